"""Rows that are free induction decays, and their reduction to one amplitude each."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.spectra.processing import Span, Spectra, process
from upen_desktop.nmr.spectra.transform import FEWEST_POINTS, point_noise

_WINDOW_LEVEL = 0.7  # the early window ends where the FIDs have fallen to this of their height
_LEAST_POINTS = 4
_MOST_ASTRAY = 0.003  # of the power: about 3° between the rows
_MOST_MISWEIGHED = 0.03  # of the signal
_LEVELLED_NOISE = 3.5  # a real integral has twice the variance; wings and baseline add the rest


@dataclass(frozen=True, eq=False)
class Fids:
    """One FID per point of a 1D measurement: complex, or real where only its magnitude counts.

    The first point is time zero, and a positive frequency of `numpy.fft` is a higher shift.
    """

    rows: Array
    dwell: float  # seconds between points
    window: Span | None = None  # the reader's choice: seconds from the first point, or
    region: Span | None = None  # Hz from the carrier
    frequency: float | None = None  # the spectrometer's, Hz
    carrier_shift: float | None = None  # ppm at 0 Hz, as the file is referenced
    suppressed: Span | None = None  # a solvent, Hz from the carrier
    bands: tuple[Span, ...] | None = None  # the reader's choice if no other: the lines, in Hz
    mirrored: bool = False  # version 1.0 read the conjugates of these rows

    @property
    def has_spectrum(self) -> bool:
        """Whether the rows give spectra over a chemical shift."""
        count, points = self.rows.shape
        is_complex = np.iscomplexobj(self.rows)
        return bool(self.frequency) and is_complex and points >= FEWEST_POINTS and count > 2

    def spectra(self, processing: "Processing | None" = None) -> Spectra:
        """The last few are kept, since every line of a spectrum asks for the same."""
        key = id(self.rows), self.dwell, self.frequency or 0, self.suppressed
        return _spectra(_Recording(*key, self.rows), processing or Processing())


@dataclass(frozen=True)
class Processing:
    """How FIDs become spectra."""

    phase: tuple[float, float] | None = None  # degrees at the carrier and across the spectrum
    baseline: bool = True
    drift: bool = True

    def __post_init__(self) -> None:
        if self.phase is not None:
            if len(self.phase) != 2 or not all(abs(angle) <= 1e5 for angle in self.phase):
                raise SettingsError(
                    f"The spectrum's phase cannot be {self.phase}. Give two angles in degrees, of "
                    "zero and of first order."
                )
            object.__setattr__(self, "phase", tuple(map(float, self.phase)))


@dataclass(frozen=True)
class _Recording:
    identity: int
    dwell: float
    frequency: float
    solvent: Span | None
    rows: Array = field(compare=False)


@lru_cache(maxsize=4)
def _spectra(of: _Recording, how: Processing) -> Spectra:
    return process(of.rows, of.dwell, of.frequency, of.solvent, how.phase, how.baseline, how.drift)


def with_default_reduction(fids: Fids) -> Fids:
    """An early window, or a band beside the solvent, if it weighs all lines truly, or their sum."""
    region = fids.suppressed and region_beside(fids.rows, fids.dwell, fids.suppressed)
    window = None if region else early_window(fids.rows, fids.dwell)
    fids = replace(fids, window=window, region=region)
    if not fids.has_spectrum or not (spectra := fids.spectra()).groups:
        return fids
    masks, tallest = list(map(spectra.inside, spectra.groups)), spectra.fullest()
    areas = np.array([tallest[mask].sum() for mask in masks])
    if fids.region is None:
        passed = np.array([tallest[mask] @ _passing(fids, spectra.hertz[mask]) for mask in masks])
    else:
        passed = np.array([tallest[mask & spectra.inside(fids.region)].sum() for mask in masks])
    gain = passed.sum() / (areas.sum() or 1)
    is_true = np.abs(passed - gain * areas).sum() <= _MOST_MISWEIGHED * abs(passed.sum())
    if is_true and (abs(gain) > 0.4 or (len(masks) == 1 and fids.region is None)):
        return fids
    return replace(fids, window=None, region=None, bands=spectra.bands)


def as_in_version_1(fids: Fids) -> Fids:
    """As a phase or a region that was stated for version 1.0 expects them."""
    rows = fids.rows.conj() if fids.mirrored else fids.rows
    region = fids.region or (fids.suppressed and region_beside(rows, fids.dwell, fids.suppressed))
    window = None if region else early_window(rows, fids.dwell, in_phase=False)
    return replace(fids, rows=rows, window=window, region=region, bands=None, mirrored=False)


def reduce_fids(fids: Fids) -> Array:
    """One amplitude per row: the integral of a spectral region, or a window's mean.

    The window is first brought onto resonance, with one frequency for all rows, so that an FID
    that turns within it does not cancel itself. Either way the amplitude is linear in the signal.
    """
    if fids.bands:  # turned back, so that a phase means what it does for a window
        spectra = fids.spectra()
        total = spectra.integral(spectra.inside(*fids.bands)).amplitudes
        return total * np.exp(1j * math.radians(spectra.phase[0]))
    if fids.region is None:
        part = fids.rows[:, _chosen(fids)]
        return (_on_resonance(part) if np.iscomplexobj(part) else part).mean(axis=1)
    rows, solvent, (low, high) = fids.rows, fids.suppressed, fids.region
    if solvent is not None and not low <= np.mean(solvent) <= high:
        rows = _without_wings(rows, fids.dwell, solvent)
    integrals = np.fft.fft(rows)[:, _chosen(fids)].sum(axis=1) / rows.shape[1]
    return integrals if np.iscomplexobj(fids.rows) else integrals.real


def reduced_noise(fids: Fids) -> float:
    """An amplitude is linear in its FID, so its noise is that of the FIDs' noise, reduced alike."""
    return point_noise(fids.rows) * math.sqrt(_noise_gain(fids))


