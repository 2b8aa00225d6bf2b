"""The reader of every table that is no instrument's own."""

import re
from dataclasses import replace

import numpy as np

from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.steps import is_counter, is_stepped
from upen_desktop.readers.files import refused
from upen_desktop.readers.files.text import is_binary
from upen_desktop.readers.table import foreign
from upen_desktop.readers.table.blocks import Block, find_block, find_blocks
from upen_desktop.readers.table.header import Header, read_header
from upen_desktop.readers.table.layouts import read_table
from upen_desktop.readers.table.sheets import brackets, clock, workbook
from upen_desktop.readers.table.sheets.sheet import Sheet, sheet_of_text
from upen_desktop.readers.table.titled import Table
from upen_desktop.readers.table.titles import names_an_axis, role_in

_MORE_THAN_A_NUMBER = re.compile(
    r"[\[({<>~≈\"]* ?[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?(?: ?(?:[-+±(].*|[^\W\d]{1,4}|[\])}]+))"
)


def read(reading: Reading) -> list[Measurement]:
    name = reading.path.stem
    if not reading.probe.head.startswith(workbook.SIGNATURES):
        _refuse_binary(reading, reading.probe.start)
        return read_text(reading, reading.text(), name)
    sheets = workbook.worksheets(reading, reading.bytes())

    def read_one(part: Reading, title: str, rows: workbook.Rows) -> list[Measurement]:
        part, own = replace(part, names=(title, *part.names)), f"{name} {title}"
        return read_sheet(part, workbook.sheet_of_rows(part, rows), own if sheets[1:] else name)

    return reading.each(((f"sheet {title!r}", title, rows) for title, rows in sheets), read_one)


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
    tables: list[Table] = []
    for number, block in enumerate(blocks := find_blocks(reading, sheet), 1):
        own = read_header(block)
        first = tables[0].header if tables else own
        is_continued = own.row is None and len(own.titles) == len(first.titles)
        titles = first.titles if is_continued else own.titles
        header = Header(titles, own.unit or first.unit, first.parameters | own.parameters, own.row)
        is_lone = len(own.titles) > 3 and not any(own.titles[1:])
        caption = (is_lone * own.titles[0] or "".join([*own.parameters.values()][-1:]))[:40]
        if tables and role_in(caption) == "skip":
            reading.note("unused-columns", f"Not read, as no measured signal: {caption}.")
        else:
            label = f" {number} {caption}".rstrip() if blocks[1:] else ""
            tables.append(Table(name + label, block, header))

    def read_one(part: Reading, table: Table) -> list[Measurement]:
        foreign.refuse_scattered_numbers(part, table.block)
        _report_unread_numbers(part, table.block)
        _refuse_split_decimals(part, table)
        return read_table(part, table)

    parts = ((f"table {n}" if tables[1:] else "", table) for n, table in enumerate(tables, 1))
    return reading.each(parts, read_one, apart=True)


def _has_an_axis(reading: Reading, sheet: Sheet) -> bool:
    """Beside one, the stamps of a clock only say when each row was measured."""
    block = find_block(replace(reading, notices=[]), sheet)
    titles = read_header(block).titles
    return block.columns.size > 1 and any(
        is_stepped(column) and (names_an_axis(title) or not is_counter(column))
        for title, column in zip(titles, block.values.T, strict=True)
    )


def _report_unread_numbers(reading: Reading, block: Block) -> None:
    """Columns such as 5.1±0.2 or 1.5+0.3j were meant as numbers, unlike a column of labels."""
    rows = block.first_cells(30)
    for column in np.setdiff1d(np.arange(max(map(len, rows))), block.columns):
        cells = [row[column].strip() for row in rows if column < len(row)]
        unread = [cell for cell in cells if _MORE_THAN_A_NUMBER.fullmatch(cell)]
        if len(set(unread)) > max(len(rows) / 2, 2):
            shown = repr(unread[0][:30])
            cause = f"column {column + 1} has more than a number in its cells, as in {shown}"
            if block.columns.size < 2:
                raise reading.refusal(f"{cause}. Put each number in a cell of its own.")
            reading.note("dropped-columns", f"Left out, because {cause}.")


def _refuse_split_decimals(reading: Reading, table: Table) -> None:
    """Commas between columns and inside numbers alike, as in 0,25,13,7."""
    block = table.block
    if block.sheet.separator != "," or block.columns.size < 3 or reading.options.columns:
        return
    rows = block.first_cells(50)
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
