"""A user's own kernel, from its file to the answer and the session."""

import json

import numpy as np
import pytest

from tests.readers import samples
from upen_desktop import (
    DataError,
    KernelMatrix,
    Measurement,
    ReadError,
    Session,
    Settings,
    assess,
    invert,
    load,
)
from upen_desktop.cli.main import main
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.readers.kernel import read_kernel

ECHOES = 5e-4 * np.arange(1, 801)
PLACES, GRID = np.linspace(-6, 6, 150), np.linspace(-5, 5, 120)
BLUR = np.exp(-0.5 * ((PLACES[:, None] - GRID) / 0.35) ** 2)
TRUTH = np.exp(-0.5 * ((GRID + 2) / 0.15) ** 2) + 0.5 * np.exp(-0.5 * ((GRID - 1.5) / 0.8) ** 2)
BLURRED = BLUR @ TRUTH + np.random.default_rng(0).normal(0, 0.01, PLACES.size)


def write(path, header, *columns, separator=","):
    np.savetxt(path, np.column_stack(columns), "%.7g", separator, header=header, comments="")
    return path


def write_kernel(folder, corner="x (mm) \\ Depth (mm)", axis=PLACES, grid=GRID, values=BLUR):
    header = ",".join([corner, *(f"{value:.5g}" for value in grid)])
    return write(folder / "kernel.csv", header, axis, values)


@pytest.mark.parametrize("gain", [1, 1e-7])
@pytest.mark.parametrize("corner", ["Time (ms) \\ T2 (ms)", "T2 (ms)", "t/ms \\ T2 (msec)"])
def test_a_kernel_of_exponentials_gives_the_built_in_answer(corner, gain, tmp_path):
    parts = [Component(30, (0.006,), (0.2,)), Component(70, (0.06,), (0.1,))]
    data = write(
        tmp_path / "cpmg.csv", "Time (s),Signal", ECHOES, simulate("t2", [ECHOES], parts).signal
    )
    usual = invert(load(data)[0])
    values = gain * np.exp(-ECHOES[:, None] / usual.grid[0])
    kernel = write_kernel(tmp_path, corner, 1e3 * ECHOES, 1e3 * usual.grid[0], values)
    (measurement,) = load(data, kernel=kernel)
    own = invert(measurement)
    assert gain * own.total == pytest.approx(usual.total, rel=1e-3)
    assert own.log_mean == pytest.approx(usual.log_mean, rel=2e-3)
    assert gain * own.amplitude == pytest.approx(usual.amplitude, abs=0.02 * usual.amplitude.max())
    found = assess(measurement, own)
    assert (found.verdict, len(found.peaks)) == ("good", 2)


@pytest.mark.parametrize("has_axis", [True, False])
def test_a_blurring_kernel_recovers_a_known_signal(has_axis, tmp_path, capsys):
    columns = (PLACES, BLURRED) if has_axis else (BLURRED[::-1],)
    data, kernel = (
        write(tmp_path / "scan.txt", "", *columns, separator=" "),
        write_kernel(tmp_path, axis=PLACES[::-1], values=BLUR[::-1]),
    )
    words = ["--kernel", kernel, "--uncertainty", "--out", tmp_path / "out", "--json"]
    words += ["--session", tmp_path / "s.upen", "--workbook", tmp_path / "w.xlsx"]
    assert main(["invert", *map(str, (data, *words))]) == 0
    found = json.loads(capsys.readouterr().out)
    assert np.linalg.norm(found["amplitude"] - TRUTH) < 0.1 * np.linalg.norm(TRUTH)
    assert (found["verdict"], found["kind"], found["noise"]) == (
        "good",
        "own",
        pytest.approx(0.01, rel=0.15),
    )
    low, high = found["intervals"]["percentiles"]["50"][0]
    assert low < np.interp(0.5, (TRUTH.cumsum() - TRUTH / 2) / TRUTH.sum(), GRID) < high < low + 0.3
    assert (tmp_path / "out" / "scan_distribution.csv").read_text().startswith("Depth (mm),")
    kernel.unlink()
    assert main(["invert", str(tmp_path / "s.upen"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["amplitude"] == pytest.approx(found["amplitude"])


def test_a_session_holds_the_matrix_of_many_samples_once(tmp_path):
    session = Session()
    for _ in range(8):
        measurement = Measurement(
            "a", "own", (PLACES,), BLURRED, kernel=KernelMatrix(PLACES, GRID, BLUR)
        )
        session.add(measurement)
    session.save(tmp_path / "s.upen")
    assert (tmp_path / "s.upen").stat().st_size < 2 * BLUR.nbytes
    assert np.array_equal(Session.open(tmp_path / "s.upen")[7].measurement.kernel.values, BLUR)


def test_an_instruments_file_is_read_as_ever(tmp_path):
    path = samples.magritek_t1(tmp_path / "t1")
    delays, grid = load(path)[0].axes[0], np.geomspace(1e-3, 10, 60)
    kernel = write_kernel(
        tmp_path, "t (s) \\ T1 (s)", delays, grid, 1 - 1.9 * np.exp(-delays[:, None] / grid)
    )
    assert invert(load(path, kernel=kernel)[0]).log_mean == pytest.approx(
        invert(load(path)[0]).log_mean, rel=0.05
    )


def test_signal_beyond_the_grid_and_a_wrong_kernel_are_not_good():
    def codes(grid, values):
        kernel = KernelMatrix(PLACES, grid, values)
        measurement = Measurement("a", "own", (PLACES,), BLURRED, kernel=kernel)
        return [each.code for each in assess(measurement, invert(measurement)).findings]

    assert "signal-at-grid-edge" in codes(GRID[34:], BLUR[:, 34:])
    assert "systematic-misfit" in codes(GRID, BLUR**0.2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"axis": PLACES[1:], "values": BLUR[1:]}, r"scan.csv: .*149 rows of 120 .* 150 points"),
        (
            {"axis": GRID, "grid": PLACES, "values": BLUR.T},
            "120 rows of 150 values, but the data have 150",
        ),
        ({"axis": 2 * PLACES}, "row 1 is for -12, but that point of the data lies at -6"),
        ({"axis": 1e3 * PLACES}, "row 1 is for -6000"),
        ({"corner": "x (cm) / z"}, "its axis is in mm, the kernel's in cm"),
        ({"corner": "1.5"}, "kernel.csv: it is not laid out as a kernel"),
        ({"grid": GRID[1:]}, "row 1, column 121 has"),
        ({"grid": GRID.round()}, "kernel.csv: .*11 different values in 120 columns"),
        ({"values": 0 * BLUR}, "kernel.csv: The kernel is zero"),
    ],
)
def test_a_kernel_that_does_not_suit_is_refused(change, cause, tmp_path):
    data = write(tmp_path / "scan.csv", "x (mm),Counts", PLACES, BLURRED)
    with pytest.raises(ReadError, match=cause):
        load(data, kernel=write_kernel(tmp_path, **change))


