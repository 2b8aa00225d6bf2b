"""Rows that are free induction decays, and their reduction to one amplitude each."""

from dataclasses import dataclass

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Fids:
    """One complex FID per point of a 1D measurement."""

    rows: Array
    dwell: float  # seconds between points
    window: Span | None = None  # the reader's choice: seconds from the first point, or
    region: Span | None = None  # Hz from the carrier


def reduce_fids(fids: Fids, window: Span | None = None, region: Span | None = None) -> Array:
    """One complex amplitude per row, from a time window or else a spectral region."""
    if window is None and region is None:
        window, region = fids.window, fids.region
    count = fids.rows.shape[1]
    if region is not None:
        positions, rows, span = np.fft.fftfreq(count, fids.dwell), np.fft.fft(fids.rows), region
    else:
        positions, rows, span = np.arange(count) * fids.dwell, fids.rows, window or (0, np.inf)
    inside = (positions >= span[0]) & (positions <= span[1])
    if not inside.any():
        raise SettingsError("The FID window or spectral region holds no point. Widen it.")
    return rows[:, inside].mean(axis=1)
