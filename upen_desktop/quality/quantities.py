"""Every number of a result in one flat list, for panels, JSON, tables, series and reports."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from upen_desktop.analysis import moments
from upen_desktop.analysis.exponentials import ExponentialFit, Term, fit_exponentials
from upen_desktop.analysis.peaks import Peak, territories
from upen_desktop.analysis.porous import (
    FRACTION,
    Column,
    PorousMedia,
    porous_columns,
    volume_per_signal,
)
from upen_desktop.analysis.regions import Region, cutoff_regions
from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.nmr.kinds import FIELD_CYCLING, SOLID_BELOW, SOLID_LIQUID, quantity_names
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.units import digits_within, format_number, format_quantity
from upen_desktop.quality.assessment import Assessment
from upen_desktop.quality.uncertainty import Uncertainty, interval, least_amplitude, log_interval
from upen_desktop.quality.unsettled import resting_on_first_echoes

_BY_FACTORS = (
    *("log_mean", "position", "t1_t2_ratio", "summit_ratio", "t2_of"),
    *("permeability", "pore_radius", "bound_cutoff"),
)
_DIGITS = dict.fromkeys(("total", "amplitude", "volume", "single_exponential"), 4)
_ROUGH = ("single_exponential_error", "permeability", "pore_radius")  # whatever their interval
_HEADLINE = ("porosity", "permeability", "bound_cutoff", "bvi", "ffi", "swirr")

PERCENTILES = (10, 50, 90)

Section = Literal[
    "calibration",
    "distribution",
    "fit",
    "peak",
    "region",
    "porous",
    "exponential",
    "percentile",
    "pool",
]


@dataclass(frozen=True)
class Quantity:
    """A named number. `title` is unique in its list, and the same from sample to sample."""

    section: Section
    owner: str  # the name of the peak or region, or ""
    key: str  # stable, for scripts: total, share, log_mean_t2, porosity...
    label: str
    value: float  # NaN where it has no meaning, such as the log-mean of an empty region
    unit: str  # SI, or mL, mD, decades, FRACTION; "" for the data's units and for pure numbers
    interval: tuple[float, float] | None = None  # 95 %

    @property
    def title(self) -> str:
        return f"{self.owner}: {self.label}" if self.owner else self.label

    @property
    def text(self) -> str:
        """The value as a technician writes it: 12.8 ms, 41.2 %."""
        return self._written(self.value)

    @property
    def interval_text(self) -> str:
        """Such as "12.6 to 13.1 ms"; empty without an interval."""
        if self.interval is None:
            return ""
        low, high = map(self._written, self.interval)
        number, _, unit = low.partition(" ")
        return f"{number if unit == high.partition(' ')[2] else low} to {high}"

    def _written(self, value: float) -> str:
        if not math.isfinite(value):
            return format_number(value)
        low, high = self.interval or (0, 0)
        if self.unit == FRACTION:
            return f"{100 * value:z.{min(digits_within(0.5, low, high), 4) - 2}f} %"
        digits = digits_within(self.value, low, high, _DIGITS.get(self.key, 3))
        digits = 2 if self.key.startswith(_ROUGH) else digits
        if self.unit == "m":
            return format_quantity(1e6 * value, "µm", digits)
        return format_quantity(value, {"1/s": "s⁻¹"}.get(self.unit, self.unit), digits)


def quantities(
    measurement: Measurement,
    result: Result,
    assessment: Assessment,
    *,
    regions: Iterable[Region] = (),
    cutoffs: Iterable[float] = (),
    bands: Sequence[str] = (),
    porous: PorousMedia | None = None,
    exponentials: ExponentialFit | None = None,
    uncertainty: Uncertainty | None = None,
    irreducible: Array | None = None,
    grams: float | None = None,
) -> tuple[Quantity, ...]:
    """All numbers in reading order. Regions drawn for another number of axes are passed over.

    `irreducible` is the total of a desaturated measurement, followed by those of its draws.
    """
    stack = result.amplitude[None]
    if uncertainty is not None:
        stack = np.concatenate([stack, uncertainty.amplitudes])
    total, per_signal = moments.totals(stack), volume_per_signal(porous, measurement.calibration)
    found: list[Quantity] = []
    least = least_amplitude(result)

    def add(section: Section, owner: str, columns: Iterable[Column]) -> None:
        for key, label, unit, values in columns:
            if section == "percentile":
                limits = (log_interval if result.kernels[0].logarithmic else interval)(values)
            elif key.startswith(_BY_FACTORS):
                limits = log_interval(values)
            else:
                is_share = key.endswith(("share", "swirr")) and not least
                limits = interval(values, least, 1 if is_share else math.inf)
            found.append(Quantity(section, owner, key, label, float(values[0]), unit, limits))

    def contents(part: Array) -> Iterator[Column]:
        amplitude = moments.totals(part)
        key = "total" if part is stack else "amplitude"
        yield Column(key, key.capitalize(), "", amplitude)
        if grams:
            yield Column(f"{key}_per_gram", f"{key.capitalize()} per gram", "", amplitude / grams)
        if part is not stack:
            yield Column("share", "Share", FRACTION, moments.share(amplitude, total))
        if per_signal:
            yield Column("volume", "Volume", "mL", amplitude * per_signal)
        yield from _log_means(result, part)

    add("distribution", "", contents(stack))
    add("distribution", "", _by_speed(result, assessment, stack))
    found.extend(_of_one_exponential(result, assessment.single_exponential))
    found.extend(_fit_quantities(result, assessment))
    add("percentile", "", _percentiles(result, stack))
    if not result.kernels[0].logarithmic:
        return tuple(found)
    flat_tops = uncertainty is None or uncertainty.rule > 1
    masks = [peak.mask for peak in assessment.peaks]
    if uncertainty is not None and uncertainty.rule > 2:
        masks = territories(assessment.peaks, result.amplitude)
    for peak, mask in zip(assessment.peaks, masks, strict=True):
        part = stack * mask
        add("peak", peak.name, [*_outline(result, peak, part, flat_tops), *contents(part)])
    names = Counter(peak.name for peak in assessment.peaks)
    for region in (*regions, *cutoff_regions(cutoffs, result.kernels[0], bands)):
        if region.dimensions == len(result.grid):
            name = region.name or "Region"
            names[name] += 1
            name += f" ({names[name]})" if names[name] > 1 else ""
            add("region", name, contents(stack * region.weights(result.grid)))
    if porous is not None:
        if irreducible is not None:
            count = min(len(stack), len(irreducible))
            # The two sets of draws may share a seed: one place apart, their noise is independent.
            irreducible = np.r_[irreducible[0], np.roll(irreducible[1:count], 1)]
            stack = stack[:count]
        calibration = measurement.calibration
        add("porous", "", porous_columns(result, stack, porous, calibration, irreducible))
    if exponentials is not None:
        found.extend(_exponential_quantities(result, exponentials, grams))
    return tuple(found)


def main_numbers(numbers: Iterable[Quantity]) -> list[Quantity]:
    """Those of the whole distribution. One exponential that fits as well replaces the log-mean."""
    whole = [number for number in numbers if number.section in ("distribution", "calibration")]
    if any(number.key == "single_exponential" for number in whole):
        whole = [number for number in whole if not number.key.startswith("log_mean")]
    last = ("total", "volume")
    return sorted(whole, key=lambda n: (n.key not in ("predicted", "r1"), n.key.startswith(last)))


def headline(numbers: Iterable[Quantity]) -> list[Quantity]:
    """The numbers of a porous sample that its lab is asked for."""
    porous = [number for number in numbers if number.section == "porous"]
    chosen = [number for key in _HEADLINE for number in porous if number.key.startswith(key)]
    return chosen or [number for number in porous if number.key in ("bound_share", "free_share")]


def by_owner(numbers: Iterable[Quantity], section: str) -> dict[str, list[Quantity]]:
    """The numbers of each peak or region, in order."""
    owners: dict[str, list[Quantity]] = {}
    for number in numbers:
        if number.section == section:
            owners.setdefault(number.owner, []).append(number)
    return owners


def _percentiles(result: Result, stack: Array) -> Iterator[Column]:
    for number, name in enumerate(quantity_names(result.kernels)):
        kernel, profile = result.kernels[number], moments.profiles(stack, number)
        for rank in PERCENTILES:
            level = rank / 100 * profile.sum(axis=1)
            values = moments.reaching(profile, result.grid[number], level, kernel.logarithmic)
            yield Column(f"percentile_{rank}", f"{name} {rank}th percentile", kernel.unit, values)


def _sides(result: Result, stack: Array) -> Iterator[tuple[str, str, str, Array, Array]]:
    """Per logarithmic axis: its key, name and unit, the stack's projections, and the grid."""
    for number, name in enumerate(quantity_names(result.kernels)):
        if (kernel := result.kernels[number]).logarithmic:
            key = name.lower().replace(" (", "_").removesuffix(")")
            yield key, name, kernel.unit, moments.profiles(stack, number), result.grid[number]


