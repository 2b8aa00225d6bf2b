"""Which column is what: from the titles where they tell, else from the numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.guesses import scatter, turned_real
from upen_desktop.readers.reading import Reading
from upen_desktop.readers.table.titles import role_in, unit_in

AXES = ("axis", "gradient")
_IN_WORDS = {
    "axis": "the axis",
    "gradient": "the gradient",
    "signal": "signal",
    "imaginary": "the imaginary part",
    "modulus": "the modulus",
    "skip": "not used",
}
_ENOUGH_ROWS = 4000


@dataclass(frozen=True)
class Curve:
    """Column numbers. `axis` is None where the rows are only counted."""

    axis: int | None
    signal: int
    imaginary: int | None = None


def column_roles(reading: Reading, values: Array, titles: Sequence[str]) -> list[str]:
    """One of COLUMN_ROLES for each column."""
    width = values.shape[1]
    if given := reading.option("columns"):
        roles = given.split(",")
        if any(role != "skip" for role in roles[width:]):
            raise reading.question(
                f"{len(roles)} roles were given, but the table has {width} columns of numbers. "
                "Give one role for each",
                "columns",
            )
        return (roles + ["skip"] * width)[:width]
    said = [role_in(title) for title in titles]
    roles = ["skip"] * width
    axes = _axis_columns(values, said, titles)
    for number, axis in enumerate(axes):
        roles[axis] = "gradient" if said[axis] == "gradient" else "axis"
        end = axes[number + 1] if number + 1 < len(axes) else width
        others = list(range(axis + 1, end))
        if len(axes) == 1:
            others += [n for n in range(axis) if _may_be_signal_before_axis(values[:, n], said[n])]
        others = [n for n in sorted(others) if not _is_another_axis(values, said, titles, n)]
        for column, role in _signal_roles(values, axis, others, said, titles).items():
            roles[column] = role
    if not axes:
        for column, role in _signal_roles(values, None, range(width), said, titles).items():
            roles[column] = "skip" if said[column] == "index" else role
    unsure = [
        n for n in range(width) if said[n] is None and (not titles[n] or roles[n] != "signal")
    ]
    if width > 2 and any(n not in axes or not titles[n] for n in unsure):
        told = "; ".join(f"{n + 1} {_IN_WORDS[role]}" for n, role in enumerate(roles[:8]))
        reading.guess(
            "columns",
            ",".join(roles),
            f"The columns were taken as: {told}{'; …' if width > 8 else ''}.",
        )
    return roles


def curves_of(roles: Sequence[str]) -> list[Curve]:
    """Each signal with the nearest axis to its left, or else the first; pairs go in order."""
    axes = [n for n, role in enumerate(roles) if role in AXES]
    groups: dict[int | None, list[int]] = {}
    current = axes[0] if axes else None
    for column, role in enumerate(roles):
        if role in AXES:
            current = column
        elif role != "skip":
            groups.setdefault(current, []).append(column)
    curves = []
    for axis, columns in groups.items():
        imaginary = iter(n for n in columns if roles[n] == "imaginary")
        curves += [
            Curve(axis, n, next(imaginary, None) if roles[n] == "signal" else None)
            for n in columns
            if roles[n] != "imaginary"
        ]
    return curves


def _present(column: Array) -> Array:
    return column[np.isfinite(column)]


def is_counter(column: Array) -> bool:
    """0, 1, 2, … or 1, 2, 3, …, in any order; a row may have been taken out here and there."""
    values = np.sort(_present(column))
    if values.size < 3 or values[0] < 0 or np.any(values != np.round(values)):
        return False
    return bool(np.mean(np.diff(values) == 1) >= 0.8)


def _is_stepped(column: Array, order: Array | None = None) -> bool:
    """Whether values move in one direction like an axis, and do not level off like a recovery."""
    values = _present(column if order is None else column[order])
    if values.size < 3 or values.min() < 0 or values[0] == values[-1]:
        return False
    descends = values[0] > values[-1]
    values = values[::-1] if descends else values
    if np.mean(np.diff(values) >= 0) < (0.999 if values.size < 50 else 0.97):
        return False
    share = (np.median(values) - values[0]) / (values[-1] - values[0])
    return bool(share < 0.6 and (not descends or share > 0.45))  # a clean decay descends too


def _axis_columns(values: Array, said: list[str | None], titles: Sequence[str]) -> list[int]:
    width = values.shape[1]
    if width == 1:
        return []
    named = [n for n in range(width) if said[n] in AXES]
    # "B" or "x" may name a sample: a title with a unit is the better witness.
    named = [n for n in named if n == 0 or unit_in(titles[n]) or _could_be_axis(values[:, n])]
    if not named:
        return _untitled_axes(values, said)
    if named[0] > 0 and said[0] is None and not unit_in(titles[named[0]]):
        if _is_stepped(values[:, 0]) and not is_counter(values[:, 0]):
            return _untitled_axes(values, said)
    run = [n for place, n in enumerate(named) if n == named[0] + place]
    run = [n for n in run if n == run[0] or _is_another_axis(values, said, titles, n)]
    first = max(run, key=lambda n: (unit_in(titles[n]) is not None, said[n] == "axis"))
    later = [
        n
        for n in named
        if n > run[-1]
        and n + 1 < width
        and n + 1 not in named
        and (_is_stepped(values[:, n]) or unit_in(titles[n]) or titles[n] == titles[first])
    ]
    return [first, *later]


def _could_be_axis(column: Array) -> bool:
    return bool(_present(column).min(initial=0) >= 0)


def _untitled_axes(values: Array, said: list[str | None]) -> list[int]:
    width = values.shape[1]
    first = 0
    if said[0] in ("real", "imaginary", "modulus"):
        return []
    if said[0] == "index" or (width > 2 and is_counter(values[:, 0])):
        timed = _is_stepped(values[:, 1], np.argsort(values[:, 0]))
        if width > 2 and (timed or (said[0] == "index" and _is_log_stepped(values[:, 1]))):
            first = 1
        elif said[0] == "index":
            return []
    elif width == 2 and not _is_ordered(values[:, 0]) and _is_stepped(values[:, 1]):
        return [1]
    repeats = [
        n
        for n in range(first + 2, width - 1)
        if np.array_equal(values[:3, n], values[:3, first]) or _is_evenly_stepped(values[:, n])
    ]
    return [first, *repeats]


def _is_ordered(column: Array) -> bool:
    """Whether a column could be the axis as it stands: one direction, with no negative value."""
    values = _present(column)
    steps = np.diff(values)
    return bool(values.min(initial=0) >= 0 and (np.all(steps >= 0) or _is_log_stepped(values)))


def _is_evenly_stepped(column: Array) -> bool:
    steps = np.diff(_present(column))
    return bool(steps.size > 4 and steps.min() > 0 and np.ptp(steps) < 0.02 * steps.min())


def _is_log_stepped(column: Array) -> bool:
    values = _present(column)
    return bool(values.size > 2 and values.min() >= 0 and np.all(np.diff(values) < 0))


def _is_another_axis(values: Array, said: list[str | None], titles: Sequence[str], n: int) -> bool:
    """The same steps in other terms, such as ms beside s, or the gradient beside b."""
    return said[n] in AXES and (unit_in(titles[n]) is not None or _is_stepped(values[:, n]))


def _may_be_signal_before_axis(column: Array, said: str | None) -> bool:
    return said != "index" and not is_counter(column)


def _signal_roles(
    values: Array,
    axis: int | None,
    columns: Sequence[int],
    said: list[str | None],
    titles: Sequence[str],
) -> dict[int, str]:
    """Among the columns that share an axis: signals, imaginary parts, and what is only derived."""
    order = np.arange(len(values)) if axis is None else np.argsort(values[:, axis], kind="stable")
    part = values[order[:: 1 + len(order) // _ENOUGH_ROWS | 1]]
    kept = [n for n in columns if said[n] != "skip"] or list(columns[:1])
    if len(kept) > 1:
        kept = [n for n in kept if not is_counter(values[:, n]) or said[n] != "index"] or kept
        kept = [n for n in kept if said[n] == "imaginary" or _varies(part[:, n])] or kept[:1]
    if any(said[n] == "imaginary" for n in kept):
        reals = [n for n in kept if said[n] == "real"]
        reals = reals or [n for n in kept if said[n] not in ("imaginary", "modulus")]
        return dict.fromkeys(reals, "signal") | {
            n: "imaginary" for n in kept if said[n] == "imaginary"
        }
    if any(said[n] == "real" for n in kept):
        kept = [n for n in kept if said[n] != "modulus"]
    roles = {n: "modulus" if said[n] == "modulus" else "signal" for n in kept}
    for trio in zip(kept, kept[1:], kept[2:], strict=False):
        if all(roles[n] == "signal" for n in trio):
            for modulus, real, imaginary in ((trio[2], *trio[:2]), trio):
                if _is_modulus(part[:, modulus], part[:, real], part[:, imaginary]):
                    roles |= {modulus: "skip", imaginary: "imaginary"}
                    break
    untitled = [n for n in kept if not titles[n] and roles[n] == "signal"]
    if "imaginary" not in roles.values():
        roles |= _untitled_roles(part, untitled)
    elif len(kept) <= 6 and list(roles.values()).count("imaginary") == 1:
        roles |= dict.fromkeys(untitled[1:], "skip")  # the phase, a fit or an error follows
    return roles


def _untitled_roles(part: Array, columns: list[int]) -> dict[int, str]:
    roles, signals = {}, columns[:1]
    for column in columns[1:]:
        if any(_is_derived(*_both(part, column, n)) for n in signals[-2:]):
            roles[column] = "skip"
        else:
            signals.append(column)
    pairs = list(zip(signals[::2], signals[1::2], strict=False))
    if len(signals) == 2:
        paired = not _are_two_curves(*_both(part, *signals))
    else:
        paired = len(signals) % 2 == 0 and all(_is_noise(*_both(part, b, a)) for a, b in pairs)
    return roles | {imaginary: "imaginary" for _, imaginary in pairs if paired}


def _both(part: Array, first: int, second: int) -> tuple[Array, Array]:
    whole = np.isfinite(part[:, first]) & np.isfinite(part[:, second])
    return part[whole, first], part[whole, second]


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2))) if values.size else 0.0


def _varies(column: Array) -> bool:
    values = _present(column)
    return bool(values.size and np.ptp(values) > 0)


def _is_modulus(modulus: Array, real: Array, imaginary: Array) -> bool:
    """Equal to the hypotenuse to within rounding, and so far closer to it than to the real part."""
    miss, apart = (np.abs(modulus - other) for other in (np.hypot(real, imaginary), real))
    whole = np.isfinite(miss)
    if whole.sum() < 3:
        return False
    error = np.median(miss[whole])
    return bool(error <= 2e-3 * modulus[whole].max() and error <= 0.3 * np.median(apart[whole]))


def _is_derived(column: Array, signal: Array) -> bool:
    """Whether a column is the uncertainty of a signal, a curve fitted to it, or its modulus."""
    if signal.size < 5:
        return False
    noise = scatter(signal)
    small = column.min() > 0 and column.max() < 0.15 * np.abs(signal).max()
    steady = column.min() > 0.3 * column.max() or scatter(column) < 0.2 * noise
    fitted = scatter(column) < 0.6 * noise and _rms(column - signal) < 3 * noise
    return bool((small and steady) or fitted or np.array_equal(column, np.abs(signal)))


def _is_noise(column: Array, signal: Array) -> bool:
    return bool(
        column.size and column.min() < 0 < column.max() and _rms(column) < 0.3 * _rms(signal)
    )


def _are_two_curves(first: Array, second: Array) -> bool:
    """The two parts of a complex signal have one shape, so that a turn leaves only noise."""
    if first.size < 5 or _is_noise(second, first):
        return False
    turned = turned_real(first + 1j * second)
    pairs = (turned.imag[:-1] + turned.imag[1:]) / 2  # without the alternation of echoes
    alike = 0.2 < _rms(first) / max(_rms(second), 1e-300) < 5
    return alike and _rms(pairs) > max(
        0.06 * _rms(turned), 3 * scatter(pairs), 2 * scatter(turned.imag)
    )
