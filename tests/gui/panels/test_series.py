"""Kinetics and field cycling: named bands, the trend, and the report of a series."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.gui.driver import write_decay
from tests.gui.files.test_keeping import pages
from upen_desktop.gui.reports import wording
from upen_desktop.nmr.measurement import Measurement, SeriesPosition
from upen_desktop.quality.uncertainty import DRAWS
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.recipe import open_recipe

FAST = (0.2, 0.5, 0.7)  # the share at 10 ms; the rest is at 100 ms


@pytest.fixture
def page(ui, tmp_path):
    ui.drop(
        *(write_decay(tmp_path, f"h{n}", shares=[s, 1 - s], seed=n) for n, s in enumerate(FAST))
    )
    ui.command("select-all")
    ui.command("series")
    return ui.window.pages.series


def lines(ui, plot):
    return [y for x, y in ui.drawn_curves(plot) if x.size == 3]


def test_named_bands_are_drawn_together_with_error_bars(ui, page, tmp_path, monkeypatch):
    monkeypatch.setitem(DRAWS, 1, 12)
    ui.unfold("Regions")
    panel = ui.results.regions
    ui.choose(panel.preset, "Cement waters (an example)")
    assert panel.table.item(1, 0).text() == "Gel water"
    ui.type(panel.cutoffs, "30")
    assert ui.entry.bands == ()
    for place, name in enumerate(("Bound", "<b>Free")):
        panel.table.selectRow(place)
        ui.type(panel.name, name)
    ui.type(panel.cutoffs, "33")
    assert [key.text for key in page.trend.legend.keys] == ["Bound", "<b>Free"]
    bound, free = sorted(lines(ui, page.trend.plot), key=lambda y: y[0])
    assert bound == pytest.approx(100 * np.array(FAST), abs=2)
    assert free == pytest.approx(100 - bound)
    bars = [y.reshape(3, 3)[:, :2] for x, y in ui.drawn_curves(page.trend.plot) if x.size == 9]
    low, high = min(bars, key=lambda ends: ends[0, 0]).T
    assert np.all((low < bound) & (bound < high) & (high - low < 6))
    assert f"h1: Bound: Share (%) {bound[1]:.2f} (" in page.trend.read_out(
        page.trend.plot, 1.1 + 1, 50 + 40 * np.sign(bound[1] - 50)
    )
    ui.click(page.add)
    next(action for action in page.others.actions() if action.text() == "Total").trigger()
    page.others.close()
    assert lines(ui, page.trend.plots[1])[0] == pytest.approx(100, rel=0.02)
    table = wording.of_series(page.trend.content)[1]
    assert "&lt;b&gt;Free:" in table
    assert f"{bound[1]:.2f}" in table
    assert "T2 above 33.0" in wording.body(ui.entry)
    ui.answer(tmp_path / "series.pdf")
    ui.command("report")
    assert pages(tmp_path / "series.pdf") == 4
    ui.answer(tmp_path / "bands.toml")
    ui.command("save-recipe")
    assert open_recipe(tmp_path / "bands.toml").bands == ("Bound", "<b>Free")


def test_exponentials_reach_the_series_and_the_summary(ui, page, tmp_path):
    ui.unfold("Exponentials")
    ui.choose(ui.results.exponentials.count, "2 terms")
    ui.click(ui.results.exponentials.fit)
    ui.choose(page.number, "All exponentials: T2 (ms)")
    np.testing.assert_allclose(
        sorted(map(list, lines(ui, page.trend.plot))), [[10] * 3, [100] * 3], rtol=0.03
    )
    ui.export(tmp_path / "summary.csv", what="Summary", samples="All", format="CSV")
    shares = pd.read_csv(tmp_path / "summary.csv")["Exponential 1: Share (fraction)"]
    assert list(shares) == pytest.approx(FAST, abs=0.01)


def test_profiles_of_two_files_are_two_lines_of_r1_on_log_axes(ui):
    fields, dice = np.array([0.01, 1, 20]), np.random.default_rng(0)
    rates = {"cold.sdf": 50 * fields**-0.3, "warm.sdf": 10 * fields**-0.3}
    for source, profile in rates.items():
        for field, rate in zip(fields, profile, strict=True):
            delays = np.geomspace(0.01, 4, 16) / rate
            signal = 20 + 80 * np.exp(-delays * rate) + dice.normal(0, 0.1, 16)
            made = Measurement(f"{source} {field}", "t1-ffc", (delays,), signal, source)
            ui.add(Entry(replace(made, series=SeriesPosition("Field", field, "MHz"))), settle=False)
    ui.settle()
    ui.command("series")
    trend = ui.window.pages.series.trend
    assert [key.text for key in trend.legend.keys] == ["cold", "warm"]
    assert [key.text for key in ui.window.pages.series.image.plot.captions.keys] == ["warm"]
    drawn = sorted(map(list, lines(ui, trend.plot)), reverse=True)
    np.testing.assert_allclose(drawn, np.log10(list(rates.values())), atol=0.01)


def test_a_stelar_file_opens_as_its_profile_and_exports_r1(ui, real_data, tmp_path):
    ui.drop(real_data / "stelar" / "v2_profile")
    plot = ui.window.pages.series.trend.plot
    assert ui.window.pages.series.isVisible()
    assert [(s.label, s.spacing) for s in (plot.x, plot.y)] == [
        ("Field (MHz)", "log"),
        ("R1 (1/s)", "log"),
    ]
    ui.export(tmp_path / "profile.xlsx", samples="All", format="Excel")
    table = pd.read_excel(tmp_path / "profile.xlsx")
    assert np.median(table["R1 (1/s)"] * table["T1 log-mean (ms)"]) == pytest.approx(1000, rel=0.1)
