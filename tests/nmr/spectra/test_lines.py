"""Simulated spectra against the lines that they were made from."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.nmr.spectra.mixtures import AXES, SORTS, Sort, curves, measured, mixture, recorded
from upen_desktop import DataError, Settings, SettingsError, assess, invert, load, split_lines
from upen_desktop.nmr.fids import Fids, early_window, reduce_fids, reduced_noise
from upen_desktop.nmr.lines import joined, region_of, spectrum_of
from upen_desktop.nmr.preparation.combine import average
from upen_desktop.nmr.spectra.simulation import Resonance

SMALL = Sort(points=2048)
THREE = [
    Resonance(7.3, 2, 2.0, (8,)),
    Resonance(3.6, 5, 0.1, (), 12),
    Resonance(1.2, 3, 0.6, (7, 7)),
]


def truth(kind, lines):
    return curves(kind, [line.value for line in lines]) * [line.amplitude for line in lines]


def upright(signal, like):
    return (signal * np.exp(-1j * np.angle(signal @ like))).real


@pytest.mark.parametrize("name", [n for n, s in SORTS.items() if s.snr > 100 and n != "crowded"])
def test_every_line_is_found_with_its_own_curve(name):
    kind, lines, fids = mixture(SORTS[name], 7)
    found = split_lines(measured(kind, fids))
    assert len(found) == len(lines)
    lines = sorted(lines, reverse=True)
    for ours, line, curve in zip(found, lines, truth(kind, lines).T, strict=True):
        assert ours.series.value == pytest.approx(line.shift, abs=0.02)
        assert ours.signal[0] == pytest.approx(curve[0], rel=0.12)
        assert_allclose(ours.signal / ours.signal[0], curve / curve[0], atol=0.03)


@pytest.mark.parametrize("kind", ["t1-ir", "t2"])
def test_the_whole_curve_weighs_each_line_truly(kind):
    whole, total = measured(kind, recorded(kind, THREE, SMALL)), truth(kind, THREE).sum(axis=1)
    assert_allclose(upright(whole.signal, total), total, atol=0.25)
    result = invert(whole)
    assert result.log_mean[0] == pytest.approx(2.0**0.2 * 0.1**0.5 * 0.6**0.3, rel=0.04)
    assert "lines-differ" in [found.code for found in assess(whole, result).findings]


def test_lines_that_relax_alike_are_not_said_to_differ():
    alike = [line._replace(value=0.5) for line in THREE]
    whole = measured("t2", recorded("t2", alike, SMALL))
    assert [notice.code for notice in whole.notices] == ["several-lines"]


@pytest.mark.parametrize("sort", ["plain", "poor shim", "restless shim", "first points"])
def test_one_line_keeps_its_early_window(sort):
    fids = recorded("t2", THREE[:1], replace(SORTS[sort], points=4096))
    whole = measured("t2", fids)
    assert whole.fids.window == early_window(fids.rows, fids.dwell)
    assert not whole.notices


@pytest.mark.parametrize("trouble", ["humps", "echo", "offset", "interference"])
def test_what_only_looks_like_several_lines_keeps_the_early_window(trouble):
    steps, random = np.arange(1024), np.random.default_rng(0)
    shapes = {
        "humps": np.exp(-steps / 100) * np.cos(steps / 60) * np.exp(0.3j * steps),
        "echo": np.exp(-(((steps - 400) / 60) ** 2) + 0.3j * steps),
    }
    added = {
        "offset": 0.05,
        "interference": 0.05 * np.exp(1.1j * steps + 1j * random.uniform(0, 6, (16, 1))),
    }
    rows = curves("t2", [0.5]) * shapes.get(trouble, np.exp(-steps / 700 + 0.3j * steps))
    rows = rows + added.get(trouble, 0) + 0.003 * random.normal(size=(16, 1024, 2)) @ [1, 1j]
    whole = measured("t2", Fids(rows, 1e-5, frequency=2e7))
    assert (whole.fids.window, whole.notices) == (early_window(rows, 1e-5), ())


def test_lines_behind_a_filter_s_delay_are_found():
    fids = recorded("t2", THREE, replace(SMALL, delay=0))
    found = split_lines(measured("t2", replace(fids, rows=np.pad(fids.rows, ((0, 0), (70, 0))))))
    assert_allclose([line.signal for line in found], truth("t2", THREE).T, atol=0.2)


def test_both_sides_of_a_suppressed_solvent_count_and_the_solvent_does_not():
    lines = [*THREE, Resonance(4.4, 2, 1.0)]
    fids = recorded("t2", lines, replace(SORTS["suppressed"], points=4096))
    total = truth("t2", lines).sum(axis=1)
    assert_allclose(upright(measured("t2", fids).signal, total), total, atol=0.5)


def test_a_stated_window_keeps_its_meaning():
    whole = measured("t2", recorded("t2", THREE, SMALL))
    hertz, rows = np.fft.fftfreq(2048, whole.fids.dwell), whole.fids.rows
    band = np.fft.fft(rows)[:, (hertz >= 800) & (hertz <= 1050)].sum(axis=1) / 2048
    for settings, signal in (
        (Settings(spectral_region=(800, 1050)), band),
        (Settings(fid_window=(0, 1e-5)), rows[:, 0]),
    ):
        assert_allclose(invert(whole, settings).data, upright(signal, np.abs(signal)), atol=0.02)


def test_the_stated_noise_is_the_scatter_of_repeats():
    clean = recorded("t2", THREE, replace(SMALL, snr=1e9))
    regions = [line.line.span for line in split_lines(measured("t2", clean))]
    random, errors, stated = np.random.default_rng(1), [], []
    for _ in range(6):
        noise = 0.3 * random.normal(size=(*clean.rows.shape, 2)) @ [1, 1j]
        whole = measured("t2", replace(clean, rows=clean.rows + noise))
        parts = split_lines(whole, regions)
        signals = [*(part.signal for part in parts), upright(whole.signal, np.ones(16))]
        shapes = np.linalg.qr(truth("t2", THREE)).Q
        errors.append([np.sum((y - shapes @ (shapes.T @ y)) ** 2) / 13 for y in signals])
        stated.append([*(part.uncertainty.mean() for part in parts), reduced_noise(whole.fids)])
    assert_allclose(np.mean(stated, axis=0), np.sqrt(np.mean(errors, axis=0)), rtol=0.3)


def test_unsteady_rows_of_a_decay_weigh_by_their_signal():
    restless = recorded("t2", THREE, replace(SORTS["restless shim"], wobble=0.3, snr=1e4))
    for line in split_lines(measured("t2", restless))[2:]:
        assert line.uncertainty[0] > 3 * line.uncertainty[-1]
    for line in split_lines(measured("t2", recorded("t2", THREE, SMALL))):
        assert np.ptp(line.uncertainty) == 0


@pytest.mark.parametrize(
    ("excess", "fast_share", "is_fault"), [(0.03, 0, True), (0, 0, False), (0, 0.2, False)]
)
def test_the_weakest_gradients_count_unless_they_are_a_little_off(excess, fast_share, is_fault):
    lines = [
        Resonance(2, 1 - fast_share, 5e-10),
        Resonance(2, fast_share, 5e-9),
        Resonance(7, 1, 1e-9),
    ]
    fids = recorded(
        "diffusion", [line for line in lines if line.amplitude], replace(SMALL, snr=3000)
    )
    fids.rows[:2] *= 1 + excess
    line = split_lines(measured("diffusion", fids))[1]
    result = invert(line)
    assert ("weak-gradients" in [fault.code for fault in result.faults]) == is_fault
    assert result.log_mean[0] == pytest.approx(5e-10 * 10**fast_share, rel=0.03)
    assert invert(line, Settings(correct_gradients=False, correct_spikes=False)).used[0].all()


def test_a_multiplet_that_an_echo_modulates_is_a_check():
    sides = [Resonance(2 + side * 0.01, 1, 1.0) for side in (-1, 1)]
    parts = [recorded("t2", [line], SMALL) for line in (*sides, Resonance(7, 2, 1.0))]
    turning = np.exp(1j * np.pi * 8 * AXES["t2"])[:, None]
    rows = parts[0].rows * turning + parts[1].rows / turning + parts[2].rows
    singlet, doublet = split_lines(
        measured("t2", replace(parts[0], rows=rows)), [(6.9, 7.1), (1.9, 2.1)]
    )
    assert ([notice.code for notice in doublet.notices], singlet.notices) == (
        ["echo-modulation"],
        (),
    )
    assert_allclose(singlet.signal, 2 * np.exp(-AXES["t2"]), atol=0.1)


def test_the_phase_is_found_and_can_be_stated():
    fids = recorded("t1-ir", THREE, replace(SMALL, delay=0))
    start = np.degrees(np.angle(fids.rows[-1, 0]))
    late = measured("t1-ir", replace(fids, rows=fids.rows[:, 1:]))  # one turn across the spectrum
    zero, first = spectrum_of(late).phase
    assert (zero - start + 180) % 360 == pytest.approx(180, abs=4)
    assert first == pytest.approx(360, abs=20)  # 5° at the outermost line
    amplitudes = [
        split_lines(late, [(1.0, 1.4)], phase=(start + off, 360), baseline=False)[0].signal[-1]
        for off in (0, 180, 60)
    ]
    assert amplitudes == pytest.approx([3, 3, 1.5], rel=0.15)  # the lost point lowers the baseline


def test_the_baseline_and_the_drift_can_be_left_alone():
    fids = recorded("t2", THREE, replace(SMALL, drift=40, delay=0))
    drifting = measured("t2", fids)
    assert spectrum_of(drifting).drift == pytest.approx(40, rel=0.1)
    errors = [
        np.abs(line.signal - truth("t2", THREE)[:, 0]).max()
        for drift in (True, False)
        for line in split_lines(drifting, [(7.26, 7.34)], drift=drift)
    ]
    assert errors[0] < 0.25 < errors[1]
    rows = recorded("t2", THREE, replace(SMALL, delay=0)).rows
    rows[:, 0] *= 2  # lifts the whole spectrum
    lifted = measured("t2", replace(fids, rows=rows))
    empty = [split_lines(lifted, [(9, 10.4)], baseline=on)[0].signal[0] for on in (True, False)]
    assert empty == pytest.approx([0, 1], abs=0.1)


def test_a_solute_on_a_polymer_s_flank_is_a_line_of_its_own():
    lines = [Resonance(3.8, 2, 1.0, (7, 7)), Resonance(3.6, 20, 0.2, (), 80)]
    found = split_lines(measured("t2", recorded("t2", lines, replace(SMALL, points=4096))))
    # Some of the polymer stays beneath the solute, so only the main peak is the solute's.
    peaks = [max(assess(line, invert(line)).peaks, key=lambda peak: peak.share) for line in found]
    assert [peak.position[0] for peak in peaks] == pytest.approx([1.0, 0.2], rel=0.15)


def test_satellites_are_no_lines():
    pair = [Resonance(2 + side * 0.16, 0.055, 0.5) for side in (-1, 1)]
    lines = [Resonance(2, 10, 0.5), *pair, Resonance(6, 0.055, 1.0)]
    found = split_lines(measured("t2", recorded("t2", lines)))
    assert [line.series.value for line in found] == pytest.approx([6, 2], abs=0.01)


def test_lines_share_the_fids_and_join_again():
    whole = measured("t2", recorded("t2", THREE, SMALL))
    named, plain = split_lines(whole, [(7.5, 7.1, "aromatic"), (1.0, 1.4)])
    assert (named.name, plain.name) == ("mixture aromatic", "mixture 1.20 ppm")
    assert (region_of(named).name, region_of(plain).name) == ("aromatic", "")
    assert named.fids is plain.fids is whole.fids
    again = joined(named)
    assert (again.name, again.notices, again.series) == (whole.name, whole.notices, None)
    assert_allclose(again.signal, reduce_fids(whole.fids))
    assert average([named, plain]).line is None


def test_what_cannot_be_split_is_refused():
    fids = recorded("t2", THREE, SMALL)
    with pytest.raises(SettingsError, match="between -2 and 12 ppm"):
        split_lines(measured("t2", fids), [(20, 21)])
    with pytest.raises(SettingsError, match="two different shifts"):
        split_lines(measured("t2", fids), [(2, 2)])
    with pytest.raises(DataError, match="holds no spectra"):
        split_lines(replace(measured("t2", fids), fids=None))
    noise = np.random.default_rng(0).normal(size=(AXES["t2"].size, 512, 2)) @ [1, 1j]
    with pytest.raises(DataError, match="no line stands out"):
        split_lines(measured("t2", replace(fids, rows=noise)))


@pytest.mark.parametrize("points", [96, 121, 300])
@pytest.mark.parametrize("solvent", [None, (-400, 400), (9e4, 9.1e4), (-1e5, 1e5)])
def test_odd_rows_give_a_finite_curve(points, solvent):
    fids = replace(recorded("t2", THREE, replace(SMALL, points=points)), suppressed=solvent)
    spike, aborted = np.zeros_like(fids.rows), fids.rows * (np.arange(16) < 2)[:, None]
    spike[3, 0] = 1
    for rows in (0 * spike, 0 * spike + 1, spike, aborted, 1e90 * fids.rows, 1e-90 * fids.rows):
        whole = measured("t2", replace(fids, rows=rows))
        (line,) = split_lines(whole, [(0, 3)])
        assert np.isfinite(line.signal).all()
        assert np.isfinite(spectrum_of(line).fullest).all()


@pytest.mark.parametrize(
    "case",
    [
        "magritek/t1_fids_lyogel",
        "magritek/t2_fids_lyogel",
        "topspin/t1_ir",
        "topspin/t1_satrec_17o",
        "varian/diffusion",
    ],
)
def test_real_single_lines_keep_their_window(real_data, case):
    assert load(real_data / case)[0].fids.window


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("dosy_mixture", {1.18: 6.3e-10, 2.41: 5.78e-10, 7.61: 6.55e-10, 8.17: 5.73e-10}),
        ("t1_many_lines", {0.72: 0.92, 0.86: 0.88, 3.46: 1.02}),
    ],
)
def test_real_lines_agree_with_independent_fits(real_data, case, expected):
    lines = split_lines(load(real_data / "topspin" / case)[0])
    for shift, value in expected.items():
        nearest = min(lines, key=lambda line: abs(line.series.value - shift))
        assert nearest.series.value == pytest.approx(shift, abs=0.03)
        assert invert(nearest).log_mean[0] == pytest.approx(value, rel=0.07)
