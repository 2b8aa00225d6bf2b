"""One number in several groups of repeats: which groups differ, and which repeat stands apart."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import combinations
from string import ascii_letters
from typing import NamedTuple

import numpy as np

from upen_desktop.arrays import Array

LEVEL = 0.05
_ROUNDING = 1e-9  # of a value: a smaller scatter is none


class Comparison(NamedTuple):
    """With an item for each group. NaN stands for what n = 1 cannot give."""

    counts: Array
    means: Array
    deviations: Array
    letters: list[str]  # groups that share none differ; the highest mean has an a
    f: float = math.nan  # of one-way ANOVA
    p: float = math.nan
    is_uneven: bool = False  # the groups scatter unequally, which both tests do not expect
    apart: tuple[tuple[int, int], ...] = ()  # a group, and a place in it


def compare(groups: Sequence[Array]) -> Comparison:
    """NaN is a missing value. A group with fewer than two values takes no part in the tests."""
    from scipy import stats

    known = [values[np.isfinite(values)] for values in groups]
    counts = np.array([values.size for values in known])
    means = np.array([values.mean() if values.size else np.nan for values in known])
    deviations = np.array([values.std(ddof=1) if values.size > 1 else np.nan for values in known])
    plain = Comparison(counts, means, deviations, [""] * len(groups))
    tested = sorted(np.flatnonzero(counts > 1).tolist(), key=lambda group: -means[group])
    freedom = int(np.sum(counts[tested] - 1))
    pooled = math.sqrt(np.sum((counts[tested] - 1) * deviations[tested] ** 2) / max(freedom, 1))
    if pooled <= _ROUNDING * np.abs(means[tested]).max(initial=0):
        return plain
    apart = tuple(
        (group, place)
        for group in tested
        for place in _apart(groups[group], pooled, freedom, int(counts[tested].sum()))
    )
    if len(tested) < 2:
        return plain._replace(apart=apart)
    # Tukey–Kramer. One critical value is many times quicker than a p for each pair.
    least = _studentized_range(len(tested), freedom) * pooled / math.sqrt(2)
    differing = [
        (a, b)
        for a, b in combinations(tested, 2)
        if means[a] - means[b] > least * math.sqrt(1 / counts[a] + 1 / counts[b])
    ]
    letters = _letters(tested, differing)
    anova = stats.f_oneway(*(known[group] for group in tested))
    varying = [known[group] for group in tested if deviations[group] > _ROUNDING * pooled]
    return plain._replace(
        letters=[letters.get(group, "") for group in range(len(groups))],
        f=float(anova.statistic),
        p=float(anova.pvalue),
        is_uneven=len(varying) > 1 and bool(stats.bartlett(*varying).pvalue < LEVEL / 5),
        apart=apart,
    )


@cache
def _studentized_range(groups: int, freedom: int) -> float:
    from scipy.stats import studentized_range

    return float(studentized_range.ppf(1 - LEVEL, groups, freedom))


def _letters(ranked: list[int], differing: list[tuple[int, int]]) -> dict[int, str]:
    """Piepho's insert and absorb: a letter for each largest set in which no two differ."""
    sets = {frozenset(ranked)}
    for pair in differing:
        kept = {each for each in sets if not each.issuperset(pair)}
        split = {each - {group} for each in sets - kept for group in pair}
        sets = kept | {new for new in split if not any(new < other for other in kept | split)}
    ordered = sorted(sets, key=lambda each: sorted(map(ranked.index, each)))
    names = [letter + "′" * turn for turn in range(len(sets) // 52 + 1) for letter in ascii_letters]
    return {
        group: "".join(name for name, each in zip(names, ordered, strict=False) if group in each)
        for group in ranked
    }


def _apart(values: Array, pooled: float, freedom: int, count: int) -> list[int]:
    """The farthest repeat, if neither the scatter of all groups nor that of its own explains it.

    Both are Grubbs's test, as the t of one value against the rest, with Bonferroni's level.
    """
    from scipy.special import stdtr

    place = int(np.nanargmax(np.abs(values - np.nanmean(values))))
    others = np.delete(values, place)
    if (others := others[np.isfinite(others)]).size < 2:
        return []
    away = abs(values[place] - others.mean()) / math.sqrt(1 + 1 / others.size)
    floor = _ROUNDING * pooled
    rest = math.sqrt(max(freedom * pooled**2 - away**2, 0) / (freedom - 1))
    among_all = 2 * stdtr(freedom - 1, -away / max(rest, floor)) * count
    among_own = 2 * stdtr(others.size - 1, -away / max(others.std(ddof=1), floor))
    return [place] * bool(among_all < LEVEL and among_own < LEVEL)
