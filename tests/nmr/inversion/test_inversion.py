from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from tests.nmr.samples import (
    B_VALUES,
    DELAYS,
    ECHOES,
    TWO_PEAKS_LOG_MEAN,
    curve,
    decay,
    maxima,
    noisy,
    t1_t2,
    two_peaks,
)
from upen_desktop import DataError, Settings, SettingsError, invert, load
from upen_desktop.nmr.forward import predict
from upen_desktop.nmr.inversion.comparison import compare_methods
from upen_desktop.validation.examples import EXAMPLES


def test_two_peaks_come_out_with_their_positions_and_shares():
    result = invert(two_peaks())
    grid = result.grid[0]
    assert result.converged
    assert result.total == pytest.approx(1, rel=0.005)
    assert result.log_mean[0] == pytest.approx(TWO_PEAKS_LOG_MEAN, rel=0.02)
    np.testing.assert_allclose(grid[maxima(result.amplitude)], [0.01, 0.2], rtol=0.12)
    assert result.amplitude[grid < 0.045].sum() == pytest.approx(0.4, abs=0.01)
    assert result.noise == pytest.approx(1e-3, rel=0.05)
    assert result.residual_rms == pytest.approx(1e-3, rel=0.05)


def test_a_sharp_line_stays_sharp_beside_a_broad_one_that_stays_whole():
    signal = 0.7 * decay(ECHOES, 0.012, 0.35) + 0.3 * decay(ECHOES, 0.5, 0.05)
    result = invert(curve("t2", ECHOES, noisy(signal)))
    broad, sharp = maxima(result.amplitude)
    assert result.density[broad] == pytest.approx(0.7 / 0.35 / np.sqrt(2 * np.pi), rel=0.1)
    assert result.density[sharp] == pytest.approx(0.3 / 0.05 / np.sqrt(2 * np.pi), rel=0.3)


@pytest.mark.parametrize(
    ("kind", "axis", "signal", "log_mean", "efficiency"),
    [
        ("t1-ir", DELAYS, 1 - 2.0 * decay(DELAYS, 0.2), 0.2, 2.0),
        ("t1-ir", DELAYS, 1 - 1.6 * decay(DELAYS, 0.2), 0.2, 1.6),
        ("t1-sr", DELAYS, 1 - 0.8 * decay(DELAYS, 0.2), 0.2, 0.8),
        ("t1-ffc", DELAYS, 3 + decay(DELAYS, 0.2), 0.2, None),
        ("t1-ffc", DELAYS, 3 - decay(DELAYS, 0.2), 0.2, None),
        ("diffusion", B_VALUES, decay(B_VALUES, 1 / 5e-10), 5e-10, None),
        ("gauss", ECHOES, decay(ECHOES**2, 0.1**2), 0.1, None),
    ],
)
def test_each_kernel_recovers_its_truth(kind, axis, signal, log_mean, efficiency):
    result = invert(curve(kind, axis, noisy(signal)))
    assert result.total == pytest.approx(1, rel=0.01)
    assert result.log_mean[0] == pytest.approx(log_mean, rel=0.04)
    assert result.efficiency == pytest.approx(efficiency, abs=0.02)
    assert result.residual_rms < 1.3e-3
    assert len(maxima(result.amplitude)) == 1


@pytest.mark.parametrize("make", [two_peaks, t1_t2])
@pytest.mark.parametrize(("scale", "unit"), [(1e-20, 1.0), (1e12, 1e3), (3.0, 1e-3)])
def test_neither_scale_nor_time_unit_changes_the_result(make, scale, unit):
    plain = make()
    other = replace(plain, signal=plain.signal * scale, axes=tuple(a * unit for a in plain.axes))
    expected, found = invert(plain), invert(other)
    tolerance = 1e-4 * expected.amplitude.max()
    np.testing.assert_allclose(found.amplitude / scale, expected.amplitude, atol=tolerance)
    np.testing.assert_allclose(np.divide(found.log_mean, unit), expected.log_mean, rtol=1e-4)


def test_the_grid_hardly_changes_the_density():
    coarse, fine = (invert(two_peaks(), Settings(grid=[(1e-3, 3, n)])) for n in (81, 321))
    np.testing.assert_allclose(fine.density[::4], coarse.density, atol=0.08 * coarse.density.max())


