"""The input folder of Upen2DTool and MUPen2DTool: a matrix, its two axes, and a grid."""

import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from upen_desktop.errors import SettingsError
from upen_desktop.nmr.kinds import DIFFUSION
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.settings import GridAxis, Settings
from upen_desktop.nmr.units import AXIS_UNITS
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.text import decode
from upen_desktop.readers.parameters import Parameters, key_values
from upen_desktop.readers.table.blocks import whole_matrix

_INPUT, _FLAGS, _SOLVER = "FileSetInput.par", "FileFlag.par", "FilePar.par"
_FILE_KEYS = ("filenamedata", "filenameTimeY", "filenameTimeX")
_KINDS = {1: "t1-t2", 2: "t1sr-t2", 3: "d-t2", 4: "t2-t2", 5: "t1sr-t1sr"}


def claims(probe: Probe) -> Path | None:
    if probe.name in (name.lower() for name in (_INPUT, _FLAGS, _SOLVER)):
        return probe.folder
    if listing := probe.beside(_INPUT):
        named = _settings(decode(probe.at(listing).head)).values()
        if probe.is_folder or probe.name in (PureWindowsPath(name).name.lower() for name in named):
            return probe.folder
    return None


def read(reading: Reading) -> list[Measurement]:
    inputs = Parameters(reading, _INPUT, _settings(reading.text(reading.companion(_INPUT))))
    values = dict(inputs.values)
    for name in (_FLAGS, _SOLVER):
        if path := reading.probe.beside(name):
            values |= _settings(reading.text(path))
    settings, paths = replace(inputs, values=values), []
    for key in _FILE_KEYS:
        if not inputs.text(key):
            raise reading.refusal(f"{_INPUT} has no line {key}. Add it, with the name of the file.")
        paths.append(reading.companion(PureWindowsPath(inputs.text(key)).name))
    signal, first, second = (whole_matrix(reading, path.name, reading.text(path)) for path in paths)
    first, second = first.ravel(), second.ravel()
    if signal.shape == (second.size, first.size) != (first.size, second.size):
        first, second = second, first  # the manual has X and Y the other way round
    reading.check_list(paths[1].name, first.size, signal.shape[0])
    reading.check_list(paths[2].name, second.size, signal.shape[1])
    kind = _KINDS.get(int(settings.optional("FL_typeKernel") or 0))
    axes = [Axis(first, None if kind == "d-t2" else "ms"), Axis(second, "ms")]
    name = reading.probe.folder.resolve().name
    found = assemble(reading, name, kind, axes, signal, parameters=values)
    grid = _grid(reading, settings, found)
    return [replace(found, grid=grid, notices=tuple(reading.notices))]


def _settings(text: str) -> dict[str, str]:
    return key_values(re.sub("%.*", "", text))


def _grid(reading: Reading, settings: Parameters, found: Measurement) -> tuple[GridAxis, ...]:
    grid = []
    for axis, kernel, quantity, size in zip(
        found.axes, found.kernels, ("T1", "T2"), ("nx", "ny"), strict=True
    ):
        low, high = (
            (settings.optional(quantity + end) or 0) * AXIS_UNITS["ms"] for end in ("min", "max")
        )
        if settings.optional("FL_InversionTimeLimits") == 1:
            low, high = axis[axis > 0][0] / 4, axis[-1] * 4
        if kernel == DIFFUSION:
            low = high = 0  # in which unit the file gives D is not known
        grid.append((low, high, settings.optional(size)))
    try:
        return Settings().changed(grid=grid).grid
    except SettingsError:
        told = f"The grid in {_INPUT} cannot be used; it is set automatically."
        reading.note("unused-grid", told)
        return ()
