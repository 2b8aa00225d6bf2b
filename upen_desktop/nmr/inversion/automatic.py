"""The automatic profile: windowed penalties on each direction's curvature, and on the level."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy import ndimage

from upen_desktop.arrays import Array
from upen_desktop.bundled import bundled
from upen_desktop.nmr.inversion.model import Model
from upen_desktop.nmr.inversion.network import Proposer
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.penalties import Squares, gaussian_mean
from upen_desktop.solver.upen import Rule, State

TOLERANCE = 1e-2
BALANCE = {1: 12.0, 2: 900.0}  # κ at the typical noise: it sets the scale of a stated γ
STEADYING = 4.0  # β₀ over the misfit that is expected. Without it φ and λ would feed each other
TYPICAL_NOISE = {1: 1e-4, 2: 1e-5}  # σ / ‖b‖, by the number of axes
NOISE_RANGE = 1e-2, 1e3  # times that
LARGEST_EXCESS = {1: 5.0, 2: 100.0}  # of the model's error over the noise, that adds smoothing
_AMPLE_ENOUGH = 1e-3  # of the data's norm
TYPICAL_CURVATURE = 10.0
_SOLUTION_TOLERANCE = {1: 0.015, 2: 0.02}


@dataclass(frozen=True)
class Constants:
    """For the density per decade of data scaled to 1, so that no grid step appears.

    `tests/benchmarks/fitting` makes them. docs/method.md has the equations.
    """

    noise_power: float  # κ follows the noise by a power …
    error_power: float  # … and by another the excess of the model's error over the noise
    window: float  # decades
    share: float  # the multiplicity of a penalty on the curvature
    floor: float  # its √ε
    start: float  # the curvature that the uniform weights expect
    level_share: float  # the same three for the level
    level_floor: float
    level_start: float
    wider_window: float  # of ψ̃, and what it takes in: the other directions, the slope, the level
    across: float
    slope: float
    level: float
    power: float
    scale: float


@cache
def constants(dimensions: int) -> Constants:
    path = bundled("resources", "method", "curve.json" if dimensions == 1 else "map.json")
    return Constants(**json.loads(path.read_text()))


def penalties(
    model: Model, epsilon: float | None = None, smoothing: float = 1.0
) -> tuple[Squares, Squares]:
    """More smoothing leaves the level's weights as they are: those would narrow a peak."""
    design, grid = model.design, model.problem.differences
    fitted = constants(len(design.shape))
    window = tuple(fitted.window / step for step in design.steps)
    floor = epsilon or (fitted.floor * design.unit_of_curvature) ** 2
    level_share = fitted.level_share / max(smoothing, 1.0)
    return (
        Squares(grid.curvatures, floor, window, fitted.share),
        Squares(grid.level, (fitted.level_floor * design.area) ** 2, window, level_share),
    )


def balance(model: Model) -> float:
    """κ: each λᵢψᵢ / cᵢ is this many times the variance of a datum."""
    errors, dimensions = model.errors, len(model.design.shape)
    fitted, noise = constants(dimensions), errors.scatter / model.data.norm
    relative = float(np.clip(noise / TYPICAL_NOISE[dimensions], *NOISE_RANGE))
    return BALANCE[dimensions] * model.design.area * relative**fitted.noise_power


def gamma(model: Model, settings: Settings) -> float:
    """As a user states it: each λᵢψᵢ / cᵢ is about the misfit over this."""
    return settings.gamma or model.errors.spare / balance(model)


def automatic_rule(model: Model, settings: Settings) -> Rule:
    """φ is the residual inside the compressed subspace, where the model's error shows too."""
    expected, smoothing = expected_misfit(model), settings.smoothing
    # More smoothing goes into β₀ too, and γ rises with β₀.
    growth = (1 + STEADYING) * max(smoothing, 1.0) ** 2
    local = penalties(model, settings.epsilon, smoothing)
    structure: Callable[[State], Array] = partial(_filtered, model, local[0])
    dimensions = len(model.design.shape)
    is_trained_for = dimensions == 1 and not model.data.forward.kernels[0].is_test
    if settings.method == "gupenmm" and is_trained_for and model.problem.lower.min() >= 0:
        structure = Proposer(model, balance(model), [e.multiplicity for e in local], smoothing)
    rule = Rule(
        settings.method,
        gamma(model, settings) * (1 + STEADYING) * max(smoothing, 1 / smoothing),
        local,
        structure,
        misfit_floor=(growth - 1) * expected,
        tolerance=settings.tolerance or TOLERANCE,
        solution_tolerance=0.0 if settings.tolerance else _SOLUTION_TOLERANCE[dimensions],
        max_iterations=settings.max_iterations,
        # What a setting forbids the fit to explain is no noise, and must not smooth all away.
        ordinary_phi=np.inf if settings.gamma else 2 * growth * expected,
    )
    return rule.with_absolute_sum(local[0].floor) if settings.l1_penalty == "on" else rule


def uniform_weights(model: Model, rule: Rule) -> Array:
    """λ⁰."""
    design, (curvature, level, *whole) = model.design, rule.penalties
    fitted = constants(len(design.shape))
    expected = (fitted.start * design.unit_of_curvature, fitted.level_start * design.area)
    psi = np.repeat([*np.square(expected), 1.0], [curvature.size, level.size, len(whole)])
    return rule.multiplicities * expected_unit(model, rule) / psi


def expected_unit(model: Model, rule: Rule) -> float:
    """φ / γ, before any u has a misfit of its own."""
    return (expected_misfit(model) + rule.misfit_floor) / rule.gamma


def expected_misfit(model: Model) -> float:
    """Where the model's error shows, the fit has absorbed more of it unseen. So it counts amply."""
    errors, dimensions = model.errors, len(model.design.shape)
    excess = min(errors.scatter / errors.noise, LARGEST_EXCESS[dimensions])
    ample = errors.scatter * excess ** constants(dimensions).error_power
    return errors.spare * max(min(ample, _AMPLE_ENOUGH * model.data.norm), errors.scatter) ** 2


def refined(amplitude: Array, shape: tuple[int, ...]) -> Array:
    """On a finer grid with the same ends, by a spline: straight pieces would have no curvature."""
    return ndimage.zoom(amplitude, np.divide(shape, amplitude.shape), mode="nearest")


def _filtered(model: Model, curvature: Squares, state: State) -> Array:
    """ψ̃ = s₀ (s/s₀)^p + ε. The slope and the level free the flanks and the top of a peak."""
    design, grid, unknowns = model.design, model.problem.differences, state.unknowns
    fitted, square_step = constants(len(design.shape)), design.area ** (2 / len(design.shape))
    own = curvature.stencil.apply(unknowns).reshape(-1, grid.size) ** 2
    shared = fitted.across * own.mean(axis=0)
    shared += fitted.slope * square_step * grid.squared_slope(unknowns)
    shared += fitted.level * (square_step * unknowns) ** 2
    window = [fitted.wider_window / step for step in design.steps]
    typical = (TYPICAL_CURVATURE * design.unit_of_curvature) ** 2
    ratio = gaussian_mean(own + shared, design.shape, window) / typical
    filtered = fitted.scale * typical * ratio**fitted.power + curvature.floor
    return np.concatenate([filtered, state.psi[curvature.size :]])
