"""Named parts of a distribution: ranges and cutoffs in 1D, rectangles and polygons in 2D."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import chain, pairwise, repeat

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.kinds import Kernel
from upen_desktop.nmr.units import format_quantity

_SCAN_LINES_PER_BIN = 8

BAND_PRESETS: dict[str, tuple[tuple[float, ...], tuple[str, ...]]] = {
    "Cement waters (an example)": (
        (0.2e-3, 0.7e-3, 3e-3),
        ("Interlayer water", "Gel water", "Interhydrate water", "Capillary water"),
    ),
}
"""Cutoffs of T2, and the names of the bands that they make."""


@dataclass(frozen=True)
class Region:
    """A range or rectangle (`bounds`), or a polygon (`corners`). Values are in SI.

    `bounds` holds (low, high) per axis; `corners` holds (first axis, second axis) per corner.
    A polygon's sides are straight on logarithmic axes.
    """

    name: str
    bounds: tuple[tuple[float, float], ...] = ()
    corners: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        try:
            bounds = tuple((min(pair), max(pair)) for pair in map(_pair, self.bounds))
            corners = tuple(map(_pair, self.corners))
        except (TypeError, ValueError):
            bounds = corners = ()
        is_box = len(bounds) in (1, 2) and not corners
        is_polygon = len(corners) >= 3 and not bounds
        if not (is_box or (is_polygon and all(0 < v < math.inf for c in corners for v in c))):
            raise SettingsError(
                f"The region {self.name!r} has no valid outline. Give a low and a high value for "
                "each axis, or at least three corners, all as positive numbers."
            )
        object.__setattr__(self, "name", str(self.name))
        object.__setattr__(self, "bounds", bounds)
        object.__setattr__(self, "corners", corners)

    @property
    def dimensions(self) -> int:
        return len(self.bounds) or 2

    def weights(self, grid: tuple[Array, ...]) -> Array:
        """The fraction of each bin that lies inside; a bin on the outline is split."""
        if self.corners:
            return _polygon_weights(np.log(self.corners), grid)
        sides = (range_weights(axis, *ends) for axis, ends in zip(grid, self.bounds, strict=True))
        return reduce(np.multiply.outer, sides)


def _pair(values: Iterable[float]) -> tuple[float, float]:
    first, second = map(float, values)
    if not (first >= 0 and second >= 0):
        raise ValueError
    return first, second


def cutoff_regions(
    cutoffs: Iterable[float], kernel: Kernel, names: Sequence[str] = ()
) -> tuple[Region, ...]:
    """The bands into which cutoffs divide a 1D distribution. The nameless go by their limits."""

    def name(low: float, high: float) -> str:
        start, end = (format_quantity(limit, kernel.unit) for limit in (low, high))
        if low == 0:
            return f"Below {end}"
        return f"Above {start}" if high == math.inf else f"{start} to {end}"

    bands = zip(_bands(cutoffs), chain(names, repeat("")), strict=False)
    return tuple(Region(given or name(*ends), (ends,)) for ends, given in bands)


def _bands(cutoffs: Iterable[float]) -> list[tuple[float, float]]:
    limits = sorted({cutoff for cutoff in cutoffs if 0 < cutoff < math.inf})
    return list(pairwise([0.0, *limits, math.inf])) if limits else []


def kept_names(names: Sequence[str], old: Iterable[float], new: Iterable[float]) -> tuple[str, ...]:
    """Names outlive the moving of cutoffs. A band that is split or merged loses its own."""
    before, after = _bands(old), _bands(new)
    if len(before) != len(after):
        named = dict(zip(before, names, strict=False))
        names = [named.get(ends, "") for ends in after]
    return tuple(names) if any(names) else ()


def log_bin_edges(axis: Array) -> Array:
    """ln of the limits of each bin of a log-spaced grid axis."""
    logs = np.log(axis)
    half = (logs[1] - logs[0]) / 2
    return np.append(logs - half, logs[-1] + half)


def range_weights(axis: Array, low: float, high: float) -> Array:
    """The fraction of each bin of one grid axis between `low` and `high`."""
    with np.errstate(divide="ignore"):
        start, end = np.log([low, high])
    return _overlap(log_bin_edges(axis), start, end)


def _overlap(edges: Array, start: Array, end: Array) -> Array:
    return np.diff(np.clip(edges, start, end)) / np.diff(edges)


def _polygon_weights(corners: Array, grid: tuple[Array, ...]) -> Array:
    """Even-odd rule, exact along the second axis, on several scan lines per bin of the first."""
    across, along = map(log_bin_edges, grid)
    count = grid[0].size * _SCAN_LINES_PER_BIN
    lines = across[0] + (np.arange(count)[:, None] + 0.5) * (across[-1] - across[0]) / count
    (x0, y0), (x1, y1) = corners.T, np.roll(corners, -1, axis=0).T
    crosses = (x0 <= lines) != (x1 <= lines)
    heights = y0 + (lines - x0) * (y1 - y0) / np.where(x1 == x0, 1.0, x1 - x0)
    heights = np.sort(np.where(crosses, np.minimum(heights, along[-1]), along[-1]), axis=1)
    inside = np.zeros((count, grid[1].size))
    for entry in range(0, int(crosses.sum(axis=1).max()), 2):
        inside += _overlap(along, heights[:, [entry]], heights[:, [entry + 1]])
    return inside.reshape(grid[0].size, _SCAN_LINES_PER_BIN, -1).mean(axis=1)
