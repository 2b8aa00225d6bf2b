"""Is this peak real? UPEN's test: fit again without it, and see how much the misfit rises."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from upen_desktop.analysis.peaks import Peak, peaks_of
from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.nmr.inversion.again import model_of
from upen_desktop.nmr.inversion.progress import Callback, Progress
from upen_desktop.nmr.inversion.run import descend
from upen_desktop.nmr.preparation.prepared import DENSE
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.units import format_number, format_quantity
from upen_desktop.quality.unsettled import may_be_ringing
from upen_desktop.solver.monotonic import Stretch
from upen_desktop.solver.threads import one_blas_thread

THRESHOLD = 6.0
"""The rise of χ² beyond which noise is an unlikely explanation."""

_CLOSE = 0.7  # decades
_SUMMITS_TRIED = 7  # places for the one summit that is left where two were


@dataclass(frozen=True, eq=False)
class PeakTest:
    """The outcome for one peak or shoulder."""

    name: str
    position: float  # in SI
    real: bool  # whether the data demand it
    rise: float  # of χ², without the peak
    threshold: float
    amplitude: Array  # the best distribution without it, on the result's grid
    message: str


def check_peak(result: Result, peak: Peak, callback: Callback | None = None) -> PeakTest | None:
    """Force the distribution to be monotonic across a peak or shoulder. None if stopped."""
    if len(result.grid) != 1 or not result.kernels[0].logarithmic:
        raise DataError("Only a peak of a 1D NMR distribution can be tested.")
    peaks = peaks_of(result)
    if peak.mask.shape != result.amplitude.shape or not peaks:
        raise DataError(f"{peak.name} is not a peak of this result. Run the inversion again.")
    with one_blas_thread():
        model, unknowns = model_of(result, result.settings)
        rivals = []
        for monotonic in _constraints(result, peak, peaks):
            progress = Progress(result.kind, result.settings, result.grid, result.data, callback)
            _, run = descend(model, result.settings, progress, monotonic)
            rivals.append(run.steps[-1].unknowns)
            if progress.stopped:
                return None
    misfit = model.problem.misfit.inside
    rival = min(rivals, key=misfit)
    rise = max(misfit(rival) - misfit(unknowns), 0.0) / model.errors.scatter**2
    # Among few points the noise is uncertain too, and Student's t² grows.
    threshold = THRESHOLD * (1 + 5 / model.errors.spare * (model.data.size < DENSE))
    real = rise > threshold
    is_shoulder = not any(np.array_equal(peak.mask, other.mask) for other in peaks)
    where = format_quantity(peak.position[0], result.kernels[0].unit)
    figures = f"χ² rises by {format_number(rise, 2)}, and noise explains up to {threshold:.2g}"
    if real and may_be_ringing(result, peak.position[0]):
        real = False
        message = (
            f"Only the first echoes demand a peak at {where}: without it {figures}. They cannot "
            "tell it from ringing of the probe. Measure a blank, or change the echo time."
        )
    elif real:
        message = f"The data demand a peak at {where}: without it {figures}."
    elif is_shoulder:
        message = (
            f"The data do not demand a separate peak at {where}: without one {figures}. "
            "Report it as part of the flank."
        )
    else:
        message = (
            f"The data do not demand a separate peak at {where}: without it {figures}. "
            "Its signal may well be there, but as a tail or shoulder. More scans would tell."
        )
    amplitude = model.data.amplitude_scale * model.estimate(rival).amplitude
    return PeakTest(peak.name, peak.position[0], real, rise, threshold, amplitude, message)


def _constraints(
    result: Result, peak: Peak, peaks: tuple[Peak, ...]
) -> Iterator[tuple[Stretch, ...]]:
    """Every way to join the peak to a larger one, with one summit left anywhere between them."""
    logs = np.log10(result.grid[0])
    bins = [np.flatnonzero(each.mask) for each in peaks]
    # Ranges meet half-way between peaks, so that a peak cannot just step out of its range.
    starts = [0, *(int(left[-1] + right[0] + 1) // 2 for left, right in pairwise(bins)), logs.size]
    summits = [int(np.argmax(result.amplitude * each.mask)) for each in peaks]
    place = int(np.argmin(np.abs(logs - np.log10(peak.position[0]))))
    own = int(np.searchsorted(starts, place, "right")) - 1

    def one_summit(members: list[int], summit: int) -> tuple[Stretch, ...]:
        first, last = starts[min(members)], starts[max(members) + 1] - 1
        sides = (first, summit, True), (summit + 1, last, False)
        return tuple(side for side in sides if side[1] > side[0])

    if not np.array_equal(peak.mask, peaks[own].mask):  # a shoulder joins the peak it is on
        yield one_summit([own], summits[own])
        return
    larger = [n for n, each in enumerate(peaks) if each.amplitude > peak.amplitude]
    # Nor may it hide in a smaller peak close by, which may be a split-off part of itself.
    close = [
        n
        for n, summit in enumerate(summits)
        if (n not in larger and abs(logs[summit] - logs[place]) < _CLOSE) or n == own
    ]
    neighbours = [n for n in larger if n < own][-1:] + [n for n in larger if n > own][:1]
    for other in neighbours:
        between = np.linspace(summits[own], summits[other], _SUMMITS_TRIED)
        for summit in np.unique(between.round().astype(int)).tolist():
            yield one_summit([*close, other], summit)
    if not neighbours:
        yield from (((starts[min(close)], starts[max(close) + 1] - 1, up),) for up in (True, False))
