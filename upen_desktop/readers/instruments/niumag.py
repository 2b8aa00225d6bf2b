"""Niumag `.pea`: the peak of each echo, as time, modulus, real and imaginary part."""

import re
from pathlib import Path

from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.weighing import STATED
from upen_desktop.readers.evidence.words import Clue
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.text import decode
from upen_desktop.readers.parameters import Parameters, key_values
from upen_desktop.readers.table.blocks import complete_rows

_ECHOES = Clue(("t2",), "Its title, Echo Peak File,", STATED)


def claims(probe: Probe) -> Path | None:
    if probe.suffix == ".par":
        return probe.beside(f"{probe.path.stem}.1.pea") or probe.beside(f"{probe.path.stem}.pea")
    return probe.path if re.match(r"Title\s*=\s*Echo Peak File", probe.start) else None


def read(reading: Reading) -> list[Measurement]:
    path = claims(reading.probe) or reading.path
    lines = reading.text(path).split("\n", 3)
    values = key_values("\n".join(lines[:3]))
    rows = complete_rows(reading, lines[-1], 4, first_line=len(lines))
    stated = Parameters(reading, "the header", values).optional("Num of Echo Peaks")
    reading.check_count("echoes", stated, len(rows))
    if settings := reading.probe.beside(re.sub(r"\.\d+$", "", path.stem) + ".par"):
        values |= key_values(decode(reading.bytes(settings), legacy="gbk"))
    signal = rows[:, 2] + 1j * rows[:, 3]
    axis = Axis(rows[:, 0], "ms")
    return [assemble(reading, path.stem, None, [axis], signal, [_ECHOES], parameters=values)]
