"""Tecmag `.tnt`: echo trains, FIDs over a table of delays, or both."""

import math
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import Fids, reduce_fids
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import COPY_AGAIN, Reading
from upen_desktop.readers.evidence import fits, shapes
from upen_desktop.readers.fid_rows import fids_of, from_fids
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.text import to_seconds

_SIZES = struct.Struct("<36x4ii")  # the actual sizes, and the points per acquisition window
_FREQUENCIES = struct.Struct("<104xd88xd84xd")  # observed (MHz), of the reference (Hz); the dwell
_DATA_TAG_AT, _DATA_AT = 1044, 1056
_NAME = re.compile(rb"(?=([\x01-\x40])\0\0\0([A-Za-z_][\w:. ]{0,63}))")
_ECHO_TIME = re.compile(r"echo_?(time|spacing)|t_?e(cho)?", re.I)
_OTHER_TABLE = re.compile(r"(ph|gr|at|lp|sh|tx|fr)\d|.*(phase|grad|amp|att|loop|freq|power)", re.I)


class _Table(NamedTuple):
    values: Array
    is_timed: bool  # by its name or its units; plain numbers may be anything


def claims(probe: Probe) -> Path | None:
    return probe.path if re.match(rb"TNT1\.\d{3}", probe.head) else None


def read(reading: Reading) -> list[Measurement]:
    data = reading.packed_points()
    rows, window, sequence = _rows(reading, data)
    tables, variables = _named_values(sequence)
    parameters = {"Points per window": str(window)} | variables
    name, echoes = reading.path.stem, rows.shape[1] // window
    if echoes < 3:
        if len(rows) == 1:
            raise reading.refusal(
                "it is a single FID, not a relaxation curve. Open a CPMG or recovery experiment."
            )
        fids = _fids(reading, data, rows[:, :window])
        delays = _delays(reading, tables, reduce_fids(fids), sequence)
        return [from_fids(reading, name, None, delays, fids, parameters=parameters)]
    trains = rows[:, : echoes * window].reshape(len(rows), echoes, window).sum(axis=2)
    times = Axis(np.arange(1, echoes + 1) * _echo_time(reading, variables), "s")
    kind = reading.options.kind
    is_set = len(kernels_of(kind)) == 2 if kind else bool(_possible_delays(reading, tables))
    if len(rows) > 2 and is_set:
        first = _delays(reading, tables, shapes.first_echoes(trains), sequence)
        axes = [first._replace(delays_of=""), times]
        return [assemble(reading, name, None, axes, trains, parameters=parameters)]
    return [
        assemble(
            reading,
            f"{name} {number}" if len(rows) > 1 else name,
            "t2",
            [times],
            train,
            parameters=parameters,
        )
        for number, train in enumerate(trains, 1)
    ]


def _rows(reading: Reading, data: bytes) -> tuple[Array, int, bytes]:
    """One row per record, the points per acquisition window, and the bytes that follow the data."""
    if len(data) < _DATA_AT or not data.startswith(b"DATA", _DATA_TAG_AT):
        raise reading.refusal(f"its header is cut off or damaged. {COPY_AGAIN}")
    *actual, window = _SIZES.unpack_from(data)
    (length,) = struct.unpack_from("<i", data, _DATA_AT - 4)
    if min(actual) < 1 or length < 8 * math.prod(actual):
        raise reading.refusal(
            f"its sizes {actual} do not fit its data: it is damaged. {COPY_AGAIN}"
        )
    reading.check_size(math.prod(actual))
    if len(data) < _DATA_AT + length:
        raise reading.refusal(
            f"it is cut off: it has {len(data):,} of at least {_DATA_AT + length:,} bytes. "
            f"{COPY_AGAIN}"
        )
    if sum(size > 1 for size in actual[1:]) > 1:
        raise reading.refusal(
            f"it has more than two dimensions ({actual}). Save each plane as a file of its own."
        )
    rows = np.frombuffer(data, "<c8", math.prod(actual), _DATA_AT).reshape(-1, actual[0])
    return (
        rows.astype(complex),
        window if 0 < window <= actual[0] else actual[0],
        data[_DATA_AT + length :],
    )


