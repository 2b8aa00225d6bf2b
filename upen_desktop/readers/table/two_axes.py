"""Tables with two axes: a matrix, or a long list with one row per point."""

from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import assemble
from upen_desktop.readers.context import Reading, TableView, guess_code
from upen_desktop.readers.evidence import shapes
from upen_desktop.readers.files.refused import FINISHED
from upen_desktop.readers.files.text import to_number
from upen_desktop.readers.table import foreign, titles
from upen_desktop.readers.table.blocks import report_dropped
from upen_desktop.readers.table.layouts import as_matrix
from upen_desktop.readers.table.one_axis import read_curves
from upen_desktop.readers.table.roles import AXES, column_roles
from upen_desktop.readers.table.sheets.parsing import SPACES
from upen_desktop.readers.table.titled import Table
from upen_desktop.readers.table.traits import is_counter, is_even


def read_matrix(reading: Reading, table: Table, dimensions: int | None) -> list[Measurement]:
    """With the second axis in the first row and the first axis in the first column, if it is so."""
    values, rows, corner = table.values, table.block.rows, table.header.titles[0]
    if dimensions == 1 or reading.options.columns or values.shape[1] < 4:
        return []
    second, top = _numbers_in_header(table), table.header.row
    if second is None or top is None:
        # The corner holds a number as a filler, or is left out so that the row is one short.
        second = values[0, :-1] if np.isnan(values[0, -1]) else values[0, 1:]
        values, rows, top = values[1:], rows[1:], int(rows[0])
        regular = is_even(second) or shapes.is_log_spaced(second)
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
    foreign.refuse_other_axis(reading, corner)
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
    foreign.refuse_map(reading, second, signal)
    role = "gradient" if titles.role_in(first_title) == "gradient" else "axis"
    columns = table.block.columns
    down = rows[whole], np.full(first.size, columns[0])
    across = np.full(second.size, top), columns[1:][headed]
    axes = [
        table.axis(reading, down, first, first_title, role),
        table.axis(reading, across, second, second_title),
    ]
    # A corner that says "echo time" speaks of the second axis.
    is_its_own = first_title != second_title or titles.kind_in(corner) != "t2"
    clues = table.clues(first_title if is_its_own else "")
    parameters = table.header.parameters
    return [assemble(reading, table.name, None, axes, signal, clues, parameters=parameters)]


def _is_map(second: Array, signal: Array) -> bool:
    return shapes.is_log_spaced(second) and bool(np.all(signal >= 0))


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
    whole = np.asarray(np.isfinite(table.values).all(axis=1))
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
    axes = [
        table.axis_in_column(reading, column, whole, steps, roles[column])
        for steps, column in ((first, slow), (second, fast))
    ]
    return [
        assemble(
            reading,
            name,
            None,
            axes,
            curve.values_in(values)[places],
            table.clues(names[slow]),
            uncertainty=curve.uncertainty_in(reading, values, places),
            parameters=table.header.parameters,
            modulus=roles[curve.signal] == "modulus" and bool(values[:, curve.signal].min() >= 0),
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
