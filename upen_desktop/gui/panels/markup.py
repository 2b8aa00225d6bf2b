"""Numbers and parameters as small tables, for the panels and the report alike."""

import math
from collections.abc import Iterable, Sequence
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from upen_desktop.gui.plots.canvas.scale import format_share
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.theme import SEVERITY_MARKS, Colours
from upen_desktop.gui.toolkit.widgets import label, set_message
from upen_desktop.nmr.units import format_number, format_quantity
from upen_desktop.quality.assessment import shared_findings
from upen_desktop.quality.quantities import Quantity
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.words import without_flags

_MOST_FINDINGS = 3
_LONGEST_WORD = 18
_BREAK = "\u200b"


def breakable(text: str) -> str:
    """The text with places to break inside long words, such as paths."""
    return " ".join(
        _BREAK.join(word[at : at + 6] for at in range(0, len(word), 6))
        if len(word) > _LONGEST_WORD
        else word
        for word in text.split(" ")
    )


def sentences(message: str) -> str:
    """A finding's message, with no flag, and no line break before a per cent sign."""
    return without_flags(message).replace(" %", "\xa0%")


def markup_label() -> QLabel:
    """A label for the tables of this module, in which all other text is escaped."""
    result = label(wrap=True)
    result.setTextFormat(Qt.TextFormat.RichText)
    return result


def pairs_html(pairs: Iterable[tuple[str, str]], muted: str, breaks: bool = True) -> str:
    """Without `breaks`, a path or a checksum can be copied from the page as it is."""
    wrapped = breakable if breaks else str
    rows = "".join(
        f'<tr><td style="color:{muted}; padding-right:10px">{escape(wrapped(name))}</td>'
        f"<td>{escape(wrapped(value))}</td></tr>"
        for name, value in pairs
    )
    return rows and f'<table cellspacing="0" cellpadding="1">{rows}</table>'


def quantities_html(numbers: Iterable[Quantity], muted: str, strong: bool = False) -> str:
    """Each number on a line, with its interval beside it where there is room, else below."""
    rows = []
    for number in numbers:
        value = f"<b>{escape(number.text)}</b>" if strong else escape(number.text)
        if number.interval:
            interval = escape(number.interval_text).replace(" ", "&nbsp;")
            value += f'&#8203;<span style="color:{muted}"> ({interval})</span>'
        rows.append(f'<tr><td>{escape(number.label)}</td><td align="right">{value}</td></tr>')
    return (
        f'<table width="100%" cellspacing="0" cellpadding="1">{"".join(rows)}</table>'
        if rows
        else ""
    )


def findings_html(rows: Iterable[tuple[str, str, str]], colours: Colours) -> str:
    """Each row is a severity, whom it concerns if that needs saying, and a message."""
    html = "".join(
        f'<tr><td width="14" style="color:{colours.of_severity(severity)}">'
        f'{SEVERITY_MARKS[severity]}</td><td><span style="color:{colours.muted}">'
        f"{escape(f'{whose}: ') * bool(whose)}</span>{escape(sentences(message))}</td></tr>"
        for severity, whose, message in rows
    )
    return f'<table cellspacing="0" cellpadding="1">{html}</table>' if html else ""


def show_findings(target: QLabel, rows: Sequence[tuple[str, str, str]]) -> None:
    """The first few, in a `markup_label`."""
    shown = [(severity, breakable(whose), breakable(text)) for severity, whose, text in rows]
    if (more := len(rows) - _MOST_FINDINGS) > 1:
        shown[_MOST_FINDINGS:] = [("note", "", f"And {more} more: the report lists them all.")]
    set_message(target, findings_html(shown, theme.colours()))


def series_findings(entries: Sequence[Entry]) -> list[tuple[str, str, str]]:
    """Rows for `findings_html`: each finding once, with the samples that have it."""
    rows: list[tuple[str, str, str]] = []
    for finding, names in shared_findings((e.name, e.solved()[1].findings) for e in entries):
        whose = f"All {len(names)}" if len(names) == len(entries) else f"{len(names)} samples"
        if sum(finding in entry.solved()[1].findings for entry in entries) < len(names):
            whose += f", such as {names[0]}"  # whose numbers the message gives
        rows.append((finding.severity, whose if names[1:] else names[0], finding.message))
    return rows


def exponential_rows(entry: Entry) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, as plain text."""

    def with_error(value: float, error: float, unit: str = "") -> str:
        relative = abs(100 * error / value) if value else math.inf
        spread = format_number(relative, 2) if relative < 1000 else "∞"
        return f"{format_quantity(value, unit, 4)} ±{spread}%"

    kernel = entry.measurement.kernels[0]
    rows = [
        [
            with_error(term.value, term.value_error, kernel.unit),
            with_error(term.amplitude, term.amplitude_error),
            format_share(term.share),
        ]
        for term in (entry.exponentials.terms if entry.exponentials else ())
    ]
    return [kernel.quantity, "Amplitude", "Share"], rows
