"""Frozen dataclasses to and from the plain values of JSON and TOML.

The type that the program expects steers the reading, so a file never chooses a class.
A value that does not fit its type raises ValueError.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

field_types: Callable[[Any], dict[str, Any]] = cache(get_type_hints)
"""The type of each field of a dataclass or named tuple."""


def alternatives(hint: Any) -> tuple[Any, ...]:
    """The members of a union, or else the type itself."""
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def to_plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: to_plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value


def from_plain(hint: Any, value: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if hint is Any:
        return from_plain(tuple[Any, ...], value) if isinstance(value, list) else value
    if alternatives(hint)[1:] == (NoneType,):  # the only kind of union that records have
        return None if value is None else from_plain(arguments[0], value)
    if origin is Literal and value in arguments:
        return value
    if origin is tuple and isinstance(value, list):
        hints = arguments[:1] * len(value) if arguments[-1] is Ellipsis else arguments
        return _items(hints, value)
    if origin in (Mapping, dict) and isinstance(value, dict):
        return {key: from_plain(arguments[1], item) for key, item in value.items()}
    if isinstance(hint, type) and is_dataclass(hint) and isinstance(value, dict):
        return _record(hint, value)
    if hasattr(hint, "_fields") and isinstance(value, list):
        return hint(*_items(tuple(field_types(hint).values()), value))
    if type(value) is hint:
        return value
    if hint is float and type(value) is int and value.bit_length() < 1000:
        return float(value)
    raise ValueError(f"{value!r:.60} is not a valid value")


def _items(hints: tuple[Any, ...], values: list[Any]) -> tuple[Any, ...]:
    if len(hints) != len(values):
        raise ValueError(f"{values!r:.60} should have {len(hints)} values")
    return tuple(map(from_plain, hints, values))


def _record(record: Any, values: dict[str, Any]) -> Any:
    hints = field_types(record)
    arguments = {}
    for name, value in values.items():
        if name not in hints:
            raise ValueError(f"there is no {name!r}, only {', '.join(hints)}")
        try:
            arguments[name] = from_plain(hints[name], value)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    try:
        return record(**arguments)
    except TypeError:
        raise ValueError(f"a value is missing, of {', '.join(hints)}") from None
