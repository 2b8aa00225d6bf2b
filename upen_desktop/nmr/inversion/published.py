"""The published profile: the paper's constants, and the start that its figures here rest on."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.grids import halved, regrid
from upen_desktop.nmr.inversion.automatic import TOLERANCE
from upen_desktop.nmr.inversion.design import Design, Estimate
from upen_desktop.nmr.inversion.model import Model
from upen_desktop.nmr.inversion.progress import Progress
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.differences import Differences
from upen_desktop.solver.newton import rough_newton
from upen_desktop.solver.penalties import Squares
from upen_desktop.solver.quadratic import Poll
from upen_desktop.solver.tikhonov import solve_tikhonov
from upen_desktop.solver.upen import Rule, State, minimize

_FIRST_DENSITY = {1: 1.0, 2: 0.12}  # what the first Tikhonov fit expects, by the number of axes
_COARSEST_MAP = 15 * 15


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
    model: Model, settings: Settings, progress: Progress
) -> tuple[Model, Array, Array]:
    """The model of the run, a first u, and λ⁰."""
    if len(model.design.shape) == 2:
        model, unknowns, misfit = _from_coarse_grids(model, settings, progress)
    else:
        unknowns = _tikhonov_fit(model, progress.poll)
        misfit = model.problem.misfit.inside(unknowns)
    rule, seen = published_rule(model, settings), unknowns
    weigh = rule.proposed
    if model.data.forward.kernels[0].is_test:
        seen = model.data.components  # the paper's 1D start, u = b, needs both on one axis
        misfit = model.problem.misfit.inside(seen)
        weigh = rule.balanced if rule.method == "upenmm" else weigh
    return model, unknowns, weigh(rule.state(seen, misfit))


def _tikhonov_fit(model: Model, poll: Poll) -> Array:
    expected = _FIRST_DENSITY[len(model.design.shape)] * model.design.area
    weight = (model.errors.noise / expected) ** 2
    return solve_tikhonov(model.problem, "identity", weight, poll=poll).solution.unknowns


def _from_coarse_grids(
    model: Model, settings: Settings, progress: Progress
) -> tuple[Model, Array, float]:
    """The paper leaves a map's start open, and with γ = p the run ends near it."""
    data, errors, grids = model.data, model.errors, [model.design.grid]
    while grids[0][0].size * grids[0][1].size >= 4 * _COARSEST_MAP:
        grids.insert(0, halved(grids[0]))

    def on(grid: tuple[Array, ...], earlier: Estimate | None = None) -> Model:
        """No coarse grid can fit very clean data to their noise: trying only costs time."""
        area = math.prod(math.log10(axis[1] / axis[0]) for axis in grid)
        noise = max(errors.noise, 6e-4 * area**2 * data.norm * (grid is not grids[-1]))
        design = Design(data, grid, noise, settings.efficiency, earlier)
        return Model(design, settings, replace(errors, noise=noise, scatter=noise))

    model = on(grids[0])
    unknowns = _tikhonov_fit(model, progress.poll)
    model = on(grids[0], model.estimate(unknowns))
    variance, width = model.errors.noise**2, 0.3
    for finer in grids[1:]:
        for _ in range(2):
            steadied = variance + model.errors.noise**2 - errors.noise**2
            rule = _smoothing_step(model, steadied, width)
            weights = rule.proposed(rule.state(unknowns, model.rank * steadied))
            show = progress.stage(model)
            unknowns = (
                minimize(model.problem, rule, rough_newton, unknowns, weights, show)
                .steps[-1]
                .unknowns
            )
            variance = model.problem.misfit.inside(unknowns) / model.rank
            slope = model.problem.differences.squared_slope(unknowns).sum()
            width = (
                np.clip(np.sqrt(model.design.area * (unknowns @ unknowns) / slope), 0.06, 1.5)
                if slope
                else 0.3
            )
        earlier = model.estimate(unknowns)
        amplitude = regrid(earlier.amplitude, model.design.grid, finer)
        model = on(finer, replace(earlier, amplitude=amplitude))
        unknowns = np.clip(
            amplitude.ravel() * earlier.amplitude.size / amplitude.size,
            model.problem.lower,
            model.problem.upper,
        )
        if unknowns.sum() > 0 and amplitude.sum() > 0:
            unknowns *= earlier.amplitude.sum() / unknowns.sum()
    return model, unknowns, model.rank * variance


def _smoothing_step(model: Model, variance: float, width: float) -> Rule:
    """One fit whose weights follow the curvature, slope and level around each point.

    Its constants are not fitted again: they would move the figures of the paper's 2D test.
    """
    grid, area = model.problem.differences, model.design.area
    noise = math.sqrt(max(model.errors.noise**2, variance)) / model.data.norm
    kappa = 900 * area * min(max(noise / 1e-5, 1e-2), 1e2) ** -0.48 * (width / 0.3) ** 0.5
    typical, epsilon = (30 * area**2) ** 2, (8 * area**2) ** 2

    def structure(state: State) -> Array:
        local = grid.laplacian.apply(state.unknowns) ** 2 + 170 * area * grid.squared_slope(
            state.unknowns
        )
        local = local.reshape(grid.shape)
        for count, step in zip(grid.shape, model.design.steps, strict=True):
            index = np.arange(count)
            fading = np.exp(-np.minimum(index * step / 0.1, 100))
            local = ((fading / (2 * fading.sum() - 1))[np.abs(index[:, None] - index)] @ local).T
        around = local.ravel() + 1500 * (area * state.unknowns) ** 2
        return typical * (around / typical) ** 0.97 + epsilon

    floor = model.rank * model.data.least_noise**2
    return Rule(
        "upen",
        model.rank / kappa,
        [Squares(grid.laplacian, epsilon)],
        structure,
        floor,
        max_iterations=1,
    )
