"""The Edit menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from upen_desktop.errors import DataError
from upen_desktop.gui.dialogs import questions
from upen_desktop.gui.files.opening import Opener
from upen_desktop.gui.menus.commands import Commands, Keys
from upen_desktop.gui.panels.pages.stack import Pages
from upen_desktop.gui.panels.pages.summary import SummaryPage
from upen_desktop.gui.state import edits
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.lines import LineEdits
from upen_desktop.gui.toolkit.widgets import parse_number
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.readers.wait_files import milliseconds_in


def add_undo(commands: Commands, menu: QMenu, document: Document) -> None:
    undo = commands.actions["undo"] = document.undo_stack.createUndoAction(commands.owner, "&Undo")
    redo = commands.actions["redo"] = document.undo_stack.createRedoAction(commands.owner, "&Redo")
    undo.setShortcuts(Keys.Undo)
    keys = (*QKeySequence.keyBindings(Keys.Redo), QKeySequence("Ctrl+Y"))
    redo.setShortcuts(list({each.toString(): each for each in keys}.values()))
    menu.addActions([undo, redo])
    menu.addSeparator()


def add_clipboard(
    commands: Commands,
    menu: QMenu,
    document: Document,
    opener: Opener,
    pages: Pages,
    copy: Callable[[], object],
) -> None:
    def paste() -> None:
        content = QGuiApplication.clipboard().mimeData()
        is_summary = document.entries and isinstance(pages.page, SummaryPage)
        if content.hasUrls() or not (is_summary and pages.summary.paste_cells()):
            opener.take(content)

    commands.add(menu, "copy", "&Copy the plot or table", copy, Keys.Copy, lambda: document.entries)
    commands.add(menu, "paste", "&Paste a table", paste, Keys.Paste)
    menu.addSeparator()


def add_samples(
    commands: Commands,
    menu: QMenu,
    document: Document,
    rename: Callable[[], object],
    ask_kernel: Callable[[], object],
) -> None:
    add = partial(commands.add, menu)

    def anything() -> bool:
        return bool(document.entries)

    def select_all() -> None:
        document.select(document.entries, document.current)

    def can_pair() -> bool:
        both = document.selection
        return len(both) == 2 and all(e.result for e in both) and both[0].can_pair_with(both[1])

    add("select-all", "Select &all", select_all, Keys.SelectAll, anything)
    add("rename", "Re&name", rename, "F2", anything)
    add("duplicate", "&Duplicate", partial(edits.duplicate, document), "Ctrl+D", anything)
    remove = add("remove", "Re&move", document.remove_selected, Keys.Delete, anything)
    remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)  # of the lists of samples
    menu.addSeparator()
    add(
        "use-for-all",
        "Use these &settings for all of this kind",
        partial(edits.copy_choices_to_all, document),
        None,
        lambda: len(document.entries) > 1,
    )
    add("kernel", "Use an own &kernel…", ask_kernel, None, anything)
    add(
        "average",
        "A&verage the selected repeats",
        partial(edits.add_average, document),
        None,
        lambda: len(document.selected) > 1,
    )
    add(
        "subtract",
        "Subtract a &blank…",
        partial(_subtract, commands.owner, document),
        None,
        lambda: len(document.selected) < len(document.entries),
    )
    add(
        "join-trains",
        "Join the selected &trains into a 2D set…",
        partial(_join_trains, commands.owner, document),
        None,
        lambda: len(document.selected) >= MIN_AXIS_POINTS,
    )
    add(
        "pair",
        "Pair as saturated and d&esaturated",
        partial(edits.pair_selected, document),
        None,
        can_pair,
    )


def add_lines(
    commands: Commands,
    menu: QMenu,
    document: Document,
    lines: LineEdits,
    split: Callable[[], object],
) -> None:
    menu.addSeparator()
    commands.add(menu, "split", "Split into &lines", split, "Ctrl+Shift+L", lines.splittable)
    commands.add(
        menu,
        "join",
        "&Join the lines",
        lambda: lines.join(document.selected),
        None,
        lambda: any(entry.measurement.line for entry in document.selection),
    )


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
