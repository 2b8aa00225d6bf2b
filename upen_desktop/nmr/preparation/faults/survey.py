"""The data while their faults are being found, with every fault so far allowed for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.kinds import Kernel
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.decay_form import SPARSE_POINTS, Curve, curve_of, decay
from upen_desktop.nmr.preparation.noise import difference_noise
from upen_desktop.nmr.preparation.trials import TOLERANCE, Trials
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.whitening import Whitening

FEWEST_POINTS = 8  # per axis, to tell one fault from another
UNSETTLED = 4  # first echoes, by which no other fault is judged
_SHORTEST_TRAIN = 24
_ENOUGH = 16_000  # points


@dataclass(frozen=True, eq=False)
class Correction:
    """A fault, and what allowing for it changes."""

    fault: Fault
    removed: Array | None = None  # from the data; complex if from both channels
    left_out: Sequence[tuple[int, Array]] = ()  # an axis, and indices on it
    turn: float = 0.0  # degrees added to the phase
    spreads: tuple[Array, ...] = ()
    correlation: float = 0.0
    fastest: float = 0.0  # the shortest T2 that the echoes can still show


@dataclass(frozen=True, eq=False)
class Survey:
    measurement: Measurement
    settings: Settings
    phased: Array  # real or complex
    used: tuple[Array, ...]
    whitening: Whitening = field(default_factory=Whitening)

    def allowing_for(self, correction: Correction) -> Self:
        used = tuple(mask.copy() for mask in self.used)
        for axis, indices in correction.left_out:
            used[axis][indices] = False
        spreads = correction.spreads or self.whitening.spreads
        if correction.spreads and self.whitening.spreads:
            spreads = tuple(map(np.multiply, spreads, self.whitening.spreads))
        whitening = Whitening(spreads, correction.correlation or self.whitening.correlation)
        phased = self.phased if correction.removed is None else self.phased - correction.removed
        return replace(self, phased=phased, used=used, whitening=whitening)

    @property
    def kernels(self) -> tuple[Kernel, ...]:
        return self.measurement.kernels

    @property
    def axes(self) -> tuple[Array, ...]:
        return self.measurement.axes

    @property
    def data(self) -> Array:
        return self.phased.real

    @cached_property
    def rows(self) -> Array:
        """The points used, a row for each train: in 1D, one."""
        return np.atleast_2d(among(self.data, self.used))

    @cached_property
    def spread(self) -> Array:
        """The relative σ of each point of `rows`."""
        return np.broadcast_to(self.whitening.spread(self.used), self.rows.shape)

    def sample(self, rows: Array) -> Array:
        """Enough of a map's rows to know its noise by."""
        return rows[:: max(self.rows.size // _ENOUGH, 1)]

    @cached_property
    def is_train(self) -> bool:
        """Whether the last axis holds echoes of one shot, not the amplitudes of separate ones."""
        echoes = self.kernels[-1].quantity == "T2" and self.measurement.fids is None
        return echoes and self.rows.shape[1] >= _SHORTEST_TRAIN

    @property
    def is_dense(self) -> bool:
        """Whether a point can be judged by its neighbours."""
        return self.rows.shape[1] > (2 * _SHORTEST_TRAIN if self.is_train else SPARSE_POINTS)

    @property
    def knows_noise(self) -> bool:
        return self.is_dense or self.settings.noise is not None

    @cached_property
    def noise(self) -> float:
        """Of one point. Of sparse data only a rough value, which trial fits do not rely on."""
        if self.settings.noise:
            return self.settings.noise
        rows, spread = self.sample(self.rows), self.sample(self.spread)
        level = difference_noise(rows, spread, self.whitening.correlation)
        return max(level, 1e-9 * float(np.abs(rows).max()))

    @cached_property
    def curve(self) -> Curve:
        return curve_of(self)

    @cached_property
    def size(self) -> float:
        """Of the largest signal."""
        return self.curve.size

    @property
    def tolerance(self) -> float:
        """The least deviation of a point that the trial fits can vouch for."""
        return max(self.noise, TOLERANCE * self.size)

    @cached_property
    def trials(self) -> Trials:
        """Of the last axis, without first echoes that may not have settled."""
        return Trials(self.curve.without(self.curve.index[: UNSETTLED * self.is_train]))

    @cached_property
    def residual(self) -> Array:
        """Of `rows`, about a fit that follows all that relaxation can do."""
        return self.residual_without(np.zeros(0, int))

    def residual_without(self, columns: Array) -> Array:
        """The same, with some columns of `rows` taking no part in the fit."""
        curve, trials = self.curve, self.trials
        if self.data.ndim == 1:
            if columns.size:
                trials = Trials(trials.curve.without(curve.index[columns]))
            fit = trials.at(trials.fit(trials.first) if self.is_train else trials.best, curve.x)
            return self.rows - curve.sign * fit
        # A map's rows can hold either sign, so each is projected on a few exponentials.
        count = int(3 * np.log10(trials.last / trials.first)) + 3
        taus = np.append(np.geomspace(2 * trials.first, 3 * trials.last, count), np.inf)
        basis = decay(curve.x[:, None] / taus)
        fitted = basis.copy()
        fitted[columns] = 0
        solve = np.linalg.pinv(fitted.T @ fitted, rtol=1e-11, hermitian=True) @ fitted.T
        fit = (self.rows @ solve.T) @ basis.T
        return np.subtract(self.rows, fit, out=fit)

    def everywhere(self, values: Array) -> Array:
        """Values given for `rows`, or for their first columns, on all points; zero elsewhere."""
        whole = np.zeros(self.data.shape)
        first = np.flatnonzero(self.used[-1])[: values.shape[1]]
        whole[np.ix_(*self.used[:-1], first)] = values if self.data.ndim == 2 else values[0]
        return whole
