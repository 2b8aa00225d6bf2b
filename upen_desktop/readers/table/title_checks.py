"""A word in a title can be part of a sample's name: IM fat, Mod starch, Model oil, or just B.

So the role that a title seems to name is held against the numbers of its column.
"""

import re
from collections.abc import Sequence

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.evidence.shapes import scatter
from upen_desktop.readers.table import traits
from upen_desktop.readers.table.titles import bare, roles_in, unit_in

_SHORT_FOR_IMAGINARY = re.compile(r"(?<![^\W\d_])img?(?![^\W\d_])")


def checked_roles(values: Array, titles: Sequence[str]) -> tuple[list[str | None], bool]:
    """The role that each title names, and whether the numbers had to decide any of them."""
    said = roles_in(titles)
    names = [bare(title) for title in titles]
    signals = [n for n, role in enumerate(said) if role in (None, "real")]
    checked, is_doubtful = list(said), False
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
                is_sample &= role == "modulus" or " " in names[n]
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
