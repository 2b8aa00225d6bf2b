"""What is no relaxation table is told as what it is, and nothing in one is lost without a word."""

import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.readers import samples
from tests.readers.checks import check, codes, read
from tests.readers.samples import DELAYS, ECHOES, MATRIX, RECOVERY, TURN, noise, put, rows_text
from upen_desktop.errors import ReadError
from upen_desktop.readers.loading import load
from upen_desktop.readers.options import NeedsInputError

MS = np.arange(1, 121) * 0.5
A, B, C = (np.round(100 * np.exp(-MS / t2) + noise(120, seed=t2), 3) for t2 in (10, 25, 40))
FIT = 100 * np.exp(-MS / 10)


def csv(header, *columns):
    return header + "\n" + rows_text(*columns, separator=",")


SWEEP = np.arange(2000) * 1e-5
WHOLE_ECHOES = np.exp(-SWEEP / 0.02) * np.cos(SWEEP * 1500) ** 20 + noise(2000, 0.01)
FID = np.exp(-SWEEP / 0.005)
PEAK = 1 / (1 + ((SWEEP - 0.01) / 0.001) ** 2) + noise(2000, 0.01)
TEKTRONIX = "Record Length,2000,Points,0,1,\nSample Interval,1e-5,s,1e-5,1,\n"
SETTINGS = "".join(f"p{n} {n} 1 {n}e9 on\n{n} {n / 7}\nunits none\n0\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "what"),
    [
        (TEKTRONIX + csv("", SWEEP, FID).replace("\n", "\n,,,"), "oscilloscope"),
        (csv("X,CH1,Start,Increment,\nSequence,Volt,0,1e-6", np.arange(2000), FID), "oscilloscope"),
        (csv("x-axis,1\nsecond,Volt", SWEEP, FID), "oscilloscope"),
        (csv("LECROYWR64Xi,1,Waveform\nTime,Ampl", SWEEP, FID), "oscilloscope"),
        (csv("Time,Channel A\n(ms),(mV)", SWEEP, FID), "oscilloscope"),
        (csv("TIME,CH1", SWEEP - 0.001, FID), "oscilloscope"),
        (csv("", SWEEP, WHOLE_ECHOES), "oscilloscope"),
        (csv("time (s),signal", SWEEP, FID * np.cos(SWEEP * 3000)), "again and again"),
        (csv("", SWEEP, PEAK), "rises to a peak"),
        (csv("ppm,intensity", MS, A), "a spectrum"),
        (csv("Frequency (Hz),intensity", MS, A), "a spectrum"),
        (csv("Temperature (°C),T2 (ms)", MS, A), "a table of results"),
        (csv("Time (h),Signal", MS, A), "a table of results"),
        (csv("Field (T),R1 (1/s)", MS, A), "a table of results"),
        (csv("T2 (ms),Porosity", np.geomspace(1, 1e3, 120), np.tanh(MS / 3 - 9) + 1), "finished"),
        (csv("", MS[:30] ** 2, noise(30)), "no column decays"),
        (csv("G² (T²/m²),I", MS, A), "gradient or b itself"),
        (csv("Time (ms),log(M)", MS, np.log10(FIT)), "unknown base"),
        ("##TITLE=a\n##JCAMP-DX=5\n##DATA TYPE=NMR SPECTRUM\n##XYDATA=(X++(Y..Y))\n"
         + csv("", MS, A), "single spectrum"),
        ("##TITLE= Parameter file\n##JCAMPDX= 5\n##$D= (0..63)\n" + csv("", MS, A), "parameters"),
        ("d2 3 1 14 14 14 2 1 8192 1 64\n1 0.5 \n0 \n" * 30, "procpar"),
        (SETTINGS, "no table"),
        ("<?xml version='1.0'?>\n<data>\n" + csv("", MS, A), "XML"),
        (csv("~Version\nVERS. 2.0\n~Curve\n~A", MS, A), "well log"),
        (b"JEOL.NMR\1\1" + bytes(999), "JEOL"),
    ],
)  # fmt: skip
def test_it_says_what_it_is(text, what, tmp_path):
    with pytest.raises(ReadError) as raised:
        load(put(tmp_path, "a.txt", text))
    assert what in str(raised.value).partition("a.txt")[2]


