"""The findings on outliers and on odd and even echoes, with their cures."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from upen_desktop.analysis.checks.curve_faults import (
    percent,
)
from upen_desktop.analysis.checks.point_faults import (
    OUTLIER_SIZE,
    PointFaults,
    find_point_faults,
    find_spikes,
)
from upen_desktop.analysis.decay_form import HEAD_POINTS, Curve, strongest_lines
from upen_desktop.analysis.trials import TOLERANCE
from upen_desktop.nmr.findings import Finding, Severity
from upen_desktop.nmr.kinds import DECAY
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import Exclusion
from upen_desktop.nmr.units import format_quantity

# Smaller faults, as fractions of the signal, are only noted.
_ALTERNATION_TO_CURE = 0.01
_OUTLIER_TO_CURE = 0.015


def point_findings(
    measurement: Measurement, result: Result, curve: Curve, points: PointFaults
) -> Iterator[Finding]:
    alternation = points.alternation
    if result.settings.average_pairs:
        alternation = _raw_alternation(measurement, result, curve)
    if alternation:
        yield _alternation(alternation, result)
    if points.outliers:
        yield _outliers(points.outliers, measurement, result, curve)
    elif excluded := _excluded_outliers(result, curve):
        yield excluded


def spikes_of(result: Result, curve: Curve) -> dict[int, float]:
    """Outliers among the many points that the trial fits see only as averages."""
    if curve.sparse or curve.axis != len(result.axes) - 1:
        return {}
    noise = max(result.noise, TOLERANCE * curve.size)
    spikes = find_spikes(result.residual, noise, HEAD_POINTS)
    return {int(curve.index[column]): size for column, size in spikes.items()}


def _outliers(
    outliers: dict[int, float], measurement: Measurement, result: Result, curve: Curve
) -> Finding:
    axis = result.axes[curve.axis]
    worst = max(outliers, key=lambda index: abs(outliers[index]))
    place = format_quantity(axis[worst], curve.kernel.axis_unit)
    noun = "echo" if curve.kernel is DECAY else "point"
    if curve.axis < len(result.axes) - 1:
        noun = "row"
    subject = f"first {noun} ({place})" if worst == 0 else f"{noun} at {place}"
    size = abs(outliers[worst]) / curve.size
    way = "high" if outliers[worst] > 0 else "low"
    seen = f"{subject} is too {way} by {percent(size)} of the signal"
    message, label = f"The {seen}, far more than the noise.", "Exclude it"
    if len(outliers) > 1:
        message = f"{len(outliers)} points are far off the curve; the {seen}."
        label = "Exclude them"
    severity: Severity = "check" if size > _OUTLIER_TO_CURE else "note"
    message += f" {label}." if severity == "check" else f" {label} if small peaks matter."
    # Exclusions name the times as measured, of which a point is two if pairs were averaged.
    raw = measurement.axes[curve.axis].tolist()
    step = len(raw) // axis.size
    new = (Exclusion(curve.axis, raw[step * n], raw[step * n + step - 1]) for n in sorted(outliers))
    return Finding(
        "outlier", message, severity, label, {"excluded": (*result.settings.excluded, *new)}
    )


def _excluded_outliers(result: Result, curve: Curve) -> Finding | None:
    """A note on single points that were excluded, and are indeed far from the fit."""
    used = np.pad(result.used[curve.axis], 1, constant_values=True)
    alone = np.flatnonzero(used[:-2] & ~used[1:-1] & used[2:])
    limit = (OUTLIER_SIZE - 1) * max(result.noise, TOLERANCE * curve.size)
    count = sum(
        np.abs(result.data.take(n, curve.axis) - result.fit.take(n, curve.axis)).max() > limit
        for n in alone
    )
    if not count:
        return None
    subject = (
        "One point far off the curve is" if count == 1 else f"{count} points far off the curve are"
    )
    return Finding("outlier", f"{subject} excluded from the fit.")


def _alternation(size: float, result: Result) -> Finding:
    seen = f"Odd and even echoes alternate by ±{percent(size)} at the start of the train"
    if result.settings.average_pairs:
        return Finding("odd-even-echoes", f"{seen}. They were averaged in pairs.")
    message = f"{seen}, a sign of imperfect refocusing pulses. Averaging them in pairs removes it."
    severity: Severity = "check" if size > _ALTERNATION_TO_CURE else "note"
    return Finding(
        "odd-even-echoes", message, severity, "Average echo pairs", {"average_pairs": True}
    )


def _raw_alternation(measurement: Measurement, result: Result, curve: Curve) -> float:
    """The alternation in the echoes as they were before they were averaged in pairs."""
    times, signal = measurement.axes[curve.axis], measurement.signal
    if curve.kernel is not DECAY or times.size == result.axes[curve.axis].size:
        return 0.0
    if signal.ndim == 2:
        signal = signal[strongest_lines(result, curve.axis)].mean(axis=0)
    values = (signal * np.exp(-1j * np.radians(result.phase or 0))).real
    raw = replace(
        curve,
        index=np.arange(times.size),
        times=times,
        values=values,
        noise=curve.noise * math.sqrt(2),
    )
    return find_point_faults(raw, {}).alternation
