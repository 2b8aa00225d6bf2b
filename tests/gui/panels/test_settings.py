"""The settings panel, and the results that follow it."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.driver import ECHOES, write_decay
from upen_desktop.nmr.fids import Fids, reduce_fids
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.settings import Exclusion, GridAxis, Settings
from upen_desktop.samples.entry import Entry


def visible(ui):
    return {name for name, editor in ui.settings.editors.items() if editor.isVisible()}


def test_the_result_follows_the_slider_and_the_move_undoes_as_one(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    first, slider = ui.entry.result, ui.settings.editors["smoothing"].slider
    for _ in range(4):
        QTest.keyClick(slider, Qt.Key.Key_PageUp)
    ui.settle()
    expected = invert(ui.entry.measurement, Settings(smoothing=10))
    np.testing.assert_allclose(ui.entry.result.amplitude, expected.amplitude, atol=1e-5)
    assert ui.settings.editors["smoothing"].field.text() == "10"
    ui.command("undo")
    assert ui.entry.result is first
    assert slider.value() == 0
    ui.command("redo")
    assert ui.entry.result.settings.smoothing == 10
    ui.check_nothing_is_stale()


def test_fields_take_a_comma_show_automatic_values_and_refuse_nonsense(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.unfold("Data")
    start, end = (ui.settings.editors[name].field for name in ("fit_from", "fit_to"))
    assert start.placeholderText() == "automatic: 0.5"
    ui.type(start, "2,5")
    assert ui.entry.result.used[0].sum() == ECHOES.size - 4
    ui.type(end, "soon")
    assert end.property("invalid")
    ui.type(end, "1")
    assert "must be less" in ui.settings.problem.text()
    assert (end.text(), ui.entry.settings.fit_to) == ("", None)
    ui.type(start, "")
    assert ui.entry.settings == Settings()
    assert not ui.settings.problem.isVisible()


def test_settings_that_cannot_be_inverted_say_why_until_they_are_mended(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.unfold("Data")
    ui.type(ui.settings.editors["fit_from"].field, "9999")
    assert "fewer than" in ui.results.failure.text()
    ui.check_nothing_is_stale()
    ui.click(ui.settings.reset)
    assert not ui.results.failure.isVisible()
    assert ui.entry.is_current


def test_undo_works_from_the_field_just_entered(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    field = ui.settings.editors["smoothing"].field
    ui.type(field, "3")
    QTest.keySequence(field, QKeySequence.StandardKey.Undo)
    ui.settle()
    assert (ui.entry.settings.smoothing, field.text()) == (1, "1")


def test_a_value_still_being_typed_counts_for_a_command(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    field = ui.settings.editors["smoothing"].field
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, "3")
    ui.command("run")
    assert ui.entry.result.settings.smoothing == 3


def test_only_what_applies_is_shown(ui, tmp_path, small_map):
    ui.drop(write_decay(tmp_path))
    for title in ("Data", "Corrections", "Grid", "Advanced"):
        ui.unfold(title)
    assert {"baseline", "shape", "gamma"} <= visible(ui)
    assert not {"phase", "efficiency", "mask_t2_above_t1", "tikhonov_rule", "bounds"} & visible(ui)
    ui.choose(ui.settings.editors["method"].choice, "Tikhonov")
    assert "tikhonov_rule" in visible(ui)
    assert "gamma" not in visible(ui)
    assert ui.settings.editors["tikhonov_weight"].field.placeholderText().startswith("automatic: ")
    ui.add(small_map())
    assert {"efficiency", "mask_t2_above_t1"} <= visible(ui)
    assert "shape" not in visible(ui)


def test_the_wheel_changes_no_setting(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    for control in (ui.settings.editors["method"].choice, ui.settings.editors["smoothing"].slider):
        control.setFocus()
        turn = QWheelEvent(
            QPointF(5, 5), QPointF(5, 5), QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton,
            Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False,
        )  # fmt: skip
        QApplication.sendEvent(control, turn)
    assert ui.entry.settings == Settings()


def test_the_grid_and_bounds_are_typed_in_the_units_shown(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.unfold("Grid")
    grid = ui.settings.editors["grid"]
    for field, text in zip(grid.fields[0], ("1", "2000", "40"), strict=True):
        ui.type(field, text)
    assert ui.entry.result.settings.grid == (GridAxis(1e-3, 2.0, 40),)
    assert not grid.automatic.isChecked()
    ui.click(grid.automatic)
    assert ui.entry.settings.grid == ()
    ui.unfold("Advanced")
    ui.choose(ui.settings.editors["constraint"].choice, "Between bounds")
    for field, text in zip(ui.settings.editors["bounds"].fields, ("0", "3"), strict=True):
        ui.type(field, text)
    assert ui.entry.is_current
    assert ui.entry.result.amplitude.max() == pytest.approx(3)


def test_unit_and_kind_are_read_anew_and_undone(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    before = ui.entry.result.log_mean[0]
    ui.unfold("Data")
    ui.type(ui.settings.editors["fit_from"].field, "0.1")
    ui.choose(ui.settings.units[0], "ms")
    assert ui.entry.result.log_mean[0] == pytest.approx(before / 1000, rel=1e-3)
    assert ui.entry.settings.fit_from is None
    ui.choose(ui.settings.kind, "Diffusion")
    assert ui.figures.solution.plot.x.label == "D (m²/s)"
    ui.command("undo")
    ui.command("undo")
    assert ui.entry.result.log_mean[0] == pytest.approx(before)
    ui.check_nothing_is_stale()


def test_an_edit_applies_to_all_selected_that_it_suits(ui, tmp_path, small_map):
    ui.drop(write_decay(tmp_path, "a"), write_decay(tmp_path, "b", seed=1))
    ui.add(small_map())
    ui.select(0)
    ui.command("select-all")
    assert [each.label for each in ui.figures.solution.content.overlays] == ["a", "b"]
    ui.choose(ui.settings.editors["method"].choice, "UPenMM")
    ui.unfold("Grid")
    ui.type(ui.settings.editors["grid"].fields[0][2], "50")
    a, b, plug = ui.document.entries.values()
    assert [each.settings.method for each in (a, b, plug)] == ["upenmm"] * 3
    assert a.result.grid[0].size == b.result.grid[0].size == 50
    assert len(plug.settings.grid) == 2


def test_points_are_excluded_by_a_click_or_a_sweep_and_taken_back(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    data = ui.figures.data
    place = (ECHOES[1], ui.entry.result.data[1])
    ui.mouse(data, data.plot, place)
    assert list(np.flatnonzero(~ui.entry.result.used[0])) == [1]
    ui.mouse(data, data.plot, place)
    assert ui.entry.result.used[0].all()
    ui.click(data.sweep.button)
    ui.mouse(data, data.plot, (0.02, 50), (0.2, 50))
    (swept,) = ui.entry.result.settings.excluded
    assert swept == pytest.approx(Exclusion(0, 0.02, 0.2), rel=0.05)
    assert not data.sweep.button.isChecked()


def test_the_fid_window_is_dragged_on_its_plot(ui):
    delays, ticks = np.linspace(0.01, 1, 20), 1e-4 * np.arange(200)
    noise = np.random.default_rng(0).normal(0, 0.01, (20, 200))
    fids = Fids(
        np.outer(100 * np.exp(-delays / 0.3), np.exp(-ticks / 0.01)) + noise + 0j, 1e-4, (0, 2e-3)
    )
    ui.add(Entry(Measurement("fids", "t2", (delays,), reduce_fids(fids), fids=fids)))
    ui.unfold("Data")
    ui.click(ui.settings.fid_button)
    dialog = ui.window.fid_window
    ui.mouse(dialog.figure, dialog.figure.plot, (2e-3, 50), (0.01, 50))
    assert ui.entry.settings.fid_window == pytest.approx((0, 0.01), rel=0.02)
    assert ui.entry.result.total == pytest.approx(100 * (1 - np.exp(-1)), rel=0.03)
    ui.mouse(dialog.figure, dialog.figure.plot, (5e-3, 50), (1e-3, 50))  # it stops at zero
    assert ui.entry.settings.fid_window == pytest.approx((0, 0.01), rel=0.02)
    ui.choose(dialog.mode, "A region of the spectrum")
    assert ui.entry.settings.fid_window is None
    assert ui.entry.result.settings.spectral_region[0] < 0
