"""Like peaks of many samples, matched so that one name means one pool in all of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.quality.quantities import Quantity, by_owner

Numbers = Sequence[Quantity]
Spans = tuple[tuple[tuple[float, ...], tuple[float, ...]], ...]
"""For each pool the lowest and the highest position of its peaks, per axis, in SI."""

_SHIFT = 1.0  # decades: as far as a treatment may move a pool
_SPLIT = 0.4  # decades: two peaks of a sample this close may be one pool, if few samples have both
_SHARE = 0.7  # decades that the whole total is worth, in choosing the likest peaks
_CELL = 0.05  # decades: peaks within one are matched outright
_SUMS = ("amplitude", "share", "volume")


def match_pools(samples: Sequence[Numbers]) -> tuple[Spans, list[list[Quantity]]]:
    """The pools, and the numbers that each of these samples of one kind has for them."""
    peaks = [list(by_owner(numbers, "peak").values()) for numbers in samples]
    every = [peak for own in peaks for peak in own]
    if not every:
        return (), [[] for _ in samples]
    owners = np.repeat(np.arange(len(samples)), [len(own) for own in peaks])
    places = np.array([_place(peak) for peak in every])
    labels = _clusters(places, np.array([_value(peak, "share") for peak in every]), owners)
    centres = {label: places[labels == label].mean(axis=0) for label in np.unique(labels)}
    ordered = sorted(centres, key=lambda label: centres[label][::-1].tolist())
    pools = np.array([ordered.index(label) for label in labels])
    own_places = (10 ** places[labels == label] for label in ordered)
    spans = tuple((tuple(own.min(0).tolist()), tuple(own.max(0).tolist())) for own in own_places)
    return spans, [
        list(_pooled(own, pools[owners == n], len(spans))) for n, own in enumerate(peaks)
    ]


def in_pools(numbers: Numbers, spans: Spans) -> tuple[list[Quantity], float]:
    """For one sample alone; with the share of its peaks that are near none of these pools."""
    peaks, (low, high) = list(by_owner(numbers, "peak").values()), np.log10(spans).swapaxes(0, 1)
    away = [np.linalg.norm(np.clip(at, low, high) - at, axis=1) for at in map(_place, peaks)]
    pools = np.array([each.argmin() if each.min() < _SPLIT else -1 for each in away])
    foreign = sum(_value(peak, "share") for peak, its in zip(peaks, pools, strict=True) if its < 0)
    return list(_pooled(peaks, pools, len(spans))), foreign


def _place(peak: Numbers) -> Array:
    return np.log10([number.value for number in peak if number.key.startswith("position")])


def _value(peak: Numbers, key: str) -> float:
    return next(number.value for number in peak if number.key == key)


def _clusters(places: Array, shares: Array, owners: Array) -> Array:
    """A label for each peak. The likest sets are joined first, while they can be one pool."""
    labels = np.unique(np.round(places / _CELL), axis=0, return_inverse=True)[1].ravel()
    while True:
        names, inverse, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        sums, holds = (
            np.zeros((names.size, places.shape[1] + 1)),
            np.zeros((names.size, owners[-1] + 1)),
        )
        np.add.at(sums, inverse, np.column_stack([places, _SHARE * shares]))
        holds[inverse, owners] = 1
        means, both = sums / sizes[:, None], holds @ holds.T
        either = both.diagonal()[:, None] + both.diagonal() - both
        apart = means[:, None] - means
        limit = np.where(both > 0, _SPLIT * (1 - both / either), _SHIFT)
        can_join = np.linalg.norm(apart[..., :-1], axis=-1) < limit
        if not can_join.any():
            return labels
        unlike = np.where(can_join, np.linalg.norm(apart, axis=-1) + (both > 0), np.inf)
        first, second = np.unravel_index(unlike.argmin(), unlike.shape)
        labels[inverse == second] = names[first]


def _pooled(peaks: Sequence[Numbers], pools: Array, count: int) -> Iterator[Quantity]:
    """A pool that the sample lacks has no signal and no time. The parts of a split one add up."""
    for pool in range(count if peaks else 0):
        own = [peak for peak, its in zip(peaks, pools, strict=True) if its == pool]
        places = [number.label for number in peaks[0] if number.key.startswith("position")]
        name = f"{places[0]}{pool + 1}" if places in (["T1"], ["T2"]) else f"Pool {pool + 1}"
        for number in max(own or peaks, key=lambda peak: _value(peak, "amplitude")):
            values = [_value(peak, number.key) for peak in own]
            if len(own) != 1:
                value = math.fsum(values) if number.key.startswith(_SUMS) else math.nan
                if own and number.key.startswith(("position", "log_mean", "t1_t2")):
                    weights = [_value(peak, "amplitude") for peak in own]
                    value = math.exp(np.average(np.log(values), weights=weights))
                number = replace(number, value=value, interval=None)
            yield replace(number, section="pool", owner=name)
