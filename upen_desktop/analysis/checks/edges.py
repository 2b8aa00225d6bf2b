"""Signal at the limits of the grid, or of what the first and last points can show."""

import numpy as np

from upen_desktop.analysis.checks.curve_faults import shares_along
from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.kinds import DECAY, DIFFUSION, SOLID_LIQUID, quantity_names
from upen_desktop.nmr.preparation.trials import EVIDENCE, Trials
from upen_desktop.nmr.result import Result, log_means
from upen_desktop.nmr.units import format_quantity, percent

EDGE_SHARE = 0.03
_EDGE = 1.3  # within this factor of a limit, signal is at it
_SPIKE = 2.0  # a summit within this factor of the grid's end, with a deep dip behind it
_FEW_ECHOES = 5.0  # times the first echo's: faster signal rests on the first few echoes
_FAR = 30.0  # times the first echo's: where the rest must lie for that part to stand apart


def edge_finding(trials: Trials, result: Result, fast: bool) -> Finding | None:
    """Signal that the data place at or beyond one end of the grid, or of what they resolve."""
    curve, grid = trials.curve, result.grid[trials.curve.axis]
    taus = curve.tau(grid)
    if fast:
        grid_end, limit = taus.min(), max(taus.min(), trials.first) * _EDGE
        beyond, grid_is_short = taus <= limit, grid_end > _EDGE * trials.first
    else:
        grid_end, limit = taus.max(), min(taus.max() / _EDGE, _EDGE * trials.last)
        beyond, grid_is_short = taus >= limit, grid_end < _EDGE * trials.last
    shares, inwards = shares_along(result, curve.axis), np.argsort(taus if fast else -taus)
    if (foot := _foot_of_spike(grid[inwards], shares[inwards])) is not None:
        limit, share = taus[inwards][foot], shares[inwards][: foot + 1].sum()
    elif (share := shares[beyond].sum()) < EDGE_SHARE or (
        trials.evidence(trials.fit(fastest=limit) if fast else trials.fit(slowest=limit)) < EVIDENCE
    ):
        return None
    name, unit = quantity_names(result.kind)[curve.axis], curve.kernel.unit
    side = "below" if fast != (curve.kernel is DIFFUSION) else "above"
    place = format_quantity(float(curve.quantity(np.asarray(limit))), unit)
    seen = f"{percent(share)} of the signal lies at {name} {side} {place}"
    if grid_is_short:
        message = f"{seen}, at the edge of the grid. Widen the grid."
        if result.settings.grid:
            return Finding("signal-at-grid-edge", message, "check", "Automatic grid", {"grid": ()})
        return Finding("signal-at-grid-edge", message, "check")
    if curve.kernel is DIFFUSION:
        remedy = "Add smaller b-values." if fast else "Add larger b-values."
    elif fast and curve.kernel is SOLID_LIQUID:
        remedy = "Start the FID sooner, or use a solid echo."
    elif fast:
        remedy = "Use a shorter echo time." if curve.ends_at_zero else "Add shorter delays."
    else:
        remedy = "Measure for longer."
    message = (
        f"{seen}, too {'fast' if fast else 'slow'} for these data to resolve. Its amount and "
        f"position are uncertain, and with them the total and the log-mean. {remedy}"
    )
    return Finding("signal-at-grid-edge", message, "check")


def _foot_of_spike(grid: Array, shares: Array) -> int | None:
    """Where a peak that stands on the grid's first values has fallen to a fifth, if any does."""
    distance = np.abs(np.log(grid / grid[0]))
    summit = int(np.argmax(shares * (distance <= np.log(_SPIKE))))
    low = np.flatnonzero((shares < shares[summit] / 5) & (distance > distance[summit]))
    if not low.size or distance[low[0]] > 2 * np.log(_SPIKE):
        return None
    part = shares[: low[0] + 1]
    return int(low[0]) if part.argmax() == summit and part.sum() >= EDGE_SHARE else None


def first_echoes_finding(trials: Trials, result: Result) -> Finding | None:
    """A part of the total that may be fast signal, or ringing: only the first echoes show it."""
    curve, grid = trials.curve, result.grid[-1]
    if curve.kernel is not DECAY or curve.axis != len(result.grid) - 1 or curve.sparse:
        return None
    shares, first = (
        shares_along(result, curve.axis),
        max(trials.first, curve.times[1] - curve.times[0]),
    )
    fast = grid < _FEW_ECHOES * first
    share, rest = shares[fast].sum(), log_means((grid,), shares * ~fast)[0]
    if share < EDGE_SHARE or not rest > _FAR * first / 2:
        return None
    between = shares[~fast & (grid < 3 * _FEW_ECHOES * first)]
    dip = between.min() / shares[fast].max() if between.size else 1.0
    if dip > 0.8:  # the foot of a broad peak
        return None
    message = (
        f"{percent(share)} of the total rests on the first few echoes: it relaxes faster than "
        f"{format_quantity(_FEW_ECHOES * first, 's')}. Without it the T2 log-mean is "
        f"{format_quantity(rest, 's')}."
    )
    if dip > 0.2 or rest < _FAR * first:
        return Finding("first-echoes", message)
    advice = (
        "It lies far from all other signal, and may be ringing of the probe. Measure a blank, or "
        "change the echo time: true signal keeps its T2."
    )
    return Finding("first-echoes", f"{message} {advice}", "check")
