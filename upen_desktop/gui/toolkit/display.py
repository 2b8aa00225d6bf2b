"""Saying what is missing where Qt cannot start. Left to itself, it aborts.

This module imports no Qt until it is asked to, since Qt may be what is missing.
"""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from upen_desktop.errors import UPenError

HOME_VARIABLE = "UPEN_DESKTOP_HOME"

_ERROR_ICON = 0x10
_BASIC_PACKAGES = (
    "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon0 fonts-dejavu-core"
)
_WINDOW_PACKAGES = (
    "libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 "
    "libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xkb1"
)
_INSTEAD = (
    "With no window, `upen invert PATH` gives the numbers, and "
    "`upen-desktop PATH --report FILE.pdf` a report."
)
_NO_DISPLAY = (
    "The window cannot open, as there is no display to show it on. Start it from a desktop, "
    f"or log in with `ssh -X`. {_INSTEAD}"
)


def _missing_library(cause: object) -> str:
    remedy = "Install UPen Desktop again."
    if sys.platform == "linux":
        remedy = (
            "On Debian or Ubuntu, install it with:\n"
            f"  sudo apt install {_BASIC_PACKAGES} {_WINDOW_PACKAGES}"
        )
    return (
        f"The window needs a library that is missing ({cause}). {remedy}\n"
        "`upen invert PATH` works without it."
    )


def _why_no_platform() -> str:
    from PySide6.QtCore import QLibraryInfo

    plugins = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath))
    if sys.platform == "linux":
        try:
            ctypes.CDLL(str(plugins / "platforms" / "libqxcb.so"))
        except OSError as error:
            return _missing_library(error)
    elif "QT_QPA_PLATFORM" not in os.environ:
        return _missing_library("Qt's plugin for this system cannot start")
    if (platform := os.environ.get("QT_QPA_PLATFORM", "xcb")) not in ("xcb", "wayland"):
        return f"Qt cannot start with QT_QPA_PLATFORM={platform}. Unset that variable. {_INSTEAD}"
    return _NO_DISPLAY


def keep_errors() -> bool:
    """A windowed program on Windows has no standard error. If so, a file takes its place."""
    if sys.stderr is not None:
        return False
    usual = Path(os.environ.get("LOCALAPPDATA", ""), "upen-desktop")
    folder = Path(os.environ.get(HOME_VARIABLE) or usual)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        sys.stderr = (folder / "errors.txt").open("a", 1, "utf-8", "backslashreplace")
    return True


def tell(message: str, in_a_box: bool = False) -> None:
    print(message, file=sys.stderr, flush=True)
    if in_a_box and sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, message, "UPen Desktop", _ERROR_ICON)


def choose_platform(needs_screen: bool) -> None:
    """Only on Linux can a screen be missing. Elsewhere its platform alone knows the fonts."""
    if sys.platform == "linux":
        if not needs_screen:
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
            raise UPenError(_NO_DISPLAY)


@contextmanager
def explained(say: Callable[[str], None]) -> Iterator[None]:
    """Around the import of Qt and the making of its application."""
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler

        def on_message(kind: QtMsgType, _context: object, _text: str) -> None:
            if kind == QtMsgType.QtFatalMsg:
                say(_why_no_platform())
                os._exit(1)  # Qt would abort as soon as this returns

        qInstallMessageHandler(on_message)
        yield
        qInstallMessageHandler(None)
    except ImportError as error:
        raise UPenError(_missing_library(error)) from error
