"""From a measurement and settings to a distribution."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.grids import grid_values, halved, regrid
from upen_desktop.nmr.inversion import automatic
from upen_desktop.nmr.inversion.corrections import Corrections
from upen_desktop.nmr.inversion.design import Design, Estimate
from upen_desktop.nmr.inversion.first_fit import FirstFit
from upen_desktop.nmr.inversion.model import Model
from upen_desktop.nmr.inversion.progress import Callback, Progress
from upen_desktop.nmr.inversion.published import published_rule, published_start
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.prepare import prepare
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.fista import fista
from upen_desktop.solver.monotonic import Stretch, best_stretches, keeping_monotonic
from upen_desktop.solver.newton import inexact_newton, projected_newton
from upen_desktop.solver.quadratic import InnerSolver, Poll, never
from upen_desktop.solver.threads import one_blas_thread
from upen_desktop.solver.tikhonov import choose_weight, solve_tikhonov
from upen_desktop.solver.upen import Run, minimize, weighted_problem

_WORTH_A_COARSE_RUN = 40 * 40  # points
_COARSE_ITERATIONS = 4


def invert(
    measurement: Measurement,
    settings: Settings | None = None,
    callback: Callback | None = None,
    *,
    monotonic: Sequence[Stretch] = (),
    earlier: Result | None = None,
    stop: Poll = never,
) -> Result:
    """The distribution behind a measurement.

    Parameters
    ----------
    measurement
        A curve or a map, as `load` gives it.
    settings
        By default, all automatic.
    callback
        Gets the result so far after each iteration, and None in between. True stops the run.
    monotonic
        Stretches of a 1D grid over which the distribution must rise or fall.
    earlier
        A map's last run sets out from this result, which saves steps but decides no weight.
    stop
        Asked often; True stops the run. Unlike a callback, it costs no result for each iteration.

    Returns
    -------
    Result
        Of a stopped run, its last iterate, so marked.
    """
    settings = settings or Settings()
    with one_blas_thread():
        raw, found = prepare(measurement, settings)
        allowed = raw.corrected(each for each in found if settings.corrects(each.fault.setting))
        grid = grid_values(measurement, settings, allowed.times)
        progress = Progress(measurement.kind, settings, grid, raw.data, callback, stop)
        first = FirstFit(raw.corrected(found), settings, progress.poll, progress.glimpse)
        corrections = Corrections(raw, found, first, settings)
        model, run = descend(corrections.model(grid), settings, progress, monotonic, earlier)
        result = progress.result(run.steps[-1], run.status)

        def refit(other: Model) -> Array | None:
            """A curve's descent is quick enough to be run again, to see what a correction did."""
            if len(grid) == 2 or progress.poll():
                return None
            unseen = Progress(measurement.kind, settings, grid, raw.data)
            _, again = descend(other, settings.changed(solver="newton"), unseen, monotonic)
            return again.steps[-1].unknowns

        faults = corrections.faults(model, run.steps[-1].unknowns, refit)
        return replace(result, faults=faults, doubts=corrections.doubts, seconds=progress.seconds)


def descend(
    model: Model,
    settings: Settings,
    progress: Progress,
    monotonic: Sequence[Stretch] = (),
    earlier: Result | None = None,
) -> tuple[Model, Run]:
    """The run of the method, and the model as its last stage had it."""
    weights = guess = None
    if settings.profile == "published":
        model, guess, weights = published_start(model, settings, progress, _after_coarse_run)
    elif model.problem.lower.size >= _WORTH_A_COARSE_RUN and settings.method != "tikhonov":
        model, guess, weights = _after_coarse_run(model, settings, progress)
    if earlier is not None and guess is not None and len(earlier.grid) == 2:
        shape = np.maximum(regrid(earlier.amplitude, earlier.grid, progress.grid).ravel(), 0)
        guess = shape * guess.sum() / shape.sum() if shape.any() else guess
    guess = model.first_guess() if guess is None else guess
    solver, show = inner_solver(model, settings, monotonic, progress.poll), progress.stage(model)
    if settings.method == "tikhonov":
        run = _tikhonov(model, settings, solver, guess, progress)
    else:
        make = published_rule if settings.profile == "published" else automatic.automatic_rule
        rule = make(model, settings)
        gamma = rule.gamma if make is published_rule else automatic.gamma(model, settings)
        floor = float(rule.penalties[0].values(0 * guess)[0])
        progress.chosen = {"gamma": gamma, "epsilon": floor, "tolerance": rule.tolerance}
        weights = automatic.uniform_weights(model, rule) if weights is None else weights
        run = minimize(model.problem, rule, solver, guess, weights, show)
        progress.chosen["gamma"] *= run.steps[-1].gamma / rule.gamma
    if not progress.history:
        progress.record(run.steps[-1])
    return model, run


