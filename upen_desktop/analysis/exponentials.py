"""A fit of a few discrete exponentials, to set beside a 1D distribution."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.errors import DataError
from upen_desktop.nmr.forward import direction
from upen_desktop.nmr.grids import resolvable_range
from upen_desktop.nmr.inversion.scaled import ScaledData
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.kinds import FIELD_CYCLING
from upen_desktop.nmr.preparation.prepared import Prepared
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.whitening import Whitening

MAX_TERMS = 4
_EVIDENCE = 3.5  # σ, for one more term
_AS_WELL = 2.5  # σ, by which a distribution may fit better by chance
_FEWEST_POINTS = 6
_TOLERANCE = 1e-4  # of the signal: no instrument is more exact
_REACH = 100.0  # a value stays within this factor of the measured range
_PRECISION = 1e-5  # of the signal: a smaller residual may come from rounding
_STEP = 1e-4  # of each parameter, to find its slope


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
        values, amplitudes = np.array([(term.value, term.amplitude) for term in self.terms]).T
        columns = kernel_matrix(result.kernels[0], result.axes[0], values, self.efficiency)
        sign = direction(result.kernels, among(result.data, result.used))
        return sign * columns @ amplitudes + (self.constant or 0.0)


class _Model:
    """A few columns of the kernel, and perhaps a free constant, on shortened data scaled to 1.

    `logs` are those of the terms' T1, T2 or D.
    """

    def __init__(self, result: Result) -> None:
        (self.kernel,), (axis,), (used,) = result.kernels, result.axes, result.used
        weighted = Whitening(result.whitening.spreads)
        self.inflation = result.whitening.inflation  # of the errors, by correlated noise
        self.data = ScaledData(
            Prepared(result.kernels, (axis[:, None],), result.data, result.used, weighted)
        )
        self.distinct_points = np.unique(axis[used]).size
        self.ones = self.data.forward.constant(0)
        self.limits = np.log(resolvable_range(self.kernel, axis[used]))
        self.limits += np.log([1 / _REACH, _REACH])
        ideal = self.kernel.ideal_efficiency
        self.efficiency = ideal and (result.settings.efficiency or ideal)
        # A recovery's constant is a change of its β.
        self.has_constant = (
            result.baseline is not None
            or self.kernel is FIELD_CYCLING
            or bool(ideal and not result.settings.efficiency)
        )

    def columns(self, logs: Array, efficiency: float | None) -> Array:
        (short,), sign = self.data.forward.short_axes, self.data.forward.gain
        at_nodes = kernel_matrix(self.kernel, short.nodes, np.exp(logs), efficiency)
        at_nodes[np.abs(at_nodes) < 1e-20] = 0  # else the kernel's floor would serve as a constant
        return sign * short.components(at_nodes)

    def linear(self, logs: Array) -> tuple[Array, Array]:
        """The best amplitudes ≥ 0 and constant, and their residual (variable projection)."""
        from scipy.optimize import nnls

        constant = self.has_constant * self.ones
        columns = np.column_stack([self.columns(logs, self.efficiency), constant, -constant])
        found = nnls(columns, self.data.components, maxiter=5000)[0]
        return np.append(found[:-2], found[-2] - found[-1]), columns @ found - self.data.components

    def refined(self, start: Array) -> Array:
        """By Levenberg-Marquardt. Its steps are relative, so it counts from the lower limit."""
        from scipy.optimize import leastsq

        low, high = self.limits

        def residual(above: Array) -> Array:
            return self.linear(np.clip(low + above, low, high))[1]

        above, scales = np.clip(start, low, high) - low, np.ones(start.size)
        above, *_ = leastsq(residual, above, full_output=True, ftol=1e-10, diag=scales)
        return np.sort(np.clip(low + above, low, high))

    def grown(self, logs: Array) -> Array:
        """The best fit with one more term: tried at the best free place, and by splitting each."""
        low, high = self.limits + np.log([_REACH / 2, 2 / _REACH])
        places = np.linspace(low, high, 40)
        added = min((np.append(logs, place) for place in places), key=self.squares)
        split = [np.append(np.delete(logs, n), logs[n] + [-0.5, 0.5]) for n in range(logs.size)]
        return min(map(self.refined, [added, *split]), key=self.squares)

    def squares(self, logs: Array) -> float:
        return float(np.sum(self.linear(logs)[1] ** 2))

    def variance(self, logs: Array) -> tuple[float, int]:
        """Of one point, from the residual at all points, and its degrees of freedom."""
        freedom = self.data.size - 2 * logs.size - self.has_constant
        return (self.squares(logs) + self.data.outside) / freedom * self.inflation**2, freedom

    def signal(self, parameters: Array) -> Array:
        """For the logs, then the amplitudes, and last β or else the constant."""
        (logs, amplitudes), last = parameters[:-1].reshape(2, -1), parameters[-1]
        if self.efficiency:
            return self.columns(logs, last) @ amplitudes
        return self.columns(logs, None) @ amplitudes + last * self.ones

    def errors(self, parameters: Array, variance: float) -> Array:
        """From σ² (JᵀJ)⁻¹; huge in any direction that the data leave open."""
        steps = _STEP * np.eye(parameters.size)[: None if self.has_constant else -1]
        slopes = [self.signal(parameters + step) - self.signal(parameters - step) for step in steps]
        vectors, singular, _ = np.linalg.svd(np.divide(slopes, 2 * _STEP), full_matrices=False)
        spreads = vectors / np.maximum(singular, 1e-14 * singular[0])
        return math.sqrt(variance) * np.linalg.norm(spreads, axis=1)


def fit_exponentials(result: Result, count: int | None = None) -> ExponentialFit:
    """Fit `count` terms to the points used, or as many, up to four, as the data demand."""
    if len(result.grid) != 1 or not result.kernels[0].is_nmr:
        raise DataError("Discrete exponentials can be fitted to a 1D NMR measurement only.")
    if count is not None and count not in range(1, MAX_TERMS + 1):
        raise DataError(f"Choose 1 to {MAX_TERMS} exponentials, not {count!r}.")
    if not np.any(result.amplitude > 0):
        raise DataError("There is no signal to fit exponentials to.")
    model = _Model(result)
    most = min((model.distinct_points - 1 - model.has_constant) // 2, MAX_TERMS)
    if (count or 1) > most:
        raise DataError(
            f"{model.data.size} points are too few for {count or 1} exponential(s). "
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
    model = _Model(result)
    if model.distinct_points < _FEWEST_POINTS:
        return None
    logs = model.refined(np.log(result.log_mean))
    low, high = model.limits + np.log([_REACH / 3, 3 / _REACH])
    unsmoothed, rest = model.linear(np.linspace(low, high, 120))
    freedom = rest.size - int(np.count_nonzero(unsmoothed))
    scatter = (result.scatter or result.noise) * model.inflation / model.data.scale
    variance = max(scatter**2, _TOLERANCE**2 * np.mean(model.ones**2))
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


def _described(model: _Model, logs: Array, result: Result) -> ExponentialFit:
    count, scale, found = logs.size, model.data.scale, model.linear(logs)[0]
    amplitudes, last = found[:-1], found[-1]
    if not amplitudes.any():
        raise DataError("No sum of exponentials follows these data. Check the kind and the phase.")
    if model.efficiency:  # K(β) a + c = K(β / g) g a, where g = 1 + c / Σ a
        growth = 1 + last / amplitudes.sum()
        amplitudes, last = growth * amplitudes, model.efficiency / growth
    variance, freedom = model.variance(logs)
    errors = model.errors(np.r_[logs, amplitudes, last], variance)
    log_errors, amplitude_errors = errors[:count], errors[count : 2 * count]
    open_ended = (log_errors > 100) | (amplitudes == 0)
    log_errors[open_ended] = amplitude_errors[open_ended] = math.inf
    values, shares = np.exp(logs), amplitudes / amplitudes.sum()
    table = np.c_[values, values * log_errors, scale * amplitudes, scale * amplitude_errors, shares]
    terms = tuple(Term(*row) for row in table.tolist())
    constant = constant_error = beta = beta_error = None
    if model.efficiency:
        beta, beta_error = float(last), float(errors[-1]) if model.has_constant else None
    elif model.has_constant:
        constant, constant_error = float(scale * last), float(scale * errors[-1])
    rms = scale * math.sqrt(variance * freedom / model.data.size) / model.inflation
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
