"""The View and Help menus."""

from collections.abc import Callable
from functools import partial
from itertools import count

from PySide6.QtWidgets import QWidget

from upen_desktop.gui.dialogs import questions
from upen_desktop.gui.dialogs.manual import CONTENTS
from upen_desktop.gui.menus.commands import Command, Items, Keys
from upen_desktop.gui.panels.pages.stack import PAGES, Pages
from upen_desktop.gui.panels.pages.summary import SummaryPage
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.toolkit import preferences, theme


def viewing(document: Document, pages: Pages, enlarge: Callable, apply_theme: Callable) -> Items:
    def has_plots() -> bool:
        return document.has_any() and not isinstance(pages.page, SummaryPage)

    def step(by: int) -> None:
        keys = list(document.entries)
        if document.current is not None:
            document.select([keys[(keys.index(document.current) + by) % len(keys)]])

    def page(number: int, title: str) -> Command:
        show, keys = partial(pages.choose, title), f"Ctrl+{number}"
        return Command(title.lower(), title, show, keys, is_on=lambda: pages.title == title)

    def of_theme(name: str, title: str) -> Command:
        return Command(
            f"theme-{name}", title, partial(apply_theme, name), is_on=lambda: chosen() == name
        )

    several, chosen = document.has_several, partial(preferences.recall, "theme", "system")
    return [
        *map(page, count(1), PAGES),
        None,
        Command("next", "&Next measurement", partial(step, 1), "Ctrl+PgDown", several),
        Command("previous", "&Previous measurement", partial(step, -1), "Ctrl+PgUp", several),
        Command("enlarge", "&Enlarge the plot, or go back", enlarge, "Ctrl+L", has_plots),
        Command("reset-zoom", "Reset the &zoom", pages.reset_zoom, "Ctrl+0", document.has_any),
        None,
        ("&Theme", map(of_theme, theme.THEMES, theme.THEMES.values())),
    ]


def helping(window: QWidget, show_page: Callable[[str], object]) -> Items:
    titles = {
        "first-analysis": "A &first analysis",
        "verdict": "Reading the &verdict",
        "method": "The method, and how to &cite it",
    }
    return [
        Command("manual", "&Manual", partial(show_page, CONTENTS), Keys.HelpContents),
        *(Command(page, title, partial(show_page, f"{page}.md")) for page, title in titles.items()),
        None,
        Command("about", "&About UPen Desktop", partial(questions.show_about, window)),
    ]
