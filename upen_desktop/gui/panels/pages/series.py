"""The series page: the selected samples, or else all that are like the one shown."""

import math

import numpy as np
from PySide6.QtWidgets import QCheckBox, QFrame, QSizePolicy

from upen_desktop.gui.panels.markup import markup_label, series_findings_html
from upen_desktop.gui.panels.pages.summary import SummaryRows, shown_heading
from upen_desktop.gui.plots.canvas.scale import Scale
from upen_desktop.gui.plots.series import Series, SeriesImageFigure, SeriesNumberFigure
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.edits import quantities_of
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.widgets import (
    Choice,
    ElidedLabel,
    column,
    label,
    row,
    set_message,
    tooltip,
)
from upen_desktop.nmr.units import counted
from upen_desktop.storage.summary import Heading, Row, headings

_ORDER = Heading("series", "Sample number")
_MOST_FINDINGS = 3
_TEXT_SECTIONS = ("sample", "verdict", "record")


def _number(cells: Row, heading: Heading, suffix: str = "") -> float:
    cell = cells.get(heading._replace(title=heading.title + suffix))
    return math.nan if cell is None or isinstance(cell, str) else cell


class SeriesPage(QFrame):
    def __init__(self, document: Document, source: SummaryRows) -> None:
        super().__init__()
        self.setProperty("role", "paper")
        self._document, self._source = document, source
        self._keys: list[int] = []
        self._wishes: dict[Choice, Heading] = {}
        self.figures = self.image, self.trend = SeriesImageFigure(), SeriesNumberFigure()
        self.across = Choice(tip="What the samples are laid out by.")
        self.number = Choice(tip="Any number of the summary.")
        self.log_x, self.log_y, self.rate = QCheckBox("Log"), QCheckBox("Log"), QCheckBox("As rate")
        self.rate.setToolTip(tooltip("Show 1/T instead of T."))
        self.count = ElidedLabel(role="muted")
        for choice in (self.across, self.number):
            choice.setMinimumContentsLength(20)
            choice.chosen.connect(lambda heading, choice=choice: self._wish(choice, heading))
        for box in (self.log_x, self.log_y, self.rate):
            box.toggled.connect(self._on_rescaled)
        self.image.controls.insertWidget(1, self.count)
        self.image.controls.addLayout(row(label("against", "muted"), self.across, self.log_x))
        self.trend.controls.addLayout(row(self.rate, self.number, self.log_y))
        self.image.link_zoom(self.image.plot, self.trend.plot)
        for figure in self.figures:
            figure.picked.connect(self._on_picked)
        self.findings = markup_label()
        self.findings.setContentsMargins(12, 0, 12, 6)
        for figure in self.figures:
            figure.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.setLayout(column(*self.figures, self.findings, spacing=0, margins=(0, 2, 0, 0)))

    def _wish(self, choice: Choice, heading: Heading) -> None:
        self._wishes[choice] = heading
        self._on_rescaled()

    def _on_rescaled(self) -> None:
        for figure in self.figures:
            figure.forget_zoom()
        self.refresh()

    def _on_picked(self, place: int) -> None:
        key, document = self._keys[place], self._document
        document.select(document.selected if key in document.selected else [key], key)

    def _offer(self, choice: Choice, columns: list[Heading], usual: Heading) -> Heading:
        choice.offer({heading: shown_heading(heading)[0] for heading in columns})
        wish = self._wishes.get(choice)
        choice.show_value(wish if wish in columns else usual)
        return choice.value or usual

    def refresh(self) -> None:
        document, shown = self._document, self._document.entry
        if shown is None:
            return
        ready = self._source.rows()
        alike = [
            key
            for key in (document.selected if len(document.selected) > 1 else document.entries)
            if quantities_of(document.entries[key]) == quantities_of(shown)
            and shown.measurement.kernels[0].logarithmic
        ]
        rows = {
            key: ready[key] | {_ORDER: place}
            for place, key in enumerate(alike, 1)
            if key in ready and document.entries[key].is_current
        }
        columns = [
            heading
            for heading in headings(rows.values())
            if heading.section not in _TEXT_SECTIONS and ", 95 % " not in heading.title
        ]
        positions = [
            h for h in columns if h.section == "series" and all(h in r for r in rows.values())
        ]
        means = [h for h in columns if h.section == "distribution" and "log-mean" in h.title]
        across = self._offer(self.across, columns, (positions or [_ORDER])[0])
        number = self._offer(self.number, columns, (means or [_ORDER])[-1])
        placed = [key for key in rows if math.isfinite(_number(rows[key], across))]
        self._keys = sorted(placed, key=lambda key: _number(rows[key], across))
        missing = len(alike) - len(rows)
        self.count.setText(
            counted(len(placed), "sample") + f", {missing} more after Run all" * bool(missing)
        )
        entries = [document.entries[key] for key in self._keys]
        set_message(self.findings, series_findings_html(entries, theme.colours(), _MOST_FINDINGS))
        series = self._series([rows[key] for key in self._keys], across, number)
        for figure in self.figures:
            figure.present(series)

    def _series(self, rows: list[Row], across: Heading, number: Heading) -> Series:
        (x_title, x_factor), (y_title, y_factor) = shown_heading(across), shown_heading(number)
        ends = ("", ", 95 % low", ", 95 % high")
        values = np.array([[_number(cells, number, end) for end in ends] for cells in rows])
        values = values.reshape(-1, 3)
        self.rate.setVisible(number.unit == "s" and number.section != "series")
        if self.rate.isChecked() and not self.rate.isHidden():
            values, y_title = 1 / np.where(values > 0, values, np.nan), f"1 / {number.title} (1/s)"
        else:
            values = values * y_factor
        entries = [self._document.entries[key] for key in self._keys]
        current = self._document.current
        return Series(
            Scale(x_title, "", "log" if self.log_x.isChecked() else "linear", across == _ORDER),
            np.array([_number(cells, across) * x_factor for cells in rows]),
            [entry.name for entry in entries],
            [entry.solved()[0] for entry in entries],
            Scale(y_title, "", "log" if self.log_y.isChecked() else "linear"),
            values[:, 0],
            values[:, 1:],
            self._keys.index(current) if current in self._keys else None,
        )
