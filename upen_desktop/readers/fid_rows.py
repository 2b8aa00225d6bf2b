"""Measurements whose rows are FIDs."""

from typing import Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import Fids, Span, early_window, reduce_fids, region_beside
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import COPY_AGAIN, Reading

_SOLVENT_WIDTH = 1e-6  # what is left of a suppressed line reaches about 1 ppm to either side


def fids_of(
    reading: Reading,
    rows: Array,
    dwell: float,
    frequency: float | None = None,
    carrier_shift: float | None = None,
    solvent: float | None = None,
) -> Fids:
    """With the part that gives each row's amplitude: an early window, as a rule.

    In `rows` a positive frequency is a higher shift, and the first point is time zero.
    `solvent` is the offset in Hz of a suppressed line, which must not count.
    """
    if not rows.size or not np.all(np.abs(rows) < 1e100) or not 1e-12 < dwell < 1e3:
        raise reading.refusal(f"its FIDs or their dwell time are damaged. {COPY_AGAIN}")
    if frequency is None or not 1 < frequency < 1e12:
        frequency = None
    if frequency is None or carrier_shift is None or not abs(carrier_shift) < 1e6:
        carrier_shift = None
    suppressed: Span | None = None
    region: Span | None = None
    if solvent is not None and frequency:
        suppressed = solvent - _SOLVENT_WIDTH * frequency, solvent + _SOLVENT_WIDTH * frequency
        region = region_beside(rows, dwell, suppressed)
    if region:
        reading.note(
            "solvent-left-out",
            f"The sequence suppresses a solvent, so the signal was taken beside it, from "
            f"{region[0]:.0f} to {region[1]:.0f} Hz. Set the spectral region to change that.",
        )
    window = None if region else early_window(rows, dwell)
    return Fids(rows, dwell, window, region, frequency, carrier_shift, suppressed)


def from_fids(
    reading: Reading, name: str, kind: str | None, axis: Axis, fids: Fids, **details: Any
) -> Measurement:
    return assemble(reading, name, kind, [axis], reduce_fids(fids), fids=fids, **details)
