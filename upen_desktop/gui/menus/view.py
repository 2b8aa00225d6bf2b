"""The View and Help menus."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from upen_desktop.gui.dialogs import questions
from upen_desktop.gui.dialogs.manual import CONTENTS
from upen_desktop.gui.menus.commands import Commands, Keys, with_shortcut
from upen_desktop.gui.panels.pages.stack import PAGES, Pages
from upen_desktop.gui.panels.pages.summary import SummaryPage
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.toolkit import preferences, theme


def add_views(
    commands: Commands, menu: QMenu, document: Document, pages: Pages, enlarge: Callable[[], object]
) -> None:
    add, group = partial(commands.add, menu), QActionGroup(menu)

    def anything() -> bool:
        return bool(document.entries)

    def several() -> bool:
        return len(document.entries) > 1

    def has_plots() -> bool:
        return anything() and not isinstance(pages.page, SummaryPage)

    def step(by: int) -> None:
        keys = list(document.entries)
        if document.current is not None:
            document.select([keys[(keys.index(document.current) + by) % len(keys)]])

    for number, (title, tip) in enumerate(PAGES.items(), 1):
        action = add(title.lower(), title, partial(pages.choose, title), f"Ctrl+{number}")
        action.setCheckable(True)
        action.setChecked(number == 1)
        action.setToolTip(with_shortcut(tip, action))
        group.addAction(action)
    pages.chosen.connect(lambda title: commands.actions[title.lower()].setChecked(True))
    menu.addSeparator()
    add("next", "&Next measurement", partial(step, 1), "Ctrl+PgDown", several)
    add("previous", "&Previous measurement", partial(step, -1), "Ctrl+PgUp", several)
    add("enlarge", "&Enlarge the plot, or go back", enlarge, "Ctrl+L", has_plots)
    add("reset-zoom", "Reset the &zoom", pages.reset_zoom, "Ctrl+0", anything)
    menu.addSeparator()


def add_themes(commands: Commands, menu: QMenu, apply_theme: Callable[[], object]) -> None:
    def choose(name: str) -> None:
        preferences.remember("theme", name)
        apply_theme()

    choices, group = menu.addMenu("&Theme"), QActionGroup(menu)
    for name, title in theme.THEMES.items():
        action = commands.add(choices, f"theme-{name}", title, partial(choose, name))
        action.setCheckable(True)
        action.setChecked(name == preferences.recall("theme", "system"))
        group.addAction(action)


def add_help(commands: Commands, menu: QMenu, show_page: Callable[[str], object]) -> None:
    add = partial(commands.add, menu)
    add("manual", "&Manual", partial(show_page, CONTENTS), Keys.HelpContents)
    for page, title in (
        ("first-analysis", "A &first analysis"),
        ("verdict", "Reading the &verdict"),
        ("method", "The method, and how to &cite it"),
    ):
        add(page, title, partial(show_page, f"{page}.md"))
    menu.addSeparator()
    about = add("about", "&About UPen Desktop", partial(questions.show_about, commands.owner))
    about.setMenuRole(QAction.MenuRole.AboutRole)
