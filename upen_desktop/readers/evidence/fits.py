"""Which of several readings of the same numbers is most like a relaxation, by small fits."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.kinds import DECAY, SOLID_BELOW, SOLID_LIQUID
from upen_desktop.readers.evidence.shapes import turned_real, without_zero_tail

_MOST_POINTS = 128
_PARSIMONY = 0.2  # a wrong axis can often be fitted too, but only by a broad distribution
_CLEARLY = 15.0  # a difference in χ²


class Exponential(NamedTuple):
    """One exponential with a constant."""

    start: float  # at time zero
    level: float  # which it tends to
    misfit: float

    @property
    def passes_through_zero(self) -> bool:
        """As an inversion recovery does, from about as far below zero as it ends above."""
        return -2.5 < self.start / (self.level or np.inf) < -0.4


def one_exponential(axis: Array, signal: Array) -> Exponential:
    decays, curve = _problem(axis, signal, 120)
    centred = decays - decays.mean(axis=0)
    sizes = (curve @ centred) / np.maximum(np.sum(centred**2, axis=0), 1e-30)
    misfits = np.std(curve[:, None] - centred * sizes, axis=0)
    best = int(misfits.argmin())
    level = curve.mean() - sizes[best] * decays[:, best].mean()
    return Exponential(float(level + sizes[best]), float(level), float(misfits[best]))


def misfit(axis: Array, signal: Array) -> float:
    """What no decay or recovery of any distribution explains, as a share of the largest value."""
    from scipy.optimize import nnls

    decays, curve = _problem(axis, signal, 40)
    decays, curve = decays - decays.mean(axis=0), curve - curve.mean()
    norms = (nnls(decays, sign * curve, maxiter=4000)[1] for sign in (1, -1))
    return float(min(norms) / np.sqrt(curve.size))


def strangeness(axis: Array, signal: Array) -> float:
    """To compare readings by: the least is the best."""
    return float(np.hypot(misfit(axis, signal), _PARSIMONY * one_exponential(axis, signal).misfit))


def best_axis(candidates: Mapping[str, Array], signal: Array) -> str:
    """The name of the axis along which the signal relaxes best; of equals, the first."""
    return min(candidates, key=lambda name: round(strangeness(candidates[name], signal), 6))


def starts_inverted(axis: Array, signal: Array) -> bool:
    """Whether a curve that grows comes from below zero, though few or none of its points do."""
    order = np.argsort(axis, kind="stable")
    curve = turned_real(signal[order]).real
    first = curve[0] / (np.median(curve[-3:]) or np.inf)
    fit = one_exponential(axis[order], curve)
    return bool(fit.misfit < 0.05 and (first < -0.2 or (first < 0.5 and fit.passes_through_zero)))


def is_folded_recovery(axis: Array, signal: Array) -> bool:
    """Whether a few magnitudes are an inversion recovery, even with its null near an end."""
    if np.iscomplexobj(signal) or not 6 <= signal.size <= 64 or signal.min() < 0:
        return False
    axis, signal = without_zero_tail(np.sort(axis), signal[np.argsort(axis, kind="stable")])
    lowest, plain = int(signal.argmin()), one_exponential(axis, signal)
    # No saturation leaves a third of the signal, so less evidence will do against one.
    ratio = 0.7 if plain.level > plain.start > plain.level / 3 else 0.25
    for first_positive in {lowest, lowest + 1} - {0, signal.size}:
        signed = np.where(np.arange(signal.size) < first_positive, -signal, signal)
        if one_exponential(axis, signed).passes_through_zero:
            as_it_is = misfit(axis, signal)
            if as_it_is > 0.01 and misfit(axis, signed) < ratio * as_it_is:
                return True
    return False


def starts_with_an_fid(times: Array, signal: Array) -> bool:
    """Whether a decay begins where only an FID can, and its steps or a Gaussian bear that out."""
    from scipy.optimize import nnls

    early = np.unique(times[times < SOLID_BELOW])
    if early.size < 5 or early[0] < 0 or times.max() < 1.5 * SOLID_BELOW:
        return False
    kept = np.argsort(times, kind="stable")[_thinned(times.size)]
    curve = turned_real(signal[kept] / (np.abs(signal).max() or 1)).real
    curve = curve * np.sign(curve[:5].sum())
    grid = np.geomspace(early[early > 0][0], 10 * times.max(), 120)
    plain, with_solid = (
        nnls(kernel_matrix(kernel, times[kept], grid), curve, maxiter=12_000)[1] ** 2
        for kernel in (DECAY, SOLID_LIQUID)
    )
    evidence = (plain - with_solid) / max(min(plain, with_solid) / kept.size, 1e-6)
    steps = np.diff(np.unique(times))
    turns_to_echoes = np.any(steps[1:] > 3 * steps[:-1])
    return bool(evidence > (-_CLEARLY if turns_to_echoes else _CLEARLY))


def _thinned(count: int) -> Array:
    if count <= _MOST_POINTS:
        return np.arange(count)
    return np.unique(np.geomspace(1, count, _MOST_POINTS).astype(int)) - 1


def _problem(axis: Array, signal: Array, rates: int) -> tuple[Array, Array]:
    """Decays over the range that the axis can tell, and the real curve, scaled to one."""
    axis, signal = without_zero_tail(axis, signal)
    axis, signal = axis[_thinned(axis.size)], signal[_thinned(axis.size)]
    curve = np.nan_to_num(turned_real(signal / (np.abs(signal).max() or 1)).real)
    steps = np.nan_to_num(np.abs(axis) / (np.abs(axis).max() or 1))
    shortest = max(steps[steps > 0].min(initial=1), 1e-9)
    return np.exp(-steps[:, None] / np.geomspace(shortest / 2, 10, rates)), curve
