"""The NMR problem on one grid, in the solver's terms, and the way back to amplitudes."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.forward import Forward, direction, recovery_axis
from upen_desktop.nmr.kinds import FIELD_CYCLING, Kernel
from upen_desktop.nmr.preparation.prepare import Prepared
from upen_desktop.nmr.settings import DECLARATIONS, Settings
from upen_desktop.solver.compression import along_axes, compress
from upen_desktop.solver.differences import Differences
from upen_desktop.solver.upen import Problem

_QUIETEST = 1e-7  # of the data's norm: below this, rounding and the grid outweigh any noise
_LEAST_SINGULAR_1D = 1e-9  # of the largest
_LEAST_SINGULAR_2D = 1e-7, 1e-4  # the range of the threshold, which follows the noise


class ScaledData:
    """The points used, whitened, shortened, and scaled to a largest value of 1."""

    def __init__(self, kernels: tuple[Kernel, ...], prepared: Prepared) -> None:
        data = among(prepared.data, prepared.used)
        whitening, used = prepared.whitening, prepared.used
        points, taps = zip(
            *(whitening.sums(p, used, n) for n, p in enumerate(prepared.points)), strict=True
        )
        self.forward = Forward.on(kernels, points, direction(kernels, data), taps)
        self.is_plain = all(mask.all() for mask in used) and all(t is None for t in taps)
        self.fits_baseline = prepared.fits_baseline
        # The paper's test problems keep their own scale, to which its fixed ε belongs.
        self.scale = (float(np.abs(data).max()) or 1.0) if kernels[0].logarithmic else 1.0
        if kernels[0] is FIELD_CYCLING:
            self.scale = float(np.ptp(data)) or self.scale
        data = whitening.apply(data, used) / self.scale
        self.components = self.forward.reduce(data)
        self.outside = float(np.sum((data - self.forward.expand(self.components)) ** 2))
        self.size = data.size
        self.norm = float(np.linalg.norm(self.components)) or 1.0
        self.least_noise = _QUIETEST * self.norm
        self.noise = prepared.noise and prepared.noise / self.scale
        if self.noise is not None:
            self.noise = min(max(self.noise, self.least_noise), 1e3)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A solution in physical terms, for data scaled to 1."""

    amplitude: Array
    efficiency: float | None
    baseline: float | None


