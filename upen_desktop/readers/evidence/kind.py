"""The kind of experiment: by what the file states, then by names, and last by the data."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.kinds import DECAY, kind_title
from upen_desktop.nmr.units import B_UNITS, TIME_UNITS
from upen_desktop.readers.evidence import fits, shapes
from upen_desktop.readers.evidence.words import ANY_RECOVERY, kinds_of_sequence

_WITH_ECHOES = {
    "t2": "t2-t2", "t1-ir": "t1-t2", "t1-ffc": "t1-t2", "t1-sr": "t1sr-t2", "diffusion": "d-t2",
}  # fmt: skip
_LONGEST_LIST = 600  # more steps than this are the echoes of a train
_LARGEST_TIME = 5e7


class Clue(NamedTuple):
    """Words that name one or more 1D kinds, or ANY_RECOVERY."""

    kinds: tuple[str, ...]
    origin: str  # as a sentence starts: "The sequence t1ir"
    stated: bool = False  # by the file itself. What a name only suggests is a guess


def sequence_clue(name: str) -> Clue:
    return Clue(kinds_of_sequence(name), f"The sequence {name}", stated=True)


@dataclass(frozen=True, eq=False)
class Course:
    """The signal along the first axis, as the file has it."""

    axis: Array
    signal: Array
    unit: str | None = None
    is_flat: bool = True  # there is no second axis

    @cached_property
    def is_folded(self) -> bool:
        """Whether it is the magnitude of an inversion recovery."""
        axis, signal = shapes.without_zero_tail(self.axis, self.signal)
        return shapes.is_v_shaped(axis, signal) or fits.is_folded_recovery(axis, signal)

    @cached_property
    def shape(self) -> str:
        """t2, t1-ir or t1-sr."""
        if self.is_folded:
            return "t1-ir"
        axis, signal = shapes.without_zero_tail(self.axis, self.signal)
        shape = shapes.kind_by_shape(axis, signal)
        return "t1-ir" if shape == "t1-sr" and fits.starts_inverted(axis, signal) else shape

    @cached_property
    def starts_with_an_fid(self) -> bool:
        unit = TIME_UNITS.get(self.unit or shapes.likely_unit(self.axis, DECAY))
        return bool(
            unit and self.is_flat and fits.starts_with_an_fid(self.axis * unit, self.signal)
        )

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The size of the signal at its start and at its end."""
        start, end = shapes.ends_of(*shapes.without_zero_tail(self.axis, self.signal))
        return abs(start), abs(end)


def likely_kind(clues: Iterable[Clue], course: Course) -> tuple[str, str]:
    """The kind, and the reason if it is a guess.

    The first clue counts that the data leave possible: no name makes a T2 of a curve that grows.
    """
    if course.unit in B_UNITS:
        return _for_all_axes("diffusion", course), ""
    overruled = ""
    for clue in clues:
        if not (named := _named(clue, course)):
            continue
        if (kind := _as_the_data_allow(named, clue.stated, course)) is None:
            overruled = overruled or f"{clue.origin} suggests {_title(named)}, which does not fit"
            continue
        is_certain = kind == named or (named == ANY_RECOVERY and kind == course.shape == "t1-ir")
        kind = _for_all_axes(kind, course)
        if clue.stated and is_certain and not overruled:
            return kind, ""
        more = "" if kind == named else f", and the data {kind_title(kind)}"
        return kind, f"{clue.origin} suggests {_title(named)}{more}."
    is_b = course.unit is None and course.shape == "t2" and course.axis.max() > _LARGEST_TIME
    kind = _for_all_axes("diffusion" if is_b else course.shape, course)
    silent = "The file does not name the experiment"
    return kind, f"{overruled or silent}; it looks like {kind_title(kind)}."


def typical(courses: list[Course]) -> Course:
    """The curve that speaks for several: the strongest of those that go the way most do.

    One clear change of sign tells more than the recoveries that have none.
    """
    heights = {course: float(np.abs(course.signal).max()) for course in courses}
    falling = [course for course in courses if course.shape == "t2"]
    growing = [course for course in courses if course.shape != "t2"]
    most = max(falling, growing, key=lambda group: sum(heights[one] ** 0.5 for one in group))
    return max(most or courses, key=lambda one: heights[one] * (5 if one.shape == "t1-ir" else 1))


def _named(clue: Clue, course: Course) -> str | None:
    """Of a name such as T1_T2, only the data can tell which part a curve is."""
    if len(clue.kinds) < 2 or clue.stated or not course.is_flat:
        return next(iter(clue.kinds), None)
    falls = course.shape == "t2"
    return next((kind for kind in clue.kinds if (kind in ("t2", "diffusion")) == falls), None)


def _as_the_data_allow(named: str, stated: bool, course: Course) -> str | None:
    (start, end), falls = course.ends, course.shape == "t2"
    if named != "t2" and falls and not stated and course.axis.size > _LONGEST_LIST:
        return None
    if named in ("t2", "diffusion"):
        if named == "diffusion" and course.unit in TIME_UNITS:
            return None
        return named if falls or (stated and end < start) else None
    if not falls:
        is_open = named == ANY_RECOVERY
        return course.shape if is_open else None if named != course.shape == "t1-ir" else named
    # An inversion recovery that was stopped before its null falls too, but does not die away.
    if named == "t1-ir" and end > 0.1 * start:
        return named
    if named != "t1-sr" and fits.one_exponential(course.axis, course.signal).passes_through_zero:
        return "t1-ir"
    return "t1-ffc" if stated or named == ANY_RECOVERY else None


def _for_all_axes(kind: str, course: Course) -> str:
    return kind if course.is_flat else _WITH_ECHOES[kind]


def _title(kind: str) -> str:
    return "T1" if kind == ANY_RECOVERY else kind_title(kind)
