"""Exact Newton systems (AᵀA + B + D) x = Aᵀρ + q on a face: a subset of the unknowns."""

from collections.abc import Callable
from itertools import pairwise
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from upen_desktop.arrays import Array
from upen_desktop.solver.quadratic import Poll, Quadratic, never

_SMALLEST_BLOCK = 32


class Interrupted(Exception):
    """The poll asked to stop in the middle of a factorization."""


class Face(Protocol):
    def factorize(self, shift: Array | None = None) -> None:
        """Prepare to solve with the diagonal D = `shift`."""

    def solve(self, residual: Array, pull: Array) -> Array:
        """x, for ρ = `residual` and q = `pull` (given on the face). Both may be matrices."""

    def degrees_of_freedom(self) -> float:
        """The trace of the influence matrix A (AᵀA + B + D)⁻¹ Aᵀ."""


def face_maker(problem: Quadratic, poll: Poll = never) -> Callable[[Array], Face]:
    """A function from the indices of a face to its Newton system."""
    if sparse.issparse(problem.penalty):
        if problem.penalty.nnz <= problem.penalty.shape[0]:
            return lambda index: _DiagonalFace(problem, index)
        return lambda index: _BandedFace(problem, index, poll)
    hessian = problem.misfit.operator.gram + problem.penalty
    return lambda index: _DenseFace(problem, hessian, index)


def cholesky(matrix: Array) -> Array:
    """The lower factor; where rounding has made the matrix indefinite, of one nudged back."""
    factor, failed = lapack.dpotrf(matrix, lower=True)
    nudge = 1e-15
    while failed and nudge < 10:
        diagonal = np.abs(matrix.diagonal())
        shift = nudge * (diagonal + nudge * diagonal.max()) + 1e-300
        factor, failed = lapack.dpotrf(matrix + np.diag(shift), lower=True)
        nudge *= 10
    return factor


def _add_to_diagonal(matrix: Array, shift: Array | float) -> Array:
    np.einsum("ii->i", matrix)[...] += shift
    return matrix


class _DenseFace:
    def __init__(self, problem: Quadratic, hessian: Array, index: Array) -> None:
        self._columns, self._index = problem.misfit.operator.columns, index
        self._hessian = hessian.take(index, 0).take(index, 1)

    def factorize(self, shift: Array | None = None) -> None:
        shifted = self._hessian + np.diag(shift) if shift is not None else self._hessian
        self._factor = cholesky(shifted.T)

    def solve(self, residual: Array, pull: Array) -> Array:
        descent = (self._columns @ residual)[self._index] + pull
        return lapack.dpotrs(self._factor, descent, lower=True)[0]

    def degrees_of_freedom(self) -> float:
        whitened = lapack.dtrtrs(self._factor, self._columns[self._index], lower=True)[0]
        return float(np.sum(whitened**2))


class _DiagonalFace:
    """As `_BandedFace`, where B is diagonal and so C is its root."""

    def __init__(self, problem: Quadratic, index: Array) -> None:
        self._columns = problem.misfit.operator.columns[index]
        self._diagonal = problem.stiffness[index]

    def factorize(self, shift: Array | None = None) -> None:
        self._root = np.sqrt(self._diagonal if shift is None else self._diagonal + shift)
        self._whitened = self._columns / self._root[:, None]
        self._capacitance = capacitance(self._whitened)

    def solve(self, residual: Array, pull: Array) -> Array:
        values = _woodbury(self._whitened, self._capacitance, residual, pull / self._root)
        return values / self._root

    def degrees_of_freedom(self) -> float:
        return _freedom(self._capacitance)


def capacitance(whitened: Array) -> Array:
    """The factor of I + WᵀW."""
    return cholesky(_add_to_diagonal(whitened.T @ whitened, 1.0).T)


def _woodbury(whitened: Array, factor: Array, residual: Array, values: Array) -> Array:
    """C⁻¹q + Wy, from `values` = C⁻¹q."""
    rest = residual - whitened.T @ values
    return values + whitened @ lapack.dpotrs(factor, rest, lower=True)[0]


def _freedom(factor: Array) -> float:
    inverse = lapack.dtrtri(factor, lower=True)[0]
    return float(len(inverse) - np.sum(inverse**2))


