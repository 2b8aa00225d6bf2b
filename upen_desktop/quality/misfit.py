"""The verdict's first question: is what the model leaves unexplained enough to move the numbers?"""

import math
from collections.abc import Iterator

import numpy as np

from upen_desktop.arrays import among
from upen_desktop.nmr.findings import Finding, Severity
from upen_desktop.nmr.kinds import DIFFUSION
from upen_desktop.nmr.preparation.noise import rough_noise
from upen_desktop.nmr.preparation.prepared import DENSE, window_means, window_starts
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.units import format_number, format_quantity, percent
from upen_desktop.quality.faults import HARMFUL

# The sizes that matter, as fractions of the signal.
_NOTICEABLE, _SERIOUS, _GROSS = 0.002, 0.01, 0.05
_SCATTERED = 0.015  # of few points, whose scatter is in their intervals already
_NEGATIVE = 0.02
_EVIDENCE = 4.5  # σ
_SHORTEST_STRETCH = 8


def misfit_findings(result: Result, size: float) -> Iterator[Finding]:
    """For a signal of this `size`."""
    is_sparse = result.data.ndim == 1 and (result.residual.size < DENSE or bool(result.kernel))
    strength, seen = _among_few(result, size) if is_sparse else _among_many(result)
    pattern, multiple = strength / size, strength / result.noise
    yield from _negative(result, size, is_fitted=pattern < _SERIOUS)
    # A fault that is left as it is bends the fit: that is no finding of its own.
    left = [fault.size for fault in result.faults if not fault.corrected and fault.size > HARMFUL]
    if pattern < _NOTICEABLE or pattern < min(max(left, default=0), _GROSS):
        return
    seen += f" by about {percent(pattern)} of the signal"
    seen += f", {format_number(multiple, 2)} times the noise." if multiple > 2 else "."
    if pattern < _SERIOUS:
        advice = "That is too little to move the main peaks, but do not trust small ones."
        yield Finding("systematic-misfit", f"{seen} {advice}")
    else:
        yield _serious(result, seen, "poor" if pattern >= _GROSS else "check")


def _serious(result: Result, seen: str, severity: Severity) -> Finding:
    restrictions = {
        name: getattr(Settings(), name)
        for name in result.settings.differences().keys() & _RESTRICTIONS
        if name != "smoothing" or result.settings.smoothing > 1
    }
    if restrictions:
        names = " and ".join(sorted(_RESTRICTIONS[name] for name in restrictions))
        message = f"{seen} Try the default {names}."
        return Finding("systematic-misfit", message, severity, "Use the defaults", restrictions)
    message = (
        f"{seen} More scans will not help, and split or small peaks may be false. Look at the "
        "residuals, and check the kind of experiment, the phase, and that the sample, its "
        "temperature and the field were steady."
    )
    return Finding("systematic-misfit", message, severity)


_RESTRICTIONS = {
    "smoothing": "smoothing",
    "grid": "grid",
    "shape": "shape",
    "phase": "phase",
    "tikhonov_weight": "weight",
    "mask_t2_above_t1": "range of T2/T1",
}


def _among_many(result: Result) -> tuple[float, str]:
    """The largest mean of the residual, over stretches of a row, that is beyond chance."""
    residual = np.atleast_2d(result.residual)
    starts = window_starts(residual.shape[1], 0.4)
    starts = starts[(starts == 0) | (starts >= _SHORTEST_STRETCH)]
    spread = np.broadcast_to(result.whitening.spread(result.used), residual.shape)
    errors = np.sqrt(window_means(spread**2, starts) / np.diff(starts, append=residual.shape[1]))
    means = window_means(residual, starts)
    means *= np.abs(means) > _EVIDENCE * result.noise * result.whitening.inflation * errors
    row, worst = np.unravel_index(np.abs(means).argmax(), means.shape)
    time = result.times[-1][starts[worst] + 1]
    seen = f"The fit misses the data near {format_quantity(time, result.kernels[-1].axis_unit)}"
    if result.data.ndim == 2:
        step = format_quantity(result.times[0][row], result.kernels[0].axis_unit)
        seen = f"The residuals form bands. {seen}, in the row at {step},"
    return abs(float(means[row, worst])), seen


def _among_few(result: Result, size: float) -> tuple[float, str]:
    """Their scatter beyond their own noise, or what neighbouring residuals share beyond chance."""
    residual = result.white_residual
    power, common = float(np.mean(residual**2)), float(np.mean(residual[1:] * residual[:-1]))
    excess = math.sqrt(max(power - 2 * result.noise**2, 0))
    is_clear = common > power * math.tanh((_EVIDENCE - 1) / math.sqrt(max(residual.size - 3, 1)))
    strength = max(excess * (excess > _SCATTERED * size), math.sqrt(abs(common)) * is_clear)
    return strength, "The points miss the fit"


def _negative(result: Result, size: float, is_fitted: bool) -> Iterator[Finding]:
    """A decay that goes below zero, and not by a constant that lets it be fitted."""
    kernel = result.kernels[-1]
    is_signed = any(each.quantity == "T1" or each.matrix for each in result.kernels)
    has_offset = any(fault.setting == "baseline" and not fault.corrected for fault in result.faults)
    if is_signed or has_offset or result.settings.constraint != "nonnegative":
        return
    rows = np.atleast_2d(among(result.data, result.used)) - is_fitted * (result.baseline or 0)
    starts, noise = window_starts(rows.shape[1]), result.noise * result.whitening.inflation
    if not is_fitted and result.noise_source == "residual":
        noise = min(noise, rough_noise(rows[:, rows.shape[1] // 2 :]) or noise)
    errors = noise / np.sqrt(np.diff(starts, append=rows.shape[1]))
    means = window_means(rows, starts)
    if not (is_below := means < -np.maximum(_NEGATIVE * size, _EVIDENCE * errors)).any():
        return
    first = starts[is_below.any(axis=0).argmax()]
    where = format_quantity(result.times[-1][first], kernel.axis_unit)
    place, causes = f"from {where} on", "A wrong phase or kind, or coupled spins, do that"
    if DIFFUSION in result.kernels:
        place = f"at high b, {place}" if kernel is DIFFUSION else place
        causes = "Flow, convection or unmatched gradient pulses do that"
    message = (
        f"The signal turns negative {place}, down to {percent(means.min() / size)} of its start. "
        f"No distribution gives that. {causes}: mend the cause and measure again."
    )
    yield Finding("negative-signal", message, "check")
