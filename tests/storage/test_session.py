import itertools
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.storage import samples
from tests.storage.samples import assert_same
from tests.storage.version_4 import write as version_4
from upen_desktop.errors import StorageError
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.settings import Settings
from upen_desktop.storage import session as session_module
from upen_desktop.storage.patient_file import PatientFile
from upen_desktop.storage.session import Session, is_session

VERSION_1 = Path(__file__).with_name("version_1") / "session.upen"


@pytest.fixture
def entries():
    return [samples.curve(), samples.t1_t2_map(), samples.not_run()]


@pytest.fixture
def saved(tmp_path, entries):
    Session(entries).save(tmp_path / "day.upen")
    return tmp_path / "day.upen"


def test_everything_comes_back_to_the_last_bit(saved, entries):
    opened = Session.open(saved)
    assert_same(entries, opened.entries)
    assert_same(entries[0].quantities, opened[0].quantities)
    assert opened[0].is_current


@pytest.mark.parametrize("text", ["", "null", "a\0b", "bad \udcff byte", "長い" * 50_000, "[1]"])
def test_any_text_survives(tmp_path, text):
    entry = samples.not_run().renamed(text).changed(notes=text)
    entry = entry.with_measurement(replace(entry.measurement, parameters={text: text}))
    Session([entry]).save(tmp_path / "è 測.upen")
    assert_same([entry], Session.open(tmp_path / "è 測.upen").entries)


def test_order_is_kept_beyond_ten_entries_and_progress_is_told(tmp_path):
    names, steps = [f"sample {number}" for number in range(12)], []
    Session(map(samples.not_run().renamed, names)).save(tmp_path / "a.upen")
    opened = Session.open(tmp_path / "a.upen", lambda *step: steps.append(step))
    assert [entry.name for entry in opened] == names
    assert steps == [(done, 12) for done in range(1, 13)]


def test_an_empty_session_is_a_session(tmp_path):
    Session().save(tmp_path / "nameless")
    assert is_session(tmp_path / "nameless")
    assert len(Session.open(tmp_path / "nameless")) == 0


def test_a_script_adds_finds_and_exports(tmp_path):
    measurement, session = samples.curve().measurement, Session()
    session.add(measurement, invert(measurement, Settings(smoothing=2)), notes="mine")
    entry = session[measurement.name]
    assert entry.is_current and entry.settings.smoothing == 2 and len(entry.assessment.peaks) == 2
    assert set(session.export(tmp_path)) == set(tmp_path.iterdir())
    with pytest.raises(KeyError):
        session["another"]


def test_a_file_of_version_1_opens_with_the_numbers_that_any_viewer_shows():
    curve, plug, fids = Session.open(VERSION_1)
    with h5py.File(VERSION_1) as file:
        assert file.attrs["format_version"] == 1
        assert file["entries/0/measurement"].attrs["kind"] == b"t2"
        for entry, group in ((curve, file["entries/0"]), (plug, file["entries/1"])):
            assert np.array_equal(entry.measurement.signal, group["measurement/signal"])
            assert np.array_equal(entry.result.grid[0], group["result/grid/0"])
            assert np.array_equal(entry.result.amplitude, group["result/amplitude"])
            assert np.array_equal(entry.result.weights, group["result/history/weights"][-1])
    assert curve.settings == samples.RECIPE.settings and curve.porous == samples.RECIPE.porous
    assert curve.regions == samples.RECIPE.regions and curve.notes.startswith("Brine, 25 °C")
    assert len(curve.uncertainty.amplitudes) == 12 and curve.peak_tests[0].real
    assert curve.exponentials.terms[1].value == pytest.approx(0.15, rel=0.1)
    assert plug.result.log_mean == pytest.approx((0.2, 0.02), rel=0.1)
    assert fids.result is None and fids.measurement.fids.rows.shape == (8, 16)


