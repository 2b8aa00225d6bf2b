"""The convex penalties ψᵢ, in families that have a member for each point of the grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Protocol

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.solver.differences import Stencil
from upen_desktop.solver.quadratic import Quadratic


class Penalty(Protocol):
    @property
    def size(self) -> int:
        """The number of members, each with its own weight."""

    @property
    def multiplicity(self) -> float:
        """c: each member counts as this many of the paper's penalties."""

    def values(self, unknowns: Array) -> Array:
        """ψ, which is positive."""

    def added_to(self, problem: Quadratic, weights: Array) -> Quadratic:
        """The inner problem with Σ λᵢψᵢ, less its constant."""


@dataclass(frozen=True, eq=False)
class Squares:
    """ψ = W (Du)² + ε, where W is a Gaussian mean. So Σ λᵢψᵢ = Σ (Wλ)ⱼ (Du)ⱼ² + ε Σ λᵢ."""

    stencil: Stencil  # D
    floor: float  # ε
    window: tuple[float, ...] = ()  # its standard deviation in grid steps, per axis; () for none
    multiplicity: float = 1.0

    @property
    def size(self) -> int:
        return self.stencil.size

    def mean(self, values: Array) -> Array:
        """W, which is symmetric."""
        return gaussian_mean(values, self.stencil.shape, self.window) if self.window else values

    def values(self, unknowns: Array) -> Array:
        return self.mean(self.stencil.apply(unknowns) ** 2) + self.floor

    def added_to(self, problem: Quadratic, weights: Array) -> Quadratic:
        return replace(problem, penalty=self.stencil.gram(self.mean(weights), problem.penalty))


@dataclass(frozen=True)
class AbsoluteSum:
    """One penalty for the whole grid: ψ = ‖u‖₁ + ε."""

    floor: float
    size: int = 1
    multiplicity: float = 1.0

    def values(self, unknowns: Array) -> Array:
        return np.array([np.abs(unknowns).sum() + self.floor])

    def added_to(self, problem: Quadratic, weights: Array) -> Quadratic:
        return replace(problem, l1_weight=problem.l1_weight + float(weights[0]))


def gaussian_mean(values: Array, shape: Sequence[int], widths: Sequence[float]) -> Array:
    """Of one or more flat arrays on a grid, one after another, with zeros beyond the grid."""
    means = values.reshape(-1, *shape) @ _gaussian(shape[-1], widths[-1])
    return (_gaussian(shape[0], widths[0]) @ means if shape[1:] else means).ravel()


@lru_cache(maxsize=16)
def _gaussian(count: int, width: float) -> Array:
    index = np.arange(count)
    bell = np.exp(-np.minimum((index / width) ** 2 / 2, 100))
    return (bell / (2 * bell.sum() - 1))[np.abs(index[:, None] - index)]
