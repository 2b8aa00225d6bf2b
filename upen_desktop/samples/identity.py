"""Which sample a measurement is: known by its numbers and its own name, never by a list's order."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.units import AXIS_UNITS

_WORD = re.compile(r"\d+|[^\W\d_]+")


def has_same_numbers(first: Measurement, second: Measurement) -> bool:
    """However they were read, named or split into lines."""
    return np.array_equal(_recorded(first), _recorded(second))


def predecessors(
    new: Sequence[Measurement], earlier: Iterable[Measurement]
) -> dict[Measurement, Measurement]:
    """For those read anew from one source, the earlier reading of the same sample, if any."""
    found, left = {}, list(earlier)
    for is_it in (has_same_numbers, _continues):
        for each in (one for one in new if one not in found):
            # Copies have the same numbers; the name then says which is which.
            for old in sorted(left, key=lambda old: old.name != each.name):
                if is_it(each, old):
                    found[each] = left.pop(left.index(old))
                    break
    return found


def _continues(later: Measurement, earlier: Measurement) -> bool:
    """Whether `later` holds all that `earlier` had measured, as a file does that has grown."""
    old, new = _recorded(earlier), _recorded(later)
    if old.ndim != new.ndim or any(np.greater(old.shape, new.shape)):
        return False
    at_the_start = [np.arange(size) for size in old.shape]
    # Steps that were not measured in ascending order have been sorted in between.
    steps = np.searchsorted(_first_axis(later), _first_axis(earlier) * (1 - 1e-9))
    for rows in (at_the_start[0], np.minimum(steps, len(new) - 1)):
        differs = (new[np.ix_(rows, *at_the_start[1:])] != old) & (old != 0)
        if np.count_nonzero(differs) <= 1 < np.count_nonzero(old):  # one number may have been cut
            return True
    return False


def as_corrected(later: Measurement, earlier: Measurement) -> Measurement:
    """With the name, and the answers to the reader's guesses, that the user gave to `earlier`."""
    asked = {each.code for each in later.notices} - {each.code for each in earlier.notices}
    if "assumed-kind" in asked:
        later = later.with_kind(earlier.kind)
    if "assumed-unit" in asked and later.kind == earlier.kind:
        for axis in range(len(later.axes)):
            later = later.with_unit(axis, earlier.unit_of(axis))
    return replace(later, name=earlier.name)


def labels(names: Sequence[str]) -> list[tuple[str, ...]]:
    """What tells each name from the others: of core1_wet and core2_wet, the 1 and the 2."""
    words = [[word.lstrip("0") for word in _WORD.findall(name.casefold())] for name in names]
    counts = Counter(word for name in words for word in set(name))
    return [tuple(word for word in name if counts[word] < len(names)) for name in words]


def _recorded(measurement: Measurement) -> Array:
    """The amplitudes of FIDs follow a window that may move as rows are added."""
    return measurement.signal if measurement.fids is None else measurement.fids.rows


def _first_axis(measurement: Measurement) -> Array:
    """As the file has it: the guess at its unit may change as it grows."""
    return measurement.axes[0] / AXIS_UNITS.get(measurement.unit_of(0), 1.0)
