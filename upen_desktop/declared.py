"""Choices that are declared once, and from that are checked, given a flag, and shown.

This module imports no NumPy, so that `upen --help` is quick.
"""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any, ClassVar, Literal, NamedTuple, Self

from upen_desktop.errors import SettingsError
from upen_desktop.limits import MAX_GRID_POINTS, MIN_GRID_POINTS


class GridAxis(NamedTuple):
    """Log-spaced values of T1, T2 or D, in SI."""

    minimum: float
    maximum: float
    points: int


class Exclusion(NamedTuple):
    """The points of one data axis from `low` to `high` (SI, inclusive) are left out."""

    axis: int
    low: float
    high: float


Form = Literal["switch", "choice", "text", "number", "time", "count", "span", "grid", "exclusions"]


@dataclass(frozen=True)
class Declaration:
    """What the fronts need to know about a choice. A "time" is a number of seconds."""

    label: str
    help: str
    form: Form = "number"
    choices: Mapping[str, str] = field(default_factory=dict)  # value → title
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""  # "axis" stands for the SI unit of the data's last axis
    group: str = ""
    is_optional: bool = False  # it may be None, though its default is not

    def validated(self, value: Any) -> Any:
        """In its own type. Raises TypeError or ValueError."""
        match self.form:
            case "switch":
                return bool(_required(value, value in (True, False)))
            case "choice":
                return str(_required(value, value in self.choices))
            case "text":
                text = os.fspath(value).strip()
                return _required(text, isinstance(text, str) and bool(text))
            case "count":
                return self._count(value)
            case "span":
                return self._span(value)
            case "grid":
                grid = tuple(GridAxis(*self._span(ends), self._count(n)) for *ends, n in value)
                return _required(grid, all(_is_usable(axis, len(grid)) for axis in grid))
            case "exclusions":
                parts = [Exclusion(self._count(n), *map(self._number, ends)) for n, *ends in value]
                return tuple(_required(p, p.axis in (0, 1) and p.low <= p.high) for p in parts)
        return self._number(value)

    def _number(self, value: Any) -> float:
        _required(value, isinstance(value, Real) and not isinstance(value, bool))
        return float(_required(value, math.isfinite(value) and self.low <= value <= self.high))

    def _count(self, value: Any) -> int:
        return int(_required(value, self._number(value).is_integer()))

    def _span(self, value: Any) -> tuple[float, float]:
        low, high = map(self._number, value)
        return _required((low, high), low < high)

    @property
    def expected(self) -> str:
        ends = ("from", self.low), ("up to", self.high)
        limits = "".join(f" {word} {limit:g}" for word, limit in ends if math.isfinite(limit))
        return {
            "switch": "true or false",
            "choice": f"one of: {', '.join(self.choices)}",
            "text": "some text",
            "number": "a positive number" if 0 < self.low < 1e-29 else f"a number{limits}",
            "time": f"a time in seconds{limits}",
            "count": f"a whole number{limits}",
            "span": f"two ascending numbers{limits}",
            "grid": f"for each axis a positive minimum, a larger maximum, and {MIN_GRID_POINTS} to "
            f"{MAX_GRID_POINTS[1]} points (in 2D at most {MAX_GRID_POINTS[2]})",
            "exclusions": "for each range the axis (0 or 1), its start and its end",
        }[self.form]


def _required(value: Any, condition: bool) -> Any:
    if not condition:
        raise ValueError
    return value


def _is_usable(axis: GridAxis, dimensions: int) -> bool:
    has_range = axis.minimum >= 1e-30 and axis.minimum * 1.01 <= axis.maximum <= 1e30
    return has_range and MIN_GRID_POINTS <= axis.points <= MAX_GRID_POINTS.get(dimensions, 0)


def declare(default: Any, *declaration: Any, **details: Any) -> Any:
    return field(default=default, metadata={"declaration": Declaration(*declaration, **details)})


def declarations(record: Any) -> dict[str, Declaration]:
    return {each.name: each.metadata["declaration"] for each in fields(record)}


@dataclass(frozen=True)
class Declared:
    """A frozen record whose fields are all made by `declare`."""

    noun: ClassVar[str]

    def __post_init__(self) -> None:
        for name, declared in declarations(type(self)).items():
            value = getattr(self, name)
            if value is getattr(type(self), name) or (value is None and declared.is_optional):
                continue
            try:
                object.__setattr__(self, name, declared.validated(value))
            except (TypeError, ValueError, OverflowError):
                raise SettingsError(
                    f"The {self.noun} '{declared.label}' cannot be {value!r}. "
                    f"Give {declared.expected}."
                ) from None

    def changed(self, **changes: Any) -> Self:
        """A copy with some values changed. Lists are accepted for tuples."""
        known = declarations(type(self))
        if unknown := sorted(changes.keys() - known.keys()):
            raise SettingsError(
                f"There is no {self.noun} {unknown[0]!r}. The {self.noun}s are: {', '.join(known)}."
            )
        return replace(self, **changes)

    def differences(self) -> dict[str, Any]:
        """The values that are not at their default."""
        values = ((name, getattr(self, name)) for name in declarations(type(self)))
        return {name: value for name, value in values if value != getattr(type(self), name)}
