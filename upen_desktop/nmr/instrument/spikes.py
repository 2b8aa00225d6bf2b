"""Single points far off the curve."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.instrument.term import Term
from upen_desktop.nmr.preparation.noise import spikes_in
from upen_desktop.nmr.preparation.prepared import Correction, Prepared
from upen_desktop.nmr.units import format_quantity, percent

_SUSPECT, _CERTAIN = 3.5, 5.5  # times the scatter around it
_AMONG_FEW = 3.5  # its square over the mean
_PULLING = 64  # the first points of a row, which pull the fit towards themselves
_MOST_TERMS = 6
_USUAL_SIZE = 0.1


def spike_terms(prepared: Prepared, residual: Array, noise: float) -> Iterator[Term]:
    """A term for each suspect that the fit has followed. `residual` is of the points used."""
    if prepared.is_dense:
        rows, columns = spikes_in(residual[:, :_PULLING], noise, _SUSPECT)
    else:  # one bad point among few inflates the noise, and so hides itself
        worst = np.argsort(-np.abs(residual), axis=None)[:2]
        worst = worst[residual.flat[worst] ** 2 > _AMONG_FEW * np.mean(residual**2)]
        rows, columns = np.unravel_index(worst, residual.shape)
    count = len(np.atleast_2d(prepared.data))
    index = [np.flatnonzero(each) for each in prepared.used]
    describe = partial(_described, prepared)
    for row, column in zip(rows[:_MOST_TERMS], index[-1][columns], strict=False):
        row = index[0][row] if index[1:] else 0
        own, echoes = np.eye(count, 1, -row), _USUAL_SIZE * np.eye(column + 1, 1, -column)
        yield Term(f"point {row}, {column}", "correct_spikes", 0.002, own, echoes, describe)


def later_spikes(prepared: Prepared, residual: Array, noise: float) -> Correction | None:
    """Among many points one has no pull on the fit, which so says what it should have been."""
    rows, columns = spikes_in(residual, noise, _CERTAIN)
    if not (later := columns >= _PULLING).any():
        return None
    spikes, at = np.zeros(residual.shape), (rows[later], columns[later])
    spikes[at] = residual[at]
    removed = prepared.everywhere(spikes) * prepared.whitening.spread()
    return Correction(_described(prepared, np.atleast_2d(removed) / prepared.size), removed)


def _described(prepared: Prepared, signal: Array) -> Fault:
    count, worst = np.count_nonzero(signal), np.unravel_index(np.abs(signal).argmax(), signal.shape)
    place = format_quantity(prepared.axes[-1][worst[1]], prepared.kernels[-1].axis_unit)
    size = abs(float(signal[worst]))
    side = "high" if signal[worst] > 0 else "low"
    seen = f"point at {place} is too {side} by {percent(size)} of the signal."
    if count == 1:
        return Fault("outlier", "correct_spikes", f"The {seen}", "It does not count.", size)
    seen = f"{count} points are far off the curve; the {seen}"
    return Fault("outlier", "correct_spikes", seen, "They do not count.", size)
