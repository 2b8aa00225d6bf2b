"""What the numbers of a curve say: how well it relaxes along an axis, how, and how fast."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.kinds import DECAY, SOLID_BELOW, SOLID_LIQUID
from upen_desktop.nmr.preparation.noise import MAD_TO_SIGMA
from upen_desktop.nmr.preparation.phasing import unsigned_angle

_OUTLINE_POINTS = 64
_TRUSTED_POINTS = 8  # real data have faults, so more points make a misfit no more telling
_LEAST_MISFIT = 0.01
_STRETCHES = np.array([1.0, 0.7, 0.45])  # of exp(−(t/T)^β), which stands for a distribution
_TIMES = 56
_ANGLES = {"t2": (90.0, 6.0), "t1-ir": (-36.0, 12.0), "t1-sr": (6.0, 7.0)}
"""Of the point (level at the end, signal at time zero), in degrees: its usual value and spread."""
_USUAL = np.radians([0, *(angle for angle, _ in _ANGLES.values())])
_CLEARLY = 15.0  # a difference in χ²


class Shape(NamedTuple):
    """A curve as one kind of relaxation."""

    surprise: float
    time: float  # in the numbers of the axis
    is_folded: bool  # it is the magnitude of that relaxation


class _Fits(NamedTuple):
    """By angle (free, and each usual one), by where the sign is restored, and by trial curve."""

    misfits: Array
    angles: Array
    are_negative: Array
    times: Array  # as a share of the axis


def turned_real(signal: Array) -> Array:
    """The sign stays open, as the kind is not yet known."""
    if not np.iscomplexobj(signal):
        return signal
    return signal * np.exp(-1j * unsigned_angle(signal))


def first_echoes(trains: Array) -> Array:
    """One value for each train: the mean of its first hundredth."""
    return trains[:, : 1 + trains.shape[1] // 100].mean(axis=1)


def scatter(values: Array) -> float:
    """The noise of a smooth curve, from the median of its fourth differences."""
    if values.size < 5:
        return 0.0
    bends = np.abs(np.convolve(values, (1, -4, 6, -4, 1), "valid"))
    median = float(np.partition(bends, bends.size // 2)[bends.size // 2])
    return median * MAD_TO_SIGMA / math.sqrt(70)


@dataclass(frozen=True, eq=False)
class Course:
    """A signal along an axis, as the file has them."""

    axis: Array
    signal: Array

    def shape(self, kind: str) -> Shape:
        """As t2, diffusion, t1-ir, t1-sr or t1-ffc, against the best that any relaxation does."""
        return self._shapes["t2" if kind == "diffusion" else kind]

    @cached_property
    def unexplained(self) -> float:
        """The share of the curve's variation that no relaxation accounts for, from 0 to 1."""
        return min(float(self._fits.misfits.min() / (self._outline[1].std() or np.inf)), 1.0)

    @property
    def against_relaxing(self) -> float:
        """Coarse, to compare different curves."""
        return self._weight * self.unexplained**2

    @cached_property
    def against_axis(self) -> float:
        """Fine, to compare axes for one signal. A wrong one needs a broader distribution."""
        simplest = self._fits.misfits[0, 0, :_TIMES].min()
        return self._weight * math.log(math.hypot(self.misfit, 0.2 * simplest, 0.002))

    @cached_property
    def spacings(self) -> tuple[float, float]:
        """The usual step, and the first."""
        gaps = np.diff(np.unique(np.append(np.abs(self.axis[:1000]), 0)))
        return (np.sort(gaps)[gaps.size // 2], gaps[0]) if gaps.size else (1, 1)

    @cached_property
    def misfit(self) -> float:
        """What no distribution explains, as a share of the largest value."""
        from scipy.optimize import nnls

        steps, curve = self._outline
        decays = np.exp(-steps[:, None] / self._fits.times[:_TIMES])
        decays, curve = decays - decays.mean(axis=0), curve - curve.mean()
        norms = (nnls(decays, sign * curve, maxiter=6000)[1] for sign in (1, -1))
        return float(min(norms) / math.sqrt(curve.size))

    def starts_with_an_fid(self, unit: float) -> bool:
        """Whether a decay begins where only an FID can, and its steps or a Gaussian agree."""
        early = np.unique(self.axis[self.axis < SOLID_BELOW / unit]) * unit
        if early.size < 5 or early[0] < 0 or self._end * unit < 1.5 * SOLID_BELOW:
            return False
        from scipy.optimize import nnls

        times = self.axis * unit
        thinned = np.unique(np.geomspace(1, times.size, 128).astype(int)) - 1
        kept = np.argsort(times, kind="stable")[thinned if times.size > 128 else slice(None)]
        curve = turned_real(self.signal[kept] / (np.abs(self.signal).max() or 1)).real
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

    @property
    def _weight(self) -> int:
        return min(self._outline[0].size - 2, _TRUSTED_POINTS)

    @cached_property
    def _outline(self) -> tuple[Array, Array]:
        """A short real curve: means over windows that widen. Both it and its axis reach to 1."""
        order = slice(None) if np.all(np.diff(self.axis) >= 0) else np.argsort(self.axis)
        steps, curve = np.abs(self.axis[order]), self.signal[order]
        if curve[-1] == 0 and np.count_nonzero(curve) > 2:  # a run that was halted leaves zeros
            end = np.flatnonzero(curve)[-1] + 1
            steps, curve = steps[:end], curve[:end]
        if curve.size > _OUTLINE_POINTS:
            edges = np.unique((np.linspace(0, 1, _OUTLINE_POINTS) ** 2.5 * curve.size).astype(int))
            steps, curve = (np.add.reduceat(v, edges[:-1]) / np.diff(edges) for v in (steps, curve))
        sound = (np.where(np.isfinite(v), v, 0) for v in (steps, curve))  # damage is refused later
        steps, curve = (values / (np.abs(values).max() or 1) for values in sound)
        return steps, turned_real(curve).real

    @cached_property
    def _fits(self) -> _Fits:
        steps, curve = self._outline
        count, lowest = curve.size, int(curve.argmin())
        nulls = [0]
        if np.isrealobj(self.signal) and count > 4 and curve[lowest] > -0.05:
            nulls += [null for null in (lowest, lowest + 1) if 0 < null < count]
        curves = np.where(np.arange(count) < np.array(nulls)[:, None], -curve, curve)
        shortest = max(steps[steps > 0].min(initial=1), 1e-9)
        times = np.exp(np.linspace(math.log(shortest / 3), 3, _TIMES))
        powers = (steps[:, None] ** _STRETCHES)[:, :, None] * times ** -_STRETCHES[:, None]
        decays = np.exp(-np.minimum(powers, 40)).reshape(count, -1)
        # Least squares of level + (start − level) × decay, for all trials at once.
        own, squares = decays.sum(axis=0) / count, np.einsum("ij,ij->j", decays, decays) / count
        mean, shared = curves.sum(axis=1)[:, None] / count, curves @ decays / count
        size = (shared - mean * own) / np.maximum(squares - own**2, 1e-12)
        angles = np.zeros((1 + len(_ANGLES), *size.shape)) + _USUAL[:, None, None]
        angles[0] = np.arctan2(mean - size * own + size, mean - size * own)
        level = np.cos(angles)
        size = np.sin(angles) - level
        along = level * mean + size * shared
        norm = np.maximum(level**2 + 2 * level * size * own + size**2 * squares, 1e-12)
        misfits = np.sqrt(np.maximum(curve @ curve / count - along**2 / norm, 0))
        return _Fits(misfits, np.degrees(angles), along < 0, np.tile(times, _STRETCHES.size))

    @cached_property
    def _shapes(self) -> dict[str, Shape]:
        fits, (steps, curve) = self._fits, self._outline
        plain = self._weight / 2 * np.log(fits.misfits**2 + _LEAST_MISFIT**2)
        # People measure from before a relaxation until after it, and save it the right way up.
        early = np.log(np.maximum(steps[0] / fits.times, 1))
        late = np.log(np.maximum(2 * fits.times, 1))
        plain += np.arange(_STRETCHES.size).repeat(_TIMES) + 1.5 * early - plain.min()
        shapes = {}
        for kind in (*_ANGLES, "t1-ffc"):
            folds = slice(None if kind == "t1-ir" else 1)
            surprise = plain[:, folds] + (0.5 if kind == "t2" else 1.5) * late
            if kind in _ANGLES:
                usual, spread = _ANGLES[kind]
                turns = np.round((fits.angles[:, folds] - usual) / 180)
                apart = fits.angles[:, folds] - usual - 180 * turns
                surprise += 3 * np.log1p((apart / spread) ** 2 / 3)
                is_upside_down = fits.are_negative[:, folds] != (np.abs(turns) == 1)
                surprise += 1.5 * np.isrealobj(self.signal) * is_upside_down
            surprise[:, 0] += 1.5 * (kind == "t1-ir" and 0 < curve[0] / (curve[-1] or 1) < 1)
            surprise[:, 1:] += 1.5
            best = np.unravel_index(surprise.argmin(), surprise.shape)
            time = float(fits.times[best[2]]) * self._end
            shapes[kind] = Shape(surprise[best], time, bool(best[1]))
        return shapes

    @cached_property
    def _end(self) -> float:
        return float(np.abs(self.axis).max())
