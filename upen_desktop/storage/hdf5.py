"""Records in HDF5 groups, laid out as docs/session-format.md describes.

Every byte in use is under a checksum, HDF5's or an array's own, so damage cannot pass for data.
Reading follows no link, runs no filter, and allocates no more than the file's own size.
A file that breaks these rules raises ValueError.
h5py's low-level calls are used, as a session has many small objects and the others cost more.
"""

import json
import math
import zlib
from collections.abc import Collection
from dataclasses import is_dataclass
from functools import cache, lru_cache
from typing import Any, get_args

import numpy as np
from h5py import h5a, h5d, h5g, h5i, h5l, h5o, h5p, h5s, h5t, string_dtype

from upen_desktop.arrays import Array, frozen
from upen_desktop.nmr.fids import Fids
from upen_desktop.nmr.kernel_matrix import KernelMatrix
from upen_desktop.nmr.result import Iterate, Result
from upen_desktop.storage.serialization import alternatives, field_types, from_plain, to_plain

FILE_VERSIONS = ("v108", "v108")  # the oldest form that has checksums on its own structure

_MAX_ATTRIBUTE_BYTES = 3000  # larger attributes are stored without a checksum
_STORED_AS = {"fit_assessment": "assessment"}
_SHARED = (Fids, KernelMatrix)  # by the lines of a spectrum, and by the samples of one kernel
_HISTORY = tuple[Iterate, ...]
_SCALAR = h5s.create(h5s.SCALAR)
_DATASET, _GROUP = h5p.create(h5p.DATASET_CREATE), h5p.create(h5p.GROUP_CREATE)
_DATASET.set_obj_track_times(False)
_GROUP.set_obj_track_times(False)


@cache
def _holds_arrays(hint: Any) -> bool:
    if is_dataclass(hint):
        return any(map(_holds_arrays, field_types(hint).values()))
    return hint == Array or any(map(_holds_arrays, get_args(hint)))


@cache
def _required(hint: Any) -> Any:
    """X, of `X | None`."""
    return alternatives(hint)[0]


@cache
def _is_text(hint: Any) -> bool:
    return hint is str or (bool(get_args(hint)) and all(type(a) is str for a in get_args(hint)))


@lru_cache(maxsize=256)
def _type_of(dtype: np.dtype) -> h5t.TypeID:
    return h5t.py_create(dtype, logical=True)


@lru_cache(maxsize=256, typed=True)
def _decoded(hint: Any, value: Any) -> Any:
    """Remembered, as the samples of a session share most of their settings."""
    is_json = isinstance(value, str) and not _is_text(hint)
    return from_plain(hint, json.loads(value) if is_json else value)


def new_group(parent: h5g.GroupID, name: str) -> h5g.GroupID:
    return h5g.create(parent, name.encode(), gcpl=_GROUP)


def write(
    group: h5g.GroupID,
    name: str,
    hint: Any,
    value: Any,
    shared: dict[Any, h5g.GroupID] | None = None,
) -> None:
    """Store a value of the type `hint` under a name. None is stored as absence.

    A value of another type raises ValueError. What is in `shared` only gets a further name.
    """
    if value is None:
        return
    hint = _required(hint)
    if hint == Array:
        _write_array(group, name, np.asarray(value))
    elif hint in (bool, int, float):
        _write_attribute(group, name, np.array(hint(value)))
    elif not _holds_arrays(hint):
        plain = to_plain(value)
        text = plain if _is_text(hint) else json.dumps(plain, ensure_ascii=False, default=_refuse)
        _decoded(hint, text)  # nothing is written that could not be read back
        _write_text(group, name, text)
    elif hint == _HISTORY:
        columns = new_group(group, name)
        for column in field_types(Iterate):
            _write_array(columns, column, np.array([getattr(step, column) for step in value]))
    elif hint in _SHARED and shared and value in shared:
        group.links.create_hard(name.encode(), shared[value], b".")
    elif is_dataclass(hint):
        record = new_group(group, name)
        if hint in _SHARED and shared is not None:
            shared[value] = record
        for field, field_hint in field_types(hint).items():
            write(record, _STORED_AS.get(field, field), field_hint, getattr(value, field), shared)
        if hint is Result:  # for viewers, which cannot pick the last row of the history
            _write_array(record, "amplitude", value.amplitude)
    else:
        items = new_group(group, name)
        for index, item in enumerate(value):
            write(items, str(index), get_args(hint)[0], item, shared)


def _refuse(value: object) -> None:
    raise ValueError(f"{value!r:.60} is not a valid value")


def _write_attribute(owner: Any, name: str, value: Array) -> None:
    kind = _type_of(value.dtype)
    h5a.create(owner, name.encode(), kind, _SCALAR).write(value, kind)


def _write_text(group: h5g.GroupID, name: str, text: str) -> None:
    encoded = text.encode(errors="surrogatepass")  # an undecodable file name is kept as it is
    stored = np.array(encoded, string_dtype("utf-8", max(len(encoded), 1)))
    if len(encoded) <= _MAX_ATTRIBUTE_BYTES:
        _write_attribute(group, name, stored)
    else:
        _write_array(group, name, stored.reshape(1))


