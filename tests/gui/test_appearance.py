"""Fit on a small screen, readable axes, the keyboard and the manual."""

import re
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLineEdit, QScrollArea, QSplitter

from tests.gui.driver import write_decay
from upen_desktop.bundled import bundled
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.canvas.scale import Axis, Scale
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.samples.entry import Entry


def ticks(scale, low, high, pixels=600, side="bottom"):
    axis = Axis(side)
    axis.laid_out = scale
    (_, major), *_ = axis.tickValues(*scale.position([low, high]), pixels)
    return axis.tickStrings(major)


@pytest.mark.parametrize(
    ("scale", "low", "high", "expected"),
    [
        (Scale("T2", "s", "log"), 9e-5, 0.2, ["0.1", "1", "10", "100"]),
        (Scale("T2", "s", "log"), 0.009, 0.11, ["10", "20", "50", "100"]),
        (Scale("D", "m²/s", "log"), 5e-12, 2e-9, ["10⁻¹¹", "10⁻¹⁰", "10⁻⁹"]),
        (Scale("Iteration", whole_numbers=True), 0.6, 3.4, ["1", "2", "3"]),
    ],
)
def test_ticks_read_as_a_technician_writes_them(qapp, scale, low, high, expected):
    assert ticks(scale, low, high) == expected


def test_nothing_is_clipped_on_a_small_screen_with_every_section_open(ui, tmp_path, small_map):
    ui.drop(write_decay(tmp_path, "a long name " * 12))
    ui.add(small_map(), small_map("second"))
    for title in (*ui.settings.sections, "Regions", "Porous media", "Notes"):
        ui.unfold(title)
    ui.choose(ui.results.porous.preset, "Sandstone")
    for row, page in ((0, "plots"), (1, "plots"), (1, "summary"), (1, "series")):
        ui.select(row)
        ui.command(page)
        assert ui.window.size().toTuple() == (1366, 705)
        for area in ui.window.findChildren(QScrollArea):
            assert area.widget().width() <= area.viewport().width()
        for kind in (QAbstractButton, QComboBox, QLineEdit):
            for control in filter(lambda each: each.isVisible(), ui.window.findChildren(kind)):
                least = control.minimumSizeHint()
                assert control.height() >= least.height(), control
                assert control.width() >= least.width(), control


def test_no_shortcut_or_menu_letter_is_used_twice(ui):
    actions = ui.window.commands.actions.values()
    keys = Counter(key.toString() for action in actions for key in action.shortcuts())
    assert keys.most_common(1)[0][1] == 1
    for menu in (action.menu() for action in ui.window.menuBar().actions()):
        letters = [
            mark.lower() for each in menu.actions() for mark in re.findall("&(.)", each.text())
        ]
        assert len(letters) == len(set(letters)), menu.title()


def test_the_theme_and_the_size_are_remembered(open_window):
    first = open_window()
    first.command("theme-dark")
    first.window.resize(700, 500)
    first.window.close()
    second = type(first.window)()
    assert second.size().toTuple() == (700, 500)
    assert second.commands.actions["theme-dark"].isChecked()
    second.close()


def test_help_shows_the_manual_and_follows_its_links(ui):
    ui.command("first-analysis")
    manual = ui.window.manual
    assert "Drop" in manual.browser.toPlainText()
    manual.browser.anchorClicked.emit(QUrl("window.md#keys"))
    assert "Ctrl+Z" in manual.browser.toPlainText()
    assert manual.browser.verticalScrollBar().value() > 0
    for link in ("#maps", "verdict.md"):
        manual.browser.anchorClicked.emit(QUrl(link))
    for _ in range(2):
        ui.click(manual.back)
        assert "Ctrl+Z" in manual.browser.toPlainText()
    ui.click(manual.back)
    assert "Ctrl+PgDown" not in manual.browser.toPlainText()
    for page in ("first-analysis.md", "window.md"):
        for target in re.findall(
            r"\]\(([^)#]+)", bundled("docs", page).read_text(encoding="utf-8")
        ):
            assert bundled("docs", target).is_file(), target


