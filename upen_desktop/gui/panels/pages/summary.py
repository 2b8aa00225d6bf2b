"""The summary page: a sortable table with one row a sample."""

import math
from itertools import takewhile
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QEvent, QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QFrame, QTableView, QWidget

from upen_desktop.gui.panels.measurements import Index, SelectionLink
from upen_desktop.gui.panels.pages.own_columns import OwnColumns
from upen_desktop.gui.panels.pages.rows import HeadingsMenu, SummaryRows
from upen_desktop.gui.panels.tables import copy_table
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.guard import guarded
from upen_desktop.gui.toolkit.widgets import ElidedLabel, button, column, label, row, tooltip
from upen_desktop.nmr.units import digits_within, format_number
from upen_desktop.storage.summary import (
    TEXT_SECTIONS,
    Heading,
    Row,
    headings,
    shown_cell,
    summary_table,
    usual_columns,
)
from upen_desktop.study.rows import GROUP_HEADING

_DISPLAY, _TIP = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole
_ALIGNMENT, _EDIT = Qt.ItemDataRole.TextAlignmentRole, Qt.ItemDataRole.EditRole
_ROLES = frozenset(map(int, (_DISPLAY, _EDIT, _TIP, _ALIGNMENT, Qt.ItemDataRole.ForegroundRole)))
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class _Model(QAbstractTableModel):
    def __init__(self, own: OwnColumns) -> None:
        super().__init__()
        self._own = own
        self.rows: dict[int, Row] = {}
        self.keys: list[int] = []
        self.columns: list[Heading] = []

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.keys)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.columns)

    def text(self, key: int, heading: Heading) -> str:
        cell = shown_cell(heading, self.rows[key].get(heading))
        if cell is None or isinstance(cell, str):
            return " ".join((cell or "").split())
        if heading.section == "own":
            return f"{cell:.12g}"
        own: list[Any] = [self.rows[key].get(each) or 0 for each in (heading, *heading.ends)]
        return format_number(cell, digits_within(own[0], own[1], own[2], usual=4))

    def flags(self, index: Index) -> Qt.ItemFlag:
        is_own = index.isValid() and self.columns[index.column()].section == "own"
        return super().flags(index) | (Qt.ItemFlag.ItemIsEditable if is_own else Qt.ItemFlag(0))

    @guarded
    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        key, heading = self.keys[index.row()], self.columns[index.column()]
        if (text := str(value).strip()) != self.text(key, heading):
            self._own.enter({key: {heading.title: text}})
        return True

    @guarded
    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in _ROLES:
            return None
        key, heading = self.keys[index.row()], self.columns[index.column()]
        cell = self.rows[key].get(heading)
        if role in (_DISPLAY, _EDIT):
            return self.text(key, heading)
        if role == _TIP:
            return tooltip(self.text(key, heading))
        if role == _ALIGNMENT:
            return _LEFT if isinstance(cell, str) else _RIGHT
        return (
            QColor(theme.colours().of_severity(str(cell))) if heading.section == "verdict" else None
        )

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.columns):
            return None
        if role == _ALIGNMENT:
            heading = self.columns[section]
            return _LEFT if heading.section in TEXT_SECTIONS or heading == GROUP_HEADING else _RIGHT
        return _two_lines(self.columns[section].shown) if role == _DISPLAY else None


def _two_lines(title: str) -> str:
    owner, colon, rest = title.partition(": ")
    return f"{owner}\n{rest}" if colon else title.replace(" (", "\n(", 1)


class _Table(QTableView):
    """In an own column, Enter goes on to the next sample, and Delete empties the cell."""

    @guarded
    def event(self, event: QEvent) -> bool:
        is_delete = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Delete
        if not (is_delete and Qt.ItemFlag.ItemIsEditable in self.currentIndex().flags()):
            return super().event(event)
        if event.type() == QEvent.Type.KeyPress:
            self.model().setData(self.currentIndex(), "")
        event.accept()
        return True

    @guarded
    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        below = self.currentIndex().siblingAtRow(self.currentIndex().row() + 1)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache and below.isValid():
            self.setCurrentIndex(below)
            self.scrollTo(below)


