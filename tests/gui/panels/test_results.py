"""Uncertainty, the peak test, regions, exponentials, porous media and the comparison."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.driver import write_decay
from tests.storage import samples
from upen_desktop.gui.toolkit.widgets import tooltip
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.quality.uncertainty import CAVEAT
from upen_desktop.samples.entry import Entry


def number(ui, title):
    return next(each for each in ui.entry.quantities if each.title == title)


def test_intervals_are_always_there_and_follow_the_result(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    first = number(ui, "Total").interval
    assert first == pytest.approx((100, 100), rel=0.03)
    assert " to " in ui.results.numbers.text().replace("&nbsp;", " ")
    assert ui.results.numbers.toolTip() == tooltip(CAVEAT)
    ui.type(ui.settings.editors["smoothing"].field, "2")
    assert first != number(ui, "Total").interval == pytest.approx((100, 100), rel=0.03)


def test_a_result_saved_without_intervals_gets_them_on_request(ui):
    ui.add(samples.t1_t2_map())
    assert number(ui, "Total").interval is None
    ui.command("uncertainty")
    assert number(ui, "Total").interval == pytest.approx((1, 1), rel=0.05)


def test_the_chosen_peak_is_tested_and_its_rival_drawn(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.results.peaks.table.selectRow(1)
    ui.click(ui.results.peaks.test)
    (test,) = ui.entry.peak_tests
    assert (test.name, test.real) == ("Peak 2", True)
    assert test.message in ui.results.peaks.outcome.text()
    assert ui.figures.solution.content.overlays[0].amplitude is test.amplitude
    ui.click(ui.results.peaks.clear)
    assert ui.figures.solution.content.overlays == ()


def test_exponentials_are_fitted_and_listed(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.unfold("Exponentials")
    panel = ui.results.exponentials
    ui.click(panel.fit)
    times = [float(panel.table.item(row, 0).text().split()[0]) for row in range(2)]
    assert times == pytest.approx([10, 100], rel=0.02)
    ui.choose(panel.count, "1 term")
    ui.click(panel.fit)
    assert panel.table.rowCount() == 1
    ui.click(panel.clear)
    assert ui.entry.exponentials is None


def test_ranges_and_cutoffs_are_added_dragged_typed_and_undone(ui, tmp_path):
    ui.drop(write_decay(tmp_path, shares=[0.3, 0.7]))
    ui.unfold("Regions")
    panel, figure = ui.results.regions, ui.figures.solution
    ui.click(panel.adders["Range"])
    ui.mouse(figure, figure.plot, (0.03, 20), (0.3, 30))
    assert number(ui, "Region 1: Share").value == pytest.approx(0.7, abs=0.02)
    (added,) = ui.entry.regions
    ui.mouse(figure, figure.plot, (added.bounds[0][0], 20), (0.005, 20))
    assert ui.entry.regions[0].bounds[0][0] == pytest.approx(0.005, rel=0.03)
    assert panel.table.item(0, 2).text() == number(ui, "Region 1: Share").text
    ui.command("undo")
    assert ui.entry.regions == (added,)
    ui.type(panel.name, "<b>oil")
    ui.type(panel.limits[0][0], "1")
    assert number(ui, "<b>oil: Share").value == pytest.approx(1, abs=0.02)
    ui.click(panel.remove)
    ui.type(panel.cutoffs, "33,5; 200")
    assert ui.entry.cutoffs == pytest.approx((0.0335, 0.2))
    assert number(ui, "Below 33.5 ms: Share").value == pytest.approx(0.3, abs=0.02)
    ui.mouse(figure, figure.plot, (0.2, 20), (0.3, 20))
    assert ui.entry.cutoffs[1] == pytest.approx(0.3, rel=0.03)
    ui.click(panel.adders["Cutoff"])
    ui.mouse(figure, figure.plot, (0.01, 20))
    assert ui.entry.cutoffs[0] == pytest.approx(0.01, rel=0.03)
    assert ui.entry.regions == ()


def test_porosity_comes_from_a_reference_sample(ui, tmp_path):
    ui.drop(write_decay(tmp_path, shares=[0.25, 0.75]))
    ui.unfold("Porous media")
    panel, figure = ui.results.porous, ui.figures.solution
    ui.describe_sandstone(bulk_volume=10, reference_signal=250, reference_volume=5)
    for box in panel.estimates.values():
        ui.click(box)
    assert number(ui, "Porosity").value == pytest.approx(0.2, rel=0.02)
    assert number(ui, "Permeability, Timur–Coates").value == pytest.approx(144, rel=0.15)
    assert number(ui, "Porosity").text in panel.numbers.text()
    assert figure.plot.axis("top").isVisible()
    ui.type(panel.fields["clay_cutoff"], "50")
    assert "cannot lie above" in panel.problem.text()
    ui.mouse(figure, figure.plot, (0.033, 20), (0.3, 20))
    assert ui.entry.porous.bound_cutoff == pytest.approx(0.3, rel=0.03)
    assert panel.preset.currentText() == "Own cutoffs"
    ui.choose(panel.preset, "Off")
    assert not figure.plot.axis("top").isVisible()


def test_the_methods_are_overlaid_until_a_setting_changes(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.command("compare")
    overlays = ui.figures.solution.content.overlays
    assert len(overlays) == ui.results.methods.rowCount() == 4
    assert all(float(each.label.split()[-1]) == pytest.approx(1, abs=0.15) for each in overlays)
    ui.type(ui.settings.editors["smoothing"].field, "2")
    assert ui.figures.solution.content.overlays == ()


def test_numbers_are_copied_and_notes_are_undone(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    ui.click(ui.results.copy)
    total = next(
        row for row in QGuiApplication.clipboard().text().split("\n") if "\tTotal\t" in row
    )
    assert float(total.split("\t")[3]) == pytest.approx(ui.entry.result.total)
    ui.unfold("Notes")
    QTest.keyClicks(ui.results.notes, "brine")
    ui.settle()
    assert ui.entry.notes == "brine"
    ui.command("undo")
    assert ui.results.notes.toPlainText() == ""


def test_a_maps_weights_can_be_seen_by_direction(ui, small_map):
    ui.add(small_map())
    figure, result = ui.figures.weights, ui.entry.result
    np.testing.assert_allclose(result.direction_weights.sum(axis=0), result.weights)
    for title, weights in (("Falling", result.direction_weights[3]), ("Sum", result.weights)):
        ui.choose(figure.direction, title)
        _, image = ui.drawn_image(figure.plot)
        at_bins = ((np.arange(24) + 0.5) / 24 * len(image)).astype(int)
        drawn = image[np.ix_(at_bins, at_bins)].ravel()
        likeness = [
            np.corrcoef(drawn, np.log(each).ravel())[0, 1]
            for each in (weights, result.direction_weights[2])
        ]
        assert likeness[0] > max(0.99, likeness[1])


def test_a_map_has_its_axes_the_right_way_round_and_takes_regions(ui, small_map):
    ui.add(small_map())
    figure, panel = ui.figures.solution, ui.results.regions
    assert (figure.plot.x.label, figure.plot.y.label) == ("T2 (ms)", "T1 (ms)")
    place, image = ui.drawn_image(figure.plot)
    up, across = (np.add(np.unravel_index(image.argmax(), image.shape), 0.5)) / image.shape
    offset = QPointF(across * place.width(), up * place.height())
    brightest = figure.plot.values_at(place.topLeft() + offset)
    assert brightest == pytest.approx((0.03, 0.2), rel=0.3)
    ui.mouse(figure, figure.plot, (0.01, 0.1))
    assert float(
        ui.window.status.read_out.text().split("T1/T2 ")[1].split(",")[0]
    ) == pytest.approx(10, rel=0.1)
    ui.choose(figure.spacing, "Logarithmic")
    assert figure.bar.plot.y.spacing == "log"
    ui.unfold("Regions")
    t1, t2, ratio = (ui.results.peaks.table.item(0, n).text().split()[0] for n in (1, 2, 3))
    assert float(ratio) == pytest.approx(float(t1) / float(t2), rel=0.03)
    ui.click(panel.adders["Rectangle"])
    assert ui.entry.regions == ()
    ui.mouse(figure, figure.plot, (0.1, 0.06), (0.008, 0.7))
    np.testing.assert_allclose(ui.entry.regions[0].bounds, [(0.06, 0.7), (0.008, 0.1)], rtol=0.06)
    assert number(ui, "Region 1: Share").value > 0.8
    (bottom, top), (left, right) = ui.entry.regions[0].bounds
    ui.mouse(figure, figure.plot, (right, top), (0.03, 0.9))
    np.testing.assert_allclose(ui.entry.regions[0].bounds, [(bottom, 0.9), (left, 0.03)], rtol=0.06)
    assert number(ui, "Region 1: Share").value == pytest.approx(0.48, abs=0.1)
    ui.click(panel.remove)
    ui.click(panel.adders["Polygon"])
    clicks = [(0.01, 0.06), (0.1, 0.06), (0.03, 0.8)]
    for click in (*clicks, clicks[0]):
        ui.mouse(figure, figure.plot, click)
    corners = np.array(ui.entry.regions[0].corners)
    np.testing.assert_allclose(corners[:, ::-1], clicks, rtol=0.06)
    ui.mouse(figure, figure.plot, np.sqrt(corners[1] * corners[2])[::-1], (0.1, 0.6))
    assert len(ui.entry.regions[0].corners) == 4
    ui.click(panel.adders["Polygon"])
    ui.mouse(figure, figure.plot, clicks[0])
    QTest.keyClick(figure, Qt.Key.Key_Escape)
    assert not panel.adders["Polygon"].isChecked()
    assert len(ui.entry.regions) == 1


def test_the_rows_of_a_map_are_stepped_through_and_left_out(ui, small_map):
    ui.add(small_map())
    data, residuals = ui.figures.data, ui.figures.residuals
    ui.mouse(residuals, residuals.plot, (100, 3))
    assert data.rows.value() == 2
    ((_, fit),) = ui.drawn_curves(data.plot)
    assert fit[0] == ui.entry.result.fit[2, 0]
    ui.click(data.row_used)
    ui.command("run")
    assert list(np.flatnonzero(~ui.entry.result.used[0])) == [2]


def test_the_water_line_follows_its_temperature(ui):
    axes = [np.geomspace(1e7, 1e11, 10), 2e-3 * np.arange(1, 201)]
    water = simulate("d-t2", axes, [Component(100, (2.3e-9, 0.1), (0.2, 0.2))])
    ui.add(Entry(water, Settings(grid=((1e-11, 1e-7, 16), (1e-3, 1, 16)))))
    figure = ui.figures.solution

    def level_line():
        return next(
            10 ** y[0] for _, y in ui.drawn_curves(figure.plot) if len(y) == 2 and y[0] == y[1]
        )

    assert level_line() == pytest.approx(2.30e-9, rel=0.01)
    ui.click(figure.fluids)
    ui.type(figure.fluid_fields["celsius"], "5")
    assert level_line() == pytest.approx(1.31e-9, rel=0.02)


def test_zoom_is_shared_with_lambda_and_forgotten_for_the_next_sample(ui, tmp_path):
    ui.drop(write_decay(tmp_path, "a"), write_decay(tmp_path, "b"))
    figure = ui.figures.solution
    whole = figure.plot.view.viewRange()[0]
    ui.mouse(figure, figure.plot, (0.01, 20), (0.1, 20))
    panned = figure.plot.view.viewRange()[0]
    assert panned[0] == pytest.approx(whole[0] - 1, abs=0.05)
    assert ui.figures.weights.plot.view.viewRange()[0] == pytest.approx(panned)
    ui.command("next")
    assert figure.plot.view.viewRange()[0] == pytest.approx(whole)


def test_an_fid_followed_by_echoes_shows_the_solid_s_share(ui, tmp_path):
    times = np.append(np.arange(10, 90), 300 * np.arange(1, 400)) * 1e-6
    signal = 30 * np.exp(-((times / 25e-6) ** 2)) + 70 * np.exp(-times / 0.02)
    signal += np.random.default_rng(0).normal(0, 0.05, times.size)
    np.savetxt(tmp_path / "fat.txt", np.column_stack([times, signal]))
    ui.drop(tmp_path / "fat.txt", settle=False)
    ui.wait(QApplication.activeModalWidget)
    ui.accept_preview()
    assert number(ui, "Solid, share").value == pytest.approx(0.3, abs=0.005)
    assert "Solid, share" in ui.results.numbers.text().replace("&nbsp;", " ")
