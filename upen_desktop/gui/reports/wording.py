"""The words and tables of a report's page, as HTML. All that a user wrote is escaped."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import asdict
from html import escape

import numpy as np

from upen_desktop.analysis.porous import CONSTANTS
from upen_desktop.analysis.regions import cutoff_regions
from upen_desktop.gui.panels.markup import (
    by_owner,
    exponential_rows,
    findings_html,
    pairs_html,
    quantities_html,
    series_findings,
)
from upen_desktop.gui.panels.status import ending_of
from upen_desktop.gui.plots.lines import PICTURE_KEY, Lines
from upen_desktop.gui.plots.series_view import Series, Trace
from upen_desktop.gui.toolkit.theme import LIGHT, SEVERITY_MARKS
from upen_desktop.nmr.kinds import kind_title, quantity_names
from upen_desktop.nmr.settings import DECLARATIONS
from upen_desktop.nmr.units import counted, format_number, format_quantity
from upen_desktop.quality.assessment import ONE_EXPONENTIAL, VERDICT_TITLES
from upen_desktop.quality.quantities import Quantity, headline, main_numbers
from upen_desktop.quality.uncertainty import CAVEAT
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.line_table import line_texts
from upen_desktop.samples.names import Names
from upen_desktop.samples.words import settings_texts

_LONGEST_NAME = 36
_LINE_LETTERS = 110
_ROOMY_COLUMNS = 8
_UNBROKEN = "white-space:pre; padding-left:6px"
_ALWAYS_STATED = ("method", "smoothing", "profile")


def _coloured(text: str, colour: str) -> str:
    return f'<span style="color:{colour}">{escape(text)}</span>'


def heading(entry: Entry) -> str:
    result, assessment = entry.solved()
    verdict = f"{SEVERITY_MARKS[assessment.verdict]} {VERDICT_TITLES[assessment.verdict]}"
    points = " × ".join(f"{axis.size:,}" for axis in entry.measurement.axes)
    facts = f"{kind_title(result.kind)} · {points} points, {assessment.closeness}"
    facts += f" · {ending_of(result)}"
    stale = " · Out of date: the settings were changed after this run." * (not entry.is_current)
    mark = _coloured(verdict, LIGHT.of_severity(assessment.verdict))
    line = _coloured(facts, LIGHT.muted) + _coloured(stale, LIGHT.check)
    return (
        '<table width="100%" cellspacing="0"><tr>'
        f'<td style="font-size:15pt"><b>{escape(entry.name)}</b></td>'
        f'<td align="right" valign="middle" style="font-size:11pt; white-space:pre"><b>{mark}</b>'
        f'</td></tr></table><div style="margin-top:3px">{line}</div>'
    )


def letterhead(lab: str, operator: str) -> str:
    lines = [f'<b style="font-size:11pt">{escape(lab)}</b>'] * bool(lab)
    lines += [_coloured(f"Operator: {operator}", LIGHT.muted)] * bool(operator)
    return "<br>".join(lines)


def series_heading(series: Series) -> str:
    kinds = ", ".join(dict.fromkeys(kind_title(e.measurement.kind) for e in series.entries))
    verdicts = Counter(VERDICT_TITLES[entry.solved()[1].verdict] for entry in series.entries)
    facts = [kinds, *(f"{title}: {count}" for title, count in verdicts.items())]
    facts += ["Bars and ranges are 95 % intervals"] * _has_intervals(series)
    facts.append("A page for each sample follows")
    title = f"Series of {counted(len(series.entries), 'sample')}"
    line = _coloured(" · ".join(facts), LIGHT.muted)
    return f'<b style="font-size:15pt">{title}</b><div style="margin-top:3px">{line}</div>'


def lines_heading(lines: Lines) -> str:
    first, (zero, slope) = lines.rows[0].entry.measurement, lines.spectrum.phase
    assert first.line is not None
    how = first.line.processing
    facts = [
        f"{kind_title(first.kind)}, {counted(len(lines.rows), 'line')}",
        f"phase {zero:z.0f}° and {slope:z.0f}°".replace("-", "−") + ", as set" * bool(how.phase),
        f"baseline {'corrected' if how.baseline else 'as measured'}",
        f"drift of {lines.spectrum.drift:.2g} Hz corrected" if lines.spectrum.drift else "",
        "Each line's page follows.",
    ]
    line = _coloured(" · ".join(filter(None, facts)), LIGHT.muted)
    title = escape(first.line.sample)
    return f'<b style="font-size:15pt">{title}</b><div style="margin-top:3px">{line}</div>'


def lines_table(lines: Lines, start: int, end: int) -> str:
    header, texts = line_texts(lines.rows)
    table = _table(header, ([*map(escape, cells)] for cells in texts[start:end]))
    return table if start else f"{table}<p>{_coloured(PICTURE_KEY, LIGHT.muted)}</p>"


def _traces(series: Series) -> list[Trace]:
    return [trace for pane in series.panes for trace in pane.traces]


def _has_intervals(series: Series) -> bool:
    return any(np.isfinite(trace.intervals).any() for trace in _traces(series))


def series_row_height(series: Series) -> float:
    """In mm, with room for the header."""
    return 8.2 if _has_intervals(series) else 5.2


def series_rows(series: Series) -> int:
    """The samples, and as many rows more as their findings take room."""
    lines = sum(1 + len(" ".join(row)) // _LINE_LETTERS for row in series_findings(series.entries))
    return len(series.entries) + lines + bool(lines)


def common_notes(entries: Sequence[Entry]) -> set[str]:
    """Those that every sample has word for word. The series' own page says them."""
    found = (entry.solved()[1].findings for entry in entries)
    return set.intersection(*({f.message for f in each if f.severity == "note"} for each in found))


