"""The numbers in cells, with decimal commas, digit grouping and units."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from upen_desktop.readers.files.text import to_number, to_seconds

BLANK, NUMBER, TEXT, TIME = range(4)
"""What a cell holds. A TIME is a number with its own unit, as 5 ms or 50u, in seconds."""

_PLAIN = re.compile(r" *-?\d{1,20}(?:\.\d*)?(?:[eE][-+]?0?\d\d?)?")
_MISSING = re.compile(r"[-+]?(nan|inf(inity)?)|#?n/?a|null|none|[-–—?.*]+|#[\w/]+[!?]|#+", re.I)
_SPACED_DIGITS = re.compile(r"[-+−]?\d{1,3}([ \u00a0\u202f\u2009'’]\d{3})+([.,]\d+)?")
_GROUPED = {
    ".": re.compile(r"[-+−]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+−]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_WIDE = re.compile("[\uff01-\uff5e]")
_NEGATIVE = re.compile(r"\((\d[\d.,]*(?:[eE][-+]?\d+)?)\)|(\d[\d.,]*(?:[eE][-+]?\d+)?)-")
_ENDS_AS_A_TIME = re.compile(r"(s|sec|[\d.][mnuµμ])$")
_WHOLE = re.compile(r"[-+−]?\d{2,3}")
_CLOCK = re.compile(
    r"(?:[^:]*\d[\sT_]+)?(?:(\d{1,3}):)?(\d\d?):(\d\d)(?:[.,:](\d+))? ?(?:[AP]M|Z|[-+]\d\d:?\d\d)?",
    re.I,
)
_OTHER_MARK = {".": ",", ",": "."}


def parse_cell(cell: str, mark: str) -> tuple[float, int]:
    """The value of a cell (NaN if it has none) and what it holds, given the decimal mark."""
    cell = cell.strip().strip("\"'").strip()
    if not cell:
        return float("nan"), BLANK
    if _OTHER_MARK[mark] in cell and _GROUPED[mark].fullmatch(cell):
        cell = cell.replace(_OTHER_MARK[mark], "")
    value = to_number(cell)
    if value is not None:
        return value, NUMBER
    cell = unicodedata.normalize("NFKC", cell) if _WIDE.search(cell) else cell
    cell = cell.removeprefix("=").strip('"')
    if negative := _NEGATIVE.fullmatch(cell):
        value, holds = parse_cell(negative[1] or negative[2], mark)
        return -value, holds
    if _SPACED_DIGITS.fullmatch(cell):
        cell = re.sub(r"[^-+−\d.,]", "", cell)
    if (value := to_number(cell.removesuffix("%"))) is not None:
        return value, NUMBER
    if _ENDS_AS_A_TIME.search(cell) and (value := to_seconds(cell)) is not None:
        return value, TIME
    return float("nan"), BLANK if _MISSING.fullmatch(cell) else TEXT


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell)) or any(
        parse_cell(cell, m)[1] in (NUMBER, TIME) for m in ".,"
    )


def clock_seconds(cell: str) -> float:
    """The time of day of a stamp, with any date or none; NaN for another cell."""
    found = _CLOCK.fullmatch(cell.strip().strip("\"'")) if ":" in cell[:60] else None
    if not found:
        return float("nan")
    hours, minutes, seconds, fraction = found.groups("0")
    return 3600 * int(hours) + 60 * int(minutes) + float(f"{seconds}.{fraction}")


def decimal_marks(columns: Sequence[Sequence[str]]) -> tuple[list[str], str]:
    """The decimal mark of each column, and a cell such as 1,234 whose meaning had to be guessed."""
    columns = [[cell.strip().strip("\"'") for cell in column] for column in columns]
    votes = [Counter(filter(None, map(_evident_mark, column))) for column in columns]
    overall = Counter(mark for vote in votes for mark in vote.elements())
    marks, doubtful = [], ""
    for column, vote in zip(columns, votes, strict=True):
        unclear = [cell for cell in column if _EITHER.fullmatch(cell)]
        if vote or not unclear:
            marks.append(max(vote or overall or ".", key=(vote or overall).__getitem__))
        elif (seen := unclear[0][-4]) in overall:
            marks.append(seen)
        else:
            # Beside 950, a column's 1,200 is a thousand and more; a fixed format gives 950,000.
            groups = bool(overall) or sum(bool(_WHOLE.fullmatch(cell)) for cell in column) > 2
            marks.append(_OTHER_MARK[seen] if groups else seen)
            if groups or seen == ",":
                doubtful = doubtful or unclear[0]
    return marks, doubtful


def _evident_mark(cell: str) -> str | None:
    """The decimal mark, if this number can be read in only one way."""
    if ("." not in cell and "," not in cell) or _EITHER.fullmatch(cell):
        return None
    for mark, pattern in _GROUPED.items():
        if _OTHER_MARK[mark] in cell and pattern.fullmatch(cell):
            return mark
    return ("," if "," in cell else ".") if is_number(cell) else None
