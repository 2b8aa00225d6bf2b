"""Records in HDF5 groups, laid out as docs/session-format.md describes.

Every byte in use is under a checksum, HDF5's or an array's own, so damage cannot pass for data.
Reading follows no link, runs no filter, and allocates no more than the file's own size.
A file that breaks these rules raises ValueError.
"""

import json
import math
import zlib
from collections.abc import Collection
from dataclasses import is_dataclass
from functools import cache
from typing import Any, get_args

import h5py
import numpy as np

from upen_desktop.arrays import Array, frozen
from upen_desktop.nmr.fids import Fids
from upen_desktop.nmr.result import Iterate, Result
from upen_desktop.storage.serialization import alternatives, field_types, from_plain, to_plain

FILE_VERSIONS = ("v108", "v108")  # the oldest form that has checksums on its own structure

_MAX_ATTRIBUTE_BYTES = 3000  # larger attributes are stored without a checksum
_STORED_AS = {"fit_assessment": "assessment"}
_HISTORY = tuple[Iterate, ...]


@cache
def _holds_arrays(hint: Any) -> bool:
    if is_dataclass(hint):
        return any(map(_holds_arrays, field_types(hint).values()))
    return hint == Array or any(map(_holds_arrays, get_args(hint)))


def _required(hint: Any) -> Any:
    """X, of `X | None`."""
    return alternatives(hint)[0]


def _is_text(hint: Any) -> bool:
    return hint is str or (bool(get_args(hint)) and all(type(a) is str for a in get_args(hint)))


def write(
    group: h5py.Group,
    name: str,
    hint: Any,
    value: Any,
    shared: dict[Fids, h5py.Group] | None = None,
) -> None:
    """Store a value of the type `hint` under a name. None is stored as absence.

    A value of another type raises ValueError. FIDs that are in `shared` only get a further name.
    """
    if value is None:
        return
    hint = _required(hint)
    if hint == Array:
        _write_array(group, name, np.asarray(value))
    elif hint in (bool, int, float):
        group.attrs[name] = hint(value)
    elif not _holds_arrays(hint):
        plain = to_plain(value)
        from_plain(hint, plain)  # nothing is written that could not be read back
        _write_text(group, name, plain if _is_text(hint) else json.dumps(plain, ensure_ascii=False))
    elif hint == _HISTORY:
        columns = group.create_group(name)
        for column in field_types(Iterate):
            _write_array(columns, column, np.array([getattr(step, column) for step in value]))
    elif hint is Fids and shared and value in shared:
        group[name] = shared[value]
    elif is_dataclass(hint):
        record = group.create_group(name)
        if hint is Fids and shared is not None:
            shared[value] = record
        for field, field_hint in field_types(hint).items():
            write(record, _STORED_AS.get(field, field), field_hint, getattr(value, field), shared)
        if hint is Result:  # for viewers, which cannot pick the last row of the history
            _write_array(record, "amplitude", value.amplitude)
    else:
        items = group.create_group(name)
        for index, item in enumerate(value):
            write(items, str(index), get_args(hint)[0], item, shared)


def _write_text(group: h5py.Group, name: str, text: str) -> None:
    encoded = text.encode(errors="surrogatepass")  # an undecodable file name is kept as it is
    stored = np.array(encoded, h5py.string_dtype("utf-8", max(len(encoded), 1)))
    if len(encoded) <= _MAX_ATTRIBUTE_BYTES:
        group.attrs[name] = stored
    else:
        _write_array(group, name, stored.reshape(1))


def _write_array(group: h5py.Group, name: str, values: Array) -> None:
    values = np.ascontiguousarray(values)
    # HDF5's own Fletcher-32 cannot tell zeros from 0xFF, and passes a block that is all zeros.
    group.create_dataset(name, data=values).attrs["crc32"] = zlib.crc32(values.data)


