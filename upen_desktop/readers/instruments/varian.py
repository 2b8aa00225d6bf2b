"""Varian and Agilent `.fid` folders: an FID for each value of an arrayed parameter."""

import io
import re
import struct
from pathlib import Path
from typing import Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import Fids
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.diffusion import Encoding, b_axis
from upen_desktop.readers.evidence.weighing import STATED
from upen_desktop.readers.evidence.words import Clue, sequence_clue
from upen_desktop.readers.fid_rows import fids_of
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.options import GRADIENT_UNITS
from upen_desktop.readers.parameters import Parameters, fields_in, listed_values

_HEADER = struct.Struct(">6i2hi")
_IS_WIDE, _IS_FLOAT = 4, 8  # bits of the header's status
_BLOCK_HEADER = 28
_BLOCK_START = np.dtype([("scale", ">i2"), ("other", ">i2", 3), ("scans", ">i4")])
_OWN_FILES = ("", "fid", "procpar", "text", "log")
_GRADIENT = re.compile(r"gzlvl\w*")
_WHOLE_TIMES = ("bigtau", "relaxT")
_DELAYS = ("d1", "d2", "d3", "tau", *_WHOLE_TIMES)
_NO_RELAXATION = ("pad", "at", "del", "mix", "satdly")
_DELAY_TYPE, _PULSE_TYPE = "3", "6"
_CALIBRATIONS = ("gcal_", "DAC_to_G", "gcal")
_SHOWN = (
    "seqfil", "array", "tn", "sfrq", "sw", "np", "nt", "gain", "pw", "p1", "d1", "d2", "tau", "gt1",
    "del", "dosygamma", "dosytimecubed", *_CALIBRATIONS, "solvent", "temp", "date",
)  # fmt: skip

Procpar = dict[str, dict[str, Any]]


def claims(probe: Probe) -> Path | None:
    if probe.name in _OWN_FILES and probe.beside("procpar") and probe.beside("fid"):
        return probe.folder
    return None


def read(reading: Reading) -> list[Measurement]:
    procpar = _procpar(reading)
    single = {name: entry["values"][0] for name, entry in procpar.items() if entry["values"]}
    parameters = Parameters(reading, "procpar", single)
    rows, scans = _rows(reading)
    arrayed = _arrayed(parameters, procpar, len(rows))
    name = _stepped(reading, procpar, arrayed)
    values = _values(reading, procpar, name)
    reading.check_count("rows", values.size, len(rows))
    reading.check_list(f"the array {name}", min(values.size, len(rows)), len(rows))
    if "nt" in arrayed and not scans.all():
        scans = np.resize(_values(reading, procpar, "nt"), len(rows))
    if scans.all():
        rows = rows * (scans[0] / scans)[:, None]
    if "gain" in arrayed:
        decibels = np.resize(_values(reading, procpar, "gain"), len(rows))
        rows = rows * 10 ** ((decibels[0] - decibels) / 20)[:, None]
    values, sequence = values[: len(rows)], parameters.text("seqfil", "pslabel")
    clues = [sequence_clue(sequence)]
    if _GRADIENT.fullmatch(name):
        axis = _b_values(parameters, values)
    else:
        unit = "us" if procpar[name]["subtype"] == _PULSE_TYPE else "s"
        waits = 2 if re.search("hahn|echo", sequence, re.I) else 1
        axis = Axis(values, unit, delays_of="" if name in _WHOLE_TIMES else name, waits=waits)
        clues += [Clue(("t2",), "The array bigtau", STATED)] if name == "bigtau" else []
        if sequence == "s2pul" and name == "d2" and parameters.optional("p1"):
            clues.append(Clue(("t1-ir",), "A first pulse before d2"))
    shown = {key: single[key] for key in _SHOWN if single.get(key) and key not in arrayed}
    title = reading.probe.folder.resolve().name.removesuffix(".fid")
    fids = _fids(parameters, rows)
    return [assemble(reading, title, None, [axis], fids, clues, parameters=shown)]


def _procpar(reading: Reading) -> Procpar:
    from nmrglue.fileio import varian

    data = reading.text(reading.companion("procpar")).strip().encode() + b"\n"
    stream, found = io.BytesIO(data), {}
    try:
        while stream.tell() < len(data):
            entry = varian.get_parameter(stream)
            found[entry["name"]] = entry
    except (IndexError, ValueError):
        line = data.count(b"\n", 0, stream.tell())
        raise reading.damage(f"procpar is cut off or damaged at line {line}") from None
    return found