class _BandedFace:
    """B + D = CCᵀ by block-tridiagonal Cholesky, and the few rows of A by Woodbury's identity.

    With W = C⁻¹Aᵀ:  x = C⁻ᵀ(C⁻¹q + Wy),  where (I + WᵀW) y = ρ − WᵀC⁻¹q.
    All heavy work is in matrix products of block size, so no call holds the GIL for long.
    """

    def __init__(self, problem: Quadratic, index: Array, poll: Poll) -> None:
        self._poll = poll
        penalty = problem.penalty[index][:, index]
        self._order = _narrow_order(penalty)
        if isinstance(self._order, np.ndarray):
            penalty = penalty[self._order][:, self._order]
        self._columns, self._index = problem.misfit.operator.columns, index[self._order]
        self._whitened = np.empty((index.size, self._columns.shape[1]))
        edges = _block_edges(penalty)
        self._blocks = [slice(start, stop) for start, stop in pairwise(edges)]
        self._block_rows = _lower_block_rows(penalty, edges)
        # With periodic or reflecting ends, B on the whole grid is singular. Refinement undoes this.
        self._nudge = 1e-10 * penalty.diagonal() * (index.size == len(self._columns))

    def factorize(self, shift: Array | None = None) -> None:
        shifts = (np.zeros(self._index.size) if shift is None else shift)[self._order] + self._nudge
        self._inverses: list[Array] = []  # of C's diagonal blocks
        self._couplings: list[Array] = []  # C's blocks below the diagonal
        above = slice(0, 0)
        for block, row in zip(self._blocks, self._block_rows, strict=True):
            if self._poll():
                raise Interrupted
            width = above.stop - above.start
            coupling = row[:, :width]
            if width:
                coupling = _times_triangle(self._inverses[-1], coupling.T.copy()).T
            schur = _add_to_diagonal(row[:, width:] - coupling @ coupling.T, shifts[block])
            inverse = lapack.dtrtri(cholesky(schur.T), lower=True, overwrite_c=True)[0]
            whitened = self._whitened[block]
            self._columns.take(self._index[block], axis=0, out=whitened, mode="clip")
            if width:
                blas.dgemm(
                    -1.0, self._whitened[above].T, coupling.T, 1.0, whitened.T, overwrite_c=True
                )
            _times_triangle(inverse, whitened)
            self._inverses.append(inverse)
            self._couplings.append(coupling)
            above = block
        self._capacitance = capacitance(self._whitened)

    def solve(self, residual: Array, pull: Array) -> Array:
        values = pull[self._order].copy()
        steps = list(zip(self._blocks, self._inverses, self._couplings, strict=True))
        carried = values[:0]
        for block, inverse, coupling in steps:
            values[block] = carried = inverse @ (values[block] - coupling @ carried)
        values = _woodbury(self._whitened, self._capacitance, residual, values)
        carried = np.zeros(1)
        for block, inverse, coupling in reversed(steps):
            values[block] = inverse.T @ (values[block] - carried)
            carried = coupling.T @ values[block]
        solution = np.empty_like(values)
        solution[self._order] = values
        return solution

    def degrees_of_freedom(self) -> float:
        return _freedom(self._capacitance)


def _times_triangle(lower: Array, rows: Array) -> Array:
    """lower @ rows, in place, for C-ordered `rows`."""
    return blas.dtrmm(1.0, lower, rows.T, side=1, lower=1, trans_a=1, overwrite_b=1).T


def _reach(matrix: sparse.csr_array) -> Array:
    """The last column that each row touches."""
    return np.maximum.reduceat(matrix.indices, matrix.indptr[:-1])


def _narrow_order(matrix: sparse.csr_array) -> Array | slice:
    """The grid's own order, unless periodic ends join its first rows to its last."""
    size = matrix.shape[0]
    if np.max(_reach(matrix) - np.arange(size)) < max(size // 2, 2 * _SMALLEST_BLOCK):
        return slice(None)
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    return reverse_cuthill_mckee(matrix, symmetric_mode=True)


def _block_edges(matrix: sparse.csr_array) -> list[int]:
    """Edges of blocks that each touch only the block before and the block after."""
    size = matrix.shape[0]
    reach = np.maximum.accumulate(_reach(matrix)) + 1
    edges = [0, min(_SMALLEST_BLOCK, size)]
    while edges[-1] < size:
        edges.append(min(max(int(reach[edges[-1] - 1]), edges[-1] + _SMALLEST_BLOCK), size))
    return edges


def _lower_block_rows(matrix: sparse.csr_array, edges: list[int]) -> list[Array]:
    """For each block, dense: its coupling to the block before, then its diagonal block."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    dense_rows = []
    for before, start, stop in zip([0, *edges], edges, edges[1:], strict=False):
        entries = slice(matrix.indptr[start], matrix.indptr[stop])
        dense = np.zeros((stop - start, stop - before + 1))
        # Entries of the block after land in a spare last column.
        columns = np.minimum(matrix.indices[entries], stop) - before
        dense[rows[entries] - start, columns] = matrix.data[entries]
        dense_rows.append(dense[:, :-1])
    return dense_rows
