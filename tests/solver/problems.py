"""Small problems for the solver's tests."""

import numpy as np

from upen_desktop.solver.compression import Compression, Misfit
from upen_desktop.solver.differences import Differences
from upen_desktop.solver.operators import MatrixOperator
from upen_desktop.solver.penalties import AbsoluteSum, Squares
from upen_desktop.solver.upen import Problem, weighted_problem


def compressed(kernels, *rest):
    return Compression([np.linalg.svd(kernel, full_matrices=False) for kernel in kernels], *rest)


def weighted(problem, weights):
    """With the paper's penalties; a weight beyond the grid's is that of the L1 term."""
    local = Squares(problem.differences.laplacian, 0.0)
    return weighted_problem(
        problem, [local, AbsoluteSum(0.0)][: 1 + (weights.size > local.size)], weights
    )


def bounded(misfit, shape, lower=0.0, upper=np.inf, ends="zero"):
    grid = Differences(shape, ends)
    return Problem(misfit, grid, np.full(grid.size, lower), np.full(grid.size, upper))


def well_conditioned(shape, seed=0, **options):
    rng = np.random.default_rng(seed)
    size = int(np.prod(shape))
    matrix = rng.standard_normal((2 * size, size))
    data = matrix @ rng.standard_normal(size) + rng.standard_normal(2 * size)
    return bounded(Misfit(MatrixOperator(matrix), data, points=2 * size), shape, **options)


def relaxation(shape, noise=1e-3, seed=0, **options):
    """Two peaks under exponential kernels: as ill conditioned as real data."""
    times = np.geomspace(1e-3, 3, 60)
    logs = [np.linspace(-3, 1, size) for size in shape]
    kernels = [np.exp(-times[:, None] / 10**log) for log in logs]
    mesh = np.meshgrid(*logs, indexing="ij")
    truth = sum(np.exp(-sum((x - at) ** 2 for x in mesh) / 0.08) for at in (-2, -0.7))
    data = kernels[0] @ (truth / truth.sum())
    if len(shape) == 2:
        data = data @ kernels[1].T
    data = data + noise * np.random.default_rng(seed).standard_normal(data.shape)
    return bounded(compressed(kernels, data, 1e-7).misfit(), shape, **options)


def dense(matrix):
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix


def stacked(problem, weights):
    """The penalized problem as plain least squares, for solvers that know nothing of ours."""
    curvature = np.sqrt(weights)[:, None] * dense(problem.differences.laplacian.matrix)
    operator = problem.misfit.operator
    matrix = np.array([operator.apply(unit) for unit in np.eye(weights.size)]).T
    return np.vstack([matrix, curvature]), np.r_[problem.misfit.data, np.zeros(weights.size)]
