"""Folders, companions, options, refusals and limits."""

import hashlib
import json
import pickle
import struct

import numpy as np
import pytest

from tests.readers import samples
from tests.readers.samples import put
from upen_desktop import Session, Settings, invert
from upen_desktop.errors import ReadError, SettingsError
from upen_desktop.readers import context
from upen_desktop.readers.files import size
from upen_desktop.readers.loading import expand, load
from upen_desktop.readers.options import NeedsInputError, ReadOptions


@pytest.mark.parametrize("write", samples.WRITERS)
def test_an_experiment_opens_from_any_of_its_files_or_its_folder(write, tmp_path):
    expected = load(write(tmp_path))
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(expand(files)) == len(expand([tmp_path])) == 1
    for path in (tmp_path, *files):
        for ours, theirs in zip(load(path), expected, strict=True):
            assert np.array_equal(ours.signal, theirs.signal)
            assert (ours.name, ours.checksum) == (theirs.name, theirs.checksum)


@pytest.mark.parametrize(
    "write",
    [samples.workbook, samples.minispec, samples.geospec, samples.maran, samples.niumag,
     samples.stelar_1, samples.tecmag, samples.helios, samples.topspin_fits, samples.nanalysis,
     samples.old_workbook, samples.mat, samples.npy, samples.npz, samples.hdf5, samples.archive],
)  # fmt: skip
def test_formats_are_known_by_content(write, tmp_path):
    path = write(tmp_path)
    expected = load(path)[0]
    found = load(path.rename(tmp_path / "renamed.xyz"))[0]
    assert np.array_equal(found.signal, expected.signal)
    assert np.array_equal(found.axes[0], expected.axes[0])


def test_source_is_the_path_as_given_and_the_checksum_that_of_the_file(tmp_path, monkeypatch):
    data = samples.table(tmp_path).read_bytes()
    samples.topspin(tmp_path / "7")
    monkeypatch.chdir(tmp_path)
    (found,) = load("./decay.csv")
    assert (found.source, found.checksum) == ("./decay.csv", hashlib.sha256(data).hexdigest())
    monkeypatch.chdir(tmp_path / "7")
    assert [(one.source, one.name) for one in load("ser")] == [("ser", f"{tmp_path.name} 7")]


def test_a_folder_gives_its_inputs_in_natural_order_without_the_clutter(tmp_path):
    for name in ("core10.dps", "core2.dps", "Core1.dps"):
        samples.minispec(tmp_path, name)
    samples.topspin(tmp_path / "day 2")
    samples.magritek_kea(tmp_path)
    samples.magritek_train(tmp_path / "run")
    samples.magritek_train(tmp_path / "run" / "again")
    for name in ("README.txt", ".hidden", "~$book.xlsx", "a.png", "plug_T2spec.dat", "broken.csv"):
        put(tmp_path, name, "x")
    names = [
        "broken.csv",
        "Core1.dps",
        "core2.dps",
        "core10.dps",
        "day 2",
        "plug.dat",
        "run",
        "run/again",
    ]
    assert expand([tmp_path]) == [str(tmp_path / name) for name in names]


def test_an_explicit_kind_wins_over_the_file(tmp_path):
    assert load(samples.geospec(tmp_path), kind="gauss")[0].kind == "gauss"
    with pytest.raises(ReadError, match="the data are 1D"):
        load(samples.geospec(tmp_path), kind="t1-t2")


@pytest.mark.parametrize(
    "options", [{"unit": "h"}, {"kind": 3}, {"time_per_loop": -1}, {"columns": "x,y"}, {"no": 1}]
)
def test_invalid_options(options):
    with pytest.raises(SettingsError):
        ReadOptions().changed(**options)


