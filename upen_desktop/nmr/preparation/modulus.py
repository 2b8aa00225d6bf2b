"""Magnitude data: the sign that an inversion recovery has lost, and the floor that noise adds."""

from functools import cache

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.nmr.findings import Fault, Finding
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.kinds import INVERSION
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.noise import rough_noise, some_rows
from upen_desktop.nmr.preparation.prepared import (
    Correction,
    Floor,
    Prepared,
    window_means,
    window_starts,
)
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.units import percent

FLOOR = float(np.sqrt(np.pi / 2))  # the mean magnitude of pure noise, in σ …
FLOOR_SCATTER = float(np.sqrt(2 - np.pi / 2))  # … and its scatter

SIGNED = Finding(
    "sign-restored", "The recovery is a magnitude: its points before the null were made negative."
)

_VARIANCE_BY_MEAN = (FLOOR, 1.55, 2.27, 3.17, 6), (0.429, 0.602, 0.836, 0.935, 1)  # in σ and σ²
_CANDIDATES = 5
_EFFICIENCIES = (1.4, 2.0)  # the range of β in which a null at either end is believed
_BELOW_ZERO = 0.05  # of the signal, by which a magnitude less its floor may be negative
_FEWEST_ON_FLOOR = 5


def lost_signs(measurement: Measurement, signal: Array) -> Array | None:
    """Those of an inversion recovery that was saved as a magnitude; None if it has lost none.

    In a map the null moves along the train, as the fast components die away.
    """
    rows = signal.reshape(len(signal), -1)
    count = np.flatnonzero(rows.any(axis=1))[-1] + 1  # the zeros of an aborted run are no null
    delays, starts = measurement.axes[0][:count], window_starts(rows.shape[1], 0.3)
    is_signed = rows[:, :2].min() < -_BELOW_ZERO * rows[:, :2].max()
    if is_signed or count < MIN_AXIS_POINTS or not delays[-1] > 0:
        return None
    curves, signs, null = window_means(rows[:count], starts).T, np.ones(rows.shape), None
    noise = rough_noise(rows) if signal.ndim == 2 else 0.0
    for start, curve in zip(starts, curves, strict=True):
        if curve.max() > 3 * noise and (measurement.row_lengths is None or curve.all()):
            null = _first_positive(delays, curve, measurement.modulus or start > 0) or null
        if not null:
            return None
        signs[:, start:] = np.where(np.arange(len(rows)) < null, -1, 1)[:, None]
    return signs.reshape(signal.shape)


def _first_positive(delays: Array, signal: Array, is_modulus: bool) -> int:
    """The index of the first point after the null; 0 if the curve has not been folded."""
    from scipy.optimize import nnls

    grid = np.geomspace(delays[delays > 0][0], 10 * delays[-1], 40)
    physical = np.hstack([kernel_matrix(INVERSION, delays, grid, beta) for beta in _EFFICIENCIES])
    any_level = physical[:, -grid.size :] - physical[:, -grid.size :].mean(axis=0)

    def misfit(first_positive: int, free: bool) -> float:
        curve = np.where(np.arange(signal.size) < first_positive, -signal, signal) / signal.max()
        matrix, target = (any_level, curve - curve.mean()) if free else (physical, curve)
        return float(nnls(matrix, target, maxiter=5000)[1]) / np.sqrt(signal.size)

    lowest = int(np.argmin(signal))
    first = lowest - _CANDIDATES // 2 + 1
    places = range(max(first, 1), min(first + _CANDIDATES, signal.size + 1))
    drop, rise = signal[[0, -1]] - signal[lowest]
    if drop > max(0.1 * signal.max(), 0.4 * signal[0]) and rise > 0.05 * signal.max():
        return min(places, key=lambda place: misfit(place, free=True))  # a plain V, whatever its β
    place = min(places, key=lambda place: misfit(place, free=False))
    folded = misfit(place, free=False)
    if is_modulus:
        return place * (folded < misfit(0, free=False) and folded < 2 * misfit(0, free=True) + 0.01)
    return place * (folded < min(misfit(0, free=True) / 2, 0.03) and signal.min() >= 0)


