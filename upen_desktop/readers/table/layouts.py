"""Tables that are more than curves side by side: stacked, turned, or listed point by point."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.readers.table.blocks import Block
from upen_desktop.readers.table.sheets.cells import TEXT
from upen_desktop.readers.table.sheets.sheet import Sheet
from upen_desktop.readers.table.titles import names_an_axis
from upen_desktop.readers.table.traits import is_curve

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
    if start > 0 and np.all(sheet.holds[rows, start - 1] == TEXT):
        labels = [row[start - 1] for row in written]
        is_turned = names_an_axis(labels[0]) and len(set(labels)) > 1
        is_turned = is_turned or _are_bare_curves(sheet.values[rows, start:])
    else:
        is_turned = rows.size <= 3 and numeric[rows, start].all() and numeric[rows[0]].sum() >= 10
        is_turned = is_turned or _are_bare_curves(sheet.values[rows, start:])
    if not is_turned:
        return sheet
    return Sheet(
        sheet.values[rows].T,
        sheet.holds[rows].T,
        lambda column: [row[column] if column < len(row) else "" for row in written],
        lambda column: column + 1,
    )


def _are_bare_curves(rows: Array) -> bool:
    """Whether long rows are curves from their first number on, with no axis down the side."""
    if rows.shape[1] < max(4 * len(rows), 30) or not np.isfinite(rows[:, :2]).all():
        return False
    first, second = rows[1:, :2].T
    goes_on = np.abs(first - second) < 0.3 * np.nanmax(np.abs(rows[1:, 1:]), axis=1)
    return bool(goes_on.all() and np.mean([is_curve(row) for row in rows[1:20]]) > 0.5)


def stacked(block: Block) -> list[tuple[str, Block]]:
    """Curves one below another, each with its label or else its number.

    A curve ends where the first column starts again after a blank row, a title or a new label.
    Labelled curves may also take turns, step by step.
    """
    sheet, rows = block.sheet, block.rows
    axis = sheet.values[rows, block.columns[0]]
    steps = np.diff(axis)
    direction = np.sign(np.nanmedian(steps)) if np.isfinite(steps).any() else 0
    turns = (np.flatnonzero(steps * direction < 0) + 1).tolist()
    edges = [0, *turns, rows.size]
    takes_turns = 2 * np.count_nonzero(steps == 0) >= steps.size
    if not takes_turns and (not turns or min(np.diff(edges)) < MIN_AXIS_POINTS):
        return [("", block)]
    worded = np.flatnonzero((sheet.holds[rows] == TEXT).mean(axis=0) > 0.9)

    def label(place: int) -> str:
        cells = sheet.cells(int(rows[place]))
        return " ".join(cells[n].strip() for n in worded if n < len(cells))

    if takes_turns:
        labels = np.array([label(place) for place in range(rows.size)] if worded.size else [""])
        names = dict.fromkeys(labels.tolist())
        if not 1 < len(names) <= rows.size / MIN_AXIS_POINTS:
            return [("", block)]
        return [(name, replace(block, rows=rows[labels == name])) for name in names]
    if not all(rows[turn] > rows[turn - 1] + 1 or label(turn) != label(turn - 1) for turn in turns):
        return [("", block)]
    return [
        (
            label(start) or str(number),
            replace(block, rows=rows[start:end], top=rows[start - 1] + 1 if start else 0),
        )
        for number, (start, end) in enumerate(pairwise(edges), 1)
    ]


def as_matrix(first: Array, second: Array, signal: Array) -> tuple[Array, Array, Array] | None:
    """A long list of points as two axes and a matrix, if it has every pair of steps once."""
    (rows, row_of), (columns, column_of) = (
        np.unique(values, return_inverse=True) for values in (first, second)
    )
    places = row_of * columns.size + column_of
    if rows.size * columns.size != signal.size or np.unique(places).size != signal.size:
        return None
    matrix = np.empty(signal.size, signal.dtype)
    matrix[places] = signal
    return rows, columns, matrix.reshape(rows.size, columns.size)
