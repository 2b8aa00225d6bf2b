"""Tables whose layout is prescribed, as plain cells: a kernel, or a user's own columns."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

from upen_desktop.readers.context import Reading
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.text import is_binary
from upen_desktop.readers.options import ReadOptions
from upen_desktop.readers.table.sheets import workbook
from upen_desktop.readers.table.sheets.cells import decimal_marks

_GROUPED = re.compile(r"-?[1-9]\d{0,2}([., ]\d{3})+([.,]\d*)?")
_TITLE = re.compile(r"(.*?\S)\s*(?:[(\[](.*)[)\]]| / (.*)|, (\S+))")


def reading_of(path: str) -> Reading:
    return Reading(path, Probe(Path(path)), ReadOptions())


def cells_of_file(reading: Reading) -> list[list[str]]:
    """Of a text file, or of a workbook's first sheet. A formula gives its stored value."""
    if reading.probe.head.startswith(workbook.SIGNATURES):
        sheets = workbook.worksheets(reading, reading.bytes())
        rows = (list(map(workbook.written, row)) for _, rows in sheets[:1] for row in rows)
        return [[cell.strip() for cell in row] for row in rows if any(row)]
    if is_binary(text := reading.text()):
        raise reading.refusal("it is no table. Save it as CSV or as an Excel workbook.")
    text = re.sub(r"\A(?:(?:sep=.|# .*|\s*)\n)+", "", text)
    lines = re.sub(r'"[^"]*"', "", text[:200_000]).strip().split("\n")[:20]
    separator = next((m for m in "\t;," if sum(m in line for line in lines) > len(lines) / 2), " ")
    try:
        return [row for row in cells_of_text(text, separator) if any(row)]
    except csv.Error:
        raise reading.refusal("a quotation mark is never closed. Save the table again.") from None


def cells_of_text(text: str, separator: str = "\t") -> list[list[str]]:
    rows = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in rows]


def without_grouping(rows: list[list[str]], titles: Sequence[str]) -> tuple[list[list[str]], str]:
    """Less the marks between thousands, by what each column shows. With a sentence on a doubt."""
    marks, doubtful = decimal_marks([*zip_longest(*rows, fillvalue="")])

    def plain(cell: str, mark: str, title: str) -> str:
        """Without a unit it may be a code. In doubt, a point is a decimal one."""
        if name_and_unit(title)[1] and _GROUPED.fullmatch(cell) and not (doubtful and mark == ","):
            return re.sub(rf"(?<=\d)[^\d{mark}](?=\d)", "", cell)
        return cell

    doubt = doubtful and f"{doubtful} can be read in two ways: check it in the summary."
    return [list(map(plain, row, marks, titles)) for row in rows], doubt


def name_and_unit(title: str) -> tuple[str, str]:
    """Of titles such as Fat (%), Mass [mg] and T2 / ms."""
    found = _TITLE.fullmatch(title.strip())
    return (
        (found[1], (found[2] or found[3] or found[4] or "").strip())
        if found
        else (title.strip(), "")
    )
