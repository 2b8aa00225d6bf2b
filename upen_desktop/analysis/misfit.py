"""Whether the residual is noise, or holds a pattern that the fit has missed."""

import math

import numpy as np

from upen_desktop.analysis.curve_faults import percent
from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Finding, Severity
from upen_desktop.nmr.result import Result

# The sizes that matter: the pattern's RMS where it is largest, as a fraction of the signal.
NOTICEABLE = 0.002
SERIOUS = 0.01
GROSS = 0.05

_EVIDENCE = 4.5  # σ
_SHORTEST_STRETCH = 8


def misfit_finding(result: Result, pattern: float) -> Finding | None:
    """`pattern` is the size of the residual's pattern, as a fraction of the signal."""
    if pattern < NOTICEABLE:
        return None
    seen = f"The fit misses the data systematically, by up to {percent(pattern)} of the signal."
    if pattern < SERIOUS:
        return Finding(
            "systematic-misfit",
            f"{seen} That is too little to move the main peaks, but do not trust small ones.",
        )
    severity: Severity = "poor" if pattern >= GROSS else "check"
    restrictions = {
        name: getattr(type(result.settings)(), name)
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


def pattern_size(residual: Array, noise: float | None) -> float:
    """The RMS of what neighbouring residuals share, over the worst stretch from the start.

    The mean of rᵢ·rᵢ₊₁ is the power of a smooth pattern. Noise adds nothing to it but a scatter
    of σ²/√N. Where σ is not known, Fisher's z of the correlation takes its place.
    """
    residual = np.atleast_2d(residual)
    products = (residual[:, 1:] * residual[:, :-1]).mean(axis=0)
    if products.size < _SHORTEST_STRETCH:
        return 0.0
    lengths = np.unique(np.geomspace(_SHORTEST_STRETCH, products.size, 12).round().astype(int))
    common, counts = np.cumsum(products)[lengths - 1] / lengths, lengths * len(residual)
    if noise is None:
        power = np.cumsum((residual**2).mean(axis=0))[lengths] / lengths
        clear = common > power * np.tanh((_EVIDENCE - 1) / np.sqrt(counts - 3))
    else:
        clear = common > _EVIDENCE * noise**2 / np.sqrt(counts)
    return math.sqrt(common[clear].max(initial=0))
