"""Writing files so that nothing is lost: whole or not at all, and never over another's name."""

import errno
import os
import re
import secrets
import shutil
import time
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from upen_desktop.errors import StorageError

PathLike = str | os.PathLike[str]

_DRAFT_NAME = re.compile(r"\.upen-[0-9a-f]{16}\.tmp")
_ABANDONED_AFTER_SECONDS = 3600
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)  # seconds
_MAX_STEM_BYTES = 120  # leaves room for an ending within the 255 bytes of a file name
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)", re.I)

_FULL = "the disk is full. Free some space, or choose another disk"
_FORBIDDEN = (
    "the folder or file is read-only, or another program has it open. "
    "Close it there, or choose another folder"
)
_NO_FOLDER = "its folder does not exist. Choose another folder"
_CAUSES = {
    errno.ENOSPC: _FULL,
    errno.EDQUOT: _FULL,
    errno.EFBIG: "the disk does not take a file this large. Choose another disk",
    errno.EACCES: _FORBIDDEN,
    errno.EPERM: _FORBIDDEN,
    errno.EROFS: _FORBIDDEN,
    errno.ENOENT: _NO_FOLDER,
    errno.ENOTDIR: _NO_FOLDER,
    errno.EEXIST: "something else has that name. Choose another name",
    errno.ENAMETOOLONG: "the path is too long. Choose a shorter one",
}


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = _CAUSES.get(error.errno or 0, f"{error.strerror or error}. Choose another place")
        raise StorageError(f"{path} cannot be written: {cause}.") from error


@contextmanager
def reading(path: PathLike) -> Iterator[BinaryIO]:
    """An ordinary file, open for reading; a StorageError where there is none."""
    try:
        if not Path(path).is_file():
            cause = "is not a file" if Path(path).exists() else "does not exist"
            raise StorageError(f"{path} {cause}. Check the name.")
        with Path(path).open("rb") as stream:
            yield stream
    except OSError as error:
        raise StorageError(
            f"{path} cannot be read: {error.strerror or error}. Check the disk and your access."
        ) from error


def check_writable(path: PathLike) -> None:
    """Raise what `replacing` would, as far as that is known before any work is done."""
    with _explained(path):
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise OSError(errno.ENOENT, "")
        if target.exists() and not target.is_file():
            raise OSError(errno.EEXIST, "")
        if not all(os.access(part, os.W_OK) for part in (target, target.parent) if part.exists()):
            raise OSError(errno.EACCES, "")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A draft file to write. It takes the place of `path` only once it is whole and on the disk."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".upen-{secrets.token_hex(8)}.tmp")
    with _explained(path):
        _remove_abandoned_drafts(target.parent)
        draft.touch(exist_ok=False)
        try:
            with suppress(OSError):  # there may be no old file, or no modes on this disk
                shutil.copymode(target, draft)
            yield draft
            _put_in_place(draft, target)
        finally:
            with suppress(OSError):  # it is gone, or else a later save removes it
                draft.unlink()
    with suppress(OSError):  # Windows and some network disks cannot sync a folder
        _sync(target.parent, os.O_RDONLY)


def write_file(path: PathLike, content: bytes) -> None:
    """Write to a name that the user has chosen, replacing what is there or leaving it whole."""
    with replacing(path) as draft:
        draft.write_bytes(content)


def _put_in_place(draft: Path, target: Path) -> None:
    """On Windows a virus scanner or sync client holds either file for a moment."""
    for pause in (*_PAUSES, None):
        try:
            _sync(draft, os.O_RDWR)
            draft.replace(target)
            return
        except PermissionError:
            if pause is None:
                raise
            time.sleep(pause)


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _remove_abandoned_drafts(folder: Path) -> None:
    """A crash in the middle of a save leaves its draft behind."""
    with suppress(OSError):
        for draft in folder.glob(".upen-*.tmp"):
            age = time.time() - draft.stat().st_mtime
            if _DRAFT_NAME.fullmatch(draft.name) and age > _ABANDONED_AFTER_SECONDS:
                draft.unlink()


def safe_stem(name: str) -> str:
    """A sample's name as the start of a file name that every system takes, and that is no path."""
    stem = "".join(
        "_" if letter in '<>:"/\\|?*' or not letter.isprintable() else letter
        for letter in unicodedata.normalize("NFC", name)
    )
    stem = stem.encode()[:_MAX_STEM_BYTES].decode(errors="ignore").lstrip(". -").rstrip(". ")
    return f"_{stem}" if _WINDOWS_DEVICE.match(stem) else stem or "sample"


class ExportFolder:
    """A folder that only gains files: a name that is taken gets a number, as in `core (2)`."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self.renamed = 0  # how many names were taken
        with _explained(path):
            self.path.mkdir(parents=True, exist_ok=True)
            if not os.access(self.path, os.W_OK):
                raise OSError(errno.EACCES, "")
            self._taken = {_folded(child.name) for child in self.path.iterdir()}

    def add(self, name: str, files: Mapping[str, bytes]) -> list[Path]:
        """Write all of the files or none, each named by one free stem and its ending.

        An ending such as `_maps/T1.txt` puts the file in a new folder.
        """
        tops = {ending.split("/")[0] for ending in files}
        while True:
            stem = self._free_stem(safe_stem(name), tops)
            self._taken.update(_folded(stem + top) for top in tops)
            # Another program may take the name at the same moment.
            with _explained(self.path / stem), suppress(FileExistsError):
                written = _create({self.path / (stem + end): files[end] for end in files})
                self.renamed += stem != safe_stem(name)
                return written

    def _free_stem(self, wanted: str, endings: Collection[str]) -> str:
        stems = (wanted if number == 1 else f"{wanted} ({number})" for number in count(1))
        return next(
            stem for stem in stems if all(_folded(stem + end) not in self._taken for end in endings)
        )


def _folded(name: str) -> str:
    """The form in which Windows and macOS compare names."""
    return unicodedata.normalize("NFC", name).casefold()


def _create(files: Mapping[Path, bytes]) -> list[Path]:
    created: list[Path] = []
    try:
        for path, content in files.items():
            path.parent.mkdir(exist_ok=True)
            with path.open("xb") as stream:
                created.append(path)
                stream.write(content)
    except BaseException:
        for path in created:
            path.unlink(missing_ok=True)
        raise
    return created
