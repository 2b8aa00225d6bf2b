"""What every reader works with: the files, the user's answers, and a record of its guesses."""

import builtins
import hashlib
import math
import os
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, Self, TypeVar

from upen_desktop.arrays import Array
from upen_desktop.errors import ReadError
from upen_desktop.limits import MAX_DATA_POINTS, MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from upen_desktop.nmr.findings import Finding, Severity
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.evidence.weighing import Offer, Value, weigh
from upen_desktop.readers.files import size
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.text import decode
from upen_desktop.readers.options import OPTIONS, NeedsInputError, ReadOptions, flag_of

Answer = TypeVar("Answer", str, float)

SHOWN = 100  # rows of a table
_MOST_TOLD = 3


def guess_code(option: str) -> str:
    return "assumed-" + ("unit" if option.endswith("unit") else option.replace("_", "-"))


@dataclass(frozen=True)
class TableView:
    """The start of a table as it was understood, for the user to check."""

    titles: tuple[str, ...]
    roles: tuple[str, ...]  # empty where the columns cannot be chosen
    rows: Array


@dataclass
class Record:
    """What reading one input has involved so far."""

    digest: Any = field(default_factory=hashlib.sha256)
    consulted: dict[str, tuple[str, ...]] = field(default_factory=dict)  # option → file's offers
    guessed: dict[str, set[Any]] = field(default_factory=dict)  # option → the values taken
    settled: dict[str, str] = field(default_factory=dict)  # option → how the file contradicts it
    close_calls: list[tuple[Offer[Any], Offer[Any]]] = field(default_factory=list)
    table: TableView | None = None
    needed: list[str] = field(default_factory=list)  # options for lack of which a part is left out


