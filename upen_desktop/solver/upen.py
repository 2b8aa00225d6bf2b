"""UPenMM and GUPenMM: one majorization-minimization loop, for any operator, penalties and balance.

Bortolotti, Landi and Zama, "Uniform multi-penalty regularization for linear ill-posed inverse
problems". Their φ is ½‖Au − b‖²; here it is ‖Au − b‖² + β₀, which doubles every λ and changes no u.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.solver.compression import Misfit
from upen_desktop.solver.differences import Differences, Matrix
from upen_desktop.solver.penalties import AbsoluteSum, Penalty
from upen_desktop.solver.quadratic import InnerSolver, Quadratic

_BLEND = 0.9  # ε of Algorithm 2
_MAX_BLENDS = 60  # at a fixed point, rounding can reject every blend


@dataclass(frozen=True, eq=False)
class Problem:
    """The data term, the grid and the feasible set Ω."""

    misfit: Misfit
    differences: Differences
    lower: Array
    upper: Array

    def penalized(self, penalty: Matrix) -> Quadratic:
        return Quadratic(self.misfit, penalty, self.lower, self.upper)


@dataclass(frozen=True, eq=False)
class State:
    """What a rule may propose the next weights from."""

    unknowns: Array
    psi: Array
    unit: float  # φ / γ, which each λᵢψᵢ / cᵢ is to equal
    weights: Array  # that gave the unknowns


@dataclass(frozen=True, eq=False)
class Rule:
    """How the weights follow from a solution, and when they have settled."""

    method: str  # "upenmm", "gupenmm", or "upen": the proposed weights with no descent test
    gamma: float  # the balance; the Uniform Penalty Principle is γ = p
    penalties: Sequence[Penalty]  # their values and weights stand one after another
    structure: Callable[[State], Array]  # ψ̃, which takes the place of ψ in the proposed weights
    misfit_floor: float = 0.0  # β₀
    tolerance: float = 1e-2  # on the relative change of λ
    solution_tolerance: float = 0.0  # on that of u; either ends the run
    max_iterations: int = 500
    ordinary_phi: float = np.inf  # of a first φ beyond this, only the root adds to the weights

    @cached_property
    def multiplicities(self) -> Array:
        return np.concatenate([np.full(each.size, each.multiplicity) for each in self.penalties])

    def psi(self, unknowns: Array) -> Array:
        return np.concatenate([penalty.values(unknowns) for penalty in self.penalties])

    def state(self, unknowns: Array, misfit: float) -> State:
        """Of a first guess, to take λ⁰ from."""
        psi = self.psi(unknowns)
        return State(unknowns, psi, (misfit + self.misfit_floor) / self.gamma, np.ones(psi.size))

    def with_absolute_sum(self, floor: float) -> Self:
        """With the L1 penalty as the last."""
        return replace(self, penalties=[*self.penalties, AbsoluteSum(floor)])

    def balanced(self, state: State) -> Array:
        """λ̂ᵢ = cᵢ φ / (γ ψᵢ), the minimizer of the surrogate."""
        return self.multiplicities * state.unit / state.psi

    def proposed(self, state: State) -> Array:
        """λ̃ᵢ = cᵢ φ / (γ ψ̃ᵢ)."""
        return self.multiplicities * state.unit / self.structure(state)

    def log_surrogate(self, phi: float, psi: Array, weights: Array) -> float:
        """log Q / p, for Q = (φ + λᵀψ)^(γ+p) / ∏λᶜ and p = Σc. Q itself overflows."""
        count = self.multiplicities.sum()
        logs = self.multiplicities @ np.log(weights)
        return float(((self.gamma + count) * np.log(phi + weights @ psi) - logs) / count)


@dataclass(frozen=True, eq=False)
class Step:
    """uᵏ with the λᵏ that gave it."""

    unknowns: Array
    weights: Array
    surrogate: float
    inner_iterations: int
    gamma: float = 0.0


@dataclass(frozen=True, eq=False)
class Run:
    steps: list[Step]
    status: Literal["converged", "not-converged", "stopped"]


Callback = Callable[[Step | None], bool]
"""Gets each step, and None when polled from within one. True stops the run."""


def weighted_problem(problem: Problem, penalties: Sequence[Penalty], weights: Array) -> Quadratic:
    """Step 3 of both algorithms."""
    quadratic, start = problem.penalized(None), 0
    for penalty in penalties:
        quadratic = penalty.added_to(quadratic, weights[start : start + penalty.size])
        start += penalty.size
    return quadratic


def minimize(
    problem: Problem,
    rule: Rule,
    solver: InnerSolver,
    unknowns: Array,
    weights: Array,
    callback: Callback = lambda _: False,
) -> Run:
    """Alternate u and λ from the given start. A stopped run ends on its last whole step."""
    steps: list[Step] = []
    while len(steps) < rule.max_iterations:
        quadratic = weighted_problem(problem, rule.penalties, weights)
        solution = solver(quadratic, unknowns, lambda: callback(None))
        if solution.stopped and steps:
            return Run(steps, "stopped")
        previous, unknowns = unknowns, solution.unknowns
        phi, psi = problem.misfit.inside(unknowns) + rule.misfit_floor, rule.psi(unknowns)
        if not steps and phi > rule.ordinary_phi:
            rule = replace(rule, gamma=rule.gamma * float(np.sqrt(phi / rule.ordinary_phi)))
        surrogate = rule.log_surrogate(phi, psi, weights)
        steps.append(Step(unknowns, weights, surrogate, solution.iterations, rule.gamma))
        if solution.stopped or callback(steps[-1]):
            return Run(steps, "stopped")
        is_settled = len(steps) > 1 and _within(unknowns, previous, rule.solution_tolerance)
        if not is_settled:
            state = State(unknowns, psi, phi / rule.gamma, weights)
            weights = _next_weights(rule, state, phi, surrogate)
        if is_settled or _within(weights, steps[-1].weights, rule.tolerance):
            return Run(steps, "converged" if solution.converged else "not-converged")
    return Run(steps, "not-converged")


def _next_weights(rule: Rule, state: State, phi: float, surrogate: float) -> Array:
    balanced = rule.balanced(state)
    if rule.method == "upenmm":
        return balanced
    proposed = rule.proposed(state)
    if rule.method == "upen":
        return proposed

    def blend(power: int) -> Array:
        return _BLEND**power * proposed + (1 - _BLEND**power) * balanced

    def descends(power: int) -> bool:
        return rule.log_surrogate(phi, state.psi, blend(power)) <= surrogate

    # Algorithm 2: the first of εʲ λ̃ + (1 − εʲ) λ̂ that does not raise Q. The λ that do not
    # form a convex set about λ̂, so bisection finds it.
    first = 0 if descends(0) else bisect_left(range(_MAX_BLENDS), True, 1, key=descends)
    return blend(first) if first < _MAX_BLENDS else balanced


def _within(new: Array, old: Array, tolerance: float) -> bool:
    return bool(np.linalg.norm(new - old) <= tolerance * np.linalg.norm(old))
