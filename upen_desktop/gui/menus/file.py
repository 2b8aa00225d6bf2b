"""The File and Examples menus."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from upen_desktop.gui.dialogs.paper import ask_letterhead, ask_picture_size
from upen_desktop.gui.files.exporting import Exporter
from upen_desktop.gui.files.opening import Opener
from upen_desktop.gui.files.saving import Saver
from upen_desktop.gui.files.watching import Watcher
from upen_desktop.gui.menus.commands import Commands, Keys
from upen_desktop.gui.panels.pages.stack import Pages
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.toolkit import preferences
from upen_desktop.samples.recipe import Recipe
from upen_desktop.samples.splitting import family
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
            entries, entry = document.entries, document.entries[key]
            recipe = Recipe.of(entry, opener.reading_of(entry))
            exporter.save_recipe(recipe.splitting_like([entries[k] for k in family(entries, key)]))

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

    def selected(run: Callable) -> Callable[[], object]:
        return lambda: run(document.selection)

    def everything(run: Callable) -> Callable[[], object]:
        return lambda: run(list(document.entries.values()))

    def can_report(condition: Callable[[], object]) -> Callable[[], object]:
        return lambda: condition() and exporter.report_progress is None

    selected_result, any_result = (
        among(lambda entries: any(entry.result for entry in entries))
        for among in (selected, everything)
    )

    def report() -> None:
        """On the Series and the Lines page, of all that is drawn."""
        exporter.report(*pages.series_shown() or (document.selection,))

    add(
        "workbook",
        "Export a wor&kbook…",
        selected(exporter.export_workbook),
        "Ctrl+K",
        selected_result,
    )
    add(
        "workbook-all",
        "One work&book of all…",
        everything(exporter.export_workbook),
        "Ctrl+Shift+K",
        any_result,
    )
    add("export", "&Export CSV…", selected(exporter.export_csv), "Ctrl+E", selected_result)
    add(
        "export-all",
        "Export a&ll as CSV…",
        everything(exporter.export_csv),
        "Ctrl+Shift+E",
        any_result,
    )
    add(
        "export-summary",
        "Export the su&mmary…",
        everything(exporter.export_summary),
        None,
        lambda: document.entries,
    )
    comma: QAction = add(
        "decimal-comma",
        "With semicolons and &decimal commas",
        lambda: preferences.remember("decimal_comma", comma.isChecked()),
    )
    comma.setCheckable(True)
    comma.setChecked(preferences.decimal_comma())
    menu.addSeparator()
    add("report", "&Report…", report, "Ctrl+P", can_report(selected_result))
    add(
        "report-all",
        "One report of all…",
        everything(exporter.report),
        None,
        can_report(any_result),
    )
    add(
        "report-each",
        "A report for eac&h…",
        everything(exporter.report_each),
        None,
        can_report(any_result),
    )
    add("letterhead", "Lab, lo&go and operator…", partial(ask_letterhead, commands.owner))
    menu.addSeparator()
    add("save-plot", "Save the plot…", save_plot, None, any_result)
    add("plot-size", "Si&ze of saved plots…", partial(ask_picture_size, commands.owner))
    menu.addSeparator()


def add_quit(commands: Commands, menu: QMenu, close: Callable[[], object]) -> None:
    commands.add(menu, "quit", "&Quit", close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)


def add_examples(commands: Commands, menu: QMenu, opener: Opener) -> None:
    groups = {group: menu.addMenu(group) for group in dict.fromkeys(e.group for e in EXAMPLES)}
    for example in EXAMPLES:
        commands.add(
            groups[example.group],
            example.title,
            example.title,
            partial(opener.open_example, example),
        )
