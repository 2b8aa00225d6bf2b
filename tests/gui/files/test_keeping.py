"""Sessions, exports and reports."""

import re

import numpy as np
import pandas as pd
import pytest
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox, QLineEdit, QMessageBox, QPushButton

from tests.gui.driver import write_decay
from upen_desktop.gui.reports import wording
from upen_desktop.gui.reports.pdf import Report
from upen_desktop.gui.state import runner
from upen_desktop.storage.session import Session

Buttons = QMessageBox.StandardButton


def pages(path):
    return len(re.findall(rb"/Type /Page\b(?!s)", path.read_bytes()))


def test_a_session_reopens_whole_with_no_computing(open_window, tmp_path, small_map, monkeypatch):
    ui, source, path = open_window(), write_decay(tmp_path), tmp_path / "day 1.5.upen"
    ui.add(small_map())
    ui.drop(source)
    ui.answer(tmp_path / "day 1.5")
    ui.command("save")
    assert not ui.window.isWindowModified()
    assert ui.window.windowTitle().startswith(path.name)
    source.unlink()
    monkeypatch.setattr(runner, "invert", None)
    again = open_window()
    again.click(again.window.pages.welcome.recent[0])
    again.check_nothing_is_stale()
    again.select(1)
    assert again.results.numbers.text() == ui.results.numbers.text()
    np.testing.assert_array_equal(*(u.drawn_curves(u.figures.weights.plot) for u in (ui, again)))
    assert not again.window.isWindowModified()


def test_open_work_outlives_a_damaged_session_a_cancel_and_a_failed_save(ui, tmp_path, small_map):
    folder = tmp_path / "disk"
    folder.mkdir()
    Session([small_map()]).save(tmp_path / "other.upen")
    (tmp_path / "cut.upen").write_bytes((tmp_path / "other.upen").read_bytes()[:3000])
    ui.drop(write_decay(tmp_path))
    ui.drop(tmp_path / "cut.upen")
    assert "damaged" in ui.notices["problem"]
    ui.answer(Buttons.Cancel)
    ui.drop(tmp_path / "other.upen")
    ui.answer(folder / "mine.upen")
    ui.command("save")
    ui.type(ui.settings.editors["smoothing"].field, "2")
    folder.rename(tmp_path / "unplugged")
    ui.answer(Buttons.Save)
    ui.command("new")
    assert "cannot be written" in ui.notices["problem"]
    assert ui.names == ["core"]
    assert ui.window.isWindowModified()


def test_closing_saves_first_when_asked_to(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.answer(Buttons.Save, tmp_path / "last.upen")
    ui.window.close()
    ui.wait(lambda: not ui.window.isVisible())
    assert Session.open(tmp_path / "last.upen")["core"].is_current


def test_exports_never_overwrite_and_can_have_decimal_commas(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    (out := tmp_path / "out").mkdir()
    ui.answer(out)
    ui.command("export")
    ui.answer(lambda dialog: (dialog.findChild(QCheckBox).click(), dialog.accept()), out)
    ui.command("export-any")
    points = pd.read_csv(out / "core_distribution.csv")
    commas = pd.read_csv(out / "core (2)_distribution.csv", sep=";", decimal=",")
    pd.testing.assert_frame_equal(points, commas)
    assert points.iloc[:, 1].sum() == pytest.approx(ui.entry.result.total)
    assert str(out) in ui.notices["outcome"]


def test_reports_have_a_page_a_sample_and_names_do_not_collide(ui, tmp_path, small_map):
    ui.drop(write_decay(tmp_path))
    ui.add(small_map("core"), small_map("not run"))
    ui.export(tmp_path / "all.pdf", what="Report", samples="All")
    assert pages(tmp_path / "all.pdf") == 2
    assert "not yet run: 1" in ui.notices["outcome"]
    (out := tmp_path / "out").mkdir()
    ui.export(out, format="A PDF for each")  # the rest is remembered
    assert {path.name: pages(path) for path in out.iterdir()} == {"core.pdf": 1, "core (2).pdf": 1}


def test_a_report_holds_the_record_and_keeps_text_as_text(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.type(ui.settings.editors["smoothing"].field, "2.5")
    entry = ui.entry.renamed("<img src=x>").changed(notes="<h1>wet</h1>")
    text = wording.heading(entry) + wording.body(entry)
    for expected in (
        "&lt;img src=x&gt;",
        "&lt;h1&gt;wet",
        "Smoothing: 2.5",
        "core.csv",
        "Good fit",
    ):
        assert expected in text
    assert entry.measurement.checksum in text


def fill_in(**texts):
    def answer(dialog):
        for field in dialog.findChildren(QLineEdit):
            if text := texts.get(field.accessibleName().partition(" ")[0].lower()):
                field.selectAll()
                QTest.keyClicks(field, text)
        dialog.accept()

    return answer


def test_reports_carry_the_lab_its_logo_and_the_operator(ui, tmp_path, monkeypatch):
    ui.drop(write_decay(tmp_path))
    logo = QImage(123, 45, QImage.Format.Format_RGB32)
    logo.fill("teal")
    logo.save(str(tmp_path / "logo.jpg"))

    def choose_logo(dialog):
        ui.answer(tmp_path / "logo.jpg")
        next(b for b in dialog.findChildren(QPushButton) if b.text() == "Choose…").click()
        fill_in(lab="Rock <i>lab", operator="Night shift")(dialog)

    def open_letterhead(dialog):
        ui.answer(choose_logo)
        next(b for b in dialog.findChildren(QPushButton) if "logo" in b.text()).click()
        dialog.reject()

    ui.answer(open_letterhead)
    ui.command("export-any")
    (tmp_path / "logo.jpg").unlink()
    written, write = [], Report._write
    monkeypatch.setattr(Report, "_write", lambda *given: (written.append(given[2]), write(*given)))
    ui.answer(tmp_path / "core.pdf")
    ui.command("report")
    assert b"/Width 123" in (tmp_path / "core.pdf").read_bytes()
    assert any("Rock &lt;i&gt;lab" in text and "Operator: Night shift" in text for text in written)
