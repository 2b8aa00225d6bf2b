"""Faults in the course of a curve: where it ends, where it starts, and what the grid misses."""

import math

import numpy as np

from upen_desktop.analysis.decay_form import decay
from upen_desktop.analysis.trials import Trial, Trials
from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.kinds import DIFFUSION, INVERSION, quantity_names
from upen_desktop.nmr.result import Result, projection
from upen_desktop.nmr.units import format_quantity

EVIDENCE = 3.3  # σ; a one-sided chance of 1 in 2000

# The sizes that matter, as fractions of the signal.
OFFSET = 0.008
SLOW_REMAINDER = 0.04  # left at the end, where it decays too slowly to be measured
REMAINDER = 0.08  # left at the end, however it decays
LARGEST_OFFSET = 0.3  # a higher level is more likely signal than an instrument's offset
EFFICIENCY_LOSS = 0.03
EDGE_SHARE = 0.03

_RELAXED = 0.6  # of the last x: a τ up to this is seen to decay within the measurement
_EDGE = 1.3  # within this factor of a limit, signal is at it
_RAYLEIGH_MEAN_TO_SPREAD = 1.91


def percent(fraction: float) -> str:
    return f"{100 * fraction:.{0 if abs(fraction) >= 0.095 else 1}f} %".replace("-", "−")


def _shares(result: Result, axis: int) -> Array:
    """Of the positive signal, per bin of one grid axis."""
    profile = np.maximum(projection(result.amplitude, axis), 0)
    return profile / (profile.sum() or 1.0)


def end_finding(trials: Trials, result: Result) -> Finding | None:
    """An offset, or relaxation that is not finished: the two reasons for signal at the end."""
    curve = trials.curve
    if not curve.ends_at_zero:
        return _unfinished_recovery(trials, result)
    relaxed = trials.fit(slowest=_RELAXED * trials.last)

    offset, left = relaxed.constant / curve.size, trials.best.fitted[-1] / curve.size
    if abs(offset) < OFFSET and left < REMAINDER:
        return None
    slow = trials.fit(level=0)
    if offset < 0 and left < REMAINDER:
        return (
            _offset(trials, result, offset) if trials.evidence(slow, relaxed) > EVIDENCE else None
        )
    if trials.evidence(trials.fit(slowest=_RELAXED * trials.last, level=0)) < EVIDENCE:
        return _incomplete(trials, left) if left > REMAINDER else None
    # Something outlasts the measurement. An offset stays level; slow signal goes on falling.
    level, falling = trials.evidence(slow, relaxed), trials.evidence(relaxed)
    if level > 2 and falling < EVIDENCE and offset < LARGEST_OFFSET:
        return _offset(trials, result, offset, sure=level > EVIDENCE)
    if left > SLOW_REMAINDER:
        return _incomplete(trials, left, sure=falling > EVIDENCE)
    return _offset(trials, result, offset, sure=False) if offset > left / 2 else None


def _unfinished_recovery(trials: Trials, result: Result) -> Finding | None:
    """The final level is not known, so it shows only in a last stretch that is still straight."""
    curve, ideal = trials.curve, trials.curve.kernel.ideal_efficiency
    taus = curve.tau(result.grid[curve.axis])
    left = float(_shares(result, curve.axis) @ decay(trials.last / taus))

    def physical(slowest: float) -> Trial:
        """No pulse does better than the ideal β: a larger one means that the level is too low."""
        trial = trials.fit(slowest=slowest)
        if ideal and trial.efficiency > ideal:
            return trials.fit(slowest=slowest, level=-1 / ideal)
        return trial

    if ideal and result.efficiency and len(result.grid) == 1:
        left += max(1 - ideal / result.efficiency, 0)
    if left < SLOW_REMAINDER:
        return None
    relaxed = physical(trials.last * (_RELAXED if left < REMAINDER else _RELAXED / 2))
    return _incomplete(trials, left) if trials.evidence(relaxed, physical(math.inf)) > 2.5 else None


def _offset(trials: Trials, result: Result, offset: float, sure: bool = True) -> Finding:
    if result.baseline is not None:
        fitted = percent(result.baseline / trials.curve.size)
        return Finding(
            "baseline-offset", f"A baseline offset of {fitted} was fitted and taken out."
        )
    seen = f"The signal levels off at {percent(offset)} of its start, not at zero."
    if _is_noise_floor(trials) and not result.settings.noise_floor:
        message = f"{seen} That is the noise floor of magnitude data: correct it."
        cure = {"noise_floor": True}
        return Finding("baseline-offset", message, "check", "Correct the noise floor", cure)
    advice = (
        "Fit a baseline, or the offset will distort the slow end of the distribution."
        if sure
        else "These data cannot tell an offset from a very slow component. Fit a baseline if the "
        "sample has none; otherwise measure for longer."
    )
    return Finding(
        "baseline-offset", f"{seen} {advice}", "check", "Fit a baseline", {"baseline": True}
    )


