"""Settings, parameters and messages as the window words them, for its tables and reports."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from upen_desktop.nmr.kernel_matrix import KernelMatrix
from upen_desktop.nmr.kinds import Kernel
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import DECLARATIONS, Exclusion
from upen_desktop.nmr.units import format_quantity

_SWITCH = {True: "yes", False: "no"}
_FLAGS = re.compile(r" \((?:on the command line, )?--[a-z](?:'[^']*'|[^()'])*\)")
_PARAMETERS = {  # only those whose unit is the same for every instrument that has the name
    "Sequence": ("pulprog", "seqfil", "experiment", "macroname", "exp"),
    "Nucleus": ("nuc1", ".nucleus", "nucleus", "nuc", "tn"),
    "Frequency (MHz)": ("sfo1", "sfrq", "sf"),
    "Scans": ("ns", "nrscans", "nt", "scans"),
    "Receiver gain": ("rg", "rxgain", "gain"),
    "Solvent": ("solvent",),
    "Acquired": ("acquired",),
}


def without_flags(message: str) -> str:
    """A message names flags in brackets, which only the command line shows."""
    return _FLAGS.sub("", message)


def kernel_text(kernel: KernelMatrix) -> str:
    return f"{kernel.axis.size:,} × {kernel.grid.size} over {kernel.name}, {kernel.checksum[:12]}"


def axis_texts(measurement: Measurement) -> Iterator[tuple[str, str]]:
    for kernel, axis in zip(measurement.kernels, measurement.axes, strict=True):
        low, high = (format_quantity(end, kernel.axis_unit) for end in (axis[0], axis[-1]))
        yield kernel.axis_title, f"{axis.size:,} points, {low} to {high}"


def acquisition_texts(measurement: Measurement) -> Iterator[tuple[str, str]]:
    """The axes, and the parameters that every instrument has under a name of its own."""
    yield "Source", measurement.source or "no file"
    if measurement.kernel:
        yield "Kernel", kernel_text(measurement.kernel)
    yield from axis_texts(measurement)
    given = {
        name.rpartition(": ")[2].lstrip("$").lower(): value
        for name, value in measurement.parameters.items()
    }
    for title, names in _PARAMETERS.items():
        if value := next(filter(None, map(given.get, names)), None):
            yield title, value


def exclusion_texts(excluded: Iterable[Exclusion], kernels: Sequence[Kernel]) -> list[str]:
    return [
        " to ".join(format_quantity(end, kernels[axis].axis_unit, 4) for end in sorted({low, high}))
        for axis, low, high in excluded
        if axis < len(kernels)
    ]


def settings_texts(result: Result, also: Collection[str] = ()) -> Iterator[str]:
    """Those that are not at their default, but for the grid."""
    changed = result.settings.differences()
    for name, declared in DECLARATIONS.items():
        value = getattr(result.settings, name)
        unit = result.kernels[-1].axis_unit if declared.unit == "axis" else declared.unit
        if name == "grid" or not (name in changed or name in also):
            continue
        if declared.form == "exclusions":
            value = ", ".join(exclusion_texts(value, result.kernels))
        elif declared.form == "span":
            value = " to ".join(format_quantity(end, unit, 4) for end in value)
        elif declared.form == "number":
            value = format_quantity(value, unit, 4) if unit else f"{value:g}"
        elif declared.form in ("choice", "switch"):
            value = declared.choices[value] if declared.choices else _SWITCH[value]
        yield f"{declared.label}: {value}"
