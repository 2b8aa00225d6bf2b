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

from upen_desktop.batch.inputs import Input, read_input, with_answers
from upen_desktop.errors import ReadError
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
        self._owners: dict[Path, Path] = {}  # for each file, what stands for its experiment
        self._asked: tuple[ReadOptions, ...] = ()

    def look(
        self,
        now: float,
        options: ReadOptions,
        answers: ReadOptions | None = None,
        stop: Callable[[], bool] = lambda: False,
    ) -> list[Arrival]:
        """`now` is in seconds, on any clock. Raises ReadError while the folder is out of reach.

        `options` hold for every file; `answers` only where a file leaves a doubt.
        """
        if (stamps := self._scan()) != self._stamps:
            self._regroup(stamps, now)
        asked = options, answers or options
        is_new, self._asked = asked != self._asked, asked
        due = {
            path: each
            for path, each in self._inputs.items()
            if each.due is not None and (each.due <= now or (each.error and is_new))
        }
        read = {path: self._read(path, each, now) for path, each in due.items() if not stop()}
        return [
            Arrival(each, frozenset({path, *map(str, due[path].stamps)}))
            for path, each in read.items()
            if each is not None
        ]

    def _scan(self) -> Stamps:
        if not os.path.isdir(self.folder):  # noqa: PTH112 (False, too, where access is denied)
            raise ReadError(f"{self.folder} is out of reach. It is watched again when it is back.")
        paths = (Path(place, name) for place, _, names in os.walk(self.folder) for name in names)
        return {path: stamp for path in paths if (stamp := _stamp(path))}

    def _regroup(self, stamps: Stamps, now: float) -> None:
        """Look anew only into those of the folder's own entries that a change can concern."""
        changed = {path for path, _ in stamps.items() ^ self._stamps.items()}
        self._stamps, depth = stamps, len(self.folder.parts)
        owners = {*experiments(changed & stamps.keys()), *map(self._owners.get, changed)}
        kin = (path for path, owner in self._owners.items() if owner in owners)
        touched = {path.parts[depth : depth + 1] for path in (*changed, *kin, *owners) if path}

        def is_concerned(path: Path) -> bool:
            return () in touched or path.parts[depth : depth + 1] in touched

        files = list(filter(is_concerned, stamps))
        self._owners = {p: owner for p, owner in self._owners.items() if not is_concerned(p)}
        self._owners |= zip(files, experiments(files), strict=True)
        known = self._inputs
        self._inputs = {p: each for p, each in known.items() if not is_concerned(Path(p))}
        for path, own in self._grouped(files, is_concerned):
            is_known = path in known and known[path].stamps == own
            self._inputs[path] = known[path] if is_known else _Progress(own, now + QUIET_SECONDS)

    def _grouped(
        self, files: list[Path], is_concerned: Callable[[Path], bool]
    ) -> Iterator[tuple[str, Stamps]]:
        """Each input with the files that it is read from. One with only empty files must wait."""
        inputs = expand([self.folder], is_concerned)
        inputs = [path for path in inputs if not path.lower().endswith(_UNFINISHED)]
        if inputs == [str(self.folder)] and self.folder not in map(self._owners.get, files):
            return  # nothing but logs and notes so far
        members: dict[Path, Stamps] = defaultdict(dict)
        inside: dict[Path, Stamps] = defaultdict(dict)
        for file in files:
            members[self._owners[file]][file] = inside[file.parent][file] = self._stamps[file]
        for path, owner in zip(inputs, experiments(inputs), strict=True):
            own = (inside[owner] if Path(path) == owner else {}) | members[owner]
            if any(size for size, _ in own.values()):
                yield path, own

    def _read(self, path: str, state: _Progress, now: float) -> Input | None:
        """None if there is nothing to tell: it changed meanwhile, or fails as it did before."""
        options, answers = self._asked
        found = with_answers(read_input(options, Input(path)), answers)
        if any(_stamp(file) != stamp for file, stamp in state.stamps.items()):
            return None
        # A file that its writer still holds can become readable without changing.
        state.wait = 2 * state.wait or QUIET_SECONDS
        is_told, state.error = bool(found.error) and found.error == state.error, found.error
        state.due = now + state.wait if found.error else None
        written = max(at for _, at in state.stamps.values())
        dated = [m if m.series else replace(m, written=written) for m in found.measurements]
        return None if is_told else replace(found, measurements=dated)
