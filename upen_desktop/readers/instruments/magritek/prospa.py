"""The binary `.1d` and `.2d` files of Magritek's Prospa."""

import struct
from pathlib import Path

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.context import Reading

SIGNATURE = b"SORPATAD"
_HEADER = struct.Struct("<12s5i")
_TYPES = {  # the type of a value, and whether an axis comes first
    500: ("<f4", False),
    501: ("<c8", False),
    502: ("<f8", False),
    503: ("<f4", True),
    504: ("<c8", True),
}


def read_array(reading: Reading, path: Path) -> tuple[Array | None, Array]:
    """The stored axis, if there is one, and the values with one row per step."""
    data = reading.packed_points(path)
    if len(data) < _HEADER.size or not data.startswith(SIGNATURE):
        raise reading.damage(f"{path.name} does not start as a Prospa file does")
    _, code, width, *others = _HEADER.unpack_from(data)
    if code not in _TYPES or min(width, *others) < 1:
        raise reading.damage(
            f"the header of {path.name} is damaged (type {code}, sizes {[width, *others]})"
        )
    dtype, has_axis = _TYPES[code]
    count = width * others[0] * others[1] * others[2]
    reading.check_size(count)
    start = _HEADER.size + 4 * width * has_axis
    reading.check_length(path.name, data, start + count * np.dtype(dtype).itemsize)
    axis = np.frombuffer(data, "<f4", width, _HEADER.size).astype(float) if has_axis else None
    values = np.frombuffer(data, dtype, count, start).reshape(-1, width)
    return axis, values.astype(complex if dtype == "<c8" else float)
