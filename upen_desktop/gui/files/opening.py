"""Bringing work into the document: files, folders, pasted tables, examples, sessions, recipes."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Signal
from PySide6.QtWidgets import QWidget

from upen_desktop.batch.inputs import Input, read_all
from upen_desktop.errors import UPenError
from upen_desktop.gui.dialogs import questions
from upen_desktop.gui.files.saving import Saver
from upen_desktop.gui.panels.notices import Notices
from upen_desktop.gui.state import edits
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.lines import LineEdits
from upen_desktop.gui.state.worker import Job, Worker
from upen_desktop.gui.toolkit import preferences
from upen_desktop.nmr.kernel_matrix import KernelMatrix
from upen_desktop.readers.kernel import read_kernel
from upen_desktop.readers.loading import expand
from upen_desktop.readers.options import ReadOptions
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.recipe import Recipe
from upen_desktop.storage import recipe, session
from upen_desktop.storage.recipe import open_recipe
from upen_desktop.storage.session import Session, is_session
from upen_desktop.validation.examples import Example

RECIPE_FILTER = f"Recipes (*{recipe.SUFFIX})"
_ALL_FILES = "All files (*)"
_PASTED = "Pasted table"
_MOST_UNASKED = 200  # files found in folders


def local_paths(content: QMimeData) -> list[str]:
    return [url.toLocalFile() for url in content.urls() if url.isLocalFile()]


class Opener(QObject):
    recent_changed = Signal()
    opened = Signal(list)  # the entries

    def __init__(self, window: QWidget, document: Document, notices: Notices, saver: Saver) -> None:
        super().__init__(window)
        self.window, self._document, self._notices, self._saver = window, document, notices, saver
        self.worker = Worker(self)
        self.lines = LineEdits(document, self.worker, notices.problems)
        document.replaced.connect(self._forget_recipe)
        self._next_recipe = Recipe()  # for the next files, if it came before them
        self.recipe = Recipe()  # the latest that was opened
        self._readings: dict[str, ReadOptions | None] = {}  # by source

    def ask_files(self) -> None:
        filters = [_ALL_FILES, f"Sessions (*{session.SUFFIX})"]
        self.open(questions.ask_files(self.window, "Open measurements or a session", filters))

    def ask_folder(self) -> None:
        if folder := questions.ask_folder(self.window, "Open a folder", "data"):
            self.open([str(folder)])

    def ask_with_kernel(self) -> None:
        for kernel in self._ask_kernel():
            if paths := questions.ask_files(self.window, "Open the data for it", [_ALL_FILES]):
                reading = self._next_recipe.reading.changed(kernel=kernel)
                self._next_recipe = self.recipe = replace(self._next_recipe, reading=reading)
                self.open(paths)

    def ask_kernel(self) -> None:
        """For the selected measurements."""
        measurements = [entry.measurement for entry in self._document.selection]

        def read(path: str, _: Job) -> KernelMatrix:
            kernel = read_kernel(path)
            for each in measurements:
                each.with_kernel(kernel)  # to refuse it before anything is changed
            return kernel

        for path in self._ask_kernel():
            use = partial(edits.change_kernel, self._document)
            self._enqueue("Reading the kernel", partial(read, path), use)

    def _ask_kernel(self) -> list[str]:
        return questions.ask_files(self.window, "Choose the kernel's matrix", [_ALL_FILES], False)

    def ask_recipe(self) -> None:
        for path in questions.ask_files(self.window, "Apply a recipe", [RECIPE_FILTER], False):
            self._open_recipe(path)

    def reading_of(self, entry: Entry) -> ReadOptions | None:
        """The answers that the user gave when the entry was read."""
        return self._readings.get(entry.measurement.source)

    def reading_like(self, entry: Entry | None) -> ReadOptions:
        """The recipe's, with this entry's kernel unless one waits for the next files."""
        if entry is None or self._next_recipe.reading.kernel:
            return self.recipe.reading
        return Recipe.of(entry, self.recipe.reading).reading

    def take(self, content: QMimeData) -> None:
        """What was dropped or pasted: files, or the text of a table."""
        if paths := local_paths(content):
            self.open(paths)
        elif (text := content.text()).strip():
            self._read([Input(_PASTED, text)])
        else:
            self._notices.problem("There is nothing to paste. Copy a table or some files first.")

    def open(self, paths: Sequence[str]) -> None:
        recipes = [path for path in paths if Path(path).suffix.lower() == recipe.SUFFIX]
        others = [path for path in paths if path not in recipes]

        def sort(_: Job) -> tuple[list[str], list[str]]:
            sessions = [path for path in others if is_session(path)]
            return sessions, expand(path for path in others if path not in sessions)

        def go_on(found: tuple[list[str], list[str]]) -> None:
            sessions, data = found
            for path in sessions:
                self._open_session(path, alone=len(others) == 1)
            if data and (len(data) - len(others) < _MOST_UNASKED or self._wants_all(data)):
                self._read([*map(Input, data)], [path for path in others if path not in sessions])

        for path in recipes[:1]:
            self._open_recipe(path, for_next=bool(others))
        if others:
            self._notices.dismiss("problem")
            self._enqueue("Opening", sort, go_on)

    def open_example(self, example: Example) -> None:
        def make(_: Job) -> list[Entry]:
            samples = made if isinstance(made := example.make(), list) else [(made, {})]
            return [Entry(each, example.settings, columns=own) for each, own in samples]

        self._enqueue("Simulating", make, partial(self._document.add, text="Open example"))

    def _wants_all(self, paths: list[str]) -> bool:
        endings = Counter(Path(path).suffix.lower() or "without an ending" for path in paths)
        kinds = ", ".join(f"{count:,} {ending}" for ending, count in endings.most_common(4))
        text = f"{len(paths):,} inputs were found ({kinds}). Open them all? Undo takes them back."
        return questions.confirm(self.window, text)

    def _forget_recipe(self) -> None:
        self.recipe = self._next_recipe = Recipe()

    def _enqueue(self, title: str, work: Callable[[Job], object], then: Callable) -> None:
        self.worker.enqueue(Job(work, then, self._notices.problem, title=title))

    def _remember(self, path: str | Path) -> None:
        preferences.add_recent(path)
        self.recent_changed.emit()

    def _open_recipe(self, path: str, for_next: bool = False) -> None:
        def use(found: Recipe) -> None:
            self.recipe = found
            if for_next or not self._document.entries:
                self._next_recipe = found
                self._notices.done(
                    f"The recipe {Path(path).name} applies to the next files opened."
                )
                return
            self.lines.remake("Apply recipe", self._document.entries, found.entries_from)
            text = f"The recipe {Path(path).name} now applies to all measurements."
            if found.reading.differences():
                self._next_recipe = found
                text += " Its reading options apply only to files that are opened after it."
            self._notices.done(text)

        self._enqueue("Reading the recipe", lambda _: open_recipe(path), use)

    def _open_session(self, path: str, alone: bool) -> None:
        def use(found: Session) -> None:
            self._remember(path)
            if alone:
                self._saver.when_safe(partial(self._document.reset, found.entries, Path(path)))
            else:
                self._document.add(found.entries)

        self._enqueue(
            f"Opening {Path(path).name}", lambda job: Session.open(path, job.advance), use
        )

    def _read(self, sources: list[Input], given: Sequence[str] = ()) -> None:
        chosen, self._next_recipe = self._next_recipe, Recipe()

        def go_on(read: dict[Input, Input]) -> None:
            inputs = list(read.values())
            if given and any(each.measurements or each.needs_answer for each in inputs):
                self._remember(given[0] if len(given) == 1 else Path(given[0]).parent)
            self._settle(inputs, [each for each in inputs if each.is_doubtful], chosen)

        self._notices.dismiss("outcome")
        self._enqueue("Reading", lambda job: read_all(sources, chosen.reading, job.advance), go_on)

    def _settle(self, inputs: list[Input], doubtful: list[Input], chosen: Recipe) -> None:
        """Ask once about all that had to be guessed, then add everything in its order."""
        if not doubtful:
            self._add(inputs, chosen)
            return
        from upen_desktop.gui.dialogs.import_preview import ImportPreview

        paths = [each.path for each in sorted(doubtful, key=lambda each: not each.is_close_call)]
        preview = ImportPreview(paths, chosen.reading, self.window, text=doubtful[0].text)

        def go_on(answered: dict[Input, Input]) -> None:
            declined = set(doubtful) - answered.keys()
            kept = [answered.get(each, each) for each in inputs if each not in declined]
            # Files of another sort may have questions of their own.
            unanswered = [each for each in answered.values() if each.needs_answer]
            self._settle(kept, unanswered if len(unanswered) < len(answered) else [], chosen)

        def on_finished(accepted: int) -> None:
            options = preview.options()
            preview.deleteLater()
            if accepted:
                self._enqueue(
                    "Reading", lambda job: read_all(doubtful, options, job.advance), go_on
                )
            else:
                go_on({})

        preview.finished.connect(on_finished)
        preview.open()

    def _add(self, inputs: list[Input], chosen: Recipe) -> None:
        found = [(each, measurement) for each in inputs for measurement in each.measurements]
        self._readings |= {measurement.source: each.options for each, measurement in found}
        errors = [each.error for each in inputs if each.error]

        def treat(_job: Job) -> list[Entry]:
            """A spectrum that cannot be split as the recipe says stays whole."""
            entries = []
            for _, measurement in found:
                try:
                    entries += chosen.entries_from([Entry(measurement)])
                except UPenError as error:
                    entries.append(chosen.apply(Entry(measurement)))
                    errors.append(str(error))
            return entries

        def add(entries: list[Entry]) -> None:
            self._document.add(entries)
            self.opened.emit(entries)
            if errors:
                self._notices.problems(errors)

        self._enqueue("Opening", treat, add)