def test_a_file_of_version_2_opens_whole():
    path = VERSION_1.parents[1] / "version_2" / "session.upen"
    curve, plug, _, saturated, drained, *lines = entries = Session.open(path).entries
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 2
        for number, entry in enumerate(entries):
            if entry.result:
                stored = file[f"entries/{number}/result/amplitude"]
                assert np.array_equal(entry.result.amplitude, stored)
    assert [stage.title for stage in curve.result.stages][:2] == ["First fit", "First pilot"]
    assert plug.result.log_mean == pytest.approx((0.2, 0.02), rel=0.1)
    result = saturated.result
    assert {fault.code for fault in result.faults} == {"weighted", "hum", "odd-even-echoes"}
    assert result.whitening.spreads[0][0] > 5
    assert np.ptp(result.measured - result.data) == pytest.approx(0.02, rel=0.2)
    assert (saturated.bands, saturated.porous.plug_length) == (("bound", "free"), 5.0)
    assert saturated.desaturated.tag == drained.tag
    assert saturated.desaturated.result.total == pytest.approx(0.4, abs=0.01)
    assert [line.result.log_mean[0] for line in lines] == pytest.approx([2.0, 0.2], rel=0.03)
    assert lines[0].measurement.fids is lines[1].measurement.fids


def test_a_file_of_version_1_is_saved_anew_with_nothing_lost(tmp_path):
    old = Session.open(VERSION_1)
    old.save(tmp_path / "new.upen")
    assert_same(old.entries, Session.open(tmp_path / "new.upen").entries)


def test_what_could_not_be_opened_is_not_saved(saved):
    before, curve = saved.read_bytes(), samples.curve()
    for entry in (curve.changed(notes=5), curve.changed(result=samples.t1_t2_map().result)):
        with pytest.raises(StorageError, match="not saved, because of Core"):
            Session([entry]).save(saved)
    assert saved.read_bytes() == before


