"""The summary page: a sortable table with one row a sample."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QObject, Qt, Signal
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QFrame, QMenu, QTableView, QWidget

from upen_desktop.gui.panels.measurements import Index, SelectionLink
from upen_desktop.gui.panels.tables import copy_table
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.worker import Job, Worker
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.guard import guarded
from upen_desktop.gui.toolkit.widgets import ElidedLabel, button, column, label, row, tooltip
from upen_desktop.nmr.units import digits_within, format_number
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.summary import (
    TEXT_SECTIONS,
    Heading,
    Row,
    headings,
    shown_cell,
    summary_row,
    summary_table,
    usual_columns,
)


class SummaryRows(QObject):
    """Each entry's row. Hundreds take a second, so they are made off the GUI thread."""

    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._made: dict[int, tuple[Entry, Row]] = {}
        self.worker = Worker(self)
        self.worker.busy_changed.connect(self.changed)

    def rows(self) -> dict[int, Row]:
        """The rows that are ready, in the list's order. The others follow, with `changed`."""
        entries = self._document.entries
        self._made = {key: made for key, made in self._made.items() if key in entries}
        missing = {k: e for k, e in entries.items() if self._made.get(k, (None,))[0] is not e}
        if missing and not self.worker.busy:

            def work(job: Job) -> dict[int, tuple[Entry, Row]]:
                return {k: (e, summary_row(e)) for k, e in missing.items() if not job.stopped}

            def give_up(_: str) -> None:
                self._keep({key: (entry, {}) for key, entry in missing.items()})

            self.worker.start(Job(work, self._keep, give_up))
        return {key: self._made[key][1] for key in entries if key in self._made}

    def _keep(self, made: dict[int, tuple[Entry, Row]]) -> None:
        self._made |= made


class HeadingsMenu(QMenu):
    def offer(
        self,
        under: QWidget,
        offered: Sequence[Heading],
        chosen: Sequence[Heading],
        choose: Callable[[tuple[Heading, ...]], object],
    ) -> dict[Heading, QAction]:
        """Pop up with a tick for each. Those of one peak or region are in a menu of their own."""
        for old in self.findChildren(QMenu):
            old.deleteLater()
        self.clear()
        self.addAction("Reset", partial(choose, ()))
        self.addSeparator()
        menus: dict[str, QMenu] = {"": self}
        actions = {}
        for heading in offered:
            owner, _, text = heading.shown.replace("&", "&&").rpartition(": ")
            if owner not in menus:
                menus[owner] = self.addMenu(owner)
            toggled = tuple(h for h in (*chosen, heading) if h != heading or h not in chosen)
            action = actions[heading] = menus[owner].addAction(text, partial(choose, toggled))
            action.setCheckable(True)
            action.setChecked(heading in chosen)
        self.popup(under.mapToGlobal(under.rect().bottomLeft()))
        return actions


class _Model(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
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
        own: list[Any] = [self.rows[key].get(each) or 0 for each in (heading, *heading.ends)]
        return format_number(cell, digits_within(own[0], own[1], own[2], usual=4))

    @guarded
    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in _ROLES:
            return None
        key, heading = self.keys[index.row()], self.columns[index.column()]
        cell = self.rows[key].get(heading)
        if role == _DISPLAY:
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
            return _LEFT if self.columns[section].section in TEXT_SECTIONS else _RIGHT
        return _two_lines(self.columns[section].shown) if role == _DISPLAY else None


_DISPLAY, _TIP = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole
_ALIGNMENT = Qt.ItemDataRole.TextAlignmentRole
_ROLES = frozenset(map(int, (_DISPLAY, _TIP, _ALIGNMENT, Qt.ItemDataRole.ForegroundRole)))
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def _two_lines(title: str) -> str:
    owner, colon, rest = title.partition(": ")
    return f"{owner}\n{rest}" if colon else title.replace(" (", "\n(", 1)


class SummaryPage(QFrame):
    export_wanted = Signal()

    def __init__(self, document: Document, source: SummaryRows) -> None:
        super().__init__()
        self.setProperty("role", "paper")
        self._source, self._model = source, _Model()
        self._sorting: tuple[Heading | None, bool] = (None, False)
        self._chosen: tuple[Heading, ...] = ()  # none for the usual ones
        self.columns_menu = HeadingsMenu(self)
        self.columns = button("Columns…", self._offer_columns, "Show more numbers, or fewer.")
        self.table = QTableView(showGrid=False, wordWrap=False)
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
        self._link = SelectionLink(self.table, document)
        self.copy_button = button(
            "Copy", self.copy_table, "All columns in SI units, for a spreadsheet."
        )
        top = row(
            label("Summary", "title"),
            ElidedLabel("Click a heading to sort.", "muted"),
            None,
            *(self.columns, self.copy_button),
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

    def _offer_columns(self) -> None:
        def choose(chosen: tuple[Heading, ...]) -> None:
            self._chosen, self._model.keys = chosen, []
            self.refresh()

        model = self._model
        self.columns_menu.offer(
            self.columns, headings(model.rows.values())[1:], model.columns, choose
        )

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
            key: cell.casefold() if isinstance(cell, str) else cell
            for key, cell in cells.items()
            if isinstance(cell, str) or (cell is not None and math.isfinite(cell))
        }
        ordered = sorted(values, key=values.__getitem__, reverse=descending)
        return ordered + [key for key in rows if key not in values]

    def refresh(self) -> None:
        model, rows = self._model, self._source.rows()
        keys = self._ordered(rows)
        if keys != model.keys or any(rows[key] is not model.rows[key] for key in keys):
            columns = headings(rows.values())
            columns = [each for each in columns if each in self._chosen] or usual_columns(columns)
            if (columns, len(keys)) == (model.columns, len(model.keys)):
                model.rows, model.keys = rows, keys
                self.table.viewport().update()
            else:
                model.beginResetModel()
                model.rows, model.keys, model.columns = rows, keys, columns
                model.endResetModel()
                self._fit_columns()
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
