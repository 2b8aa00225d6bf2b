"""Every setting of an inversion, declared once. Panels, flags, recipes and sessions derive from it.

`None` or an empty tuple means automatic; the value then chosen is reported in the result.
This module imports no NumPy, so that `upen --help` is quick.
"""

from dataclasses import dataclass
from typing import Any, Literal

from upen_desktop.declared import Declared, Exclusion, GridAxis, declarations, declare
from upen_desktop.errors import SettingsError

Group = Literal["Data", "Corrections", "Grid", "Method", "Advanced"]


def _declare(default: Any, group: Group, *declaration: Any, **details: Any) -> Any:
    return declare(default, *declaration, group=group, **details)


def _correction(label: str, help: str) -> Any:
    return _declare(True, "Corrections", label, help, "switch")


@dataclass(frozen=True, kw_only=True)
class Settings(Declared):
    """How to invert. `Settings()` needs no change for a trustworthy result."""

    noun = "setting"

    phase: float | None = _declare(
        None, "Data", "Phase", "Angle by which complex data are turned back onto the real axis.",
        "number", low=-360, high=360, unit="°",
    )  # fmt: skip
    fit_from: float | None = _declare(
        None, "Data", "Fit from", "Leave out earlier points (in 2D, earlier echoes).",
        "number", low=0, unit="axis",
    )  # fmt: skip
    fit_to: float | None = _declare(
        None, "Data", "Fit to", "Leave out later points (in 2D, later echoes).",
        "number", low=0, unit="axis",
    )  # fmt: skip
    excluded: tuple[Exclusion, ...] = _declare(
        (), "Data", "Excluded", "Ranges of points left out of the fit.", "exclusions"
    )
    average_pairs: bool = _declare(
        False, "Data", "Average echo pairs",
        "Average each odd echo with the next even one, to remove their alternation.", "switch",
    )  # fmt: skip
    efficiency: float | None = _declare(
        None, "Data", "Efficiency β",
        "β in 1 − β exp(−t/T1): ideally 2 for inversion, 1 for saturation. Automatic fits it.",
        "number", low=0.05, high=3,
    )  # fmt: skip
    fid_window: tuple[float, float] | None = _declare(
        None, "Data", "FID window",
        "Where rows are FIDs: the part of each that gives its amplitude.", "span", low=0, unit="s",
    )  # fmt: skip
    spectral_region: tuple[float, float] | None = _declare(
        None, "Data", "Spectral region",
        "Where rows are FIDs: the band, from the carrier, that gives each amplitude.",
        "span", unit="Hz",
    )  # fmt: skip
    fid_convention: str = _declare(
        "current", "Data", "FID convention",
        "For a phase or region chosen in version 1.0, which mirrored the spectra of Magritek and "
        "Tecmag and took every amplitude from an early window.",
        "choice", {"current": "Current", "1.0": "As in version 1.0"},
    )  # fmt: skip

    corrections: bool = _correction(
        "Correct faults",
        "Allow for the instrument's faults, where the data demand it. Off, they are only named.",
    )
    correct_transient: bool = _correction(
        "Echo transient",
        "Fit the gains of first echoes that have not settled, and their alternation.",
    )
    correct_spikes: bool = _correction(
        "Spikes", "Leave out single points or rows far off the curve."
    )
    correct_row_gains: bool = _correction(
        "Gains of rows", "Let each row of a map have its own gain, and that of a curve change once."
    )
    correct_gradients: bool = _correction(
        "Weakest gradients", "In a DOSY, let the first rows lie off the rest of the decay."
    )
    correct_hum: bool = _correction("Hum", "Take out mains hum and other steady tones.")
    correct_phase_drift: bool = _correction(
        "Phase drift", "Follow a phase that turns along a train or between rows, unless one is set."
    )
    correct_zeros: bool = _correction(
        "Zeros of an aborted run",
        "Leave out rows and tails of exact zeros, which were never measured.",
    )
    correlated_noise: bool = _correction(
        "Correlated noise",
        "Allow for noise that neighbouring echoes share, unless the noise is set.",
    )
    weigh_points: bool = _correction(
        "Uncertainties as weights",
        "Weigh each point by the uncertainty that the file gives, or that a train shows.",
    )
    baseline: bool | None = _declare(
        None, "Corrections", "Fit a baseline",
        "Fit a constant offset, unpenalized. Automatic fits one that cannot be signal. A 1D "
        "recovery has that constant in its efficiency.",
        "switch",
    )  # fmt: skip
    noise_floor: bool | None = _declare(
        None, "Corrections", "Correct noise floor",
        "Remove the floor that noise adds to small magnitudes. Automatic does so where it shows.",
        "switch",
    )  # fmt: skip

    grid: tuple[GridAxis, ...] = _declare(
        (), "Grid", "Grid", "Smallest value, largest value and number of points, per axis.", "grid"
    )
    mask_t2_above_t1: bool = _declare(
        False, "Grid", "Forbid T2 > T1", "In a T1–T2 map, allow no signal where T2 exceeds T1.",
        "switch",
    )  # fmt: skip

    method: str = _declare(
        "gupenmm", "Method", "Method",
        "GUPenMM and UPenMM choose a weight for every grid point. UPEN is their heuristic "
        "forerunner. Tikhonov has one weight for all points.",
        "choice",
        {"gupenmm": "GUPenMM", "upenmm": "UPenMM", "upen": "UPEN (original)",
         "tikhonov": "Tikhonov"},
    )  # fmt: skip
    smoothing: float = _declare(
        1.0, "Method", "Smoothing",
        "Scales all weights: above 1 gives a smoother distribution, below 1 a sharper one.",
        "number", low=0.01, high=100,
    )  # fmt: skip
    tikhonov_penalty: str = _declare(
        "identity", "Method", "Penalty", "What Tikhonov's one weight acts on.", "choice",
        {"identity": "Amplitude", "curvature": "Second derivative"},
    )  # fmt: skip
    tikhonov_rule: str = _declare(
        "gcv", "Method", "Weight rule", "How Tikhonov's weight is chosen, unless one is given.",
        "choice", {"gcv": "GCV", "l-curve": "L-curve", "discrepancy": "Discrepancy"},
    )  # fmt: skip
    tikhonov_weight: float | None = _declare(
        None, "Method", "Weight", "α in ‖residual‖² + α‖Lu‖². Automatic uses the weight rule.",
        "number", low=1e-20, high=1e20,
    )  # fmt: skip

    profile: str = _declare(
        "automatic", "Advanced", "Profile",
        "Automatic takes balance, floor and start from the data. Published uses the paper's.",
        "choice", {"automatic": "Automatic", "published": "Published"},
    )  # fmt: skip
    solver: str = _declare(
        "newton", "Advanced", "Inner solver",
        "Projected Newton is exact and quick. FISTA, the paper's 2D solver, is slower.",
        "choice", {"newton": "Projected Newton", "fista": "FISTA"},
    )  # fmt: skip
    constraint: str = _declare(
        "nonnegative", "Advanced", "Amplitudes", "The values that an amplitude may take.", "choice",
        {"nonnegative": "Non-negative", "none": "Unconstrained", "box": "Between bounds"},
    )  # fmt: skip
    bounds: tuple[float, float] | None = _declare(
        None, "Advanced", "Bounds",
        "For amplitudes between bounds: the least and most per bin, in the data's units.", "span",
    )  # fmt: skip
    shape: str = _declare(
        "free", "Advanced", "Shape", "Allow a 1D distribution at most one or two peaks.", "choice",
        {"free": "Any", "unimodal": "One peak", "bimodal": "Two peaks"},
    )  # fmt: skip
    ends: str = _declare(
        "automatic", "Advanced", "Grid ends",
        "What the smoothing assumes beyond the grid. Automatic is zero, or periodic when "
        "the profile is the published one.",
        "choice",
        {"automatic": "Automatic", "zero": "Zero", "reflect": "Reflecting", "periodic": "Periodic"},
    )  # fmt: skip
    l1_penalty: str = _declare(
        "automatic", "Advanced", "L1 penalty",
        "A global penalty on the sum of amplitudes, with its own weight. Automatic uses it "
        "only for published 2D maps.",
        "choice", {"automatic": "Automatic", "on": "On", "off": "Off"},
    )  # fmt: skip
    gamma: float | None = _declare(
        None, "Advanced", "Balance γ",
        "Each penalty term is the misfit divided by γ. Published: the number of penalties.",
        "number", low=1e-3, high=1e12,
    )  # fmt: skip
    epsilon: float | None = _declare(
        None, "Advanced", "Floor ε",
        "Added to each squared curvature, for data scaled to 1. It limits the largest weight.",
        "number", low=1e-20, high=1e3,
    )  # fmt: skip
    noise: float | None = _declare(
        None, "Advanced", "Noise", "Standard deviation of one data point, in the data's units.",
        "number", low=1e-100, high=1e100,
    )  # fmt: skip
    tolerance: float | None = _declare(
        None, "Advanced", "Tolerance", "Stop once the weights change by less than this fraction.",
        "number", low=1e-12, high=0.5,
    )  # fmt: skip
    max_iterations: int = _declare(
        500, "Advanced", "Iteration limit", "The most updates of the weights.",
        "count", low=1, high=5000,
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.fit_from is not None and self.fit_to is not None and self.fit_from >= self.fit_to:
            raise SettingsError("'Fit from' must be less than 'Fit to'.")

    def corrects(self, name: str) -> bool:
        """Whether the fault that this setting governs is corrected, if the data show it."""
        if not name:  # a fault without a cure
            return False
        stated = getattr(self, name)
        if stated is not None and getattr(Settings, name) is None:
            return stated
        return stated is not False and self.corrections and self.profile != "published"


DECLARATIONS = declarations(Settings)

OF_THE_WHOLE = ("fid_window", "spectral_region", "phase")
"""The settings that have no meaning for one line of a spectrum."""
