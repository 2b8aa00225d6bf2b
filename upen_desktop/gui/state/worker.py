"""Work off the GUI thread, one job at a time. Every answer is handed over on the GUI thread."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from upen_desktop.errors import UPenError
from upen_desktop.failures import describe

_REPORT_INTERVAL_MS = 80


@dataclass(eq=False)
class Job(QThread):
    """One piece of work. The function that does it gets the job, to report and to be stopped."""

    work: Callable[["Job"], Any]
    on_done: Callable[[Any], object]
    on_failed: Callable[[str], object]
    on_report: Callable[[Any], object] | None = None
    title: str = ""  # for the status bar

    def __post_init__(self) -> None:
        super().__init__()
        self.progress: float | None = None  # from 0 to 1, where it is known
        self.stopped = self.abandoned = False
        self.created = time.monotonic()
        self._reports: deque[Any] = deque()
        self._answer: Any = None
        self._error: Exception | None = None

    def stop(self) -> None:
        self.stopped = True

    def abandon(self) -> None:
        """Stop, and never hand anything over."""
        self.abandoned = self.stopped = True

    def report(self, value: Any = None) -> bool:
        """Offer a partial result. All arrive in order, before the answer. True means: stop."""
        if value is not None:
            self._reports.append(value)
        return self.stopped

    def advance(self, done: int, total: int) -> bool:
        """Say how far the work has got. True means: stop."""
        self.progress = done / max(total, 1)
        return self.stopped

    def run(self) -> None:
        try:
            self._answer = None if self.abandoned else self.work(self)
        except Exception as error:
            self._error = error

    def hand_over_reports(self) -> None:
        for value in [self._reports.popleft() for _ in range(len(self._reports))]:
            if self.on_report and not self.abandoned:
                self.on_report(value)

    def hand_over_answer(self) -> None:
        self.hand_over_reports()
        if self._error is None:
            if not self.abandoned:
                self.on_done(self._answer)
            return
        if not self.abandoned:
            self.on_failed(describe(self._error))
        if not isinstance(self._error, UPenError | MemoryError):
            raise self._error  # for the program's hook, which logs it


class Worker(QObject):
    """A queue of jobs. Call `shut_down` before it is destroyed: a running QThread would abort."""

    busy_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._running: Job | None = None
        self._waiting: deque[Job] = deque()
        self._reporter = QTimer(self, interval=_REPORT_INTERVAL_MS)
        self._reporter.timeout.connect(self._on_report_due)

    @property
    def busy(self) -> bool:
        return self._running is not None or bool(self._waiting)

    @property
    def jobs(self) -> list[Job]:
        """Those whose answers are still to come, in their order."""
        return [job for job in (self._running, *self._waiting) if job and not job.abandoned]

    def start(self, job: Job) -> None:
        """Run `job` in place of all others, whose answers will never arrive."""
        self.abandon()
        self.enqueue(job)

    def enqueue(self, job: Job) -> None:
        self._waiting.append(job)
        self._start_next()

    def stop(self) -> None:
        """Ask every job to end early. Their answers still arrive."""
        for job in self.jobs:
            job.stop()

    def abandon(self) -> None:
        self._waiting.clear()
        if self._running is not None:
            self._running.abandon()

    def shut_down(self) -> None:
        self.abandon()
        if self._running is not None:
            self._running.wait()

    def _start_next(self) -> None:
        if self._running is None and self._waiting:
            self._running = self._waiting.popleft()
            self._running.finished.connect(self._on_finished)
            self._running.start()
            self._reporter.start()
        self.busy_changed.emit()

    def _on_report_due(self) -> None:
        if self._running is not None:
            self._running.hand_over_reports()

    def _on_finished(self) -> None:
        job, self._running = self._running, None
        assert job is not None
        job.wait()
        self._reporter.stop()
        try:
            job.hand_over_answer()
        finally:
            self._start_next()
