"""The objects that `--json` prints. Scripts rely on these keys: add to them, never rename."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.quality.quantities import Quantity, by_owner
from upen_desktop.samples.calibration import Calibration
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.words import kernel_text
from upen_desktop.storage.serialization import to_plain
from upen_desktop.storage.summary import number_at
from upen_desktop.study.groups import Groups

Record = dict[str, Any]

_PER_AXIS = re.compile(r"(log_mean|position|width)_.*|percentile_(\d+)")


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

    record: Record = _identity(entry.measurement) | {
        "verdict": assessment.verdict,
        "log_mean": [None] * len(result.grid),  # a test problem has none
        **_values(numbers("distribution"), resampled),
        **_values(numbers("fit"), resampled=False),
        "percentiles": _values(numbers("percentile"), resampled),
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
        record["intervals"]["percentiles"] = record["percentiles"].pop("intervals")
    predicted = zip(entry.predictions, numbers("calibration"), strict=True)
    of_a_test = ("name", "position", "real", "message")
    optional = {
        "columns": entry.columns,
        "predicted": {c.column: {"value": n.value, "interval": n.interval} for c, n in predicted},
        "phase": result.phase,
        "line": entry.measurement.line,
        "corrections": list(result.corrections),
        "noise_correlation": result.whitening.correlation or None,
        "porous": numbers("porous") and _values(numbers("porous"), resampled),
        "peak_tests": [{key: getattr(test, key) for key in of_a_test} for test in entry.peak_tests],
        "exponentials": entry.exponentials,
        "notes": entry.notes,
        "desaturated": entry.drained and result_record(entry.drained),
    }
    record |= {key: value for key, value in optional.items() if value or value == 0}
    return record | {"grid": result.grid, "amplitude": result.amplitude}


def study_record(groups: list[Groups], calibrations: Iterable[Calibration]) -> Record:
    """In SI, as all JSON is."""

    def of_groups(each: Groups) -> Iterator[Record]:
        for heading, found in each.comparisons.items():
            own = zip(each.members.items(), *found[:4], strict=True)
            parts = [
                {
                    "name": name,
                    "n": count,
                    "mean": mean / heading.shown_unit[1],
                    "sd": deviation / heading.shown_unit[1],
                    "letters": letters,
                    "samples": [entry.name for entry, _ in members],
                    "values": [number_at(row, heading) for _, row in members],
                }
                for (name, members), count, mean, deviation, letters in own
            ]
            yield {"number": heading.title, "f": found.f, "p": found.p, "groups": parts}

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
        listed = _PER_AXIS.fullmatch(number.key)
        for record, value in ((values, number.value), (intervals, number.interval)):
            if listed:
                record.setdefault(listed[1] or listed[2], []).append(value)
            else:
                record[number.key] = value
    return values | {"intervals": intervals} if resampled else values
