"""How often made-up tables are read rightly, and how often a wrong reading goes untold.

    python tests/benchmarks/readings.py [TABLES_PER_LAYOUT] [--seed N] [--show LAYOUT]

The samples, the steps, the noise, the units and what the titles give away are drawn at random.
"""

import argparse
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from upen_desktop.readers.loading import inspect

UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
TITLES = {"t2": "Echo time", "t1-ir": "TI", "t1-sr": "Recovery delay"}
OUTCOMES = "right", "right, in doubt", "wrong, in doubt", "refused", "wrong"


class Sample(NamedTuple):
    kind: str
    times: np.ndarray
    time: float
    noise: float
    chance: np.random.Generator

    def ideal(self, factor=1.0):
        spread = 10 ** (self.chance.uniform(0, 0.8) * np.array([-1, 0, 1]))
        decay = np.exp(-self.times[:, None] / (factor * self.time * spread))
        decay = decay @ self.chance.dirichlet([1, 3, 1])
        depth = {"t1-ir": (1.65, 2), "t1-sr": (0.85, 1)}.get(self.kind)
        return 100 * (1 - self.chance.uniform(*depth) * decay if depth else decay)

    def static(self):
        return self.chance.normal(0, self.noise, self.times.size)

    def curve(self, factor=1.0):
        return self.ideal(factor) + self.static()


def between(chance, low, high):
    return float(np.exp(chance.uniform(np.log(low), np.log(high))))


def sample_of(chance, kind):
    noise = between(chance, 0.05, 3)
    if kind == "t2":
        time = between(chance, 3e-3, 2)
        count = int(between(chance, 30, 3000))
        spacing = float(f"{np.clip(time * between(chance, 1.5, 10) / count, 6e-5, 0.02):.2g}")
        return Sample(kind, np.arange(1, count + 1) * spacing, time, noise, chance)
    time, count = between(chance, 0.02, 3), int(between(chance, 8, 40))
    last = time * between(chance, 3, 10)
    times = np.geomspace(last / between(chance, 100, 3000), last, count)
    times = np.linspace(last / count / 3, last, count) if chance.random() < 0.25 else times
    return Sample(kind, times, time, noise, chance)


def text_of(header, *columns):
    rows = (",".join(f"{cell:.6g}" for cell in row) for row in zip(*columns, strict=True))
    return "\n".join([*filter(None, [header]), *rows, ""])


def curve_layouts(sample, title, steps):
    """Each gives the text, and the number of curves in it."""
    chance, count = sample.chance, int(between(sample.chance, 2, 14))
    ideal, turn = sample.ideal(), np.exp(2j * np.pi * chance.random())
    signal, index = ideal + sample.static(), np.arange(1, steps.size + 1)
    pair = (signal + 1j * sample.static()) * turn
    many = [sample.curve(between(chance, 0.5, 2)) * between(chance, 0.4, 1) for _ in range(count)]
    names = [f"Plug {n + 1}" for n in range(count)]

    def headed(*others):
        return ",".join([title, *others]) if title else ""

    def along_rows():
        rows = zip([title, *names], [steps, *many], strict=True)
        cells = ([name] * bool(title) + [f"{cell:.6g}" for cell in row] for name, row in rows)
        return "\n".join(map(",".join, cells))

    def long_list():
        columns = np.repeat(np.arange(count) + 1, steps.size), np.tile(steps, count)
        return text_of(title and f"Sample,{title},Signal", *columns, np.concatenate(many))

    yield "two columns", text_of(headed("Signal"), steps, signal), 1
    yield "magnitude", text_of(headed("Signal"), steps, abs(pair)), 1
    yield "counted", text_of(title and f"Point,{title},Signal", index, steps, signal), 1
    yield "complex", text_of(headed("Re", "Im"), steps, pair.real, pair.imag), 1
    yield "with modulus", text_of(headed("X", "Y", "R"), steps, pair.real, pair.imag, abs(pair)), 1
    yield (
        "with its fit",
        text_of(headed("Oil", "Exp3", "Rest"), steps, signal, ideal, signal - ideal),
        1,
    )
    yield "descending", text_of(headed("Signal"), steps[::-1], signal[::-1]), 1
    yield "side by side", text_of(headed(*names), steps, *many), count
    yield (
        "numbered",
        text_of(",".join([title, *(str(5 * n + 20) for n in range(count))]), steps, *many),
        count,
    )
    yield (
        "a time each",
        text_of(",".join(map(headed, names)).strip(","), *(c for y in many for c in (steps, y))),
        count,
    )
    yield (
        "stacked",
        "\n".join(text_of(headed(n), steps, y) for n, y in zip(names, many, strict=True)),
        count,
    )
    yield "long list", long_list(), count
    yield "along rows", along_rows(), count


