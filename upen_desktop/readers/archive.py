"""A zip archive, unpacked into a scratch folder and nowhere else."""

import re
import shutil
import tempfile
import unicodedata
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from upen_desktop.errors import ReadError
from upen_desktop.limits import MAX_ARCHIVE_FILES
from upen_desktop.readers.context import Reading

_ENCRYPTED, _UTF8 = 1, 0x800
_UNFIT_FOR_A_NAME = re.compile(r'[<>:"|?*\\\0-\x1f]|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))', re.I)


@contextmanager
def unpacked(reading: Reading) -> Iterator[Path]:
    """A folder named as the archive is, in one named as the archive's. Both go afterwards."""
    with tempfile.TemporaryDirectory(prefix="upen-", ignore_cleanup_errors=True) as scratch:
        names = reading.path.absolute().parent.name, reading.path.stem
        root = Path(scratch, *(_fit_for_a_disk(name) or "archive" for name in names))
        try:
            root.mkdir(parents=True)
            with reading.stream() as file, zipfile.ZipFile(file) as archive:
                _unpack(reading, archive, root)
        except ReadError:
            raise
        except Exception as error:  # zipfile passes on whatever its decompressors raise
            cause = getattr(error, "strerror", None) or "it is cut off, damaged or packed unusually"
            raise reading.refusal(
                f"the archive cannot be unpacked ({cause}). Unpack it, and open the folder."
            ) from error
        yield root


def _unpack(reading: Reading, archive: zipfile.ZipFile, root: Path) -> None:
    """zipfile gives no more of a member than its stated size. A link becomes a plain file."""
    members = [member for member in archive.infolist() if not member.filename.endswith(("/", "\\"))]
    if len(members) > MAX_ARCHIVE_FILES:
        raise reading.refusal(
            f"the archive holds more than {MAX_ARCHIVE_FILES:,} files. Unpack it, and open the "
            "folder."
        )
    reading.check_unpacked(sum(member.file_size for member in members))
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise reading.refusal("the archive has a password. Unpack it, and open the folder.")
    folders: dict[tuple[Path, str], Path] = {}
    taken: set[str] = set()

    def new_place(folder: Path, name: str) -> Path:
        """One that no disk confuses with an earlier one."""
        wanted = folder / _fit_for_a_disk(name)
        numbered = (wanted.with_stem(f"{wanted.stem} ({n})") if n > 1 else wanted for n in count(1))
        place = next(path for path in numbered if str(path).casefold() not in taken)
        taken.add(str(place).casefold())
        if place != wanted:
            told = f"The archive has several entries named like {name}. One is called {place.name}"
            reading.note("renamed-file", f"{told} here. Check which is which.")
        return place

    for member in members:
        parts = [part for part in re.split(r"[/\\]", _name_of(member)) if _fit_for_a_disk(part)]
        folder = root
        for part in parts[:-1]:
            if (folder, part) not in folders:
                folders[folder, part] = new_place(folder, part)
                folders[folder, part].mkdir()
            folder = folders[folder, part]
        if parts:
            with archive.open(member) as source, new_place(folder, parts[-1]).open("wb") as file:
                shutil.copyfileobj(source, file)


def _name_of(member: zipfile.ZipInfo) -> str:
    """macOS and Linux write UTF-8 without marking it so."""
    name = member.filename
    if not member.flag_bits & _UTF8:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return unicodedata.normalize("NFC", name)


def _fit_for_a_disk(name: str) -> str:
    """No root, drive, device or step upwards, on any system."""
    return _UNFIT_FOR_A_NAME.sub("_", name.rstrip(". "))
