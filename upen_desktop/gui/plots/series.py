"""Distributions, and any numbers, against time, depth, field or the order of the samples."""

from functools import partial
from itertools import product

import numpy as np
from PySide6.QtCore import QPointF, QSize, Signal

from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.captions import Key, LegendRow
from upen_desktop.gui.plots.canvas.colour_bar import TITLED_AXIS_WIDTH, ColourBar
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.canvas.plot import Plot
from upen_desktop.gui.plots.canvas.scale import Scale, grid_scales
from upen_desktop.gui.plots.scene import series_colours
from upen_desktop.gui.plots.series_view import MOST_PANES, Pane, Series, Trace
from upen_desktop.gui.toolkit.theme import translucent
from upen_desktop.gui.toolkit.widgets import scaled
from upen_desktop.nmr.grids import common_densities, holding_signal
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.units import format_number

_IMAGE_WIDTH = 700


class _SeriesFigure(Figure[Series]):
    picked = Signal(object)  # an Entry

    def __init__(self, title: str, tip: str) -> None:
        super().__init__(title, f"{tip} Click a sample to select it.")

    def add_pane(self, at_row: int) -> Plot:
        plot = self.add_plot(at_row)
        plot.view.clicked.connect(partial(self._on_clicked, plot))
        return plot

    def sample_at(self, series: Series, plot: Plot, x: float, y: float) -> int:
        run = series.marked_run
        return series.entries.index(run.entries[int(run.nearest(plot.x.position(x)))])

    def _on_clicked(self, plot: Plot, point: QPointF) -> None:
        if (series := self.content) is not None and series.entries:
            self.picked.emit(series.entries[self.sample_at(series, plot, *plot.values_at(point))])


class SeriesImageFigure(_SeriesFigure):
    parts = ("legend", "colours")
    paper_size = QSize(700, 380)

    def __init__(self) -> None:
        super().__init__("Distributions", "Of a map, the projection on its second axis.")
        self.plot = self.add_pane(0)
        self.bar = ColourBar(self, 0, 1)
        self._made: tuple[list[Result], Array, Array] = ([], np.zeros(0), np.zeros(0))

    def _densities(self, results: list[Result]) -> tuple[Array, Array]:
        """A grid that covers all the samples' own, and their amplitudes per decade on it."""
        if results != self._made[0]:
            self._made = results, *common_densities(results)
        return self._made[1:]

    def draw(self, series: Series) -> None:
        whole, series = series.span, series.marked_run  # two files' samples would interleave
        span, ramp = series.span, self.colours.map_ramp
        if span is None:
            self.bar.levels(np.zeros(1), Scale(), (0, 1), ramp)
            with self.plot.frame(series.x, Scale()):
                return
        grid, densities = self._densities([entry.solved()[0] for entry in series.entries])
        top = max(float(densities.max()), 0) or 1
        y, height = grid_scales(series.entries[0].measurement.kernels)[-1], (grid[0], grid[-1])
        title = "Amplitude" + " per decade" * (y.spacing == "log")
        levels = self.bar.levels(densities, Scale(title), (0, top), ramp)
        left, right = series.x.position(span)
        columns = series.nearest(np.linspace(left, right, _IMAGE_WIDTH))
        with self.plot.frame(series.x, y, whole, holding_signal(grid, densities)):
            self.plot.image(span, height, levels[:, columns], ramp)
            self.plot.key(next(iter(series.runs)), self.colours.text, "")
            if series.marked in series.entries and not self.on_paper:
                at = series.positions[series.entries.index(series.marked)]
                self.plot.line([at, at], height, self.colours.fit, 1.0, dashed=True)

    def read_out(self, plot: Plot, x: float, y: float) -> str:
        if (
            (series := self.content) is None
            or series.marked_run.span is None
            or plot is not self.plot
        ):
            return ""
        series = series.marked_run
        place, (_, grid, densities) = int(series.nearest(plot.x.position(x))), self._made
        value = format_number(float(np.interp(y, grid, densities[:, place])))
        return f"{series.entries[place].name}: {value} at {plot.y.read_out(y)}"


