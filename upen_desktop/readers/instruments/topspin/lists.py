"""The list that was stepped from row to row. A folder often keeps those of earlier experiments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import ReadError
from upen_desktop.nmr.kinds import DIFFUSION, kernels_of
from upen_desktop.readers.context import guess_code
from upen_desktop.readers.evidence.course import Course
from upen_desktop.readers.evidence.weighing import NAME, STATED, Offer
from upen_desktop.readers.instruments.topspin.experiment import Experiment
from upen_desktop.readers.instruments.topspin.gradients import (
    diffusion_xml,
    listed_in,
)
from upen_desktop.readers.parameters import listed_values

_FAMILIES = ("diff", "vd", "vc", "vp")
_NEVER_SET = re.compile(r"(.)\1{5,}")  # as in DDDDDDDDDDDDDDD
_LOOPED = re.compile(r"cpmg|project")


@dataclass(frozen=True, eq=False)
class Steps:
    """Gradients in G/cm, delays or pulses in seconds, or loop counts."""

    name: str
    family: str
    values: Array

    def can_step(self, rows: int) -> bool:
        """A list that is too short starts again, for several rows a step."""
        return self.values.size >= rows or rows % self.values.size == 0

    def tells_the_times_of(self, counts: "Steps") -> bool:
        """People write out the true times beside a list of loop counts, for TopSpin's own fit."""
        if (self.family, counts.family) != ("vd", "vc") or self.values.size != counts.values.size:
            return False
        if np.ptp(counts.values) == 0 or np.array_equal(self.values, counts.values):
            return False
        line = np.linalg.lstsq(np.vander(counts.values, 2), self.values)[0]
        on_line = np.allclose(np.polyval(line, counts.values), self.values, 0.02, line[0] / 10)
        return bool(on_line and abs(line[1]) < 3 * line[0])


