"""The rows that the Summary, Series and Groups pages are made from, and the choice of columns."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.worker import Job, Worker
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.summary import Heading, Row, Sample, summary_row
from upen_desktop.study.rows import study_rows


class SummaryRows(QObject):
    """Each entry's row. Hundreds take a second, so they are made off the GUI thread."""

    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._basis: list[tuple[int, Entry]] = []
        self._own: dict[Entry, Row] = {}  # the part that does not depend on the other samples
        self._made: dict[int, Sample] = {}
        self.worker = Worker(self)
        self.worker.busy_changed.connect(self.changed)

    def rows(self) -> dict[int, Row]:
        """The rows that are ready, in the list's order. The others follow, with `changed`."""
        entries = self._document.entries
        if list(entries.items()) != self._basis and not self.worker.busy:
            self._basis = list(entries.items())
            self.worker.enqueue(Job(partial(self._make, dict(entries)), self._keep, lambda _: None))
        return {key: self._made[key][1] for key in entries if key in self._made}

    def _make(self, entries: dict[int, Entry], job: Job) -> dict[int, Sample]:
        listed = [*entries.values()]
        self._own = {e: self._own.get(e) or summary_row(e) for e in listed if not job.stopped}
        rows = [] if job.stopped else study_rows(listed, row_of=self._own.__getitem__)
        return dict(zip(entries, zip(listed, rows, strict=False), strict=False))

    def _keep(self, made: dict[int, Sample]) -> None:
        self._made = made

    @property
    def alike(self) -> list[int]:
        """The keys of the selected samples, or else of all, that are like the one shown."""
        document, shown = self._document, self._document.entry
        among = document.selected if len(document.selected) > 1 else document.entries
        sought = shown and shown.measurement.sought
        return [key for key in among if document.entries[key].measurement.sought == sought]

    def samples(self) -> list[Sample]:
        """Those of `alike` whose rows are ready."""
        ready = self.rows()
        return [self._made[key] for key in self.alike if key in ready]


class HeadingsMenu(QMenu):
    def offer(
        self,
        under: QWidget,
        offered: Sequence[Heading],
        chosen: Sequence[Heading],
        choose: Callable[[tuple[Heading, ...]], object],
    ) -> dict[Heading, QAction]:
        """Pop up with a tick for each. Those of one peak or region are in a menu of their own."""
        for old in self.findChildren(QMenu):
            old.deleteLater()
        self.clear()
        self.addAction("Reset", partial(choose, ()))
        self.addSeparator()
        menus: dict[str, QMenu] = {"": self}
        actions = {}
        for heading in offered:
            owner, _, text = heading.shown.replace("&", "&&").rpartition(": ")
            if owner not in menus:
                menus[owner] = self.addMenu(owner)
            toggled = tuple(h for h in (*chosen, heading) if h != heading or h not in chosen)
            action = actions[heading] = menus[owner].addAction(text, partial(choose, toggled))
            action.setCheckable(True)
            action.setChecked(heading in chosen)
        self.popup(under.mapToGlobal(under.rect().bottomLeft()))
        return actions
