import errno
import os
import stat
import time
from contextlib import nullcontext
from itertools import count
from pathlib import Path

import pytest

from upen_desktop.errors import StorageError
from upen_desktop.storage.files import ExportFolder, replacing, safe_stem, write_file


@pytest.mark.parametrize(
    "name",
    ["../up", "..\\up", "/root", "C:\\x", "..", "", " ", "a\0b\n", "CON", "nul.txt", "é" * 300,
     "a:b", "-rf", "x\udcff", "\u202egpj"],
)  # fmt: skip
def test_no_name_leads_out_of_the_folder(tmp_path, name):
    (written,) = ExportFolder(tmp_path / "out").add(name, {".csv": b"1"})
    assert set(tmp_path.rglob("*")) == {tmp_path / "out", written}
    assert written.parent == tmp_path / "out" and written.name.isprintable()
    assert written.name[0] not in ".-" and written.name.split(".")[0].lower() not in ("con", "nul")


def test_an_ordinary_name_is_kept():
    assert safe_stem("Kern 12 (µ-CT) 3.5 m") == "Kern 12 (µ-CT) 3.5 m"


def test_names_that_some_disk_takes_for_equal_never_collide(tmp_path):
    (tmp_path / "CAFÉ_fit.csv").write_text("mine")
    folder, files = ExportFolder(tmp_path), {"_fit.csv": b"1", "_map/T1.txt": b"2"}
    stems = [folder.add(name, files)[0].name for name in ("café", "Cafe\u0301", "a/b", "a?b")]
    assert stems == ["café (2)_fit.csv", "Café (3)_fit.csv", "a_b_fit.csv", "a_b (2)_fit.csv"]
    assert (tmp_path / "CAFÉ_fit.csv").read_text() == "mine" and folder.renamed == 3


def test_a_file_that_appears_meanwhile_is_not_overwritten(tmp_path):
    folder = ExportFolder(tmp_path)
    (tmp_path / "a_2").write_text("theirs")
    folder.add("a", {"_1": b"1", "_2": b"2"})
    assert {path.name for path in tmp_path.iterdir()} == {"a_2", "a (2)_1", "a (2)_2"}
    assert (tmp_path / "a_2").read_text() == "theirs"


@pytest.mark.parametrize(("number", "cause"), [(errno.ENOSPC, "full"), (errno.EROFS, "read-only")])
def test_a_failed_write_is_explained_and_leaves_the_old_file(tmp_path, number, cause):
    write_file(tmp_path / "a", b"old")
    with pytest.raises(StorageError, match=cause), replacing(tmp_path / "a") as draft:
        draft.write_bytes(b"ne")
        raise OSError(number, "")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_failed_export_leaves_none_of_its_files(tmp_path, monkeypatch):
    def open_until_full(path, mode, opened=Path.open):
        if path.name == "a_2":
            raise OSError(errno.ENOSPC, "")
        return opened(path, mode)

    with monkeypatch.context() as patch, pytest.raises(StorageError, match="disk is full"):
        patch.setattr(Path, "open", open_until_full)
        ExportFolder(tmp_path).add("a", {"_1": b"1", "_2": b"2"})
    assert not any(tmp_path.iterdir())


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    write_file(tmp_path / "a", b"old")
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).name != "a")  # root may do all
    with pytest.raises(StorageError, match="read-only"):
        write_file(tmp_path / "a", b"new")
    assert (tmp_path / "a").read_bytes() == b"old"


def test_impossible_places_are_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StorageError, match="folder does not exist"):
        write_file(tmp_path / "none" / "a", b"")
    for action in (lambda: write_file(tmp_path, b""), lambda: ExportFolder(tmp_path / "file")):
        with pytest.raises(StorageError, match="something else has that name"):
            action()


@pytest.mark.skipif(os.name == "nt", reason="modes and links are POSIX's")
def test_replacing_keeps_the_mode_and_a_link(tmp_path):
    write_file(tmp_path / "a", b"old")
    (tmp_path / "a").chmod(0o640)
    (tmp_path / "link").symlink_to("a")
    write_file(tmp_path / "link", b"new")
    assert (tmp_path / "a").read_bytes() == b"new" and (tmp_path / "link").is_symlink()
    assert stat.S_IMODE((tmp_path / "a").stat().st_mode) == 0o640


@pytest.mark.parametrize(("refusals", "content"), [(3, b"new"), (99, b"old")])
def test_a_file_that_is_held_for_a_moment_is_still_replaced(
    tmp_path, monkeypatch, refusals, content
):
    write_file(tmp_path / "a", b"old")
    attempts = count()

    def replace_unless_held(draft, target, replace=Path.replace):
        if next(attempts) < refusals:
            raise PermissionError(errno.EACCES, "")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", replace_unless_held)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    with pytest.raises(StorageError, match="has it open") if content == b"old" else nullcontext():
        write_file(tmp_path / "a", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]
