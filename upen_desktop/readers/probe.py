"""A look at a file or folder, before any reader has claimed it."""

import os
from functools import cached_property
from pathlib import Path

from upen_desktop.readers.text import decode


class Probe:
    """What a format needs to tell whether a file or folder is its own."""

    def __init__(self, path: Path, listings: dict[Path, dict[str, str]] | None = None) -> None:
        self.path = path
        self.is_folder = os.path.isdir(path)  # noqa: PTH112 (False, too, where access is denied)
        self.folder = path if self.is_folder else path.parent
        self.name = "" if self.is_folder else path.name.lower()
        self.suffix = "" if self.is_folder else path.suffix.lower()
        self._listings = {} if listings is None else listings

    @cached_property
    def head(self) -> bytes:
        try:
            if not self.path.is_file():
                return b""
            with self.path.open("rb") as file:
                return file.read(4096)
        except OSError:
            return b""  # reading it gives the message

    @cached_property
    def start(self) -> str:
        return decode(self.head).lstrip()

    def names(self, folder: Path | None = None) -> dict[str, str]:
        """What a folder holds, by lower-case name: a file may name another in the wrong case."""
        folder = folder or self.folder
        if folder not in self._listings:
            try:
                found = sorted(os.listdir(folder), reverse=True)  # noqa: PTH208 (far quicker)
            except (OSError, ValueError):
                found = []
            self._listings[folder] = {name.lower(): name for name in found}
        return self._listings[folder]

    def files(self, folder: Path | None = None) -> dict[str, Path]:
        return {key: (folder or self.folder) / name for key, name in self.names(folder).items()}

    def beside(self, name: str) -> Path | None:
        found = self.names().get(name.lower())
        return self.folder / found if found else None

    def at(self, path: Path) -> "Probe":
        return Probe(path, self._listings)
