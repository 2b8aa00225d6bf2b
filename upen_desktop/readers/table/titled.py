"""A block of numbers with its header, and what the two say of axes, kind and names."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.assembly import Axis
from upen_desktop.readers.context import Reading
from upen_desktop.readers.diffusion import b_axis
from upen_desktop.readers.evidence.units import Scale
from upen_desktop.readers.evidence.weighing import NAME, STATED, TITLE
from upen_desktop.readers.evidence.words import Clue, kinds_in_words
from upen_desktop.readers.options import GRADIENT_UNITS
from upen_desktop.readers.table import titles
from upen_desktop.readers.table.blocks import Block
from upen_desktop.readers.table.header import Header
from upen_desktop.readers.table.roles import SignalColumns, curves_of
from upen_desktop.readers.table.sets import Side
from upen_desktop.readers.table.sheets import clock
from upen_desktop.readers.table.sheets.cells import TEXT, TIME
from upen_desktop.readers.table.sheets.sheet import sheet_of_numbers

_NAMES_THE_EXPERIMENT = re.compile(r"exp(eriment|t)?\b|seq|pul\w* ?prog|method|applic|type|kind")
_CLOCK_UNITS = (*map(Scale, ("s", "ms", "us")), Scale("us", 1e-3))

Places = tuple[Any, Any]  # rows and columns of the sheet


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    block: Block
    header: Header
    title_weight: float = TITLE

    @classmethod
    def of_columns(cls, name: str, columns: Sequence[tuple[str, Array]]) -> Self:
        """From titles and values, which may be complex."""
        parts: list[tuple[str, Array]] = []
        for title, values in columns:
            both = [(f"{title} real", values.real), (f"{title} imaginary", values.imag)]
            parts += both if np.iscomplexobj(values) else [(title, values)]
        sheet = sheet_of_numbers(np.column_stack([values for _, values in parts]))
        block = Block(sheet, np.arange(len(sheet.values)), np.arange(len(parts)))
        return cls(name, block, Header([title.strip() for title, _ in parts], None, {}, None))

    @cached_property
    def values(self) -> Array:
        return self.block.values

    def side(
        self, reading: Reading, places: Places, values: Array, title: str, corner: str = ""
    ) -> Side:
        """A corner's one title gives its unit to both sides."""
        axis = partial(self.axis, reading, places, title or corner, titles.axis_role(title))
        return Side(values, title, axis)

    def axis(self, reading: Reading, places: Places, title: str, role: str, values: Array) -> Axis:
        """In the unit of its cells, which have these places in the sheet, else of its title."""
        sheet, unit = self.block.sheet, titles.unit_in(title) or self.header.unit
        rows, columns = np.broadcast_arrays(*places)
        timed = sheet.holds[rows, columns] == TIME
        if not timed.any() or role == "gradient":
            return axis_titled(reading, title, unit, role, values)
        bare = ~timed & (np.abs(sheet.values[rows, columns]) > 0)
        cells = (sheet.cells(int(row))[n] for row, n in np.c_[rows, columns][timed][:50])
        # In a spectrometer's list, 800m is followed by 1.2.
        is_list = any(cell.strip(" \"'")[-1] in "mnuµμ" for cell in cells)
        if bare.any() and not (is_list and unit in (None, ("s", 1))):
            raise reading.refusal(
                "some times are written with a unit, but not the one in line "
                f"{sheet.line(int(rows[bare][0]))}. Write them all in one way."
            )
        return axis_titled(reading, title, Scale("s"), "axis", values)

    def clues(self, axis_title: str) -> list[Clue]:
        return [*clues_in_title(axis_title, self.title_weight), *self._clues_above]

    @cached_property
    def _clues_above(self) -> list[Clue]:
        """A line such as "Sequence: CPMG" states the kind; a remark or a title only suggests it."""
        stated, remarks = [], []
        for key, value in self.header.parameters.items():
            kinds = kinds_in_words(value)
            if _NAMES_THE_EXPERIMENT.match(key.lower()):
                weight = STATED if len(kinds) == 1 else NAME
                stated.append(Clue(kinds, f"The line {key}: {value[:40]}", weight))
            elif key.startswith("Header line"):
                remarks.append(Clue(kinds, f"The remark {value[:40]!r}", NAME + 1))
        # T1, T2, T3 are the names of samples.
        joined = " ".join(self.header.titles[:20])
        columns = () if re.search(r"\bT3\b", joined) else kinds_in_words(joined)
        return [*stated, Clue(columns, "A column's title", NAME + 1), *remarks]

    def named_curves(
        self, reading: Reading, roles: Sequence[str]
    ) -> list[tuple[str, SignalColumns]]:
        reading.show(self.header.titles, self.values, roles)
        curves = [self._unlogged(reading, curve) for curve in curves_of(roles)]
        if not curves:
            cause = "no column is a signal. Add one, or say which column is what"
            raise reading.question(cause, "columns")
        if len(curves) == 1:
            return [(self.name, curves[0])]
        labels = [self.header.titles[curve.signal] for curve in curves]
        if all(curve.imaginary is not None for curve in curves):
            labels = [titles.without_part(label) for label in labels]
        if len(set(labels)) == 1 and len(set(captions := self._captions(curves))) == len(curves):
            labels = captions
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

    def details(self, reading: Reading, curve: SignalColumns, rows: Array) -> dict[str, Any]:
        """What a measurement of these rows keeps beside its signal."""
        return {
            "uncertainty": curve.uncertainty_in(reading, self.values, rows),
            "parameters": self.header.parameters,
            "modulus": curve.is_modulus and not np.any(curve.values_in(self.values)[rows] < 0),
        }

    def _captions(self, curves: list[SignalColumns]) -> list[str]:
        """The topmost words above each of the curves that stand side by side."""
        sheet, top = self.block.sheet, min(self.header.row or 0, 50)
        columns = [self.block.columns[curve.axis or 0] for curve in curves]
        worded = [np.flatnonzero(sheet.holds[:top, column] == TEXT)[:1] for column in columns]
        rows = {row: sheet.cells(row) for row in set(np.concatenate(worded).tolist())}
        cells = (
            rows[at[0]][n : n + 1] if at.size else [] for at, n in zip(worded, columns, strict=True)
        )
        return ["".join(cell).strip()[:80] for cell in cells]

    def _unlogged(self, reading: Reading, curve: SignalColumns) -> SignalColumns:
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
    reading: Reading, title: str, scale: Scale | None, role: str, values: Array
) -> Axis:
    """Gradients become b."""
    if role == "gradient":
        return b_axis(reading, values * _gradient_scale(reading, scale).in_si)
    # Times that lie far from zero, for all their range, are a computer's clock.
    if values.size and 0 < 1000 * np.ptp(values) < (start := values.min()):
        clock.report_stamps(reading)
        since_1970 = (own for own in _CLOCK_UNITS if 3e8 < start * own.in_si < 5e9)
        values, scale = values - start, scale or next(since_1970, None)
    delays_of = title if titles.may_be_half_the_time(title) else ""
    if scale is None or scale.unit in GRADIENT_UNITS:
        return Axis(values, delays_of=delays_of, is_time=titles.names_a_time(title))
    return Axis(values * scale.factor, scale.unit, delays_of=delays_of)


def _gradient_scale(reading: Reading, stated: Scale | None) -> Scale:
    if stated and stated.unit in GRADIENT_UNITS:
        reading.settled("gradient_unit", stated.unit, f"its gradients are in {stated.unit}")
        return stated
    if given := reading.option("gradient_unit"):
        return Scale(given)
    cause = "the gradients have no unit. Choose it, and enter δ and Δ"
    raise reading.question(cause, "gradient_unit", "small_delta", "big_delta")


def clues_in_title(title: str, weight: float = TITLE) -> list[Clue]:
    kind = titles.kind_in(title)
    return [Clue((kind,), f"The title {title[:40]!r}", weight)] if kind else []
