"""The findings on the instrument's faults: what was done, and how far it moved the answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from upen_desktop.nmr.findings import Fault, Finding, Severity
from upen_desktop.nmr.kinds import quantity_names
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.units import percent

HARMFUL = 0.005  # of the signal: a larger fault, left as it is, is a check
_NO_MOVE = 0.005
_RINGING, _TOOK_SIGNAL = 0.08, 0.6  # a transient's size, and the rise of the log-mean without it
_BEYOND_CORRECTION = {"odd-even-echoes": 0.25, "baseline-offset": 0.12, "row-gains": 0.03}
_CURES = {
    "baseline": "Fit a baseline",
    "noise_floor": "Correct the noise floor",
    "efficiency": "Fit β",
}


def fault_findings(result: Result) -> Iterator[Finding]:
    for fault in result.faults:
        if not fault.corrected:
            yield _uncorrected(fault, result.settings)
            continue
        message = f"{fault.seen} {fault.done} {_moves(result, fault)}".strip()
        finding = Finding(fault.code, message, correction=fault.setting)
        is_large = fault.code == "odd-even-echoes" and fault.size > _RINGING
        if is_large and max(fault.moved[1:], default=0) > _TOOK_SIGNAL:
            advice = "True fast signal may have gone with it. Measure a blank."
            finding = replace(finding, message=f"{message} {advice}", severity="check")
        elif fault.size > _BEYOND_CORRECTION.get(fault.code, 2.0):
            advice = "That is more than a correction can be trusted with. Mend its cause."
            finding = replace(finding, message=f"{message} {advice}", severity="check")
        yield finding


def with_idle_joined(findings: Sequence[Finding], faults: Sequence[Fault]) -> list[Finding]:
    """Corrections that changed nothing, told as one."""
    moving = {f.code for f in faults if max(map(abs, f.moved), default=1) >= _NO_MOVE}
    idle = [f for f in findings if f.correction and f.severity == "note" and f.code not in moving]
    if len(idle) < 2:
        return list(findings)
    message = " ".join(each.message.partition(" That moved")[0] for each in idle)
    joined = Finding("corrections-that-changed-nothing", message)
    return [*(each for each in findings if each not in idle), joined]


def _uncorrected(fault: Fault, settings: Settings) -> Finding:
    severity: Severity = "check" if fault.size >= HARMFUL else "note"
    if not fault.setting:
        return Finding(fault.code, f"{fault.seen} {fault.done}", severity)
    label = _CURES.get(fault.setting, "Correct it")
    cure: dict[str, Any] = {fault.setting: None if fault.setting == "efficiency" else True}
    if settings.corrects(fault.setting):  # it was allowed, and is left to the user
        return Finding(fault.code, f"{fault.seen} {fault.done}", severity, label, cure)
    if not settings.changed(**cure).corrects(fault.setting):
        cure["corrections"] = True
    if not settings.changed(**cure).corrects(fault.setting):
        return Finding(
            fault.code, f"{fault.seen} The published profile corrects nothing.", severity
        )
    return Finding(
        fault.code, f"{fault.seen} The correction is switched off.", severity, label, cure
    )


def _moves(result: Result, fault: Fault) -> str:
    if not fault.moved:
        return ""
    if not any(fault.moved):
        return "That moved no number beyond its interval."
    names = quantity_names(result.kernels)
    titles = [f"{name} log-mean" for name in names] if len(names) > 1 else ["log-mean"]
    parts = [
        f"the {title} by {'+' * (move > 0)}{percent(move)}"
        for title, move in zip(("total", *titles), fault.moved, strict=True)
        if abs(move) >= _NO_MOVE
    ]
    if not parts:
        return f"That moved the total and the log-mean by less than {percent(_NO_MOVE)}."
    listed = " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
    return f"That moved {listed}."
