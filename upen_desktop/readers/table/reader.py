"""The reader of every table that is no instrument's own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.units import B_UNITS
from upen_desktop.readers import guesses
from upen_desktop.readers.diffusion import b_axis
from upen_desktop.readers.options import GRADIENT_UNITS
from upen_desktop.readers.reading import Axis, Reading, TableView
from upen_desktop.readers.refused import FINISHED
from upen_desktop.readers.table import layouts, titles, workbook
from upen_desktop.readers.table.blocks import Block, find_block, report_dropped
from upen_desktop.readers.table.header import Header, axis_in_first_row, read_header
from upen_desktop.readers.table.roles import AXES, Curve, column_roles, curves_of, is_counter
from upen_desktop.readers.table.sheet import Sheet, sheet_of_text
from upen_desktop.readers.text import decode, is_binary


def read(reading: Reading) -> list[Measurement]:
    data, name = reading.bytes(), reading.path.stem
    if not data.startswith(workbook.SIGNATURE):
        return read_text(reading, decode(data), name)
    sheets = workbook.worksheets(reading, data)

    def read_sheet(part: Reading, sheet: tuple[str, workbook.Rows]) -> list[Measurement]:
        title = f"{name} {sheet[0]}" if len(sheets) > 1 else name
        return _read_sheet(part, workbook.sheet_of_rows(part, sheet[1]), title)

    return reading.each(((f"sheet {sheet[0]!r}", sheet) for sheet in sheets), read_sheet)


def read_text(reading: Reading, text: str, name: str) -> list[Measurement]:
    if is_binary(text):
        raise reading.refusal(
            "it is binary, and in no format that can be read, or damaged. Export the measurement "
            "as a text table."
        )
    return _read_sheet(reading, sheet_of_text(reading, text), name)


def _read_sheet(reading: Reading, sheet: Sheet, name: str) -> list[Measurement]:
    block = find_block(reading, layouts.upright(sheet))
    header = read_header(block)
    _refuse_split_decimals(reading, block, header)
    whole = _Table(reading, block, block.values, header, name)
    if found := whole.matrix() or whole.long_list():
        return found
    parts = layouts.stacked(block)
    if len(parts) == 1:
        return whole.curves()

    def read_part(part: Reading, numbered: tuple[int, tuple[str, Block]]) -> list[Measurement]:
        number, (label, rows) = numbered
        own = read_header(rows)
        heading = own if own.row is not None else header
        return _Table(part, rows, rows.values, heading, f"{name} {label or number}").curves()

    numbered = ((f"curve {part[0]}", part) for part in enumerate(parts, 1))
    return reading.each(numbered, read_part)


def _refuse_split_decimals(reading: Reading, block: Block, header: Header) -> None:
    """Commas between columns and inside numbers alike, as in 0,25,13,7."""
    if block.sheet.separator != "," or block.columns.size < 3:
        return
    rows = [block.sheet.cells(int(row)) for row in block.rows[:: 1 + block.rows.size // 50]]
    if not all(re.fullmatch(r"\s*-?\d*([eE][-+]?\d+)?\s*", cell) for row in rows for cell in row):
        return
    padded = any(re.match(r"0\d", cell) for row in rows for cell in row[1:])
    named = sum(map(bool, header.titles))
    if (
        padded
        or 1 < named < block.columns.size
        or len({row[0] for row in rows}) < len(rows) / 2 > 0 == float(rows[0][0] or 1)
    ):
        raise reading.refusal(
            f"in line {block.sheet.line(int(block.rows[0]))} and below, commas seem to be both the "
            "decimal mark and the separator, so the numbers cannot be told apart. Save the table "
            "with semicolons or tabs between its columns."
        )


@dataclass(frozen=True, eq=False)
class _Table:
    """A block with its header, and the ways to take it."""

    reading: Reading
    block: Block
    values: Array
    header: Header
    name: str

    @property
    def _dimensions(self) -> int | None:
        kind = self.reading.options.kind
        return len(kernels_of(kind)) if kind else None

    def matrix(self) -> list[Measurement]:
        """As a 2D table: the second axis in the first row, the first axis in the first column."""
        reading, values, rows = self.reading, self.values, self.block.rows
        if self._dimensions == 1 or reading.options.columns or values.shape[1] < 4:
            return []
        second, corner = axis_in_first_row(self.block, self.header), self.header.titles[0]
        if second is None:  # the corner may hold a number as a filler
            second, values, rows = values[0, 1:], values[1:], rows[1:]
            if (
                any(self.header.titles[1:])
                or not layouts.runs_one_way(second)
                or second[0] > second[-1]
            ):
                return []
            if self._dimensions is None and not layouts.is_regular(second):
                return []
        if self._dimensions is None and not layouts.heads_a_matrix(second, len(values)):
            return []
        reading.option("kind")
        self._show([corner, *(f"{value:g}" for value in second)], (), values)
        if titles.names_a_quantity(corner) and guesses.is_log_spaced(second):
            if guesses.has_peak(second, np.nansum(values[:, 1:], axis=0)) or np.nanmin(values) >= 0:
                raise reading.refusal(FINISHED)
        whole = np.isfinite(values).all(axis=1)
        report_dropped(reading, self.block.sheet, rows[~whole])
        first_title, second_title = titles.corner_titles(corner)
        role = "gradient" if titles.role_in(first_title) == "gradient" else "axis"
        axes = [
            self._axis(reading, values[whole, 0], first_title, role),
            self._axis(reading, second, second_title, "axis"),
        ]
        if axes[1].unit in B_UNITS:
            axes[1] = Axis(second)
        return [self._measurement(reading, self.name, None, axes, values[whole, 1:])]

    def long_list(self) -> list[Measurement]:
        """As one row per point of a 2D set: both axes, then the signal."""
        reading, names = self.reading, self.header.titles
        if self.values.shape[1] < 3 or (reading.options.columns and self._dimensions != 2):
            return []
        start = self.values[:200, :2]
        if self._dimensions != 2 and all(np.unique(c).size > len(c) / 2 for c in start.T):
            return []
        whole = np.isfinite(self.values).all(axis=1)
        values = self.values[whole]
        pair = [0, 1]
        if reading.options.columns:
            roles = column_roles(reading, values, names)
            pair = [n for n, role in enumerate(roles) if role in AXES][:2]
        if len(pair) < 2 or len(values) < 6:
            return []
        slow, fast = sorted(pair, key=lambda n: np.count_nonzero(np.diff(values[:, n])))
        grid = layouts.as_matrix(values[:, slow], values[:, fast], np.arange(len(values)))
        if grid is None or min(grid[2].shape) < 2:
            return []
        first, second, places = grid
        said = titles.role_in(names[slow])
        if self._dimensions == 1 or (
            self._dimensions is None
            and said not in AXES
            and (names[slow] or first.size < 3 or is_counter(first))
        ):
            return self._by_label(slow, first)
        if any(map(titles.names_a_distribution, names)) or (
            all(titles.names_a_quantity(names[n]) for n in pair) and guesses.is_log_spaced(second)
        ):
            raise reading.refusal(FINISHED)
        if not reading.options.columns:
            kept = [fast, *range(2, values.shape[1])]
            roles = [
                "axis",
                "axis",
                *column_roles(reading, values[places[-1]][:, kept], [names[n] for n in kept])[1:],
            ]
            roles[slow] = "gradient" if said == "gradient" else "axis"
        self._show(names, roles, values)
        report_dropped(reading, self.block.sheet, self.block.rows[~whole])
        axes = [
            self._axis(reading, axis, names[n], roles[n])
            for axis, n in ((first, slow), (second, fast))
        ]
        curves = self._curves_of(roles)
        return [
            self._measurement(
                reading, self._name_of(curve, curves), None, axes, _signal(values, curve)[places]
            )
            for curve in curves
        ]

    def _by_label(self, column: int, labels: Array) -> list[Measurement]:
        """Curves one below another, told apart by a number in `column`."""
        others = np.delete(np.arange(self.values.shape[1]), column)
        header = replace(self.header, titles=[self.header.titles[n] for n in others])

        def read_one(part: Reading, label: float) -> list[Measurement]:
            rows = self.block.rows[self.values[:, column] == label]
            block = replace(self.block, rows=rows, columns=self.block.columns[others])
            return _Table(part, block, block.values, header, f"{self.name} {label:g}").curves()

        return self.reading.each(((f"curve {label:g}", label) for label in labels), read_one)

    def curves(self) -> list[Measurement]:
        reading, names = self.reading, self.header.titles
        self._show(names, ["skip"] * len(names), self.values)
        reading.option("kind")
        if self._dimensions == 2:
            raise reading.question(
                f"the kind {reading.options.kind} needs a 2D table, with the second axis in its "
                "first row and the first axis in its first column. Choose a 1D kind for this one",
                "kind",
            )
        roles = column_roles(reading, self.values, names)
        self._show(names, roles, self.values, again=True)
        curves = self._curves_of(roles)
        if not reading.options.columns and self._is_distribution(curves[0]):
            raise reading.refusal(FINISHED)

        def read_one(part: Reading, curve: Curve) -> list[Measurement]:
            return [self._curve(part, curve, roles, curves)]

        places = (
            f"column {self.block.columns[c.signal] + 1}" if curves[1:] else "" for c in curves
        )
        return reading.each(zip(places, curves, strict=True), read_one)

    def _curves_of(self, roles: Sequence[str]) -> list[Curve]:
        if curves := curves_of(roles):
            return curves
        raise self.reading.question("no column is a signal. Say which column is what", "columns")

    def _is_distribution(self, curve: Curve) -> bool:
        if curve.axis is None:
            return False
        names, signal = self.header.titles, _signal(self.values, curve)
        whole = np.isfinite(signal) & np.isfinite(self.values[:, curve.axis])
        axis = self.values[whole, curve.axis]
        if any(map(titles.names_a_quantity, names)) and any(
            map(titles.names_a_distribution, names)
        ):
            return True
        if axis.size > 5000 or not (
            guesses.is_log_spaced(axis) or titles.names_a_quantity(names[curve.axis])
        ):
            return False
        return guesses.has_peak(axis, signal[whole])

    def _curve(
        self, reading: Reading, curve: Curve, roles: list[str], curves: list[Curve]
    ) -> Measurement:
        signal = _signal(self.values, curve)
        title = "" if curve.axis is None else self.header.titles[curve.axis]
        steps = self._counts(signal.size) if curve.axis is None else self.values[:, curve.axis]
        whole = np.isfinite(signal) & np.isfinite(steps)
        damaged = ~whole
        if curves[1:] and whole.any():  # beside longer curves, this one simply ends
            damaged[np.flatnonzero(whole)[-1] + 1 :] &= np.isfinite(
                signal[np.flatnonzero(whole)[-1] + 1 :]
            )
        report_dropped(reading, self.block.sheet, self.block.rows[damaged])
        if curve.axis is None:
            per_loop = reading.option("time_per_loop")
            if per_loop is None:
                raise reading.question(
                    "the table has no column of times. Enter the time per loop (the echo "
                    "spacing), or say which column holds the times",
                    "time_per_loop",
                )
            axis = Axis(steps[whole] * per_loop, "s")
        elif (timed := self.block.has_own_units(curve.axis)[whole]).any():
            if not np.all(timed | (steps[whole] == 0)):
                line = self.block.sheet.line(int(self.block.rows[whole][timed != timed[0]][0]))
                raise reading.refusal(
                    f"some times are written with a unit and some without (line {line}). "
                    "Write them all in one way."
                )
            axis = Axis(steps[whole], "s")
        else:
            axis = self._axis(reading, steps[whole], title, roles[curve.axis])
        kind = None
        if axis.unit is None and titles.names_b(title):
            kind = "diffusion"
        elif whole.sum() > 2 and (said := titles.kind_in(title)) and axis.unit not in B_UNITS:
            kind = said if said == guesses.kind_by_shape(axis.values, signal[whole]) else None
        modulus = roles[curve.signal] == "modulus" and bool(np.all(signal[whole] >= 0))
        return self._measurement(
            reading, self._name_of(curve, curves), kind, [axis], signal[whole], modulus
        )

    def _counts(self, rows: int) -> Array:
        """The number of each echo or loop: from a column that counts them, else from 1."""
        first = self.values[:, 0]
        if titles.role_in(self.header.titles[0]) == "index" and self.values.shape[1] > 1:
            return first + (np.nanmin(first) == 0 and is_counter(first))
        return np.arange(1.0, rows + 1)

    def _axis(self, reading: Reading, values: Array, title: str, role: str) -> Axis:
        unit = titles.unit_in(title) or self.header.unit
        if role != "gradient":
            if unit is None or unit.name in GRADIENT_UNITS:
                return Axis(values)
            return Axis(values * unit.factor, unit.name)
        if unit is None or unit.name not in GRADIENT_UNITS:
            name = reading.option("gradient_unit")
            if name is None:
                raise reading.question(
                    "the gradient column has no unit. Choose it, and enter δ and Δ",
                    "gradient_unit",
                    "small_delta",
                    "big_delta",
                )
            unit = titles.StatedUnit(name)
        return b_axis(reading, values * unit.factor * GRADIENT_UNITS[unit.name])

    def _name_of(self, curve: Curve, curves: list[Curve]) -> str:
        if len(curves) == 1:
            return self.name
        title = self.header.titles[curve.signal]
        if not title or self.header.titles.count(title) > 1:
            title = f"{title} {curves.index(curve) + 1}".strip()
        return f"{self.name} {title}"

    def _measurement(
        self,
        reading: Reading,
        name: str,
        kind: str | None,
        axes: list[Axis],
        signal: Array,
        modulus: bool = False,
    ) -> Measurement:
        return reading.measurement(
            name, kind, axes, signal, parameters=self.header.parameters, modulus=modulus
        )

    def _show(
        self, names: Sequence[str], roles: Sequence[str], values: Array, again: bool = False
    ) -> None:
        """The first table of an input is the one that the preview shows."""
        record = self.reading.record
        if record.table is None or (again and set(record.table.roles) == {"skip"}):
            record.table = TableView.of(names, roles, values)


def _signal(values: Array, curve: Curve) -> Array:
    real = values[:, curve.signal]
    return real if curve.imaginary is None else real + 1j * values[:, curve.imaginary]
