"""Simulated measurements, made from the closed form and not from the program's own kernels."""

import numpy as np

from upen_desktop import Measurement

ECHOES = 5e-4 * np.arange(1, 4001)
DELAYS = np.geomspace(5e-4, 8, 32)
B_VALUES = np.geomspace(1e7, 3e11, 32)
_SPREAD = np.linspace(-4, 4, 81)
_WEIGHTS = np.exp(-(_SPREAD**2) / 2) / np.exp(-(_SPREAD**2) / 2).sum()


def decay(times, centre, width=0.15):
    """The decay of a log-normal peak of area 1, whose log-mean is `centre`."""
    return np.exp(-times[:, None] / (centre * 10 ** (width * _SPREAD))) @ _WEIGHTS


def noisy(signal, sigma=1e-3, seed=0):
    return signal + sigma * np.random.default_rng(seed).standard_normal(signal.shape)


def curve(kind, axis, signal, **details):
    return Measurement("sample", kind, (axis,), signal, **details)


def two_peaks(sigma=1e-3, seed=0):
    """Total 1; 40 % at 10 ms and 60 % at 200 ms."""
    return curve(
        "t2", ECHOES, noisy(0.4 * decay(ECHOES, 0.01) + 0.6 * decay(ECHOES, 0.2), sigma, seed)
    )


TWO_PEAKS_LOG_MEAN = 0.01**0.4 * 0.2**0.6


def t1_t2(efficiency=2.0, offset=0.0, kind="t1-t2", sigma=2e-3):
    """Total 1; T1 = 300 ms and T2 = 40 ms."""
    signal = np.outer(1 - efficiency * decay(DELAYS, 0.3, 0.2), decay(ECHOES[:800], 0.04, 0.2))
    return Measurement("map", kind, (DELAYS, ECHOES[:800]), noisy(signal + offset, sigma))


def maxima(amplitude, prominence=0.03):
    from scipy.signal import find_peaks

    return find_peaks(np.pad(amplitude, 1), prominence=prominence * amplitude.max())[0] - 1
