"""A zip archive, unpacked into a scratch folder and nowhere else."""

import io
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from upen_desktop.errors import ReadError
from upen_desktop.limits import MAX_ARCHIVE_FILES
from upen_desktop.readers.context import Reading

_ENCRYPTED = 1
_UNFIT_FOR_A_NAME = re.compile(r'[<>:"|?*\x00-\x1f]|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))', re.I)


@contextmanager
def unpacked(reading: Reading) -> Iterator[Path]:
    """A folder named as the archive is, in one named as the archive's. Both go afterwards."""
    data = reading.bytes()
    with tempfile.TemporaryDirectory(prefix="upen-", ignore_cleanup_errors=True) as scratch:
        names = reading.path.absolute().parent.name, reading.path.stem
        root = Path(scratch, *("_".join(_safe_parts(name)) or "archive" for name in names))
        try:
            root.mkdir(parents=True)
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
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
    for member in members:
        if parts := _safe_parts(member.filename):
            target = root.joinpath(*parts)
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, target.open("wb") as file:
                shutil.copyfileobj(source, file)


def _safe_parts(name: str) -> list[str]:
    """With no root, drive, device or step upwards, on any system."""
    parts = (part.rstrip(". ") for part in re.split(r"[/\\]", name))
    return [_UNFIT_FOR_A_NAME.sub("_", part) for part in parts if part]
