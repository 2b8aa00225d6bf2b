"""Groups of repeats side by side: the table of a paper, and their mean distributions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from upen_desktop.analysis.porous import FRACTION
from upen_desktop.analysis.significance import Comparison, compare
from upen_desktop.arrays import Array
from upen_desktop.nmr.grids import common_densities
from upen_desktop.nmr.units import counted, format_number
from upen_desktop.samples.columns import grams_in
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.summary import Heading, Row, Sample, number_at, numeric_headings
from upen_desktop.storage.tables import Cell, Table
from upen_desktop.study.rows import GROUP_HEADING, NO_GROUP, alike

_METHOD = (
    "Mean ± SD. Groups that share no letter differ, by Tukey's test at 5 %. A group with one "
    "value is not tested."
)


@dataclass(frozen=True, eq=False)
class Groups:
    """Of samples of one kind that have results. All values are in the window's units."""

    members: dict[str, list[Sample]]
    chosen: tuple[Heading, ...] = ()  # the numbers to compare; none for the usual ones
    outdated: int = 0  # the samples that are left out for that

    @classmethod
    def of(cls, samples: Sequence[Sample], chosen: Sequence[Heading] = ()) -> "Groups":
        members: dict[str, list[Sample]] = {}
        for entry, row in samples:
            name = str(row.get(GROUP_HEADING) or entry.name)
            if entry.is_current and name != NO_GROUP:
                members.setdefault(name, []).append((entry, row))
        return cls(members, tuple(chosen), sum(not entry.is_current for entry, _ in samples))

    @cached_property
    def entries(self) -> list[Entry]:
        return [entry for own in self.members.values() for entry, _ in own]

    @cached_property
    def offered(self) -> list[Heading]:
        return numeric_headings([row for own in self.members.values() for _, row in own])

    @cached_property
    def comparisons(self) -> dict[Heading, Comparison]:
        shown = [heading for heading in self.offered if heading in self.chosen] or self._usual()
        return {heading: compare(self.values(heading)) for heading in shown}

    def values(self, heading: Heading) -> list[Array]:
        return [
            heading.shown_unit[1] * np.array([number_at(row, heading) for _, row in own])
            for own in self.members.values()
        ]

    def _usual(self) -> list[Heading]:
        """The user's bands; or else the pools that most repeats of some group have."""

        def of(section: str, ending: str) -> list[Heading]:
            return [h for h in self.offered if h.section == section and h.title.endswith(ending)]

        def is_common(share: Heading) -> bool:
            return any(np.mean(own > 0) > 0.5 for own in self.values(share))

        pools = list(filter(is_common, of("pool", ": Share")))
        shares = of("region", ": Share") or pools * (len(pools) > 1)
        owners = {(heading.section, heading.owner) for heading in shares}
        means = [h for h in self.offered if h.title.endswith("log-mean")]
        times = [h for h in means if (h.section, h.owner) in owners]
        whole = [h for h in means if h.section == "distribution"]
        total = of("distribution", "Total per gram") or of("distribution", "Total")
        return [*of("calibration", "predicted"), *whole, *times, *shares, *total]

    def table(self) -> Table:
        """As it is printed."""
        sizes = list(map(len, self.members.values()))
        columns = [
            [*(_cell(each, heading, *group) for group in enumerate(sizes)), _p_text(each.p)]
            for heading, each in self.comparisons.items()
        ]
        rows = zip([*self.members, "ANOVA"], [*map(str, sizes), ""], *columns, strict=True)
        header = ["Group", "n", *(heading.shown for heading in self.comparisons)]
        return Table(header, [row for row in rows if any(row[1:])])

    def statistics(self) -> Table:
        """Every number, as numbers: a row for each group."""
        rows: list[list[Cell]] = []
        for heading in self.offered:
            each = compare(self.values(heading))
            own = zip(
                self.members, *(column.tolist() for column in each[:3]), each.letters, strict=True
            )
            rows += [[heading.shown, *cells, each.f, each.p] for cells in own]
        return Table(["Number", "Group", "n", "Mean", "SD", "Letters", "ANOVA F", "ANOVA p"], rows)

    def remarks(self) -> Iterator[tuple[str, str]]:
        """Each with its severity."""
        apart: dict[Entry, list[str]] = {}
        for heading, each in self.comparisons.items():
            for group, place in each.apart:
                entry, _ = list(self.members.values())[group][place]
                apart.setdefault(entry, []).append(heading.title)
        for entry, titles in apart.items():
            seen = f"{entry.name} stands apart from its repeats, in {', '.join(titles)}."
            yield "check", f"{seen} It is kept: to leave it out, type {NO_GROUP} as its group."
        if self.outdated:
            yield "check", f"Left out, without an up-to-date result: {self.outdated}."
        if doubtful := [e.name for e in self.entries if e.solved()[1].verdict != "good"]:
            count = counted(len(doubtful), "sample has", "samples have")
            yield "check", f"{count} findings to check: {doubtful[0]}{', …' * bool(doubtful[1:])}"
        if uneven := [heading.title for heading, c in self.comparisons.items() if c.is_uneven]:
            yield "note", f"The groups scatter unequally in {', '.join(uneven)}: letters are rough."
        yield "note", _METHOD

    @cached_property
    def _grams(self) -> Array | None:
        grams = np.array([grams_in(entry.columns) or math.nan for entry in self.entries])
        return grams if np.isfinite(grams).all() else None

    def distributions(self, equal_areas: bool = False) -> tuple[str, Array, Array, Array]:
        """What is drawn, one grid, and each group's mean and SD on it. Of maps, the second axis."""
        results = [entry.solved()[0] for entry in self.entries]
        grid, densities = common_densities(results)
        title, per = "Amplitude", " per decade" * results[0].kernels[-1].logarithmic
        if equal_areas:
            title, densities = "Share", densities / [abs(each.total) or 1 for each in results]
        elif self._grams is not None:
            per, densities = " per gram" + per.replace("per", "and"), densities / self._grams
        parts = np.split(densities, np.cumsum(list(map(len, self.members.values())))[:-1], axis=1)
        scatter = [own.std(axis=1, ddof=1) if own.shape[1] > 1 else np.nan * grid for own in parts]
        return title + per, grid, np.array([own.mean(axis=1) for own in parts]), np.array(scatter)


def groups_among(
    entries: Sequence[Entry], rows: Sequence[Row], numbers: Sequence[Heading] | None = None
) -> list[Groups]:
    """For each kind of sample. Unless `numbers` ask, only of several groups with repeats."""
    row_of = dict(zip(entries, rows, strict=True))
    found = (Groups.of([(e, row_of[e]) for e in own], numbers or ()) for own in alike(entries))
    return [
        g
        for g in found
        if 1 < len(g.members) < len(g.entries) or (numbers is not None and g.members)
    ]


def _cell(comparison: Comparison, heading: Heading, group: int, size: int) -> str:
    """The SD has two digits, and the mean ends where it does. No share needs more than 0.01 %."""
    count, mean, deviation = (column[group].item() for column in comparison[:3])
    text = format_number(mean, 4)
    if heading.unit == FRACTION and deviation < 1:
        text = f"{mean:.2f} ± {deviation:.2f}"
    elif deviation > 1e-9 * abs(mean):
        digits = math.floor(math.log10(abs(mean) or deviation)) - math.floor(math.log10(deviation))
        text = f"{format_number(mean, max(digits + 2, 2))} ± {format_number(deviation, 2)}"
    return f"{text} {comparison.letters[group]}".rstrip() + f" (n = {count})" * (0 < count < size)


def _p_text(p: float) -> str:
    return "" if math.isnan(p) else "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
