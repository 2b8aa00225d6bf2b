"""What the imaginary channel shows: an offset of the receiver, or a phase that drifts."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.preparation.decay_form import Windows, decay, strongest_lines
from upen_desktop.nmr.preparation.faults.survey import UNSETTLED, Correction, Survey
from upen_desktop.nmr.preparation.noise import difference_noise
from upen_desktop.nmr.units import percent

_CLEAR = 30.0  # the fall of χ² that either explanation must bring
_LEAST_LOSS = 0.004  # of the signal, that a drift turns out of the real channel
_LEAST_OFFSET = 0.002
_LARGEST_OFFSET = 0.15
_ALONG_SIGNAL = 5.0  # an offset's real part over its imaginary one, in 87 % of directions at most
_ROUNDS = 3  # each unwinds the phase further along the train


def find_phase_fault(survey: Survey) -> Correction | None:
    curve = survey.curve
    if np.isrealobj(survey.phased) or survey.settings.phase is not None or not curve.ends_at_zero:
        return None
    signal = survey.phased
    if signal.ndim == 2:
        signal = signal[strongest_lines(survey, 1)].mean(axis=0)
    curve = curve.without(curve.index[: UNSETTLED * survey.is_train])
    signal, windows = signal[curve.index], Windows(curve)
    noise = max(difference_noise(signal.imag, curve.spread), 1e-4 * survey.size)
    means, weights = windows.means(signal), np.sqrt(windows.counts) / noise
    plain = _squares(means.imag, weights)
    if plain < means.size + _CLEAR:
        return None
    return _offset(survey, means, weights, plain) or _drift(survey, signal, windows, weights)


def _squares(values: Array, weights: Array) -> float:
    return float(np.sum((values * weights) ** 2))


def _offset(survey: Survey, means: Array, weights: Array, plain: float) -> Correction | None:
    """With an offset the data lie on a line in the complex plane that misses the origin."""
    centre = np.average(means, weights=weights**2)
    angle = np.angle(np.sum((weights * (means - centre)) ** 2)) / 2
    angle += np.pi * (((means[0] - means[-1]) * np.exp(-1j * angle)).real < 0)
    turned = means * np.exp(-1j * angle)
    across = float((centre * np.exp(-1j * angle)).imag)
    along = float(np.average(turned.real[-3:], weights=weights[-3:] ** 2))
    left = _squares(turned.imag - across, weights)
    size = np.hypot(across, along) / survey.size
    if (
        plain - left < _CLEAR * max(left / means.size, 1)
        or left > 2 * means.size + 0.05 * plain
        or along > _ALONG_SIGNAL * abs(across)
        or not _LEAST_OFFSET < size < _LARGEST_OFFSET
    ):
        return None
    seen = (
        f"The imaginary channel has an offset of {percent(abs(across) / survey.size)} of the "
        "signal, which comes from the receiver."
    )
    fault = Fault("baseline-offset", "baseline", seen, "A baseline was fitted.", size)
    straight = survey.phased * np.exp(-1j * angle) - 1j * across
    return Correction(fault, survey.phased - straight, turn=float(np.degrees(angle)))


def _drift(survey: Survey, signal: Array, windows: Windows, weights: Array) -> Correction | None:
    """The phase as a line, or else a smooth curve, through the windows that stand above noise."""
    times = survey.axes[-1]
    index = survey.trials.curve.index
    middles, phase = windows.means(times[index]), np.zeros(times.size)
    before = windows.means(signal)
    if (
        np.max((np.abs(before) - before.real) * (np.abs(before) * weights > 4))
        < _LEAST_LOSS * survey.size
    ):
        return None
    for _ in range(_ROUNDS):
        means = windows.means(signal * np.exp(-1j * phase[index]))
        strength = np.abs(means) * weights
        weak = np.convolve(strength < 4, np.ones(3), "valid") == 3
        clear = (strength >= 4) & (np.arange(means.size) < np.append(weak, True).argmax() + 2)
        if clear.sum() < 6:
            return None
        angles = np.unwrap(np.angle(means[clear])) + windows.means(phase[index])[clear]
        phase = _smooth_phase(middles[clear], angles, strength[clear], times)
        loss = np.abs(means[clear]) * (1 - np.cos(np.interp(middles[clear], times, phase)))
        if loss.max() < _LEAST_LOSS * survey.size:
            return None
    left = _squares(windows.means(signal * np.exp(-1j * phase[index])).imag, weights)
    plain = _squares(before.imag, weights)
    if plain - left < _CLEAR * max(left / means.size, 1) or left > plain / 3:
        return None
    strong = middles[clear][np.abs(means[clear]) > 0.03 * survey.size]
    span = np.degrees(np.ptp(np.interp(np.append(strong, middles[0]), times, phase)))
    seen = f"The phase turns by {span:.0f}° along the decay."
    done = "Each point was turned back by its own angle."
    fault = Fault("phase-drift", "correct_phase_drift", seen, done, loss.max() / survey.size)
    return Correction(fault, survey.phased * (1 - np.exp(-1j * phase)))


def _smooth_phase(times: Array, angles: Array, weights: Array, everywhere: Array) -> Array:
    """A line plus as many settling terms exp(−t/τ) as Akaike's criterion, doubled, admits."""
    start = max(times[0], times[1] / 2)

    def columns(at: Array, count: int) -> Array:
        taus = np.geomspace(times[-1] / 3, 2 * start, count)
        return np.column_stack([np.ones(at.size), at / times[-1], decay(at[:, None] / taus)])

    def fit(count: int) -> tuple[float, int, Array]:
        matrix = columns(times, count) * weights[:, None]
        solution = np.linalg.lstsq(matrix, angles * weights)[0]
        return float(np.sum((matrix @ solution - angles * weights) ** 2)), count, solution

    fits = [fit(count) for count in (0, 1, 3, 5, 8) if count <= times.size // 5]
    unit = max(fits[-1][0] / times.size, 1)
    _, count, solution = min(fits, key=lambda each: each[0] / unit + 4 * each[1])
    return columns(np.maximum(everywhere, times[0]), count) @ solution