class SeriesNumberFigure(_SeriesFigure):
    parts = ("band", "legend")

    def __init__(self) -> None:
        super().__init__("Trend", "Bars show 95 % intervals, where they have been estimated.")
        self.grid.setVerticalSpacing(9)
        self.legend = LegendRow()
        self.canvas.addItem(self.legend, 0, 0)
        self.plot, *others = (self.add_pane(1 + number) for number in range(MOST_PANES))
        for plot in others:
            self.link_zoom(self.plot, plot)

    def draw(self, series: Series) -> None:
        panes = series.panes or [Pane(Scale(), [])]
        is_one = sum(len(pane.traces) for pane in panes) == 1
        names = {
            (trace.label, run): ", ".join(filter(None, (run, "" if is_one else trace.label)))
            for pane in panes
            for trace, run in product(pane.traces, series.runs)
        }
        colours = dict(zip(names, series_colours(len(names), self.colours), strict=True))
        is_aligned = not self.on_paper or self.options.get("in_report", False)  # with the image
        for number, plot in enumerate(self.plots):
            is_used, is_last = number < len(panes), number == len(panes) - 1
            plot.item.setVisible(is_used)
            plot.item.showAxis("bottom", is_last)
            plot.item.layout.setContentsMargins(1, 1, 9 + scaled(TITLED_AXIS_WIDTH) * is_aligned, 1)
            least = scaled(12 + 38 * is_last) * is_used
            plot.item.setMaximumHeight(-1 if is_used else 0)
            self.grid.setRowMinimumHeight(1 + number, least)
            self.grid.setRowPreferredHeight(1 + number, least)
            self.grid.setRowStretchFactor(1 + number, int(is_used))
            if not is_used:
                continue
            with plot.frame(series.x, panes[number].y, series.span):
                for trace, (run, places) in product(panes[number].traces, series.runs.items()):
                    self._draw_trace(plot, series, trace, places, colours[trace.label, run])
        keys = [Key(name, colours[line], "●") for line, name in names.items()]
        is_wanted = len(keys) > 1 and self.shows("legend")
        self.legend.place(keys if is_wanted else [], self.plot.font, self.colours.text)

    def _draw_trace(
        self, plot: Plot, series: Series, trace: Trace, places: Array, colour: str
    ) -> None:
        x, y, ends = series.positions[places], trace.values[places], trace.intervals[places]
        # A bar that says nothing must not shrink all the others.
        vague = ends[:, 1] - ends[:, 0] > 2 * np.nanmax(np.abs(y), initial=0)
        bars = np.column_stack([ends, np.full(x.size, np.nan)])
        if plot.y.spacing == "log":
            vague |= ends[:, 0] <= 0
            bars[:, 0] = np.maximum(bars[:, 0], 1e-6 * y)
        for part, is_guide in ((vague, True), (~vague, False)) * self.shows("band"):
            plot.line(np.repeat(x[part], 3), bars[part].ravel(), colour, 1.2, guide=is_guide)
        plot.line(x, y, translucent(colour, 0.55), 1.0)
        plot.points(x, y, colour, 6 if x.size < 100 else 3)
        if not self.on_paper:
            marked = np.array([series.entries[place] is series.marked for place in places], bool)
            plot.points(x[marked], y[marked], colour, 11)

    def _nearest(self, series: Series, plot: Plot, x: float, y: float) -> tuple[int, Trace]:
        """The sample nearest along the axis, and there the number nearest in height."""
        across = np.abs(plot.x.position(series.positions) - plot.x.position(x))
        across = np.nan_to_num(across / plot.view.viewPixelSize()[0], nan=np.inf)
        traces = series.panes[self.plots.index(plot)].traces

        def height(point: tuple[int, Trace]) -> float:
            distance = abs(plot.y.position(point[1].values[point[0]]) - plot.y.position(y))
            return float(np.nan_to_num(distance, nan=np.inf))

        return min(product(np.flatnonzero(across <= across.min() + 3).tolist(), traces), key=height)

    def sample_at(self, series: Series, plot: Plot, x: float, y: float) -> int:
        return self._nearest(series, plot, x, y)[0]

    def read_out(self, plot: Plot, x: float, y: float) -> str:
        if (series := self.content) is None or not series.entries:
            return ""
        place, trace = self._nearest(series, plot, x, y)
        limits = f" ({trace.interval_text(place)})" * bool(trace.interval_text(place))
        value = format_number(trace.values[place], 4)
        return f"{series.entries[place].name}: {trace.title} {value}{limits}"