def series_table(series: Series, start: int, end: int) -> str:
    """The numbers that the trend draws, for some of the samples. The findings follow the last."""
    names, traces = Names(entry.name for entry in series.entries), _traces(series)

    def cells(place: int) -> Iterator[str]:
        entry = series.entries[place]
        verdict = entry.solved()[1].verdict
        name = names.short(entry.name, lambda text: len(text) <= _LONGEST_NAME)
        yield escape(name[:_LONGEST_NAME])
        yield f"{series.positions[place]:.4g}"
        for trace in traces:
            yield _with_limits(format_number(trace.values[place], 4), trace.interval_text(place))
        title = VERDICT_TITLES[verdict] if entry.is_current else "Out of date"
        yield _coloured(title, LIGHT.of_severity(verdict))

    header = ["Sample", series.x.label, *(trace.title for trace in traces), "Verdict"]
    rows = (list(cells(place)) for place in range(len(series.entries))[start:end])
    table = _table([title.replace(": ", ":\n") for title in header], rows, _UNBROKEN)
    if end < series_rows(series):
        return table
    return table + _titled("Findings", findings_html(series_findings(series.entries), LIGHT))


def _with_limits(value: str, limits: str) -> str:
    below = f'<br><span style="font-size:6.5pt">{_coloured(limits, LIGHT.muted)}</span>'
    return escape(value) + below * bool(limits)


def _titled(title: str, html: str) -> str:
    style = f"color:{LIGHT.accent}; font-weight:bold; margin-top:8px; margin-bottom:2px"
    return f'<p style="{style}">{title}</p>{html}' if html else ""


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], cell_style: str = "") -> str:
    """The cells are HTML already."""

    def line(cells: Sequence[str]) -> str:
        sides = ("left", *["right"] * len(cells))
        border = f"border-bottom:1px solid {LIGHT.line}; {cell_style}"
        parts = (
            f'<td align="{s}" style="{border}">{c}</td>' for s, c in zip(sides, cells, strict=False)
        )
        return f"<tr>{''.join(parts)}</tr>"

    lines = "".join(map(line, rows))
    top = line([_coloured(title, LIGHT.muted) for title in header])
    style = 'width="100%" cellspacing="0" cellpadding="2" style="border-collapse:collapse"'
    return f"<table {style}>{top}{lines}</table>" if lines else ""


def _parts_table(parts: dict[str, list[Quantity]], bounds: Sequence[str] = ()) -> str:
    header = ["", *["Bounds"] * bool(bounds), *(n.label for n in next(iter(parts.values()), ()))]
    rows = (
        [
            escape(name),
            *bounds[at : at + 1],
            *(_with_limits(n.text, n.interval_text) for n in numbers),
        ]
        for at, (name, numbers) in enumerate(parts.items())
    )
    if len(header) <= _ROOMY_COLUMNS:
        return _table(header, rows)
    narrow = ([cell.replace(" decades", " dec") for cell in cells] for cells in rows)
    return _table(["\n".join(title.rsplit(" ", 1)) for title in header], narrow, _UNBROKEN)


