"""The lines of a spectrum in the window."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from tests.gui.driver import write_decay
from tests.nmr.spectra.mixtures import topspin_mixture
from upen_desktop.batch import watching
from upen_desktop.gui.files import watching as window_watching
from upen_desktop.gui.reports import wording


@pytest.fixture
def page(ui, tmp_path):
    ui.drop(topspin_mixture(tmp_path / "in" / "mix"))
    (offer,) = (row.split for row in ui.results.warnings.rows if row.split.isVisible())
    ui.click(offer)
    return ui.window.pages.lines


def values(ui):
    return [entry.result.log_mean[0] for entry in ui.document.entries.values()]


def cells(page, column):
    return [page.table.item(row, column).text() for row in range(page.table.rowCount())]


def test_one_click_gives_the_picture_and_undo_the_whole(ui, page):
    assert page.isVisible()
    assert ui.names == ["mix 7.30 ppm", "mix 1.20 ppm"]
    assert values(ui) == pytest.approx([2.0, 0.2], rel=0.03)
    assert cells(page, 1) == ["7.30", "1.20"]
    for row, true in zip(page.table.rows, (2.0, 0.2), strict=True):
        assert true * 0.95 < row.value.interval[0] < true < row.value.interval[1] < true * 1.05
    plot = page.figure.spectrum
    x, y = max(ui.drawn_curves(plot), key=lambda curve: curve[0].size)
    assert x[y.argmax()] == pytest.approx(1.2, abs=0.01)
    assert y.min() > -0.02 * y.max()
    left, right = (plot.view.mapViewToScene(QPointF(shift, 0)).x() for shift in (7.3, 1.2))
    assert left < right
    assert not ui.settings.fid_button.isVisibleTo(ui.settings.sections["Data"].body)
    ui.command("undo")
    assert ui.names == ["mix"]
    assert page.split.isVisible()
    assert ui.entry.result.log_mean[0] == pytest.approx(2**0.25 * 0.2**0.75, rel=0.04)
    ui.command("redo")
    assert values(ui) == pytest.approx([2.0, 0.2], rel=0.03)
    ui.click(page.join)
    assert ui.names == ["mix"]
    assert ui.entry.result.log_mean[0] == pytest.approx(2**0.25 * 0.2**0.75, rel=0.04)
    for command in ("duplicate", "select-all", "split"):
        ui.command(command)
    assert (len(ui.names), page.table.rowCount()) == (4, 2)


def test_regions_are_drawn_dragged_named_and_removed(ui, page):
    figure, plot = page.figure, page.figure.spectrum
    untouched = [entry.result for entry in ui.document.entries.values()]
    ui.click(page.add)
    ui.mouse(figure, plot, (5.0, 0), (4.0, 0))
    assert ui.entry.measurement.line.span == pytest.approx((4, 5), abs=0.03)
    assert ui.entry.assessment.verdict == "poor"
    assert [entry.result for entry in ui.document.entries.values()][::2] == untouched
    ui.mouse(figure, plot, (4.5, 0), (1.6, 0))
    assert ui.entry.result.log_mean[0] == pytest.approx(0.2, rel=0.03)
    ui.mouse(figure, plot, (ui.entry.measurement.line.span[1], 0), (7.5, 0))
    assert len(ui.entry.assessment.peaks) == 2
    ui.command("undo")
    assert len(ui.entry.assessment.peaks) == 1
    result = ui.entry.result
    ui.type(page.name, "<b>CH3")
    assert (ui.entry.name, ui.entry.result) == ("mix <b>CH3", result)
    ui.type(page.ends[0], "7,6")
    assert ui.entry.measurement.line.span[1] == 7.6
    assert "<b>CH3" in cells(page, 0)
    assert "&lt;b&gt;CH3" in wording.of_lines(figure.content)[1]
    ui.type(page.ends[0], "50")
    ui.type(page.ends[1], "40")
    assert "no point from 40 to 50 ppm" in ui.notices["problem"]
    ui.click(page.remove)
    assert ui.names == ["mix 7.30 ppm", "mix 1.20 ppm"]
    ui.mouse(figure, figure.map, (7.0, 1.0))
    assert ui.entry.name == "mix 7.30 ppm"
    QTest.keyClick(page.table, Qt.Key.Key_Delete)
    ui.settle()
    assert ui.names == ["mix 1.20 ppm"]
    ui.click(page.find_again)
    assert values(ui) == pytest.approx([2.0, 0.2], rel=0.03)


def test_the_phase_is_adjusted(ui, page):
    ui.click(page.adjust)
    ui.click(page.baseline)
    total, (zero, _) = ui.entry.result.total, page.figure.content.spectrum.phase
    ui.type(page.phases[0], f"{zero + 60:.1f}")
    assert ui.entry.result.total < 0.9 * total
    assert all(entry.measurement.line.processing.phase for entry in page.entries)
    assert (shown := page.figure.content.spectrum.fullest).min() < -0.2 * shown.max()
    slider = page.sliders[0]
    slider.setSliderDown(True)
    slider.setSliderPosition(round(zero))
    assert (shown := page.figure.content.spectrum.fullest).min() > -0.03 * shown.max()
    slider.setSliderDown(False)
    ui.settle()
    assert ui.entry.result.total == pytest.approx(total, rel=0.03)
    ui.click(page.automatic)
    assert ui.entry.measurement.line.processing.phase is None


def test_the_picture_and_its_table_leave_the_program(ui, page, tmp_path):
    ui.click(page.copy)
    header, *rows = (line.split("\t") for line in QGuiApplication.clipboard().text().splitlines())
    column = header.index("T1 log-mean (s)")
    assert [float(row[column]) for row in rows] == pytest.approx([2.0, 0.2], rel=0.03)
    page.figure.canvas.setFocus()
    ui.command("copy")
    assert QGuiApplication.clipboard().image().width() > 1500
    ui.save_plot(tmp_path / "picture.svg")
    assert all(text in (tmp_path / "picture.svg").read_text("utf-8") for text in ("7.30", "(ms)"))
    ui.answer(tmp_path / "report.pdf")
    ui.command("report")
    assert (tmp_path / "report.pdf").read_bytes().count(b"/Type /Page\n") == 3


def test_a_recipe_and_a_session_keep_the_lines(ui, page, tmp_path, open_window):
    ui.type(page.name, "aromatic")
    for command, name in (("save-recipe", "lines.toml"), ("save-as", "lines.upen")):
        ui.answer(tmp_path / name)
        ui.command(command)
    other = open_window()
    other.drop(tmp_path / "lines.upen")
    other.command("lines")
    assert cells(other.window.pages.lines, 0) == ["aromatic", "Line 2"]
    other.drop(topspin_mixture(tmp_path / "open"), write_decay(tmp_path))
    other.drop(tmp_path / "lines.toml")
    other.drop(tmp_path / "lines.toml", topspin_mixture(tmp_path / "next"))
    lines = [
        f"{name} {line}" for name in ("mix", "open", "next") for line in ("aromatic", "1.20 ppm")
    ]
    assert [name for name in other.names if name != "core"] == lines
    other.select(other.names.index("core"))
    assert "holds no spectra" in other.window.pages.lines.message.text()


def test_watched_spectra_are_split_like_the_one_shown(ui, page, tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "QUIET_SECONDS", 0.15)
    monkeypatch.setattr(window_watching, "LOOK_EVERY_MS", 20)
    ui.answer(tmp_path / "in")
    ui.command("watch")
    for count in (11, 14):
        topspin_mixture(tmp_path / "in" / "late", count)
        ui.wait(
            lambda count=count: (
                [e.measurement.signal.size for e in ui.document.entries.values()]
                == [14, 14, count, count]
            )
        )
    ui.settle()
    assert values(ui) == pytest.approx([2.0, 0.2] * 2, rel=0.03)


def test_the_example_comes_to_its_truth(ui):
    ui.command("Mixture DOSY")
    assert "simulated" in ui.entry.name
    ui.command("split")
    assert np.array(values(ui)) * 1e10 == pytest.approx([4.4, 19, 4.4, 4.4, 0.7, 10, 10], rel=0.03)
    compounds = {text.split()[0] for text, _ in ui.window.pages.lines.figure.map.captions.painted}
    assert compounds == {"0.070", "0.44", "1.0", "1.9"}
