"""What the figures show at one moment: one measurement, with the result that belongs to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtGui import QColor

from upen_desktop.analysis.regions import log_bin_edges
from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.canvas.plot import Plot, ramp_table
from upen_desktop.gui.plots.canvas.scale import Scale, grid_scales
from upen_desktop.gui.toolkit.theme import Colours
from upen_desktop.nmr.forward import predict
from upen_desktop.nmr.measurement import Measurement, Truth
from upen_desktop.nmr.result import Iterate, Result, projection
from upen_desktop.samples.entry import Entry

_FAINT = 0.005  # of a distribution's height, or of its total
_MARGIN, _LEAST_VIEW = 0.1, 1.5  # decades


@dataclass(frozen=True, eq=False)
class Overlay:
    """Another distribution of the same quantities, drawn for comparison."""

    label: str
    grid: tuple[Array, ...]
    amplitude: Array
    is_shown: bool = False  # it is the scene's own, and only needs its place in the legend
    porosity: float | None = None  # per unit of its signal
    quantity: str = ""  # where it may be another than the scene's, as T1 beside T2

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Overlay)
            and other.amplitude is self.amplitude
            and (other.label, other.is_shown) == (self.label, self.is_shown)
            and other.porosity == self.porosity
        )


@dataclass(frozen=True, eq=False)
class Scene:
    entry: Entry
    live: Result | None = None  # the latest iterate of a run that is still going
    iteration: int | None = None  # the place in `history` of an earlier one that the user picked
    overlays: tuple[Overlay, ...] = ()

    @property
    def measurement(self) -> Measurement:
        return self.entry.measurement

    @property
    def result(self) -> Result | None:
        return self.live or self.entry.result

    @property
    def is_final(self) -> bool:
        """Peaks, intervals and tests belong to the stored answer alone."""
        return self.live is None and self.iteration is None and self.entry.result is not None

    @property
    def drained(self) -> Result | None:
        """The desaturated result of a pair."""
        other = self.entry.drained
        return other.result if other else None

    @property
    def iterate(self) -> Iterate:
        assert self.result is not None
        return self.result.history[-1 if self.iteration is None else self.iteration]

    @property
    def why_flat(self) -> str:
        """A line for the plot of λ, where that has nothing to show."""
        if self.result is None or np.ptp(self.iterate.weights) > self.iterate.weights.min():
            return ""
        if self.result.settings.profile == "published":
            return "Flat: the paper's floor ε outweighs this curvature"
        return "Tikhonov: one λ for all" * (self.result.settings.method == "tikhonov")

    @cached_property
    def fit(self) -> Array:
        assert self.result is not None
        if self.iteration is None:
            return self.result.fit
        return predict(self.result, self.iterate.amplitude)

    @property
    def scales(self) -> tuple[Scale, ...]:
        return grid_scales(self.measurement.kernels)

    def span(self, axis: int) -> tuple[float, float] | None:
        """The stretch of one axis that all distributions of the scene cover."""
        grids = [overlay.grid[axis] for overlay in self.overlays]
        grids += [each.grid[axis] for each in (self.result, self.drained) if each]
        return (min(g[0] for g in grids), max(g[-1] for g in grids)) if grids else None

    def first_view(self, axis: int) -> tuple[float, float] | None:
        """The part of `span` that holds signal or a mark of the user's.

        It ends on half decades and follows the stored result, so that a run does not shake it.
        """
        span, entry, truth = self.span(axis), self.entry, self.measurement.truth
        if span is None or entry.result is None or self.scales[axis].spacing != "log":
            return span
        wanted = list(entry.marks(axis))
        drawn: list[Result | Overlay | Truth | None] = [entry.result, self.drained, truth]
        drawn += self.overlays
        for each in filter(None, drawn):
            profile = np.abs(projection(each.amplitude, axis))
            # Beside a sharp line, a broad peak is low and yet holds a share.
            tails = np.minimum(profile.cumsum(), profile[::-1].cumsum()[::-1])
            seen = (profile >= _FAINT * profile.max()) | (tails >= _FAINT * profile.sum())
            wanted += list(each.grid[axis][seen][[0, -1]])
        low, high = np.log10(np.clip([min(wanted), max(wanted)], *span))
        spare = max(_MARGIN, (_LEAST_VIEW - (high - low)) / 2)
        low, high = np.floor(2 * (low - spare)) / 2, np.ceil(2 * (high + spare)) / 2
        return max(0.97 * 10**low, span[0]), min(1.03 * 10**high, span[1])  # room for a last tick

    def views(self, plot: Plot, *axes: int) -> list[tuple[float, float] | None]:
        """The spans for a plot's x and y, which show these axes. A double click shows the rest."""
        for side, axis in enumerate(axes):
            span = self.span(axis)
            plot.whole[side] = span and tuple(self.scales[axis].position(span))
        views = [self.first_view(axis) for axis in axes]
        if len({kernel.quantity for kernel in self.measurement.kernels}) < len(axes) and views[0]:
            return [(np.min(views), np.max(views))] * 2  # type: ignore[arg-type]
        return views


class SceneFigure(Figure[Scene]):
    """Is not drawn again for a change that it does not show."""

    def inputs(self, scene: Scene) -> tuple:
        views = map(scene.first_view, range(len(scene.scales)))
        return scene.measurement, scene.result, scene.iteration, scene.overlays, *views

    def present(self, scene: Scene) -> None:
        before, self.content = self.content, scene
        if before is None or self.inputs(before) != self.inputs(scene):
            self.redraw()


def peak_test_overlay(entry: Entry) -> tuple[Overlay, ...]:
    """The rival distribution of the latest peak test, if there is one."""
    return tuple(
        Overlay(f"Best fit without {test.name.lower()}", entry.solved()[0].grid, test.amplitude)
        for test in entry.peak_tests[-1:]
    )


def edges(axis: Array) -> tuple[float, float]:
    """The outer limits of the first and last bin of a log-spaced axis."""
    low, high = np.exp(log_bin_edges(axis)[[0, -1]])
    return low, high


def series_colours(count: int, colours: Colours) -> list[str]:
    """Distinct colours for a few curves; for many, a ramp that shows their order."""
    if count <= len(colours.series):
        return list(colours.series[:count])
    table = ramp_table(colours.map_ramp)
    return [QColor(table[int(place)]).name() for place in np.linspace(80, 255, count)]
