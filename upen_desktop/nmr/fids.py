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
    """One FID per point of a 1D measurement: complex, or real where only its magnitude counts."""

    rows: Array
    dwell: float  # seconds between points
    window: Span | None = None  # the reader's choice: seconds from the first point, or
    region: Span | None = None  # Hz from the carrier


def reduce_fids(fids: Fids, window: Span | None = None, region: Span | None = None) -> Array:
    """One amplitude per row: the integral of a spectral region, or a window's mean.

    The window is first brought onto resonance, with one frequency for all rows, so that an FID
    that turns within it does not cancel itself. Either way the amplitude is linear in the signal.
    """
    if window is None and region is None:
        window, region = fids.window, fids.region
    count = fids.rows.shape[1]
    if region is not None:
        inside = _inside(np.fft.fftfreq(count, fids.dwell), region, "spectral region", "Hz")
        integrals = np.fft.fft(fids.rows)[:, inside].sum(axis=1) / count
        return integrals if np.iscomplexobj(fids.rows) else integrals.real
    times = np.arange(count) * fids.dwell
    part = fids.rows[:, _inside(times, window or (0, np.inf), "FID window", "s")]
    if np.iscomplexobj(part):
        part = part * np.exp(-2j * np.pi * _turns_per_point(part) * np.arange(part.shape[1]))
    return part.mean(axis=1)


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


def region_beside_carrier(rows: Array, dwell: float, gap: float) -> Span | None:
    """The band of most signal that lies more than `gap` Hz to one side of the carrier."""
    frequencies = (
        np.fft.fftshift(np.fft.fftfreq(rows.shape[1], dwell)) if rows.size else np.empty(0)
    )
    sides = [np.flatnonzero(sign * frequencies > gap) for sign in (-1, 1)]
    if min(side.size for side in sides) < _LEAST_POINTS:
        return None
    power = np.fft.fftshift(np.mean(np.abs(np.fft.fft(rows)) ** 2, axis=0))
    excess = np.maximum(power - 2 * np.quantile(power, 0.25), 0)
    side = max(sides, key=lambda side: excess[side].sum())
    gathered = np.cumsum(excess[side])
    low, high = side[np.searchsorted(gathered, np.array([0.05, 0.95]) * gathered[-1])]
    step = frequencies[1] - frequencies[0]
    return float(frequencies[low] - step / 2), float(frequencies[high] + step / 2)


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
