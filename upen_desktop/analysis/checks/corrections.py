"""The findings on the instrument's faults: what was done, and how far it moved the answer."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from upen_desktop.arrays import among
from upen_desktop.errors import UPenError
from upen_desktop.nmr.findings import Fault, Finding, Severity
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.kinds import quantity_names
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import GridAxis, Settings
from upen_desktop.nmr.units import percent

_HARMFUL = 0.005  # of the signal: a larger fault, left as it is, is a check
_NO_MOVE = 0.001
_RINGING = 0.06  # of the signal: a transient leaves the first echo low, or hardly high
_ROUGH_POINTS = 24  # per axis, on which a map is inverted to see what a correction did


def fault_findings(measurement: Measurement, result: Result) -> Iterator[Finding]:
    corrected = None
    for fault in result.faults:
        if not fault.corrected:
            yield _uncorrected(fault, result.settings)
            continue
        message, moved = f"{fault.seen} {fault.done}", None
        if result.status not in ("running", "stopped"):
            corrected = corrected or _comparable(measurement, result)
            moved = _moves(corrected, _comparable(measurement, result, **{fault.setting: False}))
        if moved:
            message += f" {_sentence(moved)}"
        yield Finding(fault.code, message, correction=fault.setting)
        if fault.setting == "correct_transient" and (excess := _first_excess(result)) > _RINGING:
            yield Finding(
                "first-echoes",
                f"The first echo lies {percent(excess)} of the signal above the fit. That is "
                "ringing of the probe, or fast signal that went with the unsettled echoes. "
                "Measure a blank, or use a shorter echo time and better pulses.",
                "check",
            )


def _first_excess(result: Result) -> float:
    """Beyond its noise, as a fraction of the signal; of a map, in its strongest row."""
    data, fit = (np.ravel(among(each, result.used)[..., 0]) for each in (result.data, result.fit))
    row = np.abs(fit).argmax()
    return float(data[row] / fit[row] - 1 - result.noise / abs(fit[row])) if fit[row] else 0.0


def _uncorrected(fault: Fault, settings: Settings) -> Finding:
    if not fault.setting:
        return Finding(fault.code, f"{fault.seen} {fault.done}", "check")
    cure: dict[str, Any] = {fault.setting: True}
    if not settings.changed(**cure).corrects(fault.setting):
        cure["corrections"] = True
    label = {"baseline": "Fit a baseline", "noise_floor": "Correct the noise floor"}
    severity: Severity = "check" if fault.size >= _HARMFUL else "note"
    if not settings.changed(**cure).corrects(fault.setting):
        return Finding(
            fault.code, f"{fault.seen} The published profile corrects nothing.", severity
        )
    message = f"{fault.seen} The correction is switched off."
    return Finding(fault.code, message, severity, label.get(fault.setting, "Correct it"), cure)


def _comparable(measurement: Measurement, result: Result, **changes: Any) -> Result | None:
    """The inversion with changed settings: of a map, or by a slow solver, a quick likeness."""
    quick: dict[str, Any] = {"solver": "newton", "tolerance": None}
    if len(result.grid) == 2:
        quick["grid"] = [GridAxis(a[0], a[-1], min(a.size, _ROUGH_POINTS)) for a in result.grid]
    settings = result.settings.changed(**quick | changes)
    try:
        return result if settings == result.settings else invert(measurement, settings)
    except UPenError:
        return None


def _moves(corrected: Result | None, plain: Result | None) -> dict[str, float] | None:
    """The relative change that the correction made in the total and in each log-mean."""
    if corrected is None or plain is None or not (corrected.total > 0 and plain.total > 0):
        return None
    names = quantity_names(corrected.kind)
    titles = [f"{name} log-mean" for name in names] if len(names) > 1 else ["log-mean"]
    after, before = ((each.total, *each.log_mean) for each in (corrected, plain))
    moves = {t: a / b - 1 for t, a, b in zip(("total", *titles), after, before, strict=True)}
    return moves if all(map(math.isfinite, moves.values())) else None


def _sentence(moves: dict[str, float]) -> str:
    parts = [
        f"the {name} by {'+' * (move > 0)}{percent(move)}"
        for name, move in moves.items()
        if abs(move) >= _NO_MOVE
    ]
    if not parts:
        return f"That moved the total and the log-mean by less than {percent(_NO_MOVE)}."
    listed = " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
    return f"That moved {listed}."
