"""A folder that an instrument writes into.

It is looked at rather than subscribed to, because network drives do not tell of changes.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from upen_desktop.batch.inputs import Input, read_input
from upen_desktop.errors import ReadError
from upen_desktop.nmr.measurement import SeriesPosition
from upen_desktop.readers.loading import expand, experiments
from upen_desktop.readers.options import ReadOptions

QUIET_SECONDS = 3.0
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp", ".temp")

Stamps = dict[Path, tuple[int, float]]
"""The size of each file, and when it was last written."""


class Arrival(NamedTuple):
    """An input that is new, or has changed since it was last read."""

    read: Input
    sources: frozenset[str]  # each path under which it may have been read before


@dataclass
class _Progress:
    stamps: Stamps
    due: float | None  # when to read it; None once it has been
    error: str = ""
    wait: float = 0.0  # after the latest failure


def _stamp(path: Path) -> tuple[int, float] | None:
    with suppress(OSError):
        status = path.stat()
        return status.st_size, status.st_mtime
    return None


class FolderWatch:
    """An input counts as complete once none of its files has changed for `QUIET_SECONDS`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self._stamps: Stamps = {}
        self._inputs: dict[str, _Progress] = {}
        self._options: ReadOptions | None = None
        self._start: float | None = None  # when the first file was written

    def look(
        self, now: float, options: ReadOptions, stop: Callable[[], bool] = lambda: False
    ) -> list[Arrival]:
        """`now` is in seconds, on any clock. Raises ReadError while the folder is out of reach."""
        if (stamps := self._scan()) != self._stamps:
            self._stamps, known = stamps, self._inputs
            self._inputs = {
                path: known[path]
                if path in known and known[path].stamps == own
                else _Progress(own, now + QUIET_SECONDS)
                for path, own in self._grouped()
            }
        is_new, self._options = options != self._options, options
        due = {
            path: each
            for path, each in self._inputs.items()
            if each.due is not None and (each.due <= now or (each.error and is_new))
        }
        read = {p: self._read(p, each, now, options) for p, each in due.items() if not stop()}
        written = {p: max(at for _, at in due[p].stamps.values()) for p in read}
        if self._start is None:
            good = (written[path] for path, each in read.items() if each and each.measurements)
            self._start = min(good, default=None)
        return [
            Arrival(
                self._timed(each, written[path]), frozenset({path, *map(str, due[path].stamps)})
            )
            for path, each in read.items()
            if each is not None
        ]

    def _scan(self) -> Stamps:
        if not os.path.isdir(self.folder):  # noqa: PTH112 (False, too, where access is denied)
            raise ReadError(f"{self.folder} is out of reach. It is watched again when it is back.")
        paths = (Path(place, name) for place, _, names in os.walk(self.folder) for name in names)
        return {path: stamp for path in paths if (stamp := _stamp(path))}

    def _grouped(self) -> Iterator[tuple[str, Stamps]]:
        """Each input with the files that it is read from. One with only empty files must wait."""
        inputs = [p for p in expand([self.folder]) if not p.lower().endswith(_UNFINISHED)]
        if inputs == [str(self.folder)] and self.folder not in experiments(self._stamps):
            return  # nothing but logs and notes so far
        members: dict[Path, Stamps] = defaultdict(dict)
        for (file, stamp), owner in zip(
            self._stamps.items(), experiments(self._stamps), strict=True
        ):
            members[owner][file] = stamp
        for path, owner in zip(inputs, experiments(inputs), strict=True):
            own = members[owner]
            if Path(path) == owner and owner not in self._stamps:  # an experiment's folder
                own = {p: stamp for p, stamp in self._stamps.items() if p.parent == owner} | own
            if any(size for size, _ in own.values()):
                yield path, own

    def _read(self, path: str, state: _Progress, now: float, options: ReadOptions) -> Input | None:
        """None if there is nothing to tell: it changed meanwhile, or fails as it did before."""
        found = read_input(options, Input(path))
        if any(_stamp(file) != stamp for file, stamp in state.stamps.items()):
            return None
        # A file that its writer still holds can become readable without changing.
        state.wait = 2 * state.wait or QUIET_SECONDS
        is_told, state.error = bool(found.error) and found.error == state.error, found.error
        state.due = now + state.wait if found.error else None
        return None if is_told else found

    def _timed(self, found: Input, written: float) -> Input:
        """A measurement that has no place in a series gets that of its file's date."""
        place = SeriesPosition("Time", (written - (self._start or written)) / 3600, "h")
        timed = [
            each if each.series else replace(each, series=place) for each in found.measurements
        ]
        return replace(found, measurements=timed)
