"""The pages, of which one is shown at a time. Each is built when first needed."""

from functools import cached_property
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget

from upen_desktop.gui.panels.pages.plots import PlotPage
from upen_desktop.gui.panels.pages.series import SeriesPage
from upen_desktop.gui.panels.pages.summary import SummaryPage, SummaryRows
from upen_desktop.gui.panels.pages.welcome import WelcomePage
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.runner import Runner

PAGES = {
    "Plots": "The plots of the selected measurements",
    "Summary": "A table with one row a sample",
    "Series": "The samples against time, depth or field",
}


class Pages(QStackedWidget):
    chosen = Signal()
    figures_added = Signal(list)
    summary_added = Signal(SummaryPage)

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._document = document
        self.rows = SummaryRows(document, self)
        self.welcome, self.plots = WelcomePage(), PlotPage(document, runner)
        self.page: Any = self.plots  # shown unless the document is empty
        self.addWidget(self.welcome)
        self.plots.figures_added.connect(self.figures_added)

    @cached_property
    def summary(self) -> SummaryPage:
        page = SummaryPage(self._document, self.rows)
        self.summary_added.emit(page)
        return page

    @cached_property
    def series(self) -> SeriesPage:
        page = SeriesPage(self._document, self.rows)
        self.figures_added.emit(list(page.figures))
        return page

    @property
    def main_figure(self) -> Figure:
        return self.page.trend if isinstance(self.page, SeriesPage) else self.plots.shown.solution

    @property
    def subject(self) -> str:
        """The name of the one sample that the page shows, if it shows only one."""
        entry = self._document.entry
        return entry.name if entry and self.page is self.plots else ""

    def choose(self, title: str) -> None:
        self.page = getattr(self, title.lower())
        self.chosen.emit()

    def refresh(self) -> None:
        page = self.page if self._document.entries else self.welcome
        if self.indexOf(page) < 0:
            self.addWidget(page)
        if self._document.entries:
            self.page.refresh()
        self.setCurrentWidget(page)

    def reset_zoom(self) -> None:
        for figure in self.findChildren(Figure):
            figure.reset_zoom()
