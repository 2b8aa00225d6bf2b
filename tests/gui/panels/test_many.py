"""Many samples: recipes, Run all, the summary and the series."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from tests.gui.driver import LEFT, write_decay
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.measurement import SeriesPosition
from upen_desktop.readers.loading import load
from upen_desktop.samples.entry import Entry

TIMES = {"a": 0.05, "b": 0.01, "c": 0.1}


@pytest.fixture
def three(tmp_path):
    return [write_decay(tmp_path, name, (time,)) for name, time in TIMES.items()]


def test_a_recipe_is_saved_and_applied_to_all_or_to_the_next_files(ui, three, tmp_path):
    ui.drop(*three)
    ui.type(ui.settings.editors["smoothing"].field, "3")
    ui.unfold("Regions")
    ui.type(ui.results.regions.cutoffs, "33")
    ui.answer(tmp_path / "plugs")
    ui.command("save-recipe")
    ui.answer(tmp_path / "plugs.toml")
    ui.command("apply-recipe")
    ui.drop(tmp_path / "plugs.toml", write_decay(tmp_path, "d"))
    entries = list(ui.document.entries.values())
    assert [(each.result.settings.smoothing, each.cutoffs) for each in entries] == [
        (3, (0.033,))
    ] * 4


def test_run_all_gives_the_numbers_of_single_runs_and_names_a_failure(ui, small_map):
    broken = small_map("broken", fit_from=99.0)
    ui.add(small_map("first"), small_map("second", smoothing=2), broken, small_map("last"))
    assert [each.is_current for each in ui.document.entries.values()] == [True, False, False, False]
    ui.command("run-all")
    _, second, _, last = ui.document.entries.values()
    alone = invert(second.measurement, second.settings)
    np.testing.assert_allclose(second.result.amplitude, alone.amplitude, atol=1e-8)
    assert last.is_current
    assert "broken" in ui.notices["problem"]


def test_the_summary_is_sorted_selected_from_copied_and_exported(ui, three, tmp_path):
    ui.drop(*three)
    ui.command("summary")
    table = ui.window.pages.summary.table
    model, header = table.model(), table.horizontalHeader()
    titles = [model.headerData(n, Qt.Orientation.Horizontal) for n in range(model.columnCount())]
    place = titles.index("T2 log-mean\n(ms)")
    QTest.mouseClick(
        header.viewport(), LEFT, pos=QPoint(header.sectionViewportPosition(place) + 20, 8)
    )
    shown = [float(model.index(row, place).data()) for row in range(3)]
    assert shown == pytest.approx([10, 50, 100], rel=0.05)
    assert [model.index(0, n).data() for n in (1, 2)] == ["T2", "Good fit"]
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualRect(model.index(0, 0)).center())
    ui.settle()
    assert ui.entry.name == "b"
    ui.command("copy")
    assert [line[0] for line in QGuiApplication.clipboard().text().splitlines()[1:]] == [
        "b",
        "a",
        "c",
    ]
    ui.export(tmp_path / "table.xlsx", what="Summary", samples="All")
    exported = pd.read_excel(tmp_path / "table.xlsx")["T2 log-mean (s)"]
    assert list(exported) == pytest.approx(list(TIMES.values()), rel=0.05)
    ui.command("remove")
    assert [model.index(row, 0).data() for row in range(model.rowCount())] == ["a", "c"]


def test_a_series_shows_a_rate_against_the_field(ui, three):
    fields = (2.0, 1.0, 4.0)
    ui.add(
        *(
            Entry(replace(load(path)[0], series=SeriesPosition("Field", field, "MHz")))
            for path, field in zip(three, fields, strict=True)
        )
    )
    ui.command("series")
    page = ui.window.pages.series
    ui.click(page.rate)
    assert page.trend.plot.x.label == "Field (MHz)"
    ui.click(page.log_x)
    ui.click(page.log_y)
    x, y = ui.drawn_curves(page.trend.plot)[-1]
    assert list(x) == [1, 2, 4]
    assert y == pytest.approx([100, 20, 10], rel=0.05)
    ui.mouse(page.trend, page.trend.plot, (3.8, 50))
    assert ui.entry.name == "c"
    ui.choose(page.number, "Total")
    assert ui.drawn_curves(page.trend.plot)[-1][1] == pytest.approx(100, rel=0.03)
    ui.answer(QMessageBox.StandardButton.Discard)
    ui.command("new")
    ui.drop(*three)
    assert ui.figures.solution.isVisible()
    ui.command("series")
    assert page.trend.plot.y.label == "T2 log-mean (ms)"
    assert not page.rate.isChecked()


def test_names_are_edited_and_removals_undone_in_place(ui, three):
    ui.drop(*three)
    ui.select(1)
    result = ui.entry.result
    ui.command("rename")
    ui.type(ui.window.measurements.focusWidget(), "<i>plug</i> & co")
    assert ui.entry.result is result
    ui.check_nothing_is_stale()
    ui.select(2, extend=True)
    QTest.keyClick(ui.window.measurements, Qt.Key.Key_Delete)
    ui.settle()
    assert ui.names == ["a"]
    ui.command("undo")
    assert ui.names == ["a", "<i>plug</i> & co", "c"]
    assert ui.document.selection[0].result is result


def test_a_duplicate_takes_other_settings_and_leaves_its_original(ui, three):
    ui.drop(three[0])
    ui.command("duplicate")
    ui.type(ui.settings.editors["smoothing"].field, "5")
    ui.select(0)
    ui.command("duplicate")
    assert ui.names == ["a", "a (copy)", "a (copy 2)"]
    assert [each.result.settings.smoothing for each in ui.document.entries.values()] == [1, 5, 1]
