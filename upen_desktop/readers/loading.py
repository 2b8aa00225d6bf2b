"""The one door through which files, folders and pasted text become measurements."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from upen_desktop.errors import ReadError
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers import archive, wait_files
from upen_desktop.readers.context import Reading, Record
from upen_desktop.readers.files import refused, size
from upen_desktop.readers.files.listing import Listing
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.text import natural_order, plain_lines
from upen_desktop.readers.instruments import (
    geospec,
    helios,
    jcamp,
    maran,
    minispec,
    niumag,
    stelar,
    upen2dtool,
    varian,
)
from upen_desktop.readers.instruments.magritek import reader as magritek
from upen_desktop.readers.instruments.tecmag import reader as tecmag
from upen_desktop.readers.instruments.topspin import reader as topspin
from upen_desktop.readers.kernel import read_with_kernel
from upen_desktop.readers.options import ReadOptions
from upen_desktop.readers.table import reader as table
from upen_desktop.readers.variables import reader as variables

PathLike = str | os.PathLike[str]


class Format(Protocol):
    """A module that reads one maker's files."""

    def claims(self, probe: Probe) -> Path | None:
        """If the file or folder is of this format: one path for all files of its experiment."""

    def read(self, reading: Reading) -> list[Measurement]: ...


_FORMATS: tuple[Format, ...] = (
    geospec,
    stelar,
    tecmag,
    maran,
    niumag,
    helios,
    upen2dtool,
    magritek,
    minispec,
    varian,
    topspin,
    jcamp,
    variables,
)
_NEVER_DATA = {
    ".toml", ".json", ".pdf", ".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".svg",
    ".doc", ".docx", ".ppt", ".pptx", ".odt", ".rtf", ".md", ".html", ".htm", ".xml", ".log",
    ".ini", ".db", ".lnk", ".exe", ".py", ".m", ".mac", ".par", ".bak", ".tmp",
}  # fmt: skip
_HIDDEN = (".", "~$", "__MACOSX")
_NOTES = ("readme", "license", "licence", "notes")


@dataclass(frozen=True)
class Inspection:
    """The outcome of reading one input, with what a preview needs even if it failed."""

    measurements: list[Measurement]
    error: ReadError | None
    record: Record


def load(path: PathLike, options: ReadOptions | None = None, **overrides: Any) -> list[Measurement]:
    """Every measurement in a file, in an experiment (given by any of its files), or in a folder.

    `overrides` are fields of `ReadOptions`, as in `load("decay.csv", unit="ms")`.
    """
    options = (options or ReadOptions()).changed(**overrides)
    return [found for one in expand([path]) for found in _outcome(inspect(one, options))]


def needs_preview(measurements: Iterable[Measurement]) -> bool:
    """Whether anything had to be guessed."""
    return any(n.code.startswith("assumed-") for one in measurements for n in one.notices)


def inspect(
    path: PathLike, options: ReadOptions | None = None, text: str | None = None
) -> Inspection:
    """Read one of the inputs that `expand` gives, or else pasted `text` that `path` names."""
    source = os.fspath(path)
    probe = Probe(Path(source if text is None else ""))
    names = probe.own_names() if text is None else ()
    reading = Reading(source, probe, options or ReadOptions(), names=names)
    try:
        with np.errstate(all="ignore"):  # damaged numbers are refused, not warned about
            read = _read_path if text is None else partial(_read_pasted, text=text)
            found = read_with_kernel(reading, read) if reading.options.kernel else read(reading)
    except ReadError as error:
        return Inspection([], error, reading.record)
    checksum, unused = reading.record.digest.hexdigest(), reading.unused_options()
    found = [
        replace(one, checksum=one.checksum or checksum, notices=(*one.notices, *unused))
        for one in found
    ]
    return Inspection(found, None, reading.record)


def expand(paths: Iterable[PathLike], wanted: Callable[[Path], bool] = bool) -> list[str]:
    """The inputs that can be loaded one by one, in order. Files of one experiment count once.

    Nothing is refused here: a missing file or an empty folder stays, and fails when loaded.
    Within a folder, what is not `wanted` is passed over unseen.
    """
    inputs: list[str] = []
    first_of: dict[Path, Path] = {}
    root = Probe(Path())
    for given in [os.fspath(path) for path in paths]:
        probe = root.at(Path(given))
        found = dict.fromkeys(_inputs_in(probe, set(), wanted)) if probe.is_folder else {}
        for path, experiment in found or [(probe.path, _claim(probe) or probe.path)]:
            # The same path given twice is read twice: each argument gets its answer.
            if first_of.setdefault(experiment, path) == path:
                inputs.append(given if path == probe.path else str(path))
    return inputs


def experiments(paths: Iterable[PathLike]) -> list[Path]:
    """For each file or folder, the path that stands for all the files of its experiment."""
    root = Probe(Path())
    return [_experiment(root.at(Path(path))) for path in paths]


def _outcome(inspection: Inspection) -> list[Measurement]:
    if inspection.error:
        raise inspection.error
    return inspection.measurements


def _read_pasted(reading: Reading, text: str) -> list[Measurement]:
    data = text.encode(errors="replace")
    reading.check_text(data[at : at + size.CHUNK] for at in range(0, len(data), size.CHUNK))
    reading.record.digest.update(data)
    return table.read_text(reading, plain_lines(text), reading.source)


