"""One phase for a whole set of complex data, with the sign that the physics asks for."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.kinds import FIELD_CYCLING, INVERSION, Kernel


def unsigned_angle(signal: Array) -> float:
    """θ = ½ arg Σz², which leaves the sign open."""
    return float(np.angle(np.sum(signal * signal))) / 2


def phased(signal: Array, kernels: tuple[Kernel, ...]) -> tuple[Array, float]:
    """The signal turned onto the real axis, and the angle in degrees by which it was turned."""
    unit = signal / (np.abs(signal).max() or 1.0)
    angle = unsigned_angle(unit)
    if is_upside_down((unit * np.exp(-1j * angle)).real, kernels):
        angle += np.pi
    return signal * np.exp(-1j * angle), float((np.degrees(angle) + 180) % 360 - 180)


def is_upside_down(signal: Array, kernels: tuple[Kernel, ...]) -> bool:
    """Whether a decay starts negative, or an inversion recovery falls."""
    if kernels[0].matrix:
        return kernels[0].matrix.is_upside_down(signal)
    for kernel in kernels:
        count = len(signal)
        late = np.exp(np.arange(-count, 0) / max(count / 10, 2))
        if kernel is INVERSION:
            weights = late - late[::-1]
        elif kernel is FIELD_CYCLING:
            weights = np.ones(count)
        elif kernel.ideal_efficiency:
            weights = late
        else:
            # Each doubling of time counts alike, so a fast decay is seen; an offset mostly cancels.
            weights = 1 / np.arange(1, count + 1)
            weights -= 0.8 * weights.mean()
        signal = weights @ signal
    return bool(signal < 0)
