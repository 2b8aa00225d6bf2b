"""Random true maps of six families, and their measurement.

A family takes a random generator, and gives a kind and an amplitude per bin, in any scale.
"""

import numpy as np

from tests.benchmarks.shapes import log_uniform
from upen_desktop.nmr.forward import Forward
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.measurement import Measurement, Truth

LOGS = np.arange(-3.6, 1, 0.02)
FIRST, SECOND = np.meshgrid(LOGS, LOGS, indexing="ij")
DIFFUSION_SHIFT = -8.3  # decades, from LOGS to D


def bell(distance, width):
    return np.exp(-np.minimum((distance / width) ** 2 / 2, 200))


def whole(shape):
    return shape / shape.sum()


def spot(first, second, width):
    return whole(bell(FIRST - first, width) * bell(SECOND - second, width))


def band(random, course):
    """A peak with a tail towards short T2, whose first coordinate follows `course`."""
    summit, width = random.uniform(-1.4, -0.9), random.uniform(0.15, 0.25)
    along = bell(SECOND - summit, np.where(summit > SECOND, 2.2 * width, width))
    return whole(along * bell(FIRST - course, random.uniform(0.06, 0.15)))


def spots(random):
    places = random.uniform(-2.4, -0.7, random.integers(1, 4))
    return "t1-t2", sum(
        random.uniform(0.2, 1)
        * spot(at + 0.7 * random.random(), at, log_uniform(random, 0.08, 0.3))
        for at in places
    )


def ridge(random):
    """Pores of many sizes, with one ratio T1/T2."""
    return "t1-t2", band(random, SECOND + random.uniform(0.1, 0.6))


def bent_ridge(random):
    """T1 levels off at short T2, as in clay."""
    floor = 10 ** random.uniform(-1.7, -1.2)
    return "t1-t2", band(random, np.log10(1.5 * 10**SECOND + floor))


def pores_and_bulk(random):
    at = random.uniform(-0.35, -0.15)
    return "t1-t2", ridge(random)[1] + random.uniform(0.2, 1) * spot(at + 0.05, at, 0.06)


def exchange(random):
    fast, slow = random.uniform(-2.3, -1.8), random.uniform(-1.0, -0.5)
    width, share = random.uniform(0.08, 0.16), random.uniform(0.3, 0.7)
    staying = share * spot(fast, fast, width) + (1 - share) * spot(slow, slow, width)
    moving = spot(fast, slow, width) + spot(slow, fast, width)
    return "t2-t2", staying + random.uniform(0.03, 0.12) * moving


def oil_and_water(random):
    """Water has one D at every T2; that of oil rises with its T2."""
    water, oil = band(random, -0.35), band(random, SECOND - random.uniform(0.2, 0.6))
    return "d-t2", water + log_uniform(random, 0.4, 2) * oil


FAMILIES = (spots, ridge, bent_ridge, pores_and_bulk, exchange, oil_and_water)


def measured(random, family):
    """32 trains of 6000 echoes, with a total of 1 and an SNR from 50 to 5000."""
    kind, amplitude = family(random)
    steps = {"t1-t2": (3e-4, 8), "t2-t2": (4e-4, 2.4), "d-t2": (2e7, 5e11)}[kind]
    axes = np.geomspace(*steps, 32), 4e-4 * np.arange(1, 6001)
    grid = 10 ** (LOGS + DIFFUSION_SHIFT * (kind == "d-t2")), 10**LOGS
    forward = Forward.on(kernels_of(kind), [axis[:, None] for axis in axes], 1.0)
    signal = forward.signal(grid, whole(amplitude), None)
    noise = random.standard_normal(signal.shape) / log_uniform(random, 50, 5000)
    truth = Truth(grid, whole(amplitude), float(np.linalg.norm(noise)))
    return Measurement(family.__name__, kind, axes, signal + noise, truth=truth)
