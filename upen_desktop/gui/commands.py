"""The menus and the toolbar: every command, its shortcut, and when it can be used."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu, QSizePolicy, QToolBar, QWidget

from upen_desktop.gui import edits, preferences, theme
from upen_desktop.gui.dialogs import questions
from upen_desktop.gui.plots.figure import Figure
from upen_desktop.gui.widgets import tooltip
from upen_desktop.storage.recipe import Recipe
from upen_desktop.validation.examples import EXAMPLES

if TYPE_CHECKING:
    from upen_desktop.gui.main_window import MainWindow

Keys = QKeySequence.StandardKey
PAGES = {
    "Plots": "The plots of the selected measurements",
    "Summary": "A table with one row a sample",
    "Series": "The samples against time, depth or field",
}
_TOOLS = (
    ("open", "Open", "Open measurements or a session"),
    ("save", "Save", "Save all data, settings and results as a session"),
    None,
    ("run", "Run", "Invert the selected measurements"),
    ("run-all", "Run all", "Invert all that have no up-to-date result, on all cores"),
    ("stop", "Stop", "Stop, and keep the last iterate"),
    None,
    ("export", "Export CSV", "Write the selected results into a folder"),
    ("report", "Report", "A PDF with a page for each selected measurement"),
)


class Commands:
    def __init__(self, window: "MainWindow") -> None:
        self._window, self._document = window, window.document
        self.actions: dict[str, QAction] = {}
        self._conditions: dict[str, Callable[[], object]] = {}
        bar = window.menuBar()
        self._add_file_menu(bar.addMenu("&File"))
        self._add_edit_menu(bar.addMenu("&Edit"))
        self._add_run_menu(bar.addMenu("&Run"))
        self._add_view_menu(bar.addMenu("&View"))
        self._add_examples(bar.addMenu("E&xamples"))
        self._add_help_menu(bar.addMenu("&Help"))
        self._add_toolbar()
        in_list = (
            "run",
            "rename",
            "use-for-all",
            "average",
            "subtract",
            "export",
            "report",
            "remove",
        )
        window.measurements.addActions([self.actions[name] for name in in_list])

    def refresh(self) -> None:
        for name, condition in self._conditions.items():
            self.actions[name].setEnabled(bool(condition()))

    def show_icons(self) -> None:
        for name, *_ in filter(None, _TOOLS):
            self.actions[name].setIcon(theme.icon(name))

    def _add(
        self,
        menu: QMenu,
        name: str,
        text: str,
        run: Callable[[], object],
        keys: Any = None,
        when: Callable[[], object] | None = None,
    ) -> QAction:
        action = self.actions[name] = QAction(text, self._window, iconVisibleInMenu=False)
        action.triggered.connect(lambda: self._window.carry_out(run))
        if keys is not None:
            action.setShortcuts(keys if isinstance(keys, Keys) else keys.split())
        if when is not None:
            self._conditions[name] = when
        menu.addAction(action)
        return action

    def _anything(self) -> bool:
        return bool(self._document.entries)

    def _selected_result(self) -> bool:
        return any(entry.result for entry in self._document.selection)

    def _any_result(self) -> bool:
        return any(entry.result for entry in self._document.entries.values())

    def _add_file_menu(self, menu: QMenu) -> None:
        window, document, add = self._window, self._document, partial(self._add, menu)
        opener, saver, exporter = window.opener, window.saver, window.exporter

        def selected(run: Callable) -> Callable[[], object]:
            return lambda: run(document.selection)

        def everything(run: Callable) -> Callable[[], object]:
            return lambda: run(list(document.entries.values()))

        def can_report(condition: Callable[[], bool]) -> Callable[[], bool]:
            return lambda: condition() and exporter.report_progress is None

        add("new", "&New session", partial(saver.when_safe, document.reset), Keys.New)
        add("open", "&Open…", opener.ask_files, Keys.Open)
        add("open-folder", "Open &folder…", opener.ask_folder, "Ctrl+Shift+O")
        self.recent = menu.addMenu("Open recen&t")
        menu.aboutToShow.connect(self._list_recent)
        menu.addSeparator()
        add(
            "save",
            "&Save session",
            saver.save,
            Keys.Save,
            lambda: document.entries or document.path,
        )
        add("save-as", "Save session &as…", saver.save_as, "Ctrl+Shift+S", self._anything)
        menu.addSeparator()
        add("apply-recipe", "A&pply a recipe to all…", opener.ask_recipe)
        add("save-recipe", "Save as a re&cipe…", self._save_recipe, None, self._anything)
        menu.addSeparator()
        add(
            "export", "&Export CSV…", selected(exporter.export_csv), "Ctrl+E", self._selected_result
        )
        add(
            "export-all",
            "Export a&ll as CSV…",
            everything(exporter.export_csv),
            "Ctrl+Shift+E",
            self._any_result,
        )
        add(
            "export-summary",
            "Export the su&mmary…",
            everything(exporter.export_summary),
            None,
            self._anything,
        )
        comma: QAction = add(
            "decimal-comma",
            "With semicolons and &decimal commas",
            lambda: preferences.remember("decimal_comma", comma.isChecked()),
        )
        comma.setCheckable(True)
        comma.setChecked(preferences.decimal_comma())
        menu.addSeparator()
        add(
            "report",
            "&Report…",
            selected(exporter.report),
            "Ctrl+P",
            can_report(self._selected_result),
        )
        add(
            "report-all",
            "One report of all…",
            everything(exporter.report),
            None,
            can_report(self._any_result),
        )
        add(
            "report-each",
            "A report for eac&h…",
            everything(exporter.report_each),
            None,
            can_report(self._any_result),
        )
        add(
            "save-plot",
            "Save the plot…",
            lambda: window.save_figure(self._figure()),
            None,
            self._any_result,
        )
        menu.addSeparator()
        add("quit", "&Quit", window.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def _add_edit_menu(self, menu: QMenu) -> None:
        window, document, add = self._window, self._document, partial(self._add, menu)
        undo = self.actions["undo"] = document.undo_stack.createUndoAction(window, "&Undo")
        redo = self.actions["redo"] = document.undo_stack.createRedoAction(window, "&Redo")
        undo.setShortcuts(Keys.Undo)
        redo.setShortcuts(
            list(
                {
                    k.toString(): k
                    for k in (*QKeySequence.keyBindings(Keys.Redo), QKeySequence("Ctrl+Y"))
                }.values()
            )
        )
        menu.addActions([undo, redo])
        menu.addSeparator()
        add("copy", "&Copy the plot or table", self._copy, Keys.Copy, self._anything)
        add(
            "paste",
            "&Paste a table",
            lambda: window.opener.take(QGuiApplication.clipboard().mimeData()),
            Keys.Paste,
        )
        menu.addSeparator()
        add(
            "select-all",
            "Select &all",
            lambda: document.select(document.entries, document.current),
            Keys.SelectAll,
            self._anything,
        )
        add("rename", "Re&name", window.measurements.rename_current, "F2", self._anything)
        remove = add("remove", "Re&move", document.remove_selected, Keys.Delete, self._anything)
        remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)  # of the lists of samples
        menu.addSeparator()
        add(
            "use-for-all",
            "Use these &settings for all of this kind",
            partial(edits.copy_choices_to_all, document),
            None,
            self._several,
        )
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
            self._subtract,
            None,
            lambda: len(document.selected) < len(document.entries),
        )

    def _several(self) -> bool:
        return len(self._document.entries) > 1

    def _add_run_menu(self, menu: QMenu) -> None:
        window, document, add = self._window, self._document, partial(self._add, menu)
        runner = window.runner
        add("run", "&Run", lambda: runner.run(document.selected), "F5 Ctrl+R", self._anything)
        add(
            "run-all",
            "Run &all",
            lambda: runner.run(runner.unfinished()),
            "Shift+F5 Ctrl+Shift+R",
            runner.unfinished,
        )
        add("stop", "&Stop", window.stop, "Esc", lambda: window.can_stop)
        menu.addSeparator()
        add(
            "uncertainty",
            "Estimate the &uncertainty",
            runner.estimate_uncertainty,
            "Ctrl+U",
            lambda: any(e.is_current for e in document.selection),
        )
        add("compare", "&Compare the methods", runner.compare_methods, "Ctrl+M", self._anything)

    def _add_view_menu(self, menu: QMenu) -> None:
        window, add = self._window, partial(self._add, menu)
        pages = QActionGroup(window)
        for number, (title, tip) in enumerate(PAGES.items(), 1):
            action = add(
                title.lower(),
                title,
                partial(window.show_page, title),
                f"Ctrl+{number}",
                self._anything,
            )
            action.setCheckable(True)
            action.setChecked(number == 1)
            action.setToolTip(
                tooltip(
                    f"{tip} ({action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})"
                )
            )
            pages.addAction(action)
        menu.addSeparator()
        add("next", "&Next measurement", partial(self._step, 1), "Ctrl+PgDown", self._several)
        add(
            "previous", "&Previous measurement", partial(self._step, -1), "Ctrl+PgUp", self._several
        )
        add("reset-zoom", "Reset the &zoom", window.reset_zoom, "Ctrl+0", self._anything)
        menu.addSeparator()
        choices, themes = menu.addMenu("&Theme"), QActionGroup(window)
        for name, title in theme.THEMES.items():
            action = self._add(choices, f"theme-{name}", title, partial(window.choose_theme, name))
            action.setCheckable(True)
            action.setChecked(name == preferences.recall("theme", "system"))
            themes.addAction(action)

    def _add_examples(self, menu: QMenu) -> None:
        groups = {group: menu.addMenu(group) for group in dict.fromkeys(e.group for e in EXAMPLES)}
        for example in EXAMPLES:
            run = partial(self._window.opener.open_example, example)
            self._add(groups[example.group], example.title, example.title, run)

    def _add_help_menu(self, menu: QMenu) -> None:
        window, add = self._window, partial(self._add, menu)
        add("manual", "&Manual", window.show_manual, Keys.HelpContents)
        for page, title in (
            ("first-analysis", "A &first analysis"),
            ("verdict", "Reading the &verdict"),
            ("method", "The method, and how to &cite it"),
        ):
            add(page, title, partial(window.show_manual, f"{page}.md"))
        menu.addSeparator()
        about = add("about", "&About UPen Desktop", partial(questions.show_about, window))
        about.setMenuRole(QAction.MenuRole.AboutRole)

    def _add_toolbar(self) -> None:
        bar = QToolBar("Commands", movable=False, iconSize=QSize(18, 18))
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        for tool in _TOOLS:
            if tool is None:
                bar.addSeparator()
                continue
            action = self.actions[tool[0]]
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setIconText(tool[1])
            action.setToolTip(tooltip(f"{tool[2]} ({keys})"))
            bar.addAction(action)
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        bar.addWidget(gap)
        bar.addActions([self.actions[title.lower()] for title in PAGES])
        self._window.addToolBar(bar)

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in preferences.recent_paths():
            title = f"{Path(path).name}   ({Path(path).parent})".replace("&", "&&")
            self.recent.addAction(title, partial(self._window.opener.open, [path]))
        self.recent.setEnabled(not self.recent.isEmpty())

    def _step(self, by: int) -> None:
        keys = list(self._document.entries)
        if self._document.current is not None:
            self._document.select([keys[(keys.index(self._document.current) + by) % len(keys)]])

    def _save_recipe(self) -> None:
        if (entry := self._document.entry) is not None:
            self._window.exporter.save_recipe(
                Recipe.of(entry, self._window.opener.reading_of(entry))
            )

    def _subtract(self) -> None:
        document = self._document
        others = [entry for key, entry in document.entries.items() if key not in document.selected]
        text = (
            "Which is the blank? Each selected measurement, less the blank, is added to the list."
        )
        names = [entry.name for entry in others]
        if (
            place := questions.ask_one_of(self._window, "Subtract a blank", text, names)
        ) is not None:
            edits.add_differences(document, others[place])

    def _focused(self, wanted: Callable[[QWidget], bool]) -> Any:
        widget = QApplication.focusWidget()
        while widget is not None and not wanted(widget):
            widget = widget.parentWidget()
        return widget

    def _figure(self) -> Figure:
        """The plot last clicked, or else the page's largest."""
        return self._focused(lambda widget: isinstance(widget, Figure)) or self._window.main_figure

    def _copy(self) -> None:
        page = self._window.page
        table = self._focused(lambda widget: hasattr(widget, "copy_table"))
        if table is not None or hasattr(page, "copy_table"):
            (table or page).copy_table()
        else:
            self._window.exporter.copy_figure(self._figure())
