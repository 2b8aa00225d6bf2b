"""The 2D map with its projections, and the map of λ. The first axis runs up, the second across."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from contourpy import LineType, contour_generator
from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget, QWidgetAction

from upen_desktop.analysis.guides import OIL_SLOPE, ROOM_TEMPERATURE, oil_diffusion, water_diffusion
from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.colour_bar import ColourBar
from upen_desktop.gui.plots.canvas.plot import HAIRLINE, Plot
from upen_desktop.gui.plots.canvas.scale import Scale
from upen_desktop.gui.plots.distribution import WEIGHTS_TIP, SolutionFigure, shade_unresolvable
from upen_desktop.gui.plots.regions import draw_outline, region_colour
from upen_desktop.gui.plots.scene import Scene, SceneFigure, edges, series_colours
from upen_desktop.gui.toolkit.preferences import paper_look
from upen_desktop.gui.toolkit.theme import translucent
from upen_desktop.gui.toolkit.widgets import Choice, NumberField, button, form, holder
from upen_desktop.nmr.result import Result, bin_size, projection
from upen_desktop.nmr.units import format_number

_SPACINGS = {"linear": "Linear", "sqrt": "Square root", "log": "Logarithmic"}
_LOG_DECADES = 3
_CONTOUR_LEVELS = np.linspace(0, 1, 8)[1:-1]
_PROJECTION_SIZE = 38
_MOST_OVERLAYS = 8
_FINE_POINTS = 320
_AROUND_MAP = QSize(162, 58)  # the axes, the colour bar and the margins

_Level = Callable[[float, float], float]  # the colour at an x and y, from 0 to 1


def _contours(grid: tuple[Array, ...], height: Array, levels: Array) -> Array:
    """x and y of all contour lines, with NaN between one line and the next."""
    tracer = contour_generator(
        np.log(grid[1]), np.log(grid[0]), np.nan_to_num(height), line_type=LineType.ChunkCombinedNan
    )
    gap = np.full((1, 2), np.nan)
    lines = (tracer.lines(level)[0][0] for level in levels)
    parted = (np.r_[line, gap] for line in lines if line is not None)
    return np.exp(np.concatenate([gap, *parted])).T


def _blended(grid: tuple[Array, ...], values: Array) -> tuple[tuple[Array, ...], Array]:
    """On a fine grid, with each bin as a cubic B-spline: that has neither steps nor overshoot."""
    fine, bases = tuple(np.geomspace(*edges(axis), _FINE_POINTS) for axis in grid), []
    for axis, points in zip(grid, fine, strict=True):
        apart = np.abs(np.log(points[:, None] / axis) / np.log(axis[1] / axis[0]))
        spline = np.maximum(2 - apart, 0) ** 3 - 4 * np.maximum(1 - apart, 0) ** 3
        bases.append(spline / spline.sum(axis=1, keepdims=True))
    return fine, bases[0] @ values @ bases[1].T


def _value_at(grid: tuple[Array, ...], values: Array, x: float, y: float) -> float:
    nearest = (np.abs(np.log(axis / at)).argmin() for axis, at in zip(grid, (y, x), strict=True))
    return float(values[tuple(nearest)])


class MapFigure(SolutionFigure):
    paper_size = QSize(620, 520)
    least_size = QSize(290, 190)
    parts = ("tags", "guides", "projections", "band", "legend", "colours")

    def __init__(self) -> None:
        super().__init__("Map", "Amplitude per square decade, with both projections. ", 1, True)
        self.options = {"spacing": "sqrt", "celsius": ROOM_TEMPERATURE, "oil": OIL_SLOPE}
        self.above, self.beside = self.add_margin(0, 0, "bottom"), self.add_margin(1, 1)
        self.bar = ColourBar(self, 1, 2)
        self._spare = np.zeros(2)  # the width and the height that equal decades leave unused
        tip, choose = "The scale of the colours and contours.", partial(self.set_option, "spacing")
        self.spacing = Choice(_SPACINGS, tip, minimumContentsLength=9, chosen=choose)
        self.spacing.show_value("sqrt")
        self.fluid_fields = {
            "celsius": self._fluid_field("celsius", "Water temperature (°C)", 1),
            "oil": self._fluid_field("oil", "Oil: D / T2 (10⁻¹⁰ m²/s²)", 1e10),
        }
        self.fluids = self._fluids_button()
        self.controls.addWidget(self.fluids)
        self.controls.addWidget(self.spacing)

    def _fluid_field(self, option: str, title: str, factor: float) -> NumberField:
        field, default = NumberField(title, factor), self.options[option]
        field.show_value(None, field.written(default))
        field.value_entered.connect(lambda v: self.set_option(option, default if v is None else v))
        return field

    def _fluids_button(self) -> QWidget:
        menu = QMenu(self)
        layout = form({field.accessibleName(): field for field in self.fluid_fields.values()})
        layout.setContentsMargins(10, 8, 10, 8)
        content = QWidgetAction(menu)
        content.setDefaultWidget(holder(layout))
        menu.addAction(content)

        def pop_up() -> None:
            menu.popup(self.fluids.mapToGlobal(self.fluids.rect().bottomLeft()))

        return button("Fluid lines", pop_up, "Set the water and oil lines.", "small")

    def draw(self, scene: Scene) -> None:
        plot, result, (y, x) = self.plot, scene.result, scene.scales
        spans = scene.views(plot, 1, 0)
        self.fluids.setVisible({x.title, y.title} == {"D", "T2"})
        density = np.zeros((1, 1))
        if result is not None:
            per_bin = scene.iterate.amplitude / bin_size(result.kernels, result.grid)
            fine, density = _blended(result.grid, per_bin)
        scale = Scale("Amplitude per decade²", spacing=self.options["spacing"])
        top = float(density.max()) if density.max() > 0 else 1.0
        foot = top / 10**_LOG_DECADES if scale.spacing == "log" else 0.0
        levels = self.bar.levels(density, scale, (foot, top), self.colours.map_ramp)
        with plot.frame(x, y, *spans):
            if result is not None:
                plot.image(edges(fine[1]), edges(fine[0]), levels, self.colours.map_ramp)
                across, upward = _contours(fine, levels, _CONTOUR_LEVELS)
                plot.line(across, upward, translucent(self.colours.text, 0.4), HAIRLINE)
                self._draw_comparisons(scene)
                level_at = partial(_value_at, fine, levels)
                self._draw_marks(scene, level_at)
                if self.shows("guides"):
                    self._draw_guides(result, level_at)
                self.sketch.draw(self.colours.fit)
        self.above.zoom[0], self.beside.zoom[1] = plot.zoom
        with self.above.frame(x, Scale(), spans[0]):
            self._draw_projection(self.above, scene, 1)
        with self.beside.frame(Scale(), y, None, spans[1]):
            self._draw_projection(self.beside, scene, 0)
        self._lay_out(x.si_unit == y.si_unit)

    def _lay_out(self, has_equal_decades: bool) -> None:
        for side in (self.above, self.beside):
            side.item.setVisible(self.shows("projections"))
        self.grid.setRowFixedHeight(0, _PROJECTION_SIZE * self.shows("projections"))
        self.grid.setColumnFixedWidth(1, _PROJECTION_SIZE * self.shows("projections"))
        self.arrange()
        room = self._spare + self.plot.view.size().toTuple()
        decades = np.ptp(self.plot.view.viewRange(), axis=1)
        self._spare = (room - decades * min(room / decades)) * has_equal_decades
        across, down = self._spare / 2
        self.grid.setContentsMargins(8 + across, 8 + down, 6 + across, 4 + down)

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._redraw_soon.start()

    def height_on_paper(self, width: float) -> float:
        across, upward = np.ptp(self.plot.view.viewRange(), axis=1)
        shape = upward / across if self.plot.x.si_unit == self.plot.y.si_unit else 1.0
        side = _PROJECTION_SIZE * ("projections" not in paper_look().hidden)
        return (width - _AROUND_MAP.width() - side) * min(shape, 1.5) + _AROUND_MAP.height() + side

    def _guides(self, result: Result) -> Iterator[tuple[str, Array, Array]]:
        """Each line's name, and its values along the first and the second axis."""
        first, second = (kernel.quantity for kernel in result.kernels)
        t2 = np.geomspace(1e-7, 1e4, 600)  # beyond any view
        if first == second:
            yield "", t2, t2
        elif "T2" in (first, second):
            if "T1" in (first, second):
                lines = {"T1/T2 = 1": t2, "10": 10 * t2, "100": 100 * t2}
            else:
                water = np.full_like(t2, water_diffusion(min(self.options["celsius"], 1000)))
                lines = {"Water": water, "Oil": oil_diffusion(t2, self.options["oil"])}
            for name, other in lines.items():
                yield (name, other, t2) if second == "T2" else (name, t2, other)

    def _draw_guides(self, result: Result, level_at: _Level) -> None:
        """Each is named where the map under it is emptiest."""
        left, right = map(self.plot.x.value, self.plot.seen[0])
        bottom, top = map(self.plot.y.value, self.plot.seen[1])
        for name, y, x in self._guides(result):
            inside = (y >= bottom) & (y <= top) & (x >= left) & (x <= right)
            if inside.sum() > 10:
                self.plot.line(x[[0, -1]], y[[0, -1]], self.colours.muted, 0.9, dashed=True)
                places = np.c_[x, y][inside][:: inside.sum() // 9][1:-1]
                at = min(places, key=lambda place: round(level_at(*place), 1))
                self.plot.text(at[0], at[1], name, self.colours.muted, (0, 0.1), symbols=True)

    def _compared(self, scene: Scene) -> Iterator[tuple[str, tuple[Array, ...], Array, str, bool]]:
        """The label, grid, amplitude and colour of each other map, and whether it is dashed."""
        others = [each for each in scene.overlays if not each.is_shown][: _MOST_OVERLAYS - 1]
        colours = series_colours(len(others) + 1, self.colours)[1:]
        for overlay, colour in zip(others, colours, strict=True):
            yield overlay.label, overlay.grid, overlay.amplitude, colour, False
        if (truth := scene.measurement.truth) is not None:
            yield "Truth", truth.grid, truth.amplitude, self.colours.text, True

    def _draw_comparisons(self, scene: Scene) -> None:
        for overlay in scene.overlays:
            if overlay.is_shown:
                self.plot.key(overlay.label, self.colours.accent, "■")
        for name, grid, amplitude, colour, dashed in self._compared(scene):
            fine, height = _blended(grid, amplitude)
            x, y = _contours(fine, height, np.array([0.1] if dashed else [0.1, 0.5]) * height.max())
            self.plot.line(x, y, colour, 1.0, dashed=dashed, label=name)

    def _draw_marks(self, scene: Scene, level_at: _Level) -> None:
        """A peak too low to have a contour gets no tag, which would stand on nothing."""
        peaks = scene.entry.solved()[1].peaks if scene.is_final and self.shows("tags") else ()
        for number, (y, x) in enumerate((peak.position for peak in peaks), 1):
            if level_at(x, y) >= _CONTOUR_LEVELS[0]:
                self.plot.points([x], [y], self.colours.fit, 7, "+")
                self.plot.text(x, y, str(number), self.colours.text, (-0.7, 1.3), backed=True)
        for number, region in enumerate(scene.entry.regions):
            if region.dimensions == 2:
                colour, move = region_colour(number, self.colours), self.region_moved.emit
                draw_outline(self.plot, region, colour, partial(move, number), not self.on_paper)

    def _draw_projection(self, plot: Plot, scene: Scene, axis: int) -> None:
        result = scene.result
        if result is None:
            return

        def placed(grid: Array, per_bin: Array) -> tuple[Array, Array]:
            density = per_bin / np.log10(grid[1] / grid[0])
            return (grid, density) if axis == 1 else (density, grid)  # the first axis runs upward

        def fill(low: Array, high: Array, colour: str, opacity: float) -> None:
            x, y = placed(np.r_[grid, grid[::-1]], np.r_[low, high[::-1]])
            plot.area(x, y, colour, opacity)

        grid, amplitude = result.grid[axis], scene.iterate.amplitude
        own, zero = projection(amplitude, axis), np.zeros(grid.size)
        if self.shows("guides"):
            shade_unresolvable(plot, result, axis, along=1 - axis)
        fill(zero, own, self.colours.accent, 0.16)
        for number, region in enumerate(scene.entry.regions):
            if region.dimensions == 2:
                part = projection(amplitude * region.weights(result.grid), axis)
                fill(zero, part, region_colour(number, self.colours), 0.55)
        if scene.is_final and scene.entry.uncertainty and self.shows("band"):
            fill(*scene.entry.uncertainty.band(result, axis), self.colours.accent, 0.35)
        plot.line(*placed(grid, own), self.colours.accent, 1.4)
        for _, grids, other, colour, dashed in self._compared(scene):
            plot.line(*placed(grids[axis], projection(other, axis)), colour, 1.0, dashed=dashed)

    def read_out(self, plot: Plot, x: float, y: float) -> str:
        scene = self.content
        if scene is None or scene.result is None or plot is self.bar.plot:
            return ""
        if plot is not self.plot:
            return plot.x.read_out(x) if plot is self.above else plot.y.read_out(y)
        result, parts = scene.result, [plot.y.read_out(y), plot.x.read_out(x)]
        if (plot.y.title, plot.x.title) == ("T1", "T2"):
            parts.append(f"T1/T2 {format_number(y / x)}")
        value = _value_at(result.grid, scene.iterate.amplitude, x, y)
        density = value / bin_size(result.kernels, result.grid)
        return ", ".join([*parts, f"amplitude {format_number(density)}"])


_DIRECTIONS = {None: "Sum", 0: "Up", 1: "Across", 2: "Rising", 3: "Falling"}


class WeightsMapFigure(SceneFigure):
    paper_size = QSize(560, 460)
    least_size = QSize(186, 100)

    def __init__(self) -> None:
        super().__init__("Pointwise λ", WEIGHTS_TIP)
        self.plot = self.add_plot(zoom_y=True)
        self.bar = ColourBar(self, 0, 1)
        self.direction = Choice(_DIRECTIONS, "The direction of the curvature that λ holds back.")
        self.direction.chosen.connect(partial(self.set_option, "direction"))
        self.controls.addWidget(self.direction)

    def _weights(self, scene: Scene) -> Array:
        """Only the last iterate keeps the weight of each direction."""
        each = scene.result.direction_weights if scene.result and scene.iteration is None else None
        chosen = self.options.get("direction")
        self.direction.setVisible(each is not None)
        self.direction.show_value(chosen)
        return scene.iterate.weights if each is None or chosen is None else each[chosen]

    def draw(self, scene: Scene) -> None:
        result, (y, x) = scene.result, scene.scales
        weights = np.ones((1, 1)) if result is None else self._weights(scene)
        positive = weights[weights > 0]
        span = (positive.min() / 1.2, positive.max() * 1.2) if positive.size else (0.1, 10.0)
        ramp = self.colours.weights_ramp
        self.bar.set_axis_width(56 if self.on_paper else 42)
        scale = Scale("Pointwise λ" if self.on_paper else "", spacing="log")
        levels = self.bar.levels(weights, scale, span, ramp)
        with self.plot.frame(x, y, *scene.views(self.plot, 1, 0)):
            if result is not None:
                fine, levels = _blended(result.grid, np.nan_to_num(levels).clip(0, 1))
                self.plot.image(edges(fine[1]), edges(fine[0]), levels, ramp)
                self.plot.key(scene.why_flat, self.colours.muted, "")

    def read_out(self, plot: Plot, x: float, y: float) -> str:
        scene = self.content
        if scene is None or scene.result is None or plot is not self.plot:
            return ""
        weight = _value_at(scene.result.grid, self._weights(scene), x, y)
        return f"{plot.y.read_out(y)}, {plot.x.read_out(x)}, λ {format_number(weight)}"