def test_a_user_who_names_the_columns_is_not_refused():
    (found,) = read(csv("x-axis,1\nsecond,Volt", SWEEP, FID), columns="axis,signal")
    assert_allclose(found.signal, FID, rtol=1e-7)


def test_spikes_and_a_dead_time_make_no_trace():
    signal = np.exp(-SWEEP / 0.005) * (SWEEP > 1e-4) + noise(2000, 0.01)
    signal[[400, 900, 901, 1500]] = 2
    assert read(csv("# read off the oscilloscope", SWEEP, signal))[0].signal.size == 2000


def listed(values, between=", "):
    return between.join(map(str, values))


QUOTED = '","'
BRACKETED = {
    "lists": f"Times = [{listed(MS)}]\nAmplitude = [{listed(A)}]",
    "signal first": f"import numpy\nM = np.array([{listed(A)}])\nt = np.array([{listed(MS)}])",
    "split and quoted": f'"t = [{listed(MS, QUOTED)}]"\n"y = [{listed(A, QUOTED)}]"',
    "printed": f"{MS}\n{A}\n",
    "MATLAB": f"t = [{listed(MS[:9], ' ')} ...\n{listed(MS[9:], ' ')}];\ny = [{listed(A, ' ')}]';",
    "MATLAB matrix": "data = [" + rows_text(MS, A, separator=" ").replace("\n", ";\n") + "];",
    "R": f"time <- c({listed(MS)})\nsignal <- c({listed(A)})",
    "JSON": f'{{"time": [{listed(MS)}], "signal": [{listed(A)}]}}',
    "pairs": "\n".join(f"({t}, {y})" for t, y in zip(MS, A, strict=True)),
    "nested": str(np.c_[MS, A].tolist()),
    "braces": str(np.c_[MS, A].tolist()).replace("[", "{").replace("]", "}"),
}


@pytest.mark.parametrize("form", BRACKETED)
def test_numbers_in_brackets(form):
    check(read(BRACKETED[form], kind="t2", unit="ms")[0], "t2", [MS / 1e3], A)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"t = [{listed(MS)}]\ny = [{listed(A[1:])}]", r"differ in length: t \(120\), y \(119\)"),
        (f"t = [{listed(MS)}]*2\ny = [{listed(A)}]", "line 1 .* computed with"),
        (f"{SWEEP}\n{FID}", "shortened"),
        ("".join(f"{t},{y}±0.2\n" for t, y in zip(MS, A, strict=True)), "column 2 has more than"),
    ],
)
def test_numbers_that_cannot_all_be_read_are_refused(text, cause):
    with pytest.raises(ReadError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        BRACKETED["lists"] + "\np0 = [100, 10]",
        "t,A,B\n" + "".join(f"{t},{a},{b}+0.1j\n" for t, a, b in zip(MS, A, B, strict=True)),
    ],
)
def test_numbers_that_are_left_out_are_reported(text):
    check(read(text, kind="t2", unit="ms")[0], "t2", [MS / 1e3], A, ["dropped-columns"])


def test_lists_that_were_split_into_the_cells_of_a_workbook_lose_their_ends_aloud(tmp_path):
    rows = [[f"{name} = [{v[0]}", *v[1:-1], f"{v[-1]}]"] for name, v in (("Times", MS), ("M", A))]
    (found,) = load(samples.workbook(tmp_path, {"core": rows}), kind="t2", unit="ms")
    check(found, "t2", [MS[1:-1] / 1e3], A[1:-1], ["dropped-rows"])
    assert found.notices[0].message.startswith("2 rows")


def formula_book(folder, *rows):
    return samples.workbook(folder, {"core": [rows[0], *zip(*rows[1:], strict=True)]})


