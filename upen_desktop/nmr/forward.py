"""The signal that a distribution gives on the axes of a measurement."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.kinds import FIELD_CYCLING, Kernel
from upen_desktop.nmr.result import Result
from upen_desktop.solver.compression import Factors, along_axes
from upen_desktop.solver.shortening import ShortAxis

_LONGEST_CACHED = 100_000


@lru_cache(maxsize=8)
def _cached_short_axis(points: bytes, width: int, smooth: bool, taps: bytes) -> ShortAxis:
    weights = np.frombuffer(taps).reshape(-1, width) if taps else None
    return ShortAxis(np.frombuffer(points).reshape(-1, width), smooth, weights)


def _short_axis(kernel: Kernel, points: Array, taps: Array | None) -> ShortAxis:
    """A slider, a batch and a peak test all come back with the same axis."""
    if points.size > _LONGEST_CACHED:
        return ShortAxis(points, kernel.is_nmr, taps)
    weights = b"" if taps is None else taps.tobytes()
    return _cached_short_axis(points.tobytes(), points.shape[1], kernel.is_nmr, weights)


@lru_cache(maxsize=6)
def _matrix(kernel: Kernel, short: ShortAxis, grid: bytes, efficiency: float | None) -> Array:
    return short.components(kernel_matrix(kernel, short.nodes, np.frombuffer(grid), efficiency))


@lru_cache(maxsize=4)
def _factors(kernel: Kernel, short: ShortAxis, grid: bytes, efficiency: float | None) -> Factors:
    return np.linalg.svd(_matrix(kernel, short, grid, efficiency), full_matrices=False)


def clear_cache() -> None:
    for cached in (_cached_short_axis, _matrix, _factors):
        cached.cache_clear()


def recovery_axis(kernels: Sequence[Kernel]) -> int | None:
    """The axis whose efficiency β is fitted or set: the first recovery."""
    return next((n for n, kernel in enumerate(kernels) if kernel.ideal_efficiency), None)


def direction(kernels: Sequence[Kernel], data: Array) -> float:
    """−1 for a field-cycling curve that grows towards its level, else 1."""
    if kernels[0] is not FIELD_CYCLING:
        return 1.0
    return -1.0 if np.linspace(-1, 1, data.size) @ data > 0 else 1.0


@dataclass(frozen=True, eq=False)
class Forward:
    """The kernels on shortened axes. Its "components" are data in that shortened form."""

    kernels: tuple[Kernel, ...]
    short_axes: tuple[ShortAxis, ...]
    gain: float

    @classmethod
    def on(
        cls,
        kernels: tuple[Kernel, ...],
        points: Sequence[Array],
        gain: float,
        taps: Sequence[Array | None] = (None, None),
    ) -> "Forward":
        """`points` and `taps` are per axis, as `ShortAxis` takes them."""
        return cls(kernels, tuple(map(_short_axis, kernels, points, taps)), gain)

    def matrices(self, grid: Sequence[Array], efficiency: float | None) -> list[Array]:
        return [self.gain * _matrix(*each) for each in self._axes(grid, efficiency)]

    def factors(self, grid: Sequence[Array], efficiency: float | None) -> list[Factors]:
        """The SVD of each of the `matrices`."""
        found = (_factors(*each) for each in self._axes(grid, efficiency))
        sign, size = np.sign(self.gain), abs(self.gain)
        return [(sign * left, size * singular, right) for left, singular, right in found]

    def _axes(
        self, grid: Sequence[Array], efficiency: float | None
    ) -> Iterator[tuple[Kernel, ShortAxis, bytes, float | None]]:
        for number, (kernel, short) in enumerate(zip(self.kernels, self.short_axes, strict=True)):
            is_fitted = number == recovery_axis(self.kernels)
            yield kernel, short, grid[number].tobytes(), efficiency if is_fitted else None

    def constant(self, axis: int) -> Array:
        """The components of 1 along an axis."""
        short = self.short_axes[axis]
        return short.components(np.ones((short.nodes.size, 1)))[:, 0]

    def reduce(self, data: Array) -> Array:
        for short in reversed(self.short_axes):
            data = short.reduce(data.T)
        return data

    def expand(self, components: Array) -> Array:
        for short in self.short_axes:
            components = short.expand(components).T
        return components

    def signal(self, grid: Sequence[Array], amplitude: Array, efficiency: float | None) -> Array:
        return self.expand(along_axes(self.matrices(grid, efficiency), amplitude))


def predict(result: Result, amplitude: Array) -> Array:
    """The fit that any amplitude on the result's grid would give, with its β and baseline."""
    # Added to the result's own fit, which is exact also where echo pairs were averaged.
    return result.fit + _signal(result, result.axes, amplitude - result.amplitude)


def fit_between(result: Result, amplitude: Array, points: Array) -> Array:
    """The same fit at other points of the last axis."""
    axis, axes = result.axes[-1], (*result.axes[:-1], points)
    rest = result.fit - _signal(result, result.axes, result.amplitude)
    level = np.apply_along_axis(lambda row: np.interp(points, axis, row), -1, rest)
    return level + _signal(result, axes, amplitude)


def _signal(result: Result, axes: Sequence[Array], amplitude: Array) -> Array:
    sign = direction(result.kernels, among(result.data, result.used))
    forward = Forward.on(result.kernels, [axis[:, None] for axis in axes], sign)
    return forward.signal(result.grid, amplitude, result.efficiency)
