import numpy as np
import pytest
from scipy.optimize import curve_fit

from tests.analysis.samples import DELAYS, ECHOES
from upen_desktop.analysis.exponentials import fit_exponentials
from upen_desktop.errors import DataError
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.settings import Settings


def pair(x, first, a, second, b):
    return a * np.exp(-x / first) + b * np.exp(-x / second)


TRUTH = [0.02, 40, 0.25, 60]
B_VALUES = np.linspace(0, 1, 40) ** 2 * 1e11


def on_baseline(t, *p):
    return pair(t, *p[:4]) + p[4]


def inversion(t, *p):
    return p[1] + p[3] - p[4] * pair(t, *p[:4])


def gaussians(t, first, a, second, b):
    return pair(t**2, first**2, a, second**2, b)


def diffusion(x, first, a, second, b):
    return pair(x, 1 / first, a, 1 / second, b)


MODELS = {
    "decay": ("t2", ECHOES, {}, pair, TRUTH),
    "baseline": ("t2", ECHOES, {"baseline": True}, on_baseline, [*TRUTH, -3]),
    "inversion": ("t1-ir", DELAYS, {}, inversion, [*TRUTH, 1.8]),
    "set β": ("t1-sr", DELAYS, {"efficiency": 1}, lambda t, *p: inversion(t, *p, 1), TRUTH),
    "growth": ("t1-ffc", DELAYS, {}, lambda t, *p: p[4] - pair(t, *p[:4]), [*TRUTH, 120]),
    "gauss": ("gauss", ECHOES, {}, gaussians, TRUTH),
    "diffusion": ("diffusion", B_VALUES, {}, diffusion, [1e-10, 40, 2e-9, 60]),
}


def inverted(kind, axis, signal, noise=0.2, **settings):
    signal = signal + noise * np.random.default_rng(1).standard_normal(axis.size)
    return invert(Measurement("sample", kind, (axis,), signal), Settings(**settings))


@pytest.mark.parametrize("name", MODELS)
def test_values_and_standard_errors_equal_those_of_curve_fit(name):
    kind, axis, settings, model, truth = MODELS[name]
    result = inverted(kind, axis, model(axis, *truth), **settings)
    scaled, covariance = curve_fit(
        lambda x, *p: model(x, *np.multiply(p, truth)), axis, result.data, np.ones(len(truth))
    )
    fit = fit_exponentials(result)
    ours = [
        row
        for t in fit.terms
        for row in ((t.value, t.value_error), (t.amplitude, t.amplitude_error))
    ]
    if len(truth) == 5:
        ours.append((fit.efficiency or fit.constant, fit.efficiency_error or fit.constant_error))
    values, errors = np.transpose(ours)
    assert values / truth == pytest.approx(scaled, rel=3e-4)
    assert errors / np.abs(truth) == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.02)
    assert fit.curve(result) == pytest.approx(model(axis, *scaled * truth), abs=0.01)


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_number_of_terms_is_found(count):
    times = [0.4, 0.08, 0.016, 0.003][:count]
    fit = fit_exponentials(inverted("t2", ECHOES, sum(100 * np.exp(-ECHOES / t) for t in times)))
    assert [term.value for term in fit.terms] == pytest.approx(times[::-1], rel=0.02)
    assert fit.misfit == pytest.approx(1, abs=0.06)


def test_exact_data_need_no_second_term():
    fit = fit_exponentials(inverted("t2", ECHOES, np.exp(-ECHOES / 0.1), noise=0))
    assert [term.value for term in fit.terms] == pytest.approx([0.1], rel=1e-5)


def test_too_few_and_too_many_terms_are_said_to_be_so():
    result = inverted("t2", ECHOES, pair(ECHOES, *TRUTH))
    assert "less well" in fit_exponentials(result, 1).message
    assert "as well" in fit_exponentials(result, 2).message
    assert "Use fewer" in fit_exponentials(result, 4).message


def test_impossible_requests_are_refused():
    times = np.geomspace(0.01, 1, 5)
    result = inverted("t2", times, pair(times, *TRUTH))
    with pytest.raises(DataError, match="too few"):
        fit_exponentials(result, 3)
    with pytest.raises(DataError, match="1 to 4"):
        fit_exponentials(result, 5)
