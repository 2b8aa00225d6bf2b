"""The series page: the selected samples, or else all that are like the one shown."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QFrame, QSizePolicy

from upen_desktop.gui.panels.markup import markup_label, series_findings, show_findings
from upen_desktop.gui.panels.pages.rows import HeadingsMenu, SummaryRows
from upen_desktop.gui.plots.series import SeriesImageFigure, SeriesNumberFigure
from upen_desktop.gui.plots.series_view import MOST_PANES, Series, View, groups, lay_out, pane_key
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.runner import Runner
from upen_desktop.gui.toolkit.widgets import (
    Choice,
    ElidedLabel,
    button,
    column,
    label,
    row,
    switch,
)
from upen_desktop.nmr.units import counted
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.summary import Heading


class SeriesPage(QFrame):
    def __init__(self, document: Document, runner: Runner, source: SummaryRows) -> None:
        super().__init__()
        self.setProperty("role", "paper")
        self._document, self._runner, self._source = document, runner, source
        self.view = View()
        self.figures = self.trend, self.image = SeriesNumberFigure(), SeriesImageFigure()
        self.across = Choice(tip="What the samples are laid out by.")
        self.number = Choice(tip="Any number of the summary, or one of all regions at once.")
        self.log_x, self.log_y = (
            switch("Log", False, partial(self._wish, f"log_{xy}")) for xy in "xy"
        )
        self.rate = switch("As rate", False, partial(self._wish, "rate"), "Show 1/T instead of T.")
        self.count = ElidedLabel(role="muted")
        self.others = HeadingsMenu(self)
        self.add = button("Add…", self._offer_others, "Draw further numbers with it.", "small")
        for name, choice in (("across", self.across), ("number", self.number)):
            choice.setMinimumContentsLength(16)
            choice.chosen.connect(partial(self._wish, name))
        self.image.controls.insertWidget(1, self.count)
        self.image.controls.addLayout(row(label("against", "muted"), self.across, self.log_x))
        self.trend.controls.addLayout(row(self.rate, self.number, self.add, self.log_y))
        self.image.link_zoom(self.image.plot, self.trend.plot)
        for figure in self.figures:
            figure.picked.connect(self._on_picked)
            figure.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.findings = markup_label()
        self.findings.setContentsMargins(12, 0, 12, 6)
        self._column = column(
            self.image, self.trend, self.findings, spacing=0, margins=(0, 2, 0, 0)
        )
        self.setLayout(self._column)
        document.replaced.connect(self.start_afresh)

    def start_afresh(self) -> None:
        self.view = View()
        for figure in self.figures:
            figure.forget_zoom()

    def _wish(self, name: str, value: Any) -> None:
        self.view = replace(self.view, **{name: value})
        for figure in self.figures:
            figure.forget_zoom()
        self.refresh()

    def _on_picked(self, entry: Entry) -> None:
        document = self._document
        for key in [key for key, each in document.entries.items() if each is entry]:
            document.select(document.selected if key in document.selected else [key], key)

    def _offer_others(self) -> None:
        if (series := self.trend.content) is None or (first := series.view.number) is None:
            return
        chosen = series.view.others
        panes = set(map(pane_key, (first, *chosen)))
        offered = [h for h in _offered(series) if h.section != "series" and h != first]
        actions = self.others.offer(self.add, offered, chosen, partial(self._wish, "others"))
        for heading, action in actions.items():
            action.setEnabled(len(panes | {pane_key(heading)}) <= MOST_PANES)

    def refresh(self) -> None:
        keys, samples = self._source.alike, [s for s in self._source.samples() if s[0].is_current]
        series = lay_out(samples, self.view, self._document.entry)
        view = series.view
        for choice, offered, value in (
            (self.across, series.columns, view.across),
            (self.number, _offered(series), view.number),
        ):
            choice.offer({heading: heading.shown for heading in offered})
            choice.show_value(value)
        self.log_x.setChecked(bool(view.log_x))
        self.log_y.setChecked(bool(view.log_y))
        self.rate.setChecked(view.rate)
        drawn = filter(None, (view.number, *view.others))
        self.rate.setVisible(any(h.unit == "s" and h.section != "series" for h in drawn))
        is_working = any(worker.busy for worker in self._runner.workers)
        missing = len(keys) - len(samples)
        later = "to come" if is_working else "after Run all"
        self.count.setText(
            counted(len(series.entries), "sample") + f", {missing} more {later}" * bool(missing)
        )
        show_findings(self.findings, series_findings(series.entries))
        self._column.setStretch(0, 2)
        self._column.setStretch(1, 4 if series.is_profile else max(len(series.panes), 1) + 1)
        for figure in self.figures:
            figure.present(series)


def _offered(series: Series) -> list[Heading]:
    """The numbers of the whole sample first, then those of all its parts at once."""
    whole = [heading for heading in series.columns if ": " not in heading.title]
    return list(dict.fromkeys([*whole, *groups(series.columns), *series.columns]))
