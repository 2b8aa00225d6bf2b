"""Tables as CSV, as a workbook and as text for the clipboard. Text never becomes a formula."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.storage.files import PathLike, write_file

Cell = str | float | None

_NUMBER = "%.12g"
_VALUES_PER_BLOCK = 10_000  # formatting holds the interpreter, so a window gets turns between
_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Table:
    """Rows of text and numbers. None and NaN are empty cells."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def csv(self, decimal_comma: bool = False) -> bytes:
        """With commas and decimal points, or with semicolons and decimal commas."""
        return _encoded(_lines([self.header, *self.rows], _separator(decimal_comma), decimal_comma))

    def clipboard_text(self, decimal_comma: bool = False) -> str:
        """Tab-separated, one line a row, as a spreadsheet pastes it."""
        rows = (
            [" ".join(cell.split()) if isinstance(cell, str) else cell for cell in row]
            for row in (self.header, *self.rows)
        )
        return _lines(rows, "\t", decimal_comma).replace("\r\n", "\n")

    def xlsx(self) -> bytes:
        from openpyxl import Workbook
        from openpyxl.styles import Font

        book = Workbook()
        sheet = book.active
        for number, row in enumerate((self.header, *self.rows), 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, str) and value:
                    cell = sheet.cell(number, column, _UNWRITABLE.sub("\ufffd", value))
                    cell.data_type = "s"
                    if _FORMULA_START.match(value):
                        cell.quotePrefix = True  # stays text when the cell is edited
                elif _is_number(value):
                    sheet.cell(number, column, value)
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = max(len(cell.value or "") + 2, 14)
        sheet.freeze_panes = "B2"
        stream = io.BytesIO()
        book.save(stream)
        return stream.getvalue()

    def save(self, path: PathLike, decimal_comma: bool = False) -> None:
        """As a workbook if the name ends in .xlsx, else as CSV. Replaces a file of that name."""
        is_workbook = Path(path).suffix.lower() == ".xlsx"
        write_file(path, self.xlsx() if is_workbook else self.csv(decimal_comma))


def columns_csv(columns: Mapping[str, Array], decimal_comma: bool) -> bytes:
    """Columns of numbers under their titles."""
    values = np.column_stack([np.ravel(column) for column in columns.values()])
    return matrix_csv(list(columns), values, decimal_comma)


def matrix_csv(header: Sequence[Cell], values: Array, decimal_comma: bool) -> bytes:
    separator = _separator(decimal_comma)
    body = number_lines(values, separator)
    if decimal_comma:
        body = body.replace(b".", b",")
    return _encoded(_lines([header], separator, decimal_comma)) + body


def number_lines(values: Array, separator: str) -> bytes:
    """A line for each row of a matrix."""
    line = (separator.join([_NUMBER] * values.shape[1]) + "\r\n").encode()
    step = max(_VALUES_PER_BLOCK // values.shape[1], 1)
    blocks = (values[start : start + step] for start in range(0, len(values), step))
    return b"".join(
        (line * len(block) % tuple(block.ravel().tolist())).replace(b"nan", b"") for block in blocks
    )


def _separator(decimal_comma: bool) -> str:
    return ";" if decimal_comma else ","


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


def _encoded(text: str) -> bytes:
    """Excel takes a file for UTF-8 only if it is marked; plain ASCII needs no mark."""
    return (b"" if text.isascii() else codecs.BOM_UTF8) + text.encode()
