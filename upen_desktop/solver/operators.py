"""Linear operators, from a flat vector of unknowns to a flat vector of data."""

from functools import cached_property
from typing import Protocol

import numpy as np

from upen_desktop.arrays import Array


class Operator(Protocol):
    @property
    def shape(self) -> tuple[int, int]: ...

    def apply(self, unknowns: Array) -> Array: ...

    def adjoint(self, data: Array) -> Array: ...

    def columns(self, index: Array) -> Array:
        """The chosen columns, one in each row of a new array."""

    @property
    def gram(self) -> Array:
        """AᵀA, for problems small enough to hold it."""


class _Gram:
    @cached_property
    def gram(self: Operator) -> Array:
        columns = self.columns(np.arange(self.shape[1]))
        return columns @ columns.T


class MatrixOperator(_Gram):
    def __init__(self, matrix: Array) -> None:
        self._matrix = matrix
        self.shape = matrix.shape[0], matrix.shape[1]

    def apply(self, unknowns: Array) -> Array:
        return self._matrix @ unknowns

    def adjoint(self, data: Array) -> Array:
        return data @ self._matrix

    def columns(self, index: Array) -> Array:
        return self._matrix.T[index]


class KroneckerOperator(_Gram):
    """The entries `kept` of K₁ U K₂ᵀ. The Kronecker product itself is never formed."""

    def __init__(self, first: Array, second: Array, kept: tuple[Array, ...]) -> None:
        self._first, self._second = first[: kept[0].max() + 1], second[: kept[1].max() + 1]
        self._kept = kept
        self._factors = first[kept[0]].T.copy(), second[kept[1]].T.copy()
        self._map_shape = first.shape[1], second.shape[1]
        self.shape = kept[0].size, first.shape[1] * second.shape[1]

    def apply(self, unknowns: Array) -> Array:
        return (self._first @ unknowns.reshape(self._map_shape) @ self._second.T)[self._kept]

    def adjoint(self, data: Array) -> Array:
        matrix = np.zeros((len(self._first), len(self._second)))
        matrix[self._kept] = data
        return (self._first.T @ matrix @ self._second).ravel()

    def columns(self, index: Array) -> Array:
        rows, columns = np.divmod(index, self._map_shape[1])
        product = self._factors[0][rows]
        product *= self._factors[1][columns]
        return product


class ProjectedOperator(_Gram):
    """(I − QQᵀ) [A; 0]: what is left of A once unpenalized columns Q have taken their part."""

    def __init__(self, operator: Operator, basis: Array) -> None:
        self._operator, self._basis = operator, basis
        self._rows = operator.shape[0]
        self.shape = len(basis), operator.shape[1]

    def _project(self, values: Array) -> Array:
        projected = (values @ self._basis[: self._rows]) @ -self._basis.T
        projected[..., : self._rows] += values
        return projected

    def apply(self, unknowns: Array) -> Array:
        return self._project(self._operator.apply(unknowns))

    def adjoint(self, data: Array) -> Array:
        return self._operator.adjoint((data - self._basis @ (data @ self._basis))[: self._rows])

    def columns(self, index: Array) -> Array:
        return self._project(self._operator.columns(index))
