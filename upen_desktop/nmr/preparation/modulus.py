"""Magnitude data: the sign that an inversion recovery has lost, and the floor that noise adds."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.kinds import INVERSION

FLOOR = float(np.sqrt(np.pi / 2))  # the mean magnitude of pure noise, in σ …
FLOOR_SCATTER = float(np.sqrt(2 - np.pi / 2))  # … and its scatter

_CANDIDATES = 5
_EFFICIENCIES = (1.4, 2.0)  # the range of β in which a null at either end is believed


def signed_recovery(delays: Array, signal: Array, is_modulus: bool) -> Array | None:
    """An inversion recovery with the sign that its magnitude lost; None if it has lost none."""
    from scipy.optimize import nnls

    if signal.min() < 0:
        return None
    grid = np.geomspace(delays[delays > 0][0], 10 * delays[-1], 40)
    physical = np.hstack([kernel_matrix(INVERSION, delays, grid, beta) for beta in _EFFICIENCIES])
    any_level = physical[:, -grid.size :] - physical[:, -grid.size :].mean(axis=0)

    def signed(first_positive: int) -> Array:
        return np.where(np.arange(signal.size) < first_positive, -signal, signal)

    def misfit(first_positive: int, free: bool) -> float:
        curve = signed(first_positive) / signal.max()
        matrix, target = (any_level, curve - curve.mean()) if free else (physical, curve)
        return float(nnls(matrix, target, maxiter=5000)[1]) / np.sqrt(signal.size)

    lowest = int(np.argmin(signal))
    first = lowest - _CANDIDATES // 2 + 1
    places = range(max(first, 1), min(first + _CANDIDATES, signal.size + 1))
    drop = signal[0] - signal[lowest]
    if lowest < signal.size - 1 and drop > max(0.1 * signal.max(), 0.4 * signal[0]):
        rises = signal[-1] - signal[lowest] > 0.05 * signal.max()
        if rises:  # a plain V, whatever its β
            return signed(min(places, key=lambda place: misfit(place, free=True)))
    place = min(places, key=lambda place: misfit(place, free=False))
    folded = misfit(place, free=False)
    if is_modulus:
        return (
            signed(place)
            if folded < misfit(0, free=False) and folded < 2 * misfit(0, free=True) + 0.01
            else None
        )
    return signed(place) if folded < min(misfit(0, free=True) / 2, 0.03) else None


def rician_bias(level: Array, noise: float) -> Array:
    """E|z| − A for magnitudes whose smooth course is `level`.

    Taken from each point, it leaves the scatter, so that the tail averages to zero.
    """
    from scipy.special import i0e, i1e

    amplitude = np.concatenate([np.linspace(0, 10, 201), np.geomspace(10.1, 1e4, 100)])
    quarter = amplitude**2 / 4
    mean = FLOOR * ((1 + 2 * quarter) * i0e(quarter) + 2 * quarter * i1e(quarter))
    bias = np.interp(level / noise, mean, mean - amplitude)
    # Just above the floor A is the root of the excess, which would make signal of any error.
    near = level / noise < FLOOR + 3 * FLOOR_SCATTER / np.sqrt(np.arange(level.shape[-1]) + 4)
    return np.where(near, level, noise * bias)


def channel_noise(rows: Array, level: Array) -> float:
    """σ of each channel, from magnitudes and their smooth course."""
    squares = np.diff(rows - level, axis=-1) ** 2 / 2
    later = np.s_[..., rows.shape[-1] // 8 :]
    noise = scatter = float(np.sqrt(np.mean(squares[later]))) or 1e-30 * (level.max() or 1.0)
    for _ in range(8):  # on the floor they scatter less
        ratio = np.interp(
            level[later] / noise, [FLOOR, 1.55, 2.27, 3.17, 6], [0.429, 0.602, 0.836, 0.935, 1]
        )
        noise = scatter / np.sqrt(ratio.mean())
    # A tail that is on the floor gives σ far more closely, by its mean.
    tail = rows[..., -max(rows.shape[-1] // 4, 1) :]
    from_tail = float(tail.mean()) / FLOOR
    return (
        from_tail if abs(from_tail / noise - 1) < 0.02 + 2.5 / np.sqrt(rows.size) else float(noise)
    )
