"""A spectrum with its regions, each line's distribution beneath it, and their sum at the side."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QSize, Signal

from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.canvas.plot import HAIRLINE, Plot, Span
from upen_desktop.gui.plots.canvas.scale import Scale, grid_scales
from upen_desktop.gui.plots.regions import Sweep
from upen_desktop.gui.toolkit.widgets import scaled
from upen_desktop.nmr.lines import Spectrum
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.units import format_number
from upen_desktop.samples.line_table import LineRow

PICTURE_KEY = (
    "Beneath each line are its distribution, and its log-mean with the interval; an open dot has a "
    "finding to check, and a poor fit is not drawn. At the side, the shade sums the distributions "
    "and the curve the log-means."
)

_SHIFT = Scale("Shift", "ppm")
_COLUMNS = 1500
_TALLEST = 3.0  # times the second line: a solvent is cut off rather than flatten all else
_HEADROOM = 1.45  # for the labels
_BLOB = 0.011  # of the stretch in view: half the width of a distribution at its summit
_NARROWEST = 0.008  # of the stretch in view: of a value in the projection
_MOST_LEVELS = 6


@dataclass(frozen=True, eq=False)
class Lines:
    spectrum: Spectrum
    rows: list[LineRow]  # none while the spectrum is whole
    marked: int | None = None  # the row that the panels show

    @property
    def solved(self) -> list[tuple[int, LineRow, Result]]:
        """The rows that can share the first one's axis. A poor fit has no value to draw."""
        quantities = [row.entry.measurement.kernels[0].quantity for row in self.rows]
        return [
            (place, row, row.entry.result)
            for place, row in enumerate(self.rows)
            if row.value
            and row.entry.result
            and quantities[place] == quantities[0]
            and row.entry.solved()[1].verdict != "poor"
        ]

    @property
    def span(self) -> Span:
        """All lines, found or drawn, with a margin."""
        shifts = self.spectrum.shifts
        ends = [end for row in self.rows for end in (row.region.low, row.region.high)]
        ends += [end for span in self.spectrum.found for end in span]
        low, high = min(ends, default=shifts[0]), max(ends, default=shifts[-1])
        margin = max(0.06 * (high - low), 0.01 * np.ptp(shifts), 2 * (high - low) * (len(ends) < 5))
        return max(low - margin, shifts[0]), min(high + margin, shifts[-1])


