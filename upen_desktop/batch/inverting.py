"""Many inversions on all cores. Outcomes come in input order, and one failure stops nothing."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from upen_desktop.batch.processes import core_count, map_in_processes
from upen_desktop.failures import explain
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.quality.uncertainty import estimate_uncertainty
from upen_desktop.readers.loading import load
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.recipe import Recipe
from upen_desktop.solver.quadratic import Poll, never
from upen_desktop.storage.exports import export_files
from upen_desktop.storage.files import PathLike

# Starting a process takes about as long as this many quick inversions.
_WORTH_PROCESSES = 40


@dataclass(frozen=True)
class Outcome:
    """An entry with its result, or else the message that says why there is none."""

    index: int  # of the entry or path given; a file may give several outcomes
    entry: Entry | None = None
    error: str = ""
    files: Mapping[str, bytes] = field(default_factory=dict)  # see `Batch.exports`
    progress: float = 0.0  # the part of the batch that is done, from 0 to 1


@dataclass(frozen=True)
class Batch:
    """What to do with each measurement. Once `stop()` is true, unfinished ones are dropped."""

    jobs: int | None = None  # the most processes; None for one a core
    uncertainty: bool = False
    exports: bool = False  # also format the export files, which can take longer than inverting
    decimal_comma: bool = False

    def run(self, entries: Sequence[Entry], stop: Poll = never) -> Iterator[Outcome]:
        """Invert each entry with its own settings."""
        return self._run([Outcome(index, entry) for index, entry in enumerate(entries)], stop)

    def run_files(
        self, paths: Sequence[PathLike], recipe: Recipe, stop: Poll = never
    ) -> Iterator[Outcome]:
        """Read each path, and invert its measurements by the recipe."""
        files = list(enumerate(paths))
        if len(files) < _WORTH_PROCESSES:  # they are read here, since one may hold hundreds
            read = [outcome for file in files if not stop() for outcome in _read(recipe, *file)]
            yield from self._run(read, stop)
            return
        for index, outcomes in self._map(partial(self._solve_file, recipe), files, True, stop):
            if outcomes is None:
                outcomes = [Outcome(index, error=_died(paths[index]))]
            for outcome in outcomes:
                yield replace(outcome, progress=(index + 1) / len(paths))

    def _run(self, read: Sequence[Outcome], stop: Poll) -> Iterator[Outcome]:
        """Share out the entries. An outcome that has none passes through, in its place."""
        entries = [outcome.entry for outcome in read if outcome.entry]
        spread = sum(map(_is_slow, entries)) > 1 or len(entries) >= _WORTH_PROCESSES
        bare = [replace(outcome, entry=outcome.entry and _bare(outcome.entry)) for outcome in read]
        for place, solved in self._map(self._solve, bare, spread, stop):
            outcome = read[place]
            if given := outcome.entry:
                outcome = solved or Outcome(outcome.index, error=_died(_label(given)))
                if outcome.entry:  # the caller's own object, not a copy from another process
                    object.__setattr__(outcome.entry, "measurement", given.measurement)
            yield replace(outcome, progress=(place + 1) / len(read))

    def _map(
        self, work: Callable[..., Any], items: Sequence[Any], spread: bool, stop: Poll
    ) -> Iterator[tuple[int, Any]]:
        jobs = min(self.jobs or core_count(), core_count())
        if spread and jobs > 1:
            yield from map_in_processes(work, items, jobs, stop)
            return
        for index, item in enumerate(items):
            if stop():
                return
            answer = work(item, stop)
            if not stop():
                yield index, answer

    def _solve_file(
        self, recipe: Recipe, file: tuple[int, PathLike], stop: Poll = never
    ) -> list[Outcome]:
        return [self._solve(outcome, stop) for outcome in _read(recipe, *file)]

    def _solve(self, read: Outcome, stop: Poll = never) -> Outcome:
        if (entry := read.entry) is None:
            return read
        try:
            result = invert(entry.measurement, entry.settings, stop=stop)
            entry = entry.with_result(result)
            if self.uncertainty:
                entry = entry.changed(uncertainty=estimate_uncertainty(result, stop))
            _ = entry.quantities  # computed on this core, and kept
        except Exception as error:
            return Outcome(read.index, error=explain(error, _label(entry), entry.name))
        with suppress(Exception):  # the caller tries again and says why; the result is kept
            if self.exports:
                return Outcome(read.index, entry, files=export_files(entry, self.decimal_comma))
        return Outcome(read.index, entry)


def _read(recipe: Recipe, index: int, path: PathLike) -> list[Outcome]:
    try:
        wholes = map(Entry, load(path, recipe.reading))
        return [Outcome(index, each) for whole in wholes for each in recipe.entries_from([whole])]
    except Exception as error:
        return [Outcome(index, error=explain(error, str(path), Path(path).name))]


def _bare(entry: Entry) -> Entry:
    """With no more than an inversion needs. A line has no use for the FIDs of its spectrum."""
    measurement = entry.measurement
    if measurement.line and measurement.fids:
        fids = replace(measurement.fids, rows=measurement.fids.rows[:, :0])
        measurement = replace(measurement, fids=fids)
    return entry.with_measurement(measurement)


def _is_slow(entry: Entry) -> bool:
    return entry.measurement.signal.ndim > 1 or entry.settings.solver == "fista"


def _label(entry: Entry) -> str:
    source = entry.measurement.source
    return source if entry.name in source else f"{source}, {entry.name}".removeprefix(", ")


def _died(label: object) -> str:
    return f"{label}: its process ended early, perhaps for lack of memory. Try it on its own."
