"""How large each group of nuisance coefficients is, judged by the marginal likelihood.

The coefficients of a group are all zero, or else normal with one standard deviation, whose prior
is log-normal about 1. The variance returned gives a group the degrees of freedom that it has on
average under that mixture. So it follows the data smoothly, and nothing is switched on or off.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from upen_desktop.arrays import Array
from upen_desktop.solver.faces import cholesky

FREE = 1e6  # the variance of a group that is not held back at all

_LOGS = np.arange(-7, 2.01, 0.25)  # of the standard deviations tried
_VARIANCES = np.append(0, np.exp(2 * _LOGS))
_LOG_PRIOR = -0.5 * (_LOGS / 1.2) ** 2 - np.log(np.sum(np.exp(-0.5 * (_LOGS / 1.2) ** 2)))
_DOUBTED = 0.4, 0.8  # the chances between which a group enters the fit
_RARE = 0.05  # a group of a smaller chance sets out from zero


class Belief(NamedTuple):
    """A value for each group."""

    variances: Array  # what the data leave possible
    fitted: Array  # the same, but zero for a group that they hardly ask for
    chances: Array  # that the group is not zero

    @classmethod
    def before_data(cls, priors: Array) -> "Belief":
        variances = np.where(priors < 1, priors > _RARE, FREE)
        return cls(variances, variances, priors)


class Posterior:
    """Of coefficients with the likelihood exp(hᵀa − ½ aᵀJa), for J = `precision` and h = `pull`.

    `owners` has the group of each, ascending. All is in units of their prior's scatter, `root`.
    """

    def __init__(self, precision: Array, pull: Array, owners: Array, variances: Array) -> None:
        self._owners = owners
        least = 1e-7 / (1 + precision.diagonal().max(initial=0))
        self.root = np.sqrt(np.maximum(variances[owners], least))
        self.covariance = inverse_of_one_plus(self.root[:, None] * precision * self.root)
        self._mean = self.covariance @ (self.root * pull)

    @property
    def mean(self) -> Array:
        return self.root * self._mean

    def belief(self, priors: Array, freedom: float = math.inf, variance: float = 1.0) -> Belief:
        """Each group's variance given the others'. A group whose prior chance is 1 is free.

        Where the noise was estimated with few degrees of `freedom`, it is integrated out. Its
        `variance` is the estimate over what the likelihood assumed.
        """
        found = np.array([Belief.before_data(priors)]).reshape(3, -1)
        edges = np.searchsorted(self._owners, np.arange(priors.size + 1))
        for group in np.flatnonzero(priors < 1):
            own = slice(edges[group], edges[group + 1])
            # Taking the group's own prior out of its posterior leaves what the data say of it.
            left, vectors, _ = lapack.dsyev(self.covariance[own, own])
            left = left.clip(1e-15, 1)
            pulls = (self._mean[own] @ vectors / left) ** 2
            ratios = _VARIANCES[:, None] / self.root[own.start] ** 2
            shrinkage = 1 / (1 + ratios * (1 / left - 1))
            gains = (ratios * shrinkage) @ pulls
            if math.isfinite(freedom):
                whole = freedom * variance + left @ pulls
                gains = -(freedom + 1 - left.min()) * np.log(np.maximum(1 - gains / whole, 1e-12))
            logs = (gains + np.log(shrinkage).sum(axis=1)) / 2
            logs[1:] += math.log(priors[group] / (1 - priors[group])) + _LOG_PRIOR
            weights = np.exp(logs - logs.max())
            weights /= weights.sum()
            withheld = shrinkage.sum(axis=1)  # the degrees of freedom that the prior keeps back
            expected, chance = weights @ withheld, 1 - weights[0]
            reluctant = left.size - (left.size - expected) * np.interp(chance, _DOUBTED, (0, 1))
            reluctant = expected if chance >= _DOUBTED[1] else reluctant
            found[:, group] = *np.interp([-expected, -reluctant], -withheld, _VARIANCES), chance
            found[1, group] *= chance > _DOUBTED[0]
        return Belief(*found)


def inverse_of_one_plus(matrix: Array) -> Array:
    """(I + S)⁻¹, for S positive semi-definite but for rounding."""
    if not matrix.size:
        return matrix
    total = matrix.copy()
    total.flat[:: len(matrix) + 1] += 1 + 1e-14 * matrix.diagonal()
    root = lapack.dtrtri(cholesky(total), lower=True)[0]
    return root.T @ root