def _read_path(reading: Reading, is_packed: bool = False) -> list[Measurement]:
    probe = reading.probe
    if not probe.is_folder and not probe.head:
        reading.bytes()  # says why: missing, empty or locked
    owner = next((format for format in _FORMATS if format.claims(probe)), None)
    if (cause := refused.reason(probe)) and not (owner and probe.suffix == ".pt1"):
        raise reading.refusal(cause)
    if owner:
        return owner.read(reading)
    if probe.is_folder and (sets := probe.listing().once(_wait_sets)):
        return _read_wait_sets(reading, sets.values(), is_packed)
    if probe.is_folder:
        raise reading.refusal("the folder holds no measurement. Choose the folder with the data.")
    if probe.is_archive and is_packed:
        raise reading.refusal("it is an archive within an archive. Unpack the outer one.")
    return _read_archive(reading) if probe.is_archive else table.read(reading)


def _read_archive(reading: Reading) -> list[Measurement]:
    """As the folder that it holds. Messages name the archive, and the place in it."""

    def read_input(part: Reading, path: Path) -> list[Measurement]:
        probe = reading.probe.at(path)
        names = (*probe.own_names(), *reading.names)
        return _read_path(replace(part, probe=probe, names=names), is_packed=True)

    with archive.unpacked(reading) as root:
        paths = [Path(path) for path in expand([root])]
        places = (path.relative_to(root).as_posix().removeprefix(".") for path in paths)
        return reading.each(zip(places, paths, strict=True), read_input, apart=True)


def _read_wait_sets(
    reading: Reading, sets: Iterable[wait_files.Waits], is_packed: bool
) -> list[Measurement]:
    """A file that stays a measurement of its own keeps its own source and checksum."""

    def read_file(part: Reading, name: str) -> list[Measurement]:
        probe = reading.probe.at(reading.path / name)
        own = part.within(name) if is_packed else replace(part, source=str(probe.path))
        record = replace(part.record, digest=hashlib.sha256())
        own = replace(own, probe=probe, record=record, names=(probe.path.stem, *part.names))
        found = _read_path(own, is_packed)
        part.record.digest.update(record.digest.digest())
        return [
            replace(one, checksum="" if is_packed else record.digest.hexdigest()) for one in found
        ]

    parts = (("", waits) for waits in dict.fromkeys(sets))
    return reading.each(parts, partial(wait_files.read_set, read_file=read_file), apart=True)


def _wait_sets(listing: Listing) -> dict[str, wait_files.Waits]:
    """For each file that belongs to a set, that set. Every one is a whole measurement."""
    names = [
        n for n in listing.names.values() if _may_be_data(Path(n)) and not n.startswith(_HIDDEN)
    ]
    folder, found = Probe(listing.folder), dict[str, wait_files.Waits]()
    for waits in wait_files.sets_among(sorted(names), listing.folder.name):
        probes = [folder.at(listing.folder / name) for name in waits.names]
        if not any(
            p.is_folder or p.is_archive or refused.is_result(p) or _claim(p) not in (None, p.path)
            for p in probes
        ):
            found |= dict.fromkeys(waits.names, waits)
    return found


def _is_of_a_set(probe: Probe) -> bool:
    return not probe.is_folder and probe.path.name in probe.listing().once(_wait_sets)


def _claim(probe: Probe) -> Path | None:
    return next(filter(None, (format.claims(probe) for format in _FORMATS)), None)


def _experiment(probe: Probe) -> Path:
    return probe.folder if _is_of_a_set(probe) else _claim(probe) or probe.path


def _inputs_in(
    folder: Probe, visited: set[str], wanted: Callable[[Path], bool]
) -> Iterator[tuple[Path, Path]]:
    """Each input under a folder, with the path that stands for its experiment."""
    real = os.path.realpath(folder.path)
    if real in visited:  # a link back to a folder above
        return
    visited.add(real)
    own = _claim(folder)
    if own:
        yield folder.path, own
    try:
        paths = sorted(
            filter(wanted, folder.path.iterdir()), key=lambda path: natural_order(path.name)
        )
    except OSError:
        yield folder.path, own or folder.path
        return
    for path in paths:
        if path.name.startswith(_HIDDEN):
            continue
        probe = folder.at(path)
        if refused.is_result(probe):
            continue
        if own:  # of what lies in an experiment's folder, only further experiments count
            if probe.is_folder and _claim(probe) not in (None, own):
                yield from _inputs_in(probe, visited, wanted)
        elif probe.is_folder:
            yield from _inputs_in(probe, visited, wanted)
        elif _is_of_a_set(probe):
            yield folder.path, folder.path
        elif experiment := _claim(probe):
            yield path, experiment
        elif probe.is_archive:
            # An archive beside its unpacked folder would give everything twice.
            inside = (Path(name) for name in probe.members if not name.endswith("/"))
            is_unpacked = (twin := probe.beside(path.stem)) and twin.is_dir()
            if not is_unpacked and (not probe.members or any(map(_may_be_data, inside))):
                yield path, path
        elif _may_be_data(path):
            yield path, path


def _may_be_data(path: Path) -> bool:
    return path.suffix.lower() not in _NEVER_DATA and path.stem.lower() not in _NOTES
