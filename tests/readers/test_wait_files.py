"""Files of one train each, with the wait time in their names."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.readers.checks import codes
from tests.readers.samples import ECHOES, noise, put, rows_text
from upen_desktop.errors import ReadError
from upen_desktop.readers.loading import expand, experiments, load
from upen_desktop.readers.wait_files import join_trains, milliseconds_in

WAITS = np.array([5, 15, 50, 150, 500, 1500])
TRAINS = np.outer(1 - np.exp(-WAITS / 100), 100 * np.exp(-ECHOES / 0.02)) + noise((6, 60))


def write(folder, name="core_TW{}ms.csv", trains=TRAINS, labels=WAITS):
    texts = ("time (s)\tsignal\n" + rows_text(ECHOES[: train.size], train) for train in trains)
    return [put(folder, name.format(n), text) for n, text in zip(labels, texts, strict=True)]


def check_map(found):
    assert found.kind == "t1sr-t2"
    assert_allclose(found.axes[0], WAITS / 1e3)
    assert_allclose(found.axes[1], ECHOES)
    assert_allclose(found.signal, TRAINS, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "labels"),
    [("core_TW{}ms.csv", WAITS), ("wait {}s.txt", WAITS / 1e3), ("SR-CPMG_{}.dat", WAITS)],
)
def test_a_folder_and_its_archive_give_one_map(name, labels, tmp_path):
    paths = write(tmp_path / "a", name, labels=labels)
    for path in (tmp_path / "a", shutil.make_archive(tmp_path / "b", "zip", tmp_path / "a")):
        (found,) = load(path)
        check_map(found)
        assert "joined-files" in codes(found)
    assert set(experiments(paths)) == {tmp_path / "a"}


def test_each_sample_gets_its_own_map_and_other_files_stay_apart(tmp_path):
    write(tmp_path, "core1_TW{}ms.csv")
    write(tmp_path, "core2_TW{}ms.csv", 2 * TRAINS)
    write(tmp_path, "{}.csv", TRAINS[-1:], ["blank"])
    blank, first, second = load(tmp_path)
    assert [blank.name, first.name, second.name] == ["blank", "core1", "core2"]
    check_map(first)
    assert_allclose(second.signal, 2 * TRAINS, atol=1e-5)


def test_with_the_kind_t2_each_file_is_as_if_opened_alone(tmp_path):
    paths = write(tmp_path)
    for found, path in zip(load(tmp_path, kind="t2"), paths, strict=True):
        (alone,) = load(path)
        assert (found.name, found.source, found.checksum) == (path.stem, str(path), alone.checksum)
        assert_array_equal(found.signal, alone.signal)


def test_samples_that_are_only_numbered_are_not_joined(tmp_path):
    paths = write(tmp_path, "core_{}.csv")
    assert expand([tmp_path]) == list(map(str, paths))


def test_trains_that_do_not_recover_are_not_joined(tmp_path):
    trains = [100 * np.exp(-ECHOES / t2) + noise(60) for t2 in (0.02, 0.01, 0.03) * 2]
    write(tmp_path, "cured {}s.csv", np.array(trains) * np.c_[[1, 3, 1, 2, 1, 3]])
    assert [one.kind for one in load(tmp_path)] == ["t2"] * 6


def test_shorter_trains_keep_their_length(tmp_path):
    lengths = [30, 40, 50, 60, 60, 60]
    write(tmp_path, trains=[train[:n] for train, n in zip(TRAINS, lengths, strict=True)])
    assert_array_equal(load(tmp_path)[0].row_lengths, lengths)


def test_open_trains_are_joined_with_the_waits_given(tmp_path):
    trains = [load(path)[0] for path in write(tmp_path)]
    assert_allclose(milliseconds_in([one.name for one in trains]), WAITS)
    check_map(join_trains(trains, WAITS / 1e3))
    with pytest.raises(ReadError, match="gives 5 values"):
        join_trains(trains, WAITS[1:] / 1e3)
    with pytest.raises(ReadError, match="different echo times"):
        join_trains([trains[0].with_unit(0, "ms"), *trains[1:]], WAITS / 1e3)
