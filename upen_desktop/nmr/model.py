"""The NMR problem on one grid, in the solver's terms, and the way back to amplitudes."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.forward import Forward, direction, recovery_axis
from upen_desktop.nmr.kinds import FIELD_CYCLING, Kernel
from upen_desktop.nmr.preparation import Prepared
from upen_desktop.nmr.settings import DECLARATIONS, Settings
from upen_desktop.solver.compression import along_axes, compress
from upen_desktop.solver.differences import Differences
from upen_desktop.solver.upen import Problem

_QUIETEST = 1e-7  # of the data's norm: below this, rounding and the grid outweigh any noise
_LEAST_SINGULAR_1D = 1e-9  # of the largest
_LEAST_SINGULAR_2D = 1e-7, 1e-4  # the range of the threshold, which follows the noise


class ScaledData:
    """The points used, shortened, and scaled to a largest value of 1."""

    def __init__(self, kernels: tuple[Kernel, ...], prepared: Prepared) -> None:
        data = prepared.data[np.ix_(*prepared.used)]
        points = [p[mask] for p, mask in zip(prepared.points, prepared.used, strict=True)]
        self.forward = Forward.on(kernels, points, direction(kernels, prepared.data))
        # The paper's test problems keep their own scale, to which its fixed ε belongs.
        self.scale = (float(np.abs(data).max()) or 1.0) if kernels[0].logarithmic else 1.0
        if kernels[0] is FIELD_CYCLING:
            self.scale = float(np.ptp(data)) or self.scale
        data = data / self.scale
        self.components = self.forward.reduce(data)
        self.outside = float(np.sum((data - self.forward.expand(self.components)) ** 2))
        self.size = data.size
        self.norm = float(np.linalg.norm(self.components)) or 1.0
        self.least_noise = _QUIETEST * self.norm
        self.noise = prepared.noise and prepared.noise / self.scale
        if self.noise is not None:
            self.noise = max(self.noise, self.least_noise)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A solution in physical terms, for data scaled to 1."""

    amplitude: Array
    efficiency: float | None
    baseline: float | None


class Model:
    """A baseline, and a change of the efficiency β, are free columns beside the kernel.

    Adding c times the fully recovered signal to K(β)u gives K(β/(1+c)) applied to (1+c)u. In 1D
    that signal is a constant, so one linear fit finds β exactly. In 2D its shape along the other
    axis comes from an earlier estimate: a Gauss-Newton step for β.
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
        self._matrices = forward.matrices(grid, self._efficiency)

        self._free: dict[str, Array] = {}
        if self.fits_efficiency:
            self._free["efficiency"] = self._recovered(earlier)
        wants_baseline = settings.baseline or kernels[0] is FIELD_CYCLING
        if wants_baseline and not (self.fits_efficiency and len(grid) == 1):
            self._free["baseline"] = reduce(
                np.multiply.outer, map(forward.constant, range(len(grid)))
            )
        # In 2D each singular vector is costly, and those below σ/‖b‖ carry only noise.
        threshold = float(np.clip(self.noise / data.norm, *_LEAST_SINGULAR_2D))
        misfit = compress(
            self._matrices,
            data.components,
            threshold if len(grid) == 2 else _LEAST_SINGULAR_1D,
            list(self._free.values()),
            data.outside,
            data.size - len(self._free),
        )
        self.rank = misfit.operator.shape[0]
        self.problem = Problem(misfit, self._differences(settings), *self._bounds(settings))

    def _recovered(self, earlier: Estimate | None) -> Array:
        """The signal after full recovery, scaled to a total amplitude of 1."""
        forward = self.data.forward
        if len(self.grid) == 1:
            return forward.constant(0)
        if earlier is None:
            return self._last_row()
        matrices = [
            np.outer(forward.constant(axis), np.ones(size)) if axis == self._recovery else matrix
            for axis, (size, matrix) in enumerate(zip(self.shape, self._matrices, strict=True))
        ]
        return along_axes(matrices, earlier.amplitude / (earlier.amplitude.sum() or 1.0))

    def _last_row(self) -> Array:
        """The longest delay's signal at every delay: a first guess of the recovered signal."""
        forward, axis = self.data.forward, self._recovery or 0
        rows = forward.panels[axis].expand(np.moveaxis(self.data.components, axis, 0))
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

    def estimate(self, unknowns: Array) -> Estimate:
        amplitude, efficiency = unknowns.reshape(self.shape), self._efficiency
        if not self._free:
            return Estimate(amplitude, efficiency, None)
        residual = self.data.components - along_axes(self._matrices, amplitude)
        columns = np.array([column.ravel() for column in self._free.values()]).T
        fitted = dict(zip(self._free, np.linalg.lstsq(columns, residual.ravel())[0], strict=True))
        baseline = float(fitted["baseline"]) if "baseline" in fitted else None
        if "efficiency" in fitted and efficiency:
            total = float(amplitude.sum())
            growth = 1 + float(fitted["efficiency"]) / total if total > 0 else 0.0
            plausible = DECLARATIONS["efficiency"]
            if growth * plausible.low < efficiency < growth * plausible.high:
                amplitude, efficiency = amplitude * growth, efficiency / growth
            elif len(self.shape) == 1:
                baseline = float(fitted["efficiency"])  # no β explains this constant
        return Estimate(amplitude, efficiency, baseline)
