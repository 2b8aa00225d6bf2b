"""Ordinary least squares, with the 95 % range of a further observation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from upen_desktop.arrays import Array


@dataclass(frozen=True, eq=False)
class Regression:
    """y = b₀ + Σ bⱼ xⱼ. There may be no x at all."""

    x: Array  # [observation, j]
    y: Array

    @cached_property
    def _centred_inverse(self) -> Array:
        """Centred, so that a small x beside a large offset keeps its digits."""
        return np.linalg.pinv(self.x - self.x.mean(axis=0))

    @cached_property
    def slopes(self) -> Array:
        return self._centred_inverse @ (self.y - self.y.mean())

    @property
    def intercept(self) -> float:
        return float(self.y.mean() - self.x.mean(axis=0) @ self.slopes)

    @property
    def freedom(self) -> int:
        return self.y.size - self.slopes.size - 1

    @cached_property
    def squares(self) -> float:
        """Of the residuals."""
        return float(np.sum((self.y - self.at(self.x)) ** 2))

    @property
    def slope_errors(self) -> Array:
        return np.sqrt(self.squares / self.freedom) * np.linalg.norm(self._centred_inverse, axis=1)

    @cached_property
    def _reach(self) -> float:
        """t s."""
        from scipy.special import stdtrit

        return float(stdtrit(self.freedom, 0.975) * np.sqrt(self.squares / self.freedom))

    def at(self, x: Array) -> Array:
        return self.intercept + x @ self.slopes

    def reach(self, x: Array) -> Array:
        """Half of the prediction band: t s √(1 + 1/n + leverage)."""
        leverage = np.sum(((x - self.x.mean(axis=0)) @ self._centred_inverse) ** 2, axis=-1)
        return self._reach * np.sqrt(1 + 1 / self.y.size + leverage)

    def inverse_at(self, y: Array) -> Array:
        """The one x at which the line reaches y."""
        return (y - self.intercept) / (self.slopes[0] or np.nan)

    def inverse_interval(self, y: float) -> tuple[float, float] | None:
        """All x whose band holds y (Fieller). None if the slope may be zero."""
        mean, spread = self.x.mean(), self.x.var() * self.y.size
        if self._reach**2 >= self.slopes[0] ** 2 * spread:
            return None
        step, away = self._reach / abs(self.slopes[0]), self.inverse_at(np.array(y)) - mean
        firmness = 1 - step**2 / spread
        half = step * np.sqrt(firmness * (1 + 1 / self.y.size) + away**2 / spread)
        return float(mean + (away - half) / firmness), float(mean + (away + half) / firmness)
