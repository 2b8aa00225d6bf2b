"""The summary's rows with what only all samples together give: their groups and their pools."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from upen_desktop.quality.quantities import Quantity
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
_NO_REPEAT = re.compile(r"(?<![^\W_])(T\d|0\.\d+)$")


class Scope(NamedTuple):
    """How the window saw the samples that it exports."""

    among: Sequence[Entry] = ()  # all that are open, whose groups and pools they have
    numbers: tuple[Heading, ...] | None = None  # of the groups' table, if that is asked for


def study_rows(
    entries: Sequence[Entry],
    among: Sequence[Entry] = (),
    row_of: Callable[[Entry], Row] = summary_row,
) -> list[Row]:
    among = list(dict.fromkeys([*among, *entries]))
    groups = {e: {GROUP_HEADING: name} for e, name in zip(among, group_names(among), strict=False)}
    pools: dict[Entry, list[Quantity]] = {}
    for own in alike(among):
        pools |= zip(
            own, match_pools([e.quantities for e in own])[1] if own[1:] else [], strict=False
        )
    return [
        groups.get(e, {}) | row_of(e) | groups.get(e, {}) | dict(number_cells(pools.get(e, ())))
        for e in entries
    ]


def alike(entries: Sequence[Entry]) -> list[list[Entry]]:
    """Those with a result, for each thing that was sought."""
    found = defaultdict(list)
    for entry in entries:
        if entry.result is not None:
            found[entry.measurement.sought].append(entry)
    return list(found.values())


def group_names(entries: Sequence[Entry]) -> list[str]:
    """The user's, or else those that the names propose. None at all if there is no group."""
    proposed = proposed_groups([entry.name for entry in entries])
    if len(sources := {entry.measurement.source for entry in entries}) == 1:
        shared = f"{Path(*sources).stem} "
        proposed = [name.removeprefix(shared) for name in proposed]
    groups = [e.columns.get(GROUP) or name for e, name in zip(entries, proposed, strict=True)]
    has_any = any(GROUP in entry.columns for entry in entries) or len(set(groups)) < len(groups)
    return groups if has_any else []


def proposed_groups(names: Sequence[str]) -> list[str]:
    """Names that differ only in a last number or letter, if that counts, as 20, 40, 60 does not."""
    found = [None if _NO_REPEAT.search(name) else _REPEAT.fullmatch(name) for name in names]
    counters = defaultdict(list)
    for each in filter(None, found):
        counters[each[1]].append(int(each[2]) if each[2] else ord(each[3].lower()))

    def is_repeat(each: re.Match[str]) -> bool:
        own = counters[each[1]]
        if each.string.startswith(f"{each[1]}."):  # it may as well be a decimal
            return len(own) > 1 and sorted(own) == [*range(1, len(own) + 1)]
        return len(own) > 1 and max(own) - min(own) <= 1.5 * len(own)

    return [e[1] if e and is_repeat(e) else name for e, name in zip(found, names, strict=True)]
