"""Saturated cores with their desaturated measurements, from two lists of outcomes."""

from collections.abc import Iterator, Sequence

from upen_desktop.batch.inverting import Outcome
from upen_desktop.errors import DataError
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.identity import has_same_numbers, labels
from upen_desktop.samples.pairs import is_fuller, pair

_ONE_BY_ONE = "Name the files one by one on both sides, in the same order."


def paired(
    saturated: Sequence[Outcome], desaturated: Sequence[Outcome], is_in_order: bool
) -> Iterator[Outcome]:
    """`is_in_order` if the user listed each measurement. A folder's order is only its names'."""
    yield from (Outcome(0, error=each.error) for each in (*saturated, *desaturated) if each.error)
    ours, theirs = ([o.entry for o in side if o.entry] for side in (saturated, desaturated))
    both: list[tuple[Entry | None, Entry | None]]
    if len(ours) == len(theirs) == 2 and all(map(_is_same, ours, theirs)):  # a file of both states
        both = [(ours[0], ours[1]) if is_fuller(*ours) else (ours[1], ours[0])]
    elif not is_in_order and (named := _by_name(ours, theirs)):
        both = named
    else:
        both = _by_order(saturated, desaturated)
    for first, second in both:
        try:
            if first and second:
                yield Outcome(0, pair(first, second)[0], progress=1.0)
            elif lone := first or second:
                state = "desaturated" if first else "saturated"
                raise DataError(
                    f"{lone.name}, of {lone.measurement.source}, has no {state} partner of its "
                    f"name. {_ONE_BY_ONE}"
                )
        except DataError as error:
            yield Outcome(0, error=str(error))


def _is_same(first: Entry, second: Entry) -> bool:
    return has_same_numbers(first.measurement, second.measurement)


def _by_name(ours: list[Entry], theirs: list[Entry]) -> list[tuple[Entry | None, Entry | None]]:
    """Nothing, unless the names tell all apart and some are on both sides."""
    first, second = (
        dict(zip(labels([entry.name for entry in side]), side, strict=True))
        for side in (ours, theirs)
    )
    if len(first) < len(ours) or len(second) < len(theirs) or not any(first.keys() & second):
        return []
    return [(first.get(label), second.get(label)) for label in first | second]


def _by_order(
    saturated: Sequence[Outcome], desaturated: Sequence[Outcome]
) -> list[tuple[Entry | None, Entry | None]]:
    """An input that failed keeps its place. A part that was left out of one cannot."""
    if len(saturated) != len(desaturated):
        raise DataError(
            f"There are {len(saturated)} saturated and {len(desaturated)} desaturated "
            "measurements. Give as many of each, in the same order."
        )
    gaps = [_left_out(side) for side in (saturated, desaturated)]
    if all(gaps):
        raise DataError(f"The cores cannot be paired by order. {' '.join(gaps)} {_ONE_BY_ONE}")
    both = zip(saturated, desaturated, strict=True)
    return [(a.entry, b.entry) for a, b in both if a.entry and b.entry]


def _left_out(side: Sequence[Outcome]) -> str:
    notices = (notice for o in side if o.entry for notice in o.entry.measurement.notices)
    return next((notice.message for notice in notices if notice.code == "skipped-part"), "")
