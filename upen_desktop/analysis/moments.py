"""Numbers of a stack of distributions at once: the first array axis counts the distributions."""

import numpy as np

from upen_desktop.arrays import Array

_NO_VALLEY = 0.95  # of the summit's height
_FLAT_TOP = 0.65  # the width at 80 % of the height over that at half; a Gaussian has 0.57


def totals(stack: Array) -> Array:
    return stack.reshape(len(stack), -1).sum(axis=1)


def profiles(stack: Array, axis: int) -> Array:
    """Each distribution's projection on one grid axis."""
    return stack.sum(axis=tuple(n for n in range(1, stack.ndim) if n != axis + 1))


def ratio(above: Array, below: Array) -> Array:
    """`above / below`, and NaN where `below` is not positive."""
    return above / np.where(below > 0, below, np.nan)


def share(part: Array, whole: Array) -> Array:
    """`ratio`, without the rounding that can lift a share of everything above 1."""
    return ratio(part, whole).round(12)


def log_mean(profile: Array, axis: Array) -> Array:
    """exp(Σ uⱼ ln Tⱼ / Σ uⱼ)."""
    logs = ratio(profile @ np.log(axis), profile.sum(axis=1))
    return np.exp(np.where(np.abs(logs) < 700, logs, np.nan))


def reaching(profile: Array, axis: Array, level: Array, logarithmic: bool = True) -> Array:
    """Where each cumulative distribution, even within a bin, reaches its level. NaN if never."""
    cumulative = np.pad(profile, ((0, 0), (1, 0))).cumsum(axis=1)
    rising, rows = np.maximum.accumulate(cumulative, axis=1), np.arange(len(profile))
    last = np.clip((rising < level[:, None]).sum(axis=1) - 1, 0, axis.size - 1)
    place = last - 0.5 + ratio(level - rising[rows, last], np.diff(rising)[rows, last])
    place[(level <= 0) | (level >= cumulative[:, -1])] = np.nan
    if logarithmic:
        return axis[0] * (axis[1] / axis[0]) ** place
    return np.interp(place, np.arange(axis.size), axis)


def summit(stack: Array, number: int, axis: Array, flat_tops: bool = True) -> Array:
    """Where along one axis each distribution is highest, from a parabola through three bins.

    On a flat top, noise decides where that is, so with `flat_tops` its middle is taken, unless
    that lies in a dip.
    """
    # Not from the projection, whose top can lie off a slanted ridge.
    profile = stack.max(axis=tuple(n for n in range(1, stack.ndim) if n != number + 1))
    top = profile.argmax(axis=1)
    padded = np.pad(profile, ((0, 0), (1, 1)))
    left, middle, right = (padded[np.arange(len(top)), top + shift] for shift in range(3))
    offset = np.nan_to_num(ratio(right - left, 2 * (2 * middle - left - right)))
    crest, body = (profile >= level * middle[:, None] for level in (0.8, 0.5))
    first, last = crest.argmax(axis=1), axis.size - 1 - crest[:, ::-1].argmax(axis=1)
    is_flat = last - first > np.maximum(_FLAT_TOP * body.sum(axis=1), 4)
    is_flat &= profile[np.arange(len(top)), (first + last) // 2] >= _NO_VALLEY * middle
    top = np.where(is_flat & flat_tops, (first + last) / 2, top + offset)
    position = np.exp(np.interp(top, np.arange(axis.size), np.log(axis)))
    return np.where(middle > 0, position, np.nan)


def half_height_width(profile: Array, axis: Array) -> Array:
    """The decades over which the profile, linear between bins, exceeds half its height."""
    padded = np.pad(profile, ((0, 0), (1, 1)))
    half = padded.max(axis=1, keepdims=True) / 2
    upper = np.maximum(padded[:, 1:], padded[:, :-1])
    rise = np.abs(np.diff(padded, axis=1))
    above = np.where(upper - rise >= half, 1.0, ratio(np.clip(upper - half, 0, rise), rise))
    width = np.nansum(above, axis=1) * np.log10(axis[1] / axis[0])
    return np.where(half[:, 0] > 0, width, np.nan)
