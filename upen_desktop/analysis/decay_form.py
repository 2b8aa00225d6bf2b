"""The data along one axis, in the one form that the checks work on: a sum of exponentials."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.kinds import DIFFUSION, FIELD_CYCLING, GAUSSIAN, Kernel
from upen_desktop.nmr.result import Result

SPARSE_POINTS = 128  # up to this many points are never averaged into windows
HEAD_POINTS = 16  # of a longer curve, these first ones stay single
_WINDOW_GROWTH = 0.08
_STRONG = 0.8  # of the strongest row or column of a map: these are averaged into its curve


@dataclass(frozen=True, eq=False)
class Curve:
    """values = Σ aⱼ exp(−x / τⱼ) + c with aⱼ ≥ 0, so a rising curve is stored upside down."""

    kernel: Kernel
    axis: int
    index: Array  # of each point on the data's axis
    times: Array  # or b-values
    values: Array
    noise: float
    noise_known: bool  # False if it was only estimated from the residual
    size: float  # of the largest signal
    sign: float  # −1 if upside down

    @property
    def x(self) -> Array:
        return self.times**2 if self.kernel is GAUSSIAN else self.times

    @property
    def ends_at_zero(self) -> bool:
        """Whether c should be zero. A recovery has its final level in c."""
        return self.kernel.ideal_efficiency is None and self.kernel is not FIELD_CYCLING

    @property
    def sparse(self) -> bool:
        return self.times.size <= SPARSE_POINTS

    def tau(self, quantity: Array) -> Array:
        """τ for values of T1, T2 or D."""
        if self.kernel is DIFFUSION:
            return 1 / quantity
        return quantity**2 if self.kernel is GAUSSIAN else quantity

    def quantity(self, tau: Array) -> Array:
        """The inverse of `tau`."""
        return np.sqrt(tau) if self.kernel is GAUSSIAN else self.tau(tau)

    def without(self, indices: Array | list[int]) -> Self:
        """The curve less the points with these indices on the data's axis."""
        if not len(indices):
            return self
        kept = ~np.isin(self.index, indices)
        return replace(
            self, index=self.index[kept], times=self.times[kept], values=self.values[kept]
        )


def curve_of(result: Result, axis: int = -1) -> Curve:
    """The points used. Of a map: the mean of the strongest rows, or of the first echoes."""
    axis %= result.data.ndim
    kernel, index = result.kernels[axis], np.flatnonzero(result.used[axis])
    data, fit, averaged = result.data, result.fit, 1
    if data.ndim == 2:
        lines = strongest_lines(result, axis)
        data, fit = (values.take(lines, 1 - axis).mean(1 - axis) for values in (data, fit))
        averaged = lines.size
    fit, noise = fit[index], result.noise / np.sqrt(averaged)
    rising = kernel.ideal_efficiency is not None or (kernel is FIELD_CYCLING and fit[-1] > fit[0])
    sign = -1.0 if rising else 1.0
    return Curve(
        kernel,
        axis,
        index,
        result.axes[axis][index],
        sign * data[index],
        noise,
        result.noise_source != "residual",
        signal_size(data[index], fit, noise),
        sign,
    )


def signal_size(data: Array, fit: Array, noise: float) -> float:
    """The largest fitted signal; or, if the fit falls short, what two neighbouring points reach."""
    size = np.abs(data)
    reached = np.minimum(size[..., 1:], size[..., :-1]).max() - 5 * noise
    return float(max(np.abs(fit).max(), reached))


def strongest_lines(result: Result, axis: int) -> Array:
    """Where on a map's other axis the curves along `axis` are strongest, and all positive."""
    used = np.flatnonzero(result.used[1 - axis])
    strongest = -1 if result.kernels[axis].ideal_efficiency else 0
    strength = result.fit.take(np.flatnonzero(result.used[axis])[strongest], axis)[used]
    return used[strength >= strength.max() - (1 - _STRONG) * abs(strength.max())]


class Windows:
    """A curve averaged in windows that widen along it, which loses nothing a smooth fit uses."""

    def __init__(self, curve: Curve) -> None:
        x = curve.x
        self.starts = np.arange(x.size) if curve.sparse else _window_starts(x)
        self.counts = np.diff(self.starts, append=x.size)
        self.x, self.values = self.means(x), self.means(curve.values)
        self._spread = np.sqrt(self.means((x - np.repeat(self.x, self.counts)) ** 2))

    def means(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts) / self.counts

    def decays(self, taus: Array) -> Array:
        """exp(−x/τ) averaged over each window by two-point Gauss quadrature: [window, τ]."""
        early = np.maximum(self.x - self._spread, 0)[:, None]
        late = (self.x + self._spread)[:, None]
        return (decay(early / taus) + decay(late / taus)) / 2


def decay(exponent: Array) -> Array:
    # The exponential of a very negative number is slow to compute, and as good as zero.
    return np.exp(-np.minimum(exponent, 60))


def _window_starts(x: Array) -> Array:
    """Windows hold an even number of points, so that odd and even echoes cancel in them."""
    first = max(x[HEAD_POINTS], x[x > 0][0])
    count = int(np.log(x[-1] / first) / _WINDOW_GROWTH) + 2
    starts = np.searchsorted(x, np.geomspace(first, x[-1], count)[:-1]) // 2 * 2
    return np.union1d(np.arange(HEAD_POINTS + 1), starts)
