"""Unsmoothed trial fits of a curve, whose misfits tell which explanation the data demand.

They do not depend on the settings of the inversion, so neither does what they find.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.preparation.decay_form import Curve, Windows

EVIDENCE = 3.3  # σ; a one-sided chance of 1 in 2000
RELAXED = 0.6  # of the last x: a τ up to this is seen to decay within the measurement
TOLERANCE = 3e-4
"""Of the signal: added to each window's noise, since the grid of τ is no finer than this."""

_POINTS_PER_DECADE = 16
_MOST_POINTS = 160
_KNOTS = 800
_REACH = 3.0  # τ runs from the first x over this, to the last x times this
_SMOOTH_FREEDOM = 8  # the independent numbers in a misfit that is systematic, not noise


@dataclass(frozen=True, eq=False)
class Trial:
    """A non-negative sum of exponentials, and a constant."""

    chi2: float
    freedom: int  # windows less parameters
    amplitudes: Array  # on `Trials.taus`
    constant: float
    fitted: Array  # per window

    @property
    def efficiency(self) -> float:
        """β, if the curve is a recovery: y = S − Σ aⱼ exp(−t/Tⱼ) has β = Σ aⱼ / S."""
        return float(-self.amplitudes.sum() / self.constant) if self.constant < 0 else math.inf


class Trials:
    """The trial fits of one curve."""

    def __init__(self, curve: Curve) -> None:
        self.curve, self.windows = curve, Windows(curve)
        x = curve.x
        self.first, self.last = float(x[x > 0][0]), float(x[-1])
        low, high = self.first / _REACH, self.last * _REACH
        count = min(int(_POINTS_PER_DECADE * math.log10(high / low)) + 2, _MOST_POINTS)
        self.taus = np.geomspace(low, high, count)
        self._decays = self.windows.decays(self.taus)
        self._tolerance = TOLERANCE * curve.size
        self.errors = np.hypot(curve.noise / np.sqrt(self.windows.counts), self._tolerance)

    @cached_property
    def best(self) -> Trial:
        """The freest fit: every τ, and a constant."""
        return self.fit()

    def fit(
        self,
        fastest: float = 0.0,
        slowest: float = math.inf,
        *,
        level: float | None = None,
        skip: int | slice | None = None,
    ) -> Trial:
        """The best fit with τ in a range, optionally without the windows `skip`.

        The constant is free, unless `level` ties it to the amplitudes: c = level · Σ aⱼ.
        """
        from scipy.optimize import nnls

        weights = 1 / self.errors
        if skip is not None:
            weights[skip] = 0
        allowed = (self.taus >= fastest) & (self.taus <= slowest)
        columns, values = self._decays[:, allowed], self.windows.values
        if level is None:  # a free constant is the same as taking out the weighted means
            mean = weights**2 / (weights @ weights)
            shifts, constant = -(mean @ columns), float(mean @ values)
        else:
            shifts, constant = np.full(columns.shape[1], level), 0.0
        amplitudes = np.zeros(self.taus.size)
        if allowed.any():
            matrix = (columns + shifts) * (weights * self.curve.size)[:, None]
            solution, _ = nnls(matrix, (values - constant) * weights, maxiter=50 * _MOST_POINTS)
            amplitudes[allowed] = solution * self.curve.size
        constant += float(shifts @ amplitudes[allowed])
        fitted = self._decays @ amplitudes + constant
        # Neighbouring τ stand for one exponential between them, with its two parameters.
        parameters = np.count_nonzero(amplitudes) + (level is None)
        freedom = int(np.count_nonzero(weights) - parameters)
        chi2 = float(np.sum(((values - fitted) * weights) ** 2))
        return Trial(chi2, freedom, amplitudes, constant, fitted)

    def variance(self, trial: Trial) -> float:
        """The unit in which a rise of χ² over this fit is measured: 1, if noise is all it leaves.

        Misfit that it leaves counts heavily, so that a cause is named only if it explains more.
        """
        freedom = max(trial.freedom, 1)
        if not self.curve.noise_known:
            return max(trial.chi2 / freedom, float(self._tolerance / self.errors.max()) ** 2)
        excess = max(trial.chi2 - freedom - 3 * math.sqrt(2 * freedom), 0)
        return max(trial.chi2 / freedom, 1) + excess / _SMOOTH_FREEDOM

    def evidence(self, against: Trial, freer: Trial | None = None) -> float:
        """By how many standard deviations the data prefer the freer fit (by default, the best)."""
        freer = freer or self.best
        rise = max(against.chi2 - freer.chi2, 0) / self.variance(freer)
        return normal_deviate(rise, freer.freedom)

    def residual(self, trial: Trial) -> Array:
        """At every point of the curve."""
        return self.curve.values - self.at(trial, self.curve.x)

    def at(self, trial: Trial, x: Array) -> Array:
        """The fit at any ascending points."""
        if x.size > 4 * _KNOTS:  # good to 1e-5 of the signal
            knots = np.append(0, np.geomspace(x[x > 0][0], x[-1], _KNOTS))
            return np.interp(x, knots, self.at(trial, knots))
        active = np.flatnonzero(trial.amplitudes)
        return self.curve.decays(x, self.taus[active]) @ trial.amplitudes[active] + trial.constant

    def studentized(self, trial: Trial) -> Array:
        """Each window's residual over its own scatter, which is smaller where it pulls the fit."""
        columns = np.column_stack(
            [self._decays[:, trial.amplitudes > 0], np.ones(self.errors.size)]
        )
        leverage = np.sum(np.linalg.qr(columns / self.errors[:, None]).Q ** 2, axis=1)
        residual = (self.windows.values - trial.fitted) / self.errors
        return residual / np.sqrt(np.maximum(1 - leverage, 0.01))


def normal_deviate(t_squared: float, freedom: float) -> float:
    """The normal deviate as improbable as Student's t, by Wallace's approximation."""
    if freedom < 2:
        return 0.0
    return (
        (8 * freedom + 1) / (8 * freedom + 3) * math.sqrt(freedom * math.log1p(t_squared / freedom))
    )
