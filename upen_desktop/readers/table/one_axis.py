"""From a block and its header to measurements with one axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers import guesses
from upen_desktop.readers.context import Axis, Reading, TableView
from upen_desktop.readers.diffusion import b_axis
from upen_desktop.readers.files.refused import FINISHED
from upen_desktop.readers.options import GRADIENT_UNITS
from upen_desktop.readers.table import titles
from upen_desktop.readers.table.blocks import Block, report_dropped
from upen_desktop.readers.table.header import Header
from upen_desktop.readers.table.roles import Curve, column_roles, curves_of


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    block: Block
    header: Header

    @cached_property
    def values(self) -> Array:
        return self.block.values

    def axis(self, reading: Reading, values: Array, title: str, role: str = "axis") -> Axis:
        """In the unit that its title states. Gradients become b."""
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

    def named_curves(self, reading: Reading, roles: Sequence[str]) -> list[tuple[str, Curve]]:
        reading.show(TableView.of(self.header.titles, roles, self.values))
        curves = curves_of(roles)
        if not curves:
            raise reading.question(
                "no column is a signal. Add one, or say which column is what", "columns"
            )
        if len(curves) == 1:
            return [(self.name, curves[0])]
        labels = [self.header.titles[curve.signal] for curve in curves]
        if not all(labels) or len(set(labels)) < len(labels):
            labels = [f"{label} {number}".strip() for number, label in enumerate(labels, 1)]
        return [(f"{self.name} {label}", c) for label, c in zip(labels, curves, strict=True)]


def read_curves(reading: Reading, table: Table) -> list[Measurement]:
    roles = column_roles(reading, table.values, table.header.titles)
    curves = table.named_curves(reading, roles)
    if not reading.options.columns and _is_distribution(table, curves[0][1]):
        raise reading.refusal(FINISHED)

    def read_one(part: Reading, named: tuple[str, Curve]) -> list[Measurement]:
        name, curve = named
        signal, steps = curve.values_in(table.values), _steps(table, curve)
        whole = np.isfinite(signal) & np.isfinite(steps)
        damaged = ~whole
        if len(curves) > 1 and whole.any():  # beside longer curves, this one simply ends
            end = np.flatnonzero(whole)[-1] + 1
            damaged[end:] = np.isfinite(signal[end:])
        report_dropped(part, table.block.sheet, table.block.rows[damaged])
        axis = _axis(part, table, curve, roles, whole)
        title = "" if curve.axis is None else table.header.titles[curve.axis]
        found = part.measurement(
            name,
            "diffusion" if axis.unit is None and titles.names_b(title) else None,
            [axis],
            signal[whole],
            hint=titles.kind_in(title),
            parameters=table.header.parameters,
            modulus=roles[curve.signal] == "modulus" and bool(np.all(signal[whole] >= 0)),
        )
        return [found]

    places = (
        f"column {table.block.columns[c.signal] + 1}" if curves[1:] else "" for _, c in curves
    )
    return reading.each(zip(places, curves, strict=True), read_one)


def _steps(table: Table, curve: Curve) -> Array:
    """The axis column; without one, the number of each echo or loop."""
    if curve.axis is not None:
        return table.values[:, curve.axis]
    if curve.signal > 0 and titles.role_in(table.header.titles[0]) == "index":
        return table.values[:, 0] + (table.values[0, 0] == 0)
    return np.arange(1.0, len(table.values) + 1)


def _axis(reading: Reading, table: Table, curve: Curve, roles: list[str], whole: Array) -> Axis:
    steps = _steps(table, curve)[whole]
    if curve.axis is None:
        per_loop = reading.option("time_per_loop")
        if per_loop is None:
            raise reading.question(
                "the table has no column of times. Enter the time per loop (the echo spacing), or "
                "say which column holds the times",
                "time_per_loop",
            )
        return Axis(steps * per_loop, "s")
    timed = table.block.has_own_units(curve.axis)[whole]
    if not timed.any():
        return table.axis(reading, steps, table.header.titles[curve.axis], roles[curve.axis])
    if (bare := ~timed & (steps != 0)).any():
        line = table.block.sheet.line(int(table.block.rows[whole][bare][0]))
        raise reading.refusal(
            f"some times are written with a unit, but not the one in line {line}. Write them all "
            "in one way."
        )
    return Axis(steps, "s")


def _is_distribution(table: Table, curve: Curve) -> bool:
    names = table.header.titles
    if any(map(titles.names_a_quantity, names)) and any(map(titles.names_a_distribution, names)):
        return True
    if curve.axis is None or len(table.values) > guesses.MOST_BINS:
        return False
    axis, signal = table.values[:, curve.axis], curve.values_in(table.values)
    whole = np.isfinite(signal) & np.isfinite(axis)
    is_grid = guesses.is_log_spaced(axis[whole]) or titles.names_a_quantity(names[curve.axis])
    return is_grid and guesses.has_peak(axis[whole], signal[whole])
