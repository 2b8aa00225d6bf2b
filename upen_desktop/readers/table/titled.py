"""A block of numbers with its header, and what the two say of axes, kind and names."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.assembly import Axis
from upen_desktop.readers.context import Reading, TableView
from upen_desktop.readers.diffusion import b_axis
from upen_desktop.readers.evidence.kind import Clue
from upen_desktop.readers.evidence.words import kinds_in_words
from upen_desktop.readers.options import GRADIENT_UNITS
from upen_desktop.readers.table import titles
from upen_desktop.readers.table.blocks import Block
from upen_desktop.readers.table.header import Header
from upen_desktop.readers.table.roles import Curve, curves_of
from upen_desktop.readers.table.sheets import clock
from upen_desktop.readers.table.sheets.cells import TIME

_NAMES_THE_EXPERIMENT = re.compile(r"exp(eriment|t)?\b|seq|pul\w* ?prog|method|applic|type|kind")
_CLOCK_UNITS = (*map(titles.StatedUnit, ("s", "ms", "us")), titles.StatedUnit("us", 1e-3))


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    block: Block
    header: Header

    @cached_property
    def values(self) -> Array:
        return self.block.values

    def axis_in_column(
        self, reading: Reading, column: int, whole: Array, values: Array, role: str = "axis"
    ) -> Axis:
        """`values` come from this column, in the rows that are `whole`."""
        rows = self.block.rows[whole]
        places = rows, np.full(rows.size, self.block.columns[column])
        return self.axis(reading, places, values, self.header.titles[column], role)

    def axis(
        self,
        reading: Reading,
        places: tuple[Array, Array],
        values: Array,
        title: str,
        role: str = "axis",
    ) -> Axis:
        """In the unit of its cells, which have these places in the sheet, else of its title."""
        sheet, unit = self.block.sheet, titles.unit_in(title) or self.header.unit
        timed = sheet.holds[places] == TIME
        if not timed.any() or role == "gradient":
            return axis_titled(reading, values, title, unit, role)
        bare = ~timed & (sheet.values[places] != 0)
        cells = (sheet.cells(int(row))[n] for row, n in np.transpose(places)[timed][:50])
        # In a spectrometer's list, 800m is followed by 1.2.
        is_list = any(cell.strip(" \"'")[-1] in "mnuµμ" for cell in cells)
        if bare.any() and not (is_list and unit in (None, ("s", 1))):
            raise reading.refusal(
                "some times are written with a unit, but not the one in line "
                f"{sheet.line(int(places[0][bare][0]))}. Write them all in one way."
            )
        return axis_titled(reading, values, title, titles.StatedUnit("s"))

    def clues(self, axis_title: str) -> list[Clue]:
        return [*clues_in_title(axis_title), *self._clues_above]

    @cached_property
    def _clues_above(self) -> list[Clue]:
        """A line such as "Sequence: CPMG" states the kind; a remark or a title only suggests it."""
        stated, remarks = [], []
        for key, value in self.header.parameters.items():
            kinds = kinds_in_words(value)
            if _NAMES_THE_EXPERIMENT.match(key.lower()):
                stated.append(Clue(kinds, f"The line {key}: {value[:40]}", len(kinds) == 1))
            elif key.startswith("Header line"):
                remarks.append(Clue(kinds, f"The remark {value[:40]!r}"))
        # T1, T2, T3 are the names of samples.
        joined = " ".join(self.header.titles[:20])
        columns = () if re.search(r"\bT3\b", joined) else kinds_in_words(joined)
        return [*stated, Clue(columns, "A column's title"), *remarks]

    def named_curves(self, reading: Reading, roles: Sequence[str]) -> list[tuple[str, Curve]]:
        reading.show(TableView.of(self.header.titles, roles, self.values))
        curves = [self._unlogged(reading, curve) for curve in curves_of(roles)]
        if not curves:
            raise reading.question(
                "no column is a signal. Add one, or say which column is what", "columns"
            )
        if len(curves) == 1:
            return [(self.name, curves[0])]
        labels = [self.header.titles[curve.signal] for curve in curves]
        if all(curve.imaginary is not None for curve in curves):
            labels = [titles.without_part(label) for label in labels]
        counts, seen = Counter(labels), Counter[str]()
        named = []
        for number, (label, curve) in enumerate(zip(labels, curves, strict=True), 1):
            seen[label] += 1
            if not label:
                label = f"({number})" if len(counts) > 1 else str(number)
            elif counts[label] > 1:
                label = f"{label} ({seen[label]})" if len(counts) > 1 else f"{label} {number}"
            named.append((f"{self.name} {label}", curve))
        return named

    def _unlogged(self, reading: Reading, curve: Curve) -> Curve:
        title = self.header.titles[curve.signal]
        if (base := titles.logarithm_in(title)) is None:
            return curve
        if not base and not reading.options.columns:
            raise reading.question(
                f"{title[:40]!r} is a logarithm of unknown base. Title it ln(…) or log10(…), save "
                "the signal itself, or say which column is what",
                "columns",
            )
        if base:
            reading.note("logarithm", f"{title[:40]!r} was turned back into the signal itself.")
        return replace(curve, base=base)


def axis_titled(
    reading: Reading, values: Array, title: str, unit: titles.StatedUnit | None, role: str = "axis"
) -> Axis:
    """Gradients become b."""
    if role != "gradient":
        values, unit = _without_epoch(reading, values, unit)
        delays_of = title if titles.may_be_half_the_time(title) else ""
        if unit is None or unit.name in GRADIENT_UNITS:
            return Axis(values, delays_of=delays_of)
        return Axis(values * unit.factor, unit.name, delays_of=delays_of)
    if unit and unit.name in GRADIENT_UNITS:
        reading.settled("gradient_unit", unit.name, f"its gradients are in {unit.name}")
    elif name := reading.option("gradient_unit"):
        unit = titles.StatedUnit(name)
    else:
        raise reading.question(
            "the gradients have no unit. Choose it, and enter δ and Δ",
            "gradient_unit",
            "small_delta",
            "big_delta",
        )
    return b_axis(reading, values * unit.factor * GRADIENT_UNITS[unit.name])


def _without_epoch(
    reading: Reading, values: Array, unit: titles.StatedUnit | None
) -> tuple[Array, titles.StatedUnit | None]:
    """Times that lie far from zero, for all their range, are a computer's clock."""
    if not values.size or not 0 < 1000 * np.ptp(values) < values.min():
        return values, unit
    clock.report_stamps(reading)
    since_1970 = (own for own in _CLOCK_UNITS if 3e8 < values.min() * own.in_si < 5e9)
    return values - values.min(), unit or next(since_1970, None)


def clues_in_title(title: str) -> list[Clue]:
    kind = titles.kind_in(title)
    return [Clue((kind,), f"The title {title[:40]!r}", stated=True)] if kind else []
