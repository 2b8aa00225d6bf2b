"""A zip gives what its folder gives, and leaves nothing behind."""

import stat
import tempfile
import warnings
import zipfile

import numpy as np
import pytest

from tests.readers import samples
from tests.readers.checks import codes
from tests.readers.samples import put, rows_text, zipped
from upen_desktop.batch.inputs import Input, read_all
from upen_desktop.errors import ReadError
from upen_desktop.readers import archive, context
from upen_desktop.readers.loading import expand, load
from upen_desktop.readers.options import ReadOptions


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    folder = tmp_path / "deep" / "scratch"
    folder.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.mark.parametrize("inside", ["", "run/"])
@pytest.mark.parametrize("write", [w for w in samples.WRITERS if w is not samples.archive])
def test_any_experiment_can_be_packed(write, inside, tmp_path, scratch):
    (tmp_path / "run").mkdir()
    expected = load(write(tmp_path / "run"))
    packed = zipped(tmp_path / "run", tmp_path / "run.zip", inside)
    with zipfile.ZipFile(packed, "a") as file:
        file.writestr("__MACOSX/run/._ser", b"\0\5\26\7")
    for ours, theirs in zip(load(packed), expected, strict=True):
        assert (ours.name, ours.kind, ours.source) == (theirs.name, theirs.kind, str(packed))
        assert np.array_equal(ours.signal, theirs.signal)
    assert not any(scratch.iterdir())


def test_a_numbered_experiment_is_not_named_after_the_scratch_folder(tmp_path):
    samples.topspin(tmp_path / "12")
    (found,) = load(zipped(tmp_path / "12", tmp_path / "12.zip"))
    assert found.name == f"{tmp_path.name} 12"


def test_what_cannot_be_read_is_named_and_costs_nothing_else(tmp_path):
    samples.table(tmp_path / "day")
    samples.archive(tmp_path / "day")
    samples.topspin(tmp_path / "day" / "7", lists={"vclist": rows_text(2 ** np.arange(8))})
    packed = zipped(tmp_path / "day", tmp_path / "all.zip")
    (found,) = load(packed)
    told = [notice.message for notice in found.notices if notice.code == "skipped-part"]
    assert f"{packed}, 7: vclist holds loop counts" in told[0]
    assert f"{packed}, day.zip: it is an archive within an archive" in told[1]
    (read,) = read_all([Input(str(packed))], ReadOptions(kind="t2"), lambda *_: False).values()
    assert read.is_doubtful
    found = load(packed, time_per_loop=1e-3)
    assert len(found) == 2
    assert "unused-option" not in codes(found[0])


def test_nothing_is_written_outside_the_scratch_folder(tmp_path, scratch):
    table = samples.table(tmp_path).read_bytes()
    link = zipfile.ZipInfo("up")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as file:
        for name in ("../../a.csv", "..\\..\\..\\b.csv", f"{tmp_path}/c.csv", "C:/d.csv"):
            file.writestr(name, table)
        file.writestr(link, str(tmp_path / "decay.csv"))
    before = set(tmp_path.rglob("*"))
    assert sorted(one.name for one in load(tmp_path / "a.zip")) == ["a", "b", "c", "d"]
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [
        (context, "MAX_UNPACKED_BYTES", "unpacks to more"),
        (archive, "MAX_ARCHIVE_FILES", "holds more"),
    ],
)
def test_limits(module, limit, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(module, limit, 0)
    with pytest.raises(ReadError, match=cause):
        load(samples.archive(tmp_path))


def test_an_archive_that_is_cut_off_or_has_a_password(tmp_path):
    data = samples.archive(tmp_path).read_bytes()
    with pytest.raises(ReadError, match="cannot be unpacked"):
        load(put(tmp_path, "cut.zip", data[:200]))
    flag = data.rindex(b"PK\1\2") + 8
    with pytest.raises(ReadError, match="has a password"):
        load(put(tmp_path, "locked.zip", data[:flag] + b"\1" + data[flag + 1 :]))


def test_in_a_folder_archives_count_unless_unpacked_or_of_documents(tmp_path):
    samples.table(tmp_path / "in" / "a")
    put(tmp_path / "papers", "report.pdf", "%PDF")
    for source, name in (("in/a", "a.zip"), ("in/a", "b.zip"), ("papers", "c.zip")):
        zipped(tmp_path / source, tmp_path / "in" / name)
    assert expand([tmp_path / "in"]) == [str(tmp_path / "in" / n) for n in ("a/decay.csv", "b.zip")]


def packed_curves(path, names):
    """Each member's curve is as high as its place in the archive."""
    with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(path, "w") as file:
        for height, name in enumerate(names, 1):
            file.writestr(name, rows_text([1, 2, 3, 4], height * 0.5 ** np.arange(4)))
    return path


def test_names_in_utf_8_that_are_not_marked_so(tmp_path):
    names = {"XXXXXXXX": "Gro\u0308ße", "YYYYYY": "岩心"}
    data = packed_curves(tmp_path / "a.zip", [f"{name}.csv" for name in names]).read_bytes()
    for stand_in, name in names.items():
        data = data.replace(stand_in.encode(), name.encode())
    assert [one.name for one in load(put(tmp_path, "a.zip", data))] == ["Größe", "岩心"]


@pytest.mark.parametrize(
    "names",
    [("a.csv", "a.csv"), ("a.csv", "A.csv"), ("12:30.csv", "12_30.csv"), ("a:1/b", "a_1/b"),
     ("a", "a/b.csv"), ("a/b.csv", "a"), ("a.csv", "a (2).csv", "a.csv")],
)  # fmt: skip
def test_members_that_a_disk_would_confuse_are_all_read(names, tmp_path):
    found = load(packed_curves(tmp_path / "day.zip", names))
    assert sorted(one.signal[0] for one in found) == list(range(1, len(names) + 1))
    assert "renamed-file" in codes(found[0])