def test_a_formula_is_never_evaluated(tmp_path):
    data, kernel = write(tmp_path / "scan.csv", "", PLACES, BLURRED), write_kernel(tmp_path)
    kernel.write_text(kernel.read_text().replace("\n-6,", "\n=-2*3,"))
    with pytest.raises(ReadError, match=r"row 2, column 1 has '=-2\*3'.*never evaluated"):
        load(data, kernel=kernel)


def test_a_map_takes_no_kernel():
    both = simulate("t2-t2", [ECHOES[:8]] * 2, [Component(1, (0.01, 0.01), (0.2, 0.2))])
    with pytest.raises(DataError, match="curves only"):
        both.with_kernel(KernelMatrix(PLACES, GRID, BLUR))


def test_signed_amplitudes_may_have_a_negative_total():
    measurement = Measurement(
        "a", "own", (PLACES,), -BLURRED, kernel=KernelMatrix(PLACES, GRID, BLUR)
    )
    result = invert(measurement, Settings(constraint="none"))
    assert result.total == pytest.approx(-TRUTH.sum(), rel=0.02)
    assert assess(measurement, result).verdict == "good"


@pytest.mark.parametrize(
    ("title", "unit", "factor"),
    [
        ("T2/ms", "s", 1e-3),
        ("T2 [µs]", "s", 1e-6),
        ("b (s/mm²)", "s/m²", 1e6),
        ("D (m2/s)", "m²/s", 1),
        ("v (mm/s)", "mm/s", 1),
        ("G (mS)", "mS", 1),
        ("T1/T2", "", 1),
    ],
)
def test_only_times_and_b_are_turned_into_si(title, unit, factor, tmp_path):
    kernel = read_kernel(str(write_kernel(tmp_path, f"x (mm) \\ {title}")))
    assert (kernel.unit, kernel.grid[-1]) == (unit, pytest.approx(5 * factor))


@pytest.mark.parametrize(("title", "codes"), [("t (ms) \\ T2", []), ("T2", ["assumed-unit"])])
def test_going_back_from_a_kernel_tells_of_a_unit_that_is_not_known(title, codes, tmp_path):
    grid = np.geomspace(1, 1000, 30)
    values = np.exp(-1e3 * ECHOES[:, None] / grid)
    kernel = read_kernel(str(write_kernel(tmp_path, title, 1e3 * ECHOES, grid, values)))
    back = Measurement("a", "t2", (ECHOES,), values[:, 9]).with_kernel(kernel).with_kind("t2")
    assert [each.code for each in back.notices] == codes
    assert (back.with_unit(0, "ms") if codes else back).axes[0] == pytest.approx(ECHOES)


def test_a_kernel_among_the_data_is_no_sample(tmp_path, capsys):
    kernel = write_kernel(tmp_path)
    write(tmp_path / "scan.csv", "x (mm),Signal", PLACES, BLURRED)
    assert main(["invert", str(tmp_path), "--kernel", str(kernel), "--json"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1
    with pytest.raises(ReadError, match="the kernel itself"):
        load(kernel, kernel=kernel)
