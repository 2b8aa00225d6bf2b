"""Simulated cores, before and after draining."""

import numpy as np

from upen_desktop.nmr.measurement import Measurement

ECHOES = 2e-4 * np.arange(1, 8001)
_T2 = np.geomspace(1e-4, 10, 300)


def core_pair(seed, snr=500):
    """Two measurements, the true cutoff and the true Swirr. The saturated total is 100."""
    dice, logs = np.random.default_rng(seed), np.log10(_T2)
    centres, widths = (
        (dice.uniform(-2.3, -1.7), dice.uniform(-1.2, -0.6)),
        dice.uniform(0.25, 0.4, 2),
    )
    full = sum(
        share * np.exp(-0.5 * ((logs - centre) / width) ** 2) / width
        for share, centre, width in zip(dice.uniform(0.3, 0.7, 2), centres, widths, strict=True)
    )
    full *= 100 / full.sum()
    left = full / (1 + (_T2 / 10 ** dice.uniform(-1.9, -1.0)) ** 3)
    cutoff = 10 ** np.interp(left.sum(), np.cumsum(full) - full / 2, logs)
    kernel = np.exp(-np.minimum(ECHOES[:, None] / _T2, 100))
    saturated, desaturated = (
        Measurement(name, "t2", (ECHOES,), kernel @ part + dice.normal(0, 100 / snr, ECHOES.size))
        for name, part in (("saturated", full), ("desaturated", left))
    )
    return saturated, desaturated, cutoff, left.sum() / 100
