"""Fluid volumes, porosity, permeability and pore size of a saturated porous sample."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from upen_desktop.analysis import moments
from upen_desktop.analysis.regions import range_weights
from upen_desktop.arrays import Array
from upen_desktop.declared import Declared, declarations, declare
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.result import Result

FRACTION = "fraction"
"""The unit of a share: stored from 0 to 1, shown in per cent."""

PORE_SHAPES = {"slit": 1, "cylinder": 2, "sphere": 3}
"""Surface × radius / volume."""

PRESETS: dict[str, dict[str, float]] = {
    "Sandstone": {"clay_cutoff": 3e-3, "bound_cutoff": 33e-3},
    "Carbonate": {"clay_cutoff": 3e-3, "bound_cutoff": 92e-3},
}
"""For `dataclasses.replace`, so that choosing one keeps the sample's volumes."""


def _constant(default: float | None, label: str, unit: str, help: str, **more: Any) -> Any:
    return declare(default, label, help, low=1e-30, high=1e30, unit=unit, **more)


@dataclass(frozen=True, kw_only=True)
class PorousMedia(Declared):
    """The constants of a sample. The defaults suit a water-saturated sandstone."""

    noun = "constant"

    clay_cutoff: float = _constant(
        3e-3, "Clay-bound below", "s", "Faster signal is water bound to clay."
    )
    bound_cutoff: float = _constant(
        33e-3, "Bound below", "s", "Faster signal is bound fluid, clay-bound included."
    )
    bulk_volume: float | None = _constant(
        None, "Bulk volume", "mL", "The sample's outer volume. Porosity and permeability need it."
    )
    plug_length: float | None = _constant(
        None, "Plug length", "mm", "With the diameter, it stands in for an empty bulk volume."
    )
    plug_diameter: float | None = _constant(
        None, "Plug diameter", "mm", "With the length, it stands in for an empty bulk volume."
    )
    reference_signal: float | None = _constant(
        None, "Reference signal", "",
        "The total of a reference sample, at equal scans and gain. With its volume, it replaces "
        "the file's calibration.",
    )  # fmt: skip
    reference_volume: float | None = _constant(
        None, "Reference volume", "mL", "The water in the reference sample."
    )
    hydrogen_index: float = _constant(
        1.0, "Hydrogen index", "", "The fluid's signal per volume, relative to water's."
    )
    coates_c: float = _constant(10.0, "Timur–Coates C", "", "k = (100 φ / C)ᵐ (free / bound)ⁿ")
    coates_m: float = _constant(4.0, "Timur–Coates m", "", "The exponent of porosity.")
    coates_n: float = _constant(2.0, "Timur–Coates n", "", "The exponent of free / bound.")
    sdr_a: float = _constant(4.0, "SDR a", "", "k = a φᵐ T2ⁿ, in mD, with the log-mean T2 in ms.")
    sdr_m: float = _constant(4.0, "SDR m", "", "The exponent of porosity.")
    sdr_n: float = _constant(2.0, "SDR n", "", "The exponent of the log-mean T2.")
    relaxivity: float = _constant(10e-6, "Surface relaxivity", "m/s", "ρ in 1/T = 1/T_bulk + ρS/V.")
    bulk_time: float | None = _constant(
        3.0,
        "Bulk relaxation time",
        "s",
        "Of the fluid alone. Leave empty for none.",
        is_optional=True,
    )
    pore_shape: str = declare("cylinder", "Pore shape", "", "choice", PORE_SHAPES)
    # The window leaves both off until the user asks.
    with_permeability: bool = declare(True, "Permeability", "", "switch")
    with_pore_size: bool = declare(True, "Pore size", "", "switch")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.clay_cutoff > self.bound_cutoff:
            raise SettingsError("The clay-bound cutoff cannot lie above the bound-fluid cutoff.")

    @property
    def volume(self) -> float | None:
        """The bulk volume in mL: as given, or else that of the cylindrical plug."""
        if self.bulk_volume or not (self.plug_length and self.plug_diameter):
            return self.bulk_volume
        return math.pi / 4 * self.plug_diameter**2 * self.plug_length / 1000

    @property
    def customary(self) -> list[str]:
        """The constants in use that need calibrating, and still have the literature's values."""
        names = ["coates_c", "sdr_a"] if self.with_permeability else []
        names += ["relaxivity"] if self.with_pore_size else []
        return [name for name in names if getattr(self, name) == getattr(PorousMedia, name)]

    def pore_radius(self, times: Array) -> Array:
        """r in m, from 1/T = 1/T_bulk + ρa/r; NaN for bulk fluid, at or above T_bulk."""
        surface_rate = 1 / np.asarray(times, float) - 1 / (self.bulk_time or math.inf)
        return moments.ratio(np.asarray(self._reach), surface_rate)

    def relaxation_time(self, radii: Array) -> Array:
        """The inverse of `pore_radius`, to place the ticks of a pore-size axis."""
        return 1 / (self._reach / np.asarray(radii, float) + 1 / (self.bulk_time or math.inf))

    @property
    def _reach(self) -> float:
        return self.relaxivity * PORE_SHAPES[self.pore_shape]


