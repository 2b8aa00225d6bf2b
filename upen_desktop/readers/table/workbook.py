"""Excel workbooks: every sheet is a table."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from upen_desktop.errors import ReadError
from upen_desktop.limits import MAX_UNPACKED_WORKBOOK_BYTES
from upen_desktop.readers.context import Reading
from upen_desktop.readers.table.cells import BLANK, NUMBER, parse_cell
from upen_desktop.readers.table.sheet import Sheet, marks_of, sheet_of_text

SIGNATURE = b"PK\x03\x04"
Rows = list[tuple[Any, ...]]


def worksheets(reading: Reading, data: bytes) -> list[tuple[str, Rows]]:
    """The name and rows of each sheet that is not empty."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_WORKBOOK_BYTES:
                raise reading.refusal(
                    f"the workbook unpacks to more than {MAX_UNPACKED_WORKBOOK_BYTES / 1e6:,.0f} "
                    "MB. Save the sheets that you need as CSV."
                )
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [(sheet.title, list(_rows(reading, sheet))) for sheet in book.worksheets]
    except ReadError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise reading.refusal(
            "it is damaged, or an archive other than an Excel workbook. Unpack it, or save the "
            "table again as .xlsx or CSV."
        ) from error
    return [(name, rows) for name, rows in sheets if any(rows)]


def _rows(reading: Reading, sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the stated size is often wrong, or counts formatted empty cells
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row) + 10
        reading.check_cells(cells)
        end = next((n for n in range(len(row), 0, -1) if row[n - 1] is not None), 0)
        yield tuple(row[:end])


def sheet_of_rows(reading: Reading, rows: Rows) -> Sheet:
    def cells(row: int) -> list[str]:
        return ["" if cell is None else str(cell) for cell in rows[row]]

    width = max(map(len, rows))
    if width == 1:  # perhaps a CSV file that was opened without being split
        return sheet_of_text(
            reading,
            "\n".join(" ".join("".join(cells(n)).splitlines()) for n in range(len(rows))) + "\n",
        )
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
                values[number, column], holds[number, column] = parse_cell(str(cell), marks[column])
    return Sheet(values, holds, cells, lambda row: row + 1)
