"""Random true distributions of ten families, and the acquisitions that they are measured with.

A family takes a random generator, and gives an amplitude per bin of GRID, in any scale.
"""

import numpy as np
from scipy import ndimage

from upen_desktop.nmr.forward import Forward
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.measurement import Measurement, Truth

STEP = 0.005  # decades
LOGS = np.arange(-4.5, 1.5, STEP)
GRID = 10**LOGS


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def normal(centre, width):
    shape = np.exp(-np.minimum(((LOGS - centre) / width) ** 2 / 2, 200))
    return shape / shape.sum()


def softened(shape, decades):
    shape = ndimage.gaussian_filter1d(shape.astype(float), decades / STEP)
    return shape / shape.sum()


def liquid(random):
    return normal(random.uniform(-2.2, -0.2), log_uniform(random, 0.008, 0.04))


def emulsion(random):
    """Two liquids, a factor of 3 to 30 apart."""
    slow, share = random.uniform(-1, -0.2), random.uniform(0.15, 0.85)
    fast = normal(slow - random.uniform(0.5, 1.5), log_uniform(random, 0.01, 0.1))
    return share * normal(slow, log_uniform(random, 0.01, 0.05)) + (1 - share) * fast


def gel(random):
    """One log-normal peak, from narrow to very broad."""
    return normal(random.uniform(-1.9, -0.9), log_uniform(random, 0.06, 0.45))


def log_normals(random):
    return sum(
        random.uniform(0.2, 1) * normal(random.uniform(-2.4, -0.4), log_uniform(random, 0.07, 0.3))
        for _ in range(random.integers(2, 4))
    )


def polymer(random):
    """Rates with a gamma distribution."""
    order, rates = log_uniform(random, 2.5, 30), 10 ** random.uniform(-2.2, -1.2) / GRID
    return np.exp(np.maximum(order * (np.log(rates) - rates + 1), -200))


def tissue(random):
    """A main peak with a small fast neighbour, and sometimes a little free water."""
    main = random.uniform(-1.6, -1.0)
    shape = normal(main, log_uniform(random, 0.04, 0.14))
    shape += random.uniform(0.04, 0.2) * normal(main - random.uniform(0.6, 1), 0.12)
    return shape + (random.random() < 0.5) * random.uniform(0.03, 0.1) * normal(main + 0.8, 0.05)


def sandstone(random):
    """A slow rise from short times, and a steep end."""
    end = random.uniform(-1.3, -0.4)
    rise = np.exp((LOGS - end) / random.uniform(0.25, 0.6)) * (end > LOGS) * (LOGS > -3)
    return softened(rise, log_uniform(random, 0.08, 0.22))


def carbonate(random):
    """Many overlapping pore classes."""
    centre = random.uniform(-1.8, -1.2)
    places = centre + np.clip(random.normal(0, 0.45, 7), -0.85, 0.85)
    return sum(random.uniform(0.2, 1) * normal(at, random.uniform(0.12, 0.25)) for at in places)


def plateau(random):
    """Flat, or a triangle."""
    distance = np.abs(LOGS - random.uniform(-1.9, -1.1)) / random.uniform(0.35, 0.85)
    shape = distance < 1 if random.random() < 0.5 else np.maximum(1 - distance, 0)
    return softened(shape, log_uniform(random, 0.04, 0.12))


def wet_powder(random):
    """Bulk water beside a peak with heavy wings."""
    centre, width = random.uniform(-2.1, -1.5), log_uniform(random, 0.12, 0.3)
    pores = (1 + ((LOGS - centre) / width) ** 2 / 3) ** -2 * (np.abs(LOGS - centre) < 1.1)
    bulk = normal(random.uniform(-0.6, -0.1), log_uniform(random, 0.01, 0.05))
    return pores / pores.sum() + log_uniform(random, 0.1, 1.5) * bulk


FAMILIES = (
    *(liquid, emulsion, gel, log_normals, polymer),
    *(tissue, sandstone, carbonate, plateau, wet_powder),
)


def acquisition(random):
    """A kind and its times: a CPMG train, one thinned to log-spaced points, or a recovery."""
    choice = random.random()
    if choice < 0.5:
        spacing = log_uniform(random, 1.5e-4, 6e-4)
        return "t2", spacing * np.arange(1, random.uniform(3, 5) / spacing)
    if choice < 0.7:
        return "t2", np.geomspace(2e-4, 5, random.integers(64, 257))
    return "t1-ir", np.geomspace(2e-4, 8, random.integers(16, 49))


def measured(random, family):
    """A measurement with a total of 1 and an SNR from 50 to 5000, which carries its truth."""
    amplitude = family(random)
    amplitude = amplitude / amplitude.sum()
    kind, times = acquisition(random)
    signal = Forward.on(kernels_of(kind), [times[:, None]], 1.0).signal([GRID], amplitude, None)
    noise = random.standard_normal(times.size) / log_uniform(random, 50, 5000)
    truth = Truth((GRID,), amplitude, float(np.linalg.norm(noise)))
    return Measurement(family.__name__, kind, (times,), signal + noise, truth=truth)
