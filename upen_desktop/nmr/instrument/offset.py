"""A constant level under the signal."""

from collections.abc import Iterator

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.instrument.term import Term
from upen_desktop.nmr.kinds import FIELD_CYCLING, INVERSION
from upen_desktop.nmr.preparation.prepared import Prepared
from upen_desktop.nmr.units import percent

OFFSET = "offset"
USUAL_OFFSET = 0.02
MAY_BE_SIGNAL = (
    "That is an offset, or signal far slower than the measurement. Fit a baseline unless the "
    "sample has such signal, or the slow end of the distribution will be distorted."
)


def offset_terms(prepared: Prepared, is_stated: bool) -> Iterator[Term]:
    """A 1D recovery has its constant in β. A field-cycling curve always has a free one."""
    is_free = prepared.kernels[0] is FIELD_CYCLING or (is_stated and not prepared.ends_at_zero)
    if is_free or is_stated or (prepared.ends_at_zero and prepared.can_be_judged):
        rows, echoes = np.atleast_2d(prepared.data).shape
        prior = 1.0 if is_free else 0.9 if prepared.imaginary_offset else 0.15
        level = np.full((echoes, 1), USUAL_OFFSET)
        yield Term(OFFSET, "baseline", prior, np.ones((rows, 1)), level, _described)


def may_be_signal(prepared: Prepared, level: float) -> bool:
    """A positive level may be a very slow component, unless something else shows the receiver's.

    After an inversion such a component is negative at the first delays. A receiver's offset has
    any phase, so in 87 % of directions its real part is at most 5 times its imaginary one.
    """
    return level > 5 * abs(prepared.imaginary_offset) and INVERSION not in prepared.kernels


def _described(signal: Array) -> Fault:
    level = float(signal[0, 0])
    seen = f"The decay levels off at {percent(level)} of its start, not at zero."
    return Fault("baseline-offset", "baseline", seen, "A baseline was fitted.", abs(level))
