"""What the numbers of a column betray about it. NaN stands for an empty cell."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.guesses import scatter, turned_real


def present(column: Array) -> Array:
    return column[np.isfinite(column)]


def varies(column: Array) -> bool:
    values = present(column)
    return bool(values.size and np.ptp(values) > 0)


def is_counter(column: Array) -> bool:
    """Consecutive whole numbers, in any order; a row may have been taken out here and there."""
    values = present(column)
    if values.size < 3 or values.min() < 0 or np.any(values != np.round(values)):
        return False
    return bool(np.mean(np.diff(np.sort(values)) == 1) >= 0.8)


def is_even(column: Array) -> bool:
    steps = np.diff(present(column))
    return bool(steps.size > 4 and np.ptp(steps) < 0.1 * steps.min())


def is_monotonic(column: Array) -> bool:
    """Never negative, and nearly always moving in one direction."""
    values = present(column)
    if values.size < 3 or values.min() < 0 or values[0] == values[-1]:
        return False
    return bool(np.mean(np.diff(values) * (values[-1] - values[0]) >= 0) > 0.98)


def is_stepped(column: Array) -> bool:
    """Whether values move like an axis, and do not level off like a clean recovery or decay."""
    if not is_monotonic(column):
        return False
    values = present(column)
    share = (np.median(values) - values.min()) / np.ptp(values)
    if values[0] > values[-1]:
        return bool(0.45 < share < 0.55)
    steps = np.diff(values)
    return bool(share < 0.6 and steps[-max(steps.size // 8, 1) :].mean() > 0.5 * steps.mean())


def is_modulus(modulus: Array, real: Array, imaginary: Array) -> bool:
    """Equal to the hypotenuse to within rounding, and so far closer to it than to the real part."""
    modulus, real, imaginary = _shared(modulus, real, imaginary)
    if modulus.size < 3:
        return False
    error, apart = (np.median(abs(modulus - other)) for other in (np.hypot(real, imaginary), real))
    return bool(error <= 2e-3 * modulus.max() and error <= 0.3 * apart)


def is_derived(column: Array, signal: Array, previous: Array) -> bool:
    """Whether a column is a signal's uncertainty, fit or modulus, or its residual from a fit."""
    column, signal, previous = _shared(column, signal, previous)
    if signal.size < 5:
        return False
    noise = scatter(signal)
    small = column.min() > 0 and column.max() < 0.15 * np.abs(signal).max()
    steady = column.min() > 0.3 * column.max() or scatter(column) < 0.2 * noise
    fitted = scatter(column) < 0.6 * noise and _rms(column - signal) < 3 * noise
    residual = _rms(np.abs(column) - np.abs(signal - previous)) < 0.05 * _rms(column)
    return bool((small and steady) or fitted or residual or np.array_equal(column, abs(signal)))


def is_noise(column: Array, signal: Array) -> bool:
    column, signal = _shared(column, signal)
    return bool(
        column.size and column.min() < 0 < column.max() and _rms(column) < 0.3 * _rms(signal)
    )


def are_two_curves(first: Array, second: Array) -> bool:
    """The two parts of a complex signal have one shape, so that a turn leaves only noise."""
    first, second = _shared(first, second)
    if (
        first.size < 5
        or is_noise(second, first)
        or not _rms(first) < 5 * _rms(second) < 25 * _rms(first)
    ):
        return False
    turned = turned_real(first + 1j * second)
    pairs = (turned.imag[:-1] + turned.imag[1:]) / 2  # without the alternation of echoes
    return _rms(pairs) > max(0.06 * _rms(turned), 3 * scatter(pairs), 2 * scatter(turned.imag))


def _shared(*columns: Array) -> list[Array]:
    whole = np.isfinite(columns).all(axis=0)
    return [column[whole] for column in columns]


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))
