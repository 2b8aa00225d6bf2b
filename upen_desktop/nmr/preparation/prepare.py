"""From a measurement to real data, with the corrections that need no fit."""

from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.errors import DataError
from upen_desktop.nmr.fids import reduce_fids, reduced_noise
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.kinds import FIELD_CYCLING, INVERSION
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation import modulus, recording
from upen_desktop.nmr.preparation.losses import lost_signal
from upen_desktop.nmr.preparation.phasing import is_upside_down, phased
from upen_desktop.nmr.preparation.prepared import Correction, Prepared
from upen_desktop.nmr.preparation.wandering import straightened
from upen_desktop.nmr.result import NoiseSource
from upen_desktop.nmr.selection import chosen_fids, require_enough, used_points
from upen_desktop.nmr.settings import Settings

_SHORTEST_TRAIN = 24


def prepare(measurement: Measurement, settings: Settings) -> tuple[Prepared, list[Correction]]:
    """The data as measured, and what was found in them, whichever corrections are switched on."""
    used, kernels = used_points(measurement, settings), measurement.kernels
    signal, fids = measurement.signal, chosen_fids(measurement, settings)
    if fids and fids is not measurement.fids:
        signal = reduce_fids(fids)
    if not among(signal, used).any():
        raise DataError(
            f"{measurement.source or measurement.name}: the signal is zero everywhere. "
            "Check that the right column was read, and that the measurement ran."
        )
    losses = tuple(lost_signal(measurement, settings, signal))
    signal, phase, notices = _upright(measurement, settings, signal)
    is_decay = kernels[-1].is_nmr and kernels[-1].quantity == "T2"
    points, lengths = [axis[:, None] for axis in measurement.axes], measurement.row_lengths
    found = list(recording.zeros(measurement, used)) if kernels[0].is_nmr else []
    found += recording.uncertainties(measurement, used)
    own_noise: tuple[float, NoiseSource] | None = (reduced_noise(fids), "fids") if fids else None
    if measurement.uncertainty is not None and not fids:
        source: NoiseSource = "fids" if measurement.line else "column"
        own_noise = float(np.median(among(measurement.uncertainty, used))), source
    raw = Prepared(
        kernels,
        tuple(points),
        np.ascontiguousarray(signal.real),
        used,
        is_train=is_decay and measurement.fids is None and used[-1].sum() >= _SHORTEST_TRAIN,
        is_dosy=measurement.is_dosy,
        row_lengths=lengths,
        own_noise=own_noise,
        phase=phase,
        notices=(*notices, *losses),
    )
    if (known := raw.corrected(found)).can_be_judged:
        found += recording.clipping(known, measurement.signal)
        if np.iscomplexobj(signal) and settings.phase is None and phase is not None:
            signal, turn, offset, wandering = straightened(known, signal)
            phase, data = (phase + turn + 180) % 360 - 180, np.ascontiguousarray(signal.real)
            raw = replace(raw, data=data, phase=phase, imaginary_offset=offset)
            found += filter(None, [wandering])
    is_modulus = measurement.modulus or modulus.SIGNED in notices
    if np.isrealobj(signal) and (floor := modulus.noise_floor(known, settings, is_modulus)):
        raw, found = replace(raw, floor=floor[0]), [*found, floor[1]]
    if settings.average_pairs and is_decay:
        raw, found = _averaged(raw), [_of_averages(each, raw) for each in found]
        require_enough(measurement, raw.points[-1][raw.used[-1], 0])
    return raw, found


def _averaged(prepared: Prepared) -> Prepared:
    return replace(
        prepared,
        points=(*prepared.points[:-1], in_pairs(prepared.points[-1][:, 0])),
        data=in_pairs(prepared.data).mean(axis=-1),
        used=(*prepared.used[:-1], in_pairs(prepared.used[-1]).min(axis=-1)),
        row_lengths=None if prepared.row_lengths is None else prepared.row_lengths // 2,
        own_noise=None,
    )


def _of_averages(correction: Correction, single: Prepared) -> Correction:
    removed, spreads, last = correction.removed, correction.spreads, single.data.ndim - 1
    pairs = single.data.shape[-1] // 2
    return replace(
        correction,
        removed=None if removed is None else in_pairs(removed).mean(axis=-1),
        left_out=[
            (axis, index[index < 2 * pairs] // 2 if axis == last else index)
            for axis, index in correction.left_out
        ],
        spreads=spreads and (*spreads[:-1], np.sqrt(np.mean(in_pairs(spreads[-1]) ** 2, axis=-1))),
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
    signs = modulus.lost_signs(measurement, signal.real) if kernels[0] is INVERSION else None
    if signs is not None:
        return signs * signal.real, phase, (modulus.SIGNED,)
    signed = kernels[0].is_nmr and kernels[0] is not FIELD_CYCLING
    # A falling "recovery" that stays positive is a decay given the wrong kind, not a wrong sign.
    signed &= kernels != (INVERSION,) or bool(signal.real[-1] < 0)
    signed &= phase is None and settings.constraint == "nonnegative"
    if signed and is_upside_down(signal, kernels):
        message = "The signal was upside down, so its sign was reversed."
        return -signal, None, (Finding("sign-reversed", message),)
    return signal, phase, ()
