"""FIDs made from known lines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from upen_desktop.arrays import Array


class Resonance(NamedTuple):
    """A Lorentzian line, or a first-order multiplet of them."""

    shift: float  # ppm
    amplitude: float
    value: float  # its T1, T2 or D, in SI
    couplings: tuple[float, ...] = ()  # Hz, one for each coupled spin ½
    width: float = 1.5  # Hz, at half height


def fids_of_lines(
    lines: Sequence[Resonance], times: Array, frequency: float, carrier: float
) -> Array:
    """One FID a line. `frequency` is the spectrometer's in Hz, and `carrier` is in ppm."""
    return np.array(
        [
            line.amplitude
            * np.exp((2j * (line.shift - carrier) * 1e-6 * frequency - line.width) * np.pi * times)
            * np.cos(np.pi * np.outer(line.couplings, times)).prod(axis=0)
            for line in lines
        ]
    )
