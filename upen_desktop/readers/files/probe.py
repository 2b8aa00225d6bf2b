"""A look at a file or folder, before any reader has claimed it."""

import os
import re
import zipfile
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from upen_desktop.readers.files.listing import Listing, listing_of
from upen_desktop.readers.files.text import decode


class Probe:
    """What a format needs to tell whether a file or folder is its own."""

    def __init__(self, path: Path, listings: dict[Path, Listing] | None = None) -> None:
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

    @cached_property
    def members(self) -> list[str]:
        """The names in a zip archive, as a workbook and an .npz file are too."""
        if not self.head.startswith(b"PK\x03\x04"):
            return []
        try:
            with zipfile.ZipFile(self.path) as archive:
                return archive.namelist()
        except Exception:  # reading it gives the message
            return []

    @property
    def is_archive(self) -> bool:
        """Whether it is a zip of files, not a document that is saved as one."""
        if not self.members:
            return self.suffix == ".zip" and self.head.startswith(b"PK")
        return not {"[Content_Types].xml", "mimetype"} & set(self.members)

    def own_names(self) -> tuple[str, ...]:
        """Of the file and its folder; of the one above too, where that is only numbered."""
        folder = Path(os.path.abspath(self.folder))  # noqa: PTH100 (a link keeps its name)
        above = [f"{folder.parent.name}/"] if folder.name.isdigit() else []
        return (*([] if self.is_folder else [self.path.stem]), f"{folder.name}/", *above)

    def folder_title(self, folder: Path | None = None) -> str:
        """The name of an experiment's folder; with the one above, where it is only a number."""
        place = (folder or self.folder).resolve()
        return f"{place.parent.name} {place.name}" if place.name.isdigit() else place.name

    def listing(self, folder: Path | None = None) -> Listing:
        """Of this or another folder. It stays the same for all probes that come from this one."""
        folder = folder or self.folder
        if folder not in self._listings:
            self._listings[folder] = listing_of(folder, self.name if folder == self.folder else "")
        return self._listings[folder]

    def files(self, folder: Path | None = None) -> dict[str, Path]:
        """All that a folder holds, by lower-case name."""
        names = self.listing(folder).names
        return {key: (folder or self.folder) / name for key, name in names.items()}

    def beside(self, name: str, folder: Path | None = None) -> Path | None:
        found = self.listing(folder).names.get(name.lower())
        return (folder or self.folder) / found if found else None

    def at(self, path: Path) -> "Probe":
        return Probe(path, self._listings)


class Signature(NamedTuple):
    """A pattern for the first bytes of a format's files, or for the start of their text."""

    pattern: bytes | str

    def claims(self, probe: Probe) -> Path | None:
        start: Any = probe.head if isinstance(self.pattern, bytes) else probe.start
        return probe.path if re.match(self.pattern, start) else None
