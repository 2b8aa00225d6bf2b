"""The outcome of an inversion."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.nmr.findings import Fault, Finding
from upen_desktop.nmr.kernel_matrix import KernelMatrix
from upen_desktop.nmr.kinds import Kernel, kernels_of
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.whitening import Whitening

Status = Literal["running", "converged", "not-converged", "stopped"]
NoiseSource = Literal["given", "imaginary", "differences", "residual", "fids", "column", "curve"]
LAST_STAGE = "Final run"


@dataclass(frozen=True, eq=False)
class Iterate:
    """One outer iteration, on the result's grid."""

    amplitude: Array
    weights: Array  # the pointwise λ that gave this amplitude, for data scaled to 1
    surrogate: float  # log Q / p
    residual_norm: float  # over all points used, in the data's units
    inner_iterations: int


@dataclass(frozen=True, eq=False)
class Stage:
    """A run before the last, under its own balance or on a coarser grid, with its own surrogate."""

    title: str
    history: tuple[Iterate, ...]


@dataclass(frozen=True, eq=False)
class Result:
    """A distribution with the fit behind it. Axes and grids are in SI."""

    kind: str
    settings: Settings
    grid: tuple[Array, ...]
    history: tuple[Iterate, ...]  # never empty; the last iterate is the answer
    status: Status
    axes: tuple[Array, ...]  # of `data`: the measurement's, unless echo pairs were averaged
    data: Array  # real: phased and corrected, with the points left out of the fit still in it
    used: tuple[Array, ...]  # per axis, boolean: the points that were fitted
    fit: Array  # at every point of `data`
    noise: float  # standard deviation of one point of `data`
    noise_source: NoiseSource
    seconds: float
    phase: float | None = None  # degrees, for complex data
    baseline: float | None = None  # the fitted constant, if any
    efficiency: float | None = None  # β of a recovery
    chosen: Mapping[str, float] = field(default_factory=dict)  # other automatic values, by setting
    notices: tuple[Finding, ...] = ()  # what the preparation had to decide
    faults: tuple[Fault, ...] = ()  # of the instrument, corrected or not
    measured: Array | None = None  # `data` before the corrections, if they changed any value
    whitening: Whitening = field(default_factory=Whitening)
    doubts: Mapping[str, float] = field(default_factory=dict)  # each instrument term's variance
    scatter: float | None = None  # like `noise`, but with the model's error in it
    row_lengths: Array | None = None
    freedom: float | None = None  # the degrees of freedom that `scatter` rests on
    direction_weights: Array | None = None  # a map's λ by direction, which `weights` sums
    stages: tuple[Stage, ...] = ()  # those that led up to `history`
    stage: str = LAST_STAGE  # the title of `history`: another only while the run is going on
    kernel: KernelMatrix | None = None  # of the kind "own"

    @property
    def frames(self) -> list[tuple[str, Iterate]]:
        """Every iterate of every stage, with the stage's title."""
        stages = (*self.stages, Stage(self.stage, self.history))
        return [(stage.title, iterate) for stage in stages for iterate in stage.history]

    @property
    def corrections(self) -> tuple[str, ...]:
        """The settings of those that were made unasked, each once."""
        return tuple(dict.fromkeys(f.setting for f in self.faults if f.corrected and f.setting))

    @property
    def kernels(self) -> tuple[Kernel, ...]:
        return (self.kernel.kernel,) if self.kernel else kernels_of(self.kind)

    @property
    def times(self) -> tuple[Array, ...]:
        """Per axis, the points that were fitted."""
        return tuple(axis[used] for axis, used in zip(self.axes, self.used, strict=True))

    @property
    def amplitude(self) -> Array:
        """Per bin, in the data's units; in 2D `amplitude[first, second]`."""
        return self.history[-1].amplitude

    @property
    def weights(self) -> Array:
        """The pointwise λ."""
        return self.history[-1].weights

    @property
    def density(self) -> Array:
        """Amplitude per decade (in 2D per square decade), which does not depend on the grid."""
        return self.amplitude / bin_size(self.kernels, self.grid)

    @property
    def total(self) -> float:
        return float(self.amplitude.sum())

    @property
    def log_mean(self) -> tuple[float, ...]:
        """NaN on a grid that reaches zero."""
        return log_means(self.grid, self.amplitude)

    @property
    def iterations(self) -> int:
        return len(self.history)

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def residual(self) -> Array:
        """Data minus fit, at the points used."""
        return among(self.data - self.fit, self.used)

    @property
    def residual_rms(self) -> float:
        return float(np.sqrt(np.mean(self.residual**2)))

    @property
    def white_residual(self) -> Array:
        """The residual with unequal and correlated noise allowed for, to set against `noise`."""
        return self.whitening.apply(self.residual, self.used)

    @property
    def white_rms(self) -> float:
        return float(np.sqrt(np.mean(self.white_residual**2)))


def bin_size(kernels: Sequence[Kernel], grid: tuple[Array, ...]) -> float:
    """Decades (in 2D square decades) per bin; 1 on a linear grid."""
    return math.prod(
        float(np.log10(axis[1] / axis[0])) if kernel.logarithmic else 1.0
        for kernel, axis in zip(kernels, grid, strict=True)
    )


def projection(amplitude: Array, axis: int) -> Array:
    """The amplitudes summed over every other axis."""
    return amplitude.sum(axis=tuple(other for other in range(amplitude.ndim) if other != axis))


def log_means(grid: tuple[Array, ...], amplitude: Array) -> tuple[float, ...]:
    """exp(Σ uⱼ ln Tⱼ / Σ uⱼ) per axis; NaN where there is no signal to average."""
    total = amplitude.sum()
    if total <= 0 or grid[0][0] <= 0:
        return (float("nan"),) * len(grid)
    logs = [projection(amplitude, n) @ np.log(axis) / total for n, axis in enumerate(grid)]
    # Signed amplitudes that nearly cancel can put the mean anywhere.
    return tuple(float(np.exp(log)) if abs(log) < 700 else float("nan") for log in logs)
