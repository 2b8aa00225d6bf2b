"""Which way a table lies: its first row and its first column may each be steps, or labels."""

from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.context import Reading, guess_code
from upen_desktop.readers.evidence.steps import NO_AXIS, against_steps, is_even
from upen_desktop.readers.evidence.weighing import TITLE
from upen_desktop.readers.files.text import to_number
from upen_desktop.readers.table import foreign, sets, titles
from upen_desktop.readers.table.blocks import find_block, report_dropped
from upen_desktop.readers.table.header import read_header
from upen_desktop.readers.table.sheets.cells import TEXT
from upen_desktop.readers.table.sheets.parsing import SPACES
from upen_desktop.readers.table.stacked import read_columns
from upen_desktop.readers.table.titled import Table


def read_table(reading: Reading, table: Table) -> list[Measurement]:
    values, block, heads = table.values, table.block, _numbers_in_header(table)
    has_titles = heads is None and sum(map(bool, table.header.titles)) > 1
    if values.shape[1] < 4 or (has_titles and not reading.options.orientation):
        return read_columns(reading, table)
    # The corner holds a title or a filler, or is left out so that the first row is one short.
    first_row = values[0, :-1] if np.isnan(values[0, -1]) else values[0, 1:]
    top = first_row if heads is None else heads
    has_top = heads is not None or _are_steps(top, values[:2][-1, 1:])
    skipped = int(has_top and heads is None)
    rows, side = block.rows[skipped:], values[skipped:, 0]
    has_side = _are_steps(side, values[skipped:, 1])
    body = values[skipped:, int(has_side or has_top) :]
    given, corner = reading.options.orientation, table.header.titles[0]
    are_pairs = given == "row-pairs" or (not given and not has_top and _alternate(body))
    if are_pairs and (has_top or body.shape[1] % 2):
        cause = "its rows are not pairs of numbers. Choose another way"
        raise reading.question(cause, "orientation")
    body = body[:, ::2] + 1j * body[:, 1::2] if are_pairs else body
    names = titles.corner_titles(corner)
    if names[0] == names[1]:  # one title speaks of the echoes, or else of the first column
        names = ("", corner) if titles.kind_in(corner) == "t2" else (corner, "")
    down, across = sets.counted(len(body)), sets.counted(body.shape[1])
    if has_side:
        down = table.side(reading, (rows, block.columns[0]), side, names[0], corner)
    if has_top:
        row = block.rows[0] if skipped else table.header.row
        across = table.side(reading, (row, block.columns[1:]), top, names[1], corner)
    # Steps that are taken for signal would be a coincidence, and so would a row titled as an axis.
    is_titled = _first_row_is_titled(table)
    ways = {sets.COLUMNS: skipped * min(top.size - 3, 6) + TITLE * is_titled}
    if not (reading.options.columns or is_titled):
        ways |= {sets.MAP: 2.0 * skipped, sets.TURNED_MAP: 3.5 + 2 * skipped}
    is_numbered = has_side and not is_titled
    if top.size > 4:
        ways[sets.ROWS] = 1 + 3 * (heads is not None or is_numbered)
    matrix = sets.Matrix(down, across, body, table.clues)
    way = matrix.weighed(reading, ways) or sets.COLUMNS
    are_pairs &= way.orientation == "rows"
    if (way in (sets.ROWS, sets.TURNED_MAP) or are_pairs) and not (given or is_titled):
        told = f"The signal was taken to run along its {way.orientation}"
        told += ", with real and imaginary parts in turn." if are_pairs else "."
        reading.guess("orientation", "row-pairs" if are_pairs else way.orientation, told)
    if way.is_map:
        return [_read_map(reading, table, matrix, way, rows)]
    if way == sets.ROWS:
        turned = _turned(reading, table, heads is not None, is_numbered)
        if are_pairs:
            turned = Table.of_columns(table.name, [("", row) for row in body])
        header = replace(turned.header, unit=table.header.unit, parameters=table.header.parameters)
        return read_columns(reading, replace(turned, header=header))
    if heads is not None and not reading.options.kind and np.all(np.diff(heads) > 0):
        reading.note(
            guess_code("columns"),
            "The columns are headed by numbers, and were taken as separate curves. If those "
            "are the second axis of a 2D table, choose a 2D kind.",
        )
    return read_columns(reading, table)


