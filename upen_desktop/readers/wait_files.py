"""Files of one echo train each, with the wait time in their names: one 2D set, or many samples."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from upen_desktop.errors import ReadError
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.nmr.kinds import DECAY
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.combine import padded_trains
from upen_desktop.nmr.units import AXIS_UNITS
from upen_desktop.readers.assembly import Axis
from upen_desktop.readers.context import Reading, Record, guess_code
from upen_desktop.readers.evidence.weighing import NAME
from upen_desktop.readers.evidence.words import kinds_in_words
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.options import ReadOptions
from upen_desktop.readers.table import sets
from upen_desktop.readers.table.titled import clues_in_title

_NUMBER = re.compile(r"(\d+(?:[.,p]\d+)?)")
_WAIT = re.compile(r"(?<![a-z])(t[wir]|rd|vd|wait|delay|rec(overy)?)[ _=-]?(time[ _=-]?)?$", re.I)
_UNIT = re.compile(r"[ _]?([muµ]?s)(?:ec)?(?![a-z])", re.I)
_MOST_WAITS = 256


class Waits(NamedTuple):
    """What the names of a set say."""

    names: tuple[str, ...]
    values: tuple[float, ...]
    unit: str | None = None
    word: str = ""  # that stands before the number, such as TW
    title: str = ""  # what stands before that


def sets_among(names: Sequence[str], folder: str = "") -> Iterator[Waits]:
    """Names that differ in a wait time, and at most in a running number."""
    alike = defaultdict(list)
    for parts in map(_NUMBER.split, names):
        alike[tuple(parts[::2])].append(parts)
    for words, members in alike.items():
        numbers = np.array([[re.sub("[,p]", ".", n) for n in own[1::2]] for own in members], float)
        steps = [np.unique(column) for column in numbers.T] if members[2:] else []
        varying = [n for n, own in enumerate(steps) if own.size >= MIN_AXIS_POINTS]
        is_t1 = varying and _names_t1("".join([*members[0], " ", folder]))
        # It follows a word for it, or has a unit, or widens its steps where T1 is spoken of.
        places = [n for n in varying if _WAIT.search(words[n])]
        places += [n for n in varying if _UNIT.match(words[n + 1])]
        places += [n for n in varying if is_t1 and steps[n][-1] > 20 * steps[n][1]]
        for place in places[:1]:
            word, unit = _WAIT.search(words[place]), _UNIT.match(words[place + 1])
            telling = [n for n, own in enumerate(steps) if n != place and own.size < len(members)]
            samples = defaultdict(list)
            for own, parts in zip(numbers, members, strict=True):
                title = _WAIT.sub("", "".join(parts[: 2 * place + 1])).strip(" _-=")
                samples[tuple(own[telling])].append((own[place], "".join(parts), title))
            for sample in samples.values():
                values, files, titles = zip(*sorted(sample), strict=True)
                if MIN_AXIS_POINTS <= len(set(values)) <= _MOST_WAITS:
                    stated = unit[1].lower().replace("µ", "u") if unit else None
                    yield Waits(files, values, stated, word[1] if word else "", titles[0])


def _names_t1(text: str) -> bool:
    return bool(set(kinds_in_words(text)) - {"t2", "diffusion"})


def read_set(
    reading: Reading, waits: Waits, read_file: Callable[[Reading, str], list[Measurement]]
) -> list[Measurement]:
    apart = partial(reading.each, [("", name) for name in waits.names], read_file, apart=True)
    if sets.dimensions_wanted(reading) == 1:
        return apart()
    unit = reading.options.second_unit or reading.options.unit
    as_trains = reading.options.changed(kind="t2", unit=unit, axis_factor=None)
    trial = replace(reading, options=as_trains, record=Record(reading.record.digest))
    try:
        trains = [one for name in waits.names for one in read_file(trial.within(""), name)]
        matrix = _matrix(reading, trains, waits)
    except ReadError:
        return apart()  # each says what is amiss
    whole = replace(reading.within(""), names=(waits.title, *reading.names))
    against_map = -3 if waits.word else 0 if _names_t1(waits.title) else 3
    if matrix.weighed(whole, {sets.ROWS: 0, sets.MAP: against_map}) != sets.MAP:
        reading.notices[:] = whole.notices
        return apart()
    reading.record.consulted |= trial.record.consulted
    told = f"The {len(trains)} files were joined, with the wait times in their names."
    whole.note("joined-files", f"{told} With the kind t2, each is read by itself.")
    return [_as_one(whole, waits.title or reading.probe.folder_title(), trains, matrix)]


def milliseconds_in(names: Sequence[str]) -> list[float]:
    """The wait time of each, if they are the names of one set; else none."""
    waits = next(sets_among(names, "T1"), Waits((), ()))
    factor = AXIS_UNITS[waits.unit or "ms"] * 1000
    found = dict(zip(waits.names, waits.values, strict=True))
    return [found[name] * factor for name in names] if found.keys() == set(names) else []


def join_trains(trains: Sequence[Measurement], seconds: Sequence[float]) -> Measurement:
    """Of measurements that are open already. Raises ReadError."""
    reading = Reading("The selection", Probe(Path()), ReadOptions())
    named = next(sets_among([train.name for train in trains]), Waits((), (), title=trains[0].name))
    waits = named._replace(values=tuple(seconds), unit="s")
    matrix = _matrix(reading, trains, waits, trains[0].unit_of(0))
    return replace(_as_one(reading, f"{named.title} (joined)", trains, matrix), source="")


def _matrix(
    reading: Reading, trains: Sequence[Measurement], waits: Waits, unit: str | None = None
) -> sets.Matrix:
    reading.check_list("the list of wait times", len(waits.values), len(trains))
    if other := next((one for one in trains if one.kernels != (DECAY,)), None):
        raise reading.refusal(f"{other.name} is no echo train. Select T2 measurements only.")
    # A unit that was guessed is guessed again, for all of them together.
    if not any(notice.code == guess_code("unit") for notice in trains[0].notices):
        unit = trains[0].unit_of(0)
    times = [one.axes[0] / AXIS_UNITS[unit or one.unit_of(0)] for one in trains]
    if (padded := padded_trains(times, [one.signal for one in trains])) is None:
        raise reading.refusal(
            "the trains have different echo times, so they form no 2D set. Leave out the others."
        )
    down = sets.Side(np.array(waits.values), "", partial(Axis, unit=waits.unit))
    across = sets.Side(padded[0], "", partial(Axis, unit=unit))
    return sets.Matrix(down, across, padded[1], lambda _: clues_in_title(waits.word, NAME))


def _as_one(
    reading: Reading, name: str, trains: Sequence[Measurement], matrix: sets.Matrix
) -> Measurement:
    for notice in (notice for one in trains for notice in one.notices):
        if not notice.code.endswith(("-kind", "-unit")):
            reading.note(notice.code, notice.message, notice.severity)
    details = {"parameters": trains[0].parameters, "calibration": trains[0].calibration}
    return matrix.as_map(reading, name, sets.MAP, modulus=all(t.modulus for t in trains), **details)
