"""Entries that are the lines of one spectrum."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.lines import Splitting, has_spectrum, split_lines
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.settings import OF_THE_WHOLE
from upen_desktop.samples.entry import Entry

_NOT_SPLIT = Finding(
    "no-spectrum", "It holds no spectra over a shift, so it was not split into lines."
)


def family(entries: Mapping[int, Entry], key: int) -> list[int]:
    """The keys of all lines of this entry's spectrum; only its own, if it is no line."""
    return next(keys for keys in families(entries) if key in keys)


def families(entries: Mapping[int, Entry]) -> list[list[int]]:
    """Every key once, in the order in which the families begin. A duplicate has its own."""
    found: dict[object, list[int]] = {}
    for key, entry in entries.items():
        fids, line = entry.measurement.fids, entry.measurement.line
        found.setdefault((fids, line.sample) if line else key, []).append(key)
    return list(found.values())


def as_line(entry: Entry, line: Measurement) -> Entry:
    """A new entry with the choices and notes of `entry`."""
    settings = entry.settings.changed(**dict.fromkeys(OF_THE_WHOLE))
    return entry.with_measurement(line).changed(settings=settings, desaturated=None, tag=None)


def split(entries: Sequence[Entry], splitting: Splitting) -> list[Entry]:
    """The lines of a whole, or of a family anew. A line that is still there keeps its choices."""
    first = entries[0]
    if not has_spectrum(whole := first.measurement):
        notices = (*(each for each in whole.notices if each != _NOT_SPLIT), _NOT_SPLIT)
        return [first.with_measurement(replace(whole, notices=notices))]
    lines = split_lines(whole, splitting.regions, **asdict(splitting.processing))

    def heir_of(line: Measurement) -> Entry:
        assert line.series is not None
        spans = ((each, each.measurement.line.span) for each in entries if each.measurement.line)
        holding = (each for each, (low, high) in spans if low <= line.series.value <= high)
        return next(holding, first)

    return [as_line(heir_of(line), line) for line in lines]
