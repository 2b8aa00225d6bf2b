"""What is taken out of FIDs before they are transformed."""

import numpy as np
from scipy import fft

from upen_desktop.arrays import Array
from upen_desktop.nmr.spectra.transform import FEWEST_POINTS

_LATEST_TOP = 3  # points: up to here the first-order phase makes up for a late start
_MOST_TONES = 3
_STEADY = 0.2  # by how much a tone's height may seem to change


def from_the_top(rows: Array) -> Array:
    """An echo, or an FID behind a filter's delay, from where its lines are in phase."""
    power = np.mean(np.abs(rows) ** 2, axis=0)
    first = int(np.argmax(power >= 0.5 * power.max()))
    # Lines that beat may start low too, but not so far below what follows.
    if first <= _LATEST_TOP or power[: first // 2].mean() > 0.2 * power[first : 3 * first].mean():
        return rows
    top = first + int(power[first : 3 * first].argmax())
    return rows[:, top:] if rows.shape[1] - top >= FEWEST_POINTS else rows


def without_tones(rows: Array) -> Array:
    """Less a receiver's offset and interference, which neither die in an FID nor relax."""
    times, quarter = np.arange(rows.shape[1]), rows.shape[1] // 4
    late, window = slice(-2 * quarter, None), np.hanning(quarter)
    size = fft.next_fast_len(4 * quarter)
    power = np.sum(np.abs(fft.fft(rows[:, late] * np.hanning(2 * quarter), size)) ** 2, axis=0)
    noise = 2.5 * np.sqrt(np.median(power) / len(rows)) / quarter
    tops = np.flatnonzero((power > np.roll(power, 1)) & (power >= np.roll(power, -1)))
    for turns in (0.0, *fft.fftfreq(size)[tops[np.argsort(-power[tops])[:_MOST_TONES]]]):
        for _ in range(2):
            tone = np.exp(2j * np.pi * turns * times)
            halves = (rows[:, late] / tone[late]).reshape(len(rows), 2, -1)
            early, last = (halves @ window / window.sum()).T
            if turns:
                turns += np.angle(np.vdot(early, last)) / (2 * np.pi * quarter)
        heights, amplitudes = np.abs([early, last]), (early + last) / 2
        is_steady = heights.std() < _STEADY * heights.mean() + noise < heights.mean() / 2
        has_phase = abs(np.sum(amplitudes**2)) > 0.8 * np.sum(np.abs(amplitudes) ** 2)
        if is_steady and not (has_phase and turns):
            rows = rows - np.outer(amplitudes, tone)
    return rows


def without_band(rows: Array, centre: float, width: float) -> Array:
    """Less all that turns slowly about `centre`, with its wings. Both are in turns a point."""
    from scipy.interpolate import make_lsq_spline

    times = np.arange(rows.shape[1], dtype=float)
    turning = np.exp(2j * np.pi * centre * times)
    pieces = int(np.clip(width * times.size, 1, times.size // 8))
    knots = np.pad(np.linspace(0, times[-1], pieces + 1), 3, "edge")
    slow = np.ascontiguousarray((rows / turning).T).view(float)
    return rows - make_lsq_spline(times, slow, knots)(times).view(complex).T * turning
