"""The verdict's second question: do the numbers rest on something that the data cannot settle?"""

from collections.abc import Iterator

import numpy as np

from upen_desktop.analysis import moments
from upen_desktop.arrays import Array
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.grids import resolvable_range
from upen_desktop.nmr.kernels import kernel_matrix
from upen_desktop.nmr.kinds import DECAY, DIFFUSION, SOLID_LIQUID, quantity_names
from upen_desktop.nmr.result import Result, log_means
from upen_desktop.nmr.units import format_number, format_quantity, percent
from upen_desktop.quality.uncertainty import log_reach

FEW_ECHOES = 5.0  # times the first echo's time: faster signal rests on the first few echoes
_LOW_SNR, _POOR_SNR = 20.0, 5.0
_EDGE_SHARE, _PILED_SHARE = 0.03, 0.22
_EDGE = 1.4  # within this factor of a limit, signal is at it
_REMAINDER = 0.085  # of the signal, left at the end. What hardly decays counts twice
_MATTERS = 0.2  # a change of the log-mean
_DEEP = 0.2  # a valley, as a fraction of the summit before it
_RINGING = 0.15  # of the signal, by which the first echoes are off
_WIDEST = 0.15, 0.22  # half of a usable interval, of the total and of a log-mean


class _Axis:
    """The distribution and its draws, projected on one axis and ordered from fast to slow."""

    def __init__(self, result: Result, number: int, stack: Array) -> None:
        self.result, self.number, self.kernel = result, number, result.kernels[number]
        self.grid, self.points = result.grid[number], result.times[number]
        self.stack = moments.profiles(stack, number) / result.total  # shares: the result's first

    def surely(self, weights: Array) -> float:
        """A weighted share, less half its standard error, so that chance names no cause."""
        shares = self.stack @ weights
        return float(shares[0] - shares[1:].std() / 2)

    def piling(self, beyond: Array) -> float:
        """The density there, over that of the factor of 3 before. A peak's foot has less than 1."""
        distances = np.abs(np.log(self.grid[:, None] / self.grid[beyond])).min(axis=1)
        before = self.stack[0, ~beyond & (distances < np.log(3))]
        ratio = self.stack[0, beyond].mean() * before.size / max(before.sum(), 1e-12)
        return min(float(ratio), 3.0) if before.size else 3.0


def unsettled_findings(result: Result, draws: Array, snr: float) -> Iterator[Finding]:
    """Each cause that the distribution shows, the noise, and the intervals."""
    stack = np.concatenate([result.amplitude[None], draws])
    of_total, of_means = log_reach(moments.totals(stack)), []
    for number in reversed(range(len(result.grid))):
        axis = _Axis(result, number, stack)
        if result.kernel:
            yield from _ends_of_own_grid(axis)
        else:
            ends = _first_echoes(axis) or _edge(axis, True), _edge(axis, False) or _end(axis)
            yield from filter(None, ends)
        if axis.kernel.logarithmic:
            of_means.append(log_reach(moments.log_mean(axis.stack, axis.grid)))
    if snr < _POOR_SNR:
        message = (
            f"The signal hardly stands out from the noise (SNR {format_number(snr)}), "
            "so the distribution means little. Check the sample, and use many more scans."
        )
        yield Finding("low-snr", message, "poor")
    elif snr < _LOW_SNR:
        message = (
            f"The SNR is only {format_number(snr)}: the total and the log-mean are rough, "
            "and peaks merge. Four times the scans double the SNR."
        )
        yield Finding("low-snr", message, "check")
    elif of_total > _WIDEST[0] or max(of_means, default=0) > _WIDEST[1]:
        mean = f", and the log-mean by ±{percent(max(of_means))}" if of_means else ""
        message = (
            f"The data leave the total open by ±{percent(of_total)}{mean}. "
            "Use more scans, more points or an earlier first one."
        )
        yield Finding("wide-intervals", message, "check")


def _ends_of_own_grid(axis: _Axis) -> Iterator[Finding]:
    """What lies beyond a user's grid piles up in its outermost bins."""
    place = np.linspace(0, 1, axis.grid.size)
    for side, is_outer in (("low", place < 0.03), ("high", place > 0.97)):
        if (share := axis.surely(is_outer)) > 2 * _EDGE_SHARE:
            message = f"{percent(share)} of the signal lies at the {side} end of the kernel's grid."
            yield Finding("signal-at-grid-edge", f"{message} Widen the grid.", "check")


def _few_echoes(times: Array) -> float:
    return FEW_ECHOES * float(max(times[0], times[1] - times[0]))


def resting_on_first_echoes(result: Result) -> Array:
    """Boolean, on the last axis of the grid: up to the valley after the first few echoes' times.

    All False unless that axis holds the echoes of a train.
    """
    times, grid = result.times[-1], result.grid[-1]
    limit = _few_echoes(times)
    shares = np.atleast_2d(result.amplitude).sum(axis=0)
    flank = np.flatnonzero((grid >= limit) & (grid < 3 * limit))
    if flank.size and (is_deep := shares[flank] < _DEEP * shares[: flank[0] + 1].max()).any():
        limit = grid[flank[is_deep.argmax()]]
    return (grid < limit) & (result.kernels[-1] is DECAY and times.size >= 24)


def may_be_ringing(result: Result, position: float) -> bool:
    """Whether signal at this T2 is what the verdict doubts."""
    finding = _first_echoes(_Axis(result, 0, result.amplitude[None]))
    doubted = result.grid[0][resting_on_first_echoes(result)]
    return bool(finding and finding.cure and position < doubted[-1])


