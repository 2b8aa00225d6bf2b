"""Uncertainty by resampling: the fit plus fresh noise is inverted again, many times."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from upen_desktop.analysis.refit import refit
from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.nmr.result import Result

DRAWS = {1: 200, 2: 30}  # by the number of axes
MIN_DRAWS = 10
CONFIDENCE = 0.95

CAVEAT = (
    "The 95 % intervals show what the noise can do. They leave out the bias of smoothing, which "
    "widens sharp peaks and merges close ones, any signal outside the measured range, and "
    "faults of the instrument or its calibration."
)

Progress = Callable[[int, int], bool | None]
"""Gets the draws done and the draws wanted, also from within a draw. True stops the run."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The resampled distributions, from which the interval of any number derives."""

    amplitudes: Array  # [draw, bin] or [draw, first, second], on the result's grid
    seed: int

    @property
    def draws(self) -> int:
        return len(self.amplitudes)

    def band(self, result: Result, axis: int | None = None) -> tuple[Array, Array]:
        """The lower and upper 95 % limits per bin; with `axis`, of the projection on it."""
        stack = np.concatenate([result.amplitude[None], self.amplitudes])
        if axis is not None:
            stack = stack.sum(axis=tuple(n for n in range(1, stack.ndim) if n != axis + 1))
        low, high = np.quantile(stack[1:], [0.025, 0.975], axis=0)
        return np.minimum(low, stack[0]), np.maximum(high, stack[0])


def estimate_uncertainty(
    result: Result, progress: Progress | None = None, *, draws: int | None = None, seed: int = 0
) -> Uncertainty | None:
    """Resample the inversion. A stopped run keeps its draws, or gives None if they are too few."""
    wanted = DRAWS[len(result.grid)] if draws is None else draws
    if wanted < MIN_DRAWS:
        raise DataError(f"Intervals need at least {MIN_DRAWS} draws.")
    random = np.random.default_rng(seed)
    amplitudes: list[Array] = []

    def stop(_: Result | None = None) -> bool:
        return bool(progress and progress(len(amplitudes), wanted))

    while not stop() and len(amplitudes) < wanted:
        data = result.fit + result.noise * random.standard_normal(result.fit.shape)
        drawn = refit(result, data, stop)
        if drawn.status == "stopped":
            break
        amplitudes.append(drawn.amplitude)
    return Uncertainty(np.array(amplitudes), seed) if len(amplitudes) >= MIN_DRAWS else None


def interval(value: float, draws: Array, most: float = math.inf) -> tuple[float, float] | None:
    """The 95 % interval of a number, given its resampled values; None if too few have one."""
    draws = draws[np.isfinite(draws)]
    if draws.size < MIN_DRAWS or not math.isfinite(value):
        return None
    reach = np.quantile(np.abs(draws - value), CONFIDENCE)
    return float(value - reach), float(min(value + reach, max(most, value)))