def test_a_question_survives_the_way_from_another_process():
    assert pickle.loads(pickle.dumps(NeedsInputError("why", ("unit",)))).needed == ("unit",)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "", "is empty"),
        ("a.csv", "time,signal\n", "no table of numbers"),
        ("a.csv", "t,s\n1,2\n2,1\n", "fewer than 3 points"),
        ("a.csv", "t,s\n1,2\n1,1\n1,3\n", "fewer than 3 different"),
        ("a.csv", "t,s\n-1,3\n1,2\n2,1\n", "negative values"),
        ("a.csv", "t,s\n1 ms,3\n2 ms,2\n3,1\n", "line 4"),
        ("a.csv", bytes(range(256)) * 9, "binary"),
        ("a.xlsx", b"PK\x03\x04" + bytes(99), "damaged"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(99), "protected by a password"),
        ("a.sig", "Bruker BioSpin GmbH: the minispec\nDataType=1\n1\n2\n3\n", "not a relaxation"),
        ("a.txt", "Data Point Listing of File a.tnt\n1 2 0\n2 3 1\n3 4 2\n", "Open the .tnt"),
        ("a_T2spec.dat", "1 3\n2 2\n3 1\n", "finished distribution"),
        ("a.jdf", bytes(range(256)), "JEOL"),
        ("a.sef", "1 3\n2 2\n3 1\n", "finished relaxation rates"),
        ("ct1t2.txt", "\n", "holds no table"),
        ("a.txt", "[GITData]\nTestType=9\n[Data]\n", "FID for porosity"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(name, content, cause, tmp_path):
    with pytest.raises(ReadError, match=cause) as raised:
        load(put(tmp_path, name, content))
    assert str(raised.value).startswith(str(tmp_path / name))


def test_a_missing_file_and_an_empty_folder(tmp_path):
    with pytest.raises(ReadError, match="does not exist"):
        load(tmp_path / "nothing.csv")
    with pytest.raises(ReadError, match="holds no measurement"):
        load(tmp_path)


@pytest.mark.parametrize(
    ("write", "name", "change", "cause"),
    [
        (samples.topspin, "acqu2s", None, "acqu2s is missing"),
        (samples.topspin, "vdlist", None, "no vdlist"),
        (samples.topspin, "vdlist", (b"\n1\n", b"\nl\n"), "line 8 of vdlist"),
        (samples.topspin, "acqus", (b"$TD=", b"$XX="), "in acqus, TD is missing"),
        (samples.topspin, "ser", 5000, "ser has 5,000 bytes"),
        (samples.magritek_t1, "acqu.par", None, "acqu.par is missing"),
        (samples.magritek_t1, "data.2d", None, "no data file"),
        (samples.magritek_t1, "data.2d", 999, "data.2d is cut off"),
        (samples.magritek_t1, "acqu.par", (b"Steps = 8", b"Steps = 9"), "gives 9 values"),
        (samples.magritek_2d, "acqu.par", (b"Time = 1000", b"Time = x"), "echoTime is 'x'"),
        (samples.magritek_2d, "T1IRT2.dat", 5000, "line 5 of T1IRT2.dat"),
        (samples.magritek_pgste, "gradients.par", (b"0.3\n", b""), "gradients.par gives 7"),
        (samples.upen2dtool, "delays.dat", None, "delays.dat is missing"),
        (samples.upen2dtool, "delays.dat", (b"\n1000\n", b"\n"), "delays.dat gives 7"),
        (samples.helios_set, "core_1.0ms.hrd", 900, "core_1.0ms.hrd"),
        (samples.helios, "core.hrd", None, "noise reference"),
        (samples.tecmag, "oil.tnt", 2000, "cut off"),
        (samples.maran, "plug.RiDat", 1501, "cut off"),
    ],
)
def test_mismatched_files(write, name, change, cause, tmp_path):
    write(tmp_path)
    data = (tmp_path / name).read_bytes()
    (tmp_path / name).unlink()
    if change:
        put(tmp_path, name, data[:change] if isinstance(change, int) else data.replace(*change))
    with pytest.raises(ReadError, match=cause):
        load(tmp_path)


def test_lone_fids_and_images_are_refused(tmp_path):
    put(tmp_path / "a", "data.1d", samples.prospa(samples.TRAIN))
    samples.acqu(tmp_path / "a", experiment="Proton", nrPnts=60)
    samples.topspin(tmp_path / "b").rename(tmp_path / "b" / "fid")
    for path in (tmp_path / "a", tmp_path / "b", samples.tecmag(tmp_path, window=240)):
        with pytest.raises(ReadError, match="single FID"):
            load(path)
    with pytest.raises(ReadError, match="an image"):
        load(samples.maran(tmp_path, version=1))


@pytest.mark.parametrize(
    ("module", "limit", "write"),
    [
        (context, "MAX_FILE_BYTES", samples.table),
        (context, "MAX_DATA_POINTS", samples.magritek_t1),
        (size, "MAX_TABLE_CELLS", samples.table),
        (size, "MAX_TABLE_CELLS", samples.workbook),
        (context, "MAX_UNPACKED_BYTES", samples.workbook),
    ],
)
def test_limits(module, limit, write, tmp_path, monkeypatch):
    monkeypatch.setattr(module, limit, 100)
    with pytest.raises(ReadError, match="more than"):
        load(write(tmp_path))


def test_sizes_in_a_header_are_refused_before_anything_is_allocated(tmp_path):
    path = put(tmp_path, "a.1d", b"SORPATAD1.1V" + struct.pack("<5i", 501, 2**30, 2**30, 1, 1))
    with pytest.raises(ReadError, match="more than the limit"):
        load(path)


@pytest.mark.parametrize(
    "name",
    ["topspin/oneshot_water", "topspin/dosy_mixture", "topspin/diff_xml", "topspin/cpmg_two_lists",
     "topspin/interleaved_rows", "varian/diffusion", "jcamp/nanalysis_t1", "magritek/mouse_sse",
     "table/clock_times", "table/grouped_headers", "table/bracketed_lists"],
)  # fmt: skip
def test_real_files_that_need_no_answer(name, real_data):
    cases = json.loads((real_data / "more.json").read_text("utf-8"))["cases"]
    (case,) = (case for case in cases if case["case"] == name)
    found = load(real_data / case["open"])
    assert len(found) == case.get("series", {}).get("count", 1)
    assert (found[0].kind, found[0].signal.size) == (case["kind"], case["axes"][0]["points"])
    assert found[0].axes[0][-1] == pytest.approx(case["axes"][0]["last"], rel=0.002)


def test_real_files_have_the_expected_kinds_and_axes(real_data):
    for case in json.loads((real_data / "expected.json").read_text("utf-8"))["cases"]:
        flags = case["flags"]
        options = {flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
        found = load(
            real_data / case["open"],
            time_per_loop=15.92e-6 if "needs_user" in case else None,
            **options,
        )
        assert len(found) == case.get("series", {}).get("count", 1), case["case"]
        assert found[0].kind == (case["kind"] or "t1-ffc"), case["case"]
        for axis, expected in zip(found[0].axes, case["axes"], strict=True):
            last = max(expected["last"], expected["first"] or 0)
            assert axis.size == expected["points"], case["case"]
            assert axis[-1] == pytest.approx(last, rel=0.041), case["case"]


def test_nothing_that_the_program_saves_among_the_data_is_read_as_data(tmp_path):
    samples.table(tmp_path)
    samples.table_2d(tmp_path)
    samples.magritek_train(tmp_path / "run")
    (tmp_path / "run/data.1d").rename(tmp_path / "run/train.1d")
    before, session = load(tmp_path), Session()
    for one in before[:2]:
        session.add(one, invert(one, Settings(grid=[(1e-3, 1, 8)] * len(one.axes))))
    for folder in (tmp_path, tmp_path / "run"):
        session.save(folder / "day.upen")
        session.save(folder / "day.h5")
        session.export(folder)
        session.export(folder, decimal_comma=True)
    for found in (load(tmp_path), load(samples.zipped(tmp_path, tmp_path.with_suffix(".zip")))):
        assert [one.signal.tobytes() for one in found] == [one.signal.tobytes() for one in before]
        assert not any(notice.code == "skipped-part" for notice in found[0].notices)
