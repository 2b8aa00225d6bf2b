"""The File and Examples menus."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from upen_desktop.gui.files.exporting import Exporter
from upen_desktop.gui.files.opening import Opener
from upen_desktop.gui.files.saving import Saver
from upen_desktop.gui.files.watching import Watcher
from upen_desktop.gui.menus.commands import Command, Items, Keys
from upen_desktop.gui.panels.pages.stack import Pages
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.toolkit import preferences
from upen_desktop.samples.recipe import Recipe
from upen_desktop.validation.examples import EXAMPLES


def opening(document: Document, opener: Opener, saver: Saver, watcher: Watcher) -> Items:
    recent = QMenu("Open recen&t", opener.window)

    def list_recent() -> None:
        recent.clear()
        for path in preferences.recent_paths():
            title = f"{Path(path).name}   ({Path(path).parent})".replace("&", "&&")
            recent.addAction(title, partial(opener.open, [path]))
        recent.setEnabled(not recent.isEmpty())

    list_recent()
    opener.recent_changed.connect(list_recent, type=Qt.ConnectionType.QueuedConnection)
    return [
        Command("new", "&New session", partial(saver.when_safe, document.reset), Keys.New),
        Command("open", "&Open…", opener.ask_files, Keys.Open),
        Command("open-folder", "Open &folder…", opener.ask_folder, "Ctrl+Shift+O"),
        Command("open-kernel", "Open with a &kernel…", opener.ask_with_kernel),
        Command("watch", "&Watch a folder…", watcher.toggle, is_on=lambda: bool(watcher.watch)),
        recent,
        None,
        Command(
            "save",
            "&Save session",
            saver.save,
            Keys.Save,
            lambda: document.entries or document.path,
        ),
        Command("save-as", "Save session &as…", saver.save_as, "Ctrl+Shift+S", document.has_any),
        None,
    ]


def exporting(
    document: Document, opener: Opener, exporter: Exporter, pages: Pages, save_plot: Callable
) -> Items:
    def save_recipe() -> None:
        if (key := document.current) is not None:
            reading = opener.reading_of(document.entries[key])
            exporter.save_recipe(Recipe.of_family(document.entries, key, reading))

    def is_solved() -> bool:
        return any(entry.result for entry in document.selection)

    def is_free() -> bool:
        return document.has_any() and exporter.report_progress is None

    def ask() -> None:
        exporter.ask(document.selection, list(document.entries.values()))

    def export() -> None:
        exporter.export_csv(document.selection)

    def report() -> None:
        exporter.report(*pages.to_report())

    return [
        Command("apply-recipe", "A&pply a recipe to all…", opener.ask_recipe),
        Command("save-recipe", "Save as a re&cipe…", save_recipe, None, document.has_any),
        None,
        Command("export-any", "E&xport…", ask, "Ctrl+Shift+E Ctrl+K", is_free),
        Command("export", "&Export CSV…", export, "Ctrl+E", is_solved),
        Command("report", "&Report…", report, "Ctrl+P", lambda: is_solved() and is_free()),
        Command("save-plot", "Save the p&lot…", save_plot, None, is_solved),
        None,
    ]


def examples(opener: Opener) -> Items:
    for group in dict.fromkeys(example.group for example in EXAMPLES):
        own = (each for each in EXAMPLES if each.group == group)
        yield group, [Command(e.title, e.title, partial(opener.open_example, e)) for e in own]
