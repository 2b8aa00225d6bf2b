"""A short table of numbers that takes just the height of its rows."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QResizeEvent
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem

from upen_desktop.gui.toolkit.preferences import decimal_comma
from upen_desktop.gui.toolkit.widgets import tooltip
from upen_desktop.storage.tables import Table

_MOST_ROWS = 10


def copy_table(table: Table) -> None:
    QGuiApplication.clipboard().setText(table.clipboard_text(decimal_comma()))


class ShortTable(QTableWidget):
    picked = Signal()

    def __init__(self, name: str) -> None:
        super().__init__()
        self._shown: tuple = ()
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setSectionsClickable(False)
        self.horizontalHeader().setMinimumSectionSize(20)
        self.itemSelectionChanged.connect(self.picked)

    @property
    def chosen(self) -> int | None:
        return next((index.row() for index in self.selectedIndexes()), None)

    def fill(
        self, header: Sequence[Any], rows: Sequence[Sequence[Any]], colours: Sequence[str] = ()
    ) -> None:
        """The first column holds names and gives way to the numbers."""
        self.setVisible(bool(rows))
        if (header, rows, colours) == self._shown:
            return
        self._shown, chosen = (header, rows, colours), self.chosen
        self.blockSignals(True)
        self.setRowCount(len(rows))
        self.setColumnCount(len(header))
        for place, title in enumerate(header):
            self.setHorizontalHeaderItem(place, _item(title.replace(": ", "\n", 1), place))
            for line, cells in enumerate(rows):
                self.setItem(line, place, _item(cells[place], place))
        for line, colour in enumerate(colours):
            if first := self.item(line, 0):
                first.setForeground(QColor(colour))
        if chosen is not None and chosen < len(rows):
            self.selectRow(chosen)
        self.blockSignals(False)
        self._share_width()
        self._fit_height(len(rows))

    def _fit_height(self, rows: int) -> None:
        columns = self.horizontalHeader()
        lines = min(rows, _MOST_ROWS) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(columns.sizeHint().height() + lines + 2 * self.frameWidth())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def _share_width(self) -> None:
        if not self._shown:
            return
        header, rows = self._shown[:2]
        measure, room = self.fontMetrics().horizontalAdvance, self.viewport().width()
        needs = [max(map(measure, texts)) + 10 for texts in zip(header, *rows, strict=True)]
        widths = [need + max(room - sum(needs), 0) // len(needs) for need in needs[1:]]
        for place, width in enumerate((room - sum(widths), *widths)):
            self.setColumnWidth(place, width)

    def copy_table(self) -> None:
        copy_table(Table(*self._shown[:2]))


class LongTable(ShortTable):
    """One that gives way to its page, and scrolls."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)

    def _fit_height(self, rows: int) -> None:
        lines = rows * self.verticalHeader().defaultSectionSize()
        self.setMaximumHeight(self.horizontalHeader().sizeHint().height() + lines + 16)

    def _share_width(self) -> None:
        self.resizeColumnsToContents()
        spare = max(self.viewport().width() - self.horizontalHeader().length(), 0)
        for place in range(count := self.columnCount()):
            self.setColumnWidth(place, self.columnWidth(place) + max(spare // count, 10))


def _item(text: str, place: int) -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    side = Qt.AlignmentFlag.AlignRight if place else Qt.AlignmentFlag.AlignLeft
    item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
    item.setToolTip(tooltip(text))
    return item
