"""The terms of a measurement: those known beforehand, and those that a residual shows."""

from collections.abc import Callable

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.nmr.instrument.gradients import gradient_terms
from upen_desktop.nmr.instrument.hum import hum_in
from upen_desktop.nmr.instrument.offset import offset_terms
from upen_desktop.nmr.instrument.rows import gain_terms, missing_terms, step_terms
from upen_desktop.nmr.instrument.spikes import later_spikes, spike_terms
from upen_desktop.nmr.instrument.term import Term
from upen_desktop.nmr.instrument.transient import transient_terms
from upen_desktop.nmr.preparation import noise
from upen_desktop.nmr.preparation.modulus import floor_under
from upen_desktop.nmr.preparation.prepared import Correction, Prepared

_MISFITTING = 3.0


def standing_terms(prepared: Prepared, has_baseline: bool) -> list[Term]:
    terms = [*offset_terms(prepared, has_baseline), *missing_terms(prepared)]
    if prepared.can_be_judged:
        terms += [*transient_terms(prepared), *gradient_terms(prepared)]
    return terms


class Residual:
    """`values` are whitened, at the points used."""

    def __init__(self, prepared: Prepared, values: Array, scatter: float, is_stated: bool) -> None:
        self._prepared, self._values, self._is_stated = prepared, values, is_stated
        self._spread, self.noise = prepared.whitening.spread(prepared.used), scatter
        self.corrections: list[Correction] = []

    def clean(self, excess: float, unexplained: Callable[[Array], Array]) -> None:
        """Of many points. Each thing found is taken out before the next is looked for.

        `excess` is the model's error over the noise. `unexplained` is as `hum_in` takes it.
        """
        prepared = self._prepared
        if prepared.floor:
            self._take_out(floor_under(prepared, prepared.rows - self._values * self._spread))
        values = self._values
        lengths = prepared.row_lengths
        measured = np.s_[:, : None if lengths is None else prepared.used[-1][: lengths.min()].sum()]
        if prepared.is_train:
            self._take_out(hum_in(prepared, noise.clipped(values) * self._spread, unexplained))
        rough = noise.variogram(noise.clipped(noise.some_rows(self._values[measured])))[0]
        self._take_out(later_spikes(prepared, self._values, rough))
        even = noise.without_spikes(self._values, rough)
        if excess > _MISFITTING and lengths is None:  # a steep misfit would pass for correlation
            even = unexplained(even.T).T
        is_open = prepared.is_train and not self._is_stated
        # On their floor magnitudes scatter less, but tell no more.
        is_even = not is_open or prepared.floor or lengths is not None
        if not is_even and (level := noise.level_along(prepared, even, excess)):
            self.corrections.append(level)
            spread = level.spreads[-1][prepared.used[-1]]
            self._values, even = self._values / spread, even / spread
        self.noise, correlation = noise.variogram(even[measured])
        if correlation and is_open:
            self.corrections.append(noise.correlation_of(correlation))

    def terms(self, fit: Array) -> list[Term]:
        """`fit` is the distribution's signal, on all points."""
        prepared, values = self._prepared, self._values
        return [
            *spike_terms(prepared, values, self.noise),
            *gain_terms(prepared, fit, values),
            *step_terms(prepared, fit, values),
        ]

    def _take_out(self, found: Correction | None) -> None:
        if found and found.removed is not None:
            self.corrections.append(found)
            self._values = self._values - among(found.removed, self._prepared.used) / self._spread
