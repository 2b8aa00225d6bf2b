"""FISTA (Beck and Teboulle, 2009), with a diagonal metric and gradient restarts."""

import math

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.solver.quadratic import Poll, Quadratic, Solution, never

_CHECK_EVERY = 10


def fista(
    problem: Quadratic,
    start: Array,
    poll: Poll = never,
    max_iterations: int = 20_000,
    tolerance: float = 1e-5,
) -> Solution:
    """Converged means near the KKT conditions, never merely that the steps have become small."""
    operator, data = problem.misfit.operator, problem.misfit.data
    # AᵀA + B ≤ diag(metric), by ‖A‖² and Gershgorin's theorem: each unknown has its own step.
    metric = _squared_norm(problem) + abs(problem.penalty).sum(axis=1)
    threshold = problem.l1_weight / (2 * metric)
    has_l1 = bool(np.any(threshold))

    def proximal_step(point: Array) -> Array:
        descent = operator.adjoint(data - operator.apply(point)) - problem.penalty @ point
        moved = point + (descent + problem.tilt) / metric
        if has_l1:
            moved -= np.minimum(np.maximum(moved, -threshold), threshold)
        return problem.clip(moved)

    def is_stationary(point: Array) -> bool:
        pull = metric * (proximal_step(point) - point)
        return bool(np.sum(pull**2 / problem.stiffness) <= tolerance**2 * problem.value(point))

    start = unknowns = ahead = problem.clip(start)
    momentum, converged, stopped, iterations = 1.0, False, False, 0
    while iterations < max_iterations and not (converged or stopped):
        previous, unknowns = unknowns, proximal_step(ahead)
        step = unknowns - previous
        if (metric * (ahead - unknowns)) @ step > 0:
            momentum = 1.0
        following = (1 + math.sqrt(1 + 4 * momentum**2)) / 2
        ahead, momentum = unknowns + (momentum - 1) / following * step, following
        iterations += 1
        if iterations % _CHECK_EVERY == 0:
            stopped = poll()
            converged = iterations % (5 * _CHECK_EVERY) == 0 and is_stationary(unknowns)
    return Solution(min(unknowns, start, key=problem.value), iterations, converged, stopped)


def _squared_norm(problem: Quadratic) -> float:
    """A little more than ‖A‖², by the power method."""
    operator = problem.misfit.operator
    vector, norm = np.random.default_rng(0).random(operator.shape[1]), 0.0
    for _ in range(50):
        vector = operator.adjoint(operator.apply(vector / (np.linalg.norm(vector) or 1.0)))
        norm = float(np.linalg.norm(vector))
    return 1.05 * norm
