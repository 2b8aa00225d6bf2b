"""Measurements made from a known distribution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.forward import Forward
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.measurement import Measurement, Truth

_POINTS = {1: 600, 2: 200}  # far finer than any grid the data are inverted on


class Component(NamedTuple):
    """A Gaussian in the logarithm of T1, T2 or D."""

    share: float
    centre: tuple[float, ...]  # SI, per axis
    width: tuple[float, ...]  # standard deviation in decades, per axis
    tilt: float = 0.0  # in 2D, the correlation between the axes


def mixture(grid: Sequence[Array], components: Sequence[Component]) -> Array:
    """Amplitude per bin."""
    amplitude = np.zeros([axis.size for axis in grid])
    for share, centre, width, tilt in components:
        distances = np.meshgrid(
            *(np.log10(a / c) / w for a, c, w in zip(grid, centre, width, strict=True)),
            indexing="ij",
        )
        exponent = sum(d**2 for d in distances) - 2 * tilt * np.prod(distances, axis=0)
        shape = np.exp(-np.minimum(exponent / (2 * (1 - tilt**2)), 100))
        amplitude += share * shape / shape.sum()
    return amplitude


def simulate(
    kind: str,
    axes: Sequence[Array],
    components: Sequence[Component],
    *,
    snr: float = 300.0,
    seed: int = 0,
    name: str = "Simulated",
    efficiency: float | None = None,
    grid: Sequence[Array] | None = None,
) -> Measurement:
    """The total amplitude is the sum of the shares; `snr` is that total over the noise."""
    axes = [np.sort(np.asarray(axis, float)) for axis in axes]
    if grid is None:
        grid = [
            np.geomspace(
                min(part.centre[n] / 10 ** (5 * part.width[n]) for part in components),
                max(part.centre[n] * 10 ** (5 * part.width[n]) for part in components),
                _POINTS[len(axes)],
            )
            for n in range(len(axes))
        ]
    amplitude = mixture(grid, components)
    forward = Forward.on(kernels_of(kind), [axis[:, None] for axis in axes], gain=1.0)
    signal = forward.signal(grid, amplitude, efficiency)
    noise = np.random.default_rng(seed).standard_normal(signal.shape) * amplitude.sum() / snr
    return Measurement(
        name,
        kind,
        tuple(axes),
        signal + noise,
        parameters={"Origin": "simulated"},
        truth=Truth(tuple(grid), amplitude, float(np.linalg.norm(noise))),
    )
