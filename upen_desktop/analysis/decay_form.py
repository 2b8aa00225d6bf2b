"""A curve in the one form that discrete fits work on: a sum of exponentials."""

from dataclasses import dataclass

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.forward import direction
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.kinds import DIFFUSION, FIELD_CYCLING, GAUSSIAN, SOLID_LIQUID, Kernel
from upen_desktop.nmr.preparation.prepared import signal_size
from upen_desktop.nmr.result import Result

SPARSE_POINTS = 128  # up to this many points are never averaged into windows
HEAD_POINTS = 16  # of a longer curve, these first ones stay single
_WINDOW_GROWTH = 0.08


@dataclass(frozen=True, eq=False)
class DecayForm:
    """values = Σ aⱼ exp(−x / τⱼ) + c with aⱼ ≥ 0, so a rising curve is stored upside down."""

    kernel: Kernel
    times: Array  # or b-values
    values: Array
    spread: Array  # of each point: its σ over `noise`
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


def curve_of(result: Result) -> DecayForm:
    """The points used."""
    (kernel,), (used,) = result.kernels, result.used
    values, spread = result.data[used], result.whitening.spread(result.used)
    rising = kernel.ideal_efficiency is not None or direction((kernel,), values) < 0
    sign = -1.0 if rising else 1.0
    times = result.axes[0][used]
    return DecayForm(
        kernel, times, sign * values, spread * np.ones(times.size), signal_size(values), sign
    )


class Windows:
    """A curve averaged in windows that widen along it, which loses nothing a smooth fit uses."""

    def __init__(self, curve: DecayForm) -> None:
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