class Reader:
    """Reads from one file, and keeps count of the bytes that the file can still account for."""

    def __init__(self, file_bytes: int) -> None:
        self._bytes_left = file_bytes
        self._fids: dict[h5py.Group, Fids] = {}  # the lines of a spectrum share one group
        self.newer_fields: Collection[tuple[type, str]] = ()  # than the file: they get defaults

    def read(self, group: h5py.Group, name: str, hint: Any) -> Any:
        """What `write` stored under this name; None if nothing."""
        hint = _required(hint)
        if not _holds_arrays(hint):
            return self._plain(group, name, hint)
        if name not in group:
            return None
        if hint == Array:
            return self._array(group, name, "biufc")
        member = self.group(group, name)
        if hint == _HISTORY:
            return self._history(member)
        if hint is Fids:
            if member not in self._fids:
                self._fids[member] = self._record(member, hint)
            return self._fids[member]
        if is_dataclass(hint):
            return self._record(member, hint)
        return tuple(self.item(member, index, get_args(hint)[0]) for index in range(len(member)))

    def item(self, group: h5py.Group, index: int, hint: Any) -> Any:
        if (value := self.read(group, str(index), hint)) is None:
            raise ValueError(f"{group.name}/{index} is missing")
        return value

    def group(self, parent: h5py.Group, name: str) -> h5py.Group:
        self._spend(16)  # a group linked many times over must not be read without end
        return _member(parent, name, h5py.Group)

    def _record(self, group: h5py.Group, record: Any) -> Any:
        values = {}
        for name, hint in field_types(record).items():
            if (record, name) in self.newer_fields:
                continue
            value = self.read(group, _STORED_AS.get(name, name), hint)
            if value is None and type(None) not in alternatives(hint):
                raise ValueError(f"{group.name}/{name} is missing")
            values[name] = value
        return record(**values)

    def _history(self, group: h5py.Group) -> tuple[Iterate, ...]:
        columns = []
        for name, hint in field_types(Iterate).items():
            column = self._array(group, name, "iuf")
            columns.append(column if hint == Array else map(hint, column.tolist()))
        return tuple(Iterate(*step) for step in zip(*columns, strict=True))

    def _plain(self, group: h5py.Group, name: str, hint: Any) -> Any:
        if name in group.attrs:
            value = group.attrs[name]
            self._spend(len(value) if isinstance(value, bytes | str) else 1)
        elif name in group:
            (value,) = self._array(group, name, "S")
        else:
            return None
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, bytes):
            value = value.decode(errors="surrogatepass")
        try:
            if isinstance(value, str) and not _is_text(hint):
                value = json.loads(value)
            return from_plain(hint, value)
        except ValueError as error:
            raise ValueError(f"{group.name}/{name}: {error}") from None

    def _array(self, group: h5py.Group, name: str, kinds: str) -> Array:
        dataset = _member(group, name, h5py.Dataset)
        storage = dataset.id.get_create_plist()
        if storage.get_layout() == h5py.h5d.VIRTUAL or storage.get_external_count():
            raise ValueError(f"{dataset.name} refers to another file")
        if storage.get_layout() == h5py.h5d.CHUNKED:
            raise ValueError(f"{dataset.name} is chunked or compressed")
        if dataset.dtype.kind not in kinds or not dataset.shape:
            raise ValueError(f"{dataset.name} is not an array of the right type")
        self._spend(math.prod(size or 1 for size in dataset.shape) * dataset.dtype.itemsize)
        values = dataset[()]
        if dataset.attrs.get("crc32") != zlib.crc32(values.data):
            raise ValueError(f"{dataset.name} does not match its checksum")
        return frozen(values)

    def _spend(self, size: int) -> None:
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise ValueError("it claims more data than it holds")


def _member(group: h5py.Group, name: str, expected: type) -> Any:
    link = group.get(name, getlink=True)
    if link is None:
        raise ValueError(f"{group.name}/{name} is missing")
    if not isinstance(link, h5py.HardLink):
        raise ValueError(f"{group.name}/{name} is a link to something else")
    if not isinstance(member := group[name], expected):
        raise ValueError(f"{group.name}/{name} is not a {expected.__name__.lower()}")
    return member
