"""A watched folder: what the instrument writes joins the open work by itself."""

import os
import time
from collections import defaultdict
from dataclasses import replace
from itertools import chain, count
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from upen_desktop.batch.watching import Arrival, FolderWatch
from upen_desktop.errors import UPenError
from upen_desktop.gui.dialogs import questions
from upen_desktop.gui.files.opening import Opener
from upen_desktop.gui.panels.notices import Notices
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.runner import Runner
from upen_desktop.gui.state.worker import Job, Worker
from upen_desktop.nmr.lines import line_in, region_of
from upen_desktop.nmr.measurement import Measurement, SeriesPosition
from upen_desktop.nmr.units import counted
from upen_desktop.readers.options import ReadOptions
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.identity import as_corrected, has_same_numbers, predecessors
from upen_desktop.samples.recipe import Recipe
from upen_desktop.samples.splitting import families

LOOK_EVERY_MS = 1000
_TOPIC = "watch"
_TIME, _HOUR = "Time", 3600


def _source(entry: Entry) -> str:
    return os.path.abspath(entry.measurement.source)  # noqa: PTH100 (needs no access to the drive)


def _timed(measurement: Measurement, zero: float) -> Measurement:
    if measurement.written is None:  # it states its own place in a series
        return measurement
    place = SeriesPosition(_TIME, (measurement.written - zero) / _HOUR, "h")
    return replace(measurement, series=place)


