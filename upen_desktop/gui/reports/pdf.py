"""The PDF report: one A4 page for each measurement, after those of all together."""

import math
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from html import escape
from typing import Self

from PySide6.QtCore import QPointF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QImage,
    QPageSize,
    QPainter,
    QTextBlockFormat,
    QTextCursor,
    QTextDocument,
)

from upen_desktop.errors import DataError
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.canvas.pictures import open_buffer, pdf_writer, screen_resolution
from upen_desktop.gui.plots.data import DataFigure, ResidualImageFigure
from upen_desktop.gui.plots.distribution import DistributionFigure, WeightsFigure
from upen_desktop.gui.plots.lines import Lines, LinesFigure
from upen_desktop.gui.plots.maps import MapFigure, WeightsMapFigure
from upen_desktop.gui.plots.scene import Scene, peak_test_overlay
from upen_desktop.gui.plots.series import SeriesImageFigure, SeriesNumberFigure
from upen_desktop.gui.plots.series_view import View, is_series, lay_out
from upen_desktop.gui.plots.study import (
    Calibrated,
    CalibrationFigure,
    MeansFigure,
    ValuesFigure,
    Wishes,
)
from upen_desktop.gui.reports import wording
from upen_desktop.gui.toolkit.preferences import logo_path, recall
from upen_desktop.gui.toolkit.theme import LIGHT
from upen_desktop.nmr.lines import spectrum_of
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.line_table import line_rows
from upen_desktop.samples.splitting import families
from upen_desktop.storage.summary import summary_row
from upen_desktop.study.calibrating import calibrations_of
from upen_desktop.study.groups import groups_among
from upen_desktop.study.rows import study_rows
from upen_desktop.version import __version__

# On the page, in mm: left, top, width, height.
Box = tuple[float, float, float, float]
_HEADING: Box = (16, 13, 178, 14)
_FOOTER: Box = (16, 283, 178, 6)
_LEFT, _WIDTH, _TEXT_END = 16, 178, 281
_LETTERHEAD: Box = (16, 10, 124, 11)
_LOGO: Box = (144, 9, 50, 12)
_RULE: Box = (16, 22.5, 178, 0)
Layout = Sequence[tuple[type[Figure], Box]]
_SERIES: Layout = ((SeriesNumberFigure, (13, 28, 184, 80)), (SeriesImageFigure, (13, 108, 184, 48)))
_LINES: Layout = ((LinesFigure, (13, 28, 184, 125)),)
_GROUPS: Layout = ((ValuesFigure, (13, 28, 94, 80)), (MeansFigure, (107, 28, 90, 80)))
_CALIBRATION: Layout = ((CalibrationFigure, (13, 28, 184, 100)),)
_FIGURES: dict[int, Layout] = {
    1: (
        (DistributionFigure, (13, 28, 184, 70)),
        (DataFigure, (13, 98, 104, 52)),
        (WeightsFigure, (115, 98, 82, 52)),
    ),
    2: (
        (MapFigure, (13, 28, 120, 96)),
        (WeightsMapFigure, (133, 28, 66, 48)),
        (ResidualImageFigure, (133, 76, 66, 48)),
        (DataFigure, (13, 124, 184, 48)),
    ),
}
_POINT_SIZE = 8.0
_SMALLEST = 0.02  # of that size


def _end(layout: Layout) -> float:
    return max(box[1] + box[3] for _, box in layout) + 2


def _fitted(html: str, room: QSizeF) -> tuple[QTextDocument, float]:
    """With its scale. Text that is too long for its place is set smaller: nothing is cut off."""
    font, scale = QFont(), 1.0
    font.setPointSizeF(_POINT_SIZE)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    document = QTextDocument(documentMargin=0, useDesignMetrics=True)
    document.setDefaultFont(font)
    document.setHtml(html)
    while True:
        document.setTextWidth(room.width() / scale)
        size = document.size() * scale
        if scale < _SMALLEST or (
            size.height() <= room.height() and size.width() <= room.width() + 1
        ):
            return document, scale
        scale *= 0.95


def _paint(
    painter: QPainter, text: QTextDocument, area: QRectF, scale: float, page: int = 0
) -> None:
    context = text.documentLayout().PaintContext()
    context.palette.setColor(context.palette.ColorRole.Text, QColor(LIGHT.text))
    context.clip = QRectF(QPointF(0, page * area.height() / scale), area.size() / scale)
    painter.save()
    painter.setClipRect(area.adjusted(-2, 0, 2, 0))
    painter.translate(area.topLeft() - QPointF(0, page * area.height()))
    painter.scale(scale, scale)
    text.documentLayout().draw(painter, context)
    painter.restore()


