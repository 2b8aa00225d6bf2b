"""Measurements whose rows are FIDs."""

from typing import Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import Fids, Span, early_window, reduce_fids
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.context import COPY_AGAIN, Axis, Reading


def from_fids(
    reading: Reading,
    name: str,
    kind: str | None,
    axis: Axis,
    rows: Array,
    dwell: float,
    region: Span | None = None,
    **details: Any,
) -> Measurement:
    """With one amplitude a row: from the spectral region if one is given, else an early window."""
    if not rows.size or not np.all(np.abs(rows) < 1e100) or not 1e-12 < dwell < 1e3:
        raise reading.refusal(f"its FIDs or their dwell time are damaged. {COPY_AGAIN}")
    fids = Fids(rows, dwell, None if region else early_window(rows, dwell), region)
    return reading.measurement(name, kind, [axis], reduce_fids(fids), fids=fids, **details)
