"""Noise that is unequal or correlated, and the weighted sums of the data in which it is white.

Least squares on those sums is generalized least squares on the data.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from upen_desktop.arrays import Array


@dataclass(frozen=True, eq=False)
class Whitening:
    """Whitened noise has the σ that `Result.noise` gives: that of a point whose spread is 1."""

    spreads: tuple[Array, ...] = ()  # per axis, each point's relative σ; in 2D they multiply
    correlation: float = 0.0  # ρ between neighbours on the last axis; n points apart it is ρⁿ

    @property
    def inflation(self) -> float:
        """The factor by which the correlation raises the scatter of a mean over many points."""
        return float(np.sqrt((1 + self.correlation) / (1 - self.correlation)))

    def spread(self, used: Sequence[Array] | None = None) -> Array:
        """The relative σ of every point, or of those used, to broadcast against the data."""
        spread = np.ones(())
        for number, values in enumerate(self.spreads):
            spread = np.multiply.outer(spread, values if used is None else values[used[number]])
        return spread

    def apply(self, values: Array, used: Sequence[Array]) -> Array:
        """Whiten values that are given at the points used."""
        if self.spreads:
            values = values / self.spread(used)
        if not self.correlation:
            return values
        carried, fresh = self._steps(used[-1])
        return (values - carried * np.roll(values, 1, axis=-1)) / fresh

    def columns(self, values: Array, used: Sequence[Array], axis: int) -> Array:
        """Whiten columns that are given on the first points of an axis, used or not."""
        mask = used[axis][: len(values)]
        values = values if mask.all() else values[mask]
        if self.spreads:
            values = values / self.spreads[axis][: mask.size][mask, None]
        if not self.correlation or axis != len(used) - 1:
            return values
        values = np.vstack([values, 0 * values[: int(len(values) < used[axis].sum())]])
        carried, fresh = (each[: len(values), None] for each in self._steps(used[-1]))
        return (values - carried * np.roll(values, 1, axis=0)) / fresh

    def sums(self, points: Array, used: Sequence[Array], axis: int) -> tuple[Array, Array | None]:
        """For each whitened datum of an axis, the times that it is a sum over, and their taps."""
        points = points[used[axis]]
        is_correlated = self.correlation and axis == len(used) - 1
        if not (self.spreads or is_correlated):
            return points, None
        taps = np.full(points.shape, 1 / points.shape[1])
        if self.spreads:
            taps /= self.spreads[axis][used[axis], None]
        if not is_correlated:
            return points, taps
        carried, fresh = (values[:, None] for values in self._steps(used[-1]))
        before = np.maximum(np.arange(len(points)) - 1, 0)
        taps = np.hstack([-carried * taps[before], taps]) / fresh
        return np.hstack([points[before], points]), taps

    def _steps(self, used: Array) -> tuple[Array, Array]:
        """eᵢ = ρⁿ eᵢ₋₁ + √(1 − ρ²ⁿ) wᵢ for white w, across a gap of n points: both factors."""
        carried = np.append(0.0, self.correlation ** np.diff(np.flatnonzero(used)))
        return carried, np.sqrt(1 - carried**2)
