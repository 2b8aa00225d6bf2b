"""Tecmag `.tnt`: echo trains, FIDs over a table of delays, or both."""

import math
import re
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.context import COPY_AGAIN, Axis, Reading
from upen_desktop.readers.fid_rows import from_fids
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.text import to_seconds

_SIZES = struct.Struct("<36x4ii")  # the actual sizes, and the points per acquisition window
_DWELL_AT, _DATA_TAG_AT, _DATA_AT = 292, 1044, 1056
_NAME = re.compile(rb"(?=([\x01-\x40])\0\0\0([A-Za-z_][\w:. ]{0,63}))")
_ECHO_TIME = re.compile(r"echo_?(time|spacing)|t_?e(cho)?", re.I)


def claims(probe: Probe) -> Path | None:
    return probe.path if re.match(rb"TNT1\.\d{3}", probe.head) else None


def read(reading: Reading) -> list[Measurement]:
    data = reading.bytes()
    rows, window, sequence = _rows(reading, data)
    tables, variables = _named_values(sequence)
    parameters = {"Points per window": str(window)} | variables
    name, echoes = reading.path.stem, rows.shape[1] // window
    if echoes < 3:
        if len(rows) == 1:
            raise reading.refusal(
                "it is a single FID, not a relaxation curve. Open a CPMG or recovery experiment."
            )
        delays = _delays(reading, tables, len(rows), sequence)
        (dwell,) = struct.unpack_from("<d", data, _DWELL_AT)
        return [
            from_fids(reading, name, None, delays, rows[:, :window], dwell, parameters=parameters)
        ]
    trains = rows[:, : echoes * window].reshape(len(rows), echoes, window).sum(axis=2)
    times = Axis(np.arange(1, echoes + 1) * _echo_time(reading, variables), "s")
    if len(rows) > 2 and reading.options.kind != "t2" and tables:
        axes = [_delays(reading, tables, len(rows), sequence), times]
        return [reading.measurement(name, None, axes, trains, parameters=parameters)]
    return [
        reading.measurement(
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


def _named_values(sequence: bytes) -> tuple[dict[str, Array], dict[str, str]]:
    """The sequence's tables of times, and its variables. Strings have their length in front."""
    tables: dict[str, Array] = {}
    variables: dict[str, str] = {}
    for name, end in _names(sequence):
        words = _string_at(sequence, end).split()
        values = [to_seconds(word) for word in words]
        timed = name.startswith("de") or any(word[-1].isalpha() for word in words)
        if len(words) > 2 and None not in values and timed:
            tables.setdefault(name, np.array(values, float))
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


def _delays(reading: Reading, tables: dict[str, Array], rows: int, sequence: bytes) -> Axis:
    if not tables:
        raise reading.refusal(
            "no table of delays is saved in it, or it is cut off. Export the amplitudes with their "
            "delays as a table."
        )
    name = reading.option("delay_table", tables)
    if name is None:
        # A table in use is named in the sequence too; unused ones are kept with the file.
        ranks = {
            name: (values.size >= rows, sequence.count(name.encode()) > 1, name.endswith(":2"))
            for name, values in tables.items()
        }
        name = max(ranks, key=ranks.__getitem__)
        if len(tables) > 1:
            told = f"Of the tables {', '.join(tables)}, the delays were taken from {name}."
            reading.guess("delay_table", name, told)
    if name not in tables:
        raise reading.question(
            f"it has no table {name!r}. Choose one of: {', '.join(tables)}", "delay_table"
        )
    reading.check_list(f"the table {name}", min(tables[name].size, rows), rows)
    return Axis(tables[name][:rows], "s")


def _echo_time(reading: Reading, variables: dict[str, str]) -> float:
    times = {
        name: seconds
        for name, value in variables.items()
        if value[-1].isalpha() and (seconds := to_seconds(value))
    }
    name = reading.option("echo_variable", times)
    if given := reading.option("time_per_loop"):
        return float(given)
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
