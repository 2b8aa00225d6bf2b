"""Every command by its name, with its shortcut and when it can be used."""

from collections.abc import Callable
from typing import Any

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QMenu, QWidget

from upen_desktop.errors import UPenError
from upen_desktop.gui.toolkit.widgets import tooltip

Keys = QKeySequence.StandardKey


class Commands:
    def __init__(self, owner: QWidget, on_refusal: Callable[[str], object]) -> None:
        self.owner, self._on_refusal = owner, on_refusal
        self.actions: dict[str, QAction] = {}
        self._conditions: dict[str, Callable[[], object]] = {}

    def refresh(self) -> None:
        for name, condition in self._conditions.items():
            self.actions[name].setEnabled(bool(condition()))

    def add(
        self,
        menu: QMenu,
        name: str,
        text: str,
        run: Callable[[], object],
        keys: Any = None,
        when: Callable[[], object] | None = None,
    ) -> QAction:
        action = self.actions[name] = QAction(text, self.owner, iconVisibleInMenu=False)
        action.triggered.connect(lambda: self._carry_out(run))
        if keys is not None:
            action.setShortcuts(keys if isinstance(keys, Keys) else keys.split())
        if when is not None:
            self._conditions[name] = when
        menu.addAction(action)
        return action

    def _carry_out(self, command: Callable[[], object]) -> None:
        """A value that is still being typed counts, and a refusal is shown."""
        if isinstance(field := QApplication.focusWidget(), QLineEdit):
            field.editingFinished.emit()
        try:
            command()
        except UPenError as error:
            self._on_refusal(str(error))


def focused(wanted: Callable[[QWidget], bool]) -> Any:
    """The nearest such widget that holds the keyboard's focus, or None."""
    widget = QApplication.focusWidget()
    while widget is not None and not wanted(widget):
        widget = widget.parentWidget()
    return widget


def with_shortcut(tip: str, action: QAction) -> str:
    return tooltip(f"{tip} ({action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})")
