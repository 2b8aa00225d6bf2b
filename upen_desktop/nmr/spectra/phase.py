"""The phase of a spectrum: of zero order at the carrier, and of first order across its width."""

from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from upen_desktop.arrays import Array
from upen_desktop.nmr.spectra.baseline import Baseline
from upen_desktop.nmr.spectra.peaks import Peak, curvatures, lorentzians

Phase = tuple[float, float]
"""In degrees."""

_MOST_TURNS = 4  # across the spectrum: as many points may be missing or spare at an FID's start
_STEPS_A_TURN = 32
_TURN_COST = 2.5  # the logarithm of how much rarer each further turn is
_ASKEW = 0.2  # radians by which a shim or a neighbour may turn a summit
_CORE = 4.0  # half widths


def turned(spectra: Array, phase: Phase) -> Array:
    return spectra * np.exp(-1j * np.radians(phase[0] + phase[1] * _across(spectra.shape[-1])))


def rough_phase(spectrum: Array, noise: Array, trust: Array) -> Phase:
    """From the summits, where every line is in absorption. `trust` weighs each frequency.

    A few lines are upright at many slopes, and the gentlest of these is taken.
    """
    votes = []  # place, angle, weight, variance
    levels = list(curvatures(spectrum, noise))
    faintest = 1e-3 * max(np.max(np.abs(bend) * trust) for _, bend, _ in levels)
    taken, across = np.zeros(spectrum.size), _across(spectrum.size)
    for (scale, bend, spread), (_, wider, _) in pairwise(levels[:-1]):
        height = np.abs(bend)
        around = int(8 * scale) + 1
        # Each line votes at the first scale that shows it well; a strong one counts little more.
        is_summit = (height == maximum_filter1d(height, around)) & (np.abs(wider) < 3 * height)
        is_summit &= height > np.maximum(max(6 * spread, faintest), 3 * taken)
        for at in np.flatnonzero(is_summit):
            near = slice(max(at - around, 0), at + around + 1)
            angle = np.angle(bend[near] @ height[near] ** 3)
            if abs(across[at]) < 0.48 and trust[at] > 0:
                weight, variance = trust[at] * np.sqrt(height[at]), (3 * spread / height[at]) ** 2
                votes.append((across[at], angle, weight, variance))
        taken = np.maximum(taken, maximum_filter1d(is_summit * height, 2 * around))
        taken = maximum_filter1d(taken, 2 * around)
    if not votes:
        return float(np.degrees(np.angle(spectrum[np.argmax(np.abs(spectrum) * trust)]))), 0.0
    turns = np.linspace(-_MOST_TURNS, _MOST_TURNS, 2 * _MOST_TURNS * _STEPS_A_TURN + 1)
    places, angles, weights, variances = np.transpose(votes)
    weights /= weights.sum()
    sums = np.exp(1j * (angles - 2 * np.pi * np.outer(turns, places))) @ weights
    scatter = _ASKEW**2 + weights @ variances + 4 * (1 - np.abs(sums).max())
    best = np.argmax(np.abs(sums) / (scatter * weights @ weights) - _TURN_COST * np.abs(turns))
    return float(np.degrees(np.angle(sums[best]))), float(360 * turns[best])


def refined_phase(
    spectrum: Array, phase: Phase, peaks: list[Peak], baseline: Baseline, noise: Array
) -> Phase:
    """From the lines' feet, where the slightest dispersion outweighs their absorption.

    `noise` is that of each point, and infinite where the spectrum is not to be trusted.
    """
    feet, across = baseline.signal.copy(), _across(spectrum.size)
    for peak in peaks:
        core = _CORE * peak.half_width
        feet[max(round(peak.centre - core), 0) : round(peak.centre + core) + 1] = False
    feet &= np.isfinite(noise)
    if not feet.any():
        return phase
    model = lorentzians(peaks, spectrum.size)
    # Points within a line's width do not err independently, so a broad line counts no more.
    widths = lorentzians([p._replace(area=p.area * p.half_width) for p in peaks], spectrum.size)
    sharing = 2 * np.sqrt(np.maximum(widths[feet] / np.maximum(model[feet], 1e-300), 1))
    absorption = (model - baseline.of(model))[feet]
    centre = np.average([across[round(p.centre)] for p in peaks], weights=[p.area for p in peaks])
    change = np.zeros(3)  # radians at the centre, radians across, and the feet's excess
    for _ in range(4):
        now = turned(spectrum, phase) * np.exp(-1j * (change[0] + change[1] * (across - centre)))
        now = (now - baseline.of(now))[feet]
        misfit = now.real - (1 + change[2]) * absorption
        spread = np.hypot(2 * noise[feet], model[feet] + 0.02 * np.abs(now.imag))
        weights = 1 / np.hypot(spread, misfit / 2) / sharing
        columns = np.column_stack([-now.imag, -now.imag * (across[feet] - centre), absorption])
        columns *= weights[:, None]
        prior = np.diag(np.array([0.2, 1.0, 0.5]) ** -2)
        change += np.linalg.solve(
            columns.T @ columns + prior, columns.T @ (misfit * weights) - prior @ change
        )
    zero, first = np.degrees([change[0] - change[1] * centre, change[1]])
    return float((phase[0] + zero + 180) % 360 - 180), float(phase[1] + first)


def _across(size: int) -> Array:
    return fft.fftshift(fft.fftfreq(size))
