"""What the window and the report say and mark: corrections, closeness, one exponential."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from scipy.optimize import curve_fit

from tests.gui.driver import ECHOES, write_decay
from tests.quality.test_corrections import CLEAN, FAULTS, NOISE
from upen_desktop.gui.plots.data import ResidualImageFigure
from upen_desktop.gui.reports import pdf
from upen_desktop.nmr.findings import Finding
from upen_desktop.samples.entry import Entry

SHARED = np.convolve(NOISE[0], 0.6 * 0.8 ** np.arange(40))[: NOISE[0].size] / 200
UNEQUAL = np.where(np.arange(NOISE[0].size) % 2, 0.02, 0.002)
MARKS = {
    "transient": "As measured",
    "negative offset": "Baseline",
    "magnitude": "As measured",
    "spikes": "As measured",
    "hum": "As measured",
    "phase drift": "As measured",
    "zero tail": "Left out",
}
CASES = [(*FAULTS[name][1:], mark) for name, mark in MARKS.items()] + [
    ("correlated_noise", replace(CLEAN, signal=CLEAN.signal + SHARED), "Noise correlated"),
    (
        "weigh_points",
        replace(CLEAN, signal=CLEAN.signal + UNEQUAL * NOISE[1], uncertainty=UNEQUAL),
        "±σ of each point",
    ),
]


def legend(ui):
    return " ".join(key.text for key in ui.figures.data.plot.captions.keys)


def rows(ui):
    found = (*ui.results.warnings.rows, *ui.results.remarks.rows)
    return [row for row in found if row.isVisible()]


@pytest.fixture
def written(monkeypatch):
    """The texts that reports put on their pages."""
    texts, fitted = [], pdf._fitted
    monkeypatch.setattr(pdf, "_fitted", lambda html, room: texts.append(html) or fitted(html, room))
    return texts


@pytest.mark.parametrize(("setting", "measurement", "mark"), CASES, ids=[c[0] for c in CASES])
def test_a_correction_is_noted_marked_and_switched_off(ui, setting, measurement, mark):
    ui.add(Entry(measurement))
    (note,) = (row for row in rows(ui) if row.finding.correction == setting)
    code = note.finding.code
    assert note.finding.severity == "note"
    assert mark in legend(ui)
    ui.click(ui.open_finding(note).switch_off)
    assert ui.entry.result.settings.differences() == {setting: False}
    assert mark not in legend(ui)
    assert "1 off" in ui.settings.sections["Corrections"].summary.text()
    curable = next(row for row in rows(ui) if row.finding.code == code and row.finding.cure)
    ui.click(ui.open_finding(curable).cure)
    assert mark in legend(ui)


def test_all_corrections_are_switched_at_once_and_each_sample_gets_its_own(ui, tmp_path):
    def spoil(place):
        def change(signal):
            signal[place] += 8
            signal -= 3

        return change

    def made():
        results = (entry.result for entry in ui.document.selection)
        return [(*struck(r), r.baseline and round(r.baseline)) for r in results]

    def struck(result):
        return () if result.measured is None else np.flatnonzero(result.measured - result.data > 4)

    ui.drop(*(write_decay(tmp_path, f"core {at}", change=spoil(at)) for at in (300, 700)))
    ui.command("select-all")
    assert made() == [(300, -3), (700, -3)]
    ui.unfold("Corrections")
    ui.click(ui.settings.editors["corrections"].box)
    assert made() == [(None,), (None,)]
    assert "Good" not in ui.results.verdict.text()
    ui.choose(ui.settings.editors["baseline"].choice, "Always")
    assert made() == [(-3,), (-3,)]
    ui.click(ui.open_finding(next(row for row in rows(ui) if row.finding.code == "outlier")).cure)
    assert made() == [(300, -3), (700, -3)]


def test_a_row_left_out_of_a_map_is_marked_among_the_residuals_also_in_the_report(
    ui, small_map, tmp_path, monkeypatch
):
    whole = small_map().measurement
    aborted = replace(whole, signal=whole.signal * (np.arange(12) < 11)[:, None])
    ui.add(small_map().with_measurement(aborted))
    marked, points = [], ui.figures.residuals.plot.points.__func__
    on_paper = []

    def record(plot, x, y, *style, **details):
        if plot.y.title == "Row":
            marked.append(list(y))
        points(plot, x, y, *style, **details)

    monkeypatch.setattr(type(ui.figures.residuals.plot), "points", record)
    paint = ResidualImageFigure.paint_on
    monkeypatch.setattr(ResidualImageFigure, "paint_on", lambda *a: on_paper.append(paint(*a)))
    ui.answer(tmp_path / "map.pdf")
    ui.command("report")
    assert len(on_paper) == 1
    assert marked[-1] == [12]


def test_the_closeness_of_the_fit_is_said_in_words(ui, tmp_path):
    ui.drop(write_decay(tmp_path))
    assert ui.results.closeness.text() == "The data are fitted to within the noise."
    ui.unfold("Advanced")
    ui.type(ui.settings.editors["noise"].field, "0.05")  # the scatter is 0.2, of a signal of 97
    assert ui.results.closeness.text() == "The data are fitted to 0.2 % of the signal."


def test_one_exponential_is_given_beside_the_result_and_wherever_numbers_go(ui, tmp_path, written):
    times = (0.05, 0.1)
    ui.drop(*(write_decay(tmp_path, f"water {time}", (time,)) for time in times))
    ui.select(1)
    (_, value), spread = curve_fit(
        lambda t, size, time: size * np.exp(-t / time),
        ECHOES,
        ui.entry.measurement.signal,
        (90, 0.1),
    )
    numbers = {each.key: each for each in ui.entry.quantities}
    shown = numbers["single_exponential"], numbers["single_exponential_error"]
    assert shown[0].value == pytest.approx(value, rel=1e-5)
    assert shown[1].value == pytest.approx(np.sqrt(spread[1, 1]), rel=0.1)
    assert all(each.text in ui.results.numbers.text() for each in shown)
    assert "upper bound" in ui.results.numbers.toolTip()
    ui.answer(tmp_path / "water.pdf")
    ui.command("report")
    for expected in (shown[0].text, shown[1].text, "upper bound", "within the noise"):
        assert expected in "".join(written)
    ui.command("summary")
    model = ui.window.pages.summary.table.model()
    titles = [model.headerData(n, Qt.Orientation.Horizontal) for n in range(model.columnCount())]
    assert "T2 of one exponential (ms)" in [" ".join(title.split()) for title in titles]
    ui.command("series")
    page = ui.window.pages.series
    ui.choose(page.number, "T2 of one exponential (ms)")
    (trend,) = (y for _, y in ui.drawn_curves(page.trend.plot) if y.size == 2)
    assert trend == pytest.approx([50, 100], rel=0.005)
    ui.command("plots")
    ui.drop(write_decay(tmp_path, "two"))
    assert "exponential" not in ui.results.numbers.text()


def test_a_series_says_each_thing_once(ui, tmp_path, written):
    def offset(size):
        return lambda signal: np.subtract(signal, size, out=signal)

    ui.drop(*(write_decay(tmp_path, f"h{n}", change=offset(3 * n)) for n in range(3)))
    guess = (Finding("assumed-unit", "Seconds were assumed."),)
    entries = [Entry(replace(e.measurement, notices=guess)) for e in ui.document.entries.values()]
    ui.command("select-all")
    ui.command("remove")
    ui.add(*entries)
    ui.command("select-all")
    ui.command("series")
    ui.answer(tmp_path / "series.pdf")
    ui.command("report")
    table = next(text for text in written if "Verdict" in text)
    for text in (ui.window.pages.series.findings.text(), table):
        assert text.count("A baseline was fitted") == text.count("Seconds were assumed") == 1
        assert "All 3: " in text
        assert "2 samples, such as h1: " in text
    report = "".join(written)
    assert report.count("Seconds were assumed") == 1
    assert report.count("A baseline was fitted") == 3  # each page keeps its own numbers
