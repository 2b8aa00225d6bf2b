"""One data file with its parameters: a curve, a row of FIDs, or echo trains."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import reduce_fids
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.measurement import Measurement, SeriesPosition
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.evidence.course import first_echoes
from upen_desktop.readers.evidence.weighing import STATED
from upen_desktop.readers.evidence.words import ANY_RECOVERY, Clue, sequence_clue
from upen_desktop.readers.fid_rows import fids_of
from upen_desktop.readers.files.refused import FINISHED
from upen_desktop.readers.instruments.magritek import prospa
from upen_desktop.readers.instruments.magritek.steps import COUNTS, Steps
from upen_desktop.readers.table.blocks import complete_rows, whole_matrix
from upen_desktop.readers.table.foreign import is_distribution
from upen_desktop.readers.table.likeness import Column

MATRICES = ("t1irt2.dat", "dt2.dat", "t2t2.dat", "data2.csv")
B_CURVES = ("pgste.dat", "diffusionplot.csv", "diffusionplot.1d")
_MACRO = ("experiment", "macroName", "Protocol")  # the keys that may name it
_MAPS = {"t1-t2": "t1-ir", "t1sr-t2": "t1-sr", "d-t2": "diffusion", "t2-t2": "t2"}
_KINDS = (  # by the start of the sequence's name
    ("t1irt2|irt2|t1t2|ircpmg", "t1-t2"),
    ("t1s(at|r)t2", "t1sr-t2"),
    ("dt2", "d-t2"),
    ("t2t2", "t2-t2"),
    ("pgste|pgse|sse", "diffusion"),
    ("t1sat|t1sr|t1bp", "t1-sr"),
    ("t1be", "t1-ffc"),
    ("t1ir", "t1-ir"),
    ("t1", ANY_RECOVERY),
    ("t2|cpmg|profile", "t2"),
)
_TELLING_KEYS = {
    **dict.fromkeys(("gradMax", "lDelta", "DELTA"), "diffusion"),
    **dict.fromkeys(("minEcho", "echoesperstep"), "t2"),
    **dict.fromkeys(("minDelay", "maxDelay", "minTau", "nrPntsT1"), ANY_RECOVERY),
}
_MANY_NUMBERS = re.compile(r"^(?:[-+]?[\d.]+(?:[eE][-+]?\d+)?[,;\t ]+){12}", re.M)


@dataclass(frozen=True)
class Experiment(Steps):
    path: Path
    name: str
    series: SeriesPosition | None = None

    def read(self) -> Measurement:
        reading, path = self.reading, self.path
        is_binary = reading.probe.at(path).head.startswith(prospa.SIGNATURE)
        if is_binary or path.suffix.lower() in (".1d", ".2d"):
            stored, rows = prospa.read_array(reading, path)
            if len(rows) == 1:
                return self._curve(stored, rows[0])
            rows_are_trains = self._stated in _MAPS or self._are_trains(rows)
            return self._matrix(rows) if rows_are_trains else self._fid_rows(rows)
        text = reading.text(path)
        if self._stated in _MAPS or _MANY_NUMBERS.search(text, 0, 4000):
            return self._matrix(self._paired(whole_matrix(reading, path.name, text)))
        rows = complete_rows(reading, text, 2)
        if self._stepped == "diffusion" and (found := self._static_gradient_curve(rows)):
            return found
        return self._curve(rows[:, 0], _signal_in(rows))

    @cached_property
    def _stated(self) -> str | None:
        """The kind of a macro that is known. The experiment's own name counts only without one."""
        if self.series:
            return "t2"
        if self.path.name.lower() in B_CURVES:
            return "diffusion"
        names = [self.path.stem] if self.path.name.lower() in MATRICES else []
        macros = list(map(self.text, _MACRO))
        for name in names + (macros if any(macros) else [self.text("expName")]):
            # expName starts with the date; the sequence may start with a nucleus.
            plain = re.sub(r"^[\d\s-]{8,}|^\d+[a-z]{1,2}[ _-]|[\W_]", "", name.lower())
            for pattern, kind in _KINDS:
                if re.match(pattern, plain):
                    return kind
        return None

    @cached_property
    def _clues(self) -> list[Clue]:
        macro = self.text(*_MACRO)
        clues = [sequence_clue(macro)]
        lack = f"names the unknown experiment {macro}" if macro else "lacks the key experiment"
        clues += [
            Clue((kind,), f"{self.origin} {lack}, but its key {key}")
            for key, kind in _TELLING_KEYS.items()
            if self.text(key)
        ][:1]
        return [clue for clue in clues if clue.kinds]

    @cached_property
    def _stepped(self) -> str | None:
        """What was stepped: t2 for echoes, diffusion, or ANY_RECOVERY."""
        kind = _MAPS.get(self._stated or "", self._stated)
        if kind is None and self.reading.options.kind:
            first = kernels_of(self.reading.options.kind)[0]
            kind = {"T2": "t2", "D": "diffusion"}.get(first.quantity, ANY_RECOVERY)
        kind = kind or next((clue.kinds[0] for clue in self._clues), None)
        return kind if kind in ("t2", "diffusion", None) else ANY_RECOVERY

    def _measurement(self, axes: list[Axis], signal: Array, **details: Any) -> Measurement:
        kind, clues = self._stated, self._clues
        if kind not in (None, ANY_RECOVERY) and (kind in _MAPS) != (len(axes) == 2):
            first = _MAPS.get(str(kind), str(kind))
            kind, clues = None, [Clue((first,), self.origin, STATED)]
        if kind is None and self._stepped == "diffusion" and not self.reading.options.kind:
            kind = "d-t2" if axes[1:] else "diffusion"
            if not clues[0].stated:  # the b values follow from this guess, and are no evidence
                self.reading.guess("kind", kind, f"{clues[0].origin} suggests diffusion.")
        details |= {"parameters": self.values, "series": self.series}
        return assemble(self.reading, self.name, kind, axes, signal, clues, **details)

    def _curve(self, stored: Array | None, signal: Array) -> Measurement:
        stepped = None if self._stated in _MAPS else self._stepped
        if stored is not None and is_distribution((), "", stored, signal):
            raise self.reading.refusal(FINISHED)
        echoes, steps, points = map(self.optional, ("nrEchoes", "nrSteps", "nrPnts"))
        is_train = stepped in ("t2", None)
        if signal.size == points != steps and (echoes is None if is_train else steps):
            raise self.reading.refusal(
                f"{self.path.name} is a single FID or spectrum, not a relaxation curve. Open a "
                "T1, T2 or diffusion experiment."
            )
        if self.text("polzI"):  # Terranova, whose echoTime is half the spacing, and in ms
            axis = self._in_the_earth_s_field(stored)
        elif stored is None and is_train:
            signal = self._one_value_an_echo(signal)
            axis = self.echoes(signal.size)
        elif stored is None:
            axis = self._first_axis(signal)
        elif stepped == "diffusion":
            axis = Axis(stored, "ms/um2" if self.path.name.lower() in B_CURVES else None)
        else:
            axis = Axis(stored, self.unit_of(stored, is_train))
            count = echoes if stepped == "t2" else self.optional("nrPntsT1", "nrSteps")
            self.reading.check_count("points", count, signal.size)
        return self._measurement([axis], signal)

    def _in_the_earth_s_field(self, stored: Array | None) -> Axis:
        if stored is None or self._stepped not in ("t2", ANY_RECOVERY):
            raise self.reading.refusal(
                f"its experiment, {self.text('experiment')}, saves no relaxation curve "
                "and no b values. Open a CPMG, T2 or T1 experiment, or a table of b and signal."
            )
        count = self.optional("nrEchoes", "pzSteps")
        self.reading.check_count("points", count, stored.size)
        return Axis(stored, "ms")

    def _static_gradient_curve(self, rows: Array) -> Measurement | None:
        """If the first column is the NMR-MOUSE's τ, as b in the second or the longest τ shows."""
        holds_b, longest = _holds_b(rows), self.optional("tauMax") or 0
        if holds_b and not self.reading.options.big_delta:
            axis = Axis(rows[:, 1], "ms/um2")
        elif holds_b or (self.has_static_gradient and np.isclose(rows[:, 0].max(), longest, 0.02)):
            axis = self.b_in_static_gradient(rows[:, 0])
        else:
            return None
        return self._measurement([axis], _signal_in(rows[:, int(holds_b) :]))

    def _fid_rows(self, rows: Array) -> Measurement:
        width = (self.optional("bandwidth") or 0) * 1e3
        duration = (self.optional("acqTime") or 0) * 1e-3
        if not width and duration and not self.text("dwellTime"):
            width = rows.shape[1] / duration
        # The standard software gives the dwell time in ms, the others in µs.
        dwell = 1 / width if width > 0 else self.positive("dwellTime") * 1e-6
        stated = (self.optional("dwellTime") or 0) * 1e-6
        dwell = stated if 0.01 * dwell < stated else dwell
        megahertz, lowest = map(self.optional, ("b1Freq", "lowestFrequency"))
        megahertz = megahertz or self.optional(f"b1Freq{self.text('nucleus')}")
        shift = self.optional("centerFreqPPM")
        if megahertz and lowest is not None:
            shift = (lowest + 0.5 / dwell) / megahertz
        # A higher shift turns clockwise in Prospa's data.
        fids = fids_of(self.reading, rows.conj(), dwell, megahertz, shift, mirrored=True)
        amplitudes = reduce_fids(fids)
        return self._measurement([self._first_axis(amplitudes)], amplitudes, fids=fids)

    def _are_trains(self, rows: Array) -> bool:
        echoes, points = map(self.optional, ("nrEchoes", "nrPnts"))
        is_stepped = bool(self.text(*COUNTS, "nrEchoSteps"))
        return is_stepped and self._one_value_an_echo(rows).shape[1] == echoes != points

    def _paired(self, numbers: Array) -> Array:
        if numbers.shape[1] == self.optional("nrEchoes"):
            return numbers
        if numbers.shape[1] % 2:
            cause = f"the lines of {self.path.name} are not pairs of real and imaginary parts"
            raise self.reading.damage(cause)
        return numbers[:, ::2] + 1j * numbers[:, 1::2]

    def _one_value_an_echo(self, trains: Array) -> Array:
        """Some macros save every point of every echo."""
        points, echoes = (int(self.optional(key) or 0) for key in ("nrPnts", "nrEchoes"))
        if points > 1 and trains.shape[-1] == points * echoes:
            return trains.reshape(*trains.shape[:-1], echoes, points).mean(axis=-1)
        return trains

    def _matrix(self, rows: Array) -> Measurement:
        rows = self._one_value_an_echo(rows)
        if self._stepped == ANY_RECOVERY and len(rows) - 1 == self.optional("tauSteps"):
            rows = rows[:-1]
            self.reading.note(
                "reference-row",
                f"The last row of {self.path.name} was left out: the Rock Core Analyzer saves a "
                "fully relaxed reference there, which has no delay.",
            )
        amplitudes = first_echoes(rows)
        is_t2 = self._stepped == "t2"
        first = self.first_trains(amplitudes) if is_t2 else self._first_axis(amplitudes)
        return self._measurement([first, self.echoes(rows.shape[1])], rows)

    def _first_axis(self, amplitudes: Array) -> Axis:
        if self._stepped == "diffusion":
            return self.b_values(amplitudes)
        if self._stepped == "t2":
            return self.echo_steps(amplitudes)
        if self._stepped or self.reading.probe.beside("delayTimes.txt"):
            return self.delays(amplitudes)
        macro = self.text(*_MACRO)
        cause = f"the experiment {macro} is not known" if macro else "the key experiment is missing"
        raise self.reading.question(
            f"in {self.origin}, {cause}, and no other key tells what was stepped. "
            "Choose the kind, or export the amplitudes as a table",
            "kind",
        )


def _holds_b(rows: Array) -> bool:
    """Whether the second of three columns grows with the first, and faster, as b does with τ."""
    if rows.shape[1] < 3 or len(rows) < 3 or rows[:, :2].min() <= 0:
        return False
    powers = np.diff(np.log(rows[:, 1])) / np.diff(np.log(rows[:, 0]))
    return bool(np.all((powers > 1.8) & (powers < 3.2)))


def _signal_in(rows: Array) -> Array:
    """After the axis come real and imaginary part, unless the macro has put its fit there."""
    columns = [Column(rows[:, 0], values) for values in rows.T[1:3]]
    if not columns[1:] or columns[1].as_fit_of(columns[0]) > 0.5:
        return rows[:, 1]
    return rows[:, 1] + 1j * rows[:, 2]
