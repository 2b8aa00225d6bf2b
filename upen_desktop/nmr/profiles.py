"""The constants of the two profiles: those of the paper, and those taken from the data."""

import math

from upen_desktop.nmr.model import Model
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.upen import Rule

C = {
    1: dict(kappa=10.0, eps=2.0, slope=20.0, level=0.0, curv=1.0, start=0.5, floor=0.0, tol=0.01, utol=0.0),
    2: dict(kappa=550.0, eps=10.0, slope=150.0, level=0.0, curv=1.0, start=0.5, floor=0.0, tol=0.01, utol=0.03),
}
_QUIETEST = 1e-7  # of the data's norm: below this, rounding and the grid outweigh any noise


def working_noise(model: Model, noise: float) -> float:
    """The noise that the weights are balanced against; never zero."""
    norm = math.sqrt(float((model.data.components**2).sum()))
    return max(noise, _QUIETEST * norm)


def starting_weight(model: Model, noise: float) -> float:
    """Tikhonov's weight on ‖u‖² for a density of about this size."""
    return (working_noise(model, noise) / (C[len(model.shape)]["start"] * math.prod(model.steps))) ** 2


def rule_for(model: Model, settings: Settings, noise: float, first_misfit: float) -> Rule:
    dimensions, misfit = len(model.shape), model.problem.misfit
    rank = misfit.operator.shape[0]
    published = settings.profile == "published"
    l1 = settings.l1_penalty == "on" or (
        settings.l1_penalty == "automatic" and published and dimensions == 2
    )
    floor = rank * working_noise(model, 0.0) ** 2
    if published:
        return Rule(
            settings.method,
            gamma=(settings.gamma or math.prod(model.shape) + l1) / settings.smoothing,
            epsilon=settings.epsilon or (1e-5 if dimensions == 1 else 1e-6),
            misfit_floor=misfit.outside + floor,
            slope_weight=0.0 if dimensions == 1 else 1.0,
            l1=l1,
            tolerance=settings.tolerance or 1e-2,
            max_iterations=settings.max_iterations,
        )
    c = C[dimensions]
    area = math.prod(model.steps)
    step = area ** (1 / dimensions)
    floor += c["floor"] * rank * noise**2
    gamma = settings.gamma or (1 + c["floor"]) * rank / (c["kappa"] * area)
    if settings.smoothing > 1:
        floor += (settings.smoothing - 1) * (floor + first_misfit)
    else:
        gamma /= settings.smoothing
    return Rule(
        settings.method,
        gamma=gamma,
        epsilon=settings.epsilon or (c["eps"] * area * step**2) ** 2,
        misfit_floor=floor,
        slope_weight=c["slope"] * step**2,
        level_weight=c["level"] * step**4,
        curvature_weight=c["curv"],
        l1=l1,
        tolerance=settings.tolerance or c["tol"],
        solution_tolerance=0.0 if settings.tolerance else c["utol"],
        max_iterations=settings.max_iterations,
    )
