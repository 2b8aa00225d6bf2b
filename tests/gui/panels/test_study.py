"""From samples to a study: own columns, groups, a calibration and an own kernel."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit, QPlainTextEdit

from tests.gui.driver import ECHOES, LEFT, write_decay
from tests.gui.files.test_keeping import pages
from tests.readers.test_kernel import BLURRED, PLACES, TRUTH, write, write_kernel
from upen_desktop.batch import watching as folders
from upen_desktop.gui.files import watching
from upen_desktop.samples.recipe import Recipe

FUELS = Path(__file__).parents[4] / "shared/data/table/xlsx_fuel_repeats"
FATS = {"lean 1": 5, "lean 2": 7, "lean 3": 9, "rich 1": 20, "rich 2": 23, "rich 3": 26}


def meat(folder, name, fat):
    return write_decay(folder, name, shares=[1 - fat / 100, fat / 100], seed=fat)


@pytest.fixture
def summary(ui, tmp_path):
    ui.drop(*(meat(tmp_path, name, fat) for name, fat in FATS.items()))
    ui.command("summary")
    return ui.window.pages.summary


def own(ui, title):
    return [entry.columns.get(title) for entry in ui.document.entries.values()]


def own_command(ui, summary, word):
    next(action for action in summary.own.actions() if word in action.text()).trigger()
    ui.settle()


def go_to(ui, summary, row, title):
    table, model = summary.table, summary.table.model()
    place = next(n for n, heading in enumerate(model.columns) if heading.title == title)
    table.setFocus()
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualRect(model.index(row, place)).center())
    ui.settle()


def type_in_cell(ui, summary, text):
    QTest.keyClick(summary.table, text[0])
    editor = summary.table.findChild(QLineEdit)
    assert editor is not None
    QTest.keyClicks(editor, text[1:])
    QTest.keyClick(editor, Qt.Key.Key_Return)
    ui.settle()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def paste(ui, text):
    QGuiApplication.clipboard().setText(text)
    ui.command("paste")


def texts(table):
    columns = range(table.columnCount())
    return [[table.item(row, n).text() for n in columns] for row in range(table.rowCount())]


def test_own_columns_are_typed_pasted_loaded_and_removed(ui, summary, tmp_path):
    ui.answer(lambda dialog: (dialog.findChild(QLineEdit).setText("Mass (g)"), dialog.accept()))
    own_command(ui, summary, "Add")
    go_to(ui, summary, 0, "Mass (g)")
    for text in ("2,5", "4"):
        type_in_cell(ui, summary, text)
    paste(ui, "Mass (g)\n1\n\n3\n")
    assert own(ui, "Mass (g)") == ["2,5", "4", "1", "", "3", ""]
    QTest.keyClick(summary.table, Qt.Key.Key_Delete)
    ui.settle()
    assert own(ui, "Mass (g)") == ["2,5", "4", "", "", "3", ""]
    paste(ui, "Fat\n1\n")
    assert "no column holds names" in ui.notices["problem"]
    paste(ui, "1\n" * 5)
    assert "do not fit here" in ui.notices["problem"]
    ui.select(0)
    assert "Total per gram" in ui.results.numbers.text()
    paste(ui, "Sample\tSalt\nrich\t2\nlean\t1\n")
    assert own(ui, "Salt") == ["1"] * 3 + ["2"] * 3
    (tmp_path / "own.txt").write_text("Sample,Lot\nlean 2,<b>007\nveal,8\n")
    ui.answer(tmp_path / "own.txt")
    own_command(ui, summary, "Load")
    assert own(ui, "Lot")[:3] == [None, "<b>007", None]
    assert "veal" in summary.findChild(QPlainTextEdit).toPlainText()
    ui.answer(lambda dialog: dialog.accept())
    own_command(ui, summary, "Remove")
    assert not any(own(ui, "Mass (g)"))
    ui.command("undo")
    assert own(ui, "Mass (g)")[0] == "2,5"


def test_groups_follow_the_summary_into_figure_and_report(ui, summary, tmp_path):
    go_to(ui, summary, 2, "Group")
    type_in_cell(ui, summary, "<i>x")
    ui.command("groups")
    page = ui.window.pages.groups
    rows = texts(page.table)
    assert [row[:2] for row in rows] == [["lean", "2"], ["<i>x", "1"], ["rich", "3"], ["ANOVA", ""]]
    assert [row[2][-1] for row in (rows[0], rows[2])] == ["b", "a"]
    ui.choose(page.values.number, "T22: Share (%)")
    upright = [x[0] for x, y in ui.drawn_curves(page.values.plot) if y[0] != y[1]]
    assert sorted(upright) == pytest.approx([6, 9, 23], abs=1)
    assert page.values.read_out(page.values.plot, 26, -2).startswith("rich 3")
    ui.click(page.numbers)
    next(action for action in page.menu.actions() if action.text() == "SNR").trigger()
    page.menu.close()
    ui.settle()
    assert "SNR" in [heading.title for heading in page.groups.comparisons]
    ui.save_plot(tmp_path / "values.svg")
    assert "rich" in (tmp_path / "values.svg").read_text(encoding="utf-8")
    ui.answer(tmp_path / "study.pdf")
    ui.command("report")
    assert pages(tmp_path / "study.pdf") == 1 + len(FATS)


def test_a_calibration_reads_out_tomorrows_watched_folder(
    ui, summary, open_window, tmp_path, monkeypatch
):
    paste(
        ui,
        "Sample\tFat (%)\n"
        + "".join(f"{name}\t{fat + 30 * (fat == 7)}\n" for name, fat in FATS.items()),
    )
    ui.command("calibration")
    page = ui.window.pages.calibration
    ui.choose(page.number, "T22: Share (%)")
    assert page.calibration.r_squared < 0.5
    box = page.table.visualItemRect(page.table.item(1, 0))
    QTest.mouseClick(page.table.viewport(), LEFT, pos=QPoint(box.left() + 10, box.center().y()))
    ui.settle()
    assert len(page.calibration.standards) == 5 and page.calibration.r_squared > 0.99
    assert "predicted" not in ui.results.numbers.text()
    ui.click(page.use)
    assert "Fat, predicted" in ui.results.numbers.text() and not page.use.isEnabled()
    ui.answer(tmp_path / "fat.toml")
    ui.command("save-recipe")
    ui.choose(page.number, "T21: Share (%)")
    ui.click(page.use)
    for row in (0, 2, 3):
        page.table.item(row, 0).setCheckState(Qt.CheckState.Unchecked)
        ui.settle()
    assert "at least 3 standards" in page.state.text()
    ui.click(page.remove)
    assert not ui.entry.calibrations

    monkeypatch.setattr(folders, "QUIET_SECONDS", 0.05)
    monkeypatch.setattr(watching, "LOOK_EVERY_MS", 30)
    ui.window.hide()
    tomorrow, folder = open_window(), tmp_path / "tomorrow"
    folder.mkdir()
    tomorrow.drop(tmp_path / "fat.toml")
    tomorrow.answer(folder)
    tomorrow.command("watch")
    for name, fat in (("a", 15), ("b", 40)):
        meat(folder, name, fat)
    tomorrow.wait(lambda: sum(e.is_current for e in tomorrow.document.entries.values()) == 2)
    tomorrow.settle()
    (trace,) = tomorrow.window.pages.series.trend.content.panes[0].traces
    assert (trace.title, sorted(trace.values)) == (
        "Fat, predicted (%)",
        pytest.approx([15, 40], abs=1.5),
    )
    tomorrow.command("calibration")
    remarks = [row[-1] for row in sorted(texts(tomorrow.window.pages.calibration.table))]
    assert remarks == ["", "Outside calibration"]


def test_the_simulated_study_finds_what_was_put_in(ui):
    ui.command("Meat study: groups and fat")
    assert all("simulated" in name for name in ui.names)
    ui.command("groups")
    found = {h.shown: each for h, each in ui.window.pages.groups.groups.comparisons.items()}
    assert found["T22: T2 log-mean (ms)"].means == pytest.approx([44, 43, 36], rel=0.03)
    assert found["T24: Share (%)"].means == pytest.approx([0, 4, 10], abs=1)


@pytest.mark.skipif(not FUELS.exists(), reason="the shared data are absent")
def test_fuel_repeats_give_ten_liquids_with_letters_in_three_gestures(ui, tmp_path):
    ui.drop(FUELS / "validationData.xlsx")
    ui.accept_preview()
    ui.command("groups")
    page = ui.window.pages.groups
    rows = texts(page.table)[:-1]
    assert [row[1] for row in rows] == ["5"] * 10
    assert all("±" in row[2] and row[2][-1].isalpha() for row in rows)
    assert page.values.isVisible() and len(ui.drawn_curves(page.means.plot)) == 10
    ui.answer(tmp_path / "fuels.xlsx")
    ui.click(page.export)
    assert [*openpyxl.load_workbook(tmp_path / "fuels.xlsx")["Groups"].values][1] == tuple(rows[0])


def test_data_open_with_a_kernel_and_a_curve_takes_one(ui, tmp_path):
    scans = write(tmp_path / "scan.csv", "x (mm),a,b", PLACES, BLURRED, 2 * BLURRED)
    ui.answer(write_kernel(tmp_path), scans)
    ui.command("open-kernel")
    assert ui.names == ["scan a", "scan b"]
    assert ui.figures.solution.plot.x.label == "Depth (mm)"
    assert ui.entry.result.amplitude == pytest.approx(TRUTH, abs=0.15)
    for page in ("summary", "series", "groups", "plots"):
        ui.command(page)
    ui.answer(tmp_path / "scan.pdf")
    ui.command("report")
    assert pages(tmp_path / "scan.pdf") == 1
    ui.drop(write_decay(tmp_path))
    usual = ui.entry.result
    ui.answer(tmp_path / "kernel.csv")
    ui.command("kernel")
    assert "150 rows of 120 values, but the data have 1,200" in ui.notices["problem"]
    grid = np.geomspace(1e-3, 1, 80)
    ui.answer(
        write_kernel(tmp_path, "t (s) \\ T2 (s)", ECHOES, grid, np.exp(-2 * ECHOES[:, None] / grid))
    )
    ui.command("kernel")
    assert ui.entry.result.log_mean[0] == pytest.approx(2 * usual.log_mean[0], rel=0.02)
    assert Recipe.of(ui.entry).reading.kernel == str(tmp_path / "kernel.csv")
    ui.unfold("Data")
    ui.choose(ui.settings.kind, "T2")
    assert ui.entry.result.log_mean == pytest.approx(usual.log_mean)


def test_a_watched_folder_takes_the_kernel_of_the_sample_shown(ui, tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "QUIET_SECONDS", 0.05)
    monkeypatch.setattr(watching, "LOOK_EVERY_MS", 30)
    ui.drop(write_decay(tmp_path))
    grid = np.geomspace(1e-3, 1, 80)
    ui.answer(write_kernel(tmp_path, "Radius (µm)", ECHOES, grid, np.exp(-ECHOES[:, None] / grid)))
    ui.command("kernel")
    (folder := tmp_path / "later").mkdir()
    meat(folder, "a", 15)
    ui.answer(folder)
    ui.command("watch")
    ui.wait(lambda: sum(e.is_current for e in ui.document.entries.values()) == 2)
    assert [e.measurement.kind for e in ui.document.entries.values()] == ["own", "own"]
