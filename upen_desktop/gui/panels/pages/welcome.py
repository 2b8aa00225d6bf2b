"""The empty window, which says what to do."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QPushButton, QVBoxLayout

from upen_desktop.gui.toolkit import preferences, theme
from upen_desktop.gui.toolkit.widgets import button, column, frame, holder, label, row
from upen_desktop.validation.examples import EXAMPLES, PAPER

_LINKS = 4
_LINK_WIDTH = 250


class WelcomePage(QFrame):
    files_wanted = Signal()
    folder_wanted = Signal()
    example_chosen = Signal(object)
    recent_chosen = Signal(list)

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "paper")
        self.setMinimumWidth(1)  # hidden, it must not widen the other pages
        picture = label(pixmap=theme.program_icon().pixmap(72))
        title = label("Drop a measurement here")
        font = title.font()
        font.setPointSizeF(1.9 * font.pointSizeF())
        title.setFont(font)
        text = label(
            "A file or a folder from the instrument, a table, or a saved session.\n"
            "A table copied from a spreadsheet can be pasted.",
            "muted",
        )
        for each in (picture, title, text):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
        files = button("Open files…", self.files_wanted.emit)
        buttons = row(None, files, button("Open a folder…", self.folder_wanted.emit), None)
        zone = frame("drop")
        zone.setLayout(column(picture, title, text, buttons, spacing=14, margins=(70, 34, 70, 34)))
        first_of_group = {example.group: example for example in reversed(EXAMPLES)}
        chosen = dict.fromkeys([*EXAMPLES[:2], *reversed(first_of_group.values()), *EXAMPLES])
        self.examples = [
            self._link(example.title, example.group, partial(self.example_chosen.emit, example))
            for example in [each for each in chosen if each.group != PAPER][:_LINKS]
        ]
        self.recent: list[QPushButton] = []
        self._recent_list = self._list("Recent")
        self._recent = holder(self._recent_list)
        lists = row(None, self._recent, self._list("Try a simulated example", *self.examples), None)
        self.setLayout(column(None, row(None, zone, None), lists, None, spacing=22))
        self.show_recent()

    def _list(self, title: str, *links: QPushButton) -> QVBoxLayout:
        heading = label(title, "heading")
        heading.setContentsMargins(9, 0, 0, 4)
        return column(heading, *links, None, spacing=0)

    def _link(self, text: str, tip: str, action: Callable[[], object]) -> QPushButton:
        short = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, _LINK_WIDTH - 20)
        link = button(short, action, tip, "link")
        link.setFixedWidth(_LINK_WIDTH)
        link.setCursor(Qt.CursorShape.PointingHandCursor)
        return link

    def show_recent(self) -> None:
        for link in self.recent:
            link.hide()
            link.deleteLater()
        self.recent = [
            self._link(
                str(Path(*Path(path).parts[-2:])), path, partial(self.recent_chosen.emit, [path])
            )
            for path in preferences.recent_paths()[:_LINKS]
        ]
        for place, link in enumerate(self.recent, 1):
            self._recent_list.insertWidget(place, link)
        self._recent.setVisible(bool(self.recent))
