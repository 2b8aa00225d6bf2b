"""GUPenMM's proposal for a curve, from a small trained network.

It sees the present distribution, its weights and what the data can resolve, and gives a factor on
each exact weight λ̂. It draws no distribution: every iterate is a penalized fit, and every proposal
has to pass the descent test. It works on a lattice of its own, so that any grid is alike to it.
"""

from functools import cache, lru_cache

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.bundled import bundled
from upen_desktop.nmr.inversion.model import Model
from upen_desktop.solver.evidence import inverse_of_one_plus
from upen_desktop.solver.upen import State

LATTICE_STEP = 0.04  # decades
DILATIONS = (1, 1, 2, 4, 8, 16, 1)  # of the convolutions, which each have three taps
LARGEST_FACTOR = 7.0  # as a logarithm
_TRAINED_STEPS = 7


class Proposer:
    """Gives ψ̃ for the penalties on the curvature and on the level."""

    def __init__(self, model: Model, balance: float, shares: list[float], smoothing: float) -> None:
        self._misfit, self._step = model.problem.misfit, model.design.area
        self._balance, self._shares = balance * min(smoothing, 1), np.array(shares)[:, None]
        # It has learned the best answer, and would undo the smoothing that a user adds.
        self._say, self._calls = max(smoothing, 1) ** -0.7, 0
        self._gather, self._spread = lattice(model.design.shape[0], self._step)
        self._resolved = resolved(self._misfit.operator.columns, self._step, model.errors.scatter)

    def __call__(self, state: State) -> Array:
        step, size, operator = self._step, state.unknowns.size, self._misfit.operator
        variance = state.unit / self._balance  # that of a datum, to these weights
        density = np.concatenate(([0.0], state.unknowns / step, [0.0]))
        pull = operator.adjoint(self._misfit.data - operator.apply(state.unknowns))
        psi, weights = (each[: 2 * size].reshape(2, size) for each in (state.psi, state.weights))
        units = np.array([[step**6], [step**2]])
        shares = self._shares * state.unit
        features = np.vstack([
            np.arcsinh(density[1:-1]),
            np.arcsinh(30 * density[1:-1]) / 3,
            np.arcsinh((density[2:] - density[:-2]) / (2 * step)) / 3,
            np.arcsinh(np.diff(density, 2) / (3 * step**2)) / 4,
            np.arcsinh(pull / variance / 10) / 2,
            np.log1p(operator.gram.diagonal() / variance) / 8 - 1.5,
            self._resolved,
            np.log(psi / units) / 6,
            np.log(weights * units / shares) / 6,
        ])  # fmt: skip
        factors = np.exp(self._say * self._spread @ _forward(self._gather @ features.T))
        # Beyond the iterations that it was trained for, its steps shrink, so that the run ends.
        self._calls += 1
        stride, present = min(_TRAINED_STEPS / self._calls, 1) ** 3, shares / weights
        return np.append(present * (psi / factors.T / present) ** stride, state.psi[2 * size :])


def resolved(columns: Array, step: float, noise: float) -> Array:
    """How well the data fix the amplitude at each point, where all others are free too."""
    scaled = columns / noise
    left = inverse_of_one_plus(0.1 * step * scaled.T @ scaled)
    return np.log1p(np.maximum(np.sum(scaled @ left * scaled, axis=1), 0)) / 2 - 1.5


@lru_cache(maxsize=4)
def lattice(size: int, step: float) -> tuple[Array, Array]:
    """The matrices from a grid to the lattice, by local means, and back."""
    grid = np.arange(size) * step
    points = np.linspace(0, grid[-1], max(round(grid[-1] / LATTICE_STEP), 1) + 1)
    near = np.maximum(1 - np.abs(points[:, None] - grid) / max(step, points[1]), 0)
    return near / near.sum(axis=1, keepdims=True), (near / near.sum(axis=0)).T


@cache
def _parameters() -> dict[str, Array]:
    with np.load(bundled("resources", "method", "network.npz")) as file:
        stored = {name: values.astype(np.float32) for name, values in file.items()}
    taps = (f"taps_{layer}" for layer in range(len(DILATIONS)))
    return stored | {name: np.array(np.hsplit(stored[name], 4)) for name in taps}


def _forward(features: Array) -> Array:
    """[point, feature] to [point, 2]: residual convolutions, each with the mean over all points."""
    stored, values, count = _parameters(), features.astype(np.float32), len(features)
    for layer, gap in enumerate(DILATIONS):
        (before, own, after, whole), bias = stored[f"taps_{layer}"], stored[f"bias_{layer}"]
        sums = values @ own
        sums += bias + np.full(count, 1 / count, np.float32) @ values @ whole
        sums[gap:] += values[: max(count - gap, 0)] @ before
        sums[: max(count - gap, 0)] += values[gap:] @ after
        sums += np.sqrt(sums * sums + 1) - 1
        values = values + sums / 2 if layer else sums / 2
    logs = (values @ stored["taps_out"] + stored["bias_out"]).astype(float)
    return LARGEST_FACTOR * np.tanh(logs / LARGEST_FACTOR)