def test_a_newer_version_is_refused_by_name(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs.update(format_version=7, program_version="4.2.0")
        del file["entries"]
    with pytest.raises(StorageError, match=r"day.upen .*version 7.*newer.*4\.2\.0"):
        Session.open(saved)


def test_other_files_are_named_as_such(tmp_path):
    h5py.File(tmp_path / "other.h5", "w").close()
    (tmp_path / "text.upen").write_text("1,2\n")
    for name, cause in [("other.h5", "not a UPen"), ("text.upen", "not a UPen"), ("no", "exist")]:
        with pytest.raises(StorageError, match=cause):
            Session.open(tmp_path / name)
    with pytest.raises(StorageError, match="not a file"):
        Session.open(tmp_path)
    assert not is_session(tmp_path / "other.h5")


def _virtual(group, other):
    layout = h5py.VirtualLayout((400,), float)
    layout[:] = h5py.VirtualSource(other, "values", (400,))
    group.create_virtual_dataset("fit", layout)


EDITS = {
    "is a link": lambda group, other: group.update(fit=h5py.ExternalLink(other, "values")),
    "link to": lambda group, _: group.update(fit=h5py.SoftLink("/entries/0/result/data")),
    "refers to another file": _virtual,
    "another file": lambda group, other: group.create_dataset(
        "fit", (400,), float, external=[(other, 0, 3200)]
    ),
    "more data than": lambda group, _: group.create_dataset("fit", (10**12,), float),
    "compressed": lambda group, _: group.create_dataset("fit", data=np.ones(400), compression=9),
    "right type": lambda group, _: group.update(fit=["text"] * 400),
    "do not fit together": lambda group, _: group.copy("amplitude", "fit"),
    "checksum": lambda group, _: group.update(fit=np.ones(400)),
    "not a dataset": lambda group, _: group.create_group("fit"),
    "fit is missing": lambda *_: None,
}


@pytest.mark.parametrize("cause", EDITS)
def test_an_edited_array_is_refused_before_it_is_read(saved, tmp_path, cause):
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["values"] = np.ones(400)
    with h5py.File(saved, "r+") as file:
        del file["entries/0/result/fit"]
        EDITS[cause](file["entries/0/result"], str(tmp_path / "other.h5"))
    with pytest.raises(StorageError, match=f"day.upen is damaged.*{cause}"):
        Session.open(saved)


@pytest.mark.parametrize(
    "settings", ['{"smoothing": -1}', '{"__class__": "Path"}', "[", "[" * 2000, '"text"', 5]
)
def test_edited_settings_are_refused(saved, settings):
    with h5py.File(saved, "r+") as file:
        file["entries/0"].attrs["settings"] = settings
    with pytest.raises(StorageError, match="damaged"):
        Session.open(saved)


def test_one_entry_linked_many_times_cannot_fill_the_memory(saved):
    with h5py.File(saved, "r+") as file:
        for number in range(3, 200):
            file[f"entries/{number}"] = file["entries/0"]
    with pytest.raises(StorageError, match="more data than"):
        Session.open(saved)


def test_the_size_limit_holds_for_saving_as_for_opening(saved, entries, monkeypatch):
    before = saved.read_bytes()
    monkeypatch.setattr(session_module, "MAX_UNPACKED_SESSION_BYTES", 10_000)
    for action in (Session.open, Session(entries).save):
        with pytest.raises(StorageError, match="beyond the limit"):
            action(saved)
    assert saved.read_bytes() == before


def test_a_cut_or_corrupted_session_is_refused_or_else_unharmed(tmp_path):
    entries, path = [samples.curve().changed(notes="long " * 2000)], tmp_path / "a.upen"
    Session(entries).save(path)
    whole, random, refused = path.read_bytes(), np.random.default_rng(0), 0
    for length in random.integers(0, len(whole), 20):
        path.write_bytes(whole[:length])
        with pytest.raises(StorageError, match=r"a\.upen"):
            Session.open(path)
    for start in random.integers(0, len(whole), 120):
        damaged, size = bytearray(whole), random.choice([1, 8, 512])
        damaged[start : start + size] = [random.bytes(size), bytes(size), b"\xff" * size][start % 3]
        path.write_bytes(damaged)
        try:
            assert_same(entries, Session.open(path).entries)  # the bytes were unused
        except StorageError:
            refused += 1
    assert refused > 60


@pytest.mark.parametrize("moment", [1, 3, 8])
def test_ctrl_c_within_a_write_leaves_the_old_session(saved, entries, monkeypatch, moment):
    def interrupted(stream, content, write=PatientFile.write):
        if next(writes) == moment:
            signal.raise_signal(signal.SIGINT)
        return write(stream, content)

    before, writes = saved.read_bytes(), itertools.count()
    monkeypatch.setattr(PatientFile, "write", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Session(entries[:2]).save(saved)
    finally:
        assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    assert saved.read_bytes() == before


def _save_in_another_process(path, preparation, progress="None"):
    script = (
        "import sys, time; from upen_desktop.storage.session import Session\n"
        f"session = Session(Session.open(sys.argv[1]).entries * 5); {preparation}\n"
        f"try: session.save(sys.argv[1], {progress})\n"
        "except Exception as error: print(repr(error))"
    )
    return subprocess.Popen([sys.executable, "-c", script, path], stdout=subprocess.PIPE, text=True)


def test_a_process_killed_in_the_middle_of_a_save_leaves_the_old_session_whole(saved, entries):
    pause = "lambda done, _: done == 7 and (print('halfway', flush=True), time.sleep(100))"
    with _save_in_another_process(saved, "pass", pause) as process:
        assert process.stdout.readline() == "halfway\n"
        process.kill()
    assert_same(entries, Session.open(saved).entries)
    (draft,) = set(saved.parent.iterdir()) - {saved}
    assert draft.stat().st_size > saved.stat().st_size
    os.utime(draft, (0, 0))
    Session(entries).save(saved)
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot limit a file's size")
def test_a_disk_that_fills_up_is_a_message_and_the_old_session_stays(saved):
    before = saved.read_bytes()
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))"
    with _save_in_another_process(saved, limit) as process:
        message = process.stdout.read()
    assert process.returncode == 0
    assert message.startswith("StorageError") and "day.upen cannot be written: the disk" in message
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def test_a_file_of_version_4_opens_whole():
    curve, *_, own = Session.open(VERSION_1.parents[1] / "version_4" / "session.upen")
    assert (curve.columns, curve.calibrations) == (version_4.COLUMNS, version_4.RECIPE.calibrations)
    assert own.measurement.kernel is own.result.kernel
    assert own.result.kernel.values == pytest.approx(version_4.blurred().result.kernel.values)
