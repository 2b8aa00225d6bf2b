"""Getting measurements into the window."""

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication, QLineEdit, QListWidget

from tests.gui.driver import ECHOES, write_decay
from upen_desktop.batch import inputs
from upen_desktop.validation.examples import EXAMPLES


def test_a_dropped_file_is_inverted_and_drawn_with_no_setting_touched(ui, tmp_path):
    assert ui.window.pages.welcome.isVisible()
    ui.drop(write_decay(tmp_path))
    result = ui.entry.result
    assert result.total == pytest.approx(100, rel=0.02)
    assert result.log_mean[0] == pytest.approx(np.sqrt(0.01 * 0.1), rel=0.05)
    assert "Good fit" in ui.results.verdict.text()
    assert ui.results.peaks.table.rowCount() == 2
    assert ui.window.status.text.text().startswith("Converged in")
    curves = ui.drawn_curves(ui.figures.solution.plot)
    assert any(np.allclose(y, result.density) for _, y in curves)
    ((_, weights),) = ui.drawn_curves(ui.figures.weights.plot)
    np.testing.assert_allclose(10**weights, result.weights)
    ((_, descent),) = ui.drawn_curves(ui.figures.surrogate.plot)
    final = np.array([iterate.surrogate for iterate in result.history])
    np.testing.assert_allclose(descent[-final.size :], final - final[0])
    assert ui.window.isWindowModified()


def test_the_instruments_own_log_mean_is_shown(ui, real_data):
    ui.drop(real_data / "geospec/cpmg_bunter/CPMG_bunter.txt")
    assert ui.entry.result.log_mean[0] == pytest.approx(12.777e-3, rel=0.03)
    assert f"{1e3 * ui.entry.result.log_mean[0]:.1f} ms" in ui.results.numbers.text()


@pytest.mark.parametrize("processes_from", [2, 1000])
def test_one_bad_file_is_named_and_the_others_open(ui, tmp_path, monkeypatch, processes_from):
    monkeypatch.setattr(inputs, "_WORTH_PROCESSES", processes_from)
    folder = tmp_path / "day"
    folder.mkdir()
    write_decay(folder, "a")
    (folder / "b.csv").write_bytes(bytes(range(256)) * 4)
    write_decay(folder, "c")
    ui.drop(folder)
    assert ui.names == ["a", "c"]
    assert all(entry.is_current for entry in ui.document.entries.values())
    assert "b.csv" in ui.notices["problem"]
    assert ui.window.pages.welcome.recent[0].text().endswith("day")


def test_guesses_are_shown_once_for_all_files_and_cancel_opens_none_of_them(ui, tmp_path):
    paths = [tmp_path / f"bare {number}.txt" for number in range(3)]
    for path in paths:
        np.savetxt(path, np.column_stack([1e3 * ECHOES, np.exp(-ECHOES / 0.05)]))
    ui.drop(write_decay(tmp_path), *paths)
    QApplication.activeModalWidget().reject()
    ui.settle()
    assert ui.names == ["core"]
    ui.drop(*paths)
    ui.accept_preview()
    assert QApplication.activeModalWidget() is None
    assert len(ui.names) == 4
    assert ui.entry.result.log_mean[0] == pytest.approx(0.05, rel=0.02)


def test_a_table_is_pasted(ui, tmp_path):
    text = write_decay(tmp_path, times=(0.04,)).read_text().replace(",", "\t")
    QGuiApplication.clipboard().setText(text)
    ui.command("paste")
    assert ui.entry.result.log_mean[0] == pytest.approx(0.04, rel=0.03)
    QGuiApplication.clipboard().setText(" ")
    ui.command("paste")
    assert "nothing to paste" in ui.notices["problem"]


def test_an_example_shows_its_truth_and_errors(ui):
    ui.click(ui.window.pages.welcome.examples[0])
    assert ui.figures.errors.isVisible()
    ((_, errors),) = ui.drawn_curves(ui.figures.errors.plot)
    assert 0 < errors[-1] < 0.2
    ui.command(next(each.title for each in EXAMPLES if each.title.startswith("Test problem T1")))
    truth = ui.entry.measurement.truth.amplitude
    curves = ui.drawn_curves(ui.figures.solution.plot)
    assert any(np.array_equal(y, truth) for _, y in curves)
    assert ui.results.verdict.text() == "Test problem"


def test_repeats_are_averaged_and_a_blank_is_subtracted(ui, tmp_path):
    repeats = [write_decay(tmp_path, f"repeat {seed}", seed=seed) for seed in (1, 2)]
    ui.drop(*repeats, write_decay(tmp_path, "blank", (0.01,), [0.5], seed=3))
    ui.select(1, extend=True)
    ui.command("average")
    assert ui.entry.result.noise == pytest.approx(0.2 / np.sqrt(2), rel=0.15)

    def pick_the_blank(dialog):
        choices = dialog.findChild(QListWidget)
        choices.setCurrentRow(2)
        assert choices.currentItem().text() == "blank"
        dialog.accept()

    ui.answer(pick_the_blank)
    ui.command("subtract")
    assert ui.entry.result.total == pytest.approx(50, rel=0.03)
    assert ui.entry.result.log_mean[0] == pytest.approx(0.1, rel=0.1)


def test_selected_trains_are_joined_with_the_waits_in_their_names(ui, tmp_path):
    waits = (10, 30, 100, 300, 1000)
    ui.drop(*(write_decay(tmp_path, f"a TW{w}ms", (0.05,), [1 - np.exp(-w / 100)]) for w in waits))
    ui.command("select-all")

    def mistype(dialog):
        dialog.findChild(QLineEdit).setText("10 30 a 300 1000")
        dialog.accept()

    ui.answer(mistype)
    ui.command("join-trains")
    assert "no list of numbers" in ui.notices["problem"]
    ui.answer(lambda dialog: dialog.accept())
    ui.command("join-trains")
    assert ui.names[-1] == "a (joined)"
    assert ui.entry.result.log_mean == pytest.approx((0.1, 0.05), rel=0.1)


def test_measurements_that_do_not_match_are_not_averaged(ui, tmp_path, small_map):
    ui.drop(write_decay(tmp_path))
    ui.add(small_map())
    ui.command("select-all")
    ui.command("average")
    assert len(ui.names) == 2
    assert ui.notices["problem"]
