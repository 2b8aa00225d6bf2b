"""The pages, of which one is shown at a time. Each is built when first needed."""

from functools import cached_property
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from upen_desktop.gui.panels.pages.calibration import CalibrationPage
from upen_desktop.gui.panels.pages.groups import GroupsPage
from upen_desktop.gui.panels.pages.lines import LinesPage
from upen_desktop.gui.panels.pages.plots import PlotPage
from upen_desktop.gui.panels.pages.rows import SummaryRows
from upen_desktop.gui.panels.pages.series import SeriesPage
from upen_desktop.gui.panels.pages.summary import SummaryPage
from upen_desktop.gui.panels.pages.welcome import WelcomePage
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.series_view import is_series
from upen_desktop.gui.plots.study import Wishes
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.lines import LineEdits
from upen_desktop.gui.state.runner import Runner
from upen_desktop.nmr.kinds import FIELD_CYCLING
from upen_desktop.nmr.lines import has_spectrum
from upen_desktop.samples.columns import GROUP
from upen_desktop.samples.entry import Entry
from upen_desktop.study.rows import Scope, group_names

PAGES = {
    "Plots": "The plots of the selected measurements",
    "Summary": "A table with one row a sample",
    "Series": "The samples against time, depth or field",
    "Lines": "The spectrum, with a value for each line: the DOSY picture",
    "Groups": "Means of repeats, and which groups differ",
    "Calibration": "A number against one of your own columns, and what it predicts",
}