@pytest.mark.parametrize("width", [0.0, 0.2])
def test_noise_free_data_are_fitted(width):
    result = invert(curve("t2", ECHOES, decay(ECHOES, 0.05, width)))
    assert result.converged
    assert result.total == pytest.approx(1, rel=0.002)
    assert result.log_mean[0] == pytest.approx(0.05, rel=0.01)
    assert len(maxima(result.amplitude)) == 1


@pytest.mark.parametrize("seed", range(4))
def test_pure_noise_gives_next_to_no_signal(seed):
    result = invert(curve("t2", ECHOES, noisy(0 * ECHOES, 1.0, seed)))
    assert 0 <= result.total < 3
    assert result.residual_rms == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize("snr", [5, 20])
def test_a_weak_signal_is_not_smoothed_away(snr):
    totals = [invert(two_peaks(1 / snr, seed)).total for seed in range(5)]
    assert np.median(totals) == pytest.approx(1, abs=0.12)


def test_all_zeros_are_refused_with_a_remedy():
    with pytest.raises(DataError, match=r"sample: the signal is zero.*Check"):
        invert(curve("t2", ECHOES, 0 * ECHOES))


def test_five_points_give_their_one_exponential():
    times = np.array([0.01, 0.03, 0.1, 0.2, 0.4])
    result = invert(curve("t2", times, np.exp(-times / 0.1)))
    assert result.total == pytest.approx(1, rel=0.03)
    assert result.log_mean[0] == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize("kind", ["t1-ir", "t1-sr", "t1-ffc", "diffusion"])
@pytest.mark.parametrize(
    "signal", [np.ones(32), -np.ones(32), noisy(np.zeros(32)), DELAYS, -DELAYS, decay(DELAYS, 0.1)]
)
def test_curves_that_fit_no_model_still_give_finite_numbers(kind, signal):
    result = invert(curve(kind, DELAYS, signal))
    assert result.amplitude.min() >= 0
    assert np.isfinite([result.total, result.noise, result.residual_rms]).all()
    assert result.residual_rms <= 1.01 * np.sqrt(np.mean(signal**2))
    assert result.history[-1].residual_norm == pytest.approx(
        np.linalg.norm(result.residual), rel=1e-3, abs=1e-5
    )


def test_more_smoothing_is_smoother_and_keeps_the_total():
    results = [invert(two_peaks(), Settings(smoothing=s)) for s in (0.01, 0.1, 1, 10, 100)]
    misfits = [result.residual_rms for result in results]
    assert misfits == sorted(misfits)
    assert misfits[3] < 1.1 * misfits[2]
    short_peak = [result.amplitude[result.grid[0] < 0.04].max() for result in results]
    assert short_peak[-1] < 0.95 * short_peak[2] < 0.5 * short_peak[0]
    roughness = [np.abs(np.diff(result.amplitude, 2)).sum() for result in results]
    assert roughness == sorted(roughness, reverse=True)
    np.testing.assert_allclose([result.total for result in results], 1, rtol=0.05)


def test_a_baseline_is_fitted_on_request():
    sample = two_peaks()
    result = invert(replace(sample, signal=sample.signal - 0.03), Settings(baseline=True))
    assert result.baseline == pytest.approx(-0.03, abs=1e-3)
    assert result.log_mean[0] == pytest.approx(TWO_PEAKS_LOG_MEAN, rel=0.03)


def test_a_given_efficiency_is_kept():
    sample = curve("t1-ir", DELAYS, noisy(1 - 1.7 * decay(DELAYS, 0.2)))
    assert invert(sample, Settings(efficiency=1.7)).log_mean[0] == pytest.approx(0.2, rel=0.03)
    assert invert(sample, Settings(efficiency=2)).log_mean[0] < 0.12


def test_bounds_hold_and_can_be_lifted():
    boxed = invert(two_peaks(), Settings(constraint="box", bounds=(0.001, 0.04))).amplitude
    assert (boxed.min(), boxed.max()) == pytest.approx((0.001, 0.04))
    signed = curve("t2", ECHOES, noisy(decay(ECHOES, 0.2) - 0.3 * decay(ECHOES, 0.01)))
    free = invert(signed, Settings(constraint="none"))
    assert free.amplitude[free.grid[0] < 0.04].sum() == pytest.approx(-0.3, abs=0.03)
    with pytest.raises(SettingsError, match="bounds"):
        invert(two_peaks(), Settings(constraint="box"))