class LinesFigure(Figure[Lines]):
    picked = Signal(int)
    moved = Signal(int, float, float)  # a row, and the new ends of its region
    parts = ("tags", "guides")
    paper_size = QSize(700, 480)
    least_size = QSize(320, 180)

    def __init__(self) -> None:
        super().__init__(
            "Lines",
            f"{PICTURE_KEY} Drag a region or its edges. The wheel zooms; a double click goes back.",
        )
        self.spectrum, self.map = self.add_plot(0, 0), self.add_plot(1, 0, zoom_y=True)
        self.side = self.add_margin(1, 1)
        self.side.view.setMouseEnabled(y=True)
        self.spectrum.hide_values("left")
        self.grid.setColumnStretchFactor(0, 1)
        self.link_zoom(self.spectrum, self.map)
        self.link_zoom(self.map, self.side, (1,))
        self._held: tuple[int, Span] | None = None  # a region under the mouse
        self._is_split: bool | None = None
        self.sweep = Sweep(self, self.plots[:2], "Add a region", "Then drag across the spectrum.")
        for plot in (self.spectrum, self.map):
            plot.view.invertX()
            plot.view.clicked.connect(self._on_clicked)
        self.spectrum.view.released.connect(self._on_released)

    def read_out(self, plot: Plot, x: float, y: float) -> str:
        parts = [f"{x:z.3f} ppm"] * (plot is not self.side)
        return ", ".join(parts + [plot.y.read_out(y)] * (plot is not self.spectrum))

    def draw(self, lines: Lines) -> None:
        self._lay_out(bool(lines.rows))
        self.plot = self.map if lines.rows else self.spectrum
        shifts = lines.spectrum.shifts
        self.spectrum.whole[0] = self.map.whole[0] = (shifts[0], shifts[-1])
        self._draw_spectrum(lines, self.spectrum.zoom[0] or lines.span)
        if lines.rows:
            y, reach = grid_scales(lines.rows[0].entry.measurement.kernels)[0], _reach(lines)
            sums = _projections(lines, y, self.map.zoom[1] or y.position(reach or (1, 10)))
            self._draw_map(lines, y, reach, _levels(sums) if y.title == "D" else np.empty(0))
            with self.side.frame(Scale(), y.untitled(), (0, 1.05), reach):
                values, accent = sums.values, self.colours.accent
                outline = np.r_[0, sums.shaded, 0], np.r_[values[0], values, values[-1]]
                self.side.area(*outline, accent, 0.3)
                self.side.line(sums.sharp, values, accent, 1.1)

    def _lay_out(self, is_split: bool) -> None:
        if is_split != self._is_split:
            self._is_split = is_split
            for plot, place in ((self.map, (1, 0)), (self.side, (1, 1))):
                if is_split and plot.item not in self.canvas.ci.items:
                    self.canvas.addItem(plot.item, *place)
                elif not is_split:
                    self.canvas.removeItem(plot.item)
                plot.item.setVisible(is_split)
            self.spectrum.item.showAxis("bottom", not is_split)
            self.grid.setColumnFixedWidth(1, scaled(76) * is_split)
            self.share_height(self.spectrum, self.map, 0.36 if is_split else 1)
            self.grid.setRowMaximumHeight(1, 1e4 * is_split)

    def _draw_spectrum(self, lines: Lines, seen: Span) -> None:
        plot, colours = self.spectrum, self.colours
        shifts, values = lines.spectrum.shifts, lines.spectrum.fullest
        x, y = _outline(shifts, values, seen)
        spans = [(row.region.low, row.region.high) for row in lines.rows]
        if self._held is not None:
            spans[self._held[0]] = self._held[1]
        tops = [y[(x >= low) & (x <= high)].max(initial=0) for low, high in lines.spectrum.found]
        second = sorted([0, 0, *tops])[-2]
        top = min(y.max(initial=0), _TALLEST * second if second > 0 else np.inf) or 1.0
        labels = []
        bottom = max(min(y.min(initial=0), 0), -top)
        with plot.frame(_SHIFT, Scale(), lines.span, (bottom - 0.04 * top, _HEADROOM * top)):
            for place, (row, span) in enumerate(zip(lines.rows, spans, strict=True)):
                is_marked = place == lines.marked and not self.on_paper
                colour = colours.fit if is_marked else colours.accent
                plot.shade(span, colour, 0.16)
                # A region too narrow to tell its edges apart can only be widened, once selected.
                is_wide = span[1] - span[0] > 0.025 * (seen[1] - seen[0])
                plot.grip_span(span, partial(self._hold, place), is_marked or is_wide)
                for end in span * is_marked:
                    plot.line([end, end], (bottom, _HEADROOM * top), colour, 0.8, guide=True)
                tallness = y[(x >= span[0]) & (x <= span[1])].max(initial=0)
                name = row.region.name or f"{row.shift:z.2f}"
                labels.append((-np.inf if is_marked else -tallness, row.shift, name, colour))
            if self.shows("tags"):  # where they crowd, the weakest give way
                for _, shift, text, colour in sorted(labels):
                    plot.text(shift, _HEADROOM * top, text, colour, (0.5, 0))
            if self.sweep.span:
                plot.shade(self.sweep.span, colours.fit, 0.25)
            plot.line(x, y, colours.text, HAIRLINE)

    def _hold(self, place: int, span: Span) -> None:
        self._held = place, span
        self.redraw()

    def _draw_map(self, lines: Lines, y: Scale, reach: Span | None, levels: Array) -> None:
        plot, colours, solved = self.map, self.colours, lines.solved
        marked = None if self.on_paper else lines.marked
        grids = [result.grid[0] for *_, result in solved]
        if grids:
            whole = y.position([min(g[0] for g in grids), max(g[-1] for g in grids)])
            plot.whole[1] = self.side.whole[1] = (whole[0], whole[1])
        with plot.frame(_SHIFT, y, lines.span, reach):
            seen = plot.seen[0]
            for level in levels if self.shows("guides") else ():
                plot.line(seen, [level] * 2, colours.outline, 0.8, dashed=True, guide=True)
                text = format_number(level / 10.0 ** y.common_power(seen), 2)
                at = _emptiest(lines, seen), level
                plot.text(*at, text, colours.muted, (0.5, 0.5), backed=True)
            for place, row, result in solved:
                colour = colours.fit if place == marked else colours.accent
                grid, shape = result.grid[0], np.maximum(result.density, 0)
                width = max(_BLOB * (seen[1] - seen[0]), 0.15 * (row.region.high - row.region.low))
                shape = shape / (shape.max() or 1)
                half = np.where(shape > 0.005, width * shape, np.nan)
                around = row.shift + np.r_[half, -half[::-1]]
                plot.area(around, np.r_[grid, grid[::-1]], colour, 0.3)
            for place, row, _ in solved:
                assert row.value is not None
                colour = colours.fit if place == marked else colours.accent
                shift, is_sound = [row.shift], row.entry.solved()[1].verdict == "good"
                plot.line(2 * shift, row.value.interval or [np.nan] * 2, colours.text, 1.1)
                plot.points(shift, [row.value.value], colour, 6.5)
                if not (is_sound and row.entry.is_current):
                    plot.points(shift, [row.value.value], colours.paper, 3.5)

    def _on_clicked(self, point: QPointF) -> None:
        if self.content is not None and self.content.rows:
            at = point.x()
            distances = [
                (max(row.region.low - at, at - row.region.high, 0), abs(row.shift - at))
                for row in self.content.rows
            ]
            self.picked.emit(distances.index(min(distances)))

    def _on_released(self) -> None:
        held, self._held = self._held, None
        if held is not None and held[1][0] < held[1][1]:
            self.moved.emit(held[0], *held[1])


