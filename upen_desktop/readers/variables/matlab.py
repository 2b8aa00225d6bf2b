"""MATLAB files up to version 7, through SciPy, which trusts their structure blindly."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MAX_UNPACKED_BYTES
from upen_desktop.readers.context import Reading

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_NUMERIC_CLASSES, _CHARACTERS, _SPARSE, _OPAQUE = range(6, 16), 4, 5, 17
_IS_COMPLEX = 0x800


def arrays_in(reading: Reading, data: bytes) -> Iterator[tuple[str, Array]]:
    """With those inside structs and cells. Damage raises ValueError, or what SciPy raises."""
    from scipy.io import loadmat

    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    size = 0
    for sort, content in _elements(memoryview(data)[_HEADER:], order):
        if sort == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(content, MAX_UNPACKED_BYTES + 1 - size)
            size += len(unpacked)
            reading.check_unpacked(size)
            ((sort, content),) = _elements(memoryview(unpacked), order)
        if sort != _MATRIX:
            raise ValueError(sort)
        _check_matrix(reading, content, order)
    for name, value in loadmat(io.BytesIO(data), simplify_cells=True).items():
        if not name.startswith("__"):
            yield from _numeric(name, value)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while len(data) >= 8:
        sort, length = struct.unpack_from(f"{order}II", data)
        start, end = 8, 8 + length + (-length % 8 if sort != _COMPRESSED else 0)
        if sort >> 16:  # a few bytes, packed into the tag
            sort, length, start, end = sort & 0xFFFF, sort >> 16, 4, 8
        if start + length > min(len(data), end):
            raise ValueError(length)
        yield sort, data[start : start + length]
        data = data[end:]


def _check_matrix(reading: Reading, content: memoryview, order: str) -> None:
    """An unknown type would crash SciPy, and a false size would have it fill the memory."""
    parts = list(_elements(content, order))
    if not parts:
        return
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    has_values = flags & 0xFF in (*_NUMERIC_CLASSES, _CHARACTERS, _SPARSE)
    for sort, inner in parts:
        if sort == _MATRIX and not has_values:
            _check_matrix(reading, inner, order)
        elif sort not in _PLAIN_TYPES:
            raise ValueError(sort)
    needed = 4 + 2 * (flags & 0xFF == _SPARSE) + bool(flags & _IS_COMPLEX)
    if len(parts[0][1]) != 8 or (has_values and len(parts) != needed):
        raise ValueError(flags)
    if flags & 0xFF not in (_SPARSE, _OPAQUE):
        count = math.prod(np.frombuffer(parts[1][1], f"{order}u4").tolist())
        reading.check_cells(count)
        if count > len(content):
            raise ValueError(count)


def _numeric(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _numeric(f"{name}.{field}", inner)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, inner in enumerate(value if isinstance(value, list) else value.flat, 1):
            yield from _numeric(f"{name}({number})", inner)
    elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "iufc":
        yield name, np.asarray(value)
