"""Linear operators, from a flat vector of unknowns to a flat vector of data."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from upen_desktop.arrays import Array


class Operator(ABC):
    shape: tuple[int, int]

    @abstractmethod
    def apply(self, unknowns: Array) -> Array: ...

    @abstractmethod
    def adjoint(self, data: Array) -> Array: ...

    @abstractmethod
    def transposed(self) -> Array:
        """Aᵀ as a new C-ordered array."""

    @cached_property
    def columns(self) -> Array:
        """A's columns, one in each row. After compression they are short."""
        return self.transposed()

    @cached_property
    def gram(self) -> Array:
        """AᵀA, for problems small enough to hold it."""
        return self.columns @ self.columns.T


class MatrixOperator(Operator):
    def __init__(self, matrix: Array) -> None:
        self._matrix = matrix
        self.shape = matrix.shape[0], matrix.shape[1]

    def apply(self, unknowns: Array) -> Array:
        return self._matrix @ unknowns

    def adjoint(self, data: Array) -> Array:
        return data @ self._matrix

    def transposed(self) -> Array:
        return self._matrix.T.copy()


class KroneckerOperator(Operator):
    """The few entries `kept` of K₁ U K₂ᵀ. The Kronecker product of the kernels is never formed."""

    def __init__(self, first: Array, second: Array, kept: tuple[Array, ...]) -> None:
        self._first, self._second = first[: kept[0].max() + 1], second[: kept[1].max() + 1]
        self._kept = kept
        self._map_shape = first.shape[1], second.shape[1]
        self.shape = kept[0].size, first.shape[1] * second.shape[1]

    def apply(self, unknowns: Array) -> Array:
        return (self._first @ unknowns.reshape(self._map_shape) @ self._second.T)[self._kept]

    def adjoint(self, data: Array) -> Array:
        matrix = np.zeros((len(self._first), len(self._second)))
        matrix[self._kept] = data
        return (self._first.T @ matrix @ self._second).ravel()

    def transposed(self) -> Array:
        first, second = self._first[self._kept[0]].T.copy(), self._second[self._kept[1]].T.copy()
        return (first[:, None] * second).reshape(self.shape[::-1])


class ProjectedOperator(Operator):
    """(I − QQᵀ) [A; 0]: what is left of A once unpenalized columns Q have taken their part."""

    def __init__(self, operator: Operator, basis: Array) -> None:
        self._operator, self._basis = operator, basis
        self._rows = operator.shape[0]
        self.shape = len(basis), operator.shape[1]

    def _project(self, values: Array) -> Array:
        projected = np.dot(values @ self._basis[: self._rows], -self._basis.T)
        projected[..., : self._rows] += values
        return projected

    def apply(self, unknowns: Array) -> Array:
        return self._project(self._operator.apply(unknowns))

    def adjoint(self, data: Array) -> Array:
        return self._operator.adjoint((data - self._basis @ (data @ self._basis))[: self._rows])

    def transposed(self) -> Array:
        return self._project(self._operator.transposed())
