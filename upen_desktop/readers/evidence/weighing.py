"""Readers offer readings, and here the likeliest is taken.

All evidence counts as surprise, the natural logarithm of the odds against a reading, and adds up.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from upen_desktop.readers.context import Alternative, Reading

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


def weigh(reading: Reading, offers: Iterable[Offer[Value]]) -> Offer[Value]:
    """The likeliest; of equals, the first. A close call that would change the answer is told."""
    best, *others = sorted(offers, key=lambda offer: offer.surprise)
    for other in others:
        differs = other.outcome is None or other.outcome != best.outcome
        if other.surprise < best.surprise + CLOSE and differs and other.options:
            reading.doubt(*(Alternative(each.title, each.options) for each in (best, other)))
            break
    return best


def choose(reading: Reading, option: str, surprises: Mapping[str, float], what: str = "{}") -> str:
    """Among values of one option, each of which would give another answer."""
    offers = (
        Offer(name, surprise, what.format(name), {option: name})
        for name, surprise in surprises.items()
    )
    return weigh(reading, offers).value


def below(value: float, limit: float) -> float:
    """How far it holds that a size is below a limit: from 1, through ½ at the limit, to 0."""
    return 1 / (1 + min(value / limit, 1e6) ** 4) if limit > 0 else 0.0


def beyond(value: float, limit: float) -> float:
    """By how much a size exceeds a limit, as a natural logarithm."""
    return math.log(value / limit) if value > limit > 0 else 0.0
