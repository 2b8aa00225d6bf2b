"""The findings on the instrument's faults: what was done, and how far it moved the answer."""

from collections.abc import Iterator, Sequence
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
        is_large, doubt = fault.code == "odd-even-echoes" and fault.size > _RINGING, ""
        if is_large and max(fault.moved[1:], default=0) > _TOOK_SIGNAL:
            doubt = " True fast signal may have gone with it. Measure a blank."
        elif fault.size > _BEYOND_CORRECTION.get(fault.code, 2.0):
            doubt = " That is more than a correction can be trusted with. Mend its cause."
        severity: Severity = "check" if doubt else "note"
        yield Finding(fault.code, message + doubt, severity, correction=fault.setting)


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
    advice = fault.done  # where there is no correction, or it is allowed and left to the user
    cure: dict[str, Any] = {}
    if fault.setting:
        cure[fault.setting] = None if fault.setting == "efficiency" else True
    if fault.setting and not settings.corrects(fault.setting):
        advice = "The correction is switched off."
        if not settings.changed(**cure).corrects(fault.setting):
            cure["corrections"] = True
        if not settings.changed(**cure).corrects(fault.setting):
            advice, cure = "The published profile corrects nothing.", {}
    label = _CURES.get(fault.setting, "Correct it") if cure else ""
    return Finding(fault.code, f"{fault.seen} {advice}", severity, label, cure)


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