def _outline(shifts: Array, values: Array, seen: Span) -> tuple[Array, Array]:
    """The stretch in view; if it has many points, their extremes in each column."""
    start, stop = np.searchsorted(shifts, seen)
    part = slice(max(start - 1, 0), stop + 1)
    x, y = shifts[part], values[part]
    if x.size <= 2 * _COLUMNS:
        return x, y
    starts = np.linspace(0, x.size, _COLUMNS, endpoint=False).astype(int)
    extremes = np.column_stack([pick.reduceat(y, starts) for pick in (np.minimum, np.maximum)])
    falls = y[starts] > y[np.r_[starts[1:] - 1, -1]]
    extremes[falls] = extremes[falls, ::-1]
    return np.repeat(x[starts], 2), extremes.ravel()


class _Sums(NamedTuple):
    """Each scaled to 1."""

    values: Array
    shaded: Array  # of the distributions
    sharp: Array  # of the log-means, each as wide as its interval


def _projections(lines: Lines, y: Scale, ends: Any) -> _Sums:
    logs = np.linspace(ends[0], ends[1], 500)
    sums = np.zeros((2, logs.size))
    for _, row, result in lines.solved:
        assert row.value is not None
        grid = y.position(result.grid[0])
        sums[0] += np.interp(logs, grid, np.maximum(result.density, 0), 0, 0)
        low, high = y.position(row.value.interval) if row.value.interval else grid[[0, -1]]
        spread = max((high - low) / 4, _NARROWEST * np.ptp(logs))
        offsets = (logs - y.position(row.value.value)) / spread
        sums[1] += result.total * np.exp(-np.minimum(offsets**2 / 2, 50)) / spread
    return _Sums(y.value(logs), *(each / (each.max() or 1) for each in sums))


def _levels(sums: _Sums) -> Array:
    """The values that the lines of one compound gather at. Too many would say nothing."""
    sharp = sums.sharp
    summits = (sharp[1:-1] > sharp[:-2]) & (sharp[1:-1] >= sharp[2:]) & (sharp[1:-1] > 0.01)
    return sums.values[1:-1][summits & (summits.sum() <= _MOST_LEVELS)]


def _emptiest(lines: Lines, seen: Span) -> float:
    places = np.sort(np.clip([*seen, *(row.shift for row in lines.rows)], *seen))
    widest = np.diff(places).argmax()
    return float(places[widest : widest + 2].mean())


def _reach(lines: Lines) -> Span | None:
    """The values, and every peak that holds a fair part of its line."""
    places = []
    for _, row, _ in lines.solved:
        places += [row.value.value] if row.value else []
        places += [peak.position[0] for peak in row.entry.solved()[1].peaks if peak.share > 0.12]
    if not places:
        return None
    margin = max(max(places) / min(places), 5) ** 0.2
    return min(places) / margin, max(places) * margin
