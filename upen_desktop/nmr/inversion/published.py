"""The published profile: the paper's constants, and the start that its figures here rest on."""

from collections.abc import Callable
from functools import partial

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.inversion.automatic import TOLERANCE
from upen_desktop.nmr.inversion.model import Model
from upen_desktop.nmr.inversion.progress import Progress
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.differences import Differences
from upen_desktop.solver.newton import inexact_newton
from upen_desktop.solver.penalties import Squares
from upen_desktop.solver.tikhonov import solve_tikhonov
from upen_desktop.solver.upen import Rule, State, weighted_problem

Start = Callable[[Model, Settings, Progress], tuple[Model, Array, Array]]


def published_rule(model: Model, settings: Settings) -> Rule:
    """γ = p, a fixed ε, and φ the residual over all points."""
    grid = model.problem.differences
    is_map = len(grid.shape) == 2
    has_l1 = settings.l1_penalty == "on" or (settings.l1_penalty == "automatic" and is_map)
    epsilon = settings.epsilon or (1e-6 if is_map else 1e-5)
    rule = Rule(
        settings.method,
        (settings.gamma or grid.size + has_l1) / settings.smoothing,
        [Squares(grid.laplacian, epsilon)],
        partial(largest_around, grid, epsilon),
        misfit_floor=model.problem.misfit.outside + model.rank * model.data.least_noise**2,
        tolerance=settings.tolerance or TOLERANCE,
        max_iterations=settings.max_iterations,
    )
    return rule.with_absolute_sum(epsilon) if has_l1 else rule


def largest_around(grid: Differences, epsilon: float, state: State) -> Array:
    """The paper's ψ̃: max (Lu)², and in 2D also max ‖∇u‖², over the nearest neighbours."""
    structure = grid.local_maximum(grid.laplacian.apply(state.unknowns) ** 2) + epsilon
    if len(grid.shape) == 2:
        structure += grid.local_maximum(grid.squared_slope(state.unknowns))
    if state.psi.size == grid.size:
        return structure
    # At γ = p = N + 1, the paper divides the local weights by N and the L1 weight by nothing.
    return np.append(structure * grid.size, state.psi[-1]) / state.psi.size


def published_start(
    model: Model, settings: Settings, progress: Progress, after_coarse_run: Start
) -> tuple[Model, Array, Array]:
    """The model of the run, a first u, and λ⁰."""
    if len(model.design.shape) == 2:
        return _map_start(model, settings, progress, after_coarse_run)
    problem, rule = model.problem, published_rule(model, settings)
    weight = (model.errors.noise / model.design.area) ** 2  # as for a density of 1
    unknowns = solve_tikhonov(problem, "identity", weight, poll=progress.poll).solution.unknowns
    seen, weigh = unknowns, rule.proposed
    if model.data.forward.kernels[0].is_test:
        seen = model.data.components  # the paper's 1D start, u = b, needs both on one axis
        weigh = rule.balanced if rule.method == "upenmm" else weigh
    return model, unknowns, weigh(rule.state(seen, problem.misfit.inside(seen)))


def _map_start(
    model: Model, settings: Settings, progress: Progress, after_coarse_run: Start
) -> tuple[Model, Array, Array]:
    """The automatic profile's. The paper leaves it open, and with γ = p the run ends near it."""
    automatic = settings.changed(profile="automatic", smoothing=1.0, l1_penalty="off")
    model, unknowns, _ = after_coarse_run(model, automatic, progress)
    model = Model(model.design, settings, model.errors)
    rule = published_rule(model, settings)
    weights = rule.proposed(rule.state(unknowns, model.rank * model.errors.noise**2))
    if settings.solver != "fista":  # an exact search is slow to let the peaks widen
        first = weighted_problem(model.problem, rule.penalties, weights)
        unknowns = inexact_newton(first, unknowns, progress.poll).unknowns
    return model, unknowns, weights
