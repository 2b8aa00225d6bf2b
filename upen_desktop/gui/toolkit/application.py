"""The QApplication, set up so that worker threads can neither crash nor starve the window."""

import logging
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QEvent, Signal
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication, QFrame, QMainWindow

from upen_desktop.errors import UPenError
from upen_desktop.gui.toolkit import preferences, theme
from upen_desktop.version import __version__

NAME = "UPen Desktop"

# Painting enters Python hundreds of times, and each time may wait this long for a worker.
_SWITCH_INTERVAL = 1e-4
_COLLECT_EVERY = 0.5  # seconds


class _Application(QApplication):
    file_opened = Signal(list)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):  # how macOS passes a file that was double-clicked
            self.file_opened.emit([event.file()])
        return super().event(event)


def on_file_opened(open_paths: Callable[[list[str]], object]) -> None:
    if isinstance(app := application(), _Application):
        app.file_opened.connect(open_paths)


def delete_windows() -> None:
    """Before Python ends: a plot that Qt destroys any later calls into a dead interpreter."""
    for widget in QApplication.topLevelWidgets():
        if isinstance(widget, QMainWindow | QFrame):  # not pyqtgraph's own hidden menus
            widget.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@cache
def application() -> QApplication:
    """The one application, made and prepared on first use."""
    existing = QApplication.instance()
    # macOS sends the files of the command line as events too, unless Qt knows of them.
    app = existing if isinstance(existing, QApplication) else _Application(sys.argv)
    # On the GUI thread only: a plot that is freed in a worker crashes Qt.
    app.setProperty("collector", GarbageCollector(_COLLECT_EVERY))
    sys.setswitchinterval(_SWITCH_INTERVAL)
    app.setApplicationName(NAME)
    app.setApplicationVersion(__version__)
    app.setDesktopFileName("upen-desktop")
    app.setStyle("Fusion")
    app.setWindowIcon(theme.program_icon())
    return app


def log_path() -> Path:
    return preferences.data_folder() / "upen-desktop.log"


def catch_errors(show: Callable[[str], object]) -> None:
    """From now on an exception in a slot is logged and told of, and the program goes on."""

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, UPenError):
            show(str(error))
        elif isinstance(error, KeyboardInterrupt):
            QApplication.closeAllWindows()
        else:
            _log(error)
            show(
                "Something went wrong inside the program. Your work is still here, and it is wise "
                f"to save it now. The details are in {log_path()}: please send that file with "
                "your report."
            )

    sys.excepthook = hook


def _log(error: BaseException) -> None:
    record = logging.makeLogRecord(
        {"msg": f"{NAME} {__version__}", "exc_info": (type(error), error, error.__traceback__)}
    )
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=10**6, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        handler.emit(record)
        handler.close()
