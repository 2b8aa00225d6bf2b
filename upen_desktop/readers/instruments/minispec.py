"""Bruker minispec: `.dps` curves, and text from laboratory applications with its settings."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from upen_desktop.nmr.measurement import Measurement, SeriesPosition
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.steps import is_counter
from upen_desktop.readers.files.listing import Listing
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.parameters import key_values
from upen_desktop.readers.table import reader as table
from upen_desktop.readers.table.blocks import complete_rows
from upen_desktop.readers.table.titles import names_an_axis

_SETTINGS = "_acqs.txt"
_DPS_START = re.compile(r"".join(rf"{n}(\t-?\d+[.,]\d{{10}}){{2,3}}\n" for n in range(3)))


def claims(probe: Probe) -> Path | None:
    if probe.name.endswith(_SETTINGS):
        return probe.beside(probe.name.removesuffix(_SETTINGS) + ".txt")
    if probe.suffix == ".txt" and probe.beside(probe.path.stem + _SETTINGS):
        return probe.path
    is_dps = probe.suffix == ".dps" and not names_an_axis(probe.start.partition("\n")[0])
    return probe.path if is_dps or _DPS_START.match(probe.start) else None


def read(reading: Reading) -> list[Measurement]:
    path = claims(reading.probe) or reading.path
    rows = complete_rows(reading, reading.text(path), 2)
    settings = reading.probe.beside(path.stem + _SETTINGS)
    parameters = key_values(reading.text(settings), "\t") if settings else {}
    indexed = rows.shape[1] > 2 and is_counter(rows[:, 0]) and (not settings or rows[0, 0] == 0)
    if not indexed and not settings:
        return table.read(reading)
    rows = rows[:, 1:] if indexed else rows
    signal = rows[:, 1] + 1j * rows[:, 2] if rows.shape[1] > 2 else rows[:, 1]
    series = None
    if acquired := _time_in_name(path.name):
        start = reading.probe.listing().once(_earliest) or acquired
        series = SeriesPosition("Time", (acquired - start).total_seconds() / 3600, "h")
        parameters["Acquired"] = acquired.isoformat(" ")
    axes = [Axis(rows[:, 0], usual_unit="ms" if indexed else None)]
    return [assemble(reading, path.stem, None, axes, signal, parameters=parameters, series=series)]


def _earliest(listing: Listing) -> datetime | None:
    return min(filter(None, map(_time_in_name, listing.names)), default=None)


def _time_in_name(name: str) -> datetime | None:
    if match := re.search(r"(?<!\d)(\d{8})(\d{6})\.dps$", name.lower()):
        with suppress(ValueError):
            return datetime.fromisoformat("T".join(match.groups()))
    return None
