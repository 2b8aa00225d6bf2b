import numpy as np
import pytest
from scipy import ndimage

from tests.nmr.samples import B_VALUES, DELAYS, ECHOES, decay, maxima, noisy, t1_t2
from upen_desktop import Measurement, Settings, invert, load


def islands(amplitude, level):
    return ndimage.label(amplitude > level * amplitude.max(), np.ones((3, 3)))[1]


@pytest.mark.parametrize(
    ("kind", "efficiency"), [("t1-t2", 2.0), ("t1-t2", 1.6), ("t1sr-t2", 1.0), ("t1sr-t2", 0.85)]
)
def test_an_imperfect_inversion_is_fitted_and_leaves_no_false_peak(kind, efficiency):
    result = invert(t1_t2(efficiency, kind=kind))
    assert result.converged
    assert result.efficiency == pytest.approx(efficiency, abs=0.01)
    assert result.total == pytest.approx(1, rel=0.01)
    np.testing.assert_allclose(result.log_mean, (0.3, 0.04), rtol=0.04)
    assert result.residual_rms == pytest.approx(2e-3, rel=0.02)
    assert islands(result.amplitude, 0.02) == 1


def test_an_efficiency_that_falls_with_t2_leaves_little_signal_at_the_ends_of_t1():
    signal = sum(
        np.outer(1 - efficiency * decay(DELAYS, t1), decay(ECHOES[:1500], t2))
        for efficiency, t1, t2 in ((1.7, 0.05, 0.005), (1.9, 0.3, 0.1))
    )
    sample = Measurement("map", "t1-t2", (DELAYS, ECHOES[:1500]), noisy(signal, 4e-3))
    result, single = invert(sample), invert(sample, Settings(efficiency=1.8))
    t1, t2 = result.grid
    ends = (t1 < 0.005) | (t1 > 3)
    assert result.amplitude[ends].sum() < single.amplitude[ends].sum() / 4
    assert result.amplitude[:, t2 < 0.02].sum() == pytest.approx(1, rel=0.02)
    assert result.efficiency == pytest.approx(1.8, abs=0.02)


def test_a_baseline_is_fitted_beside_the_efficiency():
    result = invert(t1_t2(1.8, offset=0.02), Settings(baseline=True))
    assert (result.baseline, result.efficiency) == pytest.approx((0.02, 1.8), rel=0.02)


@pytest.mark.parametrize(
    ("kind", "first", "rows", "second", "columns", "log_mean"),
    [
        ("d-t2", B_VALUES, decay(B_VALUES, 1e9), ECHOES, decay(ECHOES, 0.1), (1e-9, 0.1)),
        ("t2-t2", DELAYS, decay(DELAYS, 0.02), ECHOES, decay(ECHOES, 0.1), (0.02, 0.1)),
        ("d-t1", B_VALUES, decay(B_VALUES, 1e9), DELAYS, 1 - 1.8 * decay(DELAYS, 0.1), (1e-9, 0.1)),
    ],
)
def test_any_pair_of_kernels_with_one_phase(kind, first, rows, second, columns, log_mean):
    signal = noisy(np.outer(rows, columns)) + 1j * noisy(0 * np.outer(rows, columns), seed=1)
    result = invert(Measurement("map", kind, (first, second), signal * np.exp(2.5j)))
    assert result.phase == pytest.approx(np.degrees(2.5), abs=0.1)
    assert result.total == pytest.approx(1, rel=0.02)
    np.testing.assert_allclose(result.log_mean, log_mean, rtol=0.06)


def test_the_mask_forbids_t2_above_t1():
    signal = np.outer(1 - 2 * decay(DELAYS, 0.06), decay(ECHOES[:800], 0.04))
    sample = Measurement("map", "t1-t2", (DELAYS, ECHOES[:800]), noisy(signal, 0.01))
    free, masked = invert(sample), invert(sample, Settings(mask_t2_above_t1=True))
    forbidden = np.divide.outer(*free.grid) < 0.999
    assert free.amplitude[forbidden].sum() > 0.05
    assert not masked.amplitude[forbidden].any()
    assert masked.total == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize(
    "changes",
    [
        {"method": "upenmm"},
        {"method": "tikhonov"},
        {"method": "tikhonov", "tikhonov_penalty": "curvature", "tikhonov_rule": "discrepancy"},
        {"profile": "published"},
        {"profile": "published", "constraint": "none", "l1_penalty": "off"},
        {"profile": "published", "constraint": "none", "max_iterations": 2},
        {"profile": "published", "solver": "fista", "max_iterations": 1},
        {"ends": "reflect"},
    ],
)
def test_other_methods_fit_a_map(changes):
    settings = Settings(grid=[(0.01, 5, 24), (0.002, 0.5, 20)], **changes)
    result = invert(t1_t2(), settings)
    assert result.total == pytest.approx(1, rel=0.03)
    assert result.residual_rms == pytest.approx(2e-3, rel=0.1)


def test_the_stones_ridge_is_continuous(real_data):
    amplitude = invert(load(real_data / "upen2dtool/t2_t2_stone")[0]).amplitude
    assert [islands(amplitude, level) for level in (0.15, 0.3, 0.5, 0.7)] == [1, 1, 1, 1]


@pytest.mark.parametrize("case", ["magritek/t1irt2_berea", "upen2dtool/t1_t2_cement"])
def test_real_maps_have_no_peak_at_the_shortest_t1(real_data, case):
    (sample,) = load(real_data / case)
    result = invert(sample)
    along_t1 = result.amplitude.sum(axis=1)
    assert result.grid[0][maxima(along_t1)].min() > 10 * sample.axes[0][0]
