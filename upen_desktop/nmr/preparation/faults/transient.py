"""The transient of a CPMG train: first echoes that have not settled, and a fading alternation.

Half a cure is worse than none: without the low first echo, the high second one is taken for fast
signal, and without them all the fit may soar where nothing holds it. So each echo keeps a weight,
as if its gain had a random error that fades along the train.
"""

from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.kinds import DECAY
from upen_desktop.nmr.preparation.decay_form import Curve
from upen_desktop.nmr.preparation.faults.survey import UNSETTLED, Correction, Survey
from upen_desktop.nmr.preparation.trials import TOLERANCE, Trial, Trials
from upen_desktop.nmr.units import percent
from upen_desktop.nmr.whitening import DOUBTED

_EVIDENCE = 4.4  # σ, were it one echo; over four of them chance gives it in 1 train of 1000
_WORTH_WEIGHTS = 0.012  # of the signal: a smaller swing does less harm than the loss of weight
_WORTH_A_WORD = 0.002
_HEAD = 2 * UNSETTLED  # echoes; further on, an alternation cancels itself in the fit
_CAUTION = 3.0  # on the first four, which alone would decide the fastest signal
_CROWDED = 0.15  # of the total
_ALTERNATING_FROM = 2  # the first two echoes follow no rule
_FADINGS = 1 - np.geomspace(0.3, 0.01, 16)  # of an alternation, from one echo to the next
_SMOOTH_FADINGS = np.array([0.1, 0.35, 0.6, 0.8, 0.92, 1.0])
_LONGEST_FADING = 400  # echoes
_SPAN = 9  # echoes, from which the alternation at one of them is found


def find_transient(survey: Survey) -> Correction | None:
    curve = survey.curve
    steps = np.diff(curve.times[: UNSETTLED + 2])
    if not (survey.is_train and curve.kernel is DECAY and steps.max() < 1.3 * steps.min()):
        return None
    alternation = _alternation(survey)
    if alternation is not None and np.abs(alternation).max() < _WORTH_WEIGHTS * survey.size:
        alternation[:, :_ALTERNATING_FROM] = 0  # they keep their weight, so no guess may move them
    removed = survey.everywhere(alternation) if alternation is not None else None
    if removed is not None:
        curve = replace(survey, phased=survey.data - removed).curve
    curve = replace(curve, noise=curve.noise / survey.whitening.inflation)
    spread, swing = _unsettled(curve)
    size = max(swing, 0 if alternation is None else float(np.abs(alternation).max()) / survey.size)
    if alternation is not None and size >= _WORTH_WEIGHTS:
        # Carried back to the first two echoes, the alternation is only roughly right.
        spread[:2] = np.maximum(spread[:2], np.hypot(1, size / 2 * curve.size / curve.noise))
    if size < _WORTH_A_WORD:
        return None
    done = []
    spreads: tuple[Array, ...] = ()
    if spread.max() > 1:
        spreads = tuple(np.ones(axis.size) for axis in survey.axes)
        spreads[-1][curve.index[: spread.size]] = spread
        done.append(
            f"the first {max(np.count_nonzero(spread > DOUBTED), 2)} were given little weight"
        )
    if removed is not None:
        done.append("the alternation of odd and even echoes was taken out")
    seen = f"Echo transient: the first echoes swing by ±{percent(size)} of the signal."
    sentence = f"{', and '.join(done).capitalize()}."
    fault = Fault("odd-even-echoes", "correct_transient", seen, sentence, size)
    return Correction(fault, removed, spreads=spreads, fastest=_fastest(curve, spread))


def _fastest(curve: Curve, spread: Array) -> float:
    """The shortest T2 that the grid may hold. Where no echo holds the fit, its tail would grow."""
    doubted = min(int(np.count_nonzero(spread > DOUBTED)), UNSETTLED)
    if not doubted:
        return 0.0
    trials, settled = Trials(curve), float(curve.times[doubted])
    amplitudes = trials.fit(0.8 * settled, skip=slice(doubted)).amplitudes
    # Much signal at that limit would pile up there as a false peak.
    is_crowded = amplitudes[trials.taus < 2 * settled].sum() > _CROWDED * amplitudes.sum()
    return float(curve.times[1]) if is_crowded else 0.8 * settled


