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
_FADINGS = np.array([0.5, 0.6, 0.7, 0.8, 0.87])  # of the swing, from one echo to the next
START = 2
CAP = 4
D = 2
_HEAD = 32  # echoes
_CAUTION = 2.0  # the fit follows a part of the swing, which its residual therefore understates
_SPAN = 9  # echoes, from which the alternation at one of them is found


def find_transient(survey: Survey) -> Correction | None:
    curve = survey.curve
    steps = np.diff(curve.times[: UNSETTLED + 2])
    if not (survey.is_train and curve.kernel is DECAY and steps.max() < 1.3 * steps.min()):
        return None
    alternation = _alternation(survey)
    removed = survey.everywhere(alternation) if alternation is not None else None
    if removed is not None:
        curve = replace(survey, phased=survey.data - removed).curve
    spread, swing = _unsettled(replace(curve, noise=curve.noise / survey.whitening.inflation))
    size = max(
        swing, 0.0 if alternation is None else float(np.abs(alternation).max()) / survey.size
    )
    if size < _WORTH_A_WORD:
        return None
    done = []
    spreads: tuple[Array, ...] = ()
    if swing:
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
    return Correction(fault, removed, spreads=spreads)


def _unsettled(curve: Curve) -> tuple[Array, float]:
    """The factor on the σ of each first echo, and their swing as a fraction of the signal."""
    trials, count = Trials(curve), min(_HEAD, curve.x.size // 2)
    fastest = (curve.times[1] - curve.times[0]) / 2  # any faster signal is in one echo only
    whole, spread = trials.fit(fastest), np.ones(count)

    def misses(trials: Trials, trial: Trial) -> Array:
        return curve.values[:count] - trials.at(trial, curve.x[:count])

    miss = misses(trials, whole)
    if np.abs(miss[:UNSETTLED]).max() < _WORTH_WEIGHTS * curve.size:
        return spread, 0.0
    # Misfit that goes on after the first echoes would hide a transient that does.
    rests = (trials.fit(fastest, skip=slice(n)) for n in (UNSETTLED, min(3 * UNSETTLED, count)))
    rest = next(rests)
    if (
        trials.evidence(whole, rest) < _EVIDENCE
        and trials.evidence(whole, next(rests)) < _EVIDENCE + 1.5
    ):
        return spread, 0.0
    noise = curve.noise if curve.noise_known else trials.errors[-1] * np.sqrt(trials.variance(rest))
    noise = max(noise, TOLERANCE * curve.size) * curve.spread[:count]
    for _ in range(2):
        spread = np.hypot(1, _CAUTION * _envelope(miss, noise) / noise)
        wider = curve.spread.copy()
        wider[:count] *= spread
        trials = Trials(replace(curve, spread=wider))
        miss = misses(trials, trials.fit(fastest))
    return spread, float(np.abs(miss[:UNSETTLED]).max() / curve.size)


def _envelope(miss: Array, noise: Array) -> Array:
    """The a·rⁿ that, as a standard deviation beside the noise, makes the misses likeliest."""
    heights = np.abs(miss).max() * np.geomspace(0.5, 4, 10)
    envelopes = np.multiply.outer(heights, _FADINGS[:, None] ** np.arange(miss.size)).reshape(
        -1, miss.size
    )
    variance = noise**2 + envelopes**2
    return envelopes[np.argmin(np.sum(np.log(variance) + miss**2 / variance, axis=1))]


def _alternation(survey: Survey) -> Array | None:
    """The part of the first columns of `rows` that alternates in sign beyond chance."""
    index = survey.curve.index[START:] - survey.curve.index[START]

    def placed(rows: Array, stop: int) -> Array:
        """Points that were left out keep their place, and so the others their sign."""
        inside = index[index < stop]
        even = np.zeros((len(rows), stop))
        even[:, inside] = rows[:, START : START + inside.size]
        return even

    sample = survey.sample(survey.residual) / survey.sample(survey.spread)
    band = np.diff(placed(sample, index[-1] + 1), 4, axis=1) / 16
    expected = survey.tolerance**2 * 70 / 16**2
    width = min(12, band.shape[1])
    power = np.convolve(np.mean(band**2, axis=0), np.ones(width) / width, "valid") / expected
    clear = power > 1 + 8 / np.sqrt(len(sample))
    if not clear[2 : 2 * width].any():
        return None
    # It ends with the last clear stretch that no long quiet one parts from the start.
    places = np.flatnonzero(clear)
    gaps = np.flatnonzero(np.diff(places) > np.maximum(places[:-1], 4 * width))
    stop = min(places[gaps[0] if gaps.size else -1] + width + 4, index[-1] + 1)
    around = power[np.clip(np.arange(stop) - width // 2, 0, power.size - 1)]
    wiener_gain = 1 - 1 / np.maximum(around, 1)
    part = wiener_gain * _alternating_part(placed(survey.residual, stop))
    return np.pad(part[:, index[index < stop]], ((0, 0), (START, 0)))


def _alternating_part(values: Array) -> Array:
    """Around each echo, a cubic is fitted with (−1)ⁿ times a parabola: this is the latter."""
    first = np.clip(np.arange(values.shape[1]) - _SPAN // 2, 0, values.shape[1] - _SPAN)
    powers = np.vander(np.linspace(-1, 1, _SPAN), 4, increasing=True)
    swings = powers[:, :3] * (-1.0) ** np.arange(_SPAN)[:, None]
    taps = swings @ np.linalg.pinv(np.hstack([powers, swings]))[4:]
    around = np.lib.stride_tricks.sliding_window_view(values, _SPAN, axis=1)[:, first]
    return np.einsum("rnk,nk->rn", around, taps[np.arange(values.shape[1]) - first])