def test_no_text_in_a_plot_covers_another(ui, tmp_path):
    ui.drop(write_decay(tmp_path, times=(0.033,)))
    ui.unfold("Regions")
    ui.type(ui.results.regions.cutoffs, "30; 33; 36")
    ui.unfold("Exponentials")
    ui.click(ui.results.exponentials.fit)
    ui.figures.solution.grab()
    texts, boxes = zip(*ui.figures.solution.plot.captions.painted, strict=True)
    assert {"30.0 ms", "33.0 ms", "36.0 ms", "Exponentials"} < set(texts)
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize("decades", [1, 3, 8, 30])
@pytest.mark.parametrize("pixels", [45, 70, 300])
def test_the_ticks_of_a_log_axis_stay_apart(qapp, decades, pixels):
    axis = Axis("left")
    axis.laid_out = Scale("λ", spacing="log")
    (_, major), (_, minor) = axis.tickValues(-0.1, decades - 0.1, pixels)
    assert np.all(np.diff(major) * pixels / decades >= 13)
    assert np.all(np.diff(minor) * pixels / decades >= 2)


def test_any_plot_fills_the_middle_and_goes_back(ui, tmp_path, small_map):
    ui.drop(write_decay(tmp_path, "a"), write_decay(tmp_path, "b"))
    ui.add(small_map())
    for row, page in ((2, "plots"), (0, "series"), (0, "plots")):
        ui.select(row)
        ui.command(page)
        figures = [each for each in ui.window.findChildren(Figure) if each.isVisible()]
        places = [each.geometry() for each in figures]
        for figure in figures:
            ui.click(figure.enlarge)
            assert figure.size() == ui.window.pages.size()
            assert [each for each in figures if each.isVisible()] == [figure]
            ui.command("enlarge")
            assert [each.geometry() for each in figures] == places
    ui.click(ui.figures.data.enlarge)
    ui.select(1)
    assert ui.window.pages.enlarged.content.entry.name == "b"
    ui.select(2)
    assert ui.figures.solution.isVisible()


def test_a_splitter_leaves_each_plot_room_inside_its_axes(ui, tmp_path, small_map):
    ui.drop(write_decay(tmp_path))
    ui.add(small_map())
    for row in (0, 1):
        ui.select(row)
        for splitter in ui.figures.findChildren(QSplitter):
            for grown in range(splitter.count()):
                splitter.setSizes([1 + 5000 * (n == grown) for n in range(splitter.count())])
                ui.settle()
                for figure in filter(Figure.isVisible, ui.figures.all):
                    assert figure.plots[0].view.width() >= 45, figure
                    assert figure.plots[0].view.height() >= 24, figure


def test_the_first_view_fits_the_signal_and_a_cutoff(ui, tmp_path):
    ui.drop(write_decay(tmp_path, times=(0.03,)))
    plot = ui.figures.solution.plot

    def view(of=plot):
        return of.x.value(np.array(of.view.viewRange()[0]))

    low, high = view()
    assert 0.002 < low < 0.02 < 0.045 < high < 0.4
    assert view(ui.figures.weights.plot) == pytest.approx([low, high])
    plot.view.double_clicked.emit()
    ui.settle()
    assert view() == pytest.approx(ui.entry.result.grid[0][[0, -1]])
    ui.command("reset-zoom")
    ui.unfold("Regions")
    ui.type(ui.results.regions.cutoffs, "1.5")
    assert view()[0] < 0.0015


def test_the_fit_to_a_few_points_is_a_curve(ui):
    delays = np.linspace(0.01, 2, 9)
    signal = 100 * (1 - np.exp(-delays / 0.3)) + np.random.default_rng(0).normal(0, 0.02, 9)
    ui.add(Entry(Measurement("few", "t1-sr", (delays,), signal)))
    plot = ui.figures.data.plot
    x, y = max(ui.drawn_curves(plot), key=lambda curve: curve[0].size)
    assert x.size > 100
    np.testing.assert_allclose(y, 100 * (1 - np.exp(-plot.x.value(x) / 0.3)), atol=1.5)
