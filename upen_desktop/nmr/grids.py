"""The grid of a distribution."""

from collections.abc import Sequence

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError
from upen_desktop.limits import MIN_GRID_POINTS
from upen_desktop.nmr.kinds import DIFFUSION, Kernel
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result, bin_size, projection
from upen_desktop.nmr.selection import used_points
from upen_desktop.nmr.settings import GridAxis, Settings

_POINTS = {1: 200, 2: 80}  # per axis, by the number of axes
_BEFORE_FIRST, _BEYOND_LAST = 1.25, 3.0
_MOST_DECADES = 8
_FAINT = 0.005  # of the largest amplitude


def resolvable_range(kernel: Kernel, axis: Array) -> tuple[float, float]:
    """Values that relax neither before the first point nor after the last."""
    last = float(axis[-1])
    first = max(float(axis[axis > 0][0]), last / 10**_MOST_DECADES)
    return (1 / last, 1 / first) if kernel is DIFFUSION else (first, last)


def grid_axes(
    measurement: Measurement, settings: Settings, times: Sequence[Array] = ()
) -> tuple[GridAxis, ...]:
    """The grid of the settings, else the file's, else one that suits the `times` fitted."""
    dimensions = len(measurement.axes)
    if not measurement.kernels[0].is_nmr:
        fixed = grid_values(measurement, settings)
        return tuple(GridAxis(float(axis[0]), float(axis[-1]), axis.size) for axis in fixed)
    if settings.grid and len(settings.grid) != dimensions:
        raise SettingsError(
            f"{measurement.name} is {dimensions}D, but the grid is {len(settings.grid)}D. "
            "Give one range per axis, or leave the grid automatic."
        )
    times = times or list(map(np.extract, used_points(measurement, settings), measurement.axes))
    stated = settings.grid or Settings(grid=measurement.grid).grid
    return stated or automatic_axes(measurement.kernels, times, settings.profile != "published")


def automatic_axes(
    kernels: Sequence[Kernel], times: Sequence[Array], equal_steps: bool = True
) -> tuple[GridAxis, ...]:
    """With equal steps a map's diagonals are lines of constant T1/T2, and one of them is of 1."""
    ends = np.array([resolvable_range(*each) for each in zip(kernels, times, strict=True)])
    points = _POINTS[len(times)]
    for pair, kernel in zip(ends, kernels, strict=True):
        before, beyond = (_BEFORE_FIRST, _BEYOND_LAST)[:: -1 if kernel is DIFFUSION else 1]
        pair[:] = pair[0] / before, pair[1] * beyond
    if len(times) == 1 or not equal_steps:
        return tuple(GridAxis(float(low), float(high), points) for low, high in ends)
    logs = np.log10(ends / ends[1, 0])
    step = np.sqrt(np.prod(np.diff(logs))) / (points - 1)
    places = np.round(logs / step)
    lows, highs = (ends[1, 0] * 10 ** (step * places)).T.tolist()
    return tuple(map(GridAxis, lows, highs, (int(last - first) + 1 for first, last in places)))


def grid_values(
    measurement: Measurement, settings: Settings, times: Sequence[Array] = ()
) -> tuple[Array, ...]:
    if not measurement.kernels[0].is_nmr:
        return fixed_grid(measurement.kernels[0], measurement.axes[0])
    return tuple(np.geomspace(*axis) for axis in grid_axes(measurement, settings, times))


def fixed_grid(kernel: Kernel, axis: Array) -> tuple[Array]:
    """That of a user's matrix, or of a test problem."""
    return (kernel.matrix.grid if kernel.matrix else np.linspace(axis[0], axis[-1], axis.size),)


def halved(grid: Sequence[Array]) -> tuple[Array, ...]:
    return tuple(np.geomspace(a[0], a[-1], max(round(a.size / 2), MIN_GRID_POINTS)) for a in grid)


def regrid(values: Array, old: tuple[Array, ...], new: tuple[Array, ...]) -> Array:
    """Values on one log-spaced grid at the points of another, linearly; zero beyond its ends."""
    for axis, (source, target) in enumerate(zip(old, new, strict=True)):
        position = np.log(target / source[0]) / np.log(source[1] / source[0])
        weights = np.maximum(1 - np.abs(position.round(9)[:, None] - np.arange(source.size)), 0)
        values = np.moveaxis(np.tensordot(weights, values, (1, axis)), 0, axis)
    return values


def common_densities(results: Sequence[Result], points: int = 320) -> tuple[Array, Array]:
    """A grid that covers the last axis of all, and on it their densities: [point, result]."""
    ends = np.array([result.grid[-1][[0, -1]] for result in results])
    is_log = results[0].kernels[-1].logarithmic
    common = (np.geomspace if is_log else np.linspace)(ends.min(), ends.max(), points)
    place = np.log if is_log else np.asarray
    columns = []
    for result in results:
        profile = projection(result.amplitude, result.amplitude.ndim - 1)
        density = profile / bin_size(result.kernels[-1:], result.grid[-1:])
        columns.append(np.interp(place(common), place(result.grid[-1]), density, 0, 0))
    return common, np.column_stack(columns)


def holding_signal(grid: Array, densities: Array) -> tuple[float, float]:
    """The stretch of a common grid that is worth drawing, with a margin."""
    heights, margin = np.abs(densities).max(axis=1), grid.size // 16
    seen = np.flatnonzero(heights >= _FAINT * heights.max())
    return grid[max(seen[0] - margin, 0)], grid[min(seen[-1] + margin, grid.size - 1)]
