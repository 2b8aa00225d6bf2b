"""From a block and its header to measurements with one axis."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import LARGEST_VALUE, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.course import Course
from upen_desktop.readers.evidence.steps import unrounded
from upen_desktop.readers.table import foreign, titles
from upen_desktop.readers.table.blocks import report_dropped
from upen_desktop.readers.table.roles import SignalColumns, column_roles
from upen_desktop.readers.table.sets import counted_axis
from upen_desktop.readers.table.titled import Table


def read_curves(reading: Reading, table: Table) -> list[Measurement]:
    names = table.header.titles
    roles = column_roles(reading, table.values, names)
    foreign.refuse_other_columns(reading, names, roles, table.values)
    curves = table.named_curves(reading, roles)
    points = {curve: curve.points_in(table.values) for _, curve in curves}
    models = _models(table, points)
    first = curves[0][1]
    if first.axis is not None:
        used = [name for name, role in zip(names, roles, strict=True) if role != "skip"]
        foreign.refuse_other_curve(reading, used, names[first.axis], models.get(first))

    def read_one(part: Reading, name: str, curve: SignalColumns) -> Measurement:
        steps, signal, whole = points[curve]
        damaged = ~whole
        if len(curves) > 1 and whole.any():  # beside longer curves, this one simply ends
            end = np.flatnonzero(whole)[-1] + 1
            damaged[end:] = np.isfinite(table.values[end:, curve.signal])
        report_dropped(part, table.block.sheet, table.block.rows[damaged])
        foreign.refuse_trace(part, steps, signal)
        title = "" if curve.axis is None else names[curve.axis]
        if curve.axis is None:
            is_indexed = curve.signal > 0 and titles.role_in(names[0]) == "index"
            counts = table.values[whole, 0] + (table.values[0, 0] == 0) if is_indexed else steps
            axis = counted_axis(part, counts)
        else:
            places = table.block.rows[whole], table.block.columns[curve.axis]
            axis = table.axis(part, places, title, roles[curve.axis], _even(part, steps, signal))
        # A model has the numbers of the table, which a power of ten or gradients are not.
        like = models.get(curve) if np.allclose(axis.values[-1:], steps[-1:], 0.1, 0) else None
        details = table.details(part, curve, whole)
        return assemble(part, name, None, [axis], signal, table.clues(title), like, **details)

    columns = table.block.columns + 1
    parts = ((f"column {columns[c.signal]}" if curves[1:] else "", name, c) for name, c in curves)
    return reading.each(parts, read_one)


def _models(
    table: Table, points: dict[SignalColumns, tuple[Array, Array, Array]]
) -> dict[SignalColumns, Course]:
    """The curve whose kind and unit each one takes, so that a weak column does not stray.

    That is the strongest. Only a decay beside a recovery, each with its own axis, stay apart.
    """
    changes = {
        curve: float(np.abs(signal - signal.mean()).mean())
        for curve, (steps, signal, _) in points.items()
        if signal.size >= MIN_AXIS_POINTS
        if max(np.abs(steps).max(), np.abs(signal).max()) < LARGEST_VALUE
    }
    of_axis: dict[int | None, Course] = {}
    for curve in sorted(changes, key=changes.__getitem__, reverse=True):
        of_axis.setdefault(curve.axis, Course(*points[curve][:2]))
    alike: dict[tuple[bool, str], Course] = {}
    for axis, own in of_axis.items() if len(of_axis) > 1 else ():
        falls = own.shape("t2").surprise < min(own.shape(k).surprise for k in ("t1-ir", "t1-sr"))
        of_axis[axis] = alike.setdefault((falls, table.header.titles[axis or 0]), own)
    return {curve: of_axis[curve.axis] for curve in changes}


def _even(reading: Reading, times: Array, signal: Array) -> Array:
    """Times with too few digits become the even steps that they stand for."""
    if (even := unrounded(times)) is None or not np.abs(signal).max() < LARGEST_VALUE:
        return times
    # Each delay may also have been measured so many times.
    counts = np.unique(times, return_counts=True)[1]
    are_repeats = np.ptp(counts) == 0 and counts[0] > 1
    surprises = {
        "as-written": Course(times, signal).against_axis + 4 * (not are_repeats),
        "even": Course(even, signal).against_axis + 4 * are_repeats,
    }
    told = f"The times are rounded, and were taken as even steps of {even[2] - even[1]:.4g}."
    way = reading.decide("times", surprises, "times that are {}", lambda w: told * (w == "even"))
    return even if way == "even" else times
