"""Mains hum and other steady tones. Each has one frequency, and in each row its own amplitude.

A tone of several cycles is nearly orthogonal to every decay, so its least-squares amplitude has a
closed form, and no doubt about it reaches the distribution.
"""

from collections.abc import Callable

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.preparation.noise import some_rows
from upen_desktop.nmr.preparation.prepared import Correction, Prepared
from upen_desktop.nmr.units import format_number, percent

_MAINS = (50.0, 60.0)  # Hz
_MOST_TONES = 6
_FEWEST_CYCLES = 3
_BACKGROUND_BINS = 96  # a tone must stand out of the spectrum over this many
_FALSE_ALARM = 1e-4
_LEAST_HUM = 3e-4  # of the signal: the ripple of a fit on a grid stays below it


def hum_in(
    prepared: Prepared, residual: Array, unexplained: Callable[[Array], Array]
) -> Correction | None:
    """`unexplained` takes from columns on the echoes used all that decays can explain."""
    times, index = prepared.axes[-1][prepared.used[-1]], np.flatnonzero(prepared.used[-1])
    rest, tones = some_rows(residual), list[float]()
    for _ in range(_MOST_TONES):
        if not (frequency := _strongest_tone(times, index, rest, _LEAST_HUM * prepared.size)):
            break
        frequency = _refined(frequency, times, rest)
        waves = _waves(frequency, times)
        halves = np.array_split(np.arange(times.size), 2)
        early, late = (np.sum(_amplitudes(waves[:, half], rest[:, half]) ** 2) for half in halves)
        if late < early / 4:  # no steady tone
            break
        tones.append(frequency)
        rest = rest - _amplitudes(waves, rest) @ waves
    if not tones:
        return None
    waves = np.vstack([_waves(frequency, prepared.axes[-1]) for frequency in tones])
    hum = _amplitudes(unexplained(waves[:, index].T).T, residual) @ waves
    size = float(np.sqrt(2 * np.mean(hum**2))) / prepared.size
    removed = np.zeros(prepared.data.shape)
    removed[prepared.used[0] if removed.ndim == 2 else slice(None)] = hum.squeeze()
    seen = f"{_name(tones[0], times)} runs through the train, at ±{percent(size)} of the signal."
    return Correction(Fault("hum", "correct_hum", seen, "It was taken out.", size), removed)


def _waves(frequency: float, times: Array) -> Array:
    angles = 2 * np.pi * frequency * times
    return np.array([np.cos(angles), np.sin(angles)])


def _amplitudes(waves: Array, rows: Array) -> Array:
    return rows @ waves.T @ np.linalg.pinv(waves @ waves.T, hermitian=True)


def _strongest_tone(times: Array, index: Array, residual: Array, least: float) -> float | None:
    """The frequency at which the periodogram stands out of its surroundings beyond chance."""
    from scipy.fft import next_fast_len, rfft
    from scipy.special import gammainccinv

    step, rows = (times[-1] - times[0]) / (index[-1] - index[0]), len(residual)
    if np.abs(times - times[0] - step * (index - index[0])).max() < 0.1 * step:
        even = np.zeros((rows, index[-1] - index[0] + 1))
        even[:, index - index[0]] = residual
        length = next_fast_len(2 * even.shape[1], real=True)
        power = np.mean(np.abs(rfft(even, length)) ** 2, axis=0)
        frequencies = np.arange(power.size) / (length * step)
        width = min(_BACKGROUND_BINS, power.size)
        medians = np.median(power[: power.size // width * width].reshape(-1, width), axis=1)
        places = np.arange(power.size) / width - 0.5
        background = np.interp(places, np.arange(medians.size), medians)
        background *= rows / gammainccinv(rows, 0.5)
        # At the other end lies the alternation of odd and even echoes.
        power[(frequencies * np.ptp(times) < _FEWEST_CYCLES) | (frequencies * step > 0.48)] = 0
    else:  # without even steps, only the mains themselves are tried
        frequencies = np.add.outer(_MAINS, np.linspace(-0.2, 0.2, 17)).ravel()
        frequencies = frequencies[frequencies * np.ptp(times) > _FEWEST_CYCLES]
        power = np.array([np.sum((residual @ _waves(f, times).T) ** 2) / rows for f in frequencies])
        background = np.sum(residual**2) / rows
    # The mean of `rows` periodograms of noise has a gamma distribution.
    clear = power * rows > gammainccinv(rows, _FALSE_ALARM / times.size) * background
    clear &= 2 * np.sqrt(power) / times.size > least
    return float(frequencies[np.argmax(power * clear)]) if clear.any() else None


def _refined(frequency: float, times: Array, residual: Array) -> float:
    """Gauss-Newton steps on the frequency."""
    centred = times - times.mean()
    for _ in range(3):
        waves = _waves(frequency, times)
        amplitudes = _amplitudes(waves, residual)
        slope = 2 * np.pi * centred * (amplitudes @ [-waves[1], waves[0]])
        step = np.sum(slope * (residual - amplitudes @ waves)) / (np.sum(slope**2) or 1.0)
        frequency += float(np.clip(step, -0.3 / np.ptp(times), 0.3 / np.ptp(times)))
    return frequency


def _name(frequency: float, times: Array) -> str:
    """Echoes that are further apart than half a period see the mains at another frequency."""
    rate = 1 / np.median(np.diff(times))
    for harmonic in (1, 2, 3):
        for mains in _MAINS:
            alias = abs(harmonic * mains - rate * round(harmonic * mains / rate))
            if min(abs(alias - frequency), abs(harmonic * mains - frequency)) < 0.5 * harmonic:
                return f"Mains hum ({harmonic * mains:g} Hz)"
    return f"A steady tone of {format_number(frequency)} Hz"
