"""Stop, and everything that can happen in the middle of a run."""

import sys
import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from tests.gui.driver import write_decay
from upen_desktop.gui.state import runner
from upen_desktop.gui.toolkit.application import catch_errors, log_path
from upen_desktop.nmr.inversion.run import invert


def start(ui, entry):
    ui.add(entry, settle=False)
    ui.wait(lambda: all(f.content and f.content.live for f in ui.figures.all))


@pytest.fixture
def gate(monkeypatch):
    """While it is shut, the real inversion's answer is held back, deaf to Stop."""
    opened, arrived = threading.Event(), threading.Event()

    def held(measurement, settings, _, earlier):
        result = invert(measurement, settings)
        arrived.set()
        assert opened.wait(120)
        return result

    monkeypatch.setattr(runner, "invert", held)
    yield arrived, opened
    opened.set()


def test_the_plots_are_live_and_stop_keeps_the_last_iterate(ui, endless):
    start(ui, endless())
    assert ui.figures.badge.text().startswith("running: ")
    seen = len(ui.figures.solution.content.live.frames)
    QTest.keyClick(ui.window, Qt.Key.Key_Escape)
    ui.settle()
    assert ui.entry.result.status == "stopped"
    assert len(ui.entry.result.frames) >= seen
    assert ui.figures.badge.text() == "stopped"
    assert "Stopped" in ui.results.verdict.text()
    assert not ui.window.commands.actions["stop"].isEnabled()
    ui.check_nothing_is_stale()


def test_a_curve_is_followed_while_a_map_runs_and_each_keeps_its_own(ui, tmp_path, endless):
    start(ui, endless())
    ui.drop(write_decay(tmp_path), settle=False)
    ui.wait(lambda: ui.entry.name == "core" and ui.entry.is_current)
    ui.command("stop")
    plug, core = ui.document.entries.values()
    assert (plug.result.status, plug.result.kind) == ("stopped", "t1-t2")
    assert (core.result.status, core.result.kind) == ("converged", "t2")
    ui.check_nothing_is_stale()


def test_a_changed_setting_ends_the_run_that_it_outdates(ui, endless):
    start(ui, endless())
    (outdated,) = ui.window.runner.workers[0].jobs
    ui.type(ui.settings.editors["smoothing"].field, "2", settle=False)
    ui.wait(lambda: (live := ui.figures.solution.content.live) and live.settings.smoothing == 2)
    assert outdated.isFinished()
    assert ui.entry.result is None


def test_a_map_follows_from_its_last_result_and_undo_brings_that_back(ui, small_map, monkeypatch):
    ui.add(small_map())
    first, starts = ui.entry.result, []

    def watched(*arguments, earlier):
        starts.append(earlier)
        return invert(*arguments, earlier=earlier)

    monkeypatch.setattr(runner, "invert", watched)
    ui.type(ui.settings.editors["smoothing"].field, "5")
    cold = invert(ui.entry.measurement, ui.entry.settings).amplitude
    assert np.abs(ui.entry.result.amplitude - cold).max() < 0.03 * cold.max()
    assert np.abs(first.amplitude - cold).max() > 0.03 * cold.max()
    second = ui.entry.result
    assert second.settings.smoothing == 5
    assert not ui.figures.badge.isVisible()
    ui.command("undo")
    assert ui.entry.result is first
    ui.command("redo")
    assert ui.entry.result is second
    assert starts == [first]


def test_a_stopped_map_is_left_alone_until_it_is_changed(ui, small_map, gate):
    arrived, opened = gate
    ui.add(small_map("a"), small_map("b"), settle=False)
    ui.wait(arrived.is_set)
    ui.select(1, settle=False)
    ui.command("stop", settle=False)
    opened.set()
    ui.settle()
    assert (ui.entry.name, ui.figures.badge.text()) == ("b", "not run yet")
    ui.type(ui.settings.editors["smoothing"].field, "2")
    assert ui.entry.is_current


def test_a_late_result_reaches_neither_a_neighbour_nor_another_reading(ui, tmp_path, gate):
    arrived, opened = gate
    ui.drop(write_decay(tmp_path, "a", (0.01,)), write_decay(tmp_path, "b", (0.1,)), settle=False)
    ui.wait(arrived.is_set)
    ui.command("remove", settle=False)
    opened.set()
    ui.settle()
    assert ui.names == ["b"]
    assert ui.entry.result.log_mean[0] == pytest.approx(0.1, rel=0.05)
    ui.unfold("Data")
    arrived.clear()
    opened.clear()
    ui.command("run", settle=False)
    ui.wait(arrived.is_set)
    ui.choose(ui.settings.units[0], "ms", settle=False)
    opened.set()
    ui.settle()
    assert ui.entry.result.log_mean[0] == pytest.approx(1e-4, rel=0.05)


