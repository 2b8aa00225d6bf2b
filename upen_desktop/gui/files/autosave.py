"""A copy of unsaved work, kept for the case of a crash, and its recovery at the next start.

Each window writes its own file and holds a lock beside it. A file whose lock can be taken
belongs to a window that is gone.
"""

import time
import uuid
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from upen_desktop.errors import StorageError
from upen_desktop.gui.panels.notices import Notices
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.worker import Job, Worker
from upen_desktop.gui.toolkit import preferences
from upen_desktop.storage.session import SUFFIX, Session

_DELAY_MS = 2000
_DELAY_PER_ENTRY_MS = 100
_REST_FACTOR = 10  # a large session is saved for at most a tenth of the time


def _lock(path: Path) -> QLockFile | None:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process has ended
    return lock if lock.tryLock(0) else None


def _delete(paths: list[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


class Autosave(QObject):
    def __init__(self, document: Document, notices: Notices, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._notices = document, notices
        self.worker = Worker(self)
        self.path = preferences.data_folder() / "recovery" / f"{uuid.uuid4().hex}{SUFFIX}"
        self._locks: dict[Path, QLockFile] = {}
        self._recovered: list[Path] = []  # to delete once their content is safe elsewhere
        self._kept_revision: int | None = None
        self._has_warned = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._keep)
        document.changed.connect(self._on_changed)

    def offer_recovery(self) -> None:
        found: dict[Path, float] = {}
        for path in self.path.parent.glob(f"*{SUFFIX}"):
            if path != self.path and (lock := _lock(path)):
                self._locks[path] = lock
                with suppress(OSError):
                    found[path] = path.stat().st_mtime
        if found:
            when = datetime.fromtimestamp(max(found.values())).strftime("%Y-%m-%d at %H:%M")
            paths = sorted(found, key=found.__getitem__)
            text = f"UPen Desktop ended with unsaved work on {when}."
            actions = {"Recover": partial(self._recover, paths), "Discard": partial(_delete, paths)}
            self._notices.post("recovery", "check", text, actions)

    def shut_down(self) -> None:
        """After an orderly end there is nothing to recover."""
        self._timer.stop()
        self._document.changed.disconnect(self._on_changed)
        self.worker.shut_down()
        _delete([self.path, *self._recovered])
        for lock in self._locks.values():
            lock.unlock()

    def _recover(self, paths: list[Path]) -> None:
        def use(path: Path, session: Session) -> None:
            self._document.add(session.entries, "Recover")
            self._recovered.append(path)

        def give_up(path: Path, message: str) -> None:
            self._notices.post("recovery", "poor", message, {"Discard it": lambda: _delete([path])})

        for path in paths:
            work = partial(lambda path, job: Session.open(path, job.advance), path)
            self.worker.enqueue(Job(work, partial(use, path), partial(give_up, path)))

    def _on_changed(self) -> None:
        if not self._document.modified and not self.worker.busy and self._kept_revision is not None:
            _delete([self.path])
            self._kept_revision = None
        if not self._timer.isActive():
            self._timer.start(self._delay)

    @property
    def _delay(self) -> int:
        return _DELAY_MS + _DELAY_PER_ENTRY_MS * len(self._document.entries)

    def _keep(self) -> None:
        document = self._document
        if self.worker.busy or not document.modified or document.revision == self._kept_revision:
            if self.worker.busy or (not document.modified and self._kept_revision is not None):
                self._on_changed()
            return
        session, revision = Session(document.entries.values()), document.revision
        included, started = list(self._recovered), time.monotonic()

        def write(job: Job) -> None:
            def check(*_: int) -> None:
                if job.stopped:
                    raise StorageError("The window is closing.")

            with suppress(OSError):  # the save then says what is wrong
                self.path.parent.mkdir(parents=True, exist_ok=True)
            if self.path not in self._locks and (lock := _lock(self.path)):
                self._locks[self.path] = lock
            session.save(self.path, check)

        def finish(_: object) -> None:
            self._kept_revision, self._has_warned = revision, False
            _delete(included)
            rest = 1000 * _REST_FACTOR * (time.monotonic() - started)
            self._timer.start(max(self._delay, int(rest)))

        self.worker.enqueue(Job(write, finish, self._on_failure))

    def _on_failure(self, message: str) -> None:
        self._timer.start(_REST_FACTOR * self._delay)  # the cause may pass
        if not self._has_warned:
            self._has_warned = True
            text = f"Your work cannot be autosaved, so save it yourself. {message}"
            self._notices.post("autosave", "check", text)
