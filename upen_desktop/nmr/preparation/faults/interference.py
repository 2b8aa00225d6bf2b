"""What runs through a whole train: mains hum, and noise that neighbouring echoes share."""

from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.preparation.faults.survey import UNSETTLED, Correction, Survey
from upen_desktop.nmr.units import format_number, percent

_MAINS = (50.0, 60.0)  # Hz
_MOST_TONES = 6
_FEWEST_CYCLES = 3
_BACKGROUND_BINS = 96  # a tone must stand out of the spectrum over this many
_FALSE_ALARM = 1e-4
_LEAST_HUM = 3e-4  # of the signal: the trial fits' own ripple stays below it
_LEAST_CORRELATION = 0.2
_MOST_CORRELATION = 0.97


def _without_spikes(survey: Survey, every_row: bool = False) -> Array:
    """The residual in units of each point's spread, with what is far out pulled in."""
    residual, spread = survey.residual, survey.spread
    residual = residual / spread if every_row else survey.sample(residual) / survey.sample(spread)
    residual[:, :UNSETTLED] = 0
    limit = 5 * np.median(np.abs(residual[:, :: max(residual.size // 4000, 1) | 1]))
    return np.clip(residual, -limit, limit)


def find_hum(survey: Survey) -> Correction | None:
    """Each tone has one frequency, and in each row its own amplitude and phase."""
    if not (survey.is_train and survey.is_dense):
        return None
    times, rest = survey.curve.times, survey
    tones: dict[float, float] = {}
    removed = np.zeros(survey.data.shape)
    while len(tones) < _MOST_TONES:
        residual = _without_spikes(rest)
        if (frequency := _strongest_tone(rest, residual)) is None:
            break
        frequency = _refined(frequency, times, residual)
        early, late = (
            _size(_amplitudes(frequency, times[half], residual[:, half]))
            for half in np.array_split(np.arange(times.size), 2)
        )
        if late < early / 2:  # no steady tone
            break
        tones[frequency] = late
        for _ in range(2):  # the fit had followed the tone's first cycle
            amplitudes = _amplitudes(
                frequency, times, _without_spikes(rest, every_row=True), rest.curve.spread
            )
            wave = np.zeros(removed.shape)
            waves = amplitudes @ _waves(frequency, survey.axes[-1])
            wave[survey.used[0] if wave.ndim == 2 else slice(None)] = waves.squeeze()
            removed += wave
            rest = replace(survey, phased=survey.data - removed)
    if not tones:
        return None
    frequency = max(tones, key=lambda tone: tones[tone])
    size = float(np.sqrt(2 * np.mean(among(removed, survey.used) ** 2))) / survey.size
    seen = f"{_name(frequency, times)} runs through the train, at ±{percent(size)} of the signal."
    return Correction(Fault("hum", "correct_hum", seen, "It was taken out.", size), removed)


def _waves(frequency: float, times: Array) -> Array:
    angles = 2 * np.pi * frequency * times
    return np.array([np.cos(angles), np.sin(angles)])


def _amplitudes(frequency: float, times: Array, rows: Array, spread: Array | float = 1.0) -> Array:
    waves = _waves(frequency, times) / spread
    return rows @ waves.T @ np.linalg.pinv(waves @ waves.T)


def _size(amplitudes: Array) -> float:
    return float(np.sqrt(np.sum(amplitudes**2) / len(amplitudes)))


def _strongest_tone(survey: Survey, residual: Array) -> float | None:
    """The frequency at which the periodogram stands out of its surroundings beyond chance."""
    from scipy.fft import next_fast_len, rfft
    from scipy.special import gammainccinv

    index, times = survey.curve.index, survey.curve.times
    step, rows = (times[-1] - times[0]) / (index[-1] - index[0]), len(residual)
    if np.abs(times - times[0] - step * (index - index[0])).max() < 0.1 * step:
        even = np.zeros((rows, index[-1] - index[0] + 1))
        even[:, index - index[0]] = residual
        length = next_fast_len(2 * even.shape[1], real=True)
        power = np.mean(np.abs(rfft(even, length)) ** 2, axis=0)
        frequencies = np.arange(power.size) / (length * step)
        width = min(_BACKGROUND_BINS, power.size)
        medians = np.median(power[: power.size // width * width].reshape(-1, width), axis=1)
        background = np.interp(
            np.arange(power.size) / width - 0.5, np.arange(medians.size), medians
        )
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
    # It must matter, by its height or, if it is slow, by the area of half a cycle.
    height = 2 * np.sqrt(power) / times.size
    harm = height / np.clip(2 * np.abs(np.sin(np.pi * frequencies * step)), 0.1, 1)
    clear &= (harm > 0.7 * survey.tolerance) & (height > _LEAST_HUM * survey.size)
    return float(frequencies[np.argmax(power * clear)]) if clear.any() else None


def _refined(frequency: float, times: Array, residual: Array) -> float:
    """Gauss-Newton steps on the frequency."""
    centred = times - times.mean()
    for _ in range(3):
        amplitudes, waves = _amplitudes(frequency, times, residual), _waves(frequency, times)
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


def find_correlation(survey: Survey) -> Correction | None:
    """ρ of the later residuals. A slow misfit has one too, but leaves their differences white."""
    if not (survey.is_train and survey.is_dense) or survey.settings.noise:
        return None
    late = _without_spikes(survey)[:, survey.rows.shape[1] // 8 :]
    power = np.mean(late**2)
    if power <= (1e-4 * survey.size) ** 2 or survey.noise < 1e-6 * survey.size:
        return None
    direct = np.mean(late[:, 1:] * late[:, :-1]) / power
    near, far = (np.mean((late[:, lag:] - late[:, :-lag]) ** 2) for lag in (1, 2))
    local, error = far / near - 1, 1 / np.sqrt(late.size)  # far / near = 1 + ρ
    correlation = float(min(direct, local + 2 * error, _MOST_CORRELATION))
    if correlation < max(_LEAST_CORRELATION, 4 * error) or local < 2.5 * error:
        return None
    seen = f"The noise of neighbouring echoes is correlated, at {correlation:.2f}."
    done = "The fit, the tests and the intervals allow for that."
    fault = Fault("correlated-noise", "correlated_noise", seen, done, 0.0)
    return Correction(fault, correlation=correlation)
