"""Whatever the data and the settings: finite numbers or the project's own error."""

import numpy as np
import pytest

from upen_desktop import Measurement, Settings, UPenError, assess, invert
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.kinds import NMR_KINDS
from upen_desktop.nmr.settings import DECLARATIONS


def random_measurement(rng):
    dimensions = rng.choice([1, 1, 1, 2])
    kind = rng.choice([name for name, kernels in NMR_KINDS.items() if len(kernels) == dimensions])
    axes, signal = [], np.ones(())
    for kernel in NMR_KINDS[kind]:
        size = rng.choice([3, 4, 5, 9, 40, 300])
        axis = [
            np.linspace(0, 1, size),
            np.geomspace(1e-4, 1, size),
            np.linspace(0.99, 1, size),
            np.sort(rng.random(size)),
        ][rng.integers(4)]
        curve = kernel_matrix(kernel, axis, 10 ** rng.uniform(-3, 2, 2)) @ rng.random(2)
        axes.append(axis * 10.0 ** rng.integers(-6, 10))
        signal = np.multiply.outer(signal, curve)
    signal = signal + rng.choice([0, 1e-6, 1e-2, 3]) * rng.standard_normal(signal.shape)
    signal = (signal + rng.choice([0, 0, 0, 5])) * rng.choice([1, 1, -1, np.exp(2j)])
    return Measurement("random", str(kind), tuple(axes), signal * 10.0 ** rng.integers(-12, 13))


def random_settings(rng, measurement):
    size = np.abs(measurement.signal).max()
    numbers = {
        "smoothing": 10 ** rng.uniform(-2, 2),
        "gamma": 10 ** rng.uniform(-3, 6),
        "epsilon": 10 ** rng.uniform(-20, 3),
        "tikhonov_weight": 10 ** rng.uniform(-20, 20),
        "noise": size * 10 ** rng.uniform(-9, 3),
        "efficiency": rng.uniform(0.05, 3),
        "phase": rng.uniform(-180, 180),
        "fit_from": rng.choice(measurement.axes[-1]),
    }
    changes = {"max_iterations": 4, "bounds": np.sort(rng.uniform(-1, 1, 2)) * size}
    for name, declared in DECLARATIONS.items():
        if rng.random() < 0.2 and name != "solver":
            if declared.choices:
                changes[name] = str(rng.choice(list(declared.choices)))
            elif declared.form == "switch" or name in numbers:
                changes[name] = numbers.get(name, True)
    if len(measurement.axes) == 2 or rng.random() < 0.2:
        changes["grid"] = [
            (axis[-1] / 1e3, axis[-1] * 10 ** rng.uniform(-2, 4), rng.integers(8, 14))
            for axis in measurement.axes
        ]
    return Settings(**changes)


@pytest.mark.parametrize("seed", range(150))
def test_random_data_and_settings(seed):
    rng = np.random.default_rng(seed)
    measurement = random_measurement(rng)
    try:
        result = invert(measurement, random_settings(rng, measurement))
    except UPenError as error:
        assert str(error).endswith(".")
        return
    for values in (result.amplitude, result.weights, result.fit, result.noise):
        assert np.isfinite(values).all()
    assert assess(measurement, result).verdict in ("good", "check", "poor")
