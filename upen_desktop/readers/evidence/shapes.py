"""What the shape of a curve and the size of its numbers suggest, where a file says nothing."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from upen_desktop.arrays import Array
from upen_desktop.nmr.kinds import DECAY, DIFFUSION, GAUSSIAN, Kernel
from upen_desktop.nmr.units import TIME_UNITS

MOST_BINS = 5000  # of a finished distribution
_OUTLINE_POINTS = 64
_SIGN_CHANGE = 0.15  # the smaller end of an inversion recovery is at least this of the larger
_USUAL_ECHO_SPACING, _USUAL_DURATION = 3e-4, 1.0  # seconds


def turned_real(signal: Array) -> Array:
    """Complex data turned by ½ arg Σz². The sign stays open, as the kind is not yet known."""
    if not np.iscomplexobj(signal):
        return signal
    return signal * np.exp(-0.5j * np.angle(np.sum(signal**2)))


def first_echoes(trains: Array) -> Array:
    """One value for each train: the mean of its first hundredth."""
    return trains[:, : 1 + trains.shape[1] // 100].mean(axis=1)


def without_zero_tail(axis: Array, signal: Array) -> tuple[Array, Array]:
    """A run that was halted leaves exact zeros, which say nothing of the curve."""
    if signal[-1] != 0 or np.count_nonzero(signal) < 3:
        return axis, signal
    end = np.flatnonzero(signal)[-1] + 1
    return axis[:end], signal[:end]


def scatter(values: Array) -> float:
    """The noise of a smooth curve, from the median of its second differences."""
    if values.size < 5:
        return 0.0
    return float(np.median(np.abs(np.diff(values, 2)))) * 1.4826 / math.sqrt(6)


def outline(axis: Array, signal: Array) -> Array:
    """A short real curve in the order of the axis: medians over windows that widen along it."""
    values = turned_real(signal).real[np.argsort(axis, kind="stable")]
    if values.size <= _OUTLINE_POINTS:
        return values
    edges = np.unique(np.geomspace(1, values.size // 3, _OUTLINE_POINTS).astype(int))[:-1] * 3
    return np.array([np.sort(window)[window.size // 2] for window in np.split(values, edges)])


def is_v_shaped(axis: Array, signal: Array) -> bool:
    """Whether a magnitude falls nearly to zero and grows again, as after an inversion."""
    if np.iscomplexobj(signal) or signal.min() < 0 or signal.size < 5:
        return False
    curve = outline(axis, signal)
    lowest = int(curve.argmin())
    before, after = curve[:lowest], curve[lowest + 1 :]
    if not before.size or not after.size:
        return False
    lower_arm = min(before.max(), np.median(after[-3:]))
    depth = lower_arm - curve[lowest]
    noise = min(scatter(curve), 0.05 * curve.max())  # few points make a V look like noise
    return bool(depth > max(0.5 * lower_arm, _SIGN_CHANGE * curve.max(), 6 * noise))


def ends_of(axis: Array, signal: Array) -> tuple[float, float]:
    return _ends(outline(axis, signal))


def _ends(curve: Array) -> tuple[float, float]:
    return float(curve[: _few(curve)].mean()), float(curve[-_few(curve) :].mean())


def _few(curve: Array) -> int:
    return min(3, max(curve.size // 8, 1))


def kind_by_shape(axis: Array, signal: Array) -> str:
    """t2, t1-ir or t1-sr, for a curve that has its sign."""
    values = turned_real(signal).real
    if values.size >= 20 and np.sqrt(np.mean(values**2)) < 1.3 * scatter(values[np.argsort(axis)]):
        return "t2"  # nothing but noise
    curve = outline(axis, values)
    few, (start, end) = _few(curve), _ends(curve)
    smaller, larger = sorted((abs(start), abs(end)))
    changes_sign = start * end < 0 and smaller > _SIGN_CHANGE * larger
    if abs(end) > abs(start):
        return "t1-ir" if changes_sign else "t1-sr"
    # A decay that ends below zero has an offset; one that ends in noise has no sign at all.
    clearly = smaller > 3 * scatter(curve) / math.sqrt(few) or smaller > 0.5 * larger
    if not np.iscomplexobj(signal) and start > 0:
        clearly = clearly and smaller > 0.3 * larger
    return "t1-ir" if changes_sign and clearly else "t2"


def is_log_spaced(axis: Array) -> bool:
    if axis.size < 10 or axis.min() <= 0:
        return False
    steps = np.diff(np.log(np.sort(axis)))
    usual = np.median(steps)
    return bool(usual > 0 and steps.sum() > 3 and np.mean(abs(steps / usual - 1) < 0.2) > 0.8)


def has_peak(axis: Array, signal: Array) -> bool:
    """Whether values rise and then fall again, which no decay or recovery does."""
    if np.iscomplexobj(signal) or not 10 <= signal.size <= MOST_BINS or signal.max() <= 0:
        return False
    values = signal[np.argsort(axis)] / signal.max()
    if values.min() < -0.01 or scatter(values) > 0.03:
        return False
    if np.mean(values < 1e-4) < 0.3:  # between exact zeros a spike is a peak, else an outlier
        values = np.median([values[:-2], values[1:-1], values[2:]], axis=0)
    rise = values - np.minimum.accumulate(values)
    fall = values - np.minimum.accumulate(values[::-1])[::-1]
    return bool(np.minimum(rise, fall).max() > 0.35)


def turning_points(axis: Array, signal: Array) -> list[tuple[float, bool]]:
    """Where the signal turns far beyond its noise, as a share of the way, and if at a top."""
    values = np.abs(signal) if np.iscomplexobj(signal) else signal
    values = values[np.argsort(axis, kind="stable")][:: (1 + values.size // 20_000) | 1]
    noise = scatter(values)
    values = np.sort(sliding_window_view(values, 5)[::3], axis=1)[:, 2]  # spikes do not count
    swing = max(0.3 * float(np.ptp(values)), 8 * noise)
    turns: list[tuple[float, bool]] = []
    start, rising = 0, None
    while len(turns) < 3:
        rest = values[start:]
        fall, rise = np.maximum.accumulate(rest) - rest, rest - np.minimum.accumulate(rest)
        moves = np.maximum(fall, rise) if rising is None else fall if rising else rise
        end = int(np.argmax(moves > swing))
        if not end:
            break
        goes_up = bool(rise[end] > fall[end]) if rising is None else not rising
        start += int(rest[:end].argmin() if goes_up else rest[:end].argmax())
        if rising is not None:
            turns.append((start / values.size, rising))
        rising = goes_up
    return turns


def likely_unit(values: Array, kernel: Kernel) -> str:
    """The unit that makes these numbers most like those of an ordinary experiment."""
    last = float(values.max())
    if kernel == DIFFUSION:
        return "ms/um2" if last < 200 else "s/mm2" if last < 2e6 else "s/m2"
    if last <= 0:
        return "s"
    steps = np.diff(np.unique(values[:1000]))
    is_train = kernel in (DECAY, GAUSSIAN) and steps.size > 20 and np.ptp(steps) < steps.min()

    def strangeness(unit: str) -> float:
        decades = math.log10(TIME_UNITS[unit])
        score = (math.log10(last / _USUAL_DURATION) + decades) ** 2
        if is_train:
            score += (math.log10(steps.mean() / _USUAL_ECHO_SPACING) + decades) ** 2
        return score

    return min(TIME_UNITS, key=strangeness)
