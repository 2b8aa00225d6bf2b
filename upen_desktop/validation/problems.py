"""The paper's test problems. It gives T1 exactly; the others are built to fit its descriptions."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.measurement import Measurement, Truth
from upen_desktop.nmr.settings import GridAxis
from upen_desktop.nmr.simulation import Component, simulate

_MAP_NOISE_NORM = 0.01
_MAP = (
    Component(0.45, (0.60, 0.25), (0.13, 0.13), 0.3),
    Component(0.35, (0.12, 0.035), (0.30, 0.33), 0.8),
    Component(0.20, (0.015, 0.005), (0.20, 0.20), 0.5),
)


def _heat() -> tuple[str, Array, Array]:
    """Hansen's `heat`, N = 100: one peak near the origin."""
    index = np.arange(1, 101)
    s = index / 5
    signal = np.select(
        [s < 2, s < 3, index <= 50],
        [3 * s**2 / 16, 0.75 + (s - 2) * (3 - s), 0.75 * np.exp(-2 * (s - 3))],
    )
    return "heat", index / 100, signal


def _line(x: Array, centre: float, width: float) -> Array:
    return np.exp(-np.minimum(0.5 * ((x - centre) / width) ** 2, 100))


def _mound(x: Array, centre: float, half_width: float) -> Array:
    return np.cos(np.pi / 2 * np.clip((x - centre) / half_width, -1, 1)) ** 2


def _two_peaks() -> tuple[str, Array, Array]:
    """Two narrow peaks over a flat area, and a smooth rounded area."""
    x = np.arange(1.0, 405)
    return "blur", x, _line(x, 70, 3) + 0.7 * _line(x, 130, 3) + 0.5 * _mound(x, 290, 80)


def _ramp() -> tuple[str, Array, Array]:
    """A smooth rounded feature, a narrow peak and a ramp."""
    x = np.arange(1.0, 505)
    ramp = np.interp(x, [320, 450, 451], [0, 0.6, 0])
    return "blur", x, 0.6 * _mound(x, 110, 80) + _line(x, 255, 3) + ramp


SIGNALS: dict[str, Callable[[], tuple[str, Array, Array]]] = {
    "T1": _heat,
    "T2": _two_peaks,
    "T3": _ramp,
}


def line_problem(name: str, delta: float = 0.01, seed: int = 0) -> Measurement:
    """b = y + δ‖y‖η, with y = Au* and η a random direction."""
    kind, axis, truth = SIGNALS[name]()
    clean = kernel_matrix(kernels_of(kind)[0], axis, axis) @ truth
    noise_norm = delta * float(np.linalg.norm(clean))
    direction = np.random.default_rng(seed).standard_normal(axis.size)
    return Measurement(
        f"Test problem {name}, δ = {delta:g} (simulated)",
        kind,
        (axis,),
        clean + noise_norm * direction / np.linalg.norm(direction),
        parameters={"Origin": "simulated"},
        truth=Truth((axis,), truth, noise_norm),
    )


def map_problem(seed: int = 0, points: int = 80, echoes: int = 2048) -> Measurement:
    """T1–T2 at the paper's size: 128 × 2048 data, an 80 × 80 map of sum 1, noise of norm 0.01."""
    axes = np.geomspace(1e-3, 3.0, 128), np.linspace(1 / echoes, 1.0, echoes)
    grid = tuple(GridAxis(float(axis[0]) / 4, float(axis[-1]) * 4, points) for axis in axes)
    measurement = simulate(
        "t1-t2",
        axes,
        _MAP,
        snr=np.sqrt(128 * echoes) / _MAP_NOISE_NORM,
        seed=seed,
        name="Test problem 2D (simulated)",
        grid=[np.geomspace(*axis) for axis in grid],
    )
    return replace(measurement, grid=grid)