def _noise_gain(fids: Fids) -> float:
    """The variance of an amplitude over that of one point of its FID, for white noise."""
    if fids.bands:
        return _LEVELLED_NOISE * fids.dwell * float(np.abs(np.diff(fids.bands)).sum())
    chosen = _chosen(fids)
    return chosen.mean() if fids.region else 1 / chosen.sum()


def early_window(rows: Array, dwell: float, in_phase: bool = True) -> Span:
    """The top of the FIDs: from the end of any dead time until they have begun to fall.

    With `in_phase` it ends sooner where the line drifts from row to row, and the rows turn apart.
    """
    power = np.mean(np.abs(rows) ** 2, axis=0)
    width = min(_LEAST_POINTS, power.size)
    smooth = np.convolve(power, np.ones(width) / width, "valid")
    high = smooth >= _WINDOW_LEVEL**2 * smooth.max()
    first = int(np.argmax(high))
    last = first + int(np.argmin(np.append(high[first:], False))) + width - 2
    first += int(np.argmax(power[first : last + 1] >= _WINDOW_LEVEL**2 * smooth.max()))
    if in_phase:
        last = first + _points_in_phase(rows[:, first : last + 1]) - 1
    return max(first - 0.5, 0) * dwell, (last + 0.5) * dwell


def region_beside(rows: Array, dwell: float, solvent: Span) -> Span | None:
    """The band of most signal that lies to one side of a solvent."""
    frequencies = np.fft.fftshift(np.fft.fftfreq(rows.shape[1] or 1, dwell))
    sides = [np.flatnonzero(frequencies < solvent[0]), np.flatnonzero(frequencies > solvent[1])]
    if min(side.size for side in sides) < _LEAST_POINTS:
        return None
    spectra = np.fft.fft(_without_wings(rows, dwell, solvent))
    power = np.fft.fftshift(np.mean(np.abs(spectra) ** 2, axis=0))
    excess = np.maximum(power - 2 * np.quantile(power, 0.25), 0)
    side = max(sides, key=lambda side: excess[side].sum())
    gathered = np.cumsum(excess[side])
    low, high = side[np.searchsorted(gathered, np.array([0.05, 0.95]) * gathered[-1])]
    step = frequencies[1] - frequencies[0]
    return float(frequencies[low] - step / 2), float(frequencies[high] + step / 2)


def _chosen(fids: Fids) -> Array:
    """The mask of the region among the transform's frequencies, or else of the window in time."""
    count = fids.rows.shape[1]
    if fids.region:
        positions, title, unit = np.fft.fftfreq(count, fids.dwell), "spectral region", "Hz"
    else:
        positions, title, unit = np.arange(count) * fids.dwell, "FID window", "s"
    low, high = fids.region or fids.window or (0, np.inf)
    inside = (positions >= low) & (positions <= high)
    if not inside.any():
        raise SettingsError(
            f"The {title} holds no point. Widen it, between {positions.min():.4g} and "
            f"{positions.max():.4g} {unit}."
        )
    return inside


def _resonance(part: Array) -> float:
    """The frequency at which the rows together are strongest, in turns a point."""
    size = part.shape[1] * (8 if part.size < 200_000 else 2)
    power = np.sum(np.abs(np.fft.fft(part, size)) ** 2, axis=0)
    return float(np.fft.fftfreq(size)[power.argmax()])


def _on_resonance(part: Array) -> Array:
    return part * np.exp(-2j * np.pi * _resonance(part) * np.arange(part.shape[1]))


def _passing(fids: Fids, hertz: Array) -> Array:
    """The complex factor by which the reader's window passes each frequency."""
    points = np.flatnonzero(_chosen(fids))
    turns = (hertz * fids.dwell - _resonance(fids.rows[:, points]) + 0.5) % 1 - 0.5
    delay = np.exp(2j * np.pi * turns * points.mean())
    return delay * np.sinc(turns * points.size) / np.sinc(turns)


def _points_in_phase(part: Array) -> int:
    """The most points whose sums share one phase, or its opposite, nearly as well as any do."""
    if not np.iscomplexobj(part) or part.shape[1] <= _LEAST_POINTS:
        return part.shape[1]
    sums = np.cumsum(_on_resonance(part), axis=1)[:, _LEAST_POINTS - 1 :]
    power = np.maximum(np.sum(np.abs(sums) ** 2, axis=0), np.finfo(float).tiny)
    astray = (1 - np.abs(np.sum(sums**2, axis=0)) / power) / 2  # the share out of phase
    return _LEAST_POINTS + int(np.flatnonzero(astray <= astray.min() + _MOST_ASTRAY)[-1])


def _without_wings(rows: Array, dwell: float, solvent: Span) -> Array:
    """A solvent reaches across the spectrum only by the step between the ends of its FID."""
    count = rows.shape[1]
    width = int(np.clip(2 / ((solvent[1] - solvent[0]) * dwell), 2, max(count // 4, 2)))
    if count < width:
        return rows
    turning = np.exp(2j * np.pi * np.mean(solvent) * dwell * np.arange(count))
    slow = rows / turning
    at_the_edge = np.linalg.pinv(np.vander(np.arange(width), 2))[1]  # of a line through some points
    start, end = slow[:, :width] @ at_the_edge, slow[:, ::-1][:, :width] @ at_the_edge
    return rows - np.outer(start - end, np.linspace(0.5, -0.5, count) * turning)
