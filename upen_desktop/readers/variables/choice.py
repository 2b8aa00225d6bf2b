"""Labs share no names, so axes and signals are told apart by name, length and course."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property

from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.readers.context import Reading
from upen_desktop.readers.table import titles, traits
from upen_desktop.readers.variables.containers import Variable

_SIGNAL = re.compile(r"(?<![a-z])([msyi]|data|sig\w*|amp\w*|echoes|decays?|intens\w*|se)(?![a-z])")
_COUNTS = re.compile(r"(?<![a-z])(idx|ind(ex|ices)?|chan\w*|pos(ition)?s?|samples?|runs?)(?![a-z])")


@dataclass(frozen=True, eq=False)
class Choice:
    reading: Reading
    variables: list[Variable]  # vectors and matrices

    def given(self, option: str) -> list[Variable]:
        """Those that the user names. All that could serve are offered."""
        offers = {
            variable.name: variable
            for variable in self.variables
            if option == "signal_variable" or _is_a_real_vector(variable)
        }
        answer = self.reading.option(option, offers)
        names = [answer] if answer in offers else answer.split(",") if answer else []
        if unknown := [name for name in names if name.strip() not in offers]:
            cause = f"it has no such variable as {unknown[0]!r}. Choose one of: {_few(offers)}"
            raise self.reading.question(cause, option)
        return [offers[name.strip()] for name in names]

    def groups(self) -> list[tuple[Variable | None, list[Variable]]]:
        """Each axis with its signals: one matrix, or any number of vectors."""
        signals = self.given("signal_variable") or self._likely_signals()
        groups: dict[str, tuple[Variable | None, list[Variable]]] = {}
        for signal in signals:
            axis = self._axis_of(signal)
            key = axis.name if axis and signal.values.ndim == 1 else f"{signal.name} alone"
            groups.setdefault(key, (axis, []))[1].append(signal)
        return list(groups.values())

    def across(self, matrix: Variable, axis: Variable) -> Variable | None:
        """The vector that belongs to the other side of a matrix."""
        rows, columns = matrix.values.shape
        length = columns if axis.values.size == rows else rows
        if given := self.given("second_axis_variable"):
            self.reading.check_list(given[0].name, given[0].values.size, length)
            return given[0]
        others = [v for v in self.variables if _is_a_real_vector(v) and v.values.size == length]
        others = [v for v in others if v is not axis and (_merit(v) or is_label(v))]
        return max(others, key=_merit, default=None)

    def report(self, option: str, chosen: list[Variable], role: str) -> None:
        """Unless the user chose, or there was no choice."""
        names = [variable.name for variable in chosen]
        if getattr(self.reading.options, option) or (
            len(self.variables) <= 2 and (option == "signal_variable" or _merit(chosen[0]) > 2)
        ):
            return
        told = f"Of the variables {_few(v.name for v in self.variables)}, {role} {_few(names)}."
        self.reading.guess(option, ",".join(names), told)

    @property
    def wants_curves(self) -> bool:
        """Whether the user's options rule out a 2D set."""
        options = self.reading.options
        if options.kind or options.second_axis_variable:
            return not options.second_axis_variable and len(kernels_of(str(options.kind))) == 1
        return bool(options.curves)

    @cached_property
    def _axes(self) -> list[Variable]:
        return self.given("axis_variable") or [v for v in self.variables if _merit(v)]

    def _likely_signals(self) -> list[Variable]:
        axes = {axis.name for axis in self._axes if _merit(axis) > 1 or len(self._axes) == 1}
        possible = [
            variable
            for variable in self.variables
            if variable.name not in axes
            if variable.values.ndim == 2 or (_merit(variable) < 2 and not is_label(variable))
        ]
        fitting = [v for v in possible if any(self._fits(axis, v) for axis in self._axes)]
        best = max(fitting or possible or self.variables, key=_rank)
        if best.values.ndim == 2 or not fitting:
            return [best]
        return [variable for variable in fitting if variable.values.ndim == 1]

    def _axis_of(self, signal: Variable) -> Variable | None:
        fitting = [axis for axis in self._axes if self._fits(axis, signal)]
        if not fitting and self.reading.options.axis_variable:
            axis = self._axes[0]
            self.reading.check_list(axis.name, axis.values.size, len(signal.values))

        def rank(axis: Variable) -> tuple[float, ...]:
            if signal.values.ndim == 1:
                return _merit(axis), SequenceMatcher(None, axis.name, signal.name).ratio()
            if self.wants_curves:
                return _merit(axis), axis.values.size
            # The first axis is the one stepped between the trains, and the shorter as a rule.
            is_echoes = titles.kind_in(axis.title) == "t2"
            return not only_counts(axis), not is_echoes, -axis.values.size, _merit(axis)

        return max(fitting, key=rank, default=None)

    @staticmethod
    def _fits(axis: Variable, signal: Variable) -> bool:
        return axis is not signal and axis.values.size in signal.values.shape


def is_label(variable: Variable) -> bool:
    """Whether it counts or places curves, as a depth or a chemical shift does."""
    title = variable.title
    return bool(titles.other_axis_in(title) or _COUNTS.search(titles.plain(title)))


def is_axis(variable: Variable) -> bool:
    return _merit(variable) > 1


def only_counts(variable: Variable) -> bool:
    """1, 2, 3, … are times only under a name that says so."""
    return _merit(variable) < 3 and traits.is_counter(variable.values)


def _is_a_real_vector(variable: Variable) -> bool:
    return variable.values.ndim == 1 and variable.values.dtype.kind == "f"


def _merit(variable: Variable) -> int:
    """As an axis: 3 by its name, 2 by its steps, 1 for a list that merely descends."""
    values = variable.values
    if not _is_a_real_vector(variable) or is_label(variable):
        return 0
    if titles.role_in(variable.title) == "skip":
        return 0
    is_curve = traits.is_curve(values)
    if titles.role_in(variable.title) in ("axis", "gradient") and not is_curve:
        return 3
    if _SIGNAL.search(titles.plain(variable.title)):
        return 0
    if traits.is_stepped(values):
        return 2
    return int(traits.is_monotonic(values) and values[0] > values[-1] and not is_curve)


def _rank(variable: Variable) -> tuple[bool, bool, int]:
    return (
        titles.role_in(variable.title) != "skip",
        bool(_SIGNAL.search(titles.plain(variable.title))),
        variable.values.size,
    )


def _few(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:8]) + (", …" if listed[8:] else "")
