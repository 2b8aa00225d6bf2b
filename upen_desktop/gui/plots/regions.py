"""Regions and cutoffs on a distribution or a map, with the grips that move them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QPointF, Signal

from upen_desktop.analysis.regions import Region
from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.canvas.plot import Drag, Plot, Span
from upen_desktop.gui.plots.canvas.view import REACH
from upen_desktop.gui.toolkit.theme import Colours
from upen_desktop.gui.toolkit.widgets import button
from upen_desktop.nmr.units import format_quantity

Replace = Callable[[Region], None]

_CLICKS = {"Cutoff": 1, "Range": 2, "Rectangle": 2}


class Sketch(QObject):
    """A range, cutoff, rectangle or polygon that the user is drawing with the mouse."""

    changed = Signal()
    ended = Signal(str, list)  # the tool, and its points as (x, y) in SI; none if given up

    def __init__(self, plot: Plot) -> None:
        super().__init__(plot)
        self._plot, self.tool = plot, ""
        self._points: list[QPointF] = []
        plot.view.clicked.connect(self._on_clicked)
        plot.view.dragged.connect(self._on_dragged)

    def take_up(self, tool: str) -> None:
        self.tool, self._points, self._plot.view.sweeping = tool, [], bool(tool)
        self.changed.emit()

    def end(self, points: Sequence[QPointF] = ()) -> None:
        if tool := self.tool:
            self.take_up("")
            self.ended.emit(tool, [self._plot.values_at(point) for point in points])

    def draw(self, colour: str) -> None:
        if not self._points:
            return
        x, y = np.transpose([self._plot.values_at(point) for point in self._points])
        if self.tool == "Range":
            self._plot.shade((x.min(), x.max()), colour, 0.2)
            return
        if self.tool == "Rectangle":
            x, y = x[[0, 0, -1, -1, 0]], y[[0, -1, -1, 0, 0]]
        self._plot.line(x, y, colour, 1.4, guide=True)
        self._plot.points(x, y, colour, 7, "s", guide=True)

    def _meets(self, point: QPointF, other: QPointF) -> bool:
        width, height = self._plot.view.viewPixelSize()
        return math.hypot((point - other).x() / width, (point - other).y() / height) <= REACH

    def _on_clicked(self, point: QPointF) -> None:
        """Two clicks do for a drag. A polygon closes on its first corner, or by a double click."""
        points = self._points
        if not self.tool:
            return
        if not any(self._meets(point, end) for end in points[:1] + points[-1:]):
            points.append(point)
            self.changed.emit()
            if len(points) == _CLICKS.get(self.tool):
                self.end(points)
        elif len(points) >= 3:
            self.end(points)

    def _on_dragged(self, start: QPointF, now: QPointF, finished: bool) -> None:
        if _CLICKS.get(self.tool) == 2:
            self._points = [start]
            if finished:
                self._on_clicked(now)
            else:
                self._points.append(now)
            self.changed.emit()
        elif finished:  # a click that slipped
            self._on_clicked(now)


class Sweep(QObject):
    """A button, after which one drag across any of these plots gives a range of their x."""

    ended = Signal(float, float)

    def __init__(self, figure: Figure, plots: Sequence[Plot], title: str, tip: str) -> None:
        super().__init__(figure)
        self._figure, self._plots = figure, plots
        self.span: Span | None = None  # during the drag
        self.button = button(title, self._on_pressed, tip, "small", checkable=True)
        for plot in plots:
            plot.view.dragged.connect(self._on_dragged)

    def _on_pressed(self) -> None:
        for plot in self._plots:
            plot.view.sweeping = self.button.isChecked()

    def _on_dragged(self, start: QPointF, now: QPointF, finished: bool) -> None:
        low, high = sorted(self._plots[0].values_at(point)[0] for point in (start, now))
        self.span = None if finished else (low, high)
        self._figure.redraw()
        if finished and low < high:
            self.button.click()
            self.ended.emit(low, high)


def region_colour(number: int, colours: Colours) -> str:
    """Never the colour of the distribution itself."""
    return colours.series[1 + number % (len(colours.series) - 1)]


def draw_cutoff(plot: Plot, value: float, top: float, move: Callable[[float], None]) -> None:
    colour = plot.colours.muted
    plot.line([value, value], [0, top], colour, 1.2, dashed=True, guide=True)
    text = format_quantity(value, plot.x.si_unit)
    plot.text(value, top, text, plot.colours.muted, (0.5, 1), backed=True)
    plot.grip(value, None, lambda drag: move(drag.now[0]))


def draw_range(
    plot: Plot, region: Region, room: Span, top: float, colour: str, move: Replace
) -> None:
    span = np.clip(region.bounds[0], 1e-30, 1e30)
    plot.shade((span[0], span[1]), colour, 0.12)
    plot.text(float(np.sqrt(np.clip(span, *room).prod())), top, region.name, colour, (0.5, 0))
    plot.grip_span(region.bounds[0], lambda moved: move(replace(region, bounds=(moved,))))


def _corners(region: Region) -> Array:
    """Rows of (first axis, second axis), which a map shows as y and x."""
    if region.corners:
        return np.array(region.corners)
    (bottom, top), (left, right) = np.clip(region.bounds, 1e-30, 1e30)
    return np.array([(bottom, left), (bottom, right), (top, right), (top, left)])


def draw_outline(
    plot: Plot, region: Region, colour: str, move: Replace, with_grips: bool = True
) -> None:
    corners = _corners(region)
    y, x = corners.T
    plot.line(np.r_[x, x[0]], np.r_[y, y[0]], colour, 1.4, guide=True)
    middle = x[y.argmax()] if region.corners else np.sqrt(x[0] * x[1])
    plot.text(middle, y.max(), region.name, colour, (0.5, 1.2), backed=True)
    if not with_grips:
        return

    def place(moved: Array) -> None:
        if region.corners:
            move(replace(region, corners=tuple(map(tuple, moved))))
        else:
            move(replace(region, bounds=tuple((side.min(), side.max()) for side in moved.T)))

    def move_corner(start: Array, number: int, drag: Drag) -> None:
        moved = start.copy()
        moved[number] = drag.now[::-1]
        place(moved if region.corners else moved[[number, number - 2]])

    plot.points(x, y, colour, 7, "s", guide=True)
    plot.grip(x, y, lambda drag: place(corners * np.divide(drag.now, drag.start)[::-1]))
    if region.corners:  # the middle of a side turns into a new corner when dragged
        middles = np.sqrt(corners * np.roll(corners, 1, axis=0))
        plot.points(middles[:, 1], middles[:, 0], colour, 4, guide=True)
        for number, middle in enumerate(middles):
            widened = np.insert(corners, number, middle, axis=0)
            plot.grip(middle[1], middle[0], partial(move_corner, widened, number))
    for number, corner in enumerate(corners):
        plot.grip(corner[1], corner[0], partial(move_corner, corners, number))
