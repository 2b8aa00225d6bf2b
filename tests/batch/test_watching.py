"""A watched folder, on a clock of the test's own."""

import os

import pytest

from tests.gui.driver import ECHOES, write_decay
from upen_desktop.batch.watching import QUIET_SECONDS, FolderWatch
from upen_desktop.errors import ReadError
from upen_desktop.readers.options import ReadOptions


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


@pytest.fixture
def look(folder):
    watch, clock = FolderWatch(folder), [0.0]

    def after(seconds):
        clock[0] += seconds
        return [arrival.read for arrival in watch.look(clock[0], ReadOptions())]

    return after


def test_a_file_is_read_once_when_it_has_stopped_growing(tmp_path, folder, look):
    content = write_decay(tmp_path).read_bytes()
    for end in range(0, len(content) + 3000, 3000):
        (folder / "run.csv").write_bytes(content[:end])
        (folder / "spectrometer.log").write_text("x" * end)
        assert look(0.9 * QUIET_SECONDS) == []
    (folder / "spectrometer.log").write_text("still going")
    (found,) = look(QUIET_SECONDS)
    assert found.measurements[0].signal.size == ECHOES.size
    assert look(100) == []


def test_a_measurement_has_the_date_of_its_file(folder, look):
    for name, hours in (("a", 2), ("b", 0), ("c", 0.5)):
        os.utime(write_decay(folder, name), (0, 1e9 + 3600 * hours))
    look(0)
    assert [each.measurements[0].written - 1e9 for each in look(QUIET_SECONDS)] == [7200, 0, 1800]


def test_a_broken_file_is_told_once_and_drafts_and_logs_never(folder, look):
    (folder / "run.log").write_text("started")
    assert look(0) + look(100) == []
    write_decay(folder, "draft").rename(folder / "draft.csv.part")
    (folder / "bad.csv").write_bytes(b"\0\1\2" * 100)
    look(1)
    (bad,) = look(100)
    assert "bad.csv" in bad.error
    assert look(100) + look(1000) == []


def test_a_folder_out_of_reach_loses_and_repeats_nothing(tmp_path, folder, look):
    write_decay(folder)
    assert len(look(0) + look(100)) == 1
    folder.rename(tmp_path / "away")
    with pytest.raises(ReadError, match="out of reach"):
        look(1)
    (tmp_path / "away").rename(folder)
    assert look(1) + look(100) == []


@pytest.mark.parametrize(
    "case", ["magritek/t2bulk_lyogel", "topspin/t1_ir", "helios/cpmg", "minispec/txt_cpmg"]
)
def test_an_experiment_waits_for_all_its_files(real_data, folder, look, case):
    (folder / "1").mkdir()
    for file in sorted(path for path in (real_data / case).iterdir() if path.is_file()):
        for end in (file.stat().st_size // 2, None):
            (folder / "1" / file.name).write_bytes(file.read_bytes()[:end])
            assert not [each for each in look(0.6 * QUIET_SECONDS) if each.measurements]
    (found,) = look(QUIET_SECONDS)
    assert found.measurements, found.error
