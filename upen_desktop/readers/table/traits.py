"""What the numbers of a column betray about it. NaN stands for an empty cell."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.evidence.fits import misfit
from upen_desktop.readers.evidence.shapes import scatter, turned_real

LONGEST_LIST = 64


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


def is_curve(column: Array) -> bool:
    """Whether values move like a signal from row to row, as the steps of no axis do."""
    values = present(column)
    if values.size < 6 or np.ptp(values) == 0 or is_even(values):
        return False
    if np.mean(values < 0) > 0.15:
        return True
    steps, centred = np.diff(values), values - values.mean()
    back = np.abs(steps[steps * (values[-1] - values[0]) < 0])
    if back.size > max(0.1 * steps.size, 1):  # by noise, unless shuffled or starting again
        is_smooth = centred[1:] @ centred[:-1] > 0.3 * (centred @ centred)
        return bool(is_smooth and np.median(back) < 0.25 * np.ptp(values))
    if values.size <= LONGEST_LIST and (_is_geometric(values) or _are_round(values)):
        return False  # which falls like a decay, if it runs from long to short
    if values[0] > values[-1]:
        return _falls_early(values)
    return bool(
        np.ptp(values[-max(values.size // 6, 2) :]) < 0.03 * np.ptp(values)
        and not is_stepped(values)
    )


def are_curves(first: Array, second: Array) -> bool:
    """Along an axis that descends, no signal falls as steeply at its start as a decay does."""
    descends = is_monotonic(first) and present(first)[0] > present(first)[-1]
    return is_curve(first) and (not descends or _falls_early(present(second)))


def _falls_early(values: Array) -> bool:
    if values.size < 3:
        return False
    start, middle, end = abs(values[0]), np.median(np.abs(values)), abs(values[-1])
    return bool(start - middle > 1.2 * abs(middle - end))


def _is_geometric(values: Array) -> bool:
    ratios = np.diff(np.log(values[values > 0]))
    return bool(ratios.size > 3 and np.median(abs(ratios / np.median(ratios) - 1)) < 0.02)


def _are_round(values: Array) -> bool:
    return bool(np.mean([float(f"{value:.2g}") == value for value in values]) > 0.7)


def is_magnitude_of(column: Array, signal: Array) -> bool:
    """Never less than the signal, and of its shape: the imaginary part may not be in the table."""
    column, signal = _shared(column, signal)
    size = np.abs(signal)
    factor = column @ size / (size @ size or 1)
    apart = _rms(column - factor * size) if column.size else 0
    return bool(factor > 0.99 and apart < max(3 * scatter(signal), 0.01 * _rms(column)))


def is_modulus(modulus: Array, real: Array, imaginary: Array) -> bool:
    """Equal to the hypotenuse to within rounding, and so far closer to it than to the real part."""
    modulus, real, imaginary = _shared(modulus, real, imaginary)
    if modulus.size < 3 or modulus.max() <= 0:
        return False
    strong = modulus >= 0.02 * modulus.max()
    error, apart = (
        np.median(abs(modulus - other)[strong]) for other in (np.hypot(real, imaginary), real)
    )
    return bool(error <= 2e-3 * modulus.max() and error <= 0.3 * apart)


def is_fit(column: Array, signal: Array, axis: Array) -> bool:
    """Whether a column runs through a signal's noise, and has none of its own."""
    column, signal, axis = _shared(column, signal, axis)
    apart = _rms(column - signal) if signal.size >= 10 else 0
    if not 0 < apart < 0.2 * _rms(signal):
        return False
    if signal.size > LONGEST_LIST:
        return scatter(column) < 0.15 * scatter(signal) and apart < 10 * scatter(signal)
    # From one of a few points to the next, a curve bends by more than its noise.
    own, other = (misfit(axis, values) for values in (column, signal))
    return own < min(0.15 * other, 0.002) and scatter(column - signal) > 0.3 * apart


def is_derived(column: Array, signal: Array, previous: Array) -> bool:
    """Whether a column is a signal's uncertainty, fit or modulus, or its residual from a fit."""
    column, signal, previous = _shared(column, signal, previous)
    if signal.size < 5:
        return False
    noise = scatter(signal)
    small = column.min() > 0 and column.max() < 0.15 * np.abs(signal).max()
    steady = column.min() > 0.3 * column.max() or scatter(column) < 0.2 * noise
    fitted = scatter(column) < 0.6 * noise and _rms(column - signal) < 3 * noise
    residual = is_residual(column, signal, previous)
    return bool((small and steady) or fitted or residual or np.array_equal(column, abs(signal)))


def is_residual(column: Array, signal: Array, fit: Array) -> bool:
    column, signal, fit = _shared(column, signal, fit)
    return column.size > 0 and _rms(np.abs(column) - np.abs(signal - fit)) < 0.05 * _rms(column)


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