def _log_means(result: Result, stack: Array) -> Iterator[Column]:
    means = {}
    for key, name, unit, profile, axis in _sides(result, stack):
        means[key] = moments.log_mean(profile, axis)
        yield Column(f"log_mean_{key}", f"{name} log-mean", unit, means[key])
    if means.keys() == {"t1", "t2"}:
        yield Column("t1_t2_ratio", "T1/T2", "", moments.ratio(means["t1"], means["t2"]))


def _by_speed(result: Result, assessment: Assessment, stack: Array) -> Iterator[Column]:
    """Where the fastest signal is set apart: as what may be ringing, or as a solid."""
    grid, profile = result.grid[-1], moments.profiles(stack, stack.ndim - 2)
    if any(each.code == "first-echoes" and each.cure for each in assessment.findings):
        settled = moments.log_mean(profile * ~resting_on_first_echoes(result), grid)
        yield Column("t2_of_later_echoes", "T2 without first echoes", "s", settled)
    if result.kernels == (SOLID_LIQUID,):
        solid = grid < SOLID_BELOW
        share = moments.share(moments.totals(stack * solid), moments.totals(stack))
        yield Column("solid_share", "Solid, share", FRACTION, share)
        for name, part in (("solid", solid), ("liquid", ~solid)):
            mean = moments.log_mean(stack * part, grid)
            yield Column(f"t2_of_{name}", f"{name.capitalize()}, T2 log-mean", "s", mean)


