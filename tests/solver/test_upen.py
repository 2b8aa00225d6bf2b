from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from tests.solver.problems import relaxation, well_conditioned
from upen_desktop.nmr.inversion.published import largest_around
from upen_desktop.solver import upen
from upen_desktop.solver.differences import Differences
from upen_desktop.solver.fista import fista
from upen_desktop.solver.newton import projected_newton
from upen_desktop.solver.penalties import AbsoluteSum, Squares
from upen_desktop.solver.tikhonov import solve_tikhonov


def papers_rule(problem, method, gamma, epsilon, l1=False, **options):
    grid = problem.differences
    local, structure = Squares(grid.laplacian, epsilon), partial(largest_around, grid, epsilon)
    rule = upen.Rule(method, gamma, [local], structure, **options)
    return rule.with_absolute_sum(epsilon) if l1 else rule


def windowed(grid):
    window = (1.5,) * len(grid.shape)
    return [Squares(grid.curvatures, 1e-8, window, 0.3), Squares(grid.level, 1e-7, window, 2.0)]


def state_of(problem, rule, unknowns):
    return rule.state(unknowns, problem.misfit.inside(unknowns))


def run(problem, rule, solver=projected_newton):
    start = solve_tikhonov(problem, "identity", 1e-2).solution.unknowns
    return upen.minimize(
        problem, rule, solver, start, rule.balanced(state_of(problem, rule, start))
    )


@pytest.mark.parametrize("method", ["upenmm", "gupenmm"])
@pytest.mark.parametrize("shape", [(80,), (16, 18)])
@pytest.mark.parametrize("l1", [False, True])
@pytest.mark.parametrize("solver", [projected_newton, partial(fista, max_iterations=5)])
def test_the_surrogate_never_rises(method, shape, l1, solver):
    problem = relaxation(shape)
    rule = papers_rule(problem, method, 60, 1e-8, l1, tolerance=1e-9, max_iterations=15)
    surrogates = [step.surrogate for step in run(problem, rule, solver).steps]
    assert surrogates[-1] < surrogates[0]
    assert np.diff(surrogates).max() <= 1e-9


@pytest.mark.parametrize("shape", [(80,), (16, 18)])
def test_nor_under_any_penalties_whatever_weights_are_proposed(shape):
    problem, random = relaxation(shape), np.random.default_rng(0)

    def wild(state):
        return state.psi * np.exp(random.normal(0, 2, state.psi.size))

    def rises(method):
        rule = upen.Rule(method, 3000, windowed(problem.differences), wild, 1e-4, 1e-9, 0, 12)
        return np.diff([step.surrogate for step in run(problem, rule).steps]).max()

    assert rises("gupenmm") <= 1e-9 < rises("upen")


@pytest.mark.parametrize("shape", [(30,), (9, 11)])
@pytest.mark.parametrize("ends", ["zero", "reflect", "periodic"])
def test_the_inner_problem_is_the_misfit_plus_the_weighted_penalties(shape, ends):
    problem, random = well_conditioned(shape, ends=ends), np.random.default_rng(0)
    penalties = [*windowed(problem.differences), AbsoluteSum(0.1)]
    rule, unknowns = upen.Rule("upenmm", 1, penalties, None), random.normal(size=problem.lower.size)
    weights = random.random(rule.multiplicities.size)
    expected = problem.misfit.inside(unknowns) + weights @ (
        rule.psi(unknowns) - rule.psi(0 * unknowns)
    )
    assert upen.weighted_problem(problem, penalties, weights).value(unknowns) == pytest.approx(
        expected
    )


def test_the_logarithm_is_that_of_the_papers_surrogate():
    psi, weights = np.array([1.0, 2.0, 0.5]), np.array([0.3, 0.1, 2.0])
    surrogate = (0.7 + weights @ psi) ** 6 / weights.prod()
    rule = upen.Rule("upenmm", 3, [AbsoluteSum(0)] * 3, None)
    assert rule.log_surrogate(0.7, psi, weights) == pytest.approx(np.log(surrogate) / 3)


