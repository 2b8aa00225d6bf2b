"""A titled canvas of plots, which can draw itself again on white for a file or a report."""

from typing import Any, Generic, Self, TypeVar

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QShowEvent
from PySide6.QtWidgets import QFrame

from upen_desktop.gui import theme
from upen_desktop.gui.plots.plot import Plot
from upen_desktop.gui.widgets import ElidedLabel, column, holder, row, tooltip

Content = TypeVar("Content")


class Figure(QFrame, Generic[Content]):
    """Subclasses add their plots in `__init__` and fill them in `draw`."""

    cursor_moved = Signal(str)

    def __init__(self, title: str, tip: str = "") -> None:
        super().__init__()
        self.setProperty("role", "paper")
        self.setAccessibleName(title)
        self.content: Content | None = None
        self.options: dict[str, Any] = {}  # how the user chose to see it
        self.plots: list[Plot] = []
        self.colours = theme.colours()
        self.on_paper = False
        self._pixel_ratio: float | None = None
        self._drawn = False
        self.title = ElidedLabel(title, "title")
        self.title.setToolTip(tooltip(tip))
        self.controls = row(self.title, None, margins=(10, 4, 8, 0))
        self.header = holder(self.controls)
        self.canvas = pg.GraphicsLayoutWidget()
        self.canvas.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        self.canvas.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.canvas.setAcceptDrops(False)
        self.canvas.viewport().setAcceptDrops(False)
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.canvas.setMinimumSize(120, 60)
        self.canvas.setBackground(self.colours.paper)
        self.grid = self.canvas.ci.layout
        self.grid.setContentsMargins(4, 8, 14, 4)
        self.grid.setSpacing(4)
        self.canvas.scene().sigMouseMoved.connect(self._on_mouse_moved)
        layout = column(self.header, self.canvas, spacing=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def add_plot(self, at_row: int = 0, at_column: int = 0, zoom_y: bool = False) -> Plot:
        plot = Plot(zoom_y)
        self.canvas.addItem(plot.item, at_row, at_column)
        plot.zoomed.connect(self.redraw)
        self.plots.append(plot)
        return plot

    def draw(self, content: Content) -> None:
        raise NotImplementedError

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

    def redraw(self) -> None:
        """A hidden figure waits until it is shown."""
        self._drawn = self.isVisible()
        if not self._drawn:
            return
        wanted = theme.LIGHT if self.on_paper else theme.colours()
        if wanted is not self.colours:
            self.colours = wanted
            self.canvas.setBackground(wanted.paper)
        for plot in self.plots:
            plot.colours = self.colours
            plot.pixel_ratio = self._pixel_ratio or self.devicePixelRatioF()
        if self.content is not None:
            self.draw(self.content)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self._drawn:
            self.redraw()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and hasattr(self, "grid"):
            self.redraw()

    def _on_mouse_moved(self, position: QPointF) -> None:
        for plot in self.plots:
            if self.content is not None and plot.view.sceneBoundingRect().contains(position):
                x, y = plot.values_at(plot.view.mapSceneToView(position))
                self.cursor_moved.emit(self.read_out(plot, x, y))
                return
        self.cursor_moved.emit("")

    def leaveEvent(self, _: QEvent) -> None:
        self.cursor_moved.emit("")

    @classmethod
    def for_paper(cls, size: QSize, pixel_ratio: float = 1.0) -> Self:
        """A figure on white that never appears on screen. The caller deletes it."""
        figure = cls()  # type: ignore[call-arg]
        figure.on_paper = True
        figure._pixel_ratio = pixel_ratio
        figure.header.hide()
        figure.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        figure.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        figure.setFixedSize(size)
        figure.show()
        return figure

    def copy_for_paper(self, size: QSize, pixel_ratio: float = 1.0) -> Self:
        twin = self.for_paper(size, pixel_ratio)
        twin.options = dict(self.options)
        for theirs, ours in zip(twin.plots, self.plots, strict=True):
            theirs.zoom = list(ours.zoom)
        twin.content = self.content
        twin.redraw()
        return twin

    def paint_on(self, painter: QPainter, corner: QPointF) -> None:
        """Paint at the figure's own size, as vectors where the device allows."""
        scene = self.canvas.scene()
        for layout in (self.grid, *(plot.item.layout for plot in self.plots), self.grid):
            layout.activate()
        scene.prepareForPaint()
        for item in scene.items():
            if hasattr(item, "setExportMode"):
                item.setExportMode(True, {"antialias": True, "painter": painter})
        source = QRectF(self.canvas.rect())
        painter.save()
        painter.setRenderHints(self.canvas.renderHints())
        painter.fillRect(source.translated(corner), self.colours.paper)
        scene.render(painter, source.translated(corner), source)
        painter.restore()
