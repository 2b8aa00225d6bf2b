"""The objects that `--json` prints. Scripts rely on these keys: add to them, never rename."""

import json
import math
from collections.abc import Iterable, Iterator
from typing import Any

from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.quality.quantities import PERCENTILES, Quantity, by_owner
from upen_desktop.samples.calibration import Calibration
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.words import kernel_text
from upen_desktop.storage.serialization import to_plain
from upen_desktop.storage.summary import number_at
from upen_desktop.study.groups import Groups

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
        owners = by_owner(entry.quantities, section).items()
        return [{"name": name} | _values(owned, resampled) for name, owned in owners]

    def percentiles(part: str) -> Record:
        own = {
            rank: [n for n in numbers("percentile") if n.key == f"percentile_{rank}"]
            for rank in PERCENTILES
        }
        return {str(rank): [getattr(number, part) for number in own[rank]] for rank in own}

    record: Record = _identity(entry.measurement) | {
        "verdict": assessment.verdict,
        "log_mean": [None] * len(result.grid),  # a test problem has none
        **_values(numbers("distribution"), resampled),
        **_values(numbers("fit"), resampled=False),
        "percentiles": percentiles("value"),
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
    if resampled:
        record["intervals"]["percentiles"] = percentiles("interval")
    predicted = zip(entry.predictions, numbers("calibration"), strict=True)
    optional = {
        "columns": entry.columns or None,
        "predicted": {c.column: {"value": n.value, "interval": n.interval} for c, n in predicted}
        or None,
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


def study_record(groups: list[Groups], calibrations: Iterable[Calibration]) -> Record:
    """In SI, as all JSON is."""

    def of_groups(each: Groups) -> Iterator[Record]:
        for heading, found in each.comparisons.items():
            own = zip(each.members.items(), *found[:4], strict=True)
            yield {
                "number": heading.title,
                "f": found.f,
                "p": found.p,
                "groups": [
                    {
                        "name": name,
                        "n": count,
                        "mean": mean / heading.shown_unit[1],
                        "sd": deviation / heading.shown_unit[1],
                        "letters": letters,
                        "values": {entry.name: number_at(row, heading) for entry, row in members},
                    }
                    for (name, members), count, mean, deviation, letters in own
                ],
            }

    def of_calibration(each: Calibration) -> Record:
        line = each.constants or {"slope": each.fit.slopes[0], "intercept": each.fit.intercept}
        errors = {"r_squared": each.r_squared, "cross_validation": each.cross_validation}
        return {"column": each.column, "number": each.number, "rate": each.rate, **line, **errors}

    return {
        "comparisons": [record for each in groups for record in of_groups(each)],
        "remarks": [message for each in groups for _, message in each.remarks()],
        "calibrations": list(map(of_calibration, calibrations)),
    }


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
    } | ({"kernel": kernel_text(measurement.kernel)} if measurement.kernel else {})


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
