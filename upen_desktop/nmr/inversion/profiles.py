"""The constants of the two profiles: those of the paper, and those taken from the data."""

import math
from dataclasses import dataclass

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.inversion.model import Model
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.filters import MaximumFilter, MeanFilter
from upen_desktop.solver.upen import Rule


@dataclass(frozen=True)
class Constants:
    """In terms of the density per decade of data scaled to 1, so that no grid step appears."""

    balance: float  # κ, for the typical noise, width and extent
    noise_power: float  # κ falls as the noise rises …
    width_power: float  # … and follows the width of the distribution's features
    extent_power: float  # … and the range that it covers
    scale_power: float  # 1: the filter sees a peak of any width alike; 0: it has a fixed reach
    reach: float  # of the filter, in decades, at the typical width
    slope_weight: float
    level_weight: float
    typical_curvature: float
    # The filter's power. Above 1 it draws lines, but starves the small neighbours of a peak.
    contrast: tuple[float, float]  # for lines, and for peaks whose width the data show
    least_curvature: float  # √ε
    first_density: float  # what the first fit expects
    solution_tolerance: float


# Fitted on random simulated distributions, and checked on others.
CONSTANTS = {
    1: Constants(
        balance=12.0,
        noise_power=-0.5,
        width_power=0.0,
        extent_power=0.3,
        scale_power=1.25,
        reach=0.09,
        slope_weight=22.0,
        level_weight=180.0,
        typical_curvature=9.0,
        contrast=(1.1, 0.93),
        least_curvature=0.15,
        first_density=1.0,
        solution_tolerance=0.015,
    ),
    2: Constants(
        balance=900.0,
        noise_power=-0.48,
        width_power=0.5,
        extent_power=0.0,
        scale_power=0.0,
        reach=0.1,
        slope_weight=170.0,
        level_weight=1500.0,
        typical_curvature=30.0,
        contrast=(0.97, 0.97),
        least_curvature=8.0,
        first_density=0.12,
        solution_tolerance=0.05,
    ),
}
_TYPICAL_NOISE = {1: 1e-4, 2: 1e-5}  # σ / ‖b‖
_TYPICAL_WIDTH, _TYPICAL_EXTENT = 0.3, 1.0  # decades
_WIDTHS = 0.06, 1.5  # narrower, and the filter would reach no neighbour
_AROUND, _CLEARLY_WIDER = 0.2, 1.8  # decades, and a factor
_LINE_TO_PEAK = 0.08, 0.14  # widths
_TOLERANCE = 1e-2


@dataclass(frozen=True)
class Evidence:
    """What earlier fits have shown about the data."""

    misfit: float  # the mean square residual per singular vector kept, systematic error included
    width: float = _TYPICAL_WIDTH  # of the distribution's features, in decades
    extent: float = _TYPICAL_EXTENT  # of the whole distribution
    widening: Array | float = 1.0  # per point: the factor on `width` where features are broader
    resolved: float = 0.0  # 0 while the features may be lines, 1 once they are clearly wider
    boldness: float = 1.0  # the factor on κ that the data tolerate


def evidence_of(model: Model, unknowns: Array) -> Evidence:
    width = _feature_width(model, unknowns)
    return Evidence(
        model.problem.misfit.inside(unknowns) / model.rank,
        width,
        _extent(model, unknowns),
        _widening(model, unknowns, width),
        float(np.interp(width, _LINE_TO_PEAK, (0, 1))),
    )


def _feature_width(model: Model, unknowns: Array) -> float:
    """‖u‖ / ‖∇u‖ in decades: √2 times the width of a lone Gaussian peak in 1D."""
    slope = model.problem.differences.squared_slope(unknowns).sum()
    if not slope:
        return _TYPICAL_WIDTH
    return float(np.clip(model.mean_step * np.sqrt(unknowns @ unknowns / slope), *_WIDTHS))


