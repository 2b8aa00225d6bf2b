"""Each way of saving or typing a table gives the measurement of the clean file, or a message."""

import re
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.readers import samples
from tests.readers.checks import codes, read
from tests.readers.samples import DELAYS, ECHOES, MATRIX, TURN, noise, put, rows_text
from upen_desktop.errors import ReadError
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.readers.loading import load, needs_preview
from upen_desktop.readers.options import NeedsInputError
from upen_desktop.readers.table.titles import unit_in

MS = ECHOES * 1e3 / 4
Y = np.round(2500 * np.exp(-MS / 4) + noise(60, 5), 2)
IMAG = np.round(noise(60, 5, seed=3), 2)
FIT = 2500 * np.exp(-MS / 4)
INDEX = np.arange(60)
SHUFFLED = np.random.default_rng(0).permutation(60)


def csv(header, *columns, **layout):
    return header + "\n" + rows_text(*columns, **{"separator": ","} | layout)


def commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


def with_lines(text, place, *new):
    lines = text.splitlines()
    return "\n".join([*lines[:place], *new, *lines[place:], ""])


CLEAN = csv("Time (ms),Signal", MS, Y)
BODY = CLEAN.partition("\n")[2]
MICRO = csv("t/µs,Signal", MS * 1e3, Y)
FORMS = {
    "UTF-8 with a mark": MICRO.encode("utf-8-sig"),
    "UTF-16": MICRO.encode("utf-16"),
    "UTF-16 big-endian, unmarked": MICRO.encode("utf-16-be"),
    "cp1252": MICRO.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "stray CR": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "two tabs": CLEAN.replace(",", "\t\t"),
    "tabs to line up": CLEAN.replace(",", "\t").replace("5\t", "5\t\t"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": csv("   Echo time (ms)   Amplitude (a.u.)", MS, Y, separator="", number="{:14.4f}"),
    "spaces, unit after a slash": "# time / ms signal / V\n" + BODY.replace(",", " "),
    "header with another separator": "# time (ms), signal\n" + BODY.replace(",", " "),
    "comma and space": CLEAN.replace(",", ", "),
    "bars": CLEAN.replace(",", " | "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "decimal commas, semicolons": commas(CLEAN.replace(",", ";")),
    "decimal commas, tabs": commas(CLEAN.replace(",", "\t")),
    "decimal commas, spaces": commas(CLEAN.replace(",", " ")),
    "decimal commas, quoted": commas(csv("Time (ms),Signal", MS, Y, number='"{}"')),
    "both decimal marks": CLEAN.replace(",", ";").replace(".25", ",25"),
    "grouped digits": csv("Time (ms)\tSignal", MS, Y, separator="\t", number="{:,.2f}"),
    "German grouped digits": csv(
        "Zeit [ms];Signal", MS, Y, separator=";", number="{:,.2f}"
    ).translate(str.maketrans(".,", ",.")),
    "digits grouped by spaces": csv("t (ms);S", MS, Y, separator=";", number="{:,.2f}").replace(
        ",", "\u202f"
    ),
    "Fortran exponents": "t (ms),S\n"
    + rows_text(MS, Y, separator=",", number="{:.7E}").replace("E", "D"),
    "long exponents": csv("t (ms),S", MS, Y, number="{:.7E}").replace("E+", "E+00"),
    "typographic minus": csv("t (ms),S", MS, Y, number="{:.7e}").replace("-", "−"),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "full-width digits": CLEAN.replace("0.25,", "０．２５,"),
    "fixed widths": csv("t(ms) signal", MS, Y, separator="", number="{:12.5E}"),
    "title with a number": "Time (ms) Channel 1\n" + BODY.replace(",", " "),
    "many settings": "".join(f"P{n} = {n}.5\n" for n in range(300)) + CLEAN.replace(",", "\t"),
    "modulus beside signal": csv("Time (ms),Signal,Modulus", MS, Y, abs(Y)),
    "error named after the signal": csv("Time (ms),M,dM", MS, Y, 5 + IMAG / 10),
    "sep line": "sep=;\n" + commas(CLEAN.replace(",", ";")),
    "title": "Core 12, 25 °C, 3 May 2024\n\n" + CLEAN,
    "settings above": "Scans,16\nEcho time (us),250\nOperator,AB\n" + CLEAN,
    "numbers above the header": "16,60\n" + CLEAN,
    "comments": with_lines("# made today\n% TE = 250 us\n" + CLEAN, 20, "# paused, 5 min"),
    "header behind a mark": "!# time[ms]\tsignal\n" + BODY.replace(",", "\t"),
    "units in a second row": "Time,Signal\nms,a.u.\n" + BODY,
    "unit alone in a second row": "Time,Signal\n[ms],\n" + BODY,
    "three header rows": "Time,Signal\n(ms),(V)\n,core 12\n" + BODY,
    "unit in a comment": "# time unit: ms\nTime,Signal\n" + BODY,
    "ruled header": "Time (ms)  Signal\n---------  ------\n" + BODY.replace(",", "  "),
    "header repeated": with_lines(CLEAN, 30, "Time (ms),Signal"),
    "blank rows": "\n\n" + with_lines(CLEAN, 9, "", ",", " ") + "\n,\n",
    "all rows apart": CLEAN.replace("\n", "\n\n"),
    "blank columns": "".join(f",,{line.replace(',', ',,')}\n" for line in CLEAN.splitlines()),
    "footer": CLEAN + "\nMean,612.3\nExported 2024-05-03 by AB\n",
    "quoted cells": csv('"Time (ms)","Signal"', MS, Y, number='"{}"'),
    "quoted cell over lines": '"Time\n(ms)","Signal, ""raw"""\n' + BODY,
    "whole lines quoted": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "note beside the table": CLEAN.replace("\n0.75,", ",,T2,4.1\n0.75,"),
    "label column": "Sample,Time (ms),Signal\n" + "".join(f"core 1,{x}\n" for x in BODY.split()),
    "unit in each cell": "Time,Signal\n" + BODY.replace(",", " ms,"),
    "index": csv("No.,Time (ms),Signal", INDEX + 1, MS, Y),
    "index without a title": csv(",delay_ms,Signal", INDEX, MS, Y),
    "echo number": csv("Echo,Time (ms),Signal", INDEX + 1, MS, Y),
    "signal first": csv("Signal,Time (ms)", Y, MS),
    "time twice": csv("Time (s),Time (ms),Signal", MS / 1e3, MS, Y),
    "uncertainty": csv("Time (ms),Signal,Std. dev.", MS, Y, 5 + IMAG / 10),
    "fit and residual": csv("Time (ms),Fitted,Data,Residual", MS, FIT, Y, Y - FIT),
    "modulus beside real": csv("Time (ms),Magnitude,Real", MS, np.hypot(Y, IMAG), Y),
    "descending": csv("Time (ms),Signal", MS[::-1], Y[::-1]),
    "unsorted": csv("Time (ms),Signal", MS[SHUFFLED], Y[SHUFFLED]),
    "along rows": "Time (ms)," + ",".join(map(str, MS)) + "\nSignal," + ",".join(map(str, Y)),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_file(form, tmp_path):
    (found,) = load(put(tmp_path, "table.txt", FORMS[form]), kind="t2")
    assert_allclose(found.axes[0], MS / 1e3, rtol=1e-12)
    assert_allclose(found.signal, Y, rtol=1e-12)
    assert codes(found) == ({"unused-columns"} if form == "fit and residual" else set())


def test_a_form_inverts_as_the_clean_file():
    clean, other = (invert(read(text)[0]) for text in (CLEAN, FORMS["German grouped digits"]))
    assert_allclose(other.amplitude, clean.amplitude)


@pytest.mark.parametrize(
    ("title", "unit", "factor"),
    [
        *product(("Time (ms)", "TIME [MS]", "delay_ms", "t in msec", "timeMs"), ["ms"], [1]),
        *product(("tau/ms", "T2 time, milliseconds", "时间(ms)"), ["ms"], [1]),
        *product(("t/µs", "t (μs)", "Time (US)", "time_usec", "t (Âµs)"), ["us"], [1]),
        *product(("time[s]", "t (sec)", "Seconds", "time_s", "Zeit in Sekunden"), ["s"], [1]),
        *product(("b (s/mm²)", "b [s/mm^2]", "b_s_mm2", "b (s·mm⁻²)"), ["s/mm2"], [1]),
        ("b (10^9 s/m^2)", "s/m2", 1e9),
        ("b (×10⁹ s/m²)", "s/m2", 1e9),
        ("b (s/cm2)", "s/m2", 1e4),
        ("b (ms/µm²)", "ms/um2", 1),
        ("t (ns)", "us", 1e-3),
        ("Time (min)", "s", 60),
        ("g (G/cm)", "G/cm", 1),
        ("Gradient [mT m-1]", "mT/m", 1),
    ],
)  # fmt: skip
def test_units_in_titles(title, unit, factor):
    assert unit_in(title) == (unit, pytest.approx(factor))


@pytest.mark.parametrize("title", ["Times", "Signal at 5 ms", "rate (1/s)", "Ann's", "S0", "rms"])
def test_titles_without_a_unit(title):
    assert unit_in(title) is None


def test_a_unit_in_the_file_wins_over_the_option():
    assert read(CLEAN, unit="s")[0].axes[0][0] == 0.25e-3
    assert read(BODY, unit="s")[0].axes[0][0] == 0.25


@pytest.mark.parametrize(("factor", "unit"), [(1e-3, "s"), (1, "ms"), (1e3, "us")])
def test_a_missing_unit_is_guessed_and_reported(factor, unit):
    (found,) = read(rows_text(MS * 4 * factor, Y))
    assert found.units == (unit,)
    assert codes(found) == {"assumed-unit", "assumed-kind"}
    assert needs_preview([found])


def test_a_setting_above_the_table_is_not_its_unit():
    (found,) = read("Echo time (us),250\nTime,Signal\n" + BODY)
    assert "assumed-unit" in codes(found)
    assert found.parameters == {"Echo time (us)": "250"}


def test_a_unit_that_does_not_suit_the_kind_is_a_question():
    with pytest.raises(NeedsInputError, match="ms is no unit for the b axis"):
        read(BODY, kind="diffusion", unit="ms")


COMPLEX = (Y + 1j * IMAG) * TURN


@pytest.mark.parametrize(
    ("columns", "signal"),
    [
        ((INDEX, MS, Y), Y),
        ((INDEX[SHUFFLED], MS[SHUFFLED], Y[SHUFFLED]), Y),
        ((MS, Y, np.full(60, 5)), Y),
        ((MS, Y, 5 + IMAG / 20), Y),
        ((MS, Y, FIT), Y),
        ((MS, Y, FIT, Y - FIT), Y),
        ((MS, Y, IMAG), Y + 1j * IMAG),
        ((MS, COMPLEX.real, COMPLEX.imag), COMPLEX),
        ((MS, COMPLEX.real, COMPLEX.imag, abs(COMPLEX)), COMPLEX),
        ((MS, abs(COMPLEX), COMPLEX.real, COMPLEX.imag), COMPLEX),
        ((MS, Y, IMAG, np.hypot(Y, IMAG)), Y + 1j * IMAG),
        ((INDEX + 1, MS, COMPLEX.real, COMPLEX.imag), COMPLEX),
    ],
)
def test_columns_without_titles_are_told_by_their_numbers(columns, signal):
    (found,) = read(rows_text(*columns), unit="ms")
    assert_allclose(found.axes[0], MS / 1e3)
    assert_allclose(found.signal, signal, rtol=1e-6)
    assert "assumed-columns" in codes(found)


def test_whole_number_times_are_no_index():
    (found,) = read(rows_text(INDEX + 1, FIT, IMAG), unit="ms")
    assert_allclose(found.signal, FIT + 1j * IMAG, rtol=1e-6)


def test_the_columns_can_be_given():
    found = read(
        rows_text(Y, INDEX, MS, IMAG), columns="signal,skip,time,signal", unit="ms", kind="t2"
    )
    assert_allclose([one.signal for one in found], [Y, IMAG])
    assert not needs_preview(found)


OTHER = np.round(900 * np.exp(-MS / 12) + noise(60, 5, seed=4), 2)
TWO_CURVES = {
    "side by side": csv("Time (ms),A,B", MS, Y, OTHER),
    "numbers as names": csv("Time (ms),10,20", MS, Y, OTHER),
    "times as names": csv("Time (ms),after 5 min,after 10 min", MS, Y, OTHER),
    "no titles": rows_text(MS, Y, OTHER),
    "with fits": csv("t (ms),A,A fit,B,B error", MS, Y, FIT, OTHER, IMAG),
    "a time each": csv("A,,B,\nTime (ms),Signal,Time (s),Signal", MS, Y, MS / 1e3, OTHER),
    "a time each, no titles": rows_text(MS, Y, MS, OTHER),
    "stacked": CLEAN + "\n" + csv("Time (s),Signal", MS / 1e3, OTHER),
    "stacked with labels": "Sample,t (ms),S\n"
    + "".join(
        f"{name},{t},{y}\n"
        for name, curve in (("A", Y), ("B", OTHER))
        for t, y in zip(MS, curve, strict=True)
    ),
    "stacked with numbers": csv(
        "Sample,t (ms),S", np.repeat([1, 2], 60), np.tile(MS, 2), [*Y, *OTHER]
    ),
}


@pytest.mark.parametrize("form", TWO_CURVES)
def test_several_curves(form):
    found = read(TWO_CURVES[form], unit="ms")
    assert_allclose([one.signal for one in found], [Y, OTHER])
    assert_allclose([one.axes[0] for one in found], [MS / 1e3] * 2)
    assert found[0].name != found[1].name


def test_a_shorter_curve_drops_nothing():
    rows = (f"{t},{a},{b if t < 5 else ''}\n" for t, a, b in zip(MS, Y, OTHER, strict=True))
    first, second = read("t (ms),A,B\n" + "".join(rows), kind="t2")
    assert (first.name, first.signal.size, second.signal.size) == ("pasted A", 60, 19)
    assert not second.notices


def test_zero_and_repeated_times_are_kept():
    (found,) = read(with_lines(CLEAN, 1, "0,2500") + BODY)
    assert_allclose(found.axes[0][:5], [0, 0.25e-3, 0.25e-3, 0.5e-3, 0.5e-3])
    assert found.signal.size == 121


@pytest.mark.parametrize(
    "bad",
    [
        "7.1,",
        "7.1,NaN",
        "7.1,#DIV/0!",
        "7.1,4O2",
        ",402",
        "7,1,402",
        "7.l,402",
        "7.1",
        "7.1,inf",
        "7.1,402 (approx.)",
        "about 7.1,402",
    ],
)
@pytest.mark.parametrize("place", [1, 2, 30, 61])
def test_a_damaged_row_is_dropped_and_reported(bad, place):
    (found,) = read(with_lines(CLEAN, place, bad), kind="t2")
    assert_allclose(found.signal, Y)
    (notice,) = found.notices
    assert notice.code == "dropped-rows"
    assert re.search(rf"^1 row .*\(line {place + 1}\)", notice.message)


@pytest.mark.parametrize("text", ["60,2\n" + BODY, CLEAN + "\nmean,spread\n3.9,0.4\n"])
def test_numbers_above_or_below_the_table_are_left_out_and_reported(text):
    (found,) = read(text, kind="t2", unit="ms")
    assert_allclose(found.signal, Y)
    assert codes(found) == {"dropped-rows"}


def test_a_last_number_that_is_cut_off_is_dropped():
    (found,) = read(csv("t (ms),S", MS, Y, number="{:.6e}")[:-7])
    assert found.signal.size == 59
    assert "dropped-rows" in codes(found)


def test_a_comma_that_may_group_digits_is_reported_and_can_be_settled():
    text = "t (ms)\tS\n1\t9,000\n2\t5,100\n3\t2,900\n4\t1,600\n"
    assert "assumed-decimal-mark" in codes(read(text)[0])
    assert read(text, decimal_mark="comma")[0].signal[1] == 5.1
    assert read(text, decimal_mark="point")[0].signal[1] == 5100


def test_grouped_times_beside_decimal_points():
    (found,) = read(csv("t (µs)\tS", ECHOES * 1e6, Y + 0.001, separator="\t", number="{:,.7g}"))
    assert_allclose([found.axes[0], found.signal], [ECHOES, Y + 0.001])


@pytest.mark.parametrize("mark", ",.")
def test_grouped_whole_numbers(mark):
    body = rows_text(INDEX + 1, Y.round(), number="{:,.0f}").replace(",", mark)
    (found,) = read("t (ms)\tS\n" + body)
    assert_allclose(found.signal, Y.round())
    assert "assumed-decimal-mark" in codes(found)


@pytest.mark.parametrize("text", [CLEAN, BODY])
def test_commas_as_both_separator_and_decimal_mark_are_refused(text):
    with pytest.raises(ReadError, match="both the decimal mark and the separator"):
        read(commas(text))


LOG_TIMES = np.geomspace(1, 3000, 24)
RELAXED = np.exp(-LOG_TIMES / 200)


@pytest.mark.parametrize(
    ("signal", "kind"),
    [
        (RELAXED, "t2"),
        (RELAXED + 0.1, "t2"),
        (RELAXED - 0.05, "t2"),
        (-RELAXED * TURN, "t2"),
        (1 - 2 * RELAXED, "t1-ir"),
        (1 - 1.4 * RELAXED, "t1-ir"),
        ((1 - 2 * RELAXED) * TURN, "t1-ir"),
        (1 - 2 * RELAXED**0.1, "t1-ir"),
        (1 - RELAXED, "t1-sr"),
        ((1 - 0.8 * RELAXED) * TURN, "t1-sr"),
    ],
)
def test_the_kind_is_told_by_the_shape(signal, kind):
    signal = signal + noise(24, 0.01)
    parts = (signal.real, signal.imag) if np.iscomplexobj(signal) else (signal,)
    (found,) = read(csv("t (ms),re,im", LOG_TIMES, *parts))
    assert (found.kind, found.modulus, codes(found)) == (kind, False, {"assumed-kind"})


@pytest.mark.parametrize(
    "times", [LOG_TIMES, LOG_TIMES[::3], np.linspace(10, 1500, 12), np.linspace(1, 2000, 400)]
)
def test_a_v_shaped_recovery_gives_the_t1_of_the_signed_one(times):
    signed = 1 - 1.9 * np.exp(-times / 200) + noise(times.size, 0.002)
    (found,) = read(csv("t (ms),S", times, abs(signed)))
    assert (found.kind, found.modulus) == ("t1-ir", True)
    assert "modulus-recovery" in codes(found)
    ours, clean = invert(found), invert(read(csv("t (ms),S", times, signed))[0])
    assert_allclose(ours.amplitude, clean.amplitude, atol=0.02 * clean.amplitude.max())


@pytest.mark.parametrize("seed", range(20))
def test_a_noisy_modulus_decay_is_not_v_shaped(seed):
    times = np.arange(1, 17 + 20 * seed)
    signal = abs(np.exp(-8 * times / times[-1]) + noise(times.size, 0.05, seed))
    assert read(csv("t (ms),S", times, signal))[0].kind == "t2"


def test_a_table_that_says_everything_needs_no_preview():
    assert not needs_preview(read(csv("Echo time (ms),Signal", MS, Y)))
    assert not needs_preview(read(csv("b (s/mm2),Signal", MS, Y)))


def test_gradients_become_b_once_both_times_are_entered():
    text = csv("Gradient (G/cm),Signal", MS, Y)
    with pytest.raises(NeedsInputError, match="--small-delta and --big-delta"):
        read(text)
    (found,) = read(text, small_delta=0.002, big_delta=0.05)
    assert found.kind == "diffusion"
    assert_allclose(found.axes[0], samples.b_values(MS / 100, 0.002, 0.05))
    (bare,) = read(
        BODY,
        columns="gradient,signal",
        gradient_unit="T/m",
        small_delta=0.002,
        big_delta=0.05,
        nucleus="19F",
    )
    assert_allclose(bare.axes[0], samples.b_values(MS, 0.002, 0.05, 251.815e6), rtol=1e-5)


@pytest.mark.parametrize(
    "text", [rows_text(Y), csv("Signal", Y), csv("Echo no.,Signal", INDEX + 1, Y)]
)
def test_amplitudes_alone_need_the_echo_spacing(text):
    with pytest.raises(NeedsInputError, match="no column of times"):
        read(text)
    (found,) = read(text, time_per_loop=0.25e-3)
    assert_allclose([found.axes[0], found.signal], [MS / 1e3, Y])


REAL_MATRIX = (MATRIX / TURN).real


def matrix_text(corner, first=DELAYS, second=ECHOES, separator=","):
    head = separator.join([corner, *(f"{time:.8g}" for time in second)])
    return csv(head, first, *REAL_MATRIX.T, separator=separator)


MATRICES = {
    "clean": matrix_text("time (s)"),
    "a unit each": matrix_text("delay (s) \\ echo (ms)", second=ECHOES * 1e3),
    "empty corner": matrix_text(""),
    "no corner": matrix_text("", separator=" "),
    "zero in the corner": matrix_text("0"),
    "spaces": matrix_text("time (s)", separator=" "),
    "decimal commas": "A title\n" + commas(matrix_text("t/s", separator=";")),
    "long list": csv(
        "delay (s),echo (ms),signal",
        np.repeat(DELAYS, 60),
        np.tile(ECHOES * 1e3, 8),
        REAL_MATRIX.ravel(),
    ),
    "long list, echoes first": rows_text(
        np.tile(ECHOES, 8), np.repeat(DELAYS, 60), REAL_MATRIX.ravel()
    ),
}


@pytest.mark.parametrize("kind", [None, "t1-t2"])
@pytest.mark.parametrize("form", MATRICES)
def test_2d_tables(form, kind):
    (found,) = read(MATRICES[form], unit="s", kind=kind)
    assert found.kind == "t1-t2"
    assert_allclose(found.axes[0], DELAYS, rtol=1e-7)
    assert_allclose(found.axes[1], ECHOES)
    assert_allclose(found.signal, REAL_MATRIX, rtol=1e-7)
    assert "dropped-rows" not in codes(found)


def test_a_column_of_a_2d_table_without_its_time_is_dropped_and_reported():
    (found,) = read(MATRICES["clean"].replace(",0.003,", ",n/a,", 1))
    assert_allclose(found.signal, np.delete(REAL_MATRIX, 2, axis=1), rtol=1e-7)
    assert "dropped-columns" in codes(found)


def test_each_axis_of_a_2d_table_can_have_its_unit():
    (found,) = read(matrix_text(""), kind="d-t2", unit="s/mm2", second_unit="ms")
    assert_allclose([found.axes[0][-1], found.axes[1][-1]], [1e6, 60e-6])
    assert not found.notices


def test_a_narrow_2d_table_needs_its_kind():
    text = csv("time (s),0.001,0.002,0.003,0.004", DELAYS, *REAL_MATRIX.T[:4])
    assert [codes(one) for one in read(text)] == [{"assumed-columns", "assumed-kind"}] * 4
    assert read(text, kind="t1-t2")[0].signal.shape == (8, 4)


def test_a_2d_kind_for_a_curve_is_a_question():
    with pytest.raises(NeedsInputError, match="needs a 2D table"):
        read(CLEAN, kind="t1-t2")


GRID = np.geomspace(0.1, 1e4, 64)
PEAK = np.exp(-(np.log10(GRID / 30) ** 2) / 0.1)


@pytest.mark.parametrize(
    "text",
    [
        rows_text(GRID, PEAK),
        rows_text(GRID, PEAK * (PEAK > 0.98)),
        csv("T2 (ms),Amplitude", GRID, PEAK),
        csv("T2 (ms),Amplitude per bin,Cumulative", GRID, 1 / GRID, np.cumsum(1 / GRID)),
        csv("T1 (ms) \\ T2 (ms)," + ",".join(map(str, GRID)), GRID, *np.outer(PEAK, PEAK)),
    ],
)
def test_a_finished_distribution_is_refused(text):
    with pytest.raises(ReadError, match="finished distribution"):
        read(text)


def test_every_sheet_of_a_workbook(tmp_path):
    typed = [
        (f"{t}".replace(".", ","), f"{y}".replace(".", ",")) for t, y in zip(MS, Y, strict=True)
    ]
    sheets = {
        "plain": [("Time (ms)", "Signal"), *zip(MS, Y, strict=True)],
        "empty": [],
        "placed": [(), (None, "Core 12"), (None, "Time", None, "Signal"), (None, "ms")]
        + [
            (None, t, None, y, None, *(["TE", 0.25] if t < 2 else []))
            for t, y in zip(MS, Y, strict=True)
        ],
        "notes": [("Measured by", "AB"), ("Scans", 16)],
        "as text": [("t (ms)", "S"), *typed],
        "unsplit": [(line,) for line in CLEAN.splitlines()],
    }
    found = load(samples.workbook(tmp_path, sheets), kind="t2")
    assert [one.name for one in found] == [
        "book plain",
        "book placed",
        "book as text",
        "book unsplit",
    ]
    for one in found:
        assert_allclose([one.axes[0], one.signal], [MS / 1e3, Y])
        (notice,) = one.notices
        assert "sheet 'notes'" in notice.message
