"""The Fourier transform of FIDs, their noise, and the one spectrum that shows every line."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from upen_desktop.arrays import Array

FEWEST_POINTS = 96  # of an FID; fewer draw no spectrum
_LEAST_LENGTH = 256
_MOST_ZERO_FILLED = 1 << 15
_SHAPES = 3  # combinations of the rows that hold nearly all their signal


def point_noise(rows: Array) -> float:
    """The standard deviation of one point of an FID, in one channel."""
    count = rows.shape[1]
    # The shape that the rows share is signal; in what is left, lines are narrow and noise is broad.
    shared = _strongest(rows, 1)
    rest = (rows - shared.conj().T @ (shared @ rows)) * np.hanning(count + 2)[1:-1]
    power = np.abs(fft.fft(rest)) ** 2 / (0.375 * (count + 1)) * len(rows) / (len(rows) - 1)
    # The edges of the band are filtered, and quieter than where the signal is.
    density = np.median(power[:, np.abs(fft.fftfreq(count)) < 0.25]) / np.log(2)
    return float(np.sqrt(density / (2 if np.iscomplexobj(rows) else 1)))


def taper(rows: Array, noise: float) -> Array:
    """Weights that end the FIDs smoothly, soon after their last line has died.

    They start at 1, so that no line's area changes.
    """
    strongest, length = _strongest(rows, _SHAPES) @ rows, rows.shape[1]
    while length >= 2 * _LEAST_LENGTH:
        late = strongest[:, length // 4 : length]
        power = np.abs(fft.fft(late)) ** 2 / (2 * late.shape[1])
        if power.max() > (np.log(power.size) + 8) * noise**2:
            break
        length //= 2
    weights = np.cos(np.pi / 2 * np.arange(length) / length) ** 2
    weights[0] = 0.5  # the transform would count time zero twice
    return weights


def transformed(rows: Array, weights: Array) -> Array:
    """By ascending frequency, and so scaled that a line's real part sums to its amplitude."""
    half = weights.size if weights.size <= _MOST_ZERO_FILLED else weights.size // 2
    size = 2 * fft.next_fast_len(half + 1)
    return fft.fftshift(fft.fft(rows[..., : weights.size] * weights, size), -1) * (2 / size)


def slopes(spectra: Array) -> Array:
    """The derivative, in which a line no longer reaches its neighbours."""
    return np.roll(spectra, -1, -1) - np.roll(spectra, 1, -1)


def telling_weights(spectra: Array) -> Array:
    """A real combination of the rows, of length 1, in which all lines have one sign.

    In an inversion recovery the lines change sign at different rows, but they all rise together.
    """
    channels = np.hstack([spectra.real, spectra.imag])
    (weights,) = _strongest(channels, 1)
    weights *= np.sign(weights[np.abs(weights).argmax()])
    if weights.min() > -0.1 * weights.max():
        return weights
    (rising,) = _strongest(channels - channels.mean(axis=0), 1)
    return rising if rising @ weights > 0 else -rising


def noise_inflation(spectra: Array, noise: float) -> Array:
    """At each frequency, by what factor the rows scatter beyond `noise`, as by interference."""
    shared = _strongest(spectra, min(max(_SHAPES, len(spectra) // 2), 2 * _SHAPES))
    rest = spectra - shared.conj().T @ (shared @ spectra)
    power = np.sum(np.abs(rest) ** 2, axis=0) / (2 * max(len(spectra) - len(shared), 1))
    return np.sqrt(np.maximum(uniform_filter1d(power, 33) / noise**2, 1))


def _strongest(rows: Array, count: int) -> Array:
    """Orthonormal weights for the strongest combinations of the rows, by subspace iteration."""
    basis = np.random.default_rng(0).standard_normal((len(rows), count + 4))
    for _ in range(3):
        basis = np.linalg.qr(rows @ (basis.conj().T @ rows).conj().T).Q
    reduced = basis.conj().T @ rows
    return (basis @ np.linalg.eigh(reduced @ reduced.conj().T)[1][:, : -count - 1 : -1]).conj().T
