from dataclasses import replace

import numpy as np
import pytest

from tests.nmr.samples import DELAYS, ECHOES, TWO_PEAKS_LOG_MEAN, curve, decay, noisy, two_peaks
from upen_desktop import DataError, Measurement, Settings, SettingsError, invert
from upen_desktop.nmr.units import format_quantity

RECOVERY = 1 - 1.9 * decay(DELAYS, 0.2)


@pytest.mark.parametrize("degrees", [-170, -90, 0, 45, 130])
@pytest.mark.parametrize(
    ("kind", "axis", "signal"),
    [
        ("t2", ECHOES, decay(ECHOES, 0.003)),
        ("t1-ir", DELAYS, RECOVERY),
        ("t1-ir", DELAYS[:21], RECOVERY[:21]),  # ends before it has grown as large as it began
        ("t1-sr", DELAYS, 1 - decay(DELAYS, 0.2)),
    ],
)
def test_the_phase_is_found_with_the_physical_sign(degrees, kind, axis, signal):
    complex_signal = noisy(signal) + 1j * noisy(0 * signal, seed=1)
    result = invert(curve(kind, axis, complex_signal * np.exp(1j * np.radians(degrees))))
    assert result.phase == pytest.approx(degrees, abs=0.5)


def test_a_given_phase_and_noise_are_used():
    sample = two_peaks()
    result = invert(replace(sample, signal=sample.signal + 0j), Settings(phase=60, noise=0.01))
    assert result.total == pytest.approx(0.5, rel=0.02)
    assert (result.noise, result.noise_source) == (0.01, "given")


def test_the_noise_comes_from_the_differences_whatever_alternates():
    sample = two_peaks()
    alternation = 0.05 * (-1) ** np.arange(ECHOES.size) * np.exp(-ECHOES / 0.02)
    imaginary = noisy(alternation, seed=1)
    for signal, source in [
        (sample.signal + 1j * imaginary, "differences"),
        (sample.signal + 0j, "differences"),
        (sample.signal + alternation, "differences"),
    ]:
        result = invert(replace(sample, signal=signal))
        assert (result.noise, result.noise_source) == (pytest.approx(1e-3, rel=0.06), source)


@pytest.mark.parametrize("width", [0.0, 0.3])
@pytest.mark.parametrize("sigma", [3e-3, 3e-2])
def test_the_noise_of_sparse_data_comes_from_the_residual(width, sigma):
    signal = 1 - 2 * decay(DELAYS[::2], 0.2, width)
    found = [invert(curve("t1-ir", DELAYS[::2], noisy(signal, sigma, s))).noise for s in range(9)]
    assert np.median(found) == pytest.approx(sigma, rel=0.3)


@pytest.mark.parametrize("centre", [0.02, 0.2, 0.7])
def test_a_magnitude_recovery_gets_its_sign_back(centre):
    signal = noisy(1 - 1.9 * decay(DELAYS, centre))
    result = invert(curve("t1-ir", DELAYS, np.abs(signal)))
    np.testing.assert_allclose(result.data, signal, atol=5e-3)
    assert [notice.code for notice in result.notices] == ["sign-restored"]


def test_an_upside_down_decay_is_turned_over_and_reported():
    sample = two_peaks()
    result = invert(replace(sample, signal=-sample.signal))
    assert result.total == pytest.approx(1, rel=0.01)
    assert [notice.code for notice in result.notices] == ["sign-reversed"]


def test_a_negative_offset_does_not_turn_a_fast_decay_over():
    signal = noisy(decay(ECHOES, 0.001)) - 0.05
    assert invert(curve("t2", ECHOES, signal * 1j)).phase == pytest.approx(90)
    assert not invert(curve("t2", ECHOES, signal)).notices


