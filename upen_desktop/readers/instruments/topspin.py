"""Bruker TopSpin pseudo-2D experiments: `ser` with its lists, or the amplitudes under `pdata`."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import Span, region_beside_carrier
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.context import COPY_AGAIN, Axis, Reading
from upen_desktop.readers.diffusion import b_axis
from upen_desktop.readers.fid_rows import from_fids
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.text import natural_order, to_number
from upen_desktop.readers.instruments import topspin_results
from upen_desktop.readers.options import GRADIENT_UNITS
from upen_desktop.readers.parameters import Parameters, listed_values

_FITS, _INTEGRALS = "ct1t2.txt", "t1ints.txt"
_ROW_BLOCK = 1024
_HINTS = (("sat|t1sr", "t1-sr"), ("t1ir|invrec|inversion", "t1-ir"), ("cpmg|t2|hahn|echo", "t2"))
_SUPPRESSES_SOLVENT = re.compile(r"gp\w*(19|es|wg|w5|pr)|(19|wg|w5|pr|esgp)(2d|\d?d)?($|\.)")
# Before DSPFVS 20 the filter's delay is not saved. In whole points, by DSPFVS and DECIM:
_DECIMATIONS = sorted(base << power for base in (2, 3) for power in range(11))
_OLD_DELAYS = {
    10: (45, 34, 67, 60, 69, 61, 70, 62, 71, 62, 71, 62, 71, 62, 71, 62, 71, 62, 71, 62, 71),
    11: (46, 37, 48, 51, 54, 70, 73, 71, 73, 71, 73, 71, 73, 72, 73, 72, 73, 72, 73, 72, 73),
    12: (46, 37, 48, 51, 54, 70, 72, 71, 73, 71, 73, 71, 73, 72, 73, 72, 73, 72, 73, 72, 73),
    13: (3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3),
}  # fmt: skip


def claims(probe: Probe) -> Path | None:
    if probe.name in (_FITS, _INTEGRALS) or probe.start.startswith("SIMFIT RESULTS"):
        return _folder_of(probe) or probe.path
    if probe.suffix in ("", ".xml", ".par", ".temp", ".info") or probe.name == "audita.txt":
        return _folder_of(probe)
    return None


def _folder_of(probe: Probe) -> Path | None:
    """The experiment's folder, from inside it or from under its pdata."""
    folder = probe.folder
    for _ in range(3):
        if probe.beside("acqus", folder) or probe.beside("ser", folder):
            return folder
        if "pdata" not in (part.lower() for part in folder.absolute().parts[-2:]):
            return None
        folder = folder.parent if folder.name else folder.absolute().parent
    return None


def read(reading: Reading) -> list[Measurement]:
    probe = reading.probe
    folder = _folder_of(probe)
    files = probe.files(folder) if folder else {}
    saved = probe.path if probe.suffix == ".txt" and probe.name != "audita.txt" else None
    if folder is None:
        experiment = _Experiment(reading, {}, Parameters(reading, "acqus", {}), probe.path.stem)
        return experiment.from_amplitudes(probe.path)
    if saved is None and "ser" not in files:
        found = (path for name in (_INTEGRALS, _FITS) for path in folder.glob(f"pdata/*/{name}"))
        saved = min(found, key=lambda path: natural_order(path.parent.name), default=None)
        if saved is None and "fid" in files:
            raise reading.refusal(
                "it is a single FID, not a relaxation curve. Open a pseudo-2D experiment (ser)."
            )
    acquisition = _parameters(reading, reading.companion("acqus", folder))
    place = folder.resolve()
    name = f"{place.parent.name} {place.name}" if place.name.isdigit() else place.name
    experiment = _Experiment(reading, files, acquisition, name)
    if saved:
        return experiment.from_amplitudes(saved)
    second = _parameters(reading, reading.companion("acqu2s", folder))
    return [experiment.from_ser(reading.companion("ser", folder), second.count("TD"))]


