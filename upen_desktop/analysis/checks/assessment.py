"""The verdict on a fit."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from upen_desktop.analysis.checks.diagnostics import diagnose
from upen_desktop.analysis.exponentials import Term, single_exponential
from upen_desktop.analysis.peaks import Peak, find_shoulders, peaks_of
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.decay_form import signal_size
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.units import percent

Verdict = Literal["good", "check", "poor"]

VERDICT_TITLES: dict[Verdict, str] = {"good": "Good fit", "check": "Check", "poor": "Poor fit"}
ONE_EXPONENTIAL = (
    "One exponential fits as well as any distribution. The peak's width is only an upper bound."
)
_WITHIN_NOISE = 1.35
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
    single_exponential: Term | None = None  # where it fits as well as any distribution

    @property
    def closeness(self) -> str:
        """How closely the data are fitted, in words."""
        if self.misfit < _WITHIN_NOISE or not self.snr > 0:
            has_pattern = any(finding.code == "systematic-misfit" for finding in self.findings)
            return (
                "fitted less closely than the noise allows"
                if has_pattern
                else "fitted to within the noise"
            )
        return f"fitted to {percent(self.misfit / self.snr)} of the signal"


def assess(measurement: Measurement, result: Result) -> Assessment:
    """Judge the data and the fit, and find the peaks."""
    used = np.ix_(*result.used)
    # The fit's, unless it falls short of what the data reach beyond their noise.
    size = max(
        float(np.abs(result.fit[used]).max()), signal_size(result.data[used]) - 5 * result.white_rms
    )
    notices = (*measurement.notices, *result.notices)
    told = {notice.code for notice in notices}
    faults = (fault for fault in diagnose(measurement, result, size) if fault.code not in told)
    findings = sorted((*faults, *notices), key=lambda found: _GRAVEST_FIRST.index(found.severity))
    gravest = findings[0].severity if findings else "note"
    peaks = peaks_of(result)
    is_lone_peak = len(result.grid) == 1 and any(peak.share > 0.9 for peak in peaks)
    return Assessment(
        "good" if gravest == "note" else gravest,
        size / result.noise,
        result.white_rms / result.noise,
        tuple(findings),
        peaks,
        find_shoulders(result.grid, result.amplitude, peaks),
        single_exponential(result) if is_lone_peak and gravest != "poor" else None,
    )


class Shared(NamedTuple):
    """A finding of one code, in the words of the first sample that has it."""

    finding: Finding
    names: list[str]  # of all the samples that have it


def shared_findings(samples: Iterable[tuple[str, Iterable[Finding]]]) -> list[Shared]:
    """Each thing once for a whole series, gravest first. `samples` are names and findings."""
    found: dict[tuple[str, str, str], Shared] = {}
    for name, findings in samples:
        for each in findings:
            shared = found.setdefault((each.severity, each.code, each.correction), Shared(each, []))
            shared.names.append(name)
    return sorted(found.values(), key=lambda one: _GRAVEST_FIRST.index(one.finding.severity))
