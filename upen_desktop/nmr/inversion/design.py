"""The linear model on one grid: the kernel, and beside it the columns of β and the instrument."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.forward import recovery_axis
from upen_desktop.nmr.grids import regrid
from upen_desktop.nmr.inversion.scaled import ScaledData
from upen_desktop.nmr.kinds import Kernel
from upen_desktop.solver.compression import Compression

EFFICIENCY, EFFICIENCY_DRIFT = "efficiency", "efficiency drift"

_LEAST_SINGULAR_1D = 1e-9  # of the largest
_LEAST_SINGULAR_2D = 1e-7, 1e-4  # the range of the threshold, which follows the noise
_USUAL_DECADES = 4.0
_USUAL_DRIFT = 0.05  # of c over the whole grid


def _step(kernel: Kernel, axis: Array) -> float:
    """In decades. A user's grid is smoothed as if it had as many as a usual one, at least."""
    step = math.log10(axis[1] / axis[0]) if kernel.logarithmic else 0.0
    return max(step, _USUAL_DECADES / axis.size) if kernel.matrix else step or 0.05


@dataclass(frozen=True, eq=False)
class Estimate:
    """A solution in physical terms, for data scaled to 1."""

    amplitude: Array
    efficiency: float | None = None
    baseline: float | None = None

    def moved(self, old: tuple[Array, ...], new: tuple[Array, ...]) -> "Estimate":
        """To another grid, with the heights that it had."""
        return replace(self, amplitude=regrid(self.amplitude, old, new))


class Design:
    """A change of the efficiency β is a free column, unless β is `stated`.

    Adding c times the fully recovered signal to K(β)u gives K(β/(1+c)) applied to (1+c)u. In 1D
    that signal is a constant, so one linear fit finds β exactly. In 2D it comes from an `earlier`
    estimate, which makes a Gauss-Newton step, and c may drift along the other axis: spins of short
    T2 relax during the pulse, and one β for all would leave false peaks at the ends of the T1 axis.
    """

    def __init__(
        self,
        data: ScaledData,
        grid: tuple[Array, ...],
        noise: float,
        stated: float | None = None,
        earlier: Estimate | None = None,
    ) -> None:
        self.data, self.grid, self.shape = data, grid, tuple(axis.size for axis in grid)
        kernels, earlier = data.forward.kernels, earlier if len(grid) == 2 else None
        self.steps = tuple(map(_step, kernels, grid))
        self.earlier = earlier
        self.area = math.prod(self.steps)
        # The second difference of the amplitudes, for a density of curvature 1.
        self.unit_of_curvature = self.area ** (1 + 2 / len(grid))
        self._recovery, self.efficiency = recovery_axis(kernels), None
        self.fits_efficiency = self._recovery is not None and stated is None
        if self._recovery is not None:
            found = earlier and earlier.efficiency
            self.efficiency = stated or found or kernels[self._recovery].ideal_efficiency
        self.trends, self.recovering = self._efficiency_terms(earlier)
        own = [self._recovered(trend, earlier) for trend in self.trends.values()]
        columns = [
            np.column_stack([block, *(each[n] for each in own)])
            for n, block in enumerate(data.columns)
        ]
        groups = [(term.name, term.size, term.prior) for term in data.terms]
        groups += [(name, 1, 1.0 if name == EFFICIENCY else 0.3) for name in self.trends]
        self.names = [name for name, _, _ in groups]
        self.owners = np.repeat(np.arange(len(groups)), [size for _, size, _ in groups])
        self.priors = np.array([prior for _, _, prior in groups])
        # In 2D each singular vector is costly, and those below σ/‖b‖ carry only noise.
        threshold = float(np.clip(noise / data.norm, *_LEAST_SINGULAR_2D))
        self.compression = Compression(
            data.forward.factors(grid, self.efficiency),
            data.components,
            threshold if len(grid) == 2 else _LEAST_SINGULAR_1D,
            columns,
            data.outside,
            data.size,
            0.3 * noise if len(grid) == 2 else math.inf,
        )

    def _efficiency_terms(self, earlier: Estimate | None) -> tuple[dict[str, Array], Array]:
        """How c may vary over the grid, and the distribution of sum 1 whose signal it scales."""
        uniform = np.ones(self.shape)
        trends = {EFFICIENCY: uniform} if self.fits_efficiency else {}
        if not trends or earlier is None or earlier.amplitude.sum() <= 0:
            return trends, uniform / uniform.sum()
        shares = earlier.amplitude / earlier.amplitude.sum()
        position = np.indices(self.shape)[1 - (self._recovery or 0)]
        drift = _USUAL_DRIFT * (position - np.sum(shares * position)) / position.max()
        return trends | {EFFICIENCY_DRIFT: drift}, shares

    def _recovered(self, trend: Array, earlier: Estimate | None) -> list[Array]:
        """The factors, per axis, of the signal that is there at every delay."""
        forward, axis = self.data.forward, self._recovery or 0
        factors = [forward.constant(axis)] * len(self.shape)
        if len(self.shape) == 2 and earlier is None:  # the longest delay's is a first guess
            rows = np.moveaxis(self.data.components, axis, 0)[: factors[0].size]
            factors[1 - axis] = forward.short_axes[axis].expand(rows)[-1]
        elif len(self.shape) == 2:
            across = forward.matrices(self.grid, self.efficiency)[1 - axis]
            factors[1 - axis] = across @ (self.recovering * trend).sum(axis=axis)
        return [
            np.pad(f, (0, n - f.size))
            for f, n in zip(factors, self.data.components.shape, strict=True)
        ]

    def precisions(self, variances: Mapping[str, float], noise: float) -> Array:
        """σ²/v of each column: 0 where it is free, infinite where its group is not named."""
        known = [
            math.inf if prior == 1 else variances.get(name, 0.0)
            for name, prior in zip(self.names, self.priors, strict=True)
        ]
        with np.errstate(divide="ignore", over="ignore"):
            return noise**2 / np.array(known)[self.owners]

    def by_name(self, coefficients: Array) -> dict[str, Array]:
        return {name: coefficients[self.owners == n] for n, name in enumerate(self.names)}
