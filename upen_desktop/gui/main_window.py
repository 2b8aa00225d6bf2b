"""The main window. It only wires the document, the workers and the panels together."""

from collections.abc import Sequence
from functools import cached_property
from importlib import import_module

from PySide6.QtCore import QByteArray, QMargins, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QScrollArea, QSplitter

from upen_desktop.gui.dialogs.fid_window import FidWindowDialog
from upen_desktop.gui.dialogs.manual import Manual
from upen_desktop.gui.files.autosave import Autosave
from upen_desktop.gui.files.exporting import Exporter
from upen_desktop.gui.files.opening import Opener, local_paths
from upen_desktop.gui.files.saving import Saver
from upen_desktop.gui.files.watching import Watcher
from upen_desktop.gui.menus import edit, file, view
from upen_desktop.gui.menus.commands import Command, Commands
from upen_desktop.gui.menus.figures import FigureCommands
from upen_desktop.gui.menus.toolbar import Toolbar
from upen_desktop.gui.panels.measurements import MeasurementList
from upen_desktop.gui.panels.notices import Notices
from upen_desktop.gui.panels.pages.stack import PAGES, Pages
from upen_desktop.gui.panels.pages.summary import SummaryPage
from upen_desktop.gui.panels.results.overview import ResultsPanel
from upen_desktop.gui.panels.settings import SettingsPanel
from upen_desktop.gui.panels.side import SideColumn
from upen_desktop.gui.panels.status import StatusBar, outcome_of
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.distribution import SolutionFigure
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.runner import Runner
from upen_desktop.gui.state.worker import Job, Worker
from upen_desktop.gui.toolkit import preferences, theme
from upen_desktop.gui.toolkit.application import NAME
from upen_desktop.gui.toolkit.guard import guarded
from upen_desktop.gui.toolkit.widgets import ElidedLabel, column, holder

