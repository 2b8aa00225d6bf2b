"""The first rows of a DOSY, whose gradients are too weak to dephase all unwanted signal."""

import numpy as np

from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.preparation.faults.survey import Correction, Survey
from upen_desktop.nmr.units import counted, percent

_EARLY, _LATE = 0.1, 2.0  # attenuation, as a logarithm: the ends of the part that is trusted
_LEAST, _MOST = 0.005, 0.08  # of the signal: more than that is a compound of its own
_FEWEST_POINTS = 6
_MOST_ROWS = 0.25  # of all


def find_weak_gradients(survey: Survey) -> Correction | None:
    """A few per cent in rows that have hardly decayed would pass for absurdly fast diffusion."""
    if not survey.measurement.is_dosy:
        return None
    index = np.flatnonzero(survey.used[0])
    b, signal = survey.axes[0][index], survey.data[index]
    fallen = np.flatnonzero(signal < signal[0] / 2)
    if not (fallen.size and signal[0] > 0 and signal[fallen[0]] > 0 and b[fallen[0]] > 0):
        return None
    decayed = b * np.log(signal[0] / signal[fallen[0]]) / b[fallen[0]]
    early, trusted = decayed < _EARLY, (decayed >= _EARLY) & (decayed < _LATE) & (signal > 0)
    if not 0 < early.sum() <= _MOST_ROWS * b.size or np.unique(b[trusted]).size < _FEWEST_POINTS:
        return None
    weights = signal[trusted] / signal[0]
    course = np.polynomial.Polynomial.fit(b[trusted], np.log(weights), 2, w=weights)
    deviations = (signal / signal[0] - np.exp(np.minimum(course(b), 1)))[early | trusted]
    first, rest = np.split(deviations, [early.sum()])
    size, scatter = np.abs(first).max(), np.sqrt(rest @ rest / (rest.size - 3))
    if not max(_LEAST, 4 * scatter) < size < _MOST:
        return None
    done = f"The first {counted(int(early.sum()), 'row').removeprefix('1 ')} did not count."
    seen = f"At the weakest gradients the signal is off the rest of the decay by {percent(size)}."
    fault = Fault("weak-gradients", "correct_gradients", seen, done, size)
    return Correction(fault, left_out=[(0, index[early])])
