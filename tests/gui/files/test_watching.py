"""A watched folder in the window."""

import pytest
from PySide6.QtWidgets import QMessageBox

from tests.gui.driver import ECHOES, write_decay
from upen_desktop.batch import watching
from upen_desktop.gui.files import watching as window_watching


@pytest.fixture
def folder(ui, tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "QUIET_SECONDS", 0.15)
    monkeypatch.setattr(window_watching, "LOOK_EVERY_MS", 20)
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


def sizes(ui):
    return [entry.measurement.signal.size for entry in ui.document.entries.values()]


def test_slow_files_appear_once_and_whole_and_a_broken_one_stops_nothing(ui, tmp_path, folder):
    ui.drop(write_decay(folder, "run 0"))
    ui.type(ui.settings.editors["smoothing"].field, "2")
    ui.answer(folder)
    ui.command("watch")
    (folder / "broken.csv").write_bytes(b"\0\1\2" * 100)
    for number in (1, 2, 3):
        content = write_decay(tmp_path, times=(0.02 * number,)).read_bytes()
        with (folder / f"run {number}.csv").open("wb", buffering=0) as file:
            for start in range(0, len(content), 4001):
                file.write(content[start : start + 4001])
                ui.qtbot.wait(40)
    ui.wait(lambda: sizes(ui) == [ECHOES.size] * 4 and "1 file cannot" in ui.notices["watch"])
    ui.settle()
    assert ui.names == ["run 0", "run 1", "run 2", "run 3"]
    assert ui.entry.name == "run 0"
    results = [entry.result for entry in ui.window.pages.series.trend.content.entries[1:]]
    assert [each.log_mean[0] for each in results] == pytest.approx([0.02, 0.04, 0.06], rel=0.05)
    assert {each.settings.smoothing for each in results} == {2}
    ui.command("undo")
    assert (len(ui.names), ui.entry.settings.smoothing) == (4, 1)
    ui.command("select-all")
    write_decay(folder, "broken")
    ui.wait(
        lambda: (
            "5 measurements so far." in ui.notices["watch"] and "cannot" not in ui.notices["watch"]
        )
    )
    ui.settle()
    assert ui.window.pages.series.count.text() == "5 samples"
    ui.answer(QMessageBox.StandardButton.Discard)
    ui.command("new")
    assert not ui.window.commands.actions["watch"].isChecked()


def test_a_file_that_goes_on_after_a_pause_replaces_its_first_part(ui, tmp_path, folder):
    lines = write_decay(tmp_path).read_bytes().splitlines(keepends=True)
    ui.answer(folder)
    ui.command("watch")
    (folder / "run.csv").write_bytes(b"".join(lines[:302]))
    ui.wait(lambda: sizes(ui) == [300])
    ui.settle()
    ui.type(ui.settings.editors["smoothing"].field, "2")
    (folder / "run.csv").write_bytes(b"".join(lines))
    ui.wait(lambda: sizes(ui) == [ECHOES.size])
    ui.settle()
    ui.command("undo")
    assert (ui.entry.result.data.size, ui.entry.result.settings.smoothing) == (ECHOES.size, 1)
