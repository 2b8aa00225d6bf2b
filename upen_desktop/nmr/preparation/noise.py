"""The one estimate of the noise: its size, its level along a train, and its correlation.

All three come from differences between the residuals of nearby points, to which a smooth misfit
adds nothing.
"""

from collections.abc import Iterator

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.preparation.prepared import Correction, Prepared
from upen_desktop.nmr.units import format_number

MAD_TO_SIGMA = 1.4826
_ENOUGH = 30_000  # points, of a map's rows
_AROUND, _MOST_SPIKES = 12, 2000  # points to either side; in all
_FARTHEST_LAG = 24  # at which filtered noise is taken to be unrelated
_MOST_CORRELATION = 0.97
_SHORTEST_LEVEL = 10  # echoes
_UNSETTLED = 10  # echoes, whose residuals show the other faults rather than the noise
_CLEAR_STEP = 35.0  # twice the log-likelihood that a step in the level must gain
_LEAST_STEP = 0.4  # in the logarithm of the variance: a smaller one is not worth weights


def some_rows(rows: Array) -> Array:
    """Enough to know the noise by."""
    return rows[:: max(rows.size // _ENOUGH, 1)]


def rough_noise(values: Array) -> float:
    """Before any fit, from 2yᵢ − yᵢ₋₂ − yᵢ₊₂, which skips the alternation of echoes."""
    values = some_rows(np.atleast_2d(values))
    if values.shape[-1] < 5:
        return 0.0
    size = np.abs(2 * values[:, 2:-2] - values[:, :-4] - values[:, 4:]).ravel()
    robust = MAD_TO_SIGMA * np.median(size[:: size.size // 2000 | 1])
    # The rms without outliers scatters less than the median, and suits rounded data too.
    inliers = size[size <= 4 * (robust or np.quantile(size, 0.99))]
    return float(np.sqrt(np.mean(inliers**2) / 6))


def spikes_in(residual: Array, noise: float, least: float) -> tuple[Array, Array]:
    """Rows and columns of points beyond `least` σ, the worst first. A noisy stretch has none."""
    size = np.abs(residual)
    found = np.flatnonzero(size > least * noise)
    row, column = np.unravel_index(found[np.argsort(-size.flat[found])[:_MOST_SPIKES]], size.shape)
    padded = np.pad(np.arange(size.shape[1]), _AROUND, "reflect")
    around = padded[column[:, None] + np.arange(2 * _AROUND + 1)]
    stands_out = size[row, column] > least * 1.2 * np.median(size[row[:, None], around], axis=1)
    return row[stands_out], column[stands_out]


def clipped(residual: Array) -> Array:
    """With what is far out pulled in."""
    limit = 6 * MAD_TO_SIGMA * np.median(np.abs(residual.ravel()[:: residual.size // 2000 | 1]))
    return np.clip(residual, -limit, limit) if limit else residual


def without_spikes(residual: Array, noise: float) -> Array:
    rest = some_rows(residual).copy()
    rest[spikes_in(rest, noise, 5.0)] = 0
    return rest


def variogram(residual: Array) -> tuple[float, float]:
    """σ and ρ, from γ(k) = ½ E(rᵢ₊ₖ − rᵢ)² = σ² (1 − ρᵏ). A ρ that may be chance is zero."""
    residual = some_rows(residual)
    lag = 2 * int(np.clip(residual.shape[1] // 64, 1, _FARTHEST_LAG // 2))
    halves = [np.mean((residual[:, k:] - residual[:, :-k]) ** 2) / 2 for k in (1, lag, lag + 2)]
    near, far = halves[0], np.mean(halves[1:])
    seen = 1 - near / far if far else 0.0
    least = max(4 / np.sqrt(residual.size), 0.12)
    correlation = seen * (1 - (least / seen) ** 4) if seen > least else 0.0
    return float(np.sqrt(far)), min(float(correlation), _MOST_CORRELATION)


def correlation_of(correlation: float) -> Correction:
    seen = f"The noise of neighbouring echoes is correlated, at {correlation:.2f}."
    done = "The fit, the tests and the intervals allow for that."
    fault = Fault("correlated-noise", "correlated_noise", seen, done, 0.0)
    return Correction(fault, correlation=correlation)


def level_along(prepared: Prepared, residual: Array, excess: float) -> Correction | None:
    """Echoes that were averaged over more scans than others, or that scatter with the signal.

    Where the model's error has this `excess` over the noise, the noise's level matters less.
    """
    residual = some_rows(residual)
    squares = np.pad(np.mean((residual[:, 2:] - residual[:, :-2]) ** 2, axis=0), 1, "edge")
    squares[:_UNSETTLED] = squares[_UNSETTLED : 2 * _UNSETTLED]
    if not squares.any():
        return None
    squares = np.maximum(squares, 1e-4 * squares.mean())  # rounded data repeat themselves
    if not (steps := sorted(_steps(squares, 0, len(residual)))):
        return None
    starts = np.array([0, *steps])
    lengths = np.diff(starts, append=squares.size)
    levels = np.sqrt(np.add.reduceat(squares, starts) / lengths)
    levels /= np.median(np.repeat(levels, lengths))
    error = max(excess**2 - max(levels[0], 1) ** 2, 0)  # noisy first echoes look like such an error
    levels = np.sqrt((levels**2 + error) / (1 + error))
    if np.ptp(np.log(levels)) < _LEAST_STEP / 2:
        return None
    times = prepared.axes[-1]
    spread = np.interp(times, times[prepared.used[-1]], np.repeat(levels, lengths))
    factor = format_number(levels.max() / levels.min(), 2)
    seen = f"The noise changes along the train, by a factor of {factor}."
    fault = Fault("weighted", "weigh_points", seen, "Each echo was weighted by its own.", 0.0)
    return Correction(fault, spreads=(*map(np.ones, prepared.data.shape[:-1]), spread))


def _steps(squares: Array, start: int, rows: int) -> Iterator[int]:
    """Where the variance steps, by binary segmentation of its likelihood."""
    count = squares.size
    if count < 2 * _SHORTEST_LEVEL:
        return
    near = np.geomspace(_SHORTEST_LEVEL, count / 2, 100).astype(int)
    cuts, sums = np.append(near, count - near), np.cumsum(squares)
    before = np.log(sums[cuts - 1] / cuts)
    after = np.log((sums[-1] - sums[cuts - 1]) / (count - cuts))
    gains = rows * (count * np.log(sums[-1] / count) - cuts * before - (count - cuts) * after)
    best = np.argmax(gains * (np.abs(before - after) > _LEAST_STEP))
    if gains[best] > _CLEAR_STEP and abs(before - after)[best] > _LEAST_STEP:
        cut = int(cuts[best])
        yield start + cut
        yield from _steps(squares[:cut], start, rows)
        yield from _steps(squares[cut:], start + cut, rows)