def test_formulas_with_no_stored_value(tmp_path):
    formulas = [f"=A{row}*0.5" for row in range(2, 122)]
    for titles in (("Echo", "Time (ms)", "Signal"), (None, None, None)):
        with pytest.raises(ReadError, match=r"formulas with no stored value \(column B\)"):
            load(formula_book(tmp_path, titles, range(1, 121), formulas, A))
    (found,) = load(formula_book(tmp_path, ("TE (ms)", "Raw", "Corrected"), MS, A, formulas))
    check(found, "t2", [MS / 1e3], A, ["dropped-columns"])
    assert "formulas with no stored value (column C)" in found.notices[0].message


def stamps(start, form):
    moments = (start + datetime.timedelta(milliseconds=50 * t) for t in MS)
    return [moment.strftime(form) for moment in moments]


EVENING = datetime.datetime(2024, 5, 3, 19)
MIDNIGHT = datetime.datetime(2024, 5, 3, 23, 59, 59)


@pytest.mark.parametrize(
    ("start", "form", "line"),
    [
        (EVENING, "%m/%d/%Y  %H:%M:%S.%f", "{},{}"),
        (EVENING, "%Y-%m-%dT%H:%M:%S.%fZ", "{},{}"),
        (EVENING, "%d.%m.%Y %H:%M:%S,%f", "{};{}"),
        (EVENING, "%Y-%m-%d %H:%M:%S.%f", "{} {}"),
        (EVENING, "%d May %Y %H:%M:%S.%f", "{},{}"),
        (EVENING, "%H:%M:%S.%f", "{1}\t{0}"),
        (MIDNIGHT, "%H:%M:%S.%f", "{},{}"),
        (MIDNIGHT, "%M:%S.%f", "{},{}"),
        (MIDNIGHT.replace(hour=12), "%I:%M:%S.%f %p", "{},{}"),
    ],
)
def test_clock_times_count_from_the_first(start, form, line):
    text = "\n".join(map(line.format, ["Time", *stamps(start, form)], ["Signal", *A]))
    check(read(text, kind="t2")[0], "t2", [(MS - MS[0]) / 20], A, ["clock-times"])


def test_clock_times_keep_their_start_where_the_first_signal_is_missing():
    text = "\n".join(map("{},{}".format, stamps(EVENING, "%H:%M:%S.%f"), ["NaN", *A[1:]]))
    told = ["clock-times", "dropped-rows"]
    check(read(text, kind="t2")[0], "t2", [(MS[1:] - MS[0]) / 20], A[1:], told)


def test_clock_times_that_are_durations_or_cells_of_a_workbook(tmp_path):
    text = "\n".join(map("{},{}".format, stamps(EVENING.replace(hour=0), "%H:%M:%S.%f"), A))
    check(read(text, kind="t2")[0], "t2", [MS / 20], A)
    moments = [EVENING + datetime.timedelta(milliseconds=50 * t) for t in MS]
    (found,) = load(formula_book(tmp_path, ("Time", "Signal"), moments, A), kind="t2")
    check(found, "t2", [(MS - MS[0]) / 20], A, ["clock-times"])


def test_stamps_beside_the_times_are_no_axis_and_coarse_ones_are_none_either():
    rows = map("{},{},{}".format, stamps(EVENING, "%H:%M:%S.%f"), MS, A)
    check(read("Saved,TE (ms),Signal\n" + "\n".join(rows))[0], "t2", [MS / 1e3], A)
    with pytest.raises(NeedsInputError, match="no column of times"):
        read("\n".join(map("{},{}".format, stamps(EVENING, "%H:%M:%S"), A)))


@pytest.mark.parametrize("last", ["1s", "1", "1000m"])
def test_delays_as_a_spectrometer_lists_them(last):
    delays = ["1000u", *(f"{delay * 1e3:.6f}m" for delay in DELAYS[1:-1]), last]
    text = "TI,Integral\n" + "\n".join(map("{},{}".format, delays, RECOVERY))
    check(read(text)[0], "t1-ir", [DELAYS], RECOVERY)


