"""The rows of a sheet that are data, apart from titles, comments, footers and damage."""

import re
from dataclasses import dataclass

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.readers.context import COPY_AGAIN, Reading
from upen_desktop.readers.table.sheets.cells import BLANK, TEXT
from upen_desktop.readers.table.sheets.parsing import is_comment
from upen_desktop.readers.table.sheets.sheet import Sheet, sheet_of_text
from upen_desktop.readers.table.titles import names_an_axis

_MISTYPED = re.compile(r"(?!.*\d[-/.:]\d+[-/.:]\d)(.*[^\w^(\[-])?[-+]?\d")  # a number, but no date
_IN_A_LIST = re.compile(
    r"[\[({] ?[-+]?[\d.,]+(e[-+]?\d+)?$|^[-+]?[\d.,]+(e[-+]?\d+)? ?[\])}]", re.I
)


@dataclass(frozen=True, eq=False)
class Block:
    """The rows and columns of a sheet that hold a table's numbers, some perhaps damaged."""

    sheet: Sheet
    rows: Array
    columns: Array
    top: int = 0  # where its header may start

    @property
    def values(self) -> Array:
        return self.sheet.values.take(self.rows, axis=0).take(self.columns, axis=1)


def find_block(reading: Reading, sheet: Sheet) -> Block:
    numeric = np.isfinite(sheet.values)
    counts = _per_row(numeric)
    least = 2 if 2 * np.count_nonzero(counts > 1) > np.count_nonzero(counts == 1) else 1
    filled = numeric[counts >= least].sum(axis=0)
    if filled.max() < 2:
        raise reading.refusal(
            "it holds no table of numbers. Open a table with a column of times and a column of "
            "signal, or an instrument's own file."
        )
    columns = _data_columns(sheet, numeric, filled)
    main = columns[np.argmax(filled[columns] >= filled.max() / 2)]
    wordy = _per_row(sheet.holds[:, columns] == TEXT) > 0
    counts = _per_row(numeric[:, columns])
    sound = np.flatnonzero(numeric[:, main] & ~wordy & (counts >= min(2, columns.size)))
    if not sound.size:
        raise reading.refusal(
            "no row holds only numbers in the columns of the table. Remove the text among them."
        )
    strays = _strays(sheet, sound, main, wordy)
    report_dropped(reading, sheet, sound[strays], "standing outside the table")
    strays, sound = sound[strays].tolist(), np.delete(sound, strays)
    first, last = _after_late_header(sheet, sound, wordy & (counts == 0)), int(sound[-1])
    inside = np.zeros(counts.size, bool)
    inside[first : last + 1] = counts[first : last + 1] > 0
    for row in np.flatnonzero(wordy[first:last] & (counts[first:last] == 0))[:1000] + first:
        inside[row] = _is_damaged_data(sheet, row, main)
    for rows in (range(first - 1, -1, -1), range(last + 1, counts.size)):
        for row in rows:
            if _is_beside_brackets(sheet, row, columns):
                inside[row] = True
                break
            if row in strays or not (counts[row] and _is_damaged_data(sheet, row, main)):
                break
            if row < first and _heads_the_table(sheet, row, columns):
                break
            inside[row] = True
    return Block(sheet, np.flatnonzero(inside), columns)


def _per_row(flags: Array) -> Array:
    """How many are set. For a few columns, this is far quicker than a sum along the rows."""
    return np.ascontiguousarray(flags.T).sum(axis=0)


def _data_columns(sheet: Sheet, numeric: Array, filled: Array) -> Array:
    def is_side_note(column: int) -> bool:
        """A few numbers beside the table, each with a label to its left."""
        labelled = sheet.holds[numeric[:, column], column - 1] == TEXT
        return bool(column and filled[column] < filled.max() / 2 and labelled.mean() > 0.5)

    enough = np.flatnonzero(filled >= min(MIN_AXIS_POINTS, filled.max()))
    return np.array([column for column in enough.tolist() if not is_side_note(column)])


def _strays(sheet: Sheet, sound: Array, main: int, wordy: Array) -> list[int]:
    """Numbers that break the order of a long table: its size above it, or results below a title."""
    if sound.size < 12:
        return []
    steps = sheet.values[sound, main]
    start = int(steps[0] == sound.size - 1 and steps[0] > steps[1])
    titled = [n for n in range(sound.size - 2, sound.size) if wordy[sound[n - 1] : sound[n]].any()]
    end = titled[0] if titled and steps[titled[0]] < steps[titled[0] - 1] else sound.size
    in_order = np.all(np.diff(steps[start:end]) > 0)
    return [*range(start), *range(end, sound.size)] if in_order else []


