"""The NMR problem in the solver's terms, and the way back to amplitudes and fitted signals."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import ndimage

from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.instrument.offset import OFFSET, USUAL_OFFSET
from upen_desktop.nmr.inversion.design import EFFICIENCY, Design, Estimate
from upen_desktop.nmr.settings import DECLARATIONS, Settings
from upen_desktop.solver.compression import along_axes
from upen_desktop.solver.differences import differences_on
from upen_desktop.solver.upen import Problem


@dataclass(frozen=True)
class Errors:
    """All that is known of the data's errors, for data scaled to 1."""

    noise: float  # σ of one whitened point
    scatter: float  # the same within the kernel's subspace, where the model's error adds to it
    variances: Mapping[str, float] = field(default_factory=dict)  # of the instrument's terms
    spare: float = 1.0  # the degrees of freedom that a fit leaves within that subspace

    @property
    def trust(self) -> float:
        """How much more a datum outside that subspace counts. No term is exact enough for more."""
        return min(self.scatter / self.noise, 5.0) ** 2


class Model:
    def __init__(self, design: Design, settings: Settings, errors: Errors) -> None:
        self.design, self.errors, self.data = design, errors, design.data
        self.precisions = design.precisions(errors.variances, errors.scatter)
        misfit = design.compression.misfit(self.precisions, errors.trust)
        self.rank = misfit.operator.shape[0]
        published, ends = settings.profile == "published", settings.ends
        if ends == "automatic":
            ends = "periodic" if published else "zero"
        ratios = tuple(round(step / design.steps[0], 9) for step in design.steps)
        differences = differences_on(design.shape, ends, None if published else ratios)
        self.problem = Problem(misfit, differences, *self._bounds(settings))

    def _bounds(self, settings: Settings) -> tuple[Array, Array]:
        low, high = (-np.inf if settings.constraint == "none" else 0.0), np.inf
        if settings.constraint == "box":
            if settings.bounds is None:
                raise SettingsError("Amplitudes between bounds need the two bounds. Enter them.")
            low, high = (bound / self.data.amplitude_scale for bound in settings.bounds)
        lower, upper = np.full(self.design.shape, low), np.full(self.design.shape, high)
        quantities = [kernel.quantity for kernel in self.data.forward.kernels]
        if settings.mask_t2_above_t1 and sorted(quantities) == ["T1", "T2"]:
            ratio = np.divide.outer(*self.design.grid) ** (1 if quantities[0] == "T1" else -1)
            forbidden = ratio < 1 - 1e-9
            lower[forbidden] = upper[forbidden] = 0.0
        return lower.ravel(), upper.ravel()

    def first_guess(self) -> Array:
        """For a solver, which finds the empty ranges sooner than it fills them."""
        earlier, size = self.design.earlier, self.problem.lower.size
        if earlier is None or earlier.amplitude.sum() <= 0:
            return np.full(size, 1 / size)
        spread = ndimage.uniform_filter(earlier.amplitude, [n // 8 | 1 for n in self.design.shape])
        return np.maximum(spread.ravel() - 1e-9 * spread.max(), 0) / spread.sum()

    @cached_property
    def _given_unknowns(self) -> tuple[Array, Array, Array]:
        return self.design.compression.coefficients(self.precisions, self.errors.trust)

    def recovered_changes(self, changes: Array, noise: float, random: np.random.Generator) -> Array:
        """What a fitted β adds to the total for each column of changes of u, with its own noise."""
        _, gain, covariance = self._given_unknowns
        own = int(np.argmax(self.design.owners == self.design.names.index(EFFICIENCY)))
        mean = -self.design.compression.operator.adjoint(gain[own]) @ changes
        return mean + noise * np.sqrt(abs(covariance[own, own])) * random.standard_normal(mean.size)

    def explained(self, unknowns: Array) -> tuple[dict[str, Array], float]:
        """The coefficients of each term that takes part in the fit, and the residual's norm."""
        design, kept = self.design, self.design.compression
        (at_zero, gain, _), inside = self._given_unknowns, kept.operator.apply(unknowns)
        found = at_zero - gain @ inside
        left = kept.data - inside - kept.cross @ found
        taking_part = {design.names[n] for n in design.owners[np.isfinite(self.precisions)]}
        named = {name: own for name, own in design.by_name(found).items() if name in taking_part}
        return named, float(np.sqrt(left @ left + kept.squares_outside(found)))

    def estimate(self, unknowns: Array) -> Estimate:
        return self.solved(unknowns, self.explained(unknowns)[0])[0]

    def solved(self, unknowns: Array, found: dict[str, Array]) -> tuple[Estimate, Array | None]:
        """With the recovered signal that was added to K(β)u, if a change of β explains it."""
        design, baseline = self.design, None
        amplitude, efficiency = unknowns.reshape(design.shape), design.efficiency
        if OFFSET in found:
            level = float(found[OFFSET][0]) * USUAL_OFFSET
            baseline = level * self.data.prepared.size / self.data.scale
        if not (design.fits_efficiency and efficiency):
            return Estimate(amplitude, efficiency, baseline), None
        added = sum(
            found[name][0] * trend for name, trend in design.trends.items() if name in found
        )
        total, mean = float(amplitude.sum()), float(found[EFFICIENCY][0])
        growth, plausible = 1 + mean / total if total > 0 else 0.0, DECLARATIONS["efficiency"]
        if not growth * plausible.low < efficiency < growth * plausible.high:
            baseline = mean if len(design.shape) == 1 else baseline
            return Estimate(amplitude, efficiency, baseline), None
        amplitude = amplitude * np.maximum(1 + added / total, 0)
        return Estimate(amplitude, efficiency / growth, baseline), added * design.recovering

    def signals(self, unknowns: Array) -> tuple[Estimate, Array, Array | None]:
        """On all points, in the data's units: the distribution's, and the instrument's, if any."""
        found, forward, design = self.explained(unknowns)[0], self.data.everywhere, self.design
        estimate, recovered = self.solved(unknowns, found)
        kernels = forward.matrices(design.grid, design.efficiency)
        components = along_axes(kernels, unknowns.reshape(design.shape))
        if recovered is not None:
            components += along_axes(forward.matrices(design.grid, 0.0), recovered)
        fit = forward.expand(self.data.scale * components)
        fit = fit + self.data.scale * estimate.baseline if estimate.baseline else fit
        terms = [t for t in self.data.terms if t.name in found and t.name != OFFSET]
        added = np.zeros(np.atleast_2d(fit).shape) if terms else None
        for term in terms:
            assert added is not None
            added[:, : len(term.echoes)] += term.signal(self.data.prepared.size * found[term.name])
        return estimate, fit, None if added is None else added.reshape(fit.shape)
