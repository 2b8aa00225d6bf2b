"""Labs share no names, so axes and signals are told apart by name, place, length and course."""

import re
from collections import defaultdict
from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import islice

from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.steps import NO_AXIS
from upen_desktop.readers.evidence.weighing import NAME
from upen_desktop.readers.table import titles
from upen_desktop.readers.table.roles import AXES, against_axis
from upen_desktop.readers.variables.containers import Variable

_SIGNAL = re.compile(r"(?<![a-z])([msyi]|data|sig\w*|amp\w*|echoes|decays?|intens\w*|se)(?![a-z])")
_COUNTS = re.compile(r"(?<![a-z])(idx|ind(ex|ices)?|chan\w*|pos(ition)?s?|samples?|runs?)(?![a-z])")
_MOST_COMPARED = 12


class Choice:
    """Among the vectors and matrices of a file."""

    def __init__(self, reading: Reading, variables: list[Variable]) -> None:
        self.variables = variables
        self.is_spectral = any(titles.other_axis_in(v.title) == titles.SPECTRUM for v in variables)
        vectors = [v for v in variables if v.values.ndim == 1 and v.values.dtype.kind == "f"]
        self.against_axis = {vector.name: _against_axis(vector) for vector in vectors}
        self._given = {"signal_variable": _given(reading, "signal_variable", variables)}
        self._given["axis_variable"] = _given(reading, "axis_variable", vectors)
        if any(variable.values.ndim == 2 for variable in variables):
            self._given["second_axis_variable"] = _given(reading, "second_axis_variable", vectors)
        self._sides: dict[tuple[int, str | None], list[Variable]] = defaultdict(list)
        for vector in vectors:
            if self.is_axis(vector) or is_label(vector):
                for place in (vector.group, "#" + re.sub(r"\D", "", vector.name), None):
                    self._sides[vector.values.size, place].append(vector)

    def is_axis(self, variable: Variable) -> bool:
        return self.against_axis.get(variable.name, NO_AXIS) < NO_AXIS

    def signals(self) -> list[Variable]:
        """Of each group: its matrices, or else all its vectors that have an axis."""
        if given := self._given["signal_variable"]:
            return given
        taken = {v.name for given in self._given.values() for v in given}
        possible = [
            variable
            for variable in self.variables
            if variable.name not in taken and self.against_axis.get(variable.name, NO_AXIS) > 1
            if variable.values.ndim == 2 or not is_label(variable)
        ]
        fitting = [v for v in possible if any(self.axes(v, side) for side in v.values.shape)]
        groups = defaultdict(list)
        for variable in fitting or [max(possible or self.variables, key=_rank)]:
            groups[variable.group].append(variable)
        found = []
        for members in groups.values():
            best = max(members, key=_rank)
            if best.values.ndim == 2:
                found += [v for v in members if (_rank(v), v.values.ndim) == (_rank(best), 2)]
            else:
                vectors = [v for v in members if v.values.ndim == 1]
                found += [v for v in vectors if not (members[1:] and self.is_axis(v))]
        return found or fitting[-1:]

    def axes(self, signal: Variable, length: int, option: str = "axis_variable") -> list[Variable]:
        """The likeliest first: of the signal's own group, else of the nearest above, or any."""
        if given := self._given.get(option):
            return [axis for axis in given if axis.values.size == length and axis is not signal]
        places = [signal.group[: end.end()] for end in re.finditer("^|[/.]", signal.group)][::-1]
        for place in (*places, None):
            near = self._sides.get((length, place), [])
            if len(near) > _MOST_COMPARED:
                near = self._sides.get((length, "#" + re.sub(r"\D", "", signal.name)), near)
            near = [axis for axis in near[:_MOST_COMPARED] if axis is not signal]
            if near := [a for a in near if self.is_axis(a) or option != "axis_variable"]:
                return sorted(near, key=lambda axis: self.against(axis, signal))
        return []

    def against(self, axis: Variable, signal: Variable) -> float:
        """Among several, a signal's own axis has its number, or a name like its own."""
        likeness = SequenceMatcher(None, axis.name, signal.name).ratio()
        is_other = re.findall(r"\d+", axis.name) != re.findall(r"\d+", signal.name)
        return self.against_axis[axis.name] + 2 * is_other - 4 * likeness

    def check_given(self, reading: Reading, signal: Variable) -> None:
        for option in ("axis_variable", "second_axis_variable")[: signal.values.ndim]:
            for axis in self._given[option][:1]:
                if not any(self.axes(signal, side, option) for side in signal.values.shape):
                    reading.check_list(axis.name, axis.values.size, len(signal.values))

    def report(self, reading: Reading, option: str, chosen: list[Variable]) -> None:
        """Unless the user chose, or there was no choice."""
        is_named = option == "signal_variable" or titles.role_in(chosen[0].title) in AXES
        if not (self._given[option] or (len(self.variables) <= 2 and is_named)):
            names = [variable.name for variable in chosen]
            role = option.removesuffix("_variable").replace("_", " ")
            everything = _few(variable.name for variable in self.variables)
            told = f"Of the variables {everything}, the {role} was taken from {_few(names)}."
            reading.guess(option, ",".join(names), told)


def is_label(variable: Variable) -> bool:
    """Whether it counts or places curves, as a depth or a chemical shift does."""
    title = variable.title
    return bool(titles.other_axis_in(title) or _COUNTS.search(titles.plain(title)))


def _given(reading: Reading, option: str, variables: list[Variable]) -> list[Variable]:
    """Those that the user names. All that could serve are offered."""
    offers = {variable.name: variable for variable in variables}
    answer = reading.option(option, offers)
    names = [answer] if answer in offers else answer.split(",") if answer else []
    if unknown := [name for name in names if name.strip() not in offers]:
        cause = f"it has no such variable as {unknown[0]!r}. Choose one of: {_few(offers)}"
        raise reading.question(cause, option)
    return [offers[name.strip()] for name in names]


def _against_axis(variable: Variable) -> float:
    title = variable.title
    is_signal = _SIGNAL.search(titles.plain(title)) and not titles.role_in(title)
    return against_axis(variable.values, title) + NAME * bool(is_label(variable) or is_signal)


def _rank(variable: Variable) -> tuple[bool, bool, int]:
    is_named = bool(_SIGNAL.search(titles.plain(variable.title)))
    return titles.role_in(variable.title) != "skip", is_named, variable.values.size


def _few(names: Iterable[str]) -> str:
    listed = list(islice(names, 9))
    return ", ".join(listed[:8]) + (", …" if listed[8:] else "")
