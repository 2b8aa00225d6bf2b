"""A table of the user's values, matched to the samples by their names."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from typing import NamedTuple

from upen_desktop.errors import DataError
from upen_desktop.readers.plain import cells_of_file, reading_of, without_grouping
from upen_desktop.samples.columns import number_in, usual_title
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.summary import headings
from upen_desktop.study.rows import group_names, study_rows

_WORD = re.compile(r"(?<![^\s_])[-+]?\d+(?:\.\d+)?|\d+(?:\.\d+)?|[^\W\d_]+|[+%]")
_NAMES = re.compile(r"(sample|file)[ _]?(name|id)?|name", re.I)
_ENDING = re.compile(r"\.[a-z]{2,4}$", re.I)


class NoNamesError(DataError):
    """The table may be meant for something else."""


class Matched(NamedTuple):
    entries: list[Entry]  # all, in their order
    unmatched: str  # the names left on either side, and other doubts; empty if there are none


def load_columns(entries: Sequence[Entry], path: str) -> Matched:
    return with_columns(entries, cells_of_file(reading_of(path)), path)


def with_columns(entries: Sequence[Entry], table: Sequence[Sequence[str]], source: str) -> Matched:
    """The titles are in a row above the names."""
    known, width = _places_by_name(entries), max(map(len, table), default=0)
    rows = [[*row, *[""] * (width - len(row))] for row in table if any(row)]
    likely = _columns_of_names(rows, known)
    if width < 2 or not likely:
        raise NoNamesError(
            f"{source}: no column holds names of these samples, such as {entries[0].name}. Give a "
            "row of titles, a column of names, and a column for each value."
        )
    if likely[1:]:
        raise DataError(f"{source}: several columns may hold the names. Call the right one Sample.")
    (names,) = likely
    titles, rows = _titles_and_rows(rows, names, known, source)
    found = [known.get(_words(row[names]), []) for row in rows]
    rows, doubt = without_grouping(rows, titles)
    if "Verdict" in titles:  # a summary that comes back, with columns added
        ours = [h for h in headings(study_rows(entries)) if h.section != "own"]
        titles = [t * all(t not in (h.text, h.shown) for h in ours) for t in titles]
    claims = Counter(tuple(places) for places in found)
    changed, lost = list(entries), []
    # A row for one sample comes after that of its group, and overrules it.
    for places, row in sorted(zip(found, rows, strict=True), key=lambda both: -len(both[0])):
        if not places or claims[tuple(places)] > 1:
            lost.append(row[names] + " (more than once)" * bool(places))
            continue
        for place in places:
            given = {title: cell for title, cell in zip(titles, row, strict=False) if title}
            changed[place] = changed[place].with_columns(given)
    left = [old.name for old, new in zip(entries, changed, strict=True) if old is new]
    sides = {"Rows that match no one sample": lost, "Samples without a row": left}
    sides["All below 1, perhaps as a spreadsheet stores 5 % as 0.05"] = [
        title
        for title, cells in zip(titles, zip(*rows, strict=True), strict=True)
        if "%" in title and all(number_in(cell) < 1 for cell in cells if cell)
    ]
    told = [f"{what}: {', '.join(which)}." for what, which in sides.items() if which]
    return Matched(changed, "\n".join(filter(None, [*told, doubt])))


def _columns_of_names(rows: list[list[str]], known: Container[tuple[str, ...]]) -> list[int]:
    """Those titled so, then those with most names: where names are numbers, a counter has them."""
    found: dict[tuple, tuple[bool, int, int]] = {}
    for place, column in enumerate(zip(*rows, strict=True)):
        names = tuple(words * (words in known) for words in map(_words, column))
        rank = any(map(_NAMES.fullmatch, column)), len({*names} - {()}), -place
        found[names] = max(rank, found.get(names, rank))
    ranks = [rank for rank in found.values() if rank[1]]
    return [-rank[2] for rank in ranks if rank[:2] == max(ranks)[:2]]


def _titles_and_rows(
    rows: list[list[str]], names: int, known: Container[tuple[str, ...]], source: str
) -> tuple[list[str], list[list[str]]]:
    """A heading above the titles is passed over, and a row of units below them joins them."""
    first = next(place for place, row in enumerate(rows) if _words(row[names]) in known)
    filled = [sum(map(bool, row)) + (not row[names]) for row in rows[:first]]
    titles, *rows = rows[filled.index(max(filled)) if filled else 0 :]
    if rows and not rows[0][names]:
        units = (unit.strip("()[]") for unit in rows.pop(0))
        titles = [f"{t} ({unit})" if unit else t for t, unit in zip(titles, units, strict=True)]
    titles = [usual_title(title) * (place != names) for place, title in enumerate(titles)]
    used = [titles[n] for n in range(len(titles)) if n != names and any(row[n] for row in rows)]
    if not first or not all(used) or len(set(used)) < len(used):
        raise DataError(
            f"{source}: each column needs a title of its own, above its values. If commas are "
            "decimal marks too, save the table with semicolons."
        )
    return titles, rows


def _words(name: str) -> tuple[str, ...]:
    """Letter case, separators, leading zeros and a file's ending make no difference."""
    words = _WORD.findall(_ENDING.sub("", name).casefold())
    return tuple(word.lstrip("0") or "0" if word.isdecimal() else word for word in words)


def _places_by_name(entries: Sequence[Entry]) -> dict[tuple[str, ...], list[int]]:
    """A whole name, or an end of it that only one has; and the same for groups and spectra."""
    known: dict[tuple[str, ...], list[int]] = {}
    spectra = [e.measurement.line.sample if e.measurement.line else e.name for e in entries]
    for names in (group_names(entries), spectra, [entry.name for entry in entries]):
        places, ends = defaultdict(list), defaultdict(set)
        for place, name in enumerate(names):
            places[name].append(place)
            words = _words(name)
            for start in range(len(words)):
                ends[words[start:]].add(name)
        for end, owners in ends.items():
            whole = [name for name in owners if _words(name) == end] or list(owners)
            # A bare number may as well be a value, unless it is the whole name.
            if len(whole) == 1 and (_words(whole[0]) == end or any(map(str.isalpha, end))):
                known[end] = places[whole[0]]
    return known
