"""The data with their fit and residuals, where points can be left out."""

from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QSize, Signal

from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.colour_bar import ColourBar
from upen_desktop.gui.plots.canvas.plot import HAIRLINE, Plot
from upen_desktop.gui.plots.canvas.scale import Scale, data_scale
from upen_desktop.gui.plots.canvas.view import REACH
from upen_desktop.gui.plots.regions import Sweep
from upen_desktop.gui.plots.scene import Scene, SceneFigure
from upen_desktop.gui.toolkit.widgets import ElidedLabel, Slider, button, scaled, switch, tooltip
from upen_desktop.nmr.forward import fit_between
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import Exclusion
from upen_desktop.nmr.units import format_quantity
from upen_desktop.quality.assessment import WITHIN_NOISE

_MOST_POINTS = 300  # more are drawn as a line
_COLUMNS = 300
_SMOOTH_POINTS = 30  # a line through fewer shows its corners
_LONGEST = 2000  # points; a longer train is slow to evaluate again, and hardly sparse
_IMAGE_COLUMNS = 256
_RESIDUAL_LIMIT = 4.0  # σ


class _Shown(NamedTuple):
    """One echo train, or the whole of a 1D measurement."""

    axis: Array
    data: Array
    used: Array
    fit: Array | None = None
    residual: Array | None = None  # in σ
    measured: Array | None = None  # where a correction changed the values
    spread: Array | float = 1.0  # each point's noise, in σ


def _windows(x: Array, plot: Plot) -> tuple[Array, int]:
    """The first point of each pixel column in view, and the end of the last."""
    found = np.searchsorted(x, plot.x.value(np.linspace(*plot.seen[0], _COLUMNS)))
    stop = min(int(found[-1]) + 1, x.size)
    starts = np.unique(np.r_[max(found[0] - 1, 0), found])
    return starts[starts < stop], stop


def draw_samples(plot: Plot, x: Array, y: Array, colour: str, symbol: str = "o") -> None:
    """Points if they are few; else their extremes per pixel column, which keeps every outlier."""
    if not x.size:
        return
    starts, stop = _windows(x, plot)
    count = stop - starts[0]
    if count <= _MOST_POINTS:
        size = 7 if symbol == "x" else 5 if count < 80 else 3
        plot.points(x[starts[0] : stop], y[starts[0] : stop], colour, size, symbol)
        return
    # On a log axis the first points stand alone, and the later ones crowd.
    crowded = np.diff(starts, append=stop) > 1
    first = int(crowded.argmax())
    plot.points(x[starts[:first]], y[starts[:first]], colour, 7 if symbol == "x" else 3, symbol)
    extremes = [pick.reduceat(y[:stop], starts[first:]) for pick in (np.minimum, np.maximum)]
    across, upward = np.repeat(x[starts[first:]], 2), np.column_stack(extremes).ravel()
    if symbol == "x":
        plot.points(across, upward, colour, 2)
    else:
        plot.line(across, upward, colour, HAIRLINE)


def _row(options: dict, scene: Scene) -> int:
    """The row that the user chose, or else the one with the most signal."""
    signal = scene.measurement.signal
    if "row" not in options:
        return int(np.abs(signal[:, :8]).sum(axis=1).argmax())
    return min(max(options["row"], 0), len(signal) - 1)


