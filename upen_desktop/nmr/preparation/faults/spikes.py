"""Single points, or rows of a map, that lie far off the curve."""

from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.preparation.decay_form import Curve, curve_of
from upen_desktop.nmr.preparation.faults.survey import UNSETTLED, Correction, Survey
from upen_desktop.nmr.preparation.trials import Trial, Trials
from upen_desktop.nmr.units import format_quantity, percent

_FAR = 6.0  # σ; white noise gets there once in 500 million points
_EVIDENCE = 3.8  # σ; chance gives it in about 1 curve of 200 with 32 points
_MOST_SPIKES = 500
_NEIGHBOURS = 16  # on each side of a spike
_MOST_STRAYS = 3
_FEWEST_POINTS = 10
_LEAST_STRAY = 0.005  # of the signal


def find_spikes(survey: Survey) -> Correction | None:
    """Among many points, by their neighbours. In a map the fit takes a spike's place, since
    leaving it out would cost its echo in every row."""
    if not survey.is_dense:
        return None
    rows, columns, deviations = _spikes(survey, survey.residual)
    if columns.size:  # a large spike has bent the fit
        rows, columns, deviations = _spikes(survey, survey.residual_without(columns))
    if not columns.size:
        return None
    curve = survey.curve
    fault = _fault(curve, "echo" if survey.is_train else "point", curve.index[columns], deviations)
    if survey.data.ndim == 1:
        return Correction(fault, left_out=[(0, curve.index[columns])])
    removed = np.zeros(survey.rows.shape)
    removed[rows, columns] = deviations
    done = f"The value of {'their' if columns.size > 1 else 'its'} neighbours was used instead."
    return Correction(replace(fault, done=done), survey.everywhere(removed))


def _spikes(survey: Survey, residual: Array) -> tuple[Array, Array, Array]:
    """Their rows, columns and deviations."""
    spread, noise, start = survey.spread, survey.tolerance, UNSETTLED * survey.is_train or 1
    if survey.whitening.spreads:
        residual = residual / spread
    rows, columns = np.divmod(
        np.flatnonzero(np.abs(residual) > (_FAR - 1) * noise), residual.shape[1]
    )
    rows, columns = rows[columns >= start], columns[columns >= start]
    # The steepest come first, or a misfit that is far out everywhere would crowd them out.
    order = np.argsort(np.abs(residual[rows, columns] - residual[rows, np.maximum(columns - 2, 0)]))
    rows, columns = rows[order[-_MOST_SPIKES:]], columns[order[-_MOST_SPIKES:]]
    width = min(2 * _NEIGHBOURS + 1, residual.shape[1])
    first = np.clip(columns - _NEIGHBOURS, 0, residual.shape[1] - width)
    around = residual[rows[:, None], first[:, None] + np.arange(width)]
    level = np.median(around, axis=1)
    scatter = np.maximum(np.quantile(np.abs(around - level[:, None]), 0.75, axis=1) / 1.3, noise)
    deviation = residual[rows, columns] - level
    far = np.abs(deviation) > _FAR * scatter
    if survey.is_train:  # what follows larger swings of the first echoes is part of their transient
        swing = np.abs(np.diff(residual[:, :UNSETTLED], axis=1)).max(axis=1)
        far &= np.abs(deviation) > 0.75 * swing[rows] * np.minimum(2 * UNSETTLED / columns, 1) ** 2
    rows, columns = rows[far], columns[far]
    return rows, columns, deviation[far] * spread[rows, columns]


def find_strays(survey: Survey) -> Correction | None:
    """Among few points, each of which pulls the fit: by fitting again without the suspect."""
    curve = curve_of(survey, 0)
    if not curve.sparse or (survey.data.ndim == 1 and survey.is_dense):
        return None
    strays: dict[int, float] = {}
    while len(strays) < _MOST_STRAYS and curve.index.size - len(strays) >= _FEWEST_POINTS:
        trials = Trials(curve.without(list(strays)))
        if (stray := _worst_point(trials)) is None:
            break
        strays[int(trials.curve.index[stray[0]])] = curve.sign * stray[1]
    if not strays:
        return None
    index = np.array(list(strays))
    noun = "row" if survey.data.ndim == 2 else "point"
    return Correction(
        _fault(curve, noun, index, np.array([*strays.values()])), left_out=[(0, index)]
    )


def _worst_point(trials: Trials) -> tuple[int, float] | None:
    """The point whose removal helps most, if chance cannot explain that, and its deviation."""
    best = trials.best
    suspects = np.argsort(-np.abs(trials.studentized(best)))[:3]
    fits = {int(point): trials.fit(skip=int(point)) for point in suspects}
    point = min(fits, key=lambda point: fits[point].chi2)
    without = fits[point]
    deviation = _deviation(trials, point, without)
    scatter = min(trials.variance(without), max(without.chi2 / max(without.freedom, 1), 1))
    if trials.curve.noise_known:
        scatter = max(scatter, without.chi2 / max(without.freedom, 1))
    least = max(
        (_FAR - 1) * np.sqrt(scatter) * trials.errors[point], _LEAST_STRAY * trials.curve.size
    )
    is_clear = abs(deviation) > least and trials.evidence(best, without) > _EVIDENCE
    return (point, deviation) if is_clear else None


def _deviation(trials: Trials, point: int, without: Trial) -> float:
    """From the fit without the point. Carried back to a first point, that fit may soar."""
    deviation = trials.windows.values[point] - without.fitted[point]
    if point == 0 and deviation < 0:
        slower = trials.fit(4 * trials.first, skip=0)
        deviation = max(deviation, min(trials.windows.values[0] - slower.fitted[0], 0))
    return float(deviation)


def _fault(curve: Curve, noun: str, index: Array, deviations: Array) -> Fault:
    worst = int(np.abs(deviations).argmax())
    time = curve.times[np.searchsorted(curve.index, index[worst])]
    size = float(abs(deviations[worst]) / curve.size)
    seen = (
        f"{noun} at {format_quantity(time, curve.kernel.axis_unit)} is too "
        f"{'high' if deviations[worst] > 0 else 'low'} by {percent(size)} of the signal."
    )
    if index.size == 1:
        return Fault("outlier", "correct_spikes", f"The {seen}", "It was left out.", size)
    seen = f"{index.size} {'rows' if noun == 'row' else 'points'} are far off the curve; the {seen}"
    return Fault("outlier", "correct_spikes", seen, "They were left out.", size)
