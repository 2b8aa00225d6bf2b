"""The whole way from FIDs to spectra that can be integrated."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from upen_desktop.arrays import Array
from upen_desktop.nmr.spectra import transform
from upen_desktop.nmr.spectra.baseline import Baseline, stretches
from upen_desktop.nmr.spectra.drift import Template
from upen_desktop.nmr.spectra.multiplets import (
    Curve,
    Multiplet,
    covered,
    find_multiplets,
    is_satellite,
)
from upen_desktop.nmr.spectra.peaks import find_peaks
from upen_desktop.nmr.spectra.phase import Phase, refined_phase, rough_phase, turned

Span = tuple[float, float]

_MOST_DRIFT = 0.25e-6  # of the spectrometer's frequency …
_LEAST_DRIFT_SOUGHT = 20.0  # … or so many Hz
_STEADY_SHIFT, _STEADY_TURN = 0.3, 0.05  # points and radians, on average
_SOLVENT_CORE = 0.12  # of the band that a suppressed solvent may reach: all in it is solvent
_LEAST_AREA = 0.01  # of the second strongest line, since the strongest may be a solvent
_LEAST_SNR = 6.5  # of a line that is worth a curve of its own, over all rows


@dataclass(frozen=True, eq=False)
class Spectra:
    """Real, level and aligned. Spans are in Hz from the carrier."""

    hertz: Array  # ascending
    values: Array  # [row, point]
    dispersion: Array  # the imaginary part, not levelled
    phase: Phase
    drift: Array  # Hz by which each row was off
    lines: tuple[Span, ...]  # ascending; none is a solvent, a satellite or mere noise
    bands: tuple[Span, ...]  # all that is neither baseline nor solvent
    _areas: Array  # as `values`, but with each line's wings moved into its own region
    _baseline: Baseline | None
    _noise: Array  # of the inverse transform, point by point

    def inside(self, *spans: Span) -> Array:
        mask = np.zeros(self.hertz.size, bool)
        for span in spans:
            mask[slice(*np.searchsorted(self.hertz, span))] = True
        return mask

    def fullest(self) -> Array:
        """The row with the most signal, upright."""
        signal = self.values[:, self.inside(*self.bands)] if self.bands else self.values
        row = np.abs(signal).sum(axis=1).argmax()
        return self.values[row] * (np.sign(signal[row].sum()) or 1)

    def unsteadiness(self, mask: Array) -> float:
        """By what fraction the shape of this part changes from row to row, beyond its noise.

        Two shapes are allowed it, for a region may hold two compounds.
        """
        part = self.values[:, mask]
        powers = np.linalg.svd(part, compute_uv=False) ** 2
        chance = 2 * part.size * np.sum(self._noise**2)
        return float(np.sqrt(max(powers[2:].sum() - chance, 0) / powers[0])) if powers[0] else 0.0

    def integral(self, mask: Array) -> Curve:
        weights = mask.astype(float)
        if self._baseline is not None:
            weights -= self._baseline.weights_for(weights)
        response = np.abs(fft.fft(weights)[: self._noise.size])
        return Curve(
            self._areas[:, mask].sum(axis=1), float(np.linalg.norm(response * self._noise))
        )


def process(
    rows: Array,
    dwell: float,
    frequency: float,
    solvent: Span | None = None,
    phase: Phase | None = None,
    level: bool = True,
    align: bool = True,
) -> Spectra:
    """`frequency` is the spectrometer's; `solvent` is the band that a suppressed line reaches."""
    unit = float(np.abs(rows).max()) or 1.0
    rows = rows / unit
    if solvent:
        rows = transform.without_band(
            rows, np.mean(solvent) * dwell, np.ptp(solvent) * dwell * _SOLVENT_CORE / 3
        )
    sigma = max(transform.point_noise(rows), 1e-9)
    taper = transform.taper(rows, sigma)
    spectra = transform.transformed(rows, taper)
    hertz = fft.fftshift(fft.fftfreq(spectra.shape[1], dwell))
    step, noise = hertz[1] - hertz[0], sigma * taper * 2 / hertz.size
    centre, half = (np.mean(solvent), np.ptp(solvent) / 2) if solvent else (np.inf, 1.0)
    distance = np.abs(hertz - centre) / half
    trust = np.clip(distance, 0, 1) ** 4 * (distance > _SOLVENT_CORE)

    drift = np.zeros(len(rows))
    if align:
        reach = min(max(_MOST_DRIFT * frequency, _LEAST_DRIFT_SOUGHT) / step, hertz.size / 8)
        spectra, drift = _aligned(rows, taper, spectra, noise, trust, int(reach))
    weights = transform.telling_weights(transform.slopes(spectra) * trust)
    telling, spread = weights @ spectra, float(np.linalg.norm(noise))
    unrest = transform.unrest(spectra, spread)

    used = phase or rough_phase(telling, noise, trust / unrest)
    if phase:  # it may turn the lines over, which are still to be found
        bends = -np.diff(turned(telling, phase).real, 2) * trust[1:-1]
        weights, telling = (each * np.sign(np.sum(bends**3) or 1) for each in (weights, telling))
    for refines in (not phase, not phase, False):
        peaks = find_peaks(turned(telling, used).real, noise, unrest)
        peaks = [
            peak
            for peak in peaks
            if distance[round(peak.centre)]
            > max(1.25 * _SOLVENT_CORE, min(5 * peak.half_width * step / half, 1))
        ]
        baseline = Baseline(covered(peaks, hertz.size) | (distance < _SOLVENT_CORE))
        if not (refines and peaks):
            break
        doubt = np.where(distance > 0.5, spread * unrest, np.inf)
        used = refined_phase(telling, used, peaks, baseline, doubt)

    spectra = turned(spectra, used)
    real = spectra.real
    flat = real - baseline.of(real)
    found = find_multiplets(peaks, flat, weights @ flat, spread * unrest, step)
    areas, lost = _without_wings(flat, weights, found, baseline, spread)
    signal = covered(peaks, hertz.size) & (distance > _SOLVENT_CORE)

    def span(start: int, stop: int) -> Span:
        return float(hertz[start] - step / 2), float(hertz[stop - 1] + step / 2)

    *_, second, first = sorted([0, 0, *(line.area for line in found)])
    least = _LEAST_AREA * max(second, _LEAST_AREA * first)
    lines = tuple(
        span(line.start, line.stop)
        for line in found
        if np.linalg.norm([peak.snr for peak in line.peaks]) > _LEAST_SNR
        and weights @ areas[:, line.start : line.stop].sum(axis=1) > 0
        and line.area >= least
        and not is_satellite(line, found, step)
    )
    return Spectra(
        hertz,
        unit * (flat + lost if level else real),
        unit * spectra.imag,
        used,
        drift * step,
        lines,
        tuple(span(*run) for run in stretches(signal)),
        unit * (areas if level else real),
        baseline if level else None,
        unit * noise,
    )


