"""ψ̃: how much structure u has around each point. GUPenMM's weights are inverse to it."""

from dataclasses import dataclass

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.solver.differences import Differences


@dataclass(frozen=True)
class MaximumFilter:
    """The paper's: max (Lu)², and in 2D also max ‖∇u‖², over the nearest neighbours."""

    with_slope: bool = False

    def __call__(self, grid: Differences, unknowns: Array) -> Array:
        structure = grid.local_maximum((grid.curvature @ unknowns) ** 2)
        if self.with_slope:
            structure += grid.local_maximum(grid.squared_slope(unknowns))
        return structure


@dataclass(frozen=True)
class MeanFilter:
    """s₀ (s / s₀)^power, for s = mean((Lu)² + a ‖∇u‖²) + b u².

    The mean has exponential weights, so unlike a maximum over neighbours it does not depend on
    the grid. The term in u² frees the top of a peak, where the slope vanishes.
    """

    reach: tuple[float, ...]  # of the mean along each axis, in grid steps
    slope_weight: Array | float  # a
    level_weight: Array | float  # b
    power: float
    typical: float  # s₀

    def __call__(self, grid: Differences, unknowns: Array) -> Array:
        local = (grid.curvature @ unknowns) ** 2 + self.slope_weight * grid.squared_slope(unknowns)
        structure = grid.local_mean(local, self.reach) + self.level_weight * unknowns**2
        return self.typical * np.power(structure / self.typical, self.power)
