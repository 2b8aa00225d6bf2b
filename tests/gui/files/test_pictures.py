"""Figures for a journal, through their preview."""

import re
import xml.etree.ElementTree as ET
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication, QImage, QPainter
from PySide6.QtWidgets import QMessageBox

from tests.gui.driver import write_decay
from upen_desktop.gui.plots.canvas.scale import typeset
from upen_desktop.gui.plots.maps import MapFigure
from upen_desktop.gui.toolkit import theme


def texts(path):
    return {(each.text or "").strip() for each in ET.parse(path).iter()}


def pixels(path):
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_RGBX8888)
    return np.array(image.constBits()).reshape(-1, 4)[:, :3].astype(int)


def sized(ui, **sizes):
    def set_up(preview):
        for name, text in sizes.items():
            ui.type(preview.sizes[name], text, settle=False)

    return set_up


def test_pictures_are_on_white_in_the_dark_theme(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.command("theme-dark")
    assert ui.figures.solution.canvas.grab().toImage().pixelColor(2, 2).name() == theme.DARK.paper
    ui.save_plot(tmp_path / "plot.png")
    ui.command("copy")
    for image in (QImage(str(tmp_path / "plot.png")), QGuiApplication.clipboard().image()):
        rows = range(0, image.height(), image.height() // 8)
        colours = {image.pixelColor(x, y).name() for x in range(image.width()) for y in rows}
        assert image.width() > 1800
        assert image.pixelColor(2, 2).name() == "#ffffff"
        assert theme.LIGHT.accent in colours


def test_a_picture_replaces_a_file_only_after_asking(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    (taken := tmp_path / "core 1.5.pdf").write_text("mine")
    ui.save_plot(tmp_path / "core 1.5", QMessageBox.StandardButton.No)
    assert taken.read_text() == "mine"


def test_pictures_have_the_size_the_font_and_the_resolution_that_were_set(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.save_plot(tmp_path / "plot.png", set_up=sized(ui, height="60", font="7", resolution="600"))
    ui.save_plot(tmp_path / "plot.tiff", set_up=lambda preview: preview.columns[0].click())
    for ending in ("svg", "pdf"):
        ui.save_plot(tmp_path / f"plot.{ending}")
    image = QImage(str(tmp_path / "plot.tiff"))
    assert image.size().toTuple() == (2008, 1417)
    assert image.dotsPerMeterX() * 0.0254 == pytest.approx(600, abs=1)
    box = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", (tmp_path / "plot.pdf").read_bytes())
    assert [float(side) * 25.4 / 72 for side in box.groups()] == pytest.approx([85, 60], abs=0.3)
    root = ET.parse(tmp_path / "plot.svg").getroot()
    width = float(root.get("width").removesuffix("mm"))
    assert width == pytest.approx(85, abs=0.3)
    stroked = [each for each in root.iter() if len(each) and each.get("stroke", "").startswith("#")]
    assert all(
        each.get("transform").startswith("matrix(1,0,0,1,")
        for each in stroked
        if each[0].tag.endswith("path")
    )
    group = next(g for g in root.iter() if any((part.text or "").strip() == "T" for part in g))
    assert group[0].get("font-style") == "italic"
    zoom = float(re.findall(r"[\d.]+", group.get("transform"))[0])
    points_per_unit = width / float(root.get("viewBox").split()[2]) * 72 / 25.4
    assert float(group[0].get("font-size")) * zoom * points_per_unit == pytest.approx(7, abs=0.25)


def test_a_font_that_would_crush_the_plot_is_refused(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    seen = []

    def crush(preview):
        ui.type(preview.ranges[0][0], "0", settle=False)  # on a logarithmic axis
        assert preview.ranges[0][0].property("invalid")
        sized(ui, width="40", font="20")(preview)
        seen.extend([preview.problem.text(), preview.save.isEnabled()])
        preview.reject()

    ui.answer(crush)
    ui.command("save-plot")
    assert "smaller font" in seen[0]
    assert not seen[1]


@pytest.mark.parametrize("is_map", [False, True])
def test_every_switch_of_the_preview_changes_the_picture(ui, tmp_path, small_map, is_map):
    if is_map:
        ui.add(small_map())
    else:
        ui.drop(write_decay(tmp_path))
        ui.unfold("Regions")
        ui.type(ui.results.regions.cutoffs, "33")
    unchanged = []

    def flip_each(preview):
        for part, box in preview.switches.items():
            before = preview.preview.pixmap().toImage()
            box.click()
            unchanged.extend([part] * (preview.preview.pixmap().toImage() == before))
            box.click()
        unchanged.append(len(preview.switches))
        preview.reject()

    ui.answer(flip_each)
    ui.command("save-plot")
    assert unchanged == [5]


def test_a_map_in_grey_over_a_typed_range_and_its_report(ui, tmp_path, small_map, monkeypatch):
    ui.add(small_map())
    ui.save_plot(tmp_path / "usual.svg")
    assert {"1000", "1"} <= texts(tmp_path / "usual.svg")

    def set_up(preview):
        ui.choose(preview.colours, "Grey", settle=False)
        preview.switches["projections"].click()
        for ends in preview.ranges:
            ui.type(ends[0], "8", settle=False)
            ui.type(ends[1], "700", settle=False)

    ui.save_plot(tmp_path / "grey.png", set_up=set_up)
    assert np.ptp(pixels(tmp_path / "grey.png"), axis=1).max() < 3
    np.testing.assert_allclose(
        10 ** np.array(ui.figures.solution.plot.view.viewRange()), [[8, 700]] * 2
    )
    painted = []
    monkeypatch.setattr(
        MapFigure,
        "paint_on",
        lambda self, *_: painted.append((self.colours.map_ramp, self.above.item.isVisible())),
    )
    ui.answer(tmp_path / "report.pdf")
    ui.command("report")
    assert painted == [(theme.ON_PAPER["Grey"].map_ramp, False)]


@pytest.mark.parametrize("kind", ["t1-t2", "t2-t2"])
def test_two_times_have_equal_decades_at_any_size(ui, small_map, kind):
    ui.add(small_map(kind=kind))
    view = ui.figures.solution.plot.view
    for size in ((1366, 705), (1100, 900)):
        ui.window.resize(*size)
        ui.settle()
        across, upward = view.viewRange()
        assert view.width() / np.ptp(across) == pytest.approx(
            view.height() / np.ptp(upward), rel=0.01
        )
        assert (across == upward) == (kind == "t2-t2")


def test_tick_labels_never_touch(ui, small_map):
    ui.add(small_map())
    axis, image = ui.figures.residuals.plot.axis("bottom"), QImage(9, 9, QImage.Format.Format_RGB32)
    axis.setTicks([[(at, "100000") for at in range(10, 200, 20)]])
    with QPainter(image) as painter:
        boxes = [box for box, *_ in axis.generateDrawSpecs(painter)[2]]
    assert len(boxes) > 1
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))


def test_symbols_are_set_and_text_stays_text():
    assert typeset("D (m²/s)") == "<i>D</i> (m² s⁻¹)"
    assert typeset("<b>T2 log-mean") == "&lt;b&gt;<i>T</i><sub>2</sub> log-mean"
