"""Saving the session, and asking before anything unsaved is lost."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from upen_desktop.gui.dialogs import questions
from upen_desktop.gui.panels.notices import Notices
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.worker import Job, Worker
from upen_desktop.gui.toolkit import preferences
from upen_desktop.storage.files import safe_stem
from upen_desktop.storage.session import SUFFIX, Session


class Saver(QObject):
    saved = Signal()

    def __init__(self, window: QWidget, document: Document, notices: Notices) -> None:
        super().__init__(window)
        self._window, self._document, self._notices = window, document, notices
        self.worker = Worker(self)  # for all writing, which is never abandoned

    def save(self, then: Callable[[], object] | None = None) -> None:
        if self._document.path is None:
            self.save_as(then)
        else:
            self._write(self._document.path, then)

    def save_as(self, then: Callable[[], object] | None = None) -> None:
        document = self._document
        first = next((safe_stem(entry.name) for entry in document.entries.values()), "session")
        stem = document.path.stem if document.path else first
        formats = {SUFFIX: "Session"}
        if path := questions.ask_new_file(self._window, "Save the session", stem, formats):
            self._write(path, then)

    def when_safe(self, proceed: Callable[[], object]) -> None:
        """Call `proceed` once the open work is saved or given up. A failed save calls nothing."""
        answer = questions.ask_to_save(self._window) if self._document.modified else "discard"
        if answer == "save":
            self.save(proceed)
        elif answer == "discard":
            proceed()

    def _write(self, path: Path, then: Callable[[], object] | None) -> None:
        document = self._document
        session, revision = Session(document.entries.values()), document.revision

        def finish(_: object) -> None:
            document.mark_saved(path, revision)
            preferences.add_recent(path)
            self._notices.dismiss("problem")
            self.saved.emit()
            if then is not None:
                then()

        def write(job: Job) -> None:
            session.save(path, job.advance)

        self.worker.enqueue(Job(write, finish, self._notices.problem, title=f"Saving {path.name}"))
