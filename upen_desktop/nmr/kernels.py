"""Kernel matrices: the signal at each point of an axis from a unit at each grid value."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.kinds import SOLID_BELOW, Kernel

_BLUR_WIDTH = 5.0


def kernel_matrix(
    kernel: Kernel, axis: Array, grid: Array, efficiency: float | None = None
) -> Array:
    """`efficiency` is β of a recovery, ideal if not given. Field cycling is a plain decay here."""
    points = axis[:, None]
    match kernel.name:
        case "own":
            return kernel.matrix.rows_at(axis)
        case "decay" | "field-cycling":
            return _decay(points / grid)
        case "inversion" | "saturation":
            beta = (kernel.ideal_efficiency or 1.0) if efficiency is None else efficiency
            return 1 - beta * _decay(points / grid)
        case "diffusion":
            return _decay(points * grid)
        case "gaussian":
            return _decay((points / grid) ** 2)
        case "solid-liquid":
            return _decay((points / grid) ** np.where(grid < SOLID_BELOW, 2, 1))
        case "heat":
            return _heat(points - grid, grid[1] - grid[0])
        case _:
            area = _BLUR_WIDTH * np.sqrt(2 * np.pi)
            return _decay(0.5 * ((points - grid) / _BLUR_WIDTH) ** 2) / area


def _decay(exponent: Array) -> Array:
    # Subnormal numbers would slow every later product many times over.
    return np.exp(-np.minimum(exponent, 100.0))


def _heat(lag: Array, step: float) -> Array:
    """The midpoint rule for t^(−3/2) exp(−1/(4t)) / (2√π)."""
    time = np.maximum(lag, 0) + step / 2
    values = step * time**-1.5 * _decay(1 / (4 * time)) / (2 * np.sqrt(np.pi))
    return np.where(lag > -step / 2, values, 0.0)
