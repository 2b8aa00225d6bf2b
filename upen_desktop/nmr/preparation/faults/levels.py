"""A decay that ends on a level which cannot be signal: negative, or the floor of magnitudes."""

import numpy as np

from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.preparation import modulus
from upen_desktop.nmr.preparation.faults.survey import Correction, Survey
from upen_desktop.nmr.preparation.trials import EVIDENCE, RELAXED
from upen_desktop.nmr.units import percent

_LEAST_OFFSET = 0.001  # of the signal
_LARGEST_UNSEEN = 0.06  # a larger offset is believed only if the data themselves turn negative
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


def find_negative_baseline(survey: Survey) -> Correction | None:
    if not survey.curve.ends_at_zero or survey.settings.constraint != "nonnegative":
        return None
    trials = survey.trials
    if trials.best.constant >= 0 or trials.evidence(trials.fit(level=0)) < EVIDENCE:
        return None
    offset = trials.fit(slowest=RELAXED * trials.last).constant / survey.size
    end = trials.best.fitted[-1] / survey.size
    if offset > -_LEAST_OFFSET or (offset < -_LARGEST_UNSEEN and end > offset / 2):
        return None
    seen = f"The decay levels off at {percent(offset)} of its start, where no signal can be."
    return Correction(Fault("baseline-offset", "baseline", seen, "A baseline was fitted.", -offset))
