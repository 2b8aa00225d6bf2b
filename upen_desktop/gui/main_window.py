"""The main window. It only wires the document, the workers and the panels together."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from importlib import import_module
from typing import Any

from PySide6.QtCore import QByteArray, QMargins, QPoint, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QApplication, QLineEdit, QMainWindow, QMenu, QSplitter, QStackedWidget

from upen_desktop.errors import UPenError
from upen_desktop.gui import preferences, theme
from upen_desktop.gui.application import NAME
from upen_desktop.gui.autosave import Autosave
from upen_desktop.gui.commands import Commands
from upen_desktop.gui.dialogs.fid_window import FidWindowDialog
from upen_desktop.gui.dialogs.manual import CONTENTS, Manual
from upen_desktop.gui.document import Document
from upen_desktop.gui.exporting import Exporter
from upen_desktop.gui.guard import guarded
from upen_desktop.gui.opening import Opener, local_paths
from upen_desktop.gui.panels.measurements import MeasurementList
from upen_desktop.gui.panels.notices import Notices
from upen_desktop.gui.panels.plot_page import PlotPage
from upen_desktop.gui.panels.results import ResultsPanel
from upen_desktop.gui.panels.series import SeriesPage
from upen_desktop.gui.panels.settings import SettingsPanel
from upen_desktop.gui.panels.side import SideColumn
from upen_desktop.gui.panels.status import StatusBar, outcome_of
from upen_desktop.gui.panels.summary import SummaryPage, SummaryRows
from upen_desktop.gui.panels.welcome import WelcomePage
from upen_desktop.gui.plots.figure import Figure
from upen_desktop.gui.runner import Runner
from upen_desktop.gui.saving import Saver
from upen_desktop.gui.widgets import column, holder, label
from upen_desktop.gui.worker import Job, Worker

_PROGRESS_INTERVAL_MS = 100
_WARM_UP_AFTER_MS = 200
_USUAL_SIZE = QSize(1440, 860)
_WINDOW_FRAME = QMargins(8, 32, 8, 8)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self._may_close = self._is_shut_down = False
        self.document, self.notices = Document(self), Notices()
        self.runner = Runner(self.document, self)
        self.saver = Saver(self, self.document, self.notices)
        self.opener = Opener(self, self.document, self.notices, self.saver)
        self.exporter = Exporter(self, self.notices, self.saver.worker)
        self.autosave = Autosave(self.document, self.notices, self)
        self._rows = SummaryRows(self.document, self)
        self._lay_out()
        self.commands = Commands(self)
        self._connect()
        if not self.restoreGeometry(preferences.recall("geometry", QByteArray())):
            self._fit_screen()
        self._columns.restoreState(preferences.recall("columns", QByteArray()))
        self._apply_theme()  # last, as widgets are slow to put together under a style sheet

    def _fit_screen(self) -> None:
        room = self.screen().availableSize().shrunkBy(_WINDOW_FRAME)
        self.resize(_USUAL_SIZE.boundedTo(room))
        if self.size() != _USUAL_SIZE:
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def _lay_out(self) -> None:
        self.measurements = MeasurementList(self.document, self.runner)
        self.settings = SettingsPanel(self.document)
        self.results = ResultsPanel(self.document, self.runner)
        self.welcome, self.plots = WelcomePage(self.opener), PlotPage(self.document, self.runner)
        self.page: Any = self.plots
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._list_title = label(role="heading")
        self._list_title.setContentsMargins(10, 9, 6, 0)
        self._sides = (
            holder(column(self._list_title, self.measurements)),
            SideColumn(self.settings, self.results),
        )
        middle = column(self.notices, self._pages, spacing=0)
        middle.setStretch(1, 1)
        self._columns = QSplitter(handleWidth=1, childrenCollapsible=False)
        for part in (self._sides[0], holder(middle), self._sides[1]):
            self._columns.addWidget(part)
        self._columns.setStretchFactor(1, 1)
        self._columns.setSizes([210, 830, 326])
        self.setCentralWidget(self._columns)
        self.status = StatusBar()
        self.setStatusBar(self.status)

    def _connect(self) -> None:
        self._refresh_soon = QTimer(self, singleShot=True, interval=0)
        self._refresh_soon.timeout.connect(self.refresh)
        self._ticker = QTimer(self, interval=_PROGRESS_INTERVAL_MS)
        self._ticker.timeout.connect(self._show_status)
        for signal in (
            self.document.changed,
            self.runner.changed,
            self.opener.worker.busy_changed,
            self.saver.worker.busy_changed,
            self.exporter.busy_changed,
            self._rows.changed,
        ):
            signal.connect(self._refresh_soon.start)
        self.runner.failed.connect(self.notices.problems)
        self.saver.saved.connect(self.opener.recent_changed)
        self.plots.figures_added.connect(self._adopt)
        self.settings.fid_window_wanted.connect(self._show_fid_window)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)

    def start(self, paths: Sequence[str]) -> None:
        """What follows once the window is on the screen."""
        self.opener.open(paths)
        self.autosave.offer_recovery()
        QTimer.singleShot(_WARM_UP_AFTER_MS, self, self._warm_up)

    def _warm_up(self) -> None:
        """While the user looks for a file, prepare what the first result will need."""
        if not self._is_shut_down:
            self.plots.figures(1)
            load = Job(
                lambda _: import_module("scipy.optimize"), lambda _: None, self.notices.problem
            )
            self._rows.worker.enqueue(load)

    @cached_property
    def summary(self) -> SummaryPage:
        page = SummaryPage(self.document, self._rows)
        page.table.addAction(self.commands.actions["remove"])
        document = self.document
        page.export_wanted.connect(
            lambda: self.exporter.export_summary([document.entries[key] for key in page.keys])
        )
        return page

    @cached_property
    def series(self) -> SeriesPage:
        page = SeriesPage(self.document, self._rows)
        self._adopt(page.figures)
        return page

    @cached_property
    def manual(self) -> Manual:
        return Manual(self)

    @cached_property
    def fid_window(self) -> FidWindowDialog:
        dialog = FidWindowDialog(self.document, self)
        self._refresh_soon.timeout.connect(dialog.refresh)
        return dialog

    @property
    def main_figure(self) -> Figure:
        return self.page.trend if isinstance(self.page, SeriesPage) else self.plots.shown.solution

    @property
    def _workers(self) -> tuple[Worker, ...]:
        return (self.saver.worker, self.opener.worker, *self.runner.workers)

    @property
    def can_stop(self) -> bool:
        stoppable = (self.opener.worker, *self.runner.workers)
        return any(w.jobs for w in stoppable) or self.exporter.report_progress is not None

    @property
    def busy(self) -> bool:
        """Whether anything on the screen is still to change by itself."""
        drawing = self._refresh_soon.isActive() or self.plots.is_drawing or self._rows.worker.busy
        return drawing or self.can_stop or self.runner.busy or any(w.busy for w in self._workers)

    def refresh(self) -> None:
        document = self.document
        self.setWindowTitle(f"{document.path.name if document.path else 'Untitled'}[*] – {NAME}")
        self.setWindowModified(document.modified)
        self.measurements.refresh()
        self._list_title.setText(f"Measurements ({len(document.entries)})")
        page = self.page if document.entries else self.welcome
        if self._pages.indexOf(page) < 0:
            self._pages.addWidget(page)
        if document.entries:
            self.settings.refresh()
            self.results.refresh()
            self.page.refresh()
        for side in self._sides:
            side.setVisible(bool(document.entries))
        if self._pages.currentWidget() is self.welcome and document.entries:
            self.measurements.setFocus()
        self._pages.setCurrentWidget(page)
        self.commands.refresh()
        self._show_status()

    def _show_status(self) -> None:
        job = next((job for worker in self._workers for job in worker.jobs), None)
        entry, drawing = self.document.entry, self.exporter.report_progress
        if drawing is not None:
            self.status.present("Drawing the report…", drawing)
        elif job is not None:
            self.status.present(f"{job.title}…", job.progress)
        else:
            self.status.present(outcome_of(entry.result) if entry and entry.result else "")
        if job is None and drawing is None:
            self._ticker.stop()
        elif not self._ticker.isActive():
            self._ticker.start()

    def carry_out(self, command: Callable[[], object]) -> None:
        """A value that is still being typed counts, and a refusal is shown."""
        if isinstance(field := QApplication.focusWidget(), QLineEdit):
            field.editingFinished.emit()
        try:
            command()
        except UPenError as error:
            self.notices.problem(str(error))

    def stop(self) -> None:
        self.runner.stop()
        self.opener.worker.stop()
        self.exporter.stop()

    def show_page(self, title: str) -> None:
        self.page = getattr(self, title.lower())
        self.refresh()

    def show_manual(self, page: str = CONTENTS) -> None:
        self.manual.show_page(page)

    def choose_theme(self, choice: str) -> None:
        preferences.remember("theme", choice)
        self._apply_theme()

    def _apply_theme(self) -> None:
        theme.apply_theme(preferences.recall("theme", "system"))
        self.commands.show_icons()
        self.refresh()

    def reset_zoom(self) -> None:
        for figure in self.findChildren(Figure):
            figure.reset_zoom()

    def save_figure(self, figure: Figure) -> None:
        entry = self.document.entry
        self.exporter.save_figure(figure, entry.name if entry and self.page is self.plots else "")

    def _show_fid_window(self) -> None:
        self.fid_window.show()
        self.fid_window.refresh()

    def _adopt(self, figures: Sequence[Figure]) -> None:
        for figure in figures:
            figure.cursor_moved.connect(self.status.read_out.setText)
            figure.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            figure.customContextMenuRequested.connect(partial(self._show_figure_menu, figure))

    def _show_figure_menu(self, figure: Figure, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("&Copy the plot", partial(self.exporter.copy_figure, figure))
        menu.addAction("&Save the plot…", partial(self.save_figure, figure))
        menu.addAction("Reset the &zoom", figure.reset_zoom)
        menu.popup(figure.mapToGlobal(at))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        content = event.mimeData()
        if local_paths(content) or (content.hasText() and not content.hasUrls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    @guarded
    def dropEvent(self, event: QDropEvent) -> None:
        self.opener.take(event.mimeData())
        event.setDropAction(Qt.DropAction.CopyAction)  # a move would have the source delete it
        event.accept()

    @guarded
    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_close or not (self.document.modified or self.saver.worker.busy):
            self.shut_down()
            return
        event.ignore()
        if self.saver.worker.busy:  # what is being written is finished first
            QTimer.singleShot(_PROGRESS_INTERVAL_MS, self, self.close)
        else:
            self.saver.when_safe(self._close_now)

    def _close_now(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)

    def shut_down(self) -> None:
        """End every thread, since Qt aborts if one outlives the window."""
        if self._is_shut_down:
            return
        self._is_shut_down = True
        preferences.remember("geometry", self.saveGeometry())
        if self.document.entries:
            preferences.remember("columns", self._columns.saveState())
        self._refresh_soon.blockSignals(True)
        self._ticker.stop()
        self.exporter.stop()
        self.runner.shut_down()
        for worker in (self.opener.worker, self._rows.worker, self.saver.worker):
            worker.shut_down()
        self.autosave.shut_down()
