"""Tikhonov regularization, ‖Au − b‖² + α‖Lu‖², with the classical rules for its one weight."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.solver.faces import face_maker
from upen_desktop.solver.newton import projected_newton
from upen_desktop.solver.quadratic import InnerSolver, Poll, Quadratic, Solution, never
from upen_desktop.solver.upen import Problem, Step

_DECADES = 15
_BISECTIONS = 5
_PER_DECADE = {1: 4, 2: 2}  # by the number of axes


@dataclass(frozen=True, eq=False)
class Candidate:
    weight: float
    quadratic: Quadratic
    solution: Solution

    @property
    def misfit(self) -> float:
        return self.quadratic.misfit.whole(self.solution.unknowns)

    @property
    def roughness(self) -> float:
        """‖Lu‖²."""
        unknowns = self.solution.unknowns
        return float(unknowns @ (self.quadratic.penalty @ unknowns)) / self.weight

    def as_step(self) -> Step:
        """With the logarithm of its objective in place of a surrogate."""
        unknowns, quadratic = self.solution.unknowns, self.quadratic
        objective = max(quadratic.value(unknowns) + quadratic.misfit.outside, 1e-300)
        weights = np.full(unknowns.size, self.weight)
        return Step(unknowns, weights, float(np.log(objective)), self.solution.iterations)

    def degrees_of_freedom(self) -> float:
        """tr H, over the unknowns that are off their bounds."""
        unknowns, quadratic = self.solution.unknowns, self.quadratic
        free = np.flatnonzero((unknowns > quadratic.lower) & (unknowns < quadratic.upper))
        if not free.size:
            return 0.0
        face = face_maker(quadratic)(free)
        face.factorize()
        return face.degrees_of_freedom()


def solve_tikhonov(
    problem: Problem,
    penalty: str,
    weight: float,
    start: Array | None = None,
    solver: InnerSolver = projected_newton,
    poll: Poll = never,
) -> Candidate:
    """`penalty` is "identity" or "curvature"."""
    grid = problem.differences
    stencil = grid.level if penalty == "identity" else grid.laplacian
    quadratic = problem.penalized(stencil.gram(np.full(grid.size, weight)))
    start = np.zeros(grid.size) if start is None else start
    return Candidate(weight, quadratic, solver(quadratic, start, poll))


def sweep(problem: Problem, penalty: str, poll: Poll = never) -> Iterator[Candidate]:
    """Solutions from a weight that flattens everything to one that does next to nothing."""
    operator = problem.misfit.operator
    probe = operator.adjoint(problem.misfit.data)
    heaviest = float(np.sum(operator.apply(probe) ** 2) / (probe @ probe)) if probe.any() else 1.0
    heaviest *= 1.0 if penalty == "identity" else 100.0
    count = _DECADES * _PER_DECADE[len(problem.differences.shape)] + 1
    unknowns = None
    for weight in heaviest * np.logspace(0, -_DECADES, count):
        candidate = solve_tikhonov(problem, penalty, float(weight), unknowns, poll=poll)
        yield candidate
        if candidate.solution.stopped:
            return
        unknowns = candidate.solution.unknowns


def choose_weight(
    problem: Problem, penalty: str, rule: str, noise: float, poll: Poll = never
) -> Candidate:
    """`rule` is "gcv", "l-curve" or "discrepancy"."""
    points = problem.misfit.points
    candidates: list[Candidate] = []
    scores: list[float] = []
    for candidate in sweep(problem, penalty, poll):
        candidates.append(candidate)
        if rule == "gcv" and not candidate.solution.stopped:
            spare = max(points - candidate.degrees_of_freedom(), 1e-9)
            scores.append(points * candidate.misfit / spare**2)
    if candidates[-1].solution.stopped:
        return candidates[-1]
    if rule == "gcv":
        return candidates[int(np.argmin(scores))]
    misfits = np.array([candidate.misfit for candidate in candidates])
    if rule == "l-curve":
        return candidates[_corner(misfits, np.array([c.roughness for c in candidates]))]
    # ‖r‖² = nσ². Where no weight reaches that, one standard deviation of χ² above the best fit.
    target = points * noise**2
    if misfits.min() >= target:
        target = misfits.min() * (1 + np.sqrt(2 / points))
    first = int(np.argmax(misfits <= target))
    light, heavy = candidates[first], candidates[max(first - 1, 0)]
    for _ in range(_BISECTIONS):
        weight = float(np.sqrt(light.weight * heavy.weight))
        middle = solve_tikhonov(problem, penalty, weight, light.solution.unknowns, poll=poll)
        light, heavy = (middle, heavy) if middle.misfit <= target else (light, middle)
    return light


def _corner(misfits: Array, roughness: Array) -> int:
    """The greatest curvature of (log‖r‖, log‖Lu‖)."""
    x, y = (np.log(np.maximum(values, 1e-300)) / 2 for values in (misfits, roughness))
    dx, dy = np.gradient(x), np.gradient(y)
    speed = np.hypot(dx, dy)
    # Where the bounds have stalled the curve, its curvature is rounding noise.
    curvature = (dy * np.gradient(dx) - dx * np.gradient(dy)) / np.maximum(speed, 0.01) ** 3
    return int(np.argmax(curvature))
