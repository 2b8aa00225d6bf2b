"""What every reader works with: the files, the user's answers, and a record of its guesses."""

import builtins
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self, TypeVar

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import DataError, ReadError
from upen_desktop.limits import MAX_DATA_POINTS, MAX_FILE_BYTES, MIN_AXIS_POINTS
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.kinds import DIFFUSION, Kernel, kernels_of, kind_title
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.units import AXIS_UNITS, B_UNITS, format_quantity, units_for
from upen_desktop.readers import guesses
from upen_desktop.readers.files import size
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.text import decode
from upen_desktop.readers.options import UNIT_TITLES, NeedsInputError, ReadOptions, flag_of

Part = TypeVar("Part")

ANY_RECOVERY = "recovery"
"""Stands for the kind where a file says T1, but not whether by inversion or by saturation."""

COPY_AGAIN = "Copy or export it from the instrument again."
_SHOWN_ROWS = 100
_LARGEST_VALUE = 1e100
_WITH_ECHOES = {"t2": "t2-t2", "t1-ir": "t1-t2", "t1-sr": "t1sr-t2", "diffusion": "d-t2"}


def guess_code(option: str) -> str:
    return "assumed-" + ("unit" if option.endswith("unit") else option.replace("_", "-"))


class Axis(NamedTuple):
    """The numbers of an axis as a file has them, and their unit if the file states it."""

    values: Array
    unit: str | None = None


@dataclass(frozen=True)
class TableView:
    """The start of a table as it was understood, for the user to check."""

    titles: tuple[str, ...]
    roles: tuple[str, ...]  # empty where the columns cannot be chosen
    rows: Array

    @classmethod
    def of(cls, titles: Sequence[str], roles: Sequence[str], values: Array) -> Self:
        return cls(tuple(titles), tuple(roles), values[:_SHOWN_ROWS].copy())


@dataclass
class Record:
    """What reading one input has involved so far."""

    digest: Any = field(default_factory=hashlib.sha256)
    consulted: dict[str, tuple[str, ...]] = field(default_factory=dict)  # option → file's offers
    guessed: dict[str, set[str]] = field(default_factory=dict)  # option → the values taken
    table: TableView | None = None


