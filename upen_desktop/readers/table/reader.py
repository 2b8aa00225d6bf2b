"""The reader of every table that is no instrument's own."""

import re
from dataclasses import replace

import numpy as np

from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.context import Reading, TableView
from upen_desktop.readers.files import refused
from upen_desktop.readers.files.text import is_binary
from upen_desktop.readers.table import foreign, layouts, traits
from upen_desktop.readers.table.blocks import Block, find_block
from upen_desktop.readers.table.header import read_header
from upen_desktop.readers.table.one_axis import read_curves
from upen_desktop.readers.table.sheets import brackets, clock, workbook
from upen_desktop.readers.table.sheets.sheet import Sheet, sheet_of_text
from upen_desktop.readers.table.titled import Table
from upen_desktop.readers.table.titles import names_an_axis
from upen_desktop.readers.table.two_axes import read_long_list, read_matrix

_MORE_THAN_A_NUMBER = re.compile(
    r"[\[({<>~≈\"]* ?[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?(?: ?(?:[-+±(].*|[^\W\d]{1,4}|[\])}]+))"
)


def read(reading: Reading) -> list[Measurement]:
    name = reading.path.stem
    if not reading.probe.head.startswith(workbook.SIGNATURES):
        _refuse_binary(reading, reading.probe.start)
        return read_text(reading, reading.text(), name)
    sheets = workbook.worksheets(reading, reading.bytes())

    def read_one(part: Reading, sheet: tuple[str, workbook.Rows]) -> list[Measurement]:
        title = f"{name} {sheet[0]}" if len(sheets) > 1 else name
        part = replace(part, names=(sheet[0], *part.names))
        return read_sheet(part, workbook.sheet_of_rows(part, sheet[1]), title)

    return reading.each(((f"sheet {sheet[0]!r}", sheet) for sheet in sheets), read_one)


def read_text(reading: Reading, text: str, name: str) -> list[Measurement]:
    _refuse_binary(reading, text)
    if not reading.options.columns and (cause := refused.reason_in_text(text)):
        raise reading.refusal(cause)
    return read_sheet(reading, sheet_of_text(reading, brackets.as_plain_table(reading, text)), name)


def _refuse_binary(reading: Reading, text: str) -> None:
    if is_binary(text):
        raise reading.refusal(
            "it is binary, and in no format that can be read, or damaged. Export the measurement "
            "as a text table."
        )


def read_sheet(reading: Reading, sheet: Sheet, name: str) -> list[Measurement]:
    if (stamps := clock.clock_columns(sheet)) and not _has_an_axis(reading, sheet):
        sheet = clock.with_clock_times(reading, sheet, stamps)
    block = find_block(reading, layouts.upright(sheet))
    foreign.refuse_scattered_numbers(reading, block)
    _report_unread_numbers(reading, block)
    table = Table(name, block, read_header(block))
    _refuse_split_decimals(reading, table)
    kind = reading.option("kind")
    dimensions = len(kernels_of(kind)) if kind else None
    if found := read_matrix(reading, table, dimensions) or read_long_list(
        reading, table, dimensions
    ):
        return found
    if dimensions == 2:
        reading.show(TableView.of(table.header.titles, (), table.values))
        raise reading.question(
            f"the kind {kind} needs a 2D table, with the second axis in its first row and the "
            "first axis in its first column. Choose a 1D kind for this one",
            "kind",
        )
    parts = layouts.stacked(block)
    if len(parts) == 1:
        return read_curves(reading, table)

    def read_part(part: Reading, labelled: tuple[str, Block]) -> list[Measurement]:
        label, rows = labelled
        own = read_header(rows)
        header = table.header if own.row is None else own
        return read_curves(part, Table(f"{name} {label}", rows, header))

    return reading.each(((f"curve {part[0]}", part) for part in parts), read_part)


def _has_an_axis(reading: Reading, sheet: Sheet) -> bool:
    """Beside one, the stamps of a clock only say when each row was measured."""
    block = find_block(replace(reading, notices=[]), sheet)
    titles = read_header(block).titles
    return block.columns.size > 1 and any(
        traits.is_stepped(column) and (names_an_axis(title) or not traits.is_counter(column))
        for title, column in zip(titles, block.values.T, strict=True)
    )


def _report_unread_numbers(reading: Reading, block: Block) -> None:
    """Columns such as 5.1±0.2 or 1.5+0.3j were meant as numbers, unlike a column of labels."""
    sheet = block.sheet
    rows = [sheet.cells(int(row)) for row in block.rows[: max(3, 2000 // block.columns.size)][:30]]
    for column in np.setdiff1d(np.arange(max(map(len, rows))), block.columns):
        cells = [row[column].strip() for row in rows if column < len(row)]
        unread = [cell for cell in cells if _MORE_THAN_A_NUMBER.fullmatch(cell)]
        if len(set(unread)) > max(len(rows) / 2, 2):
            cause = (
                f"column {column + 1} has more than a number in its cells, as in {unread[0][:30]!r}"
            )
            if block.columns.size < 2:
                raise reading.refusal(f"{cause}. Put each number in a cell of its own.")
            reading.note("dropped-columns", f"Left out, because {cause}.")


def _refuse_split_decimals(reading: Reading, table: Table) -> None:
    """Commas between columns and inside numbers alike, as in 0,25,13,7."""
    block = table.block
    if block.sheet.separator != "," or block.columns.size < 3 or reading.options.columns:
        return
    rows = [block.sheet.cells(int(row)) for row in block.rows[:50]]
    if not all(re.fullmatch(r"\s*-?\d*([eE][-+]?\d+)?\s*", cell) for row in rows for cell in row):
        return
    has_leading_zeros = any(re.match(r"0\d", cell) for row in rows for cell in row[1:])
    lacks_titles = sum(map(bool, table.header.titles[:-1])) > 1 and not table.header.titles[-1]
    is_ragged = len(set(map(len, rows))) > 1 and len({row[0] for row in rows}) < len(rows)
    if has_leading_zeros or lacks_titles or is_ragged or {row[0] for row in rows} == {"0"}:
        raise reading.refusal(
            f"from line {block.sheet.line(int(block.rows[0]))} on, commas seem to be both the "
            "decimal mark and the separator, so the numbers cannot be told apart. Save the table "
            "with semicolons or tabs between its columns."
        )
