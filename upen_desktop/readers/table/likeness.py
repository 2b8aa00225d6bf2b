"""What the numbers of a column betray about it, beside its neighbours: each as a degree, 0 to 1."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.evidence.course import Course, scatter, turned_real
from upen_desktop.readers.evidence.steps import present
from upen_desktop.readers.evidence.weighing import below

LONGEST_LIST = 64  # from one of so few points to the next, a curve bends by more than its noise


@dataclass(frozen=True, eq=False)
class Column:
    """In the order of its axis. NaN stands for an empty cell."""

    steps: Array
    values: Array

    @cached_property
    def numbers(self) -> Array:
        found = present(self.values)
        return found if found.size else np.zeros(1)

    @cached_property
    def size(self) -> float:
        return _rms(self.numbers)

    @cached_property
    def noise(self) -> float:
        if not 8 <= self.numbers.size <= LONGEST_LIST:
            return scatter(self.numbers)
        whole = np.isfinite(self.values)
        return Course(self.steps[whole], self.numbers).misfit * float(np.abs(self.numbers).max())

    @cached_property
    def emptiness(self) -> float:
        """That it is only noise about zero."""
        has_both_signs = self.numbers.min() < 0 < self.numbers.max()
        return has_both_signs * below(self.size, 2.5 * self.noise)

    def as_noise_of(self, signal: Self) -> float:
        has_both_signs = self.numbers.min() < 0 < self.numbers.max()
        return max(self.emptiness, has_both_signs * below(self.size, 0.1 * signal.size))

    def as_fit_of(self, signal: Self) -> float:
        """It runs through the signal's noise, and has none of its own."""
        is_smooth = below(self.noise, min(0.2 * signal.noise, 0.002 * signal.size))
        if is_smooth < 0.01 or self.numbers.size < 8:
            return 0.0
        apart = present(self.values - signal.values)
        return is_smooth * below(_rms(apart), min(10 * signal.noise, 0.3 * signal.size))

    def as_residual_of(self, signal: Self, fit: Self) -> float:
        if self.size > 0.5 * signal.size or not (np.ptp(fit.numbers) and np.ptp(signal.numbers)):
            return 0.0
        apart = np.abs(self.values) - np.abs(signal.values - fit.values)
        return below(_rms(present(apart)), 0.1 * self.size)

    def as_logarithm_of(self, signal: Self) -> float:
        """As people keep it beside the signal, to draw a line through."""
        numbers = signal.numbers
        if numbers.min() <= 0 or abs(np.ptp(self.numbers) - np.ptp(np.log(numbers))) > 0.1:
            return 0.0
        apart = present(self.values - np.log(signal.values))
        return below(float(apart.std()), 0.03) if apart.size else 0.0

    def as_modulus_of(self, real: Self, imaginary: Self) -> float:
        """Equal to the hypotenuse to within rounding, and so far closer to it than to one part."""
        if abs(self.size - np.hypot(real.size, imaginary.size)) > 0.01 * self.size:
            return 0.0
        others = np.hypot(real.values, imaginary.values), real.values, imaginary.values
        error, *apart = (_rms(present(self.values - other)) for other in others)
        return below(error, min(4e-3 * self.size, 0.5 * min(apart)))

    def as_magnitude_of(self, signal: Self) -> float:
        """Never less than the signal, and of its shape: the imaginary part may not be saved."""
        own, size = _shared(self.values, np.abs(signal.values))
        factor = own @ size / (size @ size or 1)
        limit = max(4 * scatter(signal.numbers), 0.01 * self.size)
        return (factor > 0.99) * below(_rms(own - factor * size), limit)

    def as_spread_of(self, signal: Self) -> float:
        """Positive, small, and steady or smooth, as an uncertainty is."""
        low, high = self.numbers.min(), self.numbers.max()
        if low <= 0 or high > 0.5 * np.abs(signal.numbers).max():
            return 0.0
        is_steady = max(below(high, 4 * low), below(self.noise, 0.2 * signal.noise))
        return below(high, 0.15 * np.abs(signal.numbers).max()) * is_steady

    def as_peer_of(self, signal: Self) -> float:
        """A curve of its own: it changes about as much as the signal, and is as noisy."""
        change = np.ptp(self.numbers)
        is_as_large = 1 - below(change, 0.15 * np.ptp(signal.numbers))
        is_as_noisy = 1 - below(self.noise, 0.25 * signal.noise - 1e-6 * signal.size)
        return is_as_large * is_as_noisy * below(self.noise, 0.15 * change)

    def unlike(self, other: Self) -> float:
        """The two parts of a complex signal have one shape, so that a turn leaves only noise."""
        real, imaginary = _shared(other.values, self.values)
        if real.size < 5 or not 0.15 * other.size < self.size < 7 * other.size:
            return 0.0
        rest = turned_real(real + 1j * imaginary).imag
        pairs = (rest[:-1] + rest[1:]) / 2  # without the alternation of echoes
        limit = max(0.05 * np.hypot(self.size, other.size), 3 * scatter(pairs), 2 * scatter(rest))
        return 1 - below(_rms(pairs), limit)


def _shared(*columns: Array) -> list[Array]:
    whole = np.isfinite(columns).all(axis=0)
    return [column[whole] for column in columns]


def _rms(values: Array) -> float:
    return float(np.sqrt(values @ values / values.size)) if values.size else np.inf
