"""The automatic start: a first guess of the distribution, and what it shows about the data."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MIN_GRID_POINTS
from upen_desktop.nmr.grids import regrid
from upen_desktop.nmr.inversion.model import Model, ScaledData
from upen_desktop.nmr.inversion.profiles import Evidence, automatic_rule, evidence_of, first_weight
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.newton import brisk_newton, projected_newton, rough_newton
from upen_desktop.solver.quadratic import InnerSolver, Poll
from upen_desktop.solver.tikhonov import Candidate, solve_tikhonov
from upen_desktop.solver.upen import Callback, Rule, filtered_weights, minimize

_COARSEST_MAP = 15 * 15
_PROBE = 6.0  # times more smoothing
_TOLERATED_RISE = 5.0  # of χ² by that: about what two superfluous parameters gain by chance
_BOLDNESS_POWER = 0.6  # χ² rises nearly with the square of the smoothing, so this is near ½
_BOLDNESS = 0.08, _PROBE  # its range
_TRIAL_NOISES = (1e-2, 1e-3, 1e-4, 1e-5)


class _Pilot(NamedTuple):
    iterations: int
    tolerance: float  # on the change of u
    solver: InnerSolver
    rounds: int = 1  # on each coarse grid; the weights start afresh in each


_OF_CURVE = _Pilot(30, 0.08, projected_newton)
# The published profile ends near its start, so the figures of the paper's tests rest on this one.
_OF_MAP = {
    "automatic": _Pilot(4, 0.03, brisk_newton),
    "published": _Pilot(1, 0.0, rough_newton, rounds=2),
}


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

    def warmed_by(self, grid: tuple[Array, ...], amplitude: Array) -> "Start":
        """With the shape of a distribution on any grid as the first solve's start."""
        problem = self.model.problem
        shape = np.maximum(regrid(amplitude, grid, self.model.grid).ravel(), 0)
        if not shape.any():
            return self
        return replace(
            self,
            warm=np.clip(shape * self.unknowns.sum() / shape.sum(), problem.lower, problem.upper),
        )


class Watcher(Protocol):
    """Follows the stages of the start."""

    def poll(self) -> bool:
        """True means stop."""

    def stage(self, title: str, model: Model) -> Callback:
        """Begin a stage, whose steps go to the function returned."""


def find_start(
    data: ScaledData, settings: Settings, grid: tuple[Array, ...], watcher: Watcher
) -> Start:
    if len(grid) == 2:
        return _coarse_to_fine(data, settings, grid, watcher)
    model = Model(data, settings, grid)
    if data.noise is None:
        model.noise = _residual_noise(model, watcher.poll)
    unknowns = _first_stage(model, watcher)
    start = Start(model, unknowns, evidence_of(model, unknowns))
    if settings.profile == "automatic" and settings.method != "tikhonov":
        return _after_pilot_runs(start, watcher)
    return start


def _first_stage(model: Model, watcher: Watcher) -> Array:
    fit = first_fit(model, watcher.poll)
    watcher.stage("First fit", model)(fit.as_step())
    return fit.solution.unknowns


def _pilot_run(start: Start, pilot: _Pilot, show: Callback) -> Array:
    model, solver = start.model, pilot.solver
    rule = automatic_rule(model, Settings(max_iterations=pilot.iterations), start.evidence)
    rule = replace(rule, solution_tolerance=pilot.tolerance)
    return (
        minimize(model.problem, rule, solver, start.unknowns, start.weights(rule), show)
        .steps[-1]
        .unknowns
    )


def first_fit(model: Model, poll: Poll, guess: Array | None = None) -> Candidate:
    problem, weight = model.problem, first_weight(model, model.noise)
    if guess is None and len(model.shape) == 1:
        # Coming down from a heavier weight takes fewer steps than starting cold.
        rough = solve_tikhonov(problem, "identity", 100 * weight, None, rough_newton, poll)
        guess = rough.solution.unknowns
    return solve_tikhonov(problem, "identity", weight, guess, poll=poll)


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


def _after_pilot_runs(start: Start, watcher: Watcher) -> Start:
    """Learn how wide the features are. Then smooth as much as the data cannot tell from none."""
    model, evidence = start.model, Evidence(start.evidence.misfit)
    variance = max(model.noise**2, evidence.misfit)

    def pilot(title: str, guess: Array, evidence: Evidence) -> Array:
        if watcher.poll():
            return guess
        return _pilot_run(Start(model, guess, evidence), _OF_CURVE, watcher.stage(title, model))

    unknowns = start.unknowns
    for title in ("First pilot", "Second pilot"):
        unknowns = pilot(title, unknowns, evidence)
        evidence = replace(evidence_of(model, unknowns), misfit=evidence.misfit)
    smoother = pilot("Smoother pilot", unknowns, replace(evidence, boldness=_PROBE))
    chi_squares = [model.problem.misfit.inside(u) / variance for u in (unknowns, smoother)]
    rise = max(chi_squares[1] - chi_squares[0], 1e-9)
    boldness = float(np.clip((_TOLERATED_RISE / rise) ** _BOLDNESS_POWER, *_BOLDNESS))
    if rise < _TOLERATED_RISE:  # else a chance ripple would pass for lines, and sharpen itself
        evidence = replace(evidence_of(model, smoother), misfit=evidence.misfit)
    return Start(model, start.unknowns, replace(evidence, boldness=boldness), unknowns)


def _coarse_to_fine(
    data: ScaledData, settings: Settings, grid: tuple[Array, ...], watcher: Watcher
) -> Start:
    """Most of the way is gone on small grids, where a solve costs a fraction."""
    poll, pilot = watcher.poll, _OF_MAP[settings.profile]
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
    unknowns = _first_stage(model, watcher)
    if model.fits_efficiency and not (poll() and len(grids) > 1):
        model = Model(data, settings, grids[0], model.noise, model.estimate(unknowns))
    evidence = Evidence(model.noise**2)
    for finer in grids[1:]:
        if poll() and finer is not grid:
            continue  # a stopped run goes straight to its own grid
        for _ in range(pilot.rounds):
            if poll():
                break
            steadied = replace(evidence, misfit=evidence.misfit + model.noise**2 - noise**2)
            show = watcher.stage(f"Grid of {model.shape[0]} × {model.shape[1]}", model)
            unknowns = _pilot_run(Start(model, unknowns, steadied), pilot, show)
            evidence = evidence_of(model, unknowns)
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
