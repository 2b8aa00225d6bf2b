"""Oxford Instruments GeoSpec: the text export of Green Imaging's software, 1D and 2D."""

import re
from typing import Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement, SeriesPosition
from upen_desktop.nmr.preparation.combine import padded_trains
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.words import ANY_RECOVERY
from upen_desktop.readers.files.probe import Signature
from upen_desktop.readers.files.text import to_number
from upen_desktop.readers.parameters import Parameters, key_values
from upen_desktop.readers.table.blocks import complete_rows

_KINDS = {3: "t2", 7: ANY_RECOVERY, 105: "diffusion", 106: ANY_RECOVERY, 108: "d-t2", 110: "t2-t2"}
_NO_CURVES = {4: "a saturation profile", 9: "an FID for porosity"}
_SPATIAL_T2 = 111

claims = Signature(r"(?:.*\n)*\[GITData]").claims


def read(reading: Reading) -> list[Measurement]:
    text = reading.text()
    found = re.search(r"^\s*?\[Data\].*\n", text, re.M)
    if found is None:
        raise reading.damage("it has no [Data] section: the file is cut off")
    header = Parameters(reading, "the header", _header(text[: found.start()]))
    test = int(header.optional("TestType") or 0)
    if test in _NO_CURVES:
        raise reading.refusal(
            f"it is {_NO_CURVES[test]} (TestType {test}), not a relaxation curve. Export a T1, T2 "
            "or diffusion test."
        )
    rows = complete_rows(reading, text[found.end() :], 3, text.count("\n", 0, found.end()) + 1)
    x, y = rows[:, 0], rows[:, 1]
    signal = rows[:, 2] + 1j * rows[:, 3] if rows.shape[1] > 3 else rows[:, 2]
    sizes = [to_number(size) or 1 for size in header.text("Results: Dimensions").split(",")]
    reading.check_count("points", float(np.prod(sizes)) if sizes[1:] else None, len(rows))
    calibration = header.optional("Results: Calibration")
    details: dict[str, Any] = {
        "parameters": header.values,
        "calibration": calibration if calibration and calibration > 0 else None,
    }
    name, kind = reading.path.stem, _KINDS.get(test)
    if test in (3, 7, 105) or np.unique(y).size < 2:
        axis = Axis(x, None if test == 105 else "ms")
        kind = kind if test < 106 else None
        return [assemble(reading, name, kind, [axis], signal, **details)]
    steps, times, matrix = _matrix(reading, x, y, signal)
    if test != _SPATIAL_T2:
        axes = [Axis(steps, None if kind == "d-t2" else "ms"), Axis(times, "ms")]
        return [assemble(reading, name, kind, axes, matrix, is_ragged=True, **details)]
    slices = []
    for position, train, known in zip(steps.tolist(), matrix, np.isfinite(matrix), strict=True):
        details["series"] = SeriesPosition("Position", position, "")
        own, axes = f"{name} {position:g}", [Axis(times[known], "ms")]
        slices.append(assemble(reading, own, "t2", axes, train[known], **details))
    return slices


def _header(text: str) -> dict[str, str]:
    """Keys repeat between sections, so each is prefixed with its section's name."""
    parts = re.split(r"^\s*?\[(.+)\].*$", re.sub(r"</?su[bp]>", "", text), flags=re.M)
    values: dict[str, str] = {}
    for section, body in zip(parts[1::2], parts[2::2], strict=True):
        prefix = "" if section == "GITData" else f"{section}: "
        own = key_values(re.sub(r"(^|\s)[;#].*", "", body, flags=re.M))
        values |= {prefix + key: value for key, value in own.items()}
    return values


def _matrix(reading: Reading, x: Array, y: Array, signal: Array) -> tuple[Array, Array, Array]:
    if np.mean(np.diff(x) == 0) > 0.5:  # the steps run fastest
        order = np.lexsort((x, y))
        x, y, signal = x[order], y[order], signal[order]
    starts = np.flatnonzero(np.diff(x, prepend=np.inf) < 0)
    trains = padded_trains(np.split(x, starts[1:]), np.split(signal, starts[1:]))
    if trains is None:
        raise reading.refusal(
            "its echo trains have different echo times, so they do not form a 2D set. Export "
            "them as separate T2 tests."
        )
    return y[starts], *trains
