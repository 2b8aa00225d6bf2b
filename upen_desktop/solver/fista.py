"""FISTA (Beck and Teboulle, 2009) with gradient restarts, in the metric AᵀA + D.

D is diagonal, and bounds B by Gershgorin's theorem. With the data term in the metric, the steps no
longer shrink with the noise: only the penalty's conditioning is left. The proximal map then has
one unknown for each row of A, and a Newton step or two find it (Becker and Fadili, 2012).
"""

import math

import numpy as np
from scipy.linalg import lapack

from upen_desktop.arrays import Array
from upen_desktop.solver.faces import capacitance
from upen_desktop.solver.quadratic import Poll, Quadratic, Solution, never

_LEAST_GAIN = 1e-10  # of the objective: a proximal step that gains less ends the search
_MAX_NEWTON_STEPS = 50
_MAX_HALVINGS = 40


def fista(
    problem: Quadratic, start: Array, poll: Poll = never, max_iterations: int = 20_000
) -> Solution:
    proximal = _ProximalMap(problem)
    start = unknowns = ahead = problem.clip(start)
    momentum, converged, stopped, iterations = 1.0, False, False, 0
    while iterations < max_iterations and not (converged or stopped):
        previous, (unknowns, is_exact) = unknowns, proximal(ahead)
        step, gained = unknowns - previous, proximal.metric * (ahead - unknowns)
        gain = gained @ (ahead - unknowns)
        converged = is_exact and gain <= _LEAST_GAIN * problem.value(unknowns)
        if gained @ step > 0:
            momentum = 1.0
        following = (1 + math.sqrt(1 + 4 * momentum**2)) / 2
        ahead, momentum = unknowns + (momentum - 1) / following * step, following
        iterations += 1
        stopped = not converged and poll()
    return Solution(min(unknowns, start, key=problem.value), iterations, converged, stopped)


class _ProximalMap:
    """min ‖Au − b‖² + ‖u − v‖²_D + α‖u‖₁ within the bounds, through its residual c = b − Au."""

    def __init__(self, problem: Quadratic) -> None:
        self._problem, self._operator = problem, problem.misfit.operator
        self.metric = np.maximum(abs(problem.penalty).sum(axis=1), problem.stiffness)
        self._threshold = problem.l1_weight / (2 * self.metric)
        self._residual = np.zeros(problem.misfit.data.size)
        self._free, self._factor = np.zeros(0, bool), np.zeros((0, 0))

    def __call__(self, point: Array) -> tuple[Array, bool]:
        """The step from a point, and whether it was found exactly."""
        centre = point - self._problem.penalty @ point / self.metric
        moved = centre + self._operator.adjoint(self._residual) / self.metric
        unknowns, free = self._within(moved)
        for _ in range(_MAX_NEWTON_STEPS):
            if not np.array_equal(free, self._free):
                index = np.flatnonzero(free)
                scaled = self._operator.columns[index] / np.sqrt(self.metric[index, None])
                self._free, self._factor = free, capacitance(scaled)
            gap = self._problem.misfit.data - self._operator.apply(unknowns) - self._residual
            step = lapack.dpotrs(self._factor, gap, lower=True)[0]
            pull, length = self._operator.adjoint(step), 1.0
            # The dual is concave: it has risen as long as its slope along the step is positive.
            for _ in range(_MAX_HALVINGS):
                after, free = self._within(moved + length * pull / self.metric)
                is_same = np.array_equal(free, self._free)
                if is_same or step @ (gap - length * step) >= pull @ (after - unknowns):
                    break
                length /= 2
            self._residual = self._residual + length * step
            moved, unknowns = moved + length * pull / self.metric, after
            if is_same and length == 1:
                return unknowns, True
        return unknowns, False

    def _within(self, moved: Array) -> tuple[Array, Array]:
        """The nearest point that the L1 term and the bounds allow, and where it follows `moved`."""
        shrunk = moved - np.minimum(np.maximum(moved, -self._threshold), self._threshold)
        unknowns = self._problem.clip(shrunk)
        return unknowns, (unknowns == shrunk) & (np.abs(moved) >= self._threshold)
