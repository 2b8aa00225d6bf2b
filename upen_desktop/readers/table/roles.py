"""Which column is what: from the titles where they tell, else from the numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.shapes import is_log_spaced
from upen_desktop.readers.options import COLUMN_ROLES
from upen_desktop.readers.table import traits
from upen_desktop.readers.table.title_checks import checked_roles
from upen_desktop.readers.table.titles import are_numbered_samples, role_in, unit_in
from upen_desktop.readers.table.uncertainties import is_uncertainty

AXES = ("axis", "gradient")
_SIGNALS = ("signal", "modulus")
_ENOUGH_ROWS = 4000
_MOST_COMPARED = 200


@dataclass(frozen=True)
class Curve:
    """Column numbers. `axis` is None where the rows are only counted."""

    axis: int | None
    signal: int
    imaginary: int | None = None
    uncertainty: int | None = None
    base: float | None = None  # of the logarithm, if the column holds that of the signal

    def values_in(self, table: Array) -> Array:
        real = self.base ** table[:, self.signal] if self.base else table[:, self.signal]
        return real if self.imaginary is None else real + 1j * table[:, self.imaginary]

    def uncertainty_in(self, reading: Reading, table: Array, rows: Array) -> Array | None:
        if self.uncertainty is None:
            return None
        spread = table[rows, self.uncertainty]
        if self.base:
            spread = spread * np.abs(np.log(self.base) * self.values_in(table)[rows])
        if unfit := np.count_nonzero(~((spread > 0) & (spread < 1e100))):
            reading.note(
                "unused-columns",
                f"{unfit:,} of the uncertainties are missing or not positive, so all points count "
                "alike. Give each a positive one to have them weighted.",
            )
            return None
        return spread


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
        if roles.count("uncertainty") > sum(c.uncertainty is not None for c in curves_of(roles)):
            cause = "a column of uncertainties has no signal of its own. Give each signal one"
            raise reading.question(cause, "columns")
        return (roles + ["skip"] * width)[:width]
    said, is_doubtful = checked_roles(values, titles)
    are_understood = any(said) or any(map(role_in, titles)) or are_numbered_samples(titles)
    columns = _Columns(values, titles if are_understood else [""] * width, said)
    roles = _with_uncertainties(values, titles, columns.roles())
    unused = [titles[n] for n in range(width) if said[n] == roles[n] == "skip"]
    if unused:
        told_of = ", ".join(dict.fromkeys(unused[:8]))
        reading.note("unused-columns", f"Not read, as no measured signal: {told_of}.")
    if is_doubtful or columns.are_guessed(roles):
        told = (f"{n} {COLUMN_ROLES[role].lower()}" for n, role in enumerate(roles[:8], 1))
        more = "; …" if width > 8 else ""
        message = f"The columns were taken as: {'; '.join(told)}{more}."
        reading.guess("columns", ",".join(roles), message)
    return roles


def _with_uncertainties(values: Array, titles: Sequence[str], roles: list[str]) -> list[str]:
    found, signal = list(roles), None
    for n, role in enumerate(roles):
        if role == "skip" and signal is not None and is_uncertainty(values, titles, n, signal):
            found[n] = "uncertainty"
        signal = None if role in AXES else n if role in _SIGNALS else signal
    taken = {curve.uncertainty for curve in curves_of(found)}
    return [found[n] if n in taken else role for n, role in enumerate(roles)]


def curves_of(roles: Sequence[str]) -> list[Curve]:
    """Each signal with the nearest axis to its left, or else the first, and what goes with it."""
    current = next((n for n, role in enumerate(roles) if role in AXES), None)
    groups: dict[int | None, list[int]] = {}
    for column, role in enumerate(roles):
        if role in AXES:
            current = column
        elif role != "skip":
            groups.setdefault(current, []).append(column)
    curves = []
    for axis, columns in groups.items():
        reals, parts, spreads = (
            [n for n in columns if roles[n] == role]
            for role in ("signal", "imaginary", "uncertainty")
        )
        signals = [n for n in columns if roles[n] in _SIGNALS]
        part_of, spread_of = _partners(reals, parts), _partners(signals, spreads)
        curves += [Curve(axis, n, part_of.get(n), spread_of.get(n)) for n in signals]
    return curves


def _partners(signals: list[int], others: list[int]) -> dict[int, int]:
    """In their order if each signal has one; else the first to a signal's right is its own."""
    if len(others) == len(signals) or not signals:
        return dict(zip(signals, others, strict=False))
    return {max((n for n in signals if n < it), default=signals[0]): it for it in others[::-1]}


