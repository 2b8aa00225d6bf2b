"""Real data on their way to the fit, and what a correction changes in them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.nmr.findings import Fault, Finding
from upen_desktop.nmr.kinds import FIELD_CYCLING, Kernel
from upen_desktop.nmr.result import NoiseSource
from upen_desktop.nmr.whitening import Whitening

FEWEST_POINTS = 8  # per axis, to tell a fault from the signal
DENSE = 64  # points along the last axis, from which neighbours show the noise


@dataclass(frozen=True, eq=False)
class Correction:
    """A fault that is known well enough to be allowed for outright."""

    fault: Fault
    removed: Array | None = None  # from the data
    left_out: Sequence[tuple[int, Array]] = ()  # an axis, and indices on it
    spreads: tuple[Array, ...] = ()
    correlation: float = 0.0


class Floor(NamedTuple):
    """Of data that are magnitudes."""

    magnitudes: Array  # at the points used, a row for each train
    noise: float  # of each channel
    fault: Fault


@dataclass(frozen=True, eq=False)
class Prepared:
    kernels: tuple[Kernel, ...]
    points: tuple[Array, ...]  # per axis, a row per datum: the times that it is the mean of
    data: Array
    used: tuple[Array, ...]
    whitening: Whitening = field(default_factory=Whitening)
    is_train: bool = False  # the last axis holds echoes of one shot, not separate shots
    is_dosy: bool = False
    floor: Floor | None = None
    row_lengths: Array | None = None
    own_noise: tuple[float, NoiseSource] | None = None  # from elsewhere than these points
    phase: float | None = None
    imaginary_offset: float = 0.0  # as a fraction of the signal
    notices: tuple[Finding, ...] = ()

    def corrected(self, corrections: Iterable[Correction]) -> Self:
        data, used, whitening = self.data, [mask.copy() for mask in self.used], self.whitening
        for each in (corrections := list(corrections)):
            data = data if each.removed is None else data - each.removed
            for axis, indices in each.left_out:
                used[axis][indices] = False
            spreads = each.spreads or whitening.spreads
            if each.spreads and whitening.spreads:
                spreads = tuple(map(np.multiply, spreads, whitening.spreads))
            whitening = Whitening(spreads, each.correlation or whitening.correlation)
        if not corrections:
            return self
        return replace(self, data=data, used=tuple(used), whitening=whitening)

    @cached_property
    def axes(self) -> tuple[Array, ...]:
        return tuple(points.mean(axis=1) for points in self.points)

    @property
    def times(self) -> tuple[Array, ...]:
        """Per axis, the times measured that take part in the fit."""
        return tuple(each[used].ravel() for each, used in zip(self.points, self.used, strict=True))

    @cached_property
    def rows(self) -> Array:
        """The points used, a row for each train: in 1D, one."""
        return np.atleast_2d(among(self.data, self.used))

    @cached_property
    def size(self) -> float:
        return signal_size(self.rows) or 1.0

    @property
    def is_dense(self) -> bool:
        """With a user's kernel, neighbouring points need not be alike."""
        return self.rows.shape[1] >= DENSE and self.kernels[0].matrix is None

    @property
    def ends_at_zero(self) -> bool:
        """Along the last axis. A recovery ends on its plateau."""
        return self.kernels[-1].ideal_efficiency is None and self.kernels[-1] is not FIELD_CYCLING

    @cached_property
    def can_be_judged(self) -> bool:
        count = np.count_nonzero(np.diff(self.axes[-1][self.used[-1]])) + 1
        return self.kernels[0].is_nmr and bool(count >= FEWEST_POINTS)

    def beginning(self, count: int) -> Array:
        """[row, echo]. A point that is not used takes the value of the next that is."""
        nearest = [np.minimum(np.cumsum(used) - used, used.sum() - 1) for used in self.used]
        return self.rows[:, nearest[-1][:count]][nearest[0] if nearest[1:] else [0]]

    def everywhere(self, values: Array) -> Array:
        """Values given for `rows`, on all points; zero elsewhere."""
        if values.size == self.data.size:
            return values.reshape(self.data.shape)
        whole = np.zeros(self.data.shape)
        whole[np.ix_(*self.used)] = values if self.data.ndim == 2 else values[0]
        return whole


def signal_size(data: Array) -> float:
    """The largest signal. One point alone may be a spike: it counts at most twice its neighbour."""
    size = np.abs(data)
    before, after = size[..., :-1], size[..., 1:]
    ends = np.minimum(size[..., [0, -1]], 2 * size[..., [1, -2]])
    return float(max(np.minimum(before, after).max(), ends.max()))


def window_starts(count: int, growth: float = 0.15) -> Array:
    """Windows that widen along a train. Each holds pairs of echoes, whose alternation cancels."""
    pairs = max(count // 2, 1)
    edges = np.geomspace(1, pairs + 1, int(np.log(pairs + 1) / growth) + 2)[:-1]
    return 2 * np.unique(edges.astype(int) - 1)


def window_means(values: Array, starts: Array) -> Array:
    return np.add.reduceat(values, starts, axis=-1) / np.diff(starts, append=values.shape[-1])
