"""Finite differences on a 1D or 2D grid. None is divided by the grid step."""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from upen_desktop.arrays import Array

Matrix = Any
"""A dense array on a 1D grid, where sparse bookkeeping would cost more than it saves; else CSR."""


@lru_cache(maxsize=8)
def _exponential_weights(count: int, length: float) -> Array:
    index = np.arange(count)
    weights = np.exp(-np.minimum(index / length, 100))
    return (weights / (2 * weights.sum() - 1))[np.abs(index[:, None] - index)]


class Differences:
    """L, the second difference or five-point Laplacian, and P, the central differences.

    `ends` says what lies beyond the grid: "zero", "reflect" or "periodic". Unequal `steps` weight
    the axes so that L and P are the true operators times powers of the mean step.
    """

    def __init__(
        self, shape: tuple[int, ...], ends: str = "zero", steps: tuple[float, ...] | None = None
    ) -> None:
        self.shape, self.size, self._ends = shape, math.prod(shape), ends
        steps = steps or (1.0,) * len(shape)
        mean_step = math.prod(steps) ** (1 / len(steps))
        self._scales = [mean_step / step for step in steps]

    @cached_property
    def curvature(self) -> Matrix:
        parts = [
            self._along(axis, (1, -2, 1)) * scale**2 for axis, scale in enumerate(self._scales)
        ]
        return sum(parts[1:], parts[0])

    @cached_property
    def _slopes(self) -> list[Matrix]:
        return [self._along(axis, (-0.5, 0, 0.5)) * s for axis, s in enumerate(self._scales)]

    @cached_property
    def _stencil_products(self) -> tuple[Array, Array, Array]:
        """For each product LᵢⱼLᵢₖ that is not zero: i, the flat index of (j, k), and its value."""
        rows, columns = np.nonzero(self.curvature)
        values = self.curvature[rows, columns]
        first, second = np.nonzero(rows[:, None] == rows)
        cells = columns[first] * self.size + columns[second]
        return rows[first], cells, values[first] * values[second]

    def _neighbours(self, count: int) -> tuple[Array, Array]:
        """The index before and after each point; the point itself at an end that does not wrap."""
        index = np.arange(count)
        if self._ends == "periodic":
            return (index - 1) % count, (index + 1) % count
        return np.maximum(index - 1, 0), np.minimum(index + 1, count - 1)

    def _along(self, axis: int, stencil: tuple[float, float, float]) -> Matrix:
        count = self.shape[axis]
        index, matrix = np.arange(count), np.eye(count) * float(stencil[1])
        for neighbour, weight in zip(self._neighbours(count), stencil[::2], strict=True):
            matrix[index, neighbour] += weight * ((neighbour != index) | (self._ends != "zero"))
        if len(self.shape) == 1:
            return matrix
        factors = [sparse.eye_array(size) for size in self.shape]
        factors[axis] = sparse.csr_array(matrix)
        return sparse.kron(*factors, format="csr")

    def squared_slope(self, unknowns: Array) -> Array:
        """(Pu)², in 2D ‖∇u‖²."""
        return np.sum([(slope @ unknowns) ** 2 for slope in self._slopes], axis=0)

    def local_maximum(self, values: Array) -> Array:
        """The maximum over each point's 3 or 3 × 3 neighbourhood."""
        values = values.reshape(self.shape)
        for axis, count in enumerate(self.shape):
            before, after = (values.take(index, axis) for index in self._neighbours(count))
            values = np.maximum(values, np.maximum(before, after))
        return values.ravel()

    def local_mean(self, values: Array, reach: tuple[float, ...]) -> Array:
        """A mean whose weights fall by a factor e over `reach` points along each axis."""
        values = values.reshape(self.shape)
        for count, length in zip(self.shape, reach, strict=True):
            values = (_exponential_weights(count, length) @ values).T
        return values.ravel()

    def curvature_penalty(self, weights: Array) -> Matrix:
        """LᵀΛL."""
        if len(self.shape) == 1:
            rows, cells, products = self._stencil_products
            terms = np.bincount(cells, weights[rows] * products, self.size**2)
            return terms.reshape(self.size, self.size)
        return (self.curvature.T @ (sparse.diags_array(weights) @ self.curvature)).tocsr()

    def amplitude_penalty(self, weights: Array) -> Matrix:
        """Λ."""
        if len(self.shape) == 1:
            return np.diag(weights)
        return sparse.diags_array(weights, format="csr")
