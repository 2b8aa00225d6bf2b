"""Lossless shortening of a long axis, for kernels that are smooth in the axis's logarithm.

On a panel from t to 2t such a kernel is a polynomial of low degree to about 1e-10, so the data of
that panel matter only through their components along those polynomials. Cost and memory are linear
in the number of points, and no kernel matrix of the full length is ever formed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from numpy.polynomial import chebyshev

from upen_desktop.arrays import Array

_ORDER = 12
_NODES = chebyshev.chebpts1(_ORDER)
_VALUES_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))
_SHORT_AXIS = 200
_LONGEST_PANEL = 50_000  # keeps each factorization in cache


@dataclass(frozen=True, eq=False)
class _Panel:
    nodes: Array  # where the kernel is evaluated
    basis: Array | None  # orthonormal columns; None where the points are kept as they are
    mixing: Array  # from the kernel at the nodes to its components; with no basis, the taps


class ShortAxis:
    """An orthonormal basis that holds every such kernel on the given points.

    `points` ascend, and have one row per datum. A datum is the sum over its row, weighted by
    `taps`; by default the mean.
    """

    def __init__(self, points: Array, smooth: bool = True, taps: Array | None = None) -> None:
        if taps is None:
            taps = np.broadcast_to(1 / points.shape[1], points.shape)
        if smooth and len(points) > _SHORT_AXIS:
            self._panels = list(_split(points, taps))
        else:
            self._panels = [_Panel(points.ravel(), None, taps)]
        sizes = [(len(p.mixing),) * 2 if p.basis is None else p.basis.shape for p in self._panels]
        self._points, self._components = (_slices(each) for each in zip(*sizes, strict=True))
        self.size = sum(components for _, components in sizes)
        self._nodes = _slices([panel.nodes.size for panel in self._panels])
        self.nodes = np.concatenate([panel.nodes for panel in self._panels])

    def components(self, at_nodes: Array) -> Array:
        """The components of functions that are given at `nodes`, one in each column."""
        parts = zip(self._panels, (at_nodes[own] for own in self._nodes), strict=True)
        return np.concatenate(
            [
                _summed(panel.mixing, part.reshape(*panel.mixing.shape, -1))
                if panel.basis is None
                else panel.mixing @ part
                for panel, part in parts
            ]
        )

    def reduce(self, values: Array) -> Array:
        """Components from values along the first axis. Where these end early, zeros follow."""
        components = np.zeros((self.size, *values.shape[1:]))
        for panel, points, own in zip(self._panels, self._points, self._components, strict=True):
            if not len(part := values[points]):
                break
            if panel.basis is None:
                components[own][: len(part)] = part
            else:
                components[own] = panel.basis[: len(part)].T @ part
        return components

    def expand(self, components: Array) -> Array:
        """Values at the points from components, along the first axis."""
        parts = zip(self._panels, (components[own] for own in self._components), strict=True)
        return np.concatenate([part if p.basis is None else p.basis @ part for p, part in parts])


def _slices(sizes: Iterable[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def _summed(taps: Array, values: Array) -> Array:
    return np.einsum("np,npk->nk", taps, values)


def _split(points: Array, taps: Array) -> Iterator[_Panel]:
    ends = np.ascontiguousarray(points[:, -1])
    start = kept_from = 0
    while start < len(points):
        stop = int(np.searchsorted(ends, 2 * points[start, 0], side="right"))
        stop = min(max(stop, start + 1), start + _LONGEST_PANEL)
        if stop - start > 2 * _ORDER:
            if kept_from < start:
                yield _Panel(points[kept_from:start].ravel(), None, taps[kept_from:start])
            yield _polynomial_panel(points[start:stop], taps[start:stop])
            kept_from = stop
        start = stop
    if kept_from < len(points):
        yield _Panel(points[kept_from:].ravel(), None, taps[kept_from:])


def _polynomial_panel(points: Array, taps: Array) -> _Panel:
    centre, half_width = (points[-1, -1] + points[0, 0]) / 2, (points[-1, -1] - points[0, 0]) / 2
    polynomials = chebyshev.chebvander((points - centre) / (half_width or 1.0), _ORDER - 1)
    basis, factor = _orthonormalized(_summed(taps, polynomials))
    return _Panel(centre + half_width * _NODES, basis, factor @ _VALUES_TO_COEFFICIENTS)


def _orthonormalized(columns: Array) -> tuple[Array, Array]:
    """From the Gram matrix, which is several times quicker, unless the points are clustered."""
    values, vectors = np.linalg.eigh(columns.T @ columns)
    if values[0] < 1e-3 * values[-1]:
        return np.linalg.qr(columns)
    return columns @ (vectors / np.sqrt(values)), (vectors * np.sqrt(values)).T
