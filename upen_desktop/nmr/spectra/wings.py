"""What a line has outside its region, where it would count for its neighbours."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.spectra.baseline import Baseline
from upen_desktop.nmr.spectra.multiplets import Multiplet


def without_wings(
    flat: Array, weights: Array, lines: list[Multiplet], baseline: Baseline, noise: float
) -> tuple[Array, Array]:
    """Each line's wings taken from under the others and added to its own region.

    Wings are Lorentzian in form, and as high as the spectrum shows them at the regions' ends.
    Also gives the part of them that had been taken for baseline.
    """
    if not lines:
        return flat, np.zeros_like(flat)
    wings, telling = np.array([line.shape for line in lines]), weights @ flat
    model = wings.sum(axis=0)
    model -= baseline.of(model)
    ends, heights, doubt = [], [], 16 * noise**2
    for line in lines:
        for end, peak in ((line.start, line.peaks[0]), (line.stop - 1, line.peaks[-1])):
            half = max(round(min(abs(end - peak.centre), line.stop - line.start) / 4), 1)
            near = slice(max(end - half, 0), end + half + 1)
            seen, expected = telling[near] @ model[near], model[near] @ model[near]
            ends.append(end)
            heights.append((seen + doubt) / (expected + doubt))
    cores = np.array([line.shape[line.start : line.stop].sum() for line in lines])
    wings *= np.interp(np.arange(telling.size), ends, np.clip(heights, 0, 2)) / cores[:, None]
    for wing, line in zip(wings, lines, strict=True):
        wing[line.start : line.stop] = 0
    tails, under = wings.sum(axis=1), baseline.of(wings)
    wings -= under

    def sums(values: Array) -> Array:
        return np.array([values[:, line.start : line.stop].sum(axis=1) for line in lines])

    amplitudes = np.linalg.lstsq(np.eye(len(lines)) + sums(wings), sums(flat), rcond=0.02)[0]
    areas = flat - amplitudes.T @ wings
    rest = weights @ areas
    for line, tail, curve in zip(lines, tails, amplitudes, strict=True):
        # What a line has in its skirt beyond a Lorentzian's wings is its own too.
        height, excess = curve @ weights, rest[line.skirt].sum()
        more = float(np.clip(excess / height, -tail, 0.5)) if height > 0 else 0.0
        areas[:, line.skirt] -= curve[:, None] * more / max(line.skirt.size, 1)
        areas[:, line.start : line.stop] *= 1 + tail + more
    return areas, amplitudes.T @ under