def _bounds(entry: Entry) -> Iterator[str]:
    """Of each region, in the order of the entry's numbers."""
    kernels, names = entry.measurement.kernels, quantity_names(entry.measurement.kernels)

    def written(values: Iterable[float], units: Iterable[str]) -> list[str]:
        return [
            format_quantity(v, u).replace(" ", "\xa0") for v, u in zip(values, units, strict=True)
        ]

    for region in (*entry.regions, *cutoff_regions(entry.cutoffs, kernels[0])):
        if region.dimensions != len(kernels):
            continue
        corners = [", ".join(written(c, (k.unit for k in kernels))) for c in region.corners]
        lines = [f"Corners ({', '.join(names)})"] * bool(corners)
        lines += [" ".join(f"({c})" for c in corners[n : n + 2]) for n in range(0, len(corners), 2)]
        for name, kernel, ends in zip(names, kernels, region.bounds, strict=False):
            low, high = written(ends, [kernel.unit] * 2)
            span = f"below {high}" if not ends[0] else f"{low} to {high}"
            lines.append(f"{name} {f'above {low}' if math.isinf(ends[1]) else span}")
        yield "<br>".join(map(escape, lines))


def _record(entry: Entry) -> Iterator[tuple[str, str]]:
    (result, _), measurement = entry.solved(), entry.measurement
    yield "Source", measurement.source or "no file"
    if measurement.checksum:
        yield "SHA-256", measurement.checksum
    if line := measurement.line:
        yield "Region", f"{line.span[1]:.3f} to {line.span[0]:.3f} ppm of {line.sample}"
    yield (
        "Settings",
        "; ".join([*settings_texts(result, _ALWAYS_STATED), "all others as by default"]),
    )
    if (other := entry.drained) is not None:
        drained, assessment = other.solved()
        facts = [other.name, other.measurement.source, other.measurement.checksum]
        facts += [VERDICT_TITLES[assessment.verdict], f"SNR {format_number(assessment.snr)}"]
        yield "Desaturated", "; ".join(filter(None, [*facts, *settings_texts(drained)]))
    ranges = []
    for name, kernel, axis in zip(
        quantity_names(result.kernels), result.kernels, result.grid, strict=True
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
        if customary := ", ".join(CONSTANTS[name].label for name in entry.porous.customary):
            yield "Not calibrated", f"The customary values of {customary}"
        yield "Constants", "; ".join([*constants, f"Pore shape {entry.porous.pore_shape}"])


def _remarks(entry: Entry, said: Collection[str]) -> Iterator[tuple[str, str]]:
    _, assessment = entry.solved()
    yield from ((f.severity, f.message) for f in assessment.findings if f.message not in said)
    if said:
        yield "note", "What holds for all samples is under the table of the series."
    yield from (("note", f"{test.name}: {test.message}") for test in entry.peak_tests)
    if assessment.single_exponential:
        yield "note", ONE_EXPONENTIAL
    if entry.uncertainty is not None:
        yield "note", CAVEAT


def body(entry: Entry, said: Collection[str] = ()) -> str:
    fit = (each for each in entry.quantities if each.section == "fit")
    left = _titled(
        "Distribution", quantities_html(main_numbers(entry.quantities), LIGHT.muted, True)
    )
    right = _titled("Fit", quantities_html(fit, LIGHT.muted))
    peaks = {} if entry.solved()[1].is_one_line else by_owner(entry.quantities, "peak")
    if first := headline(entry.quantities):
        rest = (each for each in entry.quantities if each.section == "porous" and each not in first)
        left = _titled("Core analysis", quantities_html(first, LIGHT.muted, strong=True)) + left
        right = _titled("Porous media", quantities_html(rest, LIGHT.muted)) + right
    remarks = ((severity, "", text) for severity, text in _remarks(entry, said))
    header, terms = exponential_rows(entry)
    parts = (
        f'<table width="100%" cellspacing="0"><tr><td width="47%">{left}</td><td width="6%"></td>'
        f'<td width="47%">{right}</td></tr></table>',
        _titled("Peaks", _parts_table(peaks)),
        _titled("Regions", _parts_table(by_owner(entry.quantities, "region"), [*_bounds(entry)])),
        _titled(
            "Exponentials, ± standard error", _table(header, ([*map(escape, t)] for t in terms))
        ),
        _titled("Findings", findings_html(remarks, LIGHT) or "None."),
        _titled("Notes", escape(entry.notes).replace("\n", "<br>")),
        _titled("Record", pairs_html(_record(entry), LIGHT.muted, breaks=False)),
    )
    return "".join(parts)
