import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.storage import samples
from upen_desktop.analysis.regions import Region
from upen_desktop.errors import DataError
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.quality.uncertainty import estimate_uncertainty
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.exports import export_all, export_files
from upen_desktop.storage.summary import summary_row, summary_table
from upen_desktop.storage.tables import Table

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "\r=1"]


def table(entry, ending, **details):
    return pd.read_csv(io.BytesIO(export_files(entry)[ending]), **details)


def test_the_distribution_has_its_units_and_adds_up():
    entry = samples.curve()
    result, found = entry.result, table(entry, "_distribution.csv")
    assert_allclose(found["T2 (s)"], result.grid[0], rtol=1e-11)
    assert_allclose(found["Amplitude per bin (a.u.)"], result.amplitude, rtol=1e-11)
    assert_allclose(found["Weight lambda (data scaled to 1)"], result.weights, rtol=1e-11)
    area = np.trapezoid(found["Amplitude per decade (a.u.)"], np.log10(found["T2 (s)"]))
    assert area == pytest.approx(1, rel=0.03)
    assert found["Cumulative amplitude (a.u.)"].iloc[-1] == pytest.approx(result.total)
    band = found[["95 % low per bin (a.u.)", "95 % high per bin (a.u.)"]].T
    assert_allclose(band, entry.uncertainty.band(result), rtol=1e-11)


def test_the_fit_follows_from_the_exported_distribution():
    entry = samples.curve()
    fit, (t2, amplitude, *_) = table(entry, "_fit.csv"), table(entry, "_distribution.csv").T.values
    assert_allclose(fit["Fit (a.u.)"], np.exp(-np.outer(fit["Time (s)"], 1 / t2)) @ amplitude, 1e-6)
    assert_allclose(fit["Data (a.u.)"] - fit["Fit (a.u.)"], fit["Residual (a.u.)"], atol=1e-10)
    assert fit["Used (1 or 0)"].tolist() == [0] + [1] * 399
    assert_allclose(fit["Exponential fit (a.u.)"], fit["Fit (a.u.)"], atol=0.02)


def test_numbers_and_findings_are_all_there():
    numbers = table(samples.curve(), "_numbers.csv", keep_default_na=False, na_values={"Value": ""})
    value = numbers.set_index(["Name", "Quantity"])["Value"].to_dict()
    assert value["", "Porosity"] == pytest.approx(0.2, rel=0.03)
    assert value["fast", "Share"] == pytest.approx(0.4, abs=0.02)
    assert value["Term 2", "T2"] == pytest.approx(0.15, rel=0.1)
    codes = set(table(samples.curve(), "_findings.csv")["Code"])
    assert codes >= {"verdict", "assumed-unit", "peak-test", "intervals", "notes"}


@pytest.mark.parametrize("make", [samples.curve, samples.t1_t2_map])
def test_semicolons_and_decimal_commas_hold_the_same_table(make):
    for ending, content in export_files(make(), decimal_comma=True).items():
        if ending.endswith(".csv"):
            found = pd.read_csv(io.BytesIO(content), sep=";", decimal=",")
            found.columns = table(make(), ending).columns
            pd.testing.assert_frame_equal(found, table(make(), ending))


def test_a_map_is_the_same_as_matrix_long_table_and_projections():
    entry = samples.t1_t2_map()
    entry = entry.changed(uncertainty=estimate_uncertainty(entry.result, draws=10))
    result, matrix = entry.result, table(entry, "_matrix.csv", index_col=0)
    assert_allclose(matrix, result.amplitude)
    assert_allclose(matrix.index, result.grid[0])
    assert_allclose(matrix.columns.astype(float), result.grid[1])
    long = table(entry, "_distribution.csv")
    assert_allclose(
        long.pivot(index="T1 (s)", columns="T2 (s)")["Amplitude per bin (a.u.)"], matrix
    )
    assert (long["95 % high per bin (a.u.)"] >= long["Amplitude per bin (a.u.)"]).all()
    for number, summed in ((1, 1), (2, 0)):
        side = table(entry, f"_projection_{number}.csv")
        assert_allclose(side[f"T{number} (s)"], result.grid[number - 1])
        assert_allclose(side["Amplitude per bin (a.u.)"], result.amplitude.sum(axis=summed))
    fit = table(entry, "_fit.csv").pivot(index="Recovery delay (s)", columns="Time (s)")
    assert_allclose(fit["Data (a.u.)"], entry.measurement.signal)


