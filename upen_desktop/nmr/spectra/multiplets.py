"""Which peaks make one line, and which stretch of the spectrum is that line's."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.spectra.baseline import stretches
from upen_desktop.nmr.spectra.peaks import Peak, lorentzians

_COUPLING, _WIDE_COUPLING = 12.0, 19.0  # Hz: between any peaks of a multiplet, and between twins
_ALIKE, _ALIKE_TWINS = 0.03, 0.08  # the sine of the angle between two curves
_UNLIKE = 0.15  # the same, beyond which even a shoulder is a line of its own
_DETOUR = 0.1  # of its range, by which a curve may go back and forth
_REGION = 3.0  # half widths: farther out there is more noise and neighbour than line
_LONGEST_REACH = 0.15  # of the spectrum
_MOST_LINES = 200


class LineHeights(NamedTuple):
    amplitudes: Array  # one a row
    noise: float  # of each


@dataclass(frozen=True, eq=False)
class Multiplet:
    """One or more peaks that relax alike. Places are in points of the spectrum."""

    peaks: list[Peak]
    shape: Array  # of their Lorentzians, over the whole spectrum
    start: int
    stop: int
    skirt: Array  # the points beyond these that are more its own than any other line's

    @property
    def area(self) -> float:
        return sum(peak.area for peak in self.peaks)

    @property
    def centre(self) -> float:
        return sum(peak.centre * peak.area for peak in self.peaks) / self.area


def covered(peaks: list[Peak], size: int) -> Array:
    """The mask of the points that these peaks reach."""
    mask = np.zeros(size, bool)
    for peak in peaks:
        reach = min(peak.reach, _LONGEST_REACH * size)
        mask[max(round(peak.centre - reach), 0) : round(peak.centre + reach) + 1] = True
    return mask


def curve_distance(first: LineHeights, second: LineHeights) -> float:
    """The sine of the angle between two curves, less what their noise can explain."""
    powers = [curve.amplitudes @ curve.amplitudes for curve in (first, second)]
    if not min(powers) > 0:
        return 0.0
    count = first.amplitudes.size
    chance = (first.noise**2 / powers[0] + second.noise**2 / powers[1]) * (count + 6 * count**0.5)
    shared = (first.amplitudes @ second.amplitudes / np.prod(np.sqrt(powers))) ** 2
    return float(np.sqrt(max(1 - shared - chance, 0)))


def find_multiplets(
    peaks: list[Peak], spectra: Array, telling: Array, noise: Array, hertz: float
) -> list[Multiplet]:
    """`spectra` are real and level, `noise` is that of each of their points, `hertz` their step."""
    groups = _grouped(peaks, spectra, telling, noise, hertz)
    groups = sorted(groups, key=lambda group: -sum(peak.area for peak in group))[:_MOST_LINES]
    if not groups:
        return []
    size = telling.size
    shapes = np.array([lorentzians(group, size) for group in groups])
    # A point is the line's that is highest there, but a narrow line keeps its top on any other.
    owners = shapes.argmax(axis=0)
    cores = [_extent(group, 1.5) for group in groups]
    for number in np.argsort([start - stop for start, stop in cores]):
        owners[slice(*cores[number])] = number
    found = []
    for number, (group, shape) in enumerate(zip(groups, shapes, strict=True)):
        region = np.zeros(size, bool)
        region[slice(*_extent(group, _REGION))] = True
        if parts := stretches((owners == number) & region):
            start, stop = max(parts, key=lambda part: shape[slice(*part)].sum())
            own = np.flatnonzero((owners == number) & covered(group, size))
            found.append(Multiplet(group, shape, start, stop, own[(own < start) | (own >= stop)]))
    return sorted(found, key=lambda line: line.start)


def _extent(peaks: list[Peak], half_widths: float) -> tuple[int, int]:
    """Less far out for a weak peak, which would gather mostly noise."""
    centres = np.array([peak.centre for peak in peaks])
    halves = [peak.half_width * min(half_widths, 0.6 * peak.snr**0.5) for peak in peaks]
    return max(round(min(centres - halves)), 0), round(max(centres + halves)) + 1


def _grouped(
    peaks: list[Peak], spectra: Array, telling: Array, noise: Array, hertz: float
) -> list[list[Peak]]:
    """The closest pairs are joined first, and groups are compared as wholes."""
    groups = {number: [number] for number in range(len(peaks))}
    curves, homes = [_curves(peak, spectra, noise) for peak in peaks], list(groups)
    centres = np.array([peak.centre for peak in peaks])
    reaches = np.array([max(peak.reach, _WIDE_COUPLING / hertz) for peak in peaks])
    apart = centres - centres[:, None]
    pairs = np.argwhere(np.triu(apart < np.maximum(reaches, reaches[:, None]), 1))
    for left, right in pairs[np.argsort(apart[*pairs.T], kind="stable")].tolist():
        kept, joining = homes[left], homes[right]
        if kept == joining:
            continue
        pair, theirs = (peaks[left], peaks[right]), (curves[kept], curves[joining])
        if _belong_together(*pair, *theirs, telling, noise, hertz):
            curves[kept] = list(map(_sum, curves[kept], curves[joining]))
            for number in groups.pop(joining):
                homes[number] = kept
                groups[kept].append(number)
    return [[peaks[number] for number in sorted(group)] for group in groups.values()]


def _curves(peak: Peak, spectra: Array, noise: Array) -> list[LineHeights]:
    """How far the peak stands out in each row, and its plain integral.

    The first is blind to the slope that the peak stands on, and the second to a change of shim.
    """
    scale, top = 1.5 * peak.half_width, round(peak.centre)
    half = min(int(4 * scale) + 1, top, spectra.shape[1] - 1 - top)
    steps = (np.arange(-half, half + 1) / scale) ** 2
    bend, part = (1 - steps) * np.exp(-steps / 2), spectra[:, top - half : top + half + 1]
    spread = 2 * noise[top]  # neighbouring points share their noise
    return [
        LineHeights(part @ weights, float(spread * np.linalg.norm(weights)))
        for weights in (bend - bend.mean(), np.exp(-steps / 8))
    ]


def _sum(first: LineHeights, second: LineHeights) -> LineHeights:
    sign = np.sign(first.amplitudes @ second.amplitudes)
    noise = float(np.hypot(first.noise, second.noise))
    return LineHeights(first.amplitudes + sign * second.amplitudes, noise)


def _in_step(first: LineHeights, second: LineHeights) -> bool:
    """Whether one curve clearly rises wherever the other does, as any two of one experiment do."""
    first, second = sorted((first, second), key=lambda c: c.noise / (np.ptp(c.amplitudes) or 1))
    along = second.amplitudes[np.argsort(first.amplitudes)]
    detour = np.abs(np.diff(along)).sum() - abs(along[-1] - along[0])
    return bool(detour + 4 * second.noise < _DETOUR * np.ptp(along))


def _belong_together(
    left: Peak,
    right: Peak,
    ours: list[LineHeights],
    theirs: list[LineHeights],
    telling: Array,
    noise: Array,
    hertz: float,
) -> bool:
    sharp, plain = map(curve_distance, ours, theirs)
    distance = right.centre - left.centre
    between = telling[round(left.centre) : round(right.centre) + 1]
    narrow, broad = sorted((left.half_width, right.half_width))
    low, high = sorted((left, right), key=lambda peak: peak.height)
    dip = 5 * noise[round(left.centre)]  # that noise alone may dig
    is_shoulder = between.min() + dip > 0.7 * min(between[0], between[-1])
    if distance < 2 * narrow and broad < 4 * narrow:
        return True
    if broad > 4 * narrow and distance < 4 * broad:  # a ripple on it, or a line of its own
        ripple = min(left, right, key=lambda peak: peak.half_width)
        share = (ripple.height - dip) / max(telling[round(ripple.centre)], ripple.height)
        on_top, beneath = (ours, theirs) if ripple is left else (theirs, ours)
        if sharp > _ALIKE_TWINS and _in_step(on_top[0], beneath[1]):
            return False
        if share < 0.5 or distance < 1.5 * broad:
            return True
    elif is_shoulder and distance < 4 * broad:
        return True
    is_foot = low.height < 0.03 * high.height and distance < high.reach
    if is_foot or distance < 1.5 * broad or (is_shoulder and low.area < 0.1 * high.area):
        return sharp < _UNLIKE
    unlike = min(sharp, plain) if sharp < _UNLIKE else sharp
    if 0.6 < left.area / right.area < 1 / 0.6 and distance * hertz < _WIDE_COUPLING:
        return unlike < _ALIKE_TWINS
    return distance * hertz < _COUPLING and unlike < _ALIKE
