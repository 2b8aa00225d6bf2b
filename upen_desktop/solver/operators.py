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
    def some_columns(self, index: Array) -> Array:
        """These columns of A, one in each row of a new C-ordered array."""

    @cached_property
    def columns(self) -> Array:
        """All of them. After compression they are short."""
        return self.some_columns(np.arange(self.shape[1]))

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

    def some_columns(self, index: Array) -> Array:
        return self._matrix.T[index]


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

    def some_columns(self, index: Array) -> Array:
        down, across = np.divmod(index, self._map_shape[1])
        columns = self._first[self._kept[0]].T.take(down, 0)
        columns *= self._second[self._kept[1]].T.take(across, 0)
        return columns


class DampedOperator(Operator):
    """(I − Q diag(d) Qᵀ) A: along each orthonormal column of Q, the share d of A is given up."""

    def __init__(self, operator: Operator, basis: Array, damping: Array) -> None:
        self._operator, self._basis, self._damping = operator, basis, damping
        self.shape = operator.shape

    def damped(self, values: Array) -> Array:
        return values - (values @ self._basis * self._damping) @ self._basis.T

    def apply(self, unknowns: Array) -> Array:
        return self.damped(self._operator.apply(unknowns))

    def adjoint(self, data: Array) -> Array:
        return self._operator.adjoint(self.damped(data))

    def some_columns(self, index: Array) -> Array:
        return self.damped(self._operator.some_columns(index))
