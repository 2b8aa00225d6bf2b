"""The whole way from FIDs to spectra that can be integrated."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from upen_desktop.arrays import Array
from upen_desktop.nmr.spectra import cleaning, transform
from upen_desktop.nmr.spectra.baseline import Baseline
from upen_desktop.nmr.spectra.choice import resolved, worth_a_curve
from upen_desktop.nmr.spectra.drift import aligned
from upen_desktop.nmr.spectra.multiplets import LineHeights, covered, find_multiplets
from upen_desktop.nmr.spectra.peaks import Peak, find_peaks
from upen_desktop.nmr.spectra.phase import Phase, refined_phase, rough_phase, turned
from upen_desktop.nmr.spectra.wings import without_wings

Span = tuple[float, float]

_MOST_DRIFT = 0.25e-6  # of the spectrometer's frequency …
_LEAST_DRIFT_SOUGHT = 20.0  # … or so many Hz
_SOLVENT_CORE = 0.12  # of the band that a suppressed solvent may reach: all in it is solvent
_SOLVENT_FILTER = 0.08  # of the same: the width that is filtered out


@dataclass(frozen=True, eq=False)
class Spectra:
    """Real, level and aligned. Spans are in Hz from the carrier."""

    hertz: Array  # ascending
    values: Array  # [row, point]
    dispersion: Array  # the imaginary part, not levelled
    phase: Phase
    drift: Array  # Hz by which each row was off
    lines: tuple[Span, ...]  # ascending; none is a solvent, a satellite or mere noise
    groups: tuple[Span, ...]  # of those lines that no deep valley parts
    bands: tuple[Span, ...]  # the lines, with the faint ones too: all the signal
    _areas: Array  # as `values`, but with each line's wings moved into its own region
    _baseline: Baseline | None
    _noise: Array  # of the inverse transform, point by point

    @property
    def point_noise(self) -> float:
        return float(np.linalg.norm(self._noise))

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
        chance = 2 * part.size * self.point_noise**2
        return float(np.sqrt(max(powers[2:].sum() - chance, 0) / powers[0])) if powers[0] else 0.0

    def integral(self, mask: Array) -> LineHeights:
        weights = mask.astype(float)
        if self._baseline is not None:
            weights -= self._baseline.weights_for(weights)
        response = np.abs(fft.fft(weights)[: self._noise.size])
        noise = float(np.linalg.norm(response * self._noise))
        return LineHeights(self._areas[:, mask].sum(axis=1), noise)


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
    rows = cleaning.from_the_top(cleaning.without_tones(rows / unit))
    centre, half = (np.mean(solvent), np.ptp(solvent) / 2) if solvent else (np.inf, 1.0)
    if solvent:
        rows = cleaning.without_band(rows, centre * dwell, _SOLVENT_FILTER * half * dwell)
    sigma = max(transform.point_noise(rows), 1e-9)
    taper = transform.taper(rows, sigma)
    spectra = transform.transformed(rows, taper)
    hertz = fft.fftshift(fft.fftfreq(spectra.shape[1], dwell))
    step, noise = hertz[1] - hertz[0], sigma * taper * 2 / hertz.size
    distance = np.abs(hertz - centre) / half  # from the solvent

    drift = np.zeros(len(rows))
    if align:
        reach = min(max(_MOST_DRIFT * frequency, _LEAST_DRIFT_SOUGHT) / step, hertz.size / 8)
        spectra, drift = aligned(rows, taper, spectra, noise, _trust(distance), int(reach))
    weights = transform.telling_weights(transform.slopes(spectra) * _trust(distance))
    if phase:  # it may turn the lines over, which are still to be found
        bends = -np.diff(turned(weights @ spectra, phase).real, 2) * _trust(distance)[1:-1]
        weights *= np.sign(np.sum(bends**3) or 1)
    spread = float(np.linalg.norm(noise))
    noise_inflation = transform.noise_inflation(spectra, spread)
    phase, peaks, baseline = _phased(
        weights @ spectra, phase, noise, noise_inflation, distance, half / step
    )

    spectra = turned(spectra, phase)
    flat = spectra.real - baseline.of(spectra.real)
    found = find_multiplets(peaks, flat, weights @ flat, spread * noise_inflation, step)
    areas, lost = without_wings(flat, weights, found, baseline, spread)
    lines = worth_a_curve(found, weights @ areas, step)

    def span(start: int, stop: int) -> Span:
        return float(hertz[start] - step / 2), float(hertz[stop - 1] + step / 2)

    return Spectra(
        hertz,
        unit * (flat + lost if level else spectra.real),
        unit * spectra.imag,
        phase,
        drift * step,
        tuple(span(line.start, line.stop) for line in lines),
        tuple(span(*group) for group in resolved(lines, weights @ flat)),
        tuple(span(line.start, line.stop) for line in found),
        unit * (areas if level else spectra.real),
        baseline if level else None,
        unit * noise,
    )


def _trust(distance: Array) -> Array:
    return np.clip(distance, 0, 1) ** 4 * (distance > _SOLVENT_CORE)


def _phased(
    spectrum: Array,
    stated: Phase | None,
    noise: Array,
    noise_inflation: Array,
    distance: Array,
    unit: float,
) -> tuple[Phase, list[Peak], Baseline]:
    """The phase and the peaks, each found better by the other.

    `distance` is each point's from the solvent, counted in `unit` points.
    """
    phase = stated or rough_phase(spectrum, noise, _trust(distance) / noise_inflation)
    doubt = np.where(distance > 0.5, np.linalg.norm(noise) * noise_inflation, np.inf)
    for refines in (not stated, not stated, False):
        peaks = [
            peak
            for peak in find_peaks(turned(spectrum, phase).real, noise, noise_inflation)
            if distance[round(peak.centre)]
            > np.clip(5 * peak.half_width / unit, 1.25 * _SOLVENT_CORE, 1)
        ]
        baseline = Baseline(covered(peaks, spectrum.size) | (distance < _SOLVENT_CORE))
        if not (refines and peaks):
            break
        phase = refined_phase(spectrum, phase, peaks, baseline, doubt)
    return phase, peaks, baseline
