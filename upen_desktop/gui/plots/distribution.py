"""The 1D distribution and its pointwise λ."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QColor, QHideEvent, QKeyEvent

from upen_desktop.analysis.porous import PorousMedia, porosity_per_signal, relaxation_axis
from upen_desktop.analysis.regions import cutoff_regions, log_bin_edges
from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.plot import HAIRLINE, Plot
from upen_desktop.gui.plots.canvas.scale import Scale, format_share, round_values
from upen_desktop.gui.plots.regions import Sketch, draw_cutoff, draw_range, region_colour
from upen_desktop.gui.plots.scene import Overlay, Scene, SceneFigure, series_colours
from upen_desktop.gui.toolkit.guard import guarded
from upen_desktop.gui.toolkit.theme import translucent
from upen_desktop.gui.toolkit.widgets import scaled, switch
from upen_desktop.nmr.grids import resolvable_range
from upen_desktop.nmr.result import Result, bin_size
from upen_desktop.nmr.units import format_number

WEIGHTS_TIP = (
    "The weight of the smoothing at each grid point. It is small where the distribution bends "
    "sharply and large where it is flat, so that narrow and broad peaks both keep their shape."
)
_RIGHT_AXIS_WIDTH = 50
_MOST_LABELS = 8


class SolutionFigure(SceneFigure):
    """A distribution or a map: a figure on which regions can be dragged."""

    region_moved = Signal(int, object)

    def __init__(self, title: str, tip: str, at_row: int = 0, zoom_y: bool = False) -> None:
        super().__init__(
            title,
            f"{tip}Grey ranges lie outside what the measured times can resolve.\nWheel to zoom, "
            "drag to pan, double-click for the first view, and again for the whole grid.",
        )
        self.plot = self.add_plot(at_row, zoom_y=zoom_y)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.canvas.setFocusProxy(self)
        self.sketch = Sketch(self.plot)
        self.sketch.changed.connect(self.redraw)

    def present(self, scene: Scene) -> None:
        if self.content is not None and self.content.measurement is not scene.measurement:
            self.sketch.end()
        super().present(scene)

    @guarded
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.sketch.end()
        else:
            super().keyPressEvent(event)

    @guarded
    def hideEvent(self, _: QHideEvent) -> None:
        self.sketch.end()

    def inputs(self, scene: Scene) -> tuple:
        entry = scene.entry
        marks = (entry.regions, entry.cutoffs, entry.porous, entry.uncertainty, entry.exponentials)
        return (*super().inputs(scene), *marks, entry.bands, entry.desaturated)


class DistributionFigure(SolutionFigure):
    cutoff_moved = Signal(int, float)
    porous_cutoff_moved = Signal(str, float)
    parts = ("tags", "guides", "cumulative", "band", "legend")
    least_size = QSize(300, 130)

    def __init__(self) -> None:
        super().__init__("Distribution", "")
        self.plot.item.showAxis("right")
        tip = "Scale each distribution to a total of 1."
        self.normalise = switch("Equal areas", False, partial(self.set_option, "normalise"), tip)
        tip = "In per cent of the bulk volume, not as signal."
        self.as_porosity = switch("Porosity units", True, partial(self.set_option, "porosity"), tip)
        self.controls.addWidget(self.as_porosity)
        self.controls.addWidget(self.normalise)

    def draw(self, scene: Scene) -> None:
        plot, result, entry = self.plot, scene.result, scene.entry
        kernels, is_log = scene.measurement.kernels, scene.measurement.kernels[0].logarithmic
        compared = any(overlay.is_shown for overlay in scene.overlays) or result is None
        self.normalise.setVisible(compared and bool(scene.overlays))
        normalise = compared and bool(scene.overlays) and self.options.get("normalise", False)
        own = porosity_per_signal(entry.porous, scene.measurement.calibration)
        all_known = not compared or all(overlay.porosity for overlay in scene.overlays)
        known = bool(own) and all_known and not normalise
        self.as_porosity.setVisible(known)
        unit = 100 * own if own and known and self.options.get("porosity", True) else None

        def density(grid: tuple[Array, ...], amplitude: Array, its: float | None = None) -> Array:
            factor = 1 / (abs(amplitude.sum()) or 1) if normalise else unit or 1
            return amplitude / bin_size(kernels, grid) * (100 * its if unit and its else factor)

        overlays = [(o, density(o.grid, o.amplitude, o.porosity)) for o in scene.overlays]
        curves = [(each.grid[0], values) for each, values in overlays]
        truth = None if normalise else scene.measurement.truth
        drained, band = None if compared else scene.drained, None
        if truth is not None:
            true = density(truth.grid, truth.amplitude)
            curves.append((truth.grid[0], true))
        if drained is not None:
            left = density(drained.grid, drained.amplitude * entry.drained_scale)
            curves.append((drained.grid[0], left))
        if result is not None:
            shown = density(result.grid, scene.iterate.amplitude)
            curves.append((result.grid[0], shown))
            if scene.is_final and entry.uncertainty and self.shows("band") and not compared:
                band = [density(result.grid, end) for end in entry.uncertainty.band(result)]
                # The height of a sharp line has no bound, and must not flatten all else.
                curves += [(result.grid[0], np.minimum(end, 1.5 * shown.max())) for end in band]
        x = scene.scales[0]
        if mixed := sorted({overlay.quantity for overlay in scene.overlays} - {""}):
            x = replace(x, title=", ".join(mixed))
        low, top = self._heights(x, curves)
        title = "Share" if normalise else "Porosity" if unit else "Amplitude"
        y = Scale(f"{title} per decade" if is_log else title, "p.u." if unit else "")
        with plot.frame(x, y, scene.views(plot, 0)[0], (low, top * 1.12)):
            ticks = []
            if result is not None and is_log and self.shows("guides"):
                shade_unresolvable(plot, result, 0)
                self._draw_regions(scene, result.grid[0], top)
            if result is not None and not compared:
                self._draw_own(scene, result, shown, band)
                if drained is not None:
                    plot.band(drained.grid[0], 0, left, self.colours.fit, 0.14)
                    plot.line(drained.grid[0], left, self.colours.fit, 2.0, label="Desaturated")
                total = scene.iterate.amplitude.sum()
                if is_log and self.shows("cumulative") and total > 0:
                    self._draw_cumulatives(scene, result, top / total)
                    whole = total * unit if unit else 100
                    parts = round_values(0, whole, 4) if unit else range(0, 101, 25)
                    ticks = [(top * part / whole, f"{part:g}") for part in parts]
            self._draw_overlays(overlays, compared)
            if truth is not None:
                plot.line(truth.grid[0], true, self.colours.text, 1.1, dashed=True, label="Truth")
            if result and scene.is_final and self.shows("tags") and not compared:
                self._label_peaks(scene, shown)
            self.sketch.draw(self.colours.fit)
            plot.mark_side("right", f"Cumulative ({'p.u.' if unit else '%'})" * bool(ticks), ticks)
            has_room = bool(ticks) or not self.on_paper
            plot.axis("right").setWidth(scaled(_RIGHT_AXIS_WIDTH) * has_room)
            self._mark_pore_sizes(entry.porous if result and not mixed else None, result)

    def _draw_cumulatives(self, scene: Scene, result: Result, height: float) -> None:
        """`height` is that of a unit of signal. A pair's cutoff is where its two levels meet."""
        plot, colours, drained = self.plot, self.colours, scene.drained

        def draw(grid: Array, amplitude: Array, colour: str) -> None:
            rising = height * np.r_[0, np.cumsum(amplitude)]
            plot.line(np.exp(log_bin_edges(grid)), rising, colour, 1.0)

        draw(result.grid[0], scene.iterate.amplitude, colours.accent if drained else colours.muted)
        if drained is None:
            return
        left = drained.amplitude * scene.entry.drained_scale
        draw(drained.grid[0], left, colours.fit)
        cutoff = next(each for each in scene.entry.quantities if each.key == "bound_cutoff")
        if scene.is_final and np.isfinite(at := cutoff.value):
            level, top = height * left.sum(), height * result.total
            if cutoff.interval:
                plot.shade(cutoff.interval, colours.text, 0.08)
            plot.line([at, drained.grid[0][-1]], [level] * 2, colours.text, 1.0, dashed=True)
            plot.line([at, at], [0, top], colours.text, 1.2, dashed=True)
            plot.points([at], [level], colours.text, 6)
            text = f"{cutoff.label} {cutoff.text}"
            plot.text(at, top, text, colours.text, (0.1, 1), backed=True, symbols=True)

    def _heights(self, x: Scale, curves: list[tuple[Array, Array]]) -> tuple[float, float]:
        """The foot of the plot, and a height a little above every curve in view."""
        left, right = self.plot.zoom[0] or (-np.inf, np.inf)
        placed = ((x.position(grid), values) for grid, values in curves)
        parts = (values[(at >= left) & (at <= right)] for at, values in placed)
        seen = np.concatenate([[0.0], *parts])
        return 1.1 * float(seen.min()), 1.12 * float(seen.max()) or 1.0

    def _draw_own(self, scene: Scene, result: Result, shown: Array, band: list | None) -> None:
        grid, accent = result.grid[0], self.colours.accent
        self.plot.band(grid, 0, shown, accent, 0.10 if band else 0.16)
        self.plot.key("Saturated" if scene.drained else "", accent)
        if band:
            self.plot.band(grid, band[0], band[1], accent, 0.3)
            faint = translucent(accent, 0.4).name(QColor.NameFormat.HexArgb)
            self.plot.key("95 % band", faint, "■")
        self.plot.line(grid, shown, accent, 2.0)
        exponentials = scene.entry.exponentials if scene.is_final else None
        if exponentials is not None:
            largest = max(abs(term.amplitude) for term in exponentials.terms) or 1
            for term in exponentials.terms:
                height = shown.max() * term.amplitude / largest
                self.plot.line([term.value] * 2, [0, height], self.colours.good, 2.0, guide=True)
            self.plot.key("Exponentials", self.colours.good, "┃")

    def _draw_overlays(self, overlays: list[tuple[Overlay, Array]], compared: bool) -> None:
        many = len(overlays) > _MOST_LABELS
        colours = series_colours(len(overlays) + (not compared), self.colours)[not compared :]
        for number, (overlay, values) in enumerate(overlays):
            labelled = not many or overlay.is_shown or number in (0, len(overlays) - 1)
            width = 2.2 if overlay.is_shown else HAIRLINE if many else 1.4
            label = f"{overlay.quantity}: {overlay.label}".removeprefix(": ") if labelled else ""
            self.plot.line(overlay.grid[0], values, colours[number], width, label=label)

    def _draw_regions(self, scene: Scene, grid: Array, top: float) -> None:
        entry = scene.entry
        for number, region in enumerate(entry.regions):
            if region.dimensions == 1:
                colour = region_colour(number, self.colours)
                move = partial(self.region_moved.emit, number)
                draw_range(self.plot, region, (grid[0], grid[-1]), top * 1.12, colour, move)
        for number, cutoff in enumerate(entry.cutoffs):
            draw_cutoff(self.plot, cutoff, top, partial(self.cutoff_moved.emit, number))
        left, right = scene.first_view(0) or (grid[0], grid[-1])
        for band in cutoff_regions(entry.cutoffs, scene.measurement.kernels[0], entry.bands):
            if band.name in entry.bands:
                middle = float(np.sqrt(np.clip(band.bounds[0], left, right).prod()))
                self.plot.text(middle, 0, band.name, self.colours.text, (0.5, 1.2), backed=True)
        if entry.porous and scene.result and relaxation_axis(scene.result) is not None:
            for name in ("clay_cutoff", "bound_cutoff")[: 1 if scene.drained else 2]:
                move_cutoff = partial(self.porous_cutoff_moved.emit, name)
                draw_cutoff(self.plot, getattr(entry.porous, name), top, move_cutoff)

    def _label_peaks(self, scene: Scene, shown: Array) -> None:
        _, assessment = scene.entry.solved()
        texts = {each.owner: each.text for each in scene.entry.quantities if "position" in each.key}
        single = [each.text for each in scene.entry.quantities if each.key == "single_exponential"]
        for peak in sorted(assessment.peaks, key=lambda peak: -peak.share)[:_MOST_LABELS]:
            text = single[0] if assessment.is_one_line else texts[peak.name]
            at = peak.position[0], shown[peak.mask].max()
            self.plot.text(*at, text, self.colours.text, (0.5, 1.1), backed=True, symbols=True)

    def _mark_pore_sizes(self, porous: PorousMedia | None, result: Result | None) -> None:
        wanted = bool(porous and porous.with_pore_size and result and relaxation_axis(result) == 0)
        if porous is not None and wanted:
            radii = 10.0 ** np.arange(-10, -3)
            texts = (f"{radius * 1e6:g}" for radius in radii)
            ticks = list(zip(porous.relaxation_time(radii), texts, strict=True))
            self.plot.mark_side("top", "Pore radius (µm)", ticks)
        if wanted != self.plot.axis("top").isVisible():
            self.plot.item.showAxis("top", wanted)

    def read_out(self, plot: Plot, x: float, y: float) -> str:
        scene = self.content
        if scene is None or scene.result is None:
            return ""
        grid, amplitude = scene.result.grid[0], scene.iterate.amplitude
        if plot.x.spacing != "log" or amplitude.sum() <= 0:
            return f"{plot.x.read_out(x)}, {format_number(float(np.interp(x, grid, amplitude)))}"
        below = np.interp(np.log(x), np.log(grid), np.cumsum(amplitude) - amplitude / 2)
        return f"{plot.x.read_out(x)}, {format_share(below / amplitude.sum())} of the signal below"


