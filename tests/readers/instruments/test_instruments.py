"""Each instrument's files give back the signal and the axes that they were written from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.readers import samples
from tests.readers.samples import (
    DELAYS,
    ECHOES,
    GRADIENTS,
    MATRIX,
    RECOVERY,
    T1,
    TRAIN,
    TURN,
    D,
    acqu,
    b_values,
    fids,
    prospa,
    put,
    rows_text,
)
from upen_desktop.errors import ReadError
from upen_desktop.readers.loading import load
from upen_desktop.readers.options import NeedsInputError


def check(found, kind, axes, signal, notices=()):
    """Where rows were FIDs, the signal is compared up to one complex factor."""
    assert found.kind == kind
    for ours, true in zip(found.axes, axes, strict=True):
        assert_allclose(ours, true, rtol=1e-5)
    factor = found.signal @ signal / (signal @ signal) if found.fids else 1
    assert_allclose(found.signal / factor, signal, rtol=1e-4, atol=1e-4)
    assert sorted(notice.code for notice in found.notices) == sorted(notices)


@pytest.mark.parametrize(
    ("write", "notices"),
    [
        (samples.minispec, ["assumed-kind"]),
        (samples.geospec, []),
        (samples.magritek_train, []),
        (samples.magritek_kea, []),
        (samples.maran, []),
        (samples.niumag, []),
        (samples.tecmag, ["assumed-echo-variable"]),
        (samples.helios, []),
    ],
)
def test_echo_trains_stay_complex_and_unphased(write, notices, tmp_path):
    (found,) = load(write(tmp_path))
    check(found, "t2", [ECHOES], TRAIN, notices)


@pytest.mark.parametrize("write", [samples.magritek_2d, samples.helios_set])
def test_t1_t2_sets(write, tmp_path):
    (found,) = load(write(tmp_path))
    check(found, "t1-t2", [DELAYS, ECHOES], MATRIX)


def test_minispec_names_give_the_time_in_a_series(tmp_path):
    for name in ("20240301233000", "20240301220000", "20240302010000"):
        samples.minispec(tmp_path, f"{name}.dps")
    assert [(one.series.value, one.series.unit) for one in load(tmp_path)] == [
        (0, "h"),
        (1.5, "h"),
        (3, "h"),
    ]


def test_minispec_text_with_its_settings(tmp_path):
    put(tmp_path, "oil.txt", rows_text(ECHOES * 1e3, TRAIN.real, TRAIN.imag))
    put(tmp_path, "oil_acqs.txt", "Scans\t16\nGain\t60\n")
    (found,) = load(tmp_path, unit="ms", kind="t2")
    check(found, "t2", [ECHOES], TRAIN)
    assert found.parameters == {"Scans": "16", "Gain": "60"}


def test_geospec_keeps_its_sections_apart(tmp_path):
    (found,) = load(samples.geospec(tmp_path))
    assert found.calibration == 4.3e-4
    assert found.parameters["Parameters: Gain"] == "40"
    assert found.parameters["Sample: Gain"] == "30"
    assert found.parameters["Additional Results: T2 Log Mean"] == "20.1"


@pytest.mark.parametrize(
    ("signal", "kind", "notices"),
    [(RECOVERY * TURN, "t1-ir", []), ((RECOVERY + 0.9) * TURN, "t1-sr", ["assumed-kind"])],
)
def test_geospec_t1(signal, kind, notices, tmp_path):
    (found,) = load(samples.geospec(tmp_path, 7, signal=signal, x=DELAYS * 1e3))
    check(found, kind, [DELAYS], signal, notices)


@pytest.mark.parametrize(
    ("test", "kind", "steps"),
    [(106, "t1-t2", DELAYS), (110, "t2-t2", DELAYS), (108, "d-t2", DELAYS * 1e9)],
)
def test_geospec_2d(test, kind, steps, tmp_path):
    (found,) = load(samples.geospec(tmp_path, test, DELAYS * 1e3, MATRIX), unit="s/mm2")
    check(found, kind, [steps, ECHOES], MATRIX)


def test_geospec_spatial_t2_is_a_series(tmp_path):
    found = load(samples.geospec(tmp_path, 111, [-1, 0, 1], MATRIX[-3:]))
    assert [one.series.value for one in found] == [-1, 0, 1]
    check(found[2], "t2", [ECHOES], MATRIX[-1])


def test_geospec_with_fewer_points_than_announced(tmp_path):
    path = samples.geospec(tmp_path)
    path.write_bytes(b"".join(path.read_bytes().splitlines(True)[:-10]))
    check(load(path)[0], "t2", [ECHOES[:50]], TRAIN[:50], ["count-mismatch"])


@pytest.mark.parametrize("code", [500, 501, 502, 503, 504])
def test_prospa_types(code, tmp_path):
    samples.magritek_train(tmp_path)
    signal = TRAIN if code in (501, 504) else TRAIN.real
    path = put(tmp_path, "data.1d", prospa(signal, code, ECHOES * 1e3 if code > 502 else ()))
    check(load(path)[0], "t2", [ECHOES], signal)


@pytest.mark.parametrize("factor", [1, 1e3, 1e6])
def test_magritek_text_has_its_unit_from_the_echo_time(factor, tmp_path):
    check(load(samples.magritek_kea(tmp_path, factor=factor), unit="s")[0], "t2", [ECHOES], TRAIN)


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


def test_maran_with_several_points_an_echo(tmp_path):
    (found,) = load(samples.maran(tmp_path, points=3))
    check(found, "t2", [ECHOES], TRAIN)
    assert found.parameters["Title"] == "plug 7"


def test_niumag_settings_in_chinese(tmp_path):
    assert load(samples.niumag(tmp_path))[0].parameters["Sample"] == "岩心"


@pytest.mark.parametrize(
    "variant",
    [
        {},
        {"timed": True},
        {"rule": "BGRD=\tLIST\nBINI=\t7\nBEND=\t9\nBLST=\t4*T1MX:0.001;LOG:8"},
        {"rule": "BGRD=\tLIST\nBLST=\t" + ";".join(map(str, DELAYS[::-1]))},
    ],
)
def test_stelar_version_1(variant, tmp_path):
    found = load(samples.stelar_1(tmp_path, **variant))
    assert [one.series.value for one in found] == [20, 0.5]
    check(found[1], "t1-ffc", [DELAYS], 0.2 + np.exp(-DELAYS / T1))


def test_stelar_even_steps(tmp_path):
    found = load(samples.stelar_1(tmp_path, "BGRD=\tLIN\nBINI=\t0.1\nBEND=\t0.8"))
    assert_allclose(found[0].axes[0], np.arange(1, 9) / 10)


def test_stelar_inversion_keeps_its_sign(tmp_path):
    check(load(samples.stelar_1(tmp_path, sequence="IR/S"))[0], "t1-ffc", [DELAYS], RECOVERY)


def test_stelar_version_2(tmp_path):
    rising, falling = load(samples.stelar_2(tmp_path))
    assert (rising.series.value, falling.series.value) == (9, 0.1)
    check(rising, "t1-ffc", [DELAYS], 1 - np.exp(-DELAYS / T1))
    check(falling, "t1-ffc", [DELAYS], 0.2 + np.exp(-DELAYS / T1))


def test_stelar_zone_that_is_cut_off_does_not_cost_the_others(tmp_path):
    path = samples.stelar_2(tmp_path)
    path.write_bytes(path.read_bytes()[:-400])
    (found,) = load(path)
    assert "zone 2" in found.notices[0].message


@pytest.mark.parametrize(
    "variant",
    [
        {},
        {"dtype": ">i4"},
        {"dtype": "<f8"},
        {"delay": 61, "GRPDLY": -1, "DSPFVS": 10, "DECIM": 12},
    ],
)
def test_topspin_ser(variant, tmp_path):
    (found,) = load(samples.topspin(tmp_path, **variant))
    check(found, "t1-ir", [DELAYS], RECOVERY)
    assert found.fids.rows.shape == (8, 64)


def test_topspin_loop_counts_need_their_time(tmp_path):
    counts = 2 ** np.arange(8)
    path = samples.topspin(tmp_path, np.exp(-counts / 50), {"vclist": rows_text(counts)})
    with pytest.raises(NeedsInputError, match="--time-per-loop") as raised:
        load(path)
    assert raised.value.needed == ("time_per_loop",)
    check(load(path, time_per_loop=1e-3)[0], "t2", [counts / 1e3], np.exp(-counts / 50))


@pytest.mark.parametrize(
    ("values", "xml", "b"),
    [
        ({"PULPROG": "<stegp1s>"}, {}, b_values(GRADIENTS, 0.002, 0.05)),
        ({"PULPROG": "<ledbpgp2s>"}, {}, b_values(GRADIENTS, 0.004, 0.05)),
        ({"NUC1": "<7Li>"}, {}, b_values(GRADIENTS, 0.002, 0.05, 103.977e6)),
        ({}, {"diff.xml": "<DELTA>20</DELTA><delta>1</delta>"}, b_values(GRADIENTS, 0.001, 0.02)),
    ],
)
def test_topspin_diffusion(values, xml, b, tmp_path):
    lists = {"difflist": rows_text(GRADIENTS * 100)} | xml
    (found,) = load(samples.topspin(tmp_path, np.exp(-D * b), lists, **values))
    check(found, "diffusion", [b], np.exp(-D * b))


def test_topspin_leaves_a_suppressed_solvent_out(tmp_path):
    solvent = 1e5 * np.ones((8, 64))
    path = samples.topspin(tmp_path, rows=fids(RECOVERY) + solvent, PULPROG="<t1iresgp>")
    check(load(path)[0], "t1-ir", [DELAYS], RECOVERY, ["solvent-left-out"])


def test_topspin_list_longer_or_shorter_than_the_rows(tmp_path):
    path = samples.topspin(tmp_path, lists={"vdlist": rows_text([*DELAYS, 2])})
    check(load(path)[0], "t1-ir", [DELAYS], RECOVERY, ["count-mismatch"])
    put(tmp_path, "vdlist", rows_text(DELAYS[:7]))
    with pytest.raises(ReadError, match="vdlist gives 7 values, but the data have 8"):
        load(path)


def test_topspin_run_that_was_halted(tmp_path):
    path = samples.topspin(tmp_path, RECOVERY * (DELAYS < 0.9), delay=0)
    check(load(path)[0], "t1-ir", [DELAYS[:7]], RECOVERY[:7], ["count-mismatch"] * 2)


@pytest.mark.parametrize(
    ("write", "factor"), [(samples.topspin_fits, 2), (samples.topspin_integrals, 3)]
)
def test_topspin_saved_amplitudes(write, factor, tmp_path):
    check(load(write(tmp_path))[1], "t1-ir", [DELAYS], factor * RECOVERY, ["assumed-kind"])
    samples.topspin(tmp_path).unlink()
    check(load(tmp_path)[0], "t1-ir", [DELAYS], RECOVERY)


def test_topspin_saved_diffusion_fit(tmp_path):
    b = b_values(GRADIENTS, 0.003, 0.08)
    constants = "Gamma = 4.2577478e+03 Hz/G\nLittle Delta = 3.000m\nBig Delta = 80.000m\n"
    path = samples.topspin_fits(
        tmp_path, "Gradient", list(GRADIENTS * 100), np.exp(-D * b), constants
    )
    check(load(path)[0], "diffusion", [b], np.exp(-D * b))


def test_tecmag_takes_the_table_in_use_unless_told(tmp_path):
    path = samples.tecmag_t1(tmp_path)
    check(load(path, kind="t1-ir")[0], "t1-ir", [DELAYS], RECOVERY, ["assumed-delay-table"])
    check(load(path, kind="t1-ir", delay_table="de1:2")[0], "t1-ir", [5 * DELAYS], RECOVERY)


def test_tecmag_asks_for_an_echo_time_of_unknown_name(tmp_path):
    path = samples.tecmag(tmp_path, echo="gap")
    with pytest.raises(NeedsInputError, match="variables gap"):
        load(path)
    check(load(path, echo_variable="gap")[0], "t2", [ECHOES], TRAIN)
    check(load(path, time_per_loop=2e-3)[0], "t2", [2 * ECHOES], TRAIN)


def test_tecmag_2d(tmp_path):
    path = samples.tecmag(tmp_path, np.repeat(MATRIX / 4, 4, axis=1), tables={"de0:2": DELAYS})
    (found,) = load(path, echo_variable="Echo_Time")
    check(found, "t1-t2", [DELAYS, ECHOES], MATRIX, ["assumed-kind"])


def test_helios_folder_with_two_sets_and_a_plain_train(tmp_path):
    samples.helios_set(tmp_path, "a")
    samples.helios_set(tmp_path, "b")
    samples.helios(tmp_path, "c")
    assert [(one.name, one.kind) for one in load(tmp_path)] == [
        ("a", "t1-t2"),
        ("b", "t1-t2"),
        ("c", "t2"),
    ]


@pytest.mark.parametrize(
    ("kernel", "kind"), [(1, "t1-t2"), (2, "t1sr-t2"), (4, "t2-t2"), (5, "t1sr-t1sr")]
)
def test_upen2dtool_with_its_grid(kernel, kind, tmp_path):
    (found,) = load(samples.upen2dtool(tmp_path, kernel))
    check(found, kind, [DELAYS, ECHOES], (MATRIX / TURN).real)
    assert_allclose(found.grid, [(1e-3, 1, 32), (1e-4, 0.2, 40)])


def test_upen2dtool_with_swapped_axes_and_limits_from_the_times(tmp_path):
    (found,) = load(samples.upen2dtool(tmp_path, 1, 1, x="delays.dat", y="echoes.dat"))
    check(found, "t1-t2", [DELAYS, ECHOES], (MATRIX / TURN).real)
    assert_allclose(found.grid, [(0.25e-3, 4, 32), (0.25e-3, 0.24, 40)])


def test_upen2dtool_diffusion_has_no_known_unit(tmp_path):
    (found,) = load(samples.upen2dtool(tmp_path, 3))
    assert (found.kind, found.grid) == ("d-t2", ())
    assert "assumed-unit" in [notice.code for notice in found.notices]
