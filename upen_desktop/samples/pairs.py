"""A saturated core with its desaturated measurement.

The saturated entry holds a copy of the other, so that it is whole wherever it goes. While the
other is in the list too, their tag lets the copy follow it.
"""

from collections.abc import Mapping
from uuid import uuid4

import numpy as np

from upen_desktop.analysis.porous import PorousMedia
from upen_desktop.errors import DataError
from upen_desktop.samples.entry import Entry

_FOLLOWED = ("measurement", "settings", "result", "uncertainty")


def pair(saturated: Entry, desaturated: Entry) -> tuple[Entry, Entry]:
    """Both entries as they are once paired."""
    names = f"{saturated.name} and {desaturated.name}"
    if not saturated.can_pair_with(desaturated):
        raise DataError(f"{names} are no pair. Give two T2 curves, or two T1 curves.")
    if np.array_equal(saturated.measurement.signal, desaturated.measurement.signal):
        raise DataError(f"{names} hold the same data. Give the measurement after desaturation.")
    tagged = desaturated.changed(tag=desaturated.tag or uuid4().hex, desaturated=None)
    return saturated.changed(desaturated=tagged, porous=saturated.porous or PorousMedia()), tagged


def is_fuller(first: Entry, second: Entry) -> bool:
    """Whether the first holds more fluid. Both need a result."""
    scale = first.changed(desaturated=second).drained_scale
    return first.solved()[0].total >= scale * second.solved()[0].total


def followed(entries: Mapping[int, Entry]) -> dict[int, Entry]:
    """The saturated entries whose partners have changed, brought up to date."""
    tagged = {entry.tag: entry for entry in entries.values() if entry.tag}
    return {
        key: entry.changed(desaturated=now.changed(desaturated=None))
        for key, entry in entries.items()
        if (held := entry.desaturated)
        and (now := tagged.get(held.tag or ""))
        and any(getattr(now, name) is not getattr(held, name) for name in _FOLLOWED)
    }
