"""The main page: the solution, λ, the data and the surrogate of the measurement shown."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from upen_desktop.analysis.porous import porosity_per_signal
from upen_desktop.analysis.regions import Region
from upen_desktop.errors import SettingsError
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.data import DataFigure, ResidualImageFigure
from upen_desktop.gui.plots.distribution import DistributionFigure, SolutionFigure, WeightsFigure
from upen_desktop.gui.plots.iterations import ErrorFigure, SurrogateFigure
from upen_desktop.gui.plots.maps import MapFigure, WeightsMapFigure
from upen_desktop.gui.plots.scene import Overlay, Scene, peak_test_overlay
from upen_desktop.gui.state import edits
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.runner import Runner
from upen_desktop.gui.toolkit.widgets import button, column, label, restyle, set_message
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.units import as_shown, format_number
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.names import Names

_MOST_OVERLAYS = 60
_LONGEST_LABEL = 32


def _split(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation, handleWidth=1, childrenCollapsible=False)
    for place, (widget, share) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(place, share)
    splitter.setSizes([100 * share for _, share in parts])
    return splitter


_stacked, _abreast = (
    partial(_split, each) for each in (Qt.Orientation.Vertical, Qt.Orientation.Horizontal)
)


class Figures(QWidget):
    """The figures for results with one axis, or for those with two."""

    def __init__(self, dimensions: int) -> None:
        super().__init__()
        self.data, self.surrogate, self.errors = DataFigure(), SurrogateFigure(), ErrorFigure()
        self.solution: SolutionFigure
        self.weights: WeightsFigure | WeightsMapFigure
        others: list[Figure] = []
        if dimensions == 1:
            self.solution, self.weights = DistributionFigure(), WeightsFigure()
            below = _abreast((self.data, 46), (self.surrogate, 28), (self.errors, 26))
            whole = _stacked((self.solution, 46), (self.weights, 18), (below, 36))
        else:
            self.solution, self.weights = MapFigure(), WeightsMapFigure()
            self.residuals = ResidualImageFigure()
            self.residuals.row_picked.connect(self.data.show_row)
            self.data.row_changed.connect(partial(self.residuals.set_option, "row"))
            others.append(self.residuals)
            below = _abreast((self.data, 68), (self.errors, 32))
            beside = _stacked((self.weights, 36), (self.surrogate, 30), (self.residuals, 34))
            whole = _abreast((_stacked((self.solution, 70), (below, 30)), 73), (beside, 27))
        self.solution.link_zoom(self.solution.plot, self.weights.plot, tuple(range(dimensions)))
        self.all: list[Figure] = [self.solution, self.weights, self.surrogate, self.data]
        self.all += [*others, self.errors]
        self.badge = label()
        show_last = partial(self.surrogate.picked.emit, 10**9)
        self.latest = button("Show the last", show_last, role="small")
        self.solution.controls.insertWidget(1, self.badge)
        self.solution.controls.insertWidget(2, self.latest)
        self.setLayout(column(whole))


class PlotPage(QWidget):
    figures_added = Signal(list)

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._document, self._runner = document, runner
        self._sets: dict[int, Figures] = {}
        self._stack = QStackedWidget()
        self.setLayout(column(self._stack))
        self._picked: tuple[Result, int] | None = None
        self._subject: tuple = ()
        self._shown: tuple = ()
        self.scene: Scene | None = None
        # During a run the figures take turns, so that the event loop never waits for all.
        self._waiting: list[Figure] = []
        self._turn = QTimer(self, singleShot=True, interval=8)
        self._turn.timeout.connect(self._draw_next)

    def figures(self, dimensions: int) -> Figures:
        """Built when first needed, to keep the start quick."""
        if dimensions not in self._sets:
            figures = self._sets[dimensions] = Figures(dimensions)
            self._connect(figures)
            self._stack.addWidget(figures)
            self.figures_added.emit(figures.all)
        return self._sets[dimensions]

    @property
    def shown(self) -> Figures:
        entry = self._document.entry
        return self.figures(len(entry.measurement.axes) if entry else 1)

    def _connect(self, figures: Figures) -> None:
        document = self._document
        for figure in (figures.surrogate, figures.errors):
            figure.picked.connect(self._pick_iteration)
        figures.data.excluded.connect(partial(edits.exclude, document))
        figures.data.restored.connect(partial(edits.include, document))
        figures.solution.region_moved.connect(self._move_region)
        figures.solution.plot.view.released.connect(document.end_gesture)
        if isinstance(figures.solution, DistributionFigure):
            figures.solution.cutoff_moved.connect(self._move_cutoff)
            figures.solution.porous_cutoff_moved.connect(self._move_porous_cutoff)

    def refresh(self) -> None:
        key, entry = self._document.current, self._document.entry
        if key is None or entry is None:
            return
        figures, live = self.shown, self._runner.live(key)
        picked_of, number = self._picked or (None, None)
        picked = number if picked_of is entry.result and not live else None
        overlays = self._overlays(key, entry, live)
        self._show_badge(figures, key, entry, live, picked)
        shown = (entry, live, picked, overlays)
        if shown == self._shown:
            return
        # The scene before counts too: the last frame of a run is as costly as the others.
        is_running = bool(live or self._waiting or (self.scene and self.scene.live))
        self._shown, self.scene = shown, Scene(entry, live, picked, overlays)
        subject = (key, entry.measurement.kernels, entry.measurement.units)
        is_new, self._subject = subject != self._subject, subject
        figures.solution.title.setText(entry.name)
        figures.errors.setVisible(entry.measurement.truth is not None)
        if is_running and not is_new:
            self._waiting += [figure for figure in figures.all if figure not in self._waiting]
            if not self._turn.isActive():
                self._turn.start()
            return
        self._waiting.clear()
        for figure in figures.all:
            if is_new:
                figure.forget_zoom()
            figure.present(self.scene)
        self._stack.setCurrentWidget(figures)

    @property
    def is_drawing(self) -> bool:
        return bool(self._waiting)

    def _draw_next(self) -> None:
        if self._waiting:
            self._waiting.pop(0).present(self.scene)
            self._turn.start()

    def _overlays(self, key: int, entry: Entry, live: Result | None) -> tuple[Overlay, ...]:
        if compared := self._runner.comparison(key):
            noise = next(iter(compared.values())).noise
            return tuple(
                Overlay(
                    f"{title}, misfit {format_number(result.residual_rms / noise, 4)}",
                    result.grid,
                    result.amplitude,
                    result.settings.method == entry.settings.method,
                    porosity_per_signal(entry.porous, entry.measurement.calibration),
                )
                for title, result in compared.items()
            )
        alike = [
            each for each in self._document.selection if each.result and _shares_axes(each, entry)
        ]
        partner = self._document.partner(key)
        drained = None if partner is None else self._document.entries[partner]
        if any(each is not entry and each is not drained for each in alike):
            is_mixed = len({each.measurement.sought for each in alike}) > 1
            stride = -(-len(alike) // _MOST_OVERLAYS)
            names = Names(each.name for each in alike)
            return tuple(
                Overlay(
                    _legend_name(each, names),
                    result.grid,
                    result.amplitude,
                    each is entry,
                    porosity_per_signal(each.porous, each.measurement.calibration),
                    result.kernels[0].quantity if is_mixed else "",
                )
                for place, each in enumerate(alike)
                if (place % stride == 0 or each is entry)
                and (result := live if each is entry and live else each.result)
            )
        return () if live else peak_test_overlay(entry)

    def _show_badge(
        self, figures: Figures, key: int, entry: Entry, live: Result | None, picked: int | None
    ) -> None:
        result, runner, role = entry.result, self._runner, "muted"
        if live:
            text = f"running: {live.stage.lower()}, iteration {live.iterations}"
        elif not entry.is_current and (runner.is_running(key) or runner.will_follow(key)):
            text = "updating…" if result else "inverting…"
        elif not entry.is_current:
            role, text = "check", "out of date: press Run" if result else "not run yet"
            if runner.failure(key):
                role, text = "poor", "out of date" if result else "no result"
        elif result and picked is not None:
            role, text = "check", f"iteration {picked + 1} of {result.iterations}"
        elif result and result.status == "stopped":
            role, text = "check", "stopped"
        else:
            count = len(self._document.selected)
            thinned = len(entry.measurement.axes) == 1 and count > _MOST_OVERLAYS
            text = f"with some of the {count} selected" if thinned else ""
            if apart := sum(not _shares_axes(each, entry) for each in self._document.selection):
                role, text = "check", f"{apart} of the selected not drawn: other axes"
        set_message(figures.badge, text)
        restyle(figures.badge, "role", role)
        figures.latest.setVisible(picked is not None)

    def _pick_iteration(self, number: int) -> None:
        entry = self._document.entry
        if entry is not None and entry.result is not None:
            is_last = max(number, 0) >= entry.result.iterations - 1
            self._picked = None if is_last else (entry.result, max(number, 0))
            self.refresh()

    def _move_region(self, number: int, region: Region) -> None:
        if (entry := self._document.entry) is not None and number < len(entry.regions):
            bounds = tuple((as_shown(low), as_shown(high)) for low, high in region.bounds)
            moved = replace(region, bounds=bounds)
            edits.change_region(self._document, entry.regions[number], moved, gesture=True)

    def _move_cutoff(self, number: int, value: float) -> None:
        if (entry := self._document.entry) is not None:
            cutoffs = (*entry.cutoffs[:number], as_shown(value), *entry.cutoffs[number + 1 :])
            edits.change_cutoffs(self._document, cutoffs, gesture=True)

    def _move_porous_cutoff(self, name: str, value: float) -> None:
        with suppress(SettingsError):  # one cutoff stops at the other
            edits.change_porous(self._document, {name: as_shown(value)}, gesture=True)


def _shares_axes(one: Entry, other: Entry) -> bool:
    """Curves of T1 and of T2 share an axis of time."""
    axes = [[axis[1:] for axis in each.measurement.sought] for each in (one, other)]
    return axes == [[("s", True)]] * 2 or one.measurement.sought == other.measurement.sought


def _legend_name(entry: Entry, names: Names) -> str:
    short = names.short(entry.name, lambda text: len(text) <= _LONGEST_LABEL)
    return short if entry.is_current else f"{short} (out of date)"
