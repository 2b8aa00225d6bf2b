"""What tells the steps of an axis, which someone chose, from measured numbers. NaN is no number."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from upen_desktop.arrays import Array
from upen_desktop.readers.evidence.course import scatter
from upen_desktop.readers.evidence.weighing import STATED, below, beyond

NO_AXIS = 4.5
"""The surprise of a signal that was saved without its steps."""


def present(column: Array) -> Array:
    return column[np.isfinite(column)]


def against_steps(column: Array) -> float:
    """The surprise if these are an axis: signals turn back, change sign, fall or level off."""
    values = present(column[:: 1 + column.size // 2000])
    distinct = np.unique(values)
    if distinct.size < 2:
        return STATED
    gaps, steps = np.diff(distinct), np.diff(values)
    rises, falls = (np.count_nonzero(way) / steps.size for way in (steps > 0, steps < 0))
    is_list = falls and distinct.size > values.size / 4
    is_ruled = is_list and (is_even(distinct) or is_log_spaced(distinct))
    surprise = min(50 * min(rises, falls), 1.5 if is_ruled else 9)
    surprise += 20 * np.count_nonzero(values < 0) / values.size
    surprise += 2 * beyond(gaps.mean(), 1.5 * gaps[-max(gaps.size // 8, 1) :].mean())
    if falls > 2 * rises and not is_even(distinct):  # as only a short list of delays does
        surprise += 2 + 3 * beyond(values.size, 48) + 3 * (not is_ruled) * (1 - roundness(values))
    return min(float(surprise), STATED)


def is_stepped(column: Array) -> bool:
    return against_steps(column) < 2


def roundness(values: Array) -> float:
    """The share of numbers with no more than two digits, as people choose them."""
    return float(np.mean([float(f"{value:.2g}") == value for value in values[:40]]))


def is_counter(column: Array) -> bool:
    """Consecutive whole numbers, in any order; a row may have been taken out here and there."""
    values = present(column[:5000])
    if values.size < 3 or values.min() < 0 or np.any(values != np.round(values)):
        return False
    return bool(np.mean(np.diff(np.sort(values)) == 1) >= 0.8)


def is_even(column: Array) -> bool:
    steps = np.diff(present(column[:5000]))
    return bool(steps.size > 4 and np.ptp(steps) < 0.1 * steps.min())


def is_log_spaced(axis: Array) -> bool:
    if not 6 <= axis.size <= 5000 or not axis.min() > 0:
        return False
    steps = np.diff(np.log(np.sort(axis)))
    usual = np.sort(steps)[steps.size // 2]
    return bool(usual > 0 and steps.sum() > 3 and np.mean(abs(steps / usual - 1) < 0.2) > 0.8)


def unrounded(times: Array) -> Array | None:
    """The even steps that give these times when written with their few digits, if any do."""
    steps = np.diff(times)
    if times.size < 20 or steps.min() < 0 or np.ptp(steps) < 0.05 * steps.mean() or not steps.any():
        return None
    digit, places = np.ptp(steps), np.arange(times.size)
    if abs(np.log10(digit) - np.round(np.log10(digit))) > 1e-3:
        return None
    even = np.polyval(np.polyfit(places, times, 1), places)
    return np.maximum(even, 0) if np.abs(even - times).max() < 0.55 * digit else None


def peakedness(values: Array) -> float:
    """How far it holds that values rise and then fall again, as no decay or recovery does."""
    values = values[:: (1 + values.size // 20_000) | 1]
    noise = scatter(values)
    if values.size > 200:  # spikes do not count
        values = np.sort(sliding_window_view(values, 5)[::3], axis=1)[:, 2]
    elif np.mean(values < 1e-4 * values.max()) < 0.3:  # but between zeros, a spike is a peak
        values = np.sort(sliding_window_view(values, 3), axis=1)[:, 1]
    rise = values - np.minimum.accumulate(values)
    fall = values - np.minimum.accumulate(values[::-1])[::-1]
    return 1 - below(np.minimum(rise, fall).max(), max(0.33 * np.ptp(values), 8 * noise, 1e-300))
