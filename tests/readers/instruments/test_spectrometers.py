"""Varian and Nanalysis, and what the FIDs of all spectrometers have in common."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.readers import samples
from tests.readers.checks import check
from tests.readers.samples import (
    DELAYS,
    RECOVERY,
    T1,
    b_values,
    fids,
    prospa,
    put,
)
from upen_desktop.errors import ReadError
from upen_desktop.readers.loading import load

DECAY = np.exp(-DELAYS / T1)
LEVELS = np.linspace(2000, 30000, 8)
DOSY = {
    "seqfil": "DgsteSL",
    "array": "gzlvl1",
    "gzlvl1": LEVELS,
    "d2": 0,
    "gt1": 0.002,
    "del": 0.05,
}


@pytest.mark.parametrize("dtype", [">f4", ">i4", ">i2"])
def test_varian_recovery(dtype, tmp_path):
    (found,) = load(samples.varian(tmp_path / "oil.fid", fids(RECOVERY) / 4, dtype))
    check(found, "t1-ir", [DELAYS], RECOVERY)
    assert found.name == "oil"


@pytest.mark.parametrize(
    ("values", "factor", "notices"),
    [
        ({"seqfil": "CPMGT2", "array": "bigtau", "bigtau": DELAYS, "d2": 1e-3}, 1, []),
        ({"seqfil": "hahnecho"}, 2, ["assumed-axis-factor"]),
    ],
)
def test_varian_decay(values, factor, notices, tmp_path):
    (found,) = load(samples.varian(tmp_path, fids(DECAY), **values))
    check(found, "t2", [factor * DELAYS], DECAY, notices)


def test_varian_diffusion_by_the_sequence_s_own_time_and_the_probe_s_calibration(tmp_path):
    stated = {"dosygamma": 7e7, "dosytimecubed": 1.9e-7, "gcal_": 0.002, "DAC_to_G": 0.001}
    path = samples.varian(tmp_path, fids(DECAY), **DOSY, **stated)
    b = (7e7 * LEVELS * 0.002 / 100) ** 2 * 1.9e-7
    (found,) = load(path)
    check(found, "diffusion", [b], DECAY, ["assumed-gradient-calibration"])
    assert "gcal_ was used" in found.notices[0].message
    check(load(path, gradient_calibration="DAC_to_G")[0], "diffusion", [b / 4], DECAY)


def test_varian_diffusion_by_its_pulses(tmp_path):
    path = samples.varian(tmp_path, fids(DECAY), **DOSY, tn="Li7", DAC_to_G=0.002)
    b = b_values(LEVELS * 0.002 / 100, 0.002, 0.05, 103.977e6)
    check(load(path)[0], "diffusion", [b], DECAY, ["assumed-small-delta"])


def test_varian_blocks_count_by_their_scale_their_scans_and_their_gain(tmp_path):
    scales, scans, gain = np.arange(8) // 3, np.array([8, 8, 8, 8, 4, 4, 4, 0]), np.arange(8) * 2
    rows = fids(RECOVERY * scans / 2**scales * 10 ** (gain / 20))
    path = samples.varian(tmp_path, rows, ">f4", scales, scans, array="(d2,gain)", gain=gain)
    check(load(path)[0], "t1-ir", [DELAYS[:7]], RECOVERY[:7], ["count-mismatch"])


def test_a_jcamp_page_with_a_factor_of_its_own(tmp_path):
    path = samples.nanalysis(tmp_path, fids(RECOVERY / np.where(DELAYS == 1, 4, 1)))
    own = "##PAGE= T1=1\n##FACTOR= 1, 1, 0.04, 0.08\n"
    path.write_text(path.read_text().replace("##PAGE= T1=1\n", own))
    check(load(path)[0], "t1-ir", [DELAYS], RECOVERY)


def test_varian_rows_with_more_scans_and_a_halted_array(tmp_path):
    scans = np.arange(8, 0, -1)
    path = samples.varian(tmp_path, fids(RECOVERY * scans)[:7], array="(d2,nt)", nt=scans)
    check(load(path)[0], "t1-ir", [DELAYS[:7]], RECOVERY[:7], ["count-mismatch"])


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"array": "pw", "pw": DELAYS}, "it steps pw"),
        ({"array": "pad", "pad": DELAYS}, "it steps pad"),
        ({"array": ""}, "single FID"),
        ({"array": "phase", "ni": 4}, "2D spectrum"),
        ({"array": "d2,temp", "temp": [20, 30]}, "nested arrays"),
        ({"d2": DELAYS[:5]}, "gives 5 values, but the data have 8"),
    ],
)
def test_other_varian_experiments_are_refused(values, cause, tmp_path):
    with pytest.raises(ReadError, match=cause):
        load(samples.varian(tmp_path, **values))


def test_nanalysis(tmp_path):
    (found,) = load(samples.nanalysis(tmp_path))
    check(found, "t1-ir", [DELAYS], RECOVERY)
    assert_allclose(found.fids.rows, fids(RECOVERY), atol=0.02)
    path = samples.nanalysis(tmp_path, fids(DECAY), "T2", DELAYS * 1e3, "MILLISECONDS")
    check(load(path)[0], "t2", [DELAYS], DECAY, ["assumed-axis-factor", "doubtful-axis-factor"])


def test_a_line_that_drifts_over_the_run_keeps_its_amplitude(tmp_path):
    drift = np.exp(2j * np.pi * np.outer(np.linspace(0, 1, 8) ** 3, np.arange(64) * 0.01))
    (found,) = load(samples.nanalysis(tmp_path, fids(RECOVERY) * drift))
    assert_allclose((found.signal / found.signal[0]).real, RECOVERY / RECOVERY[0], atol=0.03)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text.replace("=T1\n", "=COSY\n"), "2D spectrum"),
        (lambda text: text.replace("NDNMRFID", "nD NMR SPECTRUM"), "processed 2D spectrum"),
        (lambda text: text.partition("##PAGE= T1=0.002")[0], "single FID"),
        (lambda text: text[:-3000], "cut off"),
        (lambda text: text.replace("0.0004  ", "0.0004J3%k  "), "compressed"),
        (lambda text: text.partition("##NTUPLES")[0], "parameters"),
    ],
)
def test_other_jcamp_files_are_refused(change, cause, tmp_path):
    path = samples.nanalysis(tmp_path)
    with pytest.raises(ReadError, match=cause):
        load(put(tmp_path, path.name, change(path.read_text())))


def with_procs(folder, zero):
    put(folder, "pdata/1/procs", f"##$SF= {zero}\n")
    return samples.topspin(folder, BF1=400, O1=2000, SFO1=400.002)


def spinsolve(folder):
    samples.magritek_t1(folder)
    with (folder / "acqu.par").open("a") as file:
        file.write("b1Freq = 80\nlowestFrequency = -4600\n")
    return put(folder, "data.2d", prospa(fids(RECOVERY).conj()))


@pytest.mark.parametrize(
    ("write", "megahertz", "shift"),
    [
        (lambda folder: with_procs(folder, 400.0004), 400.002, 4),
        (lambda folder: with_procs(folder, 100.6), 400.002, 5),
        (spinsolve, 80, 5),
        (lambda folder: samples.varian(folder, fids(RECOVERY).conj(), rfl=3800, rfp=800), 400, 5),
        (samples.nanalysis, 60, 5),
        (
            lambda folder: samples.tecmag(folder, fids(RECOVERY).conj(), 64, {"de0:2": DELAYS}),
            20,
            5,
        ),
    ],
)
def test_a_line_above_the_carrier_has_a_positive_frequency(write, megahertz, shift, tmp_path):
    found = load(write(tmp_path))[0].fids
    assert found.frequency == pytest.approx(megahertz * 1e6)
    assert found.carrier_shift == pytest.approx(shift, abs=1e-4)
    assert np.fft.fftfreq(64)[np.abs(np.fft.fft(found.rows[-1])).argmax()] == 0.125


@pytest.mark.parametrize(
    ("delay", "values"),
    [(67.6, {"GRPDLY": 67.6}), (60.375, {"GRPDLY": -1, "DSPFVS": 10, "DECIM": 12})],
)
def test_at_time_zero_all_lines_have_one_phase(delay, values, tmp_path):
    since = np.arange(1024) - delay
    envelope = 1e6 * np.exp(-((since / 20) ** 2))  # smooth, as a filtered signal is
    row = envelope * sum(np.exp(2j * np.pi * turns * since) for turns in (0.3, -0.2))
    path = samples.topspin(tmp_path, rows=np.outer(RECOVERY, row), delay=0, **values)
    assert_allclose(load(path)[0].fids.rows[:, 0], 2e6 * RECOVERY, rtol=1e-3)


@pytest.mark.parametrize("case", ["topspin/dosy_mixture", "topspin/t1_many_lines"])
def test_real_lines_lie_at_their_shifts(case, real_data):
    cases = json.loads((real_data / "more.json").read_text("utf-8"))["cases"]
    (lines,) = (one["lines"] for one in cases if one["case"] == case)
    found = load(real_data / case)[0].fids
    heights = np.abs(np.fft.fft(found.rows)).max(axis=0)
    hertz = np.fft.fftfreq(heights.size, found.dwell)
    shifts = found.carrier_shift + hertz / found.frequency * 1e6
    for shift, _ in lines:
        assert heights[np.abs(shifts - shift) < 0.03].max() > 10 * np.median(heights), shift
