import json
import re
from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.samples import (
    ECHOES,
    SMALL_MAP,
    TWO_PEAKS,
    decay,
    judged,
    plus,
    recovery,
    t1_t2_map,
)
from tests.benchmarks.rates import FAULTS, finding_rates
from upen_desktop.nmr.fids import Fids, reduce_fids
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.quality.assessment import assess, shared_findings
from upen_desktop.quality.quantities import quantities
from upen_desktop.readers.loading import load

INDEX = np.arange(ECHOES.size)
ALTERNATION = 0.05 * (-1) ** INDEX * np.exp(-INDEX / 10)


def findings(measurement, settings=None):
    return [(found.code, found.severity) for found in judged(measurement, settings)[1].findings]


@pytest.mark.parametrize("kind", ["t2", "t1-ir", "t1-sr", "diffusion"])
@pytest.mark.parametrize("snr", [50, 3000])
def test_sound_data_get_no_finding(kind, snr):
    """At SNR 50 about one train in ten has intervals wide enough for a check."""
    assert finding_rates(kind, None, cases=30, snr=snr)[1] < (0.2 if snr == 50 else 0.1)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_alone(fault):
    named, something_else = finding_rates(FAULTS[fault][1][0], fault, cases=20)
    assert named >= 0.9
    # Without the weight of the first echoes, true fast signal may be doubted as well.
    assert something_else <= (0.25 if fault == "alternation" else 0.1)


def test_snr_and_misfit_of_a_sound_fit():
    _, assessment = judged(decay(snr=300))
    assert assessment.verdict == "good"
    assert assessment.snr == pytest.approx(290, rel=0.07)
    assert assessment.misfit == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("code", "measurement", "settings"),
    [
        ("baseline-offset", plus(decay(), 0.02), Settings()),
        ("imperfect-inversion", recovery(efficiency=1.8), Settings(efficiency=2)),
    ],
)
def test_the_button_cures_the_fault_which_is_then_still_noted(code, measurement, settings):
    _, before = judged(measurement, settings)
    assert [found.code for found in before.findings] == [code]
    assert before.verdict != "good"
    result, after = judged(measurement, settings.changed(**before.findings[0].cure))
    assert [(f.code, f.severity, f.cure) for f in after.findings] == [(code, "note", {})]
    assert after.verdict == "good"
    assert result.total == pytest.approx(1, abs=0.04)


def test_an_offset_that_may_be_slow_signal_is_said_to_be_so():
    noisy = simulate("t2", [ECHOES[::40]], [Component(1, (0.3,), (0.1,))], snr=100)
    (finding,) = judged(plus(noisy, 0.03))[1].findings
    assert "cannot tell" in finding.message


@pytest.mark.parametrize(("snr", "severity"), [(10, "check"), (2, "poor")])
def test_low_snr(snr, severity):
    assert findings(decay(TWO_PEAKS[1:], snr=snr)) == [("low-snr", severity)]


def test_signal_faster_than_the_first_echo():
    parts = [Component(0.5, (7e-4,), (0.1,)), Component(0.5, (0.1,), (0.1,))]
    assert findings(decay(parts, snr=1000)) == [("first-echoes", "check")]
    parts[0] = Component(0.5, (1.5e-4,), (0.1,))
    assert ("signal-at-grid-edge", "check") in findings(recovery(parts, snr=1000))


def test_ringing_is_named_with_the_log_mean_without_it():
    rung = plus(decay([Component(1, (0.2,), (0.1,))], snr=500), 0.15 * 0.5**INDEX)
    _, assessment = judged(rung)
    (finding,) = assessment.findings
    assert (finding.code, assessment.verdict) == ("first-echoes", "check")
    assert 190 < float(re.search(r"log-mean is (\d+) ms", finding.message)[1]) < 210


def test_a_clipped_receiver_is_named_and_not_cured():
    sound = decay()
    result, assessment = judged(replace(sound, signal=np.minimum(sound.signal, 0.7)))
    (finding,) = (found for found in assessment.findings if found.code == "clipped")
    assert (finding.severity, finding.cure) == ("check", {})
    assert assessment.verdict != "good"
    assert result.used[0].all()


