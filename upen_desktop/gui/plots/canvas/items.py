"""Light plot items. pyqtgraph's own take the mouse, and cost milliseconds for each frame."""

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QTransform

from upen_desktop.arrays import Array
from upen_desktop.gui.toolkit.guard import guarded

_STROKES = {"x": ((1, 1), (1, -1)), "+": ((1, 0), (0, 1))}


class WholeView(pg.GraphicsObject):
    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()


class Markers(WholeView):
    """Discs ("o"), squares ("s") or crosses ("x", "+") of a size in pixels."""

    def place(self, x: Array, y: Array, colour: str, size: float, symbol: str) -> None:
        self._points = pg.functions.arrayToQPolygonF(x, y) if x.size else QPolygonF()
        self._strokes = [QPointF(*way) * (0.4 * size) for way in _STROKES.get(symbol, ())]
        self._pen = QPen(QColor(colour), 1.4 if self._strokes else size)
        self._pen.setCapStyle(
            Qt.PenCapStyle.SquareCap if symbol == "s" else Qt.PenCapStyle.RoundCap
        )
        self.update()

    @guarded
    def paint(self, painter: QPainter, *_: object) -> None:
        pixels = painter.worldTransform().map(self._points)
        painter.setWorldTransform(QTransform())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(self._pen)
        if self._strokes:
            places = pixels.toList()
            painter.drawLines(
                [QLineF(at - way, at + way) for at in places for way in self._strokes]
            )
        else:
            painter.drawPoints(pixels)


class PaperCurve(WholeView):
    """Drawn in the page's units: many viewers of SVG cannot keep a pen's width under a scaling."""

    def setData(self, x: Array, y: Array, pen: QPen, connect: str, **_: object) -> None:
        self._path, self._pen = pg.arrayToQPath(x, y, connect), pen

    @guarded
    def paint(self, painter: QPainter, *_: object) -> None:
        path = painter.worldTransform().map(self._path)
        painter.setWorldTransform(QTransform())
        painter.strokePath(path, self._pen)


class Stripe(WholeView):
    """A stretch of one axis, shaded across the whole of the other."""

    def place(self, span: Array, axis: int, colour: QColor) -> None:
        self._span, self._axis, self._colour = span, axis, colour
        self.update()

    @guarded
    def paint(self, painter: QPainter, *_: object) -> None:
        part, (low, high) = QRectF(self.boundingRect()), self._span
        if self._axis == 0:
            part.setCoords(
                max(low, part.left()), part.top(), min(high, part.right()), part.bottom()
            )
        else:
            part.setCoords(
                part.left(), max(low, part.top()), part.right(), min(high, part.bottom())
            )
        if part.isValid():
            painter.fillRect(part, self._colour)
