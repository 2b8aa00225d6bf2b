"""How often predictions and percentiles hold the truth, pools are matched, and repeats stand apart.

python -m tests.benchmarks.study [SEED]
"""

import sys

import numpy as np

from upen_desktop import Session, invert
from upen_desktop.analysis.significance import compare
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.quality.uncertainty import estimate_uncertainty
from upen_desktop.samples.pools import match_pools
from upen_desktop.study.calibrating import calibrate, calibrated

ECHOES = 4e-4 * np.arange(1, 4001)


def solved(random, parts, snr, **columns):
    seed = int(random.integers(2**31))
    measurement = simulate("t2", [ECHOES], parts, snr=snr, seed=seed, name=str(seed))
    return Session().add(measurement, invert(measurement), columns=columns)


def predictions(random, studies=100):
    """Six standards and six samples, through the whole inversion. Only the noise makes them err."""
    held = []
    for study in range(studies):
        fats = np.append(np.linspace(5, 30, 6), random.uniform(5, 30, 6))
        snr, entries = 10 ** random.uniform(2, 3), []
        for place, fat in enumerate(fats):
            parts = [Component(100 - fat, (0.03,), (0.1,)), Component(fat, (0.25,), (0.1,))]
            entry = solved(random, parts, snr, Fat=f"{fat:g}" * (place < 6))
            entries.append(entry.changed(cutoffs=(0.1,), bands=("Water", "Fat")))
        made = calibrate(entries, "Fat", "Fat: " + ("Share", "Amplitude")[study % 2], False)
        for entry, fat in zip(entries[6:], fats[6:], strict=True):
            low, high = calibrated(entry, made).quantities[0].interval
            held.append(low <= fat <= high)
    print(f"prediction intervals hold {np.mean(held):.3f} of {len(held)}")


def percentiles(random, count=200):
    held = []
    for _ in range(count):
        parts = [
            Component(random.uniform(0.2, 1), (10 ** random.uniform(-2.3, -0.7),), (width,))
            for width in random.uniform(0.05, 0.3, random.integers(1, 4))
        ]
        entry = solved(random, parts, 10 ** random.uniform(2, 3.3))
        entry = entry.changed(uncertainty=estimate_uncertainty(entry.result))
        (grid,), amplitude = entry.measurement.truth.grid, entry.measurement.truth.amplitude
        truths = np.interp([0.1, 0.5, 0.9], amplitude.cumsum() / amplitude.sum(), grid)
        found = [each.interval for each in entry.quantities if each.section == "percentile"]
        held.append(
            [low <= truth <= high for (low, high), truth in zip(found, truths, strict=True)]
        )
    print(f"percentiles' intervals hold {np.mean(held, axis=0).round(3)} of {count}")


def pools(random, studies=60):
    """Three treatments shift each pool by up to a factor of 1.6, and one may lack a pool."""
    right = []
    for _ in range(studies):
        size = random.integers(2, 4)
        logs = -2.6 + np.cumsum(random.uniform(0.7, 1.0, size)) - 0.7
        shares, snr = random.uniform(0.1, 1, size), 10 ** random.uniform(2.7, 3.5)
        entries, truths = [], []
        for treatment in range(3):
            own = shares * random.uniform(0.7, 1.3, size)
            own[random.integers(size)] *= treatment < 2 or random.random() < 0.5
            shifted = logs + random.uniform(-0.2, 0.2, size)
            for _ in range(3):
                times = 10 ** (shifted + random.normal(0, 0.02, size))
                parts = [Component(a, (t,), (0.08,)) for a, t in zip(own, times, strict=True) if a]
                entries.append(solved(random, parts, snr))
                truths.append(own / own.sum())
        pooled = match_pools([entry.quantities for entry in entries])[1]
        found = np.array([[q.value for q in numbers if q.key == "share"] for numbers in pooled])
        found = found[:, found.max(axis=0) > 0.03]
        right.append(found.shape[1] == size and np.abs(found - truths).max() < 0.05)
    print(f"every share is in its pool, to 5 % of the total, in {sum(right)} of {studies} studies")


def standing_apart(random, count=1000):
    for name, spreads, shift in (("alike", 1, 0), ("1 to 8", [1, 2, 4, 8], 0), ("8 SD off", 1, 8)):
        tables = random.standard_normal((count, 4, 4)) * np.reshape(spreads, (-1, 1))
        tables[:, 0, 0] += shift
        print(f"apart, {name}: {np.mean([bool(compare(list(t)).apart) for t in tables]):.3f}")


if __name__ == "__main__":
    for measure in (predictions, percentiles, pools, standing_apart):
        measure(np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 0))
