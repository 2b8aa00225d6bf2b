"""Tables of numbers that are no decay or recovery, each refused as what it is.

A user who gives the columns their roles has looked, and is not refused.
"""

from collections.abc import Iterable

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence import fits, shapes
from upen_desktop.readers.files.refused import FINISHED, PICK_ECHOES
from upen_desktop.readers.table import titles, traits
from upen_desktop.readers.table.blocks import Block
from upen_desktop.readers.table.sheets.cells import BLANK, TEXT

_LEAST_TRACE = 50  # points
_OPEN_THE_CURVE = "Open the decay or recovery itself."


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
    if titles.names_a_function_of_the_axis(title) and not reading.options.columns:
        raise reading.refusal(f"its axis is {title[:40]!r}. Save the time, gradient or b itself.")
    if reading.options.columns or not (other := titles.other_axis_in(title)):
        return
    what = "a spectrum" if other == "spectrum" else "a table of results"
    raise reading.refusal(
        f"it is {what}: its axis is {title[:40]!r}, not a delay, gradient or b. {_OPEN_THE_CURVE}"
    )


def refuse_other_columns(
    reading: Reading, names: list[str], roles: list[str], values: Array
) -> None:
    """By what the columns are titled, or by a first one that runs down through zero."""
    if reading.options.columns:
        return
    first = traits.present(values[:, 0])
    if first.size >= _LEAST_TRACE and first[0] > 0 > first[-1] and traits.is_even(-first):
        raise reading.refusal(
            "its axis runs down through zero, as that of a spectrum does. " + PICK_ECHOES
        )
    used = list(zip(names, roles, strict=True))
    signals = [name for name, role in used if role in ("signal", "modulus")]
    axes = [name for name, role in used if role == "axis"]
    results = [name for name in signals or names[1:] if titles.names_a_result(name)]
    conditions = [name for name in signals if titles.names_a_condition(name)]
    if titles.other_axis_in(names[0]) and traits.varies(values[:, 0]):
        results, signals = [name for name in axes if titles.names_a_result(name)], []
    if (others := results + conditions) and len(others) >= len(signals):
        raise reading.refusal(
            f"it is a table of results: it lists {others[0][:40]!r}, and no signal. "
            + _OPEN_THE_CURVE
        )


def refuse_unrelated(reading: Reading, title: str, curves: Iterable[tuple[Array, Array]]) -> None:
    """Noise along even steps, or under a title of time, is a measurement that has failed."""
    is_titled = titles.role_in(title) in ("axis", "gradient") and not titles.names_a_result(title)
    if reading.options.columns or reading.options.kind or is_titled:
        return
    for axis, signal in curves:
        if axis.size < 8 or (axis.size >= _LEAST_TRACE and traits.is_stepped(axis)):
            return
        order = np.argsort(axis, kind="stable")
        if _may_relax(axis[order], signal[order]):
            return
    raise reading.question(
        "no column decays or recovers along the axis, as in a list of peaks or results. If it is "
        "a measurement all the same, choose its kind, or say which column is what",
        "kind",
        "columns",
    )


def _may_relax(axis: Array, signal: Array) -> bool:
    """Whether a relaxation explains half of the variance, with or without a change of sign."""
    if not 0 < np.abs(signal).max() < 1e100:
        return True  # damage has its own messages
    curve = shapes.turned_real(signal / np.abs(signal).max()).real
    is_folded = fits.is_folded_recovery(axis, signal) or (
        shapes.is_v_shaped(axis, signal) and shapes.scatter(curve) < 0.5 * curve.std()
    )
    return bool(is_folded or fits.misfit(axis, signal) <= 0.7 * curve.std())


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
    is_summed = is_grid and titles.names_a_quantity(title) and _is_cumulative(axis, signal)
    if is_titled or is_summed or (is_grid and shapes.has_peak(axis, signal)):
        raise reading.refusal(FINISHED)


def _is_cumulative(axis: Array, signal: Array) -> bool:
    """It never turns back, as noise would make it, and is steeper than any relaxation."""
    if np.iscomplexobj(signal) or axis.size < 30:
        return False
    steps = np.diff(signal[np.argsort(axis)])
    return bool(steps.min() * steps.max() >= 0 and fits.misfit(axis, signal) > 0.005)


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
