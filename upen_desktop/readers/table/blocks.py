"""The tables in a sheet, and their rows of data, apart from titles, comments and damage."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.steps import is_stepped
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

    def first_cells(self, most: int) -> list[list[str]]:
        """So many rows as they are written; fewer of a wide table."""
        rows = self.rows[: min(most, max(3, 2000 // self.columns.size))]
        return [self.sheet.cells(row) for row in rows.tolist()]


def find_blocks(reading: Reading, sheet: Sheet) -> list[Block]:
    """Side by side or one below another. A few numbers beside a table are settings or results."""
    numeric, blocks = np.isfinite(sheet.values), list[Block]()
    for columns in _bands(sheet, numeric):
        band = sheet.part(range(len(numeric)), columns)
        pieces = _pieces(band, numeric[:, columns.start : columns.stop])
        longest, top, start = max(rows.size for rows, _ in pieces), 0, 0
        for rows, title in pieces:
            end = len(numeric) if rows is pieces[-1][0] else rows[-1] + 1
            has_steps = not title or any(map(names_an_axis, title))
            if rows.size >= min(longest, MIN_AXIS_POINTS if has_steps else max(6, longest / 10)):
                found = find_block(reading, band.part(range(start, end), range(len(columns))))
                blocks.append(Block(sheet, found.rows + start, found.columns + columns.start, top))
            elif blocks or rows.size >= MIN_AXIS_POINTS:  # else they belong to the header
                report_dropped(reading, sheet, rows, "standing outside the table")
            top, start = end if blocks or rows.size >= MIN_AXIS_POINTS else top, end
    return blocks


def _bands(sheet: Sheet, numeric: Array) -> list[range]:
    """Tables side by side are apart if each has its own steps, which start in another row."""
    filled = np.flatnonzero(numeric[:5000].any(axis=0))
    runs = np.split(filled, np.flatnonzero(np.diff(filled) > 1) + 1)
    edges, first = [0], runs[0]
    for run in runs[1:]:
        starts = numeric[:, [first[0], run[0]]].argmax(axis=0)
        if min(first.size, run.size) > 1 and np.ptp(starts) and is_stepped(sheet.values[:, run[0]]):
            edges, first = [*edges, int(filled[filled < run[0]][-1]) + 1], run
    return [range(*ends) for ends in pairwise([*edges, numeric.shape[1]])]


def _pieces(sheet: Sheet, numeric: Array) -> list[tuple[Array, list[str]]]:
    """Rows of numbers with the words above them, cut where steps start again or get a new title."""
    counts = _per_row(numeric)
    rows = np.flatnonzero(counts >= _least_numbers(counts))
    gaps = np.flatnonzero(np.diff(rows) > 1) + 1
    if not 0 < gaps.size <= max(rows.size / MIN_AXIS_POINTS, 20):
        return [(rows, [])]
    leads = numeric[rows].argmax(axis=1)
    steps = sheet.values[rows, leads]
    direction = np.sign(np.median(np.diff(steps)))

    def words_above(place: int) -> list[str]:
        between = range(rows[place - 1] + 1 if place else 0, rows[place])
        worded = (row for row in reversed(between) if TEXT in sheet.holds[row])
        return next((sheet.cells(row) for row in worded if not is_comment(sheet.written(row))), [])

    def are_steps(place: int) -> bool:
        """Of the rows that follow."""
        row = rows[place]
        return leads[place] > 0 and counts[row] > 4 and names_an_axis(sheet.cells(row)[0])

    cuts, titles = [0], [words_above(0)]
    for gap in gaps.tolist():
        if are_steps(gap - 1):
            continue
        step_back = (steps[gap - 1] - steps[gap]) * direction
        starts_again = step_back > 0.3 * np.ptp(steps[cuts[-1] : gap])
        has_moved = leads[gap] != leads[gap - 1] and min(gap - cuts[-1], rows.size - gap) > 2
        title = words_above(gap)
        is_titled = title != titles[-1] and any(map(names_an_axis, title))
        if starts_again or has_moved or is_titled or are_steps(gap):
            cuts, titles = [*cuts, gap], [*titles, title]
    return list(zip(np.split(rows, cuts[1:]), titles, strict=True))


def _least_numbers(counts: Array) -> int:
    return 2 if 2 * np.count_nonzero(counts > 1) > np.count_nonzero(counts == 1) else 1


def find_block(reading: Reading, sheet: Sheet) -> Block:
    numeric = np.isfinite(sheet.values)
    counts = _per_row(numeric)
    filled = numeric[counts >= _least_numbers(counts)].sum(axis=0)
    if filled.max(initial=0) < 2:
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
    steps, count = sheet.values[sound[:2], main], -1
    if sound.size >= 12 and steps[1] + 1 < steps[0] == sound.size - 1:  # the table's size
        report_dropped(reading, sheet, sound[:1], "standing outside the table")
        count, sound = sound[0], sound[1:]
    first, last = int(sound[0]), int(sound[-1])
    inside = np.zeros(counts.size, bool)
    inside[first : last + 1] = counts[first : last + 1] > 0
    for row in np.flatnonzero(wordy[first:last] & (counts[first:last] == 0))[:1000] + first:
        inside[row] = _is_damaged_data(sheet, row, main)
    for rows in (range(first - 1, -1, -1), range(last + 1, counts.size)):
        for row in rows:
            if _is_beside_brackets(sheet, row, columns):
                inside[row] = True
                break
            if row == count or not (counts[row] and _is_damaged_data(sheet, row, main)):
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
        return bool(np.mean(sheet.holds[numeric[:, column], column - 1] == TEXT) > 0.5)

    enough = np.flatnonzero(filled >= min(MIN_AXIS_POINTS, filled.max()))
    short = enough[(filled[enough] < filled.max() / 2) & (enough > 0)]
    return np.setdiff1d(enough, list(filter(is_side_note, short)), assume_unique=True)


def _heads_the_table(sheet: Sheet, row: int, columns: Array) -> bool:
    """Titles with numbers among them, the first row of a 2D table, or a count of points."""
    written, numbers = sheet.written(row), sheet.values[row, columns[1:]]
    if written.isdigit():
        return columns.size > 1
    if sheet.holds[row, columns[0]] == BLANK:
        apart = np.abs(numbers - sheet.values[row + 1, columns[1:]]).sum()
        is_a_curve_s_start = apart < 0.3 * np.abs(numbers).sum()
        return numbers.size > 2 and bool(np.all(np.diff(numbers) > 0)) and not is_a_curve_s_start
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
        lines = ", ".join(str(sheet.line(int(row))) for row in rows[:5]) + ", …" * (rows.size > 5)
        count = f"{rows.size:,} rows were" if rows.size > 1 else "1 row was"
        where = "lines" if rows.size > 1 else "line"
        told = f"{count} left out for {cause} ({where} {lines}). Check the file there."
        reading.note("dropped-rows", told)


def complete_rows(reading: Reading, text: str, columns: int, first_line: int = 1) -> Array:
    """An instrument's table of at least so many columns, less damaged rows, which are reported."""
    block = find_block(reading, sheet_of_text(reading, text, first_line))
    values = block.values
    if values.shape[1] < columns:
        raise reading.damage(
            f"its data have {values.shape[1]} columns of numbers instead of {columns}"
        )
    unread = np.flatnonzero((block.sheet.holds[block.rows] == TEXT).mean(axis=0) > 0.5)
    if unread.size:
        raise reading.damage(f"column {unread[0] + 1} of its data is not numbers")
    whole = np.isfinite(values).all(axis=1)
    report_dropped(reading, block.sheet, block.rows[~whole])
    return values[whole]


def whole_matrix(reading: Reading, name: str, text: str, first_line: int = 1) -> Array:
    """Numbers whose place gives their meaning, so that none may be missing."""
    sheet = sheet_of_text(reading, text, first_line)
    numeric = np.isfinite(sheet.values)
    rows, columns = np.flatnonzero(numeric.any(axis=1)), np.flatnonzero(numeric.any(axis=0))
    if not rows.size:
        raise reading.damage(f"{name} holds no numbers")
    used = np.flatnonzero((sheet.holds[rows[0] : rows[-1] + 1] != BLANK).any(axis=1)) + rows[0]
    gaps = np.argwhere(~numeric[np.ix_(used, columns)])
    if gaps.size:
        row, column = gaps[0]
        raise reading.damage(
            f"in line {sheet.line(int(used[row]))} of {name}, number {column + 1} of "
            f"{columns.size} is missing or unreadable: the file is cut off or damaged"
        )
    return sheet.values[np.ix_(used, columns)]
