"""The File and Examples menus."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from upen_desktop.gui.files.exporting import Exporter
from upen_desktop.gui.files.opening import Opener
from upen_desktop.gui.files.saving import Saver
from upen_desktop.gui.files.watching import Watcher
from upen_desktop.gui.menus.commands import Commands, Keys
from upen_desktop.gui.panels.pages.stack import Pages
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.toolkit import preferences
from upen_desktop.samples.recipe import Recipe
from upen_desktop.validation.examples import EXAMPLES


def add_opening(
    commands: Commands,
    menu: QMenu,
    document: Document,
    opener: Opener,
    saver: Saver,
    watcher: Watcher,
) -> None:
    add = partial(commands.add, menu)
    recent = QMenu("Open recen&t", menu)

    def list_recent() -> None:
        recent.clear()
        for path in preferences.recent_paths():
            title = f"{Path(path).name}   ({Path(path).parent})".replace("&", "&&")
            recent.addAction(title, partial(opener.open, [path]))
        recent.setEnabled(not recent.isEmpty())

    add("new", "&New session", partial(saver.when_safe, document.reset), Keys.New)
    add("open", "&Open…", opener.ask_files, Keys.Open)
    add("open-folder", "Open &folder…", opener.ask_folder, "Ctrl+Shift+O")
    add("open-kernel", "Open with a &kernel…", opener.ask_with_kernel)
    watch = add("watch", "&Watch a folder…", watcher.toggle)
    watch.setCheckable(True)
    watcher.changed.connect(lambda: watch.setChecked(watcher.watch is not None))
    menu.addMenu(recent)
    menu.aboutToShow.connect(list_recent)
    menu.addSeparator()
    add("save", "&Save session", saver.save, Keys.Save, lambda: document.entries or document.path)
    add("save-as", "Save session &as…", saver.save_as, "Ctrl+Shift+S", lambda: document.entries)
    menu.addSeparator()


def add_recipes(
    commands: Commands, menu: QMenu, document: Document, opener: Opener, exporter: Exporter
) -> None:
    def save() -> None:
        if (key := document.current) is not None:
            reading = opener.reading_of(document.entries[key])
            exporter.save_recipe(Recipe.of_family(document.entries, key, reading))

    commands.add(menu, "apply-recipe", "A&pply a recipe to all…", opener.ask_recipe)
    commands.add(menu, "save-recipe", "Save as a re&cipe…", save, None, lambda: document.entries)
    menu.addSeparator()


def add_exports(
    commands: Commands,
    menu: QMenu,
    document: Document,
    exporter: Exporter,
    pages: Pages,
    save_plot: Callable[[], object],
) -> None:
    add = partial(commands.add, menu)

    def is_solved() -> bool:
        return any(entry.result for entry in document.selection)

    def can_report() -> bool:
        return is_solved() and exporter.report_progress is None

    def ask() -> None:
        exporter.ask(document.selection, list(document.entries.values()))

    def report() -> None:
        exporter.report(*pages.to_report())

    add(
        "export-any",
        "E&xport…",
        ask,
        "Ctrl+Shift+E Ctrl+K",
        lambda: document.entries and exporter.report_progress is None,
    )
    add(
        "export",
        "&Export CSV…",
        lambda: exporter.export_csv(document.selection),
        "Ctrl+E",
        is_solved,
    )
    add("report", "&Report…", report, "Ctrl+P", can_report)
    add("save-plot", "Save the p&lot…", save_plot, None, is_solved)
    menu.addSeparator()


def add_quit(commands: Commands, menu: QMenu, close: Callable[[], object]) -> None:
    commands.add(menu, "quit", "&Quit", close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)


def add_examples(commands: Commands, menu: QMenu, opener: Opener) -> None:
    groups = {group: menu.addMenu(group) for group in dict.fromkeys(e.group for e in EXAMPLES)}
    for example in EXAMPLES:
        open_it = partial(opener.open_example, example)
        commands.add(groups[example.group], example.title, example.title, open_it)
