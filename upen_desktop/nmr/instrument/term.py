"""A fault as a few more unknowns, whose common variance the data set."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Fault

_SAMPLED = 64  # echoes


@dataclass(frozen=True, eq=False)
class Term:
    """Columns for data scaled to 1, such that their coefficients are usually about 1.

    Column k is the outer product of `rows[:, k]` and `(echoes @ mixing)[:, k]`. A curve is one row.
    """

    name: str
    setting: str  # the switch that holds it at zero
    prior: float  # the chance that an instrument has it; 1 if its columns are free
    rows: Array
    echoes: Array  # on the first points of the last axis; zeros follow
    describe: Callable[[Array], Fault]  # from its `signal`, as a fraction of the largest
    mixing: Array | None = None

    @property
    def size(self) -> int:
        return self.rows.shape[1]

    def mixed(self, echoes: Array) -> Array:
        return echoes if self.mixing is None else echoes @ self.mixing

    def signal(self, coefficients: Array) -> Array:
        """[row, echo], as far as `echoes` reaches."""
        rows = self.rows * coefficients
        return (rows if self.mixing is None else rows @ self.mixing.T) @ self.echoes.T


def leading_parts(rows: Array, count: int) -> tuple[Array, Array]:
    """Orthonormal columns p, and columns e, with rows ≈ p eᵀ where the signal is strong."""
    if len(rows) == 1:
        return np.ones((1, 1)), rows.T
    places = np.unique(np.geomspace(1, rows.shape[1], _SAMPLED).astype(int)) - 1
    vectors = np.linalg.svd(rows[:, places], full_matrices=False)[0][:, :count]
    return vectors, rows.T @ vectors
