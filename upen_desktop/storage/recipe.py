"""A recipe as a TOML file that a person can read and edit."""

import json
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from types import NoneType
from typing import Any

from upen_desktop.analysis.porous import CONSTANTS
from upen_desktop.errors import SettingsError, StorageError
from upen_desktop.limits import MAX_RECIPE_BYTES
from upen_desktop.nmr.settings import DECLARATIONS
from upen_desktop.samples.recipe import Recipe
from upen_desktop.storage.files import PathLike, reading, write_file
from upen_desktop.storage.migration import Upgrade
from upen_desktop.storage.serialization import alternatives, field_types, from_plain, to_plain

FORMAT = "UPen Desktop recipe"
FORMAT_VERSION = 4
SUFFIX = ".toml"

_UNSET = {"settings": "automatic", "reading": "automatic", "porous": "none", "lines": "automatic"}
"""TOML has no word for nothing; these stand for it in each table."""


def save_recipe(recipe: Recipe, path: PathLike) -> None:
    write_file(path, "\n".join([*_lines(recipe), ""]).encode(errors="replace"))


def open_recipe(path: PathLike) -> Recipe:
    values = _parsed(path)
    version = values.pop("format_version", None)
    if values.pop("format", FORMAT) != FORMAT or type(version) is not int or version < 1:
        raise StorageError(
            f"{path} is not a recipe: it lacks the line format_version = {FORMAT_VERSION}, "
            "or is of another format. Save a recipe from the window to start from."
        )
    if version > FORMAT_VERSION:
        raise StorageError(
            f"{path} has recipe format version {version}, from a newer UPen Desktop. "
            f"This one reads up to version {FORMAT_VERSION}. Update the program to use it."
        )
    try:
        for table, word in _UNSET.items():
            _restore_none(values.get(table), alternatives(field_types(Recipe)[table])[0], word)
        recipe = from_plain(Recipe, values)
        kernel = recipe.reading.kernel and Path(path).parent / recipe.reading.kernel
        reading, settings = recipe.reading.changed(kernel=kernel), recipe.settings
        return replace(recipe, reading=reading, settings=Upgrade(version).settings(settings))
    except (ValueError, SettingsError) as error:
        raise StorageError(f"{path}: {str(error).rstrip('.')}. Correct the recipe.") from None


def _lines(recipe: Recipe) -> Iterator[str]:
    yield "# Values are in SI units: seconds, m²/s. Whatever is left out has its default."
    yield from _pairs({"format": FORMAT, "format_version": FORMAT_VERSION})
    yield from _pairs({"cutoffs": recipe.cutoffs, "bands": recipe.bands})
    kernel = recipe.reading.kernel and Path(recipe.reading.kernel).absolute()
    if options := recipe.reading.changed(kernel=kernel).differences():
        yield "\n[reading]"
        yield from _pairs(options)
    yield "\n[settings]"
    for name, value in to_plain(recipe.settings).items():
        declared = DECLARATIONS[name]
        remark = ", ".join(declared.choices) or declared.help
        yield f"{name} = {_toml(value, _UNSET['settings'])}  # {remark}"
    if recipe.porous is not None:
        yield "\n[porous]"
        for name, value in to_plain(recipe.porous).items():
            unit = CONSTANTS[name].unit if name in CONSTANTS else ""
            yield f"{name} = {_toml(value, _UNSET['porous'])}" + (f"  # {unit}" if unit else "")
    if recipe.lines is not None:
        yield "\n[lines]  # regions are in ppm; without any, the lines are found"
        for name, value in to_plain(recipe.lines.processing).items():
            yield f"{name} = {_toml(value, _UNSET['lines'])}"
        for line in recipe.lines.regions:
            yield "\n[[lines.regions]]"
            yield from _pairs(to_plain(line))
    for table in ("regions", "calibrations"):
        for values in to_plain(getattr(recipe, table)):
            yield f"\n[[{table}]]"
            yield from _pairs({key: part for key, part in values.items() if part != []})


def _pairs(values: Mapping[str, Any]) -> Iterator[str]:
    return (f"{name} = {_toml(to_plain(value))}" for name, value in values.items())


def _toml(value: Any, unset: str = "") -> str:
    if isinstance(value, list) and len(value) > 2 and isinstance(value[0], list):
        return "".join(["[\n", *(f"    {_toml(row)},\n" for row in value), "]"])
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float):
        return repr(value)
    # JSON's other values are TOML's too, but for this one character.
    text = json.dumps(unset if value is None else value, ensure_ascii=False)
    return text.replace("\x7f", r"\u007f")


def _restore_none(table: Any, record: type, word: str) -> None:
    if isinstance(table, dict):
        for name, hint in field_types(record).items():
            if table.get(name) == word and NoneType in alternatives(hint):
                table[name] = None


def _parsed(path: PathLike) -> dict[str, Any]:
    with reading(path) as stream:
        content = stream.read(MAX_RECIPE_BYTES + 1)
    try:
        if len(content) > MAX_RECIPE_BYTES:
            raise ValueError(f"it is larger than {MAX_RECIPE_BYTES:,} bytes")
        return tomllib.loads(content.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        cause = "it is not UTF-8 text" if isinstance(error, UnicodeError) else error
        raise StorageError(
            f"{path} cannot be read as a recipe: {cause}. Correct it, or save it again from the "
            "window."
        ) from None
