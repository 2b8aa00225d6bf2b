"""Uncertainty, from many distributions that the data allow."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from upen_desktop.analysis import moments
from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.nmr.result import Result
from upen_desktop.quality.posterior import possible_distributions
from upen_desktop.solver.faces import Interrupted
from upen_desktop.solver.quadratic import never
from upen_desktop.solver.threads import one_blas_thread

DRAWS = {1: 100, 2: 40}  # by the number of axes
MIN_DRAWS = 10
_BIAS_ALLOWANCE = 1.5  # the draws' mean shows only a part of the smoothing's bias

CAVEAT = (
    "The 95 % intervals cover the distributions that the data allow, with the doubt about the "
    "instrument. They leave out signal beyond the measured range, and errors of the calibration."
)

_usual: WeakKeyDictionary[Result, "Uncertainty"] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Distributions that the data allow, from which the interval of any number derives."""

    amplitudes: Array  # [draw, bin] or [draw, first, second], on the result's grid
    seed: int
    rule: int = 3  # the format version that drew them, whose rules give their intervals

    def band(self, result: Result, axis: int | None = None) -> tuple[Array, Array]:
        """The lower and upper 95 % limits per bin; with `axis`, of the projection on it."""
        stack = np.concatenate([result.amplitude[None], self.amplitudes])
        if axis is not None:
            stack = moments.profiles(stack, axis)
        reach = reach_of(stack[0], stack[1:])
        return np.maximum(stack[0] - reach, least_amplitude(result)), stack[0] + reach


def least_amplitude(result: Result) -> float:
    """The draws may be negative where no amplitude can."""
    is_nonnegative = result.amplitude.min() >= 0 and result.settings.constraint != "none"
    return 0.0 if is_nonnegative else -math.inf


def estimate_uncertainty(
    result: Result, stop: Callable[[], bool] = never, *, draws: int | None = None, seed: int = 0
) -> Uncertainty | None:
    """None if stopped. The usual draws are kept, as both verdict and intervals rest on them."""
    if (is_usual := draws is None and not seed) and result in _usual:
        return _usual[result]
    if (count := DRAWS[len(result.grid)] if draws is None else draws) < MIN_DRAWS:
        raise DataError(f"Intervals need at least {MIN_DRAWS} draws.")
    try:
        with one_blas_thread():
            found = Uncertainty(possible_distributions(result, count, seed, stop), seed)
    except Interrupted:
        return None
    return _usual.setdefault(result, found) if is_usual else found


def interval(
    values: Array, least: float = -math.inf, most: float = math.inf
) -> tuple[float, float] | None:
    """The 95 % interval of `values[0]`, from its draws `values[1:]`; None if too few exist.

    It ends at `least` and `most`, if the value keeps within them.
    """
    value, known = values[0], values[np.isfinite(values)]
    if known.size <= MIN_DRAWS or not math.isfinite(value):
        return None
    reach = reach_of(value, known[1:])
    low = max(value - reach, least if value >= least else -math.inf)
    return float(low), float(min(value + reach, most if value <= most else math.inf))


def log_interval(values: Array) -> tuple[float, float] | None:
    """The same for a number that varies by factors, such as a relaxation time."""
    reach = log_reach(values)
    value = float(values[0])
    return (value / math.exp(reach), value * math.exp(reach)) if reach < 300 else None


def log_reach(values: Array) -> float:
    """Half of that interval, as a logarithm; infinite if there is none."""
    ends = interval(np.log(np.where(values > 0, values, np.nan)))
    return (ends[1] - ends[0]) / 2 if ends else math.inf


def reach_of(value: Array, draws: Array) -> Array:
    """Student's 97.5 % point, times the RMS distance of the draws from the value.

    That distance holds the inversion's bias as well as its scatter. Percentiles of the draws
    would add the bias a second time, and miss the truth in a quarter of all cases.
    """
    bias = _BIAS_ALLOWANCE * (draws.mean(axis=0) - value)
    return (1.96 + 2.6 / len(draws)) * np.sqrt(draws.var(axis=0) + bias**2)