def _parameters(reading: Reading, path: Path) -> Parameters:
    """JCAMP-DX. Of the arrays, only delays and pulses in use are kept, as D20, P30 and so on."""
    values = {}
    for record in re.sub(r"\$\$.*", "", reading.text(path)).split("##$")[1:]:
        key, _, value = record.partition("##")[0].partition("=")
        if not value.lstrip().startswith("(0.."):
            values[key] = value.strip().strip("<>")
        elif key in ("D", "P"):
            entries = enumerate(value.partition(")")[2].split())
            values |= {f"{key}{index}": entry for index, entry in entries if to_number(entry)}
    return Parameters(reading, path.name, {key: text for key, text in values.items() if text})


def _hint(name: str) -> str | None:
    return next((kind for pattern, kind in _HINTS if re.search(pattern, name.lower())), None)


@dataclass(frozen=True)
class _Experiment:
    reading: Reading
    files: dict[str, Path]
    acquisition: Parameters
    name: str

    @property
    def _program(self) -> str:
        return self.acquisition.text("PULPROG").lower()

    def from_ser(self, path: Path, planned: int) -> Measurement:
        reading = self.reading
        rows = self._rows(path)
        reading.check_count("rows", planned, len(rows))
        listing, steps = self._steps(len(rows))
        rows = rows[:planned] if steps.size == planned else rows
        if steps.size > len(rows):
            reading.note(
                "count-mismatch",
                f"{listing} gives {steps.size} values, but the data have {len(rows)} rows; the "
                f"first {len(rows)} were used. Check that the list belongs to this experiment.",
            )
        reading.check_list(listing, min(steps.size, len(rows)), len(rows))
        kind, axis = self._axis(listing, steps[: len(rows)])
        dwell = 1 / self.acquisition.positive("SW_h")
        return from_fids(
            reading,
            self.name,
            kind,
            axis,
            rows,
            dwell,
            self._region(rows, dwell),
            hint=_hint(self._program),
            parameters=self.acquisition.values,
        )

    def _rows(self, path: Path) -> Array:
        """The FIDs that were acquired, without padding and without the digital filter's delay."""
        reading, acquisition = self.reading, self.acquisition
        order = ">" if acquisition.number("BYTORDA") == 1 else "<"
        dtype = np.dtype(order + ("f8" if acquisition.optional("DTYPA") == 2 else "i4"))
        size, data = acquisition.count("TD") // 2 * 2, reading.bytes(path)
        row_bytes = max(math.ceil(size * dtype.itemsize / _ROW_BLOCK), 1) * _ROW_BLOCK
        if len(data) % row_bytes and size and len(data) % (size * dtype.itemsize) == 0:
            row_bytes = size * dtype.itemsize  # written without padding
        if len(data) % row_bytes:
            raise reading.refusal(
                f"ser has {len(data):,} bytes, which is no whole number of rows of {row_bytes:,}: "
                f"it is cut off, or acqus is not its own. {COPY_AGAIN}"
            )
        reading.check_size(len(data) / dtype.itemsize / 2)
        numbers = np.frombuffer(data, dtype).reshape(-1, row_bytes // dtype.itemsize)[:, :size]
        acquired = np.flatnonzero(numbers.any(axis=1))  # a run that was halted leaves zeros
        rows = numbers[: acquired[-1] + 1 if acquired.size else None].astype(float).view(complex)
        exponent = (acquisition.optional("NC") or 0) if dtype.kind == "i" else 0
        return rows[:, self._filter_delay() :] * 2.0 ** np.clip(exponent, -64, 64)

    def _filter_delay(self) -> int:
        stated = self.acquisition.optional("GRPDLY") or 0
        if stated > 0:
            return math.ceil(min(stated, 1e9) - 0.05)
        version, decimation = map(self.acquisition.optional, ("DSPFVS", "DECIM"))
        if self.acquisition.optional("DIGMOD") == 0:
            return 0
        delays = dict(zip(_DECIMATIONS, _OLD_DELAYS.get(int(version or 0), ()), strict=False))
        return delays.get(int(decimation or 0), 0)

    def _region(self, rows: Array, dwell: float) -> Span | None:
        """What is left of a suppressed solvent lies at the carrier, and must not count."""
        if not _SUPPRESSES_SOLVENT.search(self._program) or not np.isfinite(rows).all():
            return None
        one_ppm = self.acquisition.optional("SFO1") or 0
        region = region_beside_carrier(rows, dwell, one_ppm)
        if region:
            self.reading.note(
                "solvent-left-out",
                f"The sequence suppresses a solvent, so the signal was taken beside it, from "
                f"{region[0]:.0f} to {region[1]:.0f} Hz. Set the spectral region to change that.",
            )
        return region

    def _steps(self, rows: int) -> tuple[str, Array]:
        """The list that was stepped: of several, the one that suits the rows and the sequence."""
        names = ["difflist", "vdlist", "vclist", "vplist"]
        if "cpmg" in self._program:
            names.insert(1, names.pop(2))
        lists = {}
        for name in filter(self.files.__contains__, names):
            text = self.reading.text(self.files[name])
            if name == "vplist":  # pulses are in µs unless they say otherwise
                text = re.sub(r"(?<=[\d.])[ \t]*$", "u", text, flags=re.M)
            lists[name] = listed_values(self.reading, name, text)
        if not lists:
            raise self.reading.refusal(
                "there is no vdlist, vclist or difflist beside ser. Copy the list that was used "
                "into the experiment's folder, under that name."
            )
        chosen = min(lists, key=lambda name: lists[name].size != rows)
        return chosen, lists[chosen]

    def _axis(self, listing: str, steps: Array) -> tuple[str | None, Axis]:
        if listing == "difflist":
            return "diffusion", self._b_values(steps)
        if listing != "vclist":
            return None, Axis(steps, "s")
        per_loop = self.reading.option("time_per_loop")
        if per_loop is None:
            raise self.reading.question(
                "vclist holds loop counts, and only the pulse program knows how long a loop takes. "
                "Enter the time per loop",
                "time_per_loop",
            )
        return "t2", Axis(steps * per_loop, "s")

    def _b_values(self, steps: Array, saved: topspin_results.Amplitudes | None = None) -> Axis:
        lobes = 2 if "bp" in self._program else 1
        small = (self.acquisition.optional("P30") or 0) * 1e-6 * lobes
        big = self.acquisition.optional("D20")
        if "diff.xml" in self.files:
            xml = self.reading.text(self.files["diff.xml"])
            found = (re.search(rf"<{tag}>([^<]*)<", xml) for tag in ("delta", "DELTA"))
            stated = [(to_number(match[1]) or 0) * 1e-3 for match in found if match]
            small, big = stated if len(stated) == 2 else (small, big)
        return b_axis(
            self.reading,
            steps * GRADIENT_UNITS["G/cm"],
            (saved and saved.small_delta) or small,
            (saved and saved.big_delta) or big,
            self.acquisition.text("NUC1") or "1H",
            saved.gamma if saved else None,
        )

    def from_amplitudes(self, path: Path) -> list[Measurement]:
        reading, text = self.reading, self.reading.text(path)
        if path.name.lower() == _INTEGRALS:
            of_gradient = "difflist" in self.files or reading.options.kind == "diffusion"
            curves = topspin_results.integrals(reading, text, of_gradient)
        else:
            curves = topspin_results.fitted_curves(reading, text)

        def read_curve(part: Reading, curve: topspin_results.Amplitudes) -> list[Measurement]:
            kind, axis = self._saved_axis(curve)
            hint = _hint(curve.model) or _hint(self._program)
            name = f"{self.name} {curve.label}" if curves[1:] else self.name
            values = self.acquisition.values
            return [part.measurement(name, kind, [axis], curve.values, hint, parameters=values)]

        return reading.each(((curve.label, curve) for curve in curves), read_curve)

    def _saved_axis(self, curve: topspin_results.Amplitudes) -> tuple[str | None, Axis]:
        if curve.of_gradient:
            return "diffusion", self._b_values(curve.steps, curve)
        if self.files.keys() & {"vclist", "vplist"}:
            # TopSpin takes the numbers of such a list for seconds.
            listing, steps = self._steps(curve.steps.size)
            if listing == "vplist" and steps.size == curve.steps.size:
                return None, Axis(np.sort(steps)[curve.steps.argsort().argsort()], "s")
            if listing == "vclist" and np.isin(curve.steps, steps).all():
                return self._axis(listing, curve.steps)
        return None, Axis(curve.steps, "s")
