"""What the mouse does in a plot: pan, zoom, click, sweep a range, or drag a grip."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QPolygonF

from upen_desktop.arrays import Array

REACH = 7  # pixels


@dataclass(frozen=True, eq=False)
class Grip:
    """Something to drag. With one x and no y it is a line, with two a stripe."""

    x: Array
    y: Array | None
    move: Callable[[QPointF, QPointF], None]

    def holds(self, point: QPointF, pixel: tuple[float, float]) -> bool:
        if self.x.size == 1:
            beside = abs(self.x[0] - point.x()) <= REACH * pixel[0]
            return beside and (self.y is None or abs(self.y[0] - point.y()) <= REACH * pixel[1])
        if self.y is None:
            return self.x[0] <= point.x() <= self.x[1]
        outline = QPolygonF([QPointF(x, y) for x, y in zip(self.x, self.y, strict=True)])
        return outline.containsPoint(point, Qt.FillRule.OddEvenFill)

    @property
    def cursor(self) -> Qt.CursorShape:
        if self.x.size > 1:
            return Qt.CursorShape.OpenHandCursor
        return Qt.CursorShape.SizeHorCursor if self.y is None else Qt.CursorShape.SizeAllCursor


class View(pg.ViewBox):
    clicked = Signal(QPointF)
    double_clicked = Signal()
    dragged = Signal(QPointF, QPointF, bool)  # while sweeping: from, to, finished
    released = Signal()  # a grip

    def __init__(self) -> None:
        super().__init__(enableMenu=False, defaultPadding=0)
        self.sweeping = False
        self.grips: list[Grip] = []
        self._held: Grip | None = None
        self.disableAutoRange()

    @property
    def is_gripped(self) -> bool:
        return self._held is not None

    def grip_at(self, point: QPointF) -> Grip | None:
        """Lines and corners come before the areas that they lie on."""
        held = [grip for grip in self.grips if grip.holds(point, self.viewPixelSize())]
        return min(reversed(held), key=lambda grip: grip.x.size > 1, default=None)

    def cursor_at(self, point: QPointF) -> Qt.CursorShape:
        if self.sweeping:
            return Qt.CursorShape.CrossCursor
        grip = self._held or self.grip_at(point)
        return grip.cursor if grip else Qt.CursorShape.ArrowCursor

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            if event.double() and not self.sweeping:
                self.double_clicked.emit()
            else:
                self.clicked.emit(self.mapToView(event.pos()))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            event.ignore()
            return
        start, now = self.mapToView(event.buttonDownPos()), self.mapToView(event.pos())
        (left, right), (bottom, top) = self.viewRange()
        inside = QPointF(min(max(now.x(), left), right), min(max(now.y(), bottom), top))
        if event.isStart():
            self._held = self.grip_at(start) if axis is None and not self.sweeping else None
        if self.sweeping and axis is None:
            event.accept()
            self.dragged.emit(start, inside, event.isFinish())
        elif self._held is not None:
            event.accept()
            self._held.move(start, inside)
            if event.isFinish():
                self._held = None
                self.released.emit()
        else:
            super().mouseDragEvent(event, axis)
