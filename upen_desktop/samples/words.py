"""Settings as the window words them, for its tables and reports."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from upen_desktop.nmr.kinds import Kernel
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import DECLARATIONS, Exclusion
from upen_desktop.nmr.units import format_quantity

_SWITCH = {True: "yes", False: "no"}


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
        text = (
            declared.choices[value]
            if declared.choices
            else _SWITCH[value]
            if declared.form == "switch"
            else value
        )
        yield f"{declared.label}: {text}"
