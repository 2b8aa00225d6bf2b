"""A baseline of straight pieces through the stretches of a spectrum that hold no line."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from upen_desktop.arrays import Array

_EDGE = 0.02  # of the spectrum, at either end: always baseline
_LONGEST_PIECE = 1 / 24
_LEAST_GAP = 0.15  # of the signal beside it: a shorter gap would bring in more noise than it cures


def stretches(mask: Array) -> list[tuple[int, int]]:
    """The start and the stop of each run of True."""
    ends = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(ends[::2], ends[1::2], strict=True))


class Baseline:
    """One linear rule for all rows, so that it cannot bend a decay. `signal` is a mask."""

    def __init__(self, signal: Array) -> None:
        size, edge = signal.size, int(_EDGE * signal.size) + 1
        self.signal = signal = signal.copy()
        runs = stretches(signal)
        for (first, start), (stop, last) in pairwise(runs):
            if stop - start < _LEAST_GAP * max(start - first, last - stop):
                signal[start:stop] = True
        signal[:edge] = signal[-edge:] = False
        ends = [0, *np.ravel(stretches(signal)).astype(int), size]
        longest = max(int(_LONGEST_PIECE * size), 2)
        widths = [longest, *np.subtract(ends[2:-1:2], ends[1:-1:2]), longest]
        blocks = [
            block
            for gap in zip(ends[::2], ends[1::2], widths, widths[1:], strict=False)
            for block in _blocks(*gap, longest)
        ]
        lengths, points = np.array([len(block) for block in blocks]), np.arange(size)
        self._means = sparse.csr_array(
            (np.repeat(1 / lengths, lengths), np.concatenate(blocks), np.r_[0, lengths.cumsum()]),
            shape=(len(blocks), size),
        )
        place = np.interp(points, self._means @ points, np.arange(len(blocks)))
        left = np.minimum(place.astype(int), len(blocks) - 2)
        self._between = sparse.csr_array(
            (np.r_[left + 1 - place, place - left], (np.r_[points, points], np.r_[left, left + 1]))
        )

    def of(self, spectra: Array) -> Array:
        return (self._between @ (self._means @ spectra.T)).T

    def weights_for(self, weights: Array) -> Array:
        """Those that give from a spectrum what `weights` give from its baseline."""
        return self._means.T @ (self._between.T @ weights)


def _blocks(start: int, stop: int, before: int, after: int, longest: int) -> list[Array]:
    """A gap in pieces, which are short beside a narrow line and grow away from it."""
    cuts, steps = [start, stop], [min(before, longest), min(after, longest)]
    inner: list[int] = []
    while cuts[1] - cuts[0] >= 1.5 * min(steps) + 1:
        side = int(steps[1] < steps[0])
        cuts[side] += -steps[1] if side else steps[0]
        steps[side] = min(2 * steps[side], longest)
        inner.append(cuts[side])
    return np.split(np.arange(start, stop), np.sort(inner).astype(int) - start)
