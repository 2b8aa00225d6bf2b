"""Tables of numbers that are no decay or recovery, each refused as what it is.

A user who gives the columns their roles has looked, and is not refused.
"""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence import shapes
from upen_desktop.readers.files.refused import FINISHED, PICK_ECHOES
from upen_desktop.readers.table import titles, traits
from upen_desktop.readers.table.blocks import Block
from upen_desktop.readers.table.sheets.cells import BLANK, TEXT

_LEAST_TRACE = 50  # points


def refuse_scattered_numbers(reading: Reading, block: Block) -> None:
    """Settings, logs and scripts are full of numbers too, but not row upon row."""
    first, last = block.rows[[0, -1]].tolist()
    stride = (1 + last // 5000) | 1
    used = np.count_nonzero((block.sheet.holds[first : last + 1 : stride] != BLANK).any(axis=1))
    sampled = block.rows[(block.rows - first) % stride == 0]
    holds = block.sheet.holds[np.ix_(sampled, block.columns)]
    filled = (holds != BLANK).sum(axis=1) >= min(2, block.columns.size)
    whole = np.count_nonzero(filled & (holds != TEXT).all(axis=1))
    if used >= 12 and whole < 0.4 * used and not reading.options.columns:
        raise reading.refusal(
            f"it is no table: from line {block.sheet.line(first)} on, most lines are not rows of "
            "numbers, as in a file of parameters or a log. Open the measurement's data."
        )


def refuse_other_axis(reading: Reading, title: str) -> None:
    if reading.options.columns or not (other := titles.other_axis_in(title)):
        return
    what = "a spectrum" if other == "spectrum" else "a table of results"
    raise reading.refusal(
        f"it is {what}: its axis is {title[:40]!r}, not a time, gradient or b. Open the decay or "
        "recovery itself."
    )


def refuse_distribution(
    reading: Reading, names: list[str], title: str, axis: Array, signal: Array
) -> None:
    """`names` are the titles of all columns, `title` that of the axis."""
    if reading.options.columns:
        return
    is_titled = any(map(titles.names_a_quantity, names)) and any(
        map(titles.names_a_distribution, names)
    )
    is_grid = axis.size <= shapes.MOST_BINS and (
        shapes.is_log_spaced(axis) or titles.names_a_quantity(title)
    )
    if is_titled or (is_grid and shapes.has_peak(axis, signal)):
        raise reading.refusal(FINISHED)


def refuse_map(reading: Reading, second: Array, signal: Array) -> None:
    is_grid = shapes.is_log_spaced(second) and signal.size and not np.iscomplexobj(signal)
    if is_grid and shapes.has_peak(second, signal.sum(axis=0)) and signal.min() >= 0:
        raise reading.refusal(FINISHED)


def refuse_trace(reading: Reading, axis: Array, signal: Array) -> None:
    if reading.options.columns or axis.size < _LEAST_TRACE:
        return
    if axis[0] < 0 < axis[-1] and traits.is_even(axis):
        raise reading.refusal(
            "its axis starts below zero, as that of an oscilloscope trace or a spectrum does. "
            + PICK_ECHOES
        )
    turns = shapes.turning_points(axis, signal)
    is_one_peak = len(turns) == 1 and turns[0][1] and turns[0][0] > 0.05
    if is_one_peak or len(turns) > 2:
        how = "rises to a peak and falls" if is_one_peak else "rises and falls again and again"
        raise reading.refusal(
            f"the signal {how}, as in an oscilloscope trace of whole echoes, an FID or a "
            f"spectrum. {PICK_ECHOES}"
        )
