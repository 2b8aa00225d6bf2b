"""New measurements from old ones: the average of repeats, and a sample less its blank."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.nmr.fids import Fids
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.kinds import INVERSION, kind_title
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.phasing import phased
from upen_desktop.nmr.units import format_quantity

_AXIS_TOLERANCE = 1e-3  # files round their times
_UNLIKE_REPEATS = 0.1  # a larger relative difference in amplitude is reported


def average(measurements: Sequence[Measurement]) -> Measurement:
    """The mean of repeats, each first turned to the phase of the first."""
    if len(measurements) < 2:
        raise DataError("Select at least two measurements to average.")
    parts, notices = _on_common_points(measurements)
    reference = next((part for part in parts if np.isrealobj(part.signal)), parts[0]).signal
    turns = [_turn(part.signal, reference) for part in parts]
    first, mean = parts[0], _weighted_sum(parts, [turn / len(parts) for turn in turns])

    sizes = [abs(np.vdot(mean.signal, part.signal)) for part in parts]
    if min(sizes) < (1 - _UNLIKE_REPEATS) * max(sizes):
        weak, strong = parts[np.argmin(sizes)], parts[np.argmax(sizes)]
        message = (
            f"The repeats differ: {weak.name} has {100 * min(sizes) / max(sizes):.0f} % of the "
            f"signal of {strong.name}. Check that they are one sample, at equal scans and gain."
        )
        notices.append(Finding("unlike-repeats", message, "check"))
    names = [part.name for part in parts]
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    stem = names[0][: len(list(shared))].rstrip("0123456789 _-.(") or first.name
    return replace(
        mean,
        name=f"{stem} (mean of {len(parts)})",
        parameters={**first.parameters, "Average of": ", ".join(names)},
        notices=(*first.notices, *notices),
        calibration=first.calibration if len({p.calibration for p in parts}) == 1 else None,
        series=first.series if len({part.series for part in parts}) == 1 else None,
    )


def subtract(measurement: Measurement, blank: Measurement) -> Measurement:
    """The sample's signal less that of a blank, measured with the same scans and gain."""
    if measurement is blank:
        raise DataError(f"{blank.name} cannot be its own blank. Choose another measurement.")
    (sample, empty), notices = _on_common_points([measurement, blank])
    if sample.modulus and INVERSION in sample.kernels:
        raise DataError(
            f"{sample.name}: a blank cannot be subtracted from the magnitude of an inversion "
            "recovery, whose sign is lost. Export signed or complex data."
        )
    if np.isrealobj(empty.signal):
        turns = [_own_turn(sample), 1.0]
    elif np.isrealobj(sample.signal) or _alike(empty.signal, sample.signal):
        turns = [1.0, _turn(empty.signal, sample.signal, centred=True)]
    else:  # noise, ringing or an offset has no phase of its own but the receiver's
        turns = [1.0, 1.0]
    return replace(
        _weighted_sum([sample, empty], [turns[0], -turns[1]]),
        name=f"{sample.name} − {empty.name}",
        parameters={**sample.parameters, "Blank": empty.name},
        notices=(*sample.notices, *notices),
        modulus=False,
    )


def padded_trains(times: Sequence[Array], trains: Sequence[Array]) -> tuple[Array, Array] | None:
    """The longest train's times, and a row for each, filled with NaN; None if times differ."""
    longest = max(times, key=len, default=np.empty(0))
    rows = np.full((len(trains), longest.size), np.nan, np.result_type(float, *trains))
    for row, own, train in zip(rows, times, trains, strict=True):
        if not np.allclose(own, longest[: own.size], _AXIS_TOLERANCE, 0):
            return None
        row[: own.size] = train
    return (longest, rows) if trains else None


def _turn(signal: Array, reference: Array, centred: bool = False) -> complex:
    """The phase factor that brings a complex signal closest to the reference."""
    if np.isrealobj(signal):
        return 1.0
    overlap = np.vdot(signal - signal.mean() if centred else signal, reference)
    return complex(np.exp(1j * np.angle(overlap)))


def _own_turn(measurement: Measurement) -> complex:
    """The phase factor that the inversion would choose."""
    if np.isrealobj(measurement.signal):
        return 1.0
    _, degrees = phased(measurement.signal, measurement.kernels)
    return complex(np.exp(-1j * np.radians(degrees)))


