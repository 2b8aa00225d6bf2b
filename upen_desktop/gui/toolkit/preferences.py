"""What the program remembers between starts, and where it keeps its own files."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QSettings, QStandardPaths

from upen_desktop.gui.toolkit.display import HOME_VARIABLE

_MOST_RECENT = 8


def data_folder() -> Path:
    """Preferences, the log and the autosaved work."""
    standard = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(os.environ.get(HOME_VARIABLE) or Path(standard, "upen-desktop"))


def _store() -> QSettings:
    return QSettings(str(data_folder() / "preferences.ini"), QSettings.Format.IniFormat)


def recall(name: str, default: Any) -> Any:
    """The stored value, of the default's type."""
    store = _store()
    if isinstance(default, bool | str | list):
        return store.value(name, default, type(default))
    value = store.value(name, default)
    return value if isinstance(value, type(default)) else default


def remember(name: str, value: Any) -> None:
    _store().setValue(name, value)


def recent_paths() -> list[str]:
    return [str(path) for path in recall("recent", [])]


def add_recent(path: str | Path) -> None:
    whole = str(Path(path).absolute())
    remember("recent", list(dict.fromkeys([whole, *recent_paths()]))[:_MOST_RECENT])


def decimal_comma() -> bool:
    """Whether tables leave with semicolons and decimal commas."""
    return recall("decimal_comma", False)


class Look(NamedTuple):
    """Of plots on paper. A size that is None is the plot's own."""

    width: float | None = None  # mm
    height: float | None = None
    font: float | None = None  # points
    resolution: float | None = None  # dots per inch
    colours: str = ""  # a key of ON_PAPER
    hidden: tuple[str, ...] = ()  # the parts that are left out


_PICTURE_LIMITS = {
    "width": (30, 600),
    "height": (20, 600),
    "font": (4, 36),
    "resolution": (72, 1200),
}


def paper_look() -> Look:
    sizes: dict[str, Any] = {}
    for name, (low, high) in _PICTURE_LIMITS.items():
        with suppress(ValueError):
            sizes[name] = min(max(low, float(recall(f"picture/{name}", ""))), high)
    hidden = tuple(recall("picture/hidden", "").split())
    return Look(**sizes, colours=recall("picture/colours", ""), hidden=hidden)


def logo_path() -> Path:
    """The program's own copy of the lab's logo, which need not exist."""
    return data_folder() / "logo.png"
