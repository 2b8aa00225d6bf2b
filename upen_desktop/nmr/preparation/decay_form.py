"""The data along one axis, in the one form that trial fits work on: a sum of exponentials."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.forward import direction
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.kinds import DIFFUSION, FIELD_CYCLING, GAUSSIAN, SOLID_LIQUID, Kernel
from upen_desktop.nmr.whitening import Whitening

SPARSE_POINTS = 128  # up to this many points are never averaged into windows
HEAD_POINTS = 16  # of a longer curve, these first ones stay single
_WINDOW_GROWTH = 0.08
_WEAKER = 0.1  # than its strongest line, a map's curve may be, for the sake of less noise


@dataclass(frozen=True, eq=False)
class Curve:
    """values = Σ aⱼ exp(−x / τⱼ) + c with aⱼ ≥ 0, so a rising curve is stored upside down."""

    kernel: Kernel
    axis: int
    index: Array  # of each point on the data's axis
    times: Array  # or b-values
    values: Array
    spread: Array  # of each point: its σ over `noise`
    noise: float  # as it acts on a smooth fit, correlation included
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

    def decays(self, x: Array, taus: Array) -> Array:
        """exp(−x/τ), or a solid's Gaussian in its place: [x, τ]."""
        if self.kernel is SOLID_LIQUID:
            return kernel_matrix(self.kernel, x, taus)
        return decay(x[:, None] / taus)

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
        parts = ("index", "times", "values", "spread")
        return replace(self, **{name: getattr(self, name)[kept] for name in parts})


class Signal(Protocol):
    """Real data with what is known of them: a result, or data still being prepared."""

    @property
    def kernels(self) -> tuple[Kernel, ...]: ...
    @property
    def axes(self) -> tuple[Array, ...]: ...
    @property
    def data(self) -> Array: ...
    @property
    def used(self) -> Sequence[Array]: ...
    @property
    def noise(self) -> float: ...
    @property
    def knows_noise(self) -> bool: ...
    @property
    def whitening(self) -> Whitening: ...


def curve_of(signal: Signal, axis: int = -1) -> Curve:
    """The points used. Of a map: the mean of the strongest rows, or of the first echoes."""
    axis %= signal.data.ndim
    kernel, index = signal.kernels[axis], np.flatnonzero(signal.used[axis])
    data, noise, spreads = (
        signal.data,
        signal.noise * signal.whitening.inflation,
        signal.whitening.spreads,
    )
    if data.ndim == 2:
        lines = strongest_lines(signal, axis)
        data = data.take(lines, 1 - axis).mean(1 - axis)
        noise *= np.sqrt((np.mean(spreads[1 - axis][lines] ** 2) if spreads else 1) / lines.size)
    values = data[index]
    rising = kernel.ideal_efficiency is not None or direction((kernel,), values) < 0
    sign = -1.0 if rising else 1.0
    return Curve(
        kernel,
        axis,
        index,
        signal.axes[axis][index],
        sign * values,
        spreads[axis][index] if spreads else np.ones(index.size),
        noise,
        signal.knows_noise,
        signal_size(values),
        sign,
    )


def signal_size(data: Array) -> float:
    """The largest signal. One point alone may be a spike: it counts at most twice its neighbour."""
    size = np.abs(data)
    before, after = size[..., :-1], size[..., 1:]
    ends = np.minimum(size[..., [0, -1]], 2 * size[..., [1, -2]])
    return float(max(np.minimum(before, after).max(), ends.max()))


def strongest_lines(signal: Signal, axis: int) -> Array:
    """Where on a map's other axis the curves along `axis` are strongest, and all positive."""
    along, used = np.flatnonzero(signal.used[axis]), np.flatnonzero(signal.used[1 - axis])
    few = min(max(along.size // 50, 1), 16)
    strong = along[-few:] if signal.kernels[axis].ideal_efficiency else along[:few]
    strength = signal.data.take(strong, axis).mean(axis)[used]
    if signal.kernels[1 - axis].ideal_efficiency:
        used, strength = used[::-1], strength[::-1]
    # From the strong end, for as long as the mean stays high: single lines may be mostly noise.
    mean = np.cumsum(strength) / np.arange(1, strength.size + 1)
    return np.sort(used[: np.flatnonzero(mean >= mean.max() - _WEAKER * abs(mean.max()))[-1] + 1])


class Windows:
    """A curve averaged in windows that widen along it, which loses nothing a smooth fit uses."""

    def __init__(self, curve: Curve) -> None:
        x, self._curve = curve.x, curve
        self.starts = np.arange(x.size) if curve.sparse else _window_starts(x)
        lengths = np.diff(self.starts, append=x.size)
        self._weights = curve.spread**-2
        self.counts = np.add.reduceat(self._weights, self.starts)  # of points whose spread is 1
        self.x, self.values = self.means(x), self.means(curve.values)
        self._spread = np.sqrt(self.means((x - np.repeat(self.x, lengths)) ** 2))

    def means(self, values: Array) -> Array:
        return np.add.reduceat(values * self._weights, self.starts) / self.counts

    def decays(self, taus: Array) -> Array:
        """exp(−x/τ) averaged over each window by two-point Gauss quadrature: [window, τ]."""
        early, late = np.maximum(self.x - self._spread, 0), self.x + self._spread
        return (self._curve.decays(early, taus) + self._curve.decays(late, taus)) / 2


def decay(exponent: Array) -> Array:
    # The exponential of a very negative number is slow to compute, and as good as zero.
    return np.exp(-np.minimum(exponent, 60))


def _window_starts(x: Array) -> Array:
    """Windows hold an even number of points, so that odd and even echoes cancel in them."""
    first = max(x[HEAD_POINTS], x[x > 0][0])
    count = int(np.log(x[-1] / first) / _WINDOW_GROWTH) + 2
    starts = np.searchsorted(x, np.geomspace(first, x[-1], count)[:-1]) // 2 * 2
    return np.union1d(np.arange(HEAD_POINTS + 1), starts)
