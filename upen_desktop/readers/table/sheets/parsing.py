"""Lines to numbers, quickly: NumPy takes whole runs of clean lines, and the rest go by cell."""

import csv
import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from upen_desktop.readers.table.sheets.cells import BLANK, NUMBER, TEXT, TIME, is_number, parse_cell

SPACES = " "
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|[%!]|//)")
_SETTING = re.compile(
    r"[^\W\d][^=:\t,;]{0,80}[=:] *[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?( +[^\W\d]\S*)? *$"
)
_TRAILING_COMMENT = re.compile(r"\s(#\s|//).*")
_RUN_LINES = 16_384
_FEW_CELLS = 24


def is_comment(line: str) -> bool:
    """Or a setting such as "Scans = 16", whose number is no part of the table either."""
    return bool(_COMMENT.match(line) or _SETTING.match(line))


def split_cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return line.split() if '"' not in line else re.findall(r'"[^"]*"|\S+', line)
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            pass  # an overlong quoted cell: no number, however it is split
    return line.split(separator)


class Parser:
    """The `values` of all cells, and what each `holds`. `numeric` are the columns of numbers."""

    def __init__(
        self, lines: list[str], separator: str, marks: list[str], numeric: list[int]
    ) -> None:
        self.lines, self.separator, self.marks, self.numeric = lines, separator, marks, numeric
        self.values = np.full((len(lines), len(marks)), np.nan)
        self.holds = np.full(self.values.shape, BLANK, np.int8)
        for start in range(0, len(lines), _RUN_LINES):
            run = lines[start : start + _RUN_LINES]
            self._parse(list(compress(range(start, start + len(run)), map(str.strip, run))))

    def _parse(self, rows: list[int]) -> None:
        if not rows or self._parse_clean(rows):
            return
        if rows[0] == 0 and rows[1:]:  # most often it is only the header that is not clean
            self._parse_by_cell(0)
            self._parse(rows[1:])
        elif len(rows) == 1 or len(rows) * len(self.marks) <= _FEW_CELLS:
            for row in rows:
                self._parse_by_cell(row)
        else:
            size = max(len(rows) // 8, 1)
            for start in range(0, len(rows), size):
                self._parse(rows[start : start + size])

    def _parse_clean(self, rows: list[int]) -> bool:
        unbroken = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else None
        lines = self.lines[unbroken] if unbroken else [self.lines[row] for row in rows]
        marks = {self.marks[column] for column in self.numeric}
        if marks == {","} and self.separator != ",":
            if "." in (text := "\n".join(lines)):
                return False
            lines = text.replace(",", ".").split("\n")
        elif marks != {"."}:
            return False
        first = split_cells(lines[0], self.separator)
        others = self._other_cells(first, lines) if len(first) > len(self.numeric) else []
        if others is None:
            return False
        if not others and re.search(r"\d[dD][-+]?\d", lines[0]):  # Fortran exponents
            lines = "\n".join(lines).upper().replace("D", "E").split("\n")
        try:
            block = np.loadtxt(
                lines,
                delimiter=None if self.separator == SPACES else self.separator,
                comments=None,
                quotechar='"',
                usecols=self.numeric if others else None,
                ndmin=2,
            )
        except ValueError:
            return False
        columns = self.numeric if others else list(range(block.shape[1]))
        fits = len(block) == len(rows) and len(columns) <= len(self.marks)
        if not (fits and np.isfinite(block).all()):
            return False
        place = unbroken or np.array(rows)[:, None]
        if others:
            self.holds[rows, : len(others)] = others
        self.values[place, columns], self.holds[place, columns] = block, NUMBER
        return True

    def _other_cells(self, first: Sequence[str], lines: list[str]) -> list[int] | None:
        """What the first line holds, if all lines are alike in having labels or empty cells."""
        holds = [parse_cell(cell, ".")[1] for cell in first]
        with_numbers = [column for column, held in enumerate(holds) if held in (NUMBER, TIME)]
        if with_numbers != self.numeric or self.separator == SPACES:
            return None
        count = lines[0].count(self.separator)
        if any(line.count(self.separator) != count or line[0] in "#%!/" for line in lines):
            return None
        return holds[: len(self.marks)]

    def _parse_by_cell(self, row: int) -> None:
        line, width = self.lines[row], len(self.marks)
        if is_comment(line):
            self.holds[row] = TEXT
            return
        cells = split_cells(_TRAILING_COMMENT.sub("", line), self.separator)
        parsed = [parse_cell(cell, mark) for cell, mark in zip(cells, self.marks, strict=False)]
        # One number too many shifts the others: a comma typed as decimal mark, or two lines joined.
        if len(cells) > width and is_number(cells[width]) and parsed[-1][1] in (NUMBER, TIME):
            parsed = parsed[:1]
        for column, (value, held) in enumerate(parsed):
            self.values[row, column], self.holds[row, column] = value, held
