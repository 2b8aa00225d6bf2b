"""Invert again as a result was inverted, with other data or under a further constraint."""

from collections.abc import Callable

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import GridAxis

Monotonic = tuple[tuple[int, int, bool], ...]
"""Ranges of bins: the first, the last, and whether the distribution must rise over them."""


def refit(
    result: Result,
    data: Array,
    callback: Callable[[Result | None], bool] | None = None,
    monotonic: Monotonic = (),
) -> Result:
    """`data` stand in for `result.data`, so they are not phased or corrected a second time."""
    from upen_desktop.nmr.inversion import invert

    grid = tuple(GridAxis(axis[0], axis[-1], axis.size) for axis in result.grid)
    settings = result.settings.changed(
        phase=None,
        average_pairs=False,
        noise_floor=False,
        fid_window=None,
        spectral_region=None,
        grid=grid if result.kernels[0].logarithmic else (),
    )
    measurement = Measurement("Resampled data", result.kind, result.axes, data)
    return invert(measurement, settings, callback, monotonic=monotonic)


def scatter(result: Result) -> tuple[float, float]:
    """The standard deviation of one point about the fit, and its degrees of freedom."""
    return max(result.noise, result.residual_rms), result.residual.size
