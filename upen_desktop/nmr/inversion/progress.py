"""The course of an inversion, stage by stage, as results for the caller to follow."""

import math
import time
from collections.abc import Callable

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.forward import Forward
from upen_desktop.nmr.grids import regrid
from upen_desktop.nmr.inversion.model import Model, ScaledData
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.preparation.prepare import Prepared
from upen_desktop.nmr.result import Iterate, Result, Stage, Status
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver import upen

Callback = Callable[[Result | None], bool | None]
"""Gets the result so far after each iteration, and None when only polled. True stops the run."""


class Progress:
    def __init__(
        self,
        kind: str,
        prepared: Prepared,
        settings: Settings,
        grid: tuple[Array, ...],
        callback: Callback | None,
    ) -> None:
        self._kind, self._prepared, self._settings = kind, prepared, settings
        self._grid, self._callback = grid, callback
        self._began = time.perf_counter()
        self.data = ScaledData(kernels_of(kind), prepared)
        self._everywhere = self.data.forward
        if not self.data.is_plain:
            self._everywhere = Forward.on(kernels_of(kind), prepared.points, self.data.forward.sign)
        self._axes = tuple(points.mean(axis=1) for points in prepared.points)
        self._stages: list[Stage] = []
        self._title = ""
        self.history: list[Iterate] = []
        self.chosen: dict[str, float] = {}
        self.stopped = False

    def poll(self) -> bool:
        if not self.stopped and self._callback is not None:
            self.stopped = bool(self._callback(None))
        return self.stopped

    def stage(self, title: str, model: Model) -> upen.Callback:
        if self.history:
            self._stages.append(Stage(self._title, tuple(self.history)))
        self._title, self._model, self.history = title, model, []
        return self._report

    def _report(self, step: upen.Step | None) -> bool:
        if step is None:
            return self.poll()
        self.record(step)
        if not self.stopped and self._callback is not None:
            self.stopped = bool(self._callback(self.result(step, "running")))
        return self.stopped

    def record(self, step: upen.Step) -> None:
        model, scale = self._model, self.data.scale
        amplitude = scale * model.estimate(step.unknowns).amplitude
        weights = step.weights[: step.unknowns.size].reshape(model.shape)
        if model.grid is not self._grid:  # a coarser one
            fine = regrid(amplitude, model.grid, self._grid)
            amplitude = fine * math.prod(
                (old - 1) / (new - 1) for old, new in zip(model.shape, fine.shape, strict=True)
            )
            weights = np.exp(regrid(np.log(weights), model.grid, self._grid))
        misfit = scale * math.sqrt(model.problem.misfit.whole(step.unknowns))
        self.history.append(
            Iterate(amplitude, weights, step.surrogate, misfit, step.inner_iterations)
        )

    def result(self, step: upen.Step, status: Status) -> Result:
        model, prepared, scale = self._model, self._prepared, self.data.scale
        estimate = model.estimate(step.unknowns)
        noise, source = prepared.noise_level(scale * (self.data.noise or model.noise))
        return Result(
            kind=self._kind,
            settings=self._settings,
            grid=self._grid,
            history=tuple(self.history),
            status=status,
            axes=self._axes,
            data=prepared.data,
            used=prepared.used,
            fit=model.fit(self._everywhere, step.unknowns),
            noise=noise,
            noise_source=source,
            seconds=time.perf_counter() - self._began,
            phase=prepared.phase,
            baseline=None if estimate.baseline is None else scale * estimate.baseline,
            efficiency=estimate.efficiency,
            chosen=self.chosen,
            notices=prepared.notices,
            faults=prepared.faults,
            measured=prepared.measured,
            whitening=prepared.whitening,
            stages=tuple(self._stages),
            stage=self._title,
        )
