"""A fit of a few discrete exponentials, to set beside a 1D distribution."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from upen_desktop.analysis.decay_form import DecayForm, Windows, curve_of
from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.nmr.kinds import GAUSSIAN
from upen_desktop.nmr.result import Result

MAX_TERMS = 4
_EVIDENCE = 3.5  # σ, for one more term
_AS_WELL = 2.5  # σ, by which a distribution may fit better by chance
_FEWEST_POINTS = 6
_TOLERANCE = 1e-4  # of the signal: no instrument is more exact
_REACH = 100.0  # τ stays within this factor of the measured range
_PRECISION = 1e-5  # of the signal: a smaller residual may come from averaging in windows


@dataclass(frozen=True)
class Term:
    """One exponential. Errors are standard errors; infinite if the data do not fix the term."""

    value: float  # T1, T2 or D, in SI
    value_error: float
    amplitude: float
    amplitude_error: float
    share: float


@dataclass(frozen=True)
class ExponentialFit:
    """Terms by ascending value. A baseline or β is fitted where the inversion fitted one."""

    terms: tuple[Term, ...]
    constant: float | None  # the baseline, or the final level of a field-cycling curve
    constant_error: float | None
    efficiency: float | None  # β of a recovery
    efficiency_error: float | None
    misfit: float  # the residual's RMS over the noise, as in the verdict
    message: str

    def curve(self, result: Result) -> Array:
        """The fit at every point of the result's data."""
        curve, times = curve_of(result), result.axes[0]
        x = times**2 if curve.kernel is GAUSSIAN else times
        amplitudes = np.array([term.amplitude for term in self.terms])
        taus = curve.tau(np.array([term.value for term in self.terms]))
        decay = curve.decays(x, taus) @ amplitudes
        if self.efficiency is not None:
            return amplitudes.sum() - self.efficiency * decay
        return curve.sign * decay + (self.constant or 0.0)


class _Model:
    """Σ bⱼ exp(−x/τⱼ) + c on a curve's windows, with the signal scaled to 1.

    The constant is free, or c = level · Σ bⱼ. Parameters are ln τ, then b, then a free c.
    """

    def __init__(self, curve: DecayForm, level: float | None, inflation: float) -> None:
        self.curve, self.level, self.windows = curve, level, Windows(curve)
        self.inflation = inflation  # of the errors, by correlated noise
        self.weights = np.sqrt(self.windows.counts)
        self.target = self.weights * self.windows.values / curve.size
        self.limits = np.log([curve.x[curve.x > 0][0] / _REACH, curve.x[-1] * _REACH])

    def columns(self, logs: Array) -> Array:
        columns = self.windows.decays(np.exp(logs)) + (self.level or 0)
        if self.level is None:
            columns = np.column_stack([columns, np.ones(len(columns))])
        return columns * self.weights[:, None]

    def linear(self, logs: Array) -> tuple[Array, Array]:
        """The best b ≥ 0 and c for these τ, and their residual (variable projection)."""
        from scipy.optimize import nnls

        columns = self.columns(logs)
        if self.level is not None:
            solution = nnls(columns, self.target, maxiter=5000)[0]
        else:
            signed = nnls(np.column_stack([columns, -columns[:, -1]]), self.target, maxiter=5000)[0]
            solution = np.append(signed[:-2], signed[-2] - signed[-1])
        return solution, columns @ solution - self.target

    def refined(self, starts: list[Array]) -> Array:
        from scipy.optimize import least_squares

        fits = (
            least_squares(
                lambda logs: self.linear(logs)[1],
                np.clip(start, *self.limits),
                bounds=self.limits,
                gtol=1e-15,
                ftol=1e-10,
                max_nfev=100,
            )
            for start in starts
        )
        return np.sort(min(fits, key=lambda fit: fit.cost).x)

    def grown(self, logs: Array) -> Array:
        """The best fit with one more term: tried at the best free place, and by splitting each."""
        low, high = self.limits + np.log([_REACH / 2, 2 / _REACH])
        places = np.linspace(low, high, 40)
        added = min((np.append(logs, place) for place in places), key=self.squares)
        split = [np.append(np.delete(logs, n), logs[n] + [-0.5, 0.5]) for n in range(logs.size)]
        return self.refined([added, *split])

    def squares(self, logs: Array) -> float:
        return float(np.sum(self.linear(logs)[1] ** 2))

    def variance(self, logs: Array) -> tuple[float, int]:
        """Of one point, from the residual at all points, and its degrees of freedom."""
        solution = self.linear(logs)[0]
        amplitudes = solution[: logs.size]
        constant = solution[-1] if self.level is None else self.level * amplitudes.sum()
        fitted = self.curve.decays(self.curve.x, np.exp(logs)) @ amplitudes + constant
        freedom = self.curve.x.size - logs.size - solution.size
        squares = np.sum(((self.curve.values / self.curve.size - fitted) / self.curve.spread) ** 2)
        return float(squares) / freedom * self.inflation**2, freedom

    def covariance(self, logs: Array) -> Array:
        """σ² (JᵀJ)⁻¹ of all parameters; huge in any direction that the data leave open."""
        step, amplitudes = 1e-4, self.linear(logs)[0][: logs.size]
        slopes = (self.columns(logs + step) - self.columns(logs - step))[:, : logs.size] / (
            2 * step
        )
        _, singular, rows = np.linalg.svd(
            np.column_stack([slopes * amplitudes, self.columns(logs)]), full_matrices=False
        )
        scaled = rows / np.maximum(singular, 1e-14 * singular[0])[:, None]
        return self.variance(logs)[0] * scaled.T @ scaled


