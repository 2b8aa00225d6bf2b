"""Which bounds hold at the minimum, found by Mehrotra's primal-dual interior-point method.

Its cost hardly depends on the conditioning or on how many bounds have to change, which is where
projected Newton steps alone are slow.
"""

from collections.abc import Iterator

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.solver.faces import Face
from upen_desktop.solver.quadratic import Quadratic

_MAX_STEPS = 80
_TO_BOUNDARY = 0.995


def interior_steps(
    problem: Quadratic, face: Face, index: Array, start: Array, gap: float
) -> Iterator[tuple[Array, Array]]:
    """Iterates over the unknowns `index`, each with a copy snapped onto the bounds that hold.

    Ends once the objective is within the fraction `gap` of its minimum on that face.
    """
    lower, upper = problem.lower[index], problem.upper[index]
    below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
    # Constraint k reads: sign[k] · (x[bounded[k]] − bound[k]) = slack[k] ≥ 0.
    bounded = np.concatenate([below, above])
    bound = np.concatenate([lower[below], upper[above]])
    sign = np.repeat([1.0, -1.0], [below.size, above.size])
    if not bounded.size:
        return

    def gathered(values: Array) -> Array:
        return np.bincount(bounded, values, index.size)

    barrier = max(problem.value(start), 1e-30) / bounded.size
    stiffness = problem.stiffness[index]
    margin = np.minimum(np.sqrt(barrier / stiffness), (upper - lower) / 4)
    margin = np.minimum(margin, np.abs(start).max() or np.inf)
    unknowns = start.copy()
    unknowns[index] = np.clip(start[index], lower + margin, upper - margin)
    slack = sign * (unknowns[index][bounded] - bound)
    # Stepping off the bounds can cost far more misfit than the start had.
    multiplier = max(barrier, problem.value(unknowns) / bounded.size) / slack
    remaining = 1.0  # of the start's violation of stationarity

    for _ in range(_MAX_STEPS):
        face.factorize(gathered(multiplier / slack))
        residual, pull = problem.pulls(unknowns)
        pull = pull[index]
        # Predictor: aim at complementarity 0; corrector: at what the predictor shows is in reach.
        slack_step = sign * face.solve(residual, pull)[bounded]
        multiplier_step = -multiplier * (1 + slack_step / slack)
        reached = (slack + _longest(slack, slack_step) * slack_step) @ (
            multiplier + _longest(multiplier, multiplier_step) * multiplier_step
        )
        duality = slack @ multiplier
        target = (reached / duality) ** 3 * duality / slack.size - slack_step * multiplier_step
        step = face.solve(residual, pull + gathered(sign * target / slack))
        slack_step = sign * step[bounded]
        multiplier_step = target / slack - multiplier * (1 + slack_step / slack)
        length = _TO_BOUNDARY * _longest(slack, slack_step)
        dual_length = _TO_BOUNDARY * _longest(multiplier, multiplier_step)
        # Tapia's indicator: at a bound that holds, the slack falls faster than its multiplier.
        holds = slack_step / slack < multiplier_step / multiplier
        unknowns = unknowns.copy()
        unknowns[index] += length * step
        slack = slack + length * slack_step
        multiplier = multiplier + dual_length * multiplier_step
        snapped = unknowns.copy()
        snapped[index[bounded[holds]]] = bound[holds]
        yield problem.clip(unknowns), problem.clip(snapped)
        remaining *= 1 - min(length, dual_length)
        if remaining < 1e-3 and 2 * slack @ multiplier <= gap * problem.value(unknowns) + 1e-30:
            return


def _longest(values: Array, step: Array) -> float:
    """The longest step, up to 1, that keeps positive values from turning negative."""
    return 1 / max(float(np.max(-step / values)), 1.0)
