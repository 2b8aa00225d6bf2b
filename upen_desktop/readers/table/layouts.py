"""Tables that are more than curves side by side: stacked, turned, or with two axes."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.readers.guesses import is_log_spaced
from upen_desktop.readers.table.blocks import Block
from upen_desktop.readers.table.cells import TEXT
from upen_desktop.readers.table.roles import is_counter
from upen_desktop.readers.table.sheet import Sheet
from upen_desktop.readers.table.titles import names_an_axis

_MOST_TURNED_ROWS = 200


def upright(sheet: Sheet) -> Sheet:
    """A table whose curves run along rows, turned so that they run down columns."""
    numeric = np.isfinite(sheet.values)
    rows = np.flatnonzero(numeric.sum(axis=1) >= 6)
    if (
        not 2 <= rows.size <= _MOST_TURNED_ROWS
        or np.count_nonzero(numeric.any(axis=1)) > rows.size + 5
    ):
        return sheet
    start = int(np.argmax(numeric[rows].any(axis=0)))
    written = [sheet.cells(int(row)) for row in rows]
    labelled = start > 0 and np.all(sheet.holds[rows, start - 1] == TEXT)
    if labelled:
        labelled = (
            names_an_axis(written[0][start - 1]) and len({row[start - 1] for row in written}) > 1
        )
    if not labelled and (
        rows.size > 3 or not numeric[rows, start].all() or numeric[rows[0]].sum() < 10
    ):
        return sheet
    return Sheet(
        sheet.values[rows].T,
        sheet.holds[rows].T,
        lambda column: [row[column] if column < len(row) else "" for row in written],
        lambda column: column + 1,
    )


def runs_one_way(values: Array) -> bool:
    steps = np.diff(values)
    return bool(steps.size and (np.all(steps > 0) or np.all(steps < 0)))


def stacked(block: Block) -> list[tuple[str, Block]]:
    """Curves one below another, each with its label if it has one.

    A curve ends where the first column starts again after a blank row, a title or a new label.
    """
    sheet, rows = block.sheet, block.rows
    axis = sheet.values[rows, block.columns[0]]
    steps = np.diff(axis)
    direction = np.sign(np.nanmedian(steps)) if np.isfinite(steps).any() else 0
    turns = np.flatnonzero(steps * direction < 0) + 1
    edges = [0, *turns, rows.size]
    if not turns.size or min(np.diff(edges)) < MIN_AXIS_POINTS:
        return [("", block)]
    worded = np.flatnonzero((sheet.holds[rows] == TEXT).mean(axis=0) > 0.9)

    def label(place: int) -> str:
        cells = sheet.cells(int(rows[place]))
        return " ".join(cells[n].strip() for n in worded if n < len(cells))

    if not all(rows[turn] > rows[turn - 1] + 1 or label(turn) != label(turn - 1) for turn in turns):
        return [("", block)]
    return [
        (
            label(start),
            replace(block, rows=rows[start:end], top=rows[start - 1] + 1 if start else 0),
        )
        for start, end in pairwise(edges)
    ]


def heads_a_matrix(first_row: Array, rows: int) -> bool:
    """Whether numbers that head columns are an axis, rather than the names of samples."""
    if first_row.size < 8 or not runs_one_way(first_row) or first_row.min() < 0:
        return False
    return first_row.size >= rows or (first_row.size >= 16 and not is_counter(first_row))


def as_matrix(first: Array, second: Array, signal: Array) -> tuple[Array, Array, Array] | None:
    """A long list of (first, second, signal) as two axes and a matrix, if it has every pair once."""
    (rows, row_of), (columns, column_of) = (
        np.unique(values, return_inverse=True) for values in (first, second)
    )
    places = row_of * columns.size + column_of
    if rows.size * columns.size != signal.size or np.unique(places).size != signal.size:
        return None
    matrix = np.empty(signal.size, signal.dtype)
    matrix[places] = signal
    return rows, columns, matrix.reshape(rows.size, columns.size)


def is_regular(values: Array) -> bool:
    """In even or in logarithmic steps, as a row of signal never is."""
    steps = np.diff(values)
    return bool(np.ptp(steps) < 0.1 * np.abs(steps).min()) or is_log_spaced(values)