def _after_late_header(sheet: Sheet, sound: Array, wordy: Array) -> int:
    """The first row of data: a few rows of numbers above the column titles are settings."""
    if sound.size >= 12:
        for row in np.flatnonzero(wordy[sound[0] : sound[2]])[::-1][:20] + sound[0]:
            if names_an_axis(sheet.written(row)):
                return int(sound[sound > row][0])
    return int(sound[0])


def _heads_the_table(sheet: Sheet, row: int, columns: Array) -> bool:
    """Titles with numbers among them, the first row of a 2D table, or a count of points."""
    written, numbers = sheet.written(row), sheet.values[row, columns[1:]]
    if written.isdigit():
        return columns.size > 1
    if sheet.holds[row, columns[0]] == BLANK:
        return numbers.size > 2 and bool(np.all(np.diff(numbers) > 0))
    return names_an_axis(written)


def _is_beside_brackets(sheet: Sheet, row: int, columns: Array) -> bool:
    """Whether a row of no numbers has the first or the last entry of a list in each cell."""
    cells = sheet.cells(row)
    return all(n < len(cells) and _IN_A_LIST.search(cells[n].strip(' "')) for n in columns[:9])


def _is_damaged_data(sheet: Sheet, row: int, main: int) -> bool:
    """Whether a row was meant as numbers, unlike a title, a comment or a total."""
    cells = sheet.cells(row)
    if is_comment(sheet.written(row)) or main >= len(cells):
        return False
    if sheet.holds[row, main] == BLANK:
        return not any(sheet.holds[row, :main] == TEXT)
    if sheet.holds[row, main] != TEXT:
        return True
    return bool(_MISTYPED.match(cells[main].strip(' "')))


def report_dropped(
    reading: Reading, sheet: Sheet, rows: Array, cause: str = "a missing or unreadable number"
) -> None:
    if rows.size:
        lines = ", ".join(str(sheet.line(int(row))) for row in rows[:5])
        count, where = (
            ("1 row was", "line") if rows.size == 1 else (f"{rows.size:,} rows were", "lines")
        )
        reading.note(
            "dropped-rows",
            f"{count} left out for {cause} ({where} {lines}"
            f"{', …' if rows.size > 5 else ''}). Check the file there.",
        )


def complete_rows(reading: Reading, text: str, columns: int, first_line: int = 1) -> Array:
    """An instrument's table of at least so many columns, less damaged rows, which are reported."""
    block = find_block(reading, sheet_of_text(reading, text, first_line))
    values = block.values
    if values.shape[1] < columns:
        raise reading.refusal(
            f"its data have {values.shape[1]} columns of numbers instead of {columns}. {COPY_AGAIN}"
        )
    unread = np.flatnonzero((block.sheet.holds[block.rows] == TEXT).mean(axis=0) > 0.5)
    if unread.size:
        raise reading.refusal(f"column {unread[0] + 1} of its data is not numbers. {COPY_AGAIN}")
    whole = np.isfinite(values).all(axis=1)
    report_dropped(reading, block.sheet, block.rows[~whole])
    return values[whole]


def whole_matrix(reading: Reading, name: str, text: str, first_line: int = 1) -> Array:
    """Numbers whose place gives their meaning, so that none may be missing."""
    sheet = sheet_of_text(reading, text, first_line)
    numeric = np.isfinite(sheet.values)
    rows, columns = np.flatnonzero(numeric.any(axis=1)), np.flatnonzero(numeric.any(axis=0))
    if not rows.size:
        raise reading.refusal(f"{name} holds no numbers. {COPY_AGAIN}")
    used = np.flatnonzero((sheet.holds[rows[0] : rows[-1] + 1] != BLANK).any(axis=1)) + rows[0]
    gaps = np.argwhere(~numeric[np.ix_(used, columns)])
    if gaps.size:
        row, column = gaps[0]
        raise reading.refusal(
            f"in line {sheet.line(int(used[row]))} of {name}, number {column + 1} of "
            f"{columns.size} is missing or unreadable: the file is cut off or damaged. {COPY_AGAIN}"
        )
    return sheet.values[np.ix_(used, columns)]
