"""Tables as CSV, as a workbook and as text for the clipboard. Text never becomes a formula."""

import csv
import io
import math
import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import StorageError
from upen_desktop.storage.files import PathLike, write_file

Cell = str | float | None

_NUMBER = "%.12g"
_WIDEST = 90  # characters
_VALUES_PER_BLOCK = 10_000  # formatting holds the interpreter, so a window gets turns between
_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Table:
    """Rows of text and numbers. None and NaN are empty cells."""

    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]] | Array  # an array of numbers is written many times faster

    @property
    def texts(self) -> list[list[str]]:
        """The header and the rows of a table that is in words."""
        return [list(map(str, row)) for row in (self.header, *self.rows)]

    def with_lines(self, lines: Iterable[Sequence[Cell]]) -> "Table":
        """Under the rows, after an empty one."""
        padded = ([*line, *[None] * (len(self.header) - len(line))] for line in ([], *lines))
        return Table(self.header, [*self.rows, *padded])

    def csv(self, decimal_comma: bool = False) -> bytes:
        """With commas and decimal points, or with semicolons and decimal commas."""
        separator, rows, body = ";" if decimal_comma else ",", self.rows, b""
        if isinstance(self.rows, np.ndarray):
            rows, body = [], number_lines(self.rows, separator)
        text = _lines([self.header, *rows], separator, decimal_comma)
        # Excel takes a file for UTF-8 only if it is marked; plain ASCII needs no mark.
        start = text.encode("ascii" if text.isascii() else "utf-8-sig")
        return start + (body.replace(b".", b",") if decimal_comma else body)

    def clipboard_text(self, decimal_comma: bool = False) -> str:
        """Tab-separated, one line a row, as a spreadsheet pastes it."""
        rows = (
            [" ".join(cell.split()) if isinstance(cell, str) else cell for cell in row]
            for row in (self.header, *self.rows)
        )
        return _lines(rows, "\t", decimal_comma).replace("\r\n", "\n")

    def xlsx(self) -> bytes:
        return workbook({"Sheet": self})

    def save(self, path: PathLike, decimal_comma: bool = False) -> None:
        """As a workbook if the name ends in .xlsx, else as CSV. Replaces a file of that name."""
        is_workbook = Path(path).suffix.lower() == ".xlsx"
        write_file(path, self.xlsx() if is_workbook else self.csv(decimal_comma))


def workbook(sheets: Mapping[str, Table], wraps: bool = False) -> bytes:
    """With `wraps`, long titles take several lines and long texts get wide columns."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def written(sheet: Any, value: Cell, is_title: bool = False) -> Any:
        if not (isinstance(value, str) and value):
            return value if _is_number(value) else None
        cell = WriteOnlyCell(sheet, _UNWRITABLE.sub("\ufffd", str(value)))
        cell.data_type = "s"
        if _FORMULA_START.match(value):
            cell.quotePrefix = True  # stays text when the cell is edited
        if is_title:
            cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=wraps, vertical="top")
        return cell

    book = Workbook(write_only=True)
    book.properties.creator = "UPen Desktop"  # so that a folder is read without it
    stream = io.BytesIO()
    try:
        for name, table in sheets.items():
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "B2"
            first_rows = list(takewhile(any, table.rows[:20]))
            for place, title in enumerate(map(str, table.header)):
                texts = [len(text) for row in first_rows if isinstance(text := row[place], str)]
                width = min(max([min(len(title), 20), *texts]), _WIDEST) if wraps else len(title)
                sheet.column_dimensions[get_column_letter(place + 1)].width = max(width + 2, 14)
            sheet.append([written(sheet, title, is_title=True) for title in table.header])
            for row in table.rows:
                sheet.append([written(sheet, value) for value in row])
        book.save(stream)
    except OSError as error:  # openpyxl drafts each sheet in a temporary file
        for sheet in book.worksheets:
            for close in (sheet.close, getattr(sheet._writer, "close", sheet.close)):
                with suppress(Exception):  # left open, it would fail again when it is collected
                    close()
        raise StorageError(
            f"The workbook cannot be drafted in {tempfile.gettempdir()}: {error.strerror}. "
            "Free some space there, or export fewer samples."
        ) from error
    return stream.getvalue()


def number_lines(values: Array, separator: str) -> bytes:
    """A line for each row of a matrix."""
    line = (separator.join([_NUMBER] * values.shape[1]) + "\r\n").encode()
    step = max(_VALUES_PER_BLOCK // values.shape[1], 1)
    blocks = (values[start : start + step] for start in range(0, len(values), step))
    return b"".join(
        (line * len(block) % tuple(block.ravel().tolist())).replace(b"nan", b"") for block in blocks
    )


def _is_number(cell: Cell) -> bool:
    return cell is not None and not isinstance(cell, str) and math.isfinite(cell)


def _lines(rows: Iterable[Sequence[Cell]], separator: str, decimal_comma: bool) -> str:
    def written(cell: Cell) -> str:
        if isinstance(cell, str):
            return ("'" if _FORMULA_START.match(cell) else "") + _UNWRITABLE.sub("\ufffd", cell)
        number = _NUMBER % cell if _is_number(cell) else ""
        return number.replace(".", ",") if decimal_comma else number

    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(map(written, row) for row in rows)
    return stream.getvalue()
