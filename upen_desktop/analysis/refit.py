"""Invert again as a result was inverted, with other data or under a further constraint."""

from collections.abc import Callable

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import GridAxis


def refit(
    result: Result,
    data: Array,
    callback: Callable[[Result | None], bool] | None = None,
    monotonic: tuple[tuple[int, int, bool], ...] = (),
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
