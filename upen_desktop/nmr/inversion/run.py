"""From a measurement and settings to a distribution."""

from collections.abc import Sequence

from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.grids import grid_values
from upen_desktop.nmr.inversion.profiles import automatic_rule, published_rule
from upen_desktop.nmr.inversion.progress import Callback, Progress
from upen_desktop.nmr.inversion.start import Start, find_start, first_fit
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.prepare import Prepared, prepare
from upen_desktop.nmr.result import LAST_STAGE, Result
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.fista import fista
from upen_desktop.solver.monotonic import Stretch, best_stretches, keeping_monotonic
from upen_desktop.solver.newton import brisk_newton, projected_newton
from upen_desktop.solver.quadratic import InnerSolver, Poll
from upen_desktop.solver.threads import one_blas_thread
from upen_desktop.solver.tikhonov import choose_weight, solve_tikhonov
from upen_desktop.solver.upen import Run, minimize, starting_weights


def invert(
    measurement: Measurement,
    settings: Settings | None = None,
    callback: Callback | None = None,
    *,
    monotonic: Sequence[Stretch] = (),
    earlier: Result | None = None,
) -> Result:
    """The distribution behind a measurement. A stopped run gives its last iterate, so marked.

    `monotonic` holds a 1D distribution to rise or fall over stretches of its grid. The last stage
    of a map sets out from an `earlier` result, which saves steps but decides no weight.
    """
    settings = settings or Settings()
    with one_blas_thread():
        prepared = prepare(measurement, settings)
        grid = grid_values(measurement, settings, prepared.times, prepared.fastest)
        return invert_prepared(
            measurement.kind, prepared, settings, grid, callback, monotonic, earlier
        )


def invert_prepared(
    kind: str,
    prepared: Prepared,
    settings: Settings,
    grid: tuple[Array, ...],
    callback: Callback | None = None,
    monotonic: Sequence[Stretch] = (),
    earlier: Result | None = None,
) -> Result:
    with one_blas_thread():
        progress = Progress(kind, prepared, settings, grid, callback)
        start = find_start(progress.data, settings, grid, progress)
        if earlier is not None and len(grid) == len(earlier.grid) == 2:
            start = start.warmed_by(earlier.grid, earlier.amplitude)
        solver = inner_solver(start, settings, monotonic, progress.poll)
        method = _tikhonov if settings.method == "tikhonov" else _upen
        run = method(start, settings, solver, progress)
        if not progress.history:
            progress.record(run.steps[-1])
        return progress.result(run.steps[-1], run.status)


def inner_solver(
    start: Start, settings: Settings, stretches: Sequence[Stretch], poll: Poll
) -> InnerSolver:
    is_map = len(start.model.shape) == 2
    # Only a run that chooses its own end leaves a solve's last steps to its next iteration.
    is_automatic = settings.profile == "automatic" and settings.method != "tikhonov"
    solver: InnerSolver = projected_newton
    if settings.solver == "fista":
        solver = fista
    elif is_map and is_automatic and settings.tolerance is None:
        solver = brisk_newton
    if not stretches and (settings.shape == "free" or is_map):
        return solver
    if settings.constraint != "nonnegative" or is_map:
        raise SettingsError(
            "A shape can be imposed only on a non-negative 1D distribution. "
            "Set 'Amplitudes' to non-negative, or 'Shape' to any."
        )
    if not stretches:
        guess = start.unknowns
        quadratic = first_fit(start.model, poll, guess).quadratic
        peaks = 1 if settings.shape == "unimodal" else 2
        stretches = best_stretches(quadratic, projected_newton, guess, peaks, poll)
    return keeping_monotonic(solver, stretches)


def _upen(start: Start, settings: Settings, solver: InnerSolver, progress: Progress) -> Run:
    model = start.model
    if settings.profile == "published":
        rule = published_rule(model, settings)
    else:
        rule = automatic_rule(model, settings, start.evidence)
    progress.chosen = {"gamma": rule.gamma, "epsilon": rule.epsilon, "tolerance": rule.tolerance}
    if settings.profile == "published" and not model.data.forward.kernels[0].logarithmic:
        # The paper's 1D start, u = b, needs data and solution on the same axis.
        weights = starting_weights(model.problem, rule, model.data.components)
    else:
        weights = start.weights(rule)
    guess = start.unknowns if start.warm is None else start.warm
    return minimize(model.problem, rule, solver, guess, weights, progress.stage(LAST_STAGE, model))


def _tikhonov(start: Start, settings: Settings, solver: InnerSolver, progress: Progress) -> Run:
    model, poll = start.model, progress.poll
    penalty, weight, guess = settings.tikhonov_penalty, settings.tikhonov_weight, start.unknowns
    if weight is None:
        best = choose_weight(model.problem, penalty, settings.tikhonov_rule, model.noise, poll)
        weight, guess = best.weight, best.solution.unknowns
    progress.chosen = {"tikhonov_weight": weight}
    progress.stage(LAST_STAGE, model)
    fit = solve_tikhonov(model.problem, penalty, weight * settings.smoothing, guess, solver, poll)
    if progress.stopped:
        return Run([fit.as_step()], "stopped")
    return Run([fit.as_step()], "converged" if fit.solution.converged else "not-converged")
