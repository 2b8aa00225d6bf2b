import numpy as np
import pytest

from tests.solver.problems import dense, relaxation
from upen_desktop.solver.tikhonov import choose_weight, solve_tikhonov, sweep

NOISE = 1e-3


def closed_form(problem, penalty, weight):
    """The solution and the trace of the influence matrix."""
    matrix = problem.misfit.operator.columns.T
    root = np.eye(matrix.shape[1])
    if penalty == "curvature":
        root = dense(problem.differences.laplacian.matrix)
    inverse = np.linalg.solve(matrix.T @ matrix + weight * root.T @ root, matrix.T)
    return inverse @ problem.misfit.data, np.trace(matrix @ inverse)


@pytest.mark.parametrize("shape", [(60,), (14, 16)])
@pytest.mark.parametrize("penalty", ["identity", "curvature"])
def test_unconstrained_solution_and_trace_match_the_normal_equations(shape, penalty):
    problem = relaxation(shape, lower=-np.inf)
    expected, trace = closed_form(problem, penalty, 0.01)
    candidate = solve_tikhonov(problem, penalty, 0.01)
    np.testing.assert_allclose(candidate.solution.unknowns, expected, atol=1e-8)
    assert candidate.degrees_of_freedom() == pytest.approx(trace)


def test_gcv_picks_the_minimum_of_its_formula():
    problem = relaxation((60,), NOISE, lower=-np.inf)

    def score(weight):
        unknowns, trace = closed_form(problem, "identity", weight)
        return problem.misfit.whole(unknowns) / (problem.misfit.points - trace) ** 2

    chosen = choose_weight(problem, "identity", "gcv", NOISE).weight
    assert score(chosen) <= 1.01 * min(map(score, np.geomspace(1e-8, 10, 200)))


def test_discrepancy_fits_to_the_noise():
    problem = relaxation((60,), NOISE)
    chosen = choose_weight(problem, "identity", "discrepancy", NOISE)
    assert chosen.misfit == pytest.approx(problem.misfit.points * NOISE**2, rel=0.03)


@pytest.mark.parametrize("lower", [0, -np.inf])
@pytest.mark.parametrize("penalty", ["identity", "curvature"])
def test_the_l_curves_corner_has_both_a_small_misfit_and_a_small_roughness(lower, penalty):
    problem = relaxation((60,), NOISE, lower=lower)
    corner = choose_weight(problem, penalty, "l-curve", NOISE)
    lightest = list(sweep(problem, penalty))[-1]
    assert corner.misfit < 2 * problem.misfit.points * NOISE**2
    assert corner.roughness < lightest.roughness / 3
