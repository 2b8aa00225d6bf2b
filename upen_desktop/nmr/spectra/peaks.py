"""The peaks of a real spectrum, at every width, by its curvature: no baseline is needed."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from upen_desktop.arrays import Array

_CLEAR = 5.5  # σ
_FAINTEST = 3e-5  # of the highest peak: below it lie ripples of the transform itself
_WIDEST = 1 / 40  # of the spectrum, as a half width: anything broader is baseline
_SETTLED = 2.3  # a peak's response grows fourfold with each doubling of the scale, until it is met
_BROAD = 1 / 400  # of the spectrum: from this scale on a peak may be a roll of the baseline
_NEW = 2.5  # times the area of the narrower peaks within it, for a broad one to be its own
_FILLED = 0.25  # of its height: valleys that go lower show it to be the mere outline of others
_MOST_PEAKS = 2000


class Peak(NamedTuple):
    """As a Lorentzian, in points of the spectrum."""

    centre: float
    half_width: float
    area: float
    reach: float  # how far it counts as signal
    snr: float

    @property
    def height(self) -> float:
        return self.area / (np.pi * self.half_width)


def curvatures(spectrum: Array, noise: Array) -> Iterator[tuple[float, Array, float]]:
    """At scales that double: the scale, the smoothed curvature, and its noise in one channel.

    `noise` is that of the spectrum's inverse transform, point by point.
    """
    echo, scale = fft.fft(spectrum), 1.0
    times = 2 * np.pi * fft.fftfreq(spectrum.size)
    while scale <= 4 * max(_WIDEST * spectrum.size, 2):
        response = (scale * times) ** 2 * np.exp(-((scale * times) ** 2) / 2)
        spread = np.linalg.norm(np.abs(response[: noise.size]) * noise)
        yield scale, fft.ifft(echo * response), float(spread)
        scale *= 2


def find_peaks(spectrum: Array, noise: Array, noise_inflation: Array) -> list[Peak]:
    """Each at the first scale that is wide enough for it."""
    scales, bends, spreads = zip(*curvatures(spectrum, noise), strict=True)
    bends = tuple(bend.real for bend in bends)
    faintest = _FAINTEST * max(bend.max() for bend in bends)
    peaks: list[Peak] = []
    point_spread = np.linalg.norm(noise)
    for level, (scale, bend) in enumerate(zip(scales[:-2], bends, strict=False)):
        before, after = np.roll(bend, 1), np.roll(bend, -1)
        is_clear = bend > np.maximum(_CLEAR * spreads[level] * noise_inflation, faintest)
        is_met = bends[level + 1] < _SETTLED * bend
        at = np.flatnonzero((bend > before) & (bend >= after) & is_clear & is_met)
        # The ends of the spectrum meet in a step, which is no peak.
        at = at[np.abs(at - bend.size / 2) < 0.49 * bend.size - 8 * scale]
        known = np.array([(peak.centre, peak.area) for peak in peaks]).reshape(-1, 2)
        for top in at[np.argsort(-bend[at])][: _MOST_PEAKS - len(peaks)].tolist():
            width, area = _size(scale, [each[top] for each in bends[level : level + 3]])
            within = np.exp(-(((known[:, 0] - top) / (2.5 * scale)) ** 2) / 2) @ known[:, 1]
            is_roll = scale > max(_BROAD * bend.size, 2) and (
                area < 0.02 * known[:, 1].sum() or _troughs(bend, top, int(scale)) > 0.7
            )
            is_alone = within < 0.05 * area
            if is_roll or area <= _NEW * within:
                continue
            height = area / (np.pi * width)
            if is_alone or _floor(spectrum, top, width) + point_spread > _FILLED * height:
                lean = after[top] - before[top]
                centre = top + lean / (4 * bend[top] - 2 * (before[top] + after[top]))
                snr = bend[top] / (spreads[level] * noise_inflation[top])
                # A weak peak would only gather noise from afar; a multiplet's outline has no wings.
                reach = width * np.clip(np.sqrt(snr), 4, 16 if is_alone else 5)
                peaks.append(Peak(*map(float, (centre, width, area, reach, snr))))
    return sorted(peaks)


def _size(scale: float, bends: list[float]) -> tuple[float, float]:
    """The half width and the area of a Lorentzian that bends so at this scale and the next two."""
    widths, growths, responses = _lorentzian_responses()
    first, second = (
        np.interp(bends[n + 1] / bends[n], growths, widths) if bends[n] > 0 else 0 for n in (0, 1)
    )
    # Neighbours that merge with it make it seem wide at one scale, and close ones too narrow.
    relative = max(min(first, 3 * second), 0.6)
    return relative * scale, bends[0] * scale / np.interp(relative, widths, responses)


def _floor(spectrum: Array, at: int, half_width: float) -> float:
    """How far the valleys on top of a broad peak stay above its surroundings."""

    def lows(reach: float) -> float:
        return float(np.quantile(spectrum[max(at - int(reach), 0) : at + int(reach) + 1], 0.1))

    return lows(half_width) - lows(6 * half_width)


def _troughs(bend: Array, at: int, scale: int) -> float:
    """Their depth to either side, over the summit: a third for a line, and 1 for a wave."""
    sides = bend[max(at - 8 * scale, 0) : at], bend[at : at + 8 * scale]
    return float(-np.mean([side.min() for side in sides]) / bend[at])


def lorentzians(peaks: list[Peak], size: int) -> Array:
    shape = np.zeros(size)
    for centre, width, area, *_ in peaks:
        near = np.arange(max(int(centre - 500 * width), 0), min(int(centre + 500 * width), size))
        shape[near] += area * width / np.pi / ((near - centre) ** 2 + width**2)
    return shape


@cache
def _lorentzian_responses() -> tuple[Array, Array, Array]:
    """For half widths in units of the scale: the growth at twice the scale, and the response."""
    widths, times = np.geomspace(0.05, 8, 60), np.linspace(0, 8, 801)
    decays = np.exp(-np.outer(widths, times)) * times[1] / np.pi
    here, wider = (decays @ ((k * times) ** 2 * np.exp(-((k * times) ** 2) / 2)) for k in (1, 2))
    return widths, wider / here, here
