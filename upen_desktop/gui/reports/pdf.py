"""The PDF report: one A4 page for each measurement."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from html import escape
from typing import Self

from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import QColor, QFont, QPageSize, QPainter, QTextDocument

from upen_desktop.errors import DataError
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.canvas.pictures import open_buffer, pdf_writer, screen_resolution
from upen_desktop.gui.plots.data import DataFigure, ResidualImageFigure
from upen_desktop.gui.plots.distribution import DistributionFigure, WeightsFigure
from upen_desktop.gui.plots.maps import MapFigure, WeightsMapFigure
from upen_desktop.gui.plots.scene import Scene, peak_test_overlay
from upen_desktop.gui.reports import wording
from upen_desktop.gui.toolkit.theme import LIGHT
from upen_desktop.version import __version__
from upen_desktop.work.entry import Entry

# On the page, in mm: left, top, width, height.
Box = tuple[float, float, float, float]
_HEADING: Box = (16, 13, 178, 14)
_FOOTER: Box = (16, 283, 178, 6)
_LEFT, _WIDTH, _TEXT_END = 16, 178, 281
_FIGURES: dict[int, Sequence[tuple[type[Figure], Box]]] = {
    1: (
        (DistributionFigure, (13, 28, 184, 70)),
        (DataFigure, (13, 98, 104, 52)),
        (WeightsFigure, (115, 98, 82, 52)),
    ),
    2: (
        (MapFigure, (13, 28, 114, 104)),
        (WeightsMapFigure, (127, 28, 72, 52)),
        (ResidualImageFigure, (127, 80, 72, 52)),
        (DataFigure, (13, 132, 184, 42)),
    ),
}
_POINT_SIZE = 8.0


class Report:
    """Add pages, then `finish`; the next page starts another document."""

    def __init__(self) -> None:
        self._figures: dict[tuple[type[Figure], Box], Figure] = {}
        self._painter: QPainter | None = None
        self._pixels = screen_resolution() / 25.4  # per mm

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._painter is not None:
            self._painter.end()
        for figure in self._figures.values():
            figure.close()
            figure.deleteLater()

    def add_page(self, entry: Entry) -> Iterator[None]:
        """Pauses after each part of the page, for a caller that has a window to keep alive."""
        if self._painter is None:
            self._buffer = open_buffer()
            self._writer = pdf_writer(self._buffer, QPageSize(QPageSize.PageSizeId.A4))
            self._writer.setTitle("UPen Desktop report")
            self._painter = QPainter(self._writer)
        else:
            self._writer.newPage()
        painter, scene = self._painter, Scene(entry, overlays=peak_test_overlay(entry))
        layout = _FIGURES[len(entry.measurement.axes)]
        for kind, box in layout:
            figure = self._figure(kind, box)
            figure.present(scene)
            figure.paint_on(painter, self._rectangle(box).topLeft())
            yield
        top = max(box[1] + box[3] for _, box in layout) + 2
        self._write(painter, wording.heading(entry), _HEADING)
        self._write(painter, wording.body(entry), (_LEFT, top, _WIDTH, _TEXT_END - top))
        made = f"UPen Desktop {__version__} · {datetime.now():%Y-%m-%d %H:%M}"
        self._write(painter, f'<span style="color:{LIGHT.muted}">{escape(made)}</span>', _FOOTER)
        yield

    def finish(self) -> bytes:
        if self._painter is None:
            raise DataError("There is no result to report yet. Run a measurement first.")
        self._painter.end()
        self._painter = None
        return bytes(self._buffer.data().data())

    def _rectangle(self, box: Box) -> QRectF:
        return QRectF(*(round(self._pixels * length) for length in box))

    def _figure(self, kind: type[Figure], box: Box) -> Figure:
        if (kind, box) not in self._figures:
            size: QSize = self._rectangle(box).size().toSize()
            self._figures[kind, box] = kind.for_paper(size, point_size=_POINT_SIZE - 0.5)
        return self._figures[kind, box]

    def _write(self, painter: QPainter, html: str, box: Box) -> None:
        """Text that is too long for its place is set smaller: nothing is cut off."""
        area, font, scale = self._rectangle(box), QFont(), 1.0
        font.setPointSizeF(_POINT_SIZE)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        document = QTextDocument(documentMargin=0, useDesignMetrics=True)
        document.setDefaultFont(font)
        document.setHtml(f'<div style="color:{LIGHT.text}">{html}</div>')
        document.setTextWidth(area.width())
        while document.size().height() * scale > area.height():
            scale *= 0.95
            document.setTextWidth(area.width() / scale)
        painter.save()
        painter.translate(QPointF(area.topLeft()))
        painter.scale(scale, scale)
        context = document.documentLayout().PaintContext()
        context.palette.setColor(context.palette.ColorRole.Text, QColor(LIGHT.text))
        document.documentLayout().draw(painter, context)
        painter.restore()