_PROGRESS_INTERVAL_MS = 100
_WARM_UP_AFTER_MS = 200
_USUAL_SIZE = QSize(1440, 860)
_WINDOW_FRAME = QMargins(8, 32, 8, 8)
_EDITS = ("rename", "duplicate", "use-for-all", "average", "subtract", "pair", "split", "join")
_IN_LIST = ("run", *_EDITS, "export-any", "export", "report", "remove")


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
        self.watcher = Watcher(self, self.document, self.runner, self.notices, self.opener)
        self.autosave = Autosave(self.document, self.notices, self)
        self._lay_out()
        self._add_menus()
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
        self.pages = Pages(self.document, self.runner, self.opener.lines)
        self._list_title = ElidedLabel(role="heading")
        self._list_title.setContentsMargins(10, 9, 6, 0)
        self._sides = (
            holder(column(self._list_title, self.measurements)),
            SideColumn(self.settings, self.results),
        )
        middle = column(self.notices, (self.pages, 1), spacing=0)
        self._columns = QSplitter(handleWidth=1, childrenCollapsible=False)
        for part in (self._sides[0], holder(middle), self._sides[1]):
            self._columns.addWidget(part)
        self._columns.setStretchFactor(1, 1)
        self._columns.setSizes([190, 850, 326])
        whole = QScrollArea(widgetResizable=True)  # for a screen smaller than the least layout
        whole.setWidget(self._columns)
        whole.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setCentralWidget(whole)
        self.status = StatusBar()
        self.setStatusBar(self.status)

    def _add_menus(self) -> None:
        self.commands = commands = Commands(self, self.notices.problem)
        self._figure_commands = figures = FigureCommands(self.pages, self.exporter)
        document, opener, pages = self.document, self.opener, self.pages
        files = [
            *file.opening(document, opener, self.saver, self.watcher),
            *file.exporting(document, opener, self.exporter, pages, figures.save),
            Command("quit", "&Quit", self.close, "Ctrl+Q"),
        ]
        copy, rename = figures.copy_plot_or_table, self.measurements.rename_current
        menus = {
            "&File": files,
            "&Edit": [
                *edit.undoing(document),
                *edit.editing(document, opener, pages, copy, rename),
            ],
            "&Run": edit.running(document, self.runner, self.stop, lambda: self.can_stop),
            "&View": view.viewing(document, pages, figures.enlarge, self._choose_theme),
            "E&xamples": file.examples(opener),
            "&Help": view.helping(self, lambda page: self.manual.show_page(page)),
        }
        commands.fill(self.menuBar(), menus.items())
        # Only the lists of samples take this key.
        commands.actions["remove"].setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._toolbar = Toolbar(commands)
        self.addToolBar(self._toolbar)
        self.measurements.addActions([commands.actions[name] for name in _IN_LIST])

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
            self.pages.rows.changed,
            self.watcher.changed,
        ):
            signal.connect(self._refresh_soon.start)
        self.runner.failed.connect(self.notices.problems)
        self.saver.saved.connect(self.opener.recent_changed)
        self.pages.chosen.connect(self.refresh)
        for signal in (self.pages.chosen, self.opener.opened):
            signal.connect(self.status.read_out.clear)
        self.pages.figures_added.connect(self._adopt)
        self.pages.summary_added.connect(self._adopt_summary)
        self.pages.workbook_wanted.connect(self.exporter.export_workbook)
        welcome = self.pages.welcome
        welcome.files_wanted.connect(self.opener.ask_files)
        welcome.folder_wanted.connect(self.opener.ask_folder)
        welcome.example_chosen.connect(self.opener.open_example)
        welcome.recent_chosen.connect(self.opener.open)
        self.opener.recent_changed.connect(welcome.show_recent)
        self.results.warnings.split_wanted.connect(self.pages.split)
        self.opener.opened.connect(self.pages.greet)
        self.watcher.started.connect(lambda: self.pages.choose("Series"))
        self.results.regions.tool_chosen.connect(self.pages.sketch)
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
            self.pages.plots.figures(1)
            load = Job(
                lambda _: import_module("scipy.optimize"), lambda _: None, self.notices.problem
            )
            self.pages.rows.worker.enqueue(load)

    @cached_property
    def manual(self) -> Manual:
        return Manual(self)

    @cached_property
    def fid_window(self) -> FidWindowDialog:
        dialog = FidWindowDialog(self.document, self)
        self._refresh_soon.timeout.connect(dialog.refresh)
        return dialog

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
        drawing = (
            self._refresh_soon.isActive()
            or self.pages.plots.is_drawing
            or self.pages.rows.worker.busy
        )
        return drawing or self.can_stop or self.runner.busy or any(w.busy for w in self._workers)

    def refresh(self) -> None:
        document = self.document
        self.setWindowTitle(f"{document.path.name if document.path else 'Untitled'}[*] – {NAME}")
        self.setWindowModified(document.modified)
        self.measurements.refresh()
        self._list_title.setText(f"Measurements ({len(document.entries)})")
        if document.entries:
            self.settings.refresh()
            self.results.refresh()
        for side in self._sides:
            side.setVisible(bool(document.entries))
        if self.pages.currentWidget() is self.pages.welcome and document.entries:
            self.measurements.setFocus()
        self.pages.refresh()
        self.commands.refresh()
        offered = self.pages.offered()
        for title in PAGES:
            self.commands.actions[title.lower()].setVisible(title in offered)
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

    def stop(self) -> None:
        self.runner.stop()
        self.opener.worker.stop()
        self.exporter.stop()

    def _choose_theme(self, name: str) -> None:
        preferences.remember("theme", name)
        self._apply_theme()

    def _apply_theme(self) -> None:
        theme.apply_theme(preferences.recall("theme", "system"))
        self._toolbar.show_icons()
        self.refresh()

    def _show_fid_window(self) -> None:
        self.fid_window.show()
        self.fid_window.refresh()

    def _adopt(self, figures: Sequence[Figure]) -> None:
        for figure in figures:
            figure.cursor_moved.connect(self.status.read_out.setText)
            self._figure_commands.adopt(figure)
            if isinstance(figure, SolutionFigure):
                figure.sketch.ended.connect(self.results.regions.add_sketch)

    def _adopt_summary(self, page: SummaryPage) -> None:
        page.table.addAction(self.commands.actions["remove"])
        page.export_wanted.connect(
            lambda: self.exporter.export_summary([self.document.entries[key] for key in page.keys])
        )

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
        self.watcher.stop()
        self.watcher.worker.shut_down()
        self.runner.shut_down()
        for worker in (self.opener.worker, self.pages.rows.worker, self.saver.worker):
            worker.shut_down()
        self.autosave.shut_down()
