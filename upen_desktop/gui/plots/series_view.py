"""Which numbers of which samples a series shows, for its page and its report alike."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.scale import Scale
from upen_desktop.nmr.units import format_number
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.names import Names
from upen_desktop.storage.summary import Heading, Row, Sample, number_at, numeric_headings

ORDER = Heading("series", "Sample number")
MOST_PANES = 3

_RATE = Heading("distribution", "R1", "1/s")
_GROUPS = {section: f"All {section}s" for section in ("region", "peak", "pool", "exponential")}
_LONGEST_NAME = 28


@dataclass(frozen=True)
class View:
    """What the user chose. Whatever is None, or not to be had, is as usual for the samples."""

    across: Heading | None = None
    number: Heading | None = None
    others: tuple[Heading, ...] = ()  # drawn together with it
    log_x: bool | None = None
    log_y: bool | None = None
    rate: bool = False


class Trace(NamedTuple):
    """One number of the samples, in the units shown. NaN where a sample lacks it."""

    label: str
    title: str  # with its unit
    values: Array
    intervals: Array  # [sample, low or high]

    def interval_text(self, place: int) -> str:
        ends = self.intervals[place]
        return " to ".join(format_number(end, 4) for end in ends) if np.isfinite(ends).all() else ""


class Pane(NamedTuple):
    """The numbers that can share an axis."""

    y: Scale
    traces: list[Trace]


@dataclass(frozen=True, eq=False)
class Series:
    """Everything has one item per sample, by ascending position."""

    view: View  # with nothing left open
    columns: list[Heading]  # the numbers to choose from
    entries: list[Entry]
    x: Scale
    positions: Array
    panes: list[Pane]
    runs: dict[str, Array]  # the samples that one line joins, by its name in the legend
    marked: Entry | None = None  # the sample that the panels show

    @cached_property
    def marked_run(self) -> "Series":
        """Only the samples of the marked one's line, without their numbers."""
        own = (n for n, run in self.runs.items() if self.marked in [self.entries[at] for at in run])
        places = self.runs[name := next(own, next(iter(self.runs)))]
        entries, runs = [self.entries[place] for place in places], {name: np.arange(places.size)}
        return replace(self, entries=entries, positions=self.positions[places], panes=[], runs=runs)

    @property
    def is_profile(self) -> bool:
        return self.view.number == _RATE

    @property
    def span(self) -> tuple[float, float] | None:
        at = self.x.position(self.positions)
        if not (at := at[np.isfinite(at)]).size:
            return None
        margin = (at[-1] - at[0]) / max(2 * at.size - 2, 1) or 0.5
        return self.x.value(at[0] - margin), self.x.value(at[-1] + margin)

    def nearest(self, at: Array) -> Array:
        """The samples nearest to these places in the plot."""
        places = np.nan_to_num(self.x.position(self.positions), nan=-1e300)
        return np.searchsorted((places[1:] + places[:-1]) / 2, at)


def is_series(entries: Sequence[Entry]) -> bool:
    """Whether the files themselves place these samples along one time, depth or field."""
    places = [entry.measurement.series for entry in entries]
    kinds = {
        place and (place.title, e.measurement.kind)
        for place, e in zip(places, entries, strict=True)
    }
    return len(kinds) == 1 and len({place.value for place in places if place}) > 1


def _label(heading: Heading) -> str:
    return heading.title.rpartition(": ")[2]


def _group(heading: Heading) -> Heading | None:
    """The choice that stands for this number of every region, peak or exponential."""
    owner = _GROUPS.get(heading.section)
    return heading._replace(title=f"{owner}: {_label(heading)}") if owner else None


def groups(columns: Sequence[Heading]) -> list[Heading]:
    return [group for group, size in Counter(map(_group, columns)).items() if group and size > 1]


def pane_key(heading: Heading) -> str:
    """Numbers without a unit share an axis only with their like."""
    return heading.unit or {"Total": "Amplitude"}.get(_label(heading), _label(heading))


