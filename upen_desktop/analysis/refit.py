"""Invert again as a result was inverted, with other data or under a further constraint."""

import math

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.inversion.run import Callback, invert_prepared
from upen_desktop.nmr.preparation.decay_form import curve_of
from upen_desktop.nmr.preparation.prepare import Prepared
from upen_desktop.nmr.preparation.trials import Trials
from upen_desktop.nmr.result import Result

_BLOCKS = 64

Monotonic = tuple[tuple[int, int, bool], ...]
"""Ranges of bins: the first, the last, and whether the distribution must rise over them."""


def refit(
    result: Result,
    data: Array,
    callback: Callback | None = None,
    monotonic: Monotonic = (),
) -> Result:
    """`data` stand in for `result.data`, already phased and corrected."""
    prepared = Prepared(
        tuple(axis[:, None] for axis in result.axes),
        data,
        result.used,
        result.whitening,
        result.noise if result.knows_noise else None,
        result.noise_source if result.knows_noise else "residual",
        fits_baseline=result.baseline is not None,
    )
    return invert_prepared(result.kind, prepared, result.settings, result.grid, callback, monotonic)


def scatter(result: Result) -> tuple[float, float]:
    """The standard deviation of one whitened point about the fit, and its degrees of freedom.

    Misfit counts as noise, so that intervals are no narrower than the fit deserves.
    """
    residual = result.white_residual
    if result.knows_noise or residual.ndim == 2 or not result.kernels[0].logarithmic:
        return max(result.noise, result.white_rms, _slow_scatter(residual)), residual.size
    trials = Trials(curve_of(result))
    freedom = max(trials.best.freedom, 1)
    unsmoothed = math.sqrt(
        np.sum((trials.residual(trials.best) / trials.curve.spread) ** 2) / freedom
    )
    return max(min(unsmoothed, 2 * max(result.noise, result.white_rms)), result.white_rms), freedom


def _slow_scatter(residual: Array) -> float:
    """The white noise whose means over blocks would scatter as the residual's do, less chance."""
    length = residual.shape[-1] // _BLOCKS
    if length < 4:
        return 0.0
    means = residual[..., : length * _BLOCKS].reshape(-1, length).mean(axis=1)
    return math.sqrt(length * np.mean(means**2) / (1 + 3 * math.sqrt(2 / means.size)))
