"""One workbook for many samples, in the window's units and words."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from upen_desktop.analysis.porous import porosity_per_signal
from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.nmr.kinds import quantity_names
from upen_desktop.nmr.result import Result, projection
from upen_desktop.nmr.units import shown_unit, titled
from upen_desktop.quality.assessment import VERDICT_TITLES
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.exports import exportable, findings_table
from upen_desktop.storage.files import PathLike, write_file
from upen_desktop.storage.summary import shown_table
from upen_desktop.storage.tables import Cell, Table, workbook
from upen_desktop.study import calibrating
from upen_desktop.study.groups import Groups, groups_among
from upen_desktop.study.rows import Scope, study_rows

_MOST_COLUMNS = 16_384  # of a sheet in Excel
_MOST_FITTED_POINTS = 200_000  # of all samples together: more take minutes to write and to open


class _Curves(NamedTuple):
    """Columns on one axis, which is in the unit shown."""

    title: str
    axis: Array
    columns: dict[str, Array]


def save_workbook(entries: Sequence[Entry], path: PathLike, scope: Scope | None = None) -> None:
    """Samples without a result are in the summary alone. Replaces a file of that name."""
    among, numbers = scope or Scope()
    solved, rows = exportable(entries), study_rows(entries, among)
    sheets = {"Summary": shown_table(rows)}
    for number, groups in enumerate(groups_among(entries, rows, numbers), 1):
        sheets |= {name + f" {number}" * (number > 1): table for name, table in _of_groups(groups)}
    for number, (each, own) in enumerate(calibrating.calibrations_of(entries).items(), 1):
        table = calibrating.predictions(each, own, as_text=False)
        sheets[f"Calibration {number}"] = table.with_lines(calibrating.facts(each))
    sheets |= {
        "Distributions": _side_by_side(c for e in solved for c in _profiles(e, cumulative=False)),
        "Cumulative": _side_by_side(c for e in solved for c in _profiles(e, cumulative=True)),
        "Fits": _side_by_side(_fit(e, _MOST_FITTED_POINTS // len(solved)) for e in solved),
        "Findings": Table(["Sample", "Severity", "Finding"], [*_findings(solved)]),
    }
    maps = [entry for entry in solved if len(entry.measurement.axes) == 2]
    sheets |= {f"Map {number}": _matrix(entry) for number, entry in enumerate(maps, 1)}
    if max(len(table.header) for table in sheets.values()) > _MOST_COLUMNS:
        raise DataError(f"{path} would have more columns than Excel allows. Select fewer samples.")
    write_file(path, workbook(sheets, wraps=True))


def _of_groups(groups: Groups) -> Iterator[tuple[str, Table]]:
    yield "Groups", groups.table().with_lines([message] for _, message in groups.remarks())
    yield "Group statistics", groups.statistics()
    label, grid, *curves = groups.distributions()
    kernel = groups.entries[0].measurement.kernels[-1]
    columns = {
        f"{name}: {title}": values
        for name, *own in zip(groups.members, *curves, strict=True)
        for title, values in zip((f"{label}, mean", "SD"), own, strict=True)
    }
    axis = _shown(kernel.quantity, kernel.unit, grid)
    yield "Group distributions", _side_by_side([_Curves(*axis, columns)])


def _shown(name: str, si_unit: str, values: Array) -> tuple[str, Array]:
    unit, factor = shown_unit(si_unit)
    return titled(name, unit), values * factor


def _shown_grid(result: Result, axis: int) -> tuple[str, Array]:
    name = quantity_names(result.kernels)[axis]
    return _shown(name, result.kernels[axis].unit, result.grid[axis])


def _side_by_side(samples: Iterable[_Curves]) -> Table:
    """An axis is written again only where it differs from the one before."""
    header: list[str] = []
    columns: list[list[Cell]] = []
    last = None
    for each in samples:
        if not (last and last.title == each.title and np.array_equal(last.axis, each.axis)):
            header.append(each.title)
            columns.append(each.axis.tolist())
        header += each.columns
        columns += [values.tolist() for values in each.columns.values()]
        last = each
    return Table(header, list(zip_longest(*columns)))


def _profiles(entry: Entry, cumulative: bool) -> Iterator[_Curves]:
    """Of a map, its projections. Of a pair, the desaturated distribution too."""
    porosity = porosity_per_signal(entry.porous, entry.measurement.calibration)
    whole = entry.solved()[0].total or np.nan
    states = [(entry.name, entry, 1.0)]
    if entry.drained is not None:
        states.append((f"{entry.name}, desaturated", entry.drained, entry.drained_scale))
    for name, state, scale in states:
        result, _ = state.solved()
        for number, kernel in enumerate(result.kernels):
            grid, values = result.grid[number], scale * projection(result.amplitude, number)
            if cumulative:
                label = f"Cumulative ({'p.u.' if porosity else '%'})"
                values = 100 * np.cumsum(values) * (porosity or 1 / whole)
            elif kernel.logarithmic:
                label = "Porosity per decade (p.u.)" if porosity else "Amplitude per decade"
                values = values / np.log10(grid[1] / grid[0]) * (100 * porosity if porosity else 1)
            else:
                label = "Amplitude"
            yield _Curves(*_shown_grid(result, number), {f"{name}: {label}": values})


def _fit(entry: Entry, most: int) -> _Curves:
    """Of a map, the row with the most signal, which the window shows first."""
    result, _ = entry.solved()
    name, kernel = entry.name, result.kernels[-1]
    columns = {"Data": result.data, "Fit": result.fit}
    if result.data.ndim == 2:
        row = int(np.abs(result.data[:, :8]).sum(axis=1).argmax())
        name, columns = f"{name}, row {row + 1}", {t: rows[row] for t, rows in columns.items()}
    if entry.exponentials is not None:
        columns["Exponential fit"] = entry.exponentials.curve(result)
    step = -(-result.axes[-1].size // max(most, 1000))
    title, axis = _shown(kernel.axis_title, kernel.axis_unit, result.axes[-1][::step])
    thinned = f", 1 point in {step}" * (step > 1)
    return _Curves(title + thinned, axis, {f"{name}: {t}": v[::step] for t, v in columns.items()})


def _findings(entries: Sequence[Entry]) -> Iterator[list[Cell]]:
    for entry in entries:
        yield [entry.name, "Verdict", VERDICT_TITLES[entry.solved()[1].verdict]]
        if not entry.is_current:
            yield [entry.name, "Check", "Out of date: the settings were changed after this run."]
        for _, severity, message in findings_table(entry).rows[1:]:
            yield [entry.name, str(severity).capitalize() or "Own note", message]


def _matrix(entry: Entry) -> Table:
    result, _ = entry.solved()
    (down, first), (across, second) = _shown_grid(result, 0), _shown_grid(result, 1)
    corner = f"{entry.name}: Amplitude per decade², {down} down, {across} across"
    return Table([corner, *second.tolist()], np.column_stack([first, result.density]).tolist())