def _aligned(
    rows: Array, taper: Array, spectra: Array, noise: Array, trust: Array, reach: int
) -> tuple[Array, Array]:
    """The spectra at one frequency and one phase, and their shifts in points.

    Steady rows are left alone: a slight change of shape would pass for a shift and a turn.
    """
    times = 2 * np.pi * np.arange(taper.size) / trust.size
    slopes = transform.slopes(spectra) * trust
    powers = np.sum(np.abs(slopes) ** 2, axis=1) + np.finfo(float).tiny
    template = Template(slopes, float(np.linalg.norm(2 * np.sin(times) * noise)) * np.sqrt(2))
    shifts = template.shifts_of(slopes, reach)
    moved = rows[:, : taper.size] * np.exp(-1j * np.outer(shifts, times))
    slopes = transform.slopes(transform.transformed(moved, taper)) * trust
    turns = np.array([template.turn_of(row) for row in slopes])
    shift, turn = np.average(np.abs([shifts, turns]), axis=1, weights=np.sqrt(powers))
    if shift < _STEADY_SHIFT and turn < _STEADY_TURN and np.ptp(shifts) < 4 * _STEADY_SHIFT:
        return spectra, 0 * shifts
    middle = np.median(shifts)
    moved *= np.exp(-1j * turns)[:, None] * np.exp(1j * middle * times)
    return transform.transformed(moved, taper), shifts - middle


def _without_wings(
    flat: Array, weights: Array, lines: list[Multiplet], baseline: Baseline, noise: float
) -> tuple[Array, Array]:
    """Each line's wings taken from under the others and added to its own region.

    Wings are Lorentzian in form, and as high as the spectrum shows them at the regions' ends.
    Also gives the part of them that had been taken for baseline.
    """
    if not lines:
        return flat, np.zeros_like(flat)
    wings, telling = np.array([line.shape for line in lines]), weights @ flat
    model = wings.sum(axis=0)
    model -= baseline.of(model)
    ends, heights = [], []
    for line in lines:
        for end, peak in ((line.start, line.peaks[0]), (line.stop - 1, line.peaks[-1])):
            half = max(round(min(abs(end - peak.centre), line.stop - line.start) / 4), 1)
            near = slice(max(end - half, 0), end + half + 1)
            doubt = 16 * noise**2
            ends.append(end)
            heights.append(
                (telling[near] @ model[near] + doubt) / (model[near] @ model[near] + doubt)
            )
    cores = np.array([line.shape[line.start : line.stop].sum() for line in lines])
    wings *= np.interp(np.arange(telling.size), ends, np.clip(heights, 0, 2)) / cores[:, None]
    for wing, line in zip(wings, lines, strict=True):
        wing[line.start : line.stop] = 0
    tails, under = wings.sum(axis=1), baseline.of(wings)
    wings -= under

    def sums(values: Array) -> Array:
        return np.array([values[:, line.start : line.stop].sum(axis=1) for line in lines])

    amplitudes = np.linalg.lstsq(np.eye(len(lines)) + sums(wings), sums(flat), rcond=0.02)[0]
    areas = flat - amplitudes.T @ wings
    rest = weights @ areas
    for line, tail, curve in zip(lines, tails, amplitudes, strict=True):
        # What a line has in its skirt beyond a Lorentzian's wings is its own too.
        height, excess = curve @ weights, rest[line.skirt].sum()
        more = float(np.clip(excess / height, -tail, 0.5)) if height > 0 else 0.0
        areas[:, line.skirt] -= curve[:, None] * more / max(line.skirt.size, 1)
        areas[:, line.start : line.stop] *= 1 + tail + more
    return areas, amplitudes.T @ under