def _widening(model: Model, unknowns: Array, width: float) -> Array | float:
    """In 1D a line sets the width for all, which would draw a broad peak beside it as a polygon."""
    if len(model.shape) > 1 or not unknowns.any():
        return 1.0
    distances = model.mean_step * np.arange(1 - unknowns.size, unknowns.size)
    window = np.exp(-np.minimum((distances / _AROUND) ** 2 / 2, 100))
    level, slope = (
        np.convolve(window, values, "valid")
        for values in (unknowns**2, model.problem.differences.squared_slope(unknowns))
    )
    squares = (level + 1e-6 * level.max()) / (slope + 1e-6 * slope.max() + 1e-300)
    widths = np.minimum(model.mean_step * np.sqrt(squares), 2 * _TYPICAL_WIDTH)
    return np.maximum(widths / (_CLEARLY_WIDER * width), 1)


def _extent(model: Model, unknowns: Array) -> float:
    """exp(entropy), in decades: the width of a plateau that is spread as widely."""
    shares = unknowns[unknowns > 0] / unknowns[unknowns > 0].sum()
    return model.mean_step * math.exp(-shares @ np.log(shares)) if shares.size else _TYPICAL_EXTENT


def first_weight(model: Model, noise: float) -> float:
    """Tikhonov's weight on ‖u‖² for the first fit: noise over expected amplitude, squared."""
    return (noise / (CONSTANTS[len(model.shape)].first_density * math.prod(model.steps))) ** 2


def automatic_rule(model: Model, settings: Settings, evidence: Evidence) -> Rule:
    """φ is the residual inside the compressed subspace, where systematic error shows too."""
    constants, step, area = CONSTANTS[len(model.shape)], model.mean_step, math.prod(model.steps)
    noise = math.sqrt(max(model.noise**2, evidence.misfit)) / model.data.norm
    relative_noise = min(max(noise / _TYPICAL_NOISE[len(model.shape)], 1e-2), 1e2)
    relative_width = evidence.width / _TYPICAL_WIDTH
    kappa = constants.balance * area * evidence.boldness
    kappa *= relative_noise**constants.noise_power * relative_width**constants.width_power
    kappa *= (evidence.extent / _TYPICAL_EXTENT) ** constants.extent_power
    # More smoothing goes into β₀, and γ rises with it: else φ and λ would feed each other.
    more = max(settings.smoothing, 1.0) ** 2 - 1
    gamma = settings.gamma or model.rank / kappa
    scale = relative_width**constants.scale_power
    local_step = step / scale / evidence.widening**constants.scale_power
    curvature_unit = area * step**2  # (Lu)ᵢ for a density of curvature 1
    return Rule(
        settings.method,
        gamma=gamma * max(settings.smoothing, 1 / settings.smoothing),
        epsilon=settings.epsilon or (constants.least_curvature * curvature_unit) ** 2,
        structure=MeanFilter(
            reach=tuple(constants.reach * scale / axis_step for axis_step in model.steps),
            slope_weight=constants.slope_weight * local_step**2,
            level_weight=constants.level_weight * local_step**4,
            power=float(np.interp(evidence.resolved, (0, 1), constants.contrast)),
            typical=(constants.typical_curvature * curvature_unit) ** 2,
        ),
        misfit_floor=model.rank * (more * evidence.misfit + model.data.least_noise**2),
        l1=settings.l1_penalty == "on",
        tolerance=settings.tolerance or _TOLERANCE,
        solution_tolerance=0.0 if settings.tolerance else constants.solution_tolerance,
        max_iterations=settings.max_iterations,
    )


def published_rule(model: Model, settings: Settings) -> Rule:
    """γ = p, a fixed ε, and φ the residual over all points."""
    is_map = len(model.shape) == 2
    l1 = settings.l1_penalty == "on" or (settings.l1_penalty == "automatic" and is_map)
    return Rule(
        settings.method,
        gamma=(settings.gamma or math.prod(model.shape) + l1) / settings.smoothing,
        epsilon=settings.epsilon or (1e-6 if is_map else 1e-5),
        structure=MaximumFilter(with_slope=is_map),
        misfit_floor=model.problem.misfit.outside + model.rank * model.data.least_noise**2,
        l1=l1,
        tolerance=settings.tolerance or _TOLERANCE,
        max_iterations=settings.max_iterations,
    )
