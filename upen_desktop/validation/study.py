"""A simulated study: minced meat in three treatments, with standards of known fat."""

import numpy as np

from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.simulation import Component, simulate

_SIGNAL_PER_GRAM = 100.0
# The treatment's T2 of held water, the share of free water, and each repeat's fat in per cent.
_TREATMENTS = {
    "Fresh": (0.044, 0.00, (5, 11, 17, 23)),
    "Chilled": (0.043, 0.04, (8, 14, 20, 13)),
    "Thawed": (0.036, 0.10, (10, 16, 19, 29)),
}
_STANDARDS = 7  # the first samples, whose fat was also extracted


def meat_study() -> list[tuple[Measurement, dict[str, str]]]:
    """Each sample with its own columns. Fat relaxes at 200 ms; fresh meat has no free water."""
    random = np.random.default_rng(1)
    samples: list[tuple[Measurement, dict[str, str]]] = []
    for treatment, (held, free, fats) in _TREATMENTS.items():
        for repeat, fat in enumerate(fats, 1):
            grams, scatter = random.uniform(1.8, 2.2), np.exp(0.02 * random.standard_normal(3))
            shares = np.array([0.05, 0.95 - fat / 100 - free, fat / 100, free * scatter[2] ** 4])
            pools = zip(shares, (0.0025, held * scatter[0], 0.2 * scatter[1], 1.2), strict=True)
            parts = [Component(_SIGNAL_PER_GRAM * grams * s, (t,), (0.06,)) for s, t in pools]
            echoes, name = 4e-4 * np.arange(1, 12_001), f"{treatment} (simulated) {repeat}"
            measured = simulate("t2", [echoes], parts, snr=3000, seed=len(samples), name=name)
            extracted = f"{fat + 0.25 * random.standard_normal():.1f}" * (len(samples) < _STANDARDS)
            samples.append((measured, {"Mass (g)": f"{grams:.3f}", "Fat (%)": extracted}))
    return samples
