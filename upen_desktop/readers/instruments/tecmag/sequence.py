"""The saved sequence: a grid of events, tables and variables. Strings start with a length."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.files.text import to_seconds
from upen_desktop.readers.instruments.formulas import evaluate

_NAME = re.compile(rb"(?=([\x01-\x40])\0\0\0([A-Za-z_][\w:. ]{0,63}))")
_ROW_START = re.compile(rb"(..)\0\0.{24}[\1-\x09]\0\0\0[^\0]+\Z", re.S)  # its length, its default


class Table(NamedTuple):
    values: Array
    is_timed: bool  # by its name or its units; plain numbers may be anything


def named_values(sequence: bytes) -> tuple[dict[str, Table], dict[str, str]]:
    """The tables of numbers, and the variables."""
    tables: dict[str, Table] = {}
    variables: dict[str, str] = {}
    for name, end in _names(sequence):
        words = _string_at(sequence, end).split()
        values = [to_seconds(word) for word in words]
        if len(words) > 2 and None not in values:
            timed = re.match(r"de\d", name) or any(word[-1].isalpha() for word in words)
            tables.setdefault(name, Table(np.array(values, float), bool(timed)))
        elif sequence[end : end + 4] in (b"\0\0\0\0", b"\1\0\0\0", b"\2\0\0\0"):
            value = _string_at(sequence, end + 4)
            if value.startswith("=") or to_seconds(value) is not None:
                variables.setdefault(name, value)
    return tables, variables


def echo_spacing(sequence: bytes, variables: dict[str, str]) -> float | None:
    """The time of the innermost loop that acquires, for each of its acquisitions."""
    delays, acquires, loops = (_row(sequence, name) for name in (b"Delay", b"Acq", b"Loop"))
    starts = []
    for place, mark in enumerate(loops):
        if mark not in ("0", "-1"):
            starts.append(place)
        elif mark == "-1" and starts:
            events = slice(starts.pop(), place + 1)
            if count := acquires[events].count("1"):
                time = sum(_seconds(delay, variables) for delay in delays[events]) / count
                return time if 0 < time < math.inf else None
    return None


def _row(sequence: bytes, name: bytes) -> list[str]:
    """An event has its value, five tables and four flags, and an acquisition its own settings."""
    label = len(name).to_bytes(4, "little") + name
    at = sequence.find(label + label)
    start = _ROW_START.search(sequence[max(at - 41, 0) : max(at, 0)])
    at, events = at + len(label), []
    for _ in range(int.from_bytes(start[1], "little") if start else 0):
        parts = []
        for after in (0, 4, 4, 4, 4, 20):
            parts.append(_string_at(sequence, at))
            at += 4 + len(parts[-1]) + after
        for after in (0, 0, 0, 0, 6) if sequence[at - 4 : at] == b"\1\0\0\0" else ():
            at += 4 + len(_string_at(sequence, at)) + after
        events.append("?" if any(parts[1:]) else parts[0])  # a table overrides the value
    return events[1:]


def _seconds(text: str, variables: dict[str, str]) -> float:
    """Of an event such as 5u, =tau, or =[tau]-[Acq. Time]/2."""

    def value_of(name: re.Match[str]) -> str:
        return f"({variables.get(name[1], '?').lstrip('=')})"

    formula = f"[{text[1:]}]" if text[1:] in variables else text.removeprefix("=")
    for _ in range(8):
        formula = re.sub(r"\[([^]]*)]", value_of, formula[:2000])
    return evaluate(formula, {})


def _names(sequence: bytes) -> Iterator[tuple[str, int]]:
    for match in _NAME.finditer(sequence):
        length = match[1][0]
        if len(match[2]) >= length:
            yield match[2][:length].decode(), match.start(2) + length


def _string_at(sequence: bytes, start: int) -> str:
    length = int.from_bytes(sequence[start : start + 4], "little")
    text = sequence[start + 4 : start + 4 + length] if length < 100_000 else b""
    return text.decode("latin-1") if len(text) == length else ""
