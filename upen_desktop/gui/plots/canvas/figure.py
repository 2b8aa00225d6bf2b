"""A titled canvas of plots, which can draw itself again on white for a file or a report."""

from typing import Any, Generic, Self, TypeVar

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QShowEvent
from PySide6.QtWidgets import QFrame

from upen_desktop.gui.plots.canvas.plot import Plot
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.guard import guarded
from upen_desktop.gui.toolkit.preferences import Look, paper_look
from upen_desktop.gui.toolkit.widgets import (
    ElidedLabel,
    button,
    column,
    holder,
    row,
    scaled,
    tooltip,
)

Content = TypeVar("Content")

_SMOOTH = QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform


class Figure(QFrame, Generic[Content]):
    """Subclasses add their plots in `__init__` and fill them in `draw`."""

    cursor_moved = Signal(str)
    enlarge_wanted = Signal()
    plot: Plot  # the main one
    parts: tuple[str, ...] = ()  # those that can be left out on paper, and "colours"
    paper_size = QSize(620, 380)
    least_size = QSize(170, 100)  # of the canvas: any smaller, and its axes run into each other

    def __init__(self, title: str, tip: str = "") -> None:
        super().__init__()
        self.setProperty("role", "paper")
        self.setAccessibleName(title)
        self.content: Content | None = None
        self.options: dict[str, Any] = {}  # how the user chose to see it
        self.plots: list[Plot] = []
        self.colours = theme.colours()
        self.on_paper, self.look = False, Look()
        self._drawn = False
        self._redraw_soon = QTimer(self, singleShot=True, interval=0)
        self._redraw_soon.timeout.connect(self.redraw)
        self.title = ElidedLabel(title, "title", toolTip=tooltip(tip))
        self.controls = row(self.title, None)
        self.enlarge = button("", self.enlarge_wanted.emit, "Fill the middle, or go back.", "small")
        self.enlarge.setAccessibleName("Enlarge")
        self.enlarge.setIcon(theme.icon("enlarge"))
        self.enlarge.setIconSize(QSize(13, 13))
        self.header = holder(row(self.controls, self.enlarge, spacing=2, margins=(10, 4, 2, 0)))
        self.canvas = pg.GraphicsLayoutWidget()
        self.canvas.setRenderHints(_SMOOTH)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.canvas.setAcceptDrops(False)
        self.canvas.viewport().setAcceptDrops(False)
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.canvas.setMinimumSize(*map(scaled, self.least_size.toTuple()))
        self.canvas.setBackground(self.colours.paper)
        self.grid = self.canvas.ci.layout
        self.grid.setContentsMargins(8, 8, 14, 4)
        self.grid.setSpacing(4)
        self.canvas.scene().sigMouseMoved.connect(self._on_mouse_moved)
        self.setLayout(column(self.header, (self.canvas, 1), spacing=0))

    def add_plot(self, at_row: int = 0, at_column: int = 0, zoom_y: bool = False) -> Plot:
        plot = Plot(zoom_y)
        self.canvas.addItem(plot.item, at_row, at_column)
        plot.zoomed.connect(self._redraw_soon.start)
        plot.view.released.connect(self._redraw_soon.start)
        self.plots.append(plot)
        return plot

    def add_margin(self, at_row: int, at_column: int, along: str = "left") -> Plot:
        """A plot that the mouse cannot move, which lines up with this axis of its neighbour."""
        plot = self.add_plot(at_row, at_column)
        plot.view.setMouseEnabled(False, False)
        plot.item.hideAxis(along)
        plot.hide_values("bottom" if along == "left" else "left")
        return plot

    def share_height(self, upper: Plot, lower: Plot, share: float) -> None:
        """Stack two plots on one horizontal axis, with this share of the height for the upper."""
        for at_row, (plot, part) in enumerate(((upper, share), (lower, 1 - share))):
            least = plot.axis("bottom").height() if plot is lower else 0
            self.grid.setRowMinimumHeight(at_row, least + 10)
            self.grid.setRowPreferredHeight(at_row, least + 10)
            self.grid.setRowStretchFactor(at_row, round(100 * part))

    def draw(self, content: Content) -> None:
        raise NotImplementedError

    def shows(self, part: str) -> bool:
        return part not in self.look.hidden

    def height_on_paper(self, width: float) -> float:
        return width * self.paper_size.height() / self.paper_size.width()

    def read_out(self, plot: Plot, x: float, y: float) -> str:
        """What the status bar says of the point under the cursor."""
        return f"{plot.x.read_out(x)}, {plot.y.read_out(y)}"

    def present(self, content: Content) -> None:
        self.content = content
        self.redraw()

    def set_option(self, name: str, value: object) -> None:
        self.options[name] = value
        self.redraw()

    def forget_zoom(self) -> None:
        for plot in self.plots:
            plot.zoom = [None, None]

    def reset_zoom(self) -> None:
        for plot in self.plots:
            plot.zoom_to([None, None])

    @guarded
    def redraw(self) -> None:
        """A hidden figure waits until it is shown."""
        self._drawn = self.isVisible()
        if not self._drawn:
            return
        chosen = self.look.colours if "colours" in self.parts else ""
        wanted = theme.ON_PAPER.get(chosen, theme.LIGHT) if self.on_paper else theme.colours()
        if wanted is not self.colours:
            self.colours = wanted
            self.canvas.setBackground(wanted.paper)
        for plot in self.plots:
            plot.colours, plot.has_legend = self.colours, self.shows("legend")
            plot.pixel_ratio, plot.on_paper = self.devicePixelRatioF(), self.on_paper
        if self.content is not None:
            self.draw(self.content)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self._drawn:
            self.redraw()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and hasattr(self, "grid"):
            self.enlarge.setIcon(theme.icon("enlarge"))
            self.redraw()

    def _on_mouse_moved(self, position: QPointF) -> None:
        text, cursor = "", Qt.CursorShape.ArrowCursor
        for plot in self.plots if self.content is not None else ():
            if plot.item.isVisible() and plot.view.sceneBoundingRect().contains(position):
                point = plot.view.mapSceneToView(position)
                text = self.read_out(plot, *plot.values_at(point))
                cursor = plot.view.cursor_at(point)
        self.canvas.viewport().setCursor(cursor)
        self.cursor_moved.emit(text)

    def link_zoom(self, ours: Plot, theirs: Plot, axes: tuple[int, ...] = (0,)) -> None:
        """Make two plots, of this figure or another, show the same stretch of these axes."""

        def follow(leader: Plot, follower: Plot) -> None:
            wanted = [(leader if axis in axes else follower).zoom[axis] for axis in (0, 1)]
            if wanted != follower.zoom:
                follower.zoom_to(wanted)

        ours.zoomed.connect(lambda: follow(ours, theirs))
        theirs.zoomed.connect(lambda: follow(theirs, ours))

    def forget_press(self) -> None:
        """A menu takes the release of the button that opened it, so pyqtgraph would wait for it."""
        self.canvas.scene().clickEvents.clear()
        self.canvas.scene().dragButtons.clear()

    def leaveEvent(self, _: QEvent) -> None:
        self.cursor_moved.emit("")

    @classmethod
    def for_paper(cls, size: QSize, point_size: float = 10) -> Self:
        """A figure on white that never appears on screen. The caller deletes it."""
        figure = cls()  # type: ignore[call-arg]
        figure.on_paper, figure.look = True, paper_look()
        figure.header.hide()
        figure.canvas.setMinimumSize(0, 0)
        font = figure.font()
        font.setPointSizeF(point_size)
        for plot in figure.plots:
            plot.set_font(font)
        figure.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        figure.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        figure.setFixedSize(size)
        figure.show()
        return figure

    def copy_for_paper(self, size: QSize) -> Self:
        twin = self.for_paper(size)
        twin.options = dict(self.options)
        for theirs, ours in zip(twin.plots, self.plots, strict=True):
            theirs.zoom = list(ours.zoom)
        twin.content = self.content
        twin.redraw()
        return twin

    def arrange(self) -> None:
        for layout in (self.grid, *(plot.item.layout for plot in self.plots), self.grid):
            layout.activate()

    def paint_on(self, painter: QPainter, corner: QPointF) -> None:
        """Paint at the figure's own size, as vectors where the device allows."""
        scene = self.canvas.scene()
        self.arrange()
        scene.prepareForPaint()
        source = QRectF(self.canvas.rect())
        painter.save()
        painter.setRenderHints(self.canvas.renderHints())
        painter.fillRect(source.translated(corner), self.colours.paper)
        scene.render(painter, source.translated(corner), source)
        painter.restore()
