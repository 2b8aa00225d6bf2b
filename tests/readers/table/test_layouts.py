"""Tables as people and programs save them: in blocks, turned, stacked, counted or rounded."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.readers import samples
from tests.readers.checks import codes, read
from tests.readers.samples import DELAYS, RECOVERY, interleaved, noise, rows_text
from upen_desktop.errors import ReadError
from upen_desktop.readers.loading import load

MS = np.arange(1, 121) * 0.5
DECAYS = [100 * np.exp(-MS / t2) + noise(120, seed=t2) for t2 in (8, 15, 30)]
MAP = np.outer(RECOVERY, 100 * np.exp(-MS / 20)) + noise((8, 120))


def check_decays(found, decays=DECAYS):
    assert [one.kind for one in found] == ["t2"] * len(decays)
    for one, decay in zip(found, decays, strict=True):
        assert_allclose(one.axes[0], MS / 1e3)
        assert_allclose(one.signal, decay, atol=1e-5)
        assert all(notice.severity != "check" for notice in one.notices)


def check_map(found, signal=MAP):
    (one,) = found
    assert one.kind == "t1-t2"
    assert_allclose(one.axes[0], DELAYS, rtol=1e-6)
    assert_allclose(one.axes[1], MS / 1e3)
    assert_allclose(one.signal, signal, atol=1e-5)


def test_sheets_with_a_table_of_peaks_above_the_curve_and_its_distribution_beside_it(tmp_path):
    grid = np.geomspace(0.01, 1e4, 120)
    spectrum = np.exp(-(np.log(grid / 15) ** 2))
    peaks = [("Peak", "Start (ms)", "Top (ms)", "End (ms)", "Area")]
    peaks += [(n, 0.1 * 9**n, 0.3 * 9**n, 0.8 * 9**n, 310.5 / n) for n in (1, 2, 3)]
    titles = ("Time (ms)", "Amplitude", "Fit", None, "T2 (ms)", "Amplitude")
    sheets = {
        f"core {t2}": [
            ("Sample", t2), *peaks, (), titles,
            *zip(MS, decay, 100 * np.exp(-MS / t2), [None] * 120, grid, spectrum, strict=True),
        ]
        for t2, decay in zip((8, 15, 30), DECAYS, strict=True)
    }  # fmt: skip
    check_decays(load(samples.workbook(tmp_path, sheets)))


@pytest.mark.parametrize("titles", ["time (ms)\tsignal\n", ""])
def test_tables_one_below_another_are_named_by_their_captions(titles):
    pairs = zip(("oil", "brine", "clay"), DECAYS, strict=True)
    found = read("".join(f"{name}\n{titles}{rows_text(MS, decay)}\n" for name, decay in pairs))
    check_decays(found)
    assert [one.name.split()[-1] for one in found] == ["oil", "brine", "clay"]


def test_tables_side_by_side_that_start_in_different_rows(tmp_path):
    left = [("time (ms)", "signal"), *zip(MS, DECAYS[0], strict=True), *[(None, None)] * 4]
    right = [*[(None, None)] * 4, ("time (ms)", "signal"), *zip(MS, DECAYS[1], strict=True)]
    rows = [(*one, None, *other) for one, other in zip(left, right, strict=True)]
    check_decays(load(samples.workbook(tmp_path, {"both": rows})), DECAYS[:2])


def test_sections_of_errors_and_fitted_values_are_passed_over_aloud():
    def section(caption, rows):
        lines = zip(("time (ms)", "oil", "brine", "clay"), (MS, *rows), strict=True)
        return f"{caption}\n" + "".join(
            f"{name}\t{rows_text(*row[:, None])}" for name, row in lines
        )

    found = read(section("integrals", DECAYS) + section("errors", 0.2 + noise((3, 120), 0.01)))
    check_decays(found)
    assert "unused-columns" in codes(found[0])


@pytest.mark.parametrize("titles", ["t (ms)\tmeasured\tcalculated\tdifference\n", ""])
def test_a_fit_and_its_residuals_are_no_samples(titles):
    fit = 100 * np.exp(-MS / 8)
    check_decays(read(titles + rows_text(MS, DECAYS[0], fit, DECAYS[0] - fit)), DECAYS[:1])


@pytest.mark.parametrize("titles", ["", "\ttime\tsignal\n", "n\ttime\tsignal\n"])
@pytest.mark.parametrize("first", [0, 1])
def test_a_counting_column_before_the_times(titles, first):
    check_decays(read(titles + rows_text(np.arange(120) + first, MS, DECAYS[1])), DECAYS[1:2])


def test_times_that_were_rounded_until_they_repeat():
    seconds = np.arange(1, 401) * 3e-4
    text = "time (s)\tsignal\n" + rows_text(seconds.round(3), 100 * np.exp(-seconds / 0.02))
    (found,) = read(text)
    assert_allclose(found.axes[0], seconds, atol=6e-5)
    assert "assumed-times" in codes(found)
    assert_allclose(read(text, times="as-written")[0].axes[0], seconds.round(3))


def test_delays_that_were_each_measured_twice_stay_as_written():
    delays = np.arange(1, 16).repeat(2) * 10.0
    text = "time (ms)\tsignal\n" + rows_text(delays, 100 * np.exp(-delays / 50) + noise(30))
    assert_allclose(read(text)[0].axes[0], delays / 1e3)


@pytest.mark.parametrize("corner", ["\t", "0\t", "time (ms)\t", ""])
@pytest.mark.parametrize("is_turned", [False, True])
def test_a_map_either_way_round_whatever_is_in_its_corner(corner, is_turned):
    top, side, body = (DELAYS * 1e3, MS, MAP.T) if is_turned else (MS, DELAYS * 1e3, MAP)
    check_map(read(corner + rows_text(*top[:, None]) + rows_text(side, *body.T)))


def test_curves_in_rows_or_as_the_user_says():
    text = rows_text(*np.array([MS, *DECAYS]).T)
    check_decays(read(text))
    check_decays(read(text, orientation="rows"))
    assert read(text, orientation="columns", columns="axis,signal")[0].signal.size == 4


def test_rows_of_real_and_imaginary_parts_in_turn():
    trains = MAP * np.exp(0.3j)
    text = rows_text(DELAYS * 1e3, *interleaved(trains).T)
    check_map(read(text, time_per_loop=5e-4), trains)


LENGTHS = [60, 60, 80, 80, 100, 120, 120, 120]
RAGGED = np.where(np.arange(120) < np.c_[LENGTHS], MAP, 0)
LONG = "delay (s)\techo time (ms)\tsignal\n" + "".join(
    rows_text(np.full(n, delay), MS[:n], train[:n])
    for delay, train, n in zip(DELAYS, MAP, LENGTHS, strict=True)
)
WIDE = "delay (s) \\ echo (ms)\t" + rows_text(*MS[:, None]) + "".join(
    rows_text([delay], *train[:n, None])
    for delay, train, n in zip(DELAYS, MAP, LENGTHS, strict=True)
)  # fmt: skip


@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
def test_trains_of_unequal_length_are_one_map(text):
    check_map(found := read(text), RAGGED)
    assert_array_equal(found[0].row_lengths, LENGTHS)


@pytest.mark.parametrize("column", [0, 1, 2])
def test_a_damaged_cell_costs_a_long_table_one_echo(column):
    rows = [line.split("\t") for line in LONG.split("\n")]
    rows[60 + 5][column] = "n/a"
    (found,) = read("\n".join(map("\t".join, rows)))
    assert_allclose(found.signal, np.delete(RAGGED, 4, axis=1), atol=1e-5)
    assert "dropped-rows" in codes(found)


def test_a_1d_kind_keeps_the_trains_of_a_long_table_apart():
    assert [one.signal.size for one in read(LONG, kind="t2")] == LENGTHS


def test_trains_with_different_echo_spacings_are_a_result_each():
    spacings = (0.2, 0.5, 1, 2)
    trains = (
        rows_text(np.full(120, te), 2 * te * MS, 100 * np.exp(-te * MS / 10) + noise(120))
        for te in spacings
    )
    found = read("TE (ms)\ttime (ms)\tsignal\n" + "".join(trains))
    assert [one.kind for one in found] == ["t2"] * 4
    assert_allclose([one.axes[0][0] for one in found], np.array(spacings) / 1e3)


def test_whole_echoes_and_raw_fids_are_refused_as_what_they_are(tmp_path):
    time = np.arange(2000) * 0.01
    echoes = np.exp(-(((time % 4 - 2) / 0.3) ** 2) - time / 10) + noise(2000, 0.01)
    with pytest.raises(ReadError, match="oscilloscope"):
        read("Time (ms)\tCH1 (V)\n" + rows_text(time, echoes))
    head = "Data Point Listing of File oil.tnt\n\nReal\tImag\tusec\n"
    fids = samples.fids(RECOVERY).ravel()
    export = rows_text(fids.real, fids.imag, np.tile(np.arange(64) * 2.0, 8))
    with pytest.raises(ReadError, match="Tecmag's text export"):
        load(samples.put(tmp_path, "oil.txt", head + export))


@pytest.mark.parametrize(
    "signal",
    [
        DECAYS[1] * (1 + 0.1 * (-1) ** np.arange(120)),
        np.abs(100 - 190 * np.exp(-MS / 15)),
        DECAYS[0] + noise(120, 15),
        np.r_[40, DECAYS[1][1:]],
    ],
    ids=["odd and even echoes", "magnitude recovery", "noisy", "low first echo"],
)
def test_an_ordinary_curve_is_no_trace(signal):
    assert_allclose(read("Time (ms)\tCH1 (V)\n" + rows_text(MS, signal))[0].signal, signal, 1e-6)
