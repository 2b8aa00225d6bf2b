"""The toolbar: the commonest commands, and the choice of page."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QToolBar, QWidget

from upen_desktop.gui.menus.commands import Commands
from upen_desktop.gui.panels.pages.stack import PAGES
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.widgets import scaled, tooltip

_WIDTH_WITH_WORDS = 1100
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


class Toolbar(QToolBar):
    def __init__(self, commands: Commands) -> None:
        super().__init__("Commands", movable=False, iconSize=QSize(18, 18))
        self._actions = commands.actions
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        for tool in _TOOLS:
            if tool is None:
                self.addSeparator()
                continue
            name, title, tip = tool
            action = self._actions[name]
            action.setIconText(title)
            self._add(action, tip)
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(gap)
        for title, tip in PAGES.items():
            self._add(self._actions[title.lower()], tip)

    def _add(self, action: QAction, tip: str) -> None:
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(tooltip(f"{tip} ({keys})"))
        self.addAction(action)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow window the tools give up their words, so that every page stays in reach."""
        is_narrow, styles = self.width() < scaled(_WIDTH_WITH_WORDS), Qt.ToolButtonStyle
        self.setToolButtonStyle(
            styles.ToolButtonIconOnly if is_narrow else styles.ToolButtonTextBesideIcon
        )
        super().resizeEvent(event)

    def show_icons(self) -> None:
        for name, *_ in filter(None, _TOOLS):
            self._actions[name].setIcon(theme.icon(name))
