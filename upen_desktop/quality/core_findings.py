"""What is wrong with the porosity of a core, or with a saturated and desaturated pair."""

import re
from collections.abc import Iterator

import numpy as np

from upen_desktop.analysis.moments import reaching
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.units import format_quantity, percent

_NUDGE, _LOOSE = 0.01, 1.5  # this share of the total may move the cutoff over this factor
_SCALING = re.compile(r"ns|rg|(nr|number ?of ?)?scans|(rx|receiver ?)?gain", re.I)


def porosity_findings(porosity: float) -> Iterator[Finding]:
    if porosity > 1:
        yield Finding(
            "porosity-impossible",
            f"A porosity of {percent(porosity)} is more fluid than the sample has room for, and "
            "the permeability is wrong with it. Check the bulk volume, the reference sample "
            "(equal scans and gain) and the hydrogen index.",
            "check",
        )


def pair_findings(result: Result, irreducible: float) -> Iterator[Finding]:
    """`result` is the saturated one, and `irreducible` the desaturated total."""
    if not 0 < irreducible < result.total:
        cause = "no signal" if irreducible <= 0 else "no less signal than the saturated one"
        yield Finding(
            "pair-no-cutoff",
            f"The desaturated measurement has {cause}, so there is no cutoff. Check that the two "
            "are not swapped, and that they have the same scans and gain.",
            "check",
        )
        return
    shares = np.clip(irreducible / result.total + np.r_[-1, 1] * _NUDGE, 1e-4, 0.9999)
    low, high = reaching(np.tile(result.amplitude, (2, 1)), result.grid[0], result.total * shares)
    if high > _LOOSE * low:
        yield Finding(
            "pair-loose-cutoff",
            f"The cutoff lies where there is little signal: {percent(_NUDGE)} of the total, either "
            f"way, moves it from {format_quantity(low, 's')} to {format_quantity(high, 's')}. "
            "BVI, FFI and Swirr do not depend on it.",
        )


def scaling_findings(saturated: Measurement, desaturated: Measurement) -> Iterator[Finding]:
    """Two calibrations put the signals on one scale. Without them the acquisition has to."""
    differences = [
        f"{name} {value} and {other}"
        for name, value in saturated.parameters.items()
        if _SCALING.fullmatch(name) and (other := desaturated.parameters.get(name, value)) != value
    ]
    if differences and not (saturated.calibration and desaturated.calibration):
        yield Finding(
            "pair-unlike",
            f"The two measurements of the pair differ in {', '.join(differences)}. Their signals "
            "are compared as they are: unless the instrument scales for that, measure them alike.",
            "check",
        )
