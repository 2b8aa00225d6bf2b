"""Which files make an experiment, and which of them holds its data."""

import re
from dataclasses import replace
from pathlib import Path

from upen_desktop.nmr.measurement import Measurement, SeriesPosition
from upen_desktop.readers.context import Reading
from upen_desktop.readers.files.listing import Listing
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.refused import is_result
from upen_desktop.readers.instruments.magritek import prospa
from upen_desktop.readers.instruments.magritek.experiment import B_CURVES, MATRICES, Experiment
from upen_desktop.readers.parameters import Parameters, key_values

_PARAMETERS = "acqu.par"
# The best comes first.
_DATA = (*MATRICES, "data.2d", "data.1d", "data.csv", "data.dat", *B_CURVES, "data.txt")
_LISTS = ("delaytimes.txt", "t2axis.dat")
_DEPTH = re.compile(r"data-(-?\d+(?:[.,]\d+)?) ?um\.(?:dat|csv)")
_TEXTS = (".dat", ".csv", ".txt")
_TWO_NUMBERS = re.compile(r"[-+.\deE]+[,;\t ]+[-+.\deE]+\s*\n")
_PROSPA_KEYS = re.compile(r"^(experiment|expName|macroName|nrScans|b1Freq\w*)\s*=", re.M)


def claims(probe: Probe) -> Path | None:
    if own := _own_parameters(probe):
        return own
    if (probe.is_folder or probe.name == _PARAMETERS) and (runs := _numbered_runs(probe)):
        return None if probe.is_folder else runs[0]
    if probe.name == _PARAMETERS or (probe.name in MATRICES and probe.suffix == ".dat"):
        return probe.folder
    if probe.beside(_PARAMETERS):
        known = probe.name in (*_DATA, *_LISTS) or _DEPTH.fullmatch(probe.name)
        if probe.is_folder or known or probe.suffix in (".par", ".pt1"):
            return probe.folder
        if probe.suffix in _TEXTS and re.match(r"[-+.\d]", probe.start):
            return probe.path if not _has_known_data(probe) or _is_its_curve(probe) else None
    return probe.path if probe.head.startswith(prospa.SIGNATURE) else None


def _has_known_data(probe: Probe) -> bool:
    return any(map(probe.beside, _DATA))


def _is_its_curve(probe: Probe) -> bool:
    """Whether a file beside the data has two columns, and as many rows as the experiment steps."""
    if not _TWO_NUMBERS.match(probe.start):
        return False
    text = probe.at(probe.beside(_PARAMETERS) or probe.path).start
    rows = len(probe.start.strip().split("\n"))
    return bool(re.search(rf"^(?:nrEchoes|\w+Steps) *= *{rows}\b", text, re.M))


def _numbered_runs(probe: Probe) -> list[Path]:
    """Prospa keeps a copy of the parameters above the numbered folders that hold the data."""
    if not probe.beside(_PARAMETERS) or _has_known_data(probe):
        return []
    names = sorted(filter(str.isdecimal, probe.listing().names), key=int)
    return [probe.folder / name for name in names if probe.beside(_PARAMETERS, probe.folder / name)]


def _own_parameters(probe: Probe) -> Path | None:
    """Older macros write `<name>.par` beside `<name>.dat`, many to a folder."""
    if probe.suffix not in (".par", *_TEXTS, ".1d", ".2d") or probe.name == _PARAMETERS:
        return None
    found = probe.beside(probe.path.stem + ".par")
    if found is None or (
        probe.suffix == ".par" and probe.beside(_PARAMETERS) and not _named_data(probe, found)
    ):
        return None
    return found if _PROSPA_KEYS.search(probe.at(found).start) else None


def _named_data(probe: Probe, parameters: Path) -> Path | None:
    names = (parameters.stem + suffix for suffix in (".dat", ".csv", ".2d", ".1d", ".txt"))
    return next(filter(None, map(probe.beside, names)), None)


def read(reading: Reading) -> list[Measurement]:
    probe = reading.probe
    if probe.name == _PARAMETERS and (runs := _numbered_runs(probe)):
        parts = ((run.name, probe.at(run)) for run in runs)
        return reading.each(parts, lambda part, run: read(replace(part, probe=run)))
    own, origin, values = _own_parameters(probe), _PARAMETERS, {}
    if own or probe.beside(_PARAMETERS) or probe.suffix != ".1d":  # a lone .1d can carry its axis
        path = own or reading.companion(_PARAMETERS)
        origin, values = path.name, key_values(reading.text(path))
        if not values:
            raise reading.refusal(f"{origin} holds no parameters. Copy the whole folder again.")
    name = own.stem if own else probe.folder_title()
    depths = probe.listing().once(_depths)
    is_companion = probe.is_folder or probe.suffix in (".par", ".pt1") or probe.name in _LISTS

    def read_depth(part: Reading, file: str, depth: float) -> Measurement:
        series, title = SeriesPosition("Depth", depth, "µm"), f"{name} {depth:g} µm"
        return Experiment(part, origin, values, probe.folder / file, title, series).read()

    if depths and (is_companion or _DEPTH.fullmatch(probe.name)):
        return reading.each(((file, file, depth) for depth, file in depths), read_depth)
    if not is_companion:
        data: Path | None = probe.path
        name = name if probe.name in _DATA else probe.path.stem
    elif own:
        data = _named_data(probe, own)
    else:
        data = _main_data(probe, Parameters(reading, origin, values))
    if data is None:
        expected = f"{own.stem}.dat" if own else "data.1d, data.2d, data.csv or the like"
        raise reading.refusal(
            f"there is no data file ({expected}) beside the parameters. Copy the experiment's "
            "whole folder."
        )
    return [Experiment(reading, origin, values, data, name).read()]


def _depths(listing: Listing) -> list[tuple[float, str]]:
    matches = ((_DEPTH.fullmatch(key), name) for key, name in listing.names.items())
    return sorted((float(match[1].replace(",", ".")), name) for match, name in matches if match)


def _main_data(probe: Probe, parameters: Parameters) -> Path | None:
    # Only in a 2D experiment is data2.csv the whole of the data.
    names = (name for name in _DATA if name != "data2.csv" or parameters.text("tauSteps"))
    if known := next(filter(None, map(probe.beside, names)), None):
        return known
    others = (
        path
        for name, path in sorted(probe.files().items())
        if name.endswith((".2d", ".1d", ".dat", ".csv")) and not re.search("spec|axis", name)
        if not is_result(probe.at(path))
    )
    return next(others, None)
