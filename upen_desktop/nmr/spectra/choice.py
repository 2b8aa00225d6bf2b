"""Which multiplets are worth a curve of their own, and which of them stand apart."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.spectra.multiplets import Multiplet

_LEAST_AREA = 0.01  # of the second strongest line, since the strongest may be a solvent
_LEAST_SNR = 6.5  # over all rows
_SATELLITE = 0.015  # of its parent's area
_DEEP = 0.3  # of the lower top: a valley that parts two lines


def worth_a_curve(found: list[Multiplet], areas: Array, hertz: float) -> list[Multiplet]:
    """`areas` is the spectrum without the lines' wings, and `hertz` its step."""
    *_, second, first = sorted([0, 0, *(line.area for line in found)])
    least = _LEAST_AREA * max(second, _LEAST_AREA * first)
    return [
        line
        for line in found
        if np.linalg.norm([peak.snr for peak in line.peaks]) > _LEAST_SNR
        and min(line.area, 3 * areas[line.start : line.stop].sum()) > least
        and not _is_satellite(line, found, hertz)
    ]


def resolved(lines: list[Multiplet], spectrum: Array) -> list[tuple[int, int]]:
    """The start and stop of each group of lines that deep valleys part from the others.

    The humps of one line in an uneven field are one group.
    """
    groups: list[tuple[int, int]] = []
    for line in lines:
        start = line.start
        if groups:
            left, right = (a + spectrum[a:b].argmax() for a, b in (groups[-1], (start, line.stop)))
            if np.quantile(spectrum[left:right], 0.1) > _DEEP * spectrum[[left, right]].min():
                start = groups.pop()[0]
        groups.append((start, line.stop))
    return groups


def _is_satellite(line: Multiplet, lines: list[Multiplet], hertz: float) -> bool:
    """Whether it is one of a faint pair about a strong line: of ¹³C, or of the spinning."""
    faint = [other for other in lines if other is not line and 0.3 < other.area / line.area < 3]
    return any(
        abs((line.centre + twin.centre) / 2 - parent.centre) * hertz < 4
        and 10 < abs(line.centre - parent.centre) * hertz < 130
        for parent in lines
        if line.area < _SATELLITE * parent.area
        for twin in faint
    )
