"""Every command by its name, with its shortcut and when it can be used."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QMenu, QMenuBar, QWidget

from upen_desktop.errors import UPenError

Keys = QKeySequence.StandardKey

Items = Iterable[Any]
"""Of a menu: commands, Qt's own actions and menus, None for a line, or a title with more items."""


class Command(NamedTuple):
    name: str
    text: str
    run: Callable[[], object]
    keys: Any = None
    when: Callable[[], object] | None = None
    is_on: Callable[[], bool] | None = None  # of one that has a tick


class Commands:
    def __init__(self, owner: QWidget, on_refusal: Callable[[str], object]) -> None:
        self._owner, self._on_refusal = owner, on_refusal
        self.actions: dict[str, QAction] = {}
        self._commands: list[Command] = []

    def refresh(self) -> None:
        for each in self._commands:
            self.actions[each.name].setEnabled(each.when is None or bool(each.when()))
            self.actions[each.name].setChecked(bool(each.is_on and each.is_on()))

    def fill(self, menu: QMenu | QMenuBar, items: Items) -> None:
        for item in items:
            match item:
                case Command():
                    menu.addAction(self._action(item))
                case QAction():
                    menu.addAction(self.actions.setdefault(item.objectName(), item))
                case QMenu():
                    menu.addMenu(item)
                case (title, further):
                    self.fill(menu.addMenu(title), further)
                case None:
                    menu.addSeparator()

    def _action(self, command: Command) -> QAction:
        action = self.actions[command.name] = QAction(command.text, self._owner)
        action.setIconVisibleInMenu(False)
        action.setCheckable(command.is_on is not None)
        action.triggered.connect(lambda: self._carry_out(command.run))
        if (keys := command.keys) is not None:
            action.setShortcuts(keys if isinstance(keys, Keys) else keys.split())
        self._commands.append(command)
        return action

    def _carry_out(self, command: Callable[[], object]) -> None:
        """A value that is still being typed counts, and a refusal is shown."""
        if isinstance(field := QApplication.focusWidget(), QLineEdit):
            field.editingFinished.emit()
        try:
            command()
        except UPenError as error:
            self._on_refusal(str(error))
        self.refresh()
