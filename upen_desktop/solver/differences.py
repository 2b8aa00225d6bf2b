"""Finite differences on a 1D or 2D grid. None is divided by the grid step."""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import ndimage, sparse

from upen_desktop.arrays import Array

Matrix = Any
"""A dense array on a 1D grid, where sparse bookkeeping would cost more than it saves; else CSR."""

DIRECTIONS = {1: ((1,),), 2: ((1, 0), (0, 1), (1, 1), (1, -1))}
"""In grid steps, by the number of axes: along each axis, the diagonal, and across it."""

_MODES = {"zero": "constant", "reflect": "nearest", "periodic": "grid-wrap"}  # in SciPy's words


class Stencil:
    """A sparse operator D, which gives one or more values for each point of a grid."""

    def __init__(self, matrix: sparse.csr_array, shape: tuple[int, ...]) -> None:
        self.matrix, self.shape, self.size = matrix, shape, matrix.shape[0]

    def apply(self, unknowns: Array) -> Array:
        return self.matrix @ unknowns

    def adjoint(self, values: Array) -> Array:
        return self._transposed @ values

    def gram(self, weights: Array, onto: Matrix | None = None) -> Matrix:
        """DᵀΛD, added to another matrix, which may be overwritten."""
        if len(self.shape) == 2:
            gram = self._transposed @ (sparse.diags_array(weights, format="csr") @ self.matrix)
            return gram if onto is None else gram + onto
        rows, cells, products = self._products
        gram = np.zeros((self.size, self.size)) if onto is None else onto
        np.add.at(gram.ravel(), cells, weights[rows] * products)
        return gram

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        return self.matrix.T.tocsr()

    @cached_property
    def _products(self) -> tuple[Array, Array, Array]:
        """For each product DᵢⱼDᵢₖ that is not zero: i, the flat index of (j, k), and its value."""
        rows, columns, values = sparse.find(self.matrix)
        first, second = np.nonzero(rows[:, None] == rows)
        cells = columns[first] * self.size + columns[second]
        return rows[first], cells, values[first] * values[second]


class Differences:
    """`ends` says what lies beyond the grid: "zero", "reflect" or "periodic".

    Unequal `steps` weight the directions, so that each difference is the true derivative times a
    power of the mean step.
    """

    def __init__(
        self, shape: tuple[int, ...], ends: str = "zero", steps: tuple[float, ...] | None = None
    ) -> None:
        self.shape, self.size, self._mode = shape, math.prod(shape), _MODES[ends]
        steps = steps or (1.0,) * len(shape)
        self._steps = np.array(steps) / math.prod(steps) ** (1 / len(steps))
        self._axes = DIRECTIONS[len(shape)][: len(shape)]

    @cached_property
    def level(self) -> Stencil:
        """The identity."""
        return Stencil(sparse.eye_array(self.size, format="csr"), self.shape)

    @cached_property
    def laplacian(self) -> Stencil:
        """L: the second difference, in 2D of five points."""
        return Stencil(sum(map(self._second, self._axes)), self.shape)

    @cached_property
    def curvatures(self) -> Stencil:
        """The second difference in each of the `DIRECTIONS`, one after another."""
        parts = [self._second(direction) for direction in DIRECTIONS[len(self.shape)]]
        return Stencil(sparse.vstack(parts, format="csr"), self.shape)

    @cached_property
    def _slopes(self) -> list[sparse.csr_array]:
        return [
            (self._shift(axis, 1) - self._shift(axis, -1)) / (2 * step)
            for axis, step in zip(self._axes, self._steps, strict=True)
        ]

    def squared_slope(self, unknowns: Array) -> Array:
        """‖∇u‖², by central differences."""
        return np.sum([(slope @ unknowns) ** 2 for slope in self._slopes], axis=0)

    def local_maximum(self, values: Array) -> Array:
        """The maximum over each point's 3 or 3 × 3 neighbourhood, of values ≥ 0."""
        return ndimage.maximum_filter(values.reshape(self.shape), 3, mode=self._mode).ravel()

    def _second(self, direction: tuple[int, ...]) -> sparse.csr_array:
        around = self._shift(direction, 1) + self._shift(direction, -1)
        return (around - 2 * self.level.matrix) / np.sum((self._steps * direction) ** 2)

    def _shift(self, direction: tuple[int, ...], sign: int) -> sparse.csr_array:
        """The matrix that gives each point the value of its neighbour."""
        index, by = np.arange(self.size).reshape(self.shape), np.multiply(-sign, direction)
        neighbours = ndimage.shift(index, by, order=0, mode=self._mode, cval=-1).ravel()
        inside = np.flatnonzero(neighbours >= 0)
        entries = np.ones(inside.size), (inside, neighbours[inside])
        return sparse.csr_array(entries, (self.size, self.size))


@lru_cache(maxsize=8)
def differences_on(
    shape: tuple[int, ...], ends: str, steps: tuple[float, ...] | None
) -> Differences:
    """Kept, since most runs come back with the same grid."""
    return Differences(shape, ends, steps)
