"""How far a result is from the truth."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.grids import regrid
from upen_desktop.nmr.measurement import Truth
from upen_desktop.nmr.result import Result, bin_size


def relative_errors(result: Result, truth: Truth) -> Array:
    """‖u − u*‖ / ‖u*‖ by iteration, through all stages, between densities on the truth's grid."""
    amplitudes = [iterate.amplitude for _, iterate in result.frames]
    if result.kernels[0].logarithmic:
        per_bin = bin_size(result.kernels, truth.grid) / bin_size(result.kernels, result.grid)
        amplitudes = [per_bin * regrid(values, result.grid, truth.grid) for values in amplitudes]
    distances = [np.linalg.norm(values - truth.amplitude) for values in amplitudes]
    return np.array(distances) / np.linalg.norm(truth.amplitude)
