"""The noise of the data, estimated without a model wherever the data allow it."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import reduced_noise
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import NoiseSource
from upen_desktop.nmr.selection import chosen_fids
from upen_desktop.nmr.settings import Settings

_DENSE = 128  # points along the last axis, from which the signal is smooth from point to point
_MAD_TO_SIGMA = 1.4826
_ENOUGH = 4000  # values for a median
_FEWEST_FOR_CURVE = 12


def model_free_noise(
    signal: Array, spread: Array, correlation: float
) -> tuple[float, NoiseSource] | None:
    """σ and its source; None for sparse data, whose noise shows only in a fit's residual."""
    if signal.shape[-1] < _DENSE:
        return None
    from_differences = difference_noise(signal.real, spread, correlation)
    if np.iscomplexobj(signal):
        # Early echoes alternate, and the channel may have an offset of its own.
        late = (signal.imag / spread)[..., signal.shape[-1] // 2 :]
        from_imaginary = float(np.sqrt(np.mean(late.var(axis=-1, ddof=1))))
        # Far more is signal that the phase did not remove; far less, a channel left empty.
        if from_differences / 2 < from_imaginary < 1.25 * from_differences:
            return from_imaginary, "imaginary"
    return from_differences, "differences"


def difference_noise(values: Array, spread: Array | float = 1.0, correlation: float = 0.0) -> float:
    """From 2yᵢ − yᵢ₋₂ − yᵢ₊₂, which skips the alternation of echoes.

    Its variance is (6 − 8ρ² + 2ρ⁴) σ², and σ is that of a point whose spread is 1.
    """
    if values.shape[-1] < 5:
        return 0.0
    size = np.abs(2 * values[..., 2:-2] - values[..., :-4] - values[..., 4:])
    if np.ndim(spread) and any(np.asarray(spread).strides):  # else it is one value for all
        variance = np.asarray(spread) ** 2
        size /= np.sqrt((4 * variance[..., 2:-2] + variance[..., :-4] + variance[..., 4:]) / 6)
    robust = _MAD_TO_SIGMA * np.median(size.ravel()[:: max(size.size // _ENOUGH, 1)])
    # The rms without outliers scatters less than the median, and suits rounded data too.
    inliers = size[size <= 4 * (robust or np.quantile(size, 0.99))]
    return float(np.sqrt(np.mean(inliers**2) / (6 - 8 * correlation**2 + 2 * correlation**4)))


def own_noise(
    measurement: Measurement, settings: Settings, signal: Array, used: Array
) -> tuple[float, NoiseSource] | None:
    """The noise of a sparse curve from elsewhere than the fit, whose residual may be misfit."""
    if fids := chosen_fids(measurement, settings):
        return reduced_noise(fids), "fids"
    if measurement.uncertainty is not None:
        source: NoiseSource = "fids" if measurement.line else "column"
        return float(np.median(measurement.uncertainty[used])), source
    if used.sum() >= _FEWEST_FOR_CURVE:
        return _curve_noise(measurement.axes[0][used], signal[used].real), "curve"
    return None


def _curve_noise(axis: Array, values: Array) -> float:
    """The scatter about the smooth curve, of any shape, that cross-validates best."""
    is_logarithmic = axis[0] > 0 and np.median(axis) < axis[-1] / 4
    position = np.log(axis) if is_logarithmic else axis
    scaled = 2 * (position - position[0]) / np.ptp(position) - 1
    basis = np.linalg.qr(np.polynomial.chebyshev.chebvander(scaled, axis.size // 2)).Q
    fits = np.cumsum(basis * (values @ basis), axis=1)
    squares, spare = (
        np.sum((values[:, None] - fits) ** 2, axis=0),
        axis.size - 1 - np.arange(basis.shape[1]),
    )
    best = np.argmin(squares / spare**2)
    return float(np.sqrt(squares[best] / spare[best]))
