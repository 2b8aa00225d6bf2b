"""Paths as a user gives them: files are inverted, and sessions inverted again with changes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from upen_desktop.analysis.exponentials import fit_exponentials
from upen_desktop.batch.inverting import Batch, Outcome
from upen_desktop.errors import SettingsError, UPenError
from upen_desktop.nmr.lines import ShiftRegion, Splitting
from upen_desktop.readers.options import flag_of
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.pairs import followed
from upen_desktop.samples.recipe import Recipe
from upen_desktop.samples.splitting import families, split
from upen_desktop.solver.quadratic import Poll, never
from upen_desktop.storage.session import Session, is_session


@dataclass(frozen=True)
class Changes:
    """Whatever is not named here stays as the session has it."""

    recipe: Recipe | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)
    lines: Mapping[str, Any] | None = None  # fields of `Splitting`; None if no flag asks for lines

    def splitting(self, earlier: Splitting | None = None) -> Splitting | None:
        """That of the recipe, or else the `earlier` one, with the flags' changes."""
        stated = self.recipe.lines if self.recipe else None
        if self.lines is None:
            return stated
        changes = dict(self.lines)
        if "regions" in changes:
            changes["regions"] = tuple(ShiftRegion(*ends) for ends in changes["regions"])
        return replace(stated or earlier or Splitting(), **changes)

    def for_files(self) -> Recipe:
        recipe = self.recipe or Recipe()
        settings = recipe.settings.changed(**self.settings)
        reading = recipe.reading.changed(**self.reading)
        return replace(recipe, settings=settings, reading=reading, lines=self.splitting())

    def entries_in(self, path: str) -> list[Entry]:
        if unusable := [flag_of(name) for name in self.reading if name != "kind"]:
            raise SettingsError(
                f"{path} holds data that have been read already, so {', '.join(unusable)} cannot "
                "apply. Give the instrument's files instead."
            )
        stored = dict(enumerate(Session.open(path)))
        members = ([stored[key] for key in keys] for keys in families(stored))
        return [entry for family in members for entry in self._entries_from(family)]

    def _entries_from(self, family: list[Entry]) -> list[Entry]:
        lines = [entry.measurement for entry in family if entry.measurement.line]
        earlier = Splitting.of(lines) if lines else None
        splitting, family = self.splitting(earlier), list(map(self.apply, family))
        return split(family, splitting) if splitting and splitting != earlier else family

    def apply(self, entry: Entry) -> Entry:
        measurement = entry.measurement
        if "kind" in self.reading:
            measurement = measurement.with_kind(self.reading["kind"])
        entry = self.recipe.apply(entry) if self.recipe else entry
        settings = entry.settings.changed(**self.settings)
        return entry.changed(measurement=measurement, settings=settings)


def run_paths(
    batch: Batch, paths: Sequence[str], recipe: Recipe, changes: Changes | None, stop: Poll = never
) -> Iterator[Outcome]:
    """Files follow the recipe. Without `changes`, a session's current results stay as they are."""
    for are_sessions, group in groupby(paths, is_session):
        if are_sessions:
            yield from (each for path in group for each in _run_session(batch, path, changes, stop))
        else:
            yield from batch.run_files(list(group), recipe, stop)


def _run_session(batch: Batch, path: str, changes: Changes | None, stop: Poll) -> Iterator[Outcome]:
    """Intervals and exponentials are computed again where the session had them."""
    try:
        entries = changes.entries_in(path) if changes else Session.open(path).entries
    except UPenError as error:
        yield Outcome(0, error=str(error))
        return
    tags = {entry.tag for entry in entries}
    held = (entry.desaturated for entry in entries if entry.desaturated)
    every = [*entries, *(changes.apply(each) for each in held if changes and each.tag not in tags)]
    outcomes = {
        n: Outcome(n, each) for n, each in enumerate(every) if each.is_current and not changes
    }
    due = [place for place in range(len(every)) if place not in outcomes]
    for resampled in (False, True):
        places = [n for n in due if resampled == (every[n].uncertainty is not None)]
        part = replace(batch, uncertainty=batch.uncertainty or resampled, exports=False)
        for outcome in part.run([every[place] for place in places], stop):
            place = places[outcome.index]
            outcomes[place] = _with_exponentials(outcome, every[place])
    # One that failed has no result, so that no pair is left with its earlier one.
    done = {n: each.entry or every[n].with_result(None) for n, each in outcomes.items()}
    done |= followed(done)
    for place in sorted(outcomes.keys() & range(len(entries))):
        outcome = outcomes[place]
        yield replace(outcome, entry=outcome.entry and done[place], progress=1.0)


def _with_exponentials(outcome: Outcome, earlier: Entry) -> Outcome:
    if outcome.entry is None or earlier.exponentials is None:
        return outcome
    try:
        fit = fit_exponentials(outcome.entry.solved()[0], len(earlier.exponentials.terms))
    except UPenError as error:
        return replace(outcome, error=f"{earlier.name}: {error}")
    return replace(outcome, entry=outcome.entry.changed(exponentials=fit))
