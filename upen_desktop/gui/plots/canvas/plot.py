"""One pair of axes, redrawn whole for every frame, so that nothing stale can stay on it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFont, QImage, QPen, qRgb

from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas import drawing
from upen_desktop.gui.plots.canvas.captions import Anchor, Captions, Key, Label
from upen_desktop.gui.plots.canvas.scale import Axis, Scale, power_of_ten, typeset
from upen_desktop.gui.plots.canvas.view import Grip, View
from upen_desktop.gui.toolkit.theme import LIGHT, translucent
from upen_desktop.gui.toolkit.widgets import scaled

Span = tuple[float, float]

HAIRLINE = 0.0  # one device pixel: the only width at which Qt draws a noisy curve quickly
_BOTTOM_AXIS_HEIGHT = 38
_SIDES = ("left", "bottom", "right", "top")


class Drag(NamedTuple):
    """Where a drag began and where it is now, as (x, y) in SI."""

    start: tuple[float, float]
    now: tuple[float, float]


class Plot(QObject):
    """Draw inside `with plot.frame(...)`. All values are in SI."""

    zoomed = Signal()

    def __init__(self, zoom_y: bool = False) -> None:
        super().__init__()
        self.view = View()
        self.view.setMouseEnabled(x=True, y=zoom_y)
        self.item = pg.PlotItem(
            viewBox=self.view, axisItems={side: Axis(side) for side in _SIDES}, enableMenu=False
        )
        self.item.hideButtons()
        for side in ("right", "top"):
            self.item.hideAxis(side)
        self.axis("left").setWidth(scaled(64))
        self.axis("bottom").setHeight(scaled(_BOTTOM_AXIS_HEIGHT))
        self.colours, self.has_legend = LIGHT, True
        self.pixel_ratio, self.on_paper = 1.0, False
        self.font = QFont()
        self.x = self.y = Scale()
        self.zoom: list[Span | None] = [None, None]  # the user's choice, as positions
        self.whole: list[Span | None] = [None, None]  # where the first view shows only a part
        self.seen: list[Span] = []  # the zoom, or else the spans given to `frame`, as positions
        self._included: list[float] = []
        self._styled: dict[str, object] = {}
        self.drawing, self.captions = drawing.Drawing(), Captions(self.font, self.colours)
        self.view.addItem(self.drawing, ignoreBounds=True)
        self.view.sigRangeChangedManually.connect(self._on_zoomed)
        self.view.double_clicked.connect(self._on_double_clicked)

    def axis(self, side: str) -> Axis:
        return self.item.getAxis(side)

    def set_font(self, font: QFont) -> None:
        self.font = font
        for axis in map(self.axis, _SIDES):
            axis.setTickFont(font)

    def hide_values(self, side: str) -> None:
        """An axis that takes its room, so that plots line up, but shows nothing."""
        self.axis(side).setStyle(showValues=False)
        self.axis(side).setOpacity(0)

    def zoom_to(self, spans: Sequence[Span | None]) -> None:
        self.zoom = list(spans)
        self.zoomed.emit()

    def _on_double_clicked(self) -> None:
        """Back to the first view, and from there to all that there is."""
        self.zoom_to([None, None] if any(self.zoom) else self.whole)

    def _on_zoomed(self, _: object) -> None:
        ranges = zip(self.view.viewRange(), self.view.mouseEnabled(), strict=True)
        self.zoom_to([tuple(span) if enabled else None for span, enabled in ranges])

    @contextmanager
    def frame(
        self, x: Scale, y: Scale, x_span: Span | None = None, y_span: Span | None = None
    ) -> Iterator[None]:
        """A span left out is fitted to the lines and points drawn."""
        self.x, self.y = x, y
        self.seen = [self.zoom[0] or _range(x, x_span), self.zoom[1] or _range(y, y_span)]
        self.captions = Captions(self.font, self.colours)
        self.drawing.strokes, self._included, self.view.grips = [], [], []
        try:
            yield
        finally:
            self._set_ranges(x_span, y_span)
            self._add(self.captions.paint)
            self.drawing.update()

    def lay_out(self, side: str, scale: Scale, span: Span = (0, 1)) -> None:
        """`span` is the stretch in view, as positions."""
        power = scale.common_power(span)
        if self._styled.get(side) == (style := (scale, power, self.colours, self.pixel_ratio)):
            return
        self._styled[side] = style
        axis = self.axis(side)
        axis.laid_out, axis.power = scale, power
        axis.setPen(self.pen(self.colours.muted, 0.8))
        axis.setTextPen(self.colours.muted)
        title = f"{scale.label} / {power_of_ten(10.0**power)}" if power else scale.label
        if power and scale.si_unit:
            title = scale.label.replace("(", f"({power_of_ten(10.0**power)} ")
        titled = scale.label and axis.style["showValues"]
        axis.setLabel(typeset(title) if titled else None, color=self.colours.text)
        axis.resizeEvent()  # centres the new title

    def mark_side(self, side: str, title: str, ticks: Sequence[tuple[float, str]]) -> None:
        """An axis with ticks of its own, at SI values of the plot's."""
        scale = self.y if side in ("left", "right") else self.x
        placed = [(float(scale.position(value)), text) for value, text in ticks]
        if self._styled.get(f"{side} ticks") != placed:
            self._styled[f"{side} ticks"] = placed
            self.axis(side).setTicks([placed])
        self.axis(side).setOpacity(bool(ticks))
        self.lay_out(side, Scale(title))

    def _set_ranges(self, x_span: Span | None, y_span: Span | None) -> None:
        curves = self.captions.curves
        across = self.zoom[0] or _range(self.x, x_span, [x for x, _ in curves], 0.02)
        visible = [y[(x >= across[0]) & (x <= across[1])] for x, y in curves]
        visible.append(self.y.position(self._included))
        upward = self.zoom[1] or _range(self.y, y_span, visible, 0.08)
        self.lay_out("bottom", self.x)
        self.lay_out("left", self.y, upward)
        # Under a dragging mouse the view holds still.
        if [list(across), list(upward)] != self.view.viewRange() and not self.view.is_gripped:
            self.view.setRange(xRange=across, yRange=upward, padding=0)

    def _add(self, stroke: Callable[..., None], *arguments: Any) -> None:
        self.drawing.strokes.append(partial(stroke, *arguments))

    def _finite(self, x: Any, y: Any) -> tuple[Array, Array]:
        """The positions of the points that the axes can show."""
        x, y = self.x.position(x), self.y.position(y)
        shown = np.isfinite(x) & np.isfinite(y)
        return x[shown], y[shown]

    def pen(self, colour: Any, width: float = 1.0, dashed: bool = False) -> QPen:
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        if self.on_paper:
            return pg.mkPen(colour, width=width or 0.6, style=style, cosmetic=False)
        pixels = width * self.pixel_ratio or max(self.pixel_ratio - 1, 1)
        return pg.mkPen(colour, width=pixels, style=style)

    def key(self, label: str, colour: str, mark: str = "━") -> None:
        """A line of the legend."""
        if label and self.has_legend:
            self.captions.keys.append(Key(" ".join(label.split()), colour, mark))

    def line(
        self,
        x: Any,
        y: Any,
        colour: Any,
        width: float = 1.6,
        *,
        dashed: bool = False,
        label: str = "",
        guide: bool = False,
    ) -> None:
        """NaN breaks the line. A `guide` has no say in the plot's range."""
        x, y = self.x.position(x), self.y.position(y)
        self._add(drawing.curve, x, y, self.pen(colour, width, dashed))
        self.key(label, colour, "╍" if dashed else "━")
        if not guide:
            self.captions.curves.append((x, y))

    def points(
        self, x: Any, y: Any, colour: str, size: float = 5, symbol: str = "o", guide: bool = False
    ) -> None:
        self._add(drawing.markers, *self._finite(x, y), colour, size, symbol)
        if not guide:
            self.captions.curves.append((self.x.position(x), self.y.position(y)))

    def include(self, *heights: float) -> None:
        """Keep these values of y in view."""
        self._included += heights

    def area(self, x: Any, y: Any, colour: str, opacity: float) -> None:
        """A filled polygon."""
        self._add(drawing.polygon, *self._finite(x, y), translucent(colour, opacity))

    def band(self, x: Array, low: Any, high: Any, colour: str, opacity: float) -> None:
        low, high = np.broadcast_to(low, x.shape), np.broadcast_to(high, x.shape)
        self.area(np.r_[x, x[::-1]], np.r_[low, high[::-1]], colour, opacity)

    def shade(self, span: Span, colour: str, opacity: float, axis: int = 0) -> None:
        """A stripe across the whole plot, over `span` of the x (0) or y (1) axis."""
        ends = np.nan_to_num((self.x, self.y)[axis].position(span), nan=-300.0)
        self._add(drawing.stripe, ends, axis, translucent(colour, opacity))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        colour: str,
        anchor: Anchor = (0.5, 1),
        backed: bool = False,
        symbols: bool = False,
    ) -> None:
        """Where two labels meet, the later one gives way. A user's text has no `symbols`."""
        position = float(self.x.position(x)), float(self.y.position(y))
        if np.isfinite(position).all():
            at, plain = QPointF(*position), " ".join(text.split())
            self.captions.labels.append(Label(at, plain, colour, anchor, backed, symbols))

    def image(self, x_edges: Span, y_edges: Span, levels: Array, ramp: Sequence[str]) -> None:
        """`levels[y, x]` run from 0 to 1 along the ramp."""
        indices = (np.clip(np.nan_to_num(levels), 0, 1) * 255).astype(np.uint8, order="C")
        pixels = pg.functions.ndarray_to_qimage(indices, QImage.Format.Format_Indexed8)
        pixels.setColorTable(ramp_table(tuple(ramp)))
        (left, right), (bottom, top) = self.x.position(x_edges), self.y.position(y_edges)
        self._add(drawing.image, QRectF(left, bottom, right - left, top - bottom), pixels)

    def grip(self, x: Any, y: Any, move: Callable[[Drag], None]) -> None:
        """Let the user drag a vertical line (`y` is None), a point, or a polygon (arrays)."""

        def on_drag(start: QPointF, now: QPointF) -> None:
            move(Drag(self.values_at(start), self.values_at(now)))

        upward = None if y is None else np.atleast_1d(self.y.position(y))
        self.view.grips.append(Grip(np.atleast_1d(self.x.position(x)), upward, on_drag))

    def grip_span(self, span: Span, move: Callable[[Span], None], with_ends: bool = True) -> None:
        """Let the user drag a stretch of x, or one of its ends."""
        is_log, (low, high) = self.x.spacing == "log", span

        def move_all(drag: Drag) -> None:
            (start, _), (now, _) = drag
            factor, shift = (now / start, 0) if is_log else (1, now - start)
            move((low * factor + shift, high * factor + shift))

        def move_end(other: float, drag: Drag) -> None:
            move((min(other, drag.now[0]), max(other, drag.now[0])))

        places = np.clip(span, 1e-30, 1e30) if is_log else span
        self.grip(places, None, move_all)
        for place, other in zip(places, (high, low), strict=True) if with_ends else ():
            self.grip(place, None, partial(move_end, other))

    def values_at(self, point: QPointF) -> tuple[float, float]:
        return float(self.x.value(point.x())), float(self.y.value(point.y()))


@cache
def ramp_table(ramp: tuple[str, ...]) -> list[int]:
    """256 colours, as Qt's numbers for them."""
    return [qRgb(*rgb) for rgb in pg.ColorMap(None, ramp).getLookupTable(nPts=256, alpha=False)]


def _range(scale: Scale, span: Span | None, drawn: Sequence[Array] = (), margin: float = 0) -> Span:
    values = np.concatenate([[], *drawn]) if span is None else scale.position(span)
    values = values[np.abs(values) < 1e150]  # also drops NaN
    if not values.size:
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-9 * abs(high):
        spare = 0.5 if scale.spacing == "log" else abs(high) / 2 or 1.0
    else:
        spare = (high - low) * margin if span is None else 0.0
    return low - spare, high + spare
