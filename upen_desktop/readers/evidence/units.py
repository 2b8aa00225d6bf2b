"""The unit of an axis whose file states none, by whether a sample could have the result."""

import math
from typing import NamedTuple

from upen_desktop.nmr.kinds import Kernel
from upen_desktop.nmr.units import AXIS_UNITS, units_for
from upen_desktop.readers.evidence.course import Course
from upen_desktop.readers.options import GRADIENT_UNITS, UNIT_TITLES


class _Range(NamedTuple):
    """What is common, and over how many decades it grows rare on either side."""

    low: float
    high: float
    below: float
    above: float

    def against(self, value: float) -> float:
        under, over = (math.log10(max(value, 1e-300) / end) for end in (self.low, self.high))
        outside = max(-under / self.below, over / self.above, 0)
        return outside**2 / 2 + 0.01 * (under + over) ** 2


_RESULTS = {
    "T2": _Range(2e-3, 2.5, 0.7, 0.25),
    "T1": _Range(2e-2, 4, 0.5, 0.3),
    "D": _Range(1e-11, 2e-9, 1.0, 0.2),
}
_ECHO_SPACING = _Range(6e-5, 5e-3, 0.25, 0.7)
_OVER_T2 = {"T1": _Range(1, 30, 0.2, 0.7), "T2": _Range(0.5, 2, 0.5, 0.5)}  # in a 2D set
_SHAPES = {"inversion": "t1-ir", "saturation": "t1-sr", "field-cycling": "t1-ffc"}  # by kernel
_RARE_UNITS = {"us": 1.5}
_UNNAMED_POWER = 2.0  # b is often saved in a power of ten that has no name


class Scale(NamedTuple):
    """A key of AXIS_UNITS or GRADIENT_UNITS, and the factor that takes numbers to that unit."""

    unit: str
    factor: float = 1.0

    @property
    def in_si(self) -> float:
        return (AXIS_UNITS | GRADIENT_UNITS)[self.unit] * self.factor

    @property
    def title(self) -> str:
        return f"{self.factor:g} × " * (self.factor != 1) + UNIT_TITLES[self.unit]


def against_scales(
    course: Course, kernel: Kernel, factor: float | None, echoes: tuple[str, float] | None = None
) -> dict[Scale, float]:
    """`factor` is the user's. `echoes` are the unit of a 2D set's other axis, and its T2."""
    scales = {Scale(unit): _RARE_UNITS.get(unit, 0.0) for unit in units_for(kernel.axis_unit)}
    if kernel.quantity == "D" and not factor:
        scales |= {
            Scale("ms/um2", 10.0**n): _UNNAMED_POWER + abs(n) / 10 for n in (-2, -1, 1, 2, 3)
        }
    for scale in scales:
        in_si = scale.in_si * (factor or 1)
        result = result_of(course, kernel, in_si)
        scales[scale] += _RESULTS[kernel.quantity].against(result)
        if kernel.quantity == "T2":
            scales[scale] += min(_ECHO_SPACING.against(step * in_si) for step in course.spacings)
        if echoes and kernel.quantity in _OVER_T2:
            ratio = result / max(echoes[1], 1e-300)
            scales[scale] += _OVER_T2[kernel.quantity].against(ratio)
            scales[scale] += 1.5 * (scale.unit != echoes[0])
    return scales


def result_of(course: Course, kernel: Kernel, in_si: float) -> float:
    """A rough T1, T2 or D, if this factor takes the axis to SI."""
    time = course.shape(_SHAPES.get(kernel.name, "t2")).time * in_si
    return 1 / max(time, 1e-300) if kernel.quantity == "D" else time
