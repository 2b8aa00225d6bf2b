"""Measurements and results as text for a person to read."""

import re
import shutil
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.kinds import kind_title
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.units import counted, format_number, format_quantity
from upen_desktop.quality.assessment import ONE_EXPONENTIAL, VERDICT_TITLES
from upen_desktop.quality.quantities import Quantity
from upen_desktop.samples.calibration import Calibration
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.words import axis_texts
from upen_desktop.study import calibrating
from upen_desktop.study.groups import Groups

_ENDINGS = {"converged": "converged in", "not-converged": "not converged after"}
_TABLE_KEYS = ("position", "width", "share", "volume", "summit_ratio")
_LISTED = ("calibration", "distribution", "percentile", "porous", "baseline", "efficiency")


def info_text(measurement: Measurement, said: set[str]) -> str:
    form = "complex" if measurement.signal.dtype.kind == "c" else "real"
    rows = [("Signal", "modulus" if measurement.modulus else form), *axis_texts(measurement)]
    rows += measurement.parameters.items()
    return _block(measurement, [*_aligned(rows), *_findings(measurement.notices, said)])


def result_text(entry: Entry, said: set[str]) -> str:
    result, assessment = entry.solved()
    ending = _ENDINGS.get(result.status, "stopped after")
    lines = [
        f"{VERDICT_TITLES[assessment.verdict]}: SNR {format_number(assessment.snr)}, "
        f"{assessment.closeness}, {ending} {counted(result.iterations, 'iteration')}"
    ]
    listed = (each for each in entry.quantities if each.section in _LISTED or each.key in _LISTED)
    lines += _aligned([(number.label, _with_interval(number)) for number in listed])
    if entry.drained is not None:
        lines.append(f"Desaturated: {entry.drained.name}")
    if assessment.single_exponential:
        lines += _findings([Finding("single-exponential", ONE_EXPONENTIAL)], said)
    lines += _parts(entry, "peak", _TABLE_KEYS)
    lines += _parts(entry, "region", ("log_mean", "t1_t2_ratio", *_TABLE_KEYS))
    return _block(entry.measurement, [*lines, *_findings(assessment.findings, said)])


def study_text(groups: Iterable[Groups], calibrations: Mapping[Calibration, list[Entry]]) -> str:
    blocks = []
    for each in groups:
        blocks += [_aligned(each.table().texts), (message for _, message in each.remarks())]
    for made, entries in calibrations.items():
        table = calibrating.predictions(made, entries)
        blocks += [_aligned([*calibrating.facts(made)]), _aligned(table.texts)]
    return "\n\n".join(map("\n".join, blocks))


def _block(measurement: Measurement, lines: Iterable[str]) -> str:
    about = [kind_title(measurement.kind), measurement.source]
    if position := measurement.series:
        about.insert(1, f"{position.title} {format_quantity(position.value, position.unit)}")
    heading = f"{measurement.name}  ({', '.join(filter(None, about))})"
    return "\n".join([heading, *(f"  {line}" for line in lines), ""])


def _with_interval(number: Quantity) -> str:
    return f"{number.text} ({number.interval_text})" if number.interval else number.text


def _parts(entry: Entry, section: str, keys: tuple[str, ...]) -> Iterator[str]:
    """A table with a row for each peak or region."""
    rows: dict[str, dict[str, str]] = {}
    for number in entry.quantities:
        if number.section == section and number.key.startswith(keys):
            rows.setdefault(number.owner, {})[number.label] = _with_interval(number)
    if rows:
        header = ("", *next(iter(rows.values())))
        yield from _aligned([header, *((name, *cells.values()) for name, cells in rows.items())])


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _findings(findings: Iterable[Finding], said: set[str]) -> Iterator[str]:
    """Sentences are kept in `said`, and not printed again in a run.

    The first one stays where others are new, since they refer to it.
    """
    width = min(max(shutil.get_terminal_size().columns, 40), 100) - 3
    lines: dict[str, str] = {}
    for finding in findings:
        first, *rest = sentences = re.split(r"(?<=\.) (?=[A-Z])", finding.message)
        severity = finding.severity.capitalize()
        if said.issuperset(sentences):
            start = f"{severity}, as above:"
        else:
            start = " ".join([f"{severity}:", first, *(each for each in rest if each not in said)])
        lines[start] = f"{lines.get(start, start)} [{finding.code}]"
        said.update(sentences)
    for line in lines.values():
        yield from textwrap.wrap(line, width, subsequent_indent="  ", break_on_hyphens=False)
