"""Signal that a stated phase, FID window or spectral region leaves out."""

from collections.abc import Iterator

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import Fids
from upen_desktop.nmr.findings import Finding, Severity
from upen_desktop.nmr.kinds import FIELD_CYCLING
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.phasing import phased
from upen_desktop.nmr.selection import chosen_fids
from upen_desktop.nmr.settings import DECLARATIONS, Settings
from upen_desktop.nmr.units import percent

_LEAST_IN_PHASE = 0.9
_LEAST_IN_SPAN = 0.5


def lost_signal(measurement: Measurement, settings: Settings, signal: Array) -> Iterator[Finding]:
    """`signal` is that of the stated window or region, not yet phased."""
    fids = chosen_fids(measurement, settings)
    if fids and (settings.fid_window or settings.spectral_region):
        kept = np.linalg.norm(signal) / (np.linalg.norm(measurement.signal) or 1.0)
        if kept < _LEAST_IN_SPAN:
            name = "spectral_region" if settings.spectral_region else "fid_window"
            yield _finding(name, float(kept), "note" if _holds_a_line(fids) else "check")
    if settings.phase is not None and np.iscomplexobj(signal):
        kept = np.cos(np.radians(settings.phase - phased(signal, measurement.kernels)[1]))
        if settings.constraint != "nonnegative" or measurement.kernels[0] is FIELD_CYCLING:
            kept = abs(kept)  # either sign can be fitted
        if kept < _LEAST_IN_PHASE:
            yield _finding("phase", max(float(kept), 0), "check")


def _holds_a_line(fids: Fids) -> bool:
    """Whether the spectrum falls to half towards both ends of the region, as a flank does not."""
    if fids.region is None:
        return False
    hertz = np.fft.fftshift(np.fft.fftfreq(fids.rows.shape[1], fids.dwell))
    heights = np.fft.fftshift(np.abs(np.fft.fft(fids.rows)).sum(axis=0))
    inside = heights[(hertz >= fids.region[0]) & (hertz <= fids.region[1])]
    return bool(inside.max() > 2 * max(inside[0], inside[-1]))


def _finding(setting: str, kept: float, severity: Severity) -> Finding:
    label = DECLARATIONS[setting].label
    message = f"The setting '{label}' keeps {percent(kept)} of the signal."
    remedy = " Check that it was chosen for this measurement." * (severity == "check")
    return Finding("signal-left-out", message + remedy, severity, "Automatic", {setting: None})
