"""A matrix of signal: separate curves or one 2D set, along its rows or down its columns."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import LARGEST_VALUE, Axis, assemble, courses_of
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence import steps
from upen_desktop.readers.evidence.course import Course
from upen_desktop.readers.evidence.kind import WITH_ECHOES, against_kinds, ranked
from upen_desktop.readers.evidence.weighing import TITLE, Offer, beyond
from upen_desktop.readers.evidence.words import Clue
from upen_desktop.readers.table import foreign, titles


class Way(NamedTuple):
    is_map: bool
    orientation: str  # in which the curves run, or the echoes


COLUMNS, ROWS = Way(False, "columns"), Way(False, "rows")
MAP, TURNED_MAP = Way(True, "rows"), Way(True, "columns")


class Side(NamedTuple):
    """The numbers along one side. Without `axis`, its points are only counted."""

    values: Array
    title: str = ""
    axis: Callable[[Array], Axis] | None = None

    @property
    def against_axis(self) -> float:
        if self.axis is None:  # only the many echoes of a train are saved without their times
            return steps.NO_AXIS + 2 * beyond(48, self.values.size)
        return steps.against_steps(self.values)

    @property
    def against_labels(self) -> float:
        """Samples are counted, or named after a few round numbers."""
        surprise = TITLE * (titles.kind_in(self.title) not in (None, "t2"))
        if steps.is_counter(self.values):
            return surprise
        surprise += 2 * steps.is_log_spaced(self.values) + 4 * (1 - steps.roundness(self.values))
        return surprise + 2 + beyond(self.values.size, 8)


def counted(count: int) -> Side:
    return Side(np.arange(1.0, count + 1))


def dimensions_wanted(reading: Reading) -> int | None:
    kind = reading.option("kind")
    return len(kernels_of(kind)) if kind else None


class Matrix(NamedTuple):
    """NaN follows the end of a curve that is shorter than the others."""

    down: Side
    across: Side
    values: Array
    clues: Callable[[str], list[Clue]]  # given the title of the first axis

    def weighed(self, reading: Reading, ways: Mapping[Way, float]) -> Way | None:
        """`ways` are those that the file allows, each with what its layout says against it."""
        has_choice = len({way.orientation for way in ways}) > 1
        given = reading.option("orientation") if has_choice else None
        given = "rows" if given == "row-pairs" else given
        offers, courses = [], dict[str, list[Course]]()
        for way, surprise in ways.items():
            other, along, rows = self._lying(way)
            if dimensions_wanted(reading) == 2 - way.is_map or given not in (None, way.orientation):
                continue
            if min(rows.shape[not way.is_map :]) > 2 and (other.axis or not way.is_map):
                if way.orientation not in courses:  # damage has its own messages
                    steps_of = [np.nan_to_num(side.values) for side in (other, along)]
                    sound = np.where(np.abs(rows) < LARGEST_VALUE, rows, 0)
                    courses[way.orientation] = courses_of(steps_of, sound)
                own, kind = self._against(reading, way, *courses[way.orientation])
                options = {"orientation": way.orientation} if has_choice else {}
                options |= {} if reading.options.kind else {"kind": kind}
                what = "one 2D set, with echoes" if way.is_map else "separate curves"
                title = f"{what} in its {way.orientation}"
                offers.append(Offer(way, surprise + own, title, options))
        return reading.weigh(offers) if offers else None

    def as_map(self, reading: Reading, name: str, way: Way, **details: Any) -> Measurement:
        first, echoes, trains = self._lying(way)
        foreign.refuse_map(reading, (first.title, echoes.title), echoes.values, trains)
        if way == TURNED_MAP and details.get("uncertainty") is not None:
            details["uncertainty"] = details["uncertainty"].T
        axes = [(s.axis or partial(counted_axis, reading))(s.values) for s in (first, echoes)]
        clues = self.clues(first.title)
        return assemble(reading, name, None, axes, trains, clues, is_ragged=True, **details)

    def _lying(self, way: Way) -> tuple[Side, Side, Array]:
        """What tells the curves apart, what they run along, and a row for each."""
        if way.orientation == "rows":
            return self.down, self.across, self.values
        return self.across, self.down, self.values.T

    def _against(
        self, reading: Reading, way: Way, stepped: Course, curve: Course
    ) -> tuple[float, str]:
        """Also the kind that it would be. `stepped` is the start of each curve."""
        other, along, rows = self._lying(way)
        course, side = (stepped, other) if way.is_map else (curve, along)
        given = reading.options.kind
        clues = [] if given else ranked(self.clues(side.title), reading.names, not way.is_map)
        kinds = against_kinds(course, clues, not way.is_map)
        quantity = given and kernels_of(given)[0].quantity
        wanted = [kind for kind in kinds if quantity in (None, kernels_of(kind)[0].quantity)]
        kind = min(wanted, key=kinds.__getitem__)
        surprise = kinds[kind] + along.against_axis + curve.against_relaxing
        surprise -= steps.NO_AXIS * bool(reading.options.time_per_loop and not along.axis)
        if not way.is_map:
            starts = (stepped.signal * stepped.signal[np.abs(stepped.signal).argmax()].conj()).real
            is_mixed = kind == "t2" and starts.min() < -0.2 * starts.max()  # as after an inversion
            return surprise + other.against_labels + 1.5 * beyond(*rows.shape) + 6 * is_mixed, kind
        # The first axis is a short list; the second, many even echoes of a decay.
        surprise += other.against_axis + stepped.against_relaxing
        surprise += 4 * steps.is_counter(other.values)
        surprise += steps.is_even(other.values) * (kind != "t2") + 2 * beyond(8, len(rows))
        surprise += curve.shape("t2").surprise + 1.5 * (not steps.is_even(along.values))
        surprise += TITLE * (titles.kind_in(along.title) not in (None, "t2"))
        return surprise + 2 * beyond(24, along.values.size), WITH_ECHOES[kind]


def counted_axis(reading: Reading, counts: Array) -> Axis:
    if spacing := reading.option("time_per_loop"):
        return Axis(counts * spacing, "s")
    raise reading.question(
        "it has no column of times for its echoes. Enter their spacing as the time per loop, or "
        "say which numbers are the times",
        "time_per_loop",
    )