def noise_floor(
    prepared: Prepared, settings: Settings, is_modulus: bool
) -> tuple[Floor, Correction] | None:
    """Magnitudes never go negative, and pure noise has a mean of 1.91 times its scatter."""
    stated, rows = settings.noise_floor, prepared.rows
    is_possible = prepared.can_be_judged and prepared.ends_at_zero
    if not stated and not (is_possible and (is_modulus or rows.min() >= 0)):
        return None
    magnitudes = np.abs(rows)
    level = _smooth_course(magnitudes)
    sampled = some_rows(magnitudes), some_rows(level)
    noise = settings.noise or channel_noise(*sampled)
    low = sampled[0][sampled[1] < 2.5 * noise]
    if not stated and (
        noise < 1e-4 * prepared.size
        or low.size < (2 if is_modulus else _FEWEST_ON_FLOOR)
        or (low.mean() > 3 * low.std() and not is_modulus)
    ):
        return None
    size = FLOOR * noise / prepared.size
    seen = f"The data are magnitudes, to which noise adds a floor of {percent(size)} of the signal."
    fault = Fault("baseline-offset", "noise_floor", seen, "It was taken out.", size)
    removed = prepared.everywhere(np.sign(rows) * rician_bias(level, noise))
    return Floor(magnitudes, noise, fault), Correction(fault, removed)


def floor_under(prepared: Prepared, fit: Array) -> Correction | None:
    """The same again, now that a fit knows the signal and its sign also where it is faint."""
    if (floor := prepared.floor) is None or floor.magnitudes.shape != fit.shape:
        return None
    amplitude, mean = _rician_means()
    bias = floor.noise * np.interp(np.abs(fit) / floor.noise, amplitude, mean - amplitude)
    better = np.where(fit < 0, -1, 1) * (floor.magnitudes - bias)
    return Correction(floor.fault, prepared.everywhere(prepared.rows - better))


@cache
def _rician_means() -> tuple[Array, Array]:
    """Amplitudes A, and E|z| for each, in σ."""
    from scipy.special import i0e, i1e

    amplitude = np.concatenate([np.linspace(0, 10, 201), np.geomspace(10.1, 1e4, 100)])
    quarter = amplitude**2 / 4
    return amplitude, FLOOR * ((1 + 2 * quarter) * i0e(quarter) + 2 * quarter * i1e(quarter))


def _smooth_course(rows: Array) -> Array:
    """A running mean over an eighth of the way along the train, to either side."""
    index = np.arange(count := rows.shape[1])
    low, high = np.maximum(index - index // 8, 0), np.minimum(index + index // 8 + 1, count)
    sums = np.pad(np.cumsum(rows, axis=1), ((0, 0), (1, 0)))
    return (sums[:, high] - sums[:, low]) / (high - low)


def rician_bias(level: Array, noise: float) -> Array:
    """E|z| − A for magnitudes whose smooth course is `level`.

    Taken from each point, it leaves the scatter, so that the tail averages to zero.
    """
    amplitude, mean = _rician_means()
    bias = np.interp(level / noise, mean, mean - amplitude)
    # Just above the floor A is the root of the excess, which would make signal of any error.
    near = level / noise < FLOOR + 3 * FLOOR_SCATTER / np.sqrt(np.arange(level.shape[-1]) / 4 + 2)
    return np.where(near, level, noise * bias)


def channel_noise(rows: Array, level: Array) -> float:
    """σ of each channel, from magnitudes and their smooth course."""
    squares = np.diff(rows - level, axis=-1) ** 2 / 2
    later = np.s_[..., rows.shape[-1] // 8 :]
    noise = scatter = float(np.sqrt(np.mean(squares[later]))) or 1e-30 * (level.max() or 1.0)
    for _ in range(8):  # on the floor they scatter less
        noise = scatter / np.sqrt(np.interp(level[later] / noise, *_VARIANCE_BY_MEAN).mean())
    # A tail that is on the floor gives σ far more closely, by its mean.
    tail = rows[..., -max(rows.shape[-1] // 4, 1) :]
    from_tail = float(tail.mean()) / FLOOR
    agrees = abs(from_tail / noise - 1) < 0.02 + 2.5 / np.sqrt(rows.size)
    return from_tail if agrees else float(noise)