def _first_echoes(axis: _Axis) -> Finding | None:
    """A part of the total that may be fast signal, or ringing: only the first echoes show it."""
    result, shares, grid = axis.result, np.maximum(axis.stack[0], 0), axis.grid
    fast = resting_on_first_echoes(result) & (axis.number == len(result.grid) - 1)
    if not 0 < fast.sum() < grid.size or (share := shares @ fast) < _EDGE_SHARE:
        return None
    limit, few = grid[fast][-1], _few_echoes(result.axes[-1])
    rest = log_means((grid,), shares * ~fast)[0]
    dip = shares[~fast & (grid < 3 * limit)].min(initial=1) / shares[fast].max()
    if not rest > 3 * limit or dip > 0.8:  # the sample is fast itself, or that is a peak's foot
        return None
    message = (
        f"{percent(share)} of the total rests on the first few echoes: it relaxes faster than "
        f"{format_quantity(limit, 's')}. Without it the T2 log-mean is "
        f"{format_quantity(rest, 's')}."
    )
    # Ringing fades within an echo or two. The longer a part lasts, the more surely it is signal,
    # unless the first echoes are seen to be far off.
    off = sum(fault.size for fault in result.faults if fault.code == "odd-even-echoes")
    likeness = fast * np.exp(-((grid / (0.5 * few * (1 + (off / _RINGING) ** 2))) ** 2))
    is_recovered = result.kernels[0].quantity == "T1"  # ringing would not recover with the signal
    if is_recovered or dip > _DEEP or (shares * likeness) @ np.log(rest / grid) < _MATTERS:
        return Finding("first-echoes", message)
    message += (
        " It lies far from all other signal, and may be ringing of the probe. Measure a blank, or "
        "change the echo time: true signal keeps its T2."
    )
    start = float(axis.points[min(np.searchsorted(axis.points, 2 * limit), axis.points.size // 4)])
    return Finding("first-echoes", message, "check", "Fit without it", {"fit_from": start})


def _end(axis: _Axis) -> Finding | None:
    """Relaxation that is not finished at the last point, or a level that may be an offset."""
    kernel, last, result = axis.kernel, axis.points[-1:], axis.result
    left = kernel_matrix(DECAY if kernel.ideal_efficiency else kernel, last, axis.grid)[0]
    share = float(axis.stack[0] @ left)
    offsets = (f.size for f in result.faults if f.code == "baseline-offset" and not f.corrected)
    if max(offsets, default=0) > share / 2:
        return None  # that is the offset, which is told
    decays = kernel.ideal_efficiency is None and kernel.quantity != "T1"
    if axis.surely(left * (1 + left)) < _REMAINDER:
        slow, can_level = left > 0.35, decays and result.kernels[0].quantity != "T1"
        if not can_level or axis.surely(left * slow) < 0.008 or axis.piling(slow) < 0.6:
            return None
        further = "Measure with stronger gradients" if kernel is DIFFUSION else "Measure for longer"
        message = (
            f"The signal levels off at {percent(share)} of its start, not at zero. These data "
            f"cannot tell an offset from a very slow component. {further}, or a blank."
        )
        return Finding("baseline-offset", message, "check")
    end = format_quantity(float(last[0]), kernel.axis_unit)
    if kernel is DIFFUSION:
        state, remedy = f"is left at the largest b ({end})", "Use stronger or longer gradients."
    elif decays:
        state, remedy = f"is left at the last point ({end})", "Record a longer decay."
    else:
        state, remedy = f"has not relaxed by the last delay ({end})", "Add longer delays."
    message = (
        f"About {percent(min(share, 1))} of the signal {state}, so the slowest "
        f"{kernel.quantity} values are extrapolated. {remedy}"
    )
    return Finding("incomplete-relaxation", message, "check")


def _edge(axis: _Axis, fast: bool) -> Finding | None:
    """Signal at one end of the grid, or faster than the points resolve."""
    kernel, result = axis.kernel, axis.result
    is_low = fast != (kernel is DIFFUSION)
    outward = -1 if is_low else 1
    seen_to = resolvable_range(kernel, axis.points)[not is_low]
    grid_end = axis.grid[0 if is_low else -1]
    is_short = outward * np.log(grid_end / seen_to) < (-np.log(_EDGE) if fast else np.log(_EDGE))
    limit = (grid_end if is_short else seen_to) / _EDGE**outward
    beyond = outward * np.log(axis.grid / limit) >= 0
    if (share := axis.surely(beyond)) < _EDGE_SHARE or not (fast or is_short):
        return None
    if not is_short and share * axis.piling(beyond) ** 2 < _PILED_SHARE:
        return None
    name = quantity_names(result.kernels)[axis.number]
    place = format_quantity(float(limit), kernel.unit)
    side = "below" if is_low else "above"
    seen = f"{percent(axis.stack[0] @ beyond)} of the signal lies at {name} {side} {place}"
    if is_short:
        cure = ("Automatic grid", {"grid": ()}) if result.settings.grid else ("", {})
        message = f"{seen}, at the edge of the grid. Widen the grid."
        return Finding("signal-at-grid-edge", message, "check", *cure)
    if kernel is DIFFUSION:
        remedy = "Add smaller b-values."
    elif kernel is SOLID_LIQUID:
        remedy = "Start the FID sooner, or use a solid echo."
    else:
        remedy = "Add shorter delays." if kernel.quantity == "T1" else "Use a shorter echo time."
    message = (
        f"{seen}, too fast for these data to resolve. Its amount and "
        f"position are uncertain, and with them the total and the log-mean. {remedy}"
    )
    return Finding("signal-at-grid-edge", message, "check")
