"""Non-negative 1D solutions that rise or fall over given stretches.

Within a stretch u is a running sum of non-negative increments, so the inner solvers need only
their ordinary bounds.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.solver.operators import MatrixOperator
from upen_desktop.solver.quadratic import InnerSolver, Poll, Quadratic, Solution

Stretch = tuple[int, int, bool]
"""First and last index, and whether u rises between them. Stretches do not overlap."""


def keeping_monotonic(solver: InnerSolver, stretches: Sequence[Stretch]) -> InnerSolver:
    def solve(problem: Quadratic, start: Array, poll: Poll) -> Solution:
        sums, increments = np.eye(start.size), start.copy()
        for first, last, rising in stretches:
            index = np.arange(first, last + 1)[:: 1 if rising else -1]
            sums[np.ix_(index, index)] = np.tri(index.size)
            increments[index] = np.diff(np.maximum.accumulate(start[index]), prepend=0)
        matrix = problem.misfit.operator.columns.T @ sums
        in_increments = replace(
            problem,
            misfit=replace(problem.misfit, operator=MatrixOperator(matrix)),
            penalty=sums.T @ problem.penalty @ sums,
            l1_weight=problem.l1_weight * sums.sum(axis=0),
        )
        solution = solver(in_increments, increments, poll)
        return replace(solution, unknowns=sums @ solution.unknowns)

    return solve


def best_stretches(
    problem: Quadratic, solver: InnerSolver, free: Array, peaks: int, poll: Poll
) -> list[Stretch]:
    """The stretches of the best solution with at most `peaks` peaks.

    The turning points start from the tallest maxima of the unconstrained solution `free`, and then
    move for as long as the objective falls.
    """
    size = free.size
    values: dict[tuple[int, ...], float] = {}

    def stretches(turns: tuple[int, ...]) -> list[Stretch]:
        edges = pairwise([-1, *turns, size - 1])
        return [(a + 1, b, n % 2 == 0) for n, (a, b) in enumerate(edges) if a < b]

    def value(turns: tuple[int, ...]) -> float:
        if turns not in values:
            ordered = all(a <= b for a, b in pairwise([0, *turns, size - 1]))
            values[turns] = np.inf
            if ordered and not poll():
                solution = keeping_monotonic(solver, stretches(turns))(problem, free, poll)
                values[turns] = problem.value(solution.unknowns)
        return values[turns]

    padded = np.pad(free, 1, constant_values=-np.inf)
    maxima = np.flatnonzero((free > padded[:-2]) & (free >= padded[2:]))
    tallest = sorted(int(top) for top in maxima[np.argsort(-free[maxima])[: peaks + 2]])
    starts = []
    for tops in combinations(tallest, min(peaks, len(tallest))):
        valleys = [a + int(np.argmin(free[a:b])) for a, b in pairwise(tops)]
        starts.append(tuple(sorted([*tops, *valleys])))
    turns = min(starts, key=value)
    for stride in (max(size // 16, 1), max(size // 48, 1), 1):
        while True:
            moves = [
                (*turns[:n], turn + move, *turns[n + 1 :])
                for n, turn in enumerate(turns)
                for move in (-stride, stride)
            ]
            moved = min(moves, key=value)
            if value(moved) >= value(turns) * (1 - 1e-9):
                break
            turns = moved
    return stretches(turns)
