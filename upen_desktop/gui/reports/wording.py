"""The words and tables of a report's page, as HTML. All that a user wrote is escaped."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from html import escape

from upen_desktop.analysis.checks.assessment import ONE_EXPONENTIAL, VERDICT_TITLES
from upen_desktop.analysis.porous import CONSTANTS
from upen_desktop.analysis.quantities import Quantity, headline
from upen_desktop.analysis.uncertainty import CAVEAT
from upen_desktop.gui.panels.markup import (
    by_owner,
    exclusion_texts,
    exponential_rows,
    pairs_html,
    quantities_html,
)
from upen_desktop.gui.panels.status import outcome_of
from upen_desktop.gui.toolkit.theme import LIGHT, SEVERITY_MARKS
from upen_desktop.nmr.kinds import kind_title, quantity_names
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import DECLARATIONS
from upen_desktop.nmr.units import format_number, format_quantity
from upen_desktop.work.entry import Entry

_SWITCH = {True: "yes", False: "no"}


def _coloured(text: str, colour: str) -> str:
    return f'<span style="color:{colour}">{escape(text)}</span>'


def heading(entry: Entry) -> str:
    result, assessment = entry.solved()
    verdict = f"{SEVERITY_MARKS[assessment.verdict]} {VERDICT_TITLES[assessment.verdict]}"
    points = " × ".join(f"{axis.size:,}" for axis in entry.measurement.axes)
    facts = f"{kind_title(result.kind)} · {points} points, {assessment.closeness}"
    facts += f" · {outcome_of(result)}"
    stale = " · Out of date: the settings were changed after this run." * (not entry.is_current)
    mark = _coloured(verdict, LIGHT.of_severity(assessment.verdict))
    line = _coloured(facts, LIGHT.muted) + _coloured(stale, LIGHT.check)
    return (
        '<table width="100%" cellspacing="0"><tr>'
        f'<td style="font-size:15pt"><b>{escape(entry.name)}</b></td>'
        f'<td align="right" valign="middle" style="font-size:11pt; white-space:pre"><b>{mark}</b>'
        f'</td></tr></table><div style="margin-top:3px">{line}</div>'
    )


def _titled(title: str, html: str) -> str:
    style = f"color:{LIGHT.accent}; font-weight:bold; margin-top:8px; margin-bottom:2px"
    return f'<p style="{style}">{title}</p>{html}' if html else ""


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The cells are HTML already."""

    def line(cells: Sequence[str]) -> str:
        sides = ("left", *["right"] * len(cells))
        border = f"border-bottom:1px solid {LIGHT.line}"
        parts = (
            f'<td align="{s}" style="{border}">{c}</td>' for s, c in zip(sides, cells, strict=False)
        )
        return f"<tr>{''.join(parts)}</tr>"

    lines = "".join(map(line, rows))
    top = line([_coloured(title, LIGHT.muted) for title in header])
    style = 'width="100%" cellspacing="0" cellpadding="2" style="border-collapse:collapse"'
    return f"<table {style}>{top}{lines}</table>" if lines else ""


def _parts_table(parts: dict[str, list[Quantity]]) -> str:
    def cell(number: Quantity) -> str:
        limits = _coloured(number.interval_text, LIGHT.muted)
        interval = f'<br><span style="font-size:6.5pt">{limits}</span>'
        return escape(number.text) + interval * bool(number.interval)

    header = ["", *(number.label for number in next(iter(parts.values()), ()))]
    return _table(header, ([escape(name), *map(cell, numbers)] for name, numbers in parts.items()))


def _settings(result: Result) -> Iterator[str]:
    changed = result.settings.differences()
    for name, declared in DECLARATIONS.items():
        value = getattr(result.settings, name)
        unit = result.kernels[-1].axis_unit if declared.unit == "axis" else declared.unit
        if name == "grid" or not (name in changed or name in ("method", "smoothing", "profile")):
            continue
        if declared.form == "exclusions":
            value = ", ".join(exclusion_texts(value, result.kernels))
        elif declared.form == "span":
            value = " to ".join(format_quantity(end, unit, 4) for end in value)
        elif declared.form == "number":
            value = format_quantity(value, unit, 4) if unit else f"{value:g}"
        text = (
            declared.choices[value]
            if declared.choices
            else _SWITCH[value]
            if declared.form == "switch"
            else value
        )
        yield f"{declared.label}: {text}"


