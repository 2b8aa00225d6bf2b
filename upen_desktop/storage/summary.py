"""The summary table: one row a sample, with every number that any of the samples has."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, get_args

from upen_desktop.analysis.porous import FRACTION
from upen_desktop.nmr.kinds import kind_title
from upen_desktop.nmr.units import shown_unit, titled
from upen_desktop.quality.assessment import VERDICT_TITLES
from upen_desktop.quality.quantities import Quantity, Section
from upen_desktop.samples.columns import GROUP, cell_of, number_in
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.words import settings_texts, without_flags
from upen_desktop.storage.serialization import to_plain
from upen_desktop.storage.tables import Cell, Table
from upen_desktop.version import __version__

_SECTIONS = ("sample", "own", "series", "verdict", *get_args(Section), "record")
TEXT_SECTIONS = ("sample", "verdict", "record")
_OF_A_CORE = ("Porosity", "Permeability", "T2 cutoff", "BVI", "FFI", "Swirr")
_MOST_USUAL_NUMBERS = 8
_INTERVAL = ", 95 % "


class Heading(NamedTuple):
    section: str  # sample, own, series, verdict, a quantity's section, or record
    title: str
    unit: str = ""  # of the numbers below it, as in `Quantity`

    @property
    def text(self) -> str:
        return titled(self.title, self.unit)

    @property
    def owner(self) -> str:
        """The peak, pool or region."""
        return "" if self.section == "own" else self.title.rpartition(": ")[0]

    @property
    def shown_unit(self) -> tuple[str, float]:
        """The unit that the window uses, and the factor from the stored values."""
        if self.section in ("series", "calibration"):
            return self.unit, 1.0
        return {FRACTION: ("%", 100.0), "m": ("µm", 1e6)}.get(self.unit) or shown_unit(self.unit)

    @property
    def shown(self) -> str:
        return titled(self.title, self.shown_unit[0])

    @property
    def ends(self) -> tuple["Heading", "Heading"]:
        """The columns of the 95 % interval."""
        low, high = (self._replace(title=f"{self.title}{_INTERVAL}{e}") for e in ("low", "high"))
        return low, high

    @property
    def is_number(self) -> bool:
        """Whether it holds a number in its own right: neither text nor the end of an interval."""
        return self.section not in TEXT_SECTIONS and _INTERVAL not in self.title


class Code(str):
    """A cell that scripts read as it is, and people in words."""

    words: str


def _code(code: str, words: str) -> Code:
    cell = Code(code)
    cell.words = words
    return cell


def shown_cell(heading: Heading, cell: Cell) -> Cell:
    """In the window's units and words."""
    if cell is None or isinstance(cell, str):
        return cell.words if isinstance(cell, Code) else cell
    return cell * heading.shown_unit[1]


Row = dict[Heading, Cell]
Sample = tuple[Entry, Row]


def summary_row(entry: Entry) -> Row:
    return dict(_cells(entry))


def headings(rows: Iterable[Row]) -> list[Heading]:
    """The columns that some row has, in reading order."""
    found = dict.fromkeys(heading for row in rows for heading in row)
    # The columns of one peak stay together, even if samples of several kinds add some.
    owners = list(dict.fromkeys(heading.owner for heading in found))
    return sorted(found, key=lambda one: (_SECTIONS.index(one.section), owners.index(one.owner)))


def number_at(row: Row, heading: Heading) -> float:
    cell = row.get(heading)
    if isinstance(cell, str) and heading.section == "own" and heading.title != GROUP:
        return number_in(cell)
    return math.nan if cell is None or isinstance(cell, str) else cell


def numeric_headings(rows: Sequence[Row]) -> list[Heading]:
    """Those in which some row has a number."""
    numbers = (heading for heading in headings(rows) if heading.is_number)
    return [h for h in numbers if any(math.isfinite(number_at(row, h)) for row in rows)]


def number_cells(numbers: Iterable[Quantity]) -> Iterator[tuple[Heading, Cell]]:
    for quantity in numbers:
        heading = Heading(quantity.section, quantity.title, quantity.unit)
        yield heading, quantity.value
        yield from zip(heading.ends, quantity.interval or (), strict=False)


def usual_columns(columns: Sequence[Heading]) -> list[Heading]:
    """The few that a table opens with: what each sample is, and its job's numbers."""
    numbers = [column for column in columns if column.is_number]
    wanted = [c for c in numbers if c.section == "calibration"]
    wanted += [c for c in numbers if c.section == "distribution" and "error" not in c.title]
    wanted += [c for c in numbers if c.section == "porous" and c.title.startswith(_OF_A_CORE)]
    wanted += [c for c in numbers if c.section == "region" and c.title.endswith(": Share")]
    wanted += [c for c in numbers if c.title == "SNR"]
    wanted = [*wanted[:_MOST_USUAL_NUMBERS], Heading("record", "Findings")]
    return [c for c in columns if c in wanted or c.section in _SECTIONS[:4]]


def summary_table(rows: Sequence[Row]) -> Table:
    columns = headings(rows)
    cells = [[row.get(column) for column in columns] for row in rows]
    return Table([column.text for column in columns], cells)


def shown_table(rows: Sequence[Row]) -> Table:
    columns = headings(rows)
    cells = [[shown_cell(column, row.get(column)) for column in columns] for row in rows]
    return Table([column.shown for column in columns], cells)


def _cells(entry: Entry) -> Iterator[tuple[Heading, Cell]]:
    measurement, result, assessment = entry.measurement, entry.result, entry.assessment
    yield Heading("sample", "Sample"), measurement.name
    yield Heading("sample", "Kind"), _code(measurement.kind, kind_title(measurement.kind))
    if position := measurement.series:
        yield Heading("series", position.title, position.unit), position.value
    verdict = (assessment.verdict, VERDICT_TITLES[assessment.verdict]) if assessment else None
    yield Heading("verdict", "Verdict"), _code(*verdict or ("not run", "Not run"))
    for title, text in entry.columns.items():
        yield Heading("own", title), cell_of(title, text)
    yield from number_cells(entry.quantities)
    if result and assessment:
        status = result.status if entry.is_current else "out of date"
        changes = (f"{k} = {to_plain(v)}" for k, v in result.settings.differences().items())
        worded = [*settings_texts(result), *["Grid: own"] * bool(result.settings.grid)]
        gists = {f.code: f.message.partition(". ")[0].rstrip(".") for f in assessment.findings}
        findings = _code(" ".join(gists), without_flags(". ".join(gists.values())))
        settings = _code(", ".join(changes) or "default", "; ".join(worded) or "Default")
        yield Heading("record", "Findings"), findings
        yield Heading("record", "Status"), _code(status, status.replace("-", " ").capitalize())
        yield Heading("record", "Settings"), settings
    if entry.desaturated is not None:
        yield Heading("record", "Desaturated"), entry.desaturated.name
    yield Heading("record", "Notes"), entry.notes
    yield Heading("record", "Source"), measurement.source
    yield Heading("record", "SHA-256"), measurement.checksum
    yield Heading("record", "Program version"), __version__
