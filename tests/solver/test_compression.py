import numpy as np
import pytest

from tests.solver.problems import compressed
from upen_desktop.solver.shortening import ShortAxis

GRID = np.geomspace(1e-4, 10, 30)


@pytest.mark.parametrize(
    "times",
    [
        np.linspace(0, 3, 6000),
        np.geomspace(1e-4, 3, 3000),
        np.repeat(np.linspace(0, 3, 20), 100),
        np.linspace(2, 3, 500),
    ],
)
@pytest.mark.parametrize("averaged", [1, 2])
@pytest.mark.parametrize("power", [1, 2])
def test_a_short_axis_loses_nothing_of_an_exponential_or_gaussian_kernel(times, averaged, power):
    points = times.reshape(-1, averaged)
    short = ShortAxis(points)
    kernel = np.exp(-((points[..., None] / GRID) ** power)).mean(axis=1)
    components = short.components(np.exp(-((short.nodes[:, None] / GRID) ** power)))
    np.testing.assert_allclose(short.expand(components), kernel, atol=1e-7)
    np.testing.assert_allclose(short.reduce(kernel), components, atol=1e-6)


def test_a_long_train_is_shortened_to_a_few_hundred_numbers():
    assert ShortAxis(np.linspace(1e-4, 10, 100_000)[:, None]).nodes.size < 200


@pytest.mark.parametrize("precisions", [[np.inf] * 2, [0, np.inf], [0, 0], [3.0, 50.0], [0, 5.0]])
def test_the_compressed_misfit_is_that_of_the_full_kronecker_product(precisions):
    rng, precisions = np.random.default_rng(0), np.array(precisions, float)
    kernels = [np.exp(-np.linspace(0, 2, n)[:, None] / GRID[::m]) for n, m in ((14, 3), (40, 2))]
    data, unknowns = rng.standard_normal((14, 40)), rng.random(150)
    factors = [np.c_[np.ones(n), rng.random(n)] for n in (14, 40)]
    free = np.isfinite(precisions)
    columns = np.array(
        [np.kron(*pair) for pair in zip(*(each.T for each in factors), strict=True)]
    ).T
    matrix = np.vstack([columns[:, free], np.diag(np.sqrt(precisions[free]))])
    residual = np.append(data.ravel() - np.kron(*kernels) @ unknowns, np.zeros(free.sum()))
    coefficients = np.linalg.lstsq(matrix, residual)[0] if free.any() else np.zeros(0)
    residual -= matrix @ coefficients
    compression = compressed(kernels, data, 1e-9, factors)
    misfit, (at_zero, gain, _) = (
        compression.misfit(precisions),
        compression.coefficients(precisions),
    )
    operator, probe = misfit.operator, rng.standard_normal(misfit.data.size)
    assert operator.shape[0] < 150
    assert misfit.whole(unknowns) == pytest.approx(residual @ residual, rel=1e-6)
    found = at_zero - gain @ compression.operator.apply(unknowns)
    np.testing.assert_allclose(found[free], coefficients, rtol=1e-6)
    np.testing.assert_allclose(unknowns @ operator.columns, operator.apply(unknowns), atol=1e-10)
    np.testing.assert_allclose(operator.columns @ probe, operator.adjoint(probe), atol=1e-10)
