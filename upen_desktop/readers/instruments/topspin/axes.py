"""From a list's values, or from the number of a row, to times or b."""

import re

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.units import format_quantity
from upen_desktop.readers.assembly import Axis
from upen_desktop.readers.instruments.topspin.experiment import Experiment
from upen_desktop.readers.instruments.topspin.gradients import gradient_axis
from upen_desktop.readers.instruments.topspin.lists import Lists, Steps

_BRUKER_CPMG = re.compile(r"cpmg(pr\w*)?")
_ONE_ECHO = re.compile(r"hahn|(?<!stim)echo")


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


def even_steps(lists: Lists, rows: int) -> Axis:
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
