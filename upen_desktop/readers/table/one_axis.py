"""From a block and its header to measurements with one axis."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import ReadError
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.units import B_UNITS
from upen_desktop.readers.assembly import Axis, assemble, course_of
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.kind import Course, typical
from upen_desktop.readers.table import foreign, titles, traits
from upen_desktop.readers.table.blocks import report_dropped
from upen_desktop.readers.table.roles import Curve, column_roles
from upen_desktop.readers.table.titled import Table


def read_curves(reading: Reading, table: Table) -> list[Measurement]:
    roles = column_roles(reading, table.values, table.header.titles)
    foreign.refuse_other_columns(reading, table.header.titles, roles, table.values)
    curves = table.named_curves(reading, roles)
    first = curves[0][1]
    # In a table of results, such as T2 over temperature, it is the result that has a unit of time.
    leads = first.signal == 0 and traits.is_stepped(table.values[:, 0])
    foreign.refuse_other_axis(reading, table.header.titles[0] if leads else _title(table, first))
    foreign.refuse_distribution(
        reading, table.header.titles, _title(table, first), *_points(table, first)[:2]
    )
    if first.axis is not None:
        points = (_points(table, curve)[:2] for _, curve in curves)
        foreign.refuse_unrelated(reading, _title(table, first), points)
    models = _models(reading, table, roles, [curve for _, curve in curves])

    def read_one(part: Reading, named: tuple[str, Curve]) -> list[Measurement]:
        name, curve = named
        steps, signal, whole = _points(table, curve)
        damaged = ~whole
        if len(curves) > 1 and whole.any():  # beside longer curves, this one simply ends
            end = np.flatnonzero(whole)[-1] + 1
            damaged[end:] = np.isfinite(table.values[end:, curve.signal])
        report_dropped(part, table.block.sheet, table.block.rows[damaged])
        foreign.refuse_trace(part, steps, signal)
        found = assemble(
            part,
            name,
            None,
            [_axis(part, table, curve, roles)],
            signal,
            table.clues(_title(table, curve)),
            models.get(curve),
            uncertainty=curve.uncertainty_in(part, table.values, whole),
            parameters=table.header.parameters,
            modulus=roles[curve.signal] == "modulus" and bool(np.all(signal >= 0)),
        )
        return [found]

    places = (
        f"column {table.block.columns[c.signal] + 1}" if curves[1:] else "" for _, c in curves
    )
    return reading.each(zip(places, curves, strict=True), read_one)


def _models(
    reading: Reading, table: Table, roles: list[str], curves: list[Curve]
) -> dict[Curve, Course]:
    """The curve whose kind and unit each one takes, so that a weak column does not stray.

    Only a decay beside a recovery, or b beside time, each with an axis of its own, stay apart.
    """
    courses: dict[Curve, Course] = {}
    for curve in curves if curves[1:] else ():
        signal = _points(table, curve)[1]
        with suppress(ReadError):  # told when the curve is read
            axis = _axis(replace(reading, notices=[]), table, curve, roles)
            if signal.size >= MIN_AXIS_POINTS and np.abs(signal).max() < 1e100:
                courses[curve] = course_of(reading, [axis], signal)
    if not courses:
        return {}
    model = typical(list(courses.values()))

    def is_alike(course: Course) -> bool:
        shared = min(course.axis.size, model.axis.size)
        return np.array_equal(course.axis[:shared], model.axis[:shared]) or (
            (course.shape == "t2", course.unit in B_UNITS)
            == (model.shape == "t2", model.unit in B_UNITS)
        )

    return {curve: model for curve, course in courses.items() if is_alike(course)}


def _title(table: Table, curve: Curve) -> str:
    return "" if curve.axis is None else table.header.titles[curve.axis]


def _points(table: Table, curve: Curve) -> tuple[Array, Array, Array]:
    """Steps and signal, and the rows that have both. Without an axis, the steps are counted."""
    if curve.axis is not None:
        steps = table.values[:, curve.axis]
    elif curve.signal > 0 and titles.role_in(table.header.titles[0]) == "index":
        steps = table.values[:, 0] + (table.values[0, 0] == 0)
    else:
        steps = np.arange(1.0, len(table.values) + 1)
    signal = curve.values_in(table.values)
    whole = np.isfinite(signal) & np.isfinite(steps)
    return steps[whole], signal[whole], whole


def _axis(reading: Reading, table: Table, curve: Curve, roles: list[str]) -> Axis:
    steps, _, whole = _points(table, curve)
    if curve.axis is not None:
        return table.axis_in_column(reading, curve.axis, whole, steps, roles[curve.axis])
    per_loop = reading.option("time_per_loop")
    if per_loop is None:
        raise reading.question(
            "the table has no column of times. Enter the time per loop (the echo spacing), or "
            "say which column holds the times",
            "time_per_loop",
        )
    return Axis(steps * per_loop, "s")
