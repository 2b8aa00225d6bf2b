"""Which part of a measurement the settings leave in the fit."""

from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import SettingsError
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.nmr.fids import Fids, as_in_version_1
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.settings import Settings


def chosen_fids(measurement: Measurement, settings: Settings) -> Fids | None:
    """With the window or region that the settings give. A line of a spectrum has its own."""
    if (fids := measurement.fids) is None or measurement.line is not None:
        return None
    if settings.fid_convention == "1.0":
        fids = as_in_version_1(fids)
    if settings.fid_window or settings.spectral_region:
        fids = replace(
            fids, window=settings.fid_window, region=settings.spectral_region, bands=None
        )
    return fids


def used_points(measurement: Measurement, settings: Settings) -> tuple[Array, ...]:
    """Per axis, which of the measurement's points the settings leave in the fit."""
    axes = measurement.axes
    used = [np.ones(axis.size, bool) for axis in axes]
    slack = 1 + 1e-9  # a time typed in ms must match the same time read in s
    if settings.fit_from is not None:
        used[-1] &= axes[-1] * slack >= settings.fit_from
    if settings.fit_to is not None:
        used[-1] &= axes[-1] <= settings.fit_to * slack
    for number, low, high in settings.excluded:
        if number < len(axes):
            used[number] &= (axes[number] * slack < low) | (axes[number] > high * slack)
    for axis, mask in zip(axes, used, strict=True):
        require_enough(measurement, axis[mask])
    return tuple(used)


def require_enough(measurement: Measurement, ascending: Array) -> None:
    if np.count_nonzero(np.diff(ascending)) + 1 < MIN_AXIS_POINTS:
        raise SettingsError(
            f"{measurement.name}: the settings leave fewer than {MIN_AXIS_POINTS} points to fit. "
            "Widen the range, or exclude fewer points."
        )
