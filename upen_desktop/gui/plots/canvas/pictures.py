"""A figure as PDF, SVG, PNG or TIFF: on white, as the user set it up, whatever the theme."""

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QPoint, QPointF, QRect, QSize, QSizeF
from PySide6.QtGui import (
    QGuiApplication,
    QImage,
    QImageWriter,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
)
from PySide6.QtSvg import QSvgGenerator

from upen_desktop.errors import SettingsError
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.toolkit.preferences import paper_look
from upen_desktop.version import __version__

FORMATS = {".pdf": "PDF drawing", ".svg": "SVG drawing", ".png": "PNG image", ".tiff": "TIFF image"}
DOTS_PER_INCH = 300
_POINT_SIZE = 10  # of a figure on paper
_LEAST_SIZE = QSize(430, 245)
_MOST_DOTS = 1e8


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


def _dimensions(figure: Figure) -> tuple[QSizeF, float]:
    """The size in inches, and the factor by which all is drawn larger to get the font asked for."""
    look, own, dots = paper_look(), figure.paper_size, screen_resolution()
    width = (look.width or 0) / 25.4 * dots or own.width()
    height = (look.height or 0) / 25.4 * dots
    if height and not look.width:
        width *= height / own.height()
    # Left to itself, the font shrinks where the axes would leave the plot no room.
    least = figure.least_size.expandedTo(_LEAST_SIZE)
    fitting = min(width / least.width(), height / least.height() or 1, 1.0)
    zoom = look.font / _POINT_SIZE if look.font else fitting
    return QSizeF(width, height or zoom * figure.height_on_paper(width / zoom)) / dots, zoom


def _paint(figure: Figure, device: QPaintDevice, dots_per_inch: float) -> None:
    """The figure is laid out for its usual font, and that drawing is scaled to the device."""
    size, zoom = _dimensions(figure)
    layout = (size * screen_resolution() / zoom).toSize()
    if paper_look().font and layout.expandedTo(figure.least_size) != layout:
        raise SettingsError(
            "The font leaves this plot no room at its size. Choose a smaller font or a larger plot."
        )
    factor = zoom * dots_per_inch / screen_resolution()
    if isinstance(device, QSvgGenerator):  # whose clip paths would not follow the painter's scale
        factor = 1
        device.setViewBox(QRect(QPoint(), layout))
    twin = figure.copy_for_paper(layout)
    try:
        with QPainter(device) as painter:
            painter.setViewport(QRect(QPoint(), layout * 100 * factor))
            painter.setWindow(QRect(QPoint(), layout * 100))
            twin.paint_on(painter, QPointF())
    finally:
        twin.close()
        twin.deleteLater()


def as_image(figure: Figure, dots_per_inch: float | None = None) -> QImage:
    dots_per_inch = dots_per_inch or paper_look().resolution or DOTS_PER_INCH
    size = (_dimensions(figure)[0] * dots_per_inch).toSize()
    if size.width() * size.height() > _MOST_DOTS:
        raise SettingsError("That picture is too large. Lower its size or its resolution.")
    image = QImage(size, QImage.Format.Format_RGB32)
    image.fill("white")
    _paint(figure, image, dots_per_inch)
    image.setDotsPerMeterX(round(dots_per_inch / 0.0254))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def as_file(figure: Figure, ending: str) -> bytes:
    buffer, inches, resolution = open_buffer(), _dimensions(figure)[0], screen_resolution()
    if ending in (".png", ".tiff"):
        writer = QImageWriter(buffer, ending[1:].encode())
        writer.setCompression(1 if ending == ".tiff" else 50)  # LZW, and zlib's usual level
        writer.write(as_image(figure))
    elif ending == ".svg":
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the first to clip
        drawing.setOutputDevice(buffer)
        drawing.setResolution(resolution)
        drawing.setSize((inches * resolution).toSize())
        drawing.setTitle(figure.title.text())
        drawing.setDescription("")
        _paint(figure, drawing, resolution)
    else:
        page = QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)
        _paint(figure, pdf_writer(buffer, page), resolution)
    return bytes(buffer.data().data())