class Watcher(QObject):
    changed = Signal()
    started = Signal()

    def __init__(
        self, window: QWidget, document: Document, runner: Runner, notices: Notices, opener: Opener
    ) -> None:
        super().__init__(window)
        self._window, self._document, self._runner = window, document, runner
        self._notices, self._opener = notices, opener
        self.worker = Worker(self)
        self.watch: FolderWatch | None = None
        self._errors: dict[str, str] = {}  # by path, until it has been read
        self._said = ""
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)
        document.replaced.connect(self.stop)

    def toggle(self) -> None:
        if self.watch is not None:
            self.stop()
        elif folder := questions.ask_folder(self._window, "Watch a folder", "data"):
            self.watch = FolderWatch(folder)
            self._timer.start(LOOK_EVERY_MS)
            self._look()
            self.started.emit()
        self.changed.emit()

    def stop(self) -> None:
        self.watch, self._errors, self._said = None, {}, ""
        self._timer.stop()
        self.worker.abandon()
        self._notices.dismiss(_TOPIC)
        self.changed.emit()

    def _own(self) -> list[Entry]:
        """The entries that came from the folder, the one shown first."""
        if (watch := self.watch) is None:
            return []
        entries = filter(None, (self._document.entry, *self._document.entries.values()))
        return [e for e in dict.fromkeys(entries) if Path(_source(e)).is_relative_to(watch.folder)]

    def _answers(self, own: list[Entry]) -> ReadOptions | None:
        """Those given for a file of this folder."""
        answers = map(self._opener.reading_of, own)
        return next((each for each in answers if each and each.differences()), None)

    def _recipe(self, measurement: Measurement) -> Recipe:
        """That of the measurement shown, or of the last one of this kind."""
        entries = self._document.entries
        for key in (self._document.current, *reversed(entries)):
            if key is not None and entries[key].measurement.kind == measurement.kind:
                return Recipe.of_family(entries, key)
        return self._opener.recipe

    def _look(self) -> None:
        if (watch := self.watch) is not None and not self.worker.busy:
            own = self._own()
            options = self._opener.reading_like(own[0] if own else self._document.entry)
            answers = self._answers(own)

            def work(job: Job) -> list[Arrival]:
                return watch.look(time.monotonic(), options, answers, lambda: job.stopped)

            self.worker.enqueue(Job(work, self._take, lambda cause: self._say("check", cause)))

    def _take(self, arrivals: list[Arrival]) -> None:
        document, waiting = self._document, []
        known = self._known(arrivals) if arrivals else {}
        zero = self._time_zero(known)
        for read, sources in arrivals:
            self._errors = {p: text for p, text in self._errors.items() if p not in sources}
            self._errors |= {read.path: read.error} if read.error else {}
            for measurement in read.measurements:
                try:
                    keys = self._place(_timed(measurement, zero), known[measurement])
                except UPenError as error:
                    self._errors[read.path] = str(error)
                    continue
                waiting += [key for key in keys if document.entries[key].result is None]
        self._runner.run(waiting)
        if self.watch is not None and (arrivals or not self._said.startswith("Watching")):
            so_far = counted(len(self._own()), "measurement")
            text = f"Watching {self.watch.folder.name}: {so_far} so far."
            if errors := list(self._errors.values()):
                text += f" {counted(len(errors), 'file')} cannot be read."
            self._say("check" if errors else "good", text)

    def _known(self, arrivals: list[Arrival]) -> dict[Measurement, list[int]]:
        """The keys of what was read of each sample before: its whole, its lines, or nothing."""
        entries, known = self._document.entries, dict[Measurement, list[int]]()
        listed: dict[str, dict[Measurement, list[int]]] = defaultdict(dict)
        for keys in families(entries):
            listed[_source(entries[keys[0]])].setdefault(entries[keys[0]].measurement, keys)
        for read, sources in arrivals:
            earlier = {old: keys for source in sources for old, keys in listed[source].items()}
            found = predecessors(read.measurements, earlier)
            known |= {new: earlier[found[new]] if new in found else [] for new in read.measurements}
        return known

    def _time_zero(self, known: dict[Measurement, list[int]]) -> float:
        """That of the samples that have a time already; else the date of the first new one."""
        entries = self._document.entries
        dated = [(entry.measurement, entry.measurement.written) for entry in self._own()]
        dated += [
            (entries[keys[0]].measurement, new.written) for new, keys in known.items() if keys
        ]
        for old, written in dated:
            if written is not None and old.series and old.series.title == _TIME:
                return written - _HOUR * old.series.value
        return min((new.written for new in known if new.written is not None), default=0.0)

    def _place(self, measurement: Measurement, keys: list[int]) -> list[int]:
        """A file that goes on after a pause takes the place of what was read of it."""
        document = self._document
        if not keys:
            entry = self._told_apart(Entry(measurement))
            return list(map(document.admit, self._recipe(measurement).entries_from([entry])))
        for key in keys:
            old, line = document.entries[key], document.entries[key].measurement.line
            if not has_same_numbers(old.measurement, measurement):
                new = line and line_in(measurement, region_of(old.measurement), line.processing)
                new = as_corrected(new or measurement, old.measurement)
                document.store(key, old.with_measurement(new))
            elif old.measurement.written is None and measurement.written and not line:
                place = old.measurement.series or measurement.series
                dated = replace(old.measurement, series=place, written=measurement.written)
                document.store(key, old.changed(measurement=dated))
        return keys

    def _told_apart(self, new: Entry) -> Entry:
        """A sample that was written over another gets a number after its name."""
        alike = (old for old in self._document.entries.values() if old.name.startswith(new.name))
        earlier = (old.measurement for old in alike if _source(old) == _source(new))
        taken = {each.line.sample if each.line else each.name for each in earlier}
        names = chain([new.name], (f"{new.name} ({number})" for number in count(2)))
        return new.renamed(next(name for name in names if name not in taken))

    def _say(self, severity: str, text: str) -> None:
        if text == self._said:
            return
        self._said, errors = text, "\n\n".join(self._errors.values())

        def show_why() -> None:
            self._said = ""  # a button takes its notice away
            questions.show_text(self._window, "Files that cannot be read", errors)

        actions = {"Show why": show_why} if errors else {}
        self._notices.post(_TOPIC, severity, text, actions | {"Stop watching": self.stop})
