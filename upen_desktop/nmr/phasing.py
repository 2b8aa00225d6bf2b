"""One phase for a whole set of complex data, with the sign that the physics asks for."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.kinds import FIELD_CYCLING, INVERSION, Kernel


def phased(signal: Array, kernels: tuple[Kernel, ...]) -> tuple[Array, float]:
    """The signal turned onto the real axis, and the angle in degrees by which it was turned."""
    unit = signal / (np.abs(signal).max() or 1.0)
    angle = np.angle(np.sum(unit * unit)) / 2  # θ = ½ arg Σz², which leaves the sign open
    if is_upside_down((unit * np.exp(-1j * angle)).real, kernels):
        angle += np.pi
    return signal * np.exp(-1j * angle), float((np.degrees(angle) + 180) % 360 - 180)


def is_upside_down(signal: Array, kernels: tuple[Kernel, ...]) -> bool:
    """Whether a decay starts negative, or an inversion recovery falls."""
    for kernel in kernels:
        count = len(signal)
        # Weights that favour the points with the most signal, whatever their spacing.
        early = np.exp(-np.arange(count) / max(count / 10, 2))
        if kernel is INVERSION:
            weights = early[::-1] - early
        elif kernel is FIELD_CYCLING:
            weights = np.ones(count)
        else:
            weights = early[::-1] if kernel.ideal_efficiency else early
        signal = weights @ signal
    return bool(signal < 0)
