"""A user's own kernel: numbers on an axis and a grid, and never a formula."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from upen_desktop.arrays import Array, frozen
from upen_desktop.errors import DataError
from upen_desktop.limits import MAX_GRID_POINTS, MIN_GRID_POINTS
from upen_desktop.nmr.kinds import OWN, Kernel

_ROUNDING = 0.2  # of a step: by so much may a written value be off


@dataclass(frozen=True, eq=False)
class KernelMatrix:
    """The signal at each point of the data from a unit of amplitude at each point of the grid.

    Parameters
    ----------
    axis
        The data's axis, a value for each row.
    grid
        The distribution's axis, a value for each column. Peaks, log-means and regions need one
        in equal ratios.
    values
        The matrix. Its rows and columns are sorted with `axis` and `grid`.
    name, unit
        Of the grid.
    axis_name, axis_unit
        Of the data's axis.
    source
        The file that it came from, which a recipe names.
    """

    axis: Array
    grid: Array
    values: Array
    name: str = "Value"
    unit: str = ""
    axis_name: str = "Axis"
    axis_unit: str = ""
    source: str = ""

    def __post_init__(self) -> None:
        axis, grid, values = (np.asarray(each) for each in (self.axis, self.grid, self.values))
        if (axis.ndim, grid.ndim) != (1, 1) or values.shape != (axis.size, grid.size):
            raise DataError(
                f"The kernel has the shape {values.shape}, but its axis has {axis.size} values and "
                f"its grid {grid.size}. Give a row for each value of the axis."
            )
        is_real = all(a.dtype.kind in "biuf" and np.isfinite(a).all() for a in (axis, grid, values))
        if not (is_real and values.any()):
            raise DataError("The kernel is zero, or has gaps. Give a real number in each cell.")
        if not MIN_GRID_POINTS <= np.unique(grid).size == grid.size <= MAX_GRID_POINTS[1]:
            raise DataError(
                f"The kernel's grid has {np.unique(grid).size:,} different values in {grid.size:,} "
                f"columns. Give {MIN_GRID_POINTS} to {MAX_GRID_POINTS[1]:,}, one for each column."
            )
        down, across = np.argsort(axis, kind="stable"), np.argsort(grid)
        axis, grid, values = axis[down], grid[across], values[np.ix_(down, across)]
        if np.diff(values, axis=0)[np.diff(axis) == 0].any():
            raise DataError(
                "The kernel has different rows for one value of its axis. Number the rows instead, "
                "in the data too."
            )
        if _has_equal_ratios(grid):  # densities and widths need the exact step
            grid = np.geomspace(grid[0], grid[-1], grid.size)
        for field, array in (("axis", axis), ("grid", grid), ("values", values)):
            object.__setattr__(self, field, frozen(array.astype(float)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, KernelMatrix) and other.checksum == self.checksum

    def __hash__(self) -> int:
        return hash(self.checksum)

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the numbers and titles, whichever file they came from."""
        titles = repr((self.name, self.unit, self.axis_name, self.axis_unit)).encode()
        numbers = np.r_[self.axis, self.grid, self.values.ravel()].tobytes()
        return hashlib.sha256(titles + numbers).hexdigest()

    @cached_property
    def kernel(self) -> Kernel:
        titles = self.name, self.unit, self.axis_name, self.axis_unit
        return Kernel(OWN.name, OWN.title, *titles, None, _has_equal_ratios(self.grid), self)

    def rows_at(self, points: Array) -> Array:
        """Those of the first values of the axis that are not below these points."""
        return self.values[np.minimum(np.searchsorted(self.axis, points), self.axis.size - 1)]

    def in_its_unit(self, axis: Array) -> Array:
        """An axis whose unit is not known, times the power of 1000 that brings it nearest."""
        ours, theirs = np.abs(self.axis).max(), np.abs(axis).max()
        return axis * 1e3 ** np.round(np.log10(ours / theirs) / 3) if ours * theirs else axis

    def check_axis(self, axis: Array) -> None:
        """Raise DataError unless the ascending `axis` is this one, but for rounding."""
        rows, columns = self.values.shape
        if axis.size != rows:
            raise DataError(
                f"the kernel has {rows:,} rows of {columns:,} values, but the data have "
                f"{axis.size:,} points. Give a row for each point, with the grid across."
            )
        slack = np.maximum(_ROUNDING * np.gradient(self.axis), 1e-3 * np.abs(self.axis))
        if (wrong := np.flatnonzero(np.abs(axis - self.axis) > slack)).size:
            raise DataError(
                f"the kernel's row {wrong[0] + 1} is for {self.axis[wrong[0]]:g}, but that point "
                f"of the data lies at {axis[wrong[0]]:g}. Compute the kernel on the data's axis."
            )

    def is_upside_down(self, signal: Array) -> bool:
        """Whether amplitudes that are not negative explain the opposite signal better."""
        from scipy.optimize import nnls

        basis, triangle = np.linalg.qr(self.values / np.abs(self.values).max())
        damped = np.vstack([triangle, 1e-4 * np.eye(self.grid.size)])
        inside = np.pad(basis.T @ signal, (0, self.grid.size))
        return bool(nnls(damped, -inside)[1] < nnls(damped, inside)[1])

    def likely_total(self, points: Array, data: Array) -> float:
        """Σ|u| of a well damped fit: the scale for which the method's constants hold."""
        rows = self.rows_at(points)
        gram = rows.T @ rows
        damped = gram + 1e-4 * np.linalg.norm(gram) * np.eye(len(gram))
        return float(np.abs(np.linalg.lstsq(damped, rows.T @ data)[0]).sum())


def _has_equal_ratios(grid: Array) -> bool:
    """More nearly than equal steps, which over a narrow range are almost the same."""
    if grid[0] <= 0:
        return False
    by_steps, by_ratios = (
        np.abs((each - each[0]) / np.ptp(each) * (grid.size - 1) - np.arange(grid.size)).max()
        for each in (grid, np.log(grid))
    )
    return bool(by_ratios < min(by_steps, _ROUNDING))
