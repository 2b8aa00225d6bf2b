"""JCAMP-DX: the FIDs of a series, as Nanalysis saves them. Of any other, what it is is told."""

import re

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.words import sequence_clue
from upen_desktop.readers.fid_rows import fids_of
from upen_desktop.readers.files.probe import Signature
from upen_desktop.readers.files.text import to_number
from upen_desktop.readers.parameters import Parameters, jcamp_records

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]\d+)?")
_TABLE_FORM = re.compile(r"\(\s*(\w+)\s*\+\+\s*\(\s*(\w+)\s*\.\.")  # axis and values: (T2++(R..R))
_UNITS = {"SECONDS": "s", "S": "s", "MILLISECONDS": "ms", "MS": "ms", "MICROSECONDS": "us"}

claims = Signature(r"(?i)##\s*TITLE\s*=(?:.*\n)+?##\s*(?:JCAMP|DATA ?TYPE|\$)").claims


def read(reading: Reading) -> list[Measurement]:
    # In a name, the standard ignores spaces, dashes and underscores.
    written = jcamp_records(reading.text())
    records = [(re.sub(r"[\s_/-]", "", key).upper(), value) for key, value in written]
    header = Parameters(reading, "its header", dict(reversed(records)))
    sequence = header.text("$EXPERIMENT", ".PULSESEQUENCE")
    clue = sequence_clue(sequence)
    _refuse_others(header, sum(key == "DATATABLE" for key, _ in records), sequence)
    symbols = [symbol.strip() for symbol in header.text("SYMBOL").split(",")]

    def of(symbol: str, key: str) -> str:
        entries = dict(zip(symbols, header.text(key).split(","), strict=False))
        return entries.get(symbol, "").strip()

    delays: list[float] = []
    parts: dict[str, list[Array]] = {}
    stepped = along = page = ""
    for key, value in records:
        if key == "PAGE":
            stepped, _, page = (word.strip() for word in value.partition("="))
        elif key == "FACTOR":  # a page may have its own
            header.values[key] = value
        elif key == "DATATABLE":
            form, _, lines = value.partition("\n")
            if not (found := _TABLE_FORM.match(form)):
                raise reading.damage(f"a page has the unknown form {form[:30]!r}")
            along, part = found.groups()
            factor = to_number(of(part, "FACTOR")) or 1.0
            parts.setdefault(part, []).append(_ordinates(reading, lines) * factor)
            if part == next(iter(parts)):
                delays.append(Parameters(reading, "a page", {stepped: page}).number(stepped))
    rows = _complex_rows(reading, list(parts.values()))
    reading.check_count("pages", to_number(of(stepped, "VARDIM")), len(rows))
    reading.check_count("points a page", to_number(of(along, "VARDIM")), rows.shape[1])
    first, last = (to_number(of(along, key)) or 0 for key in ("FIRST", "LAST"))
    dwell = (last - first) / max(rows.shape[1] - 1, 1) or header.positive("DELTAX")
    megahertz, shift = header.optional(".OBSERVEFREQUENCY"), header.optional("$O1P")
    shift = header.optional("$SPECTRALCENTER") if shift is None else shift
    fids = fids_of(reading, rows, dwell, megahertz, shift)
    if "diffusion" in clue.kinds[:1]:
        raise reading.refusal(
            f"its experiment, {sequence}, steps a gradient in a way that is not known. Export the "
            "integrals with their gradients as a table."
        )
    axis = Axis(np.array(delays), _UNITS.get(of(stepped, "UNITS").upper()), delays_of="its pages")
    shown = {key: value for key, value in header.values.items() if value and len(value) < 80}
    return [assemble(reading, reading.path.stem, None, [axis], fids, [clue], parameters=shown)]


def _refuse_others(header: Parameters, tables: int, sequence: str) -> None:
    reading, sort = header.reading, header.text("DATATYPE").upper()
    if not tables and not header.text("XYDATA", "XYPOINTS", "PEAKTABLE"):
        raise reading.refusal(
            "it is a JCAMP-DX file of parameters, with no data. Open the experiment's whole folder."
        )
    if tables <= 2:
        what = "FID" if "FID" in sort else "spectrum"
        raise reading.refusal(
            f"it is a single {what} in JCAMP-DX, with nothing to invert. Open the T1, T2 or "
            "diffusion experiment itself."
        )
    if "FID" not in sort:
        raise reading.refusal(
            "it is a processed 2D spectrum in JCAMP-DX. Open the FIDs of a T1 or T2 experiment."
        )
    if "BRUKER" in header.text("ORIGIN").upper():
        raise reading.refusal(
            "it is TopSpin's JCAMP-DX export, whose pages do not carry their delays. Open the "
            "experiment's folder."
        )
    if not sequence_clue(sequence).kinds and not reading.options.kind:
        raise reading.question(
            f"it looks like a 2D spectrum ({sequence or 'unnamed'}), not a T1 or T2 experiment. "
            "If it is one, choose its kind",
            "kind",
        )


def _ordinates(reading: Reading, lines: str) -> Array:
    """Each line starts with its place on the axis."""
    if re.search(r"[^-+.,\d\s]", _NUMBER.sub("", lines)):
        raise reading.refusal(
            "its numbers are compressed or damaged. Export it again as JCAMP-DX without "
            "compression."
        )
    values = [word for line in lines.split("\n") for word in _NUMBER.findall(line)[1:]]
    return np.array(values, float)


def _complex_rows(reading: Reading, parts: list[list[Array]]) -> Array:
    sizes = {page.size for pages in parts for page in pages}
    if len(parts) != 2 or len(parts[0]) != len(parts[1]) or len(sizes) != 1:
        raise reading.damage(
            "its pages are not pairs of real and imaginary parts of one length: it is cut off or "
            "damaged"
        )
    reading.check_size(len(parts[0]) * sizes.pop())
    return np.array(parts[0]) + 1j * np.array(parts[1])
