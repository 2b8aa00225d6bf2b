"""A decay that ends on a level which cannot be signal: negative, or the floor of magnitudes."""

import numpy as np

from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.kinds import INVERSION
from upen_desktop.nmr.preparation import modulus
from upen_desktop.nmr.preparation.faults.survey import Correction, Survey
from upen_desktop.nmr.preparation.trials import EVIDENCE, RELAXED
from upen_desktop.nmr.units import percent

_LEAST_OFFSET = 0.001  # of the signal
_LARGEST_UNSEEN = 0.06  # a larger offset is believed only if the data themselves turn negative
_LARGEST_OFFSET = 0.5  # beyond it, the kind of experiment is more likely wrong
_FEWEST_ON_FLOOR = 5


def find_floor(survey: Survey) -> Correction | None:
    """Magnitudes never go negative, and pure noise has a mean of 1.91 times its scatter."""
    stated, is_modulus = survey.settings.noise_floor, survey.measurement.modulus
    if not stated and not (
        survey.curve.ends_at_zero
        and np.isrealobj(survey.phased)
        and 0 <= survey.rows.min() < 3 * survey.noise
    ):
        return None
    level = np.abs(survey.rows - survey.residual)
    rows, sampled = np.abs(survey.sample(survey.rows)), survey.sample(level)
    noise = survey.settings.noise or modulus.channel_noise(rows, sampled)
    low = rows[sampled < 2.5 * noise]
    if not stated and (
        noise < 1e-4 * survey.size
        or low.size < (2 if is_modulus else _FEWEST_ON_FLOOR)
        or (low.mean() > 3 * low.std() and not is_modulus)
    ):
        return None
    removed = survey.everywhere(np.sign(survey.rows) * modulus.rician_bias(level, noise))
    size = modulus.FLOOR * noise / survey.size
    seen = f"The data are magnitudes, to which noise adds a floor of {percent(size)} of the signal."
    return Correction(
        Fault("baseline-offset", "noise_floor", seen, "It was taken out.", size), removed
    )


def find_baseline(survey: Survey) -> Correction | None:
    if not survey.curve.ends_at_zero or survey.settings.constraint != "nonnegative":
        return None
    offset = _level_of_inverted_rows(survey) or _negative_level(survey)
    if not _LEAST_OFFSET < abs(offset) < _LARGEST_OFFSET:
        return None
    seen = f"The decay levels off at {percent(offset)} of its start, where no signal can be."
    return Correction(
        Fault("baseline-offset", "baseline", seen, "A baseline was fitted.", abs(offset))
    )


def _negative_level(survey: Survey) -> float:
    trials = survey.trials
    if trials.best.constant >= 0 or trials.evidence(trials.fit(level=0)) < EVIDENCE:
        return 0.0
    offset = trials.fit(slowest=RELAXED * trials.last).constant / survey.size
    end = trials.windows.values[-3:].mean() / survey.size
    if end - trials.best.fitted[-3:].mean() / survey.size > max(
        -offset / 2, EVIDENCE * trials.errors[-1] / survey.size
    ):
        return 0.0  # the data come back from below zero
    return 0.0 if offset < -_LARGEST_UNSEEN and end > offset / 2 else min(offset, 0.0)


def _level_of_inverted_rows(survey: Survey) -> float:
    """In a T1–T2 map, slow signal is negative at the first delays and positive at the last.

    The end of a train that has the other sign is an offset, which the sum of the rows may hide.
    """
    if survey.kernels[0] is not INVERSION or not survey.is_train:
        return 0.0
    tails = survey.rows[:, -survey.rows.shape[1] // 4 :]
    first, last = tails[:2].mean(), tails[-2:].mean()
    error = survey.tolerance * survey.whitening.inflation / np.sqrt(tails[:2].size)
    level = first if first > 0 else last * (last < first / 2)
    return float(level / survey.size) * (abs(level) > (EVIDENCE + 1) * error)
