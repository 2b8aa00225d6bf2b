"""What is wrong with the data or the fit, each cause named once."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from upen_desktop.analysis.curve_faults import (
    edge_finding,
    efficiency_finding,
    end_finding,
    percent,
)
from upen_desktop.analysis.curves import HEAD_POINTS, Curve, curve_of, strongest_lines
from upen_desktop.analysis.misfit import (
    GROSS,
    NOTICEABLE,
    SERIOUS,
    misfit_finding,
    strongest_pattern,
)
from upen_desktop.analysis.point_faults import (
    OUTLIER_SIZE,
    PointFaults,
    find_point_faults,
    find_spikes,
)
from upen_desktop.analysis.trials import TOLERANCE
from upen_desktop.nmr.findings import Finding, Severity
from upen_desktop.nmr.kinds import DECAY
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import Exclusion
from upen_desktop.nmr.units import format_quantity

LOW_SNR = 20.0
POOR_SNR = 5.0
_FLOOR_SCATTER = 0.655  # magnitudes scatter by this part of σ on the floor, and by σ above it
_FEWEST_POINTS = 8  # per axis, for the checks to tell one fault from another

# Smaller faults, as fractions of the signal, are only noted.
_ALTERNATION_TO_CURE = 0.01
_OUTLIER_TO_CURE = 0.015


def diagnose(measurement: Measurement, result: Result, size: float) -> list[Finding]:
    """The findings about a result whose largest signal is `size`."""
    findings = list(_run_findings(result))
    if not result.kernels[0].logarithmic or result.status in ("running", "stopped"):
        return findings
    if not np.any(result.amplitude > 0):
        message = (
            "The fit found no signal. Check the kind of experiment, the phase and the grid, and "
            "that the sample was in the probe."
        )
        return [*findings, Finding("low-snr", message, "poor")]
    if (snr := size / result.noise) < LOW_SNR:
        findings.append(_low_snr(snr))
    fewest = min(
        np.unique(axis[used]).size for axis, used in zip(result.axes, result.used, strict=True)
    )
    if fewest < _FEWEST_POINTS:
        message = (
            f"With only {fewest} points along an axis, the data can hardly be checked, and the "
            "distribution's shape is mostly assumed. Measure at least 16."
        )
        findings.append(Finding("few-points", message, "check"))
    return findings + (_faults(measurement, result, size) if snr >= POOR_SNR else [])


def _faults(measurement: Measurement, result: Result, size: float) -> list[Finding]:
    faults: dict[str, Finding] = {}
    known = result.noise if result.noise_source != "residual" else None
    strength, length = strongest_pattern(result.residual, known)
    pattern, unexplained = strength / size, 0.0
    for axis in reversed(range(len(result.axes))):
        curve = curve_of(result, axis)
        if curve.size == 0 or np.unique(curve.times).size < _FEWEST_POINTS:
            continue
        if curve.noise_known and (measurement.modulus or result.settings.noise_floor):
            curve = replace(curve, noise=curve.noise / _FLOOR_SCATTER)
        points = find_point_faults(curve, _spikes(result, curve))
        for finding in _curve_findings(measurement, result, curve, points):
            _keep(faults, finding)
        if pattern > NOTICEABLE:
            residual = points.trials.residual(points.trials.best)
            unexplained = max(
                unexplained, strongest_pattern(residual, known and curve.noise)[0] / size
            )

    # A fault that is not yet corrected bends the fit. That misfit is no finding of its own,
    # unless even a trial fit that allows for the fault misses the data.
    causes = [fault for fault in faults.values() if fault.cure and fault.severity != "note"]
    if causes and unexplained < SERIOUS:
        if pattern >= GROSS:
            faults[causes[0].code] = replace(causes[0], severity="poor")
        return list(faults.values())
    misfit = misfit_finding(result, strength, length, size)
    if misfit and misfit.severity == "poor":  # little can be read from a fit that misses the data
        return [misfit, *causes]
    return [*faults.values(), *([misfit] if misfit else [])]


def _keep(faults: dict[str, Finding], finding: Finding) -> None:
    """Both axes of a map may show the same fault; one finding then speaks for both."""
    earlier = faults.setdefault(finding.code, finding)
    if earlier is finding or finding.code == "baseline-offset":
        return
    if finding.code == "outlier" and earlier.cure:
        return  # a stray point shows on both axes, and excluding it once is enough
    graver = finding if earlier.severity == "note" else earlier
    faults[finding.code] = replace(graver, message=f"{earlier.message} {finding.message}")


def _run_findings(result: Result) -> Iterator[Finding]:
    if result.status == "stopped":
        message = "The run was stopped early, so this is not the final distribution. Run it again."
        yield Finding("not-converged", message, "check")
    elif result.status == "not-converged":
        message = (
            f"The weights had not settled after {result.iterations} iterations. Raise the "
            "iteration limit or the tolerance."
        )
        yield Finding("not-converged", message, "check")


def _low_snr(snr: float) -> Finding:
    if snr < POOR_SNR:
        message = (
            f"The signal hardly stands out from the noise (SNR {snr:.1f}), so the distribution "
            "means little. Check the sample, and use many more scans."
        )
        return Finding("low-snr", message, "poor")
    message = (
        f"The SNR is only {snr:.0f}: the total and the log-mean are rough, and peaks merge. "
        "Four times the scans double the SNR."
    )
    return Finding("low-snr", message, "check")


def _curve_findings(
    measurement: Measurement, result: Result, curve: Curve, points: PointFaults
) -> Iterator[Finding]:
    outliers = points.outliers
    alternation = points.alternation
    if result.settings.average_pairs:
        alternation = _raw_alternation(measurement, result, curve)
    if alternation:
        yield _alternation(alternation, result)
    if outliers:
        yield _outliers(outliers, measurement, result, curve)
    if not outliers and (excluded := _excluded_outliers(result, curve)):
        yield excluded

    end = end_finding(points.trials, result)
    if end is None and result.settings.noise_floor:
        end = Finding("baseline-offset", "The noise floor of magnitude data was taken out.")
    unfinished = end is not None and end.code == "incomplete-relaxation"
    # β is the start over the final level, which an unfinished recovery does not give.
    efficiency = None if unfinished else efficiency_finding(points.trials, result)
    bad_start = points.alternation or min(outliers, default=math.inf) < curve.index[0] + HEAD_POINTS
    fast = slow = None
    if not (bad_start or (efficiency and efficiency.cure)):
        fast = edge_finding(points.trials, result, fast=True)
    if not (end and end.severity != "note"):
        slow = edge_finding(points.trials, result, fast=False)
    yield from filter(None, (end, efficiency, fast, slow))


def _spikes(result: Result, curve: Curve) -> dict[int, float]:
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
    if len(outliers) == 1:
        message, label = f"The {seen}, far more than the noise.", "Exclude it"
    else:
        message, label = (
            f"{len(outliers)} points are far off the curve; the {seen}.",
            "Exclude them",
        )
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
