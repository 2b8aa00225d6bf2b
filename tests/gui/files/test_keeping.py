"""Sessions, exports, pictures and reports."""

import re
import xml.etree.ElementTree as ET

import numpy as np
import pandas as pd
import pytest
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit, QMessageBox, QPushButton

from tests.gui.driver import write_decay
from upen_desktop.gui.reports import wording
from upen_desktop.gui.reports.pdf import Report
from upen_desktop.gui.state import runner
from upen_desktop.gui.toolkit import theme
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
    ui.command("decimal-comma")
    ui.answer(out)
    ui.command("export-all")
    points = pd.read_csv(out / "core_distribution.csv")
    commas = pd.read_csv(out / "core (2)_distribution.csv", sep=";", decimal=",")
    pd.testing.assert_frame_equal(points, commas)
    assert points.iloc[:, 1].sum() == pytest.approx(ui.entry.result.total)
    assert str(out) in ui.notices["outcome"]


def test_pictures_are_on_white_in_the_dark_theme(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.command("theme-dark")
    assert ui.figures.solution.canvas.grab().toImage().pixelColor(2, 2).name() == theme.DARK.paper
    for ending in ("png", "svg", "pdf"):
        ui.answer(tmp_path / f"plot.{ending}")
        ui.command("save-plot")
    ui.command("copy")
    for image in (QImage(str(tmp_path / "plot.png")), QGuiApplication.clipboard().image()):
        rows = range(0, image.height(), image.height() // 8)
        colours = {image.pixelColor(x, y).name() for x in range(image.width()) for y in rows}
        assert image.width() > 1800
        assert image.pixelColor(2, 2).name() == "#ffffff"
        assert theme.LIGHT.accent in colours
    texts = {"".join(each.itertext()).strip() for each in ET.parse(tmp_path / "plot.svg").iter()}
    assert {"T2 (ms)", "10", "100"} <= texts
    assert pages(tmp_path / "plot.pdf") == 1


def test_a_picture_replaces_a_file_only_after_asking(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    (taken := tmp_path / "core 1.5.png").write_text("mine")
    ui.answer(tmp_path / "core 1.5", Buttons.No)
    ui.command("save-plot")
    assert taken.read_text() == "mine"


def test_reports_have_a_page_a_sample_and_names_do_not_collide(ui, tmp_path, small_map):
    ui.drop(write_decay(tmp_path))
    ui.add(small_map("core"), small_map("not run"))
    ui.answer(tmp_path / "all.pdf")
    ui.command("report-all")
    assert pages(tmp_path / "all.pdf") == 2
    assert "not yet run: 1" in ui.notices["outcome"]
    (out := tmp_path / "out").mkdir()
    ui.answer(out)
    ui.command("report-each")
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


def test_pictures_have_the_size_and_the_font_that_were_set(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.answer(
        fill_in(width="8500", height="60", font="7"), fill_in(width="85", height="60", font="7")
    )
    ui.command("plot-size")
    for ending in ("png", "svg", "pdf"):
        ui.answer(tmp_path / f"plot.{ending}")
        ui.command("save-plot")
    assert QImage(str(tmp_path / "plot.png")).size().toTuple() == (1004, 709)
    box = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", (tmp_path / "plot.pdf").read_bytes())
    assert [float(side) * 25.4 / 72 for side in box.groups()] == pytest.approx([85, 60], abs=0.3)
    root = ET.parse(tmp_path / "plot.svg").getroot()
    width = float(root.get("width").removesuffix("mm"))
    assert width == pytest.approx(85, abs=0.3)
    group = next(
        g for g in root.iter() if any((child.text or "").strip() == "T2 (ms)" for child in g)
    )
    units = float(group[0].get("font-size")) * float(
        re.findall(r"[\d.]+", group.get("transform"))[0]
    )
    assert units * width / float(root.get("viewBox").split()[2]) * 72 / 25.4 == pytest.approx(
        7, abs=0.25
    )


def test_reports_carry_the_lab_its_logo_and_the_operator(ui, tmp_path, monkeypatch):
    ui.drop(write_decay(tmp_path))
    logo = QImage(123, 45, QImage.Format.Format_RGB32)
    logo.fill("teal")
    logo.save(str(tmp_path / "logo.jpg"))

    def choose_logo(dialog):
        ui.answer(tmp_path / "logo.jpg")
        next(b for b in dialog.findChildren(QPushButton) if b.text() == "Choose…").click()
        fill_in(lab="Rock <i>lab", operator="Night shift")(dialog)

    ui.answer(choose_logo)
    ui.command("letterhead")
    (tmp_path / "logo.jpg").unlink()
    written, write = [], Report._write
    monkeypatch.setattr(Report, "_write", lambda *given: (written.append(given[2]), write(*given)))
    ui.answer(tmp_path / "core.pdf")
    ui.command("report")
    assert b"/Width 123" in (tmp_path / "core.pdf").read_bytes()
    assert any("Rock &lt;i&gt;lab" in text and "Operator: Night shift" in text for text in written)


def test_a_font_that_would_crush_the_plot_is_refused(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.answer(fill_in(width="40", font="20"), tmp_path / "plot.png")
    ui.command("plot-size")
    ui.command("save-plot")
    assert "smaller font" in ui.notices["problem"]
    assert not (tmp_path / "plot.png").exists()
