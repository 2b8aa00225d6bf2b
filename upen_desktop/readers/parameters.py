"""Acquisition parameters as text, and the numbers that a reader needs from them."""

import re
import struct
from dataclasses import dataclass
from typing import Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.context import Reading
from upen_desktop.readers.files.text import to_number, to_seconds


def key_values(text: str, separator: str = "=") -> dict[str, str]:
    """From lines of `key = value`. Of a key that repeats, the last value counts."""
    pairs = (line.partition(separator) for line in text.split("\n"))
    return {
        key.strip(): value.strip().strip('"')
        for key, found, value in pairs
        if found and key.strip()
    }


def fields_in(data: bytes, layout: struct.Struct) -> tuple[Any, ...]:
    """Of a binary header. What is cut off reads as zeros, which the sizes then show."""
    return layout.unpack(data[: layout.size].ljust(layout.size, b"\0"))


def jcamp_records(text: str) -> list[tuple[str, str]]:
    """From `##NAME= value`, where a value may run over many lines. Names can repeat."""
    records = re.split(r"^[ \t]*##", re.sub(r"\$\$.*", "", text), flags=re.M)[1:]
    pairs = (record.partition("=") for record in records)
    return [(key.strip(), value.strip()) for key, _, value in pairs]


@dataclass(frozen=True)
class Parameters:
    """Values by name, in any letter case. `origin` names their file or section in messages."""

    reading: Reading
    origin: str
    values: dict[str, str]

    def text(self, *keys: str) -> str:
        """The value of the first of these keys that has one, or nothing."""
        for key in keys:
            for name, value in self.values.items():
                if value and name.lower() == key.lower():
                    return value
        return ""

    def optional(self, *keys: str) -> float | None:
        return to_number(re.sub(r"(?<=[\d.])[df]$", "", self.text(*keys)))

    def number(self, *keys: str) -> float:
        value = self.optional(*keys)
        return self._checked(keys, value, value is not None, "a number")

    def positive(self, *keys: str) -> float:
        value = self.optional(*keys)
        return self._checked(keys, value, 1e-30 < (value or 0) < 1e30, "a positive number")

    def count(self, *keys: str) -> int:
        value = self.positive(*keys)
        self.reading.check_size(value)
        return int(self._checked(keys, value, value.is_integer(), "a whole number"))

    def _checked(
        self, keys: tuple[str, ...], value: float | None, good: bool, expected: str
    ) -> float:
        if good and value is not None:
            return value
        found = self.text(*keys)
        cause = f"is {found[:40]!r}, not {expected}" if found else "is missing"
        name = next(filter(self.text, keys), keys[0])
        raise self.reading.refusal(
            f"in {self.origin}, {name} {cause}. The parameters are damaged or incomplete: "
            "copy them from the instrument again."
        )


def listed_values(reading: Reading, name: str, text: str) -> Array:
    """A list such as delays or gradients, one a line; SI suffixes (20m, 5u) are applied."""
    values = []
    for number, line in enumerate(text.split("\n"), 1):
        for word in re.sub(r"[#;].*|(?<=\d) +(?=[nuµμm]?s\b)", "", line).split():
            value = to_seconds(word)
            if value is None:
                raise reading.refusal(
                    f"line {number} of {name} has {word[:30]!r}, which is not a number. "
                    "Correct the list, or copy it from the instrument again."
                )
            values.append(value)
    return np.array(values)


def stepped(reading: Reading, first: float, last: float, count: int, spacing: str) -> Array:
    """Delays that a file gives as a rule, linear or logarithmic."""
    reading.check_size(count)
    if spacing == "linear":
        return np.linspace(first, last, count)
    if min(first, last) <= 0:
        raise reading.refusal(
            f"the delays are said to run logarithmically from {first:g} to {last:g}, which is "
            "impossible. The parameters are damaged: copy them from the instrument again."
        )
    return np.geomspace(first, last, count)
