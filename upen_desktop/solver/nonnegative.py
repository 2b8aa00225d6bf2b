"""Non-negative least squares on a fine grid, of which the solution needs only a few bins."""

import numpy as np
from scipy import ndimage

from upen_desktop.arrays import Array
from upen_desktop.solver.compression import Misfit
from upen_desktop.solver.quadratic import Poll

_SAMPLED = {1: 100, 2: 12}  # bins along each axis that are tried first, by the number of axes
_MOST_ROUNDS = 12
_MOST_NEW = 60


def least_squares(misfit: Misfit, start: Array, noise: float, is_signed: bool, poll: Poll) -> Array:
    """min ‖Au − b‖² + (σ‖u‖₁)². `start` has the grid's shape; the solution is flat.

    Each round tries the bins of the latest solution, and those that its residual pulls most.
    """
    from scipy.optimize import nnls

    shape, signs, operator = start.shape, [1, -1] if is_signed else [1], misfit.operator
    unknowns, last = start.ravel(), np.inf
    for _ in range(_MOST_ROUNDS):
        others = np.zeros(shape, bool)
        if unknowns.any() and len(shape) == 2:
            pulls = operator.adjoint(misfit.data - operator.apply(unknowns)).reshape(shape)
            pulls = np.abs(pulls) if is_signed else pulls
            beside = ndimage.maximum_filter(unknowns.reshape(shape) != 0, 3)
            tops = pulls * (beside | (pulls == ndimage.maximum_filter(pulls, 3)))
            others = tops > max(np.sort(tops, axis=None)[-min(_MOST_NEW, tops.size)], 0)
        elif unknowns.any():
            others[around(unknowns, (2,))] = others[::4] = True
        else:
            strides = (max(count // _SAMPLED[len(shape)], 1) for count in shape)
            others[tuple(np.s_[::stride] for stride in strides)] = True
        tried = np.flatnonzero(others.ravel() | (unknowns != 0))
        columns = np.vstack([sign * operator.some_columns(tried) for sign in signs])
        matrix = np.vstack([columns.T, np.full(len(columns), noise)])
        found, norm = nnls(matrix, np.append(misfit.data, 0), maxiter=30 * len(columns))
        unknowns = np.zeros(start.size)
        unknowns[tried] = signs @ found.reshape(len(signs), -1)
        if len(shape) == 1 or last - norm**2 < max(0.1 * norm**2, 5 * noise**2) or poll():
            break
        last = norm**2
    return unknowns


def around(amplitude: Array, reach: tuple[int, ...]) -> Array:
    """The flat indices of the bins that hold signal, or lie within `reach` of one."""
    return np.flatnonzero(ndimage.maximum_filter(amplitude != 0, [2 * each + 1 for each in reach]))