def test_the_cells_of_a_2d_table_may_carry_their_units():
    matrix = (MATRIX / TURN).real
    rows = (f"{t * 1e3:.6f}m,{listed(row, ',')}" for t, row in zip(DELAYS, matrix, strict=True))
    head = "TI (ms)," + ",".join(f"{time * 1e6:.0f}u" for time in ECHOES)
    check(read("\n".join([head, *rows]))[0], "t1-t2", [DELAYS, ECHOES], matrix)


AGAIN = np.round(FIT + noise(120, seed=9), 3)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",distance (m),,,\ntime (ms),0,,3,", ["0 (1)", "0 (2)", "3 (1)", "3 (2)"]),
        (",Oil,,Brine,\ntime (ms),a,b,a,b", ["Oil a", "Oil b", "Brine a", "Brine b"]),
        (",Oil,,Brine,\ntime (ms),p,q,r,u", ["Oil p", "Oil q", "Brine r", "Brine u"]),
        ("time (ms),Oil,,,Brine", ["Oil (1)", "Oil (2)", "Oil (3)", "Brine"]),
    ],
)
def test_titles_that_span_columns(header, names):
    found = read(csv(header, MS, A, AGAIN, B, C))
    assert [one.name.removeprefix("pasted ") for one in found] == names
    assert_allclose([one.signal for one in found], [A, AGAIN, B, C])


def test_a_title_that_spans_a_real_and_an_imaginary_part():
    quiet = noise(120, seed=3)
    for header in ("t (ms),Oil,,Brine,", "t (ms),Oil,,Brine,\n,Re,Im,Re,Im"):
        found = read(csv(header, MS, A, quiet, B, quiet))
        assert_allclose([one.signal for one in found], [A + 1j * quiet, B + 1j * quiet], rtol=1e-6)


@pytest.mark.parametrize(
    "titles",
    ["Control,IM fat,Lean", "SC,IM,IV", "Plain,Mod starch,Rice", "Crude,Model oil,Brine",
     "Quartz,Calcite,Uncoated", "A,B,C"],
)  # fmt: skip
def test_names_of_samples_that_hold_the_word_of_a_role(titles):
    found = read(csv(f"Time (ms),{titles}", MS, A, B, C))
    assert_allclose([one.signal for one in found], [A, B, C])


@pytest.mark.parametrize("header", ["t,A,B", "t,T1,T2", "Wartedauer,Probe 1,Probe 2"])
def test_two_like_samples_are_neither_axis_nor_imaginary_part(header):
    delays = np.geomspace(1, 300, 8)
    first, second = (1 - np.exp(-delays / t1) for t1 in (200, 210))
    assert_allclose(
        [m.signal for m in read(csv(header, delays, first, second))], [first, second], rtol=1e-7
    )


def test_a_sample_called_mod_is_not_dropped_as_the_modulus_of_the_other():
    assert len(read(csv("Time (ms),Plain,Mod", MS, A, B))) == 2


def test_an_imaginary_part_goes_with_the_signal_to_its_left():
    quiet = noise(120, seed=3)
    first, second = read(csv("t (ms),Oil,Brine,Brine imag", MS, A, B, quiet))
    assert_allclose([first.signal, second.signal], [A, B + 1j * quiet], rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (csv("t (ms),Oil,ExpDec1", MS, A, FIT), "assumed-columns"),
        (csv("t (ms),Anpassung,Messung,Rest", MS, FIT, A, A - FIT), "assumed-columns"),
        (csv("", MS, FIT, A), "assumed-columns"),
        (csv("t (ms),Oil,t (ms),Fit", MS, A, MS / 2, FIT), "unused-columns"),
        (csv("t (ms),Oil,Fit x,Fit y", MS, A, MS / 2, FIT), "unused-columns"),
        (csv("t (ms),Oil,Fitted curve", MS, A, 0.6 * FIT + 10), "unused-columns"),
    ],
)
def test_fitted_values_are_passed_over_and_reported(text, code):
    check(*read(text, kind="t2", unit="ms"), "t2", [MS / 1e3], A, [code])