def _unsettled(curve: Curve) -> tuple[Array, float]:
    """The factor on the σ of each first echo, and their swing as a fraction of the signal."""
    from scipy.optimize import isotonic_regression

    trials, settled = Trials(curve), (np.ones(_HEAD), 0.0)
    fastest = (curve.times[1] - curve.times[0]) / 2  # any faster signal is in one echo only
    whole = trials.fit(fastest)

    def misses(trial: Trial) -> Array:
        return curve.values[:_HEAD] - trials.at(trial, curve.x[:_HEAD])

    swing = float(np.abs(misses(whole)[:UNSETTLED]).max() / curve.size)
    if swing < _WORTH_WEIGHTS:
        return settled
    # Misfit that goes on after the first echoes would hide a transient that does.
    counts = UNSETTLED, min(3 * UNSETTLED, curve.x.size // 2)
    rests = (trials.fit(fastest, skip=slice(count)) for count in counts)
    rest = next(rests)
    if (
        trials.evidence(whole, rest) < _EVIDENCE
        and trials.evidence(whole, next(rests)) < _EVIDENCE + 1.5
    ):
        return settled
    noise = curve.noise if curve.noise_known else trials.errors[-1] * np.sqrt(trials.variance(rest))
    noise = max(noise, TOLERANCE * curve.size) * curve.spread[:_HEAD]
    # A fit that may soar before the settled echoes cannot tell how far off the others are.
    miss = misses(trials.fit(0.8 * curve.x[UNSETTLED], skip=slice(UNSETTLED)))
    # The likeliest variances that never rise along the train.
    variance = isotonic_regression((miss / noise) ** 2, increasing=False).x
    variance[:UNSETTLED] += (_CAUTION**2 - 1) * np.maximum(variance[:UNSETTLED] - 1, 0)
    return np.sqrt(np.maximum(variance, 1)), swing


def _alternation(survey: Survey) -> Array | None:
    """The part of the first columns of `rows` that alternates in sign beyond chance."""
    index = survey.curve.index[_ALTERNATING_FROM:] - survey.curve.index[_ALTERNATING_FROM]
    # Points that were left out keep their place, and so the others their sign.
    residual, spread = (np.zeros((len(survey.rows), index[-1] + 1)) + fill for fill in (0, np.inf))
    residual[:, index] = survey.residual[:, _ALTERNATING_FROM:]
    spread[:, index] = survey.spread[:, _ALTERNATING_FROM:]
    part = _fading(residual[:, :_LONGEST_FADING], survey.tolerance * spread[:, :_LONGEST_FADING])
    residual[:, : part.shape[1] - _ALTERNATING_FROM] -= part[:, _ALTERNATING_FROM:]
    rest = _irregular(residual, survey.sample(residual) / survey.sample(spread) / survey.tolerance)
    count = max(part.shape[1], rest.shape[1] + _ALTERNATING_FROM)
    part = np.pad(part, ((0, 0), (0, count - part.shape[1])))
    part[:, _ALTERNATING_FROM:][:, : rest.shape[1]] += rest
    places = np.append(np.arange(_ALTERNATING_FROM), index + _ALTERNATING_FROM)
    return part[:, places[places < count]] if part.any() else None


def _fading(residual: Array, noise: Array) -> Array:
    """The likeliest a·(−q)ⁿ, with an a for each row. It is carried back to the first echoes, whose
    own values would give half a cure."""
    shapes = (-_FADINGS[:, None]) ** np.arange(-_ALTERNATING_FROM, residual.shape[1])
    spread, noise = noise.min(axis=0) / noise.min(), noise.min(axis=1, keepdims=True)
    residual, later = residual / spread, shapes[:, _ALTERNATING_FROM:] / spread
    # The residual also holds any fast signal: only what no smooth course can mimic counts.
    smooth = np.linalg.qr(_SMOOTH_FADINGS ** np.arange(spread.size)[:, None] / spread[:, None]).Q
    later = later - later @ smooth @ smooth.T
    overlap, norm = later @ (residual / noise**2).T, np.outer(np.sum(later**2, axis=1), noise**-2)
    largest = np.abs(residual[:, :_HEAD]).max()
    # Little is left of a shape that fades fast, so chance can give it any size.
    gains = np.sum(overlap**2 / norm, axis=1) * (np.abs(overlap / norm).max(axis=1) < 1.5 * largest)
    best, rows = int(gains.argmax()), len(residual)
    sizes = overlap[best] / norm[best]
    # On very clean data even a trace of misfit is beyond chance: the shape must fit too.
    left = residual - residual @ smooth @ smooth.T - np.outer(sizes, later[best])
    left = np.sum((left / noise)[:, : 2 * _HEAD] ** 2 - 1)
    is_clear = gains[best] > max(rows + 4 * np.sqrt(2 * rows) + 7, left)
    is_clear &= np.abs(sizes).max() > 0.1 * largest
    return is_clear * np.outer(sizes, shapes[best])


def _irregular(residual: Array, sample: Array) -> Array:
    """An alternation of any course, found in a `sample` of rows that have unit noise."""
    band = np.diff(sample, 4, axis=1) / np.sqrt(70)
    width = min(12, band.shape[1])
    power = np.convolve(np.mean(band**2, axis=0), np.ones(width) / width, "valid")
    clear = power > 1 + 8 / np.sqrt(len(sample))
    if not clear[2 : 2 * width].any():
        return residual[:, :0]
    # It ends with the last clear stretch that no long quiet one parts from the start.
    places = np.flatnonzero(clear)
    gaps = np.flatnonzero(np.diff(places) > np.maximum(places[:-1], 4 * width))
    stop = min(places[gaps[0] if gaps.size else -1] + width + 4, residual.shape[1])
    around = power[np.clip(np.arange(stop) - width // 2, 0, power.size - 1)]
    wiener_gain = 1 - 1 / np.maximum(around, 1)
    return wiener_gain * _alternating_part(residual[:, :stop])


def _alternating_part(values: Array) -> Array:
    """Around each echo, a cubic is fitted with (−1)ⁿ times a parabola: this is the latter."""
    first = np.clip(np.arange(values.shape[1]) - _SPAN // 2, 0, values.shape[1] - _SPAN)
    powers = np.vander(np.linspace(-1, 1, _SPAN), 4, increasing=True)
    swings = powers[:, :3] * (-1.0) ** np.arange(_SPAN)[:, None]
    taps = swings @ np.linalg.pinv(np.hstack([powers, swings]))[4:]
    around = np.lib.stride_tricks.sliding_window_view(values, _SPAN, axis=1)[:, first]
    return np.einsum("rnk,nk->rn", around, taps[np.arange(values.shape[1]) - first])