@dataclass(frozen=True)
class Reading:
    """One input being read. `place` names the sheet, zone or column, if there are several."""

    source: str
    probe: Probe
    options: ReadOptions
    place: str = ""
    notices: list[Finding] = field(default_factory=list)
    record: Record = field(default_factory=Record)
    names: tuple[str, ...] = ()  # of its sheet, file and folders, nearest first; a folder's with /

    @property
    def path(self) -> Path:
        return self.probe.path

    def within(self, place: str) -> Self:
        """For a part of the input, whose notices are its own."""
        joined = ", ".join(filter(None, (self.place, place)))
        return replace(self, place=joined, notices=list(self.notices))

    def bytes(self, path: Path | None = None) -> bytes:
        with self._opened(path or self.path) as file:
            data = file.read()
        self.record.digest.update(data)
        return data

    def packed_points(self, path: Path | None = None) -> builtins.bytes:
        """The bytes of an instrument's binary data. None spends more than 16 on a point."""
        with self._opened(path or self.path) as file:
            self.check_size(os.fstat(file.fileno()).st_size // 16 - 100)
        return self.bytes(path)

    @contextmanager
    def stream(self) -> Iterator[BinaryIO]:
        """For a container, of which only the parts that pass their checks are held in memory."""
        with self._opened(self.path) as file:
            yield file
            file.seek(0)
            for chunk in iter(partial(file.read, size.CHUNK), b""):
                self.record.digest.update(chunk)

    def text(self, path: Path | None = None) -> str:
        with self._opened(path or self.path) as file:
            if size.may_be_oversize(os.fstat(file.fileno()).st_size):
                self.check_text(iter(partial(file.read, size.CHUNK), b""))
        return decode(self.bytes(path))

    @contextmanager
    def _opened(self, path: Path) -> Iterator[BinaryIO]:
        what = "it" if path == self.path else path.name
        try:
            length = path.stat().st_size
            if not path.is_file():
                raise self.refusal(f"{what} is not an ordinary file. Open the measurement's file.")
            if length > MAX_FILE_BYTES:
                raise self.refusal(
                    f"{what} has {length / 1e6:,.0f} MB, more than the limit of "
                    f"{MAX_FILE_BYTES / 1e6:,.0f} MB. Export fewer points."
                )
            if not length:
                raise self.damage(f"{what} is empty")
            with path.open("rb") as file:
                yield file
        except FileNotFoundError:
            raise self.refusal(f"{what} does not exist. Check the name and the folder.") from None
        except OSError as error:
            raise self.refusal(
                f"{what} cannot be opened ({error.strerror}). Close any program that is using "
                "it, and check that you may read it."
            ) from None

    @contextmanager
    def parsing(self, cause_and_remedy: str) -> Iterator[None]:
        """Around a library, which warns of what is not read, and passes on any parser's error."""
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except ReadError:
            raise
        except Exception as error:
            raise self.refusal(cause_and_remedy) from error

    def companion(self, name: str, folder: Path | None = None) -> Path:
        if found := self.probe.beside(name, folder):
            return found
        raise self.refusal(f"{name} is missing. Copy the experiment's whole folder.")

    def refusal(self, cause_and_remedy: str) -> ReadError:
        return ReadError(f"{self._where}: {cause_and_remedy}")

    def damage(self, cause: str) -> ReadError:
        return self.refusal(f"{cause}. Copy or export it from the instrument again.")

    def single_fid(self, wanted: str) -> ReadError:
        return self.refusal(f"it is a single FID, not a relaxation curve. Open {wanted}.")

    def question(self, cause: str, *needed: str) -> NeedsInputError:
        for option in needed:
            self.record.consulted.setdefault(option, ())
        flags = " and ".join(map(flag_of, needed))
        return NeedsInputError(f"{self._where}: {cause} (on the command line, {flags}).", needed)

    @property
    def _where(self) -> str:
        return f"{self.source}, {self.place}" if self.place else self.source

    def option(self, name: str, offers: Iterable[str] = ()) -> Any:
        """The user's answer or None. The preview shows the options that were asked for."""
        self.record.consulted[name] = tuple(offers)
        return getattr(self.options, name)

    def pick(self, option: str, offers: Collection[str], what: str) -> str | None:
        """The user's choice among the file's own names of lists or the like."""
        if (given := self.option(option, offers)) and given not in offers:
            cause = f"it has no {what} {given!r}. Choose one of: {', '.join(offers)}"
            raise self.question(cause, option)
        return given

    def settled(self, name: str, value: object, fact: str) -> None:
        """The file answers for an option that only fills in what a file leaves unsaid."""
        if getattr(self.options, name) != value:
            self.record.settled.setdefault(name, fact)
        else:
            self.record.settled[name] = ""

    def unused_options(self) -> list[Finding]:
        """Once all is read: no option is passed over without a word."""
        facts = {
            name: self.record.settled.get(name, "it has no meaning for this file")
            for name in self.options.differences()
            if name not in self.record.consulted
        }
        return [
            Finding(
                "unused-option",
                f"The option '{OPTIONS[name].label}' ({flag_of(name)}) was not applied: {fact}.",
            )
            for name, fact in facts.items()
            if fact
        ]

    def show(self, titles: Sequence[str], values: Array, roles: Sequence[str] = ()) -> None:
        """The first table of an input is the one that the preview shows."""
        if self.record.table is None:
            self.record.table = TableView(tuple(titles), tuple(roles), values[:SHOWN].copy())

    def note(self, code: str, message: str, severity: Severity = "note") -> None:
        if (finding := Finding(code, message, severity)) not in self.notices:
            self.notices.append(finding)

    def guess(self, option: str, value: Answer, message: str) -> Answer:
        self.record.consulted.setdefault(option, ())
        self.record.guessed.setdefault(option, set()).add(value)
        self.note(guess_code(option), f"{message} If that is wrong, change it ({flag_of(option)}).")
        return value

    def weigh(self, offers: Iterable[Offer[Value]]) -> Value:
        """The likeliest. A close call is told, by the first option in which the two differ."""
        taken, other = weigh(offers)
        if other:
            option = next(n for n, value in other.options.items() if taken.options.get(n) != value)
            self.record.close_calls.append((taken, other))
            flags = " or ".join(filter(None, (taken.flags, other.flags)))
            message = (
                f"A close call: this was read as {taken.title}, but {other.title} is nearly as "
                f"likely. Say which is right (on the command line, {flags})."
            )
            self.note(guess_code(option).replace("assumed", "doubtful"), message, "check")
        return taken.value

    def decide(
        self, option: str, surprises: Mapping[str, float], title: str, told: Callable[[str], str]
    ) -> str:
        """The user's value, or else the likeliest: a guess, if anything is to be `told` of it."""
        if given := self.option(option, self.record.consulted.get(option, ())):
            return given
        offers = (Offer(n, each, title.format(n), {option: n}) for n, each in surprises.items())
        value = self.weigh(offers)
        return self.guess(option, value, told(value)) if told(value) else value

    def check_count(self, what: str, stated: float | None, found: int) -> None:
        """The data are trusted over a header, but the difference is told."""
        if stated is not None and stated != found:
            self.note(
                "count-mismatch",
                f"The file announces {stated:,.0f} {what} but holds {found:,}, which were read. "
                "Check that it is complete.",
            )

    def check_size(self, points: float) -> None:
        if points > MAX_DATA_POINTS:
            raise self.refusal(
                f"{points:,.0f} points are more than the limit of {MAX_DATA_POINTS:,}. "
                "Export fewer points; if there are not so many, the file is damaged."
            )

    def check_array(self, shape: Sequence[int]) -> None:
        """An array of a few columns may be a table, with a row for each point."""
        sides = sorted(side for side in shape if side != 1)
        self.check_cells(math.prod(sides))
        if len(sides) < 3:
            self.check_size(sides[-1] if sides and sides[0] <= 4 else math.prod(sides))

    def check_text(self, chunks: Iterable[builtins.bytes]) -> None:
        if cause := size.excess(chunks):
            raise self.refusal(cause)

    def check_cells(self, count: int) -> None:
        if cause := size.excess_of_cells(count):
            raise self.refusal(cause)

    def check_unpacked(self, length: int) -> None:
        if length > MAX_UNPACKED_BYTES:
            raise self.refusal(
                f"it unpacks to more than {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save only the part "
                "that you need, and open that."
            )

    def check_length(self, name: str, data: builtins.bytes, needed: int) -> None:
        if len(data) < needed:
            raise self.damage(f"{name} is cut off: it has {len(data):,} of {needed:,} bytes")

    def check_list(self, name: str, entries: int, rows: int) -> None:
        if entries != rows:
            raise self.refusal(
                f"{name} gives {entries:,} values, but the data have {rows:,}. Check that both "
                "are complete and come from the same experiment."
            )

    def each(
        self,
        parts: Iterable[tuple[Any, ...]],
        read: Callable[..., list[Measurement] | Measurement],
        apart: bool = False,
    ) -> list[Measurement]:
        """Read parts, each given as its place and the arguments that follow `read`'s reading.

        One that fails is reported, and does not cost the others. A question does stop them all,
        unless they are so far `apart` as the files of an archive.
        """
        found: list[Measurement] = []
        failures: list[ReadError] = []
        for place, *arguments in parts:
            try:
                own = read(self.within(place), *arguments)
                found += own if isinstance(own, list) else [own]
            except ReadError as error:
                if isinstance(error, NeedsInputError) and not apart:
                    raise
                failures.append(error)
        questions = [error for error in failures if isinstance(error, NeedsInputError)]
        failures = [*questions, *(error for error in failures if error not in questions)]
        if not found:
            raise failures[0] if failures else self.damage("it holds no data")
        self.record.needed += [option for error in questions for option in error.needed]
        told = [f"Left out: {error}" for error in failures[:_MOST_TOLD]]
        if failures[_MOST_TOLD:]:
            told[-1] += f" {len(failures) - _MOST_TOLD} more could not be read either."
        skipped = [Finding("skipped-part", message) for message in told]
        return [replace(one, notices=(*one.notices, *skipped)) if told else one for one in found]
