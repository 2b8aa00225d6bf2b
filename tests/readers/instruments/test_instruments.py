"""Each instrument's files give back the signal and the axes that they were written from."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.readers import samples
from tests.readers.checks import check
from tests.readers.samples import (
    DELAYS,
    ECHOES,
    MATRIX,
    RECOVERY,
    T1,
    TRAIN,
    TURN,
    fids,
    put,
    rows_text,
)
from upen_desktop.readers.loading import load
from upen_desktop.readers.options import NeedsInputError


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
    unit = "s/mm2" if kind == "d-t2" else None
    (found,) = load(samples.geospec(tmp_path, test, DELAYS * 1e3, MATRIX), unit=unit)
    check(found, kind, [steps, ECHOES], MATRIX)


def test_geospec_spatial_t2_is_a_series(tmp_path):
    found = load(samples.geospec(tmp_path, 111, [-1, 0, 1], MATRIX[-3:]))
    assert [one.series.value for one in found] == [-1, 0, 1]
    check(found[2], "t2", [ECHOES], MATRIX[-1])


def test_geospec_with_fewer_points_than_announced(tmp_path):
    path = samples.geospec(tmp_path)
    path.write_bytes(b"".join(path.read_bytes().splitlines(True)[:-10]))
    check(load(path)[0], "t2", [ECHOES[:50]], TRAIN[:50], ["count-mismatch"])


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


def test_tecmag_takes_the_table_in_use_unless_told(tmp_path):
    path = samples.tecmag_t1(tmp_path)
    check(load(path, kind="t1-ir")[0], "t1-ir", [DELAYS], RECOVERY, ["assumed-delay-table"])
    check(load(path, kind="t1-ir", delay_table="de1:2")[0], "t1-ir", [5 * DELAYS], RECOVERY)


PLAIN = "\n".join(f"{delay:.8g}" for delay in DELAYS)


@pytest.mark.parametrize(
    "others",
    [
        {},
        {"ph1": "0 1 2 3 0 1 2 3", "grad_amp": "10 20 30 40 50 60 70 80"},
        {"old": "1 2 3 4 5 6 7 8"},
    ],
)
def test_tecmag_table_with_a_name_of_its_own_and_no_units(others, tmp_path):
    path = samples.tecmag(tmp_path, fids(RECOVERY, 8), 8, others | {"recovery": PLAIN})
    check(load(path, kind="t1-ir")[0], "t1-ir", [DELAYS], RECOVERY, ["assumed-delay-table"])
    (found,) = load(path, kind="t1-ir", delay_table="recovery", unit="ms")
    check(found, "t1-ir", [DELAYS / 1e3], RECOVERY)


def test_tecmag_gradients_are_not_taken_for_delays(tmp_path):
    path = samples.tecmag(tmp_path, fids(RECOVERY, 8), 8, {"gr0:2": "5 10 20 30 40 50 60 70"})
    with pytest.raises(NeedsInputError, match="none of its tables seems to hold delays"):
        load(path)


def test_tecmag_asks_for_an_echo_time_of_unknown_name(tmp_path):
    path = samples.tecmag(tmp_path, echo="gap")
    with pytest.raises(NeedsInputError, match="which of gap"):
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


def tecmag_events(**rows):
    """The grid of a sequence: for each row, a value for each event."""

    def string(text):
        return struct.pack("<i", len(text)) + text.encode()

    def event(value):
        return string(value) + bytes(4 * 5 + 4 * 4 + 20)

    return b"".join(
        struct.pack("<i24x", len(values) + 1)
        + b"".join(map(string, ("0", name)))
        + b"".join(map(event, (name, *values)))
        for name, values in rows.items()
    )


def test_tecmag_s_echo_spacing_is_that_of_its_loop_and_not_a_variable(tmp_path):
    path = samples.tecmag(tmp_path, echo="tau")  # of 1000 µs
    grid = tecmag_events(
        Delay=["5u", "=tau", "10u", "=[tau]-25u", "40u", "=[tau]-25u", "2s"],
        Acq=["0", "0", "0", "0", "1", "0", "0"],
        Loop=["0", "0", "60", "0", "0", "-1", "0"],
    )
    path.write_bytes(path.read_bytes() + grid)
    check(load(path)[0], "t2", [2 * ECHOES], TRAIN, ["program-timing"])
    check(load(path, echo_variable="tau")[0], "t2", [ECHOES], TRAIN)
