"""Copying, saving and enlarging a plot, from the menus or from the plot itself."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from upen_desktop.gui.files.exporting import Exporter
from upen_desktop.gui.panels.pages.stack import Pages
from upen_desktop.gui.plots.canvas.figure import Figure


def focused(wanted: Callable[[QWidget], bool]) -> Any:
    """The nearest such widget that holds the keyboard's focus, or None."""
    widget = QApplication.focusWidget()
    while widget is not None and not wanted(widget):
        widget = widget.parentWidget()
    return widget


class FigureCommands:
    def __init__(self, pages: Pages, exporter: Exporter) -> None:
        self._pages, self._exporter = pages, exporter

    def save(self, figure: Figure | None = None) -> None:
        self._exporter.save_figure(figure or self._current(), self._pages.subject)

    def enlarge(self, figure: Figure | None = None) -> None:
        self._pages.toggle_enlarged(self._pages.enlarged or figure or self._current())

    def copy_plot_or_table(self) -> None:
        page = self._pages.page
        table = focused(lambda widget: hasattr(widget, "copy_table"))
        if table is not None or hasattr(page, "copy_table"):
            (table or page).copy_table()
        else:
            self._exporter.copy_figure(self._current())

    def adopt(self, figure: Figure) -> None:
        figure.enlarge_wanted.connect(partial(self.enlarge, figure))
        figure.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        figure.customContextMenuRequested.connect(partial(self._show_menu, figure))

    def _current(self) -> Figure:
        """The plot last clicked, or else the page's largest."""
        return focused(lambda widget: isinstance(widget, Figure)) or self._pages.main_figure

    def _show_menu(self, figure: Figure, at: QPoint) -> None:
        figure.forget_press()
        menu = QMenu(self._pages)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("&Copy the plot", partial(self._exporter.copy_figure, figure))
        menu.addAction("&Save the plot…", partial(self.save, figure))
        menu.addAction("Reset the &zoom", figure.reset_zoom)
        menu.addAction("&Enlarge, or go back", partial(self.enlarge, figure))
        menu.popup(figure.mapToGlobal(at))
