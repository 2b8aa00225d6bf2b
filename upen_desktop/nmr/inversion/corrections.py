"""What the first fit found, as far as the settings let it into the model, and what it did there."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.instrument.offset import MAY_BE_SIGNAL, OFFSET, USUAL_OFFSET, may_be_signal
from upen_desktop.nmr.instrument.term import Term
from upen_desktop.nmr.inversion.design import EFFICIENCY_DRIFT, Design
from upen_desktop.nmr.inversion.first_fit import FirstFit
from upen_desktop.nmr.inversion.model import Errors, Model
from upen_desktop.nmr.inversion.scaled import ScaledData
from upen_desktop.nmr.kinds import FIELD_CYCLING
from upen_desktop.nmr.preparation.prepared import Correction, Prepared
from upen_desktop.nmr.result import log_means
from upen_desktop.nmr.settings import Settings

_LIKELY = 0.8  # the chance from which a term is told
_STIFFNESS = 3.0  # the weights hold u tighter than a prior would, and would push signal into a term
_NOTICEABLE = 0.001  # of the signal
_WITHIN_INTERVALS = 4.0  # χ²: a smaller change of the data moves no number by two standard errors
EFFICIENCY_LOSS = 0.03  # a smaller relative departure of β is not told


class Corrections:
    """`found` are those of the preparation, which `raw` has not had."""

    def __init__(
        self, raw: Prepared, found: Sequence[Correction], first: FirstFit, settings: Settings
    ) -> None:
        self._first, self._settings = first, settings
        self._found = [*found, *first.corrections]
        self._seen = first.design.by_name(first.coefficients)
        self._data = data = first.design.data
        rise = 1.0  # of the noise, where the points lose their weights
        if not all(self._is_on(each.fault) for each in self._found if each.fault.setting):
            allowed = (each for each in self._found if self._is_on(each.fault))
            self._data = ScaledData(raw.corrected(allowed), data.terms)
            spreads = (
                each.prepared.whitening.spread(data.prepared.used) for each in (data, self._data)
            )
            rise = float(np.sqrt(np.mean(np.divide(*spreads) ** 2))) * data.scale / self._data.scale
        switches = defaultdict(lambda: "corrections", {t.name: t.setting for t in data.terms})
        named = zip(first.design.names, first.belief.variances, first.belief.fitted, strict=True)
        is_on = {name: both for name, *both in named if settings.corrects(switches[name])}
        self.doubts = {name: float(possible) for name, (possible, _) in is_on.items()}
        variances = {name: float(fitted) / _STIFFNESS for name, (_, fitted) in is_on.items()}
        level = USUAL_OFFSET * self._seen.get(OFFSET, np.zeros(1))[0]
        self._is_users_call = may_be_signal(data.prepared, level)
        if self._is_users_call and data.prepared.kernels[0] is not FIELD_CYCLING:
            variances.pop(OFFSET, None)
        if settings.baseline:
            variances[OFFSET] = self.doubts[OFFSET] = np.inf
        if not settings.corrects("corrections"):
            variances[EFFICIENCY_DRIFT] = np.inf
        noise = max(first.noise * rise, self._data.least_noise)
        scatter = noise if settings.profile == "published" else max(first.scatter * rise, noise)
        self._errors = Errors(noise, scatter, variances, first.spare)

    def model(self, grid: tuple[Array, ...]) -> Model:
        first, design, stated = self._first, self._first.design, self._settings.efficiency
        earlier = None
        if len(grid) == 2:
            earlier = first.model.estimate(first.unknowns).moved(first.grid, grid)
        is_alike = len(grid) == 1 and np.array_equal(grid[0], first.grid[0])
        if not (is_alike and self._data is design.data and stated is None):
            design = Design(self._data, grid, self._errors.noise, stated, earlier)
        return Model(design, self._settings, self._errors)

    def faults(
        self, model: Model, unknowns: Array, refit: Callable[[Model], Array | None]
    ) -> tuple[Fault, ...]:
        """Each that mattered, corrected or not. `refit` gives the unknowns of another model."""
        fitted = model.explained(unknowns)[0]
        faults = [replace(each.fault, corrected=self._is_on(each.fault)) for each in self._found]
        faults = [*dict.fromkeys(faults), *self._of_terms(fitted), *self._of_efficiency()]
        latest = {
            f.setting: n for n, f in enumerate(faults) if f.corrected and f.size and f.setting
        }
        for setting, place in latest.items():
            moved = self._moved(setting, model, unknowns, fitted, refit)
            faults[place] = replace(faults[place], moved=moved)
        return tuple(faults)

    def _is_on(self, fault: Fault) -> bool:
        return self._settings.corrects(fault.setting)

    def _of_terms(self, fitted: dict[str, Array]) -> Iterator[Fault]:
        parts = defaultdict[Callable[[Array], Fault], list[Term]](list)
        has_own_level = self._data.prepared.kernels[0] is FIELD_CYCLING
        for term, chance in zip(self._data.terms, self._first.belief.chances, strict=False):
            if chance > _LIKELY and not (term.name == OFFSET and has_own_level):
                parts[term.describe].append(term)
        for describe, terms in parts.items():
            signal = np.zeros((len(terms[0].rows), max(len(term.echoes) for term in terms)))
            for term in terms:
                coefficients = fitted.get(term.name, self._seen[term.name])
                signal[:, : len(term.echoes)] += term.signal(coefficients)
            fault = describe(signal)
            is_asked = terms[0].name == OFFSET and self._is_users_call
            if terms[0].name in fitted and (fault.size > _NOTICEABLE or not fault.setting):
                yield replace(fault, corrected=True, setting="" if is_asked else fault.setting)
            elif fault.size > _NOTICEABLE:
                yield replace(fault, done=MAY_BE_SIGNAL) if is_asked else fault

    def _of_efficiency(self) -> Iterator[Fault]:
        first, stated = self._first, self._settings.efficiency
        seen = stated and first.model.estimate(first.unknowns).efficiency
        if stated and seen and (size := abs(seen / stated - 1)) > EFFICIENCY_LOSS + 2 * first.noise:
            message = f"The efficiency β is about {seen:.2f}, but {stated:.2f} is set."
            advice = "That distorts the fast end of the distribution: let β be fitted."
            yield Fault("imperfect-inversion", "efficiency", message, advice, size)

    def _moved(
        self,
        setting: str,
        model: Model,
        unknowns: Array,
        fitted: dict[str, Array],
        refit: Callable[[Model], Array | None],
    ) -> tuple[float, ...]:
        """Against the same model with this switch off. Nothing where that is not known."""
        design, data = copy(model.design), model.data
        own = [each.removed for each in self._found if each.fault.setting == setting]
        if any(each is None for each in own):  # it changed which points count
            return ()
        if own:
            removed = data.reduced(np.add.reduce(np.array(own)))[0]
            design.compression = design.compression.of(data.components + removed)
        held = [term.name for term in data.terms if term.setting == setting]
        taken = [
            fitted[n] if n in held and n in fitted else 0 * self._seen.get(n, np.zeros(1))
            for n in design.names
        ]
        change = design.compression.data - model.design.compression.data
        change = change + design.compression.cross @ np.concatenate([np.zeros(0), *taken])
        if change @ change < _WITHIN_INTERVALS * model.errors.scatter**2:
            return (0.0,) * (1 + len(design.grid))
        variances = {name: v for name, v in model.errors.variances.items() if name not in held}
        without = Model(design, self._settings, replace(model.errors, variances=variances))
        if (other := refit(without)) is None:
            return ()
        amplitudes = model.estimate(unknowns).amplitude, without.estimate(other).amplitude
        numbers = np.array([[each.sum(), *log_means(design.grid, each)] for each in amplitudes])
        after, before = numbers
        return tuple((after / before - 1).tolist()) if np.all(numbers > 0) else ()
