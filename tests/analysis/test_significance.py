"""ANOVA, letters and repeats that stand apart, against sums by hand and printed tables."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from upen_desktop.analysis.significance import compare


def test_anova_is_the_ratio_of_mean_squares():
    found = compare([np.array(g, float) for g in ([1, 2, 3], [2, 3, 4], [6, 7, 8])])
    assert found.means.tolist() == [2, 3, 7]
    assert found.deviations.tolist() == [1, 1, 1]
    # Between: 3 (4 + 1 + 9) / 2; within: 1. For F(2, 6), p = (1 + F/3)⁻³.
    assert (found.f, found.p) == pytest.approx((21, 8.0**-3))
    assert found.letters == ["b", "b", "a"]


@pytest.mark.parametrize(("gap", "letters"), [(0.99, ["a", "a", "a"]), (1.01, ["b", "ab", "a"])])
def test_letters_part_at_the_printed_studentized_range(gap, letters):
    least = 4.339 / np.sqrt(3)  # q(0.05; 3, 6), with s = 1 and n = 3
    groups = [np.array([-1.0, 0, 1]) + shift * gap * least for shift in (0, 0.5, 1)]
    assert compare(groups).letters == letters


@pytest.mark.parametrize("seed", range(4))
def test_two_groups_share_a_letter_just_where_tukeys_p_is_above_the_level(seed):
    random = np.random.default_rng(seed)
    groups = [random.normal(random.uniform(0, 5), 1, random.integers(2, 9)) for _ in range(6)]
    letters, p = compare(groups).letters, stats.tukey_hsd(*groups).pvalue
    for a, b in combinations(range(6), 2):
        assert bool(set(letters[a]) & set(letters[b])) == (p[a, b] > 0.05)


def test_a_single_value_is_not_tested_and_a_missing_one_is_not_counted():
    found = compare([np.array([1.0, 1.1, np.nan]), np.array([9.0]), np.array([5.0, 5.1])])
    assert found.counts.tolist() == [2, 1, 2]
    assert found.letters == ["b", "", "a"]
    assert np.isnan(found.deviations[1])
    for groups in ([[1.0], [2.0]], [[1.0, 2.0], [3.0]], [[1.0, 1.0], [2.0, 2.0]], [[np.nan]]):
        lone = compare([np.array(each) for each in groups])
        assert np.isnan(lone.p) and not any(lone.letters)


def test_a_repeat_that_stands_apart_is_named_and_still_counts():
    random = np.random.default_rng(0)
    groups = [random.normal(10, 0.1, 5) for _ in range(4)]
    groups[2][3] += 2
    found = compare(groups)
    assert found.apart == ((2, 3),)
    assert found.means[2] == pytest.approx(10.4, abs=0.1)
    assert found.is_uneven


def test_sound_repeats_seldom_stand_apart():
    random = np.random.default_rng(1)
    tables = ([random.normal(0, 1, 4) for _ in range(4)] for _ in range(300))
    assert np.mean([bool(compare(groups).apart) for groups in tables]) < 0.06
