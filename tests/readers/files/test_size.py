"""A large folder is listed once, and an oversize table is refused before it is held."""

import os
import tracemalloc

import openpyxl
import pytest

from tests.readers import samples
from tests.readers.samples import put
from upen_desktop.errors import ReadError
from upen_desktop.readers.files import listing, size
from upen_desktop.readers.loading import inspect, load

LONG_AGO = (1_600_000_000.5, 1_600_000_000.5)


@pytest.mark.parametrize(
    "write",
    [
        lambda folder, n: samples.minispec(folder, f"2024030122{n:02}00.dps"),
        lambda folder, n: samples.helios(folder, f"core{n}"),
        lambda folder, n: samples.magritek_kea(folder, f"plug{n}"),
    ],
)
def test_a_folder_is_listed_once_for_all_its_files(write, tmp_path, monkeypatch):
    paths = [write(tmp_path, n) for n in range(5)]
    os.utime(tmp_path, LONG_AGO)
    listed, listdir = [], os.listdir
    monkeypatch.setattr(listing, "_LEAST_LIFE", 3600)
    monkeypatch.setattr(os, "listdir", lambda folder: listed.append(folder) or listdir(folder))
    assert all(len(load(path)) == 1 for path in paths)
    assert listed.count(tmp_path) == 1


def test_a_file_that_is_added_counts_at_once(tmp_path):
    late = samples.minispec(tmp_path, "20240301230000.dps")
    os.utime(tmp_path, LONG_AGO)
    assert load(late)[0].series.value == 0
    samples.minispec(tmp_path, "20240301220000.dps")
    assert load(late)[0].series.value == 1


def test_a_new_file_is_seen_on_a_drive_that_leaves_the_folder_s_date_alone(tmp_path):
    first = samples.magritek_kea(tmp_path, "first")
    os.utime(tmp_path, LONG_AGO)
    load(first)
    samples.magritek_kea(tmp_path, "second")
    os.utime(tmp_path, LONG_AGO)
    assert load(tmp_path / "second.dat")[0].parameters["macroName"] == "cpmgfast"


@pytest.mark.parametrize(
    ("unit", "encoding", "cause"),
    [
        ("1,2\n", "utf-8", "more than 50,000 rows"),
        ("1 2\r", "utf-8", "more than 50,000 rows"),
        ("1\t2\r\n", "utf-16", "more than 50,000 rows"),
        ("1.5,", "utf-8", "a line has more than 50,000 cells"),
        ("1.5  ", "utf-16", "a line has more than 50,000 cells"),
        ("1;" * 50 + "\n", "utf-8", "the table has more than 500,000 cells"),
    ],
)
def test_an_oversize_table_is_refused_unread(unit, encoding, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(size, "MAX_DATA_POINTS", 50_000)
    monkeypatch.setattr(size, "MAX_CELLS_IN_A_LINE", 50_000)
    monkeypatch.setattr(size, "MAX_TABLE_CELLS", 500_000)
    text = unit * (8_000_000 // len(unit))
    path = put(tmp_path, "long.csv", text, encoding)
    tracemalloc.start()
    with pytest.raises(ReadError, match=cause):
        load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 2
    assert cause in str(inspect("pasted", text=text).error)


def test_blank_lines_and_decimal_commas_do_not_count(monkeypatch):
    monkeypatch.setattr(size, "MAX_DATA_POINTS", 5000)
    monkeypatch.setattr(size, "MAX_TABLE_CELLS", 15_000)
    assert size.excess([b"0,5; 1,25\r\n\r\n" * 5000]) is None


def test_cells_that_only_carry_a_format_do_not_count(tmp_path, monkeypatch):
    monkeypatch.setattr(size, "MAX_TABLE_CELLS", 5000)
    book = openpyxl.load_workbook(samples.workbook(tmp_path))
    for row in (*range(1, 62), 1_000_000):
        book.active.cell(row, 16384).number_format = "0.00"
    book.save(tmp_path / "book.xlsx")
    text = samples.table(tmp_path).read_text().replace("\n", "," * 16381 + "\n")
    for path in (tmp_path / "book.xlsx", put(tmp_path, "wide.csv", text)):
        assert load(path)[0].axes[0] == pytest.approx(samples.ECHOES)
