"""Numbers in brackets, as a script holds or prints them: times = [0.1, 0.2, 0.4]."""

import re
from collections import Counter
from itertools import zip_longest

from upen_desktop.readers.context import Reading
from upen_desktop.readers.files.text import to_number

_OPENS_A_LIST = re.compile(r"[\[({]\s*[-+]?\.?\d[\d.eE+-]*[\s,;]+[-+]?\.?\d")
_GROUP = re.compile(r"[\[({]([\s\"]*[-+]?\.?\d[^][(){}]*)[])}]")
_WRAPPER = re.compile(r"(?:[\s\"'=:<\[({-]|(?:np|numpy)\.\w+\(|\b(?:array|c)\()*$")
_COMPUTED = re.compile(r"[\s\])}']*\.?[*/]\s*[\d.]")
_MOST_COLUMNS = 4  # a list that is merely wrapped has more numbers to a line


def as_plain_table(reading: Reading, text: str) -> str:
    """The text itself, unless its numbers stand in brackets."""
    if not _OPENS_A_LIST.search(text[:20_000].replace('"', "")):
        return text
    if _digits(_GROUP.sub("", text)) > 0.2 * _digits(text):
        return text
    groups = [group for group in _GROUP.finditer(text) if len(_words(group[1])) > 1]
    for group in groups:
        if _COMPUTED.match(text, group.end()) or "..." in _words(group[1]):
            raise reading.refusal(
                f"the list in line {text.count(chr(10), 0, group.start()) + 1} is shortened, or "
                "is computed with. Save the numbers themselves, all of them."
            )
    if not groups:
        return text
    above = text[: text.rfind("\n", 0, groups[0].start()) + 1].split("\n")[:-1]
    above = [line for line in above if line.strip("[({ ")]
    return "\n".join([*above, *map("\t".join, _rows(reading, text, groups)), ""])


def _rows(reading: Reading, text: str, groups: list[re.Match[str]]) -> list[list[str]]:
    if len(groups) == 1:
        lines = [words for line in re.split("[;\n]", groups[0][1]) if (words := _words(line))]
        widths = set(map(len, lines))
        if lines[1:] and len(widths) == 1 and (";" in groups[0][1] or max(widths) <= _MOST_COLUMNS):
            return lines
    lists = [_words(group[1]) for group in groups]
    starts = [0, *(group.end() for group in groups)]
    names = [_name(text[starts[n] : group.start()]) for n, group in enumerate(groups)]
    if not any(names[1:]) and len(lists) > max(map(len, lists)):
        return lists
    lengths = Counter(map(len, lists))
    kept = [n for n, words in enumerate(lists) if lengths[len(words)] > 1 or len(lists) == 1]
    lone = [f"{names[n] or n + 1} ({len(lists[n])})" for n in range(len(lists)) if n not in kept]
    if not kept:
        raise reading.refusal(
            f"its lists differ in length: {', '.join(lone[:5])}. Give one signal for each time."
        )
    if lone:
        told = f"Left out, as no other list has their length: {', '.join(lone[:5])}."
        reading.note("dropped-columns", told)
    columns = [[names[n], *lists[n]] for n in kept]
    return [list(row) for row in zip_longest(*columns, fillvalue="")]


def _words(inside: str) -> list[str]:
    """Three dots at the end of a line continue it; elsewhere they stand for what is left out."""
    return re.findall(r'[^\s,;"]+', re.sub(r"\.\.\.[ \t]*\n|[#%].*", " ", inside))


def _name(before: str) -> str:
    line = _WRAPPER.sub("", before[-200:]).rpartition("\n")[2]
    name = line.strip(" \t,;\"'{[]}").lstrip(")], \"'")
    return name if re.search(r"[^\W\d]", name) and to_number(name) is None else ""


def _digits(text: str) -> int:
    return sum(map(text.count, "0123456789"))
