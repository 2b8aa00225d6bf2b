"""Text to a rectangle of cells: which separator, which decimal mark, and every number."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import filterfalse, zip_longest

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.context import Reading
from upen_desktop.readers.table.sheets.cells import (
    BLANK,
    NUMBER,
    clock_seconds,
    decimal_marks,
    is_number,
    parse_cell,
)
from upen_desktop.readers.table.sheets.parsing import (
    SPACES,
    Parser,
    is_comment,
    split_cells,
)

_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_QUOTED = re.compile(r'(?<![^,;\t\n])"(?:[^"]|""){0,2000}"(?![^,;\t\n])')
_BREAK_IN_CELL = "\u2028"
_ONE_CELL = re.compile(r'"[^"]*"')
_STARTS_WITH_A_WORD = re.compile(r"[\s\"',;|]*[^\W\d]")
_JOINED_NEGATIVE = re.compile(r"(\.\d+(?:[eEdD][-+]\d+)?)(?=-\d*\.\d)")
_PLAIN_DECIMAL = re.compile(r"(?<![\w.])(0\.\d+|\d+\.(\d\d?|\d{4,}))(?![\d.])")
_SAMPLE_LENGTH = 400


@dataclass(frozen=True, eq=False)
class Sheet:
    """Row by row: `values` (NaN where there is no number), and what each cell `holds`."""

    values: Array
    holds: Array
    cells: Callable[[int], list[str]]  # a row as written
    line: Callable[[int], int]  # its number as the user sees it
    separator: str = ""  # none in a workbook

    def written(self, row: int) -> str:
        return (self.separator or "\t").join(self.cells(row)).strip()

    def part(self, rows: range, columns: range) -> "Sheet":
        across = slice(columns.start, columns.stop if columns.stop < self.values.shape[1] else None)
        return Sheet(
            self.values[rows.start : rows.stop, across],
            self.holds[rows.start : rows.stop, across],
            lambda row: self.cells(rows[row])[across],
            lambda row: self.line(rows[row]),
            self.separator,
        )

    def turned(self, rows: list[int]) -> "Sheet":
        """With these rows as its columns."""
        written = [self.cells(row) for row in rows]
        return Sheet(
            self.values[rows].T,
            self.holds[rows].T,
            lambda column: [row[column] if column < len(row) else "" for row in written],
            lambda column: column + 1,
        )


def sheet_of_text(reading: Reading, text: str, first_line: int = 1) -> Sheet:
    reading.check_cells(2 * text.count("\n"))
    if '"' in text:
        text = _QUOTED.sub(lambda cell: cell[0].replace("\n", _BREAK_IN_CELL), text)
    broken_cells = _BREAK_IN_CELL in text
    lines = text.split("\n")
    if lines[0].endswith(("," * 50, ";" * 50, "\t" * 50)):  # formatted to the edge of a sheet
        lines = [line.rstrip(",;\t") for line in lines]
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.I)
    if declared:
        lines[0] = ""
    sample = _sample(lines)
    if all(map(_ONE_CELL.fullmatch, sample)):  # a spreadsheet held each row in one cell
        lines = [line.strip('"') for line in lines]
        sample = _sample(lines)
    if any(map(_JOINED_NEGATIVE.search, sample)):  # in fixed widths, a minus takes up the space
        lines = [_JOINED_NEGATIVE.sub(r"\1 ", line) for line in lines]
        sample = _sample(lines)
    separator = _separator(sample, declared[1] if declared else "")
    if separator == "\t" and _padded_with_tabs([split_cells(line, "\t") for line in sample]):
        separator = SPACES
    rows = [split_cells(line, separator) for line in sample]
    marks = marks_of(reading, rows)
    reading.check_cells(len(lines) * len(marks))
    numeric = [
        column
        for column in range(len(marks))
        if any(is_number(row[column]) for row in reversed(rows) if column < len(row))
    ]
    parsed = Parser(lines, separator, marks, numeric)
    values, holds = parsed.values, parsed.holds
    if _ends_in_a_cut_number(lines, separator):
        values[-1, -1], holds[-1, -1] = np.nan, BLANK

    def line(row: int) -> int:
        extra = sum(text.count(_BREAK_IN_CELL) for text in lines[:row]) if broken_cells else 0
        return first_line + row + extra

    return Sheet(values, holds, lambda row: split_cells(lines[row], separator), line, separator)


def sheet_of_numbers(values: Array) -> Sheet:
    known = np.isfinite(values)
    return Sheet(
        np.where(known, values, np.nan),
        np.where(known, NUMBER, BLANK).astype(np.int8),
        lambda row: [f"{value:.10g}" for value in values[row]],
        lambda row: row + 1,
    )


def marks_of(reading: Reading, rows: Sequence[Sequence[str]]) -> list[str]:
    """The decimal mark of each column that numbers reach."""
    reach = sorted((_reach(row) for row in rows), reverse=True)
    width = max(reach[2] if len(reach) > 5 else max(reach, default=0), 1)
    if reading.options.decimal_mark:
        return [{"point": ".", "comma": ","}[reading.option("decimal_mark")]] * width
    columns = list(zip_longest(*(row[:width] for row in rows), fillvalue=""))
    written = " ".join(map(" ".join, columns))
    if "," not in written and _PLAIN_DECIMAL.search(written):
        return ["."] * width
    marks, doubtful = decimal_marks(columns)
    if doubtful:
        column = next(n for n, cells in enumerate(columns) if any(doubtful in c for c in cells))
        taken = parse_cell(doubtful, marks[column])[0]
        told = f"{doubtful} can be read in two ways; it was taken as {taken:g}."
        reading.guess("decimal_mark", "point" if marks[column] == "." else "comma", told)
    return marks or ["."]


def _reach(row: Sequence[str]) -> int:
    return next((n for n in range(len(row), 0, -1) if is_number(row[n - 1])), 0)


def _sample(lines: list[str]) -> list[str]:
    """Some lines with numbers: from the start, where short columns still run, and from all over."""

    def some(candidates: Iterable[str], most: int) -> list[str]:
        chosen: list[str] = []
        size = 0
        for line in candidates:
            if re.search(r"\d", line) and not is_comment(line):
                chosen.append(line)
                size += len(line)
                if len(chosen) >= most or (size > 20_000 and len(chosen) >= 3):
                    break
        return chosen

    step = max(len(lines) // 25, 1) | 1  # odd, to pass by blank lines between all rows
    spread = some(lines[::step], 40)
    early = some(filterfalse(_STARTS_WITH_A_WORD.match, lines[:400]), 12)
    return early + spread if step > 1 else spread


def _separator(sample: list[str], declared: str) -> str:
    """The one that leaves the most cells as numbers."""

    def merit(separator: str) -> float:
        total = 0.0
        for line in sample:
            start = line[:_SAMPLE_LENGTH]
            cells = [cell for cell in split_cells(start, separator) if cell.strip()]
            if len(line) > _SAMPLE_LENGTH:
                cells = cells[:-1]
            numbers = sum(is_number(cell) or clock_seconds(cell) >= 0 for cell in cells)
            if numbers:
                weight = 0.05 if _STARTS_WITH_A_WORD.match(line) else 1  # settings count little
                total += weight * (numbers if numbers > 1 else 0.2) / len(cells)
        return total * (0.99 if separator == SPACES else 1)  # one cell of two words proves nothing

    present = [mark for mark in _SEPARATORS if any(mark in line for line in sample)]
    if declared in present:
        return declared
    if present == [","]:
        return ","
    return max([*present, SPACES], key=merit)


def _padded_with_tabs(rows: list[list[str]]) -> bool:
    """Whether tabs were typed until the columns lined up, more in some rows than in others."""
    filled = [tuple(n for n, cell in enumerate(row) if cell.strip()) for row in rows]
    places = {
        at for at, row in zip(filled, rows, strict=True) if all(is_number(row[n]) for n in at[:3])
    }
    return len(places) > 1 and len(set(map(len, places))) == 1


def _ends_in_a_cut_number(lines: list[str], separator: str) -> bool:
    """A last line without its end, whose last number is shorter than those of a fixed format."""
    if len(lines) < 12 or not lines[-1].strip():
        return False
    rows = [split_cells(line, separator) or [""] for line in lines[-12:]]
    if len(set(map(len, rows))) > 1:
        return False
    *before, last = (len(re.sub(r"^[^.,]*", "", row[-1].strip())) for row in rows)
    return len(set(before)) == 1 and last < before[0] - 2
