"""Names for the array types used throughout."""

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
