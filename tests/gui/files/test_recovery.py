"""Work that was never saved comes back after the program is killed."""

import subprocess
import sys
import time

import pytest
from PySide6.QtWidgets import QPushButton

from tests.gui.driver import write_decay
from upen_desktop.errors import StorageError
from upen_desktop.gui.files import autosave
from upen_desktop.storage.session import Session


def autosaves(home):
    return sorted((home / "recovery").glob("*.upen"))


def holds_results(home):
    try:
        return any(all(each.is_current for each in Session.open(path)) for path in autosaves(home))
    except StorageError:  # on Windows, while it is being replaced
        return False


def press(ui, title):
    buttons = ui.window.notices.findChildren(QPushButton)
    ui.wait(lambda: all(button.isVisible() for button in buttons))
    ui.click(next(button for button in buttons if button.text() == title))


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    monkeypatch.setattr(autosave, "_DELAY_MS", 20)


def test_a_killed_programs_work_is_recovered_by_one_window(open_window, home, tmp_path):
    paths = [write_decay(tmp_path, name) for name in ("a", "b")]
    with subprocess.Popen([sys.executable, "-m", "upen_desktop", *map(str, paths)]) as program:
        try:
            deadline = time.monotonic() + 120
            while not holds_results(home):
                assert program.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.1)
            beside = open_window()
            beside.window.start([])
            assert "recovery" not in beside.notices  # its owner is alive
        finally:
            program.kill()
    (orphan,) = autosaves(home)
    for path in paths:
        path.unlink()
    first, second = open_window(), open_window()
    first.window.start([])
    second.window.start([])
    assert "recovery" not in second.notices
    press(first, "Recover")
    first.wait(lambda: first.names == ["a", "b"])
    assert first.entry.result.total == pytest.approx(100, rel=0.02)
    first.wait(lambda: not orphan.exists())
    assert autosaves(home) == [first.window.autosave.path]


def test_each_window_keeps_its_own_copy_until_it_is_saved_or_closed(open_window, home, tmp_path):
    first, second = open_window(), open_window()
    first.drop(write_decay(tmp_path, "a"))
    second.drop(write_decay(tmp_path, "b"))
    first.wait(lambda: len(autosaves(home)) == 2)
    first.answer(tmp_path / "saved.upen")
    first.command("save")
    first.wait(lambda: autosaves(home) == [second.window.autosave.path])
    second.window.shut_down()
    assert autosaves(home) == []


def test_an_offer_stays_until_it_is_answered(open_window, home, small_map):
    (home / "recovery").mkdir(parents=True)
    Session([small_map()]).save(home / "recovery" / "old.upen")
    ignoring = open_window()
    ignoring.window.start([])
    ignoring.window.shut_down()
    ui = open_window()
    ui.window.start([])
    press(ui, "Discard")
    assert autosaves(home) == []


def test_a_failing_autosave_is_told_of_and_tried_again_with_no_edit(ui, home, tmp_path):
    home.mkdir(exist_ok=True)
    (home / "recovery").write_text("in the way")
    ui.drop(write_decay(tmp_path))
    ui.wait(lambda: "cannot be autosaved" in ui.notices.get("autosave", ""))
    ui.wait(lambda: not ui.window.autosave.worker.busy)
    (home / "recovery").unlink()
    ui.wait(lambda: autosaves(home))
