"""A watched folder in the window."""

import os
import zipfile

import numpy as np
import pytest
from PySide6.QtWidgets import QMessageBox

from tests.gui.driver import ECHOES, write_decay
from tests.readers import samples
from upen_desktop.batch import watching
from upen_desktop.gui.files import watching as window_watching
from upen_desktop.readers.files.probe import Probe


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


def watch(ui, folder, count):
    ui.answer(folder)
    ui.command("watch")
    arrived(ui, count)


def arrived(ui, count):
    ui.wait(lambda: f"{count} measurement" in ui.notices.get("watch", ""))
    ui.settle()


def log_means(ui):
    return {entry.name: entry.result.log_mean[0] for entry in ui.document.entries.values()}


def test_a_sample_that_is_written_over_another_joins_it(ui, folder):
    write_decay(folder, "current", times=(0.02,))
    watch(ui, folder, 1)
    write_decay(folder, "current", times=(0.08,), seed=1)
    arrived(ui, 2)
    assert log_means(ui) == pytest.approx({"current": 0.02, "current (2)": 0.08}, rel=0.05)


def test_notes_stay_with_their_sample_when_an_archive_gains_an_earlier_one(ui, tmp_path, folder):
    def pack(**times):
        with zipfile.ZipFile(folder / "day.zip", "w") as archive:
            for name, time in times.items():
                archive.write(write_decay(tmp_path, name, times=(time,)), f"{name}.csv")

    pack(b=0.04, c=0.08)
    watch(ui, folder, 2)
    ui.select(0)
    ui.unfold("Notes")
    ui.qtbot.keyClicks(ui.results.notes, "cracked")
    pack(a=0.02, b=0.04, c=0.08)
    arrived(ui, 3)
    assert log_means(ui) == pytest.approx({"a": 0.02, "b": 0.04, "c": 0.08}, rel=0.05)
    assert [entry.name for entry in ui.document.entries.values() if entry.notes] == ["b"]


def test_watching_again_keeps_time_zero_though_the_first_file_has_gone(ui, folder):
    def write(name, hours):
        os.utime(write_decay(folder, name, seed=hours), (0, 1e9 + 3600 * hours))

    write("first", 0)
    watch(ui, folder, 1)
    ui.command("watch")
    (folder / "first.csv").unlink()
    write("later", 5)
    watch(ui, folder, 2)
    hours = [entry.measurement.series.value for entry in ui.document.entries.values()]
    assert hours == pytest.approx([0, 5])


def test_the_answers_for_the_first_file_never_override_what_a_later_one_states(ui, folder):
    def write(name, header, axis, rate):
        signal = np.exp(-axis * rate) + samples.noise(axis.size, 0.002)
        samples.put(folder, name, header + samples.rows_text(axis, signal, separator=","))
        return folder / name

    ui.drop(write("first.csv", "", np.arange(1, 301) * 1.0, 1 / 50))
    ui.accept_preview()
    watch(ui, folder, 1)
    write("second.csv", "Sequence: PGSE\nb (s/mm2),Signal\n", np.linspace(0, 4000, 40), 1e-3)
    write("third.csv", "", np.arange(1, 301) * 0.01, 2)
    arrived(ui, 3)
    assert log_means(ui) == pytest.approx({"first": 0.05, "second": 1e-9, "third": 5e-4}, rel=0.1)


def test_a_new_folder_is_found_without_looking_into_the_others(ui, folder, monkeypatch):
    for number in range(4):
        samples.magritek_train(folder / f"run{number}")
    watch(ui, folder, 4)
    probed, probe = set(), Probe.__init__

    def spy(self, path, *rest):
        probed.update(path.parts[len(folder.parts) :][:1])
        probe(self, path, *rest)

    monkeypatch.setattr(Probe, "__init__", spy)
    samples.magritek_train(folder / "run4")
    arrived(ui, 5)
    assert probed == {"run4"}