def test_the_misfit_of_few_points_is_not_taken_for_noise():
    times = np.geomspace(0.01, 2, 12)
    wave = np.exp(2j * np.pi * 50 * np.arange(512) * 1e-3 - np.arange(512) / 60)
    heights = np.exp(-times / 0.3) * (1 + 0.2 * np.cos(40 * times))
    noise = np.random.default_rng(1).standard_normal((2, 12, 512)) / 500
    fids = Fids(np.outer(heights, wave) + noise[0] + 1j * noise[1], 1e-3)
    _, assessment = judged(Measurement("coupled", "t2", (times,), reduce_fids(fids), fids=fids))
    codes = {found.code for found in assessment.findings}
    assert "systematic-misfit" in codes
    assert "low-snr" not in codes
    assert assessment.snr > 500
    assert "% of the signal" in assessment.closeness


def test_gains_of_the_rows_are_fitted_and_else_named_as_bands():
    gains = 1 + 0.03 * (-1) ** np.arange(16)
    sound = t1_t2_map(snr=2000)
    spoilt = replace(sound, signal=sound.signal * gains[:, None])
    result, assessment = judged(spoilt, SMALL_MAP)
    assert [found.code for found in assessment.findings if found.correction] == ["row-gains"]
    plain, doubted = judged(spoilt, SMALL_MAP.changed(correct_row_gains=False))
    assert doubted.verdict == "check"
    assert result.residual_rms < plain.residual_rms / 5


def test_bands_in_a_map_are_named_with_their_size():
    sound = t1_t2_map(snr=2000)
    bands = 0.03 * (-1) ** np.arange(16)[:, None] * np.exp(-((sound.axes[1] / 0.3 - 1) ** 2) * 4)
    _, assessment = judged(plus(sound, bands), SMALL_MAP)
    (finding,) = (found for found in assessment.findings if found.code == "systematic-misfit")
    assert finding.severity == "check"
    assert 1.5 < float(re.search(r"bands.* ([\d.]+)\s% of the signal", finding.message)[1]) < 5


def test_a_diffusion_decay_that_turns_negative_is_said_to():
    b = np.linspace(1e7, 4e9, 32)
    signal = np.exp(-b * 1e-9) * np.cos(b * 1.2e-9) + NOISE[:32] / 1000
    _, assessment = judged(Measurement("flow", "diffusion", (b,), signal))
    assert any("negative at high b" in found.message for found in assessment.findings)


def test_a_series_hears_each_thing_once():
    hum, slow = Finding("hum", "Hum."), Finding("incomplete-relaxation", "Slow.", "check")
    shared = shared_findings([("a", [hum]), ("b", [replace(hum, message="More hum."), slow])])
    assert [(each.finding, each.names) for each in shared] == [(slow, ["b"]), (hum, ["a", "b"])]


def test_a_grid_that_is_too_narrow_can_be_put_back():
    _, assessment = judged(decay(), Settings(grid=((0.015, 5, 60),)))
    (edge,) = (found for found in assessment.findings if found.code == "signal-at-grid-edge")
    assert edge.cure == {"grid": ()}


def test_the_wrong_kind_is_one_poor_misfit():
    gaussian = simulate("gauss", [ECHOES], [Component(1, (0.4,), (0.02,))])
    assert findings(gaussian.with_kind("t2")) == [("systematic-misfit", "poor")]
    assert findings(gaussian) == []


def test_a_ripple_is_a_systematic_misfit():
    ripple = 0.04 * np.sin(INDEX / 8) * np.exp(-INDEX / 100)  # a steady one would be hum
    assert ("systematic-misfit", "check") in findings(plus(decay(), ripple))


def test_notices_count_towards_the_verdict_gravest_first():
    notices = (Finding("a", "A note."), Finding("b", "A doubt.", "check"))
    _, assessment = judged(replace(decay(), notices=notices))
    assert (assessment.verdict, assessment.findings) == ("check", notices[::-1])


def test_unfinished_runs_are_not_good():
    stopped = invert(decay(), callback=lambda _: True)
    assert [found.code for found in assess(decay(), stopped).findings] == ["not-converged"]
    assert ("not-converged", "check") in findings(decay(), Settings(max_iterations=1))


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_findings_do_not_depend_on_the_scale(scale):
    faulty = plus(decay(), 0.02 + ALTERNATION)
    expected = [("baseline-offset", "check"), ("odd-even-echoes", "note")]
    assert findings(replace(faulty, signal=faulty.signal * scale)) == expected


NOISE = np.random.default_rng(0).standard_normal(ECHOES.size)
FIVE = np.geomspace(0.01, 1, 5)
LINE = np.linspace(0, 99, 100)


