"""A number of the distribution, calibrated against one of the user's columns.

A calibration is its standards. The line, the band and the errors all follow from them, so a recipe
shows what it rests on.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from upen_desktop.analysis.regression import Regression
from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.units import format_quantity, percent
from upen_desktop.quality.quantities import Quantity
from upen_desktop.readers.plain import name_and_unit
from upen_desktop.samples.pools import Spans, in_pools

LAWS = {"coates": "Timur–Coates", "sdr": "SDR"}
"""Permeability as a factor times two powers: a plane in the logarithms."""

_MILLIDARCIES = {"": 1.0, "md": 1.0, "d": 1e3}
_MOVED = 1e-3  # of a standard's number
_FOREIGN = 0.03  # of the total


class Standard(NamedTuple):
    name: str
    value: float  # in the user's column
    numbers: tuple[float, ...]  # from `Calibration.numbers_of`


@dataclass(frozen=True)
class Calibration:
    column: str  # its title, with its unit
    number: str  # the title of a quantity, or a key of LAWS
    kind: str  # of the measurements
    standards: tuple[Standard, ...] = ()
    unit: str = ""  # of the number
    rate: bool = False  # the line is that of 1 / number
    exponents: tuple[float, ...] = ()  # m and n of a law, where they are held
    pools: Spans = ()  # the standards', where the number is that of a pool
    limits: tuple[float, ...] = ()  # of its band or region, where the standards share them

    @property
    def is_law(self) -> bool:
        return self.number in LAWS

    @property
    def needs(self) -> str:
        return f"the porosity and the times of {LAWS[self.number]}" if self.is_law else self.number

    def numbers_of(self, quantities: Sequence[Quantity]) -> tuple[float, ...]:
        """One for a line; the two bases of a law. Empty where the sample lacks them."""
        pooled = in_pools(quantities, self.pools)[0] if self.pools else []
        own = {each.title: each.value for each in (*quantities, *pooled)}
        keyed = {each.key: each.value for each in quantities if not each.owner}
        numbers = [own.get(self.number, math.nan)]
        if self.is_law:
            free, bound = (keyed.get(f"{part}_share", 0) for part in ("free", "bound"))
            second = free / (bound or math.nan), 1e3 * keyed.get("log_mean_t2", 0)
            numbers = [keyed.get("porosity", 0), second[self.number == "sdr"]]
        if not np.isfinite(numbers).all() or ((self.is_law or self.rate) and min(numbers) <= 0):
            return ()
        return (1 / numbers[0],) if self.rate else tuple(numbers)

    def check(self) -> None:
        """Raise SettingsError unless the standards settle the fit, and leave an error to tell."""
        unknowns = 2 if not self.is_law else 1 if self.exponents else 3
        sizes = {len(each.numbers) for each in self.standards}
        sizes |= {len(self.exponents)} - {0}
        if len(self.standards) < max(unknowns + 1, 3) or np.ptp(self.values) == 0:
            raise SettingsError(
                f"A calibration of {self.column} needs at least {max(unknowns + 1, 3)} standards, "
                "and not all of one value. Add or tick some."
            )
        axes, ends = len(kernels_of(self.kind)), [end for span in self.pools for end in span]
        is_whole = sizes == {1 + self.is_law} and all(len(e) == axes and min(e) > 0 for e in ends)
        if not (is_whole and np.isfinite([*self.values, *self.numbers.flat]).all()):
            raise SettingsError(f"The standards of {self.column} are damaged. Fit them again.")
        is_permeability = name_and_unit(self.column)[1].lower() in _MILLIDARCIES
        if self.is_law and not (is_permeability and min(*self.values, self.numbers.min()) > 0):
            raise SettingsError(f"{self.column} is no permeability. Give positive values in mD.")

    @cached_property
    def values(self) -> Array:
        return np.array([each.value for each in self.standards])

    @cached_property
    def numbers(self) -> Array:
        """[standard, number]."""
        return np.array([each.numbers for each in self.standards])

    @cached_property
    def fit(self) -> Regression:
        return self._fit_among(np.ones(self.values.size, bool))

    def _fit_among(self, kept: Array) -> Regression:
        """A line has the known value as its x. A law gives ln k, less the powers that are held."""
        if not self.is_law:
            return Regression(self.values[kept, None], self.numbers[kept, 0])
        free, held = self._powers(self.numbers[kept])
        return Regression(free, np.log(self.values[kept]) - held)

    def _powers(self, numbers: Array) -> tuple[Array, Array]:
        logs = np.log(numbers)
        return (logs[..., :0], logs @ self.exponents) if self.exponents else (logs, np.zeros(()))

    def estimate(self, numbers: Array, fit: Regression | None = None) -> Array:
        """The column's value for each row of numbers."""
        fit = fit or self.fit
        if not self.is_law:
            return fit.inverse_at(numbers[..., 0])
        free, held = self._powers(numbers)
        return np.exp(fit.at(free) + held)

    def misses(self, estimates: Array) -> Array:
        """Against the standards' values: in the column's unit, or for a law in decades."""
        return np.log10(estimates / self.values) if self.is_law else estimates - self.values

    @property
    def r_squared(self) -> float:
        """Of the number; for a law, of ln k."""
        response = np.log(self.values) if self.is_law else self.numbers
        return 1 - self.fit.squares / (self.values.size * float(response.var()) or math.nan)

    @cached_property
    def cross_validation(self) -> float:
        """The RMS miss of standards that the fit has not seen. Repeats are left out together."""
        folds, estimates = self.values, np.zeros(self.values.size)
        if np.unique(folds).size < 2 + self.fit.slopes.size:
            folds = np.arange(folds.size)
        for fold in np.unique(folds):
            out = folds == fold
            estimates[out] = self.estimate(self.numbers[out], self._fit_among(~out))
        return float(np.sqrt(np.mean(self.misses(estimates) ** 2)))

    @property
    def constants(self) -> dict[str, float]:
        """Those of `PorousMedia` that a law sets."""
        if not self.is_law:
            return {}
        m, n = self.exponents or self.fit.slopes.tolist()
        to_millidarcies = _MILLIDARCIES[name_and_unit(self.column)[1].lower()]
        log_factor = self.fit.intercept + math.log(to_millidarcies)
        with np.errstate(over="ignore", divide="ignore"):
            a, c = np.exp([log_factor, math.log(100) - np.divide(log_factor, m)]).tolist()
        factor = {"sdr_a": a} if self.number == "sdr" else {"coates_c": c}
        return factor | {f"{self.number}_m": m, f"{self.number}_n": n}

    def predicted(self, numbers: tuple[float, ...]) -> Quantity:
        """With its 95 % interval."""
        (name, unit), value, limits = name_and_unit(self.column), math.nan, None
        if numbers:
            value = float(self.estimate(np.array(numbers)))
        if numbers and self.is_law:
            factor = float(np.exp(self.fit.reach(self._powers(np.array(numbers))[0])))
            limits = value / factor, value * factor
        elif numbers:
            limits = self.fit.inverse_interval(numbers[0])
        return Quantity("calibration", "", "predicted", f"{name}, predicted", value, unit, limits)

    def findings(
        self, quantities: Sequence[Quantity], name: str, given: float, limits: tuple[float, ...]
    ) -> Iterator[Finding]:
        """For a sample of this name, which has the `given` value in the column, or NaN."""
        numbers = self.numbers_of(quantities)
        if self.pools and (share := in_pools(quantities, self.pools)[1]) > _FOREIGN:
            seen = (
                f"{percent(share)} of the signal is in peaks that no standard of {self.column} has"
            )
            message = f"{seen}, and is not counted. Add standards like this sample."
            yield Finding("calibration-unlike", message, "check")
        found, of = self.predicted(numbers), f"The calibration of {self.column}"
        own = [each.numbers for each in self.standards if each[:2] == (name, given)]
        ends = self.values.min(), self.values.max()
        if not numbers:
            message = (
                f"{of} needs {self.needs}. Give this sample a mass or bands, as the standards."
            )
            yield Finding("calibration-unused", message, "check")
        elif self.limits and limits != self.limits:
            message = f"{of} has other limits for {self.number}. Restore them, or fit it again."
            yield Finding("calibration-unlike", message, "check")
        elif found.interval is None:
            message = f"{of} has no clear slope. Choose another number, or add standards."
            yield Finding("calibration-weak", message, "check")
        elif own and not _is_among(numbers, np.array(own)):
            message = f"{of} has another number for this standard than it now gives. Fit it again."
            yield Finding("calibration-outdated", message, "check")
        elif self._is_outside(numbers, found.value):
            low, high = (format_quantity(end, found.unit) for end in ends)
            message = (
                f"This sample lies outside the standards of {self.column}, which reach from {low} "
                f"to {high}. Its {found.text} is extrapolated: add standards like it."
            )
            yield Finding("outside-calibration", message, "check")

    def _is_outside(self, numbers: tuple[float, ...], value: float) -> bool:
        if _is_among(numbers, self.numbers):
            return False
        beyond = (numbers < self.numbers.min(axis=0)) | (numbers > self.numbers.max(axis=0))
        return bool(beyond.any()) or not self.values.min() <= value <= self.values.max()


def _is_among(numbers: tuple[float, ...], of_standards: Array) -> bool:
    return bool(np.isclose(of_standards, numbers, _MOVED, 0).all(axis=1).any())
