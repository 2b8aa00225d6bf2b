"""Least squares with a separable kernel, projected on its leading singular vectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.solver.operators import (
    KroneckerOperator,
    MatrixOperator,
    Operator,
    ProjectedOperator,
)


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


def compress(
    kernels: Sequence[Array],
    data: Array,
    threshold: float,
    free_columns: Sequence[Array] = (),
    outside: float = 0.0,
    points: int | None = None,
) -> Misfit:
    """Keep the singular values (in 2D their products) above `threshold` times the largest.

    `free_columns`, each shaped like the data, are fitted without penalty, and so projected out.
    `outside` and `points` carry over from an earlier shortening of the data.
    """
    left, singular, right = zip(
        *(np.linalg.svd(kernel, full_matrices=False) for kernel in kernels), strict=True
    )
    products = reduce(np.multiply.outer, singular)
    kept = np.nonzero(products >= threshold * products.max())
    factors = [values[:, None] * vectors for values, vectors in zip(singular, right, strict=True)]
    operator: Operator = (
        MatrixOperator(factors[0][kept])
        if len(kernels) == 1
        else KroneckerOperator(factors[0], factors[1], kept)
    )

    def split(values: Array) -> tuple[Array, Array]:
        components = np.zeros(products.shape)
        components[kept] = along_axes([vectors.T for vectors in left], values)[kept]
        return components[kept], (values - along_axes(left, components)).ravel()

    inside, rest = split(data)
    if free_columns:
        columns = [split(column / (np.linalg.norm(column) or 1.0)) for column in free_columns]
        columns_inside, columns_rest = (np.array(part).T for part in zip(*columns, strict=True))
        # The subspace grows by whatever the free columns have outside it.
        extra = _range_basis(columns_rest)
        inside = np.concatenate([inside, rest @ extra])
        rest = rest - extra @ (rest @ extra)
        basis = _range_basis(np.vstack([columns_inside, extra.T @ columns_rest]))
        operator = ProjectedOperator(operator, basis)
        inside = inside - basis @ (inside @ basis)
    return Misfit(operator, inside, outside + float(rest @ rest), points or data.size)


def _range_basis(columns: Array) -> Array:
    """Orthonormal columns for the range of columns of norm at most 1, less rounding noise."""
    vectors, values, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, values > 1e-10]
