"""Distributions, and any one number, against time, depth, field or the order of the samples."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QSize, Signal

from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.colour_bar import ColourBar
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.canvas.plot import HAIRLINE, Plot
from upen_desktop.gui.plots.canvas.scale import Scale, grid_scales
from upen_desktop.gui.toolkit.widgets import scaled
from upen_desktop.nmr.result import Result, projection

_IMAGE_SIZE = (160, 700)


@dataclass(frozen=True, eq=False)
class Series:
    """Everything has one item per sample, by ascending position."""

    x: Scale
    positions: Array
    names: list[str]
    results: list[Result]
    y: Scale
    values: Array
    intervals: Array  # [sample, low or high]; NaN without one
    marked: int | None  # the sample that the panels show

    @property
    def span(self) -> tuple[float, float] | None:
        at = self.x.position(self.positions)
        if not (at := at[np.isfinite(at)]).size:
            return None
        margin = (at[-1] - at[0]) / max(2 * at.size - 2, 1) or 0.5
        return self.x.value(at[0] - margin), self.x.value(at[-1] + margin)

    def nearest(self, at: Array) -> Array:
        """The samples nearest to these places in the plot."""
        places = np.nan_to_num(self.x.position(self.positions), nan=-1e300)
        return np.searchsorted((places[1:] + places[:-1]) / 2, at)


class _SeriesFigure(Figure[Series]):
    picked = Signal(int)

    def __init__(self, title: str, tip: str) -> None:
        super().__init__(title, f"{tip} Click a sample to select it.")
        self.plot = self.add_plot()
        self.plot.view.clicked.connect(self._on_clicked)

    def _on_clicked(self, point: QPointF) -> None:
        if self.content is not None and self.content.names:
            self.picked.emit(int(self.content.nearest(np.asarray(point.x()))))

    def read_out(self, plot: Plot, x: float, y: float) -> str:
        series = self.content
        if series is None or not series.names or plot is not self.plot:
            return ""
        return f"{series.names[int(series.nearest(plot.x.position(x)))]}: {plot.y.read_out(y)}"


class SeriesImageFigure(_SeriesFigure):
    paper_size = QSize(700, 380)

    def __init__(self) -> None:
        super().__init__("Distributions", "Of a map, the projection on its second axis.")
        self.bar = ColourBar(self, 0, 1)
        self._made: tuple[list[Result], Array, Array] = ([], np.zeros(0), np.zeros(0))

    def _densities(self, results: list[Result]) -> tuple[Array, Array]:
        """A grid that covers all the samples' own, and their amplitudes per decade on it."""
        if results != self._made[0]:
            grids = [result.grid[-1] for result in results]
            common = np.geomspace(
                min(g[0] for g in grids), max(g[-1] for g in grids), _IMAGE_SIZE[0]
            )
            profiles = (projection(r.amplitude, r.amplitude.ndim - 1) for r in results)
            columns = [
                np.interp(np.log(common), np.log(grid), profile / np.log10(grid[1] / grid[0]), 0, 0)
                for grid, profile in zip(grids, profiles, strict=True)
            ]
            self._made = results, common, np.column_stack(columns)
        return self._made[1:]

    def draw(self, series: Series) -> None:
        span, ramp = series.span, self.colours.map_ramp
        if span is None:
            self.bar.levels(np.zeros(1), Scale(), (0, 1), ramp)
            with self.plot.frame(series.x, Scale()):
                return
        grid, densities = self._densities(series.results)
        top = max(float(densities.max()), 0) or 1
        levels = self.bar.levels(densities, Scale("Amplitude per decade"), (0, top), ramp)
        left, right = series.x.position(span)
        columns = series.nearest(np.linspace(left, right, _IMAGE_SIZE[1]))
        y, height = grid_scales(series.results[0].kind)[-1], (grid[0], grid[-1])
        with self.plot.frame(series.x, y, span, height):
            self.plot.image(span, height, levels[:, columns], ramp)
            if series.marked is not None and not self.on_paper:
                at = series.positions[series.marked]
                self.plot.line([at, at], height, self.colours.fit, 1.0, dashed=True)


class SeriesNumberFigure(_SeriesFigure):
    def __init__(self) -> None:
        super().__init__("Trend", "Bars show 95 % intervals, where they have been estimated.")
        self.plot.item.layout.setContentsMargins(
            1, 1, 9 + scaled(56), 1
        )  # in line with the image above

    def draw(self, series: Series) -> None:
        plot, x, accent = self.plot, series.positions, self.colours.accent
        with plot.frame(series.x, series.y, series.span):
            bars = np.column_stack([series.intervals, np.full(x.size, np.nan)])
            plot.line(np.repeat(x, 3), bars.ravel(), accent, 1.2)
            plot.line(x, series.values, self.colours.muted, HAIRLINE)
            plot.points(x, series.values, accent, 6 if x.size < 100 else 3)
            if series.marked is not None and not self.on_paper:
                plot.points(x[[series.marked]], series.values[[series.marked]], self.colours.fit, 9)