class Pages(QStackedWidget):
    chosen = Signal(str)
    figures_added = Signal(list)
    summary_added = Signal(SummaryPage)
    workbook_wanted = Signal(list, object)

    def __init__(self, document: Document, runner: Runner, line_edits: LineEdits) -> None:
        super().__init__()
        self._document, self._runner, self._line_edits = document, runner, line_edits
        self.rows = SummaryRows(document, self)
        self.welcome, self.plots = WelcomePage(), PlotPage(document, runner)
        self.page: Any = self.plots  # shown unless the document is empty
        self.title = "Plots"
        self.addWidget(self.welcome)
        self.enlarged: Figure | None = None
        self._stand_in = QWidget()  # keeps the enlarged figure's place in its page
        self.plots.figures_added.connect(self.figures_added)
        document.replaced.connect(lambda: self.choose("Plots"))

    @cached_property
    def summary(self) -> SummaryPage:
        page = SummaryPage(self._document, self.rows)
        self.summary_added.emit(page)
        return page

    @cached_property
    def series(self) -> SeriesPage:
        return self._announced(SeriesPage(self._document, self._runner, self.rows))

    @cached_property
    def groups(self) -> GroupsPage:
        page = GroupsPage(self._document, self.rows)
        page.export_wanted.connect(lambda: self.workbook_wanted.emit(*self.to_report()))
        return self._announced(page)

    @cached_property
    def calibration(self) -> CalibrationPage:
        return self._announced(CalibrationPage(self._document, self.rows))

    def _announced(self, page: Any) -> Any:
        self.figures_added.emit(list(page.figures))
        return page

    @cached_property
    def lines(self) -> LinesPage:
        page = LinesPage(self._document, self._line_edits)
        self.figures_added.emit([page.figure])
        return page

    def split(self) -> None:
        self._line_edits.split()
        self.choose("Lines")

    @property
    def main_figure(self) -> Figure:
        if self.enlarged is not None:
            return self.enlarged
        if isinstance(self.page, LinesPage):
            return self.page.figure
        has_own = self.title in ("Series", "Groups", "Calibration")
        return self.page.figures[0] if has_own else self.plots.shown.solution

    @property
    def subject(self) -> str:
        """The name of the one sample that the page shows, if it shows only one."""
        entry = self._document.entry
        if isinstance(self.page, LinesPage):
            return self.page.figure.title.text()
        return entry.name if entry and self.page is self.plots else ""

    def offered(self) -> set[str]:
        """The titles of the pages that have something to show, if there is a choice."""
        entry, entries = self._document.entry, self._document.entries.values()
        if entry is None:
            return set()
        alike = sum(each.measurement.sought == entry.measurement.sought for each in entries)
        filled = {
            "Summary": len(entries) > 1,
            "Series": alike > 1,
            "Lines": has_spectrum(entry.measurement),
            "Groups": group_names(list(entries)),
            "Calibration": any(
                each.columns.keys() - {GROUP} or each.calibrations for each in entries
            ),
        }
        titles = {"Plots", self.title, *(title for title in filled if filled[title])}
        return titles if len(titles) > 1 else set()

    def choose(self, title: str) -> None:
        self._shrink()
        self.page, self.title = getattr(self, title.lower()), title
        self.chosen.emit(title)

    def greet(self, arrived: list[Entry]) -> None:
        """A field-cycling file opens as its profile, and a split spectrum as its lines."""
        if arrived and arrived[0].measurement.line:
            self.choose("Lines")
        elif is_series(arrived) and arrived[0].measurement.kernels == (FIELD_CYCLING,):
            self.series.start_afresh()
            self.choose("Series")
            self._runner.run(k for k, entry in self._document.entries.items() if entry in arrived)

    def to_report(self) -> tuple[list[Entry], Wishes]:
        """The selected samples; or, on a page of many, all that it shows, and how it does."""
        page, alike = self.page, [self._document.entries[key] for key in self.rows.alike]
        scope = Scope([*self._document.entries.values()])
        if isinstance(page, LinesPage):
            return page.entries, Wishes()
        if isinstance(page, SeriesPage):
            return alike, Wishes(page.view, scope)
        if isinstance(page, GroupsPage):
            scope = scope._replace(numbers=page.chosen)
            return alike, Wishes(scope=scope, drawn=page.values.number.value)
        entries = alike if isinstance(page, CalibrationPage) else self._document.selection
        return entries, Wishes(scope=scope)

    def sketch(self, tool: str) -> None:
        """Let the user draw a region with this tool, or with none end the drawing."""
        solution = self.plots.shown.solution
        if tool and not solution.isVisible():
            self.choose("Plots")
        solution.sketch.take_up(tool)
        solution.canvas.setFocus()

    def toggle_enlarged(self, figure: Figure) -> None:
        if self.enlarged is None:
            self.enlarged = figure
            _swap(figure, self._stand_in)
            self.addWidget(figure)
            self.setCurrentWidget(figure)
        else:
            self._shrink()
        self.refresh()
        figure.canvas.setFocus()

    def _shrink(self) -> None:
        if (figure := self.enlarged) is not None:
            self.enlarged, is_hidden = None, figure.isHidden()
            self.removeWidget(figure)
            _swap(self._stand_in, figure)
            figure.setHidden(is_hidden)

    def refresh(self) -> None:
        page = self.page if self._document.entries else self.welcome
        if self.indexOf(page) < 0:
            self.addWidget(page)
        if self._document.entries:
            self.page.refresh()
        if self.enlarged is not None:
            in_page = page.isAncestorOf(self._stand_in) and self._stand_in.isVisibleTo(page)
            if self.enlarged.isHidden() or not in_page:  # the sample shown has no such plot
                self._shrink()
        self.setCurrentWidget(self.enlarged or page)

    def reset_zoom(self) -> None:
        for figure in self.findChildren(Figure):
            figure.reset_zoom()


def _swap(old: QWidget, new: QWidget) -> None:
    """Give one widget's place to another."""
    parent = old.parentWidget()
    new.setSizePolicy(old.sizePolicy())
    if isinstance(parent, QSplitter):
        parent.replaceWidget(parent.indexOf(old), new)
    elif parent is not None and (layout := parent.layout()) is not None:
        layout.replaceWidget(old, new)
        old.setParent(None)
    new.show()
