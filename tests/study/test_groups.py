import math

import numpy as np
import openpyxl
import pytest

from tests.study.samples import sample
from upen_desktop.samples.pools import match_pools
from upen_desktop.storage.summary import Heading, summary_table
from upen_desktop.study.groups import groups_among
from upen_desktop.study.rows import proposed_groups, study_rows
from upen_desktop.study.workbook import save_workbook


@pytest.mark.parametrize(
    ("names", "groups"),
    [
        ("toluene 1|toluene 2|toluene 5|toluene 4|oil", "toluene|toluene|toluene|toluene|oil"),
        ("A1|A2|B1|B2", "A|A|B|B"),
        ("ctrl_01|ctrl_02|salt_03|salt_04", "ctrl|ctrl|salt|salt"),
        ("pH 5 rep1|pH 5 rep2|pH 7-R1|pH 7-R2", "pH 5|pH 5|pH 7|pH 7"),
        ("x 12a|x 12b|y (1)|y (2)", "x 12|x 12|y|y"),
        ("1.1|1.2|2.1|2.2", "1|1|2|2"),
        ("NaCl 0.1|NaCl 0.2|a_T1|a_T2", "NaCl 0.1|NaCl 0.2|a_T1|a_T2"),
        ("well 25.1|well 25.4", "well 25.1|well 25.4"),
        ("gel 20|gel 40|gel 60", "gel 20|gel 40|gel 60"),
        ("POSF 6169|POSF 6170|pasta|paste", "POSF 6169|POSF 6170|pasta|paste"),
        ("salt 0.5|salt 0.6|salt 1.5|salt 1.0", "salt 0.5|salt 0.6|salt 1.5|salt 1.0"),
    ],
)
def test_repeats_are_proposed_from_names(names, groups):
    assert proposed_groups(names.split("|")) == groups.split("|")


@pytest.fixture(scope="module")
def entries():
    """The treatment moves the main pool by a factor of 2, and takes the fastest away."""
    random = np.random.default_rng(0)
    kinds = {"raw": {0.003: 10, 0.03: 70, 0.3: 20}, "cooked": {0.06: 70, 0.4: 30}}
    return [
        sample(f"{name} {n}", {t * random.normal(1, 0.02): a for t, a in pools.items()}, n)
        for name, pools in kinds.items()
        for n in (1, 2, 3)
    ]


def test_a_column_is_the_same_pool_also_where_a_sample_lacks_one(entries):
    (groups,) = groups_among(entries, study_rows(entries))
    found = {heading.shown: each for heading, each in groups.comparisons.items()}
    assert found["T21: Share (%)"].means == pytest.approx([10, 0], abs=0.5)
    assert found["T21: T2 log-mean (ms)"].counts.tolist() == [3, 0]
    assert found["T22: T2 log-mean (ms)"].means == pytest.approx([30, 60], rel=0.05)
    assert found["T22: T2 log-mean (ms)"].letters == ["b", "a"]
    assert found["T23: Share (%)"].means == pytest.approx([20, 30], abs=1)


def test_the_halves_of_a_pool_that_one_sample_splits_add_up(entries):
    def peak(name, time, share):
        own = (q for q in entries[0].quantities if q.owner == "Peak 1")
        values = {"position_t2": time, "log_mean_t2": time, "share": share, "amplitude": share}
        return [type(q)("peak", name, q.key, q.label, values.get(q.key, 0), q.unit) for q in own]

    whole = [peak("Peak 1", time, 1.0) for time in (0.04, 0.05, 0.06, 0.045)]
    split = peak("Peak 1", 0.035, 0.5) + peak("Peak 2", 0.07, 0.5)
    centres, pooled = match_pools([*whole, split])
    assert len(centres) == 1
    numbers = {q.key: q.value for q in pooled[-1]}
    assert numbers["share"] == 1
    assert numbers["log_mean_t2"] == pytest.approx(math.sqrt(0.035 * 0.07))
    assert len(match_pools([split] * 3)[0]) == 2


def test_bands_between_cutoffs_take_the_place_of_pools(entries):
    banded = [each.changed(cutoffs=(0.15,), bands=("Held", "Free")) for each in entries]
    (groups,) = groups_among(banded, study_rows(banded))
    assert not any(heading.section == "pool" for heading in groups.comparisons)
    free = groups.comparisons[Heading("region", "Free: Share", "fraction")]
    assert free.means == pytest.approx([20, 30], abs=1)


def test_a_mean_distribution_holds_the_mean_total_per_gram(entries):
    weighed = [
        each.with_columns({"Mass (mg)": f"{500 * (1 + n % 3)}"}) for n, each in enumerate(entries)
    ]
    (groups,) = groups_among(weighed, study_rows(weighed))
    title, grid, means, deviations = groups.distributions()
    assert title == "Amplitude per gram and decade"
    per_gram = 100 / np.array([0.5, 1, 1.5])
    assert np.trapezoid(means, np.log10(grid)) == pytest.approx(per_gram.mean(), rel=0.01)
    assert np.trapezoid(deviations, np.log10(grid)) == pytest.approx(per_gram.std(ddof=1), rel=0.2)


def test_the_user_changes_groups_and_leaves_a_sample_out(entries):
    changed = [
        e.with_columns({"Group": g})
        for e, g in zip(entries, ["", "", "-", "", "", "x"], strict=True)
    ]
    (groups,) = groups_among(changed, study_rows(changed))
    assert {name: len(own) for name, own in groups.members.items()} == {
        "raw": 2,
        "cooked": 2,
        "x": 1,
    }
    assert not any(each.letters[2] for each in groups.comparisons.values())


def test_own_text_stays_text_and_numbers_stay_numbers_in_every_export(entries, tmp_path):
    own = {"=Lot": "007", "Note": "=1+1", "Code": "1.10", "Salt (%)": "1,5"}
    marked = [
        e.with_columns(own | {"Group": "=A1" if n < 3 else "2"}) for n, e in enumerate(entries)
    ]
    save_workbook(marked, tmp_path / "study.xlsx")
    book = openpyxl.load_workbook(tmp_path / "study.xlsx")
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    titles, *rows = book["Summary"].values
    assert [rows[3][titles.index(t)] for t in ("Group", *own)] == ["2", "007", "=1+1", "1.10", 1.5]
    assert [row[:2] for row in book["Groups"].values][1:3] == [("=A1", "3"), ("2", "3")]
    (mean,) = (r[3] for r in book["Group statistics"].values if r[:2] == ("Total", "2"))
    assert mean == pytest.approx(np.mean([each.result.total for each in entries[3:]]))
    text = summary_table(study_rows(marked)).csv().decode()
    assert ",'=Lot," in text and ",'=A1,007,'=1+1,1.10,1.5," in text


def test_a_selection_keeps_the_pools_of_all_and_leaves_out_what_is_out_of_date(entries):
    *cooked, last = entries[3:]
    cooked.append(last.changed(settings=last.settings.changed(smoothing=2)))
    (groups,) = groups_among(cooked, study_rows(cooked, entries), ())
    share = groups.comparisons[Heading("pool", "T22: Share", "fraction")]
    assert (share.counts[0], share.means[0]) == (2, pytest.approx(70, abs=1))
    assert ("check", "Left out, without an up-to-date result: 1.") in groups.remarks()
