"""MATLAB files up to version 7, through SciPy, which trusts their structure blindly."""

import math
import re
import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.limits import MAX_TABLE_CELLS
from upen_desktop.readers.context import Reading
from upen_desktop.readers.files.size import CHUNK

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_NUMERIC_CLASSES, _CHARACTERS, _SPARSE, _OPAQUE = range(6, 16), 4, 5, 17
_IS_COMPLEX = 0x800
# Version 4 has no signature: type, two sizes, whether complex, and the first name with its length.
_VERSION_4 = re.compile(
    rb"(?:.\0\0\0.{8}[\0\1]\0\0\0.\0\0\0|\0\0[\3\4].{9}\0\0\0[\0\1]\0\0\0.)[A-Za-z]\w*\0", re.S
)


def is_one(head: bytes) -> bool:
    return (head.startswith(b"MATLAB ") and 0 in head) or bool(_VERSION_4.match(head))


def arrays_in(reading: Reading, file: IO[bytes]) -> Iterator[tuple[str, Array | None]]:
    """With those inside structs and cells; None for an object. Damage raises what SciPy raises."""
    from scipy.io import loadmat, whosmat

    header = file.read(_HEADER)
    if _VERSION_4.match(header):
        for _, shape, _ in whosmat(file):
            reading.check_array(shape)
    else:
        order, size = "<" if header.endswith(b"IM") else ">", 0
        while len(tag := file.read(8)) == 8:
            content = _variable(reading, file, order, *struct.unpack(f"{order}II", tag))
            size += len(content)
            reading.check_unpacked(size)
            _check_matrix(reading, content, order)
    for name, value in loadmat(file, simplify_cells=True).items():
        if not name.startswith("__"):
            yield from _numeric(name, value)


def _variable(reading: Reading, file: IO[bytes], order: str, sort: int, length: int) -> memoryview:
    """Taken piece by piece, so that one which is too large is never held whole."""
    data, unpacker = bytearray(), zlib.decompressobj()
    step = CHUNK // 64  # a piece can unpack to a thousand times its size
    for left in range(length, 0, -step):
        if not (piece := file.read(min(left, step))):
            raise ValueError(length)
        data += unpacker.decompress(piece) if sort == _COMPRESSED else piece
        if len(data) > 8 * MAX_TABLE_CELLS:
            reading.check_cells(len(data))
    content = memoryview(data)
    if sort == _COMPRESSED:
        ((sort, content),) = _elements(content, order)
    if sort != _MATRIX:
        raise ValueError(sort)
    return content


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while len(data) >= 8:
        sort, length = struct.unpack_from(f"{order}II", data)
        start, end = 8, 8 + length + -length % 8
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
        shape = np.frombuffer(parts[1][1], f"{order}u4").tolist()
        reading.check_array(shape)
        if math.prod(shape) > len(content):
            raise ValueError(shape)


def _numeric(name: str, value: Any) -> Iterator[tuple[str, Array | None]]:
    if type(value).__name__ == "MatlabOpaque" or hasattr(value, "nnz"):
        yield "a table or other object" if name == "None" else name, None
    elif isinstance(value, dict):
        for field, inner in value.items():
            yield from _numeric(f"{name}.{field}", inner)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, inner in enumerate(value if isinstance(value, list) else value.flat, 1):
            yield from _numeric(f"{name}({number})", inner)
    elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "iufc":
        yield name, np.asarray(value)
