"""The table of a spectrum's lines: for each its shift, its value and how sure that is."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from upen_desktop.nmr.lines import ShiftRegion, region_of
from upen_desktop.nmr.units import format_number
from upen_desktop.quality.assessment import VERDICT_TITLES
from upen_desktop.quality.quantities import Quantity
from upen_desktop.samples.entry import Entry


class LineRow(NamedTuple):
    entry: Entry
    region: ShiftRegion
    shift: float  # ppm
    value: Quantity | None  # the log-mean with its 95 % interval; None until it is inverted

    @property
    def verdict(self) -> str:
        if self.entry.result is None:
            return ""
        verdict = self.entry.solved()[1].verdict
        return VERDICT_TITLES[verdict] if self.entry.is_current else "Out of date"


def line_rows(entries: Iterable[Entry]) -> list[LineRow]:
    """Of the lines of one spectrum, from the highest shift down."""
    rows = [
        LineRow(entry, region_of(entry.measurement), entry.measurement.series.value, _value(entry))
        for entry in entries
        if entry.measurement.line and entry.measurement.series
    ]
    return sorted(rows, key=lambda row: -row.shift)


def line_texts(rows: Sequence[LineRow]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, as a person reads them."""
    value = f"{rows[0].entry.measurement.kernels[0].quantity} log-mean"
    totals = [row.entry.result.total if row.entry.result else math.nan for row in rows]
    whole = math.fsum(total for total in totals if total > 0)
    return ["Line", "Shift (ppm)", value, "95 % interval", "Share", "Verdict"], [
        [
            row.region.name or f"Line {number}",
            f"{row.shift:z.2f}",
            row.value.text if row.value else "",
            row.value.interval_text if row.value else "",
            f"{format_number(100 * total / whole, 2)} %" if total > 0 else "",
            row.verdict,
        ]
        for number, (row, total) in enumerate(zip(rows, totals, strict=True), 1)
    ]


def line_numbers(rows: Sequence[LineRow]) -> tuple[list[str], list[list[str | float | None]]]:
    """The same for a spreadsheet, in SI."""
    kernel = rows[0].entry.measurement.kernels[0]
    value = f"{kernel.quantity} log-mean ({kernel.unit})"
    header = ["Line", "Shift (ppm)", "From (ppm)", "To (ppm)", value, "95 % low", "95 % high"]
    return [*header, "Total", "Verdict"], [
        [
            *(row.entry.name, row.shift, row.region.low, row.region.high),
            row.value.value if row.value else None,
            *((row.value and row.value.interval) or (None, None)),
            row.entry.result.total if row.entry.result else None,
            row.verdict,
        ]
        for row in rows
    ]


def _value(entry: Entry) -> Quantity | None:
    means = (q for q in entry.quantities if q.section == "distribution" and "log_mean" in q.key)
    return next((mean for mean in means if mean.value > 0), None)
