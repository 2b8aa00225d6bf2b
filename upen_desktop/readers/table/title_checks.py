"""A word in a title can be part of a sample's name: IM fat, Mod starch, Model oil, or just B.

So the role that a title seems to name is held against the numbers of its column.
"""

import re
from collections.abc import Sequence

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.evidence.shapes import scatter
from upen_desktop.readers.table import traits
from upen_desktop.readers.table.titles import bare, roles_in, unit_in, without_part

_SHORT_FOR_IMAGINARY = re.compile(r"(?<![^\W\d_])img?(?![^\W\d_])")


def checked_roles(values: Array, titles: Sequence[str]) -> tuple[list[str | None], bool]:
    """The role that each title names, and whether the numbers had to decide any of them."""
    said = roles_in(titles)
    names = [bare(title) for title in titles]
    is_doubtful = False
    for samples in (_series_of_samples(said, names), _unlike_parts(values, said, names)):
        said = [None if n in samples else role for n, role in enumerate(said)]
        is_doubtful |= bool(samples)
    signals = [n for n, role in enumerate(said) if role in (None, "real")]
    checked = list(said)
    for n, role in enumerate(said):
        column = values[:, n]
        if role in ("axis", "gradient"):
            is_sample = not unit_in(titles[n]) and len(names[n]) < 3 and traits.is_curve(column)
        elif role in (None, "real", "index") or not signals:
            continue
        else:
            nearest = min(signals, key=lambda other: abs(other - n + 0.5))
            others = [values[:, other] for other in signals if abs(other - n) < 8]
            if role != "imaginary":
                is_sample = "imaginary" not in said and _is_a_curve_of_its_own(column, others)
                is_sample &= (
                    role == "modulus" or " " in names[n] or len(column) > traits.LONGEST_LIST
                )
                is_sample &= not any(names[m] and names[m] in names[n].split() for m in signals)
            elif "real" in said or not _SHORT_FOR_IMAGINARY.search(names[n]):
                continue
            else:
                rest = _SHORT_FOR_IMAGINARY.sub("", names[n]).strip(" ()-.")
                is_named_so = rest == names[nearest] or (not rest and len(signals) == 1)
                is_sample = not traits.is_noise(column, values[:, nearest]) and (
                    not is_named_so or traits.are_two_curves(values[:, nearest], column)
                )
                is_doubtful |= not is_named_so
        if is_sample:
            checked[n] = None
            is_doubtful |= role not in ("axis", "gradient")
    return checked, is_doubtful


def _series_of_samples(said: list[str | None], names: list[str]) -> list[int]:
    """Phase A, Phase B or Temp 20, Temp 30, in a table that would else have no signal."""
    passed_over = [n for n, role in enumerate(said) if role == "skip" and " " in names[n]]
    has_signal = {None, "real", "modulus"} & set(said)
    return passed_over if passed_over[1:] and not has_signal else []


def _unlike_parts(values: Array, said: list[str | None], names: list[str]) -> list[int]:
    """The two parts of one signal have one name and one shape, unlike Real butter and IM fat."""
    pair = [said.index(role) for role in ("real", "imaginary") if said.count(role) == 1]
    if len({without_part(names[n]) for n in pair}) < 2:
        return []
    is_short = _SHORT_FOR_IMAGINARY.search(names[pair[1]])
    return pair if is_short and traits.are_two_curves(*values[:, pair].T) else []


def _is_a_curve_of_its_own(column: Array, signals: list[Array]) -> bool:
    """As large and as noisy as a signal, and not the magnitude of one."""
    own = traits.present(column)
    if own.size < 8 or scatter(own) > 0.1 * np.ptp(own):
        return False
    measured = [signal for signal in signals if not traits.is_stepped(signal)]
    return bool(measured) and all(
        not traits.is_derived(column, signal, signal)
        and scatter(own) > 0.3 * scatter(traits.present(signal))
        and not traits.is_magnitude_of(column, signal)
        and np.ptp(own) > 0.2 * np.ptp(traits.present(signal))
        for signal in measured
    )
