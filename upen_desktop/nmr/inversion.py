"""From a measurement and settings to a distribution."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.forward import Forward
from upen_desktop.nmr.grids import grid_values, regrid
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.model import Estimate, Model, ScaledData
from upen_desktop.nmr.preparation import prepare
from upen_desktop.nmr.profiles import rule_for, starting_weight
from upen_desktop.nmr.result import Iterate, Result, Status
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.fista import fista
from upen_desktop.solver.monotonic import Stretch, best_stretches, keeping_monotonic
from upen_desktop.solver.newton import projected_newton
from upen_desktop.solver.quadratic import InnerSolver
from upen_desktop.solver.threads import one_blas_thread
from upen_desktop.solver.tikhonov import Candidate, choose_weight, solve_tikhonov
from upen_desktop.solver.upen import Run, Step, minimize, starting_weights

Callback = Callable[[Result | None], bool | None]
"""Gets the result so far after each iteration, and None when only polled. True stops the run."""

K = dict(coarsest=20, citer=4, ratio=2.0)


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
        self._prepared = prepared = prepare(measurement, settings)
        self._began = time.perf_counter()
        self._grid = grid_values(measurement, settings)
        self._data = ScaledData(measurement.kernels, prepared)
        self._everywhere = self._data.forward
        if not all(mask.all() for mask in prepared.used):
            self._everywhere = Forward.on(
                measurement.kernels, prepared.points, self._data.forward.sign
            )
        self._history: list[Iterate] = []
        self._chosen: dict[str, float] = {}
        self._stopped = False

    def run(self, stretches: Sequence[Stretch]) -> Result:
        settings = self._settings
        model, start = self._start()
        solver = self._solver(model, start, stretches)
        if settings.method == "tikhonov":
            run = self._tikhonov(model, start, solver)
        else:
            rule = rule_for(model, settings, self._noise, model.problem.misfit.inside(start))
            self._chosen = {"gamma": rule.gamma, "epsilon": rule.epsilon, "tolerance": rule.tolerance}
            guess = start
            if settings.profile == "published" and not self._measurement.kernels[0].logarithmic:
                guess = self._data.components  # the paper's 1D start, u = b
            run = minimize(
                model.problem,
                rule,
                solver,
                start,
                starting_weights(model.problem, rule, guess),
                lambda step: self._report(model, step),
            )
        if not self._history:
            self._record(model, run.steps[-1])
        return self._result(model, run.steps[-1], run.status)

    def _poll(self) -> bool:
        if not self._stopped and self._callback is not None:
            self._stopped = bool(self._callback(None))
        return self._stopped

    def _report(self, model: Model, step: Step | None) -> bool:
        if step is None:
            return self._poll()
        self._record(model, step)
        if not self._stopped and self._callback is not None:
            self._stopped = bool(self._callback(self._result(model, step, "running")))
        return self._stopped

    def _start(self) -> tuple[Model, Array]:
        settings, data = self._settings, self._data
        grids = [self._grid]
        while len(self._grid) == 2 and math.prod(a.size for a in grids[0]) / K["ratio"]**2 >= K["coarsest"] ** 2:
            grids.insert(0, tuple(np.geomspace(a[0], a[-1], max(round(a.size / K["ratio"]), 8)) for a in grids[0]))
        model = Model(data, settings, grids[0])
        self._noise = data.noise if data.noise is not None else self._residual_noise(model)
        start = self._first_fit(model, None).solution.unknowns
        if model.fits_efficiency and len(model.shape) == 2:
            for _ in range(2):
                earlier = model.estimate(start)
                model = Model(data, settings, grids[0], earlier)
                start = self._first_fit(model, earlier.amplitude.ravel()).solution.unknowns
        for grid in grids[1:]:
            coarse = replace(settings, method="gupenmm", profile="automatic", gamma=None, epsilon=None, tolerance=None, l1_penalty="off", max_iterations=K["citer"])
            rule = rule_for(model, coarse, self._noise, model.problem.misfit.inside(start))
            weights = starting_weights(model.problem, rule, start)
            run = minimize(model.problem, rule, projected_newton, start, weights, lambda _: self._poll())
            earlier = model.estimate(run.steps[-1].unknowns)
            amplitude = regrid(earlier.amplitude, model.grid, grid)
            amplitude *= earlier.amplitude.sum() / (amplitude.sum() or 1.0)
            model = Model(data, settings, grid, replace(earlier, amplitude=amplitude))
            start = amplitude.ravel()
            import upen_desktop.solver.upen as U
            rule = rule_for(model, coarse, self._noise, 0)
            phi = run_phi = None
            w = starting_weights(model.problem, rule, start) / U.fidelity(model.problem, rule, start) * model.problem.misfit.operator.shape[0]*self._noise**2
            start = projected_newton(U.weighted_problem(model.problem, w), start, self._poll).unknowns
        return model, start

    def _first_fit(self, model: Model, start: Array | None) -> Candidate:
        weight = starting_weight(model, self._noise)
        return solve_tikhonov(model.problem, "identity", weight, start, poll=self._poll)

    def _residual_noise(self, model: Model) -> float:
        """σ² = ‖r‖² / (n − tr H), for a fit whose own weight follows that σ."""
        self._noise, start = 1e-3, None
        for _ in range(5):
            fit, before = self._first_fit(model, start), self._noise
            spare = model.problem.misfit.points - fit.degrees_of_freedom()
            self._noise, start = math.sqrt(fit.misfit / max(spare, 0.5)), fit.solution.unknowns
            if abs(self._noise - before) < 0.2 * before:
                break
        return self._noise

    def _solver(self, model: Model, start: Array, stretches: Sequence[Stretch]) -> InnerSolver:
        settings = self._settings
        solver: InnerSolver = fista if settings.solver == "fista" else projected_newton
        if not stretches and (settings.shape == "free" or len(model.shape) > 1):
            return solver
        if settings.constraint != "nonnegative" or len(model.shape) > 1:
            raise SettingsError(
                "A shape can be imposed only on a non-negative 1D distribution. "
                "Set 'Amplitudes' to non-negative, or 'Shape' to any."
            )
        if not stretches:
            quadratic = self._first_fit(model, start).quadratic
            peaks = 1 if settings.shape == "unimodal" else 2
            stretches = best_stretches(quadratic, projected_newton, start, peaks, self._poll)
        return keeping_monotonic(solver, stretches)

    def _tikhonov(self, model: Model, start: Array, solver: InnerSolver) -> Run:
        settings, problem = self._settings, model.problem
        weight = settings.tikhonov_weight
        if weight is None:
            best = choose_weight(
                problem, settings.tikhonov_penalty, settings.tikhonov_rule, self._noise, self._poll
            )
            weight, start = best.weight, best.solution.unknowns
        self._chosen = {"tikhonov_weight": weight}
        fit = solve_tikhonov(
            problem, settings.tikhonov_penalty, weight * settings.smoothing, start, solver, self._poll
        )
        solution = fit.solution
        objective = fit.quadratic.value(solution.unknowns) + problem.misfit.outside
        step = Step(
            solution.unknowns,
            np.full(start.size, fit.weight),
            math.log(max(objective, 1e-300)),
            solution.iterations,
        )
        if self._stopped:
            return Run([step], "stopped")
        return Run([step], "converged" if solution.converged else "not-converged")

    def _record(self, model: Model, step: Step) -> None:
        scale = self._data.scale
        self._history.append(
            Iterate(
                amplitude=scale * model.estimate(step.unknowns).amplitude,
                weights=step.weights[: step.unknowns.size].reshape(model.shape),
                surrogate=step.surrogate,
                residual_norm=scale * math.sqrt(model.problem.misfit.whole(step.unknowns)),
                inner_iterations=step.inner_iterations,
            )
        )

    def _result(self, model: Model, step: Step, status: Status) -> Result:
        prepared, scale = self._prepared, self._data.scale
        estimate = model.estimate(step.unknowns)
        fit = self._everywhere.signal(model.grid, estimate.amplitude, estimate.efficiency)
        return Result(
            kind=self._measurement.kind,
            settings=self._settings,
            grid=model.grid,
            history=tuple(self._history),
            status=status,
            axes=tuple(points.mean(axis=1) for points in prepared.points),
            data=prepared.data,
            used=prepared.used,
            fit=scale * (fit + (estimate.baseline or 0.0)),
            noise=scale * max(self._noise, 1e-12),
            noise_source=prepared.noise_source,
            seconds=time.perf_counter() - self._began,
            phase=prepared.phase,
            baseline=None if estimate.baseline is None else scale * estimate.baseline,
            efficiency=estimate.efficiency,
            chosen=self._chosen,
            notices=prepared.notices,
        )
