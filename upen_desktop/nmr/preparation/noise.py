"""The noise of the data, estimated without a model wherever the data allow it."""

from typing import Literal

import numpy as np

from upen_desktop.arrays import Array

_DENSE = 128  # points along the last axis, from which the signal is smooth from point to point
_MAD_TO_SIGMA = 1.4826


def model_free_noise(
    real: Array, imaginary: Array | None
) -> tuple[float, Literal["imaginary", "differences"]] | None:
    """σ and its source; None for sparse data, whose noise shows only in a fit's residual."""
    if real.shape[-1] < _DENSE:
        return None
    from_differences = difference_noise(real)
    if imaginary is not None:
        # Early echoes alternate, and the channel may have an offset of its own.
        late = imaginary[..., imaginary.shape[-1] // 2 :]
        from_imaginary = float(np.sqrt(np.mean(late.var(axis=-1, ddof=1))))
        # Far more is signal that the phase did not remove; far less, a channel left empty.
        if from_differences / 2 < from_imaginary < 1.5 * from_differences:
            return from_imaginary, "imaginary"
    return from_differences, "differences"


def difference_noise(values: Array) -> float:
    """From 2yᵢ − yᵢ₋₂ − yᵢ₊₂, of variance 6σ², which skips the alternation of echoes."""
    size = np.abs(2 * values[..., 2:-2] - values[..., :-4] - values[..., 4:])
    robust = _MAD_TO_SIGMA * np.median(size)
    # The rms without outliers scatters less than the median, and suits rounded data too.
    inliers = size[size <= 4 * (robust or np.quantile(size, 0.99))]
    return float(np.sqrt(np.mean(inliers**2) / 6))
