"""Excel workbooks, new and old: every sheet is a table."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.readers.context import Reading
from upen_desktop.readers.table.sheets.cells import BLANK, NUMBER, parse_cell
from upen_desktop.readers.table.sheets.sheet import Sheet, marks_of, sheet_of_text
from upen_desktop.readers.table.titles import role_in

_OLD_SIGNATURE = b"\xd0\xcf\x11\xe0"
SIGNATURES = (b"PK\x03\x04", _OLD_SIGNATURE)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
# What only carries a format can reach to the sheet's edge. Its neighbours state their own places.
_EMPTY_CELL = re.compile(rb'<c r="[^>/]*(?:/>|></c>)(?=<c r=|</row>)')
_EMPTY_ROW = re.compile(rb'<row r="[^>/]*(?:/>|></row>)(?=<row r=|</sheetData>)')
_NO_VALUE = object()  # a formula that no spreadsheet has computed yet

Rows = list[tuple[Any, ...]]


def worksheets(reading: Reading, data: bytes) -> list[tuple[str, Rows]]:
    """The name and rows of each sheet that is not empty."""
    with reading.parsing(
        "it is damaged, protected by a password, or a document other than an Excel workbook. "
        "Save the table again as .xlsx or CSV."
    ):
        found = _old_sheets(data) if data.startswith(_OLD_SIGNATURE) else _sheets(reading, data)
        sheets = [(name, list(_trimmed(reading, rows))) for name, rows in found]
    return [(name, rows) for name, rows in sheets if any(rows)]


def _sheets(reading: Reading, data: bytes) -> Iterator[tuple[str, Iterable[Any]]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        reading.check_unpacked(sum(part.file_size for part in archive.infolist()))
        has_formulas, lean = False, io.BytesIO()
        with zipfile.ZipFile(lean, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                part = archive.read(name)
                if "worksheets/" in name:
                    has_formulas |= bool(_FORMULA.search(part))
                    part = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", part))
                copy.writestr(name, part)

    def opened(data_only: bool) -> list[Any]:
        book = openpyxl.load_workbook(lean, read_only=True, data_only=data_only)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # the stated size is often wrong, or counts empty cells
        return book.worksheets

    written = opened(data_only=False) if has_formulas else []
    for number, sheet in enumerate(opened(data_only=True)):
        rows = _with_formulas(reading, sheet, written[number]) if written else sheet.values
        yield sheet.title, rows


def _with_formulas(reading: Reading, sheet: Any, written: Any) -> list[list[Any]]:
    """A script that writes a formula stores no result, or else a zero for every one."""
    rows: list[list[Any]] = []
    results: dict[int, list[int]] = {}  # by column, the rows
    cells = 0
    for stored, typed in zip(sheet.iter_rows(), written.iter_rows(), strict=True):
        cells += len(stored) + 10
        reading.check_cells(cells)
        for column, (cell, formula) in enumerate(zip(stored, typed, strict=True)):
            if formula.data_type == "f" and cell.data_type == "n":
                results.setdefault(column, []).append(len(rows))
        rows.append([cell.value for cell in stored])
    for column, places in results.items():
        are_zeros = len(places) >= MIN_AXIS_POINTS and not any(rows[n][column] for n in places)
        for place in places:
            if are_zeros or rows[place][column] is None:
                rows[place][column] = _NO_VALUE
    return rows


def _old_sheets(data: bytes) -> Iterator[tuple[str, Iterable[Any]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN):  # both are held as numbers
            return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else bool(cell.value)
        return None if cell.value == "" else cell.value

    for sheet in book.sheets():
        yield sheet.name, (list(map(value, row)) for row in sheet.get_rows())


def _trimmed(reading: Reading, rows: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
    cells = 0
    for row in rows:
        cells += len(row) + 10
        reading.check_cells(cells)
        end = next((n for n in range(len(row), 0, -1) if row[n - 1] is not None), 0)
        yield tuple(row[:end])


def sheet_of_rows(reading: Reading, rows: Rows) -> Sheet:
    def cells(row: int) -> list[str]:
        return [written(cell) for cell in rows[row]]

    _report_formulas(reading, rows)
    width = max(map(len, rows))
    if width == 1:  # perhaps a CSV file that was opened without being split
        lines = (" ".join("".join(cells(n)).splitlines()) for n in range(len(rows)))
        return sheet_of_text(reading, "\n".join(lines) + "\n")
    reading.check_cells(len(rows) * width)
    texts = [[cell if isinstance(cell, str) else "" for cell in row] for row in rows[:300]]
    marks = marks_of(reading, texts) + ["."] * width
    values = np.full((len(rows), width), np.nan)
    holds = np.full(values.shape, BLANK, np.int8)
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            if type(cell) in (int, float) and abs(cell) < 1e300:
                values[number, column], holds[number, column] = cell, NUMBER
            elif cell is not None:
                parsed = parse_cell(written(cell), marks[column])
                values[number, column], holds[number, column] = parsed
    return Sheet(values, holds, cells, lambda row: row + 1)


def written(cell: Any) -> str:
    if cell is None or cell is _NO_VALUE:
        return ""
    return str(cell).removesuffix(".0") if type(cell) is float else str(cell)


def _report_formulas(reading: Reading, rows: Rows) -> None:
    """A table can do without such a column only if it is plain that its times are elsewhere."""
    lacking = Counter(n for row in rows for n, cell in enumerate(row) if cell is _NO_VALUE)
    if not lacking:
        return
    from openpyxl.utils import get_column_letter

    lost = {column for column, count in lacking.items() if count >= MIN_AXIS_POINTS}
    top = [entry for row in rows[:50] for entry in enumerate(row)]
    axes = {n for n, cell in top if isinstance(cell, str) and role_in(cell) in ("axis", "gradient")}
    numeric = {n for n, cell in top if type(cell) in (int, float)} - lost
    letters = ", ".join(get_column_letter(column + 1) for column in sorted(lacking)[:8])
    cause = f"formulas with no stored value (column {letters})"
    remedy = "Open the workbook in a spreadsheet and save it, which computes them."
    if lost and (axes & lost or not axes & numeric or len(numeric) < 2):
        raise reading.refusal(f"it has {cause}. {remedy}")
    reading.note("dropped-columns" if lost else "dropped-rows", f"Left out: {cause}. {remedy}")
