"""The peaks of a distribution in 1D and 2D, and the shoulders of one in 1D."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from upen_desktop.analysis import moments
from upen_desktop.arrays import Array, among
from upen_desktop.nmr.result import Result

MIN_SHARE = 0.01
MIN_DIP = 0.05  # of a summit's height, on the way to a higher one
MOST_DIP = 0.5  # a deeper one always parts two peaks
_RIPPLE = 12.0  # noise σ ripples a flat top by up to this times √(σ / ‖b‖)
MIN_SHOULDER_BEND = 0.02  # of the height there, by which a shoulder stands above its chord


@dataclass(frozen=True, eq=False)
class Peak:
    """A summit with the signal that slopes up to it. Tuples hold one value per axis."""

    name: str
    position: tuple[float, ...]  # of the summit, in SI
    width: tuple[float, ...]  # at half height, in decades
    amplitude: float
    share: float  # of the total, as a fraction
    mask: Array  # boolean: the bins that belong to it


def peaks_of(result: Result) -> tuple[Peak, ...]:
    """A dip parts two peaks only if it is deeper than this much noise would make by chance."""
    if not result.kernels[0].logarithmic:
        return ()
    noise = result.white_rms * result.whitening.inflation
    ripple = _RIPPLE * np.sqrt(noise / (np.linalg.norm(among(result.fit, result.used)) or 1.0))
    return find_peaks(result.grid, result.amplitude, float(np.clip(ripple, MIN_DIP, MOST_DIP)))


def find_peaks(grid: tuple[Array, ...], amplitude: Array, dip: float = MIN_DIP) -> tuple[Peak, ...]:
    """The peaks, by ascending position on the last axis."""
    height = np.maximum(amplitude, 0)
    if not height.any():
        return ()
    basins = _merged(_basins(height), height, dip)
    sums = np.bincount(basins.ravel(), height.ravel())
    summits = np.flatnonzero(sums >= MIN_SHARE * height.sum())
    ordered = sorted(summits, key=lambda top: np.unravel_index(top, height.shape)[::-1])
    return tuple(
        _peak(f"Peak {number}", grid, amplitude, (basins == top) & (height > 0))
        for number, top in enumerate(ordered, 1)
    )


def territories(peaks: tuple[Peak, ...], amplitude: Array) -> list[Array]:
    """Each peak's bins, and the empty ones nearest to it, into which a draw may move its signal."""
    from scipy.ndimage import distance_transform_edt

    nearest = np.argmin([distance_transform_edt(~peak.mask) for peak in peaks] or [0], axis=0)
    return [peak.mask | ((nearest == n) & (amplitude == 0)) for n, peak in enumerate(peaks)]


def find_shoulders(
    grid: tuple[Array, ...], amplitude: Array, peaks: tuple[Peak, ...]
) -> tuple[Peak, ...]:
    """Where a flank of a 1D distribution bulges: concave stretches that hold no peak's summit."""
    if len(grid) != 1 or not peaks:
        return ()
    height = np.maximum(amplitude, 0)
    summits = [np.argmax(height * peak.mask) for peak in peaks]
    concave = np.diff(np.pad(height, 1), 2) < 0
    limits = np.flatnonzero(np.diff(np.pad(concave, 1))).reshape(-1, 2)
    shoulders: list[Peak] = []
    for start, stop in limits:
        span = slice(max(start - 1, 0), stop + 1)
        part = height[span]
        bend = (part - np.linspace(part[0], part[-1], part.size)).max()
        if (
            not any(start <= top < stop for top in summits)
            and part.sum() > MIN_SHARE * height.sum()
            and bend > MIN_SHOULDER_BEND * part.max()
        ):
            mask = np.zeros(height.size, bool)
            mask[span] = True
            middle = float(np.sqrt(grid[0][start] * grid[0][stop - 1]))
            name = f"Shoulder {len(shoulders) + 1}"
            shoulders.append(_peak(name, grid, amplitude, mask, (middle,)))
    return tuple(shoulders)


def _peak(
    name: str,
    grid: tuple[Array, ...],
    amplitude: Array,
    mask: Array,
    position: tuple[float, ...] = (),
) -> Peak:
    part = (amplitude * mask)[None]
    sides = [(moments.profiles(part, number), axis) for number, axis in enumerate(grid)]
    return Peak(
        name,
        position or _summit(grid, part),
        tuple(float(moments.half_height_width(*side)[0]) for side in sides),
        float(part.sum()),
        float(moments.ratio(part.sum(), amplitude.sum())),
        mask,
    )


def _summit(grid: tuple[Array, ...], part: Array) -> tuple[float, ...]:
    """The middle of a curved ridge lies beside it. Then its highest point is taken."""
    middle = tuple(float(moments.summit(part, *side)[0]) for side in enumerate(grid))
    at = (np.abs(np.log(axis / value)).argmin() for axis, value in zip(grid, middle, strict=True))
    if part[0][tuple(at)] >= (1 - MOST_DIP) * part.max():
        return middle
    return tuple(float(moments.summit(part, n, axis, False)[0]) for n, axis in enumerate(grid))


def _neighbours(shape: tuple[int, ...]) -> Array:
    """Per direction, the flat index of each bin's neighbour; at an edge, that of a bin on it."""
    padded = np.pad(np.arange(np.prod(shape)).reshape(shape), 1, mode="edge")
    windows = product(*([slice(shift, shift + size) for shift in range(3)] for size in shape))
    return np.array([padded[window].ravel() for window in windows])


def _basins(height: Array) -> Array:
    """For each bin, the flat index of the summit that steepest ascent leads to."""
    # Ranks break ties, so that ascent cannot go round in circles on a plateau.
    rank = np.argsort(np.argsort(height, axis=None, kind="stable"))
    around = _neighbours(height.shape)
    uphill = around[rank[around].argmax(axis=0), np.arange(height.size)]
    while not np.array_equal(further := uphill[uphill], uphill):
        uphill = further
    return uphill.reshape(height.shape)


def _merged(basins: Array, height: Array, dip: float) -> Array:
    """Join each basin to a higher one unless a clear dip parts them, highest saddles first."""
    around, level, label = _neighbours(height.shape), height.ravel(), basins.ravel()
    saddle = np.minimum(level, level[around])
    direction, here = np.nonzero((label < label[around]) & (saddle > 0))
    there, passes = around[direction, here], saddle[direction, here]
    order = np.argsort(-passes, kind="stable")
    _, first = np.unique((label[here] * label.size + label[there])[order], return_index=True)
    owner = np.arange(label.size)
    for border in order[np.sort(first)]:
        pair = owner[label[here[border]]], owner[label[there[border]]]
        lower, higher = sorted(pair, key=lambda top: level[top])
        if passes[border] > (1 - dip) * level[lower]:
            owner[owner == lower] = higher
    return owner[basins]
