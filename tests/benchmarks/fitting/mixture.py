"""The cases that the constants and the network are fitted on: every kind, grid and acquisition.

Shapes are random sums of random components, so that none of the benchmarks' families is in it as
such. A third of the cases have an instrument's faults, and as many an error that no term models.
"""

import numpy as np
from scipy import ndimage, signal

from tests.benchmarks.shapes import log_uniform
from upen_desktop.nmr.forward import Forward
from upen_desktop.nmr.grids import resolvable_range
from upen_desktop.nmr.kinds import DIFFUSION, kernels_of
from upen_desktop.nmr.measurement import Measurement, Truth
from upen_desktop.nmr.settings import Settings


def wavy(random, size, length):
    """A smooth random function of unit scatter, which changes over `length` points."""
    values = ndimage.gaussian_filter(random.standard_normal(size), length, mode="wrap")
    return values / values.std()


def component(random, logs, centre, width):
    x = (logs - centre) / width * random.choice([-1, 1], p=[0.3, 0.7])
    step, sort = logs[1] - logs[0], random.integers(9) if width > 0.06 else 0
    if sort == 2:  # lopsided
        x = x * np.where(x < 0, 1 / log_uniform(random, 1, 3), 1.3)
    shape = np.exp(-np.minimum(x**2 / 2, 200))
    if sort == 3:  # a slow rise and a steep end
        end = log_uniform(random, 0.8, 8)
        shape = np.exp(np.maximum(1.2 * x - np.exp(np.minimum(end * x, 5)) * 1.2 / end, -200))
    elif sort == 4:  # heavy wings
        shape = (1 + x**2 / 3) ** -random.uniform(1.5, 4)
    elif sort in (5, 6):  # from a box to a triangle, and sloping
        shape = np.clip((1 - np.abs(x) / 1.8) * log_uniform(random, 1, 30), 0, 1)
        shape = shape * np.maximum(1 + random.uniform(-0.5, 0.5) * x, 0)
        shape = ndimage.gaussian_filter1d(shape, log_uniform(random, 0.03, 0.15) / step)
    elif sort == 7:  # rough
        ripple = wavy(random, logs.size, log_uniform(random, 0.12, 0.4) / step)
        shape = shape * np.exp(random.uniform(0.3, 0.9) * ripple)
    return shape / shape.sum()


def profile(random, logs, fastest, slowest, fast):
    """One to four components, mostly where the data can see them."""
    count, span = random.choice(4, p=[0.42, 0.33, 0.19, 0.06]) + 1, slowest - fastest
    low, high = fastest + min(0.55, span / 4), slowest - min(0.6, span / 4)
    while True:
        centres = np.sort(random.uniform(low, high, count))
        if np.all(np.diff(centres) > min(0.45, span / 8)) or random.random() < 0.1:
            break
    are_lines, shape = random.random() < 0.22, 0
    for centre, share in zip(centres, 10 ** random.uniform(-1.1, 0, count), strict=True):
        room = min(centre - fastest + 0.2, slowest - centre + 0.2) / 2.2
        width = log_uniform(random, 0.07, 0.6 / count**0.4) if random.random() < 0.85 else 0
        width = log_uniform(random, 0.008, 0.07) if are_lines or not width else min(width, room)
        shape = shape + share * component(random, logs, centre, width)
    edge = random.random()
    if edge < fast + 0.03:  # signal that rests on the first points, or outlasts the last
        at = fastest + random.uniform(0.1, 0.8) if edge < fast else slowest - random.uniform(0, 0.5)
        extra = component(random, logs, at, log_uniform(random, 0.04, 0.15))
        shape = shape + log_uniform(random, 0.04, 0.5) * shape.sum() * extra
    shape = (
        shape
        * np.clip((logs - fastest + 0.1) / 0.3, 0, 1)
        * np.clip((slowest + 0.3 - logs) / 0.3, 0, 1)
    )
    return shape / shape.sum()


def acquisition(random):
    sort = random.choice(8, p=[0.42, 0.15, 0.05, 0.19, 0.05, 0.09, 0.03, 0.02])
    few = int(log_uniform(random, 8, 64))
    steps = np.geomspace(1, 10 ** random.uniform(2.2, 5.2), few + 4) * 1e-4
    train = np.arange(1, 10 ** random.triangular(1.7, 4.0, 4.4)) * 2e-4
    return [
        ("t2", train),
        (
            "t2",
            np.geomspace(1, 10 ** random.uniform(3, 5), int(log_uniform(random, 40, 400))) * 2e-4,
        ),
        ("t2", np.arange(1, few + 5) * 5e-3),
        ("t1-ir", steps),
        ("t1-sr", steps),
        (
            "diffusion",
            np.linspace(random.uniform(0.02, 0.1), 1, few) ** random.choice([1, 2]) * 1e10,
        ),
        ("t1-ffc", steps[-1] * np.geomspace(0.01, 1, 16)),
        (random.choice(["gauss", "fid-cpmg"]), train / 20),
    ][sort]


def limits(kernel, axis):
    """In the logarithm of a time: D is taken by its inverse."""
    ends = np.log10(resolvable_range(kernel, axis))
    return -ends[::-1] if kernel is DIFFUSION else ends