def test_two_axes_of_one_kind_get_a_column_each():
    times = np.arange(1, 21) * 5e-3
    made = simulate("t2-t2", [times, times], [Component(1, (0.02, 0.02), (0.2, 0.2))])
    entry = samples.solved(Entry(made, Settings(grid=[(2e-3, 0.2, 8)] * 2)))
    assert list(table(entry, "_fit.csv"))[:2] == ["First time (s)", "Second time (s)"]
    assert list(table(entry, "_distribution.csv"))[:2] == ["T2 (1) (s)", "T2 (2) (s)"]


def test_upen2dtool_s_files_are_in_ms_with_rows_along_t1(tmp_path):
    export_all([samples.t1_t2_map()], tmp_path)
    folder = tmp_path / "Plug (simulated)_upen2dtool"
    t1, t2 = np.loadtxt(folder / "T1.txt"), np.loadtxt(folder / "T2.txt")
    amplitude = np.loadtxt(folder / "2D_Distribution.txt", delimiter="\t")
    row, column = np.unravel_index(amplitude.argmax(), amplitude.shape)
    assert amplitude.shape == (t1.size, t2.size) == (14, 10)
    assert (t1[row], t2[column]) == pytest.approx((200, 20), rel=0.35)


def test_exporting_twice_and_equal_names_overwrite_nothing(tmp_path):
    entries = [samples.curve(), samples.curve(), samples.not_run()]
    paths = export_all(entries, tmp_path) + export_all(entries, tmp_path)
    assert len(set(paths)) == len(list(tmp_path.iterdir())) == 2 * (2 * 4 + 2)
    with pytest.raises(DataError, match="no result"):
        export_all([samples.not_run()], tmp_path)


def test_the_summary_has_a_row_a_sample_in_every_form(tmp_path):
    stale = samples.t1_t2_map().changed(settings=Settings())
    summary = summary_table([summary_row(e) for e in (samples.not_run(), samples.curve(), stale)])
    summary.save(tmp_path / "s.csv")
    summary.save(tmp_path / "s.XLSX")
    assert (tmp_path / "s.csv").read_bytes().startswith(b"\xef\xbb\xbf")  # for Excel, and the µ
    assert len(summary.clipboard_text().splitlines()) == 4
    for found in (
        pd.read_csv(tmp_path / "s.csv"),
        pd.read_excel(tmp_path / "s.XLSX", engine="openpyxl"),
        pd.read_csv(io.StringIO(summary.clipboard_text(True)), sep="\t", decimal=","),
    ):
        assert list(found)[:4] == ["Sample", "Kind", "Depth (m)", "Verdict"]
        assert found["Sample"][1] == "Core µ-12 (simulated)" and found["Verdict"][0] == "not run"
        peaks = [title[:6] for title in found if title.startswith("Peak")]
        assert peaks == sorted(peaks)
        assert found["Status"][2] == "out of date"
        expected = [np.nan, samples.curve().result.log_mean[0], stale.result.log_mean[1]]
        assert_allclose(found["T2 log-mean (s)"], expected)
        assert found["Total, 95 % low"][1] < found["Total"][1] < found["Total, 95 % high"][1]


@pytest.mark.parametrize("text", FORMULAS)
def test_a_name_or_note_never_becomes_a_formula(tmp_path, text):
    entry = samples.curve().renamed(text).changed(notes=text, regions=(Region(text, ((0, 1),)),))
    for path in export_all([entry], tmp_path):
        if path.suffix == ".xlsx":
            sheet = openpyxl.load_workbook(path).active
            assert sheet["A2"].value.strip() == text.strip()
            assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}
        else:
            with path.open(encoding="utf-8-sig", newline="") as stream:
                assert not any(cell.startswith(text) for row in csv.reader(stream) for cell in row)


def test_awkward_cells_stay_in_their_place():
    awkward = Table(["a", "b", "c"], [["x\t=1\n=2", -1.5, float("nan")], ["\x07\udcff", None, 2]])
    assert awkward.clipboard_text() == "a\tb\tc\nx =1 =2\t-1.5\t\n\ufffd\ufffd\t\t2\n"
    rows = list(openpyxl.load_workbook(io.BytesIO(awkward.xlsx())).active.values)
    assert rows[1:] == [("x\t=1\n=2", -1.5, None), ("\ufffd\ufffd", None, 2)]
