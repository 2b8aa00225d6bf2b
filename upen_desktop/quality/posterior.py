"""Distributions that the data allow, from the normal approximation to the posterior of one fit.

Read as a prior, a penalty gives each √λ (Du)ᵢ the scatter of the noise. So shifting both it and the
data by random noise, and solving once, draws from the posterior. The weights are looser than the
fit's, which were tuned to one answer, and the instrument's terms keep all their doubt.
"""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.bundled import bundled
from upen_desktop.nmr.instrument.transient import SETTLING
from upen_desktop.nmr.inversion.again import model_of
from upen_desktop.nmr.inversion.model import Model
from upen_desktop.nmr.result import Result
from upen_desktop.solver.differences import Stencil
from upen_desktop.solver.faces import face_maker
from upen_desktop.solver.newton import projected_newton
from upen_desktop.solver.nonnegative import around
from upen_desktop.solver.penalties import gaussian_mean
from upen_desktop.solver.quadratic import Poll, Quadratic, never

_FAINT = 1e-3  # of a map's highest bin: away from all that is higher, it is taken to be empty
_UNDER_TRANSIENT = 3  # the echo up to whose time a transient can hide signal

Priors = list[tuple[Stencil, Array]]  # differences, each with its variance


@dataclass(frozen=True)
class Looseness:
    """How far the density may depart from the fit's. `tests/benchmarks/fitting` makes these."""

    window: float  # decades, over which the fit's own curvature and level are averaged
    curvature: float  # the prior's variance of the curvature, over that mean square …
    curvature_by_level: float
    curvature_floor: float
    level: float  # … and of the level
    level_floor: float
    pull: float  # the share of what the residual still pulls, by which the draws are shifted
    scale: float
    hidden: float = 0.0  # the squared density that a usual transient may hide in a curve


@cache
def looseness(dimensions: int) -> Looseness:
    path = bundled("resources", "method", "intervals.json")
    return Looseness(**json.loads(path.read_text())["curve" if dimensions == 1 else "map"])


def possible_distributions(result: Result, count: int, seed: int, poll: Poll = never) -> Array:
    """[draw, *grid], in the data's units. Raises `Interrupted` if the poll asks to stop."""
    model, unknowns = model_of(result, result.settings.changed(profile="automatic", ends="zero"))
    draws = draws_around(model, unknowns, looseness(len(result.grid)), count, seed, poll)
    draws = np.ascontiguousarray(draws).reshape(count, *result.amplitude.shape)
    return result.amplitude + model.data.amplitude_scale * draws


def draws_around(
    model: Model, unknowns: Array, loose: Looseness, count: int, seed: int, poll: Poll = never
) -> Array:
    """Changes of the amplitudes, one in each row."""
    design, problem, noise = model.design, model.problem, model.errors.scatter
    other = _with_hidden_signal(model, unknowns, loose)
    priors, random = _priors(model, [unknowns, other], loose), np.random.default_rng(seed)
    free = np.flatnonzero(problem.lower < problem.upper)
    if len(design.shape) == 2:
        strong = np.abs(unknowns) > _FAINT * np.abs(unknowns).max()
        free = np.intersect1d(free, around(strong.reshape(design.shape), (2, 2)))
    changes = np.outer(other - unknowns, np.full(count, 2 / 3))
    if not free.size:
        return changes.T
    face = face_maker(_penalized(model, priors), poll)(free)
    face.factorize()
    shifts: Any = sum(
        stencil.adjoint(random.standard_normal((stencil.size, count)) / np.sqrt(variances)[:, None])
        for stencil, variances in priors
    )
    residual = problem.misfit.data - problem.misfit.operator.apply(unknowns)
    shaken = loose.scale * noise * random.standard_normal((residual.size, count))
    changes[free] += face.solve(
        loose.pull * residual[:, None] + shaken, loose.scale * noise**2 * shifts[free]
    )
    if design.fits_efficiency and unknowns.sum() > 0:
        added = model.recovered_changes(changes, loose.scale * noise, random)
        changes += np.outer(unknowns, added) / unknowns.sum()
    return changes.T


def _with_hidden_signal(model: Model, unknowns: Array, loose: Looseness) -> Array:
    """Fast signal that the transient has taken for its own shows where the weights let it be."""
    if not (loose.hidden and (doubt := model.errors.variances.get(SETTLING))):
        return unknowns
    fast = np.exp(-((model.design.grid[0] / model.data.prepared.axes[0][_UNDER_TRANSIENT]) ** 2))
    priors = _priors(model, [unknowns], loose, loose.hidden * min(doubt, 1) ** 2 * fast)
    return projected_newton(_penalized(model, priors), unknowns).unknowns


def _priors(
    model: Model, centres: list[Array], loose: Looseness, hidden: Array | float = 0.0
) -> Priors:
    design, grid = model.design, model.problem.differences
    window = [loose.window / step for step in design.steps]
    unit = design.unit_of_curvature
    level, curvature = (
        gaussian_mean(
            np.mean([(of.apply(u) / size) ** 2 for u in centres], 0), design.shape, window
        )
        for of, size in ((grid.level, design.area), (grid.curvatures, unit))
    )
    curvature = loose.curvature * curvature.reshape(-1, grid.size) + loose.curvature_floor
    curvature += loose.curvature_by_level * (level + hidden)
    return [
        (grid.curvatures, curvature.ravel() * unit**2 / design.area),
        (grid.level, (loose.level * (level + hidden) + loose.level_floor) * design.area),
    ]


def _penalized(model: Model, priors: Priors) -> Quadratic:
    variance = model.errors.scatter**2
    return model.problem.penalized(sum(each.gram(variance / own) for each, own in priors))
