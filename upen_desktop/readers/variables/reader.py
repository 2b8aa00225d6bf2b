"""Vectors are read as the columns of a table; a matrix is a 2D set, many curves, or spectra."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.weighing import NAME, TITLE, Offer
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.table import sets, titles
from upen_desktop.readers.table.one_axis import read_curves
from upen_desktop.readers.table.reader import read_sheet
from upen_desktop.readers.table.sheets.sheet import sheet_of_numbers
from upen_desktop.readers.table.titled import Table, axis_titled, clues_in_title
from upen_desktop.readers.variables.choice import Choice, is_label
from upen_desktop.readers.variables.containers import Variable, holds_arrays, variables_in

_MOST_CURVES = 64  # more, of only a few points each, are the points of a spectrum


def claims(probe: Probe) -> Path | None:
    return probe.path if holds_arrays(probe) else None


def read(reading: Reading) -> list[Measurement]:
    everything, others = variables_in(reading)
    usable = _with_parts_joined([v for v in everything if v.values.ndim])
    unread = ", ".join(others[:5])
    choice = Choice(reading, usable)
    if not usable or (unread and all(map(choice.is_axis, usable))):
        raise reading.refusal(
            f"it holds no vector or matrix of signal{f', only {unread}' if unread else ''}. "
            "Save the signal and its axis as plain arrays of their own."
        )
    if unread:
        reading.note("skipped-part", f"Left out, as no plain vector or matrix: {unread}.")
    parameters = {v.name: f"{v.values:.10g}" for v in everything if not v.values.ndim}
    # Vectors that share an axis are one table.
    tables: dict[str, list[Variable]] = {}
    for signal in choice.signals():
        axes = choice.axes(signal, len(signal.values)) if signal.values.ndim == 1 else []
        tables.setdefault(axes[0].name if axes else f"{signal.name} alone", []).append(signal)

    def read_signals(part: Reading, signals: list[Variable]) -> list[Measurement]:
        name = f"{part.path.stem} {signals[0].name}" if len(tables) > 1 else part.path.stem
        part = replace(part, names=(signals[0].name, *part.names))
        choice.check_given(part, signals[0])
        choice.report(part, "signal_variable", signals)
        read = _of_matrix if signals[0].values.ndim == 2 else _of_vectors
        found = read(part, choice, name, signals) or _without_axis(part, name, signals[0])
        return [replace(one, parameters=parameters) for one in found]

    parts = ((own[0].name if len(tables) > 1 else "", own) for own in tables.values())
    return reading.each(parts, read_signals)


def _with_parts_joined(variables: list[Variable]) -> list[Variable]:
    """A matrix of real parts and one of imaginary parts become one."""
    parts: dict[tuple[str, tuple[int, ...]], dict[str | None, Variable]] = {}
    for each in (variable for variable in variables if variable.values.ndim == 2):
        parts.setdefault((each.group, each.values.shape), {})[titles.role_in(each.title)] = each
    by_name = {variable.name: variable for variable in variables}
    for real, imaginary in ((own.get("real"), own.get("imaginary")) for own in parts.values()):
        if real and imaginary:
            values = real.values + 1j * by_name.pop(imaginary.name).values
            by_name[real.name] = Variable(f"{real.name}+{imaginary.title}", values)
    return list(by_name.values())


def _without_axis(reading: Reading, name: str, signal: Variable) -> list[Measurement]:
    """A table with its times in it, or curves that need their echo spacing."""
    values = signal.values
    if values.ndim == 2 and not np.iscomplexobj(values):
        return read_sheet(reading, sheet_of_numbers(values), name)
    rows = np.atleast_2d(values.T if len(values) == max(values.shape) else values)
    columns = [("", row if row.imag.any() else row.real) for row in rows]
    return read_curves(reading, Table.of_columns(name, columns))


def _of_vectors(
    reading: Reading, choice: Choice, name: str, signals: list[Variable]
) -> list[Measurement]:
    # As in a table, an uncertainty or a fit comes after its signal.
    signals = sorted(signals, key=lambda one: titles.role_in(one.title) == "skip")
    if not (axes := choice.axes(signals[0], len(signals[0].values))):
        return []
    offers = []
    for axis in axes:
        outcome = "stated" if titles.unit_in(axis.title) else axis.values.tobytes()
        surprise, options = choice.against(axis, signals[0]), {"axis_variable": axis.name}
        offers.append(Offer(axis, surprise, f"steps in {axis.name}", options, outcome))
    columns = [(signal.title, signal.values) for signal in signals]
    return _of_columns(reading, choice, name, reading.weigh(offers), columns)


def _of_matrix(
    reading: Reading, choice: Choice, name: str, signals: list[Variable]
) -> list[Measurement]:
    options, signal = reading.options, signals[0]
    values = signal.values if choice.axes(signal, len(signal.values)) else signal.values.T
    if not (axes := choice.axes(signal, len(values))):
        return []
    others = choice.axes(signal, values.shape[1], "second_axis_variable")
    down = axes[0]
    across = next((each for each in others if each is not down), None)
    is_axis = across is not None and (options.second_axis_variable or not is_label(across))
    top = _side(reading, across) if across and is_axis else sets.counted(values.shape[1])
    side = _side(reading, down)
    matrix = sets.Matrix(side, top, values, lambda title: clues_in_title(title, _weight(title)))
    ways = {sets.COLUMNS: 0.0, sets.MAP: 0.0}
    if is_axis and not (options.axis_variable or options.second_axis_variable):
        ways |= {sets.ROWS: 0.0, sets.TURNED_MAP: 3.5 * (len(values) == values.shape[1])}
    if options.second_axis_variable or (options.curves and not options.kind):
        ways = {way: ways[way] for way in ways if way.is_map == bool(options.second_axis_variable)}
    way = matrix.weighed(reading, ways) or next(iter(ways))
    if across and way in (sets.ROWS, sets.TURNED_MAP):
        down, across, values = across, down, values.T
    if way.is_map:
        choice.report(reading, "axis_variable", [down])
        if across and is_axis:
            choice.report(reading, "second_axis_variable", [across])
        return [matrix.as_map(reading, name, way)]
    treatment, count = reading.option("curves"), values.shape[1]
    if treatment is None and (choice.is_spectral or count > max(_MOST_CURVES, len(values))):
        told = f"The {count} curves of {signal.name} were summed, as points of a spectrum."
        treatment = reading.guess("curves", "summed", told)
    labels = [f"{at:g}" for at in across.values] if across else [""] * count
    columns = list(zip(labels, values.T, strict=True))
    summed = [(signal.title, values.sum(axis=1))]
    return _of_columns(reading, choice, name, down, summed if treatment == "summed" else columns)


def _side(reading: Reading, variable: Variable) -> sets.Side:
    title, role = variable.title, titles.axis_role(variable.title)
    axis = partial(axis_titled, reading, title, titles.unit_in(title), role)
    return sets.Side(variable.values, title, axis)


def _weight(title: str) -> float:
    """A single letter is what a script calls its axis, whatever it is given."""
    return NAME if len(title) == 1 else TITLE


def _of_columns(
    reading: Reading, choice: Choice, name: str, axis: Variable, columns: list[tuple[str, Array]]
) -> list[Measurement]:
    choice.report(reading, "axis_variable", [axis])
    table = Table.of_columns(name, [(axis.title, axis.values), *columns])
    return read_curves(reading, replace(table, title_weight=_weight(axis.title)))
