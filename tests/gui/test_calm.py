"""The window says little, and only what is so."""

import re
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QListView, QMessageBox

from tests.gui.driver import ECHOES, LEFT, write_decay
from upen_desktop.gui.files import opening
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.settings import Settings
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.words import without_flags


def legend(plot):
    return [key.text for key in plot.captions.keys]


def is_in_view(widget):
    return widget.isVisible() and widget.visibleRegion().boundingRect() == widget.rect()


def test_the_descent_is_one_line_whose_count_is_the_status_bars(ui, small_map):
    ui.add(small_map(grid=()))
    result, plot = ui.entry.result, ui.figures.surrogate.plot
    assert result.stages
    ((steps, values),) = ui.drawn_curves(plot)
    assert (np.diff(values) <= 0).all()
    assert legend(plot) == [f"Q, {len(steps)} iterations"]
    assert ui.window.status.text.text().startswith(f"Converged in {len(steps)} iterations (")


def test_a_flat_weight_says_why(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    assert not legend(ui.figures.weights.plot)
    ui.add(Entry(ui.entry.measurement, Settings(profile="published", epsilon=1.0)))
    assert "floor" in legend(ui.figures.weights.plot)[0]


def test_residuals_far_beyond_the_noise_are_drawn_with_the_models_error(ui, tmp_path):
    def bend(signal):
        signal += 1.5 * np.sin(ECHOES * 60) * np.exp(-ECHOES / 0.2)

    ui.drop(write_decay(tmp_path))
    assert not legend(ui.figures.data.residuals)
    ui.drop(write_decay(tmp_path, "bent", change=bend))
    assert legend(ui.figures.data.residuals) == ["With the model's error"]


def test_one_exponential_is_given_as_one_value(ui, tmp_path):
    ui.drop(write_decay(tmp_path, times=(0.05,)))
    (tag,) = ui.figures.solution.plot.captions.labels
    assert tag.text in ui.results.numbers.text()
    assert "log-mean" not in ui.results.numbers.text()
    assert not ui.results.peaks.isVisible()


def test_the_answer_and_the_jobs_results_need_no_scrolling(ui, tmp_path):
    ui.drop(write_decay(tmp_path, times=(0.002, 0.02, 0.2, 2.0)))
    ui.unfold("Regions")
    ui.type(ui.results.regions.cutoffs, "3; 33")
    results = ui.results
    assert results.warnings.rows[0].height() < 2 * results.fontMetrics().height()
    parts = results.verdict, results.numbers, results.peaks.table, results.regions.table
    assert all(map(is_in_view, (*parts, ui.settings.editors["smoothing"])))


def test_the_window_fits_small_screens_at_200_per_cent(ui, tmp_path, small_map):
    ui.drop(write_decay(tmp_path))
    ui.add(Entry(replace(small_map().measurement, truth=None)))
    ui.window.resize(944, 500)
    ui.settle()
    whole = ui.window.centralWidget()
    assert whole.widget().size() == whole.viewport().size()
    ui.window.resize(670, 350)
    assert ui.window.size().toTuple() == (670, 350)


def test_no_flag_is_shown(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    note = Finding("assumed-kind", "It looks like T2. If that is wrong, change it (--kind).")
    ui.add(Entry(replace(ui.entry.measurement, notices=(note,))))
    assert any("--kind" in each.message for each in ui.entry.assessment.findings)
    assert not any("--" in each.text() for each in ui.window.findChildren(QLabel))
    assert without_flags("Say (on the command line, --columns 'S (V)' or --unit s).") == "Say."


def test_tabs_and_columns_come_with_something_to_show(ui, tmp_path):
    def tabs():
        actions = ui.window.commands.actions
        return [
            name for name in ("plots", "summary", "series", "lines") if actions[name].isVisible()
        ]

    ui.drop(write_decay(tmp_path))
    assert not tabs()
    ui.drop(write_decay(tmp_path, "other", seed=1))
    assert tabs() == ["plots", "summary", "series"]
    ui.command("summary")
    page = ui.window.pages.summary
    usual = page.table.model().columnCount()
    assert 5 <= usual <= 12
    ui.click(page.columns)
    next(each for each in page.columns_menu.actions() if each.text() == "Noise").trigger()
    page.columns_menu.close()
    assert page.table.model().columnCount() == usual + 1


def test_permeability_and_pore_size_wait_for_their_constants(ui, tmp_path):
    def keys():
        return " ".join(each.key for each in ui.entry.quantities)

    ui.drop(write_decay(tmp_path))
    ui.unfold("Porous media")
    panel = ui.results.porous
    ui.describe_sandstone(bulk_volume=50, reference_signal=10, reference_volume=1)
    assert "porosity" in keys()
    assert not re.search("permeability|pore_radius", keys())
    assert not ui.figures.solution.plot.axis("top").isVisible()
    for box in panel.estimates.values():
        ui.click(box)
    assert "pore_radius" in keys()
    assert panel.hint.text().startswith("Customary, not calibrated: Timur–Coates C, SDR a")
    text = next(each.text for each in ui.entry.quantities if each.key == "permeability_sdr")
    assert len(re.sub(r"\D", "", text).strip("0")) <= 2


def test_a_large_folder_is_opened_after_asking_and_can_be_undone(ui, tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "_MOST_UNASKED", 2)
    (folder := tmp_path / "day").mkdir()
    for seed in range(3):
        write_decay(folder, f"core {seed}", seed=seed)
    asked = []
    ui.answer(lambda box: (asked.append(box.text()), box.reject()))
    ui.drop(folder)
    assert "3 .csv" in asked[0]
    assert not ui.names
    ui.answer(QMessageBox.StandardButton.Yes)
    ui.drop(folder)
    assert len(ui.names) == 3
    ui.command("undo")
    assert not ui.names


def test_the_folder_dialog_takes_the_folder_that_was_clicked(ui, tmp_path):
    (folder := tmp_path / "data" / "day").mkdir(parents=True)
    write_decay(folder, "inside")
    write_decay(folder.parent, "outside")

    def click_it(dialog):
        dialog.setDirectory(str(folder.parent))
        dialog.setViewMode(dialog.ViewMode.List)
        view = dialog.findChild(QListView, "listView")

        def place():  # asked anew, as the list is filled and sorted in the background
            return view.visualRect(view.model().index(str(folder)))

        try:
            ui.wait(lambda: view.model().rowCount(view.rootIndex()) == 2 and place().isValid())
            QTest.mouseClick(view.viewport(), LEFT, pos=place().center())
        finally:
            QTimer.singleShot(0, dialog, dialog.accept)

    ui.answer(click_it)
    ui.command("open-folder")
    assert ui.names == ["inside"]


def test_the_first_drag_after_a_right_click_counts(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.unfold("Regions")
    figure = ui.figures.solution
    QTest.mousePress(figure.canvas.viewport(), Qt.MouseButton.RightButton, pos=QPoint(200, 100))
    figure.customContextMenuRequested.emit(QPoint(200, 100))  # the menu takes the release
    QTest.mouseRelease(menu := QApplication.activePopupWidget(), Qt.MouseButton.RightButton)
    menu.close()
    ui.click(ui.results.regions.adders["Range"])
    ui.mouse(figure, figure.plot, (0.005, 50), (0.02, 50))
    assert len(ui.entry.regions) == 1
