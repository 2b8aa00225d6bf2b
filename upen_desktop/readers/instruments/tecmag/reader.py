"""Tecmag `.tnt`: echo trains, FIDs over a table of delays, or both."""

import math
import re
import struct

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import Fids, reduce_fids
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.units import format_quantity
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.course import Course, first_echoes
from upen_desktop.readers.evidence.weighing import NAME, STATED
from upen_desktop.readers.fid_rows import fids_of
from upen_desktop.readers.files.probe import Signature
from upen_desktop.readers.files.text import to_seconds
from upen_desktop.readers.instruments.tecmag.sequence import Table, echo_spacing, named_values

_SIZES = struct.Struct("<36x4ii")  # the actual sizes, and the points per acquisition window
_FREQUENCIES = struct.Struct("<104xd88xd84xd")  # observed (MHz), of the reference (Hz); the dwell
_DATA_TAG_AT, _DATA_AT = 1044, 1056
_ECHO_TIME = re.compile(r"echo_?(time|spacing)|t_?e(cho)?", re.I)
_OTHER_TABLE = re.compile(r"(ph|gr|at|lp|sh|tx|fr)\d|.*(phase|grad|amp|att|loop|freq|power)", re.I)

claims = Signature(rb"TNT1\.\d{3}").claims


def read(reading: Reading) -> list[Measurement]:
    data = reading.packed_points()
    rows, window, sequence = _rows(reading, data)
    tables, variables = named_values(sequence)
    parameters = {"Points per window": str(window)} | variables
    name, echoes = reading.path.stem, rows.shape[1] // window
    if echoes < 3:
        if len(rows) == 1:
            raise reading.single_fid("a CPMG or recovery experiment")
        fids = _fids(reading, data, rows[:, :window])
        delays = _delays(reading, tables, reduce_fids(fids), sequence)
        return [assemble(reading, name, None, [delays], fids, parameters=parameters)]
    trains = rows[:, : echoes * window].reshape(len(rows), echoes, window).sum(axis=2)
    times = Axis(np.arange(1, echoes + 1) * _echo_time(reading, variables, sequence), "s")
    kind = reading.options.kind
    is_set = len(kernels_of(kind)) == 2 if kind else bool(_possible_delays(reading, tables))
    if len(rows) > 2 and is_set:
        first = _delays(reading, tables, first_echoes(trains), sequence)
        axes = [first._replace(delays_of=""), times]
        return [assemble(reading, name, None, axes, trains, parameters=parameters)]
    names = [f"{name} {n + 1}" for n in range(len(rows))] if len(rows) > 1 else [name]
    return [
        assemble(reading, own, "t2", [times], train, parameters=parameters)
        for own, train in zip(names, trains, strict=True)
    ]


def _rows(reading: Reading, data: bytes) -> tuple[Array, int, bytes]:
    """One row per record, the points per acquisition window, and the bytes that follow the data."""
    if len(data) < _DATA_AT or not data.startswith(b"DATA", _DATA_TAG_AT):
        raise reading.damage("its header is cut off or damaged")
    *actual, window = _SIZES.unpack_from(data)
    (length,) = struct.unpack_from("<i", data, _DATA_AT - 4)
    if min(actual) < 1 or length < 8 * math.prod(actual):
        raise reading.damage(f"its sizes {actual} do not fit its data: it is damaged")
    reading.check_size(math.prod(actual))
    reading.check_length("it", data, _DATA_AT + length)
    if sum(size > 1 for size in actual[1:]) > 1:
        raise reading.refusal(
            f"it has more than two dimensions ({actual}). Save each plane as a file of its own."
        )
    rows = np.frombuffer(data, "<c8", math.prod(actual), _DATA_AT).reshape(-1, actual[0])
    window = window if 0 < window <= actual[0] else actual[0]
    return rows.astype(complex), window, data[_DATA_AT + length :]


def _fids(reading: Reading, data: bytes, rows: Array) -> Fids:
    megahertz, reference, dwell = _FREQUENCIES.unpack_from(data)
    # A higher shift turns clockwise in Tecmag's data.
    shift = -reference / megahertz if megahertz else None
    return fids_of(reading, rows.conj(), dwell, megahertz, shift, mirrored=True)


def _possible_delays(reading: Reading, tables: dict[str, Table]) -> list[str]:
    """Not the tables of phases, gradients or loops, unless the user names one."""
    return [
        name
        for name, (values, is_timed) in tables.items()
        if name == reading.options.delay_table
        or is_timed
        or not (_OTHER_TABLE.match(name) or values.min() < 0 or np.unique(values).size <= 4)
    ]


def _delays(reading: Reading, tables: dict[str, Table], amplitudes: Array, sequence: bytes) -> Axis:
    if not tables:
        raise reading.refusal(
            "no table of delays is saved in it, or it is cut off. Export the amplitudes with their "
            "delays as a table."
        )
    rows, possible = amplitudes.size, _possible_delays(reading, tables)
    if not reading.pick("delay_table", tables, "table") and not possible:
        cause = f"none of its tables seems to hold delays. Choose one of: {', '.join(tables)}"
        raise reading.question(cause, "delay_table")
    # A table in use is named in the sequence too; unused ones are kept with the file.
    surprises = {
        name: Course(np.resize(tables[name].values, rows), amplitudes).against_axis
        * bool(possible[1:])
        + 3 * STATED * (tables[name].values.size < rows)
        + STATED * (sequence.count(name.encode()) == 1)
        + NAME * (not tables[name].is_timed)
        + 3 * (not name.endswith(":2"))
        for name in possible
    }

    def told(name: str) -> str:
        how = f"of {', '.join(possible)}" if possible[1:] else "in seconds"
        is_sure = tables[name].is_timed and not possible[1:]
        return "" if is_sure else f"The delays were taken from the table {name}, {how}."

    name = reading.decide("delay_table", surprises, "the delays of the table {}", told)
    values, is_timed = tables[name]
    reading.check_list(f"the table {name}", min(values.size, rows), rows)
    return Axis(values[:rows], "s" if is_timed else None, "s", f"the table {name}")


def _echo_time(reading: Reading, variables: dict[str, str], sequence: bytes) -> float:
    times = {
        name: seconds
        for name, value in variables.items()
        if value[-1].isalpha() and (seconds := to_seconds(value))
    }
    if given := reading.option("time_per_loop"):
        return float(given)
    name = reading.option("echo_variable", times)
    if name is None and (looped := echo_spacing(sequence, variables)):
        told = f"The saved sequence takes {format_quantity(looped, 's', 4)} an echo."
        reading.note("program-timing", told)
        return looped
    if name is None and (name := next(filter(_ECHO_TIME.fullmatch, times), None)):
        told = f"The echo time was taken from the variable {name} = {variables[name]}."
        reading.guess("echo_variable", name, told)
    if name not in times:
        offer = f", or choose which of {', '.join(times)} is the whole time from echo to echo"
        raise reading.question(
            "the echo time was not found in its sequence. Enter it as the time per loop"
            + offer * bool(times),
            "time_per_loop",
        )
    return times[name]
