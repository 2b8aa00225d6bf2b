"""Tables with two axes: a matrix, or a long list with one row per point."""

from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers import guesses
from upen_desktop.readers.context import Reading, TableView, guess_code
from upen_desktop.readers.files.refused import FINISHED
from upen_desktop.readers.files.text import to_number
from upen_desktop.readers.table import titles
from upen_desktop.readers.table.blocks import report_dropped
from upen_desktop.readers.table.layouts import as_matrix
from upen_desktop.readers.table.one_axis import Table, read_curves
from upen_desktop.readers.table.parsing import SPACES
from upen_desktop.readers.table.roles import AXES, column_roles
from upen_desktop.readers.table.traits import is_counter, is_even


def read_matrix(reading: Reading, table: Table, dimensions: int | None) -> list[Measurement]:
    """With the second axis in the first row and the first axis in the first column, if it is so."""
    values, rows, corner = table.values, table.block.rows, table.header.titles[0]
    if dimensions == 1 or reading.options.columns or values.shape[1] < 4:
        return []
    second = _numbers_in_header(table)
    if second is None:
        # The corner holds a number as a filler, or is left out so that the row is one short.
        second = values[0, :-1] if np.isnan(values[0, -1]) else values[0, 1:]
        values, rows = values[1:], rows[1:]
        regular = is_even(second) or guesses.is_log_spaced(second)
        if (
            any(table.header.titles[1:])
            or not np.all(np.diff(second) > 0)
            or not (regular or dimensions)
        ):
            return []
    headed = np.isfinite(second)
    second, values = second[headed], values[:, [True, *headed]]
    first_title, second_title = titles.corner_titles(corner)
    is_grid = all(map(titles.names_a_quantity, (first_title, second_title)))
    if is_grid and first_title != second_title and _is_map(second, values):
        raise reading.refusal(FINISHED)
    if not len(values):
        return []
    if dimensions is None and not _is_axis(second, len(values)):
        if table.header.row is not None and np.all(np.diff(second) > 0):
            reading.note(
                guess_code("columns"),
                "The columns are headed by numbers, and were taken as separate curves. If those "
                "are the second axis of a 2D table, choose a 2D kind.",
            )
        return []
    reading.show(TableView.of([corner, *(f"{value:g}" for value in second)], (), values))
    whole = np.isfinite(values).all(axis=1)
    report_dropped(reading, table.block.sheet, rows[~whole])
    if not headed.all():
        reading.note(
            "dropped-columns",
            f"{np.count_nonzero(~headed)} of {headed.size} columns were left out, because the "
            "first row has no number for them. Check the file there.",
        )
    first, signal = values[whole, 0], values[whole, 1:]
    if (
        guesses.is_log_spaced(second)
        and guesses.has_peak(second, signal.sum(axis=0))
        and signal.min() >= 0
    ):
        raise reading.refusal(FINISHED)
    role = "gradient" if titles.role_in(first_title) == "gradient" else "axis"
    axes = [
        table.axis(reading, first, first_title, role),
        table.axis(reading, second, second_title),
    ]
    return [reading.measurement(table.name, None, axes, signal, parameters=table.header.parameters)]


def _is_map(second: Array, signal: Array) -> bool:
    return guesses.is_log_spaced(second) and bool(np.all(signal >= 0))


def _numbers_in_header(table: Table) -> Array | None:
    """The numbers that head the columns after the first, if nearly all are numbers."""
    sheet, row, columns = table.block.sheet, table.header.row, table.block.columns
    if row is None:
        return None
    in_place = sheet.values[row, columns[1:]]
    if np.isfinite(in_place).all():
        return in_place
    # Between spaces, the words of the corner shift the row.
    numbers = [value for value in map(to_number, sheet.cells(row)) if value is not None]
    if len(numbers) == columns.size - 1:
        return np.array(numbers)
    return in_place if sheet.separator != SPACES and np.isfinite(in_place).mean() > 0.8 else None


def _is_axis(heads: Array, rows: int) -> bool:
    """Whether numbers that head columns are an axis, rather than the names of samples."""
    steps = np.diff(heads)
    if heads.size < 8 or heads.min() < 0 or not (np.all(steps > 0) or np.all(steps < 0)):
        return False
    return heads.size >= rows or (heads.size >= 16 and not is_counter(heads))


def read_long_list(reading: Reading, table: Table, dimensions: int | None) -> list[Measurement]:
    """With both axes in columns, if two columns hold every pair of their values once."""
    names, given = table.header.titles, reading.options.columns
    if len(names) < 3 or (given and dimensions != 2):
        return []
    if dimensions != 2 and all(np.unique(c).size > len(c) / 2 for c in table.values[:500, :2].T):
        return []
    whole = np.isfinite(table.values).all(axis=1)
    values = table.values[whole]
    roles = column_roles(reading, values, names) if given else ["axis", "axis"]
    pair = [n for n, role in enumerate(roles) if role in AXES][:2]
    if len(pair) < 2:
        return []
    slow, fast = sorted(pair, key=lambda n: np.count_nonzero(np.diff(values[:, n])))
    grid = as_matrix(values[:, slow], values[:, fast], np.arange(len(values)))
    if grid is None or min(grid[2].shape) < 2:
        return []
    first, second, places = grid
    said = titles.role_in(names[slow])
    is_label = said not in AXES and bool(names[slow] or first.size < 3 or is_counter(first))
    if dimensions == 1 or (dimensions is None and is_label):
        return _read_by_label(reading, table, slow, first)
    if all(titles.names_a_quantity(names[n]) for n in pair) and _is_map(second, values[:, 2]):
        raise reading.refusal(FINISHED)
    if not given:
        kept = [fast, *range(2, len(names))]
        roles += column_roles(reading, values[places[-1]][:, kept], [names[n] for n in kept])[1:]
        roles[slow] = "gradient" if said == "gradient" else "axis"
    curves = table.named_curves(reading, roles)
    report_dropped(reading, table.block.sheet, table.block.rows[~whole])
    axes = [table.axis(reading, v, names[n], roles[n]) for v, n in ((first, slow), (second, fast))]
    parameters = table.header.parameters
    return [
        reading.measurement(
            name, None, axes, curve.values_in(values)[places], parameters=parameters
        )
        for name, curve in curves
    ]


def _read_by_label(reading: Reading, table: Table, column: int, labels: Array) -> list[Measurement]:
    """Curves one below another, told apart by a number in `column`."""
    others = np.delete(np.arange(table.values.shape[1]), column)
    header = replace(table.header, titles=[table.header.titles[n] for n in others])

    def read_one(part: Reading, label: float) -> list[Measurement]:
        rows = table.block.rows[table.values[:, column] == label]
        block = replace(table.block, rows=rows, columns=table.block.columns[others])
        return read_curves(part, Table(f"{table.name} {label:g}", block, header))

    return reading.each(((f"curve {label:g}", label) for label in labels), read_one)
