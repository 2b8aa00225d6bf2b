"""The inner problem: minimize ‖Au − b‖² + uᵀBu + α‖u‖₁ between bounds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.solver.compression import Misfit
from upen_desktop.solver.differences import Matrix

Poll = Callable[[], bool]
"""Asked between the steps of a long computation; True means stop."""


def never() -> bool:
    return False


@dataclass(frozen=True, eq=False)
class Quadratic:
    misfit: Misfit
    penalty: Matrix  # B
    lower: Array
    upper: Array
    l1_weight: Array | float = 0.0  # α

    def clip(self, unknowns: Array) -> Array:
        return np.minimum(np.maximum(unknowns, self.lower), self.upper)

    def value(self, unknowns: Array) -> float:
        penalty = unknowns @ (self.penalty @ unknowns)
        penalty += np.sum(self.l1_weight * np.abs(unknowns))
        return self.misfit.inside(unknowns) + float(penalty)

    def pulls(self, unknowns: Array) -> tuple[Array, Array]:
        """(ρ, q) with −½∇ = Aᵀρ + q, where u ≥ 0 or α = 0. Apart, they lose no digits."""
        residual = self.misfit.data - self.misfit.operator.apply(unknowns)
        return residual, -self.l1_weight / 2 - self.penalty @ unknowns

    @cached_property
    def stiffness(self) -> Array:
        """The diagonal of B, kept positive where B leaves a direction free."""
        diagonal = self.penalty.diagonal()
        return np.where(diagonal > 0, diagonal, diagonal.max() * 1e-12)


@dataclass(frozen=True, eq=False)
class Solution:
    """Always feasible, and no worse than the warm start."""

    unknowns: Array
    iterations: int
    converged: bool
    stopped: bool = False


InnerSolver = Callable[[Quadratic, Array, Poll], Solution]
