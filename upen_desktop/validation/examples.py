"""The Examples menu. Every example is simulated, and carries its truth."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import Fids, reduce_fids, with_default_reduction
from upen_desktop.nmr.lines import lines_finding
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.nmr.spectra.simulation import Resonance, fids_of_lines
from upen_desktop.nmr.units import format_quantity
from upen_desktop.validation.problems import SIGNALS, line_problem, map_problem
from upen_desktop.validation.study import meat_study

_SAMPLES, _MAPS, PAPER = "Simulated samples", "Simulated maps", "Test problems of the paper"


@dataclass(frozen=True)
class Example:
    title: str
    group: str
    make: Callable[[], Measurement | list[tuple[Measurement, dict[str, str]]]]  # or with columns
    settings: Settings = field(default_factory=Settings)


def _echoes(spacing: float, count: int) -> Array:
    return spacing * np.arange(1, count + 1)


def _sample(
    title: str, kind: str, axes: list[Array], peaks: list[Component], **how: Any
) -> Example:
    make = partial(simulate, kind, axes, peaks, name=f"{title} (simulated)", **how)
    return Example(title, _SAMPLES if len(axes) == 1 else _MAPS, make)


def _mixture() -> Measurement:
    """Like ethanol, a sugar and a polymer in heavy water, at 400 MHz."""
    ethanol, sugar, polymer, water = 1.0e-9, 4.4e-10, 7e-11, 1.9e-9
    lines = [
        Resonance(5.41, 1.5, sugar, (3.9,)),
        Resonance(4.79, 4, water, (), 2.5),
        Resonance(4.22, 1.5, sugar, (8.8,)),
        Resonance(4.05, 1.5, sugar, (8.6, 8.6)),
        Resonance(3.71, 9, polymer, (), 4),
        Resonance(3.58, 4, ethanol, (7.1, 7.1, 7.1)),
        Resonance(1.18, 6, ethanol, (7.1, 7.1)),
    ]
    b, dwell, frequency, carrier = np.geomspace(3e7, 4e10, 24), 2.5e-4, 400e6, 4.0
    times = (np.arange(4096) + 0.3) * dwell
    each = np.exp(0.9j) * fids_of_lines(lines, times, frequency, carrier)
    rows = np.exp(-np.outer(b, [line.value for line in lines])) @ each
    rows += 0.05 * np.random.default_rng(0).standard_normal((*rows.shape, 2)) @ [1, 1j]
    fids = with_default_reduction(Fids(rows, dwell, frequency=frequency, carrier_shift=carrier))
    truth = {f"True D at {line.shift} ppm": format_quantity(line.value, "m²/s") for line in lines}
    return Measurement(
        "Mixture DOSY (simulated)",
        "diffusion",
        (b,),
        reduce_fids(fids),
        parameters={"Origin": "simulated"} | truth,
        notices=tuple(filter(None, [lines_finding(fids)])),
        fids=fids,
    )


EXAMPLES: tuple[Example, ...] = (
    _sample(
        "Sandstone T2",
        "t2",
        [_echoes(2e-4, 10_000)],
        [Component(30, (0.006,), (0.25,)), Component(70, (0.12,), (0.2,))],
        snr=500,
    ),
    _sample(
        "Water and heavy oil T2",
        "t2",
        [_echoes(5e-4, 10_000)],
        [Component(70, (0.015,), (0.35,)), Component(30, (0.9,), (0.06,))],
        snr=1000,
    ),
    _sample(
        "Carbonate T1",
        "t1-ir",
        [np.geomspace(2e-4, 8, 48)],
        [Component(35, (0.02,), (0.25,)), Component(65, (0.6,), (0.2,))],
        snr=1000,
        efficiency=1.9,
    ),
    _sample(
        "Gel T1 by saturation",
        "t1-sr",
        [np.geomspace(2e-3, 10, 32)],
        [Component(100, (0.45,), (0.2,))],
        snr=400,
    ),
    _sample(
        "Emulsion diffusion",
        "diffusion",
        [np.geomspace(2e7, 2e11, 48)],
        [Component(40, (5e-11,), (0.2,)), Component(60, (2.3e-9,), (0.08,))],
        snr=1000,
    ),
    Example("Mixture DOSY", _SAMPLES, _mixture),
    Example("Meat study: groups and fat", _SAMPLES, meat_study),
    _sample(
        "Shale T1–T2",
        "t1-t2",
        [np.geomspace(2e-4, 5, 32), _echoes(2e-4, 4000)],
        [
            Component(30, (0.006, 0.003), (0.2, 0.2), 0.6),
            Component(25, (0.15, 0.008), (0.18, 0.18), 0.3),
            Component(45, (0.3, 0.12), (0.22, 0.22), 0.7),
        ],
        snr=1000,
        efficiency=1.9,
    ),
    _sample(
        "Exchange T2–T2",
        "t2-t2",
        [np.geomspace(5e-4, 1.5, 40), _echoes(5e-4, 3000)],
        [
            Component(38, (0.01, 0.01), (0.12, 0.12)),
            Component(46, (0.2, 0.2), (0.12, 0.12)),
            Component(8, (0.01, 0.2), (0.12, 0.12)),
            Component(8, (0.2, 0.01), (0.12, 0.12)),
        ],
        snr=2000,
    ),
    _sample(
        "Oil and water D–T2",
        "d-t2",
        [np.geomspace(2e7, 2e11, 24), _echoes(1e-3, 3000)],
        [
            Component(55, (2.3e-9, 0.3), (0.1, 0.22)),
            Component(45, (4e-11, 0.08), (0.22, 0.22), 0.7),
        ],
        snr=1000,
    ),
    *(
        Example(
            f"Test problem {name}, δ = {delta:g}",
            PAPER,
            partial(line_problem, name, delta),
            Settings(profile="published", tolerance=tolerance),
        )
        for delta, tolerance in ((0.01, None), (0.1, 1e-5))
        for name in SIGNALS
    ),
    Example("Test problem 2D", PAPER, map_problem, Settings(profile="published", efficiency=2.0)),
)
