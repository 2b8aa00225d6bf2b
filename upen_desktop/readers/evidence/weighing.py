"""Readers offer readings, and here the likeliest is taken.

All evidence counts as surprise, the natural logarithm of the odds against a reading, and adds up.
"""

import math
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from upen_desktop.readers.options import flag_of

Value = TypeVar("Value")

CLOSE = math.log(5)  # a runner-up within these odds is told
STATED, TITLE, NAME, FOLDER = 12.0, 9.0, 6.0, 3.5
"""The surprise if words are wrong: the file's own, a column's, its name, and its folder's."""


@dataclass(frozen=True)
class Offer(Generic[Value]):
    """One way to read something."""

    value: Value
    surprise: float
    title: str = ""  # completes "it was read as"
    options: Mapping[str, Any] = field(default_factory=dict)  # with which a user asks for it
    outcome: object = None  # offers that share one give the same answer

    @property
    def flags(self) -> str:
        return " ".join(f"{flag_of(name)} {_written(of)}" for name, of in self.options.items())


def _written(value: object) -> str:
    text = f"{value:g}" if isinstance(value, float) else shlex.quote(str(value))
    return text if len(text) < 100 else "…"


def weigh(offers: Iterable[Offer[Value]]) -> tuple[Offer[Value], Offer[Value] | None]:
    """The likeliest (of equals, the first), and a close rival that would change the answer."""
    best, *others = sorted(offers, key=lambda offer: offer.surprise)
    rivals = (o for o in others if o.options and (o.outcome is None or o.outcome != best.outcome))
    return best, next((o for o in rivals if o.surprise < best.surprise + CLOSE), None)


def below(value: float, limit: float) -> float:
    """How far it holds that a size is below a limit: from 1, through ½ at the limit, to 0."""
    return 1 / (1 + min(value / limit, 1e6) ** 4) if limit > 0 else 0.0


def beyond(value: float, limit: float) -> float:
    """By how much a size exceeds a limit, as a natural logarithm."""
    return math.log(value / limit) if value > limit > 0 else 0.0