@pytest.mark.parametrize(("shape", "peaks"), [("free", 3), ("bimodal", 2), ("unimodal", 1)])
def test_a_shape_limits_the_number_of_peaks(shape, peaks):
    signal = sum(decay(ECHOES, centre, 0.1) for centre in (0.004, 0.04, 0.4))
    result = invert(curve("t2", ECHOES, noisy(signal)), Settings(shape=shape))
    assert len(maxima(result.amplitude, 1e-6 if peaks < 3 else 0.03)) == peaks
    assert result.total == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize("example", EXAMPLES[:5], ids=lambda each: each.title)
def test_fista_converges_to_newtons_answer(example):
    sample = example.make()
    newton, fista = (invert(sample, Settings(solver=solver)) for solver in ("newton", "fista"))
    assert fista.converged
    assert fista.history[0].inner_iterations > newton.history[0].inner_iterations
    np.testing.assert_allclose(
        fista.amplitude, newton.amplitude, atol=0.02 * newton.amplitude.max()
    )


@pytest.mark.parametrize("method", ["gupenmm", "upenmm"])
@pytest.mark.parametrize("sigma", [1e-4, 0.02])
def test_a_curve_is_one_descent(method, sigma):
    result = invert(two_peaks(sigma), Settings(method=method))
    surrogate = [iterate.surrogate for iterate in result.history]
    assert result.stages == ()
    assert len(surrogate) == result.iterations > 2
    assert np.diff(surrogate).max() < 0
    assert np.ptp(np.log10(result.history[0].weights[20:-20])) < 0.01


@pytest.mark.parametrize("make", [two_peaks, t1_t2])
def test_a_run_can_be_stopped_without_a_callback(make):
    asked = count(1)
    assert invert(make(), stop=lambda: next(asked) >= 5).status == "stopped"


@pytest.mark.parametrize("profile", ["automatic", "published"])
def test_every_method_fits_the_data_in_its_own_way(profile):
    results = compare_methods(two_peaks(), Settings(profile=profile))
    assert list(results) == ["GUPenMM", "UPenMM", "UPEN (original)", "Tikhonov (GCV)"]
    assert len({result.amplitude.tobytes() for result in results.values()}) >= 3
    for result in results.values():
        assert result.log_mean[0] == pytest.approx(TWO_PEAKS_LOG_MEAN, rel=0.15)


@pytest.mark.parametrize("make", [two_peaks, t1_t2])
@pytest.mark.parametrize(
    "settings", [Settings(), Settings(solver="fista"), Settings(method="tikhonov")]
)
@pytest.mark.parametrize("calls", [1, 7, 30])
def test_a_run_stops_at_any_moment_with_a_usable_result(make, settings, calls):
    asked = count(1)
    result = invert(make(), settings, lambda _: next(asked) >= calls)
    assert result.status == "stopped"
    assert next(asked) == calls + 1
    assert result.amplitude.min() >= 0
    assert np.isfinite(result.fit).all()


def test_a_stop_keeps_the_last_iterate_that_was_shown():
    shown = []

    def stop_after_two(result):
        if result is not None:
            shown.append(result)
            return False
        return len(shown) == 2

    result = invert(two_peaks(), callback=stop_after_two)
    assert [partial.status for partial in shown] == ["running", "running"]
    np.testing.assert_array_equal(result.amplitude, shown[-1].amplitude)


def test_an_earlier_iterate_predicts_its_own_residual():
    result = invert(two_peaks())
    first = result.history[0]
    residual = result.data - predict(result, first.amplitude)
    assert np.linalg.norm(residual) == pytest.approx(first.residual_norm, rel=1e-6)


def test_the_bunter_core_agrees_with_the_instrument(real_data):
    (core,) = load(real_data / "geospec/cpmg_bunter/CPMG_bunter.txt")
    assert invert(core).log_mean[0] == pytest.approx(12.777e-3, rel=0.03)


def test_a_stated_stretch_of_the_grid_is_kept_monotonic():
    sample = curve("t2", ECHOES, noisy(np.exp(-ECHOES / 0.01) + np.exp(-ECHOES / 0.1)))
    free, rising = (invert(sample, monotonic=each).amplitude for each in ((), [(0, 120, True)]))
    assert np.diff(free[:120]).min() < 0 <= np.diff(rising[:120]).min() + 1e-12
