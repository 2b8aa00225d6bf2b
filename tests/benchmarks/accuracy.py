"""The default inversion against Tikhonov's, on random distributions with a known truth.

    python -m tests.benchmarks.accuracy

The yardstick is non-negative Tikhonov on the same grid, with the weight that comes closest to the
truth: a choice that no user can make. Curves come from the ten families of shapes.py, and are
compared at a resolution of 0.04 decade. These cases played no part in fitting the constants.
"""

import numpy as np
from scipy import ndimage

from tests.benchmarks import shapes
from upen_desktop import Settings, invert
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.validation.errors import relative_errors

CURVES, MAPS = 30, 12  # curves of each family
RESOLUTION = 0.04  # decades


def random_map(rng):
    """One to three peaks of 0.07 to 0.4 decades, between 3 ms and 0.5 s; SNR from 50 to 5000."""
    components = []
    for _ in range(rng.integers(1, 4)):
        t2, width = 10 ** rng.uniform(-2.5, -0.3), 0.07 * (0.4 / 0.07) ** rng.random()
        centre = min(t2 * 10 ** rng.uniform(0, 1), 1.0), t2
        components.append(Component(rng.uniform(0.2, 1), centre, (width,) * 2, rng.uniform(0, 0.8)))
    axes = [np.geomspace(3e-4, 8, 32), 4e-4 * np.arange(1, 6001)]
    snr = 50 * 100 ** rng.random()
    return simulate("t1-t2", axes, components, snr=snr, seed=rng.integers(2**31))


def error(measurement, **settings):
    result = invert(measurement, Settings(**settings))
    if len(result.grid) == 2:
        return relative_errors(result, measurement.truth)[-1]
    logs = np.log10(result.grid[0])
    found = np.interp(shapes.LOGS, logs, result.amplitude * shapes.STEP / (logs[1] - logs[0]), 0, 0)
    miss = found - measurement.truth.amplitude
    return np.linalg.norm(ndimage.gaussian_filter1d(miss, RESOLUTION / shapes.STEP))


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
    rng = np.random.default_rng(2026)
    groups = {
        family.__name__: [shapes.measured(rng, family) for _ in range(CURVES)]
        for family in shapes.FAMILIES
    } | {"maps": [random_map(rng) for _ in range(MAPS)]}
    print("Error over that of the best Tikhonov weight: geometric mean, and 90th percentile")
    print(f"{'':<14}" + "".join(f"{name:>22}" for name in methods))
    curves = []
    for title, cases in groups.items():
        errors = [[error(case, **settings) for settings in methods.values()] for case in cases]
        ratios = np.array(errors) / np.array([[best_tikhonov_error(case)] for case in cases])
        if title == "maps":
            show("all curves", np.concatenate(curves))
        curves.append(ratios)
        show(title, ratios)


def show(title, ratios):
    figures = zip(
        np.exp(np.log(ratios).mean(axis=0)), np.quantile(ratios, 0.9, axis=0), strict=True
    )
    print(
        f"{title:<14}" + "".join(f"{mean:>15.2f}{high:>7.2f}" for mean, high in figures), flush=True
    )


if __name__ == "__main__":
    main()
