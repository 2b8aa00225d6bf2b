import numpy as np
import pytest
from scipy import stats
from scipy.optimize import nnls

from tests.solver.problems import relaxation
from upen_desktop.solver import evidence
from upen_desktop.solver.nonnegative import least_squares
from upen_desktop.solver.quadratic import never

OWNERS, PRIORS = np.array([0, 0, 0, 1]), np.array([0.3, 1.0])


def belief_of(columns, data, start):
    posterior = evidence.Posterior(
        columns.T @ columns, data @ columns, OWNERS, np.array([start, evidence.FREE])
    )
    return posterior.belief(PRIORS)


@pytest.mark.parametrize("size", [0, 0.15, 0.3])
@pytest.mark.parametrize("start", [0, 1, 30])
def test_the_chance_of_a_group_is_that_of_bayes_theorem_from_any_start(size, start):
    random = np.random.default_rng(0)
    columns = 2 * random.standard_normal((12, 4))
    data = columns @ [size, -size, size, 5] + random.standard_normal(12)

    def likelihood(deviation):
        variances = np.array([deviation**2] * 3 + [evidence.FREE])
        return stats.multivariate_normal(cov=np.eye(12) + columns * variances @ columns.T).pdf(data)

    logs = np.linspace(-7, 2.1, 200)
    present = 0.3 * np.average(
        [likelihood(np.exp(x)) for x in logs], weights=stats.norm(0, 1.2).pdf(logs)
    )
    expected = present / (present + 0.7 * likelihood(0))
    assert belief_of(columns, data, start).chances[0] == pytest.approx(expected, rel=0.02)


def test_a_variance_grows_from_nothing_without_a_jump():
    random = np.random.default_rng(1)
    columns, noise = 3 * random.standard_normal((30, 4)), random.standard_normal(30)
    sizes = np.linspace(0, 0.5, 101)
    found = np.sqrt(
        [belief_of(columns, columns[:, :3].sum(1) * s + noise, 1).fitted[0] for s in sizes]
    )
    assert found[0] == 0
    assert found[-1] == pytest.approx(0.5, rel=0.3)
    assert np.abs(np.diff(found)).max() < 0.05


@pytest.mark.parametrize("shape", [(100,), (40, 44)])
def test_a_few_bins_give_nearly_the_misfit_of_all(shape):
    misfit = relaxation(shape).misfit
    unknowns = least_squares(misfit, np.zeros(shape), 1e-3, False, never)
    assert unknowns.min() == 0
    assert (
        misfit.inside(unknowns)
        < 1.2 * nnls(misfit.operator.columns.T, misfit.data, maxiter=10**5)[1] ** 2
    )
