"""The unsmoothed fit, in which the data set the noise and the weights of the instrument's terms.

It has the automatic grid and every term, whatever the settings. So what it finds depends neither
on the smoothing nor on the switches, and the descent that follows has one fixed data term.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import ndimage

from upen_desktop.arrays import Array, among
from upen_desktop.nmr.grids import automatic_axes, fixed_grid
from upen_desktop.nmr.instrument.finding import Residual, standing_terms
from upen_desktop.nmr.inversion.design import Design, Estimate
from upen_desktop.nmr.inversion.model import Errors, Model
from upen_desktop.nmr.inversion.scaled import ScaledData
from upen_desktop.nmr.preparation.noise import rough_noise
from upen_desktop.nmr.preparation.prepared import Correction, Prepared
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.evidence import Belief, Posterior, inverse_of_one_plus
from upen_desktop.solver.nonnegative import least_squares
from upen_desktop.solver.quadratic import Poll

_FINEST = 2e-5  # of the signal: no fault is judged more closely
_FIRST_GUESS = 1e-3  # of the noise among few points, as a fraction of the signal
_NEARBY = {1: 7, 2: (11, 5)}  # bins. The rows' gains resemble a shift along a map's first axis
_MOST_ROUNDS = 3
_SETTLED = 0.15  # the change of any term's chance


class FirstFit:
    """Alternates the bins that hold signal with the noise and the terms' variances."""

    design: Design
    belief: Belief
    model: Model
    coefficients: Array

    def __init__(
        self,
        prepared: Prepared,
        settings: Settings,
        poll: Poll,
        show: Callable[[Model, Array], None] = lambda *_: None,
    ) -> None:
        self._stated, self._poll = settings.noise, poll
        self._is_signed = settings.constraint == "none"
        self.grid: tuple[Array, ...] = fixed_grid(prepared.kernels[0], prepared.axes[0])
        if prepared.kernels[0].is_nmr:
            axes = automatic_axes(prepared.kernels, prepared.times)
            self.grid = tuple(np.geomspace(*axis) for axis in axes)
        self.unknowns = np.zeros(math.prod(axis.size for axis in self.grid))
        self.corrections: list[Correction] = []
        data = ScaledData(prepared, standing_terms(prepared, bool(settings.baseline)))
        rough = rough_noise(prepared.rows) if prepared.is_dense else _FIRST_GUESS * data.scale
        self._begin(data, settings.noise or rough, None)
        self._round()
        show(self.model, self.unknowns)
        if prepared.can_be_judged:
            self._allow_for_residual()
        for _ in range(_MOST_ROUNDS):
            before = self.belief.chances
            self._round()
            if np.abs(self.belief.chances - before).max(initial=0) < _SETTLED or poll():
                break

    def _begin(self, data: ScaledData, noise: float, earlier: Estimate | None) -> None:
        self.noise = self.scatter = min(max(noise / data.scale, data.least_noise), 1e3)
        self.spare = 1.0
        self.design = Design(data, self.grid, self.noise, None, earlier)
        self.belief = Belief.before_data(self.design.priors)

    def _round(self) -> None:
        design, kept = self.design, self.design.compression
        named = dict(zip(design.names, self.belief.variances.tolist(), strict=True))
        self.model = Model(design, Settings(), Errors(self.noise, self.scatter, named, self.spare))
        misfit, start = self.model.problem.misfit, self.unknowns.reshape(design.shape)
        noise = max(self.noise, _FINEST)
        self.unknowns = least_squares(misfit, start, noise, self._is_signed, self._poll)
        # The misfit counts as the model's error from three standard deviations above the noise's.
        unspent = max(misfit.data.size - int(np.count_nonzero(self.unknowns)), 1)
        error = math.sqrt(misfit.inside(self.unknowns) / (unspent + 3 * math.sqrt(2 * unspent)))
        scatter = max(noise, error)
        # The amplitudes are integrated out, each as uncertain as the largest near it. So neither
        # the grid's steps nor a small shift passes for a fault.
        heights = np.abs(self.unknowns).reshape(design.shape)
        sizes = ndimage.maximum_filter(heights, _NEARBY[len(self.grid)]).ravel()
        holding = np.flatnonzero(sizes)
        columns = kept.operator.some_columns(holding) * (sizes[holding, None] / scatter)
        unexplained = inverse_of_one_plus(columns.T @ columns)
        cross, trust = unexplained @ kept.cross, Errors(noise, scatter).trust
        posterior = Posterior(
            (kept.cross.T @ cross + trust * kept.rest_gram) / scatter**2,
            (kept.data @ cross + trust * kept.rest_pull) / scatter**2,
            design.owners,
            self.belief.variances,
        )
        self.coefficients = found = posterior.mean
        left = unexplained @ (kept.data - kept.cross @ found)
        self._explained = kept.data - kept.cross @ found - left
        taken = posterior.root * cross / scatter
        by_terms = np.sum(taken @ posterior.covariance * taken)
        self.spare = max(float(np.trace(unexplained) - by_terms), 1.0)
        freedom = math.inf
        if not (design.data.prepared.is_dense or self._stated):
            spent = len(unexplained) - np.sum(unexplained**2)
            spent += np.sum(1 - posterior.covariance.diagonal())
            freedom = max(kept.points - spent, 1.0)
            squares = left @ left + kept.squares_outside(found)
            self.noise = max(math.sqrt(squares / freedom), design.data.least_noise)
        self.scatter = max(self.noise, error)
        units = (self.scatter / scatter) ** 2 if math.isfinite(freedom) else 1.0
        self.belief = posterior.belief(design.priors, freedom, units)

    def _allow_for_residual(self) -> None:
        """Some faults show only there. With those in the model, the fit begins again."""
        data = self.design.data
        estimate, fit, _ = self.model.signals(self.unknowns)
        noise = self._stated or self.noise * data.scale
        seen = Residual(data.prepared, self._residual(), noise, bool(self._stated))
        if data.prepared.is_dense:
            seen.clean(self.scatter / self.noise, self._unexplained)
        self.corrections = seen.corrections
        terms = seen.terms(fit - data.scale * (estimate.baseline or 0))
        if self.corrections or terms:
            data = ScaledData(data.prepared.corrected(self.corrections), [*data.terms, *terms])
            self._begin(data, self._stated or seen.noise, estimate)
        else:
            self.noise = max((self._stated or seen.noise) / data.scale, data.least_noise)
            self.scatter = max(self.scatter, self.noise)

    def _residual(self) -> Array:
        """At the points used, whitened, in the data's units: [row, echo]."""
        design, data = self.design, self.design.data
        prepared, rest = data.prepared, np.atleast_2d(data.prepared.data).copy()
        for term, own in zip(data.terms, design.by_name(self.coefficients).values(), strict=False):
            rest[:, : len(term.echoes)] -= term.signal(prepared.size * own)
        of_efficiency = self.coefficients * (design.owners >= len(data.terms))
        smooth = design.compression.expanded(self._explained)
        smooth += design.compression.nuisance_signal(of_efficiency)
        smooth = data.forward.expand(data.scale * smooth[..., : data.forward.short_axes[-1].size])
        rest = among(rest.reshape(prepared.data.shape), prepared.used)
        return np.atleast_2d(prepared.whitening.apply(rest, prepared.used) - smooth)

    def _unexplained(self, columns: Array) -> Array:
        """Columns on the echoes used, less all that decays can explain."""
        forward = self.design.data.forward
        left, singular, _ = forward.factors(self.grid, self.design.efficiency)[-1]
        smooth, short = left[:, singular > 1e-3 * singular[0]], forward.short_axes[-1]
        return columns - short.expand(smooth @ (smooth.T @ short.reduce(columns)))
