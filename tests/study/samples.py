import numpy as np

from upen_desktop import Session, invert
from upen_desktop.nmr.simulation import Component, simulate

ECHOES = 5e-4 * np.arange(1, 2001)


def sample(name, pools, seed=0, **columns):
    """`pools` maps T2 to amplitude."""
    parts = [Component(amplitude, (time,), (0.07,)) for time, amplitude in pools.items()]
    measurement = simulate("t2", [ECHOES], parts, snr=2000, seed=seed, name=name)
    return Session().add(measurement, invert(measurement), columns=columns)


def fatty(name, fat, grams=2.0, seed=0, is_known=True):
    columns = {"Mass (g)": grams} | ({"Fat (%)": fat} if is_known else {})
    return sample(name, {0.02: (100 - fat) * grams, 0.2: fat * grams}, seed, **columns)
