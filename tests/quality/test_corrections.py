"""Faults that are put into a known decay: each is corrected, told, and can be switched off."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from tests.analysis.samples import DELAYS, ECHOES, decay, judged, plus, recovery
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.quality.uncertainty import estimate_uncertainty
from upen_desktop.readers.loading import load

PARTS = [Component(0.4, (0.03,), (0.15,)), Component(0.6, (0.2,), (0.12,))]
LOG_MEAN = 0.03**0.4 * 0.2**0.6
SOUND, CLEAN = decay(PARTS, snr=400, seed=1), decay(PARTS, snr=1e12)
INDEX = np.arange(ECHOES.size)
NOISE = np.random.default_rng(4).standard_normal((2, ECHOES.size))
MAP = simulate(
    "t1-t2", [DELAYS[::2], ECHOES[1::2]], [Component(1, (0.2, 0.1), (0.15, 0.15))], snr=400
)
MAP_GRID = Settings(grid=((5e-3, 5, 24), (5e-3, 3, 24)))


def times(measurement, gain):
    return replace(measurement, signal=measurement.signal * gain)


def first_echoes(*per_cent):
    return 1 + np.pad(per_cent, (0, ECHOES.size - len(per_cent))) / 100


DRIFTING = times(plus(SOUND, 1j * NOISE[0] / 400), np.exp(1j - 0.8j * np.exp(-ECHOES / 0.1)))
MAGNITUDE = replace(CLEAN, signal=np.abs(CLEAN.signal + (NOISE[0] + 1j * NOISE[1]) / 100))
HUM = 0.02 * np.sin(2 * np.pi * 50 * ECHOES + 1)
TRANSIENT, ALTERNATING = first_echoes(2, 9, 0.5, 1), 1 + 0.05 * (-0.92) ** INDEX
ROW = np.arange(16)[:, None]
FAULTS = {
    "transient": ("odd-even-echoes", "correct_transient", times(SOUND, TRANSIENT)),
    "low first echo": ("odd-even-echoes", "correct_transient", times(SOUND, first_echoes(-15))),
    "alternation": ("odd-even-echoes", "correct_transient", times(SOUND, ALTERNATING)),
    "negative offset": ("baseline-offset", "baseline", plus(SOUND, -0.03)),
    "magnitude": ("baseline-offset", "noise_floor", MAGNITUDE),
    "spikes": ("outlier", "correct_spikes", plus(SOUND, 0.3 * np.isin(INDEX, [7, 300, 1500]))),
    "hum": ("hum", "correct_hum", plus(SOUND, HUM)),
    "phase drift": ("phase-drift", "correct_phase_drift", DRIFTING),
    "zero tail": ("aborted-run", "correct_zeros", times(SOUND, INDEX < 700)),
    "stray delay": (
        "outlier",
        "correct_spikes",
        plus(recovery(PARTS, snr=1000), 0.08 * (np.arange(32) == 18)),
    ),
}
MAP_FAULTS = {
    "transient": ("odd-even-echoes", times(MAP, TRANSIENT[:1000])),
    "alternation": ("odd-even-echoes", times(MAP, ALTERNATING[:1000])),
    "offset": ("baseline-offset", plus(MAP, 0.02)),
    "negative offset": ("baseline-offset", plus(MAP, -0.02)),
    "hum": ("hum", plus(MAP, 0.02 * np.sin(2 * np.pi * 50 * MAP.axes[1] + ROW**2))),
    "spike": ("outlier", plus(MAP, 0.5 * (ROW == 14) * (INDEX[:1000] == 20))),
    "stray row": ("outlier", times(MAP, 1 + 0.1 * (ROW == 3))),
    "zero rows": ("aborted-run", times(MAP, ROW < 15)),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_corrected_with_no_click_and_noted(name):
    code, setting, measurement = FAULTS[name]
    result, assessment = judged(measurement)
    assert result.total == pytest.approx(1, abs=0.02)
    assert result.log_mean[0] == pytest.approx(LOG_MEAN, rel=0.05)
    note = next(found for found in assessment.findings if found.code == code)
    assert (note.severity, note.correction, note.cure) == ("note", setting, {})
    assert ("That moved" in note.message) == (name != "zero tail")


@pytest.mark.parametrize("name", MAP_FAULTS)
def test_so_is_that_of_a_map(name):
    code, measurement = MAP_FAULTS[name]
    result, assessment = judged(measurement, MAP_GRID)
    assert (code, "note") in [(found.code, found.severity) for found in assessment.findings]
    assert result.total == pytest.approx(1, abs=0.02)
    assert result.log_mean == pytest.approx((0.2, 0.1), rel=0.05)


@pytest.mark.parametrize("name", FAULTS)
def test_a_correction_that_is_switched_off_is_offered(name):
    code, setting, measurement = FAULTS[name]
    for off in (Settings(**{setting: False}), Settings(corrections=False)):
        result, assessment = judged(measurement, off)
        assert result.used[0].all()
        assert not any(fault.corrected for fault in result.faults)
        assert result.measured is None or np.abs(result.measured - result.data).max() < 0.004
        offer = next(found for found in assessment.findings if found.code == code)
        cured = invert(measurement, off.changed(**offer.cure))
        assert cured.total == pytest.approx(1, abs=0.02)


def test_the_note_gives_the_true_move():
    measurement = FAULTS["negative offset"][2]
    result, assessment = judged(measurement)
    told = re.search(r"log-mean by \+([\d.]+)", assessment.findings[0].message)[1]
    plain = invert(measurement, Settings(baseline=False))
    assert float(told) / 100 == pytest.approx(result.log_mean[0] / plain.log_mean[0] - 1, abs=0.01)


@pytest.mark.parametrize("name", ["transient", "negative offset", "spikes", "hum"])
def test_the_published_profile_corrects_nothing(name):
    measurement = FAULTS[name][2]
    result = invert(measurement, Settings(profile="published"))
    assert np.array_equal(result.data, measurement.signal)
    assert result.used[0].all()
    assert not any(fault.corrected for fault in result.faults)


def test_sound_data_and_true_fast_signal_are_left_alone():
    fast = decay([Component(0.3, (0.0015,), (0.1,)), Component(0.7, (0.008,), (0.2,))], snr=400)
    for measurement in (SOUND, MAP, fast):
        assert invert(measurement, MAP_GRID if measurement is MAP else None).faults == ()


def test_the_floor_of_a_short_train_is_taken_out():
    clean = np.exp(-ECHOES[:60] / 0.01)
    signal = np.abs(clean + (NOISE[0, :60] + 1j * NOISE[1, :60]) / 40)
    result = invert(replace(CLEAN, axes=(ECHOES[:60],), signal=signal, truth=None))
    assert [fault.setting for fault in result.faults] == ["noise_floor"]
    assert np.abs(result.fit - clean)[30:].max() < 0.015 < np.mean(signal[30:] - clean[30:]) * 1.5


def test_correlated_noise_is_measured_and_widens_the_intervals():
    coloured = plus(CLEAN, lfilter([0.6], [1, -0.8], NOISE[0]) / 200)
    result, white = invert(coloured), invert(plus(CLEAN, NOISE[0] / 200))
    assert result.whitening.correlation == pytest.approx(0.8, abs=0.05)
    assert result.noise == pytest.approx(1 / 200, rel=0.15)
    late = np.exp(-0.1 / result.grid[0])  # the signal at 0.1 s, which only noise makes uncertain
    scatters = [
        np.std(estimate_uncertainty(each, draws=40).amplitudes @ late) for each in (result, white)
    ]
    assert scatters[0] / scatters[1] == pytest.approx(3, rel=0.35)  # √((1 + ρ) / (1 − ρ))


def test_a_column_of_uncertainties_weighs_the_points():
    clean = recovery(PARTS, snr=1e12)
    uncertainty = np.where(np.arange(32) % 2, 0.2, 0.001)
    noisy = replace(plus(clean, uncertainty * NOISE[0, :32]), uncertainty=uncertainty)
    weighed, plain = invert(noisy), invert(noisy, Settings(weigh_points=False))
    misses = [np.abs(each.fit - clean.signal).max() for each in (weighed, plain)]
    assert misses[0] < 0.005 < misses[1] / 4


@pytest.mark.parametrize(
    "name",
    ["helios/cpmg", "table/xlsx_two_sheets", "tecmag/cpmg_silicone_oil", "magritek/kea_cpmg_lab"],
)
def test_real_transients_give_the_total_of_the_settled_echoes(real_data, name):
    cases = json.loads((real_data / "expected.json").read_text("utf-8"))["cases"]
    (path,) = (case["open"] for case in cases if case["case"] == name)
    for measurement in load(real_data / path):
        settled = invert(measurement, Settings(fit_from=measurement.axes[0][4]))
        result, assessment = judged(measurement)
        assert result.total == pytest.approx(settled.total, rel=0.05)
        assert min(peak.position[0] for peak in assessment.peaks) > 5 * result.grid[0][0]


@pytest.mark.parametrize("seed", range(4))
def test_uncertain_early_echoes_are_no_transient(seed):
    uncertainty = np.where((INDEX >= 4) & (INDEX < 15), 0.2, 0.002)
    noise = uncertainty * np.random.default_rng(seed).standard_normal(INDEX.size)
    result = invert(replace(plus(CLEAN, noise), uncertainty=uncertainty))
    assert [fault.code for fault in result.faults] == ["weighted"]
    assert result.total == pytest.approx(1, abs=0.02)


def test_the_answer_follows_a_growing_fault_without_a_jump():
    means = [invert(times(SOUND, first_echoes(-low))).log_mean[0] for low in np.arange(0, 6, 0.25)]
    assert np.abs(np.diff(np.log(means))).max() < 0.03
    assert np.abs(np.array(means) / LOG_MEAN - 1).max() < 0.05


@pytest.mark.parametrize("name", ["transient", "alternation", "spikes", "hum"])
def test_the_distribution_gives_back_the_fit_that_is_shown(name):
    result = invert(FAULTS[name][2])
    closed_form = np.exp(-ECHOES[:, None] / result.grid[0]) @ result.amplitude
    np.testing.assert_allclose(result.fit, closed_form, atol=1e-5)