def _are_steps(numbers: Array, following: Array) -> bool:
    """Unlike the first points of curves, which are near the points that follow."""
    are_near = np.nansum(np.abs(numbers - following)) < 0.2 * np.nansum(np.abs(following))
    return against_steps(numbers) < NO_AXIS and (is_even(numbers) or not are_near)


def _numbers_in_header(table: Table) -> Array | None:
    """The numbers that head the columns after the first, if nearly all are numbers."""
    sheet, row, columns = table.block.sheet, table.header.row, table.block.columns
    if row is None or columns.size < 4:
        return None
    in_place = sheet.values[row, columns[1:]]
    if np.isfinite(in_place).all():
        return in_place
    # Between spaces, the words of the corner shift the row.
    numbers = [value for value in map(to_number, sheet.cells(row)) if value is not None]
    if len(numbers) == columns.size - 1:
        return np.array(numbers)
    return in_place if sheet.separator != SPACES and np.isfinite(in_place).mean() > 0.8 else None


def _first_row_is_titled(table: Table) -> bool:
    sheet, rows, left = table.block.sheet, table.block.rows[:2], table.block.columns[0] - 1
    if left < 0 or np.any(sheet.holds[rows, left] != TEXT):
        return False
    first, second = (sheet.cells(int(row))[left] for row in rows[[0, -1]])
    return titles.names_an_axis(first) and first != second


def _alternate(rows: Array) -> bool:
    """Whether two different curves take turns along the rows."""
    next_one, next_but_one = (np.nansum(np.abs(rows[:, n:] - rows[:, :-n])) for n in (1, 2))
    return rows.shape[1] % 2 == 0 and next_one > max(2 * next_but_one, np.nansum(np.abs(rows)) / 2)


def _turned(reading: Reading, table: Table, is_headed: bool, is_numbered: bool) -> Table:
    """With its rows as columns. Numbers that only label the rows become titles."""
    sheet = table.block.sheet.turned([table.header.row] * is_headed + table.block.rows.tolist())
    if is_numbered:
        sheet.values[table.block.columns[0]], sheet.holds[table.block.columns[0]] = np.nan, TEXT
    block = find_block(reading, sheet)
    return Table(table.name, block, read_header(block))


def _read_map(
    reading: Reading, table: Table, matrix: sets.Matrix, way: sets.Way, rows: Array
) -> Measurement:
    down, across, values, _ = matrix
    foreign.refuse_other_axis(reading, table.header.titles[0])
    heads = [table.header.titles[0], *(f"{value:g}" for value in across.values)]
    reading.show(heads, np.column_stack([down.values, values.real]))
    if not (headed := np.isfinite(across.values)).all():
        reading.note(
            "dropped-columns",
            f"{np.count_nonzero(~headed)} of {headed.size} columns were left out, because the "
            "first row has no number for them. Check the file there.",
        )
    # A train may end early, but a gap in one costs the table that row.
    known, along = np.isfinite(values[:, headed]), int(way == sets.MAP)
    goes_on = np.flip(np.logical_or.accumulate(np.flip(known, along), along), along)
    whole = (known == goes_on).all(axis=1) & known.any(axis=1) & np.isfinite(down.values)
    report_dropped(reading, table.block.sheet, rows[~whole])
    down = down._replace(values=down.values[whole])
    across = across._replace(values=across.values[headed])
    sound = sets.Matrix(down, across, values[whole][:, headed], table.clues)
    return sound.as_map(reading, table.name, way, parameters=table.header.parameters)
