"""Faults that show in the numbers as written: zeros, a clipped receiver, unequal uncertainties."""

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.kinds import SOLID_LIQUID
from upen_desktop.nmr.preparation.faults.survey import Correction, Survey
from upen_desktop.nmr.units import counted, format_number, format_quantity

_UNEQUAL = 1.3  # uncertainties closer than this factor weigh alike
_SHORTEST_PLATEAU = 3
_KINK = 25.0  # times its scatter: how far the signal falls after a plateau, in as many points


def find_zeros(survey: Survey) -> Correction | None:
    """Noise leaves no measured point at exactly zero, unless the numbers are coarsely rounded."""
    used = survey.used
    signal = np.atleast_2d(among(survey.measurement.signal, used))
    zero = signal == 0
    if not zero.any():
        return None
    tails = np.array([_unmeasured_tail(row) for row in signal])
    tail = int(tails.min())
    columns = np.arange(signal.shape[1]) >= signal.shape[1] - tail
    if survey.measurement.fids is not None:
        columns |= zero[0]
    rows = tails > tail + max(signal.shape[1] // 100, 2)
    if min(np.sum(~columns), np.sum(~rows) if len(used) == 2 else np.inf) < MIN_AXIS_POINTS:
        return None
    parts, left_out = [], []
    if rows.any():
        parts.append(counted(int(rows.sum()), "row"))
        left_out.append((0, np.flatnonzero(used[0])[rows]))
    if columns.any():
        index = np.flatnonzero(used[-1])[columns]
        start = format_quantity(survey.axes[-1][index[0]], survey.kernels[-1].axis_unit)
        parts.append(f"{counted(index.size, 'point')} from {start} on")
        left_out.append((len(used) - 1, index))
    if not parts:
        return None
    seen = f"The data hold exact zeros, as after an aborted run: {' and '.join(parts)}."
    fault = Fault("aborted-run", "correct_zeros", seen, "They were left out.", 1.0)
    return Correction(fault, left_out=left_out)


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


def find_clipping(survey: Survey) -> Correction | None:
    """A level start that ends in a kink: no relaxation gives that, but the FID of a liquid does."""
    if not (survey.is_train and survey.is_dense) or survey.kernels[-1] is SOLID_LIQUID:
        return None
    signal = np.atleast_2d(among(survey.measurement.signal, survey.used))
    row = signal[np.abs(signal[:, :8]).sum(axis=1).argmax()]
    count = max(_plateau(channel, survey.tolerance) for channel in (row.real, row.imag))
    if not count:
        return None
    index = survey.curve.index[:count]
    end = format_quantity(survey.axes[-1][index[-1]], "s")
    seen = f"The first {count} echoes, up to {end}, are level: the receiver was clipped."
    advice = "The total is too low and the fast signal is lost. Measure again with less gain."
    return Correction(
        Fault("clipped", "", seen, advice, 1.0), left_out=[(survey.curve.axis, index)]
    )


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


def find_weights(survey: Survey) -> Correction | None:
    """In a map the uncertainties are taken as a factor for each row times one for each column."""
    stated = survey.measurement.uncertainty
    if stated is None:
        return None
    logs = np.log(stated)
    others = [tuple(m for m in range(logs.ndim) if m != n) for n in range(logs.ndim)]
    spreads = [np.exp(logs.mean(axis=other)) for other in others]
    range_ = np.prod([s[m].max() / s[m].min() for s, m in zip(spreads, survey.used, strict=True)])
    if range_ < _UNEQUAL:
        return None
    typical = [np.median(spread[mask]) for spread, mask in zip(spreads, survey.used, strict=True)]
    whose = "rows'" if survey.measurement.line else "file's"
    seen = f"The {whose} uncertainties differ by a factor of {format_number(range_, 2)}."
    fault = Fault("weighted", "weigh_points", seen, "Each point was weighted by its own.", 0.0)
    return Correction(fault, spreads=tuple(s / t for s, t in zip(spreads, typical, strict=True)))
