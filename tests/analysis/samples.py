from dataclasses import replace

import numpy as np

from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.quality.assessment import assess

ECHOES = np.arange(1, 2001) * 1e-3
DELAYS = np.geomspace(2e-4, 5, 32)
TWO_PEAKS = [Component(0.4, (0.012,), (0.12,)), Component(0.6, (0.15,), (0.12,))]


def decay(components=TWO_PEAKS, **details):
    return simulate("t2", [ECHOES], components, **details)


def recovery(components=TWO_PEAKS, **details):
    return simulate("t1-ir", [DELAYS], components, **details)


def t1_t2_map(**details):
    parts = [Component(0.4, (0.04, 0.01), (0.15, 0.15)), Component(0.6, (0.4, 0.2), (0.15, 0.15))]
    return simulate("t1-t2", [DELAYS[::2], ECHOES[1::4]], parts, **details)


SMALL_MAP = Settings(grid=((1e-3, 5, 20), (2e-3, 3, 20)))


def plus(measurement, change):
    return replace(measurement, signal=measurement.signal + change)


def judged(measurement, settings=None):
    result = invert(measurement, settings)
    return result, assess(measurement, result)