def _is_noise_floor(trials: Trials) -> bool:
    """Whether the tail has the Rayleigh distribution of the magnitude of noise."""
    tail = trials.curve.values[-trials.curve.values.size // 4 :]
    return bool(
        tail.size >= 30
        and tail.min() >= 0
        and tail.mean() < 1.25 * _RAYLEIGH_MEAN_TO_SPREAD * tail.std()
    )


def _incomplete(trials: Trials, left: float, sure: bool = True) -> Finding:
    curve = trials.curve
    end = format_quantity(curve.times[-1], curve.kernel.axis_unit)
    if curve.kernel is DIFFUSION:
        state, remedy = f"is left at the largest b ({end})", "Use stronger or longer gradients."
    elif curve.ends_at_zero:
        state, remedy = f"is left at the last point ({end})", "Record a longer decay."
    else:
        state, remedy = f"has not relaxed by the last delay ({end})", "Add longer delays."
    message = (
        f"About {percent(min(left, 1))} of the signal {state}, so the slowest "
        f"{curve.kernel.quantity} values are extrapolated. {remedy}"
    )
    if not sure:
        message += " These data cannot tell it from an offset: if the sample has no such slow "
        message += "component, fit a baseline."
    return Finding("incomplete-relaxation", message, "check")


def efficiency_finding(trials: Trials, result: Result) -> Finding | None:
    """An inversion or saturation that is not ideal, or not what the settings say."""
    curve, ideal = trials.curve, trials.curve.kernel.ideal_efficiency
    if ideal is None:
        return None
    given = result.settings.efficiency
    free = trials.fit(trials.first)
    if math.isinf(seen := free.efficiency):
        return None
    word = "inversion" if curve.kernel is INVERSION else "saturation"

    def differs(efficiency: float) -> bool:
        return (
            abs(seen / efficiency - 1) > EFFICIENCY_LOSS
            and trials.evidence(trials.fit(trials.first, level=-1 / efficiency), free) > 2.8
        )

    if given is not None and differs(given):
        message = (
            f"The {word} has an efficiency β of about {seen:.2f}, but {given:.2f} is set. "
            "That distorts the fast end of the distribution: let β be fitted."
        )
        return Finding("imperfect-inversion", message, "check", "Fit β", {"efficiency": None})
    used = given or result.efficiency or ideal
    if abs(used / ideal - 1) < EFFICIENCY_LOSS or not differs(ideal):
        return None
    message = f"The {word} is imperfect: β is {used:.2f}, where {ideal:g} is ideal."
    if used > ideal and curve.kernel is INVERSION:
        message = (
            f"β is {used:.2f}, but no inversion gives more than 2. Look for an offset, or for a "
            "recovery that is not finished at the last delay."
        )
        return Finding("imperfect-inversion", message, "check")
    if abs(used / ideal - 1) > 0.35:
        advice = "Check the kind of experiment, the pulse length and the first delay."
        return Finding("imperfect-inversion", f"{message} {advice}", "check")
    advice = "The fit allows for it. To improve it, check the pulse length."
    return Finding("imperfect-inversion", f"{message} {advice}")


def edge_finding(trials: Trials, result: Result, fast: bool) -> Finding | None:
    """Signal that the data place at or beyond one end of the grid, or of what they resolve."""
    curve, grid = trials.curve, result.grid[trials.curve.axis]
    taus = curve.tau(grid)
    if fast:
        grid_end, limit = taus.min(), max(taus.min(), trials.first) * _EDGE
        beyond, grid_is_short = taus <= limit, grid_end > _EDGE * trials.first
    else:
        grid_end, limit = taus.max(), min(taus.max() / _EDGE, _EDGE * trials.last)
        beyond, grid_is_short = taus >= limit, grid_end < _EDGE * trials.last
    share = _shares(result, curve.axis)[beyond].sum()
    if share < EDGE_SHARE:
        return None
    inside = trials.fit(fastest=limit) if fast else trials.fit(slowest=limit)
    if trials.evidence(inside) < EVIDENCE:
        return None
    name, unit = quantity_names(result.kind)[curve.axis], curve.kernel.unit
    side = "below" if fast != (curve.kernel is DIFFUSION) else "above"
    place = format_quantity(float(curve.quantity(np.asarray(limit))), unit)
    seen = f"{percent(share)} of the signal lies at {name} {side} {place}"
    if grid_is_short:
        message = f"{seen}, at the edge of the grid. Widen the grid."
        if result.settings.grid:
            return Finding("signal-at-grid-edge", message, "check", "Automatic grid", {"grid": ()})
        return Finding("signal-at-grid-edge", message, "check")
    if curve.kernel is DIFFUSION:
        remedy = "Add smaller b-values." if fast else "Add larger b-values."
    elif fast:
        remedy = "Use a shorter echo time." if curve.ends_at_zero else "Add shorter delays."
    else:
        remedy = "Measure for longer."
    message = (
        f"{seen}, too {'fast' if fast else 'slow'} for these data to resolve. Its amount and "
        f"position are uncertain, and with them the total and the log-mean. {remedy}"
    )
    return Finding("signal-at-grid-edge", message, "check")
