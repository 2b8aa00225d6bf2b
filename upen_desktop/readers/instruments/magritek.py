"""Magritek Spinsolve, Kea, Rock Core Analyzer and NMR-MOUSE: parameters beside data files."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement, SeriesPosition
from upen_desktop.nmr.units import TIME_UNITS
from upen_desktop.readers import guesses
from upen_desktop.readers.context import ANY_RECOVERY, Axis, Reading
from upen_desktop.readers.diffusion import b_axis
from upen_desktop.readers.fid_rows import from_fids
from upen_desktop.readers.files.listing import Listing
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.refused import FINISHED
from upen_desktop.readers.instruments import prospa
from upen_desktop.readers.parameters import Parameters, key_values, listed_values, stepped
from upen_desktop.readers.table.blocks import complete_rows, whole_matrix

_PARAMETERS = "acqu.par"
_MATRICES = ("t1irt2.dat", "dt2.dat", "t2t2.dat")
_B_CURVES = ("pgste.dat", "diffusionplot.csv", "diffusionplot.1d")
_DATA = (*_MATRICES, "data.2d", "data.1d", "data.csv", "data.dat", *_B_CURVES)  # best first
_LISTS = ("delaytimes.txt", "t2axis.dat")
_MAPS = ("t1-t2", "t1sr-t2", "d-t2", "t2-t2")
_DEPTH = re.compile(r"data-(-?\d+(?:[.,]\d+)?) ?um\.(?:dat|csv)")
_PROSPA_KEYS = re.compile(r"^(experiment|expName|macroName|nrScans|b1Freq\w*)\s*=", re.M)
_KINDS = (  # by the start of the sequence's name
    ("t1irt2|irt2|t1t2|ircpmg", "t1-t2"),
    ("t1s(at|r)t2", "t1sr-t2"),
    ("dt2", "d-t2"),
    ("t2t2", "t2-t2"),
    ("pgste|pgse", "diffusion"),
    ("t1sat|t1sr", "t1-sr"),
    ("t1ir", "t1-ir"),
    ("t1", ANY_RECOVERY),
    ("t2|cpmg|profile", "t2"),
)


def claims(probe: Probe) -> Path | None:
    if own := _own_parameters(probe):
        return own
    if probe.name == _PARAMETERS or probe.name in _MATRICES:
        return probe.folder
    if probe.beside(_PARAMETERS):
        known = probe.name in (*_DATA, *_LISTS) or _DEPTH.fullmatch(probe.name)
        if probe.is_folder or known or probe.suffix in (".par", ".pt1"):
            return probe.folder
        if probe.suffix in (".dat", ".csv") and not any(map(probe.beside, _DATA)):
            return probe.path if re.match(r"[-+.\d]", probe.start) else None
    return probe.path if probe.head.startswith(prospa.SIGNATURE) else None


def _own_parameters(probe: Probe) -> Path | None:
    """Older macros write `<name>.par` beside `<name>.dat`, many to a folder."""
    if probe.suffix not in (".par", ".dat", ".csv", ".1d", ".2d") or probe.name == _PARAMETERS:
        return None
    found = probe.beside(probe.path.stem + ".par")
    if found is None or (
        probe.suffix == ".par" and probe.beside(_PARAMETERS) and not _named_data(probe, found)
    ):
        return None
    return found if _PROSPA_KEYS.search(probe.at(found).start) else None


def _named_data(probe: Probe, parameters: Path) -> Path | None:
    names = (parameters.stem + suffix for suffix in (".dat", ".csv", ".2d", ".1d"))
    return next(filter(None, map(probe.beside, names)), None)


def read(reading: Reading) -> list[Measurement]:
    probe = reading.probe
    own = _own_parameters(probe)
    if own or probe.beside(_PARAMETERS) or probe.suffix != ".1d":
        path = own or reading.companion(_PARAMETERS)
        parameters = Parameters(reading, path.name, key_values(reading.text(path).split("\n")))
        if not parameters.values:
            raise reading.refusal(f"{path.name} holds no parameters. Copy the whole folder again.")
    else:
        parameters = Parameters(reading, _PARAMETERS, {})  # a lone .1d can carry its own axis
    name = own.stem if own else probe.folder.resolve().name
    depths = [(depth, probe.folder / file) for depth, file in probe.listing().once(_depths)]
    is_companion = probe.is_folder or probe.suffix in (".par", ".pt1") or probe.name in _LISTS
    if depths and (is_companion or _DEPTH.fullmatch(probe.name)):
        return _depth_profile(reading, parameters, name, depths)
    if not is_companion:
        data: Path | None = probe.path
        name = name if probe.name in _DATA else probe.path.stem
    elif own:
        data = _named_data(probe, own)
    else:
        data = _main_data(probe)
    if data is None:
        expected = f"{own.stem}.dat" if own else "data.1d, data.2d, data.csv or the like"
        raise reading.refusal(
            f"there is no data file ({expected}) beside the parameters. Copy the experiment's "
            "whole folder."
        )
    return [_Experiment(reading, parameters, name).read(data)]


def _depths(listing: Listing) -> list[tuple[float, str]]:
    matches = ((_DEPTH.fullmatch(key), name) for key, name in listing.names.items())
    return sorted((float(match[1].replace(",", ".")), name) for match, name in matches if match)


def _main_data(probe: Probe) -> Path | None:
    if known := next(filter(None, map(probe.beside, _DATA)), None):
        return known
    others = (
        path
        for name, path in sorted(probe.files().items())
        if name.endswith((".2d", ".1d", ".dat", ".csv")) and not re.search("spec|axis", name)
    )
    return next(others, None)


def _depth_profile(
    reading: Reading, parameters: Parameters, name: str, depths: list[tuple[float, Path]]
) -> list[Measurement]:
    def read_depth(part: Reading, entry: tuple[float, Path]) -> list[Measurement]:
        depth, path = entry
        series = SeriesPosition("Depth", depth, "µm")
        return [_Experiment(part, parameters, f"{name} {depth:g} µm", series).read(path)]

    return reading.each(((entry[1].name, entry) for entry in depths), read_depth)


@dataclass(frozen=True)
class _Experiment:
    reading: Reading
    parameters: Parameters
    name: str
    series: SeriesPosition | None = None

    def read(self, path: Path) -> Measurement:
        reading, file = self.reading, path.name.lower()
        kind = self._kind(path)
        if reading.probe.at(path).head.startswith(prospa.SIGNATURE) or file.endswith(
            (".1d", ".2d")
        ):
            stored, rows = prospa.read_array(reading, path)
            if len(rows) == 1:
                return self._curve(kind, file, stored, rows[0])
            if kind in _MAPS:
                return self._matrix(kind, rows)
            return self._rows(kind, rows)
        text = reading.text(path)
        if kind in _MAPS:
            numbers = whole_matrix(reading, path.name, text)
            if numbers.shape[1] == self.parameters.optional("nrEchoes"):
                return self._matrix(kind, numbers)
            if numbers.shape[1] % 2:
                raise reading.refusal(
                    f"the lines of {path.name} are not pairs of real and imaginary parts. Copy "
                    "the file from the instrument again."
                )
            return self._matrix(kind, numbers[:, ::2] + 1j * numbers[:, 1::2])
        rows = complete_rows(reading, text, 2)
        signal = rows[:, 1] + 1j * rows[:, 2] if rows.shape[1] > 2 else rows[:, 1]
        return self._curve(kind, file, rows[:, 0], signal)

    def _kind(self, path: Path) -> str | None:
        if self.series:
            return "t2"
        if path.name.lower() in _B_CURVES:
            return "diffusion"
        names = [path.stem] if path.name.lower() in _MATRICES else []
        names += [self.parameters.text(key) for key in ("experiment", "macroName", "expName")]
        names += [self.parameters.text("Protocol")]
        for name in names:
            # expName starts with the date; the sequence may start with a nucleus.
            plain = re.sub(r"^[\d\s-]{8,}|^\d+[a-z]{1,2}[ _-]|[\W_]", "", name.lower())
            for pattern, kind in _KINDS:
                if re.match(pattern, plain):
                    return kind
        return None

    def _measurement(self, kind: str | None, axes: list[Axis], signal: Array) -> Measurement:
        return self.reading.measurement(
            self.name, kind, axes, signal, parameters=self.parameters.values, series=self.series
        )

    def _curve(
        self, kind: str | None, file: str, stored: Array | None, signal: Array
    ) -> Measurement:
        parameters = self.parameters
        if kind not in ("t2", "diffusion", "t1-ir", "t1-sr", ANY_RECOVERY):
            kind = None
        if (
            stored is not None
            and guesses.is_log_spaced(stored)
            and guesses.has_peak(stored, signal)
        ):
            raise self.reading.refusal(FINISHED)
        echoes, steps, points = map(parameters.optional, ("nrEchoes", "nrSteps", "nrPnts"))
        if kind in ("t2", None) and echoes is None and signal.size == points != steps:
            raise self.reading.refusal(
                f"{file} is a single FID or spectrum, not a relaxation curve. Open a T1, T2 or "
                "diffusion experiment."
            )
        if stored is None and kind in ("t2", None):
            signal = self._one_value_an_echo(signal)
            axis = self._echo_times(signal.size)
        elif stored is None:
            axis = self._steps(kind, signal.size)
        elif kind == "diffusion":
            axis = Axis(stored, "ms/um2" if file in _B_CURVES else None)
        else:
            axis = Axis(stored, self._time_unit(kind, stored))
            count = echoes if kind == "t2" else parameters.optional("nrPntsT1", "nrSteps")
            self.reading.check_count("points", count, signal.size)
        return self._measurement(kind, [axis], signal)

    def _time_unit(self, kind: str | None, times: Array) -> str | None:
        """The unit in which the column agrees with the echo time or with the longest delay."""
        if times.size < 2:
            return None
        witnesses = [
            (float(np.median(np.diff(times))), self.parameters.optional("echoTime", "techo"), 1e-6),
            (float(times.max()), self.parameters.optional("tMax", "maxDelay", "maxTau"), 1e-3),
        ]
        for value, stated, scale in witnesses[kind not in ("t2", None) :]:
            for unit, factor in TIME_UNITS.items():
                if stated and 0.2 < value * factor / scale / stated < 5:
                    return unit
        return None

    def _one_value_an_echo(self, trains: Array) -> Array:
        """Some macros save every point of every echo."""
        points, echoes = (int(self.parameters.optional(key) or 0) for key in ("nrPnts", "nrEchoes"))
        if points > 1 and trains.shape[-1] == points * echoes:
            return trains.reshape(*trains.shape[:-1], echoes, points).mean(axis=-1)
        return trains

    def _echo_times(self, count: int) -> Axis:
        self.reading.check_count("echoes", self.parameters.optional("nrEchoes"), count)
        return Axis(np.arange(1, count + 1) * self.parameters.positive("echoTime", "techo"), "us")

    def _rows(self, kind: str | None, rows: Array) -> Measurement:
        """One FID or echo per step."""
        parameters = self.parameters
        if (
            kind == "t2"
            and len(rows) == parameters.optional("nrEchoes")
            and not parameters.text("echoesperstep")
        ):
            axis = self._echo_times(len(rows))
        else:
            axis = self._steps(kind, len(rows))
        dwell = parameters.positive("dwellTime") * 1e-6
        return from_fids(
            self.reading, self.name, kind, axis, rows, dwell, parameters=parameters.values
        )

    def _matrix(self, kind: str, rows: Array) -> Measurement:
        rows = self._one_value_an_echo(rows)
        axes = [self._steps(kind, len(rows)), self._echo_times(rows.shape[1])]
        return self._measurement(kind, axes, rows)

    def _steps(self, kind: str | None, rows: int) -> Axis:
        """The axis that is stepped from row to row."""
        reading, parameters = self.reading, self.parameters
        if kind in ("diffusion", "d-t2"):
            return self._b_values(rows)
        if listed := reading.probe.beside("delayTimes.txt"):
            delays = listed_values(reading, listed.name, reading.text(listed))
            reading.check_list(listed.name, delays.size, rows)
            return Axis(delays, self._time_unit(ANY_RECOVERY, delays))
        if kind is None:
            raise reading.refusal(
                f"the experiment {parameters.text('experiment', 'expName')!r} is none whose steps "
                "are known. Export its amplitudes as a table."
            )
        steps = parameters.count(
            *{"t2-t2": ("nrEchoSteps",)}.get(kind, ()), "tauSteps", "nrSteps", "nrPntsT1"
        )
        reading.check_list(parameters.origin, steps, rows)
        if kind == "t2":
            step = parameters.count("echoesperstep") * parameters.positive("techo", "echoTime")
            return Axis(np.arange(1, rows + 1) * step, "us")
        ends = ("Echo",) if kind == "t2-t2" else ("Tau", "Delay")
        first, last = (parameters.number(*(end + key for key in ends)) for end in ("min", "max"))
        geometric = parameters.text("logspace", "delaySpacing").lower() in ("yes", "log", "true")
        delays = stepped(reading, first, last, rows, geometric)
        if kind == "t2-t2":  # the first train, too, is a whole number of echoes
            echo = parameters.positive("echoTime") / 1000
            delays = np.maximum(np.round(delays / echo), 1) * echo
        return Axis(delays, "ms")

    def _b_values(self, rows: int) -> Axis:
        reading, parameters = self.reading, self.parameters
        if listed := reading.probe.beside("gradients.par"):
            gradients = listed_values(reading, listed.name, reading.text(listed))
            reading.check_list(listed.name, gradients.size, rows)
        else:
            reading.check_list(parameters.origin, parameters.count("nrSteps"), rows)
            likely = "square-root" if parameters.text("gradSpacing") == "yes" else "linear"
            spacing = reading.option("gradient_spacing") or reading.guess(
                "gradient_spacing",
                likely,
                f"No list of gradients was saved; {likely} steps were assumed.",
            )
            step = np.arange(rows)
            shares = (
                step / max(rows - 1, 1)
                if spacing == "linear"
                else np.sqrt((step + 0.2) / (rows - 0.8))
            )
            gradients = shares * parameters.positive("gradMax") * 1e-3
        small = parameters.positive("lDelta") + (parameters.optional("gradRamp") or 0)
        nucleus = parameters.text("nucleus").partition("-")[0] or "1H"
        return b_axis(
            reading, gradients, small * 1e-3, parameters.positive("bDelta") * 1e-3, nucleus
        )