def _fids(reading: Reading, data: bytes, rows: Array) -> Fids:
    megahertz, reference, dwell = _FREQUENCIES.unpack_from(data)
    # A higher shift turns clockwise in Tecmag's data.
    shift = -reference / megahertz if megahertz else None
    return fids_of(reading, rows.conj(), dwell, megahertz * 1e6, shift, mirrored=True)


def _named_values(sequence: bytes) -> tuple[dict[str, _Table], dict[str, str]]:
    """The sequence's tables of numbers, and its variables. Strings have their length in front."""
    tables: dict[str, _Table] = {}
    variables: dict[str, str] = {}
    for name, end in _names(sequence):
        words = _string_at(sequence, end).split()
        values = [to_seconds(word) for word in words]
        if len(words) > 2 and None not in values:
            timed = re.match(r"de\d", name) or any(word[-1].isalpha() for word in words)
            tables.setdefault(name, _Table(np.array(values, float), bool(timed)))
        elif sequence[end : end + 4] in (b"\0\0\0\0", b"\1\0\0\0", b"\2\0\0\0"):
            value = _string_at(sequence, end + 4)
            if value.startswith("=") or to_seconds(value) is not None:
                variables.setdefault(name, value)
    return tables, variables


def _names(sequence: bytes) -> Iterator[tuple[str, int]]:
    for match in _NAME.finditer(sequence):
        length = match[1][0]
        if len(match[2]) >= length:
            yield match[2][:length].decode(), match.start(2) + length


def _string_at(sequence: bytes, start: int) -> str:
    length = int.from_bytes(sequence[start : start + 4], "little")
    text = sequence[start + 4 : start + 4 + length] if length < 100_000 else b""
    return text.decode("latin-1") if len(text) == length else ""


def _possible_delays(reading: Reading, tables: dict[str, _Table]) -> list[str]:
    """Not the tables of phases, gradients or loops, unless the user names one."""
    return [
        name
        for name, (values, is_timed) in tables.items()
        if name == reading.options.delay_table
        or is_timed
        or not (_OTHER_TABLE.match(name) or values.min() < 0 or np.unique(values).size <= 4)
    ]


def _delays(
    reading: Reading, tables: dict[str, _Table], amplitudes: Array, sequence: bytes
) -> Axis:
    if not tables:
        raise reading.refusal(
            "no table of delays is saved in it, or it is cut off. Export the amplitudes with their "
            "delays as a table."
        )
    rows, possible = amplitudes.size, _possible_delays(reading, tables)
    name = reading.option("delay_table", tables)
    if name is None and possible:
        # A table in use is named in the sequence too; unused ones are kept with the file.
        ranks = {
            name: (
                tables[name].values.size >= rows,
                sequence.count(name.encode()) > 1,
                tables[name].is_timed,
                name.endswith(":2"),
            )
            for name in possible
        }
        best = [name for name in possible if ranks[name] == max(ranks.values())]
        axes = {name: np.resize(tables[name].values, rows) for name in best}
        name = fits.best_axis(axes, amplitudes) if best[1:] else best[0]
        if possible[1:] or not tables[name].is_timed:
            told = f"The delays were taken from the table {name}"
            told += f", of {', '.join(possible)}." if possible[1:] else ", in seconds."
            reading.guess("delay_table", name, told)
    if name not in tables:
        cause = f"it has no table {name!r}" if name else "none of its tables seems to hold delays"
        raise reading.question(f"{cause}. Choose one of: {', '.join(tables)}", "delay_table")
    values, is_timed = tables[name]
    reading.check_list(f"the table {name}", min(values.size, rows), rows)
    return Axis(values[:rows], "s" if is_timed else None, "s", f"the table {name}")


def _echo_time(reading: Reading, variables: dict[str, str]) -> float:
    times = {
        name: seconds
        for name, value in variables.items()
        if value[-1].isalpha() and (seconds := to_seconds(value))
    }
    if given := reading.option("time_per_loop"):
        return float(given)
    name = reading.option("echo_variable", times)
    if name is None and (name := next(filter(_ECHO_TIME.fullmatch, times), None)):
        told = f"The echo time was taken from the variable {name} = {variables[name]}."
        reading.guess("echo_variable", name, told)
    if name not in times:
        offer = f", or choose one of the variables {', '.join(times)}" if times else ""
        raise reading.question(
            f"the echo time was not found in its sequence. Enter it as the time per loop{offer}",
            "time_per_loop",
        )
    return times[name]