def fit_exponentials(result: Result, count: int | None = None) -> ExponentialFit:
    """Fit `count` terms to the points used, or as many, up to four, as the data demand."""
    if len(result.grid) != 1 or not result.kernels[0].is_nmr:
        raise DataError("Discrete exponentials can be fitted to a 1D NMR measurement only.")
    if count is not None and count not in range(1, MAX_TERMS + 1):
        raise DataError(f"Choose 1 to {MAX_TERMS} exponentials, not {count!r}.")
    curve = curve_of(result)
    if not np.any(result.amplitude > 0):
        raise DataError("There is no signal to fit exponentials to.")
    model = _Model(curve, _level(result, curve), result.whitening.inflation)
    most = min((np.unique(curve.times).size - 1 - (model.level is None)) // 2, MAX_TERMS)
    if (count or 1) > most:
        raise DataError(
            f"{curve.times.size} points are too few for {count or 1} exponential(s). "
            "Choose fewer, or measure more points."
        )
    logs = model.grown(np.empty(0))
    while logs.size < (count or most):
        more = model.grown(logs)
        variance, freedom = model.variance(more)
        gain = max(model.squares(logs) - model.squares(more), 0) / max(variance, _PRECISION**2)
        if count is None and normal_deviate(gain, freedom) < _EVIDENCE:
            break
        logs = more
    return _described(model, logs, result)


def single_exponential(result: Result) -> Term | None:
    """The one exponential that fits a curve as well as any distribution does, if there is one."""
    curve = curve_of(result)
    if np.unique(curve.times).size < _FEWEST_POINTS:
        return None
    model = _Model(curve, _level(result, curve), result.whitening.inflation)
    logs = model.refined([np.clip(np.log(curve.tau(np.array(result.log_mean))), *model.limits)])
    low, high = model.limits + np.log([_REACH / 3, 3 / _REACH])
    unsmoothed, rest = model.linear(np.linspace(low, high, 120))
    freedom = rest.size - int(np.count_nonzero(unsmoothed))
    scatter = (result.scatter or result.noise) * model.inflation / curve.size
    variance = max(scatter**2, _TOLERANCE**2 * np.mean(model.windows.counts))
    if normal_deviate(max(model.squares(logs) - rest @ rest, 0) / variance, freedom) > _AS_WELL:
        return None
    try:
        (term,) = _described(model, logs, result).terms
    except DataError:
        return None
    return term if term.value_error < term.value / 2 else None


def normal_deviate(t_squared: float, freedom: float) -> float:
    """The normal deviate as improbable as Student's t, by Wallace's approximation."""
    if freedom < 2:
        return 0.0
    factor = (8 * freedom + 1) / (8 * freedom + 3)
    return factor * math.sqrt(freedom * math.log1p(t_squared / freedom))


def _level(result: Result, curve: DecayForm) -> float | None:
    if curve.ends_at_zero:
        return None if result.baseline is not None else 0.0
    if curve.kernel.ideal_efficiency and result.settings.efficiency and result.baseline is None:
        return -1 / result.settings.efficiency
    return None


def _described(model: _Model, logs: Array, result: Result) -> ExponentialFit:
    curve, count = model.curve, logs.size
    parameters = np.concatenate([logs, model.linear(logs)[0]])
    if not parameters[count : 2 * count].any():
        raise DataError("No sum of exponentials follows these data. Check the kind and the phase.")
    is_recovery = curve.kernel.ideal_efficiency is not None

    def reported(values: Array) -> Array:
        """T or D, the amplitudes, and β or the constant."""
        amplitudes = values[count : 2 * count]
        constant = values[-1] if model.level is None else model.level * amplitudes.sum()
        last = curve.sign * constant * curve.size
        if is_recovery:  # y = S − Σ bⱼ exp(−t/Tⱼ), so β = Σ bⱼ / S and aⱼ = bⱼ / β
            last = -amplitudes.sum() / constant
            amplitudes = amplitudes / last
        return np.concatenate(
            [curve.quantity(np.exp(values[:count])), amplitudes * curve.size, [last]]
        )

    # Errors are carried from the parameters to the reported numbers to first order.
    steps = 1e-6 * np.eye(parameters.size)
    slopes = np.array([reported(parameters + s) - reported(parameters - s) for s in steps]) / 2e-6
    errors = np.sqrt(np.abs(np.einsum("in,ij,jn->n", slopes, model.covariance(logs), slopes)))
    numbers = reported(parameters)
    (values, amplitudes), (value_errors, amplitude_errors) = (
        column[:-1].reshape(2, count) for column in (numbers, errors)
    )
    open_ended = (value_errors > 100 * values) | (amplitudes == 0)
    value_errors[open_ended] = amplitude_errors[open_ended] = math.inf
    table = np.column_stack(
        [values, value_errors, amplitudes, amplitude_errors, amplitudes / amplitudes.sum()]
    )
    terms = tuple(Term(*row) for row in sorted(table.tolist()))
    last = (float(numbers[-1]), float(errors[-1]) if model.level is None else None)
    has_constant = model.level is None and not is_recovery
    variance, freedom = model.variance(logs)
    rms = curve.size * math.sqrt(variance * freedom / curve.times.size) / model.inflation
    constant, constant_error = last if has_constant else (None, None)
    beta, beta_error = last if is_recovery else (None, None)
    comment = _comment(terms, rms, result)
    return ExponentialFit(
        terms, constant, constant_error, beta, beta_error, rms / result.noise, comment
    )


def _comment(terms: tuple[Term, ...], rms: float, result: Result) -> str:
    count = len(terms)
    subject = "One exponential fits" if count == 1 else f"{count} exponentials fit"
    if any(t.value_error > t.value / 2 or t.amplitude_error > t.amplitude for t in terms) or any(
        b.value < 1.01 * a.value for a, b in pairwise(terms)
    ):
        advice = " Use fewer." if count > 1 else ""
        return f"The data do not determine {'every' if count > 1 else 'the'} term.{advice}"
    own = float(np.mean((result.residual / result.whitening.spread(result.used)) ** 2))
    unit = max(result.noise**2, own) * result.whitening.inflation**2
    if result.residual.size * (rms**2 - own) > 16 * unit:
        return (
            f"{subject} the data less well than the distribution does, so the standard errors "
            "are too small."
        )
    return (
        f"{subject} the data as well as the distribution does. That does not prove that the "
        "sample has discrete components."
    )
