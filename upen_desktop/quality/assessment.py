"""The verdict on a fit."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from upen_desktop.analysis.exponentials import Term, single_exponential
from upen_desktop.analysis.peaks import Peak, find_shoulders, peaks_of
from upen_desktop.arrays import among
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.prepared import FEWEST_POINTS, signal_size
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.units import percent
from upen_desktop.quality.faults import fault_findings
from upen_desktop.quality.misfit import misfit_findings
from upen_desktop.quality.plausibility import implausible_findings
from upen_desktop.quality.uncertainty import estimate_uncertainty
from upen_desktop.quality.unsettled import unsettled_findings

Verdict = Literal["good", "check", "poor"]

VERDICT_TITLES: dict[Verdict, str] = {"good": "Good fit", "check": "Check", "poor": "Poor fit"}
ONE_EXPONENTIAL = (
    "One exponential fits as well as any distribution. The peak's width is only an upper bound."
)
WITHIN_NOISE = 1.35  # times the noise: a smaller misfit is not told
_LOST_IN_MISFIT = {
    "low-snr", "correlated-noise", "first-echoes", "signal-at-grid-edge", "incomplete-relaxation",
    "implausible-result", "imperfect-inversion",
}  # fmt: skip
_HALTED = {"aborted-run", "count-mismatch"}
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

    def with_findings(self, more: Iterable[Finding]) -> Self:
        """The verdict is that of the gravest finding."""
        found = sorted((*self.findings, *more), key=lambda one: _GRAVEST_FIRST.index(one.severity))
        gravest = found[0].severity if found else "note"
        verdict: Verdict = "good" if gravest == "note" else gravest
        return replace(self, findings=tuple(found), verdict=verdict)

    @property
    def is_one_line(self) -> bool:
        """Then the exponential's value is the answer, and the peak's position adds nothing."""
        return self.single_exponential is not None and len(self.peaks) == 1

    @property
    def closeness(self) -> str:
        """How closely the data are fitted, in words."""
        has_pattern = any(finding.code == "systematic-misfit" for finding in self.findings)
        if (self.misfit < WITHIN_NOISE and not has_pattern) or not self.snr > 0:
            return "fitted to within the noise"
        return f"fitted to {percent(self.misfit / self.snr)} of the signal"


def assess(measurement: Measurement, result: Result) -> Assessment:
    """Judge the data and the fit, and find the peaks.

    Parameters
    ----------
    measurement
        What was inverted. What its reader had to assume counts too.
    result
        Its distribution. Nothing is inverted again.

    Returns
    -------
    Assessment
    """
    data, fit = (among(each, result.used) for each in (result.data, result.fit))
    # The fit's, unless it falls short of what the data reach beyond their noise.
    size = max(float(np.abs(fit).max()), signal_size(data) - 5 * result.white_rms)
    notices, peaks = (*measurement.notices, *result.notices), peaks_of(result)
    told = {notice.code for notice in notices}
    found = (each for each in _each_once(_findings(result, size)) if each.code not in told)
    if _HALTED & {*told, *(fault.code for fault in result.faults)}:
        found = (_for_halted_run(each) for each in found)
    shoulders = find_shoulders(result.grid, result.amplitude, peaks)
    snr, misfit = size / result.noise, result.white_rms / result.noise
    judged = Assessment("good", snr, misfit, (), peaks, shoulders).with_findings((*found, *notices))
    is_lone_peak = len(result.grid) == 1 and any(peak.share > 0.9 for peak in peaks)
    if is_lone_peak and result.kernels[0].is_nmr and judged.verdict != "poor":
        return replace(judged, single_exponential=single_exponential(result))
    return judged


def _findings(result: Result, size: float) -> Iterator[Finding]:
    if result.status == "stopped":
        message = "The run was stopped early, so this is not the final distribution. Run it again."
        yield Finding("not-converged", message, "check")
    elif result.status == "not-converged":
        message = (
            f"The weights had not settled after {result.iterations} iterations. Raise the "
            "iteration limit or the tolerance."
        )
        yield Finding("not-converged", message, "check")
    if result.kernel and result.settings.grid:
        yield Finding("unused-option", "The grid is the kernel's: the one that is set is not used.")
    faults = list(fault_findings(result))
    if result.kernels[0].is_test or result.status in ("running", "stopped"):
        yield from faults
    elif result.kernel and result.amplitude.min() < 0 < size:  # its total may be anything
        yield from (*faults, *misfit_findings(result, size))
    elif result.total > 0 and size > 0:
        yield from _without_consequences(result, [*faults, *_answers(result, size)])
    else:
        message = (
            "The fit found no signal. Check the kind of experiment, the phase and the grid, and "
            "that the sample was in the probe."
        )
        yield from (*faults, Finding("low-snr", message, "poor"))


def _answers(result: Result, size: float) -> Iterator[Finding]:
    """To the verdict's three questions."""
    if (fewest := min(np.unique(times).size for times in result.times)) < FEWEST_POINTS:
        message = f"Only {fewest} points along an axis are too few for a distribution."
        yield Finding("few-points", f"{message} Measure more.", "check")
    snr = size / result.noise
    yield from misfit_findings(result, size)
    if uncertainty := estimate_uncertainty(result):
        yield from unsettled_findings(result, uncertainty.amplitudes, snr)
    if result.kernels[0].is_nmr:
        yield from implausible_findings(result, snr)


def _without_consequences(result: Result, found: list[Finding]) -> list[Finding]:
    """What only follows from another check is not told, unless it has a remedy of its own."""
    causes = {each.code: each for each in found if each.severity != "note"}
    follows = set()
    if misfit := causes.get("systematic-misfit"):
        follows |= {"low-snr"} if result.noise_source == "residual" else set()
        follows |= _LOST_IN_MISFIT if misfit.severity == "poor" else set()
    if (efficiency := causes.get("imperfect-inversion")) and efficiency.cure:
        follows |= {"signal-at-grid-edge"}
    if "incomplete-relaxation" in causes:  # β is the start over a final level that is not known
        follows |= {"imperfect-inversion"}
    follows |= {"wide-intervals"} if causes.keys() - follows - {"wide-intervals"} else set()
    return [each for each in found if each.cure or each.code not in follows]


def _for_halted_run(finding: Finding) -> Finding:
    """The points that are missed were planned, so the usual advice to plan more does not fit."""
    if finding.code not in ("few-points", "incomplete-relaxation"):
        return finding
    seen = finding.message.rpartition(". ")[0]
    return replace(finding, message=f"{seen}. The run seems halted: measure it to its end.")


def _each_once(findings: Iterable[Finding]) -> Iterable[Finding]:
    """Both axes of a map may show one thing, and one fault may have two parts."""
    found: dict[str, Finding] = {}
    for each in findings:
        if (earlier := found.setdefault(each.code, each)) is not each:
            graver = min(earlier, each, key=lambda one: _GRAVEST_FIRST.index(one.severity))
            found[each.code] = replace(graver, message=f"{earlier.message} {each.message}")
    return found.values()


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
