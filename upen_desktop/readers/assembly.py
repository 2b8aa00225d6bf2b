"""From a file's numbers to a measurement in SI, with the kind and units that are likeliest.

What the user says is obeyed, and so is a format's own field. All else is weighed, and is reported
as a guess unless the file states it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.nmr.fids import Fids, reduce_fids
from upen_desktop.nmr.kinds import DECAY, DIFFUSION, Kernel, kernels_of, kind_title
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.units import B_UNITS, TIME_UNITS, format_quantity, units_for
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence import kind as kinds
from upen_desktop.readers.evidence.course import Course, first_echoes
from upen_desktop.readers.evidence.kind import WITH_ECHOES
from upen_desktop.readers.evidence.units import Scale, against_scales, result_of
from upen_desktop.readers.evidence.weighing import STATED, TITLE, Offer, weigh
from upen_desktop.readers.evidence.words import ANY_RECOVERY, Clue
from upen_desktop.readers.options import UNIT_TITLES

LARGEST_VALUE = 1e100


class Axis(NamedTuple):
    """The numbers of an axis as a file has them, and their unit if the file states it."""

    values: Array
    unit: str | None = None
    usual_unit: str | None = None  # that of the format, where the file itself states none
    delays_of: str = ""  # the list's name, if a spin echo may have waited each value twice
    waits: int = 1  # how often it most likely did
    is_time: bool = False  # by its title, whatever the unit


def assemble(
    reading: Reading,
    name: str,
    kind: str | None,
    axes: Sequence[Axis],
    signal: Array | Fids,
    clues: Sequence[Clue] = (),
    like: Course | None = None,
    is_ragged: bool = False,
    **details: Any,
) -> Measurement:
    """`kind` is that of the format's own field, if it has one; `clues` are its other words.

    Curves that belong together get one kind and unit: those of the curve that they are `like`.
    In a 2D set that `is_ragged`, NaN fills the rows of the shorter trains.
    """
    if isinstance(signal, Fids):
        details["fids"], signal = signal, reduce_fids(signal)
    if is_ragged and not np.isfinite(signal).all():
        details["row_lengths"], signal = np.isfinite(signal).sum(axis=1), np.nan_to_num(signal)
        span = f"from {details['row_lengths'].min():,} to {signal.shape[1]:,}"
        reading.note("uneven-trains", f"Its trains have {span} echoes.")
    _check_values(reading, axes, signal)
    courses = courses_of([axis.values for axis in axes], signal)
    own = like if like and like.signal is signal else courses[0]
    courses[0] = like or own
    kind, stated = _kind(reading, kind, clues, axes, courses[0])
    kernels = kernels_of(kind)
    if len(kernels) != len(axes):
        raise reading.refusal(
            f"the data are {len(axes)}D, but the kind {kind} is {len(kernels)}D. "
            "Choose another kind."
        )
    scales, echoes = list[Scale](), None
    for number in reversed(range(len(axes))):
        scales.insert(0, _scale(reading, axes, kernels, number, courses[number], echoes))
        if number and kernels[number] == DECAY and not axes[0].unit:
            echoes = scales[0].unit, result_of(courses[1], DECAY, scales[0].in_si)
    in_si = [axis.values * scale.in_si for axis, scale in zip(axes, scales, strict=True)]
    in_si[0] = in_si[0] * _factor(reading, axes[0], kernels[0])
    if kind in ("t1-ir", "t1-t2") and np.isrealobj(signal) and own.shape("t1-ir").is_folded:
        details["modulus"] = True
        reading.note(
            "modulus-recovery",
            "The curve is V-shaped: an inversion recovery saved as a modulus. The points "
            "before its null are taken as negative.",
        )
    details |= {"units": tuple(scale.unit for scale in scales), "stated_quantity": stated}
    details["notices"] = tuple(reading.notices)
    try:
        found = Measurement(name, kind, tuple(in_si), signal, reading.source, **details)
    except DataError as error:
        raise reading.refusal(str(error).removeprefix(f"{reading.source}: ")) from None
    return found.with_notices(found.notices)


def courses_of(axes: Sequence[Array], signal: Array) -> list[Course]:
    """The signal along each axis: in a 2D set the first echoes, and the strongest train."""
    if not axes[1:]:
        return [Course(axes[0], signal)]
    starts = first_echoes(signal[:, np.argsort(axes[1])[: 1 + axes[1].size // 100]])
    return [Course(axes[0], starts), Course(axes[1], signal[np.abs(starts).argmax()])]


def _check_values(reading: Reading, axes: Sequence[Axis], signal: Array) -> None:
    reading.check_size(signal.size)
    if min(signal.shape) < MIN_AXIS_POINTS:
        raise reading.refusal(
            f"it has fewer than {MIN_AXIS_POINTS} points along an axis, too few for a "
            "distribution. Check that the file is complete."
        )
    for values in (signal, *(axis.values for axis in axes)):
        if not np.all(np.abs(values) < LARGEST_VALUE):
            raise reading.damage("some values are not numbers, or absurdly large")


def _kind(
    reading: Reading, field: str | None, clues: Sequence[Clue], axes: Sequence[Axis], course: Course
) -> tuple[str, str | None]:
    """With the quantity that the file states, if it does."""
    given, first, is_flat = reading.option("kind"), axes[0], not axes[1:]
    if not field and first.unit in B_UNITS:
        field = "diffusion" if is_flat else "d-t2"
    if field and field != ANY_RECOVERY:
        return given or field, kernels_of(field)[0].quantity
    own = [Clue((ANY_RECOVERY,), "The file", 10 * STATED)] if field else []
    clues = kinds.ranked([*own, *clues], reading.names, is_flat)
    stated = "T1 or T2" if first.unit in TIME_UNITS else None
    if given and not (clues and clues[0].stated):
        return given, stated
    unit = first.unit or reading.options.unit or first.usual_unit
    factor, offers = reading.options.axis_factor, []
    for each, surprise in kinds.against_kinds(course, clues, is_flat).items():
        kind, kernel = each if is_flat else WITH_ECHOES[each], kernels_of(each)[0]
        if not unit:
            rarity = min(against_scales(course, kernel, factor).values())
            surprise += min(rarity, TITLE) + TITLE * (first.is_time and kernel == DIFFUSION)
        if not unit or unit in units_for(kernel.axis_unit):
            outcome = kernel.quantity, course.shape(each).is_folded
            offers.append(Offer((each, kind), surprise, kind_title(kind), {"kind": kind}, outcome))
    each, kind = weigh(offers)[0].value if given else reading.weigh(offers)
    if clues and clues[0].stated and clues[0].names(each):
        stated = kernels_of(each)[0].quantity
    if given:
        return given, stated
    reason = kinds.reason_for(each, kind_title(kind), clues)
    reason = "" if unit in B_UNITS else reason
    if kind == "t2":
        scales = {Scale(unit): 0.0} if unit else against_scales(course, DECAY, factor)
        if course.starts_with_an_fid(min(scales, key=scales.__getitem__).in_si):
            kind = "fid-cpmg"
            reason = "The decay starts as an FID does, so its fastest part was taken as a solid's."
    return reading.guess("kind", kind, reason) if reason else kind, stated


def _scale(
    reading: Reading,
    axes: Sequence[Axis],
    kernels: Sequence[Kernel],
    number: int,
    course: Course,
    echoes: tuple[str, float] | None,
) -> Scale:
    axis, kernel = axes[number], kernels[number]
    allowed = units_for(kernel.axis_unit)
    option = "second_unit" if number else "unit"
    title = "b" if kernel == DIFFUSION else kernel.axis_title.lower()
    if axis.unit is not None and axis.unit in allowed:
        reading.settled(option, axis.unit, f"its {title} axis is in {UNIT_TITLES[axis.unit]}")
        return Scale(axis.unit)
    given = reading.option(option)
    if given is None and number and reading.options.unit in allowed:
        given = reading.option("unit")
    if given in allowed:
        return Scale(given)
    fits_second = number == 0 and given in units_for(kernels[-1].axis_unit) and not axes[-1].unit
    if given and not fits_second:
        raise reading.question(
            f"{UNIT_TITLES[given]} is no unit for the {title} axis. "
            f"Choose one of {', '.join(allowed)}, or another kind",
            option,
        )
    if axis.usual_unit in allowed:
        return Scale(str(axis.usual_unit))
    if kernel == DIFFUSION and not number:
        reading.option("axis_factor")
        _refuse_gradients(reading, course)
    factor, offers = 1.0 if number else reading.options.axis_factor, []
    for each, surprise in against_scales(course, kernel, factor, echoes).items():
        result = result_of(course, kernel, each.in_si * (factor or 1))
        about = f"{kernel.quantity} about {format_quantity(result, kernel.unit, 2)}"
        options = {option: each.unit} | ({"axis_factor": each.factor} if each.factor != 1 else {})
        offers.append(Offer(each, surprise, f"steps in {each.title} ({about})", options))
    scale = reading.weigh(offers)
    end = float(axis.values.max()) * scale.in_si
    told = (
        f"The file gives no unit for the {title} axis; {scale.title} was assumed, so that "
        f"it ends at {format_quantity(end, kernel.axis_unit)}."
    )
    reading.guess(option, scale.unit, told)
    if scale.factor != 1:
        reading.guess("axis_factor", scale.factor, "No sample has the D that a named unit gives.")
    return scale


def _refuse_gradients(reading: Reading, course: Course) -> None:
    """Along the gradient, not b, a signal falls as a Gaussian, which no distribution gives."""
    if reading.record.table is None or not reading.record.table.roles or course.axis.size < 8:
        return
    if course.misfit > 0.015 and Course(course.axis**2, course.signal).misfit < 0.4 * course.misfit:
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
    ways = {1.0: "the whole echo time", 2.0: "waited on both sides of the pulse"}
    # A name such as "hahn" says more for two waits than the lack of one says against them.
    offers = (
        Offer(n, axis.waits * (n != axis.waits), f"delays that are {way}", {"axis_factor": n})
        for n, way in ways.items()
    )
    factor = reading.weigh(offers)
    told = (
        f"A spin echo may wait its delay once or twice. Each value of {axis.delays_of} was taken "
        f"as {ways[factor]}: a factor of {factor:g}."
    )
    return reading.guess("axis_factor", factor, told)
