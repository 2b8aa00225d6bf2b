"""A result as files for other programs. Everything is in SI, unless its header says otherwise."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from upen_desktop.analysis.exponentials import ExponentialFit
from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.nmr.kinds import Kernel, quantity_names
from upen_desktop.nmr.result import Result, projection
from upen_desktop.nmr.units import titled
from upen_desktop.quality.assessment import ONE_EXPONENTIAL
from upen_desktop.quality.uncertainty import CAVEAT
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.files import ExportFolder, PathLike
from upen_desktop.storage.summary import Row, summary_row, summary_table
from upen_desktop.storage.tables import Cell, Table, number_lines

_PER_BIN = "Amplitude per bin (a.u.)"
_WEIGHT = "Weight lambda (data scaled to 1)"


def exportable(entries: Iterable[Entry]) -> list[Entry]:
    if solved := [entry for entry in entries if entry.result is not None]:
        return solved
    raise DataError("There is no result to export yet. Run a measurement first.")


def export_all(
    entries: Iterable[Entry], folder: PathLike, decimal_comma: bool = False
) -> list[Path]:
    """Write the files of each entry that has a result, and a summary. Nothing is overwritten."""
    solved, target, paths = exportable(entries), ExportFolder(folder), []
    for entry in solved:
        paths += target.add(entry.name, export_files(entry, decimal_comma))
    return paths + add_summary(target, [summary_row(entry) for entry in solved], decimal_comma)


def add_summary(folder: ExportFolder, rows: Sequence[Row], decimal_comma: bool) -> list[Path]:
    table = summary_table(rows)
    return folder.add("summary", {".csv": table.csv(decimal_comma), ".xlsx": table.xlsx()})


def export_files(entry: Entry, decimal_comma: bool = False) -> dict[str, bytes]:
    """The content of each file of one result, by the ending of its name."""
    result, _ = entry.solved()
    is_map = len(result.grid) == 2
    distribution = _long_table(entry) if is_map else _profile(entry, 0)
    tables = {
        "distribution": _table(distribution | {_WEIGHT: result.weights}),
        "fit": _table(_fit(entry)),
        "numbers": numbers_table(entry),
        "findings": findings_table(entry),
    }
    if entry.drained is not None:
        tables["desaturated_distribution"] = _table(_profile(entry.drained, 0))
    if is_map:
        (first, second), corner = result.grid, " \\ ".join(_grid_titles(result))
        tables["matrix"] = Table([corner, *second], np.column_stack([first, result.amplitude]))
        tables |= {f"projection_{axis + 1}": _table(_profile(entry, axis)) for axis in (0, 1)}
    files = {f"_{name}.csv": table.csv(decimal_comma) for name, table in tables.items()}
    return files | _upen2dtool_files(result) if is_map else files


def numbers_table(entry: Entry) -> Table:
    """Every derived number, one a row, with the discrete exponentials if they were fitted."""
    rows: list[list[Cell]] = []
    for number in entry.quantities:
        if number.section == "exponential":  # these follow, with their standard errors
            continue
        names, (low, high) = (number.section, number.owner), number.interval or (None, None)
        rows.append([*names, number.label, number.value, number.unit, low, high, None])
    if entry.exponentials is not None:
        rows += [
            ["exponential", *number, None, None, error]
            for *number, error in _exponentials(entry.exponentials, entry.measurement.kernels[0])
        ]
    header = ["Section", "Name", "Quantity", "Value", "Unit", "95 % low", "95 % high"]
    return Table([*header, "Standard error"], rows)


def findings_table(entry: Entry) -> Table:
    """What a reader of the numbers should know, in sentences."""
    _, assessment = entry.solved()
    rows = [["verdict", "", assessment.verdict]]
    rows += [[finding.code, finding.severity, finding.message] for finding in assessment.findings]
    rows += [["peak-test", "note", f"{test.name}: {test.message}"] for test in entry.peak_tests]
    if assessment.single_exponential:
        rows.append(["single-exponential", "note", ONE_EXPONENTIAL])
    if entry.exponentials is not None:
        rows.append(["exponentials", "note", entry.exponentials.message])
    if entry.uncertainty is not None:
        rows.append(["intervals", "note", CAVEAT])
    if entry.notes:
        rows.append(["notes", "", entry.notes])
    return Table(["Code", "Severity", "Message"], rows)


def _exponentials(fit: ExponentialFit, kernel: Kernel) -> Iterator[tuple[Cell, ...]]:
    """Name, quantity, value, unit and standard error."""
    for number, term in enumerate(fit.terms, 1):
        yield f"Term {number}", kernel.quantity, term.value, kernel.unit, term.value_error
        yield f"Term {number}", "Amplitude", term.amplitude, "", term.amplitude_error
        yield f"Term {number}", "Share", term.share, "fraction", None
    if fit.constant is not None:
        yield "", "Constant", fit.constant, "", fit.constant_error
    if fit.efficiency is not None:
        yield "", "Efficiency β", fit.efficiency, "", fit.efficiency_error
    yield "", "Misfit / noise", fit.misfit, "", None


def _table(columns: dict[str, Array]) -> Table:
    return Table(list(columns), np.column_stack([np.ravel(each) for each in columns.values()]))


def _grid_titles(result: Result) -> list[str]:
    names = quantity_names(result.kernels)
    return [titled(name, kernel.unit) for name, kernel in zip(names, result.kernels, strict=True)]


def _coordinates(titles: list[str], axes: tuple[Array, ...]) -> dict[str, Array]:
    return dict(zip(titles, np.meshgrid(*axes, indexing="ij"), strict=True))


def _band(entry: Entry, axis: int | None) -> dict[str, Array]:
    if entry.uncertainty is None:
        return {}
    low, high = entry.uncertainty.band(entry.solved()[0], axis)
    return {"95 % low per bin (a.u.)": low, "95 % high per bin (a.u.)": high}


def _profile(entry: Entry, axis: int) -> dict[str, Array]:
    """A 1D distribution, or the projection of a map on one axis."""
    result, _ = entry.solved()
    grid, amplitude = result.grid[axis], projection(result.amplitude, axis)
    columns = {_grid_titles(result)[axis]: grid, _PER_BIN: amplitude}
    if result.kernels[axis].logarithmic:
        columns["Amplitude per decade (a.u.)"] = amplitude / np.log10(grid[1] / grid[0])
    return columns | {"Cumulative amplitude (a.u.)": np.cumsum(amplitude)} | _band(entry, axis)


def _long_table(entry: Entry) -> dict[str, Array]:
    result, _ = entry.solved()
    amplitudes = {_PER_BIN: result.amplitude, "Amplitude per square decade (a.u.)": result.density}
    return _coordinates(_grid_titles(result), result.grid) | amplitudes | _band(entry, None)


def _fit(entry: Entry) -> dict[str, Array]:
    result, _ = entry.solved()
    titles = [titled(kernel.axis_title, kernel.axis_unit) for kernel in result.kernels]
    if len(set(titles)) < len(titles):
        titles = [f"{order} {titles[0].lower()}" for order in ("First", "Second")]
    columns = _coordinates(titles, result.axes) | {
        "Data (a.u.)": result.data,
        "Fit (a.u.)": result.fit,
        "Residual (a.u.)": result.data - result.fit,
        "Used (1 or 0)": np.all(np.meshgrid(*result.used, indexing="ij"), axis=0),
    }
    if entry.exponentials is not None:
        columns["Exponential fit (a.u.)"] = entry.exponentials.curve(result)
    return columns


def _upen2dtool_files(result: Result) -> dict[str, bytes]:
    """As that program writes them: times in ms, and these names whatever the kind."""
    first, second = (
        axis[:, None] * (1e3 if kernel.unit == "s" else 1.0)
        for axis, kernel in zip(result.grid, result.kernels, strict=True)
    )
    matrices = {"2D_Distribution": result.amplitude, "T1": first, "T2": second}
    return {f"_upen2dtool/{name}.txt": number_lines(matrices[name], "\t") for name in matrices}
