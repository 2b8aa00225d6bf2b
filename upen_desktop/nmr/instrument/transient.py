"""The first echoes of a train, which have not settled, and their fading alternation."""

from collections.abc import Iterator

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.instrument.term import Term, leading_parts
from upen_desktop.nmr.kinds import SOLID_LIQUID
from upen_desktop.nmr.preparation.prepared import Prepared
from upen_desktop.nmr.units import percent

SETTLING = "first echoes"

# Gains of real trains against the fit of their later echoes: the usual pattern, and the scatter.
_PATTERN = (-1, 0.75, -0.1, 0.15, 0, 0, 0, 0)
_SCATTER = (1.2, 1, 0.15, 0.06, 0.05, 0.03, 0.015, 0.01)
# An alternation may beat, so its height is free at each knot. Its usual height halves by echo 30.
_KNOTS, _HALVING = (0, 3, 6, 10, 15, 22, 32, 50, 90, 200, 600), 30
_USUAL_GAIN, _USUAL_ALTERNATION = 0.05, 0.01


def transient_terms(prepared: Prepared) -> Iterator[Term]:
    steps = np.diff(prepared.axes[-1][:5])
    is_even = np.ptp(steps) <= 0.1 * steps[0]  # uneven ones have been thinned, or are no echoes
    if prepared.is_train and is_even and prepared.kernels[-1] is not SOLID_LIQUID:
        data = prepared.beginning(_KNOTS[-1]) / prepared.size
        yield _settling(data)
        yield _alternation(data)


def _settling(data: Array) -> Term:
    """Each gain multiplies the mean of its echo and the next, where the pattern cancels."""
    count = len(_SCATTER)
    levels = (data[:, :count] + data[:, 1 : count + 1]) / 2
    rows = np.c_[levels[:, 0], levels]
    echoes = np.c_[_PATTERN, np.diag(_SCATTER)]
    return Term(SETTLING, "correct_transient", 0.4, rows, _USUAL_GAIN * echoes, _described)


def _alternation(data: Array) -> Term:
    rows, levels = leading_parts(data, 2)
    levels = np.pad(levels[:-2] + 2 * levels[1:-1] + levels[2:], ((1, 1), (0, 0)), "edge") / 4
    echo = np.arange(len(levels))
    heights = np.array([np.interp(echo, _KNOTS, own) for own in np.eye(len(_KNOTS))[:-1]]).T
    heights = np.c_[np.ones(echo.size), heights[:, heights.any(axis=0)] / 2]
    gains = _USUAL_ALTERNATION * heights * ((-1) ** echo / (1 + echo / _HALVING))[:, None]
    echoes = np.hstack([gains * level[:, None] for level in levels.T])
    rows = rows.repeat(gains.shape[1], axis=1)
    return Term("alternation", "correct_transient", 0.2, rows, echoes, _described)


def _described(signal: Array) -> Fault:
    size = float(np.abs(signal).max())
    seen = f"Echo transient: the first echoes are off by up to {percent(size)} of the signal."
    return Fault("odd-even-echoes", "correct_transient", seen, "That was taken out.", size)
