"""Vista Clara Helios `.hrd`: one echo train a file, and a T1–T2 set as a file for each delay."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.words import ANY_RECOVERY
from upen_desktop.readers.files.listing import Listing
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.text import natural_order, to_number
from upen_desktop.readers.table.blocks import whole_matrix

_REFERENCE = "_ref.hrd"
_SPACING, _ECHOES, _FREQUENCY, _DELAY = 1, 2, 3, 8  # places in the first line
_TITLES = {
    _SPACING: "Echo spacing (s)",
    _ECHOES: "Echoes",
    _FREQUENCY: "Frequency (Hz)",
    4: "Scans",
    _DELAY: "Recovery delay (ms)",
    13: "Repetition time",
}


def claims(probe: Probe) -> Path | None:
    if probe.is_folder:
        trains = _trains(probe)
        is_one_set = len(trains) > 1 and _set_of(probe.at(trains[0])) == trains
        return trains[0] if is_one_set else None
    if probe.suffix == ".hrd" or _settings(probe):
        return _set_of(probe)[0]
    return None


def read(reading: Reading) -> list[Measurement]:
    probe = reading.probe
    paths = _trains(probe) if probe.is_folder else _set_of(probe)
    if reading.options.kind == "t2" and not probe.is_folder:
        paths = [_with_sample(probe)]
    if paths[0].name.lower().endswith(_REFERENCE):
        raise reading.refusal(
            "it is a noise reference, with no signal from the sample. Open the file of the same "
            "name without _ref."
        )
    settings, trains = zip(*(_read_train(reading, path) for path in paths), strict=True)
    for path, train, own in zip(paths, trains, settings, strict=True):
        if train.size != trains[0].size or own[_SPACING] != settings[0][_SPACING]:
            raise reading.refusal(
                f"{path.name} has other echoes than {paths[0].name}, so they do not form one "
                "T1–T2 set. Move it out of the folder, or copy it again."
            )
    parameters = {title: f"{settings[0][place]:g}" for place, title in _TITLES.items()}
    times = Axis(np.arange(1, trains[0].size + 1) * settings[0][_SPACING], "s")
    if len(paths) == 1:
        return [assemble(reading, paths[0].stem, "t2", [times], trains[0], parameters=parameters)]
    del parameters[_TITLES[_DELAY]]
    axes = [Axis(np.array([own[_DELAY] for own in settings]), "ms"), times]
    name = _set_name(paths[0]) or probe.folder.resolve().name
    return [assemble(reading, name, ANY_RECOVERY, axes, np.array(trains), parameters=parameters)]


def _read_train(reading: Reading, path: Path) -> tuple[Array, Array]:
    lines = whole_matrix(reading, path.name, reading.text(path))
    if len(lines) != 3 or lines.shape[1] <= max(_TITLES) or lines[0, _SPACING] <= 0:
        raise reading.damage(
            f"{path.name} is not three lines of settings, real parts and imaginary parts: it is "
            f"cut off or damaged"
        )
    train, echoes = lines[1] + 1j * lines[2], int(lines[0, _ECHOES])
    if echoes > 0 and not train[echoes:].any():  # padded to the length of the first line
        train = train[:echoes]
    reading.check_count("echoes", echoes, train.size)
    return lines[0], train


def _settings(probe: Probe) -> list[float]:
    """The start of the first line, if it is that of a Helios file."""
    words = probe.start.partition("\n")[0].split("\t", 14)[:14]
    values = [value for value in map(to_number, words) if value is not None]
    if len(values) == 14 and 0 < values[_SPACING] < 0.1 and values[_FREQUENCY] > 5e4:
        return values if values[_ECHOES].is_integer() else []
    return []


def _trains(probe: Probe) -> list[Path]:
    return [probe.folder / name for name in probe.listing().once(_train_names)]


def _train_names(listing: Listing) -> list[str]:
    names = (name for name in listing.names if name.endswith(".hrd") and not name.startswith("."))
    wanted = sorted((name for name in names if not name.endswith(_REFERENCE)), key=natural_order)
    return [listing.names[name] for name in wanted]


def _with_sample(probe: Probe) -> Path:
    return probe.beside(probe.name.replace(_REFERENCE, ".hrd")) or probe.path


def _set_name(path: Path) -> str:
    return re.sub(r"[_ -]*[\d.,]+ ?[mu]?s?$", "", path.stem)


def _set_of(probe: Probe) -> list[Path]:
    """The files that differ from this one in their recovery delay, or else the file alone."""
    path = _with_sample(probe)
    members = probe.listing().once(_sets).get(path.name)
    return [probe.folder / name for name in members] if members else [path]


def _sets(listing: Listing) -> dict[str, list[str]]:
    """For each file that belongs to a set, the files of that set."""
    delays: dict[str, float | None] = {}
    named_alike = defaultdict(list)
    for name in listing.once(_train_names):
        settings = _settings(Probe(listing.folder / name))
        if not settings or settings[_DELAY] != 0:
            delays[name] = settings[_DELAY] if settings else None
            named_alike[_set_name(Path(name))].append(name)
    sets: dict[str, list[str]] = {}
    for members in (list(delays), *named_alike.values()):
        if len({delays[member] for member in members}) >= max(3, len(members) / 2 + 1):
            sets |= dict.fromkeys(members, members)
    return sets
