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
    exponential_rows,
    findings_html,
    pairs_html,
    quantities_html,
    series_findings,
)
from upen_desktop.gui.panels.status import ending_of
from upen_desktop.gui.plots.lines import PICTURE_KEY, Lines
from upen_desktop.gui.plots.series_view import Series
from upen_desktop.gui.toolkit.theme import LIGHT, SEVERITY_MARKS
from upen_desktop.nmr.kinds import kind_title, quantity_names
from upen_desktop.nmr.settings import DECLARATIONS
from upen_desktop.nmr.units import counted, format_number, format_quantity
from upen_desktop.quality.assessment import ONE_EXPONENTIAL, VERDICT_TITLES
from upen_desktop.quality.quantities import Quantity, by_owner, headline, main_numbers
from upen_desktop.quality.uncertainty import CAVEAT
from upen_desktop.samples.calibration import Calibration
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.line_table import line_texts
from upen_desktop.samples.names import Names
from upen_desktop.samples.words import kernel_text, settings_texts
from upen_desktop.storage.tables import Table
from upen_desktop.study import calibrating
from upen_desktop.study.groups import Groups

_LONGEST_NAME = 36
_ROOMY_COLUMNS, _NUMBERS_ABREAST = 8, 4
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


def _overview(title: str, *facts: str) -> str:
    line = _coloured(" · ".join(filter(None, (*facts, "A page for each follows"))), LIGHT.muted)
    return f'<b style="font-size:15pt">{escape(title)}</b><div style="margin-top:3px">{line}</div>'


def _verdicts(entries: Sequence[Entry]) -> list[str]:
    kinds = ", ".join(dict.fromkeys(kind_title(entry.measurement.kind) for entry in entries))
    verdicts = Counter(VERDICT_TITLES[entry.solved()[1].verdict] for entry in entries)
    return [kinds, *(f"{title}: {count}" for title, count in verdicts.items())]


def _plain_table(table: Table, cell_style: str = "") -> str:
    header, *rows = table.texts
    return _table(header, ([*map(escape, row)] for row in rows), cell_style)


def of_lines(lines: Lines) -> tuple[str, str]:
    """The heading and the text, as the next three give them too."""
    first, (zero, slope) = lines.rows[0].entry.measurement, lines.spectrum.phase
    assert first.line is not None
    how = first.line.processing
    title = _overview(
        first.line.sample,
        f"{kind_title(first.kind)}, {counted(len(lines.rows), 'line')}",
        f"phase {zero:z.0f}° and {slope:z.0f}°".replace("-", "−") + ", as set" * bool(how.phase),
        f"baseline {'corrected' if how.baseline else 'as measured'}",
        f"drift of {lines.spectrum.drift:.2g} Hz corrected" if lines.spectrum.drift else "",
    )
    table = _plain_table(Table(*line_texts(lines.rows)))
    return title, f"{table}<p>{_coloured(PICTURE_KEY, LIGHT.muted)}</p>"


def of_groups(groups: Groups) -> tuple[str, str]:
    title = f"{counted(len(groups.entries), 'sample')} in {counted(len(groups.members), 'group')}"
    remarks = findings_html(((severity, "", text) for severity, text in groups.remarks()), LIGHT)
    header, *rows = groups.table().texts
    blocks = (
        Table(header[:2] + header[part], [row[:2] + row[part] for row in rows])
        for part in (
            slice(at, at + _NUMBERS_ABREAST) for at in range(2, len(header), _NUMBERS_ABREAST)
        )
    )
    members = ((name, ", ".join(e.name for e, _ in own)) for name, own in groups.members.items())
    return _overview(title, *_verdicts(groups.entries)), (
        "<br>".join(_plain_table(block, _UNBROKEN) for block in blocks)
        + _titled("Remarks", remarks)
        + _titled("Samples", pairs_html(members, LIGHT.muted))
    )


def of_calibration(made: Calibration, entries: Sequence[Entry]) -> tuple[str, str]:
    facts = pairs_html(calibrating.facts(made), LIGHT.muted)
    table = _titled("Samples", _plain_table(calibrating.predictions(made, entries)))
    return _overview(f"Calibration of {made.column}", *_verdicts(entries)), facts + table


def of_series(series: Series) -> tuple[str, str]:
    """The numbers that the trend draws, and the findings."""
    names = Names(entry.name for entry in series.entries)
    traces = [trace for pane in series.panes for trace in pane.traces]

    def cells(place: int, entry: Entry) -> Iterator[str]:
        verdict = entry.solved()[1].verdict
        name = names.short(entry.name, lambda text: len(text) <= _LONGEST_NAME)
        yield escape(name[:_LONGEST_NAME])
        yield f"{series.positions[place]:.4g}"
        for trace in traces:
            yield _with_limits(format_number(trace.values[place], 4), trace.interval_text(place))
        title = VERDICT_TITLES[verdict] if entry.is_current else "Out of date"
        yield _coloured(title, LIGHT.of_severity(verdict))

    header = ["Sample", series.x.label, *(trace.title for trace in traces), "Verdict"]
    table = _table(header, ([*cells(*each)] for each in enumerate(series.entries)), _UNBROKEN)
    has_intervals = any(np.isfinite(trace.intervals).any() for trace in traces)
    title = _overview(
        f"Series of {counted(len(series.entries), 'sample')}",
        *_verdicts(series.entries),
        "Bars and ranges are 95 % intervals" * has_intervals,
    )
    return title, table + _titled("Findings", findings_html(series_findings(series.entries), LIGHT))


def common_notes(entries: Sequence[Entry]) -> set[str]:
    """Those that every sample has word for word. The series' own page says them."""
    found = [{f.message for f in e.solved()[1].findings if f.severity == "note"} for e in entries]
    return set.intersection(*found or [set()])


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
    top = line([_coloured(title.replace(": ", ":\n"), LIGHT.muted) for title in header])
    style = 'width="100%" cellspacing="0" cellpadding="2" style="border-collapse:collapse"'
    return f"<table {style}><thead>{top}</thead>{lines}</table>" if lines else ""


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
    if measurement.kernel:
        yield "Kernel", kernel_text(measurement.kernel)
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
    ranks = (each for each in entry.quantities if each.section == "percentile")
    left += quantities_html(ranks, LIGHT.muted)
    right = _titled("Fit", quantities_html(fit, LIGHT.muted))
    right += _titled("Own columns", pairs_html(filter(all, entry.columns.items()), LIGHT.muted))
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
