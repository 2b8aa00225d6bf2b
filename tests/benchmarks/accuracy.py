"""The default inversion against Tikhonov's, on random distributions with a known truth.

    python tests/benchmarks/accuracy.py

The yardstick is non-negative Tikhonov on the same grid, with the weight that comes closest to the
truth: a choice that no user can make. These cases played no part in fitting the constants.
"""

import numpy as np

from upen_desktop import Settings, invert
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.validation.errors import relative_errors

CASES = {1: 200, 2: 12}


def random_case(rng, dimensions):
    """One to three peaks of 0.07 to 0.4 decades, between 3 ms and 0.5 s; SNR from 50 to 5000."""
    components = []
    for _ in range(rng.integers(1, 4)):
        t2, width = 10 ** rng.uniform(-2.5, -0.3), 0.07 * (0.4 / 0.07) ** rng.random()
        centre = (min(t2 * 10 ** rng.uniform(0, 1), 1.0), t2)[-dimensions:]
        tilt = rng.uniform(0, 0.8) * (dimensions - 1)
        components.append(Component(rng.uniform(0.2, 1), centre, (width,) * dimensions, tilt))
    echoes, delays = 4e-4 * np.arange(1, 6001), np.geomspace(3e-4, 8, 32)
    kind, axes = ("t2", [echoes]) if rng.random() < 2 / 3 else ("t1-ir", [delays])
    if dimensions == 2:
        kind, axes = "t1-t2", [delays, echoes]
    snr = 50 * 100 ** rng.random()
    return simulate(kind, axes, components, snr=snr, seed=rng.integers(2**31))


def error(measurement, **settings):
    return relative_errors(invert(measurement, Settings(**settings)), measurement.truth)[-1]


def best_tikhonov_error(measurement):
    best = np.inf
    for weight in np.geomspace(1e3, 1e-7, 21):
        found = error(measurement, method="tikhonov", tikhonov_weight=weight, efficiency=2)
        if found > 1.5 * best:
            break
        best = min(best, found)
    return best


def main():
    methods = {
        "GUPenMM, automatic": {},
        "GUPenMM, published": {"profile": "published"},
        "Tikhonov, GCV": {"method": "tikhonov"},
    }
    print(f"{'error over that of the best Tikhonov weight':<46}{'mean':>7}{'90 %':>7}{'worst':>7}")
    for dimensions, count in CASES.items():
        rng = np.random.default_rng(2026)
        cases = [random_case(rng, dimensions) for _ in range(count)]
        yardstick = np.array([best_tikhonov_error(case) for case in cases])
        for name, settings in methods.items():
            ratios = np.array([error(case, **settings) for case in cases]) / yardstick
            figures = np.exp(np.log(ratios).mean()), np.quantile(ratios, 0.9), ratios.max()
            title = f"{dimensions}D, {count} cases: {name}"
            print(f"{title:<46}" + "".join(f"{figure:>7.2f}" for figure in figures), flush=True)


if __name__ == "__main__":
    main()
