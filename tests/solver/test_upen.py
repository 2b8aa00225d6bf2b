from itertools import pairwise

import numpy as np
import pytest

from tests.solver.problems import dense, relaxation, well_conditioned
from upen_desktop.solver import upen
from upen_desktop.solver.differences import Differences
from upen_desktop.solver.filters import MaximumFilter
from upen_desktop.solver.fista import fista
from upen_desktop.solver.newton import projected_newton
from upen_desktop.solver.tikhonov import solve_tikhonov

FILTER = MaximumFilter()


def run(problem, rule, solver=projected_newton, **options):
    start = solve_tikhonov(problem, "identity", 1e-2).solution.unknowns
    weights = upen.starting_weights(problem, rule, start)
    return upen.minimize(problem, rule, solver, start, weights, **options)


def unfinished_fista(quadratic, start, poll):
    return fista(quadratic, start, poll, max_iterations=50)


@pytest.mark.parametrize("method", ["upenmm", "gupenmm"])
@pytest.mark.parametrize("shape", [(80,), (16, 18)])
@pytest.mark.parametrize("l1", [False, True])
@pytest.mark.parametrize("solver", [projected_newton, unfinished_fista])
def test_the_surrogate_never_rises(method, shape, l1, solver):
    rule = upen.Rule(method, 60, 1e-8, FILTER, l1=l1, tolerance=1e-9, max_iterations=15)
    surrogates = [step.surrogate for step in run(relaxation(shape), rule, solver).steps]
    assert surrogates[-1] < surrogates[0]
    assert np.diff(surrogates).max() <= 1e-9


def test_the_logarithm_is_that_of_the_papers_surrogate():
    psi, weights = np.array([1.0, 2.0, 0.5]), np.array([0.3, 0.1, 2.0])
    surrogate = (0.7 + weights @ psi) ** 6 / weights.prod()
    assert upen.log_surrogate(0.7, psi, weights, gamma=3) == pytest.approx(np.log(surrogate) / 3)


def test_at_gamma_p_the_weights_meet_the_uniform_penalty_principle():
    problem = relaxation((80,))
    last = run(problem, upen.Rule("upenmm", 80, 1e-7, FILTER, tolerance=1e-9)).steps[-1]
    terms = last.weights * (np.diff(np.pad(last.unknowns, 1), 2) ** 2 + 1e-7)
    residual = problem.misfit.operator.apply(last.unknowns) - problem.misfit.data
    np.testing.assert_allclose(terms, terms.mean(), rtol=1e-5)  # C1: uniform
    assert terms.sum() == pytest.approx(residual @ residual, rel=1e-5)  # C2: equal to the misfit


def test_the_published_2d_weights_follow_the_papers_formulas():
    problem = well_conditioned((8, 9), ends="periodic")
    rule = upen.Rule("gupenmm", 73, 1e-6, MaximumFilter(with_slope=True), l1=True)
    u = np.random.default_rng(0).random((8, 9))
    phi = problem.misfit.inside(u.ravel())

    def shifted(values, rows, columns):
        return np.roll(values, (rows, columns), (0, 1))

    def around(values):
        return np.max([shifted(values, a, b) for a in (-1, 0, 1) for b in (-1, 0, 1)], axis=0)

    up, down, left, right = (shifted(u, *by) for by in ((1, 0), (-1, 0), (0, 1), (0, -1)))
    curvature = (up + down + left + right - 4 * u) ** 2
    slope = ((up - down) / 2) ** 2 + ((left - right) / 2) ** 2
    filtered = np.append(phi / (72 * (around(curvature) + around(slope) + 1e-6)), phi / u.sum())
    balanced = phi / (73 * (np.append(curvature, u.sum()) + 1e-6))
    np.testing.assert_allclose(upen.filtered_weights(problem, rule, u.ravel()), filtered, rtol=1e-6)
    np.testing.assert_allclose(upen.balanced_weights(problem, rule, u.ravel()), balanced)


def test_the_original_rule_takes_the_filtered_weights_untested():
    problem = relaxation((80,))
    rule = upen.Rule("upen", 60, 1e-8, FILTER, tolerance=1e-9, max_iterations=12)
    steps = run(problem, rule).steps
    for step, following in pairwise(steps):
        expected = upen.filtered_weights(problem, rule, step.unknowns)
        np.testing.assert_allclose(following.weights, expected)


def test_the_run_ends_by_the_papers_rule_or_at_the_limit():
    problem = relaxation((80,))
    finished = run(problem, upen.Rule("upenmm", 80, 1e-7, FILTER))
    last = finished.steps[-1]
    following = upen.balanced_weights(problem, upen.Rule("upenmm", 80, 1e-7, FILTER), last.unknowns)
    assert finished.status == "converged"
    assert np.linalg.norm(following - last.weights) <= 1e-2 * np.linalg.norm(last.weights)
    cut = run(problem, upen.Rule("upenmm", 80, 1e-7, FILTER, max_iterations=2))
    assert (cut.status, len(cut.steps)) == ("not-converged", 2)


def test_unequal_steps_give_the_true_laplacian():
    x, y = np.meshgrid(np.arange(9) * 0.1, np.arange(8) * 0.4, indexing="ij")
    grid = Differences((9, 8), steps=(0.1, 0.4))
    laplacian = (dense(grid.curvature) @ (x**2 + 3 * y**2).ravel()).reshape(9, 8) / 0.2**2
    np.testing.assert_allclose(laplacian[1:-1, 1:-1], 8)
