"""The summary table: one row a sample, with every number that any of the samples has."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, get_args

from upen_desktop.analysis.quantities import Section
from upen_desktop.storage.serialization import to_plain
from upen_desktop.storage.tables import Cell, Table
from upen_desktop.version import __version__
from upen_desktop.work.entry import Entry

_SECTIONS = ("sample", "series", "verdict", *get_args(Section), "record")


class Heading(NamedTuple):
    section: str  # sample, series, verdict, a quantity's section, or record
    title: str
    unit: str = ""  # of the numbers below it, as in `Quantity`

    @property
    def text(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


Row = dict[Heading, Cell]


def summary_row(entry: Entry) -> Row:
    return dict(_cells(entry))


def headings(rows: Iterable[Row]) -> list[Heading]:
    """The columns that some row has, in reading order."""
    found = dict.fromkeys(heading for row in rows for heading in row)
    owners = list(dict.fromkeys(map(_owner, found)))
    return sorted(found, key=lambda one: (_SECTIONS.index(one.section), owners.index(_owner(one))))


def _owner(heading: Heading) -> str:
    """The peak or region, whose columns stay together even if samples of several kinds add some."""
    return heading.title.rpartition(": ")[0]


def summary_table(rows: Sequence[Row]) -> Table:
    columns = headings(rows)
    return Table(
        [column.text for column in columns],
        [[row.get(column) for column in columns] for row in rows],
    )


def _cells(entry: Entry) -> Iterator[tuple[Heading, Cell]]:
    measurement, result, assessment = entry.measurement, entry.result, entry.judged
    yield Heading("sample", "Sample"), measurement.name
    yield Heading("sample", "Kind"), measurement.kind
    if position := measurement.series:
        yield Heading("series", position.title, position.unit), position.value
    yield Heading("verdict", "Verdict"), assessment.verdict if assessment else "not run"
    for quantity in entry.quantities:
        section, title, unit = quantity.section, quantity.title, quantity.unit
        yield Heading(section, title, unit), quantity.value
        for end, value in zip(("low", "high"), quantity.interval or (), strict=False):
            yield Heading(section, f"{title}, 95 % {end}", unit), value
    if result and assessment:
        status = result.status if entry.is_current else "out of date"
        changes = (f"{k} = {to_plain(v)}" for k, v in result.settings.differences().items())
        codes = dict.fromkeys(finding.code for finding in assessment.findings)
        yield Heading("record", "Findings"), " ".join(codes)
        yield Heading("record", "Status"), status
        yield Heading("record", "Settings"), ", ".join(changes) or "default"
    if entry.desaturated is not None:
        yield Heading("record", "Desaturated"), entry.desaturated.name
    yield Heading("record", "Notes"), entry.notes
    yield Heading("record", "Source"), measurement.source
    yield Heading("record", "SHA-256"), measurement.checksum
    yield Heading("record", "Program version"), __version__
