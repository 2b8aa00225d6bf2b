"""The automatic start: a first guess of the distribution, and what it shows about the data."""

import math
from dataclasses import dataclass, replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MIN_GRID_POINTS
from upen_desktop.nmr.grids import regrid
from upen_desktop.nmr.inversion.model import Model, ScaledData
from upen_desktop.nmr.inversion.profiles import (
    Evidence,
    automatic_rule,
    feature_width,
    first_weight,
)
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.newton import projected_newton, rough_newton
from upen_desktop.solver.quadratic import Poll
from upen_desktop.solver.tikhonov import Candidate, solve_tikhonov
from upen_desktop.solver.upen import Rule, filtered_weights, minimize, weighted_problem

_COARSEST_MAP = 20 * 20
_UPDATES_PER_LEVEL = 2
_BOLDEST = 5.0
_TOLERATED_RISE = 3.0  # of χ²: what one superfluous parameter gains by chance, at the 92 % level
_MOST_RETREATS = 3
_TRIAL_NOISES = (1e-2, 1e-3, 1e-4, 1e-5)
_PILOT_TOLERANCE = 0.02
_PILOT = Settings(max_iterations=30)


@dataclass(frozen=True, eq=False)
class Start:
    model: Model
    unknowns: Array
    evidence: Evidence
    warm: Array | None = None  # nearer to the first solution than `unknowns`: it only saves steps

    def weights(self, rule: Rule) -> Array:
        """λ⁰. The guess's own misfit would not do for φ: it may come from a coarser grid."""
        phi = self.model.rank * self.evidence.misfit + rule.misfit_floor
        return filtered_weights(self.model.problem, rule, self.unknowns, phi)


def find_start(data: ScaledData, settings: Settings, grid: tuple[Array, ...], poll: Poll) -> Start:
    if len(grid) == 2:
        return _coarse_to_fine(data, settings, grid, poll)
    model = Model(data, settings, grid)
    if data.noise is None:
        model.noise = _residual_noise(model, poll)
    unknowns = first_fit(model, poll).solution.unknowns
    start = Start(model, unknowns, _evidence(model, unknowns))
    if settings.profile == "automatic" and settings.method != "tikhonov":
        return _after_pilot_runs(start, poll)
    return start


def first_fit(model: Model, poll: Poll, guess: Array | None = None) -> Candidate:
    problem, weight = model.problem, first_weight(model, model.noise)
    if guess is None and len(model.shape) == 1:
        # Coming down from heavier weights takes fewer steps than starting cold.
        for heavier in (1e4 * weight, 1e2 * weight):
            rough = solve_tikhonov(problem, "identity", heavier, guess, rough_newton, poll)
            guess = rough.solution.unknowns
    return solve_tikhonov(problem, "identity", weight, guess, poll=poll)


def _evidence(model: Model, unknowns: Array) -> Evidence:
    misfit = model.problem.misfit.inside(unknowns) / model.rank
    return Evidence(misfit, feature_width(model, unknowns))


def _residual_noise(model: Model, poll: Poll) -> float:
    """σ² = ‖r‖² / (n − tr H), for the first fit that cross-validates best."""
    points, guess = model.problem.misfit.points, None
    trials = []
    for noise in _TRIAL_NOISES:
        weight = first_weight(model, noise)
        fit = solve_tikhonov(model.problem, "identity", weight, guess, poll=poll)
        guess, used = fit.solution.unknowns, fit.degrees_of_freedom()
        # Plain GCV too often prefers to interpolate a few points; this is its usual stiffening.
        spare = points - 1.4 * used
        score = fit.misfit / max(spare, 1.0) ** 2
        trials.append((spare < 1, score, fit.misfit / max(points - used, 1.0)))
    return max(math.sqrt(min(trials)[-1]), model.data.least_noise)


