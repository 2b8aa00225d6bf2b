"""The bar that says what an image's colours mean."""

from collections.abc import Sequence

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.canvas.plot import Span
from upen_desktop.gui.plots.canvas.scale import Scale
from upen_desktop.gui.toolkit.widgets import scaled

_BAR_WIDTH = 10
TITLED_AXIS_WIDTH = 60


class ColourBar:
    def __init__(self, figure: Figure, at_row: int, at_column: int) -> None:
        self._grid, self._column = figure.grid, at_column
        self.plot = figure.add_margin(at_row, at_column)
        self.plot.item.showAxis("right")
        self.set_axis_width(TITLED_AXIS_WIDTH)
        figure.grid.setContentsMargins(8, 8, 6, 4)

    def set_axis_width(self, pixels: int) -> None:
        self.plot.axis("right").setWidth(scaled(pixels))
        self._grid.setColumnFixedWidth(self._column, _BAR_WIDTH + scaled(pixels) + 2)

    def levels(self, values: Array, scale: Scale, span: Span, ramp: Sequence[str]) -> Array:
        """Draw the bar, and give each value's place on it, from 0 to 1."""
        with self.plot.frame(Scale(), scale, (0, 1), span):
            self.plot.lay_out("right", scale, tuple(scale.position(span)))
            self.plot.image((0, 1), span, np.linspace(0, 1, 256)[:, None], ramp)
        low, high = scale.position(span)
        return (scale.position(values) - low) / (high - low)