@pytest.mark.parametrize(
    ("measurement", "settings", "verdict"),
    [
        (Measurement("exact", "t2", (ECHOES,), np.exp(-ECHOES / 0.1)), Settings(), "good"),
        (recovery(snr=1e15), Settings(), "good"),
        (Measurement("from 0", "t2", (ECHOES - 1e-3,), decay().signal), Settings(), "good"),
        (decay(), Settings(constraint="none"), "good"),
        (decay(), Settings(method="tikhonov"), "good"),
        (Measurement("blur", "blur", (LINE,), np.sin(LINE / 32) + NOISE[:100] / 99), None, "good"),
        (Measurement("five", "t2", (FIVE,), np.exp(-FIVE / 0.1)), Settings(), "check"),
        (Measurement("noise", "t2", (ECHOES,), NOISE), Settings(), "poor"),
        (Measurement("rising", "t2", (ECHOES,), ECHOES + NOISE / 99), Settings(), "poor"),
    ],
)
def test_odd_data_get_a_fitting_verdict_and_numbers(measurement, settings, verdict):
    result, assessment = judged(measurement, settings)
    assert assessment.verdict == verdict
    assert quantities(measurement, result, assessment)[0].value == result.total


def test_real_measurements(real_data):
    expected = {
        "minispec/dps_cpmg": ("good", set()),
        "geospec/cpmg_bunter": ("good", {"odd-even-echoes", "hum"}),
        "geospec/ir_bunter": ("good", set()),
        "table/csv_ir_sandstone": ("good", {"imperfect-inversion"}),
        "magritek/t1_fids_lyogel": ("check", {"incomplete-relaxation"}),
        # At SNR 73, its strong transient may hide fast signal.
        "helios/cpmg": ("check", {"odd-even-echoes", "wide-intervals"}),
    }
    for case in json.loads((real_data / "expected.json").read_text("utf-8"))["cases"]:
        if case["case"] in expected:
            measurement = replace(load(real_data / case["open"])[0], notices=())
            _, assessment = judged(measurement)
            codes = {found.code for found in assessment.findings}
            codes.discard("first-echoes")  # a note, where the log-mean hardly rests on them
            assert (assessment.verdict, codes) == expected.pop(case["case"]), case["case"]
    assert not expected


def test_nearly_equal_data_give_the_same_peak_list():
    """A plateau, as cement has: noise puts one or two bumps on it."""
    parts = [Component(1, (time,), (0.12,)) for time in np.geomspace(2e-3, 0.015, 6)]
    lists = [judged(decay(parts, snr=300, seed=seed))[1].peaks for seed in range(12)]
    assert [len(peaks) for peaks in lists] == [1] * 12


def test_so_do_the_twelve_cement_files(real_data):
    for measurement in load(real_data / "minispec/dps_cement_series"):
        result, assessment = judged(measurement)
        (peak,) = assessment.peaks
        assert assessment.verdict == "good"
        height = np.interp(peak.position[0], result.grid[0], result.amplitude)
        assert height > 0.94 * result.amplitude.max()  # never in the dip between two bumps


def test_a_pure_liquid_is_said_to_be_one_exponential():
    found = [
        judged(Measurement("water", "t2", (ECHOES,), np.exp(-ECHOES / 0.2) + noise / 300))[1]
        for noise in np.random.default_rng(2).standard_normal((20, ECHOES.size))
    ]
    terms = [each.single_exponential for each in found if each.single_exponential]
    assert len(terms) >= 17
    assert 0.6 < np.std([(term.value - 0.2) / term.value_error for term in terms]) < 1.5
    assert judged(decay([Component(1, (0.2,), (0.2,))]))[1].single_exponential is None


def test_a_result_that_no_sample_has_is_not_good():
    sound = decay()
    assert findings(replace(sound, axes=(ECHOES * 1e6,))) == [("implausible-result", "check")]
    sound = t1_t2_map()
    slow = replace(sound, axes=(sound.axes[0] / 100, sound.axes[1]))
    grid = Settings(grid=((1e-5, 0.05, 20), (2e-3, 3, 20)))
    assert findings(slow, grid)[0] == ("implausible-result", "check")


@pytest.mark.parametrize("more", [ALTERNATION, 0.02 * np.sin(INDEX * np.pi / 10), INDEX == 300])
def test_a_second_fault_does_not_improve_the_verdict(more):
    doubted = plus(decay(), 0.02)
    assert [judged(each)[1].verdict for each in (doubted, plus(doubted, more))] == ["check"] * 2
