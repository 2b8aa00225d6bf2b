"""The objects that `--json` prints. Scripts rely on these keys: add to them, never rename."""

import json
import math
from collections.abc import Iterable
from itertools import groupby
from typing import Any

from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.quality.quantities import Quantity
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.serialization import to_plain

Record = dict[str, Any]

_PER_AXIS = ("log_mean", "position", "width")


def json_line(record: Any) -> str:
    """Strict JSON, in ASCII: a number that has no value is null."""
    return json.dumps(_finite(to_plain(record)), allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def info_record(measurement: Measurement) -> Record:
    return _identity(measurement) | {
        "complex": measurement.signal.dtype.kind == "c",
        "calibration": measurement.calibration,
        "parameters": measurement.parameters,
        "warnings": _warnings(measurement.notices),
    }


def result_record(entry: Entry) -> Record:
    result, assessment = entry.solved()
    resampled = entry.uncertainty is not None

    def numbers(section: str) -> list[Quantity]:
        return [number for number in entry.quantities if number.section == section]

    def parts(section: str) -> list[Record]:
        owners = groupby(numbers(section), lambda number: number.owner)
        return [{"name": name} | _values(owned, resampled) for name, owned in owners]

    record = _identity(entry.measurement) | {
        "verdict": assessment.verdict,
        "log_mean": [None] * len(result.grid),  # a test problem has none
        **_values(numbers("distribution"), resampled),
        **_values(numbers("fit"), resampled=False),
        "residual_rms": result.residual_rms,
        "iterations": result.iterations,
        "stages": [{"title": s.title, "iterations": len(s.history)} for s in result.stages],
        "closeness": assessment.closeness,
        "converged": result.converged,
        "seconds": result.seconds,
        "warnings": _warnings(assessment.findings),
        "peaks": parts("peak"),
        "regions": parts("region"),
        "settings": result.settings.differences(),
        "chosen": result.chosen,
    }
    optional = {
        "phase": result.phase,
        "line": entry.measurement.line,
        "corrections": list(result.corrections) or None,
        "noise_correlation": result.whitening.correlation or None,
        "porous": _values(numbers("porous"), resampled) if numbers("porous") else None,
        "peak_tests": [
            {key: getattr(test, key) for key in ("name", "position", "real", "message")}
            for test in entry.peak_tests
        ]
        or None,
        "exponentials": entry.exponentials,
        "notes": entry.notes or None,
        "desaturated": entry.drained and result_record(entry.drained),
    }
    record |= {key: value for key, value in optional.items() if value is not None}
    return record | {"grid": result.grid, "amplitude": result.amplitude}


def _identity(measurement: Measurement) -> Record:
    return {
        "source": measurement.source,
        "name": measurement.name,
        "kind": measurement.kind,
        "axes": [
            {"points": axis.size, "first": axis[0], "last": axis[-1]} for axis in measurement.axes
        ],
        "series": measurement.series,
        "checksum": measurement.checksum,
    }


def _warnings(findings: Iterable[Finding]) -> list[Record]:
    return [
        {"code": finding.code, "message": finding.message, "severity": finding.severity}
        for finding in findings
    ]


def _values(numbers: Iterable[Quantity], resampled: bool) -> Record:
    """The numbers by key, those of each axis in one list, and their intervals in the same form."""
    values: Record = {}
    intervals: Record = {}
    for number in numbers:
        listed = next((key for key in _PER_AXIS if number.key.startswith(f"{key}_")), None)
        for record, value in ((values, number.value), (intervals, number.interval)):
            if listed:
                record.setdefault(listed, []).append(value)
            else:
                record[number.key] = value
    return values | {"intervals": intervals} if resampled else values
