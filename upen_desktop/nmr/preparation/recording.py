"""Faults that show in the numbers as written: zeros, a clipped receiver, unequal uncertainties."""

from collections.abc import Iterator

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.kinds import SOLID_LIQUID
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.noise import rough_noise
from upen_desktop.nmr.preparation.prepared import Correction, Prepared
from upen_desktop.nmr.units import counted, format_number, format_quantity

_UNEQUAL = 1.3  # uncertainties closer than this factor weigh alike
_SHORTEST_PLATEAU = 3
_KINK = 25.0  # times its scatter: how far the signal falls after a plateau, in as many points


def zeros(measurement: Measurement, used: tuple[Array, ...]) -> Iterator[Correction]:
    """Noise leaves no measured point at exactly zero, unless the numbers are coarsely rounded."""
    signal = np.atleast_2d(among(measurement.signal, used))
    zero = signal == 0
    if not zero.any() or measurement.row_lengths is not None:
        return
    tails = np.array([_unmeasured_tail(row) for row in signal])
    tail = int(tails.min())
    columns = np.arange(signal.shape[1]) >= signal.shape[1] - tail
    if measurement.fids is not None:
        columns |= zero[0]
    rows = tails > tail + max(signal.shape[1] // 100, 2)
    if min(np.sum(~columns), np.sum(~rows) if len(used) == 2 else np.inf) < MIN_AXIS_POINTS:
        return
    parts, left_out = [], []
    if rows.any():
        parts.append(counted(int(rows.sum()), "row"))
        left_out.append((0, np.flatnonzero(used[0])[rows]))
    if columns.any():
        index = np.flatnonzero(used[-1])[columns]
        start = format_quantity(measurement.axes[-1][index[0]], measurement.kernels[-1].axis_unit)
        parts.append(f"{counted(index.size, 'point')} from {start} on")
        left_out.append((len(used) - 1, index))
    if not parts:
        return
    seen = f"The data hold exact zeros, as after an aborted run: {' and '.join(parts)}."
    fault = Fault("aborted-run", "correct_zeros", seen, "They were left out.", 1.0)
    yield Correction(fault, left_out=left_out)


def _unmeasured_tail(row: Array) -> int:
    """The number of zeros at the end, unless the signal has merely faded below the last digit."""
    measured = np.flatnonzero(row)
    if not measured.size:
        return row.size
    length = row.size - 1 - measured[-1]
    before = np.abs(row[: measured[-1] + 1])
    # Zeros among the last values show rounding, or negative noise cut off.
    by_chance = np.mean(before[-32:][1:] == 0) ** length > 1e-6 if before.size > 1 else False
    faded = before[-1] == before[measured].min() and before[-1] < 0.01 * before.max()
    return 0 if by_chance or (faded and np.isrealobj(row)) else int(length)


def clipping(prepared: Prepared, recorded: Array) -> Iterator[Correction]:
    """A level start that ends in a kink: no relaxation gives that, but the FID of a liquid does."""
    if not (prepared.is_train and prepared.is_dense) or prepared.kernels[-1] is SOLID_LIQUID:
        return
    signal = np.atleast_2d(among(recorded, prepared.used))
    row = signal[np.abs(signal[:, :8]).sum(axis=1).argmax()]
    noise = max(rough_noise(row.real), 3e-4 * prepared.size)
    if count := max(_plateau(channel, noise) for channel in (row.real, row.imag)):
        end = format_quantity(prepared.axes[-1][prepared.used[-1]][count - 1], "s")
        seen = f"The first {count} echoes, up to {end}, are level: the receiver was clipped."
        advice = "The total is too low and the fast signal is lost. Measure again with less gain."
        yield Correction(Fault("clipped", "", seen, advice, 1.0))


def _plateau(values: Array, noise: float) -> int:
    """The number of first points that are held at the largest value."""
    values = values * np.sign(values[0])
    if values[0] < max(20 * noise, values.max() - 6 * noise):
        return 0
    tied = int(np.argmin(values == values[0]))
    if tied >= _SHORTEST_PLATEAU and np.unique(values[tied : 2 * tied + 8]).size >= tied + 6:
        return tied
    count = int(np.argmax(values < values[:_SHORTEST_PLATEAU].mean() - 4 * noise))
    if not _SHORTEST_PLATEAU < count < values.size / 2:
        return 0
    # A Gaussian also starts level, but falls only by three times its first drop in that span.
    after = np.median(values[2 * count - 2 : 2 * count + 1])
    return count if values[:count].mean() - after > _KINK * noise else 0


def uncertainties(measurement: Measurement, used: tuple[Array, ...]) -> Iterator[Correction]:
    """In a map the uncertainties are taken as a factor for each row times one for each column."""
    stated = measurement.uncertainty
    if stated is None:
        return
    logs = np.log(stated)
    others = [tuple(m for m in range(logs.ndim) if m != n) for n in range(logs.ndim)]
    spreads = [np.exp(logs.mean(axis=other)) for other in others]
    range_ = np.prod([s[m].max() / s[m].min() for s, m in zip(spreads, used, strict=True)])
    if range_ < _UNEQUAL:
        return
    typical = [np.median(spread[mask]) for spread, mask in zip(spreads, used, strict=True)]
    whose = "rows'" if measurement.line else "file's"
    seen = f"The {whose} uncertainties differ by a factor of {format_number(range_, 2)}."
    fault = Fault("weighted", "weigh_points", seen, "Each point was weighted by its own.", 0.0)
    yield Correction(fault, spreads=tuple(s / t for s, t in zip(spreads, typical, strict=True)))
