"""Which column is what. Each role is weighed by the column's title and by its numbers."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.course import Course
from upen_desktop.readers.evidence.steps import (
    NO_AXIS,
    against_steps,
    is_counter,
    is_even,
    is_log_spaced,
    is_stepped,
    present,
)
from upen_desktop.readers.evidence.weighing import CLOSE, TITLE, Offer
from upen_desktop.readers.options import COLUMN_ROLES
from upen_desktop.readers.table import titles
from upen_desktop.readers.table.foreign import is_distribution
from upen_desktop.readers.table.likeness import Column

AXES = ("axis", "gradient")
_SIGNALS = ("signal", "modulus")
_ENOUGH_ROWS = 2000
_AS_TITLED = {  # the roles that come as no surprise, by what a title says
    None: ("signal", "axis", "uncertainty"), "real": ("signal",), "imaginary": ("imaginary",),
    "modulus": ("modulus", "skip"), "skip": ("skip", "uncertainty"), "index": ("skip",),
    "axis": ("axis", "skip", "signal"), "gradient": ("gradient", "skip", "signal"),
}  # fmt: skip
_AS = {
    "signal": "as a signal", "modulus": "as a signal", "imaginary": "as an imaginary part",
    "skip": "left out", "uncertainty": "as uncertainties",
}  # fmt: skip


@dataclass(frozen=True)
class SignalColumns:
    """Column numbers. `axis` is None where the rows are only counted."""

    axis: int | None
    signal: int
    imaginary: int | None = None
    uncertainty: int | None = None
    is_modulus: bool = False
    base: float | None = None  # of the logarithm, if the column holds that of the signal

    def values_in(self, table: Array) -> Array:
        real = self.base ** table[:, self.signal] if self.base else table[:, self.signal]
        return real if self.imaginary is None else real + 1j * table[:, self.imaginary]

    def points_in(self, table: Array) -> tuple[Array, Array, Array]:
        """Steps and signal, and the rows that have both. Without an axis, the steps are counted."""
        steps = np.arange(1.0, len(table) + 1) if self.axis is None else table[:, self.axis]
        signal = self.values_in(table)
        whole = np.isfinite(signal) & np.isfinite(steps)
        return steps[whole], signal[whole], whole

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


def column_roles(reading: Reading, values: Array, names: Sequence[str]) -> list[str]:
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
    said = titles.roles_in(names)
    if not (any(said) or any(map(titles.role_in, names)) or titles.are_numbered_samples(names)):
        names = [""] * width  # Var1, Var2, Var3 say nothing
    roles = reading.weigh(_Columns(values, names, said).offers())
    if unused := [names[n] for n in range(width) if said[n] == roles[n] == "skip"]:
        told_of = ", ".join(dict.fromkeys(unused[:8]))
        reading.note("unused-columns", f"Not read, as no measured signal: {told_of}.")
    # Two columns are axis and signal. Of more, a title must say what each one is.
    is_titled = [bool(names[n]) and role in _AS_TITLED[said[n]] for n, role in enumerate(roles)]
    is_titled[0] |= roles[0] == "skip" and not said[0] and "axis" in said
    if not all(is_titled) and roles not in (["axis", "signal"], ["signal"]):
        told = (f"{n} {COLUMN_ROLES[role].lower()}" for n, role in enumerate(roles[:8], 1))
        more = "; …" if width > 8 else ""
        message = f"The columns were taken as: {'; '.join(told)}{more}."
        reading.guess("columns", ",".join(roles), message)
    return roles


def curves_of(roles: Sequence[str]) -> list[SignalColumns]:
    """Each signal with the nearest axis to its left, or else the first, and what goes with it."""
    curves = []
    for axis, columns in _by_axis(roles).items():
        reals, parts, spreads = (
            [n for n in columns if roles[n] == role]
            for role in ("signal", "imaginary", "uncertainty")
        )
        signals = [n for n in columns if roles[n] in _SIGNALS]
        part_of, spread_of = _partners(reals, parts), _partners(signals, spreads)
        for n in signals:
            curves.append(SignalColumns(axis, n, part_of.get(n), spread_of.get(n), n not in reals))
    return curves


def against_axis(values: Array, title: str) -> float:
    """The surprise if a column with this title is the axis."""
    said = titles.role_in(title)
    surprise = against_steps(values) + 2.5 * is_counter(values)
    if said not in AXES:
        return surprise + TITLE * bool(said)
    weight = TITLE + bool(titles.unit_in(title)) if _is_firm(title) else 2
    return surprise - weight + (said == "gradient") / 2


def _is_firm(title: str) -> bool:
    """Unlike a letter such as B or x, which may be a sample's name."""
    return bool(titles.unit_in(title)) or len(titles.bare(title)) > 2 or titles.names_a_time(title)


