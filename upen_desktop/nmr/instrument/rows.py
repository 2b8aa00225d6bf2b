"""Separate shots, as the rows of a map or the points of a recovery: their gains and lengths."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.nmr.findings import Fault
from upen_desktop.nmr.instrument.term import Term, leading_parts
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.preparation.noise import MAD_TO_SIGMA
from upen_desktop.nmr.preparation.prepared import FEWEST_POINTS, Prepared
from upen_desktop.nmr.units import format_quantity, percent

_MOST_ROWS = 200  # more are shortened like echoes, and their gains average out
_USUAL_SCATTER, _USUAL_STRAY = 0.002, 0.08
_STRAY = 2.5  # times the scatter of the other rows
_MOST_STRAYS = 3
_JUMP = 4.0  # the square of a jump over the mean, from which it is looked into


def gain_terms(prepared: Prepared, fit: Array, residual: Array | None = None) -> Iterator[Term]:
    """The scatter of all rows, and a term of its own for each that stands apart in `residual`.

    The columns come from a `fit`: made of the data, they could explain the noise away too.
    """
    if fit.ndim == 1 or not FEWEST_POINTS <= prepared.used[0].sum() <= _MOST_ROWS:
        return
    mixing, echoes = leading_parts(fit / prepared.size, 6)
    rows = np.eye(len(fit))
    usual = _USUAL_SCATTER * rows
    yield Term("row gains", "correct_row_gains", 0.3, usual, echoes, _scatter, mixing.T)
    if residual is None:
        return
    used = among(fit, prepared.used)
    pulls = np.abs(np.sum(residual * used, axis=1)) / (np.linalg.norm(used, axis=1) + 1e-300)
    suspects = np.argsort(-pulls)[:_MOST_STRAYS]
    suspects = suspects[pulls[suspects] > _STRAY * MAD_TO_SIGMA * np.median(pulls)]
    for row in np.flatnonzero(prepared.used[0])[suspects]:
        place = format_quantity(prepared.axes[0][row], prepared.kernels[0].axis_unit)
        own, train = _USUAL_STRAY * rows[:, [row]], fit[[row]].T / prepared.size
        yield Term(f"row {row}", "correct_spikes", 0.01, own, train, partial(_stray, place))


def step_terms(prepared: Prepared, fit: Array, residual: Array) -> Iterator[Term]:
    """A gain that changes part of the way through a curve, where its residual jumps most."""
    if fit.ndim == 2 or prepared.is_train or prepared.is_dense:
        return
    jumps = np.abs(np.diff(residual[0]))[1:-1]
    if jumps.max() ** 2 > _JUMP * np.mean(jumps**2):
        start = np.flatnonzero(prepared.used[0])[jumps.argmax() + 2]
        gains = _USUAL_STRAY * (np.arange(fit.size) >= start) * fit / prepared.size
        place = format_quantity(prepared.axes[0][start], prepared.kernels[0].axis_unit)
        row, describe = np.ones((1, 1)), partial(_step, place)
        yield Term("gain step", "correct_row_gains", 0.002, row, gains[:, None], describe)


def missing_terms(prepared: Prepared) -> Iterator[Term]:
    """Free columns that take up all that a decay can do after the end of a shorter row."""
    if (lengths := prepared.row_lengths) is None:
        return
    times, kernel = prepared.axes[1], prepared.kernels[1]
    decays = kernel_matrix(kernel, times, np.geomspace(times[1], 100 * times[-1], 40))
    for length in np.unique(lengths[lengths < times.size]):
        shapes, sizes, _ = np.linalg.svd(decays[length:], full_matrices=False)
        echoes = np.pad(shapes[:, sizes > 1e-5 * sizes[0]], ((length, 0), (0, 0)))
        own, each = np.eye(lengths.size)[:, lengths == length], np.eye(echoes.shape[1])
        rows, mixing = own.repeat(len(each), axis=1), np.tile(each, own.shape[1])
        yield Term(f"after echo {length}", "", 1.0, rows, echoes, _missing, mixing)


def _scatter(signal: Array) -> Fault:
    size = float(np.sqrt(np.mean(np.abs(signal[:, :8]).max(axis=1) ** 2)))
    seen = f"The gain changes from row to row, by about {percent(size)} of the signal."
    return Fault("row-gains", "correct_row_gains", seen, "Each row was given its own.", size)


def _stray(place: str, signal: Array) -> Fault:
    size = float(np.abs(signal[:, :8]).max())
    seen = f"The row at {place} is off the others by {percent(size)} of the signal."
    return Fault("outlier", "correct_spikes", seen, "It was given its own gain.", size)


def _step(place: str, signal: Array) -> Fault:
    size = float(np.abs(signal).max())
    seen = f"From {place} on the gain is another, by up to {percent(size)} of the signal."
    return Fault("row-gains", "correct_row_gains", seen, "The first gain was used for all.", size)


def _missing(_: Array) -> Fault:
    done = "The echoes that were not measured do not count, and are shown as the fit has them."
    return Fault("unequal-rows", "", "The trains differ in length.", done, 0.0, corrected=True)