def _after_coarse_run(
    model: Model, settings: Settings, progress: Progress
) -> tuple[Model, Array, Array]:
    """Most of a map's way is gone on a grid of half the size, where a solve costs a fraction."""
    design, errors, half = model.design, model.errors, halved(model.design.grid)

    def on(grid: tuple[Array, ...], earlier: Estimate | None) -> Model:
        own = Design(design.data, grid, errors.noise, settings.efficiency, earlier)
        return Model(own, settings, errors)

    coarse = on(half, design.earlier and design.earlier.moved(design.grid, half))
    rough = settings.changed(
        gamma=None, epsilon=None, tolerance=None, max_iterations=_COARSE_ITERATIONS
    )
    rule = automatic.automatic_rule(coarse, rough)
    start = coarse.first_guess(), automatic.uniform_weights(coarse, rule)
    last = minimize(coarse.problem, rule, inexact_newton, *start, progress.stage(coarse)).steps[-1]
    found = coarse.estimate(last.unknowns)
    amplitude = regrid(found.amplitude, half, design.grid) * design.area / coarse.design.area
    if design.fits_efficiency:
        model = on(design.grid, replace(found, amplitude=amplitude))
    rule = automatic.automatic_rule(model, settings)
    smooth = automatic.refined(found.amplitude, design.shape).ravel()
    state = rule.state(smooth * design.area / coarse.design.area, 0.0)
    state = replace(state, unit=automatic.expected_unit(model, rule))
    weigh = rule.balanced if rule.method == "upenmm" else rule.proposed
    return model, amplitude.ravel(), weigh(state)


def inner_solver(
    model: Model, settings: Settings, stretches: Sequence[Stretch], poll: Poll
) -> InnerSolver:
    is_map = len(model.design.shape) == 2
    # Only a run that chooses its own end leaves a solve's last steps to its next iteration.
    is_automatic = settings.profile == "automatic" and settings.method != "tikhonov"
    solver: InnerSolver = projected_newton
    if settings.solver == "fista":
        solver = fista
    elif is_map and is_automatic and settings.tolerance is None:
        solver = inexact_newton
    if not stretches and (settings.shape == "free" or is_map):
        return solver
    if settings.constraint != "nonnegative" or is_map:
        raise SettingsError(
            "A shape can be imposed only on a non-negative 1D distribution. "
            "Set 'Amplitudes' to non-negative, or 'Shape' to any."
        )
    if not stretches:
        rule = automatic.automatic_rule(model, Settings())
        weights = automatic.uniform_weights(model, rule)
        quadratic = weighted_problem(model.problem, rule.penalties, weights)
        free = projected_newton(quadratic, model.first_guess(), poll).unknowns
        peaks = 1 if settings.shape == "unimodal" else 2
        stretches = best_stretches(quadratic, projected_newton, free, peaks, poll)
    return keeping_monotonic(solver, stretches)


def _tikhonov(
    model: Model, settings: Settings, solver: InnerSolver, guess: Array, progress: Progress
) -> Run:
    problem, poll = model.problem, progress.poll
    penalty, weight = settings.tikhonov_penalty, settings.tikhonov_weight
    if weight is None:
        best = choose_weight(problem, penalty, settings.tikhonov_rule, model.errors.noise, poll)
        weight, guess = best.weight, best.solution.unknowns
    progress.chosen = {"tikhonov_weight": weight}
    fit = solve_tikhonov(problem, penalty, weight * settings.smoothing, guess, solver, poll)
    if progress.stopped:
        return Run([fit.as_step()], "stopped")
    return Run([fit.as_step()], "converged" if fit.solution.converged else "not-converged")
