"""Measurements whose rows are FIDs."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import Fids, Span, with_default_reduction
from upen_desktop.nmr.lines import lines_finding
from upen_desktop.readers.context import Reading

_SOLVENT_WIDTH = 1e-6  # what is left of a suppressed line reaches about 1 ppm to either side


def fids_of(
    reading: Reading,
    rows: Array,
    dwell: float,
    megahertz: float | None = None,
    carrier_shift: float | None = None,
    solvent: float | None = None,
    mirrored: bool = False,
) -> Fids:
    """With the part that gives each row's amplitude: an early window, or the sum of the lines.

    In `rows` a positive frequency is a higher shift, and the first point is time zero.
    `solvent` is the offset in Hz of a suppressed line, which must not count.
    """
    if not rows.size or not np.all(np.abs(rows) < 1e100) or not 1e-12 < dwell < 1e3:
        raise reading.damage("its FIDs or their dwell time are damaged")
    frequency = megahertz * 1e6 if megahertz and 1e-6 < megahertz < 1e6 else None
    if frequency is None or carrier_shift is None or not abs(carrier_shift) < 1e6:
        carrier_shift = None
    suppressed: Span | None = None
    if solvent is not None and frequency:
        suppressed = solvent - _SOLVENT_WIDTH * frequency, solvent + _SOLVENT_WIDTH * frequency
    fids = with_default_reduction(
        Fids(rows, dwell, None, None, frequency, carrier_shift, suppressed, mirrored=mirrored)
    )
    if fids.region:
        low, high = fids.region
        reading.note(
            "solvent-left-out",
            f"The sequence suppresses a solvent, so the signal was taken beside it, from "
            f"{low:.0f} to {high:.0f} Hz. Set the spectral region to change that.",
        )
    elif suppressed and fids.bands:
        reading.note("solvent-left-out", "The sequence suppresses a solvent, which is left out.")
    if finding := lines_finding(fids):
        reading.note(finding.code, finding.message)
    return fids