def shade_unresolvable(plot: Plot, result: Result, axis: int, along: int = 0) -> None:
    if not result.kernels[axis].is_nmr:
        return
    low, high = resolvable_range(result.kernels[axis], result.axes[axis][result.used[axis]])
    for span in ((0.0, low), (high, 1e30)):
        plot.shade(span, plot.colours.muted, 0.09, along)


class WeightsFigure(SceneFigure):
    least_size = QSize(300, 74)

    def __init__(self) -> None:
        super().__init__("Pointwise λ", WEIGHTS_TIP)
        self.plot = self.add_plot()

    def draw(self, scene: Scene) -> None:
        aligning = 0 if self.on_paper else scaled(_RIGHT_AXIS_WIDTH)  # with the distribution
        self.plot.item.layout.setContentsMargins(1, 1, 1 + aligning, 1)
        x = scene.scales[0] if self.on_paper else scene.scales[0].untitled()
        self.plot.axis("bottom").setHeight(scaled(38 if self.on_paper else 20))
        y = Scale("Pointwise λ" if self.on_paper else "λ", spacing="log")
        with self.plot.frame(x, y, *scene.views(self.plot, 0)):
            if scene.result is not None:
                self.plot.include(scene.iterate.weights.max() / 10)
                self.plot.line(scene.result.grid[0], scene.iterate.weights, self.colours.weights)
                self.plot.key(scene.why_flat, self.colours.muted, "")

    def read_out(self, plot: Plot, x: float, y: float) -> str:
        scene = self.content
        if scene is None or scene.result is None:
            return ""
        nearest = np.abs(plot.x.position(scene.result.grid[0]) - plot.x.position(x)).argmin()
        return f"{scene.scales[0].read_out(x)}, {plot.y.read_out(scene.iterate.weights[nearest])}"