class DataFigure(SceneFigure):
    excluded = Signal(object)  # an Exclusion to add
    restored = Signal(int, float)  # the axis and value of a point to take back in
    row_changed = Signal(int)
    parts = ("legend",)
    least_size = QSize(220, 126)

    def __init__(self) -> None:
        super().__init__(
            "Data and fit",
            "Below, the residuals in units of the noise σ: a sound fit scatters evenly within "
            "about ±3. In very clean data the sum of exponentials is itself not exact: a second "
            "band shows that error, which the intervals include.\n"
            "Click a point to leave it out, and again to take it back.",
        )
        self.plot, self.residuals = self.add_plot(0), self.add_plot(1)
        self.plot.item.hideAxis("bottom")
        self.grid.setSpacing(10)
        self.share_height(self.plot, self.residuals, 0.66)
        self.link_zoom(self.plot, self.residuals)
        self._curve: _Shown | None = None
        self.rows = Slider(0, 0, accessibleName="Row", valueChanged=self.show_row)
        self.rows.setFixedWidth(64)
        self.rows.setToolTip(tooltip("Step through the echo trains."))
        tip = "Untick to leave this whole row out of the fit."
        self.row_used = switch("Use", True, lambda _: self._on_row_used(), tip)
        self.row_title = ElidedLabel(role="muted")
        tip = "A logarithmic horizontal axis."
        self.log = button("Log", self._on_log, tip, "small", checkable=True)
        self.sweep = Sweep(self, self.plots, "Exclude", "Drag over a range to leave it out.")
        self.sweep.ended.connect(self._on_swept)
        for control in (self.row_title, self.rows, self.row_used, self.log, self.sweep.button):
            self.controls.addWidget(control)
        for plot in self.plots:
            plot.view.clicked.connect(partial(self._on_clicked, plot))

    def inputs(self, scene: Scene) -> tuple:
        return (*super().inputs(scene), scene.entry.settings.excluded)

    def show_row(self, number: int) -> None:
        self.set_option("row", number)
        self.row_changed.emit(number)

    def _read(self, scene: Scene) -> _Shown:
        result, signal = scene.result, scene.measurement.signal
        part = (_row(self.options, scene),) if signal.ndim == 2 else ()
        if result is None:
            axis = scene.measurement.axes[-1]
            return _Shown(axis, signal[part].real, np.ones(axis.size, bool))
        data, fit = result.data[part], scene.fit[part]
        used = result.used[-1] & (result.used[0][part] if part else True)
        spread = np.broadcast_to(result.whitening.spread(), result.data.shape)[part]
        residual = (data - fit) / (result.noise or 1) / spread
        is_told = any(fault.corrected and fault.size for fault in result.faults)
        measured = result.measured[part] if is_told and result.measured is not None else None
        return _Shown(result.axes[-1], data, used, fit, residual, measured, spread)

    def draw(self, scene: Scene) -> None:
        self._curve = curve = self._read(scene)
        axis, _, used, fit, residual, *_ = curve
        self._show_row_controls(scene)
        kernel, first = scene.measurement.kernels[-1], np.abs(axis[axis != 0]).min()
        is_crowded = axis.size > 200 or axis[axis.size // 2] < 0.1 * axis[-1]
        suits_log = kernel.axis_unit == "s" and axis[-1] > 200 * first and is_crowded
        self.log.setChecked(self.options.get("log", bool(suits_log)))
        x = data_scale(kernel, self.log.isChecked())
        left, right = x.position([first if self.log.isChecked() else axis[0], axis[-1]])
        limits = x.value(left - 0.02 * (right - left)), x.value(right + 0.02 * (right - left))
        colours, result = self.colours, scene.result
        with self.plot.frame(x, Scale("Signal"), limits):
            if self.on_paper and len(scene.measurement.axes) == 2:  # which has no header
                self.plot.key(f"Row at {self.row_title.text()}", colours.accent, "")
            self._draw_data(scene, curve)
            if fit is not None:
                self.plot.line(*self._fit_line(scene, axis, fit), colours.fit, 1.3)
            if self.sweep.span:
                self.plot.shade(self.sweep.span, colours.poor, 0.2)
        fitted = np.zeros(1) if residual is None or not used.any() else residual[used]
        reach = max(5.5, 1.15 * float(np.abs(fitted).max()))
        with self.residuals.frame(x, Scale("Res./σ"), limits, (-reach, reach)):
            self.residuals.shade((-2, 2), colours.muted, 0.13, axis=1)
            error = result.scatter / result.noise if result and result.scatter else 0
            if error > WITHIN_NOISE:
                self.residuals.shade((-2 * error, 2 * error), colours.check, 0.13, axis=1)
                self.residuals.key("With the model's error", colours.check, "■")
            if residual is not None:
                draw_samples(self.residuals, axis[~used], residual[~used], colours.poor, "x")
                draw_samples(self.residuals, axis[used], residual[used], colours.accent)

    def _fit_line(self, scene: Scene, axis: Array, fit: Array) -> tuple[Array, Array]:
        """Through the points where they are dense, and by the model where they are far apart."""
        x, span, result = self.plot.x, self.plot.seen[0], scene.result
        starts, stop = _windows(axis, self.plot)
        knots = np.r_[starts, stop - 1]
        at = x.position(axis[knots])
        at, width = at[np.isfinite(at)], span[1] - span[0]
        is_sparse = np.diff(at).max(initial=0) > width / _SMOOTH_POINTS
        if not (result and result.kernels[-1].is_nmr and is_sparse and axis.size <= _LONGEST):
            return axis[knots], fit[knots]
        points = x.value(np.linspace(max(at[0], span[0]), min(at[-1], span[1]), _COLUMNS))
        between = fit_between(result, scene.iterate.amplitude, np.sort(points))
        return np.sort(points), between[_row(self.options, scene)] if between.ndim == 2 else between

    def _draw_data(self, scene: Scene, curve: _Shown) -> None:
        """Each correction leaves its mark."""
        plot, colours, result = self.plot, self.colours, scene.result
        axis, data, used = curve.axis, curve.data, curve.used
        if curve.measured is not None:
            draw_samples(plot, axis[used], curve.measured[used], colours.muted)
            plot.key("As measured", colours.muted, "●")
        if not used.all():
            draw_samples(plot, axis[~used], data[~used], colours.poor, "x")
            plot.key("Left out", colours.poor, "×")
        draw_samples(plot, axis[used], data[used], colours.accent)
        if result is None:
            return
        if result.baseline is not None and result.kernels[-1].quantity != "T1":
            ends, level = axis[axis != 0][[0, -1]], [result.baseline] * 2
            plot.line(ends, level, colours.check, 1.0, dashed=True, label="Baseline")
        made = result.corrections
        if "weigh_points" in made and curve.fit is not None:
            reach = result.noise * curve.spread
            plot.band(axis, curve.fit - reach, curve.fit + reach, colours.check, 0.25)
            plot.key("±σ of each point", colours.check, "■")
        if "correlated_noise" in made:
            plot.key(f"Noise correlated at {result.whitening.correlation:.2f}", colours.muted, "")

    def _show_row_controls(self, scene: Scene) -> None:
        is_map = len(scene.measurement.axes) == 2
        for control in (self.row_title, self.rows, self.row_used):
            control.setVisible(is_map)
        if is_map:
            self.title.setText("Data")
            steps = scene.measurement.axes[0]
            number = _row(self.options, scene)
            self.rows.show_value(number, steps.size - 1)
            unit = scene.measurement.kernels[0].axis_unit
            self.row_title.setText(format_quantity(steps[number], unit))
            self.row_used.setChecked(not _is_excluded(scene, 0, steps[number]))

    def _on_log(self) -> None:
        self.forget_zoom()
        self.set_option("log", self.log.isChecked())

    def _on_row_used(self) -> None:
        assert self.content is not None
        steps = self.content.measurement.axes[0]
        self._toggle(0, float(steps[_row(self.options, self.content)]))

    def _toggle(self, axis: int, value: float) -> None:
        assert self.content is not None
        if _is_excluded(self.content, axis, value):
            self.restored.emit(axis, value)
        else:
            self.excluded.emit(Exclusion(axis, value, value))

    def _on_clicked(self, plot: Plot, point: QPointF) -> None:
        if self._curve is None or self.content is None:
            return
        axis = self._curve.axis
        values = self._curve.data if plot is self.plot else self._curve.residual
        width, height = plot.view.viewPixelSize()
        ends = [plot.x.value(point.x() + side * REACH * width) for side in (-1, 1)]
        near = slice(*np.searchsorted(axis, ends))
        if values is None or not axis[near].size:
            return
        distance = np.hypot(
            (plot.x.position(axis[near]) - point.x()) / width, (values[near] - point.y()) / height
        )
        if distance.min() <= REACH:
            # With echo pairs averaged, the point drawn lies between two of the measurement's.
            measured = self.content.measurement.axes
            nearest = np.abs(measured[-1] - axis[near][distance.argmin()]).argmin()
            self._toggle(len(measured) - 1, float(measured[-1][nearest]))

    def _on_swept(self, low: float, high: float) -> None:
        assert self.content is not None
        axes = self.content.measurement.axes
        inside = axes[-1][(axes[-1] >= low) & (axes[-1] <= high)]
        if inside.size:
            self.excluded.emit(Exclusion(len(axes) - 1, float(inside[0]), float(inside[-1])))


def _is_excluded(scene: Scene, axis: int, value: float) -> bool:
    ranges = scene.entry.settings.excluded
    return any(each.axis == axis and each.low <= value <= each.high for each in ranges)


class ResidualImageFigure(SceneFigure):
    row_picked = Signal(int)

    def __init__(self) -> None:
        super().__init__(
            "Residuals",
            "All residuals in units of the noise σ, averaged over neighbouring echoes. A sound "
            "fit shows no stripes or patches. Crosses mark rows and echoes that are left out.\n"
            "Click a row to see it.",
        )
        self.plot = self.add_plot(zoom_y=True)
        self.plot.axis("left").setWidth(scaled(46))
        self.bar = ColourBar(self, 0, 1)
        self.canvas.setRenderHint(self.canvas.renderHints().SmoothPixmapTransform, False)
        self.plot.view.clicked.connect(lambda point: self.row_picked.emit(round(point.y()) - 1))

    def draw(self, scene: Scene) -> None:
        result = scene.result
        rows, echoes = (scene.measurement.signal if result is None else result.data).shape
        averaged = np.zeros((1, 1))
        if result is not None:
            starts = np.arange(0, echoes, -(-echoes // _IMAGE_COLUMNS))
            residual = (result.data - scene.fit) / result.whitening.spread()
            sums = np.add.reduceat(residual * result.used[1], starts, axis=1)
            counts = np.maximum(np.add.reduceat(result.used[1].astype(int), starts), 1)
            averaged = sums * result.used[0][:, None] / np.sqrt(counts) / (result.noise or 1)
        ramp = self.colours.signed_ramp
        self.bar.set_axis_width(56 if self.on_paper else 42)
        reach = max(_RESIDUAL_LIMIT, float(np.quantile(np.abs(averaged), 0.98)))
        scale = Scale("Residual / σ" if self.on_paper else "")
        levels = self.bar.levels(averaged, scale, (-reach, reach), ramp)
        across, upward = (0.5, echoes + 0.5), (0.5, rows + 0.5)
        x, y = Scale("Echo", whole_numbers=True), Scale("Row", whole_numbers=True)
        with self.plot.frame(x, y, across, upward):
            self.plot.image(across, upward, levels, ramp)
            if result is not None:
                self._mark_left_out(result)
            shown = _row(self.options, scene) + 1
            self.plot.line(across, [shown, shown], self.colours.text, 1.0, dashed=True)

    def _mark_left_out(self, result: Result) -> None:
        """On the edge, since the data plot shows only one row at a time."""
        rows, echoes = (np.flatnonzero(~used) + 1 for used in result.used)
        echoes = echoes[:: echoes.size // _IMAGE_COLUMNS + 1]
        inset = 0.5 + 0.04 * np.array(result.data.shape)
        across = np.r_[np.full(rows.size, inset[1]), echoes]
        upward = np.r_[rows, np.full(echoes.size, inset[0])]
        self.plot.points(across, upward, self.colours.poor, 7, "x")

    def read_out(self, plot: Plot, x: float, y: float) -> str:
        return super().read_out(plot, x, y) if plot is self.plot else ""
