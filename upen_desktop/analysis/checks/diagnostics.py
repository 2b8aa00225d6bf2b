"""What is wrong with the data or the fit, each cause named once."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from upen_desktop.analysis.checks.corrections import fault_findings
from upen_desktop.analysis.checks.curve_faults import (
    efficiency_finding,
    end_finding,
    negative_finding,
)
from upen_desktop.analysis.checks.edges import edge_finding, first_echoes_finding
from upen_desktop.analysis.checks.misfit import misfit_finding
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.decay_form import curve_of
from upen_desktop.nmr.preparation.faults.survey import FEWEST_POINTS
from upen_desktop.nmr.preparation.trials import Trials
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.units import format_number

LOW_SNR = 20.0
POOR_SNR = 5.0


def diagnose(measurement: Measurement, result: Result, size: float) -> list[Finding]:
    """The findings about a result whose largest signal is `size`."""
    findings = [*_run_findings(result), *fault_findings(measurement, result)]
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
    if fewest < FEWEST_POINTS:
        message = (
            f"With only {fewest} points along an axis, the data can hardly be checked, and the "
            "distribution's shape is mostly assumed. Measure at least 16."
        )
        findings.append(Finding("few-points", message, "check"))
    of_fit = _fit_findings(result, size) if snr >= POOR_SNR else []
    doubts = {finding.code for finding in findings if finding.code == "first-echoes"}
    return findings + [finding for finding in of_fit if finding.code not in doubts]


def _fit_findings(result: Result, size: float) -> list[Finding]:
    """What no correction can tell from signal, and what the fit has missed."""
    found: dict[str, Finding] = {}
    for axis in reversed(range(len(result.axes))):
        curve = curve_of(result, axis)
        if curve.size > 0 and np.unique(curve.times).size >= FEWEST_POINTS:
            for finding in _course_findings(result, Trials(curve)):
                _keep(found, finding)
    misfit, pattern = misfit_finding(result, size) or (None, 0.0)
    # A fault that is left as it is bends the fit: that is no finding of its own.
    left = [fault.size for fault in result.faults if not fault.corrected]
    cures = [finding for finding in found.values() if finding.cure]
    if misfit is None or pattern < max(left, default=0) or (cures and misfit.severity != "poor"):
        return list(found.values())
    if misfit.severity == "poor":  # little else can be read from a fit that misses the data
        return [misfit, *(f for f in found.values() if f.cure or f.code == "negative-signal")]
    return [*found.values(), misfit]


def _keep(found: dict[str, Finding], finding: Finding) -> None:
    """Both axes of a map may show the same fault; one finding then speaks for both."""
    earlier = found.setdefault(finding.code, finding)
    if earlier is not finding and finding.code not in ("baseline-offset", "negative-signal"):
        graver = finding if earlier.severity == "note" else earlier
        found[finding.code] = replace(graver, message=f"{earlier.message} {finding.message}")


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
            f"The signal hardly stands out from the noise (SNR {format_number(snr)}), "
            "so the distribution means little. Check the sample, and use many more scans."
        )
        return Finding("low-snr", message, "poor")
    message = (
        f"The SNR is only {format_number(snr)}: the total and the log-mean are rough, "
        "and peaks merge. Four times the scans double the SNR."
    )
    return Finding("low-snr", message, "check")


def _course_findings(result: Result, trials: Trials) -> Iterator[Finding]:
    """Signal at the edge of the grid is told only where no fault would have put it there."""
    told = {fault.code for fault in result.faults}
    end = end_finding(trials, result)
    if end and end.code in told:
        end = None
    unfinished = end is not None and end.code == "incomplete-relaxation"
    # β is the start over the final level, which an unfinished recovery does not give.
    efficiency = None if unfinished else efficiency_finding(trials, result)
    early = fast = slow = None
    if not (efficiency and efficiency.cure):
        early, fast = first_echoes_finding(trials, result), edge_finding(trials, result, fast=True)
    if early and fast and not fast.cure:  # they are one thing
        early, fast = replace(early, severity="check"), None
    if not (end and end.severity != "note"):
        slow = edge_finding(trials, result, fast=False)
    negative = (
        None
        if "baseline-offset" in told and result.baseline is None
        else negative_finding(trials, result)
    )
    yield from filter(None, (end, negative, efficiency, early, fast, slow))
