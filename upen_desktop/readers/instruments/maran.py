"""Oxford Instruments MARAN and MQC `.RiDat`."""

import re
import struct

import numpy as np

from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.words import sequence_clue
from upen_desktop.readers.files.probe import Signature
from upen_desktop.readers.parameters import fields_in

_HEADER = struct.Struct("<4xi4i128s")  # version, the lengths of four sections, title
_APPLICATION = struct.Struct("<if20xff20xi664xfi28x32s")
_APPLICATION_NAMES = ("SI", "DW", "RD", "TAU", "NS", "RG", "NECH", "Sequence")
_RECORD = np.dtype([("signal", "<c8"), ("time", "<f8")])

claims = Signature(re.escape(struct.pack("<i", 190955))).claims


def read(reading: Reading) -> list[Measurement]:
    data = reading.packed_points()
    version, *lengths, title = fields_in(data, _HEADER)
    if version == 1:
        raise reading.refusal("it is an image, not a relaxation curve. Open a .RiDat data file.")
    start = sum(lengths)
    count, rest = divmod(len(data) - start, _RECORD.itemsize)
    if min(lengths) < 0 or start < _HEADER.size or count < 1 or rest:
        raise reading.damage(
            f"its {len(data):,} bytes do not fit its header: it is cut off or damaged"
        )
    records = np.frombuffer(data, _RECORD, offset=start)
    times, signal = records["time"].astype(float), records["signal"].astype(complex)
    values = fields_in(data[lengths[0] + lengths[1] : sum(lengths[:3])], _APPLICATION)
    settings = dict(zip(_APPLICATION_NAMES, values, strict=True))
    parameters = {name: _shown(value) for name, value in {"Title": title, **settings}.items()}
    points, echoes = settings["SI"], settings["NECH"]
    is_train = "CPMG" in parameters["Sequence"].upper()
    if points > 1 and echoes > 1 and times.size == points * echoes:
        times, signal = (column.reshape(echoes, points).mean(axis=1) for column in (times, signal))
    elif is_train and points == 1:
        reading.check_count("echoes", echoes, times.size)
    elif not is_train and times.size == points and np.allclose(np.diff(times), settings["DW"]):
        raise reading.single_fid("a CPMG or recovery experiment")
    kind, clues = "t2" if is_train else None, [sequence_clue(parameters["Sequence"])]
    name, axes = reading.path.stem, [Axis(times, "us")]
    return [assemble(reading, name, kind, axes, signal, clues, parameters=parameters)]


def _shown(value: bytes | float) -> str:
    if isinstance(value, bytes):
        return value.partition(b"\0")[0].decode("cp1252", "replace").strip()
    return f"{value:g}"
