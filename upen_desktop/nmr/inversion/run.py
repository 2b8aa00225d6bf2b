"""From a measurement and settings to a distribution."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from upen_desktop.errors import SettingsError
from upen_desktop.nmr.forward import Forward
from upen_desktop.nmr.grids import grid_values
from upen_desktop.nmr.inversion.model import ScaledData
from upen_desktop.nmr.inversion.profiles import automatic_rule, published_rule
from upen_desktop.nmr.inversion.start import find_start, first_fit
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.prepare import prepare
from upen_desktop.nmr.result import Iterate, Result, Status
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.fista import fista
from upen_desktop.solver.monotonic import Stretch, best_stretches, keeping_monotonic
from upen_desktop.solver.newton import projected_newton
from upen_desktop.solver.quadratic import InnerSolver
from upen_desktop.solver.threads import one_blas_thread
from upen_desktop.solver.tikhonov import choose_weight, solve_tikhonov
from upen_desktop.solver.upen import Run, Step, minimize, starting_weights

Callback = Callable[[Result | None], bool | None]
"""Gets the result so far after each iteration, and None when only polled. True stops the run."""


def invert(
    measurement: Measurement,
    settings: Settings | None = None,
    callback: Callback | None = None,
    *,
    monotonic: Sequence[Stretch] = (),
) -> Result:
    """The distribution behind a measurement. A stopped run gives its last iterate, so marked.

    `monotonic` holds a 1D distribution to rise or fall over stretches of its grid.
    """
    with one_blas_thread():
        return _Inversion(measurement, settings or Settings(), callback).run(monotonic)


class _Inversion:
    def __init__(
        self, measurement: Measurement, settings: Settings, callback: Callback | None
    ) -> None:
        self._measurement, self._settings, self._callback = measurement, settings, callback
        self._history: list[Iterate] = []
        self._chosen: dict[str, float] = {}
        self._stopped = False
        self._prepared = prepared = prepare(measurement, settings)
        self._began = time.perf_counter()
        data = ScaledData(measurement.kernels, prepared)
        self._everywhere = data.forward
        if not all(mask.all() for mask in prepared.used):
            self._everywhere = Forward.on(measurement.kernels, prepared.points, data.forward.sign)
        self._start = find_start(data, settings, grid_values(measurement, settings), self._poll)
        self._model = self._start.model

    def run(self, stretches: Sequence[Stretch]) -> Result:
        solver = self._solver(stretches)
        run = self._tikhonov(solver) if self._settings.method == "tikhonov" else self._upen(solver)
        if not self._history:
            self._record(run.steps[-1])
        return self._result(run.steps[-1], run.status)

    def _poll(self) -> bool:
        if not self._stopped and self._callback is not None:
            self._stopped = bool(self._callback(None))
        return self._stopped

    def _report(self, step: Step | None) -> bool:
        if step is None:
            return self._poll()
        self._record(step)
        if not self._stopped and self._callback is not None:
            self._stopped = bool(self._callback(self._result(step, "running")))
        return self._stopped

    def _solver(self, stretches: Sequence[Stretch]) -> InnerSolver:
        settings, is_map = self._settings, len(self._model.shape) == 2
        solver: InnerSolver = fista if settings.solver == "fista" else projected_newton
        if not stretches and (settings.shape == "free" or is_map):
            return solver
        if settings.constraint != "nonnegative" or is_map:
            raise SettingsError(
                "A shape can be imposed only on a non-negative 1D distribution. "
                "Set 'Amplitudes' to non-negative, or 'Shape' to any."
            )
        if not stretches:
            guess = self._start.unknowns
            quadratic = first_fit(self._model, self._poll, guess).quadratic
            peaks = 1 if settings.shape == "unimodal" else 2
            stretches = best_stretches(quadratic, projected_newton, guess, peaks, self._poll)
        return keeping_monotonic(solver, stretches)

    def _upen(self, solver: InnerSolver) -> Run:
        settings, model, start = self._settings, self._model, self._start
        if settings.profile == "published":
            rule = published_rule(model, settings)
        else:
            rule = automatic_rule(model, settings, start.evidence)
        self._chosen = {"gamma": rule.gamma, "epsilon": rule.epsilon, "tolerance": rule.tolerance}
        if settings.profile == "published" and not self._measurement.kernels[0].logarithmic:
            # The paper's 1D start, u = b, needs data and solution on the same axis.
            weights = starting_weights(model.problem, rule, model.data.components)
        else:
            weights = start.weights(rule)
        guess = start.unknowns if start.warm is None else start.warm
        return minimize(model.problem, rule, solver, guess, weights, self._report)

    def _tikhonov(self, solver: InnerSolver) -> Run:
        settings, problem = self._settings, self._model.problem
        penalty, weight = settings.tikhonov_penalty, settings.tikhonov_weight
        guess = self._start.unknowns
        if weight is None:
            noise = self._model.noise
            best = choose_weight(problem, penalty, settings.tikhonov_rule, noise, self._poll)
            weight, guess = best.weight, best.solution.unknowns
        self._chosen = {"tikhonov_weight": weight}
        weight *= settings.smoothing
        fit = solve_tikhonov(problem, penalty, weight, guess, solver, self._poll)
        unknowns = fit.solution.unknowns
        objective = max(fit.quadratic.value(unknowns) + problem.misfit.outside, 1e-300)
        step = Step(
            unknowns, np.full(unknowns.size, weight), math.log(objective), fit.solution.iterations
        )
        if self._stopped:
            return Run([step], "stopped")
        return Run([step], "converged" if fit.solution.converged else "not-converged")

    def _record(self, step: Step) -> None:
        model, scale = self._model, self._model.data.scale
        self._history.append(
            Iterate(
                amplitude=scale * model.estimate(step.unknowns).amplitude,
                weights=step.weights[: step.unknowns.size].reshape(model.shape),
                surrogate=step.surrogate,
                residual_norm=scale * math.sqrt(model.problem.misfit.whole(step.unknowns)),
                inner_iterations=step.inner_iterations,
            )
        )

    def _result(self, step: Step, status: Status) -> Result:
        model, prepared, scale = self._model, self._prepared, self._model.data.scale
        estimate = model.estimate(step.unknowns)
        return Result(
            kind=self._measurement.kind,
            settings=self._settings,
            grid=model.grid,
            history=tuple(self._history),
            status=status,
            axes=tuple(points.mean(axis=1) for points in prepared.points),
            data=prepared.data,
            used=prepared.used,
            fit=scale * model.fit(self._everywhere, step.unknowns),
            noise=prepared.noise
            if self._settings.noise and prepared.noise
            else scale * model.noise,
            noise_source=prepared.noise_source,
            seconds=time.perf_counter() - self._began,
            phase=prepared.phase,
            baseline=None if estimate.baseline is None else scale * estimate.baseline,
            efficiency=estimate.efficiency,
            chosen=self._chosen,
            notices=prepared.notices,
        )