@dataclass(frozen=True, eq=False)
class Lists:
    experiment: Experiment

    def chosen(self, rows: int, amplitudes: Array) -> Steps | None:
        """By the user or the pulse program; else by the sequence's name, the length and the fit."""
        reading, found = self.experiment.reading, self.found
        all_names = [steps.name for steps in found]
        has_choice = found[1:] or (found and (reading.options.delay_table or self._steps_none))
        if has_choice and (given := reading.pick("delay_table", all_names, "list")):
            return found[all_names.index(given)]
        possible = self._possible()
        rivals = [steps for steps in possible if not any(map(steps.tells_the_times_of, possible))]
        # The user's even steps may hold against lists of delays that are left over.
        are_delays = {steps.family for steps in possible} <= {"vd", "vp"}
        has_even = (
            are_delays and reading.options.time_per_loop and not self.experiment.program.lists
        )
        if len(rivals) + bool(has_even) < 2:
            return rivals[0] if rivals else None
        offers: list[Offer[Steps | None]] = []
        for steps in rivals:
            title, options = f"the steps of {steps.name}", {"delay_table": steps.name}
            offers.append(Offer(steps, self._against(steps, rows, amplitudes), title, options))
        if has_even:
            even = Course(np.arange(1.0, amplitudes.size + 1), amplitudes).against_axis
            offers.append(Offer(None, even + NAME, "even steps"))
        chosen, names = reading.weigh(offers), [steps.name for steps in possible]
        reading.option("delay_table", all_names)
        if chosen is None:
            told = f"Even steps suit the rows, and {' or '.join(names)} does not"
            reading.note(guess_code("delay_table"), f"{told}: it was left aside.")
        elif rivals[1:]:
            told = f"Of the lists {', '.join(names)}, the steps were taken from {chosen.name}."
            reading.guess("delay_table", chosen.name, told)
        return chosen

    def holding(self, values: Array) -> Steps | None:
        """The list from which TopSpin took the steps of saved amplitudes."""
        for steps in sorted(self.found, key=lambda steps: steps.family != "vc"):
            listed = steps.values
            if steps.family == "vp" and listed.size == values.size:  # saved in another unit
                listed = listed * values.max() / listed.max()
            if np.isclose(values[:, None], listed, 2e-3, 1e-9).any(axis=1).all():
                return steps
        return None

    @property
    def expects_gradients(self) -> bool:
        return self._expected == {"diff"}

    @cached_property
    def found(self) -> list[Steps]:
        """A copy of a list counts once. A damaged one is refused if it may be the one in use."""
        found: list[Steps] = []
        for family, name, path in self._files():
            try:
                steps = Steps(name, family, self._values(family, name, path))
            except ReadError:
                if family in self._expected or not self._expected:
                    raise
                continue
            alike = (np.array_equal(steps.values, o.values) for o in found if o.family == family)
            if steps.values.size and not any(alike):
                found.append(steps)
        if all(steps.family != "diff" for steps in found):
            listed = listed_in(diffusion_xml(self.experiment), "g")
            found += [] if listed is None else [Steps("diff.xml", "diff", listed)]
        return found

    def _files(self) -> Iterator[tuple[str, str, Path]]:
        """From version 4.1.4 on, a list keeps its own name, under lists/vd and the like."""
        experiment = self.experiment
        for family in _FAMILIES:
            inner = "gp" if family == "diff" else family
            folder = experiment.file("lists", inner)
            files = experiment.reading.probe.files(folder) if folder else {}
            wanted = "difflist" if family == "diff" else self._own_name(family).lower()
            if wanted in files or family == "diff":
                files = {name: path for name, path in files.items() if name == wanted}
            for name, path in sorted(files.items()):
                if not name.startswith("."):
                    yield family, f"lists/{inner}/{path.name}", path
            if beside := experiment.file(f"{family}list"):
                yield family, beside.name, beside

    def _own_name(self, family: str) -> str:
        experiment = self.experiment
        return experiment.program.lists.get(family) or experiment.acquisition.text(f"{family}list")

    def _values(self, family: str, name: str, path: Path) -> Array:
        text = self.experiment.reading.text(path)
        if family == "vp":  # pulses are in µs unless they say otherwise
            text = re.sub(r"(?<=[\d.])[ \t]*$", "u", text, flags=re.M)
        return listed_values(self.experiment.reading, name, text)

    @cached_property
    def _expected(self) -> set[str]:
        """The families of which one must have been stepped; none if that is not known."""
        experiment, kind = self.experiment, self.experiment.reading.options.kind
        if experiment.program.lists:
            return set(experiment.program.lists)
        named = [clue.kinds[0] for clue in experiment.clues if clue.stated]
        if kind:
            return {"diff"} if kernels_of(kind)[0] == DIFFUSION else {"vd", "vc", "vp"}
        if experiment.program.small_delta:
            return {"diff"}
        return ({"diff"} if named[0] == "diffusion" else {"vd", "vc", "vp"}) if named else set()

    @property
    def _steps_none(self) -> bool:
        program = self.experiment.program
        return program.is_whole and not program.lists and not self.expects_gradients

    def _possible(self) -> list[Steps]:
        experiment, found, expected = self.experiment, self.found, self._expected
        program = experiment.program
        if self._steps_none:
            return []
        possible = [steps for steps in found if steps.family in expected or not expected]
        if possible or not (found or program.lists or self.expects_gradients):
            return possible
        wanted = " or ".join(f"{family}list" for family in _FAMILIES if family in expected)
        cause = (
            f"the sequence {experiment.sequence} steps a list that is missing. Copy it into the "
            f"experiment's folder as {wanted}"
        )
        if not found:
            raise experiment.reading.refusal(f"{cause}.")
        experiment.reading.option("delay_table", [steps.name for steps in found])
        left = " and ".join(steps.name for steps in found)
        raise experiment.reading.question(f"{cause}, or choose {left}", "delay_table")

    def _against(self, steps: Steps, rows: int, amplitudes: Array) -> float:
        experiment, size = self.experiment, steps.values.size
        named = [clue.kinds[0] for clue in experiment.clues]
        own_name = self._own_name(steps.family)
        if _LOOPED.search(experiment.sequence):
            suits = steps.family == "vc"
        elif named and named[0] != "t2":
            suits = steps.family == ("diff" if named[0] == "diffusion" else "vd")
        else:
            has_counts = any(other.family == "vc" for other in self.found)
            wants_counts = has_counts and experiment.reading.options.time_per_loop
            suits = steps.family == "vc" or not wants_counts
        is_named = steps.name.lower().endswith(f"/{own_name.lower()}")
        # A list that is too short gives several curves, of which the first is tried.
        axis = steps.values[: amplitudes.size] ** (1 + (steps.family == "diff"))
        firsts = (amplitudes[:: max(amplitudes.size // axis.size, 1)], amplitudes)
        surprise = min(Course(axis, each[: axis.size]).against_axis for each in firsts)
        surprise += 3 * STATED * (not steps.can_step(rows)) + STATED * (not suits)
        surprise += NAME * bool(_NEVER_SET.fullmatch(own_name))
        return surprise + 3 * (size != rows) - 3 * is_named
