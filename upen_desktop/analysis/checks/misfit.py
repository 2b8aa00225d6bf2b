"""Whether the residual is noise, or holds a pattern that the fit has missed."""

import math

import numpy as np

from upen_desktop.analysis.checks.curve_faults import percent
from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Finding, Severity
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.units import format_quantity

# The sizes that matter: the pattern's RMS where it is largest, as a fraction of the signal.
NOTICEABLE = 0.002
SERIOUS = 0.01
GROSS = 0.05

_EVIDENCE = 4.5  # σ
_SHORTEST_STRETCH = 8


def misfit_finding(result: Result, strength: float, length: int, size: float) -> Finding | None:
    """For the outcome of `strongest_pattern`, in a signal of this size."""
    if (pattern := strength / size) < NOTICEABLE:
        return None
    times = result.axes[-1][result.used[-1]]
    end = format_quantity(times[length], result.kernels[-1].axis_unit)
    where = f" up to {end}" if length < times.size / 2 else ""
    seen = (
        f"The fit misses the data systematically{where}, by about {percent(pattern)} of the signal."
    )
    # Filtered noise also shows as a pattern, but never as one stronger than the noise itself.
    if pattern < SERIOUS or (strength < result.noise and result.noise_source != "residual"):
        advice = "That is too little to move the main peaks, but do not trust small ones."
        return Finding("systematic-misfit", f"{seen} {advice}")
    severity: Severity = "poor" if pattern >= GROSS else "check"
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
        f"{seen} Look at the residuals, and check the kind of experiment, the phase, and that "
        "the sample and its temperature were steady."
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


def strongest_pattern(residual: Array, noise: float | None) -> tuple[float, int]:
    """The RMS of what neighbouring residuals share, and the first points it is worst over.

    The mean of rᵢ·rᵢ₊₁ is the power of a smooth pattern. Noise adds nothing to it but a scatter
    of σ²/√N. Where σ is not known, Fisher's z of the correlation takes its place.
    """
    residual = np.atleast_2d(residual)
    products = (residual[:, 1:] * residual[:, :-1]).mean(axis=0)
    if products.size < _SHORTEST_STRETCH:
        return 0.0, 0
    lengths = np.unique(np.geomspace(_SHORTEST_STRETCH, products.size, 12).round().astype(int))
    common, counts = np.cumsum(products)[lengths - 1] / lengths, lengths * len(residual)
    power = np.cumsum((residual**2).mean(axis=0))[lengths] / lengths
    if noise is None:
        clear = common > power * np.tanh((_EVIDENCE - 1) / np.sqrt(counts - 3))
    else:
        # Where the signal is strong, points may scatter more than the noise of the tail.
        clear = common > _EVIDENCE * np.maximum(noise**2, power - common) / np.sqrt(counts)
    worst = np.argmax(common * clear)
    return math.sqrt(abs(common[worst]) * clear[worst]), int(lengths[worst])
