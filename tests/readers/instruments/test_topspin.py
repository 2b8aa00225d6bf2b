"""TopSpin's experiments: the right list, the right times, and the right b."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.readers import samples
from tests.readers.checks import check, codes
from tests.readers.samples import (
    DELAYS,
    GRADIENTS,
    RECOVERY,
    T1,
    D,
    b_values,
    fids,
    jcamp_array,
    put,
    rows_text,
)
from upen_desktop.errors import ReadError
from upen_desktop.readers.loading import load
from upen_desktop.readers.options import NeedsInputError


@pytest.mark.parametrize(
    "variant",
    [
        {},
        {"dtype": ">i4"},
        {"dtype": "<f8"},
        {"delay": 48, "GRPDLY": -1, "DSPFVS": 11, "DECIM": 4},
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


def test_topspin_list_longer_or_shorter_than_the_rows(tmp_path):
    path = samples.topspin(tmp_path, lists={"vdlist": rows_text([*DELAYS, 2])})
    check(load(path)[0], "t1-ir", [DELAYS], RECOVERY, ["count-mismatch"])
    put(tmp_path, "vdlist", rows_text(DELAYS[:7]))
    with pytest.raises(ReadError, match="vdlist gives 7 values, but the data have 8"):
        load(path)


def test_topspin_run_that_was_halted(tmp_path):
    path = samples.topspin(tmp_path, RECOVERY * (DELAYS < 0.9), delay=0)
    check(load(path)[0], "t1-ir", [DELAYS[:7]], RECOVERY[:7], ["count-mismatch"])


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


COUNTS = 2 ** np.arange(1, 9)
DECAY = np.exp(-DELAYS / T1)
LOOPED = np.exp(-COUNTS / 60)
PULSES = {"P": jcamp_array({1: 10, 2: 20, 30: 2000}), "D": jcamp_array({16: 2e-4, 20: 0.05})}
GAP = 220e-6


def program(body, above="", after="ivd"):
    return (
        f'# 1 "/pp/own"\n;own\n{above}\n"d11=30m"\n1 ze\n2 d1\n  p1 ph1 ; vd is not here\n{body}\n'
        f"  go=2 ph31\n  d11 wr #0 if #0 {after}\n  lo to 1 times td1\nexit\nph1=0 2\n;vd: delay\n"
    )


def experiment(folder, amplitudes, sequence, files, **values):
    texts = {name: v if isinstance(v, str) else rows_text(v) for name, v in files.items()}
    return samples.topspin(
        folder, amplitudes, texts, **PULSES | {"PULPROG": f"<{sequence}>"} | values
    )


@pytest.mark.parametrize(
    ("files", "values", "notices"),
    [
        ({"lists/vd/t1delay": DELAYS, "lists/vd/old": 2 * DELAYS}, {"VDLIST": "<t1delay>"}, []),
        ({"lists/vd/t1.jt": DELAYS}, {}, []),
        ({"lists/vd/t1delay": DELAYS, "vdlist": DELAYS}, {"VDLIST": "<t1delay>"}, []),
        ({"lists/vp/lock": DELAYS * 1e6}, {"VPLIST": "<lock>"}, []),
        ({"lists/vd/a": DELAYS, "vdlist": 2 * DELAYS}, {"VDLIST": "<a>"}, ["assumed-delay-table"]),
        ({"vdlist": DELAYS, "difflist": GRADIENTS}, {}, []),
        ({"vdlist": DELAYS, "difflist": "damaged"}, {}, []),
        ({"vdlist": DELAYS, "vclist": COUNTS}, {}, ["assumed-delay-table"]),
        ({"vdlist": DELAYS, "vclist": COUNTS, "pulseprogram": program("vd")}, {}, []),
    ],
)
def test_the_list_of_a_recovery(files, values, notices, tmp_path):
    (found,) = load(experiment(tmp_path, RECOVERY, "t1ir", files, **values))
    check(found, "t1-ir", [DELAYS], RECOVERY, notices)


def test_a_leftover_list_of_delays_does_not_hide_the_loop_counts(tmp_path):
    path = experiment(tmp_path, LOOPED, "t2project", {"vdlist": DELAYS, "vclist": COUNTS})
    (found,) = load(path, time_per_loop=2e-3)
    check(found, "t2", [COUNTS * 2e-3], LOOPED, ["assumed-delay-table"])
    chosen = load(path, delay_table="vdlist", axis_factor=1)[0]
    check(chosen, "t2", [DELAYS], LOOPED)
    with pytest.raises(NeedsInputError, match="Choose one of: vdlist, vclist"):
        load(path, delay_table="vplist")


def test_a_time_per_loop_for_other_files_does_not_turn_a_recovery_to_leftover_counts(tmp_path):
    path = experiment(tmp_path, RECOVERY, "t1ir", {"vdlist": DELAYS, "vclist": COUNTS})
    (found,) = load(path, time_per_loop=2e-3)
    check(found, "t1-ir", [DELAYS], RECOVERY, ["assumed-delay-table", "unused-option"])


def test_with_nothing_else_to_go_by_the_list_is_that_which_fits(tmp_path):
    path = experiment(tmp_path, RECOVERY, "own", {"vdlist": DELAYS, "difflist": GRADIENTS * 100})
    check(load(path)[0], "t1-ir", [DELAYS], RECOVERY, ["assumed-delay-table", "assumed-kind"])


@pytest.mark.parametrize(
    ("sequence", "files"),
    [
        ("ledbpgp2s", {"vdlist": DELAYS}),
        ("own", {"vdlist": DELAYS, "pulseprogram": program("3 d20\nlo to 3 times c", after="ivc")}),
    ],
)
def test_a_leftover_list_does_not_stand_in_for_a_missing_one(sequence, files, tmp_path):
    with pytest.raises(NeedsInputError, match="steps a list that is missing"):
        load(experiment(tmp_path, DECAY, sequence, files))


def test_a_2d_spectrum_with_a_leftover_list_is_no_relaxation(tmp_path):
    with pytest.raises(ReadError, match="2D spectrum"):
        load(experiment(tmp_path, DECAY, "cosygpqf", {"vdlist": DELAYS}))
    path = experiment(tmp_path, DECAY, "own", {"vdlist": DELAYS})
    put(tmp_path, "acqu2s", "##$FnMODE= 6\n##$TD= 8\n")
    with pytest.raises(ReadError, match="2D spectrum"):
        load(path)
    put(tmp_path, "acqu3s", "##$TD= 4\n")
    with pytest.raises(ReadError, match="three dimensions"):
        load(path, kind="t2")


LISTED = "define list<delay> echo=<$VDLIST>"


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        (program("vd\np2 ph2\nvd"), 2),
        (program("vd*0.5\n(p2 ph2):f1\nvd*0.5"), 1),
        (program('"DELTA=vd/2-p2/2-4u"\nDELTA\np2 ph2\nDELTA'), 1),
        (program("echo\n(center (p2 ph2) (p1 ph1):f2)\necho", LISTED, "echo.inc"), 2),
        (program('"TAU=echo[l1]*0.25"\nTAU\np2\nTAU*2\np2\nTAU', LISTED, "iu1"), 1),
        (program("3 vd\np2 ph2\nvd\nlo to 3 times 4"), 8),
        (program('"l3=vd/(d16*2+p2)"\nloop, d16\np2\nd16\nlo to loop times l3'), 1),
    ],
)
def test_the_pulse_program_says_how_often_a_delay_is_waited(text, factor, tmp_path):
    path = experiment(tmp_path, DECAY, "hahnecho", {"vdlist": DELAYS, "pulseprogram": text})
    check(load(path)[0], "t2", [factor * DELAYS], DECAY, ["program-timing"] * (factor != 1))
    check(load(path, axis_factor=3)[0], "t2", [3 * DELAYS], DECAY)


@pytest.mark.parametrize(
    ("sequence", "text", "factor"),
    [
        ("hahnecho2d", "", 2),
        ("hsqct2etf3", "", 1),
        ("t2own", program('if "l0 % 2 == 1"\n{\nvd\n}\nelse\n{\nvd\n}'), 1),
        ("t2own", program('"TAU=d20-vd"\nTAU\nvd'), 1),
        ("t2own", program('"TAU=unknown(vd)"\nTAU\nvd'), 1),
    ],
)
def test_where_it_does_not_the_factor_is_a_guess(sequence, text, factor, tmp_path):
    path = experiment(tmp_path, DECAY, sequence, {"vdlist": DELAYS, "pulseprogram": text})
    told = ["assumed-axis-factor", *["doubtful-axis-factor"] * (factor == 1)]
    check(load(path)[0], "t2", [factor * DELAYS], DECAY, told)


LOOP = 2 * 0.05 + 20e-6


@pytest.mark.parametrize(
    ("sequence", "files", "per_loop", "notices"),
    [
        ("own", {"pulseprogram": program("3 d16\np2 ph2\nd16\nlo to 3 times c", after="ivc")},
         420e-6, ["program-timing"]),
        ("cpmg", {}, LOOP, ["assumed-time-per-loop"]),
        ("cpmg", {"vdlist": COUNTS * LOOP}, LOOP, []),
        ("cpmg", {"vdlist": COUNTS * LOOP * 1e3}, LOOP, ["assumed-time-per-loop"]),
        ("own", {"vdlist": COUNTS * 3e-3}, 3e-3, ["assumed-delay-table"]),
    ],
)  # fmt: skip
def test_the_time_of_a_loop(sequence, files, per_loop, notices, tmp_path):
    path = experiment(tmp_path, LOOPED, sequence, {"vclist": COUNTS} | files)
    check(load(path)[0], "t2", [COUNTS * per_loop], LOOPED, notices)
    check(load(path, time_per_loop=1e-3)[0], "t2", [COUNTS * 1e-3], LOOPED)


def test_even_steps_with_no_list(tmp_path):
    path = experiment(tmp_path, LOOPED, "halfecho", {})
    with pytest.raises(NeedsInputError, match="--time-per-loop"):
        load(path)
    check(load(path, time_per_loop=5e-4)[0], "t2", [np.arange(1, 9) * 5e-4], LOOPED)


@pytest.mark.parametrize(
    "text",
    [
        program("d6\np2 ph2\nd6", '"d6=1m"\n"in6=2m"', "id6"),
        program('"d6=1s*(l1+2*l5)/1000"\nd6\np2 ph2\nd6', '"l1=1"\n"l5=0"', "zd iu5"),
        program("d6*2", '"d6=1m"\n"in6=2m"', "mc #0 to 2 F1QF(caldel(d6, +in6))"),
    ],
)
def test_even_steps_by_the_pulse_program_and_not_by_a_leftover_list(text, tmp_path):
    path = experiment(tmp_path, LOOPED, "halfecho", {"pulseprogram": text, "vdlist": DELAYS})
    check(load(path)[0], "t2", [2e-3 + 4e-3 * np.arange(8)], LOOPED, ["program-timing"])


@pytest.mark.parametrize(
    ("order", "delays"),
    [("interleaved", DELAYS), ("repeated", DELAYS), ("interleaved", DELAYS.repeat(2))],
)
def test_two_rows_to_a_delay_are_two_curves(order, delays, tmp_path):
    curves = np.array([np.exp(-DELAYS / 0.02), 0.9 * np.exp(-DELAYS / 0.2)])
    amplitudes = curves.T.ravel() if order == "interleaved" else curves.ravel()
    path = experiment(tmp_path, amplitudes, "tract", {"vdlist": delays})
    for options, notices in (({}, ["assumed-row-order"]), ({"row_order": order}, [])):
        found = load(path, axis_factor=1, **options)
        assert len({one.name for one in found}) == 2
        for one, curve in zip(found, curves, strict=True):
            check(one, "t2", [DELAYS], curve, notices)
            assert len(one.fids.rows) == 8


def test_delays_that_were_measured_twice_stay_one_curve(tmp_path):
    path = experiment(tmp_path, RECOVERY.repeat(2), "t1ir", {"vdlist": DELAYS.repeat(2)})
    check(load(path)[0], "t1-ir", [DELAYS.repeat(2)], RECOVERY.repeat(2))


def test_a_recovery_that_was_halted_before_its_null(tmp_path):
    halted = RECOVERY * (RECOVERY < 0)
    (found,) = load(samples.topspin(tmp_path, halted, delay=0))
    check(found, "t1-ir", [DELAYS[:5]], RECOVERY[:5], ["count-mismatch"])


HALF = ";p30: gradient pulse (little DELTA * 0.5)\n"
GUESSED = ["assumed-small-delta"]
SQUARES = (samples.GAMMA * GRADIENTS) ** 2
BIPOLAR = SQUARES * 0.004**2 * (0.05 - 0.004 / 3 - GAP / 2)
ROWS_IN_XML = "".join(
    f'<X i="{n}" g="{100 * g:.5e}" B="{b:.5e}" d="1"/>'
    for n, (g, b) in enumerate(zip(GRADIENTS, 0.9 * BIPOLAR, strict=True))
)


@pytest.mark.parametrize(
    ("sequence", "files", "values", "b", "notices"),
    [
        ("stegp1s", {}, {}, b_values(GRADIENTS, 0.002, 0.05), GUESSED),
        ("stegp1s", {}, {"NUC1": "<7Li>"}, b_values(GRADIENTS, 0.002, 0.05, 103.977e6), GUESSED),
        ("ledbpgp2s", {}, {}, BIPOLAR, []),
        ("ledbpgp2s_lab", {}, {}, BIPOLAR, GUESSED),
        ("Doneshot", {}, {}, BIPOLAR, GUESSED),
        ("own", {"pulseprogram": HALF}, {}, BIPOLAR, []),
        ("own", {"lists/pp/own": HALF}, {}, BIPOLAR, []),
        ("own", {"pulseprogram": ";p30 gradient (little DELTA*0.5)"}, {}, BIPOLAR, []),
        ("own_bp", {"pulseprogram": ";p30: gradient pulse (little DELTA)"}, {},
         b_values(GRADIENTS, 0.002, 0.05), []),
        ("own", {"pulseprogram": ";p30 : encoding [small delta = 2*p30]"}, {}, BIPOLAR, []),
        ("own", {"pulseprogram": ";p30: half-sine (little DELTA) [0.5 ms]"}, {},
         b_values(GRADIENTS, 0.002, 0.05), []),
        ("own", {"pulseprogram": "p30:gp6*diff\np30:gp6*-1*diff\n;p30: (little DELTA)"}, {},
         BIPOLAR, GUESSED),
        ("doneshot_lab", {}, {"CNST": jcamp_array({18: 7.9e-7})}, SQUARES * 7.9e-7, []),
        ("doneshot_lab", {}, {"CNST": jcamp_array({18: 1})}, BIPOLAR, GUESSED),
        ("dstebpgp3s", {"pulseprogram": HALF}, {},
         SQUARES * 0.004**2 * (0.05 - 2 * 0.004 / 3 - GAP), []),
        ("dstegp3s", {}, {}, SQUARES * 0.002**2 * (0.05 - 2 * 0.002 / 3), GUESSED),
        ("diffSte", {"diff.xml": "<DELTA>20</DELTA><delta>1</delta>"}, {},
         b_values(GRADIENTS, 0.001, 0.02), []),
        ("diffDste", {"diff.xml": ROWS_IN_XML}, {}, 0.9 * BIPOLAR, []),
        ("ledbpgp2s", {"diff.xml": f"<pulprog>diffSte</pulprog>{ROWS_IN_XML}"}, {},
         BIPOLAR, []),
    ],
)  # fmt: skip
def test_b(sequence, files, values, b, notices, tmp_path):
    path = experiment(tmp_path, DECAY, sequence, {"difflist": GRADIENTS * 100} | files, **values)
    check(load(path)[0], "diffusion", [b], DECAY, notices)


def test_the_user_s_times_win_over_a_b_that_the_file_has_worked_out(tmp_path):
    path = experiment(tmp_path, DECAY, "diffSte", {"diff.xml": ROWS_IN_XML})
    check(load(path)[0], "diffusion", [0.9 * BIPOLAR], DECAY)
    (found,) = load(path, small_delta=0.001, big_delta=0.1)
    check(found, "diffusion", [b_values(GRADIENTS, 0.001, 0.1)], DECAY)


@pytest.mark.parametrize(
    ("sequence", "suppresses"),
    [
        *(
            (name, True)
            for name in ("t1iresgp", "t1irpr", "t1irpr2d", "t1irgp19x.cw", "t1irgp1s191d")
        ),
        *((name, False) for name in ("t1ir", "t1ir_19F", "t1irproton", "t1ir.pr", "t1ir_2019")),
    ],
)
def test_a_suppressed_solvent_is_left_out(sequence, suppresses, tmp_path):
    solvent = np.outer(10 * DECAY, 1e5 * np.exp(-np.arange(256) / 100))
    rows = fids(RECOVERY, 256) + solvent
    (found,) = load(samples.topspin(tmp_path, rows=rows, PULPROG=f"<{sequence}>"))
    assert ("solvent-left-out" in codes(found)) == suppresses
    assert found.fids.suppressed == (pytest.approx((-400, 400)) if suppresses else None)
    if suppresses:
        assert_allclose(found.signal / found.signal[-1], RECOVERY / RECOVERY[-1], atol=0.06)


def test_saved_amplitudes_get_the_times_of_the_sequence(tmp_path):
    files = {"vdlist": DELAYS, "pulseprogram": program("vd\np2\nvd")}
    experiment(tmp_path, DECAY, "hahnecho", files)
    found = load(samples.topspin_fits(tmp_path, values=DECAY))
    check(found[0], "t2", [2 * DELAYS], DECAY, ["program-timing"])


def test_the_user_s_even_steps_hold_against_a_leftover_list_that_does_not_fit(tmp_path):
    decay = np.exp(-np.arange(1, 9) / 3)
    path = experiment(tmp_path, decay, "halfecho", {"vdlist": DELAYS})
    (found,) = load(path, time_per_loop=5e-4)
    check(found, "t2", [np.arange(1, 9) * 5e-4], decay, ["assumed-delay-table"])