@dataclass(frozen=True, eq=False)
class _Columns:
    values: Array
    titles: Sequence[str]
    said: list[str | None]  # the role that each title names

    @property
    def width(self) -> int:
        return len(self.said)

    def roles(self) -> list[str]:
        axes = self._named_axes() or self._unnamed_axes()
        roles = {axis: "gradient" if self.said[axis] == "gradient" else "axis" for axis in axes}
        if not axes and self.said != ["axis"]:
            roles = self._signals(None, [n for n in range(self.width) if not self._is_index(n)])
        for axis, end in zip(axes, [*axes[1:], self.width], strict=False):
            others = [n for n in range(axis + 1, end) if not self._repeats_axis(n, axis)]
            if len(axes) == 1:
                before = (n for n in range(axis) if not self._repeats_axis(n, axis))
                others = [n for n in before if not self._is_index(n)] + others
            is_derived = all(self.said[n] == "skip" for n in others)  # a fit, on its own steps
            if is_derived and "signal" in roles.values():
                roles[axis] = "skip"
            else:
                roles |= self._signals(axis, others)
        return [roles.get(n, "skip") for n in range(self.width)]

    def are_guessed(self, roles: list[str]) -> bool:
        """Two columns are axis and signal. Of more, a title must say what each one is."""
        if self.width <= 2 and "imaginary" not in roles:
            return roles[0] != "axis" and roles[-1] == "axis" and self.said[-1] is None
        has_axis = any(role in AXES for role in self.said)
        return any(
            said is None and not (self.titles[n] and roles[n] in ("signal", "axis"))
            for n, said in enumerate(self.said)
            if not (n == 0 and has_axis and roles[0] == "skip")
        )

    def _is_index(self, n: int) -> bool:
        return self.said[n] == "index" or (self.width > 1 and traits.is_counter(self.values[:, n]))

    def _in_order_of(self, n: int, other: int) -> Array:
        return self.values[np.argsort(self.values[:, other], kind="stable"), n]

    def _repeats_axis(self, n: int, axis: int) -> bool:
        """The same steps in other terms, such as ms beside s, or the gradient beside b."""
        return self.said[n] in AXES and traits.is_stepped(self._in_order_of(n, axis))

    def _named_axes(self) -> list[int]:
        named = [n for n in range(self.width) if self.said[n] in AXES and self.width > 1]
        if not named:
            return []
        first, leftmost = named[0], self.values[:, 0]
        # "B" or "x" may be the name of a sample, beside an axis whose title is not understood.
        if (
            self.said[0] is None
            and traits.is_stepped(leftmost)
            and not self._repeats_axis(first, 0)
        ):
            return []
        run = [first]
        while run[-1] + 1 < self.width - 1 and self._repeats_axis(run[-1] + 1, first):
            run.append(run[-1] + 1)
        best = max(run, key=lambda n: (bool(unit_in(self.titles[n])), self.said[n] == "axis"))
        later = [
            n
            for n in named
            if run[-1] + 1 < n < self.width - 1
            and (traits.is_stepped(self.values[:, n]) or self.titles[n] == self.titles[best])
        ]
        return [best, *later]

    def _unnamed_axes(self) -> list[int]:
        values, first = self.values, 0
        if self.width == 1 or self.said[0] in ("real", "imaginary", "modulus"):
            return []
        if traits.are_curves(values[:, 0], values[:, 1]) and not traits.is_even(values[:, 1]):
            return []
        if self._is_index(0):
            second = self._in_order_of(1, 0)
            if self.width > 2 and (traits.is_stepped(second) or self._is_descending_axis(second)):
                first = 1
            elif self.said[0] == "index":
                return []
        elif self.width == 2 and traits.is_even(values[:, 1]) and not traits.is_even(values[:, 0]):
            return [1]
        repeats = [
            n
            for n in range(first + 2, self.width - 1)
            if np.array_equal(values[:3, n], values[:3, first]) or traits.is_even(values[:, n])
        ]
        return [first, *repeats]

    def _is_descending_axis(self, column: Array) -> bool:
        """A list from long to short delays is short; a noise-free decay has the same steps."""
        values = traits.present(column)
        if not traits.is_monotonic(values):
            return False
        return self.said[0] == "index" or (values.size <= 40 and is_log_spaced(values))

    def _signals(self, axis: int | None, columns: list[int]) -> dict[int, str]:
        """Among the columns that share an axis: signals, imaginary parts, and what is derived."""
        said = self.said
        if len(columns) > 1:
            columns = [n for n in columns if said[n] != "skip"] or columns[:1]
            varying = [
                n for n in columns if said[n] == "imaginary" or traits.varies(self.values[:, n])
            ]
            columns = [
                n
                for n in varying
                if not (said[n] == "index" and traits.is_counter(self.values[:, n]))
            ] or columns[:1]
        if imaginary := [n for n in columns if said[n] == "imaginary"]:
            reals = [n for n in columns if said[n] == "real"]
            reals = reals or [n for n in columns if said[n] not in ("imaginary", "modulus")]
            return dict.fromkeys(reals, "signal") | dict.fromkeys(imaginary, "imaginary")
        if len(others := [n for n in columns if said[n] != "modulus"]) == 1 or "real" in said:
            columns = others or columns
        roles = {n: "modulus" if said[n] == "modulus" else "signal" for n in columns}
        return self._by_numbers(axis, roles) if len(roles) > 1 else roles

    def _by_numbers(self, axis: int | None, roles: dict[int, str]) -> dict[int, str]:
        order = np.arange(len(self.values))
        if axis is not None:
            order = np.argsort(self.values[:, axis], kind="stable")
        part = self.values[order[:: (1 + order.size // _ENOUGH_ROWS) | 1]].T  # odd and even echoes
        steps = np.arange(1.0, part.shape[1] + 1) if axis is None else part[axis]
        columns = list(roles)
        for trio in zip(columns, columns[1:], columns[2:], strict=False):
            for modulus, real, imaginary in ((trio[2], *trio[:2]), trio):
                free = all(roles[n] in ("signal", "modulus") for n in trio)
                if free and traits.is_modulus(part[modulus], part[real], part[imaginary]):
                    roles |= {modulus: "skip", imaginary: "imaginary"}
        signals = [n for n in columns if roles[n] == "signal"]
        untitled = [n for n in signals if not self.titles[n]]
        pairs = list(roles.values()).count("imaginary")
        if pairs == 1 and len(columns) <= 6:  # the phase, a fit or an error may follow
            return roles | dict.fromkeys(untitled[1:], "skip")
        if pairs:
            return roles
        roles |= dict.fromkeys(_fits_among(part, signals, steps), "skip")
        for title, alike in groupby(
            [n for n in signals if roles[n] == "signal"], self.titles.__getitem__
        ):
            roles |= _untitled_roles(part, list(alike), may_be_unphased=not title)
        return roles


def _fits_among(part: Array, columns: list[int], steps: Array) -> set[int]:
    """Fitted curves, whatever their titles, and the residuals that go with them."""
    found = set()
    for place, fit in enumerate(columns):
        near = [n for n in columns[max(place - 2, 0) : place + 3] if n != fit]
        for signal in near if len(columns) <= _MOST_COMPARED else ():
            if traits.is_fit(part[fit], part[signal], steps):
                rest = (n for n in near if traits.is_residual(part[n], part[signal], part[fit]))
                found |= {fit, *rest}
    return found


def _untitled_roles(part: Array, columns: list[int], may_be_unphased: bool) -> dict[int, str]:
    """For columns with no title, or with one between them, which are more often repeats."""
    roles, signals = {}, columns[:1]
    for n in columns[1:]:
        if any(traits.is_derived(part[n], part[signal], part[n - 1]) for signal in signals[-2:]):
            roles[n] = "skip"
        else:
            signals.append(n)
    if len(columns) > 8 and len(roles) < len(columns) / 3:  # among many curves, a chance likeness
        roles, signals = {}, columns
    pairs = list(zip(signals[::2], signals[1::2], strict=False))
    if len(signals) == 2 and may_be_unphased:
        paired = not traits.are_two_curves(part[signals[0]], part[signals[1]])
    else:
        paired = len(signals) % 2 == 0 and all(traits.is_noise(part[b], part[a]) for a, b in pairs)
    return roles | {imaginary: "imaginary" for _, imaginary in pairs if paired}