class Report:
    """Add pages, then `finish`; the next page starts another document."""

    def __init__(self) -> None:
        self._figures: dict[tuple[type[Figure], Box], Figure] = {}
        self._painter: QPainter | None = None
        self._pixels = screen_resolution() / 25.4  # per mm
        self._letterhead = wording.letterhead(recall("lab", ""), recall("operator", ""))
        self._logo = QImage(str(logo_path()))
        self._lowered = 0.0  # mm, of all that stands under a letterhead

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._painter is not None:
            self._painter.end()
        for figure in self._figures.values():
            figure.close()
            figure.deleteLater()

    def add_all(self, entries: Sequence[Entry], wishes: Wishes | None = None) -> Iterator[float]:
        """The part done, as it grows. What the samples give together comes first."""
        said: dict[Entry, set[str]] = {}
        yield from (0.0 for _ in self._add_overviews(entries, wishes or Wishes(), said))
        for done, entry in enumerate(entries):
            yield from (done / len(entries) for _ in self.add_page(entry, said.get(entry, ())))

    def _add_overviews(
        self, entries: Sequence[Entry], wishes: Wishes, said: dict[Entry, set[str]]
    ) -> Iterator[None]:
        spectra = [keys for keys in families(dict(enumerate(entries))) if keys[1:]]
        for keys in spectra:
            lines = Lines(
                spectrum_of(entries[keys[0]].measurement), line_rows(entries[k] for k in keys)
            )
            yield from self._add_overview(_LINES, lines, *wording.of_lines(lines))
        own = {}
        for entry in entries:
            own[entry] = summary_row(entry)
            yield
        rows = study_rows(entries, wishes.scope.among, own.__getitem__)
        if entries[1:] and (wishes.series or (is_series(entries) and not spectra)):
            series = lay_out(list(zip(entries, rows, strict=True)), wishes.series or View())
            said |= dict.fromkeys(series.entries, wording.common_notes(series.entries))
            yield from self._add_overview(_SERIES, series, *wording.of_series(series))
        for groups in groups_among(entries, rows, wishes.scope.numbers):
            self._figure(*_GROUPS[0]).options["number"] = wishes.drawn
            yield from self._add_overview(_GROUPS, groups, *wording.of_groups(groups))
        for made in map(Calibrated._make, calibrations_of(entries).items()):
            yield from self._add_overview(_CALIBRATION, made, *wording.of_calibration(*made))

    def add_page(self, entry: Entry, said: Collection[str] = ()) -> Iterator[None]:
        """Pauses after each part of the page, for a caller that has a window to keep alive."""
        painter, scene = self._new_page(), Scene(entry, overlays=peak_test_overlay(entry))
        layout = _FIGURES[len(entry.measurement.axes)]
        yield from self._draw(painter, layout, scene)
        self._write(painter, wording.heading(entry), _HEADING)
        self._write(painter, wording.body(entry, said), self._below(_end(layout)))
        yield

    def _add_overview(
        self, layout: Layout, content: object, title: str, html: str
    ) -> Iterator[None]:
        """Its text goes on over as many pages as it takes."""
        painter = self._new_page()
        yield from self._draw(painter, layout, content)
        self._write(painter, title, _HEADING)
        area = self._rectangle(self._below(_HEADING[1]))
        taken = self._pixels * (_end(layout) - _HEADING[1])
        document, scale = _fitted(f"<p>&nbsp;</p>{html}", QSizeF(area.width(), math.inf))
        gap = QTextBlockFormat()  # the figures' place on the first page
        gap.setLineHeight(taken / scale, QTextBlockFormat.LineHeightTypes.FixedHeight.value)
        QTextCursor(document).setBlockFormat(gap)
        document.setPageSize(area.size() / scale)
        for page in range(document.pageCount()):
            _paint(self._new_page() if page else painter, document, area, scale, page)
            yield

    def _new_page(self) -> QPainter:
        if self._painter is None:
            self._buffer = open_buffer()
            self._writer = pdf_writer(self._buffer, QPageSize(QPageSize.PageSizeId.A4))
            self._writer.setTitle("UPen Desktop report")
            self._painter = QPainter(self._writer)
        else:
            self._writer.newPage()
        painter, self._lowered = self._painter, 0
        made = f"UPen Desktop {__version__} · {datetime.now():%Y-%m-%d %H:%M}"
        self._write(painter, f'<span style="color:{LIGHT.muted}">{escape(made)}</span>', _FOOTER)
        if self._letterhead or not self._logo.isNull():
            self._write(painter, self._letterhead, _LETTERHEAD)
            room = self._rectangle(_LOGO)
            size = QSizeF(self._logo.size()).scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio)
            painter.drawImage(QRectF(room.topRight() - QPointF(size.width(), 0), size), self._logo)
            painter.fillRect(self._rectangle(_RULE).adjusted(0, 0, 0, 0.7), QColor(LIGHT.outline))
            self._lowered = _RULE[1] + 2 - _HEADING[1]
        return painter

    def _draw(self, painter: QPainter, layout: Layout, content: object) -> Iterator[None]:
        for kind, box in layout:
            figure = self._figure(kind, box)
            figure.present(content)
            figure.paint_on(painter, self._rectangle(box).topLeft())
            yield

    def _below(self, top: float) -> Box:
        return _LEFT, top, _WIDTH, _TEXT_END - self._lowered - top

    def finish(self) -> bytes:
        if self._painter is None:
            raise DataError("There is no result to report yet. Run a measurement first.")
        self._painter.end()
        self._painter = None
        return bytes(self._buffer.data().data())

    def _rectangle(self, box: Box) -> QRectF:
        left, top, width, height = box
        lengths = left, top + self._lowered, width, height
        return QRectF(*(round(self._pixels * length) for length in lengths))

    def _figure(self, kind: type[Figure], box: Box) -> Figure:
        if (kind, box) not in self._figures:
            size: QSize = self._rectangle(box).size().toSize()
            self._figures[kind, box] = kind.for_paper(size, point_size=_POINT_SIZE - 0.5)
            self._figures[kind, box].options["in_report"] = True
        return self._figures[kind, box]

    def _write(self, painter: QPainter, html: str, box: Box) -> None:
        area = self._rectangle(box)
        document, scale = _fitted(html, area.size())
        _paint(painter, document, area, scale)