class Model:
    """A baseline, and a change of the efficiency β, are free columns beside the kernel.

    Adding c times the fully recovered signal to K(β)u gives K(β/(1+c)) applied to (1+c)u. In 1D
    that signal is a constant, so one linear fit finds β exactly. In 2D it comes from an earlier
    estimate, which makes a Gauss-Newton step, and c may drift along the other axis: spins of short
    T2 relax during the pulse, and one β for all would leave false peaks at the ends of the T1 axis.
    """

    def __init__(
        self,
        data: ScaledData,
        settings: Settings,
        grid: tuple[Array, ...],
        noise: float | None = None,
        earlier: Estimate | None = None,
    ) -> None:
        self.data, self.grid = data, grid
        earlier = earlier if len(grid) == 2 else None
        self.shape = tuple(axis.size for axis in grid)
        forward, kernels = data.forward, data.forward.kernels
        self.steps = tuple(
            math.log10(axis[1] / axis[0]) if kernel.logarithmic else 0.05
            for kernel, axis in zip(kernels, grid, strict=True)
        )
        self.mean_step = math.prod(self.steps) ** (1 / len(grid))
        self.noise = noise or data.noise or data.least_noise
        self._recovery = recovery_axis(kernels)
        self._efficiency = None
        if self._recovery is not None:
            self._efficiency = settings.efficiency or kernels[self._recovery].ideal_efficiency
        self.fits_efficiency = self._recovery is not None and settings.efficiency is None
        if self.fits_efficiency and earlier is not None:
            self._efficiency = earlier.efficiency
        self._kernels: dict[tuple[Forward, float | None], list[Array]] = {}
        self._matrices = self._on(forward, self._efficiency)

        self._trends, self._recovering = self._efficiency_terms(earlier)
        recovered = self._on(forward, 0.0) if self._trends else []
        self._free = [along_axes(recovered, self._recovering * trend) for trend in self._trends]
        if self.fits_efficiency and earlier is None and len(grid) == 2:
            self._free = [self._last_row()]
        wants_baseline = data.fits_baseline or kernels[0] is FIELD_CYCLING
        self._fits_baseline = wants_baseline and not (self.fits_efficiency and len(grid) == 1)
        if self._fits_baseline:
            self._free.append(reduce(np.multiply.outer, map(forward.constant, range(len(grid)))))
        # In 2D each singular vector is costly, and those below σ/‖b‖ carry only noise.
        threshold = float(np.clip(self.noise / data.norm, *_LEAST_SINGULAR_2D))
        misfit = compress(
            self._matrices,
            data.components,
            threshold if len(grid) == 2 else _LEAST_SINGULAR_1D,
            self._free,
            data.outside,
            data.size - len(self._free),
        )
        self.rank = misfit.operator.shape[0]
        self.problem = Problem(misfit, self._differences(settings), *self._bounds(settings))

    def _efficiency_terms(self, earlier: Estimate | None) -> tuple[list[Array], Array]:
        """How c may vary over the grid, and the distribution of sum 1 whose signal it scales."""
        uniform = np.ones(self.shape)
        if earlier is None or earlier.amplitude.sum() <= 0:
            return [uniform] if self.fits_efficiency else [], uniform / uniform.sum()
        shares = earlier.amplitude / earlier.amplitude.sum()
        position = np.indices(self.shape)[1 - (self._recovery or 0)]
        drift = (position - np.sum(shares * position)) / position.max()
        return [uniform, drift] if self.fits_efficiency else [], shares

    def _last_row(self) -> Array:
        """The longest delay's signal at every delay: a first guess of the recovered signal."""
        forward, axis = self.data.forward, self._recovery or 0
        rows = forward.short_axes[axis].expand(np.moveaxis(self.data.components, axis, 0))
        return np.moveaxis(np.outer(forward.constant(axis), rows[-1]), 0, axis)

    def _differences(self, settings: Settings) -> Differences:
        published, ends = settings.profile == "published", settings.ends
        if ends == "automatic":
            ends = "periodic" if published else "zero"
        return Differences(self.shape, ends, None if published else self.steps)

    def _bounds(self, settings: Settings) -> tuple[Array, Array]:
        low, high = (-np.inf if settings.constraint == "none" else 0.0), np.inf
        if settings.constraint == "box":
            if settings.bounds is None:
                raise SettingsError("Amplitudes between bounds need the two bounds. Enter them.")
            low, high = (bound / self.data.scale for bound in settings.bounds)
        lower, upper = np.full(self.shape, low), np.full(self.shape, high)
        quantities = [kernel.quantity for kernel in self.data.forward.kernels]
        if settings.mask_t2_above_t1 and sorted(quantities) == ["T1", "T2"]:
            ratio = np.divide.outer(*self.grid) ** (1 if quantities[0] == "T1" else -1)
            forbidden = ratio < 1 - 1e-9
            lower[forbidden] = upper[forbidden] = 0.0
        return lower.ravel(), upper.ravel()

    def _coefficients(self, unknowns: Array) -> tuple[Array, float | None]:
        """The best c over the grid, and the best baseline."""
        fitted = np.zeros(0)
        if self._free:
            explained = along_axes(self._matrices, unknowns.reshape(self.shape))
            columns = np.array([column.ravel() for column in self._free]).T
            fitted = np.linalg.lstsq(columns, (self.data.components - explained).ravel())[0]
        terms = (value * trend for value, trend in zip(fitted, self._trends, strict=False))
        return sum(terms, np.zeros(self.shape)), float(fitted[-1]) if self._fits_baseline else None

    def estimate(self, unknowns: Array) -> Estimate:
        amplitude, efficiency = unknowns.reshape(self.shape), self._efficiency
        added, baseline = self._coefficients(unknowns)
        if self.fits_efficiency and efficiency:
            total, mean = float(amplitude.sum()), float(np.sum(added * self._recovering))
            growth = 1 + mean / total if total > 0 else 0.0
            plausible = DECLARATIONS["efficiency"]
            if growth * plausible.low < efficiency < growth * plausible.high:
                amplitude = amplitude * np.maximum(1 + added / total, 0)
                efficiency /= growth
            elif len(self.shape) == 1:
                baseline = mean  # no β explains this constant
        return Estimate(amplitude, efficiency, baseline)

    def fit(self, forward: Forward, unknowns: Array) -> Array:
        """The fitted signal on any axes, in the data's units, free columns included."""
        added, baseline = self._coefficients(unknowns)
        amplitude = unknowns.reshape(self.shape)
        components = along_axes(self._on(forward, self._efficiency), amplitude)
        if self._trends:
            components += along_axes(self._on(forward, 0.0), added * self._recovering)
        fit = forward.expand(self.data.scale * components)
        return fit + self.data.scale * baseline if baseline else fit

    def _on(self, forward: Forward, efficiency: float | None) -> list[Array]:
        """The kernels, which every picture of a run needs again."""
        if (forward, efficiency) not in self._kernels:
            self._kernels[forward, efficiency] = forward.matrices(self.grid, efficiency)
        return self._kernels[forward, efficiency]