def _settled(view: View, entries: Sequence[Entry], rows: list[Row], columns: list[Heading]) -> View:
    offered = [*columns, *groups(columns)]
    places = [h for h in columns if h.section == "series" and all(h in row for row in rows)]
    usual = [*(h for h in columns if h.section == "calibration"), _RATE]
    if any(entry.bands for entry in entries):
        usual += [h for h in groups(columns) if h.section == "region" and _label(h) == "Share"]
    usual += [h for h in columns if h.section == "distribution" and "log-mean" in h.title][::-1]
    across = next((h for h in (view.across, *places) if h in columns), ORDER)
    usual += [h for h in columns if h.section == "distribution"]
    number = next((h for h in (view.number, *usual) if h in offered), ORDER)
    by_field = across is not None and across.title == "Field"
    return replace(
        view,
        across=across,
        number=number,
        others=tuple(h for h in view.others if h in offered and h != number),
        log_x=by_field if view.log_x is None else view.log_x,
        log_y=by_field if view.log_y is None else view.log_y,
    )


def _panes(view: View, rows: list[Row], columns: list[Heading]) -> list[Pane]:
    wanted = (view.number, *view.others)
    chosen = dict.fromkeys(h for each in wanted for h in columns if each in (h, _group(h)))
    panes = []
    for key in list(dict.fromkeys(map(pane_key, chosen)))[:MOST_PANES]:
        members, traces = [h for h in chosen if pane_key(h) == key], []
        labels = list(dict.fromkeys(map(_label, members)))
        (unit, factor), name = members[0].shown_unit, "{}"
        is_rate = view.rate and key == "s" and members[0].section != "series"
        if is_rate:
            unit, name = "1/s", "1 / {}"
        for heading in members:
            cells = [[number_at(row, h) for h in (heading, *heading.ends)] for row in rows]
            values = np.reshape(cells, (-1, 3))
            if is_rate:
                values[:, 1] = np.maximum(values[:, 1], 1e-3 * values[:, 0])  # keeps its bar
                values = 1 / np.where(values > 0, values, np.nan)[:, [0, 2, 1]] / factor
            title = Heading("", name.format(heading.title), unit)
            owner = heading.owner
            label = owner if owner and len(labels) == 1 else title.title  # the axis says the rest
            traces.append(Trace(label, title.text, factor * values[:, 0], factor * values[:, 1:]))
        title = Heading("", name.format(", ".join(labels)), unit)
        y = Scale(
            traces[0].title if len(chosen) == 1 else title.text,
            "",
            "log" if view.log_y else "linear",
        )
        panes.append(Pane(y, traces))
    return panes


def _runs(entries: Sequence[Entry]) -> dict[str, Array]:
    """Files that each hold a whole series, such as profiles at several temperatures, stay apart."""
    sources = np.array([entry.measurement.source for entry in entries])
    counts = Counter(sources.tolist())
    if len(counts) < 2 or min(counts.values()) < 3:
        return {"": np.arange(len(entries))}
    names = {source: Path(source).stem for source in counts}
    if len(set(names.values())) < len(names):
        names = {source: source for source in counts}
    short = Names(names.values()).short
    return {
        short(names[source], lambda text: len(text) <= _LONGEST_NAME): np.flatnonzero(
            sources == source
        )
        for source in sorted(counts)
    }


def lay_out(samples: Sequence[Sample], view: View, marked: Entry | None = None) -> Series:
    """`samples` have results, and come with their rows of the summary."""
    entries = [entry for entry, _ in samples]
    rows = [cells | {ORDER: place} for place, (_, cells) in enumerate(samples, 1)]
    columns = numeric_headings(rows)
    view = _settled(view, entries, rows, columns)
    across = view.across or ORDER
    at = np.array([number_at(cells, across) for cells in rows]) * across.shown_unit[1]
    order = [place for place in np.argsort(at, kind="stable") if np.isfinite(at[place])]
    entries, rows = [entries[place] for place in order], [rows[place] for place in order]
    x = Scale(across.shown, "", "log" if view.log_x else "linear", across == ORDER)
    panes = _panes(view, rows, columns)
    return Series(view, columns, entries, x, at[order], panes, _runs(entries), marked)