def spoilt(random, kind, axes, clean, noise):
    """With noise, and perhaps with faults and with an error of the model."""
    white, count = random.standard_normal(clean.shape), clean.shape[-1]
    is_train = kind.endswith("t2") and count > 50 and np.ptp(np.diff(axes[-1])) < 1e-9
    if random.random() < 0.3:
        size = log_uniform(random, 2e-4, 4e-3)
        places = np.log(axes[-1] / axes[-1][0]) / np.log(axes[-1][-1] / axes[-1][0]) * 99
        ripple = np.interp(places, np.arange(100), wavy(random, 100, random.uniform(2, 10)))
        by_row = random.standard_normal((*clean.shape[:-1], 1))
        clean = clean * (1 + size * ripple * (by_row if random.random() < 0.5 else 1))
        if clean.ndim == 2:  # as when the temperature changes from row to row
            slopes = np.gradient(clean, np.log(axes[-1]), axis=1)
            clean = clean * (1 + size * by_row) + 2 * size * slopes * random.permutation(by_row)
        elif not is_train:
            clean = clean * (1 + size * random.standard_normal(count))
    if is_train and random.random() < 0.45:
        gains = np.zeros(count)
        gains[:5] = [-1, 0.7, -0.1, 0.15, 0] + random.standard_normal(5) * [
            0.5,
            0.4,
            0.12,
            0.06,
            0.04,
        ]
        gains += random.normal(0, 0.2) * (-random.uniform(0.7, 0.98)) ** np.arange(count)
        clean = clean * (1 + log_uniform(random, 0.01, 0.12) * gains)
    if is_train and random.random() < 0.12:
        clean = clean - log_uniform(random, 0.003, 0.05)
    if is_train and random.random() < 0.1:
        carried = random.uniform(0.3, 0.85)
        white = signal.lfilter([np.sqrt(1 - carried**2)], [1, -carried], white)
    return clean + noise * white


def measured(random, kind, axes, logs, amplitude, snr):
    kernels = kernels_of(kind)
    grid = [10 ** (-x if k is DIFFUSION else x) for k, x in zip(kernels, logs, strict=True)]
    ideal = kernels[0].ideal_efficiency
    efficiency = ideal and ideal * (1 if random.random() < 0.5 else random.uniform(0.8, 1))
    clean = Forward.on(kernels, [a[:, None] for a in axes], 1.0).signal(grid, amplitude, efficiency)
    data = spoilt(random, kind, axes, clean, 1 / snr)
    return Measurement("", kind, tuple(axes), data, truth=Truth(tuple(grid), amplitude, 0.0))


def curve(random):
    """A measurement that carries its truth, and its settings."""
    kind, times = acquisition(random)
    kernel = kernels_of(kind)[0]
    fastest, slowest = limits(kernel, times)
    logs = np.arange(fastest - 0.2, slowest + 0.4, 0.005)
    snr = log_uniform(random, 25, 6000) if random.random() < 0.92 else log_uniform(random, 8, 1e5)
    snr *= 2 if times.size < 100 else 1
    amplitude = profile(random, logs, fastest, slowest, 0.3 if times.size > 400 else 0.08)
    found = measured(random, kind, [times], [logs], amplitude, snr)
    if random.random() < 0.8:
        return found, Settings()
    low, high = resolvable_range(kernel, times)
    ends = low / log_uniform(random, 1.3, 10), high * log_uniform(random, 2, 10)
    return found, Settings(grid=[(*ends, int(random.choice([64, 100, 128])))])


def map_(random):
    """Spots of any tilt, and ridges that are straight, slanted or bent."""
    kind = random.choice(["t1-t2", "t1sr-t2", "t2-t2", "d-t2"], p=[0.55, 0.08, 0.27, 0.1])
    echoes = np.arange(1, log_uniform(random, 800, 8000)) * 4e-4
    steps = np.geomspace(
        log_uniform(random, 2e-4, 1e-3),
        echoes[-1] * random.uniform(1.5, 5),
        int(log_uniform(random, 12, 64)),
    )
    steps = {"t2-t2": steps / 2, "d-t2": steps[3:] * 1e10}.get(kind, steps)
    ends = [limits(*each) for each in zip(kernels_of(kind), (steps, echoes), strict=True)]
    logs = [np.arange(low - 0.2, high + 0.4, 0.02) for low, high in ends]
    first, second = np.meshgrid(*logs, indexing="ij")
    shift, amplitude = 10.0 * (kind == "d-t2"), 0
    low, high = ends[1][0] + 0.6, ends[1][1] - 0.7
    for _ in range(random.choice(3, p=[0.35, 0.4, 0.25]) + 1):
        at = random.uniform(low, high)
        above = 0 if kind == "t2-t2" and random.random() < 0.75 else log_uniform(random, 0.08, 1.2)
        if random.random() < 0.4:
            along = component(random, logs[1], at, log_uniform(random, 0.15, 0.5))
            course = (
                second + above
                if random.random() < 0.65
                else at + above + (second - at) * random.uniform(0.2, 1.4)
            )
            if random.random() < 0.2:
                course = np.logaddexp(2.3 * course, 2.3 * (at + above)) / 2.3
            part = along * np.exp(
                -np.minimum(
                    ((first - shift - course) / log_uniform(random, 0.045, 0.18)) ** 2 / 2, 200
                )
            )
        else:
            width, tilt = (
                log_uniform(random, 0.04, 0.35),
                random.choice([0, random.uniform(-0.2, 0.85)]),
            )
            x = (first - shift - min(at + above, ends[0][1] - shift - 0.6)) / (
                width * log_uniform(random, 0.7, 1.5)
            )
            y = (second - at) / width
            part = np.exp(-np.minimum((x**2 + y**2 - 2 * tilt * x * y) / (2 - 2 * tilt**2), 200))
        amplitude = amplitude + log_uniform(random, 0.1, 1) * part / part.sum()
    for x, (fastest, slowest) in zip((first, second), ends, strict=True):
        amplitude = (
            amplitude
            * np.clip((x - fastest + 0.1) / 0.3, 0, 1)
            * np.clip((slowest - x) / 0.3, 0, 1)
        )
    snr = log_uniform(random, 30, 4000)
    return measured(
        random, kind, [steps, echoes], logs, amplitude / amplitude.sum(), snr
    ), Settings()
