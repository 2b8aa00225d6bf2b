"""Among the columns that are no signal, those that say how uncertain each of its points is."""

from collections.abc import Sequence

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.evidence.fits import misfit
from upen_desktop.readers.table.titles import names_an_uncertainty

_AS_THE_SCATTER = 3.0  # within this factor, a column with no title is the signal's own


def is_uncertainty(values: Array, titles: Sequence[str], column: int, signal: int) -> bool:
    """By its title; with none, as the third of x, y and dy, if the curve scatters by that much."""
    if titles[column]:
        return names_an_uncertainty(titles[column], titles[signal])
    if (signal, column, len(titles)) != (1, 2, 3):
        return False
    axis, curve, spread = values[np.isfinite(values).all(axis=1)].T
    if curve.size < 8 or spread.min() <= 0:
        return False
    ratio = misfit(axis, curve) * np.abs(curve).max() / np.median(spread)
    return bool(1 / _AS_THE_SCATTER < ratio < _AS_THE_SCATTER)
