"""How far each row is off the strongest, in frequency and in phase."""

import numpy as np
from scipy import fft

from upen_desktop.arrays import Array
from upen_desktop.nmr.spectra import transform

_STEADY_SHIFT, _STEADY_TURN = 0.3, 0.05  # points and radians, on average
_CANDIDATES = 4
_LEEWAY = 12  # points
_CLEAR = 8.0  # σ that a row's lines must reach for it to be moved or turned
_AS_GOOD = 0.985  # of two shifts that explain a row about equally, the nearer is right
_FAINT = 0.05  # of the greatest power: what is left in such a row may be another line altogether


def aligned(
    rows: Array, taper: Array, spectra: Array, noise: Array, trust: Array, reach: int
) -> tuple[Array, Array]:
    """The spectra at one frequency and one phase, and their shifts in points.

    Steady rows are left alone: a slight change of shape would pass for a shift and a turn.
    """
    times = 2 * np.pi * np.arange(taper.size) / trust.size
    slopes = transform.slopes(spectra) * trust
    powers = np.sum(np.abs(slopes) ** 2, axis=1) + np.finfo(float).tiny
    template = _Template(slopes, float(np.linalg.norm(2 * np.sin(times) * noise)) * np.sqrt(2))
    shifts = template.shifts_of(slopes, reach)
    moved = rows[:, : taper.size] * np.exp(-1j * np.outer(shifts, times))
    slopes = transform.slopes(transform.transformed(moved, taper)) * trust
    turns = np.array([template.turn_of(row) for row in slopes])
    shift, turn = np.average(np.abs([shifts, turns]), axis=1, weights=np.sqrt(powers))
    if shift < _STEADY_SHIFT and turn < _STEADY_TURN and np.ptp(shifts) < 4 * _STEADY_SHIFT:
        return spectra, 0 * shifts
    signs = np.sign([template.projection(row) for row in slopes * np.exp(-1j * turns)[:, None]])
    if turn > _STEADY_TURN and np.count_nonzero(np.diff(signs[signs != 0])) > 1:
        turns += np.pi * (signs < 0)  # no curve changes its sign so often: the phase did
    middle = np.median(shifts)
    moved *= np.exp(-1j * turns)[:, None] * np.exp(1j * middle * times)
    return transform.transformed(moved, taper), shifts - middle


class _Template:
    """The lines of the strongest row, each of which may have any height or sign in another row.

    `slopes` are the derivatives of the complex spectra, and `noise` is that of one point of them.
    """

    def __init__(self, slopes: Array, noise: float) -> None:
        self._noise = noise
        row = slopes[np.sum(np.abs(slopes) ** 2, axis=1).argmax()]
        self._height = height = np.abs(row)
        self._points = at = np.flatnonzero(height > max(5 * noise, 1e-3 * height.max()))
        is_valley = (height < np.roll(height, 1)) & (height <= np.roll(height, -1))
        self._starts = np.flatnonzero((np.diff(at, prepend=-2) > 1) | is_valley[at])
        self._shape = row[at].conj()
        if at.size:
            norms = np.sqrt(np.add.reduceat(height[at] ** 2, self._starts))
            self._shape /= np.repeat(norms, np.diff(self._starts, append=at.size))

    def shifts_of(self, slopes: Array, reach: int) -> Array:
        """In points, at most `reach`. Rows are followed outward from the strongest."""
        powers = np.sum(np.abs(slopes) ** 2, axis=1)
        first, shifts, stride = int(powers.argmax()), np.zeros(len(slopes)), 0.0
        for number in sorted(range(len(slopes)), key=lambda n: abs(n - first))[1:]:
            near = shifts[number + (1 if number < first else -1)]
            is_faint = powers[number] < _FAINT * powers[first]
            leeway = 3 * stride + _LEEWAY if is_faint else 2 * reach
            bounds = int(max(near - leeway, -reach)), int(min(near + leeway, reach))
            shifts[number] = self._shift_of(slopes[number], near, *bounds)
            stride = stride if is_faint else max(stride, abs(shifts[number] - near))
        return shifts

    def _shift_of(self, row: Array, near: float, low: int, high: int) -> float:
        """That of its neighbour, `near`, for a row that is too weak to tell."""
        overlap = fft.irfft(fft.rfft(np.abs(row)) * fft.rfft(self._height).conj(), row.size)
        lags = np.arange(low, high + 1)
        here = overlap[lags]
        summits = lags[(here >= overlap[lags - 1]) & (here > overlap[lags + 1])]
        tried = [round(near), *summits[np.argsort(-overlap[summits])[:_CANDIDATES]]]
        scores = dict(self._climbed(row, int(lag), low, high) for lag in tried)
        best = max(scores.values())
        if best <= (4 * self._starts.size + 2 * _CLEAR**2) * self._noise**2:  # by chance
            return near
        enough = _AS_GOOD * best - np.sqrt(best) * 3 * self._noise
        good = (lag for lag, score in scores.items() if score >= enough)
        return min(good, key=lambda lag: abs(lag - near))

    def turn_of(self, row: Array) -> float:
        """In radians, of a row that is not shifted. Zero unless it is clearly more than noise."""
        if not (heights := self._clear_heights(row)).size:
            return 0.0
        squares, power = np.sum(heights**2), np.sum(np.abs(heights) ** 2)
        turn = float(np.angle(squares)) / 2
        agree = abs(squares) > 0.9 * power  # coupled lines in an echo each turn their own way
        return turn if agree and abs(turn) > 4 * self._noise / np.sqrt(power) else 0.0

    def projection(self, row: Array) -> float:
        """On the strongest row. Zero unless it is clearly more than noise."""
        heights = self._clear_heights(row)
        return float(heights.real @ np.abs(heights))

    def _clear_heights(self, row: Array) -> Array:
        heights = self._heights(row, 0)
        return heights[np.abs(heights) > _CLEAR * self._noise]

    def _heights(self, row: Array, lag: int) -> Array:
        products = row.take(self._points + lag, mode="wrap") * self._shape
        return np.add.reduceat(products, self._starts) if products.size else products

    def _explained(self, row: Array, lag: int) -> float:
        return float(np.sum(np.abs(self._heights(row, lag)) ** 2))

    def _climbed(self, row: Array, lag: int, low: int, high: int) -> tuple[float, float]:
        """The nearest summit of what is explained, and its height."""
        score = self._explained(row, lag)
        for step in (-1, 1):
            while (
                low <= lag + step <= high and (higher := self._explained(row, lag + step)) > score
            ):
                lag, score = lag + step, higher
        before, after = self._explained(row, lag - 1), self._explained(row, lag + 1)
        if not score > max(before, after):
            return lag, score
        part = (after - before) / (2 * (2 * score - before - after))
        return lag + part, score + part * (after - before) / 4
