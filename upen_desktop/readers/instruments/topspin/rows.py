"""Which row belongs to which step, where there are several rows to a step."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.course import Course
from upen_desktop.readers.instruments.topspin.lists import Steps

_MOST_CURVES = 64


def curves_in(
    reading: Reading, steps: Steps, amplitudes: Array, planned: int
) -> list[tuple[Array, Array]]:
    """For each curve, the numbers of its rows and the values of the list that they had."""
    values, count = steps.values, amplitudes.size
    if _holds_pairs(reading, values, amplitudes):
        values = values[::2]
    repeats, rest = divmod(planned, values.size)
    if rest or not 1 < repeats <= _MOST_CURVES or values.size < MIN_AXIS_POINTS:
        count = min(count, planned) if values.size == planned else count
        if values.size > max(count, planned):
            reading.note(
                "count-mismatch",
                f"{steps.name} gives {values.size} values, but the data have {count} rows; the "
                f"first {count} were used. Check that the list belongs to this experiment.",
            )
        reading.check_list(steps.name, min(values.size, count), count)
        return [(np.arange(count), values[:count])]
    places = np.arange(planned)
    layouts = {
        order: [(rows[rows < count], values[rows < count]) for rows in table if rows[2] < count]
        for order, table in (
            ("interleaved", places.reshape(-1, repeats).T),
            ("repeated", places.reshape(repeats, -1)),
        )
    }

    def surprise(order: str) -> float:
        each = [Course(axis, amplitudes[rows]).against_axis for rows, axis in layouts[order]]
        return float(np.mean(each)) if each else np.inf

    def told(order: str) -> str:
        how = "take turns, row by row" if order == "interleaved" else "follow one another"
        return (
            f"There are {repeats} rows for each value of {steps.name}. They fit best as "
            f"{repeats} curves that {how}."
        )

    return layouts[reading.decide("row_order", {n: surprise(n) for n in layouts}, "{} rows", told)]


def _holds_pairs(reading: Reading, values: Array, amplitudes: Array) -> bool:
    """Whether the list has each value twice because two different curves take turns."""
    if not 12 <= values.size == amplitudes.size or not np.array_equal(values[::2], values[1::2]):
        return False
    if reading.options.row_order:
        return reading.options.row_order == "interleaved"
    apart = max(Course(values[::2], amplitudes[start::2]).misfit for start in (0, 1))
    return Course(values, amplitudes).misfit > max(4 * apart, 0.02)
