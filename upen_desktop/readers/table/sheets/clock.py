"""Times written as a clock shows them, such as 12/31/2024 19:00:00.001264."""

from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.context import Reading
from upen_desktop.readers.table.sheets.cells import BLANK, TIME, clock_seconds
from upen_desktop.readers.table.sheets.sheet import Sheet

_TURNS = (3600, 12 * 3600, 24 * 3600)  # after which a clock starts again
_LOOKED_AT = 20


def clock_columns(sheet: Sheet) -> list[int]:
    rows = np.flatnonzero(np.isfinite(sheet.values[:400]).any(axis=1))
    rows = rows[rows.size // 2 :][:_LOOKED_AT]
    stamped = [
        column
        for row in rows
        if ":" in sheet.written(int(row))
        for column, cell in enumerate(sheet.cells(int(row)))
        if np.isfinite(clock_seconds(cell))
    ]
    return sorted(n for n in set(stamped) if stamped.count(n) > rows.size / 2)


def with_clock_times(reading: Reading, sheet: Sheet, columns: list[int]) -> Sheet:
    """The stamps as seconds, where they are fine enough to tell one row from the next."""
    more = [(0, 0), (0, max(columns[-1] + 1 - sheet.values.shape[1], 0))]
    values = np.pad(sheet.values, more, constant_values=np.nan)
    holds = np.pad(sheet.holds, more, constant_values=BLANK)
    rows = np.flatnonzero((holds != BLANK).any(axis=1))
    written = [sheet.cells(int(row)) for row in rows]
    for column in columns:
        stamps = np.array([clock_seconds("".join(cells[column : column + 1])) for cells in written])
        found = np.isfinite(stamps)
        times = _without_turns(stamps[found])
        if times.size < 3 or np.mean(np.diff(times) != 0) < 0.9:
            continue
        if times[0] > np.ptp(times):  # else they are durations already
            times = np.round(times - times[0], 9)
            report_stamps(reading)
        values[rows[found], column], holds[rows[found], column] = times, TIME
    return replace(sheet, values=values, holds=holds)


def report_stamps(reading: Reading) -> None:
    reading.note(
        "clock-times",
        "The times are stamps of a clock, and were counted from the first. If that point "
        "came later than time zero, the fastest components are too small.",
    )


def _without_turns(stamps: Array) -> Array:
    steps = np.diff(stamps)
    for turn in _TURNS if steps.size else ():
        turned = (steps < 0) & (steps + turn >= 0) & (steps + turn < 100 * np.median(steps))
        stamps = stamps + turn * np.append(0, np.cumsum(turned))
        steps = np.diff(stamps)
    return stamps