def _alike(first: Array, second: Array) -> bool:
    """Whether two signals vary together, more than noise would by chance."""
    first, second = first - first.mean(), second - second.mean()
    needed = min(0.5, 25 / first.size) * np.vdot(first, first).real * np.vdot(second, second).real
    return bool(abs(np.vdot(first, second)) ** 2 > needed)


def _weighted_sum(parts: Sequence[Measurement], factors: Sequence[complex]) -> Measurement:
    """Real if any part is real, since the others' imaginary noise would then be too small."""
    signal = np.sum([factor * part.signal for factor, part in zip(factors, parts, strict=True)], 0)
    is_complex = all(np.iscomplexobj(part.signal) for part in parts)
    fids = [part.fids for part in parts if part.fids is not None and part.line is None]
    variances = [
        np.abs(factor * part.uncertainty) ** 2
        for factor, part in zip(factors, parts, strict=True)
        if part.uncertainty is not None
    ]
    summed: Fids | None = None
    if len(fids) == len(parts) and len({(each.rows.shape, each.dwell) for each in fids}) == 1:
        rows = np.sum([factor * each.rows for factor, each in zip(factors, fids, strict=True)], 0)
        summed = replace(fids[0], rows=rows)
    lengths = [part.row_lengths for part in parts if part.row_lengths is not None]
    shortest = np.min(lengths, axis=0) if lengths else None
    if shortest is not None:
        signal = signal * (np.arange(signal.shape[1]) < shortest[:, None])
    return replace(
        parts[0],
        row_lengths=shortest,
        signal=signal if is_complex else signal.real,
        fids=summed,
        line=None,
        uncertainty=np.sqrt(np.sum(variances, 0)) if len(variances) == len(parts) else None,
        source="",
        checksum="",
        truth=None,
    )


def _on_common_points(
    measurements: Sequence[Measurement],
) -> tuple[list[Measurement], list[Finding]]:
    """Cut to the shortest train. Other timing is refused: interpolation would hide the noise."""
    first = measurements[0]
    for other in measurements[1:]:
        if other.kernels != first.kernels:
            raise DataError(
                f"{first.name} is {kind_title(first.kind)}, but {other.name} is "
                f"{kind_title(other.kind)}. Only measurements of one kind can be combined."
            )
        if other.modulus != first.modulus:
            raise DataError(
                f"Only one of {first.name} and {other.name} is a magnitude. Export both alike."
            )
        _check_axes(first, other)
    shape = np.min([each.signal.shape for each in measurements], axis=0)
    if all(each.signal.shape == tuple(shape) for each in measurements):
        return list(measurements), []
    parts = [_cut(each, tuple(map(slice, shape))) for each in measurements]
    kept = " × ".join(map(str, shape))
    message = f"The measurements differ in length, so only the first {kept} points were combined."
    return parts, [Finding("cut-to-common-points", message)]


def _cut(whole: Measurement, kept: tuple[slice, ...]) -> Measurement:
    lengths, uncertainty = whole.row_lengths, whole.uncertainty
    return replace(
        whole,
        axes=tuple(axis[part] for axis, part in zip(whole.axes, kept, strict=True)),
        signal=whole.signal[kept],
        uncertainty=None if uncertainty is None else uncertainty[kept],
        row_lengths=None if lengths is None else np.minimum(lengths[kept[0]], kept[-1].stop),
        fids=whole.fids and replace(whole.fids, rows=whole.fids.rows[kept[0]]),
    )


def _check_axes(first: Measurement, other: Measurement) -> None:
    for kernel, ours, theirs in zip(first.kernels, first.axes, other.axes, strict=True):
        size = min(ours.size, theirs.size)
        apart = ~np.isclose(ours[:size], theirs[:size], rtol=_AXIS_TOLERANCE, atol=0)
        if apart.any():
            point = int(np.argmax(apart))
            here, there = (format_quantity(a[point], kernel.axis_unit, 4) for a in (ours, theirs))
            raise DataError(
                f"Point {point + 1} of {first.name} is at {here}, but that of {other.name} is at "
                f"{there}. Combine only measurements with the same timing, and check their units."
            )
