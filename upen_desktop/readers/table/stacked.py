"""Curves one below another, or taking turns: separate samples, or the trains of one 2D set."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.combine import padded_trains
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence import steps
from upen_desktop.readers.evidence.course import scatter
from upen_desktop.readers.evidence.weighing import TITLE
from upen_desktop.readers.table import sets, titles
from upen_desktop.readers.table.blocks import report_dropped
from upen_desktop.readers.table.one_axis import read_curves
from upen_desktop.readers.table.roles import AXES, against_axis, column_roles
from upen_desktop.readers.table.sheets.cells import TEXT
from upen_desktop.readers.table.titled import Table

_LEADING = 4  # so many columns may hold the steps and what tells the curves apart


def read_columns(reading: Reading, table: Table) -> list[Measurement]:
    values, names = table.values, table.header.titles
    given = reading.options.columns.split(",") if reading.options.columns else []
    named = [n for n, title in enumerate(names) if titles.role_in(title) in AXES][:_LEADING]
    leading = sorted({*range(min(len(names), _LEADING)), *named})
    axes = [n for n in leading if not given or given[n : n + 1] in (["axis"], ["gradient"])]
    for key, labels in _labels(table, leading) if axes else ():
        groups = _groups(labels)
        if len(groups) < 2 or axes == [key]:
            continue
        a, b = sorted(groups, key=len)[-2:]
        axis = min(set(axes) - {key}, key=lambda n: against_axis(values[b, n], names[n]) + n / 2)
        if not _start_again(*(steps.present(values[rows, axis]) for rows in (a, b))):
            continue
        if key is not None and (found := _read_map(reading, table, axis, key, groups)):
            return found
        if sets.dimensions_wanted(reading) != 2:
            return _read_apart(reading, table, key, groups, labels)
    if sets.dimensions_wanted(reading) == 2:
        reading.show(table.header.titles, table.values)
        raise reading.question(
            f"the kind {reading.options.kind} needs a 2D table, with the second axis in its first "
            "row and the first axis in its first column, or a folder with a file for each wait "
            "time. Choose a 1D kind for this one",
            "kind",
        )
    return read_curves(reading, table)


def _labels(table: Table, leading: list[int]) -> Iterator[tuple[int | None, Array]]:
    """What may tell the curves apart, for each row: a column's number, words, or a count."""
    values, block = table.values, table.block
    changes = {n: np.diff(steps.present(values[:, n])) for n in leading}
    is_indexed = len(leading) > 3 and steps.is_counter(values[:, 0])
    if not is_indexed and (np.all(changes[0] > 0) or np.all(changes[0] < 0)):
        return
    distinct = {n: np.unique(values[:, n]) for n in leading if leading[2:]}
    keys = [n for n in distinct if distinct[n].size <= len(values) / MIN_AXIS_POINTS]
    untitled = [n for n in keys if not titles.role_in(table.header.titles[n])]
    counts = [n for n in untitled if steps.is_counter(distinct[n])]
    for key in sorted(keys, key=lambda n: (n not in counts, np.count_nonzero(changes[n]))):
        yield key, values[:, key]
    if (worded := np.flatnonzero((block.sheet.holds[block.rows] == TEXT).mean(axis=0) > 0.9)).size:
        rows = map(block.sheet.cells, block.rows.tolist())
        yield None, np.array([" ".join(row[n].strip() for n in worded if row[n:]) for row in rows])
    # With nothing to tell them apart, they are repeats of one curve unless they differ.
    count = np.cumsum(np.append(True, np.diff(values[:, 0]) < 0))
    if count[-1] > 1 and np.bincount(count)[1:].min() >= 8 and leading[1:]:
        (t, one), (u, other) = (np.nan_to_num(values[count == n, :2]).T for n in (1, 2))
        if np.median(np.abs(np.interp(u, t, one) - other)) > 3 * scatter(one):
            yield None, count


def _groups(labels: Array) -> list[Array]:
    """The rows of each label, in the order in which they first come."""
    rows = np.flatnonzero(labels == labels)  # without NaN
    _, starts, label_of = np.unique(labels[rows], return_index=True, return_inverse=True)
    groups = np.split(rows[np.argsort(label_of, kind="stable")], np.cumsum(np.bincount(label_of)))
    return [groups[n] for n in np.argsort(starts)]


