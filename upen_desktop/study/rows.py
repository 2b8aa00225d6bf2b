"""The summary's rows with what only all samples together give: their groups and their pools."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from upen_desktop.samples.columns import GROUP
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.pools import match_pools
from upen_desktop.storage.summary import Heading, Row, number_cells, summary_row

GROUP_HEADING = Heading("own", GROUP)
NO_GROUP = "-"

_REPEAT = re.compile(
    r"(.*?[^\s_\-(#.])(?:[\s_\-(]+(?:rep(?:eat|licate)?|run|no|r)\.?)?"
    r"(?:[\s_\-(#.]*(?<!\d)(\d{1,3})|(?:[\s_\-(]+|(?<=\d))([a-h]))\)?",
    re.I,
)


def study_rows(entries: Sequence[Entry], rows: Sequence[Row] = ()) -> list[Row]:
    """`rows` are those of `summary_row`, where they have been made already."""
    joined = [dict(row) for row in rows or map(summary_row, entries)]
    for place, name in enumerate(group_names(entries)):
        joined[place] = {GROUP_HEADING: name, **joined[place]} | {GROUP_HEADING: name}
    for places in alike(entries):
        if places[1:]:
            _, pooled = match_pools([entries[place].quantities for place in places])
            for place, numbers in zip(places, pooled, strict=True):
                joined[place].update(number_cells(numbers))
    return joined


def alike(entries: Sequence[Entry]) -> list[list[int]]:
    """The places of those with a result, for each thing that was sought."""
    found = defaultdict(list)
    for place, entry in enumerate(entries):
        if entry.result is not None:
            found[entry.measurement.sought].append(place)
    return list(found.values())


def group_names(entries: Sequence[Entry]) -> list[str]:
    """The user's, or else those that the names propose. None at all if there is no group."""
    proposed = proposed_groups([entry.name for entry in entries])
    if len(sources := {entry.measurement.source for entry in entries}) == 1:
        proposed = [name.removeprefix(f"{Path(*sources).stem} ") for name in proposed]
    groups = [e.columns.get(GROUP) or name for e, name in zip(entries, proposed, strict=True)]
    has_any = any(GROUP in entry.columns for entry in entries) or len(set(groups)) < len(groups)
    return groups if has_any else []


def proposed_groups(names: Sequence[str]) -> list[str]:
    """Names that differ only in a last number or letter, if that counts, as 20, 40, 60 does not."""
    found = [_REPEAT.fullmatch(name) for name in names]
    counters: dict[str, list[int]] = defaultdict(list)
    for each in filter(None, found):
        counters[each[1]].append(int(each[2]) if each[2] else ord(each[3].lower()))
    # After a point, it may as well be a decimal.
    decimals = {each[1] for each in filter(None, found) if each.string.startswith(f"{each[1]}.")}
    counters = {
        stem: own for stem, own in counters.items() if stem not in decimals or min(own) == 1
    }
    stems = {
        stem for stem, own in counters.items() if own[1:] and max(own) - min(own) <= 1.5 * len(own)
    }
    return [e[1] if e and e[1] in stems else name for e, name in zip(found, names, strict=True)]