def _rows(reading: Reading) -> tuple[Array, Array]:
    """With the scans in each."""
    data = reading.packed_points(reading.companion("fid"))
    blocks, traces, points, width, _, block_bytes, _, status, headers = fields_in(data, _HEADER)
    number = np.dtype(">f4" if status & _IS_FLOAT else ">i4" if status & _IS_WIDE else ">i2")
    if (
        min(blocks, traces, points, headers) < 1
        or (points % 2, width) != (0, number.itemsize)
        or block_bytes != traces * points * width + headers * _BLOCK_HEADER
        or len(data) < _HEADER.size + blocks * block_bytes
    ):
        raise reading.damage(
            f"the {len(data):,} bytes of fid do not fit its header: it is cut off or damaged"
        )
    if traces > 1:
        raise reading.refusal("it holds an image, with several traces a block. Open an array.")
    reading.check_size(blocks * points / 2)
    heads = np.ndarray(blocks, _BLOCK_START, data, _HEADER.size, (block_bytes,))
    start = _HEADER.size + headers * _BLOCK_HEADER
    numbers = np.ndarray((blocks, points), number, data, start, (block_bytes, width))
    rows = numbers.astype(float).view(complex) * 2.0 ** heads["scale"][:, None]
    acquired = np.flatnonzero(heads["scans"] > 0)  # a run that was halted leaves empty blocks
    end = acquired[-1] + 1 if acquired.size else None
    return rows[:end], heads["scans"][:end].astype(float)


def _arrayed(parameters: Parameters, procpar: Procpar, rows: int) -> list[str]:
    """The parameters that are stepped together, as in (gzlvl1,nt)."""
    reading, array = parameters.reading, parameters.text("array")
    if (parameters.optional("ni") or 0) > 1:
        raise reading.refusal(
            "it is a 2D spectrum, not a relaxation or diffusion experiment. Open an array of "
            "delays or gradients."
        )
    if rows == 1 or not array:
        raise reading.single_fid("an array of delays or gradients")
    groups = [re.findall(r"\w+", group) for group in re.findall(r"\([^)]*\)|\w+", array)]
    groups = [[n for n in group if procpar.get(n, {}).get("values", [])[1:]] for group in groups]
    groups = [group for group in groups if group]
    if not groups:
        raise reading.damage(f"procpar has no values for the array {array[:40]}")
    if groups[1:]:
        raise reading.refusal(
            f"it has nested arrays ({array[:40]}). Save each inner array as an experiment of its "
            "own."
        )
    return groups[0]


def _stepped(reading: Reading, procpar: Procpar, arrayed: list[str]) -> str:
    if given := reading.pick("delay_table", arrayed, "array"):
        return given
    delays = [
        name
        for name in arrayed
        if name in _DELAYS or procpar[name]["subtype"] == _DELAY_TYPE
        if name not in _NO_RELAXATION and not name.startswith("gt")
    ]
    delays.sort(key=lambda name: (name not in _WHOLE_TIMES, name == "d1"))
    possible = [*filter(_GRADIENT.fullmatch, arrayed), *delays]
    if not possible:
        raise reading.question(
            f"it steps {', '.join(arrayed)}, which is no gradient or relaxation delay. If it is "
            "one after all, choose it as the list of steps",
            "delay_table",
        )
    if possible[1:]:
        told = f"Of the arrays {', '.join(possible)}, the steps were taken from {possible[0]}."
        reading.guess("delay_table", possible[0], told)
    return possible[0]


def _values(reading: Reading, procpar: Procpar, name: str) -> Array:
    return listed_values(reading, f"the array {name}", " ".join(procpar[name]["values"]))


def _b_values(parameters: Parameters, levels: Array) -> Axis:
    reading, sequence = parameters.reading, parameters.text("seqfil")
    known = {key: value for key in _CALIBRATIONS if (value := parameters.optional(key))}
    chosen = reading.option("gradient_calibration", known)
    if chosen is None:
        chosen = next(iter(known), _CALIBRATIONS[0])
        if known and not np.allclose(list(known.values()), known[chosen], 0.01, 0):
            told = " and ".join(f"{key} = {value:g}" for key, value in known.items())
            told = f"The gradient has several calibrations, {told} G/cm a level; {chosen} was used."
            reading.guess("gradient_calibration", chosen, told)
    cubed, gamma = (parameters.optional(key) or 0 for key in ("dosytimecubed", "dosygamma"))
    nucleus = re.sub(r"([A-Za-z]+)(\d+)", r"\2\1", parameters.text("tn")) or "1H"
    encoding = Encoding(
        parameters.optional("gt1"),
        parameters.optional("del"),
        nucleus,
        abs(gamma) if abs(gamma) > 1e6 else None,
        is_double=parameters.text("convcomp") == "y",
        cubed_time=cubed if cubed > 0 else None,
        doubt=f"gt1, since {sequence} has saved no dosytimecubed",
    )
    return b_axis(reading, levels * parameters.positive(chosen) * GRADIENT_UNITS["G/cm"], encoding)


def _fids(parameters: Parameters, rows: Array) -> Fids:
    width, megahertz = parameters.positive("sw"), parameters.optional("sfrq")
    from_edge, reference = map(parameters.optional, ("rfl", "rfp"))
    shift = None
    if megahertz and from_edge is not None and reference is not None:
        shift = (width / 2 - from_edge + reference) / (parameters.optional("reffrq") or megahertz)
    solvent = 0.0 if parameters.text("wet") == "y" else None
    if "y" in parameters.text("satmode"):
        saturated, carrier = map(parameters.optional, ("satfrq", "tof"))
        solvent = 0.0 if saturated is None or carrier is None else saturated - carrier
    # A higher shift turns clockwise in Varian's data.
    return fids_of(parameters.reading, rows.conj(), 1 / width, megahertz, shift, solvent)
