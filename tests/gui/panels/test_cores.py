"""Core analysis in the window."""

import numpy as np
import pytest

from tests.gui.driver import write_decay
from tests.gui.panels.test_results import number
from upen_desktop.gui.reports import wording
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.quality.uncertainty import DRAWS
from upen_desktop.samples.entry import Entry


def drain(signal):
    signal *= 0.3


def test_a_pair_follows_its_desaturated_measurement_and_is_undone(ui, tmp_path, monkeypatch):
    monkeypatch.setitem(DRAWS, 1, 12)
    ui.drop(
        write_decay(tmp_path, "dry", (0.01,), change=drain), write_decay(tmp_path, "wet", seed=1)
    )
    ui.command("select-all")
    ui.command("pair")
    assert ui.entry.name == "wet"
    assert number(ui, "Swirr").interval == pytest.approx((0.3, 0.3), abs=0.02)
    assert number(ui, "T2 cutoff").value == pytest.approx(0.01, rel=0.2)
    for name in ("T2 cutoff", "BVI", "FFI", "Swirr"):
        assert name in ui.results.numbers.text()
        assert name in wording.body(ui.entry)
    plot = ui.figures.solution.plot
    assert {"Saturated", "Desaturated"} < {key.text for key in plot.captions.keys}
    ends = sorted(y[-1] for _, y in ui.drawn_curves(plot) if y.size > 20 and y[0] == 0 < y[-1])
    assert ends[-2] / ends[-1] == pytest.approx(0.3, abs=0.01)
    ui.select(0)
    ui.type(ui.settings.editors["smoothing"].field, "5")
    total = ui.entry.result.total
    ui.select(1)
    assert number(ui, "BVI, as signal").value == total
    ui.command("undo")
    ui.command("undo")
    assert not any(entry.desaturated for entry in ui.document.entries.values())
    ui.select(1)
    ui.unfold("Porous media")
    ui.choose(ui.results.porous.preset, "Sandstone")
    ui.choose(ui.results.porous.partner, "dry")
    ui.select(0)
    ui.command("remove")
    ui.type(ui.settings.editors["smoothing"].field, "2")
    ui.command("uncertainty")
    assert number(ui, "Swirr").interval == pytest.approx((0.3, 0.3), abs=0.02)


def test_a_plug_has_an_axis_in_porosity_units_and_a_limit_to_its_porosity(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.unfold("Porous media")
    panel, plot = ui.results.porous, ui.figures.solution.plot
    ui.choose(panel.preset, "Sandstone")
    typed = {"bulk_volume": 2.25, "reference_signal": 100, "reference_volume": 5}
    for name, value in typed.items():
        ui.type(panel.fields[name], str(value))
    assert "A porosity of 22" in ui.results.warnings.rows[0].message.text()
    assert "A porosity of 22" in panel.doubts.text()
    ui.type(panel.fields["plug_length"], "50")
    ui.type(panel.fields["plug_diameter"], "25,4")
    assert panel.fields["bulk_volume"].placeholderText() == "25.34"
    assert not ui.results.warnings.isVisible()
    assert plot.y.label == "Porosity per decade (p.u.)"
    x, y = next(
        curve for curve in ui.drawn_curves(plot) if curve[0].size == ui.entry.result.grid[0].size
    )
    assert y.sum() * (x[1] - x[0]) == pytest.approx(100 * 5 / 25.34, rel=0.02)
    ui.click(ui.figures.solution.as_porosity)
    assert plot.y.label == "Amplitude per decade"


def test_t1_and_t2_are_overlaid_and_what_is_not_drawn_is_named(ui, tmp_path, small_map):
    ui.drop(write_decay(tmp_path))
    axes, parts = [np.geomspace(1e-3, 3, 20)], [Component(100, (0.2,), (0.2,))]
    ui.add(Entry(simulate("t1-ir", axes, parts, name="plug")), small_map())
    ui.select(0)
    ui.command("select-all")
    plot = ui.figures.solution.plot
    assert [key.text for key in plot.captions.keys] == ["T2: core", "T1: plug"]
    assert plot.x.label == "T1, T2 (ms)"
    assert "1 of the selected not drawn" in ui.figures.badge.text()
