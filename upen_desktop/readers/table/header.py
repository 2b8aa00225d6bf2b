"""The rows above a block: a title for each column, and settings written as name and value."""

import re
from dataclasses import dataclass

from upen_desktop.readers.evidence.units import Scale
from upen_desktop.readers.table.blocks import Block
from upen_desktop.readers.table.sheets.cells import is_number
from upen_desktop.readers.table.sheets.parsing import SPACES, split_cells
from upen_desktop.readers.table.titles import names_an_axis, plain, role_in, unit_in

_MARK = re.compile(r"^\s*(?:[#%!]+|//)\s*")
_TITLE_WITH_UNIT = re.compile(
    r"""(?:"[^"]*"|(?:(?:echo|recovery|inversion|delay)\ (?=time|delay))?[^\s(\[]+)
        (?:\s*\([^)]*\)|\s*\[[^]]*]|\s*/\s*\S+|(?<=/)\s+\S+|\ (?:in\ )?[mµμun]?s(?:ec)?\b)*""",
    re.I | re.X,
)
_UNIT_STATEMENT = re.compile(
    r"(?:^|[,;:] ?|all )(?:(?:times?|delays?|x|b)(?: axis| values?)? ?(?:units?|(?:is |are )?in )"
    r"|units?(?: of (?:time|x))?(?= ?[:=,;]| \w+$))[ :=,;]*(\S+)"
)
_NEITHER_BLANK_NOR_RULE = re.compile(r"[^-=_*#+|,;\s\"]")
_MOST_ROWS = 200


@dataclass(frozen=True)
class Header:
    titles: list[str]  # one per column of the block; "" where there is none
    unit: Scale | None  # of the axis, where it is stated outside the titles
    parameters: dict[str, str]
    row: int | None  # the lowest row of titles


def read_header(block: Block) -> Header:
    sheet, first = block.sheet, int(block.rows[0])
    near = range(max(block.top, first - _MOST_ROWS), first)
    above = [row for row in near if _NEITHER_BLANK_NOR_RULE.search(sheet.written(row))]
    layers: list[list[str]] = []
    titled: list[int] = []
    for row in reversed(above):
        is_remark = _UNIT_STATEMENT.search(plain(_MARK.sub("", sheet.written(row))))
        titles = None if is_remark and layers else _titles_in(block, row)
        if titles is not None and len(layers) < 3:
            layers.insert(0, titles)
            titled.append(row)
        elif layers or row < above[-1] - 10:
            break
    layers = [_spread(layer) for layer in _without_remarks(layers)]
    titles = [" ".join(filter(None, parts)) for parts in zip(*layers, strict=True)]
    lines = [_MARK.sub("", sheet.written(row)) for row in above if row not in titled]
    titles = titles or [""] * block.columns.size
    return Header(titles, _stated_unit(lines), _parameters(lines), max(titled, default=None))


def _titles_in(block: Block, row: int) -> list[str] | None:
    """The row as one title per column, if it is a row of titles."""
    sheet, width = block.sheet, block.columns.size
    cells = [_clean(cell) for cell in sheet.cells(row)]
    line = _MARK.sub("", sheet.written(row))
    if sheet.separator == SPACES or sum(map(bool, cells)) < 2:
        # Titles have spaces in them, or were typed with another separator than the numbers.
        places = int(block.columns[-1]) + 1
        ways = [split_cells(line, mark) for mark in "\t;,"]
        ways += [re.split(r"\s{2,}|\t", line), _TITLE_WITH_UNIT.findall(line), cells]
        for way in ways:
            parts = [_clean(part) for part in way if _clean(part)]
            are_titles = _are_titles(parts) if parts[1:] else width == 1
            if len(parts) in (width, places) and are_titles:
                return _settled([parts[n] for n in block.columns] if len(parts) > width else parts)
        only_unit = len(line.strip(",;\t ")) < 14 and unit_in(line) is not None
        if not only_unit:
            return None
        if sheet.separator == SPACES:
            return [line] + [""] * (width - 1)
    if cells and cells[0] != "#":
        cells[0] = _MARK.sub("", cells[0])
    return _settled([cells[n] if n < len(cells) else "" for n in block.columns])


def _are_titles(parts: list[str]) -> bool:
    """A sentence can have as many words as the table has columns."""
    is_setting = any(part.endswith((":", "=")) for part in parts)
    return not is_setting and (any(map(role_in, parts[:9])) or all(map(is_number, parts[1:9])))


def _settled(titles: list[str]) -> list[str] | None:
    """None for a setting such as "Echo time, 200": numbers are titles only of many columns."""
    named = [title for title in titles if title]
    numbers = sum(map(is_number, named[:4]))
    is_setting = numbers == 1 and len(named) <= 3 and (len(titles) > len(named) or len(named) == 2)
    if not named or is_setting or (named[0].endswith((":", "=")) and not named[4:]):
        return None
    return titles


def _without_remarks(layers: list[list[str]]) -> list[list[str]]:
    """Rows above the one that names the axis are remarks, unless they name the other columns."""
    for place in reversed(range(len(layers))):
        if any(map(names_an_axis, layers[place])):
            kept = layers[place:]
            repeats = len(set(filter(None, layers[place]))) < sum(map(bool, layers[place]))
            if place and (repeats or _spread(layers[place - 1]) != layers[place - 1]):
                kept.insert(0, layers[place - 1])
            return kept
    return layers[-2:]


def _spread(layer: list[str]) -> list[str]:
    """A title that spans columns, as merged cells do, is saved in the first of them only."""
    if all(layer[1:]):
        return layer
    names = [n for n, title in enumerate(layer) if title and not names_an_axis(title)]
    if len(names) < 2 or all(layer[names[0] : names[-1]]):
        return layer
    spread = list(layer)
    for column in range(names[0] + 1, len(layer)):
        if not spread[column] and not names_an_axis(spread[column - 1]):
            spread[column] = spread[column - 1]
    return spread


def _clean(cell: str) -> str:
    return " ".join(cell.strip().strip("\"'").split())


def _stated_unit(lines: list[str]) -> Scale | None:
    for line in reversed(lines):
        if (match := _UNIT_STATEMENT.search(plain(line))) and (unit := unit_in(match[1])):
            return unit
    # A last line that could not be split into titles, but starts with the axis and has no value.
    if lines and names_an_axis(lines[-1]) and not re.search(r"(?<![\w^])\d", lines[-1]):
        return unit_in(lines[-1])
    if lines and (start := re.match(r"[^\d(\[]+[(\[][^)\]]+[)\]](?=\s+[^\W\d])", lines[-1])):
        return unit_in(start[0]) if names_an_axis(start[0]) else None
    return None


def _parameters(lines: list[str]) -> dict[str, str]:
    found = {}
    for number, line in enumerate(lines, 1):
        parts = re.split(r"\s*[:=\t;,][\s:=;,]*", line.strip(",;\t "), maxsplit=1)
        name = parts[0] if len(parts) == 2 and parts[0] else f"Header line {number}"
        found[name[:100]] = parts[-1][:300]
    return found
