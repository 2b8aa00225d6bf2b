"""The default inversion against Tikhonov's, on random distributions with a known truth.

    python -m tests.benchmarks.accuracy curves|maps

The yardstick is non-negative Tikhonov on the same grid, with the weight that comes closest to the
truth: a choice that no user can make. Curves come from the families of shapes.py, and are compared
at a resolution of 0.04 decade; maps come from map_shapes.py. None of these cases played a part in
fitting the constants.
"""

import sys

import numpy as np
from scipy import ndimage

from tests.benchmarks import map_shapes, shapes
from upen_desktop import Settings, invert
from upen_desktop.validation.errors import relative_errors

SETS = {"curves": (shapes, 30), "maps": (map_shapes, 6)}  # with the cases of each family
RESOLUTION = 0.04  # decades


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


def main(what):
    methods = {
        "GUPenMM, automatic": {},
        "GUPenMM, published": {"profile": "published"},
        "Tikhonov, GCV": {"method": "tikhonov"},
    }
    rng, (source, count), everything = np.random.default_rng(2026), SETS[what], []
    print("Error over that of the best Tikhonov weight: geometric mean, and 90th percentile")
    print(f"{'':<14}" + "".join(f"{name:>22}" for name in methods))
    for family in source.FAMILIES:
        cases = [source.measured(rng, family) for _ in range(count)]
        errors = [[error(case, **settings) for settings in methods.values()] for case in cases]
        everything.append(np.array(errors) / [[best_tikhonov_error(case)] for case in cases])
        show(family.__name__, everything[-1])
    show("all", np.concatenate(everything))


def show(title, ratios):
    figures = zip(
        np.exp(np.log(ratios).mean(axis=0)), np.quantile(ratios, 0.9, axis=0), strict=True
    )
    print(
        f"{title:<14}" + "".join(f"{mean:>15.2f}{high:>7.2f}" for mean, high in figures), flush=True
    )


if __name__ == "__main__":
    main(sys.argv[1])
