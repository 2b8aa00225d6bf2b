"""One pair of axes, redrawn whole for every frame, so that nothing stale can stay on it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFont, QPen
from PySide6.QtWidgets import QGraphicsPathItem

from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.captions import Anchor, Captions, Key, Label
from upen_desktop.gui.plots.canvas.items import Markers, PaperCurve, Stripe
from upen_desktop.gui.plots.canvas.scale import Axis, Scale, power_of_ten, typeset
from upen_desktop.gui.plots.canvas.view import Grip, View
from upen_desktop.gui.toolkit.theme import LIGHT, translucent
from upen_desktop.gui.toolkit.widgets import scaled

Span = tuple[float, float]

HAIRLINE = 0.0  # one device pixel: the only width at which Qt draws a noisy curve quickly
_BOTTOM_AXIS_HEIGHT = 38
_ABOVE_CURVES = 1000
_SIDES = ("left", "bottom", "right", "top")


class Drag(NamedTuple):
    """Where a drag began and where it is now, as (x, y) in SI."""

    start: tuple[float, float]
    now: tuple[float, float]


class Plot(QObject):
    """Draw inside `with plot.frame(...)`. All values are in SI; items are reused between frames."""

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
        self._pool: dict[Callable[[], Any], list[Any]] = defaultdict(list)
        self._used: dict[Callable[[], Any], int] = defaultdict(int)
        self._extents: list[tuple[Array, Array]] = []
        self._included: list[float] = []
        self._keys: list[Key] = []
        self._labels: list[Label] = []
        self.whole: list[Span | None] = [None, None]  # where the first view shows only a part
        self._styled: dict[str, object] = {}
        self.captions = Captions()
        self.captions.setZValue(_ABOVE_CURVES)
        self.view.addItem(self.captions, ignoreBounds=True)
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

    def reset_zoom(self) -> None:
        self.zoom = [None, None]
        self.zoomed.emit()

    def _on_double_clicked(self) -> None:
        """Back to the first view, and from there to all that there is."""
        self.zoom = [None, None] if any(self.zoom) else list(self.whole)
        self.zoomed.emit()

    def _on_zoomed(self, _: object) -> None:
        ranges = zip(self.view.viewRange(), self.view.mouseEnabled(), strict=True)
        self.zoom = [tuple(span) if enabled else None for span, enabled in ranges]
        self.zoomed.emit()

    @contextmanager
    def frame(
        self, x: Scale, y: Scale, x_span: Span | None = None, y_span: Span | None = None
    ) -> Iterator[None]:
        """A span left out is fitted to the lines and points drawn."""
        self.x, self.y = x, y
        self._used.clear()
        self._extents, self._included, self.view.grips = [], [], []
        self._keys, self._labels = [], []
        try:
            yield
        finally:
            for kind, items in self._pool.items():
                for item in items[self._used[kind] :]:
                    item.hide()
            self._set_ranges(x_span, y_span)
            self.captions.place(self._labels, self._keys, self._extents, self.font, self.colours)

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
        across = self.zoom[0] or _range(self.x, x_span, [x for x, _ in self._extents], 0.02)
        visible = [y[(x >= across[0]) & (x <= across[1])] for x, y in self._extents]
        visible.append(self.y.position(self._included))
        upward = self.zoom[1] or _range(self.y, y_span, visible, 0.08)
        self.lay_out("bottom", self.x)
        self.lay_out("left", self.y, upward)
        # Under a dragging mouse the view holds still.
        if [list(across), list(upward)] != self.view.viewRange() and not self.view.is_gripped:
            self.view.setRange(xRange=across, yRange=upward, padding=0)

    def _next(self, kind: Callable[[], Any]) -> Any:
        items = self._pool[kind]
        if self._used[kind] == len(items):
            items.append(kind())
            self.view.addItem(items[-1], ignoreBounds=True)
        item = items[self._used[kind]]
        self._used[kind] += 1
        item.setZValue(sum(self._used.values()) / 100)
        item.show()
        return item

    def pen(self, colour: Any, width: float = 1.0, dashed: bool = False) -> QPen:
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        if self.on_paper:
            return pg.mkPen(colour, width=width or 0.6, style=style, cosmetic=False)
        return pg.mkPen(
            colour, width=width * self.pixel_ratio or max(self.pixel_ratio - 1, 1), style=style
        )

    def key(self, label: str, colour: str, mark: str = "━") -> None:
        """A line of the legend."""
        if label and self.has_legend:
            self._keys.append(Key(" ".join(label.split()), colour, mark))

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
        self._next(PaperCurve if self.on_paper else pg.PlotCurveItem).setData(
            x, y, pen=self.pen(colour, width, dashed), connect="finite", antialias=True
        )
        self.key(label, colour, "╍" if dashed else "━")
        if not guide:
            self._extents.append((x, y))

    def points(
        self, x: Any, y: Any, colour: str, size: float = 5, symbol: str = "o", guide: bool = False
    ) -> None:
        x, y = self.x.position(x), self.y.position(y)
        shown = np.isfinite(x) & np.isfinite(y)
        self._next(Markers).place(x[shown], y[shown], colour, size, symbol)
        if not guide:
            self._extents.append((x, y))

    def include(self, *heights: float) -> None:
        """Keep these values of y in view."""
        self._included += heights

    def area(self, x: Any, y: Any, colour: str, opacity: float) -> None:
        """A filled polygon."""
        self._fill(self.x.position(x), self.y.position(y), colour, opacity)

    def band(self, x: Array, low: Any, high: Any, colour: str, opacity: float) -> None:
        low, high = np.broadcast_to(low, x.shape), np.broadcast_to(high, x.shape)
        self.area(np.r_[x, x[::-1]], np.r_[low, high[::-1]], colour, opacity)

    def shade(self, span: Span, colour: str, opacity: float, axis: int = 0) -> None:
        """A stripe across the whole plot, over `span` of the x (0) or y (1) axis."""
        ends = np.nan_to_num((self.x, self.y)[axis].position(span), nan=-300.0)
        self._next(Stripe).place(ends, axis, translucent(colour, opacity))

    def _fill(self, x: Array, y: Array, colour: str, opacity: float) -> None:
        shown = np.isfinite(x) & np.isfinite(y)
        item = self._next(_polygon)
        item.setPath(pg.arrayToQPath(x[shown], y[shown]))
        item.setBrush(translucent(colour, opacity))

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
            plain = " ".join(text.split())
            self._labels.append(Label(QPointF(*position), plain, colour, anchor, backed, symbols))

    def image(self, x_edges: Span, y_edges: Span, levels: Array, ramp: Sequence[str]) -> None:
        """`levels[y, x]` run from 0 to 1 along the ramp."""
        item = self._next(_image)
        indices = (np.clip(np.nan_to_num(levels), 0, 1) * 255).astype(np.uint8)
        item.setImage(indices, lut=ramp_table(tuple(ramp)), levels=None, autoLevels=False)
        (left, right), (bottom, top) = self.x.position(x_edges), self.y.position(y_edges)
        item.setRect(QRectF(left, bottom, right - left, top - bottom))

    def grip(self, x: Any, y: Any, move: Callable[[Drag], None]) -> None:
        """Let the user drag a vertical line (`y` is None), a point, or a polygon (arrays)."""

        def on_drag(start: QPointF, now: QPointF) -> None:
            move(Drag(self.values_at(start), self.values_at(now)))

        across = np.atleast_1d(self.x.position(x))
        self.view.grips.append(
            Grip(across, None if y is None else np.atleast_1d(self.y.position(y)), on_drag)
        )

    def values_at(self, point: QPointF) -> tuple[float, float]:
        return float(self.x.value(point.x())), float(self.y.value(point.y()))


@cache
def ramp_table(ramp: tuple[str, ...]) -> Array:
    """256 rows of red, green and blue."""
    return pg.ColorMap(None, ramp).getLookupTable(nPts=256, alpha=False)


def _polygon() -> QGraphicsPathItem:
    item = QGraphicsPathItem()
    item.setPen(QPen(Qt.PenStyle.NoPen))
    return item


def _image() -> pg.ImageItem:
    return pg.ImageItem(axisOrder="row-major")


def _range(scale: Scale, span: Span | None, drawn: list[Array], margin: float) -> Span:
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
