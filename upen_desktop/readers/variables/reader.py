"""Vectors are read as the columns of a table; a matrix is a 2D set, many curves, or spectra."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.table import foreign, titles, traits
from upen_desktop.readers.table.blocks import Block
from upen_desktop.readers.table.header import Header
from upen_desktop.readers.table.one_axis import read_curves
from upen_desktop.readers.table.reader import read_sheet
from upen_desktop.readers.table.sheets.sheet import sheet_of_numbers
from upen_desktop.readers.table.titled import Table, axis_titled, clues_in_title
from upen_desktop.readers.variables.choice import Choice, is_axis, is_label, only_counts
from upen_desktop.readers.variables.containers import Variable, holds_arrays, variables_in

_MOST_CURVES = 64  # more, of only a few points each, are the points of a spectrum

Column = tuple[str, Array]


def claims(probe: Probe) -> Path | None:
    return probe.path if holds_arrays(probe) else None


def read(reading: Reading) -> list[Measurement]:
    everything, others = variables_in(reading)
    usable = _with_parts_joined([v for v in everything if v.values.ndim])
    unread = ", ".join(others[:5])
    if not usable or (unread and all(map(is_axis, usable))):
        raise reading.refusal(
            f"it holds no vector or matrix of signal{f', only {unread}' if unread else ''}. "
            "Save the signal and its axis as plain arrays of their own."
        )
    if unread:
        reading.note("skipped-part", f"Left out, as no plain vector or matrix: {unread}.")
    parameters = {v.name: f"{v.values:.10g}" for v in everything if not v.values.ndim}
    groups = Choice(reading, usable).groups()

    def read_group(
        part: Reading, group: tuple[Variable | None, list[Variable]]
    ) -> list[Measurement]:
        axis, signals = group
        name = f"{part.path.stem} {signals[0].name}" if groups[1:] else part.path.stem
        part = replace(part, names=(signals[0].name, *part.names))
        choice = Choice(part, usable)
        choice.report("signal_variable", signals, "the signal was taken from")
        if axis is None:
            found = _without_axis(part, name, signals[0])
        else:
            choice.report("axis_variable", [axis], "the axis was taken from")
            if signals[0].values.ndim == 2:
                found = _of_matrix(choice, name, axis, signals[0])
            else:
                # As in a table, an uncertainty or a fit comes after its signal.
                signals = sorted(signals, key=lambda one: titles.role_in(one.title) == "skip")
                columns = [(variable.title, variable.values) for variable in (axis, *signals)]
                found = _of_columns(part, name, columns)
        return [replace(one, parameters=parameters) for one in found]

    places = (group[1][0].name if groups[1:] else "" for group in groups)
    return reading.each(zip(places, groups, strict=True), read_group)


def _with_parts_joined(variables: list[Variable]) -> list[Variable]:
    """A matrix of real parts and one of imaginary parts become one."""
    real, imaginary = (
        [v for v in variables if v.values.ndim == 2 and titles.role_in(v.title) == role]
        for role in ("real", "imaginary")
    )
    if len(real) != 1 or len(imaginary) != 1 or real[0].values.shape != imaginary[0].values.shape:
        return variables
    joined = Variable(
        f"{real[0].name}+{imaginary[0].name}", real[0].values + 1j * imaginary[0].values
    )
    return [joined if v is real[0] else v for v in variables if v is not imaginary[0]]


def _without_axis(reading: Reading, name: str, signal: Variable) -> list[Measurement]:
    """A table with its times in it, or curves that need their echo spacing."""
    values = signal.values
    if values.ndim == 2 and not np.iscomplexobj(values):
        return read_sheet(reading, sheet_of_numbers(values), name)
    rows = np.atleast_2d(values.T if len(values) == max(values.shape) else values)
    return _of_columns(reading, name, [("", row if row.imag.any() else row.real) for row in rows])


def _of_matrix(choice: Choice, name: str, axis: Variable, matrix: Variable) -> list[Measurement]:
    reading, options = choice.reading, choice.reading.options
    values = matrix.values if len(matrix.values) == axis.values.size else matrix.values.T
    across = choice.across(matrix, axis)
    is_an_axis = across and not is_label(across) and not only_counts(across)
    if not choice.wants_curves and (is_an_axis or options.kind or options.second_axis_variable):
        return [_of_two_axes(choice, name, axis, across, values)]
    is_spectral = any(titles.other_axis_in(v.title) == "spectrum" for v in choice.variables)
    treatment = reading.option("curves")
    if treatment is None and (is_spectral or values.shape[1] > max(_MOST_CURVES, len(values))):
        if not is_spectral and traits.is_curve(np.abs(values).sum(axis=0)):
            raise reading.question(
                f"{matrix.name} decays along both sides, but only {axis.name} is saved. Choose a "
                "2D kind and enter the echo spacing as the time per loop, or sum its curves",
                "kind",
                "time_per_loop",
                "curves",
            )
        told = (
            f"The {values.shape[1]} curves of {matrix.name} were summed, as points of a spectrum."
        )
        treatment = reading.guess("curves", "summed", told)
    columns = [("", column) for column in values.T]
    if treatment == "summed":
        columns = [(matrix.title, values.sum(axis=1))]
    elif across is not None:
        columns = [(f"{at:g}", column) for at, column in zip(across.values, values.T, strict=True)]
    return _of_columns(reading, name, [(axis.title, axis.values), *columns])


def _of_two_axes(
    choice: Choice, name: str, first: Variable, second: Variable | None, values: Array
) -> Measurement:
    reading = choice.reading
    if second and (reading.options.second_axis_variable or not is_label(second)):
        choice.report("second_axis_variable", [second], "the second axis was taken from")
        echoes = _axis(reading, second)
        foreign.refuse_map(reading, second.values, values)
    elif spacing := reading.option("time_per_loop"):
        echoes = Axis(np.arange(1, values.shape[1] + 1) * spacing, "s")
    else:
        cause = "no variable holds the echo times. Enter their spacing as the time per loop"
        raise reading.question(cause, "time_per_loop")
    axes = [_axis(reading, first), echoes]
    return assemble(reading, name, None, axes, values, clues_in_title(first.title))


def _axis(reading: Reading, variable: Variable) -> Axis:
    role = "gradient" if titles.role_in(variable.title) == "gradient" else "axis"
    unit = titles.unit_in(variable.title)
    return axis_titled(reading, variable.values, variable.title, unit, role)


def _of_columns(reading: Reading, name: str, columns: list[Column]) -> list[Measurement]:
    parts: list[Column] = []
    for title, values in columns:
        if np.iscomplexobj(values):
            parts += [
                (f"{title} real".strip(), values.real),
                (f"{title} imaginary".strip(), values.imag),
            ]
        else:
            parts.append((title, values))
    sheet = sheet_of_numbers(np.column_stack([values for _, values in parts]))
    block = Block(sheet, np.arange(len(sheet.values)), np.arange(len(parts)))
    header = Header([title for title, _ in parts], None, {}, None)
    return read_curves(reading, Table(name, block, header))
