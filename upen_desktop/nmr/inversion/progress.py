"""The course of an inversion, as results for the caller to follow."""

import time
from collections.abc import Callable

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.grids import regrid
from upen_desktop.nmr.inversion.model import Model
from upen_desktop.nmr.result import (
    LAST_STAGE,
    Iterate,
    NoiseSource,
    Result,
    Stage,
    Status,
    bin_size,
)
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver import upen
from upen_desktop.solver.differences import DIRECTIONS
from upen_desktop.solver.quadratic import Poll, never

Callback = Callable[[Result | None], bool | None]
"""Gets the result so far after each iteration, and None when only polled. True stops the run."""

_CLEARLY_LESS = 1.7  # than the scatter of few points, their own noise must be to count


class Progress:
    def __init__(
        self,
        kind: str,
        settings: Settings,
        grid: tuple[Array, ...],
        measured: Array,
        callback: Callback | None = None,
        stop: Poll = never,
    ) -> None:
        self._kind, self._settings, self._measured = kind, settings, measured
        self.grid, self._callback, self._stop = grid, callback, stop
        self._began = time.perf_counter()
        self._stages: list[Stage] = []
        self._title = ""
        self.history: list[Iterate] = []
        self.chosen: dict[str, float] = {}
        self.stopped = False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def poll(self) -> bool:
        self.stopped = self.stopped or self._stop() or bool(self._callback and self._callback(None))
        return self.stopped

    def glimpse(self, model: Model, unknowns: Array) -> None:
        """Show a map's first fit, which is no part of any run."""
        if self._callback is not None and len(self.grid) == 2:
            self._title, self._model = "First fit", model
            self._report(upen.Step(unknowns, np.ones(unknowns.size), 0.0, 0))
            self.history = []

    def stage(self, model: Model) -> upen.Callback:
        """Begin a run, whose steps go to the function returned."""
        if self.history:
            self._stages.append(Stage(self._title, tuple(self.history)))
        is_last = self._is_on_own_grid(model)
        self._title = LAST_STAGE if is_last else "Grid of {} × {}".format(*model.design.shape)
        self._model, self.history = model, []
        return self._report

    def _is_on_own_grid(self, model: Model) -> bool:
        return len(self.grid) == 1 or model.design.grid is self.grid

    def _report(self, step: upen.Step | None) -> bool:
        if step is None:
            return self.poll()
        self.record(step)
        if not self.stopped and self._callback is not None:
            self.stopped = bool(self._callback(self.result(step, "running")))
        return self.stopped

    def _by_direction(self, step: upen.Step) -> Array:
        """The weights on the curvature, which come first."""
        shape, size = self._model.design.shape, step.unknowns.size
        count = min(step.weights.size // size, len(DIRECTIONS[len(shape)]))
        return step.weights[: count * size].reshape(count, *shape)

    def record(self, step: upen.Step) -> None:
        model, own = self._model, self._model.design.grid
        found, misfit = model.explained(step.unknowns)
        amplitude = model.data.amplitude_scale * model.solved(step.unknowns, found)[0].amplitude
        weights = self._by_direction(step).sum(axis=0)
        if not self._is_on_own_grid(model):
            per_bin = bin_size(model.data.forward.kernels, self.grid) / bin_size(
                model.data.forward.kernels, own
            )
            amplitude = per_bin * regrid(amplitude, own, self.grid)
            weights = np.exp(regrid(np.log(weights), own, self.grid))
        misfit *= model.data.scale
        self.history.append(
            Iterate(amplitude, weights, step.surrogate, misfit, step.inner_iterations)
        )

    def result(self, step: upen.Step, status: Status) -> Result:
        model, prepared, scale = self._model, self._model.data.prepared, self._model.data.scale
        estimate, fit, instrument = model.signals(step.unknowns)
        data = prepared.data if instrument is None else prepared.data - instrument
        noise, source = self._noise()
        directions = self._by_direction(step)
        has_directions = len(directions) > 1 and self._is_on_own_grid(model)
        return Result(
            kind=self._kind,
            settings=self._settings,
            grid=self.grid,
            history=tuple(self.history),
            status=status,
            axes=prepared.axes,
            data=data,
            used=prepared.used,
            fit=fit,
            noise=noise,
            noise_source=source,
            seconds=self.seconds,
            phase=prepared.phase,
            baseline=None if estimate.baseline is None else scale * estimate.baseline,
            efficiency=estimate.efficiency,
            chosen=self.chosen,
            notices=prepared.notices,
            measured=None if data is self._measured else self._measured,
            whitening=prepared.whitening,
            scatter=scale * model.errors.scatter,
            freedom=model.errors.spare,
            row_lengths=prepared.row_lengths,
            direction_weights=directions if has_directions else None,
            stages=tuple(self._stages),
            stage=self._title,
            kernel=prepared.kernels[0].matrix,
        )

    def _noise(self) -> tuple[float, NoiseSource]:
        """What few points scatter beyond their own noise is misfit."""
        prepared = self._model.data.prepared
        noise = self._model.data.scale * self._model.errors.noise
        if self._settings.noise:
            return self._settings.noise, "given"
        if prepared.is_dense:
            return noise, "differences"
        if prepared.own_noise and 0 < prepared.own_noise[0] * _CLEARLY_LESS < noise:
            return prepared.own_noise
        return noise, "residual"
