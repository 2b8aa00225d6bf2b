"""Magnitude data: the sign that an inversion recovery has lost, and the floor that noise adds."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.kinds import INVERSION

_CANDIDATES = 5
_FLOOR_SCATTER = np.sqrt(2 - np.pi / 2)  # of the magnitude of pure noise, in σ


def is_folded(signal: Array) -> bool:
    """Whether a recovery that never goes negative first falls towards zero, then rises."""
    lowest, top = int(np.argmin(signal)), signal.max()
    if signal[lowest] < 0 or lowest in (0, signal.size - 1):
        return False
    return bool(signal[0] - signal[lowest] > 0.1 * top and signal[lowest] < 0.6 * signal[0])


def unfolded(delays: Array, signal: Array) -> Array:
    """The signed recovery: of the places near the minimum for the sign change, the best fit's."""
    from scipy.optimize import nnls

    grid = np.geomspace(delays[delays > 0][0], 3 * delays[-1], 30)
    matrix = kernel_matrix(INVERSION, delays, grid)
    matrix -= matrix.mean(axis=0)  # a free constant stands for the unknown efficiency

    def signed(first_positive: int) -> Array:
        return np.where(np.arange(signal.size) < first_positive, -signal, signal)

    def misfit(first_positive: int) -> float:
        curve = signed(first_positive) / signal.max()
        return float(nnls(matrix, curve - curve.mean(), maxiter=3000)[1])

    first = int(np.argmin(signal)) - _CANDIDATES // 2 + 1
    return signed(min(range(max(first, 1), first + _CANDIDATES), key=misfit))


def without_floor(signal: Array, noise: float) -> Array:
    """Subtract the Rician bias E|z| − A, with A estimated from neighbouring points.

    Each point keeps its own scatter, so the tail averages to zero instead of to σ√(π/2).
    """
    from scipy.special import i0e, i1e

    amplitude = np.concatenate([np.linspace(0, 10, 201), np.geomspace(10.1, 1e4, 100)])
    quarter = amplitude**2 / 4
    mean = np.sqrt(np.pi / 2) * ((1 + 2 * quarter) * i0e(quarter) + 2 * quarter * i1e(quarter))
    # A decay slows as it goes, so later points can average over more neighbours.
    index = np.arange(signal.shape[-1])
    first, stop = index - index // 4, np.minimum(index + index // 4 + 1, index.size)
    sums = np.insert(np.cumsum(np.abs(signal) / noise, axis=-1), 0, 0, axis=-1)
    local = (sums[..., stop] - sums[..., first]) / (stop - first)
    on_floor = local < mean[0] + 2.5 * _FLOOR_SCATTER / np.sqrt(stop - first)
    bias = np.where(on_floor, mean[0], np.interp(local, mean, mean - amplitude))
    return signal - np.sign(signal) * noise * bias


def channel_noise(signal: Array, scatter: float) -> float:
    """σ of each channel, from the scatter of magnitudes: it is less on the floor itself."""
    noise = scatter
    for _ in range(5):
        level = np.abs(signal) / noise
        on_floor = np.mean(level < 2.5)
        noise = scatter / np.sqrt(1 - on_floor * (1 - _FLOOR_SCATTER**2))
    return float(noise)
