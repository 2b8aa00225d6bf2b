"""A day's work in one HDF5 file: raw data, settings, results and notes."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from upen_desktop.errors import StorageError, UPenError
from upen_desktop.limits import MAX_UNPACKED_SESSION_BYTES
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.samples.columns import usual_title
from upen_desktop.samples.entry import Entry
from upen_desktop.storage import migration
from upen_desktop.storage.exports import export_all
from upen_desktop.storage.files import PathLike, reading, replacing
from upen_desktop.storage.patient_file import PatientFile
from upen_desktop.version import __version__

FORMAT = "UPen Desktop session"
FORMAT_VERSION = 4
SUFFIX = ".upen"

Progress = Callable[[int, int], object]
"""Told the number of entries done, and of all."""

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_REMEDY = "Open a backup, or load the measurements again."


class Session:
    """A list of entries that can be saved, opened and exported."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self.entries = list(entries)

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __getitem__(self, key: int | str) -> Entry:
        """The entry at a position, or the first of a name."""
        if not isinstance(key, str):
            return self.entries[key]
        for entry in self.entries:
            if entry.name == key:
                return entry
        raise KeyError(key)

    def __repr__(self) -> str:
        return f"<Session of {len(self)} measurements>"

    def add(
        self,
        measurement: Measurement,
        result: Result | None = None,
        notes: str = "",
        columns: Mapping[str, object] | None = None,
    ) -> Entry:
        """Keep a measurement with the user's own columns, and with its result the verdict."""
        own = {usual_title(title): str(value) for title, value in (columns or {}).items()}
        entry = Entry(measurement, notes=notes, columns=own)
        if result is not None:
            entry = entry.changed(settings=result.settings).with_result(result)
        self.entries.append(entry)
        return entry

    def export(self, folder: PathLike, decimal_comma: bool = False) -> list[Path]:
        """Write every result and the summary as CSV files, under names that are not yet taken."""
        return export_all(self.entries, folder, decimal_comma)

    def save(self, path: PathLike, progress: Progress | None = None) -> None:
        """Write a new file, then put it in the place of the old one. Safe in any thread."""
        import h5py

        from upen_desktop.storage import hdf5

        entries = tuple(self.entries)
        with replacing(path) as draft, PatientFile(draft) as stream:
            with h5py.File(stream, "w", libver=hdf5.FILE_VERSIONS) as file:
                root = file["/"].id
                hdf5.write(root, "format", str, FORMAT)
                hdf5.write(root, "format_version", int, FORMAT_VERSION)
                hdf5.write(root, "program_version", str, __version__)
                group = hdf5.new_group(root, "entries")
                shared: dict[Any, Any] = {}
                for index, entry in enumerate(entries):
                    try:
                        entry.check()
                        hdf5.write(group, str(index), Entry, entry, shared)
                    except (ValueError, UPenError) as error:
                        raise StorageError(
                            f"{path} was not saved, because of {entry.name}: "
                            f"{str(error).rstrip('.')}. Remove that measurement and save again."
                        ) from error
                    stream.check()
                    _check_size(path, draft.stat().st_size)
                    if progress:
                        progress(index + 1, len(entries))
            stream.check()
            _check_size(path, draft.stat().st_size)

    @classmethod
    def open(cls, path: PathLike, progress: Progress | None = None) -> Self:
        """Read the whole file, or raise StorageError. Nothing is computed again."""
        with reading(path) as stream:
            size = os.fstat(stream.fileno()).st_size
            _check_size(path, size)
            if stream.read(len(_HDF5_SIGNATURE)) != _HDF5_SIGNATURE:
                raise _not_a_session(path)
            entries = []
            for entry, count in _read_entries(path, stream, size):
                entries.append(entry)
                if progress:
                    progress(len(entries), count)
        return cls(entries)


def is_session(path: PathLike) -> bool:
    """Whether a file is meant as a session, by its name or its first bytes. It may be damaged."""
    if Path(path).suffix.lower() == SUFFIX:
        return True
    try:
        with reading(path) as stream:
            start = stream.read(4096)
    except StorageError:
        return False
    return start.startswith(_HDF5_SIGNATURE) and FORMAT.encode() in start


def _read_entries(path: PathLike, stream: Any, size: int) -> Iterator[tuple[Entry, int]]:
    import h5py

    from upen_desktop.storage.hdf5 import Reader

    reader = Reader(size)
    try:
        with h5py.File(stream, "r") as file:
            root = file["/"].id
            if reader.read(root, "format", str) != FORMAT:
                raise _not_a_session(path)
            version = reader.read(root, "format_version", int)
            if version is None or version < 1:
                raise ValueError("its format version is missing")
            if version > FORMAT_VERSION:
                raise StorageError(
                    f"{path} has session format version {version}, from a newer UPen Desktop "
                    f"({reader.read(root, 'program_version', str)}). This one ({__version__}) "
                    f"reads up to version {FORMAT_VERSION}. Update the program to open it."
                )
            reader.newer_fields = migration.fields_newer_than(version)
            group = reader.group(root, "entries")
            count, upgrade = len(group), migration.Upgrade(version).entry
            for index in range(count):
                entry = upgrade(reader.item(group, index, Entry))
                entry.check()
                yield entry, count
    except StorageError:
        raise
    except MemoryError:
        raise StorageError(f"{path} does not fit in memory. Close other programs.") from None
    except Exception as error:  # h5py reports damage by half a dozen of the built-in types
        cause = str(error) if type(error) is ValueError or isinstance(error, UPenError) else ""
        detail = f" ({cause.rstrip('.')})" if cause else " or incomplete"
        raise StorageError(f"{path} is damaged{detail}. {_REMEDY}") from error


def _not_a_session(path: PathLike) -> StorageError:
    return StorageError(
        f"{path} is not a UPen Desktop session, or its start is damaged. "
        f"Choose a {SUFFIX} file that this program saved."
    )


def _check_size(path: PathLike, size: int) -> None:
    if size > MAX_UNPACKED_SESSION_BYTES:
        raise StorageError(
            f"{path} is beyond the limit of {MAX_UNPACKED_SESSION_BYTES / 1e9:g} GB for a "
            "session. Keep the measurements in several sessions."
        )
