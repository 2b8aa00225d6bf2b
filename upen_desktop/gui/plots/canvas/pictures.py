"""A figure as PNG, SVG or PDF: on white, at the size that the user set, whatever the theme."""

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QPoint, QPointF, QRect, QSize, QSizeF
from PySide6.QtGui import QGuiApplication, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from upen_desktop.errors import SettingsError
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.toolkit.preferences import picture_size
from upen_desktop.version import __version__

FORMATS = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF drawing"}
_DOTS_PER_INCH = 300
_POINT_SIZE = 10  # of a figure on paper
_LEAST_SIZE = QSize(400, 245)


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
    wanted, own = picture_size(), QSizeF(figure.paper_size) / screen_resolution()
    width, height = (side and side / 25.4 for side in (wanted.width, wanted.height))
    grown = width / own.width() if width else height / own.height() if height else 1.0
    size = QSizeF(width or grown * own.width(), height or grown * own.height())
    # Left to itself, the font shrinks where the axes would leave the plot no room.
    least = QSizeF(figure.least_size.expandedTo(_LEAST_SIZE)) / screen_resolution()
    fitting = min(size.width() / least.width(), size.height() / least.height(), 1.0)
    return size, wanted.font / _POINT_SIZE if wanted.font else fitting


def _paint(figure: Figure, device: QPaintDevice, dots_per_inch: float) -> None:
    """The figure is laid out for its usual font, and that drawing is scaled to the device."""
    size, zoom = _dimensions(figure)
    layout = (size * screen_resolution() / zoom).toSize()
    if picture_size().font and layout.expandedTo(figure.least_size) != layout:
        raise SettingsError(
            "The font leaves this plot no room at its size. Choose a smaller font or a larger "
            "plot under File ▸ Size of saved plots."
        )
    factor = zoom * dots_per_inch / screen_resolution()
    twin = figure.copy_for_paper(layout, factor)
    try:
        with QPainter(device) as painter:
            painter.setViewport(QRect(QPoint(), layout * 100 * factor))
            painter.setWindow(QRect(QPoint(), layout * 100))
            twin.paint_on(painter, QPointF())
    finally:
        twin.close()
        twin.deleteLater()


def as_image(figure: Figure) -> QImage:
    image = QImage((_dimensions(figure)[0] * _DOTS_PER_INCH).toSize(), QImage.Format.Format_RGB32)
    image.fill("white")
    _paint(figure, image, _DOTS_PER_INCH)
    image.setDotsPerMeterX(round(_DOTS_PER_INCH / 0.0254))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def as_file(figure: Figure, ending: str) -> bytes:
    buffer, inches, resolution = open_buffer(), _dimensions(figure)[0], screen_resolution()
    if ending == ".png":
        as_image(figure).save(buffer, "PNG")  # type: ignore[call-overload]
    elif ending == ".svg":
        size = (inches * resolution).toSize()
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the first to clip
        drawing.setOutputDevice(buffer)
        drawing.setResolution(resolution)
        drawing.setSize(size)
        drawing.setViewBox(QRect(QPoint(), size))
        drawing.setTitle(figure.title.text())
        drawing.setDescription("")
        _paint(figure, drawing, resolution)
    else:
        page = QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)
        _paint(figure, pdf_writer(buffer, page), resolution)
    return bytes(buffer.data().data())
