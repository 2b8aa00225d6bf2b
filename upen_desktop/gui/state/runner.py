"""All computing for a document. An answer is kept only if what it was computed from still holds."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from upen_desktop.analysis.exponentials import fit_exponentials
from upen_desktop.analysis.peaks import Peak
from upen_desktop.batch.inverting import Batch, Outcome
from upen_desktop.gui.state.document import Document, same_data, same_inputs
from upen_desktop.gui.state.worker import Job, Worker
from upen_desktop.nmr.inversion.comparison import compare_methods
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.result import LAST_STAGE, Result
from upen_desktop.quality.peak_test import PeakTest, check_peak
from upen_desktop.quality.uncertainty import Uncertainty, estimate_uncertainty
from upen_desktop.samples.entry import Entry

# A run this young is let finish, or a moving slider would never see a result.
_PATIENCE_MS = 200
_MOST_IN_BACKGROUND = 100  # more are left to Run all, which uses every core


class _Task(Job):
    """A job that knows the state of the entries that it started from."""

    def __init__(self, verb: str, bases: dict[int, Entry], *calls: Any) -> None:
        first, *others = bases.values()
        super().__init__(*calls)
        self.title = f"{verb} {f'{len(bases)} measurements' if others else first.name}"
        self.bases = bases
        self.live: Result | None = None


class Runner(QObject):
    """Results follow their settings: curves on one worker, maps and longer work on another."""

    changed = Signal()
    failed = Signal(list)  # messages that belong to no one result

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._follower, self._queue = Worker(self), Worker(self)
        self.workers = (self._queue, self._follower)
        self._failures: dict[int, tuple[Entry, str]] = {}
        self._comparison: tuple[int, Entry, dict[str, Result]] | None = None
        self._halted: dict[int, Entry] = {}  # left alone since Stop, until they are edited
        self._closed = False
        self._next_look = QTimer(self, singleShot=True)
        self._next_look.timeout.connect(self._follow)
        document.changed.connect(self._look_soon)
        for worker in self.workers:
            worker.busy_changed.connect(self._look_soon)
            worker.busy_changed.connect(self.changed)

    @property
    def busy(self) -> bool:
        return self._next_look.isActive() or any(worker.busy for worker in self.workers)

    def live(self, key: int) -> Result | None:
        return next((task.live for task in self._inverting(key)), None)

    def is_running(self, key: int) -> bool:
        return bool(self._inverting(key))

    def will_follow(self, key: int) -> bool:
        """Whether the entry's result is about to be brought up to date without being asked."""
        entry = self._document.entries[key]
        halted = key in self._halted and same_inputs(self._halted[key], entry)
        return not (entry.is_current or halted or self.failure(key))

    def failure(self, key: int) -> str:
        basis, message = self._failures.get(key, (None, ""))
        return message if basis and self._holds(key, basis) else ""

    def comparison(self, key: int) -> dict[str, Result]:
        if self._comparison and self._comparison[0] == key and self._holds(*self._comparison[:2]):
            return self._comparison[2]
        return {}

    def run(self, keys: Iterable[int]) -> None:
        keys = [key for key in keys if not self.is_running(key)]
        for key in keys:
            self._failures.pop(key, None)
        if len(keys) == 1:
            self._invert(keys[0])
        elif keys:
            self._invert_many(keys)

    def unfinished(self) -> list[int]:
        """The entries that Run all has work for."""
        return [
            key
            for key, entry in self._document.entries.items()
            if not (entry.result and entry.is_current and entry.result.status != "stopped")
        ]

    def stop(self) -> None:
        """The iterate that a run has reached is kept; work that had not begun is dropped."""
        self._halted = dict(self._document.entries)
        for worker in self.workers:
            for job in worker.jobs[1:]:
                job.abandon()
        for task in self._tasks(self._follower):
            if self._document.current not in task.bases:
                task.abandon()
        for worker in self.workers:
            worker.stop()
        self.changed.emit()

    def shut_down(self) -> None:
        self._closed = True
        for worker in self.workers:
            worker.abandon()
        for worker in self.workers:
            worker.shut_down()

    def estimate_uncertainty(self) -> None:
        """Of the selected entries, and of their desaturated measurements."""
        document, title = self._document, "Estimating the uncertainty"

        def estimate(result: Result, job: Job) -> Uncertainty | None:
            return estimate_uncertainty(result, lambda: job.stopped)

        def attach(entry: Entry, found: Uncertainty) -> Entry:
            return entry.changed(uncertainty=found)

        def of_held(held: Entry, _: Result, job: Job) -> Entry:
            return held.changed(uncertainty=estimate(held.solved()[0], job))

        def hold(held: Entry, entry: Entry, found: Entry) -> Entry:
            return entry.changed(desaturated=found) if entry.desaturated is held else entry

        wanted = dict.fromkeys(document.selected)
        for key in document.selected:
            if (partner := document.partner(key)) is not None:
                wanted[partner] = None
            elif held := document.entries[key].drained:
                self._derive(key, title, partial(of_held, held), partial(hold, held))
        for key in wanted:
            self._derive(key, title, estimate, attach)

    def check_peak(self, key: int, peak: Peak) -> None:
        def keep(entry: Entry, test: PeakTest) -> Entry:
            others = (each for each in entry.peak_tests if each.name != test.name)
            return entry.changed(peak_tests=(*others, test))

        self._derive(
            key, "Testing the peak", lambda r, job: check_peak(r, peak, lambda _: job.stopped), keep
        )

    def fit_exponentials(self, count: int | None) -> None:
        for key in self._document.selected:
            measurement = self._document.entries[key].measurement
            if len(measurement.axes) == 1 and measurement.kernels[0].is_nmr:
                self._derive(
                    key,
                    "Fitting the exponentials",
                    lambda result, _: fit_exponentials(result, count),
                    lambda entry, found: entry.changed(exponentials=found),
                )

    def compare_methods(self) -> None:
        if (key := self._document.current) is None:
            return
        basis = self._document.entries[key]

        def work(job: Job) -> dict[str, Result]:
            results = compare_methods(basis.measurement, basis.settings, lambda _: job.stopped)
            return {title: each for title, each in results.items() if each.status != "stopped"}

        def keep(results: dict[str, Result]) -> None:
            self._comparison = (key, basis, results)

        self._queue.enqueue(_Task("Comparing the methods on", {key: basis}, work, keep, self._tell))

    def clear_comparison(self) -> None:
        self._comparison = None
        self.changed.emit()

    def _tasks(self, *workers: Worker) -> list[_Task]:
        return [job for worker in workers for job in worker.jobs if isinstance(job, _Task)]

    def _holds(self, key: int, basis: Entry) -> bool:
        return key in self._document.entries and same_inputs(self._document.entries[key], basis)

    def _inverting(self, key: int) -> list[_Task]:
        """Of all tasks, only inversions report."""
        return [
            task
            for task in self._tasks(*self.workers)
            if task.on_report and key in task.bases and self._holds(key, task.bases[key])
        ]

    def _look_soon(self) -> None:
        self._next_look.start(0)

    def _follow(self) -> None:
        if self._closed:
            return
        document, current = self._document, self._document.current
        for task in self._tasks(self._queue):
            if not any(self._holds(key, basis) for key, basis in task.bases.items()):
                task.abandon()
        for task in self._tasks(self._follower):
            ((key, basis),) = task.bases.items()
            displaced = current is not None and current != key and self._is_due(current, 1)
            if self._holds(key, basis) and not (displaced and key not in document.selected):
                break
            if (left := _PATIENCE_MS - 1000 * (time.monotonic() - task.created)) > 0:
                self._next_look.start(int(left) + 1)
                break
            task.abandon()
        else:
            if (due := self._next_due()) is not None:
                self._invert(due)
        if current is not None and not self._queue.jobs and self._is_due(current, 2):
            self._invert(current)

    def _is_due(self, key: int, dimensions: int) -> bool:
        fits = len(self._document.entries[key].measurement.axes) == dimensions
        return fits and self.will_follow(key) and not self.is_running(key)

    def _next_due(self) -> int | None:
        document = self._document
        shown = (document.current, *document.selected, *map(document.partner, document.selected))
        others = self.unfinished()
        keys = (*shown, *(others if len(others) <= _MOST_IN_BACKGROUND else ()))
        return next((key for key in keys if key is not None and self._is_due(key, 1)), None)

    def _tell(self, message: str) -> None:
        self.failed.emit([message])

    def _invert(self, key: int) -> None:
        basis = self._document.entries[key]
        is_map = len(basis.measurement.axes) == 2
        follows_map = is_map and basis.result is not None and not basis.is_current

        def work(job: Job) -> Entry:
            def report(so_far: Result | None) -> bool:
                """A map that follows a setting stays in view until its last stage has begun."""
                early = follows_map and so_far is not None and so_far.stage != LAST_STAGE
                return job.report(None if early else so_far)

            earlier = basis.result if follows_map else None
            solved = basis.with_result(
                invert(basis.measurement, basis.settings, report, earlier=earlier)
            )
            solved = solved.changed(uncertainty=estimate_uncertainty(solved.solved()[0]))
            _ = solved.quantities  # computed here, and kept
            return solved

        def show(result: Result) -> None:
            for task in self._inverting(key)[:1] if self._holds(key, basis) else ():
                task.live = result
            self.changed.emit()

        worker = self._queue if is_map else self._follower
        keep, fail = partial(self._keep, key, basis), partial(self._fail, key, basis)
        worker.enqueue(_Task("Inverting", {key: basis}, work, keep, fail, show))

    def _invert_many(self, keys: list[int]) -> None:
        bases = {key: self._document.entries[key] for key in keys}
        errors: list[str] = []

        def work(job: Job) -> None:
            for outcome in Batch(uncertainty=True).run(list(bases.values()), lambda: job.stopped):
                job.progress = outcome.progress
                job.report(outcome)

        def take(outcome: Outcome) -> None:
            key = keys[outcome.index]
            if outcome.entry is None:
                errors.append(outcome.error)
                self._fail(key, bases[key], outcome.error)
            else:
                self._keep(key, bases[key], outcome.entry)

        def finish(_: object) -> None:
            if errors:
                self.failed.emit(errors)

        self._queue.enqueue(_Task("Inverting", bases, work, finish, self._tell, take))

    def _keep(self, key: int, basis: Entry, solved: Entry) -> None:
        """A result for settings that have since moved on still replaces an older one."""
        entry = self._document.entries.get(key)
        if entry is None or not same_data(entry, basis):
            return
        if entry is basis:
            self._document.store(key, solved)
        elif same_inputs(entry, basis) or not entry.is_current:
            entry = entry.with_result(solved.result, solved.fit_assessment)
            self._document.store(key, entry.changed(uncertainty=solved.uncertainty))

    def _fail(self, key: int, basis: Entry, message: str) -> None:
        self._failures[key] = (basis, message)
        self.changed.emit()

    def _derive(
        self,
        key: int,
        title: str,
        compute: Callable[[Result, Job], Any],
        attach: Callable[[Entry, Any], Entry],
    ) -> None:
        """Compute something from a result, and keep it while that result is the entry's."""
        basis = self._document.entries[key]
        if basis.result is None or not basis.is_current:
            return

        def keep(found: Any) -> None:
            entry = self._document.entries.get(key)
            if found is not None and entry is not None and entry.result is basis.result:
                self._document.store(key, attach(entry, found))

        work = partial(compute, basis.result)
        self._queue.enqueue(_Task(f"{title} of", {key: basis}, work, keep, self._tell))
