"""Invert again as a result was inverted: under a further constraint, or at random."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.inversion.model import Estimate, Model, ScaledData
from upen_desktop.nmr.inversion.profiles import Evidence
from upen_desktop.nmr.inversion.run import Callback, inner_solver, invert_prepared
from upen_desktop.nmr.inversion.start import Start
from upen_desktop.nmr.preparation.decay_form import curve_of
from upen_desktop.nmr.preparation.prepare import Prepared
from upen_desktop.nmr.preparation.trials import Trials
from upen_desktop.nmr.result import Result
from upen_desktop.solver.quadratic import Poll

_BLOCKS = 64
# By the number of axes. On a map, full shifts would lift thousands of empty bins off their bound,
# and the total with them: looser weights stand in for them there.
_LOOSEST = {1: 0.08, 2: 0.01}  # factor on λ
_DOUBT = {1: 1.0, 2: 0.2}  # the shift of each penalty term, in units of the noise

Monotonic = tuple[tuple[int, int, bool], ...]
"""Ranges of bins: the first, the last, and whether the distribution must rise over them."""


def refit(result: Result, monotonic: Monotonic, callback: Callback | None = None) -> Result:
    prepared = _prepared(result)
    return invert_prepared(result.kind, prepared, result.settings, result.grid, callback, monotonic)


def possible_distributions(
    result: Result, random: np.random.Generator, stop: Poll
) -> Iterator[Array]:
    """Distributions that the data allow, without end unless stopped.

    Read as a prior, the penalty gives each √λᵢ (Lu)ᵢ the scatter of the noise. So shifting both it
    and the data by random noise, and minimizing, draws from the posterior ("randomize, then
    optimize"). That holds what smoothing hides, as resampled data do not.
    """
    settings, data = result.settings, ScaledData(result.kernels, _prepared(result))
    noise, freedom = scatter(result)
    found = Estimate(result.amplitude / data.scale, result.efficiency, None)
    model = Model(data, settings, result.grid, max(noise / data.scale, data.least_noise), found)
    problem, grid = model.problem, model.problem.differences
    start = Start(
        model, np.clip(found.amplitude.ravel(), problem.lower, problem.upper), Evidence(0)
    )
    solver = inner_solver(start, settings.changed(solver="newton"), (), stop)
    on_amplitude = settings.method == "tikhonov" and settings.tikhonov_penalty == "identity"
    penalty = grid.amplitude_penalty if on_amplitude else grid.curvature_penalty
    while not stop():
        # The noise level is itself an estimate: drawing it too gives Student's wider tails.
        level = model.noise * math.sqrt(freedom / random.chisquare(max(freedom, 3)))
        # So is λ: it was fitted to one solution, and trusts that too much.
        weights = result.weights.ravel() * _LOOSEST[len(result.grid)] ** random.random()
        shift = _DOUBT[len(result.grid)] * level * random.standard_normal(weights.size)
        tilt = np.sqrt(weights) * shift
        noisy = problem.misfit.data + level * random.standard_normal(problem.misfit.data.size)
        quadratic = replace(
            problem.penalized(penalty(weights)),
            misfit=replace(problem.misfit, data=noisy),
            tilt=tilt if on_amplitude else grid.curvature.T @ tilt,
            constant=float(shift @ shift),
        )
        solution = solver(quadratic, start.unknowns, stop)
        if not solution.stopped:
            yield data.scale * model.estimate(solution.unknowns).amplitude


def _prepared(result: Result) -> Prepared:
    """The result's data, which are phased and corrected already."""
    return Prepared(
        tuple(axis[:, None] for axis in result.axes),
        result.data,
        result.used,
        result.whitening,
        result.noise if result.knows_noise else None,
        result.noise_source if result.knows_noise else "residual",
        fits_baseline=result.baseline is not None,
    )


def scatter(result: Result) -> tuple[float, float]:
    """The standard deviation of one whitened point about the fit, and its degrees of freedom.

    Misfit counts as noise, so that intervals are no narrower than the fit deserves.
    """
    residual = result.white_residual
    if result.knows_noise or residual.ndim == 2 or not result.kernels[0].logarithmic:
        return max(result.noise, result.white_rms, _slow_scatter(residual)), residual.size
    trials = Trials(curve_of(result))
    freedom = max(trials.best.freedom, 1)
    unsmoothed = math.sqrt(
        np.sum((trials.residual(trials.best) / trials.curve.spread) ** 2) / freedom
    )
    return max(min(unsmoothed, 2 * max(result.noise, result.white_rms)), result.white_rms), freedom


def _slow_scatter(residual: Array) -> float:
    """The white noise whose means over blocks would scatter as the residual's do, less chance."""
    length = residual.shape[-1] // _BLOCKS
    if length < 4:
        return 0.0
    means = residual[..., : length * _BLOCKS].reshape(-1, length).mean(axis=1)
    return math.sqrt(length * np.mean(means**2) / (1 + 3 * math.sqrt(2 / means.size)))