@dataclass(frozen=True)
class Reading:
    """One input being read. `place` names the sheet, zone or column, if there are several."""

    source: str
    probe: Probe
    options: ReadOptions
    place: str = ""
    notices: list[Finding] = field(default_factory=list)
    record: Record = field(default_factory=Record)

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
                raise self.refusal(f"{what} is empty. {COPY_AGAIN}")
            with path.open("rb") as file:
                yield file
        except FileNotFoundError:
            raise self.refusal(f"{what} does not exist. Check the name and the folder.") from None
        except OSError as error:
            raise self.refusal(
                f"{what} cannot be opened ({error.strerror}). Close any program that is using "
                "it, and check that you may read it."
            ) from None

    def companion(self, name: str, folder: Path | None = None) -> Path:
        if found := self.probe.beside(name, folder):
            return found
        raise self.refusal(f"{name} is missing. Copy the experiment's whole folder.")

    def refusal(self, cause_and_remedy: str) -> ReadError:
        return ReadError(f"{self._where}: {cause_and_remedy}")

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

    def show(self, table: TableView) -> None:
        """The first table of an input is the one that the preview shows."""
        self.record.table = self.record.table or table

    def note(self, code: str, message: str) -> None:
        if (finding := Finding(code, message)) not in self.notices:
            self.notices.append(finding)

    def guess(self, option: str, value: str, message: str) -> str:
        self.record.consulted.setdefault(option, ())
        self.record.guessed.setdefault(option, set()).add(value)
        self.note(guess_code(option), f"{message} If that is wrong, change it ({flag_of(option)}).")
        return value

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

    def check_text(self, chunks: Iterable[builtins.bytes]) -> None:
        if cause := size.excess(chunks):
            raise self.refusal(cause)

    def check_cells(self, count: int) -> None:
        if cause := size.excess_of_cells(count):
            raise self.refusal(cause)

    def check_list(self, name: str, entries: int, rows: int) -> None:
        if entries != rows:
            raise self.refusal(
                f"{name} gives {entries:,} values, but the data have {rows:,}. Check that both "
                "are complete and come from the same experiment."
            )

    def each(
        self, parts: Iterable[tuple[str, Part]], read: Callable[[Self, Part], list[Measurement]]
    ) -> list[Measurement]:
        """Read named parts. One that fails is reported, and does not cost the others."""
        found: list[Measurement] = []
        failures: list[ReadError] = []
        for place, part in parts:
            try:
                found += read(self.within(place), part)
            except NeedsInputError:
                raise
            except ReadError as error:
                failures.append(error)
        if not found:
            raise failures[0] if failures else self.refusal(f"it holds no data. {COPY_AGAIN}")
        if not failures:
            return found
        more = f" {len(failures) - 1} more could not be read either." if failures[1:] else ""
        skipped = Finding("skipped-part", f"Left out: {failures[0]}{more}")
        return [replace(one, notices=(*one.notices, skipped)) for one in found]

    def measurement(
        self,
        name: str,
        kind: str | None,
        axes: Sequence[Axis],
        signal: Array,
        hint: str | None = None,
        **details: Any,
    ) -> Measurement:
        """The measurement in SI. `kind` and the axes' units are None where the file is silent.

        `hint` is a kind that a name suggests; if the curve's shape agrees, that is no guess.
        """
        self._check_values(axes, signal)
        kind = self.option("kind") or self._kind(kind, hint, axes, signal)
        kernels = kernels_of(kind)
        if len(kernels) != len(axes):
            raise self.refusal(
                f"the data are {len(axes)}D, but the kind {kind} is {len(kernels)}D. "
                "Choose another kind."
            )
        units = [self._unit(axes, kernels, number) for number in range(len(axes))]
        if kind == "t1-ir" and guesses.is_v_shaped(axes[0].values, signal):
            details["modulus"] = True
            self.note(
                "modulus-recovery",
                "The curve is V-shaped: an inversion recovery saved as a modulus. The points "
                "before its minimum are taken as negative.",
            )
        try:
            return Measurement(
                name,
                kind,
                tuple(a.values * AXIS_UNITS[unit] for a, unit in zip(axes, units, strict=True)),
                signal,
                source=self.source,
                notices=tuple(self.notices),
                units=tuple(units),
                **details,
            )
        except DataError as error:
            raise self.refusal(str(error).removeprefix(f"{self.source}: ")) from None

    def _check_values(self, axes: Sequence[Axis], signal: Array) -> None:
        self.check_size(signal.size)
        if min(signal.shape) < MIN_AXIS_POINTS:
            raise self.refusal(
                f"it has fewer than {MIN_AXIS_POINTS} points along an axis, too few for a "
                "distribution. Check that the file is complete."
            )
        for values in (signal, *(axis.values for axis in axes)):
            if not np.all(np.abs(values) < _LARGEST_VALUE):
                raise self.refusal(f"some values are not numbers, or absurdly large. {COPY_AGAIN}")

    def _kind(
        self, stated: str | None, hint: str | None, axes: Sequence[Axis], signal: Array
    ) -> str:
        if stated not in (None, ANY_RECOVERY):
            return str(stated)
        first, flat = axes[0], len(axes) == 1
        if not flat:
            signal = signal[:, np.argsort(axes[1].values)[: 1 + signal.shape[1] // 100]].mean(1)
        kind = guesses.kind_by_shape(first.values, signal)
        unit = first.unit or self.options.unit
        certain = kind == hint or (stated == ANY_RECOVERY and kind == "t1-ir")
        if stated == ANY_RECOVERY and kind == "t2":
            kind = "t1-ffc" if flat else "t1-ir"  # T1 from a curve that falls
        elif unit in B_UNITS:
            kind, certain = "diffusion", True
        elif unit is None and kind == "t2" and first.values.max() > 5e7:  # no time is so large
            kind = "diffusion"
        kind = kind if flat else _WITH_ECHOES[kind]
        if not certain:
            self.guess(
                "kind",
                kind,
                f"The file does not name the experiment; it looks like {kind_title(kind)}.",
            )
        return kind

    def _unit(self, axes: Sequence[Axis], kernels: Sequence[Kernel], number: int) -> str:
        (values, stated), kernel = axes[number], kernels[number]
        allowed = units_for(kernel.axis_unit)
        if stated is not None and stated in allowed:
            return stated
        option = "second_unit" if number else "unit"
        given = self.option(option)
        if given is None and number and self.option("unit") in allowed:
            given = self.options.unit
        if given in allowed:
            return str(given)
        fits_second = number == 0 and given in units_for(kernels[-1].axis_unit)
        title = "b" if kernel == DIFFUSION else kernel.axis_title.lower()
        if given and not fits_second:
            raise self.question(
                f"{UNIT_TITLES[given]} is no unit for the {title} axis. "
                f"Choose one of {', '.join(allowed)}, or another kind",
                option,
            )
        unit = guesses.likely_unit(values, kernel)
        end = format_quantity(float(values.max()) * AXIS_UNITS[unit], kernel.axis_unit)
        return self.guess(
            option,
            unit,
            f"The file gives no unit for the {title} axis; {UNIT_TITLES[unit]} was assumed, so "
            f"that it ends at {end}.",
        )
