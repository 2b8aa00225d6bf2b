"""One order of evidence: the user, the file, the names, the data. No option is passed over."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.readers import samples
from tests.readers.checks import codes, read
from tests.readers.samples import noise, put, rows_text
from upen_desktop.errors import ReadError
from upen_desktop.readers.evidence.words import kinds_in_words, kinds_of_sequence
from upen_desktop.readers.loading import load
from upen_desktop.readers.options import OPTIONS, NeedsInputError, flag_of

STEPS = np.geomspace(1, 3000, 24)
DECAY = np.exp(-STEPS / 200) + noise(24, 0.002)
INVERSION, SATURATION = 1 - 1.9 * DECAY, 1 - DECAY
STOPPED_EARLY = 1.9 * np.exp(-STEPS / 9000) - 1


@pytest.fixture
def table(tmp_path_factory):
    """In a folder whose name says nothing."""
    folder = tmp_path_factory.mktemp("lab")

    def write(name, header, *columns):
        return put(folder, name, header + "\n" + rows_text(*columns, separator=","))

    return write


@pytest.mark.parametrize(
    ("name", "header", "signal", "kind", "is_guessed"),
    [
        ("PFG_water.csv", "", DECAY, "diffusion", True),
        ("DOSY run/12/a.csv", "", DECAY, "diffusion", True),
        ("diffusion/waterCPMG.csv", "", DECAY, "t2", True),
        ("PFG_water.csv", "time (ms),signal", DECAY, "t2", True),
        ("PFG_water.csv", "TE,signal", DECAY, "t2", False),
        ("cpmg.csv", "b,signal", DECAY, "diffusion", False),
        ("cpmg.csv", "Sequence: PGSTE", DECAY, "diffusion", False),
        ("a.csv", "# a PFG run on brine", DECAY, "diffusion", True),
        ("cpmg.csv", "TI (ms),signal", STOPPED_EARLY, "t1-ir", False),
        ("IR_core.csv", "", STOPPED_EARLY, "t1-ir", True),
        ("core_T1.csv", "", STOPPED_EARLY, "t1-ir", True),
        ("core_T1.csv", "", DECAY, "t1-ffc", True),
        ("core_T1.csv", "", SATURATION, "t1-sr", True),
        ("a.csv", "TR (ms),signal", SATURATION, "t1-sr", False),
        ("a.csv", "Inversion time,signal", 1 - 1.1 * DECAY, "t1-ir", False),
        ("a.csv", "Recovery delay,signal", INVERSION, "t1-ir", False),
        ("T1_T2/a.csv", "", DECAY, "t2", True),
        ("T1_T2/a.csv", "", INVERSION, "t1-ir", True),
        ("T2.csv", "", INVERSION, "t1-ir", True),
        ("a.csv", "Echo time,signal", SATURATION, "t1-sr", True),
        ("test1_first.csv", "", DECAY, "t2", True),
        ("a.csv", "", 1 - 1.9 * np.exp(-STEPS / 1.2), "t1-ir", True),
        ("a.csv", "", 1 - np.exp(-STEPS / 2), "t1-sr", True),
    ],
)
def test_the_kind(name, header, signal, kind, is_guessed, table):
    path = table(name, header, STEPS, signal)
    (found,) = load(path)
    assert (found.kind, "assumed-kind" in codes(found)) == (kind, is_guessed)
    (given,) = load(path, kind="gauss")
    assert (given.kind, "assumed-kind" in codes(given)) == ("gauss", False)


def test_a_guess_says_where_it_comes_from(table):
    (found,) = load(table("PFG_water.csv", "", STEPS / 200, DECAY))
    assert "The name PFG_water suggests Diffusion" in found.notices[0].message
    assert found.axes[0][-1] == pytest.approx(15e9)
    (found,) = load(table("T2.csv", "", STEPS, INVERSION))
    assert "suggests T2, which does not fit" in found.notices[0].message


def test_no_name_makes_anything_else_of_a_long_echo_train(table):
    times = np.arange(1, 2001) * 0.2
    for name in ("T1.csv", "diffusion/a.csv"):
        assert load(table(name, "", times, np.exp(-times / 50)))[0].kind == "t2"


def test_a_sheet_s_name_counts_before_the_workbook_s(tmp_path):
    rows = list(zip(STEPS, DECAY, strict=True))
    found = load(samples.workbook(tmp_path, {"CPMG": rows, "PGSE": rows}))
    assert [one.kind for one in found] == ["t2", "diffusion"]


def test_gradients_under_the_name_of_diffusion_are_not_taken_for_b(table):
    gradients = np.linspace(2, 48, 16)
    with pytest.raises(NeedsInputError, match="along a gradient"):
        load(table("dosy.csv", "", gradients, np.exp(-((gradients / 25) ** 2))))


@pytest.mark.parametrize(
    ("words", "kinds"),
    [
        ("t1ir", ("t1-ir",)), ("satrect1nodec", ("t1-sr",)), ("hsqct1etf3gpsi", ("recovery",)),
        ("t1irecho", ("t1-ir", "t2")), ("cpmg_presat", ("t2",)), ("DgsteSL_cc", ("diffusion",)),
        ("ledbpgp2s", ("diffusion",)), ("Dbppste", ("diffusion",)), ("t1rho", ()),
        ("stddiffesgp", ()), ("test2", ()), ("zg30", ()),
    ],
)  # fmt: skip
def test_names_of_sequences(words, kinds):
    assert kinds_of_sequence(words) == kinds


@pytest.mark.parametrize(
    "name",
    ["stirred", "inversion results", "plot1", "2024-05-03T10", "difference", "saturated", "T12"],
)
def test_names_that_say_nothing(name):
    assert kinds_in_words(name) == ()


@pytest.mark.parametrize("null", [1.2, 30, 200, 2400])
def test_a_magnitude_recovery_is_known_wherever_its_null_lies(null, table):
    delays = np.geomspace(1, 3000, 10)
    signal = abs(1 - 2 * 2 ** (-delays / null) + noise(10, 0.001))
    (found,) = load(table("a.csv", "", delays, signal))
    assert (found.kind, found.modulus) == ("t1-ir", True)


def test_the_columns_of_a_table_get_one_kind_and_one_unit(table):
    blank = 0.02 * SATURATION + noise(24, 0.002, seed=5)
    found = load(table("a.csv", "Time,A,Blank,C", STEPS, INVERSION, blank, 1 - 1.1 * DECAY))
    assert [one.kind for one in found] == ["t1-ir"] * 3
    found = load(table("b.csv", "Time,A,Time,B", STEPS / 10, DECAY, STEPS / 1000, DECAY))
    assert [one.units for one in found] == [("ms",)] * 2


def test_a_decay_beside_a_recovery_on_an_axis_of_its_own_keeps_its_kind(table):
    found = load(table("a.csv", "Time,A,Time,B", STEPS, INVERSION, STEPS / 2, DECAY))
    assert [one.kind for one in found] == ["t1-ir", "t2"]


def test_tau_may_be_half_the_echo_time(table):
    path = table("a.csv", "tau (ms),signal", STEPS, DECAY)
    assert "assumed-axis-factor" in codes(load(path)[0])
    (found,) = load(path, kind="t2", axis_factor=2)
    assert_allclose(found.axes[0], 2e-3 * STEPS, rtol=1e-7)
    assert not found.notices
    assert not load(table("b.csv", "tau (ms),signal", STEPS, INVERSION), kind="t1-ir")[0].notices


def test_a_unit_that_the_file_contradicts_is_declined_aloud(table):
    path = table("a.csv", "TE (ms),signal", STEPS, DECAY)
    assert not load(path, unit="ms")[0].notices
    ((notice,),) = (found.notices for found in load(path, unit="s"))
    assert notice.code == "unused-option"
    assert "(--unit) was not applied: its time axis is in ms" in notice.message


def test_a_unit_is_obeyed_where_the_file_s_is_only_a_custom(tmp_path):
    assert_allclose(load(samples.minispec(tmp_path), unit="us")[0].axes[0], samples.ECHOES / 1e3)


ANSWERS = {
    "kind": "gauss", "unit": "us", "second_unit": "us", "axis_factor": 3, "columns": "axis,modulus",
    "time_per_loop": 0.0123, "small_delta": 0.0011, "big_delta": 0.077, "gradient_unit": "mT/m",
    "gradient_spacing": "linear", "nucleus": "19F", "delay_spacing": "linear",
    "row_order": "repeated", "curves": "summed", "orientation": "columns", "times": "even",
}  # fmt: skip


@pytest.mark.parametrize("write", samples.WRITERS)
def test_every_option_changes_the_measurement_or_is_declined(write, tmp_path):
    def facts(found):
        return [(m.kind, m.modulus, m.signal.tobytes(), *map(bytes, m.axes)) for m in found]

    path = write(tmp_path)
    before = load(path)
    for option in OPTIONS.keys() - {"decimal_mark"}:
        if option.endswith("unit") and ANSWERS[option] in before[0].units:
            continue
        try:
            found = load(path, **{option: ANSWERS.get(option, "unheard of")})
        except ReadError:
            continue
        told = [notice.message for notice in found[0].notices if notice.code == "unused-option"]
        assert (facts(found) == facts(before)) == (f"({flag_of(option)})" in "".join(told)), option


def test_a_noisy_magnitude_with_one_point_before_its_null_is_no_saturation_recovery():
    delays = np.linspace(20, 3000, 12)
    signal = np.abs(1 - 1.9 * np.exp(-delays / 220) + samples.noise(12, 0.03))
    (found,) = read(rows_text(delays, signal))
    assert (found.kind, found.modulus) == ("t1-ir", True)
