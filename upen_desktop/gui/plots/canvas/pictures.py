"""A figure as PNG, SVG or PDF: on white, at a size fit for a paper, whatever the theme."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QPointF, QRect, QSize, QSizeF
from PySide6.QtGui import QGuiApplication, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.version import __version__

FORMATS = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF drawing"}
_PIXEL_RATIO = 3.125  # 300 dots per inch


def screen_resolution() -> int:
    """Text keeps its place in a plot only on a device with the screen's dots per inch."""
    return round(QGuiApplication.primaryScreen().logicalDotsPerInch())


def open_buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    return buffer


def pdf_writer(buffer: QBuffer, page: QPageSize) -> QPdfWriter:
    writer = QPdfWriter(buffer)
    writer.setResolution(screen_resolution())
    writer.setPageSize(page)
    writer.setPageMargins(QMarginsF())
    writer.setCreator(f"UPen Desktop {__version__}")
    return writer


@contextmanager
def _on_paper(figure: Figure, pixel_ratio: float = 1.0) -> Iterator[Figure]:
    twin = figure.copy_for_paper(figure.paper_size, pixel_ratio)
    try:
        yield twin
    finally:
        twin.close()
        twin.deleteLater()


def _paint(figure: Figure, device: QPaintDevice, pixel_ratio: float = 1.0) -> None:
    with _on_paper(figure, pixel_ratio) as twin, QPainter(device) as painter:
        twin.paint_on(painter, QPointF())


def as_image(figure: Figure) -> QImage:
    image = QImage(figure.paper_size * _PIXEL_RATIO, QImage.Format.Format_RGB32)
    image.fill("white")
    image.setDevicePixelRatio(_PIXEL_RATIO)
    _paint(figure, image, _PIXEL_RATIO)
    image.setDevicePixelRatio(1)
    image.setDotsPerMeterX(round(300 / 0.0254))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def as_file(figure: Figure, ending: str) -> bytes:
    buffer, size = open_buffer(), QSize(figure.paper_size)
    if ending == ".png":
        as_image(figure).save(buffer, "PNG")  # type: ignore[call-overload]
    elif ending == ".svg":
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the first to clip
        drawing.setOutputDevice(buffer)
        drawing.setResolution(screen_resolution())
        drawing.setSize(size)
        drawing.setViewBox(QRect(0, 0, size.width(), size.height()))
        drawing.setTitle(figure.title.text())
        drawing.setDescription("")
        _paint(figure, drawing)
    else:
        page = QPageSize(QSizeF(size) / screen_resolution(), QPageSize.Unit.Inch)
        _paint(figure, pdf_writer(buffer, page))
    return bytes(buffer.data().data())