def test_a_fit_through_a_few_points():
    delays = np.geomspace(5, 3000, 14)
    fit = 1 - 1.9 * np.exp(-delays / 300)
    (found,) = read(csv("TI (ms),Peak,Curve", delays, fit + noise(14, 0.02), fit))
    assert_allclose(found.signal, fit + noise(14, 0.02), atol=1e-7)


@pytest.mark.parametrize("curves", [(A, B, C), (FIT, FIT**0.5 * 10, FIT**0.25 * 30)])
@pytest.mark.parametrize("header", ["", "Oil,Brine,Gas", "A,B,C", "T1,T2,T3", "along rows"])
def test_several_decays_with_no_times(header, curves):
    text = rows_text(*np.array(curves).T) if header == "along rows" else csv(header, *curves)
    with pytest.raises(NeedsInputError, match="no column of times"):
        read(text)
    found = read(text, time_per_loop=5e-4)
    assert_allclose([one.signal for one in found], curves, rtol=1e-7)
    assert {one.kind for one in found} == {"t2"}
    assert_allclose(found[2].axes[0], MS / 1e3)


@pytest.mark.parametrize(
    "delays", [np.geomspace(5e3, 1, 64), [10, 5, 4, 3, 2, 1, 0.5, 0.25, 0.1, 0.01]]
)
def test_a_list_from_long_to_short_delays_is_still_an_axis(delays):
    for signal in (1 - 2 * np.exp(-np.array(delays) / delays[-5]), np.exp(-np.array(delays) / 3)):
        assert_allclose(read(csv("", delays, signal), unit="s")[0].axes[0], delays[::-1], rtol=1e-7)


def test_an_old_workbook(tmp_path):
    rows = [("Core 12",), ("TE (ms)", "Signal"), *zip(MS, A, strict=True), (61, True)]
    (found,) = load(samples.old_workbook(tmp_path, rows))
    check(found, "t2", [MS / 1e3], A, ["dropped-rows"])
    assert "line 123" in found.notices[0].message
    assert not codes(load(samples.old_workbook(tmp_path), kind="t2")[0])


@pytest.mark.parametrize(
    ("title", "column"),
    [("ln(I/I0)", np.log(FIT)), ("-ln(M)", -np.log(FIT)), ("log10 signal", np.log10(FIT))],
)
def test_a_logarithm_is_turned_back(title, column):
    (found,) = read(csv(f"Echo time (ms),{title}", MS, column))
    check(found, "t2", [MS / 1e3], FIT, ["logarithm"])


def test_labelled_curves_that_take_turns_stay_apart():
    rows = (f"{t},oil,{a}\n{t},fat,{b}\n" for t, a, b in zip(MS, A, B, strict=True))
    oil, fat = read("Echo time (ms),sample,signal\n" + "".join(rows))
    assert fat.name == "pasted fat"
    check(oil, "t2", [MS / 1e3], A)
    check(fat, "t2", [MS / 1e3], B)


def test_seconds_since_1970_count_from_the_first():
    rows = (f"{1.7e9 + t / 100:.3f},{a}\n" for t, a in zip(MS, A, strict=True))
    (found,) = read("time,signal\n" + "".join(rows))
    assert_allclose(found.axes[0], (MS - MS[0]) / 100, atol=1e-6)
    assert "clock-times" in codes(found)


def test_real_butter_and_im_fat_are_no_complex_pair():
    found = read(csv("Time (ms),Real butter,IM fat", MS, A, C))
    assert_allclose([one.signal for one in found], [A, C])


def test_an_axis_that_runs_down_through_zero_is_a_spectrum_s():
    with pytest.raises(ReadError, match="spectrum"):
        read(csv("", np.linspace(10, -1, 2000), PEAK))