def _record(entry: Entry) -> Iterator[tuple[str, str]]:
    (result, _), measurement = entry.solved(), entry.measurement
    yield "Source", measurement.source or "no file"
    if measurement.checksum:
        yield "SHA-256", measurement.checksum
    yield "Settings", "; ".join([*_settings(result), "all others as by default"])
    if (other := entry.drained) is not None:
        drained, assessment = other.solved()
        facts = [other.name, other.measurement.source, other.measurement.checksum]
        facts += [VERDICT_TITLES[assessment.verdict], f"SNR {format_number(assessment.snr)}"]
        yield "Desaturated", "; ".join(filter(None, [*facts, *_settings(drained)]))
    ranges = []
    for name, kernel, axis in zip(
        quantity_names(result.kind), result.kernels, result.grid, strict=True
    ):
        low, high = (format_quantity(end, kernel.unit) for end in axis[[0, -1]])
        ranges.append(f"{name} {low} to {high}, {axis.size} points")
    yield "Grid", "; ".join(ranges)
    chosen = {"phase": result.phase, **result.chosen}
    values = (
        f"{DECLARATIONS[n].label} {format_quantity(v, DECLARATIONS[n].unit)}"
        for n, v in chosen.items()
        if v is not None and n in DECLARATIONS
    )
    yield "Values used", "; ".join(values)
    if entry.porous is not None:
        used = asdict(entry.porous) | {"bulk_volume": entry.porous.volume}
        used |= {"bound_cutoff": None} if entry.drained else {}
        given = ((constant, used[name]) for name, constant in CONSTANTS.items())
        constants = [f"{c.label} {format_quantity(v, c.unit)}" for c, v in given if v is not None]
        yield "Constants", "; ".join([*constants, f"Pore shape {entry.porous.pore_shape}"])


def _remarks(entry: Entry) -> Iterator[tuple[str, str]]:
    _, assessment = entry.solved()
    yield from ((finding.severity, finding.message) for finding in assessment.findings)
    yield from (("note", f"{test.name}: {test.message}") for test in entry.peak_tests)
    if assessment.single_exponential:
        yield "note", ONE_EXPONENTIAL
    if entry.uncertainty is not None:
        yield "note", CAVEAT


def body(entry: Entry) -> str:
    def numbers(section: str, strong: bool = False) -> str:
        chosen = (each for each in entry.quantities if each.section == section)
        return quantities_html(chosen, LIGHT.muted, strong)

    left = _titled("Distribution", numbers("distribution", strong=True))
    right = _titled("Fit", numbers("fit"))
    if first := headline(entry.quantities):
        rest = (each for each in entry.quantities if each.section == "porous" and each not in first)
        left = _titled("Core analysis", quantities_html(first, LIGHT.muted, strong=True)) + left
        right = _titled("Porous media", quantities_html(rest, LIGHT.muted)) + right
    remarks = "".join(
        f'<tr><td width="14" style="color:{LIGHT.of_severity(severity)}">'
        f"{SEVERITY_MARKS[severity]}</td><td>{escape(text)}</td></tr>"
        for severity, text in _remarks(entry)
    )
    header, terms = exponential_rows(entry)
    parts = (
        f'<table width="100%" cellspacing="0"><tr><td width="47%">{left}</td><td width="6%"></td>'
        f'<td width="47%">{right}</td></tr></table>',
        _titled("Peaks", _parts_table(by_owner(entry.quantities, "peak"))),
        _titled("Regions", _parts_table(by_owner(entry.quantities, "region"))),
        _titled(
            "Exponentials, ± standard error", _table(header, ([*map(escape, t)] for t in terms))
        ),
        _titled(
            "Findings",
            f'<table cellspacing="0" cellpadding="1">{remarks}</table>' if remarks else "None.",
        ),
        _titled("Notes", escape(entry.notes).replace("\n", "<br>")),
        _titled("Record", pairs_html(_record(entry), LIGHT.muted, breaks=False)),
    )
    return "".join(parts)
