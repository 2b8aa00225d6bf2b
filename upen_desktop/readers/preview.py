"""What the import preview shows: one input in detail, and a whole set in a sentence."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from upen_desktop.nmr.kinds import NMR_KINDS, kernels_of, kind_title
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.units import AXIS_UNITS, counted, units_for
from upen_desktop.readers.context import SHOWN, TableView, guess_code
from upen_desktop.readers.loading import Inspection, inspect
from upen_desktop.readers.options import OPTIONS, UNIT_TITLES, ReadOptions

_FOR_THE_COMMAND_LINE = re.compile(r" If that is wrong, .*| \(on the command line, .*\)")


@dataclass(frozen=True)
class Survey:
    measurements: int
    summary: str
    common_guesses: dict[str, Any]  # option → the value guessed for every measurement


class Candidate(NamedTuple):
    """One side of a close call, as it would be read."""

    title: str
    options: Mapping[str, Any]
    measurements: list[Measurement]


@dataclass(frozen=True)
class Preview:
    measurements: list[Measurement]
    needed: tuple[str, ...]  # the options without which it, or a part of it, cannot be read
    problem: str  # why it cannot be read
    notices: list[str]
    table: TableView | None
    choices: dict[str, dict[str, str]]  # for each option that matters here: value → title
    guesses: dict[str, set[Any]]
    survey: Survey
    close_call: list[Candidate]  # the reading that was taken and its runner-up, or neither

    def choices_for(self, option: str, given: str | None) -> dict[str | None, str]:
        """With None first, titled by what happens if the user gives no answer."""
        titles = self.choices.get(option) or dict(OPTIONS[option].choices)
        guessed = [titles.get(value, value) for value in sorted(self.guesses.get(option, ()))]
        automatic = "Choose…" if option in self.needed else "Automatic"
        choices: dict[str | None, str] = {
            None: f"Guessed: {', '.join(guessed)}" if guessed else automatic
        }
        if given:
            titles = titles | {given: OPTIONS[option].choices.get(given, given)}
        choices.update(titles.items())
        return choices


def preview_of(path: str, options: ReadOptions, text: str | None = None) -> Preview:
    inspection = inspect(path, options, text)
    found, record = inspection.measurements, inspection.record
    messages = dict.fromkeys(notice.message for one in found for notice in one.notices)
    problem = str(inspection.error or "").removeprefix(path).lstrip(":, ")
    candidates = []
    for taken, other in record.close_calls[:1] if found else ():
        rival = inspect(path, options.changed(**other.options), text).measurements
        candidates = [
            Candidate(o.title, o.options, of) for o, of in ((taken, found), (other, rival))
        ]
    return Preview(
        found,
        tuple(getattr(inspection.error, "needed", record.needed)),
        _FOR_THE_COMMAND_LINE.sub("", problem[:1].upper() + problem[1:]),
        [_FOR_THE_COMMAND_LINE.sub("", message) for message in messages],
        record.table or (_as_table(found[0]) if found else None),
        {name: _choices(name, offers, inspection) for name, offers in record.consulted.items()},
        record.guessed,
        _survey([inspection]),
        candidates,
    )


def survey_of(
    paths: Sequence[str], options: ReadOptions, progress: Callable[[int, int], bool]
) -> Survey:
    """`progress(done, total)` returns True to stop."""
    wanted = takewhile(lambda entry: not progress(entry[0], len(paths)), enumerate(paths))
    return _survey(inspect(path, options) for _, path in wanted)


def _survey(inspections: Iterable[Inspection]) -> Survey:
    readings: Counter[str] = Counter()
    codes: Counter[str] = Counter()
    guesses: dict[str, set[Any]] = {}
    undecided = {"columns"}  # roles are left to each table, which may have titles or none
    failures = close = 0
    for inspection in inspections:
        failures += inspection.error is not None
        close += bool(calls := inspection.record.close_calls)
        undecided.update(option for call in calls for each in call for option in each.options)
        for option, values in inspection.record.guessed.items():
            guesses.setdefault(option, set()).update(values)
        for one in inspection.measurements:
            units = " and ".join(UNIT_TITLES[unit] for unit in dict.fromkeys(one.units))
            readings[f"{kind_title(one.kind)} in {units}"] += 1
            codes.update({notice.code for notice in one.notices})
    parts = [f"{count} × {reading}" for reading, count in readings.most_common()]
    if failures and readings:
        parts.append(f"{failures} cannot be read with these choices")
    parts += [f"{counted(close, 'close call')}, to be marked Check unless you choose"] * bool(close)
    common = {
        option: next(iter(values))
        for option, values in guesses.items()
        if len(values) == 1 and option not in undecided
        if not failures and codes[guess_code(option)] == readings.total()
    }
    summary = f"To be opened: {'; '.join(parts)}." if parts else ""
    return Survey(readings.total(), summary, common)


def _choices(option: str, offers: tuple[str, ...], inspection: Inspection) -> dict[str, str]:
    titles = dict(OPTIONS[option].choices) or {offer: offer for offer in offers}
    found, table = inspection.measurements, inspection.record.table
    if not found:
        return titles
    if option == "kind" and not (table and len(table.titles) > 3):  # a wide table may be either
        return {k: titles[k] for k in NMR_KINDS if len(kernels_of(k)) == len(found[0].axes)}
    if option in ("unit", "second_unit"):
        kernel = found[0].kernels[0 if option == "unit" else -1]
        return {unit: titles[unit] for unit in units_for(kernel.axis_unit)}
    return titles


def _as_table(measurement: Measurement) -> TableView:
    """An instrument's data, in the units of its file."""
    first, *second = (
        axis / AXIS_UNITS[unit]
        for axis, unit in zip(measurement.axes, measurement.units, strict=True)
    )
    corner = f"{measurement.kernels[0].axis_title} ({UNIT_TITLES[measurement.units[0]]})"
    signal = measurement.signal
    if second:
        unit = UNIT_TITLES[measurement.units[1]]
        titles, columns = [f"{time:g} {unit}" for time in second[0][:100]], signal[:, :100].real
    elif np.iscomplexobj(signal):
        titles, columns = ["Real", "Imaginary"], np.column_stack([signal.real, signal.imag])
    else:
        titles, columns = ["Signal"], signal
    return TableView((corner, *titles), (), np.column_stack([first[:SHOWN], columns[:SHOWN]]))
