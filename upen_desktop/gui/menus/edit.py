"""The Edit and Run menus."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QGuiApplication, QKeySequence
from PySide6.QtWidgets import QWidget

from upen_desktop.errors import DataError
from upen_desktop.gui.dialogs import questions
from upen_desktop.gui.files.opening import Opener
from upen_desktop.gui.menus.commands import Command, Items, Keys
from upen_desktop.gui.panels.pages.stack import Pages
from upen_desktop.gui.panels.pages.summary import SummaryPage
from upen_desktop.gui.state import edits
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.runner import Runner
from upen_desktop.gui.toolkit.widgets import parse_number
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.readers.wait_files import milliseconds_in


def undoing(document: Document) -> Items:
    undo = document.undo_stack.createUndoAction(document, "&Undo")
    redo = document.undo_stack.createRedoAction(document, "&Redo")
    undo.setObjectName("undo")
    redo.setObjectName("redo")
    undo.setShortcuts(Keys.Undo)
    keys = (*QKeySequence.keyBindings(Keys.Redo), QKeySequence("Ctrl+Y"))
    redo.setShortcuts(list({each.toString(): each for each in keys}.values()))
    return undo, redo, None


def editing(
    document: Document, opener: Opener, pages: Pages, copy: Callable, rename: Callable
) -> Items:
    def paste() -> None:
        content = QGuiApplication.clipboard().mimeData()
        is_summary = document.entries and isinstance(pages.page, SummaryPage)
        if content.hasUrls() or not (is_summary and pages.summary.paste_cells()):
            opener.take(content)

    def select_all() -> None:
        document.select(document.entries, document.current)

    def selects(least: int) -> Callable[[], bool]:
        return lambda: len(document.selected) >= least

    def leaves_one() -> bool:
        return len(document.selected) < len(document.entries)

    def can_pair() -> bool:
        both = document.selection
        return len(both) == 2 and all(e.result for e in both) and both[0].can_pair_with(both[1])

    def has_lines() -> bool:
        return any(entry.measurement.line for entry in document.selection)

    def edit(
        name: str, text: str, change: Callable, when: Callable, keys: str | None = None
    ) -> Command:
        return Command(name, text, partial(change, document), keys, when)

    anything, lines = document.has_any, opener.lines
    subtract, join = partial(_subtract, opener.window), partial(_join_trains, opener.window)
    for_all = "Use these &settings for all of this kind"
    return [
        Command("copy", "&Copy the plot or table", copy, Keys.Copy, anything),
        Command("paste", "&Paste a table", paste, Keys.Paste),
        None,
        Command("select-all", "Select &all", select_all, Keys.SelectAll, anything),
        Command("rename", "Re&name", rename, "F2", anything),
        edit("duplicate", "&Duplicate", edits.duplicate, anything, "Ctrl+D"),
        Command("remove", "Re&move", document.remove_selected, Keys.Delete, anything),
        None,
        edit("use-for-all", for_all, edits.copy_choices_to_all, document.has_several),
        Command("kernel", "Use an own &kernel…", opener.ask_kernel, None, anything),
        edit("average", "A&verage the selected repeats", edits.add_average, selects(2)),
        edit("subtract", "Subtract a &blank…", subtract, leaves_one),
        edit(
            "join-trains",
            "Join the selected &trains into a 2D set…",
            join,
            selects(MIN_AXIS_POINTS),
        ),
        edit("pair", "Pair as saturated and d&esaturated", edits.pair_selected, can_pair),
        None,
        Command("split", "Split into &lines", pages.split, "Ctrl+Shift+L", lines.splittable),
        Command("join", "&Join the lines", lambda: lines.join(document.selected), None, has_lines),
    ]


def running(document: Document, runner: Runner, stop: Callable, can_stop: Callable) -> Items:
    def run_all() -> None:
        runner.run(runner.unfinished())

    def is_current() -> bool:
        return any(entry.is_current for entry in document.selection)

    anything, estimate = document.has_any, runner.estimate_uncertainty
    return [
        Command("run", "&Run", lambda: runner.run(document.selected), "F5 Ctrl+R", anything),
        Command("run-all", "Run &all", run_all, "Shift+F5 Ctrl+Shift+R", runner.unfinished),
        Command("stop", "&Stop", stop, "Esc", can_stop),
        None,
        Command("uncertainty", "Estimate the &uncertainty", estimate, "Ctrl+U", is_current),
        Command("compare", "&Compare the methods", runner.compare_methods, "Ctrl+M", anything),
    ]


def _subtract(parent: QWidget, document: Document) -> None:
    others = [entry for key, entry in document.entries.items() if key not in document.selected]
    text = "Which is the blank? Each selected measurement, less the blank, is added to the list."
    names = [entry.name for entry in others]
    if (place := questions.ask_one_of(parent, "Subtract a blank", text, names)) is not None:
        edits.add_differences(document, others[place])


def _join_trains(parent: QWidget, document: Document) -> None:
    names = [entry.name for entry in document.selection]
    text = (
        f"The wait time of each of the {len(names)} trains, in ms, with spaces between, from "
        f"{names[0]} to {names[-1]}:"
    )
    proposal = " ".join(f"{wait:g}" for wait in milliseconds_in(names))
    if (answer := questions.ask_line(parent, "Join the trains", text, proposal)) is not None:
        try:
            waits = [parse_number(word.strip(",;")) / 1000 for word in answer.split()]
        except ValueError:
            raise DataError(
                f"{answer!r} is no list of numbers. Enter one for each train."
            ) from None
        edits.add_joined(document, waits)
