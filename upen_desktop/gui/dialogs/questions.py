"""The few questions that the program asks."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QMessageBox,
    QPlainTextEdit,
    QWidget,
)

from upen_desktop.gui.toolkit import preferences, theme
from upen_desktop.gui.toolkit.widgets import column, label
from upen_desktop.version import __version__


def answer_to(dialog: QDialog) -> int:
    """Wait for the answer. The dialog and its fields can be read until the caller returns."""
    answer = dialog.exec()
    dialog.deleteLater()
    return answer


def _file_dialog(parent: QWidget, title: str, memory: str) -> QFileDialog:
    start = preferences.recall(f"folders/{memory}", "") or preferences.recall("folders/data", "")
    return QFileDialog(parent, title, start)


def _chosen(dialog: QFileDialog, memory: str) -> list[str]:
    paths = dialog.selectedFiles() if answer_to(dialog) else []
    if paths:
        chosen = Path(paths[0])
        keeps_itself = memory == "export" and chosen.is_dir()
        preferences.remember(f"folders/{memory}", str(chosen if keeps_itself else chosen.parent))
    return paths


def ask_files(parent: QWidget, title: str, filters: Sequence[str], many: bool = True) -> list[str]:
    dialog = _file_dialog(parent, title, "data")
    modes = QFileDialog.FileMode
    dialog.setFileMode(modes.ExistingFiles if many else modes.ExistingFile)
    dialog.setNameFilters(filters)
    return _chosen(dialog, "data")


def ask_folder(parent: QWidget, title: str, memory: str) -> Path | None:
    dialog = _file_dialog(parent, title, memory)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return next(map(Path, _chosen(dialog, memory)), None)


def ask_new_file(parent: QWidget, title: str, stem: str, formats: Mapping[str, str]) -> Path | None:
    """`formats` maps endings to titles. The user is asked before any file is replaced."""
    filters = {f"{name} (*{ending})": ending for ending, name in formats.items()}
    dialog = _file_dialog(parent, title, "export")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(filters))
    dialog.setDefaultSuffix(next(iter(formats)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    dialog.selectFile(stem + next(iter(formats)))
    path = next(map(Path, _chosen(dialog, "export")), None)
    if path is None or path.suffix.lower() in formats:
        return path
    # A name such as "core 1.5" has an ending of its own, so the dialog has added none.
    path = path.with_name(f"{path.name}.{dialog.defaultSuffix()}")
    replaces = not path.exists() or confirm(parent, f"{path.name} already exists. Replace it?")
    return path if replaces else None


def _ask(parent: QWidget, text: str, buttons: QMessageBox.StandardButton) -> int:
    box = QMessageBox(QMessageBox.Icon.Question, "UPen Desktop", text, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    return answer_to(box)


def confirm(parent: QWidget, text: str) -> bool:
    buttons = QMessageBox.StandardButton
    return _ask(parent, text, buttons.Yes | buttons.No) == buttons.Yes


def ask_to_save(parent: QWidget) -> Literal["save", "discard", "cancel"]:
    buttons = QMessageBox.StandardButton
    text = "The open work has changes that are not saved. Save them as a session?"
    answer = _ask(parent, text, buttons.Save | buttons.Discard | buttons.Cancel)
    if answer == buttons.Save:
        return "save"
    return "discard" if answer == buttons.Discard else "cancel"


def dialog_with(parent: QWidget, title: str, *parts: Any, can_cancel: bool = True) -> QDialog:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    kinds = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel if can_cancel else kinds.Close)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(column(*parts, buttons, margins=(12, 12, 12, 12)))
    return dialog


def ask_one_of(parent: QWidget, title: str, text: str, names: Sequence[str]) -> int | None:
    choices = QListWidget()
    choices.addItems(names)
    choices.setCurrentRow(0)
    dialog = dialog_with(parent, title, label(text, wrap=True), choices)
    choices.itemDoubleClicked.connect(dialog.accept)
    return choices.currentRow() if answer_to(dialog) else None


def ask_line(parent: QWidget, title: str, text: str, proposal: str) -> str | None:
    field = QLineEdit(proposal)
    field.setAccessibleName(title)
    dialog = dialog_with(parent, title, label(text, wrap=True), field)
    dialog.setMinimumWidth(460)
    return field.text() if answer_to(dialog) else None


def show_text(parent: QWidget, title: str, text: str) -> None:
    dialog = dialog_with(parent, title, QPlainTextEdit(text, readOnly=True), can_cancel=False)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.resize(720, 420)
    dialog.show()


def show_about(parent: QWidget) -> None:
    text = (
        f"UPen Desktop {__version__}\n\n"
        "Distributions of T1, T2 and D from NMR measurements, by the uniform multi-penalty "
        "methods UPenMM and GUPenMM of Bortolotti, Landi and Zama.\n\n"
        "Free software under the MIT licence. It uses Qt through PySide6, under the LGPL."
    )
    box = QMessageBox(parent, text=text)
    box.setWindowTitle("About UPen Desktop")
    box.setIconPixmap(theme.program_icon().pixmap(64))
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
