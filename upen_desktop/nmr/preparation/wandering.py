"""A phase that wanders: along a train, or from shot to shot. The imaginary channel shows it."""

from typing import NamedTuple

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.kinds import INVERSION
from upen_desktop.nmr.preparation.noise import rough_noise
from upen_desktop.nmr.preparation.prepared import Correction, Prepared, window_means, window_starts
from upen_desktop.solver.evidence import Belief, Posterior

_KNOTS = 16
_USUAL_DRIFT, _USUAL_OFFSET = 0.2, 0.01  # radians in all; of the signal
_PRIORS = np.array([1.0, 0.2, 0.1])  # of the mean phase, which is free; a drift; an offset
_LEAST_LOSS = 0.002  # of the signal: the real channel loses only the square of a small angle
_ANY_PHASE = 0.03  # a variance in rad², from which a decay's shots may be turned right round


class Straightened(NamedTuple):
    signal: Array  # complex, with the mean phase corrected for the offset
    turn: float  # degrees, by which it was
    offset: float  # of the imaginary channel, as a fraction of the signal
    correction: Correction | None  # for the wandering


def straightened(prepared: Prepared, signal: Array) -> Straightened:
    """`signal` is turned by its mean phase already, and `prepared` holds its real part."""
    rows = np.atleast_2d(among(signal, prepared.used)) / prepared.size
    is_decay = prepared.ends_at_zero
    is_train = prepared.is_train and is_decay
    if prepared.is_dense or not prepared.own_noise:
        noise = rough_noise(rows.imag) if prepared.is_dense else _noise_of_the_weakest(rows)
    else:
        noise = prepared.own_noise[0] / prepared.size
    noise, signed = max(noise, 1e-5), INVERSION in prepared.kernels
    starts = window_starts(rows.shape[1]) if is_train else np.arange(rows.shape[1])
    counts = np.diff(starts, append=rows.shape[1])
    means = window_means(rows, starts)
    across, along, turn, offset = np.zeros(len(rows)), np.zeros(rows.shape[1]), 0.0, 0.0
    if len(rows) > 2:
        # Without its mean, the leading profile is blind to an offset.
        parts = np.vstack([means.real, means.imag]) * np.sqrt(counts)
        parts -= np.outer(parts @ counts**0.5, counts**0.5) / counts.sum()
        profile = np.linalg.svd(parts, False)[2][0]
        falling = np.sign(profile @ np.linspace(1, -1, profile.size)) * (1 if is_decay else -1)
        across = _of_shots(falling * (means * np.sqrt(counts)) @ profile, noise, signed)
        means = means * np.exp(-1j * across)[:, None]
    weights = np.linalg.svd(means.real * np.sqrt(counts), False)[0][:, 0]
    curve = weights @ means
    sign = np.sign(curve.real @ np.abs(curve)) or 1.0
    if is_train:
        # The first echoes have phases of their own.
        errors = np.where(starts < 4, 1.0, noise / np.sqrt(counts))
        angles, turn, offset = _smooth_course(sign * curve, errors, sign * weights.sum())
        along = np.interp(np.arange(rows.shape[1]), starts + (counts - 1) / 2, angles)
    elif len(rows) == 1:
        along = _of_shots(means[0], noise, signed)
    signal = signal * np.exp(-1j * turn) if turn else signal
    correction = _correction(prepared, signal, across, along)
    return Straightened(signal, float(np.degrees(turn)), offset, correction)


