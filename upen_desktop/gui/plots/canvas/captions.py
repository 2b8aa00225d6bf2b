"""All the text inside a plot, placed when it is painted so that none covers another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QStaticText
from PySide6.QtWidgets import QGraphicsWidget

from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.drawing import Page
from upen_desktop.gui.plots.canvas.scale import typeset
from upen_desktop.gui.toolkit.guard import guarded
from upen_desktop.gui.toolkit.theme import Colours, translucent

Anchor = tuple[float, float]
"""The part of a label that lies on its point: (0, 0) is its top left, (1, 1) bottom right."""

_MOST_LINES_AWAY, _MOST_IN_ROWS = 3, 13
_SAMPLES = 120  # along a curve, to tell where it runs
_FLAGS = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip | Qt.TextFlag.TextSingleLine


class Label(NamedTuple):
    at: QPointF
    text: str
    colour: str
    anchor: Anchor
    backed: bool
    symbols: bool


class Key(NamedTuple):
    """A line of the legend."""

    text: str
    colour: str
    mark: str


@dataclass
class Captions:
    """The legend takes the emptiest place. A label steps aside, or is left out if it cannot."""

    font: QFont
    colours: Colours
    labels: list[Label] = field(default_factory=list)
    keys: list[Key] = field(default_factory=list)
    curves: list[tuple[Array, Array]] = field(default_factory=list)  # for the legend to avoid
    painted: list[tuple[str, QRectF]] = field(default_factory=list)  # each text, and its place

    def paint(self, page: Page) -> None:
        painter, transform, seen = page
        metrics, room = QFontMetricsF(self.font), transform.mapRect(seen)
        self.painted, wishes = [], []
        for label in self.labels:
            if room.adjusted(-1, -1, 1, 1).contains(at := transform.map(label.at)):
                width, height = metrics.horizontalAdvance(label.text) + 4, metrics.height()
                left, top = at.x() - label.anchor[0] * width, at.y() - label.anchor[1] * height
                wishes.append((label, _within(QRectF(left, top, width, height), room)))
        painter.setFont(self.font)
        taken = []
        if self.keys:
            taken.append(self._paint_legend(page, room, [box for _, box in wishes]))
        for label, wish in wishes:
            free = (box for box in _near(wish, room) if not any(map(box.intersects, taken)))
            if box := next(free, None):
                taken.append(box)
                painter.fillRect(box, translucent(self.colours.paper, 0.8 * label.backed))
                inside = box.adjusted(2, 0, -2, 0)
                _write(painter, inside, label.text, label.colour, label.symbols)
                self.painted.append((label.text, inside))

    def _paint_legend(self, page: Page, room: QRectF, labels: list[QRectF]) -> QRectF:
        (painter, transform, _), metrics = page, QFontMetricsF(self.font)
        line, indent = metrics.height(), 1.2 * metrics.height()
        keys = _first(self.keys, max(int(room.height() / line), 1))
        widest = max(metrics.horizontalAdvance(key.text) for key in keys)
        width, height = min(indent + widest + 6, room.width() - 8), line * len(keys)
        x, y = np.hstack([np.zeros((2, 0)), *(_along(*c) for c in self.curves if c[0].size)])
        x, y = x * transform.m11() + transform.dx(), y * transform.m22() + transform.dy()

        def covered(box: QRectF) -> float:
            ink = (x > box.left()) & (x < box.right()) & (y > box.top()) & (y < box.bottom())
            return ink.sum() + _SAMPLES / 10 * sum(map(box.intersects, labels))

        spare_x, spare_y = room.width() - width - 8, max(room.height() - height - 4, 0)
        places = (
            QRectF(room.left() + 4 + across * spare_x, room.top() + down * spare_y, width, height)
            for down, across in product((0, 1, 0.5, 0.25), (0, 1))
        )
        box = min(places, key=covered)
        painter.fillRect(box, translucent(self.colours.paper, 0.75))
        for number, key in enumerate(keys):
            row = QRectF(box.left() + 2, box.top() + number * line, width - 4, line)
            _write(painter, row, key.mark, key.colour)
            row.setLeft(row.left() + indent)
            text = metrics.elidedText(key.text, Qt.TextElideMode.ElideRight, row.width())
            _write(painter, row, text, self.colours.text)
            self.painted.append((text, row))
        return box


class LegendRow(QGraphicsWidget):
    """A legend above plots that have no empty corner. It takes as many lines as it needs."""

    def __init__(self) -> None:
        super().__init__()
        self.place((), QFont(), "")

    def place(self, keys: Sequence[Key], font: QFont, colour: str) -> None:
        self.keys, self._font, self._colour = keys, font, colour
        self._fit()
        self.update()

    @guarded
    def resizeEvent(self, _: object) -> None:
        self._fit()

    def _fit(self) -> None:
        height = max((box.bottom() for _, box in self._boxes()), default=0)
        self.setMinimumHeight(height)
        self.setMaximumHeight(height)

    def _boxes(self) -> Iterator[tuple[Key, QRectF]]:
        metrics = QFontMetricsF(self._font)
        line = metrics.height()
        left = start = 4.5 * line  # clear of the axis
        top = 0.0
        for key in _first(self.keys, _MOST_IN_ROWS):
            width = 2 * line + metrics.horizontalAdvance(key.text)
            if left > start and left + width - line > self.size().width():
                left, top = start, top + line
            yield key, QRectF(left, top, width, line)
            left += width

    @guarded
    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setFont(self._font)
        for key, box in self._boxes():
            _write(painter, box, key.mark, key.colour)
            _write(painter, box.adjusted(box.height(), 0, 0, 0), key.text, self._colour)


def _first(keys: Sequence[Key], most: int) -> Sequence[Key]:
    others = Key(f"and {len(keys) - most + 1} more", "", "")
    return keys if len(keys) <= most else [*keys[: most - 1], others]


def _write(painter: QPainter, box: QRectF, text: str, colour: str, symbols: bool = False) -> None:
    painter.setPen(QColor(colour))
    if symbols:
        painter.drawStaticText(box.topLeft(), QStaticText(f"<nobr>{typeset(text)}</nobr>"))
    else:
        painter.drawText(box, _FLAGS, text)


def _along(x: Array, y: Array) -> Array:
    steps = np.linspace(0, x.size - 1, _SAMPLES)
    return np.array([np.interp(steps, np.arange(x.size), values) for values in (x, y)])


def _within(box: QRectF, room: QRectF) -> QRectF:
    left = max(min(box.left(), room.right() - box.width()), room.left())
    top = max(min(box.top(), room.bottom() - box.height()), room.top())
    return QRectF(left, top, box.width(), box.height())


def _near(wish: QRectF, room: QRectF) -> Iterator[QRectF]:
    """Only up and down: to the side, a label would seem to name another value."""
    for step in sorted(range(-4 * _MOST_LINES_AWAY, 4 * _MOST_LINES_AWAY + 1), key=abs):
        yield _within(wish.translated(0, step * (wish.height() + 1) / 4), room)
