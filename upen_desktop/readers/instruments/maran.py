"""Oxford Instruments MARAN and MQC `.RiDat`."""

import struct
from pathlib import Path

import numpy as np

from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.words import sequence_clue
from upen_desktop.readers.files.probe import Probe

_SIGNATURE = struct.pack("<i", 190955)
_HEADER = struct.Struct("<4xi4i128s")  # version, the lengths of four sections, title
_APPLICATION = struct.Struct("<if20xff20xi664xfi28x32s")
_APPLICATION_NAMES = ("SI", "DW", "RD", "TAU", "NS", "RG", "NECH", "Sequence")
_RECORD = np.dtype([("signal", "<c8"), ("time", "<f8")])


def claims(probe: Probe) -> Path | None:
    return probe.path if probe.head.startswith(_SIGNATURE) else None


def read(reading: Reading) -> list[Measurement]:
    data = reading.packed_points()
    version, *lengths, title = _HEADER.unpack(data[: _HEADER.size].ljust(_HEADER.size, b"\0"))
    if version == 1:
        raise reading.refusal("it is an image, not a relaxation curve. Open a .RiDat data file.")
    start = sum(lengths)
    if (
        min(lengths) < 0
        or not _HEADER.size <= start < len(data)
        or (len(data) - start) % _RECORD.itemsize
    ):
        raise reading.damage(
            f"its {len(data):,} bytes do not fit its header: it is cut off or damaged"
        )
    records = np.frombuffer(data, _RECORD, offset=start)
    times, signal = records["time"].astype(float), records["signal"].astype(complex)
    section = data[lengths[0] + lengths[1] :][: min(lengths[2], _APPLICATION.size)]
    values = _APPLICATION.unpack(section.ljust(_APPLICATION.size, b"\0"))
    settings = dict(zip(_APPLICATION_NAMES, values, strict=True))
    parameters = {name: _shown(value) for name, value in {"Title": title, **settings}.items()}
    points, echoes = settings["SI"], settings["NECH"]
    is_train = "CPMG" in parameters["Sequence"].upper()
    if points > 1 and echoes > 1 and times.size == points * echoes:
        times, signal = (column.reshape(echoes, points).mean(axis=1) for column in (times, signal))
    elif is_train and points == 1:
        reading.check_count("echoes", echoes, times.size)
    elif not is_train and times.size == points and np.allclose(np.diff(times), settings["DW"]):
        raise reading.refusal(
            "it is a single FID, not a relaxation curve. Open a CPMG or recovery experiment."
        )
    kind = "t2" if is_train else None
    axis = Axis(times, "us")
    sequence = parameters["Sequence"]
    clues = [sequence_clue(sequence)]
    return [
        assemble(reading, reading.path.stem, kind, [axis], signal, clues, parameters=parameters)
    ]


def _shown(value: bytes | float) -> str:
    if isinstance(value, bytes):
        return value.partition(b"\0")[0].decode("cp1252", "replace").strip()
    return f"{value:g}"