def _start_again(one: Array, other: Array) -> bool:
    """Whether both are steps, which cover much the same range."""
    if not all(np.unique(own).size > own.size / 2 > 1 for own in (one, other)):
        return False
    shared = min(one.max(), other.max()) - max(one.min(), other.min())
    overlap = shared > min(np.ptp(one), np.ptp(other)) / 2
    return overlap and steps.against_steps(other) < steps.NO_AXIS


def _read_apart(
    reading: Reading, table: Table, key: int | None, groups: list[Array], labels: Array
) -> list[Measurement]:
    if reading.options.columns:  # the user's roles count the column of labels too
        key = None
    columns = [n for n in range(table.values.shape[1]) if n != key]
    header = replace(table.header, titles=[table.header.titles[n] for n in columns])
    reading.show(table.header.titles, table.values)
    report_dropped(reading, table.block.sheet, np.delete(table.block.rows, np.concatenate(groups)))
    firsts = labels[[rows[0] for rows in groups]].tolist()
    names = [f"{label:g}" if np.isreal(label) else str(label) for label in firsts]

    def read_one(part: Reading, number: int) -> list[Measurement]:
        rows = table.block.rows[groups[number]]
        block = replace(table.block, rows=rows, columns=table.block.columns[columns])
        return read_curves(part, Table(f"{table.name} {names[number]}", block, header))

    return reading.each(((f"curve {name}", n) for n, name in enumerate(names)), read_one)


def _read_map(
    reading: Reading, table: Table, axis: int, key: int, groups: list[Array]
) -> list[Measurement] | None:
    """If the labels are the steps of a first axis, and the trains have the same echo times."""
    values, names = table.values, table.header.titles
    whole = np.asarray(np.isfinite(values).all(axis=1))
    if not whole.all():  # an echo that one train has lost is left out of all
        own_times = [values[rows[whole[rows]], axis] for rows in groups]
        times = np.unique(np.concatenate(own_times))
        gaps = [np.setdiff1d(times[times < own.max(initial=0)], own) for own in own_times]
        if sum(map(len, gaps)) <= np.count_nonzero(~whole):
            whole &= ~np.isin(values[:, axis], np.concatenate(gaps))
    sound = (rows[whole[rows]] for rows in groups)
    trains = [rows[np.argsort(values[rows, axis], kind="stable")] for rows in sound if rows.size]
    joined = padded_trains([values[rows, axis] for rows in trains], [rows * 1.0 for rows in trains])
    if joined is None:
        return None
    known, rows = np.isfinite(joined[1]), np.nan_to_num(joined[1]).astype(int)
    down, across = (
        table.side(reading, (table.block.rows[at], table.block.columns[n]), values[at, n], names[n])
        for n, at in ((key, rows[:, 0]), (axis, max(trains, key=len)))
    )
    others = sorted(set(range(len(names))) - {key, axis}, key=lambda n: (n < axis, n))
    signal = np.where(known, values[rows, others[0]], np.nan)
    matrix = sets.Matrix(down, across, signal, table.clues)
    is_labelled = any(names[n] and titles.role_in(names[n]) not in AXES for n in (key, axis))
    ways = {sets.ROWS: 0.0, sets.MAP: TITLE * is_labelled}
    if known.all():
        ways[sets.TURNED_MAP] = ways[sets.MAP] + 2
    if not (way := matrix.weighed(reading, ways)) or not way.is_map:
        return None
    if reading.options.columns:
        roles = column_roles(reading, values, names)
    else:
        kept, strongest = [axis, *others], trains[np.abs(matrix.values[:, 0]).argmax()]
        own = column_roles(reading, values[strongest][:, kept], [names[n] for n in kept])
        roles = [own[kept.index(n)] if n in kept else "axis" for n in range(len(names))]
    report_dropped(reading, table.block.sheet, table.block.rows[~whole])
    found = []
    for name, curve in table.named_curves(reading, roles):
        own_set = matrix._replace(values=np.where(known, curve.values_in(values)[rows], np.nan))
        found.append(own_set.as_map(reading, name, way, **table.details(reading, curve, rows)))
    return found