def _outline(result: Result, peak: Peak, stack: Array, flat_tops: bool) -> Iterator[Column]:
    """The peak's own numbers, as a session has stored them, followed by those of the draws."""
    summits = {}
    for number, (key, name, unit, profile, axis) in enumerate(_sides(result, stack)):
        summits[key] = moments.summit(stack, number, axis, flat_tops)
        width = moments.half_height_width(profile, axis)
        summits[key][0], width[0] = peak.position[number], peak.width[number]
        yield Column(f"position_{key}", name, unit, summits[key])
        yield Column(f"width_{key}", f"{name} width", "decades", width)
    if summits.keys() == {"t1", "t2"}:
        ratio = moments.ratio(summits["t1"], summits["t2"])
        yield Column("summit_ratio", "T1/T2 at summit", "", ratio)


def _fitted(result: Result, terms: int, value: float, error: float) -> tuple[float, float] | None:
    """The 95 % interval of a positive parameter of exponentials, from its standard error."""
    from scipy.special import stdtrit

    freedom = max(result.residual.size - 2 * terms - 1, 1)
    reach = float(stdtrit(freedom, 0.975)) * error
    return (max(value - reach, 0.0), value + reach) if math.isfinite(reach) else None


def _of_one_exponential(result: Result, term: Term | None) -> Iterator[Quantity]:
    number = partial(Quantity, "distribution", "")
    name, unit = result.kernels[0].quantity, result.kernels[0].unit
    if term:
        yield number("single_exponential", f"{name} of one exponential", term.value, unit)
        label = f"Standard error of that {name}"
        yield number("single_exponential_error", label, term.value_error, unit)
    # A profile is by custom that of one exponential at each field, however well it fits.
    if result.kernels == (FIELD_CYCLING,):
        rate, limits = math.nan, None
        with suppress(DataError):
            term = term or fit_exponentials(result, 1).terms[0]
            rate = 1 / term.value
            limits = _fitted(result, 1, rate, term.value_error * rate**2)
        yield number("r1", "R1", rate, "1/s", limits)


def _exponential_quantities(
    result: Result, fit: ExponentialFit, grams: float | None
) -> Iterator[Quantity]:
    kernel = result.kernels[0]
    for number, term in enumerate(fit.terms, 1):
        # In a table or a trend, a term that the data leave open would pass for a measured one.
        is_open = term.value_error >= term.value or term.amplitude_error >= abs(term.amplitude)
        per_gram = term.amplitude / (grams or 1), term.amplitude_error / (grams or 1)
        for key, label, unit, value, error in (
            ("value", kernel.quantity, kernel.unit, term.value, term.value_error),
            ("amplitude", "Amplitude", "", term.amplitude, term.amplitude_error),
            *[("amplitude_per_gram", "Amplitude per gram", "", *per_gram)] * bool(grams),
            ("share", "Share", FRACTION, term.share, math.nan),
        ):
            value = math.nan if is_open else value
            limits = None if is_open else _fitted(result, len(fit.terms), value, error)
            yield Quantity("exponential", f"Exponential {number}", key, label, value, unit, limits)


def _fit_quantities(result: Result, assessment: Assessment) -> Iterator[Quantity]:
    for key, label, value in (
        ("snr", "SNR", assessment.snr),
        ("misfit", "Misfit / noise", assessment.misfit),
        ("noise", "Noise", result.noise),
        ("baseline", "Baseline", result.baseline),
        ("efficiency", "Efficiency β", result.efficiency),
    ):
        if value is not None:
            yield Quantity("fit", "", key, label, float(value), "")
