"""Whether the residual is noise, or holds a pattern that the fit has missed."""

import math

import numpy as np

from upen_desktop.arrays import among
from upen_desktop.nmr.findings import Finding, Severity
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.units import format_number, format_quantity, percent

# The sizes that matter: the pattern's RMS where it is largest, as a fraction of the signal.
NOTICEABLE = 0.002
SERIOUS = 0.01
GROSS = 0.05

_EVIDENCE = 4.5  # σ
_SHORTEST_STRETCH = 8
_SHAPING = 10.0  # σ
_SCATTERED = 0.015  # of the signal; less is told by the closeness of the fit alone


def misfit_finding(result: Result, size: float) -> tuple[Finding, float] | None:
    """With the misfit's size, as a fraction of a signal of this `size`."""
    if result.data.ndim == 2:
        strength, seen = _bands(result)
    elif result.noise_source in ("fids", "column", "curve"):
        strength, seen = _scatter(result, size)
    else:
        strength, seen = _pattern(result)
    pattern, multiple = strength / size, strength / result.noise
    # A map has room to turn a small misfit into peaks, if that is far above the noise.
    shapes_map = result.data.ndim == 2 and multiple > _SHAPING and pattern > NOTICEABLE / 2
    if pattern < NOTICEABLE and not shapes_map:
        return None
    seen += f" by about {percent(pattern)} of the signal"
    seen += f", {format_number(multiple, 2)} times the noise." if multiple > 2 else "."
    # Filtered noise also shows as a pattern, but never as one stronger than the noise itself.
    if not shapes_map and (pattern < SERIOUS or (multiple < 1 and result.knows_noise)):
        advice = "That is too little to move the main peaks, but do not trust small ones."
        return Finding("systematic-misfit", f"{seen} {advice}"), pattern
    return _serious(result, seen, "poor" if pattern >= GROSS else "check"), pattern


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


def _pattern(result: Result) -> tuple[float, str]:
    """The RMS of what neighbouring residuals share, over the first points where it is worst.

    The mean of rᵢ·rᵢ₊₁ is the power of a smooth pattern. Noise adds nothing to it but a scatter
    of σ²/√N. Where σ is not known, Fisher's z of the correlation takes its place.
    """
    residual = result.white_residual
    products = residual[1:] * residual[:-1]
    if products.size < _SHORTEST_STRETCH:
        return 0.0, ""
    lengths = np.unique(np.geomspace(_SHORTEST_STRETCH, products.size, 12).round().astype(int))
    common, power = (
        np.cumsum(products)[lengths - 1] / lengths,
        np.cumsum(residual**2)[lengths] / lengths,
    )
    if result.knows_noise:
        # Where the signal is strong, points may scatter more than the noise of the tail.
        clear = common > _EVIDENCE * np.maximum(result.noise**2, power - common) / np.sqrt(lengths)
    else:
        clear = common > power * np.tanh((_EVIDENCE - 1) / np.sqrt(lengths - 3))
    worst = np.argmax(common * clear)
    where = _up_to(result, lengths[worst])
    strength = math.sqrt(abs(common[worst]) * clear[worst]) * result.whitening.inflation
    return strength, f"The fit misses the data systematically{where}"


def _up_to(result: Result, count: int) -> str:
    times = result.axes[-1][result.used[-1]]
    if count >= times.size / 2:
        return ""
    return f" up to {format_quantity(times[count], result.kernels[-1].axis_unit)}"


def _scatter(result: Result, size: float) -> tuple[float, str]:
    """Few points whose own noise is known, and is clearly less than their residual."""
    excess = math.sqrt(max(result.white_rms**2 - result.noise**2, 0))
    return excess * (excess >= _SCATTERED * size), "The points miss the fit"


def _bands(result: Result) -> tuple[float, str]:
    """The largest means of a map's residual over stretches of echoes that double in length."""
    residual = result.white_residual
    count = residual.shape[1]
    starts = np.unique(np.geomspace(min(_SHORTEST_STRETCH, count), count, 9).astype(int))
    starts = np.append(0, starts[(starts < count - 3) & (np.diff(starts, prepend=0) > 3)])
    lengths = np.diff(starts, append=count)
    means = np.add.reduceat(residual, starts, axis=1) / lengths
    means *= np.abs(means) > (_EVIDENCE + 1) * result.noise / np.sqrt(lengths)
    row, worst = np.unravel_index(np.abs(means).argmax(), means.shape)
    # Rows that all miss alike do so in step with their signal.
    signal = among(result.fit, result.used)[:, starts[worst]]
    alike = (means[:, worst] @ signal) ** 2 > 0.7 * np.sum(means[:, worst] ** 2) * (signal @ signal)
    if alike:
        seen = f"All rows miss the fit alike{_up_to(result, starts[worst] + lengths[worst] - 1)}"
    else:
        step = format_quantity(result.axes[0][result.used[0]][row], result.kernels[0].axis_unit)
        seen = f"The residuals form bands: whole rows lie above or below the fit, that at {step}"
    return abs(means[row, worst]) * result.whitening.inflation, seen
