"""From a measurement to real data with a noise level, and the choice of points to fit."""

from dataclasses import dataclass

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.nmr.fids import reduce_fids
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.kinds import DECAY, FIELD_CYCLING, GAUSSIAN, INVERSION
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation import modulus
from upen_desktop.nmr.preparation.noise import difference_noise, model_free_noise
from upen_desktop.nmr.preparation.phasing import is_upside_down, phased
from upen_desktop.nmr.result import NoiseSource
from upen_desktop.nmr.selection import require_enough, used_points
from upen_desktop.nmr.settings import Settings


@dataclass(frozen=True, eq=False)
class Prepared:
    points: tuple[Array, ...]  # per axis, a row per datum: the times that it is the mean of
    data: Array
    used: tuple[Array, ...]
    noise: float | None  # None until a first fit shows it
    noise_source: NoiseSource
    phase: float | None
    notices: tuple[Finding, ...]


def prepare(measurement: Measurement, settings: Settings) -> Prepared:
    used = list(used_points(measurement, settings))
    signal = measurement.signal
    if measurement.fids is not None and (settings.fid_window or settings.spectral_region):
        signal = reduce_fids(measurement.fids, settings.fid_window, settings.spectral_region)
    if not signal[np.ix_(*used)].any():
        raise DataError(
            f"{measurement.source or measurement.name}: the signal is zero everywhere. "
            "Check that the right column was read, and that the measurement ran."
        )
    data, imaginary, phase, notices = _real_signal(measurement, settings, signal)
    if settings.noise_floor and data.shape[-1] > 4:
        noise = settings.noise or modulus.channel_noise(data, difference_noise(data) or 1e-300)
        data = modulus.without_floor(data, noise)

    estimate = model_free_noise(
        data[np.ix_(*used)], None if imaginary is None else imaginary[np.ix_(*used)]
    )
    level: float | None = None
    source: NoiseSource = "residual"
    if settings.noise:
        level, source = settings.noise, "given"
    elif estimate:
        level, source = estimate
    points = [axis[:, None] for axis in measurement.axes]
    if settings.average_pairs and measurement.kernels[-1] in (DECAY, GAUSSIAN):
        points[-1] = in_pairs(measurement.axes[-1])
        data, used[-1] = in_pairs(data).mean(axis=-1), in_pairs(used[-1]).min(axis=-1)
        require_enough(measurement, points[-1][used[-1], 0])
        level = None if level is None else level / np.sqrt(2)
    return Prepared(tuple(points), data, tuple(used), level, source, phase, notices)


def in_pairs(values: Array) -> Array:
    """The last axis as rows of two; an odd last point is dropped."""
    pairs = values.shape[-1] // 2
    return values[..., : 2 * pairs].reshape(*values.shape[:-1], pairs, 2)


def _real_signal(
    measurement: Measurement, settings: Settings, signal: Array
) -> tuple[Array, Array | None, float | None, tuple[Finding, ...]]:
    """The real and imaginary channels, the phase, and what had to be done to the sign."""
    kernels = measurement.kernels
    if np.iscomplexobj(signal):
        if settings.phase is None:
            signal, phase = phased(signal, kernels)
        else:
            signal, phase = signal * np.exp(-1j * np.radians(settings.phase)), settings.phase
        data, imaginary = signal.real.copy(), signal.imag
    else:
        data, imaginary, phase = signal, None, None
    if kernels == (INVERSION,) and modulus.is_folded(data):
        message = "The recovery is a magnitude: its points before the null were made negative."
        return (
            modulus.unfolded(measurement.axes[0], data),
            imaginary,
            phase,
            (Finding("sign-restored", message),),
        )
    signed = kernels[0].logarithmic and kernels[0] is not FIELD_CYCLING
    # A falling "recovery" that stays positive is a decay given the wrong kind, not a wrong sign.
    signed &= kernels != (INVERSION,) or bool(data[-1] < 0)
    signed &= phase is None and settings.constraint == "nonnegative"
    if signed and is_upside_down(data, kernels):
        message = "The signal was upside down, so its sign was reversed."
        return -data, None, None, (Finding("sign-reversed", message),)
    return data, imaginary, phase, ()