CONSTANTS = {n: each for n, each in declarations(PorousMedia).items() if each.form == "number"}


class Column(NamedTuple):
    """One number, for each distribution of a stack."""

    key: str
    label: str
    unit: str
    values: Array


def relaxation_axis(result: Result) -> int | None:
    """The axis that cutoffs and pore sizes refer to: the last T2 axis, or else the last T1 axis."""
    axes = {each.quantity: number for number, each in enumerate(result.kernels) if each.unit == "s"}
    return axes.get("T2", axes.get("T1"))


def volume_per_signal(porous: PorousMedia | None, calibration: float | None) -> float | None:
    """mL of fluid per unit of signal, from the reference sample or else the file's calibration."""
    if porous is None:
        return calibration
    if porous.reference_signal and porous.reference_volume:
        calibration = porous.reference_volume / porous.reference_signal
    return None if calibration is None else calibration / porous.hydrogen_index


def porosity_per_signal(porous: PorousMedia | None, calibration: float | None) -> float | None:
    per_signal = volume_per_signal(porous, calibration)
    return per_signal / porous.volume if per_signal and porous and porous.volume else None


def porous_columns(
    result: Result,
    stack: Array,
    porous: PorousMedia,
    calibration: float | None,
    irreducible: Array | None = None,
) -> Iterator[Column]:
    """The numbers that the constants at hand allow.

    `irreducible` is the signal left after desaturation. It takes the place of the bound cutoff.
    """
    total, per_signal = moments.totals(stack), volume_per_signal(porous, calibration)
    porosity = None
    if to_porosity := porosity_per_signal(porous, calibration):
        porosity = total * to_porosity
        yield Column("porosity", "Porosity", FRACTION, porosity)
    if (number := relaxation_axis(result)) is None:
        return
    axis, profile = result.grid[number], moments.profiles(stack, number)
    bound = profile @ range_weights(axis, 0.0, porous.bound_cutoff)
    if irreducible is not None:
        bound = np.minimum(irreducible, total)
    clay = np.minimum(profile @ range_weights(axis, 0.0, porous.clay_cutoff), bound)
    free = np.maximum(total - bound, 0)
    for key, label, part in (
        ("clay_bound", "Clay-bound", clay),
        ("capillary_bound", "Capillary-bound", bound - clay),
        ("bound", "Bound (with clay-bound)", bound),
        ("free", "Free fluid", free),
    ):
        yield Column(f"{key}_share", f"{label}, share", FRACTION, moments.share(part, total))
        if per_signal:
            yield Column(f"{key}_volume", f"{label}, volume", "mL", part * per_signal)
    if porosity is not None and porous.with_permeability:
        free_to_bound = moments.ratio(free, bound)
        scaled = 100 * porosity / porous.coates_c
        coates = _power_law(scaled, porous.coates_m, free_to_bound, porous.coates_n)
        yield Column("permeability_coates", "Permeability, Timur–Coates", "mD", coates)
        if result.kernels[number].quantity == "T2":
            milliseconds = 1e3 * moments.log_mean(profile, axis)
            sdr = porous.sdr_a * _power_law(porosity, porous.sdr_m, milliseconds, porous.sdr_n)
            yield Column("permeability_sdr", "Permeability, SDR", "mD", sdr)
    if irreducible is not None:
        label = f"{result.kernels[number].quantity} cutoff"
        yield Column("bound_cutoff", label, "s", moments.reaching(profile, axis, irreducible))
    for label, part in (("BVI", bound), ("FFI", free)):
        if to_porosity:
            yield Column(label.lower(), label, FRACTION, part * to_porosity)
        elif irreducible is not None:
            yield Column(f"{label.lower()}_signal", f"{label}, as signal", "", part)
    if irreducible is not None:
        yield Column("swirr", "Swirr", FRACTION, moments.share(bound, total))
    if not porous.with_pore_size:
        return
    radii = porous.pore_radius(axis)
    in_pores = np.isfinite(radii)
    radius = moments.log_mean(profile[:, in_pores], radii[in_pores])
    yield Column("pore_radius", "Pore radius, log-mean", "m", radius)
    if porous.bulk_time:
        bulk = moments.share(profile[:, ~in_pores].sum(axis=1), total)
        yield Column("bulk_fluid_share", "Bulk fluid, share", FRACTION, bulk)


def _power_law(first: Array, m: float, second: Array, n: float) -> Array:
    with np.errstate(invalid="ignore", over="ignore"):
        value = first**m * second**n
    return np.where(np.isfinite(value), value, np.nan)
