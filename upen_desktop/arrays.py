"""Names for the array types used throughout."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""Float64 values, unless a docstring says complex, boolean or integer."""


def frozen(values: Array) -> Array:
    """A read-only view, so that shared data cannot be changed by accident."""
    view = np.asarray(values).view()
    view.flags.writeable = False
    return view


def among(values: Array, masks: Sequence[Array]) -> Array:
    """The values that a boolean mask for each axis selects; no copy is made if that is all."""
    for axis, mask in enumerate(masks):
        if not mask.all():
            values = values.compress(mask, axis)
    return values
