"""The entries of a session, inverted again with changes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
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
from upen_desktop.storage.session import Session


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

    def entries_from(self, family: list[Entry]) -> list[Entry]:
        lines = [entry.measurement for entry in family if entry.measurement.line]
        earlier = Splitting.of(lines) if lines else None
        splitting, family = self.splitting(earlier), list(map(self.apply, family))
        return split(family, splitting) if splitting and splitting != earlier else family

    def apply(self, entry: Entry) -> Entry:
        measurement = entry.measurement
        if "kind" in self.reading:
            measurement = measurement.with_kind(self.reading["kind"])
        entry = self.recipe.apply(entry) if self.recipe else entry
        return entry.changed(
            measurement=measurement, settings=entry.settings.changed(**self.settings)
        )


def run_session(
    batch: Batch, path: str, changes: Changes, stop: Callable[[], bool]
) -> Iterator[Outcome]:
    """Intervals and exponentials are computed again where the session had them."""
    try:
        if unusable := [flag_of(name) for name in changes.reading if name != "kind"]:
            raise SettingsError(
                f"{path} holds data that have been read already, so {', '.join(unusable)} cannot "
                "apply. Give the instrument's files instead."
            )
        stored = dict(enumerate(Session.open(path)))
        members = ([stored[key] for key in keys] for keys in families(stored))
        entries = [entry for family in members for entry in changes.entries_from(family)]
    except UPenError as error:
        yield Outcome(0, error=str(error))
        return
    tags = {entry.tag for entry in entries}
    held = (entry.desaturated for entry in entries if entry.desaturated)
    unlisted = [changes.apply(entry) for entry in held if entry.tag not in tags]
    every = [*entries, *unlisted]
    outcomes = {}
    for resampled in (False, True):
        places = [n for n, e in enumerate(every) if resampled == (e.uncertainty is not None)]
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
