"""Faults in the course of a curve: the level that it ends on, and the depth of an inversion."""

import math

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.kinds import DIFFUSION, INVERSION
from upen_desktop.nmr.preparation.decay_form import decay
from upen_desktop.nmr.preparation.trials import EVIDENCE, RELAXED, Trial, Trials
from upen_desktop.nmr.result import Result, projection
from upen_desktop.nmr.units import format_quantity, percent

# The sizes that matter, as fractions of the signal.
OFFSET = 0.008
SLOW_REMAINDER = 0.04  # left at the end, where it decays too slowly to be measured
REMAINDER = 0.08  # left at the end, however it decays
LARGEST_OFFSET = 0.3  # a higher level is more likely signal than an instrument's offset
EFFICIENCY_LOSS = 0.03
NEGATIVE = 0.02


def shares_along(result: Result, axis: int) -> Array:
    """Of the positive signal, per bin of one grid axis."""
    profile = np.maximum(projection(result.amplitude, axis), 0)
    return profile / (profile.sum() or 1.0)


def end_finding(trials: Trials, result: Result) -> Finding | None:
    """A positive offset, or relaxation that is not finished: the two causes of a late signal."""
    curve = trials.curve
    if not curve.ends_at_zero:
        return _unfinished_recovery(trials, result)
    relaxed = trials.fit(slowest=RELAXED * trials.last)

    offset, left = relaxed.constant / curve.size, trials.best.fitted[-1] / curve.size
    if offset < OFFSET and left < REMAINDER:
        return None
    slow = trials.fit(level=0)
    if trials.evidence(trials.fit(slowest=RELAXED * trials.last, level=0)) < EVIDENCE:
        return _incomplete(trials, left) if left > REMAINDER else None
    # Something outlasts the measurement. An offset stays level; slow signal goes on falling.
    level, falling = trials.evidence(slow, relaxed), trials.evidence(relaxed)
    if level > 2 and falling < EVIDENCE and offset < LARGEST_OFFSET:
        return _offset(result, offset, sure=level > EVIDENCE)
    if left > SLOW_REMAINDER:
        return _incomplete(trials, left, sure=falling > EVIDENCE)
    return _offset(result, offset, sure=False) if offset > left / 2 else None


def _unfinished_recovery(trials: Trials, result: Result) -> Finding | None:
    """The final level is not known, so it shows only in a last stretch that is still straight."""
    curve, ideal = trials.curve, trials.curve.kernel.ideal_efficiency
    taus = curve.tau(result.grid[curve.axis])
    left = float(shares_along(result, curve.axis) @ decay(trials.last / taus))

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
    relaxed = physical(trials.last * (RELAXED if left < REMAINDER else RELAXED / 2))
    return _incomplete(trials, left) if trials.evidence(relaxed, physical(math.inf)) > 2.5 else None


def _offset(result: Result, offset: float, sure: bool = True) -> Finding:
    seen = f"The signal levels off at {percent(offset)} of its start, not at zero."
    if not sure:
        taken = "A baseline took it out, but these" if result.baseline is not None else "These"
        advice = (
            "data cannot tell an offset from a very slow component. Measure for longer, or a blank."
        )
        return Finding("baseline-offset", f"{seen} {taken} {advice}", "check")
    if result.baseline is not None:
        return Finding(
            "baseline-offset", f"{seen} A baseline took that offset out.", correction="baseline"
        )
    advice = (
        "That is an offset, or signal far slower than the measurement. Fit a baseline unless the "
        "sample has such signal, or the slow end of the distribution will be distorted."
    )
    return Finding(
        "baseline-offset", f"{seen} {advice}", "check", "Fit a baseline", {"baseline": True}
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


def negative_finding(trials: Trials, result: Result) -> Finding | None:
    """A decay that goes below zero, and not by a constant."""
    curve = trials.curve
    if not curve.ends_at_zero or result.settings.constraint != "nonnegative":
        return None
    # Two neighbours, so that no stray point counts.
    values = trials.windows.values - (result.baseline or 0)
    pairs = np.maximum(values[1:], values[:-1])
    lowest = int(np.argmin(pairs))
    if pairs[lowest] > -max(NEGATIVE * curve.size, 4 * trials.errors[lowest]):
        return None
    where = format_quantity(
        curve.times[trials.windows.starts[np.argmax(pairs < 0)]], curve.kernel.axis_unit
    )
    depth = percent(values[lowest : lowest + 2].min() / curve.size)
    if curve.kernel is DIFFUSION:
        place, causes = (
            f"at high b, from {where} on",
            "Flow, convection or unmatched gradient pulses do that",
        )
    else:
        place, causes = f"from {where} on", "A wrong phase or kind, or coupled spins, do that"
    message = (
        f"The signal turns negative {place}, down to {depth} of its start. No distribution "
        f"gives that. {causes}: mend the cause and measure again."
    )
    return Finding("negative-signal", message, "check")
