from itertools import count

import numpy as np
import pytest
from scipy.optimize import lsq_linear, minimize

from tests.solver.problems import relaxation, stacked, weighted, well_conditioned
from upen_desktop.solver.fista import fista
from upen_desktop.solver.monotonic import keeping_monotonic
from upen_desktop.solver.newton import projected_newton
from upen_desktop.solver.quadratic import never

SOLVERS = [projected_newton, fista]


def random_weights(problem, low, high):
    return 10 ** np.random.default_rng(1).uniform(low, high, problem.differences.size)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shape", [(40,), (9, 14)])
@pytest.mark.parametrize("ends", ["zero", "reflect", "periodic"])
@pytest.mark.parametrize("bounds", [(0, np.inf), (-np.inf, np.inf), (-0.3, 0.5), (0.1, 0.6)])
def test_agrees_with_bounded_least_squares(solver, shape, ends, bounds):
    problem = well_conditioned(shape, lower=bounds[0], upper=bounds[1], ends=ends)
    weights = random_weights(problem, -1, 1)
    expected = lsq_linear(*stacked(problem, weights), bounds, method="bvls", tol=1e-14).x
    solution = solver(weighted(problem, weights), np.zeros(weights.size), never)
    assert solution.converged
    np.testing.assert_allclose(solution.unknowns, expected, atol=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("lower", [0, -np.inf])
def test_l1_term_agrees_with_a_split_into_positive_and_negative_parts(solver, lower):
    problem = well_conditioned((30,), lower=lower)
    weights, l1_weight = random_weights(problem, -1, 0), 40.0
    matrix, data = stacked(problem, weights)

    def objective(parts):
        residual = matrix @ (parts[:30] - parts[30:]) - data
        slope = 2 * residual @ matrix
        return residual @ residual + l1_weight * parts.sum(), np.r_[slope, -slope] + l1_weight

    bounds = [(0, None)] * 30 + [(0, -lower)] * 30
    parts = minimize(objective, np.zeros(60), jac=True, bounds=bounds, tol=1e-15).x
    solution = solver(weighted(problem, np.r_[weights, l1_weight]), np.zeros(30), never)
    np.testing.assert_allclose(solution.unknowns, parts[:30] - parts[30:], atol=5e-3)


@pytest.mark.parametrize("shape", [(100,), (24, 30)])
@pytest.mark.parametrize("ends", ["zero", "periodic"])
@pytest.mark.parametrize("noise", [1e-2, 1e-5])
def test_newton_meets_the_kkt_conditions_on_relaxation_data(shape, ends, noise):
    problem = relaxation(shape, noise, ends=ends)
    weights = noise**2 * random_weights(problem, 3, 6)
    matrix, data = stacked(problem, weights)
    solution = projected_newton(weighted(problem, weights), np.zeros(weights.size))
    unknowns = solution.unknowns
    residual = matrix @ unknowns - data
    cosine = residual @ matrix / np.linalg.norm(matrix, axis=0) / np.linalg.norm(residual)
    assert solution.converged
    assert unknowns.min() == 0
    assert np.abs(cosine[unknowns > 0]).max() < 1e-5
    assert cosine[unknowns == 0].min() > -1e-5


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shape", [(100,), (24, 30)])
@pytest.mark.parametrize("polls", [1, 4])
def test_stops_from_within_on_a_feasible_point_no_worse_than_its_start(solver, shape, polls):
    problem = relaxation(shape)
    quadratic = weighted(problem, random_weights(problem, -3, 0))
    start, asked = np.full(problem.differences.size, 1e-3), count(1)
    solution = solver(quadratic, start, lambda: next(asked) >= polls)
    assert solution.stopped
    assert not solution.converged
    assert next(asked) == polls + 1
    assert solution.unknowns.min() >= 0
    assert quadratic.value(solution.unknowns) <= quadratic.value(start)


@pytest.mark.parametrize("shape", [(100,), (24, 30)])
@pytest.mark.parametrize("noise", [1e-2, 1e-5])
def test_fista_ends_converged_at_newtons_answer_however_low_the_noise(shape, noise):
    problem = relaxation(shape, noise)
    quadratic = weighted(problem, noise**2 * random_weights(problem, 5, 6))
    solution, exact = (solver(quadratic, np.zeros(problem.lower.size)) for solver in SOLVERS[::-1])
    assert solution.converged
    assert np.linalg.norm(solution.unknowns - exact.unknowns) < 0.01 * np.linalg.norm(
        exact.unknowns
    )


def test_fista_does_not_call_slow_progress_convergence():
    problem = relaxation((100,), noise=1e-5)
    quadratic = weighted(problem, np.full(100, 1e-6))
    solution = fista(quadratic, np.zeros(100), max_iterations=5)
    exact = projected_newton(quadratic, np.zeros(100))
    assert quadratic.value(solution.unknowns) > 1.001 * quadratic.value(exact.unknowns)
    assert not solution.converged


@pytest.mark.parametrize("solver", SOLVERS)
def test_monotonic_stretches_agree_with_general_linear_constraints(solver):
    problem = well_conditioned((16,))
    weights = np.full(16, 0.1)
    quadratic = weighted(problem, weights)
    steps = np.diff(np.eye(16), axis=0)
    rows = np.vstack([steps[2:7], -steps[9:14]])
    expected = minimize(
        quadratic.value,
        np.zeros(16),
        bounds=[(0, None)] * 16,
        constraints={"type": "ineq", "fun": lambda u: rows @ u},
        method="SLSQP",
        tol=1e-12,
    ).x
    monotonic = keeping_monotonic(solver, [(2, 7, True), (9, 14, False)])
    found = monotonic(quadratic, np.zeros(16), never).unknowns
    np.testing.assert_allclose(found, expected, atol=2e-4)
