"""The amplitudes that TopSpin's own relaxation module saves: `ct1t2.txt` and `t1ints.txt`."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.context import Reading
from upen_desktop.readers.files.text import to_number, to_seconds

_SECTION = re.compile(r"^ *(\d+) points for (Peak|Integral|Area|Region)? *(\d+)?.*$", re.M | re.I)


@dataclass(frozen=True, eq=False)
class Amplitudes:
    """One peak or integral. `steps` are the numbers of a list: G/cm if `of_gradient`."""

    label: str
    steps: Array
    values: Array
    of_gradient: bool = False
    model: str = ""
    encoding: dict[str, Any] = field(default_factory=dict)  # fields of an Encoding


def fits(reading: Reading, text: str) -> list[Amplitudes]:
    """From `ct1t2.txt`: the measured column of each section's table."""
    headings = list(_SECTION.finditer(text))
    model = "".join(re.findall(r"^.*fit *:.*$", text, re.M)[:1])
    curves = []
    for number, heading in enumerate(headings, 1):
        section = text[heading.end() : headings[number].start() if headings[number:] else None]
        title = re.search(r"^ *Point\s+(\w+).*$", section, re.M)
        rows = []
        for line in section[title.end() :].split("\n") if title else ():
            words = line.split()
            if len(words) >= 4 and words[0].isdigit():
                rows.append((to_seconds(words[1]), to_number(words[2])))
        if not (title and rows) or str(len(rows)) != heading[1] or any(None in row for row in rows):
            raise reading.damage(
                f"table {number} of ct1t2.txt does not hold its {heading[1]} points: the file is "
                f"cut off or damaged"
            )
        steps, values = np.array(rows, float).T
        gamma, small, big = (
            _constant(name, section + text[: headings[0].start()])
            for name in ("Gamma", "Little Delta", "Big Delta")
        )
        encoding: dict[str, Any] = {"gamma": gamma and abs(gamma) * 2 * np.pi * 1e4}  # from Hz/G
        if small and big:
            encoding |= {"small_delta": small, "big_delta": big, "doubt": ""}
        label = f"{(heading[2] or 'peak').lower()} {heading[3] or number}"
        of_gradient = title[1].lower().startswith("grad")
        curves.append(Amplitudes(label, steps, values, of_gradient, model, encoding))
    if not curves:
        raise reading.refusal(
            "ct1t2.txt holds no table. Fit the data in TopSpin again, or open the ser file."
        )
    return curves


def _constant(name: str, text: str) -> float | None:
    match = re.search(rf"^ *{name} *= *(\S+)", text, re.M)
    return to_seconds(match[1]) if match else None


def integrals(reading: Reading, text: str) -> list[Amplitudes]:
    """From `t1ints.txt`: per row its step, a count of regions, and a line for each region."""
    numbered = ((number, line.split()) for number, line in enumerate(text.split("\n"), 1))
    lines = iter([entry for entry in numbered if entry[1]][1:])

    def next_number(place: int) -> float:
        number, words = next(lines, (text.count("\n") + 1, []))
        value = to_number(words[place]) if len(words) == 3 else None
        if value is None:
            raise reading.damage(f"t1ints.txt is cut off or damaged at line {number}")
        return value

    steps, rows = [], []
    while (step := next_number(0)) != -1:
        steps.append(step)
        rows.append([next_number(1) for _ in range(int(next_number(2)))])
    if len(set(map(len, rows))) != 1 or not rows[0]:
        raise reading.refusal(
            "t1ints.txt does not list the same regions for every row. Integrate in TopSpin again."
        )
    return [
        Amplitudes(f"region {number}", np.array(steps), values)
        for number, values in enumerate(np.array(rows).T, 1)
    ]
