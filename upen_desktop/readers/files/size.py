"""Text too large for a table, found by counting as it streams by, before any of it is kept."""

from collections.abc import Iterable

import numpy as np

from upen_desktop.limits import MAX_CELLS_IN_A_LINE, MAX_DATA_POINTS, MAX_TABLE_CELLS

CHUNK = 1 << 19
_HEADER_ROWS = 1000
_SEPARATORS = b"\t;,|"


def may_be_oversize(size: int) -> bool:
    """Whether text of so many bytes could exceed a limit at all."""
    return size > min(MAX_CELLS_IN_A_LINE, MAX_DATA_POINTS, MAX_TABLE_CELLS)


def excess(chunks: Iterable[bytes]) -> str | None:
    """The first limit that the text exceeds, with the remedy."""
    rows = cells = in_line = 0
    for chunk in chunks:
        ended, counted, empty = _count(chunk)
        rows, cells = rows + ended, cells + counted - empty
        in_line = 0 if ended else in_line + counted
        if rows > MAX_DATA_POINTS + _HEADER_ROWS:
            return f"the table has more than {MAX_DATA_POINTS:,} rows. Export fewer points."
        if in_line > MAX_CELLS_IN_A_LINE:
            return (
                f"a line has more than {MAX_CELLS_IN_A_LINE:,} cells. Save the table with a row "
                "for each point, or export fewer points."
            )
        if cause := excess_of_cells(cells):
            return cause
    return None


def excess_of_cells(count: int) -> str | None:
    if count <= MAX_TABLE_CELLS:
        return None
    return f"the table has more than {MAX_TABLE_CELLS:,} cells. Split it, or export fewer points."


def _count(chunk: bytes) -> tuple[int, int, int]:
    """The filled lines that end here, the cells by the commonest separator, and the empty ones."""
    codes = np.frombuffer(chunk, np.uint8)
    if 0 in chunk:  # UTF-16 or UTF-32
        codes = codes[codes != 0]
    is_end = (codes == ord("\n")) | (codes == ord("\r"))
    rows = np.count_nonzero(is_end[1:] > is_end[:-1])
    marks = [codes == mark for mark in _SEPARATORS if mark in chunk]
    if not marks:
        is_space = codes <= ord(" ")
        return int(rows), int(np.count_nonzero(is_space[1:] > is_space[:-1])), 0
    is_mark = max(marks, key=np.count_nonzero)
    cells, empty = np.count_nonzero(is_mark) + rows, np.count_nonzero(is_mark[1:] & is_mark[:-1])
    return int(rows), int(cells), int(empty)
