"""The grid of a distribution."""

from collections.abc import Iterator, Sequence

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.kinds import DIFFUSION, Kernel
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.selection import used_points
from upen_desktop.nmr.settings import GridAxis, Settings

_POINTS = {1: 200, 2: 80}  # per axis, by the number of axes
_BEFORE_FIRST, _BEYOND_LAST = 1.25, 3.0
_MOST_DECADES = 8


def resolvable_range(kernel: Kernel, axis: Array) -> tuple[float, float]:
    """Values that relax neither before the first point nor after the last."""
    last = float(axis[-1])
    first = max(float(axis[axis > 0][0]), last / 10**_MOST_DECADES)
    return (1 / last, 1 / first) if kernel is DIFFUSION else (first, last)


def grid_axes(
    measurement: Measurement, settings: Settings, times: Sequence[Array] = (), fastest: float = 0.0
) -> tuple[GridAxis, ...]:
    """The grid of the settings, else the file's, else one that suits the `times` that are fitted.

    Only that of the settings reaches below the `fastest` T2 that the echoes can show.
    """
    dimensions = len(measurement.axes)
    if not measurement.kernels[0].logarithmic:
        return tuple(GridAxis(float(a[0]), float(a[-1]), a.size) for a in measurement.axes)
    if settings.grid and len(settings.grid) != dimensions:
        raise SettingsError(
            f"{measurement.name} is {dimensions}D, but the grid is {len(settings.grid)}D. "
            "Give one range per axis, or leave the grid automatic."
        )
    if settings.grid:
        return settings.grid
    *first, last = Settings(grid=measurement.grid).grid or _suiting(measurement, settings, times)
    if last.minimum < fastest < last.maximum / 2:
        last = last._replace(minimum=fastest)
    return (*first, last)


def _suiting(
    measurement: Measurement, settings: Settings, times: Sequence[Array]
) -> Iterator[GridAxis]:
    times = times or list(map(np.extract, used_points(measurement, settings), measurement.axes))
    for kernel, axis in zip(measurement.kernels, times, strict=True):
        low, high = resolvable_range(kernel, axis)
        if kernel is DIFFUSION:
            yield GridAxis(low / _BEYOND_LAST, high * _BEFORE_FIRST, _POINTS[len(times)])
        else:
            yield GridAxis(low / _BEFORE_FIRST, high * _BEYOND_LAST, _POINTS[len(times)])


def grid_values(
    measurement: Measurement, settings: Settings, times: Sequence[Array] = (), fastest: float = 0.0
) -> tuple[Array, ...]:
    spacing = np.geomspace if measurement.kernels[0].logarithmic else np.linspace
    return tuple(spacing(*axis) for axis in grid_axes(measurement, settings, times, fastest))


def regrid(values: Array, old: tuple[Array, ...], new: tuple[Array, ...]) -> Array:
    """Values on one log-spaced grid at the points of another, linearly; zero beyond its ends."""
    for axis, (source, target) in enumerate(zip(old, new, strict=True)):
        position = np.log(target / source[0]) / np.log(source[1] / source[0])
        weights = np.maximum(1 - np.abs(position.round(9)[:, None] - np.arange(source.size)), 0)
        values = np.moveaxis(np.tensordot(weights, values, (1, axis)), 0, axis)
    return values
