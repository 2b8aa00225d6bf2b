"""Every fault, in the order in which each clears the view for the next."""

from collections.abc import Iterator

import numpy as np

from upen_desktop.nmr.preparation.faults.gradients import find_weak_gradients
from upen_desktop.nmr.preparation.faults.interference import find_correlation, find_hum
from upen_desktop.nmr.preparation.faults.levels import find_baseline, find_floor
from upen_desktop.nmr.preparation.faults.phase import find_phase_fault
from upen_desktop.nmr.preparation.faults.recording import find_clipping, find_weights, find_zeros
from upen_desktop.nmr.preparation.faults.spikes import find_spikes, find_strays
from upen_desktop.nmr.preparation.faults.survey import FEWEST_POINTS, Correction, Survey
from upen_desktop.nmr.preparation.faults.transient import find_transient

_IN_THE_NUMBERS = (find_zeros, find_weights)
_IN_THE_SIGNAL = (
    find_phase_fault,
    find_clipping,
    find_hum,
    find_spikes,
    find_correlation,
    find_transient,
    find_weak_gradients,
    find_strays,
    find_floor,
    find_baseline,
)


def find_corrections(survey: Survey) -> Iterator[Correction]:
    """What is found does not depend on which of the corrections the settings allow."""
    found = set()
    for find in (*_IN_THE_NUMBERS, *_IN_THE_SIGNAL):
        if find in _IN_THE_SIGNAL and not _can_be_judged(survey):
            return
        if (correction := find(survey)) and (
            key := (correction.fault.setting, find is find_strays)
        ) not in found:
            found.add(key)
            yield correction
            survey = survey.allowing_for(correction)


def _can_be_judged(survey: Survey) -> bool:
    times = survey.curve.times
    return int(np.count_nonzero(np.diff(times))) + 1 >= FEWEST_POINTS and survey.size > 0