def _after_pilot_runs(start: Start, poll: Poll) -> Start:
    """Smooth more where the data cannot tell the difference, and less where the fit suffers."""
    model, evidence = start.model, start.evidence
    variance = max(model.noise**2, evidence.misfit)

    def pilot(evidence: Evidence, guess: Array = start.unknowns) -> tuple[Array, float]:
        rule = replace(automatic_rule(model, _PILOT, evidence), solution_tolerance=_PILOT_TOLERANCE)
        weights = replace(start, unknowns=guess).weights(rule)
        run = minimize(model.problem, rule, projected_newton, guess, weights, lambda _: poll())
        unknowns = run.steps[-1].unknowns
        return unknowns, model.problem.misfit.inside(unknowns) / variance

    unknowns, chi_square = pilot(evidence)
    for _ in range(_MOST_RETREATS):
        if chi_square < model.rank * (1 + evidence.misfit / variance):
            break
        evidence = replace(evidence, boldness=evidence.boldness / _BOLDEST)
        unknowns, chi_square = pilot(evidence)
    evidence = replace(evidence, width=feature_width(model, unknowns))
    bolder = replace(evidence, boldness=evidence.boldness * _BOLDEST)
    rise = pilot(bolder, unknowns)[1] - chi_square
    # All of the bolder smoothing up to the tolerated rise, none from twice that: no jump between.
    share = float(np.clip(2 - rise / _TOLERATED_RISE, 0, 1))
    evidence = replace(evidence, boldness=evidence.boldness * _BOLDEST**share)
    return replace(start, evidence=evidence, warm=unknowns)


def _coarse_to_fine(
    data: ScaledData, settings: Settings, grid: tuple[Array, ...], poll: Poll
) -> Start:
    """Most of the way is gone on small grids, where a solve costs a fraction."""
    grids = [grid]
    while grids[0][0].size * grids[0][1].size >= 4 * _COARSEST_MAP:
        grids.insert(0, tuple(_halved(axis) for axis in grids[0]))
    noise = data.noise
    if noise is None:
        noise = _residual_noise(Model(data, settings, grids[0]), poll)

    def noise_on(level: tuple[Array, ...]) -> float:
        """No coarse grid can fit very clean data to their noise: trying only costs time."""
        area = math.prod(math.log10(axis[1] / axis[0]) for axis in level)
        return noise if level is grid else max(noise, 6e-4 * area**2 * data.norm)

    model = Model(data, settings, grids[0], noise_on(grids[0]))
    unknowns = first_fit(model, poll).solution.unknowns
    if model.fits_efficiency and not (poll() and len(grids) > 1):
        model = Model(data, settings, grids[0], model.noise, model.estimate(unknowns))
    evidence = Evidence(model.noise**2)
    for finer in grids[1:]:
        if poll() and finer is not grid:
            continue  # a stopped run goes straight to its own grid
        for _ in range(_UPDATES_PER_LEVEL):
            if poll():
                break
            steadied = replace(evidence, misfit=evidence.misfit + model.noise**2 - noise**2)
            rule = automatic_rule(model, _PILOT, steadied)
            weights = Start(model, unknowns, steadied).weights(rule)
            quadratic = weighted_problem(model.problem, weights)
            unknowns = rough_newton(quadratic, unknowns, poll).unknowns
            evidence = _evidence(model, unknowns)
        earlier = model.estimate(unknowns)
        amplitude = regrid(earlier.amplitude, model.grid, finer)
        amplitude *= earlier.amplitude.size / amplitude.size
        model = Model(data, settings, finer, noise_on(finer), replace(earlier, amplitude=amplitude))
        unknowns = np.clip(amplitude.ravel(), model.problem.lower, model.problem.upper)
        if unknowns.sum() > 0 and amplitude.sum() > 0:
            unknowns *= earlier.amplitude.sum() / unknowns.sum()
    return Start(model, unknowns, evidence)


def _halved(axis: Array) -> Array:
    return np.geomspace(axis[0], axis[-1], max(round(axis.size / 2), MIN_GRID_POINTS))
