"""All that is inside a plot, as one item that paints a list of strokes in the page's own units.

pyqtgraph's items take the mouse and cost milliseconds for each frame, and many viewers of SVG
cannot keep a pen's width under their scaling.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF, QTransform

from upen_desktop.arrays import Array
from upen_desktop.gui.toolkit.guard import guarded

_CROSSES = {"x": ((1, 1), (1, -1)), "+": ((1, 0), (0, 1))}


class Page(NamedTuple):
    painter: QPainter
    transform: QTransform  # from positions in the plot to the painter's units
    seen: QRectF  # as positions


class Drawing(pg.GraphicsObject):
    def __init__(self) -> None:
        super().__init__()
        self.strokes: list[Callable[[Page], None]] = []

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    @guarded
    def paint(self, painter: QPainter, *_: object) -> None:
        page = Page(painter, painter.worldTransform(), self.boundingRect())
        painter.setWorldTransform(QTransform())
        for stroke in self.strokes:
            stroke(page)


def curve(x: Array, y: Array, pen: QPen, page: Page) -> None:
    page.painter.strokePath(page.transform.map(pg.arrayToQPath(x, y, "finite")), pen)


def polygon(x: Array, y: Array, colour: QColor, page: Page) -> None:
    page.painter.fillPath(page.transform.map(pg.arrayToQPath(x, y)), colour)


def markers(x: Array, y: Array, colour: str, size: float, symbol: str, page: Page) -> None:
    """Discs ("o"), squares ("s") or crosses ("x", "+") of a size in pixels."""
    places = page.transform.map(pg.functions.arrayToQPolygonF(x, y) if x.size else QPolygonF())
    ways = [QPointF(*way) * (0.4 * size) for way in _CROSSES.get(symbol, ())]
    pen = QPen(QColor(colour), 1.4 if ways else size)
    pen.setCapStyle(Qt.PenCapStyle.SquareCap if symbol == "s" else Qt.PenCapStyle.RoundCap)
    page.painter.setPen(pen)
    if ways:
        page.painter.drawLines([QLineF(at - by, at + by) for at in places.toList() for by in ways])
    else:
        page.painter.drawPoints(places)


def stripe(span: Array, axis: int, colour: QColor, page: Page) -> None:
    """A stretch of one axis, shaded across the whole of the other."""
    corners = np.array([page.seen.topLeft().toTuple(), page.seen.bottomRight().toTuple()])
    corners[:, axis] = np.clip(span, *corners[:, axis])
    if (part := QRectF(*(QPointF(*corner) for corner in corners))).isValid():
        page.painter.fillRect(page.transform.mapRect(part), colour)


def image(place: QRectF, pixels: QImage, page: Page) -> None:
    page.painter.setWorldTransform(page.transform)
    page.painter.drawImage(place, pixels)
    page.painter.setWorldTransform(QTransform())
