"""The verdict on a fit."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from upen_desktop.analysis.checks.diagnostics import diagnose
from upen_desktop.analysis.decay_form import signal_size
from upen_desktop.analysis.peaks import Peak, find_peaks, find_shoulders
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result

Verdict = Literal["good", "check", "poor"]

VERDICT_TITLES: dict[Verdict, str] = {"good": "Good fit", "check": "Check", "poor": "Poor fit"}
_GRAVEST_FIRST = ("poor", "check", "note")


@dataclass(frozen=True, eq=False)
class Assessment:
    """Whether a result can be trusted, and what it shows."""

    verdict: Verdict
    snr: float  # the largest signal over the noise of one point
    misfit: float  # the residual's RMS over the noise: about 1 for a sound fit
    findings: tuple[Finding, ...]  # the reader's and the preparation's too, gravest first
    peaks: tuple[Peak, ...]
    shoulders: tuple[Peak, ...]  # in 1D; their signal is also counted in their peak's


def assess(measurement: Measurement, result: Result) -> Assessment:
    """Judge the data and the fit, and find the peaks."""
    used = np.ix_(*result.used)
    size = signal_size(result.data[used], result.fit[used], result.noise)
    notices = (*measurement.notices, *result.notices)
    told = {notice.code for notice in notices}
    faults = (fault for fault in diagnose(measurement, result, size) if fault.code not in told)
    findings = sorted((*faults, *notices), key=lambda found: _GRAVEST_FIRST.index(found.severity))
    gravest = findings[0].severity if findings else "note"
    peaks = find_peaks(result.grid, result.amplitude) if result.kernels[0].logarithmic else ()
    return Assessment(
        "good" if gravest == "note" else gravest,
        size / result.noise,
        result.residual_rms / result.noise,
        tuple(findings),
        peaks,
        find_shoulders(result.grid, result.amplitude, peaks),
    )
