"""From a list's values, or from the number of a row, to each curve's rows and times or b."""

import re

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.nmr.units import format_quantity
from upen_desktop.readers.assembly import Axis
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.course import Course
from upen_desktop.readers.instruments.topspin.experiment import Experiment
from upen_desktop.readers.instruments.topspin.gradients import gradient_axis
from upen_desktop.readers.instruments.topspin.lists import Lists, Steps

_BRUKER_CPMG = re.compile(r"cpmg(pr\w*)?")
_ONE_ECHO = re.compile(r"hahn|(?<!stim)echo")
_MOST_CURVES = 64


def curves_in(
    lists: Lists, steps: Steps | None, amplitudes: Array, planned: int
) -> list[tuple[Array, Axis]]:
    """For each curve, the numbers of its rows and their axis."""
    if steps is None:
        return [(np.arange(amplitudes.size), _even_steps(lists, amplitudes.size))]
    layout = _layout(lists.experiment.reading, steps, amplitudes, planned)
    return [(rows, axis_of(lists, steps, values)) for rows, values in layout]


def axis_of(lists: Lists, steps: Steps, values: Array) -> Axis:
    """`values` are those of the list that were measured."""
    experiment = lists.experiment
    if steps.family == "diff":
        return gradient_axis(experiment, values)
    if steps.family == "vc":
        return Axis(_loop_times(lists, steps, values), "s")
    if experiment.reading.options.axis_factor or any(map(steps.tells_the_times_of, lists.found)):
        return Axis(values, "s")
    times = experiment.program.times_for(steps.family, values)
    if times is None:
        waits = 2 if _ONE_ECHO.search(experiment.sequence) else 1
        return Axis(values, "s", delays_of=steps.name if steps.family == "vd" else "", waits=waits)
    if np.allclose(times, values, 1e-6, 0):
        return Axis(values, "s")
    factor = times.max() / values.max()
    _tell(experiment, f"waits {factor:.3g} times each value of {steps.name}")
    return Axis(times, "s")


def _even_steps(lists: Lists, rows: int) -> Axis:
    """Where no list was stepped."""
    experiment, reading = lists.experiment, lists.experiment.reading
    if step := reading.option("time_per_loop"):
        return Axis(np.arange(1, rows + 1) * step, "s")
    times = experiment.program.times_by_row(rows)
    if times is None:
        cause, otherwise = "there is no vdlist, vclist or difflist", "copy the list into the folder"
        if lists.found:
            cause = "the saved pulse program steps no list"
            otherwise = f"choose {lists.found[0].name} as the list of steps"
        raise reading.question(
            f"{cause}. If the delay grew by even steps, enter one step as the time per loop; "
            f"else {otherwise}",
            "time_per_loop",
        )
    first, last = (format_quantity(time, "s") for time in times[[0, -1]])
    _tell(experiment, f"steps its own delays, from {first} to {last}")
    return Axis(times, "s")


def _loop_times(lists: Lists, steps: Steps, counts: Array) -> Array:
    experiment, reading = lists.experiment, lists.experiment.reading
    if per_loop := reading.option("time_per_loop"):
        return counts * per_loop
    if (times := experiment.program.times_for("vc", counts)) is not None:
        _tell(experiment, f"takes {format_quantity(times.max() / counts.max(), 's', 4)} a loop")
        return times
    if _BRUKER_CPMG.fullmatch(experiment.sequence) and experiment.constant("d20"):
        per_loop = 2 * experiment.constant("d20") + 2 * experiment.constant("p1")
    if written := next((other for other in lists.found if other.tells_the_times_of(steps)), None):
        order = np.argsort(steps.values)
        times = np.interp(counts, steps.values[order], written.values[order])
        if not per_loop:
            told = f"{written.name} was taken to hold the times of the counts in {steps.name}."
            reading.guess("delay_table", written.name, told)
        if not per_loop or np.isclose(times.max(), counts.max() * per_loop, 0.1, 0):
            return times
    if not per_loop:
        raise reading.question(
            f"{steps.name} holds loop counts, and only the pulse program knows how long a loop "
            "takes. Enter the time per loop",
            "time_per_loop",
        )
    told = (
        f"A loop was taken as 2 × (D20 + P1) = {format_quantity(per_loop, 's', 4)}, as in "
        "Bruker's own cpmg."
    )
    return counts * reading.guess("time_per_loop", float(per_loop), told)


def _tell(experiment: Experiment, finding: str) -> None:
    experiment.reading.note("program-timing", f"The saved pulse program {finding}.")


def _layout(
    reading: Reading, steps: Steps, amplitudes: Array, planned: int
) -> list[tuple[Array, Array]]:
    """Which rows had which values of the list: there may be several rows to a step."""
    values, count = steps.values, amplitudes.size
    if _holds_pairs(reading, values, amplitudes):
        values = values[::2]
    repeats, rest = divmod(planned, values.size)
    if rest or not 1 < repeats <= _MOST_CURVES or values.size < MIN_AXIS_POINTS:
        count = min(count, planned) if values.size == planned else count
        if values.size > max(count, planned):
            reading.note(
                "count-mismatch",
                f"{steps.name} gives {values.size} values, but the data have {count} rows; the "
                f"first {count} were used. Check that the list belongs to this experiment.",
            )
        reading.check_list(steps.name, min(values.size, count), count)
        return [(np.arange(count), values[:count])]
    places = np.arange(planned)
    layouts = {
        order: [(rows[rows < count], values[rows < count]) for rows in table if rows[2] < count]
        for order, table in (
            ("interleaved", places.reshape(-1, repeats).T),
            ("repeated", places.reshape(repeats, -1)),
        )
    }

    def surprise(order: str) -> float:
        each = [Course(axis, amplitudes[rows]).against_axis for rows, axis in layouts[order]]
        return float(np.mean(each)) if each else np.inf

    def told(order: str) -> str:
        how = "take turns, row by row" if order == "interleaved" else "follow one another"
        return (
            f"There are {repeats} rows for each value of {steps.name}. They fit best as "
            f"{repeats} curves that {how}."
        )

    return layouts[reading.decide("row_order", {n: surprise(n) for n in layouts}, "{} rows", told)]


def _holds_pairs(reading: Reading, values: Array, amplitudes: Array) -> bool:
    """Whether the list has each value twice because two different curves take turns."""
    if not 12 <= values.size == amplitudes.size or not np.array_equal(values[::2], values[1::2]):
        return False
    if reading.options.row_order:
        return reading.options.row_order == "interleaved"
    apart = max(Course(values[::2], amplitudes[start::2]).misfit for start in (0, 1))
    return Course(values, amplitudes).misfit > max(4 * apart, 0.02)
