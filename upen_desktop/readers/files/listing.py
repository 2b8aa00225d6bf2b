"""What a folder holds, kept from file to file so that one among thousands costs no more."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

Fact = TypeVar("Fact")

_MOST_KEPT = 64
# Some drives leave a folder's date alone when files are added, so no listing is kept for long.
_LEAST_LIFE, _LIFE_PER_FILE = 2.0, 0.005  # seconds
_kept: dict[str, "Listing"] = {}


class Listing:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._changed, self._taken = _last_change(folder), time.time()
        try:
            found = sorted(os.listdir(folder), reverse=True)  # noqa: PTH208 (far quicker)
        except (OSError, ValueError):
            found = []
        # By lower-case name: a file may name another in the wrong case.
        self.names = {name.lower(): name for name in found}
        self._facts: dict[object, Any] = {}

    def once(self, find: Callable[["Listing"], Fact]) -> Fact:
        """A fact about the whole folder, found for the first file that asks."""
        if find not in self._facts:
            self._facts[find] = find(self)
        return self._facts[find]

    def is_current(self) -> bool:
        # A second change within one tick of the drive's clock would leave the date as it is.
        tick = 2.1 if self._changed.is_integer() else 0.05
        life = max(_LEAST_LIFE, _LIFE_PER_FILE * len(self.names))
        return (
            abs(self._taken - self._changed) > tick
            and 0 <= time.time() - self._taken < life
            and _last_change(self.folder) == self._changed
        )


def listing_of(folder: Path, holding: str = "") -> Listing:
    """The listing that is kept, if it is current and has the file named `holding`."""
    key = os.path.abspath(folder)  # noqa: PTH100 (needs no access to the drive)
    kept = _kept.get(key)
    if kept is None or not kept.is_current() or (holding and holding not in kept.names):
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        kept = _kept[key] = Listing(Path(key))
    return kept


def _last_change(folder: Path) -> float:
    try:
        return folder.stat().st_mtime
    except (OSError, ValueError):
        return 0.0