class SummaryPage(QFrame):
    export_wanted = Signal()

    def __init__(self, document: Document, source: SummaryRows) -> None:
        super().__init__()
        self.setProperty("role", "paper")
        self.own = OwnColumns(document, self)
        self._source, self._model = source, _Model(self.own)
        own = button("Own columns", lambda: None, "Groups, masses, reference values, anything.")
        own.setMenu(self.own)
        self._sorting: tuple[Heading | None, bool] = (None, False)
        self._chosen: tuple[Heading, ...] = ()  # none for the usual ones
        self.columns_menu = HeadingsMenu(self)
        self.columns = button("Columns…", self._offer_columns, "Show more numbers, or fewer.")
        self.table = _Table(showGrid=False, wordWrap=False)
        self.table.setObjectName("summary")
        self.table.setAccessibleName("Summary")
        self.table.setModel(self._model)
        self.table.setAlternatingRowColors(True)
        self.table.setTabKeyNavigation(False)
        self.table.setAutoScroll(False)
        self.table.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.table.horizontalHeader()
        header.setHighlightSections(False)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(self._on_sorted)
        self.table.itemDelegate().closeEditor.connect(source.changed)
        self._link = SelectionLink(self.table, document)
        self.copy_button = button(
            "Copy", self.copy_table, "All columns in SI units, for a spreadsheet."
        )
        top = row(
            label("Summary", "title"),
            ElidedLabel("Click a heading to sort.", "muted"),
            None,
            *(own, self.columns, self.copy_button),
            button("Export…", self.export_wanted.emit, "As an Excel workbook or a CSV file."),
            spacing=10,
        )
        self.setLayout(column(top, self.table, margins=(10, 6, 10, 10)))

    @property
    def keys(self) -> list[int]:
        """In the order shown."""
        return self._model.keys

    def copy_table(self) -> None:
        copy_table(summary_table([self._model.rows[key] for key in self.keys]))

    def paste_cells(self) -> bool:
        at, columns = self.table.currentIndex(), self._model.columns
        own = takewhile(lambda heading: heading.section == "own", columns[max(at.column(), 0) :])
        return self.own.paste(self.keys[max(at.row(), 0) :], [heading.title for heading in own])

    def _offer_columns(self) -> None:
        def choose(chosen: tuple[Heading, ...]) -> None:
            self._chosen, self._model.keys = chosen, []
            self.refresh()

        model = self._model
        offered = [each for each in headings(model.rows.values())[1:] if each.section != "own"]
        self.columns_menu.offer(self.columns, offered, model.columns, choose)

    def _on_sorted(self, place: int, order: Qt.SortOrder) -> None:
        heading = self._model.columns[place] if 0 <= place < len(self._model.columns) else None
        self._sorting = heading, order == Qt.SortOrder.DescendingOrder
        self.refresh()

    def _ordered(self, rows: dict[int, Row]) -> list[int]:
        """Rows that have no value in the sorted column come last, either way."""
        heading, descending = self._sorting
        if heading is None:
            return list(rows)
        cells: dict[int, Any] = {key: each.get(heading) for key, each in rows.items()}
        values = {
            key: (True, cell.casefold()) if isinstance(cell, str) else (False, cell)
            for key, cell in cells.items()
            if cell not in (None, "") and (isinstance(cell, str) or math.isfinite(cell))
        }
        ordered = sorted(values, key=values.__getitem__, reverse=descending)
        return ordered + [key for key in rows if key not in values]

    def refresh(self) -> None:
        model, rows = self._model, self._source.rows()
        if self.table.state() == QTableView.State.EditingState:  # never under the user's fingers
            return
        keys, at = self._ordered(rows), self.table.currentIndex()
        if keys != model.keys or any(rows[key] is not model.rows[key] for key in keys):
            columns = headings(rows.values())
            chosen = self._chosen or usual_columns(columns)
            columns = [each for each in columns if each in chosen or each.section == "own"]
            if (columns, len(keys)) == (model.columns, len(model.keys)):
                model.rows, model.keys = rows, keys
                self.table.viewport().update()
            else:
                place = at.row(), min(at.column(), len(columns) - 1)
                model.beginResetModel()
                model.rows, model.keys, model.columns = rows, keys, columns
                model.endResetModel()
                self._fit_columns()
                self.table.selectionModel().setCurrentIndex(
                    model.index(*place), QItemSelectionModel.SelectionFlag.NoUpdate
                )
        self._link.show(model.keys)

    def _fit_columns(self) -> None:
        """By the heading and the first rows: asking every cell would stall the window."""
        model, width = self._model, self.fontMetrics().horizontalAdvance
        for place, heading in enumerate(model.columns):
            texts = _two_lines(heading.shown).split("\n")
            texts += [model.text(key, heading) for key in model.keys[:5]]
            if place == 0:  # names are told apart by their ends
                texts.append(
                    max((model.text(key, heading) for key in model.keys), key=len, default="")
                )
            self.table.setColumnWidth(
                place, min(max(map(width, texts)) + 26, 260 if place else 400)
            )
        header, sorted_by = self.table.horizontalHeader(), self._sorting[0]
        header.blockSignals(True)
        place = model.columns.index(sorted_by) if sorted_by in model.columns else -1
        header.setSortIndicator(place, header.sortIndicatorOrder())
        header.blockSignals(False)
