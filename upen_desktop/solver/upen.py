"""UPenMM and GUPenMM: one majorization-minimization loop, for any operator and balance γ.

Bortolotti, Landi and Zama, "Uniform multi-penalty regularization for linear ill-posed inverse
problems". Their φ is ½‖Au − b‖²; here it is ‖Au − b‖² + β₀, which doubles every λ and changes no u.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.solver.compression import Misfit
from upen_desktop.solver.differences import Differences, Matrix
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

    def penalized(self, penalty: Matrix, l1_weight: float = 0.0) -> Quadratic:
        return Quadratic(self.misfit, penalty, self.lower, self.upper, l1_weight)


@dataclass(frozen=True)
class Rule:
    """How the weights follow from a solution, and when they have settled."""

    method: str  # "upenmm", "gupenmm", or "upen": the filtered weights with no descent test
    gamma: float  # the balance; the Uniform Penalty Principle is γ = p
    epsilon: float  # the floor of each ψ
    structure: Callable[[Differences, Array], Array]  # ψ̃ − ε
    misfit_floor: float = 0.0  # β₀
    l1: bool = False  # a last penalty ‖u‖₁ + ε
    tolerance: float = 1e-2  # on the relative change of λ
    solution_tolerance: float = 0.0  # on that of u; either ends the run
    max_iterations: int = 500


@dataclass(frozen=True, eq=False)
class Step:
    """uᵏ with the λᵏ that gave it. With an L1 term, its weight is the last."""

    unknowns: Array
    weights: Array
    surrogate: float
    inner_iterations: int


@dataclass(frozen=True, eq=False)
class Run:
    steps: list[Step]
    status: Literal["converged", "not-converged", "stopped"]


Callback = Callable[[Step | None], bool]
"""Gets each step, and None when polled from within one. True stops the run."""


def penalties(problem: Problem, rule: Rule, unknowns: Array) -> Array:
    """ψᵢ = (Lu)ᵢ² + ε."""
    local = (problem.differences.curvature @ unknowns) ** 2
    return (np.append(local, np.abs(unknowns).sum()) if rule.l1 else local) + rule.epsilon


def fidelity(problem: Problem, rule: Rule, unknowns: Array) -> float:
    """φ."""
    return problem.misfit.inside(unknowns) + rule.misfit_floor


def balanced_weights(problem: Problem, rule: Rule, unknowns: Array) -> Array:
    """λ̂ᵢ = φ / (γ ψᵢ), the minimizer of the surrogate."""
    return fidelity(problem, rule, unknowns) / (rule.gamma * penalties(problem, rule, unknowns))


def filtered_weights(
    problem: Problem, rule: Rule, unknowns: Array, phi: float | None = None
) -> Array:
    """λ̃ᵢ = φ / (γ ψ̃ᵢ), with φ that of the same u unless given."""
    grid = problem.differences
    filtered = rule.structure(grid, unknowns) + rule.epsilon
    if rule.l1:
        # At γ = p = N + 1, the paper divides the local weights by N and the L1 weight by nothing.
        whole = np.abs(unknowns).sum() + rule.epsilon
        filtered = np.append(filtered * grid.size, whole) / (grid.size + 1)
    return (phi or fidelity(problem, rule, unknowns)) / (rule.gamma * filtered)


def starting_weights(problem: Problem, rule: Rule, unknowns: Array) -> Array:
    """λ⁰ from a first guess of u."""
    weights = balanced_weights if rule.method == "upenmm" else filtered_weights
    return weights(problem, rule, unknowns)


def log_surrogate(phi: float, psi: Array, weights: Array, gamma: float) -> float:
    """log Q / p, for Q = (φ + λᵀψ)^(γ+p) / ∏λ, which itself overflows."""
    return float((1 + gamma / psi.size) * np.log(phi + weights @ psi) - np.log(weights).mean())


def weighted_problem(problem: Problem, weights: Array) -> Quadratic:
    """Step 3 of both algorithms."""
    size = problem.differences.size
    return problem.penalized(
        problem.differences.curvature_penalty(weights[:size]), float(weights[size:].sum())
    )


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
        solution = solver(weighted_problem(problem, weights), unknowns, lambda: callback(None))
        if solution.stopped and steps:
            return Run(steps, "stopped")
        previous, unknowns = unknowns, solution.unknowns
        phi, psi = fidelity(problem, rule, unknowns), penalties(problem, rule, unknowns)
        surrogate = log_surrogate(phi, psi, weights, rule.gamma)
        steps.append(Step(unknowns, weights, surrogate, solution.iterations))
        if solution.stopped or callback(steps[-1]):
            return Run(steps, "stopped")
        weights = _next_weights(problem, rule, steps[-1], phi, psi)
        if _within(weights, steps[-1].weights, rule.tolerance) or (
            len(steps) > 1 and _within(unknowns, previous, rule.solution_tolerance)
        ):
            return Run(steps, "converged" if solution.converged else "not-converged")
    return Run(steps, "not-converged")


def _next_weights(problem: Problem, rule: Rule, step: Step, phi: float, psi: Array) -> Array:
    balanced = balanced_weights(problem, rule, step.unknowns)
    if rule.method == "upenmm":
        return balanced
    filtered = filtered_weights(problem, rule, step.unknowns)
    if rule.method == "upen":
        return filtered
    # Algorithm 2: the first of εʲ λ̃ + (1 − εʲ) λ̂ that does not raise Q.
    for power in range(_MAX_BLENDS):
        blend = _BLEND**power * filtered + (1 - _BLEND**power) * balanced
        if log_surrogate(phi, psi, blend, rule.gamma) <= step.surrogate:
            return blend
    return balanced


def _within(new: Array, old: Array, tolerance: float) -> bool:
    return bool(np.linalg.norm(new - old) <= tolerance * np.linalg.norm(old))