def test_the_noise_floor_of_magnitudes_is_removed():
    signal = np.abs(noisy(decay(ECHOES, 0.05), 0.02) + 1j * noisy(0 * ECHOES, 0.02, seed=1))
    result = invert(curve("t2", ECHOES, signal), Settings(noise_floor=True))
    assert signal[2000:].mean() > 0.02
    assert abs(result.data[2000:].mean()) < 0.002
    assert result.log_mean[0] == pytest.approx(0.05, rel=0.06)


def test_points_left_out_have_no_effect_but_keep_their_fit():
    sample = two_peaks()
    spoilt = sample.signal.copy()
    spoilt[[0, 50, 3999]] = 7
    settings = Settings(fit_from=1e-3, fit_to=1.9, excluded=[(0, ECHOES[50], ECHOES[50])])
    result = invert(replace(sample, signal=spoilt), settings)
    np.testing.assert_allclose(result.amplitude, invert(sample, settings).amplitude)
    assert result.used[0].sum() == 3798
    assert result.fit[50] == pytest.approx(sample.signal[50], abs=5e-3)
    with pytest.raises(SettingsError, match="fewer than 3 points"):
        invert(sample, Settings(fit_from=5))


def test_averaging_pairs_removes_the_alternation_of_echoes():
    sample = two_peaks()
    odd_even = replace(sample, signal=sample.signal + 0.01 * (-1) ** np.arange(ECHOES.size))
    result = invert(odd_even, Settings(average_pairs=True))
    assert result.data.size == 2000
    assert result.residual_rms == pytest.approx(1e-3 / np.sqrt(2), rel=0.05)
    assert result.noise == pytest.approx(1e-3 / np.sqrt(2), rel=0.05)
    assert result.log_mean[0] == pytest.approx(TWO_PEAKS_LOG_MEAN, rel=0.02)


def test_axes_are_sorted_with_their_signal():
    sample = Measurement("m", "t2-t2", ([3, 2, 1], [1, 3, 2]), np.arange(9.0).reshape(3, 3))
    np.testing.assert_array_equal(sample.signal, [[6, 8, 7], [3, 5, 4], [0, 2, 1]])


def test_another_unit_or_kind_rereads_the_files_numbers():
    sample = curve("t2", np.array([1e-3, 2e-3, 3e-3]), np.ones(3), units=("ms",))
    np.testing.assert_allclose(sample.with_unit(0, "us").axes[0], [1e-6, 2e-6, 3e-6])
    diffusion = sample.with_kind("diffusion").with_unit(0, "s/mm2")
    np.testing.assert_allclose(diffusion.axes[0], [1e6, 2e6, 3e6])


@pytest.mark.parametrize(
    ("axis", "signal", "cause"),
    [
        ([1, 2, 3], [1, 2], "shape"),
        ([1, 2, 3], [1, np.nan, 2], "not finite"),
        ([1, 1, 2], [1, 2, 3], "fewer than 3"),
        ([-1, 1, 2], [1, 2, 3], "negative"),
    ],
)
def test_unusable_data_are_refused_by_cause(axis, signal, cause):
    with pytest.raises(DataError, match=cause):
        curve("t2", axis, signal)


@pytest.mark.parametrize(
    "changes",
    [
        {"smoothing": float("nan")},
        {"smoothing": "2"},
        {"method": "magic"},
        {"max_iterations": 2.5},
        {"grid": [(1, 0.1, 50)]},
        {"grid": [(0, 1, 50)]},
        {"grid": [(0.1, 1, 10**9)]},
        {"fit_from": 2, "fit_to": 1},
        {"smoothness": 1},
    ],
)
def test_invalid_settings_are_refused(changes):
    with pytest.raises(SettingsError):
        Settings().changed(**changes)


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0.012777, "s", "12.8 ms"),
        (0.99996, "s", "1.00 s"),
        (5e-5, "s", "50.0 µs"),
        (2.3e-9, "m²/s", "2.30×10⁻⁹ m²/s"),
        (float("nan"), "s", "–"),
    ],
)
def test_quantities_read_as_a_technician_writes_them(value, unit, text):
    assert format_quantity(value, unit) == text
