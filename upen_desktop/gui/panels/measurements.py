"""The list of measurements, each with a mark for its state."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QSize,
    Qt,
)
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import (
    QAbstractItemView,
    QListView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from upen_desktop.gui.state import edits
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.runner import Runner
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.guard import guarded
from upen_desktop.gui.toolkit.theme import SEVERITY_MARKS
from upen_desktop.gui.toolkit.widgets import scaled, tooltip
from upen_desktop.quality.assessment import VERDICT_TITLES
from upen_desktop.samples.names import Names

Index = QModelIndex | QPersistentModelIndex
_NAME_FIRST = 90  # pixels: in a narrow list the kind gives way
_names_of = lru_cache(maxsize=1)(Names)


class SelectionLink:
    """Keeps the selection of a view, whose rows stand for keys, the same as the document's."""

    def __init__(self, view: QAbstractItemView, document: Document) -> None:
        self._view, self._document = view, document
        self._keys: Sequence[int] = ()
        self._showing = False
        view.setSelectionMode(view.SelectionMode.ExtendedSelection)
        view.setSelectionBehavior(view.SelectionBehavior.SelectRows)
        view.selectionModel().selectionChanged.connect(lambda *_: self._on_selected())

    def _rows(self) -> set[int]:
        parts = self._view.selectionModel().selection()
        ranges = (parts.at(number) for number in range(parts.count()))
        return {row for part in ranges for row in range(part.top(), part.bottom() + 1)}

    def _on_selected(self) -> None:
        if self._showing:
            return
        keys, at = [self._keys[row] for row in self._rows()], self._view.currentIndex().row()
        if keys := [key for key in keys if key in self._document.entries]:
            self._document.select(keys, self._keys[at] if at >= 0 else None)
        else:  # something is always shown
            self._document.changed.emit()

    def show(self, keys: Sequence[int]) -> None:
        self._keys, document, view = keys, self._document, self._view
        selected = set(document.selected)
        rows = [row for row, key in enumerate(keys) if key in selected]
        if set(rows) == self._rows():
            return
        model = view.model()
        selection, flags = QItemSelection(), QItemSelectionModel.SelectionFlag
        for row in rows:
            selection.select(model.index(row, 0), model.index(row, 0))
        self._showing = True
        if document.current in keys:
            current = model.index(
                keys.index(document.current), max(view.currentIndex().column(), 0)
            )
            view.selectionModel().setCurrentIndex(current, flags.NoUpdate)
        view.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)
        self._showing = False


class _Model(QAbstractListModel):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._document, self._runner = document, runner
        self.keys: list[int] = []

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.keys)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    @guarded
    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        key = self.keys[index.row()]
        if (entry := self._document.entries.get(key)) is None:
            return None
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.EditRole):
            return entry.name
        if role == Qt.ItemDataRole.ToolTipRole:
            lines = (entry.name, self.state(key)[2], entry.measurement.source)
            return tooltip("\n".join(line for line in lines if line))
        return None

    def setData(self, index: Index, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        edits.rename(self._document, self.keys[index.row()], str(value))
        return True

    def state(self, key: int) -> tuple[str, str, str]:
        """The mark, its severity, and its meaning."""
        entry = self._document.entries[key]
        if failure := self._runner.failure(key):
            return "✕", "poor", failure
        if not (entry.is_current and entry.result and entry.assessment):
            if self._runner.is_running(key):
                return "◔", "note", "Inverting"
            return "○", "note", "Out of date" if entry.result else "Not run yet"
        if entry.result.status == "stopped":
            return "◐", "check", "Stopped"
        verdict = entry.assessment.verdict
        return SEVERITY_MARKS[verdict], verdict, VERDICT_TITLES[verdict]


class _Delegate(QStyledItemDelegate):
    def __init__(self, parent: QListView, document: Document, model: _Model) -> None:
        super().__init__(parent)
        self._document, self._model = document, model
        self.names: tuple[str, ...] = ()

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(100, option.fontMetrics.height() + 12)

    @guarded
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        document, key = self._document, self._model.keys[index.row()]
        if (entry := document.entries.get(key)) is None:
            return
        mark, severity, _ = self._model.state(key)
        colours, metrics = theme.colours(), option.fontMetrics
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            is_leader = key == document.current and len(document.selected) > 1  # the panels show it
            outlined = option.state & QStyle.StateFlag.State_HasFocus or is_leader
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours.accent if outlined else colours.selection))
            painter.setBrush(QColor(colours.selection))
            painter.drawRoundedRect(option.rect.toRectF().adjusted(4.5, 1.5, -4.5, -1.5), 5, 5)
        area = option.rect.adjusted(11, 0, -11, 0)
        kind = "–".join("test" if k.is_test else k.quantity for k in entry.measurement.kernels)
        width, room = metrics.horizontalAdvance, area.width() - 18
        kind *= room > width(kind) + _NAME_FIRST
        room -= width(kind) + 8 * bool(kind)
        short = _names_of(self.names).short(entry.name, lambda text: width(text) <= room)
        name = metrics.elidedText(short, Qt.TextElideMode.ElideLeft, room)  # counters come last
        for text, colour, side, indent in (
            (mark, colours.of_severity(severity), Qt.AlignmentFlag.AlignLeft, 0),
            (name, colours.text, Qt.AlignmentFlag.AlignLeft, 18),
            (kind, colours.muted, Qt.AlignmentFlag.AlignRight, 0),
        ):
            painter.setPen(QColor(colour))
            flags = side | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine
            painter.drawText(area.adjusted(indent, 0, 0, 0), flags, text)
        painter.restore()


class MeasurementList(QListView):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self.setObjectName("measurements")
        self.setAccessibleName("Measurements")
        self._document, self._model = document, _Model(document, runner)
        self._delegate = _Delegate(self, document, self._model)
        self.setModel(self._model)
        self.setItemDelegate(self._delegate)
        self.setUniformItemSizes(True)
        self.setMinimumWidth(scaled(100))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setEditTriggers(self.EditTrigger.DoubleClicked)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._link = SelectionLink(self, document)

    def refresh(self) -> None:
        if (keys := list(self._document.entries)) != self._model.keys:
            self._model.beginResetModel()
            self._model.keys = keys
            self._model.endResetModel()
        self._delegate.names = tuple(entry.name for entry in self._document.entries.values())
        self._link.show(keys)
        self.viewport().update()

    def rename_current(self) -> None:
        self.setFocus()
        self.edit(self.currentIndex())