def _write_array(group: h5g.GroupID, name: str, values: Array) -> None:
    values = np.ascontiguousarray(values)
    kind, space = _type_of(values.dtype), h5s.create_simple(values.shape)
    dataset = h5d.create(group, name.encode(), kind, space, _DATASET)
    dataset.write(h5s.ALL, h5s.ALL, values, kind)
    # HDF5's own Fletcher-32 cannot tell zeros from 0xFF, and passes a block that is all zeros.
    _write_attribute(dataset, "crc32", np.array(zlib.crc32(values.data)))


class Reader:
    """Reads from one file, and keeps count of the bytes that the file can still account for."""

    def __init__(self, file_bytes: int) -> None:
        self._bytes_left = file_bytes
        self._shared: dict[tuple[h5g.GroupID, type], Any] = {}
        self.newer_fields: Collection[tuple[type, str]] = ()  # than the file: they get defaults

    def read(self, group: h5g.GroupID, name: str, hint: Any) -> Any:
        """What `write` stored under this name; None if nothing."""
        hint = _required(hint)
        if not _holds_arrays(hint):
            return self._plain(group, name, hint)
        if not group.links.exists(name.encode()):
            return None
        if hint == Array:
            return self._array(group, name, "biufc")
        member = self.group(group, name)
        if hint == _HISTORY:
            return self._history(member)
        if hint in _SHARED:
            if (member, hint) not in self._shared:
                self._shared[member, hint] = self._record(member, hint)
            return self._shared[member, hint]
        if is_dataclass(hint):
            return self._record(member, hint)
        return tuple(self.item(member, index, get_args(hint)[0]) for index in range(len(member)))

    def item(self, group: h5g.GroupID, index: int, hint: Any) -> Any:
        if (value := self.read(group, str(index), hint)) is None:
            raise ValueError(f"{_path(group, index)} is missing")
        return value

    def group(self, parent: h5g.GroupID, name: str) -> h5g.GroupID:
        self._spend(16)  # a group linked many times over must not be read without end
        return _member(parent, name, h5g.GroupID)

    def _record(self, group: h5g.GroupID, record: Any) -> Any:
        values = {}
        for name, hint in field_types(record).items():
            if (record, name) in self.newer_fields:
                continue
            value = self.read(group, _STORED_AS.get(name, name), hint)
            if value is None and type(None) not in alternatives(hint):
                raise ValueError(f"{_path(group, name)} is missing")
            values[name] = value
        return record(**values)

    def _history(self, group: h5g.GroupID) -> tuple[Iterate, ...]:
        columns = []
        for name, hint in field_types(Iterate).items():
            column = self._array(group, name, "iuf")
            columns.append(column if hint == Array else map(hint, column.tolist()))
        return tuple(Iterate(*step) for step in zip(*columns, strict=True))

    def _plain(self, group: h5g.GroupID, name: str, hint: Any) -> Any:
        if (value := self._attribute(group, name)) is None:
            if not group.links.exists(name.encode()):
                return None
            value = self._array(group, name, "S").item()
        if isinstance(value, bytes):
            value = value.decode(errors="surrogatepass")
        try:
            return _decoded(hint, value)
        except ValueError as error:
            raise ValueError(f"{_path(group, name)}: {error}") from None

    def _attribute(self, owner: Any, name: str) -> Any:
        """None if it is absent. h5py refuses to read more than one value into a scalar."""
        if not h5a.exists(owner, name.encode()):
            return None
        attribute = h5a.open(owner, name.encode())
        dtype = attribute.dtype
        self._spend(dtype.itemsize)
        value = np.zeros((), dtype)
        attribute.read(value, None if dtype.hasobject else _type_of(dtype))
        return value.item()

    def _array(self, group: h5g.GroupID, name: str, kinds: str) -> Array:
        dataset = _member(group, name, h5d.DatasetID)
        storage = dataset.get_create_plist()
        if storage.get_layout() == h5d.VIRTUAL or storage.get_external_count():
            raise ValueError(f"{_path(group, name)} refers to another file")
        if storage.get_layout() == h5d.CHUNKED:
            raise ValueError(f"{_path(group, name)} is chunked or compressed")
        dtype, shape = dataset.dtype, dataset.shape
        if dtype.kind not in kinds or not shape:
            raise ValueError(f"{_path(group, name)} is not an array of the right type")
        self._spend(math.prod(size or 1 for size in shape) * dtype.itemsize)
        values = np.zeros(shape, dtype)
        dataset.read(h5s.ALL, h5s.ALL, values, _type_of(dtype))
        if self._attribute(dataset, "crc32") != zlib.crc32(values.data):
            raise ValueError(f"{_path(group, name)} does not match its checksum")
        return frozen(values)

    def _spend(self, size: int) -> None:
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise ValueError("it claims more data than it holds")


def _path(owner: Any, name: object) -> str:
    return f"{h5i.get_name(owner).decode(errors='replace').rstrip('/')}/{name}"


def _member(group: h5g.GroupID, name: str, expected: type) -> Any:
    if not group.links.exists(name.encode()):
        raise ValueError(f"{_path(group, name)} is missing")
    if group.links.get_info(name.encode()).type != h5l.TYPE_HARD:
        raise ValueError(f"{_path(group, name)} is a link to something else")
    if not isinstance(member := h5o.open(group, name.encode()), expected):
        raise ValueError(f"{_path(group, name)} is not a {expected.__name__[:-2].lower()}")
    return member
