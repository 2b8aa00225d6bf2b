"""What is wrong with the data or the fit, each cause named once."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from upen_desktop.analysis.checks.curve_faults import (
    edge_finding,
    efficiency_finding,
    end_finding,
)
from upen_desktop.analysis.checks.misfit import (
    GROSS,
    NOTICEABLE,
    SERIOUS,
    misfit_finding,
    strongest_pattern,
)
from upen_desktop.analysis.checks.point_faults import (
    PointFaults,
    find_point_faults,
)
from upen_desktop.analysis.checks.point_findings import point_findings, spikes_of
from upen_desktop.analysis.decay_form import HEAD_POINTS, curve_of
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result

LOW_SNR = 20.0
POOR_SNR = 5.0
_FLOOR_SCATTER = 0.655  # magnitudes scatter by this part of σ on the floor, and by σ above it
_POINT_CODES = ("outlier", "odd-even-echoes")
_FEWEST_POINTS = 8  # per axis, for the checks to tell one fault from another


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
    pattern, unexplained, point_size = strength / size, 0.0, 0.0
    for axis in reversed(range(len(result.axes))):
        curve = curve_of(result, axis)
        if curve.size == 0 or np.unique(curve.times).size < _FEWEST_POINTS:
            continue
        if curve.noise_known and (measurement.modulus or result.settings.noise_floor):
            curve = replace(curve, noise=curve.noise / _FLOOR_SCATTER)
        points = find_point_faults(curve, spikes_of(result, curve))
        for finding in (
            *point_findings(measurement, result, curve, points),
            *_course_findings(result, points),
        ):
            _keep(faults, finding)
        point_size = max(point_size, points.size)
        if pattern > NOTICEABLE:
            residual = points.trials.residual(points.trials.best)
            left, _ = strongest_pattern(residual, known and curve.noise)
            unexplained = max(unexplained, left / size)

    # A fault that is not yet corrected bends the fit. That misfit is no finding of its own,
    # unless it is larger than faulty points could make it, or a trial fit that allows for the
    # fault misses the data too.
    causes = [fault for fault in faults.values() if fault.cure and fault.severity != "note"]
    able = [cause for cause in causes if cause.code not in _POINT_CODES or pattern < point_size]
    if able and unexplained < SERIOUS:
        if pattern >= GROSS:
            faults[able[0].code] = replace(able[0], severity="poor")
        return list(faults.values())
    misfit = misfit_finding(result, strength, length, size)
    if misfit and misfit.severity == "note" and pattern < 2 * point_size:
        misfit = None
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
        f"The SNR is only {int(snr)}: the total and the log-mean are rough, and peaks merge. "
        "Four times the scans double the SNR."
    )
    return Finding("low-snr", message, "check")


def _course_findings(result: Result, points: PointFaults) -> Iterator[Finding]:
    """Signal at the edge of the grid is told only where no fault would have put it there."""

    end = end_finding(points.trials, result)
    if end is None and result.settings.noise_floor:
        end = Finding("baseline-offset", "The noise floor of magnitude data was taken out.")
    unfinished = end is not None and end.code == "incomplete-relaxation"
    # β is the start over the final level, which an unfinished recovery does not give.
    efficiency = None if unfinished else efficiency_finding(points.trials, result)
    head = points.trials.curve.index[0] + HEAD_POINTS
    bad_start = points.alternation or min(points.outliers, default=math.inf) < head
    fast = slow = None
    if not (bad_start or (efficiency and efficiency.cure)):
        fast = edge_finding(points.trials, result, fast=True)
    if not (end and end.severity != "note"):
        slow = edge_finding(points.trials, result, fast=False)
    yield from filter(None, (end, efficiency, fast, slow))
