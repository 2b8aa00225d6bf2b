"""Faults of single points: outliers, and the alternation of odd and even echoes."""

from dataclasses import dataclass

import numpy as np

from upen_desktop.analysis.decay_form import HEAD_POINTS, Curve
from upen_desktop.analysis.trials import TOLERANCE, Trial, Trials
from upen_desktop.arrays import Array
from upen_desktop.nmr.kinds import DECAY

OUTLIER_SIZE = 6.0  # σ; white noise gets there once in 500 million points
_OUTLIER_EVIDENCE = 3.8  # σ; chance gives it in about 1 curve of 200 with 32 points
_MOST_OUTLIERS = 3  # found by refitting
_MOST_SPIKES = 500
_NEIGHBOURS = 16  # on each side of a spike
_SLOW_START = 4.0  # times the first x: a fit with no faster τ cannot follow a bad first point

_ALTERNATION_EVIDENCE = 4.5
_ALTERNATION_SIZE = 0.003  # of the signal
_ALTERNATION_POINTS = 24  # the fewest in which it is looked for


@dataclass(frozen=True)
class PointFaults:
    """What was found in a curve, and the trial fits of the rest of it."""

    outliers: dict[int, float]  # index on the data's axis → deviation, in the data's units
    alternation: float  # its amplitude on the first echoes, as a fraction of the signal; or 0
    trials: Trials

    @property
    def size(self) -> float:
        """Of the largest fault, as a fraction of the signal."""
        largest = max(map(abs, self.outliers.values()), default=0.0)
        return max(largest / self.trials.curve.size, self.alternation)


def find_spikes(residual: Array, noise: float, start: int) -> dict[int, float]:
    """Points of long rows that stand far from their neighbours: column → deviation.

    Where points are many, one of them hardly moves the fit, so its residual tells.
    """
    residual = np.atleast_2d(residual)
    size = np.abs(residual[:, start:])
    rows, columns = np.nonzero(size > (OUTLIER_SIZE - 1) * noise)
    largest = np.argsort(size[rows, columns])[-_MOST_SPIKES:]
    rows, columns = rows[largest], columns[largest] + start
    width = min(2 * _NEIGHBOURS + 1, residual.shape[1])
    first = np.clip(columns - _NEIGHBOURS, 0, residual.shape[1] - width)
    around = residual[rows[:, None], first[:, None] + np.arange(width)]
    level = np.median(around, axis=1)
    scatter = np.maximum(np.quantile(np.abs(around - level[:, None]), 0.75, axis=1) / 1.5, noise)
    deviation = residual[rows, columns] - level
    far = np.abs(deviation) > OUTLIER_SIZE * scatter
    return dict(zip(columns[far].tolist(), deviation[far].tolist(), strict=True))


def find_point_faults(curve: Curve, spikes: dict[int, float]) -> PointFaults:
    """Add to the spikes the faults of the points that pull the fit, which need refitting."""
    curve = curve.without(list(spikes))
    trials = Trials(curve)
    outliers: dict[int, float] = {}
    while len(outliers) < _MOST_OUTLIERS:
        outlier, without = _worst_point(trials)
        if not outliers and (alternation := _alternation(trials, without, outlier)):
            # The first echoes would show as outliers and as misfit, so judge the rest alone.
            head = curve.index[: min(2 * HEAD_POINTS, curve.index.size // 4)]
            later = {n: size for n, size in spikes.items() if n > 4 * head[-1]}
            return PointFaults(later, alternation, Trials(curve.without(head)))
        if outlier is None:
            break
        outliers[int(trials.curve.index[outlier])] = curve.sign * _deviation(
            trials, outlier, without
        )
        trials = Trials(curve.without(list(outliers)))
    return PointFaults(spikes | outliers, 0.0, trials)


def _worst_point(trials: Trials) -> tuple[int | None, Trial]:
    """The point whose removal helps most, if chance cannot explain that, and the fit without it."""
    curve, best = trials.curve, trials.best
    if np.unique(trials.windows.x).size < 10:
        return None, best
    suspicion = np.abs(trials.studentized(best)[: None if curve.sparse else HEAD_POINTS])
    suspects = [int(n) for n in np.argsort(-suspicion)[:3] if curve.sparse or suspicion[n] > 3]
    fits = {point: trials.fit(skip=point) for point in suspects}
    worst = min(fits, key=lambda point: fits[point].chi2, default=None)
    if worst is not None and _stands_out(trials, worst, best, fits[worst]):
        return worst, fits[worst]
    # A very fast component can follow a high first point. If no other point asks for one,
    # the simpler explanation is that the point is wrong.
    if best.amplitudes[trials.taus < _SLOW_START * trials.first].any():
        without = trials.fit(_SLOW_START * trials.first, skip=0)
        if _stands_out(trials, 0, None, without) and trials.evidence(without) < 2:
            return 0, without
    return None, best


def _deviation(trials: Trials, point: int, without: Trial) -> float:
    """From the fit without the point. Carried back to a first point, that fit may soar."""
    deviation = trials.windows.values[point] - without.fitted[point]
    if point == 0 and deviation < 0:
        slower = trials.fit(_SLOW_START * trials.first, skip=0)
        deviation = max(deviation, min(trials.windows.values[0] - slower.fitted[0], 0))
    return float(deviation)


def _stands_out(trials: Trials, point: int, within: Trial | None, without: Trial) -> bool:
    deviation = abs(_deviation(trials, point, without)) / trials.errors[point]
    if deviation < (OUTLIER_SIZE - 1) * np.sqrt(_scatter(trials, without)):
        return False
    within = within or trials.fit(_SLOW_START * trials.first)
    return trials.evidence(within, without) > _OUTLIER_EVIDENCE


def _scatter(trials: Trials, trial: Trial) -> float:
    return min(trials.variance(trial), max(trial.chi2 / max(trial.freedom, 1), 1))


def _alternation(trials: Trials, trial: Trial, outlier: int | None) -> float:
    """The size of any clear (−1)ⁱ in the residual of the first 4, 8, 16... echoes."""
    curve = trials.curve
    if curve.kernel is not DECAY or curve.index.size < _ALTERNATION_POINTS:
        return 0.0
    residual = trials.residual(trial) / max(curve.noise, TOLERANCE * curve.size)
    if outlier is not None:
        residual[outlier] = 0
    spans = 2 ** np.arange(2, int(np.log2(residual.size)) + 1)
    signs = np.where(curve.index % 2, -1, 1)
    sums = np.cumsum(signs * residual)[spans - 1]
    explained, energy = sums**2 / spans, np.cumsum(residual**2)[spans - 1]
    # Where the residual holds far more than noise and alternation, it is some other misfit.
    clear = (explained > _ALTERNATION_EVIDENCE**2) & (explained > (energy - spans) / 3)
    if not clear.any():
        return 0.0
    sizes = np.abs(np.cumsum(signs * trials.residual(trials.best))[spans - 1]) / spans
    size = float(sizes[clear].max() / curve.size)
    return size if size > _ALTERNATION_SIZE else 0.0
