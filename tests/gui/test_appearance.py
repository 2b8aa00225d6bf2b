"""Fit on a small screen, readable axes, the keyboard and the manual."""

import re
from collections import Counter

import pytest
from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLineEdit, QScrollArea

from tests.gui.driver import write_decay
from upen_desktop.bundled import bundled
from upen_desktop.gui.plots.canvas.scale import Axis, Scale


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
    ui.add(small_map())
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
    ui.click(manual.back)
    assert "Ctrl+PgDown" not in manual.browser.toPlainText()
    for page in ("first-analysis.md", "window.md"):
        for target in re.findall(
            r"\]\(([^)#]+)", bundled("docs", page).read_text(encoding="utf-8")
        ):
            assert bundled("docs", target).is_file(), target
