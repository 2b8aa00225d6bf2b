"""Magritek's experiments, also where their parameters leave something out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.readers import samples
from tests.readers.checks import check
from tests.readers.samples import (
    DELAYS,
    ECHOES,
    GRADIENTS,
    MATRIX,
    RECOVERY,
    TRAIN,
    TURN,
    D,
    acqu,
    b_values,
    fids,
    interleaved,
    noise,
    prospa,
    put,
    rows_text,
)
from upen_desktop.errors import ReadError
from upen_desktop.readers.loading import load
from upen_desktop.readers.options import NeedsInputError


@pytest.mark.parametrize("code", [500, 501, 502, 503, 504])
def test_prospa_types(code, tmp_path):
    samples.magritek_train(tmp_path)
    signal = TRAIN if code in (501, 504) else TRAIN.real
    path = put(tmp_path, "data.1d", prospa(signal, code, ECHOES * 1e3 if code > 502 else ()))
    check(load(path)[0], "t2", [ECHOES], signal)


@pytest.mark.parametrize("factor", [1, 1e3, 1e6])
def test_magritek_text_has_its_unit_from_the_echo_time(factor, tmp_path):
    check(load(samples.magritek_kea(tmp_path, factor=factor))[0], "t2", [ECHOES], TRAIN)


def test_magritek_saturation_recovery_as_csv(tmp_path):
    put(tmp_path, "data.csv", rows_text(DELAYS * 1e3, RECOVERY + 0.9, separator=","))
    (found,) = load(acqu(tmp_path, expName="T1Sat", maxDelay=1000))
    check(found, "t1-sr", [DELAYS], RECOVERY + 0.9)


def test_magritek_t1_fids(tmp_path):
    check(load(samples.magritek_t1(tmp_path))[0], "t1-ir", [DELAYS], RECOVERY)


def test_magritek_t2_fids_by_rule_or_by_list(tmp_path):
    times = np.arange(1, 9) * 0.064
    put(tmp_path, "data.2d", prospa(fids(np.exp(-times))))
    acqu(tmp_path, experiment="T2", nrSteps=8, echoesperstep=128, techo=500, dwellTime=200)
    check(load(tmp_path)[0], "t2", [times], np.exp(-times))
    put(tmp_path, "delayTimes.txt", rows_text(DELAYS).replace(".", ","))
    check(load(tmp_path, unit="s")[0], "t2", [DELAYS], np.exp(-times))


def test_magritek_pgste(tmp_path):
    b = b_values(GRADIENTS, 0.0041, 0.05)
    check(load(samples.magritek_pgste(tmp_path))[0], "diffusion", [b], np.exp(-D * b))
    plot = put(tmp_path, "pgste.dat", rows_text(b / 1e9, np.exp(-D * b), separator=" "))
    check(load(plot)[0], "diffusion", [b], np.exp(-D * b))


def test_magritek_d_t2_lets_the_user_choose_the_steps(tmp_path):
    timing = {"lDelta": 3, "gradRamp": 0.1, "bDelta": 50, "gradSpacing": "yes"}
    path = samples.magritek_2d(tmp_path, "DT2", " ", nrSteps=8, gradMax=160, **timing)
    b = b_values(0.16 * np.sqrt((np.arange(8) + 0.2) / 7.2), 0.0031, 0.05)
    check(load(path)[0], "d-t2", [b, ECHOES], MATRIX, ["assumed-gradient-spacing"])
    b = b_values(np.linspace(0, 0.16, 8), 0.0031, 0.05)
    check(load(path, gradient_spacing="linear")[0], "d-t2", [b, ECHOES], MATRIX)


def test_magritek_t2_t2(tmp_path):
    path = samples.magritek_2d(
        tmp_path, "T2T2", nrEchoSteps=8, minEcho=2, maxEcho=16.2, logspace="no"
    )
    check(load(path)[0], "t2-t2", [np.arange(2, 17, 2) / 1e3, ECHOES], MATRIX)


def test_mouse_profile_is_a_series_over_depth(tmp_path):
    found = load(samples.mouse(tmp_path))
    assert [one.series.value for one in found] == [50, 200, 1000]
    check(found[1], "t2", [ECHOES], 200 * (TRAIN / TURN).real)


def without(path, *keys):
    lines = path.read_bytes().splitlines(True)
    path.write_bytes(b"".join(line for line in lines if line.split()[0].decode() not in keys))
    return path


@pytest.mark.parametrize("delays", [np.geomspace(2, 3000, 16), np.linspace(2, 3000, 16)])
@pytest.mark.parametrize("times", [[400], [30, 200, 1500]])
def test_a_missing_spacing_is_that_which_fits_and_can_be_given(delays, times, tmp_path):
    recovery = np.mean([1 - 1.9 * np.exp(-delays / t1) for t1 in times], axis=0) + noise(16, 0.003)
    put(tmp_path, "data.2d", prospa(fids(recovery)))
    path = acqu(tmp_path, experiment="T1", minDelay=2, maxDelay=3000, nrSteps=16, dwellTime=100)
    check(load(path)[0], "t1-ir", [delays / 1e3], recovery, ["assumed-delay-spacing"])
    given = load(path, kind="t1-ir", delay_spacing="linear")[0]
    check(given, "t1-ir", [np.linspace(0.002, 3, 16)], recovery)


def test_a_spacing_that_is_given_wins_over_the_file(tmp_path):
    (found,) = load(samples.magritek_t1(tmp_path), delay_spacing="linear")
    assert_allclose(found.axes[0], np.linspace(1e-3, 1, 8))


@pytest.mark.parametrize(
    ("write", "kind"), [(samples.magritek_t1, "t1-ir"), (samples.magritek_pgste, "diffusion")]
)
def test_without_the_key_experiment_the_other_keys_tell(write, kind, tmp_path):
    (whole,) = load(write(tmp_path))
    path = without(tmp_path / "acqu.par", "experiment", "nrSteps")
    check(load(path, kind=kind)[0], kind, whole.axes, whole.signal)
    (found,) = load(path)
    check(found, kind, whole.axes, whole.signal, ["assumed-kind"])
    assert "lacks the key experiment" in found.notices[0].message


def test_with_no_telling_key_the_kind_is_asked_for(tmp_path):
    path = without(samples.magritek_t1(tmp_path), "experiment", "minDelay", "maxDelay")
    with pytest.raises(NeedsInputError, match="the key experiment is missing"):
        load(path)
    with pytest.raises(ReadError, match="minDelay is missing"):
        load(path, kind="t1-ir")


def test_missing_times_are_asked_for(tmp_path):
    path = without(samples.magritek_pgste(tmp_path / "a"), "lDelta")
    with pytest.raises(NeedsInputError, match="--small-delta"):
        load(path)
    assert_allclose(load(path, small_delta=0.003)[0].axes[0], b_values(GRADIENTS, 0.003, 0.05))
    path = without(samples.magritek_2d(tmp_path / "b"), "echoTime")
    with pytest.raises(NeedsInputError, match="no echoTime"):
        load(path)
    check(load(path, time_per_loop=1e-3)[0], "t1-t2", [DELAYS, ECHOES], MATRIX)


@pytest.mark.parametrize("spacing", ["linear", "square-root"])
def test_gradients_with_neither_list_nor_rule_are_those_that_fit(spacing, tmp_path):
    step = np.arange(12)
    shares = step / 11 if spacing == "linear" else np.sqrt((step + 0.2) / 11.2)
    b = b_values(0.2 * shares, 0.004, 0.05)
    put(tmp_path, "data.2d", prospa(fids(np.exp(-D * b))))
    path = acqu(tmp_path, experiment="PGSTE", gradMax=200, lDelta=4, bDelta=50, dwellTime=100)
    check(load(path)[0], "diffusion", [b], np.exp(-D * b), ["assumed-gradient-spacing"])


def test_the_standard_software_lists_b_as_its_delays_and_the_dwell_time_in_ms(tmp_path):
    b = np.linspace(2e7, 3e9, 8)
    put(tmp_path, "data.2d", prospa(fids(np.exp(-D * b))))
    put(tmp_path, "delayTimes.txt", rows_text(b).replace(".", ","))
    (found,) = load(acqu(tmp_path, Protocol="PGSTE CDEC", dwellTime=0.2, bandwidth=5))
    check(found, "diffusion", [b], np.exp(-D * b))
    assert found.fids.dwell == pytest.approx(2e-4)


def test_a_halted_recovery_keeps_its_kind_and_its_rows(tmp_path):
    samples.magritek_t1(tmp_path)
    halted = RECOVERY * (DELAYS < 0.9)
    check(load(put(tmp_path, "data.2d", prospa(fids(halted))))[0], "t1-ir", [DELAYS], halted)


@pytest.mark.parametrize(("experiment", "notices"), [("T1T2", []), ("Own2D", ["assumed-kind"])])
def test_the_rock_core_analyzer_s_reference_row_is_no_delay(experiment, notices, tmp_path):
    rows = interleaved(np.vstack([MATRIX, TRAIN]))
    put(tmp_path, "data2.csv", rows_text(*rows.T, separator=","))
    put(tmp_path, "data.csv", rows_text(ECHOES, TRAIN.real, separator=","))
    steps = {"tauSteps": 8, "minTau": 1, "maxTau": 1000}
    (found,) = load(acqu(tmp_path, experiment=experiment, echoTime=1000, nrEchoes=60, **steps))
    told = ["assumed-delay-spacing", "reference-row", *notices]
    check(found, "t1-t2", [DELAYS, ECHOES], MATRIX, told)


TAUS = np.geomspace(0.02, 0.2, 8)
STATIC_B = (2 * np.pi * 1e9 * TAUS / 1e3) ** 2 * (5e-3 + 2 * TAUS / 3e3)
STATIC_DECAY = np.exp(-STATIC_B / 4e9)


def mouse_diffusion(folder, text):
    put(folder, "data.dat", text)
    steps = {"tauMin": 0.02, "tauMax": 0.2, "nrPntsTau": 8, "index": "log"}
    return acqu(
        folder, experiment="SSE-T2", gradient=1000, DELTA=5, echoTime=1000, nrEchoes=60, **steps
    )


@pytest.mark.parametrize("columns", [(TAUS, STATIC_B / 1e9), (TAUS,)])
def test_mouse_diffusion(columns, tmp_path):
    path = mouse_diffusion(tmp_path, rows_text(*columns, STATIC_DECAY))
    check(load(path)[0], "diffusion", [STATIC_B], STATIC_DECAY)
    longer = load(path, big_delta=0.01)[0].axes[0]
    assert_allclose(longer, STATIC_B + (2 * np.pi * 1e6 * TAUS) ** 2 * 5e-3, rtol=1e-6)


def test_mouse_diffusion_with_its_echo_trains(tmp_path):
    trains = np.outer(STATIC_DECAY, TRAIN)
    path = mouse_diffusion(tmp_path, rows_text(*interleaved(trains).T))
    check(load(path)[0], "d-t2", [STATIC_B, ECHOES], trains)


def test_a_fit_in_the_third_column_is_no_imaginary_part(tmp_path):
    path = samples.magritek_kea(tmp_path)
    decay = (TRAIN / TURN).real
    put(tmp_path, "plug.dat", rows_text(ECHOES, decay, 100 * np.exp(-ECHOES / samples.T2)))
    check(load(path)[0], "t2", [ECHOES], decay)


def test_without_a_dwell_time_the_length_of_an_fid_gives_it(tmp_path):
    path = without(samples.magritek_t1(tmp_path), "dwellTime")
    path.write_bytes(path.read_bytes() + b"acqTime = 6.4\r\n")
    assert load(path)[0].fids.dwell == pytest.approx(1e-4)


def terranova(folder, experiment, times, signal, **counts):
    put(folder, "data.txt", rows_text(times, signal))
    return acqu(folder, experiment=experiment, polzI=6, b1freq=1839, nrPnts=16384, **counts)


@pytest.mark.parametrize("opened", ["", "acqu.par", "data.txt"])
def test_terranova_s_times_are_in_ms(opened, tmp_path):
    times = np.arange(1, 31) * 200.0
    decay = 50 * np.exp(-times / 2300) + noise(30)
    terranova(tmp_path, "CPMG", times, decay, echoTime=100, nrEchoes=30)
    check(load(tmp_path / opened)[0], "t2", [times / 1e3], decay)


def test_terranova_s_build_up_is_a_saturation_recovery(tmp_path):
    times = 200 + 490.0 * np.arange(9)
    signal = 50 * (1 - np.exp(-times / 1000))
    (found,) = load(terranova(tmp_path, "T1Bp", times, signal, pzSteps=9))
    check(found, "t1-sr", [times / 1e3], signal)
    with pytest.raises(ReadError, match="no b values"):
        load(terranova(tmp_path, "PGSE", times, signal[::-1]))


@pytest.mark.parametrize("opened", ["", "acqu.par"])
def test_a_copy_of_the_parameters_above_numbered_folders(opened, tmp_path):
    for run in ("1", "2"):
        put(tmp_path, "acqu.par", samples.magritek_train(tmp_path / run).read_bytes())
    first, second = load(tmp_path / opened)
    check(second, "t2", [ECHOES], TRAIN)
    assert first.name != second.name
