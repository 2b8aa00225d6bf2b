"""Splitting into lines and changing them, as steps to undo. Spectra are made on a worker."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from upen_desktop.errors import UPenError
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.worker import Job, Worker
from upen_desktop.nmr.fids import Processing
from upen_desktop.nmr.lines import (
    ShiftRegion,
    Splitting,
    has_spectrum,
    joined,
    line_in,
    region_of,
)
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.splitting import as_line, families, family, split

Change = Callable[[list[Entry]], list[Entry]]
"""Makes other entries of a whole, or of the lines of one spectrum."""


class LineEdits:
    def __init__(
        self, document: Document, worker: Worker, on_problems: Callable[[Sequence[str]], object]
    ) -> None:
        self._document, self.worker, self._on_problems = document, worker, on_problems

    def splittable(self) -> list[int]:
        """The selected entries that hold a whole spectrum."""
        chosen = ((key, self._document.entries[key].measurement) for key in self._document.selected)
        return [key for key, each in chosen if has_spectrum(each) and each.line is None]

    def split(self) -> None:
        self.remake("Split into lines", self.splittable(), lambda old: split(old, Splitting()))

    def find_again(self, key: int) -> None:
        def change(old: list[Entry]) -> list[Entry]:
            return split(old, replace(Splitting.of(each.measurement for each in old), regions=()))

        self.remake("Find the lines", [key], change)

    def join(self, keys: Iterable[int]) -> None:
        def change(old: list[Entry]) -> list[Entry]:
            notes = "\n".join(dict.fromkeys(entry.notes for entry in old if entry.notes))
            return [old[0].with_measurement(joined(old[0].measurement)).changed(notes=notes)]

        lines = (key for key in keys if self._document.entries[key].measurement.line)
        self.remake("Join the lines", lines, change)

    def process(self, key: int, **changes: object) -> None:
        """Change how this line's spectrum is made. The regions stay."""

        def change(old: list[Entry]) -> list[Entry]:
            how = replace(_processing(old[0]), **changes)  # type: ignore[arg-type]
            lines = (line_in(e.measurement, region_of(e.measurement), how) for e in old)
            return list(map(Entry.with_measurement, old, lines))

        self.remake("Process the spectrum", [key], change)

    def change_region(self, key: int, region: ShiftRegion) -> None:
        def change(entry: Entry) -> Entry:
            line = line_in(entry.measurement, region, _processing(entry))
            is_moved = line.line != entry.measurement.line
            return entry.with_measurement(line) if is_moved else entry.renamed(line.name)

        with self._telling_of_refusal():
            self._document.edit("Change the line", change, [key])

    def add_region(self, key: int, region: ShiftRegion) -> None:
        """A whole gives way to its first line."""
        document, entry = self._document, self._document.entries[key]
        with self._telling_of_refusal():
            line = line_in(entry.measurement, region, _processing(entry))
            keys = family(document.entries, key)
            old = [document.entries[each] for each in keys if entry.measurement.line]
            place = sum(region_of(each.measurement).high > region.high for each in old)
            new = as_line(entry.changed(notes="") if old else entry, line)
            document.splice("Add a line", [(keys, [*old[:place], new, *old[place:]])], new)

    def remove(self, key: int) -> None:
        """Without its last line, a spectrum is whole again."""
        entries = self._document.entries
        keys = family(entries, key)
        if not (kept := [entries[each] for each in keys if each != key]):
            self.join(keys)
            return
        following = kept[min(keys.index(key), len(kept) - 1)]
        self._document.splice("Remove the line", [(keys, kept)], following)

    def remake(self, text: str, keys: Iterable[int], change: Change) -> None:
        """Change the families of these entries, each that can be. One that is edited meanwhile
        is changed again from its new state, so that quick edits are neither lost nor undone.
        """
        document, wanted = self._document, set(keys)
        groups = [group for group in families(document.entries) if wanted.intersection(group)]
        olds = [[document.entries[key] for key in group] for group in groups]
        errors: list[str] = []

        def attempt(old: list[Entry]) -> list[Entry]:
            try:
                return change(old)
            except UPenError as error:
                errors.append(str(error))
                return old

        def work(job: Job) -> list[list[Entry]]:
            return [attempt(old) for n, old in enumerate(olds) if not job.advance(n, len(olds))]

        def keep(news: list[list[Entry]]) -> None:
            parts = []
            for group, old, new in zip(groups, olds, news, strict=False):
                key = next((key for key in group if key in document.entries), None)
                if key is None or new is old:
                    continue
                present = family(document.entries, key)
                now = [document.entries[each] for each in present]
                if (now[0].measurement.line is None) == (old[0].measurement.line is None):
                    parts.append((present, new if now == old else attempt(now)))
            document.splice(text, parts)
            if errors:
                self._on_problems(errors)

        if groups:
            self.worker.enqueue(Job(work, keep, lambda why: self._on_problems([why]), title=text))

    @contextmanager
    def _telling_of_refusal(self) -> Iterator[None]:
        try:
            yield
        except UPenError as error:
            self._on_problems([str(error)])


def _processing(entry: Entry) -> Processing:
    return entry.measurement.line.processing if entry.measurement.line else Processing()
