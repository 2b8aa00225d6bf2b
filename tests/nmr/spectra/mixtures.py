"""Random spectra of many sorts, with their truth."""

from dataclasses import dataclass

import numpy as np

from tests.readers.samples import topspin
from upen_desktop.nmr.fids import Fids, reduce_fids, with_default_reduction
from upen_desktop.nmr.lines import lines_finding
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.spectra.simulation import Resonance, fids_of_lines

AXES = {
    "t1-ir": np.geomspace(0.01, 20, 14),
    "t2": np.geomspace(0.005, 5, 16),
    "diffusion": np.linspace(0.03, 1, 16) ** 2 * 6e9,
}
_VALUES = {"t1-ir": (0.2, 4), "t2": (0.08, 2), "diffusion": (1.5e-10, 2e-9)}


def curves(kind, values):
    """[row, line]"""
    axis, values = AXES[kind][:, None], np.asarray(values, float)
    if kind == "diffusion":
        return np.exp(-axis * values)
    return np.exp(-axis / values) if kind == "t2" else 1 - 1.9 * np.exp(-axis / values)


@dataclass(frozen=True)
class Sort:
    megahertz: float = 400
    ppm: float = 14  # the width of the spectrum
    points: int = 8192
    count: tuple[int, int] = (2, 9)
    widths: tuple[float, float] = (0.8, 4)  # Hz
    apart: float = 0.25  # ppm between lines, at least
    multiplets: bool = True
    snr: float = 500  # of the weakest line's height
    delay: float = 0.6  # points by which time zero is missed, at most
    gaussian: float = 0  # Hz of broadening by the shim, which is lopsided too
    wobble: float = 0  # the relative change of that broadening from row to row
    drift: float = 0  # Hz
    jitter: float = 0  # degrees
    spoilt: float = 0  # the relative error of the first three points
    solvent: float = 0  # the amplitude of one more line, in the middle
    suppressed: bool = False  # its phase and height then differ from row to row
    broad: float = 0  # Hz: the width of one more line


SORTS = {
    "plain": Sort(),
    "one line": Sort(count=(1, 2)),
    "crowded": Sort(count=(15, 25), apart=0.12, megahertz=600, points=16384),
    "benchtop": Sort(60, 80, 16384, (2, 6), (0.6, 2), 0.7),
    "close singlets": Sort(60, 40, 8192, (8, 12), (0.7, 1.5), 0.12, False),
    "weak": Sort(snr=12),
    "carbon": Sort(100, 240, 16384, (3, 12), (1, 5), 1, False, 15),
    "truncated": Sort(points=512, multiplets=False, apart=0.5),
    "wide lines": Sort(points=2048, widths=(20, 80), count=(2, 5), apart=1.2, multiplets=False),
    "poor shim": Sort(gaussian=5),
    "restless shim": Sort(gaussian=4, wobble=0.15),
    "dead time": Sort(delay=2.5),
    "first points": Sort(spoilt=0.3),
    "drift": Sort(60, 40, 8192, (2, 6), (0.6, 2), 0.7, drift=6, jitter=15),
    "strong solvent": Sort(solvent=1000),
    "suppressed": Sort(solvent=30, suppressed=True),
    "polymer": Sort(broad=80),
}


def recorded(kind, lines, sort=SORTS["plain"], seed=0):
    """The FIDs of these lines, with the faults of the sort. The carrier is at 5 ppm."""
    random, frequency = np.random.default_rng(seed), sort.megahertz * 1e6
    dwell, count = 1 / (sort.ppm * sort.megahertz), AXES[kind].size
    times = (np.arange(sort.points) + random.uniform(-min(sort.delay, 1), sort.delay)) * dwell
    each = fids_of_lines(lines, times, frequency, 5)
    rows = curves(kind, [line.value for line in lines]) @ each
    if sort.suppressed:
        rest = fids_of_lines([Resonance(5, sort.solvent, 0, (), 8)], times, frequency, 5)
        rows += (random.normal(size=(count, 2)) @ [1, 1j])[:, None] * rest
    shim = np.pi * sort.gaussian * np.outer(random.normal(1, sort.wobble, count), times)
    rows *= np.exp(-(shim**2) / 2.77) * (0.8 + 0.2 * np.exp(2j * shim))
    rows *= np.exp(2j * np.pi * np.outer(np.linspace(-0.5, 0.5, count) * sort.drift, times))
    rows *= np.exp(
        1j * np.radians(random.uniform(0, 360) + random.normal(0, sort.jitter, (count, 1)))
    )
    rows[:, :3] *= 1 + sort.spoilt * (random.normal(size=(3, 2)) @ [1, 1j])
    noise = np.abs(np.fft.fft(each)).max(axis=1).min() / np.sqrt(sort.points) / sort.snr
    rows += noise * (random.normal(size=(*rows.shape, 2)) @ [1, 1j])
    band = (-1e-6 * frequency, 1e-6 * frequency) if sort.suppressed else None
    return Fids(rows, dwell, frequency=frequency, carrier_shift=5, suppressed=band)


def measured(kind, fids):
    """As a reader makes it."""
    fids = with_default_reduction(fids)
    notices = tuple(filter(None, [lines_finding(fids)]))
    return Measurement(
        "mixture", kind, (AXES[kind],), reduce_fids(fids), notices=notices, fids=fids
    )


def topspin_mixture(folder, count=None):
    """A recovery: a quarter at 7.3 ppm with a T1 of 2 s, and the rest at 1.2 ppm with 0.2 s."""
    lines = [Resonance(7.3, 1, 2.0, (8,)), Resonance(1.2, 3, 0.2, (7, 7))]
    rows = 1e5 * recorded("t1-ir", lines, Sort(points=2048)).rows[:count]
    lists = {"vdlist": "".join(f"{delay:.6f}\n" for delay in AXES["t1-ir"][:count])}
    return topspin(folder, lists=lists, rows=rows, SW_h=5600, BF1=400, SFO1=400.002, O1=2000)


def mixture(sort, seed):
    """The kind, the lines and their FIDs."""
    random = np.random.default_rng([seed, 1])
    kind, half = list(AXES)[seed % 3], 4.5 if sort.megahertz != 100 else 90

    def among(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    shifts, wanted = [5.0] * bool(sort.solvent), random.integers(*sort.count)
    for shift in random.uniform(5 - half, 5 + half, 500):
        if len(shifts) < wanted + bool(sort.solvent) and all(
            abs(shift - s) > sort.apart for s in shifts
        ):
            shifts.append(shift)
    lines = [
        Resonance(
            shift,
            among(1, 9),
            among(*_VALUES[kind]),
            (random.uniform(2, 9),) * random.integers(4) * sort.multiplets,
            among(*sort.widths),
        )
        for shift in shifts
    ]
    if sort.solvent:
        lines[:1] = (
            [] if sort.suppressed else [lines[0]._replace(amplitude=sort.solvent, couplings=())]
        )
    if sort.broad:
        lines.append(Resonance(random.uniform(1, 9), 20, among(*_VALUES[kind]), (), sort.broad))
    return kind, lines, recorded(kind, lines, sort, seed)
