import math

import openpyxl
import pytest

from tests.study.samples import ECHOES, sample
from upen_desktop import DataError, Measurement
from upen_desktop.samples.columns import grams_in, number_in
from upen_desktop.samples.entry import Entry
from upen_desktop.study.own_columns import load_columns, with_columns

NAMES = ["day pork 1", "day pork 2", "day beef 1", "day beef 2", "T -5", "T 5"]
ENTRIES = [Entry(Measurement(name, "t2", (ECHOES,), ECHOES)) for name in NAMES]


def values(matched, title):
    return [entry.columns.get(title) for entry in matched.entries]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Sample,Mass (g)\nday beef 2,1.5\nPork_01.csv,2\n", "utf-8"),
        ("sep=;\r\nMass (g);Probe\r\n1,5;beef 2\r\n\r\n2;pork 1", "utf-8-sig"),
        ('Name\tMass (g)\n"beef 2"\t1.5\npork 1\t2\n', "utf-16"),
        ("My study\nSample,Mass\n,[mg]\nlamb,3\nbeef 2,1500\npork 1,2000\n", "cp1252"),
    ],
)
def test_rows_are_matched_by_name_never_by_order(text, encoding, tmp_path):
    (tmp_path / "own.csv").write_bytes(text.encode(encoding))
    matched = load_columns(ENTRIES, str(tmp_path / "own.csv"))
    assert [grams_in(entry.columns) for entry in matched.entries[:4]] == [2, None, None, 1.5]


def test_a_workbook_serves_too(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Sample", "group", "Fat"], ["beef 1", "x", 12.5]):
        book.active.append(row)
    book.save(tmp_path / "own.xlsx")
    matched = load_columns(ENTRIES, str(tmp_path / "own.xlsx"))
    assert matched.entries[2].columns == {"Group": "x", "Fat": "12.5"}


def test_a_groups_row_serves_its_repeats_and_what_is_unclear_is_listed():
    rows = [
        ["pork 2", "9"],
        ["pork", "8"],
        ["lamb", "1"],
        ["beef 1", "3"],
        ["beef 1", "4"],
        ["T 5", "5"],
    ]
    matched = with_columns(ENTRIES, [["Sample", "Fat"], *rows], "own.csv")
    assert values(matched, "Fat") == ["8", "9", None, None, None, "5"]
    assert "lamb" in matched.unmatched and "beef 1 (more than once)" in matched.unmatched
    assert "without a row: day beef 1, day beef 2, T -5." in matched.unmatched


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ([], "no column holds names"),
        ([["Sample", "Fat"], ["lamb", "1"]], "no column holds names"),
        ([["pork 1", "1"], ["pork 2", "2"]], "a title of its own"),
        ([["Sample", "Fat", "Fat"], ["pork 1", "1", "2"]], "a title of its own"),
        ([["Sample", "Fat"], ["pork 1", "1", "5"]], "with semicolons"),
    ],
)
def test_a_table_that_cannot_be_matched_is_refused(table, cause):
    with pytest.raises(DataError, match=f"own.csv: .*{cause}"):
        with_columns(ENTRIES, table, "own.csv")


def test_what_counts_as_a_number_and_as_a_mass():
    numbers = {"12": 12, "-0,5": -0.5, ".5": 0.5, "1.2E-03": 0.0012, "12.5 %": 12.5}
    assert {text: number_in(text) for text in numbers} == numbers
    assert all(map(math.isnan, map(number_in, ["007", "1E5", "", "-", ".", "3-4", "nan", "1_0"])))
    titles = ["Mass", "mass_mg", "Sample weight [kg]", "Mass / mg", "Molar mass", "Mass loss (%)"]
    assert [grams_in({title: "2"}) for title in titles] == [2, 0.002, 2000, 0.002, None, None]


def test_with_a_mass_amplitudes_are_also_given_per_gram():
    entry = sample("a", {0.02: 30, 0.2: 70}, **{"Mass (mg)": 250})
    numbers = {each.title: each.value for each in entry.quantities}
    assert numbers["Total per gram"] == pytest.approx(400, rel=0.01)
    assert numbers["Peak 1: Amplitude per gram"] == pytest.approx(120, rel=0.02)
    unusable = entry.with_columns({"Mass (mg)": "0"})
    assert not any("gram" in each.title for each in unusable.quantities)
    assert [each.code for each in unusable.assessment.findings] == ["mass-unused"]


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,250", "0,980"], [1.25, 0.98]),
        (["1,250", "1,250.5"], [1250, 1250.5]),
        (["1.250", "1.250,5"], [1250, 1250.5]),
        (["1.250", "2.500"], [1.25, 2.5]),
        (["10.125", "10", "12", "11"], [10.125, 10]),
    ],
)
def test_a_column_shows_which_mark_is_its_decimal_one(cells, numbers):
    matched = with_columns(
        ENTRIES, [["Sample", "k (mD)"], *zip(NAMES, cells, strict=False)], "own.csv"
    )
    assert [*map(number_in, values(matched, "k (mD)")[:2])] == numbers


def test_codes_keep_their_marks():
    table = [["Sample", "Lot"], ["pork 1", "100 200"], ["pork 2", "1.234.567"]]
    assert values(with_columns(ENTRIES, table, "own.csv"), "Lot")[:2] == ["100 200", "1.234.567"]


def test_where_names_are_numbers_a_counter_is_not_taken_for_them():
    entries = [each.renamed(str(number)) for number, each in enumerate(ENTRIES[:3], 1)]
    rows = [["1", "3", "3.5"], ["2", "1", "1.5"], ["3", "9", "9.5"]]
    matched = with_columns(entries, [["No", "Sample", "Mass"], *rows], "own.csv")
    assert values(matched, "Mass") == ["1.5", None, "3.5"]
    rows[2][1] = "2"
    with pytest.raises(DataError, match="several columns may hold the names"):
        with_columns(entries, [["No", "Tube", "Mass"], *rows], "own.csv")