def test_closing_during_a_run_asks_and_then_ends_the_threads(ui, endless):
    start(ui, endless())
    (job,) = ui.window.runner.workers[0].jobs
    ui.answer(QMessageBox.StandardButton.Cancel)
    ui.window.close()
    assert ui.window.isVisible()
    assert job.isRunning()
    ui.answer(QMessageBox.StandardButton.Discard)
    ui.window.close()
    ui.wait(lambda: not ui.window.isVisible())
    assert job.isFinished()


def test_a_map_is_seen_from_its_first_solve(ui, small_map, monkeypatch):
    """The real run is held at the start of each stage until the window has drawn it."""
    drawn = []

    def paced(measurement, settings, report, earlier):
        def wait_for_window(so_far):
            stop = report(so_far)
            if so_far is not None and so_far.stage not in drawn:
                assert seen.acquire(timeout=60)
            return stop

        return invert(measurement, settings, wait_for_window, earlier=earlier)

    def stage_shown():
        stages = {f.content and f.content.live and f.content.live.stage for f in ui.figures.all}
        return len(stages) == 1 and stages.pop()

    seen = threading.Semaphore(0)
    monkeypatch.setattr(runner, "invert", paced)
    ui.add(small_map(grid=[(5e-3, 5, 40), (1e-3, 1, 40)]), settle=False)
    while "Final run" not in drawn:
        ui.wait(lambda: stage_shown() and stage_shown() not in drawn)
        drawn.append(stage_shown())
        assert drawn[-1].lower() in ui.figures.badge.text()
        seen.release()
    ui.settle()
    assert drawn == ["First fit", "Grid of 20 × 20", "Final run"]


def test_the_descent_of_a_map_is_replayed_from_a_session(ui, small_map, tmp_path):
    ui.add(small_map(grid=[(5e-3, 5, 40), (1e-3, 1, 40)]))
    history = ui.entry.result.history
    ui.answer(tmp_path / "day.upen")
    ui.command("save")
    ui.command("new")
    ui.drop(tmp_path / "day.upen")
    surrogate = ui.figures.surrogate
    ((_, heights),) = ui.drawn_curves(surrogate.plot)
    assert np.nanmax(np.diff(heights)) <= 1e-9 < -np.nanmin(heights)
    last = ui.figures.solution.canvas.grab().toImage()
    ui.mouse(surrogate, surrogate.plot, (1, 0))
    assert ui.figures.badge.text() == f"iteration 1 of {len(history)}"
    assert ui.figures.solution.canvas.grab().toImage() != last
    shown = ui.figures.solution.content.iterate, ui.figures.weights.content.iterate
    np.testing.assert_array_equal(shown[0].amplitude, history[0].amplitude)
    np.testing.assert_array_equal(shown[1].weights, history[0].weights)


def test_a_click_on_the_surrogate_shows_that_iteration(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    result, surrogate = ui.entry.result, ui.figures.surrogate
    first = result.history[0]
    assert not result.stages
    ui.mouse(surrogate, surrogate.plot, (1, 0))
    assert ui.figures.badge.text() == f"iteration 1 of {len(result.frames)}"
    ((_, weights),) = ui.drawn_curves(ui.figures.weights.plot)
    np.testing.assert_allclose(10**weights, first.weights)
    residual = np.linalg.norm(result.data - ui.figures.data.content.fit)
    assert residual == pytest.approx(first.residual_norm, rel=1e-4)
    QTest.keyClick(surrogate, Qt.Key.Key_Right)
    assert surrogate.content.iteration == 1
    ui.click(ui.figures.latest)
    assert surrogate.content.iteration is None


def test_an_unexpected_error_is_logged_and_the_work_survives(ui, tmp_path, monkeypatch):
    ui.drop(write_decay(tmp_path))
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    catch_errors(ui.window.notices.problem)
    with monkeypatch.context() as patch:
        patch.setattr(runner, "invert", lambda *_, **__: 1 / 0)
        patch.setattr(ui.figures.weights, "draw", lambda _: {}["in a plot"])
        ui.type(ui.settings.editors["smoothing"].field, "2")
        ui.command("reset-zoom")
    assert str(log_path()) in ui.notices["problem"]
    assert "Traceback" not in ui.notices["problem"]
    log = log_path().read_text(encoding="utf-8")
    assert "ZeroDivisionError" in log
    assert "in a plot" in log
    ui.command("run")
    assert ui.entry.is_current
