"""The first rows of a DOSY, whose gradients are too weak to dephase all unwanted signal."""

from collections.abc import Iterator

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.instrument.term import Term
from upen_desktop.nmr.preparation.prepared import Prepared
from upen_desktop.nmr.units import percent

_USUAL_GAIN = 0.01
_DEPHASED = 0.05  # of the b that halves the signal: the unwanted part fades over this


def gradient_terms(prepared: Prepared) -> Iterator[Term]:
    """A few per cent in rows that have hardly decayed would pass for absurdly fast diffusion."""
    b, signal = prepared.axes[0], prepared.beginning(prepared.data.size)[0] / prepared.size
    if prepared.is_dosy and (fallen := b[(signal < 0.5) & (b > b[0])]).size:
        reach = np.exp(-b[b < 3 * _DEPHASED * fallen[0]] / (_DEPHASED * fallen[0]))
        if 0 < reach.size <= b.size / 3:
            rows, gains = np.ones((1, reach.size)), _USUAL_GAIN * np.diag(reach)
            yield Term("weak gradients", "correct_gradients", 0.3, rows, gains, _described)


def _described(signal: Array) -> Fault:
    size = float(np.abs(signal).max())
    seen = f"At the weakest gradients the signal is off the rest of the decay by {percent(size)}."
    return Fault("weak-gradients", "correct_gradients", seen, "That was taken out.", size)
