"""From a measurement to real data with a noise level, corrected for the faults that they show."""

from dataclasses import dataclass, replace

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.errors import DataError
from upen_desktop.limits import MIN_AXIS_POINTS
from upen_desktop.nmr.fids import reduce_fids
from upen_desktop.nmr.findings import Fault, Finding
from upen_desktop.nmr.kinds import FIELD_CYCLING, INVERSION
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation import modulus
from upen_desktop.nmr.preparation.faults.finding import find_corrections
from upen_desktop.nmr.preparation.faults.survey import Survey
from upen_desktop.nmr.preparation.losses import lost_signal
from upen_desktop.nmr.preparation.noise import model_free_noise, own_noise
from upen_desktop.nmr.preparation.phasing import is_upside_down, phased
from upen_desktop.nmr.result import NoiseSource
from upen_desktop.nmr.selection import chosen_fids, require_enough, used_points
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.whitening import Whitening

_CLEARLY_LESS = {"fids": 1.7, "column": 1.7, "curve": 3.0}  # by how well each is known


@dataclass(frozen=True, eq=False)
class Prepared:
    points: tuple[Array, ...]  # per axis, a row per datum: the times that it is the mean of
    data: Array
    used: tuple[Array, ...]
    whitening: Whitening
    noise: float | None  # None until a first fit shows it
    noise_source: NoiseSource
    fits_baseline: bool
    own_noise: tuple[float, NoiseSource] | None = None  # where the first fit's may be misfit
    phase: float | None = None
    notices: tuple[Finding, ...] = ()
    faults: tuple[Fault, ...] = ()
    measured: Array | None = None
    fastest: float = 0.0  # the shortest T2 that the echoes can show after a transient

    @property
    def times(self) -> tuple[Array, ...]:
        """Per axis, the times measured that take part in the fit."""
        return tuple(each[used].ravel() for each, used in zip(self.points, self.used, strict=True))

    def noise_level(self, fitted_with: float) -> tuple[float, NoiseSource]:
        """The noise to report. What few points scatter beyond their own noise is misfit."""
        if self.own_noise is not None:
            own, source = self.own_noise
            if 0 < own * _CLEARLY_LESS[source] < fitted_with:
                return own, source
        return (
            self.noise if self.noise and self.noise_source == "given" else fitted_with
        ), self.noise_source


def prepare(measurement: Measurement, settings: Settings) -> Prepared:
    used = used_points(measurement, settings)
    signal = measurement.signal
    if (fids := chosen_fids(measurement, settings)) and fids is not measurement.fids:
        signal = reduce_fids(fids)
    if not among(signal, used).any():
        raise DataError(
            f"{measurement.source or measurement.name}: the signal is zero everywhere. "
            "Check that the right column was read, and that the measurement ran."
        )
    losses = tuple(lost_signal(measurement, settings, signal))
    signal, phase, notices = _upright(measurement, settings, signal)
    notices += losses
    survey = raw = Survey(measurement, settings, signal, used)
    faults, fastest = [], 0.0
    for correction in find_corrections(raw) if measurement.kernels[0].logarithmic else ():
        fault = correction.fault
        faults.append(
            replace(fault, corrected=bool(fault.setting) and settings.corrects(fault.setting))
        )
        if faults[-1].corrected:
            survey, fastest = survey.allowing_for(correction), max(fastest, correction.fastest)
            if phase is not None and correction.turn:
                phase = (phase + correction.turn + 180) % 360 - 180
    whitening, used = survey.whitening, survey.used
    known: tuple[float | None, NoiseSource] | None = (settings.noise, "given")
    if not settings.noise:
        rows = survey.sample(np.atleast_2d(among(survey.phased, used)))
        known = model_free_noise(rows, survey.sample(survey.spread), whitening.correlation)
    is_sparse = known is None and signal.ndim == 1 and measurement.kernels[0].logarithmic
    prepared = Prepared(
        tuple(axis[:, None] for axis in measurement.axes),
        np.ascontiguousarray(survey.data),
        used,
        whitening,
        *(known or (None, "residual")),
        bool(settings.baseline) or any(f.corrected and f.setting == "baseline" for f in faults),
        own_noise(measurement, settings, survey.phased, used[0]) if is_sparse else None,
        phase,
        notices,
        tuple(faults),
        None if survey.phased is raw.phased else np.ascontiguousarray(raw.data),
        fastest,
    )
    if settings.average_pairs and measurement.kernels[-1].quantity == "T2":
        prepared = _averaged_in_pairs(prepared)
        require_enough(measurement, prepared.points[-1][prepared.used[-1], 0])
    return prepared


def _averaged_in_pairs(prepared: Prepared) -> Prepared:
    spreads, correlation = prepared.whitening.spreads, prepared.whitening.correlation
    if spreads:
        spreads = (*spreads[:-1], np.sqrt(np.mean(in_pairs(spreads[-1]) ** 2, axis=-1)))
    return replace(
        prepared,
        points=(*prepared.points[:-1], in_pairs(prepared.points[-1][:, 0])),
        data=in_pairs(prepared.data).mean(axis=-1),
        used=(*prepared.used[:-1], in_pairs(prepared.used[-1]).min(axis=-1)),
        whitening=Whitening(spreads, correlation * (1 + correlation) / 2),
        noise=prepared.noise and prepared.noise * float(np.sqrt((1 + correlation) / 2)),
        own_noise=None,
        measured=None if prepared.measured is None else in_pairs(prepared.measured).mean(axis=-1),
    )


def in_pairs(values: Array) -> Array:
    """The last axis as rows of two; an odd last point is dropped."""
    pairs = values.shape[-1] // 2
    return values[..., : 2 * pairs].reshape(*values.shape[:-1], pairs, 2)


def _upright(
    measurement: Measurement, settings: Settings, signal: Array
) -> tuple[Array, float | None, tuple[Finding, ...]]:
    """The signal on the positive real axis, its phase, and what had to be done to its sign."""
    kernels, phase = measurement.kernels, None
    if np.iscomplexobj(signal):
        if settings.phase is None:
            signal, phase = phased(signal, kernels)
        else:
            signal, phase = signal * np.exp(-1j * np.radians(settings.phase)), settings.phase
    if kernels == (INVERSION,):
        count = np.flatnonzero(signal)[-1] + 1  # the zeros of an aborted run are no null
        delays, recovery = measurement.axes[0][:count], signal.real[:count]
        if count >= MIN_AXIS_POINTS and delays[-1] > 0 and recovery.any():
            restored = modulus.signed_recovery(delays, recovery, measurement.modulus)
            if restored is not None:
                message = (
                    "The recovery is a magnitude: its points before the null were made negative."
                )
                return (
                    np.pad(restored, (0, signal.size - count)),
                    phase,
                    (Finding("sign-restored", message),),
                )
    signed = kernels[0].logarithmic and kernels[0] is not FIELD_CYCLING
    # A falling "recovery" that stays positive is a decay given the wrong kind, not a wrong sign.
    signed &= kernels != (INVERSION,) or bool(signal.real[-1] < 0)
    signed &= phase is None and settings.constraint == "nonnegative"
    if signed and is_upside_down(signal, kernels):
        message = "The signal was upside down, so its sign was reversed."
        return -signal, None, (Finding("sign-reversed", message),)
    return signal, phase, ()
