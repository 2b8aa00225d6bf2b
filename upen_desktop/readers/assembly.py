"""From a file's numbers to a measurement in SI, by one order of evidence for every reader.

First counts what the user says, then what the file states, then the names of file and folder,
and last the data. Whatever comes from the last two is reported as a guess.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.nmr.kinds import DECAY, DIFFUSION, Kernel, kernels_of
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.units import AXIS_UNITS, format_quantity, units_for
from upen_desktop.readers.context import COPY_AGAIN, Reading
from upen_desktop.readers.evidence import fits, shapes
from upen_desktop.readers.evidence.kind import Clue, Course, likely_kind
from upen_desktop.readers.evidence.words import ANY_RECOVERY, kinds_in_words
from upen_desktop.readers.options import UNIT_TITLES

_LARGEST_VALUE = 1e100


class Axis(NamedTuple):
    """The numbers of an axis as a file has them, and their unit if the file states it."""

    values: Array
    unit: str | None = None
    usual_unit: str | None = None  # that of the format, where the file itself states none
    delays_of: str = ""  # the list's name, if a spin echo may have waited each value twice
    waits: int = 1  # how often it most likely did


def assemble(
    reading: Reading,
    name: str,
    kind: str | None,
    axes: Sequence[Axis],
    signal: Array,
    clues: Sequence[Clue] = (),
    like: Course | None = None,
    **details: Any,
) -> Measurement:
    """`kind` is that of the format's own field, if it has one; `clues` are its other words.

    Curves that belong together get one kind and unit: those of the curve that they are `like`.
    """
    _check_values(reading, axes, signal)
    course = course_of(reading, axes, signal)
    kind = reading.option("kind") or _kind(reading, kind, clues, like or course)
    kernels = kernels_of(kind)
    if len(kernels) != len(axes):
        raise reading.refusal(
            f"the data are {len(axes)}D, but the kind {kind} is {len(kernels)}D. "
            "Choose another kind."
        )
    units = [_unit(reading, axes, kernels, number, like or course) for number in range(len(axes))]
    in_si = [axis.values * AXIS_UNITS[unit] for axis, unit in zip(axes, units, strict=True)]
    in_si[0] = in_si[0] * _factor(reading, axes[0], kernels[0])
    if kind == "t1-ir" and course.is_folded:
        details["modulus"] = True
        reading.note(
            "modulus-recovery",
            "The curve is V-shaped: an inversion recovery saved as a modulus. The points "
            "before its null are taken as negative.",
        )
    try:
        return Measurement(
            name,
            kind,
            tuple(in_si),
            signal,
            source=reading.source,
            notices=tuple(reading.notices),
            units=tuple(units),
            **details,
        )
    except DataError as error:
        raise reading.refusal(str(error).removeprefix(f"{reading.source}: ")) from None


def course_of(reading: Reading, axes: Sequence[Axis], signal: Array) -> Course:
    first = axes[0]
    if axes[1:]:
        signal = shapes.first_echoes(signal[:, np.argsort(axes[1].values)])
    unit = first.unit or reading.options.unit or first.usual_unit
    return Course(first.values, signal, unit, is_flat=not axes[1:])


def _check_values(reading: Reading, axes: Sequence[Axis], signal: Array) -> None:
    reading.check_size(signal.size)
    if min(signal.shape) < MIN_AXIS_POINTS:
        raise reading.refusal(
            f"it has fewer than {MIN_AXIS_POINTS} points along an axis, too few for a "
            "distribution. Check that the file is complete."
        )
    for values in (signal, *(axis.values for axis in axes)):
        if not np.all(np.abs(values) < _LARGEST_VALUE):
            raise reading.refusal(f"some values are not numbers, or absurdly large. {COPY_AGAIN}")


def _kind(reading: Reading, stated: str | None, clues: Sequence[Clue], course: Course) -> str:
    if stated not in (None, ANY_RECOVERY):
        return str(stated)
    own = [Clue((ANY_RECOVERY,), "The file", stated=True)] if stated else []
    names = (Clue(kinds_in_words(name), f"The name {name}") for name in reading.names)
    kind, reason = likely_kind([*own, *clues, *names], course)
    if kind == "t2" and course.starts_with_an_fid:
        kind = "fid-cpmg"
        reason = "The decay starts as an FID does, so its fastest part was taken as a solid's."
    return reading.guess("kind", kind, reason) if reason else kind


def _unit(
    reading: Reading, axes: Sequence[Axis], kernels: Sequence[Kernel], number: int, like: Course
) -> str:
    axis, kernel = axes[number], kernels[number]
    allowed = units_for(kernel.axis_unit)
    option = "second_unit" if number else "unit"
    title = "b" if kernel == DIFFUSION else kernel.axis_title.lower()
    if axis.unit is not None and axis.unit in allowed:
        reading.settled(option, axis.unit, f"its {title} axis is in {UNIT_TITLES[axis.unit]}")
        return axis.unit
    given = reading.option(option)
    if given is None and number and reading.options.unit in allowed:
        given = reading.option("unit")
    if given in allowed:
        return str(given)
    fits_second = number == 0 and given in units_for(kernels[-1].axis_unit) and not axes[-1].unit
    if given and not fits_second:
        raise reading.question(
            f"{UNIT_TITLES[given]} is no unit for the {title} axis. "
            f"Choose one of {', '.join(allowed)}, or another kind",
            option,
        )
    if axis.usual_unit in allowed:
        return str(axis.usual_unit)
    if kernel == DIFFUSION and not number:
        reading.option("axis_factor")  # b is often saved in a power of ten that has no name
        _refuse_gradients(reading, like)
    unit = shapes.likely_unit(axis.values if number else like.axis, kernel)
    if not number and like.unit in allowed:
        unit = str(like.unit)
    end = format_quantity(float(axis.values.max()) * AXIS_UNITS[unit], kernel.axis_unit)
    return reading.guess(
        option,
        unit,
        f"The file gives no unit for the {title} axis; {UNIT_TITLES[unit]} was assumed, so "
        f"that it ends at {end}.",
    )


def _refuse_gradients(reading: Reading, course: Course) -> None:
    """Along the gradient, not b, a signal falls as a Gaussian, which no distribution gives."""
    if reading.record.table is None or not reading.record.table.roles or course.axis.size < 8:
        return
    as_b = fits.misfit(course.axis, course.signal)
    if as_b > 0.015 and fits.misfit(course.axis**2, course.signal) < 0.4 * as_b:
        raise reading.question(
            "the signal falls as it does along a gradient, not along b. Give that column the role "
            "gradient, or else give the unit of b",
            "columns",
            "unit",
        )


def _factor(reading: Reading, axis: Axis, kernel: Kernel) -> float:
    if reading.options.axis_factor:
        return float(reading.option("axis_factor"))
    if not axis.delays_of or kernel != DECAY:
        return 1.0
    taken = "the whole echo time" if axis.waits == 1 else "waited on both sides of the pulse"
    return reading.guess(
        "axis_factor",
        float(axis.waits),
        f"A spin echo may wait its delay once or twice. Each value of {axis.delays_of} was taken "
        f"as {taken}: a factor of {axis.waits}.",
    )
