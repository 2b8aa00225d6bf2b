"""Stelar fast field cycling `.sdf`, versions 1 and 2: one curve for each relaxation field."""

import re

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement, SeriesPosition
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.fid_rows import fids_of
from upen_desktop.readers.files.probe import Signature
from upen_desktop.readers.files.text import to_number
from upen_desktop.readers.parameters import Parameters, key_values, stepped
from upen_desktop.readers.table.blocks import whole_matrix

_SECTION = re.compile(r"^(?=ZONE\b|PARAMETER SUMMARY|NMRD SEQUENCE NAME)", re.M)
_SPACINGS = {"LIN": "linear", "LOG": "logarithmic"}
_DATA = re.compile(r"^DATA *(?:=[ \t]*(?:\S+[ \t]*$)?|$)", re.M)

claims = Signature("STELAR Data File").claims


def read(reading: Reading) -> list[Measurement]:
    top, *sections = _SECTION.split(reading.text())
    common = key_values(top)
    summary: dict[str, str] = {}
    curves, zones, line = [], 0, top.count("\n") + 1
    for section in sections:
        if section.startswith("NMRD"):
            common["SEQUENCE"] = section.split("\n")[0].partition(":")[2].strip()
        elif section.startswith("PARAMETER"):
            summary = key_values(section)
        else:
            header, data, *_ = *_DATA.split(section, maxsplit=1), ""
            values = common | summary | key_values(header)
            zones += 1
            if to_number(values.get("NBLK", "")) != 0:
                curves.append((f"zone {zones}", zones, values, data, line + header.count("\n")))
        line += section.count("\n")
    if zones and not curves:
        raise reading.refusal(
            "it holds single FIDs only. Open a file with a relaxation experiment."
        )
    return reading.each(curves, _read_zone)


def _read_zone(
    reading: Reading, zone: int, values: dict[str, str], data: str, line: int
) -> Measurement:
    header = Parameters(reading, "its header", values)
    is_version_1 = not (header.text("VERSION") or header.text("T1MAX")) or bool(header.text("BGRD"))
    blocks, size = header.count("NBLK"), header.count("BS")
    rows = whole_matrix(reading, "the file", data, line)
    if rows.shape[0] != blocks * size or rows.shape[1] < 2:
        raise reading.damage(
            f"it has {rows.shape[0]:,} rows of {rows.shape[1]} numbers instead of {blocks} blocks "
            f"of {size} complex points: the file is cut off or damaged"
        )
    if is_version_1 and rows.shape[1] > 2:  # CPMG detection puts a time column first
        rows = rows[:, 1:]
    axis = _delays_1(header, blocks) if is_version_1 else _delays_2(header)
    reading.check_list("its rule for the delays", axis.values.size, blocks)
    field = header.number("BRLX", "BR")
    magnitudes = _magnitudes(header, (rows[:, 0] + 1j * rows[:, 1]).reshape(blocks, size))
    fids = fids_of(reading, magnitudes, (header.optional("DW") or 1) * 1e-6)
    name = f"{reading.path.stem} zone {zone}, {field:.3g} MHz"
    series = SeriesPosition("Field", field, "MHz")
    return assemble(reading, name, "t1-ffc", [axis], fids, parameters=values, series=series)


def _magnitudes(header: Parameters, fids: Array) -> Array:
    """The field is never switched quite alike twice, so the blocks share no phase or frequency.

    Only after an inversion pulse does the phase count: it gives each block its sign.
    """
    magnitudes = np.abs(fids)
    sequence = re.split(r"[/\\](?=[^/\\]*\.ssf)", header.text("SEQUENCE"))[-1] or header.text("EXP")
    if not re.search(r"(?<![A-Z])IR", sequence.upper()):
        return magnitudes
    start = fids[:, : 1 + fids.shape[1] // 10]
    strongest = start[np.abs(start).sum(axis=1).argmax()]
    return magnitudes * np.where((start @ strongest.conj()).real < 0, -1, 1)[:, None]


def _delays_1(header: Parameters, blocks: int) -> Axis:
    varied = header.text("BACR").upper()
    if varied not in ("", "TAU"):
        raise header.reading.refusal(
            f"it steps {varied[:20]}, not the delay TAU. Open a relaxation experiment."
        )
    spacing, first, last, listed = map(header.text, ("BGRD", "BINI", "BEND", "BLST"))
    if spacing.upper() != "LIST":
        return Axis(_by_rule(header, spacing, first, last, str(blocks)), "s")
    if match := re.fullmatch(r"([^:;]+):([^:;]+); *(\w+):([^:;]+);?", listed):
        return Axis(_by_rule(header, match[3], match[1], match[2], match[4]), "s")
    return Axis(_listed(header, listed), "s")


def _delays_2(header: Parameters) -> Axis:
    rule = header.text("TAU").strip("[]{} ")
    parts = rule.split(":")
    return Axis(_by_rule(header, *parts) if len(parts) == 4 else _listed(header, rule), "us")


def _by_rule(header: Parameters, spacing: str, first: str, last: str, count: str) -> Array:
    spacing = spacing.strip().upper()
    points = _evaluate(header, count)
    if spacing not in _SPACINGS or points < 1:
        raise header.reading.damage(
            f"its rule for the delays ({spacing[:20]}, {points:g} steps) is damaged"
        )
    ends = _evaluate(header, first), _evaluate(header, last)
    return stepped(header.reading, *ends, int(points), _SPACINGS[spacing])


def _listed(header: Parameters, text: str) -> Array:
    return np.array([_evaluate(header, entry) for entry in re.split("[;,]", text.strip(";"))])


def _evaluate(header: Parameters, formula: str) -> float:
    """A number, or a product or quotient of numbers and parameters, such as (4*T1MX)."""
    parts = re.split(r"([*/])", "*" + re.sub(r"[()\s]", "", formula))
    result = 1.0
    for operator, word in zip(parts[1::2], parts[2::2], strict=True):
        value = to_number(word)
        value = header.optional(word) if value is None else value
        if value is None or (operator == "/" and value == 0) or abs(result) + abs(value) > 1e30:
            raise header.reading.damage(
                f"the delay {formula[:40]!r} in its header cannot be worked out"
            )
        result = result * value if operator == "*" else result / value
    return result