def map_layouts(first, echoes, title, unit):
    trains = np.outer(first.ideal() / 100, echoes.ideal())
    trains = trains + first.chance.normal(0, echoes.noise / 3, trains.shape)
    delays, times = first.times / unit, echoes.times / unit
    corner = title.replace(TITLES[first.kind], "Time")
    yield "map", text_of(",".join([corner, *(f"{t:.6g}" for t in times)]), delays, *trains.T)
    yield "map, turned", text_of(",".join([corner, *(f"{t:.6g}" for t in delays)]), times, *trains)
    columns = np.repeat(delays, times.size), np.tile(times, delays.size), trains.ravel()
    header = title and f"{title},{corner},Signal"
    yield "map as a list", text_of(header, *columns)
    kept = columns[1] <= np.repeat(np.linspace(0.5, 1, delays.size), times.size) * times[-1]
    yield "map, uneven trains", text_of(header, *(column[kept] for column in columns))


def tables(chance):
    """The layout, the text, the number of measurements, and their kind and last times."""
    sample = sample_of(chance, chance.choice(["t2", "t2", "t1-ir", "t1-sr"]))
    unit = chance.choice(list(UNITS), p=[0.4, 0.5, 0.1])
    title = chance.choice(["", "Time", f"Time ({unit})", f"{TITLES[sample.kind]} ({unit})"])
    for layout, text, count in curve_layouts(sample, title, sample.times / UNITS[unit]):
        yield layout, text, count, sample.kind, [sample.times[-1]]
    if sample.kind != "t2":
        echoes = sample_of(chance, "t2")
        times = echoes.times[:300] * 1
        time = min(sample.time / between(chance, 1.2, 10), times[-1])
        echoes = echoes._replace(times=times, time=max(time, 3 * times[0]))
        kind = {"t1-ir": "t1-t2", "t1-sr": "t1sr-t2"}[sample.kind]
        for layout, text in map_layouts(sample, echoes, title, UNITS[unit]):
            yield layout, text, 1, kind, [sample.times[-1], times[-1]]


def outcome(found, count, kind, lasts):
    if not found:
        return "refused"
    is_right = len(found) == count and all(
        one.kind == kind and np.allclose([axis[-1] for axis in one.axes], lasts, 0.01, 0)
        for one in found
    )
    doubts = any(notice.severity == "check" for one in found for notice in one.notices)
    return ("right" if is_right else "wrong") + ", in doubt" * doubts


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rounds", nargs="?", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--show", help="tell what was read, where this layout is not plainly right")
    call = parser.parse_args()
    counts: dict[str, Counter] = {}
    for number in range(call.rounds):
        for layout, text, *truth in tables(np.random.default_rng([call.seed, number])):
            read = inspect("table", text=text)
            result = outcome(read.measurements, *truth)
            counts.setdefault(layout, Counter())[result] += 1
            if call.show and re.fullmatch(call.show, layout) and result != "right":
                got = [(one.kind, *(axis[-1] for axis in one.axes)) for one in read.measurements]
                doubts = {
                    n.message for m in read.measurements for n in m.notices if n.severity == "check"
                }
                print(
                    number,
                    result,
                    repr(text[:40]),
                    truth,
                    len(got),
                    got[:1],
                    read.error or [*doubts][:1],
                )
    counts["all"] = sum(counts.values(), Counter())
    print(f"{'':20}", *(f"{name:>16}" for name in OUTCOMES))
    for layout, own in counts.items():
        print(f"{layout:20}", *(f"{100 * own[name] / own.total():15.1f}%" for name in OUTCOMES))


if __name__ == "__main__":
    main()
