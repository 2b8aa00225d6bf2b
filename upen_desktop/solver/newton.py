"""Projected Newton: exact solves on the free set, until the KKT conditions hold.

Each step minimizes over the unknowns that are off their bounds, then binds those that crossed a
bound and frees those that the gradient pulls off one. From a good warm start that settles in a few
steps. Where it does not, an interior-point search finds the free set and the steps finish from it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from upen_desktop.arrays import Array
from upen_desktop.solver.faces import Interrupted, face_maker
from upen_desktop.solver.interior import interior_steps
from upen_desktop.solver.quadratic import Poll, Quadratic, Solution, never

_KKT_TOLERANCE = 1e-6
_SEARCH_GAPS = (1e-7, 1e-8, 1e-11)
_PATIENCE = {True: 5, False: 25}  # steps that may bring no progress, on a map and on a curve
_FEW = 10  # bounds still changing
_MAX_STEPS = 60
_MAX_REFINEMENTS = 5
_MAX_REWEIGHTINGS = 200
_STILL = 0.04  # of the solution's norm
_MANY_CROSSED = 0.03  # of the free unknowns


def projected_newton(
    problem: Quadratic, start: Array, poll: Poll = never, stillness: float = 0.0
) -> Solution:
    """With `stillness`, no more bounds are let go once a step moves u by less than this share."""
    if np.any(problem.l1_weight) and problem.lower.min() < 0:
        return _reweighted(problem, start, poll)
    return _Search(problem, start, poll, stillness).run()


def inexact_newton(problem: Quadratic, start: Array, poll: Poll = never) -> Solution:
    """For a map: feasible, no worse than the start, and the minimum on its own face.

    The edge of a map's faint wings creeps outwards by a bin a step. That is left to the next
    outer iteration, once a step has hardly moved the solution.
    """
    return projected_newton(problem, start, poll, _STILL)


class _Search:
    def __init__(self, problem: Quadratic, start: Array, poll: Poll, stillness: float) -> None:
        self._problem, self._poll, self._stillness = problem, poll, stillness
        self._face = face_maker(problem, poll)
        # A map's step is costly, so it pays to get the most from each; a curve's is not.
        self._is_map = sparse.issparse(problem.penalty)
        self._movable = problem.lower < problem.upper
        self._best = problem.clip(start)
        self._best_value = problem.value(self._best)
        self._visited = self._is_free(self._best)
        self._iterations = 0
        misfit = problem.misfit
        self._rounding = 1e-15 * np.abs(misfit.operator.adjoint(misfit.data)).max()

    def run(self) -> Solution:
        try:
            converged = self._settle()
        except Interrupted:
            return Solution(self._best, self._iterations, converged=False, stopped=True)
        return Solution(self._best, self._iterations, converged)

    def _settle(self) -> bool:
        # From nothing, the steps rarely settle on a map.
        hopeless = self._is_map and not self._best.any()
        if not hopeless and self._newton_steps(self._best):
            return True
        # First among the unknowns that the steps have touched, then among all.
        working = self._visited if self._visited.any() else self._movable
        for gap in _SEARCH_GAPS:
            index, guess = np.flatnonzero(working), self._best
            if not index.size:
                break
            steps = interior_steps(self._problem, self._face(index), index, self._best, gap)
            for inside, snapped in steps:
                self._count()
                self._offer(inside)
                guess = snapped
            if self._newton_steps(guess):
                return True
            working = self._movable
        return False

    def _count(self) -> None:
        self._iterations += 1
        if self._poll():
            raise Interrupted

    def _offer(self, feasible: Array) -> None:
        if (value := self._problem.value(feasible)) <= self._best_value:
            self._best, self._best_value = feasible, value

    def _is_level_with_best(self, unknowns: Array) -> bool:
        """On very clean data, rounding alone can free and bind the same few unknowns for ever."""
        return abs(self._problem.value(unknowns) - self._best_value) <= 1e-7 * self._best_value

    def _is_free(self, unknowns: Array) -> Array:
        return (unknowns > self._problem.lower) & (unknowns < self._problem.upper)

    def _newton_steps(self, unknowns: Array) -> bool:
        free = self._is_free(unknowns)
        if not free.any():
            free = self._pulled_off_bound(unknowns)
        fewest, patience = unknowns.size + 1, _PATIENCE[self._is_map]
        settled = False  # from then on, bounds are only added
        for _ in range(_MAX_STEPS):
            self._count()
            minimize = self._minimizer_on(free.nonzero()[0])
            before, unknowns = unknowns, minimize(unknowns)
            feasible = self._problem.clip(unknowns)
            changes = crossed = feasible != unknowns
            if self._stillness and not settled and fewest <= unknowns.size:
                moved = np.linalg.norm(unknowns - before)
                settled = bool(moved < self._stillness * np.linalg.norm(unknowns))
            if settled and not crossed.any():
                self._offer(unknowns)
                if self._best is unknowns:
                    return True
                settled = False
            if not settled:
                changes = crossed | (~free & self._pulled_off_bound(unknowns))
            self._visited |= free | changes
            count = int(np.count_nonzero(changes))
            if not count:
                self._best = self._problem.clip(minimize(unknowns))
                return True
            if self._is_map:
                self._offer(feasible)
            if self._is_map and fewest <= count <= _FEW and self._is_level_with_best(unknowns):
                return True
            patience = _PATIENCE[self._is_map] if count < fewest else patience - 1
            if not patience:
                break
            if self._is_map and np.count_nonzero(crossed) > _MANY_CROSSED * free.sum():
                changes = crossed  # this far outside the bounds, the pulls on the others mislead
            unknowns, free, fewest = feasible, free ^ changes, min(fewest, count)
        return False

    def _minimizer_on(self, index: Array) -> Callable[[Array], Array]:
        """The Newton step on a face. Taking it again regains digits lost to the conditioning."""
        if not index.size:
            return lambda unknowns: unknowns
        face = self._face(index)
        face.factorize()
        # Woodbury's identity loses so many that the next face would be misjudged.
        solves = _MAX_REFINEMENTS if self._is_map else 1

        def minimize(unknowns: Array) -> Array:
            unknowns = unknowns.copy()
            for left in reversed(range(solves)):
                residual, pull = self._problem.pulls(unknowns)
                step = face.solve(residual, pull[index])
                unknowns[index] += step
                if left and np.abs(step).max() <= 1e-6 * np.abs(unknowns).max():
                    break
            return unknowns

        return minimize

    def _pulled_off_bound(self, unknowns: Array) -> Array:
        problem = self._problem
        residual, pull = problem.pulls(unknowns)
        descent = problem.misfit.operator.adjoint(residual) + pull
        objective = max(residual @ residual - unknowns @ pull, 0)
        inward = np.where(unknowns <= problem.lower, descent, -descent)
        # A pull g on a spring of stiffness Bᵢᵢ would lower the objective by about g²/Bᵢᵢ.
        negligible = _KKT_TOLERANCE * np.sqrt(problem.stiffness * objective)
        return self._movable & (inward > negligible + self._rounding)


def _reweighted(problem: Quadratic, start: Array, poll: Poll) -> Solution:
    """An L1 term on signed unknowns, through its majorant |u| ≤ u²/(2|u₀|) + |u₀|/2."""
    best, iterations = problem.clip(start), 0
    diagonal = sparse.diags_array if sparse.issparse(problem.penalty) else np.diag
    unknowns, smallest = best, 0.1
    for _ in range(_MAX_REWEIGHTINGS):
        # The floor lets an unknown that starts at zero leave it.
        size = np.maximum(np.abs(unknowns), smallest * (np.abs(unknowns).max() or 1.0))
        penalty = problem.penalty + diagonal(problem.l1_weight / (2 * size))
        step = projected_newton(replace(problem, penalty=penalty, l1_weight=0.0), unknowns, poll)
        gain = abs(problem.value(unknowns) - problem.value(step.unknowns))
        unknowns, iterations = step.unknowns, iterations + step.iterations
        best = min(best, unknowns, key=problem.value)
        if step.stopped or (smallest < 1e-6 and gain <= 1e-7 * problem.value(best)):
            return Solution(best, iterations, not step.stopped, step.stopped)
        smallest = max(smallest / 10, 1e-9)
    return Solution(best, iterations, converged=False)