def _by_axis(roles: Sequence[str]) -> dict[int | None, list[int]]:
    current = next((n for n, role in enumerate(roles) if role in AXES), None)
    groups: dict[int | None, list[int]] = {}
    for column, role in enumerate(roles):
        if role in AXES:
            current = column
        elif role != "skip":
            groups.setdefault(current, []).append(column)
    return groups


def _partners(signals: list[int], others: list[int]) -> dict[int, int]:
    """In their order if each signal has one; else the first to a signal's right is its own."""
    if len(others) == len(signals) or not signals:
        return dict(zip(signals, others, strict=False))
    return {max((n for n in signals if n < it), default=signals[0]): it for it in others[::-1]}


@dataclass(frozen=True, eq=False)
class _Columns:
    values: Array
    names: Sequence[str]
    said: list[str | None]  # the role that each title names

    def offers(self) -> list[Offer[list[str]]]:
        """For each likely first axis its best roles, and those with their closest call turned."""
        width, names = len(self.said), self.names
        named = [n for n in range(width) if self.said[n] in AXES][:4]
        firsts: dict[int | None, float] = {None: NO_AXIS}
        for n in sorted({*range(min(width, 3)), *named}) if width > 1 or named else ():
            if n not in named and min(firsts.values()) < -2 * CLOSE:
                continue
            is_read = self.said[n] and not titles.names_a_quantity(names[n])
            own = against_axis(self.values[:, n], names[n] if is_read else "")
            firsts[n] = own + 0.5 * min(n, 3) + 2 * (n == width - 1)
        readings: dict[int | None, tuple[list[str], list[tuple[float, int, str]]]] = {}
        for axis in sorted(firsts, key=firsts.__getitem__):
            is_later = axis and any(
                {"signal", "axis"} <= {*roles[:axis]}
                and (roles[axis] in AXES or self.said[axis] in AXES)
                for roles, _ in readings.values()
            )
            if firsts[axis] < min(firsts.values()) + 2 * CLOSE and not is_later:
                readings[axis] = self._along(axis)
        offers: list[Offer[list[str]]] = []
        for axis, (roles, margins) in readings.items():
            curves, surprise = curves_of(roles), firsts[axis] + TITLE * ("signal" not in roles)
            if curves and len(readings) > 1:
                steps, signal, _ = curves[0].points_in(self.values)
                surprise += Course(steps, signal).against_relaxing if signal.size else TITLE
            # Stated units say that two axes are the same steps, or other steps on purpose.
            outcome = "stated" if axis is not None and titles.unit_in(names[axis]) else (*roles,)
            title = "counted rows" if axis is None else f"steps in {self._name(axis)}"
            options = {"columns": ",".join(roles)}
            offers.append(Offer(roles, surprise, title, options, outcome))
            for margin, n, role in sorted(margins)[:1]:
                other, both = [*roles[:n], role, *roles[n + 1 :]], (roles[n], role)
                ours, theirs = (f"{self._name(n)} {_AS[each]}" for each in both)
                if margin < CLOSE:
                    offers[-1] = replace(offers[-1], title=f"{title}, and {ours}")
                    options = {"columns": ",".join(other)}
                    offers.append(Offer(other, surprise + margin, theirs, options))
        return offers

    def _name(self, n: int) -> str:
        return f"column {n + 1}" + (f" ({self.names[n][:30]})" if self.names[n] else "")

    def _along(self, first: int | None) -> tuple[list[str], list[tuple[float, int, str]]]:
        """The roles; and for each column, by how much its runner-up lost, and which that was."""
        roles = ["signal"] * len(self.said)
        for n in range(len(roles)):
            if n == first or self._is_steps(n, first):
                # The same steps in other terms, such as ms beside s, have no signal of their own.
                is_own = first is not None and first < n < len(roles) - 1
                is_own = is_own and roles[n - 1] == "signal" and self.said[n] != "index"
                role = "gradient" if self.said[n] == "gradient" else "axis"
                roles[n] = role if n == first or is_own else "skip"
        margins = []
        for axis, columns in _by_axis(roles).items():
            if axis is not None and axis != first and self._is_derived(axis, columns):
                roles[axis : columns[-1] + 1] = ["skip"] * (columns[-1] + 1 - axis)
                continue
            for n, surprises in self._weighed(axis, columns):
                (least, roles[n]), *others = sorted((v, role) for role, v in surprises.items())
                margins += [(surprise - least, n, role) for surprise, role in others[:1]]
        return self._with_uncertainties(roles), margins

    def _is_steps(self, n: int, first: int | None) -> bool:
        column, said = self.values[:, n], self.said[n]
        if first is None or said == "index":
            return is_counter(column) and (n == 0 or said == "index")
        if said in AXES and (_is_firm(self.names[n]) or self.names[n] == self.names[first]):
            return is_stepped(column[np.argsort(self.values[:, first])]) or is_stepped(column)
        if said not in (None, *AXES) or n == first + 1 == len(self.said) - 1:
            return False
        is_ruled = is_even(column[:200]) or (bool(said) and is_log_spaced(present(column)))
        return is_ruled or np.array_equal(column[:3], self.values[:3, first]) or is_counter(column)

    def _is_derived(self, axis: int, columns: list[int]) -> bool:
        """A fit on steps of its own, or the distribution that was computed from the curve."""
        first = self.values[:, columns[0]]
        whole = np.isfinite(first) & np.isfinite(self.values[:, axis])
        names = self.names[axis], self.names[columns[0]]
        return all(self.said[n] == "skip" for n in columns) or is_distribution(
            names, names[0], self.values[whole, axis], first[whole]
        )

    def _weighed(
        self, axis: int | None, columns: list[int]
    ) -> Iterator[tuple[int, dict[str, float]]]:
        """The surprise of each role for each of the columns that share an axis."""
        said, names = self.said, self.names
        own = {n: "modulus" if said[n] == "modulus" else "signal" for n in columns}
        if not columns[1:]:
            yield columns[0], {own[columns[0]]: 0.0}
            return
        steps = np.arange(1.0, len(self.values) + 1) if axis is None else self.values[:, axis]
        rows = np.argsort(steps, kind="stable")[: present(steps).size]
        rows = rows[:: (1 + rows.size // _ENOUGH_ROWS) | 1]  # odd and even echoes
        at = {n: Column(steps[rows], self.values[rows, n]) for n in columns}
        derived, pairs = self._derived(at)
        measured = [n for n in columns if derived[n] < 0.5 and said[n] not in ("skip", "imaginary")]
        measured = measured or columns[:1]
        has_parts = {"real", "imaginary"} <= {said[n] for n in columns}
        # Two columns are real and imaginary parts; more are, only if every second is noise.
        noise = [
            at[b].as_noise_of(at[a]) for a, b in zip(measured[::2], measured[1::2], strict=False)
        ]
        unpaired = 6.0 if len(measured) % 2 else 4 - 6 * np.mean(noise)

        def before_numbers(n: int, left: int | None, is_second: bool) -> dict[str, float]:
            """By titles and places. `left` is the nearest measured column before this one."""
            if n in pairs:
                return {own[n]: TITLE, "imaginary": 0, "skip": TITLE}
            if said[n] in ("imaginary", "skip"):
                is_stated = titles.states_its_role(names[n], names[max(n - 8, 0) : n + 8])
                weight = TITLE if is_stated else 3.5
                if said[n] == "skip":
                    return {own[n]: weight, "skip": 0}
                return {own[n]: weight, "imaginary": 0, "skip": weight + 6}
            if has_parts:
                return {own[n]: TITLE * (said[n] != "real"), "skip": TITLE * (said[n] == "real")}
            extra = 6 if len(columns) > 6 else 2.5  # few tables have many columns to leave out
            if left is None or not is_second or names[n] != names[left]:
                return {own[n]: 0, "skip": 6 if names[n] or left is None else extra}
            if len(measured) == 2 and not names[n]:
                return {own[n]: 2.5, "imaginary": 0, "skip": 5}
            return {own[n]: 0, "imaginary": unpaired, "skip": extra}

        for n in columns:
            place = bisect_left(measured, n)
            near = [m for m in measured[max(place - 4, 0) : place + 2] if m != n]
            if not near:
                yield n, {own[n]: 0.0}
                continue
            left = measured[place - 1] if place else None
            column, signal = at[n], at[near[0] if left is None else left]
            surprises, spread = before_numbers(n, left, place % 2 > 0), column.as_spread_of(signal)
            surprises[own[n]] += 9 * derived[n] + 4 * max(spread, column.emptiness)
            surprises["skip"] += 5.5 * column.as_peer_of(signal) * (1 - derived[n])
            if "imaginary" in surprises:
                unlike = min(map(column.unlike, [at[m] for m in near] if said[n] else [signal]))
                surprises["imaginary"] += 9 * max(derived[n], spread) + 6 * unlike
            yield n, surprises

    def _derived(self, at: dict[int, Column]) -> tuple[dict[int, float], set[int]]:
        """How far each column follows from its neighbours; and the imaginary parts so shown."""
        columns, derived, pairs = list(at), {}, set()
        for place, (n, column) in enumerate(at.items()):
            near = [m for m in columns[max(place - 2, 0) : place + 3] if m != n]
            degrees = [float(np.ptp(column.numbers) == 0)]
            for m in near:
                degrees.append(column.as_fit_of(at[m]) * (self.said[m] != "skip"))
                degrees.append(column.as_logarithm_of(at[m]))
                if self.said[n] == "modulus" and self.said[m] in (None, "real"):
                    degrees.append(column.as_magnitude_of(at[m]))
                elif m < n and not self.names[n]:
                    degrees.append(np.array_equal(column.values, np.abs(at[m].values)))
            for m, other in pairwise(near):
                degrees.append(column.as_residual_of(at[m], at[other]))
                degrees.append(column.as_modulus_of(at[m], at[other]))
                if degrees[-1] > 0.5 and "imaginary" not in (self.said[m], self.said[other]):
                    pairs.add(other)
            derived[n] = max(degrees)
        return derived, pairs

    def _with_uncertainties(self, roles: list[str]) -> list[str]:
        found, signal = list(roles), None
        for n, role in enumerate(roles):
            if role == "skip" and signal is not None and self._is_uncertainty(n, signal):
                found[n] = "uncertainty"
            if role in _SIGNALS:
                signal = n
            elif role in AXES or self.said[n] in AXES:
                signal = None
        taken = {curve.uncertainty for curve in curves_of(found)}
        return [found[n] if n in taken else role for n, role in enumerate(roles)]

    def _is_uncertainty(self, n: int, signal: int) -> bool:
        """By its title; or as the third of x, y and dy, if the curve scatters by that much."""
        if self.names[n] or (signal, n, len(self.names)) != (1, 2, 3):
            return titles.names_an_uncertainty(self.names[n], self.names[signal])
        steps, curve, spread = self.values[np.isfinite(self.values).all(axis=1)].T
        noise = Column(np.sort(steps), curve[np.argsort(steps)]).noise
        return curve.size >= 8 and spread.min() > 0 and noise / 3 < np.median(spread) < 3 * noise
