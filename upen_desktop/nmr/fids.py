"""Rows that are free induction decays, and their reduction to one amplitude each."""

from dataclasses import dataclass

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError

Span = tuple[float, float]

_WINDOW_LEVEL = 0.7  # the early window ends where the FIDs have fallen to this of their height
_LEAST_POINTS = 4


@dataclass(frozen=True, eq=False)
class Fids:
    """One complex FID per point of a 1D measurement."""

    rows: Array
    dwell: float  # seconds between points
    window: Span | None = None  # the reader's choice: seconds from the first point, or
    region: Span | None = None  # Hz from the carrier


def reduce_fids(fids: Fids, window: Span | None = None, region: Span | None = None) -> Array:
    """One complex amplitude per row: the integral of a spectral region, or a window's mean.

    The window is first brought onto resonance, with one frequency for all rows, so that an FID
    that turns within it does not cancel itself. Either way the amplitude is linear in the signal.
    """
    if window is None and region is None:
        window, region = fids.window, fids.region
    count = fids.rows.shape[1]
    if region is not None:
        inside = _inside(np.fft.fftfreq(count, fids.dwell), region, "spectral region", "Hz")
        return np.fft.fft(fids.rows)[:, inside].sum(axis=1) / count
    times = np.arange(count) * fids.dwell
    part = fids.rows[:, _inside(times, window or (0, np.inf), "FID window", "s")]
    return (
        part
        @ np.exp(-2j * np.pi * _turns_per_point(part) * np.arange(part.shape[1]))
        / part.shape[1]
    )


def early_window(rows: Array, dwell: float) -> Span:
    """The top of the FIDs: from the end of any dead time until they have begun to fall."""
    power = np.mean(np.abs(rows) ** 2, axis=0)
    width = min(_LEAST_POINTS, power.size)
    smooth = np.convolve(power, np.ones(width) / width, "valid")
    high = smooth >= _WINDOW_LEVEL**2 * smooth.max()
    first = int(np.argmax(high))
    last = first + int(np.argmin(np.append(high[first:], False))) + width - 2
    first += int(np.argmax(power[first : last + 1] >= _WINDOW_LEVEL**2 * smooth.max()))
    return max(first - 0.5, 0) * dwell, (last + 0.5) * dwell


def _inside(positions: Array, span: Span, title: str, unit: str) -> Array:
    inside = (positions >= span[0]) & (positions <= span[1])
    if not inside.any():
        raise SettingsError(
            f"The {title} holds no point. Widen it, between {positions.min():.4g} and "
            f"{positions.max():.4g} {unit}."
        )
    return inside


def _turns_per_point(part: Array) -> float:
    """The frequency at which the rows together are strongest."""
    size = part.shape[1] * (8 if part.size < 200_000 else 2)
    power = np.sum(np.abs(np.fft.fft(part, size)) ** 2, axis=0)
    return float(np.fft.fftfreq(size)[power.argmax()])
