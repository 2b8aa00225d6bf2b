"""A watched folder: what the instrument writes joins the open work by itself."""

import os
import time
from dataclasses import replace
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
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.units import counted
from upen_desktop.readers.options import ReadOptions
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.recipe import Recipe
from upen_desktop.samples.splitting import families, family

LOOK_EVERY_MS = 1000
_TOPIC = "watch"


def _source(entry: Entry) -> str:
    return os.path.abspath(entry.measurement.source)  # noqa: PTH100 (needs no access to the drive)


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

    def _reading(self) -> ReadOptions:
        """The answers given for a file of this folder, or else those of the latest recipe."""
        answers = (self._opener.reading_of(entry) for entry in self._own())
        return next((a for a in answers if a and a.differences()), self._opener.recipe.reading)

    def _recipe(self, measurement: Measurement) -> Recipe:
        """That of the measurement shown, or of the last one of this kind."""
        entries = self._document.entries
        for key in (self._document.current, *reversed(entries)):
            if key is not None and entries[key].measurement.kind == measurement.kind:
                lines = [entries[each] for each in family(entries, key)]
                return Recipe.of(entries[key]).splitting_like(lines)
        return self._opener.recipe

    def _look(self) -> None:
        if (watch := self.watch) is not None and not self.worker.busy:
            options = self._reading()

            def work(job: Job) -> list[Arrival]:
                return watch.look(time.monotonic(), options, lambda: job.stopped)

            self.worker.enqueue(Job(work, self._take, lambda cause: self._say("check", cause)))

    def _take(self, arrivals: list[Arrival]) -> None:
        """A file that goes on after a pause takes the place of what was read of it."""
        document, waiting = self._document, []
        groups = families(document.entries) if arrivals else []
        listed = [(keys, _source(document.entries[keys[0]])) for keys in groups]
        for read, sources in arrivals:
            self._errors = {p: text for p, text in self._errors.items() if p not in sources}
            self._errors |= {read.path: read.error} if read.error else {}
            earlier = iter([keys for keys, source in listed if source in sources])
            for measurement in read.measurements:
                try:
                    keys = self._place(measurement, next(earlier, []))
                except UPenError as error:
                    self._errors[read.path] = str(error)
                    continue
                waiting += [key for key in keys if document.entries[key].result is None]
        self._runner.run(waiting)
        if self.watch is not None and (arrivals or not self._said.startswith("Watching")):
            count = counted(len(self._own()), "measurement")
            text = f"Watching {self.watch.folder.name}: {count} so far."
            if errors := list(self._errors.values()):
                text += f" {counted(len(errors), 'file')} cannot be read."
            self._say("check" if errors else "good", text)

    def _place(self, measurement: Measurement, keys: list[int]) -> list[int]:
        """`keys` are those of what was read of it before: its whole, or its lines."""
        document = self._document
        if not keys:
            entries = self._recipe(measurement).entries_from([Entry(measurement)])
            return list(map(document.admit, entries))
        for key in keys:
            old = document.entries[key]
            if old.measurement.checksum != measurement.checksum:
                line = old.measurement.line
                new = line and line_in(measurement, region_of(old.measurement), line.processing)
                document.store(key, old.with_measurement(new or measurement))
            elif old.measurement.series != measurement.series and not old.measurement.line:
                placed = replace(old.measurement, series=measurement.series)
                document.store(key, old.changed(measurement=placed))
        return keys

    def _say(self, severity: str, text: str) -> None:
        if text == self._said:
            return
        self._said, errors = text, "\n\n".join(self._errors.values())

        def show_why() -> None:
            self._said = ""  # a button takes its notice away
            questions.show_text(self._window, "Files that cannot be read", errors)

        actions = {"Show why": show_why} if errors else {}
        self._notices.post(_TOPIC, severity, text, actions | {"Stop watching": self.stop})
