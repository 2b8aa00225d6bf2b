"""Least squares with a separable kernel, projected on its leading singular vectors.

The data are Au + Na + noise. The few nuisance coefficients a have a normal prior, and are
integrated out, so that the solvers meet a problem in u alone.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np
from scipy import linalg

from upen_desktop.arrays import Array
from upen_desktop.solver.operators import (
    DampedOperator,
    KroneckerOperator,
    MatrixOperator,
    Operator,
)

Factors = tuple[Array, Array, Array]

_FREE = 1e-13  # of a column's squared norm: its least precision, which outweighs rounding


@dataclass(frozen=True, eq=False)
class Misfit:
    """‖Au − b‖² inside a subspace; `outside` is the part of the whole that no u can change."""

    operator: Operator
    data: Array
    outside: float = 0.0
    points: int = 0  # of the data before any compression

    def inside(self, unknowns: Array) -> float:
        residual = self.operator.apply(unknowns) - self.data
        return float(residual @ residual)

    def whole(self, unknowns: Array) -> float:
        return self.inside(unknowns) + self.outside


def along_axes(matrices: Sequence[Array], values: Array) -> Array:
    """K u in 1D, K₁ U K₂ᵀ in 2D."""
    product = matrices[0] @ values
    return product if len(matrices) == 1 else product @ matrices[1].T


class Compression:
    """Keeps the singular values (in 2D their products) above `threshold` times the largest.

    `kernels` come as their SVD, and are zero on any data beyond their last row.
    `nuisance` has a matrix for each axis; a column of N is the outer product of theirs.
    Components that are not kept tell of a only if their singular value is `harmless` or less.
    `outside` and `points` carry over from an earlier shortening of the data.
    """

    def __init__(
        self,
        kernels: Sequence[Factors],
        data: Array,
        threshold: float,
        nuisance: Sequence[Array] = (),
        outside: float = 0.0,
        points: int | None = None,
        harmless: float = np.inf,
    ) -> None:
        left, singular, right = zip(*kernels, strict=True)
        self.left = [
            np.vstack([u, np.zeros((n - len(u), u.shape[1]))])
            for u, n in zip(left, data.shape, strict=True)
        ]
        products = reduce(np.multiply.outer, singular)
        self._kept = kept = np.nonzero(products >= threshold * products.max())
        factors = [s[:, None] * vectors for s, vectors in zip(singular, right, strict=True)]
        self.operator: Operator = (
            MatrixOperator(factors[0][kept])
            if len(kernels) == 1
            else KroneckerOperator(factors[0], factors[1], kept)
        )
        self._nuisance = nuisance = nuisance or [np.zeros((size, 0)) for size in data.shape]
        self._unsafe = np.nonzero(products >= min(threshold * products.max(), harmless))
        sides = [u.T @ factor for u, factor in zip(self.left, nuisance, strict=True)]
        self.cross, unsafe = (
            reduce(np.multiply, (side[index] for side, index in zip(sides, chosen, strict=True)))
            for chosen in (kept, self._unsafe)
        )
        gram = reduce(np.multiply, (factor.T @ factor for factor in nuisance))
        self.rest_gram = gram - unsafe.T @ unsafe  # of N outside all that u can reach
        self.rest_gram += np.diag(_FREE * gram.diagonal() + 1e-300)
        self.points, self._outside = points or data.size, outside
        self._take(data)

    def _take(self, data: Array) -> None:
        components = along_axes([vectors.T for vectors in self.left], data)
        self.data, unsafe = components[self._kept], np.zeros(components.shape)
        unsafe[self._unsafe] = components[self._unsafe]
        rest = data - along_axes(self.left, unsafe)
        self.rest_squares = self._outside + float(np.sum(rest**2))
        unsafe[self._kept] = 0
        self.rest_squares += float(np.sum(unsafe**2))
        pulls = rest @ self._nuisance[-1]
        self.rest_pull = pulls if rest.ndim == 1 else np.sum(self._nuisance[0] * pulls, axis=0)

    def of(self, data: Array) -> Self:
        """The same for other data."""
        other = copy(self)
        other._take(data)
        return other

    def expanded(self, inside: Array) -> Array:
        """A vector of the kept subspace, in the shape of the data."""
        components = np.zeros([vectors.shape[1] for vectors in self.left])
        components[self._kept] = inside
        return along_axes(self.left, components)

    def nuisance_signal(self, coefficients: Array) -> Array:
        """Na."""
        first, *second = self._nuisance
        return (first * coefficients) @ second[0].T if second else first @ coefficients

    def squares_outside(self, coefficients: Array) -> float:
        """Of b − Na, outside the subspace."""
        change = coefficients @ (self.rest_gram @ coefficients - 2 * self.rest_pull)
        return max(self.rest_squares + float(change), 0.0)

    def misfit(self, precisions: Array | None = None, trust: float = 1.0) -> Misfit:
        """min over a of ‖Au + Na − b‖² + Σ pⱼaⱼ². An infinite precision p holds a at zero.

        What lies outside the subspace counts `trust` times, as the model's error is not in it.
        With R that part's precision of a, and C the columns within, the data within have the
        covariance I + C R⁻¹ Cᵀ.
        """
        if precisions is None or not np.isfinite(precisions).any():
            return Misfit(self.operator, self.data, self.rest_squares, self.points)
        free, cross, precision, pull = self._system(precisions, trust)
        root = np.linalg.cholesky(precision)
        spread = linalg.solve_triangular(root, cross.T, lower=True)
        known = linalg.solve_triangular(root, pull, lower=True)
        basis, sizes, mixing = np.linalg.svd(spread.T, full_matrices=False)
        kept = 1 / np.sqrt(1 + sizes**2)
        damped = DampedOperator(self.operator, basis, 1 - kept)
        operator = MatrixOperator(damped.columns.T) if len(self.left) == 1 else damped
        data = damped.damped(self.data) - basis @ (sizes * kept * (mixing @ known))
        outside = max(self.rest_squares - float(known @ known) / trust, 0.0)
        return Misfit(operator, data, outside, self.points - int(np.sum(precisions[free] == 0)))

    def coefficients(self, precisions: Array, trust: float = 1.0) -> tuple[Array, Array, Array]:
        """a₀, G and Σ: given u, a has the mean a₀ − G·Au and the covariance σ²Σ."""
        free, cross, precision, pull = self._system(precisions, trust)
        covariance = np.zeros((precisions.size,) * 2)
        covariance[np.ix_(free, free)] = np.linalg.inv(precision + cross.T @ cross)
        gain = covariance[:, free] @ cross.T
        return covariance[:, free] @ pull + gain @ self.data, gain, covariance

    def _system(self, precisions: Array, trust: float) -> tuple[Array, Array, Array, Array]:
        free = np.flatnonzero(np.isfinite(precisions))
        precision = trust * self.rest_gram[np.ix_(free, free)] + np.diag(precisions[free])
        return free, self.cross[:, free], precision, trust * self.rest_pull[free]
