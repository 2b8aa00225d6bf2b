"""Uncertainty, from many distributions that the data allow."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from upen_desktop.analysis import moments
from upen_desktop.analysis.refit import possible_distributions
from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.nmr.result import Result
from upen_desktop.solver.threads import one_blas_thread

DRAWS = {1: 100, 2: 30}  # by the number of axes
MIN_DRAWS = 10
_BIAS_ALLOWANCE = 1.5  # the draws share the result's weights, and so a part of its bias


CAVEAT = (
    "The 95 % intervals cover the distributions that the data allow, sharper and smoother. They "
    "leave out signal beyond the measured range, and faults of the instrument or its calibration "
    "that were not corrected."
)

Progress = Callable[[int, int], bool | None]
"""Gets the draws done and the draws wanted, also from within a draw. True stops the run."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The resampled distributions, from which the interval of any number derives."""

    amplitudes: Array  # [draw, bin] or [draw, first, second], on the result's grid
    seed: int
    rule: int = 3  # the format version that drew them, whose rules give their intervals

    @property
    def draws(self) -> int:
        return len(self.amplitudes)

    def band(self, result: Result, axis: int | None = None) -> tuple[Array, Array]:
        """The lower and upper 95 % limits per bin; with `axis`, of the projection on it."""
        stack = np.concatenate([result.amplitude[None], self.amplitudes])
        if axis is not None:
            stack = moments.profiles(stack, axis)
        reach = _reach(stack[0], stack[1:])
        return np.maximum(stack[0] - reach, 0 if stack.min() >= 0 else -np.inf), stack[0] + reach


def estimate_uncertainty(
    result: Result, progress: Progress | None = None, *, draws: int | None = None, seed: int = 0
) -> Uncertainty | None:
    """A stopped run keeps its draws, or gives None if they are too few."""
    wanted = DRAWS[len(result.grid)] if draws is None else draws
    if wanted < MIN_DRAWS:
        raise DataError(f"Intervals need at least {MIN_DRAWS} draws.")
    amplitudes: list[Array] = []

    def stop() -> bool:
        return bool(progress and progress(len(amplitudes), wanted)) or len(amplitudes) >= wanted

    with one_blas_thread():
        for amplitude in possible_distributions(result, np.random.default_rng(seed), stop):
            amplitudes.append(amplitude)
    return Uncertainty(np.array(amplitudes), seed) if len(amplitudes) >= MIN_DRAWS else None


def interval(
    values: Array, least: float = -math.inf, most: float = math.inf
) -> tuple[float, float] | None:
    """The 95 % interval of `values[0]`, from its resampled `values[1:]`; None if too few exist.

    It ends at `least` and `most`, if the values all keep within them.
    """
    value, known = values[0], values[np.isfinite(values)]
    if known.size <= MIN_DRAWS or not math.isfinite(value):
        return None
    reach = _reach(value, known[1:])
    low = max(value - reach, least if known.min() >= least else -math.inf)
    return float(low), float(min(value + reach, most if known.max() <= most else math.inf))


def log_interval(values: Array) -> tuple[float, float] | None:
    """The same for a number that varies by factors, such as a relaxation time."""
    logs = interval(np.log(np.where(values > 0, values, np.nan)), most=700)
    return logs and (math.exp(logs[0]), math.exp(logs[1]))


def _reach(value: Array, draws: Array) -> Array:
    """Student's 97.5 % point, times the RMS distance of the draws from the value.

    That distance holds the inversion's bias as well as its scatter. Percentiles of the draws
    would add the bias a second time, and miss the truth in a quarter of all cases.
    """
    bias = _BIAS_ALLOWANCE * (draws.mean(axis=0) - value)
    return (1.96 + 2.6 / len(draws)) * np.sqrt(draws.var(axis=0) + bias**2)