def test_at_gamma_p_the_weights_meet_the_uniform_penalty_principle():
    problem = relaxation((80,))
    last = run(problem, papers_rule(problem, "upenmm", 80, 1e-7, tolerance=1e-9)).steps[-1]
    terms = last.weights * (np.diff(np.pad(last.unknowns, 1), 2) ** 2 + 1e-7)
    residual = problem.misfit.operator.apply(last.unknowns) - problem.misfit.data
    np.testing.assert_allclose(terms, terms.mean(), rtol=1e-5)  # C1: uniform
    assert terms.sum() == pytest.approx(residual @ residual, rel=1e-5)  # C2: equal to the misfit


def test_the_published_2d_weights_follow_the_papers_formulas():
    problem = well_conditioned((8, 9), ends="periodic")
    rule = papers_rule(problem, "gupenmm", 73, 1e-6, l1=True)
    u = np.random.default_rng(0).random((8, 9))
    phi, state = problem.misfit.inside(u.ravel()), state_of(problem, rule, u.ravel())

    def shifted(values, rows, columns):
        return np.roll(values, (rows, columns), (0, 1))

    def around(values):
        return np.max([shifted(values, a, b) for a in (-1, 0, 1) for b in (-1, 0, 1)], axis=0)

    up, down, left, right = (shifted(u, *by) for by in ((1, 0), (-1, 0), (0, 1), (0, -1)))
    curvature = (up + down + left + right - 4 * u) ** 2
    slope = ((up - down) / 2) ** 2 + ((left - right) / 2) ** 2
    filtered = np.append(phi / (72 * (around(curvature) + around(slope) + 1e-6)), phi / u.sum())
    balanced = phi / (73 * (np.append(curvature, u.sum()) + 1e-6))
    np.testing.assert_allclose(rule.proposed(state), filtered, rtol=1e-6)
    np.testing.assert_allclose(rule.balanced(state), balanced)


def test_the_original_rule_takes_the_filtered_weights_untested():
    problem = relaxation((80,))
    rule = papers_rule(problem, "upen", 60, 1e-8, tolerance=1e-9, max_iterations=12)
    for step, following in pairwise(run(problem, rule).steps):
        expected = rule.proposed(state_of(problem, rule, step.unknowns))
        np.testing.assert_allclose(following.weights, expected)


def test_the_run_ends_by_the_papers_rule_or_at_the_limit():
    problem = relaxation((80,))
    rule = papers_rule(problem, "upenmm", 80, 1e-7)
    finished = run(problem, rule)
    last = finished.steps[-1]
    following = rule.balanced(state_of(problem, rule, last.unknowns))
    assert finished.status == "converged"
    assert np.linalg.norm(following - last.weights) <= 1e-2 * np.linalg.norm(last.weights)
    cut = run(problem, papers_rule(problem, "upenmm", 80, 1e-7, max_iterations=2))
    assert (cut.status, len(cut.steps)) == ("not-converged", 2)


def test_unequal_steps_give_the_true_second_derivatives():
    x, y = np.meshgrid(np.arange(9) * 0.1, np.arange(8) * 0.4, indexing="ij")
    grid, u = Differences((9, 8), steps=(0.1, 0.4)), (x**2 + 3 * y**2 + 5 * x * y).ravel()
    np.testing.assert_allclose(grid.laplacian.apply(u).reshape(9, 8)[1:-1, 1:-1] / 0.2**2, 8)
    along = grid.curvatures.apply(u).reshape(4, 9, 8)[:, 4, 4] / 0.2**2
    directions = np.array([[1, 0], [0, 1], [1, 4], [1, -4]])
    hessian = np.array([[2, 5], [5, 6]])
    np.testing.assert_allclose(along, [d @ hessian @ d / (d @ d) for d in directions])
