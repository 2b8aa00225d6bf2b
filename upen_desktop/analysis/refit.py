"""Invert again as a result was inverted, with other data or under a further constraint."""

import math

import numpy as np

from upen_desktop.analysis.decay_form import curve_of
from upen_desktop.analysis.trials import Trials
from upen_desktop.arrays import Array
from upen_desktop.nmr.inversion.run import Callback, invert
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import GridAxis

Monotonic = tuple[tuple[int, int, bool], ...]
"""Ranges of bins: the first, the last, and whether the distribution must rise over them."""


def refit(
    result: Result,
    data: Array,
    callback: Callback | None = None,
    monotonic: Monotonic = (),
) -> Result:
    """`data` stand in for `result.data`, already phased and corrected."""
    grid = tuple(GridAxis(axis[0], axis[-1], axis.size) for axis in result.grid)
    settings = result.settings.changed(
        fit_from=None,
        fit_to=None,
        excluded=(),
        average_pairs=False,
        noise_floor=False,
        noise=result.noise if result.noise_source == "given" else None,
        grid=grid if result.kernels[0].logarithmic else (),
    )
    axes = tuple(axis[used] for axis, used in zip(result.axes, result.used, strict=True))
    measurement = Measurement("Refitted data", result.kind, axes, data[np.ix_(*result.used)])
    return invert(measurement, settings, callback, monotonic=monotonic)


def scatter(result: Result) -> tuple[float, float]:
    """The standard deviation of one point about the fit, and its degrees of freedom.

    Misfit counts as noise, so that intervals are no narrower than the fit deserves.
    """
    if (
        result.noise_source != "residual"
        or result.data.ndim == 2
        or not result.kernels[0].logarithmic
    ):
        return max(result.noise, result.residual_rms), result.residual.size
    trials = Trials(curve_of(result))
    freedom = max(trials.best.freedom, 1)
    unsmoothed = math.sqrt(np.sum(trials.residual(trials.best) ** 2) / freedom)
    return max(min(unsmoothed, 2 * result.noise), result.residual_rms), freedom