def _noise_of_the_weakest(rows: Array) -> float:
    weakest = np.argsort(np.abs(rows), axis=None)[: max(rows.size // 4, 3)]
    return float(np.sqrt(np.mean(rows.imag.ravel()[weakest] ** 2)))


def _is_real(values: Array, errors: Array | float) -> bool:
    """Whether the imaginary parts are within chance."""
    squares = np.sum((values.imag / errors) ** 2)
    return bool(squares < values.size + 4 * np.sqrt(2 * values.size))


def _of_shots(heights: Array, noise: float, signed: bool) -> Array:
    """A smooth course, and about it each shot's own angle as far as its signal shows one."""
    if _is_real(heights, noise):
        return np.zeros(heights.size)
    power = np.abs(heights) ** 2
    scatter = np.sum(np.abs(np.diff(heights.imag, 2)) ** 2) / 6 / np.sum(power)
    course, turn, _ = _smooth_course(heights, np.sqrt(noise**2 + scatter * power), 0.0)
    left = heights * np.exp(-1j * (course + turn))
    variance = max(np.sum(left.imag**2) - 2 * heights.size * noise**2, 0) / np.sum(power)
    variance = max(variance, scatter * (scatter > _ANY_PHASE))  # the course may have followed it
    own = np.angle(left) if variance > _ANY_PHASE and not signed else np.angle(left**2) / 2
    return course + turn + own * variance * power / (variance * power + noise**2)


def _smooth_course(values: Array, errors: Array, level: float) -> tuple[Array, float, float]:
    """The drift at each point, the constant angle, and the offset c.

    Gauss-Newton steps on Im(z e^(−iθ)) = c · level, where θ is a random walk.
    """
    if _is_real(values, errors):
        return np.zeros(values.size), 0.0, 0.0
    places = np.linspace(0, min(_KNOTS, values.size - 1), values.size)
    ramps = np.clip(places[:, None] - np.arange(places[-1]), 0, 1)
    clear = np.flatnonzero(np.abs(values) > np.maximum(4 * errors, 0.1 * np.abs(values).max()))
    shares = np.abs(values / errors) ** 2
    walk = (ramps - shares @ ramps / shares.sum()) * _USUAL_DRIFT / np.sqrt(places[-1])
    angles = np.zeros(values.size)
    if clear.size:
        doubled = np.unwrap(np.angle(values[clear] ** 2))
        doubled -= 2 * np.pi * np.round(np.average(doubled, weights=shares[clear]) / (2 * np.pi))
        angles = np.interp(np.arange(values.size), clear, doubled / 2)
    owners, belief = np.repeat([0, 1, 2], [1, walk.shape[1], 1]), Belief.before_data(_PRIORS)
    offset = np.full(values.size, level * _USUAL_OFFSET)
    for _ in range(4):
        turned = values * np.exp(-1j * angles)
        columns = np.c_[turned.real, turned.real[:, None] * walk, offset]
        columns, target = columns / errors[:, None], (turned.imag + turned.real * angles) / errors
        likelihood = columns.T @ columns, target @ columns, owners
        belief = Posterior(*likelihood, belief.variances).belief(_PRIORS)
        found = Posterior(*likelihood, belief.fitted).mean * (belief.fitted[owners] > 0)
        angles = found[0] + walk @ found[1:-1]
    return angles - found[0], float(found[0]), float(found[-1]) * _USUAL_OFFSET


def _correction(
    prepared: Prepared, signal: Array, across: Array, along: Array
) -> Correction | None:
    """Angles are given for the rows and the columns in use."""
    if not (across.any() or along.any()):
        return None
    strength = np.abs(np.atleast_2d(among(signal, prepared.used))) / prepared.size
    profiles = strength[:, :8].mean(axis=1), strength.max(axis=0)
    losses = [np.max(s * (1 - np.cos(a))) for s, a in zip(profiles, (across, along), strict=True)]
    if max(losses) < _LEAST_LOSS:
        return None
    sides = zip(prepared.axes, prepared.used, (across, along)[-signal.ndim :], strict=True)
    turns = [np.exp(-1j * np.interp(axis, axis[used], angles)) for axis, used, angles in sides]
    straight = signal * (turns[0] if signal.ndim == 1 else np.outer(*turns))
    worst = int(np.argmax(losses))
    span = np.degrees(np.ptp((across, along)[worst][profiles[worst] > 0.03]))
    where = "along the decay" if worst and prepared.is_train else "from row to row"
    seen = f"The phase turns by {span:.0f}° {where}."
    done = "Each point was turned back by its own angle."
    fault = Fault("phase-drift", "correct_phase_drift", seen, done, float(max(losses)))
    return Correction(fault, signal.real - straight.real)
