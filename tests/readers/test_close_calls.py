"""A runner-up that is nearly as likely is told, with the options that ask for either."""

import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.readers import samples
from tests.readers.checks import codes, read
from tests.readers.samples import DELAYS, ECHOES, RECOVERY, noise, put, rows_text
from upen_desktop.readers.loading import inspect, load

STEPS = np.arange(1, 301)


def decay(spacing, time):
    return rows_text(STEPS * spacing, 100 * np.exp(-STEPS * spacing / time) + noise(300))


def checks_in(measurement):
    return {n.code: n.message for n in measurement.notices if n.severity == "check"}


IN_DOUBT = decay(0.03, 1.5)  # 30 ms apart with a T2 of 1.5 s, or 30 µs with one of 1.5 ms


def test_a_close_call_names_both_readings_and_their_flags():
    (message,) = checks_in(read(IN_DOUBT)[0]).values()
    assert all(words in message for words in ("T2 about 1", "--unit s", "--unit ms", " ms)", " s)"))


def test_either_answer_ends_the_doubt_and_is_obeyed():
    (call,) = inspect("pasted", text=IN_DOUBT).record.close_calls
    ends = []
    for side in call:
        assert shlex.split(side.flags) == ["--unit", side.options["unit"]]
        (found,) = read(IN_DOUBT, **side.options)
        assert not checks_in(found)
        ends.append(found.axes[0][-1])
    assert_allclose(sorted(ends), [9e-3, 9])


def test_a_unit_that_is_set_later_ends_the_doubt_too():
    (found,) = read(IN_DOUBT)
    assert checks_in(found)
    assert not checks_in(found.with_unit(0, "ms"))


@pytest.mark.parametrize(
    ("text", "end"),
    [
        (decay(0.5, 40), 0.15),
        (decay(0.0005, 0.04), 0.15),
        (decay(500, 40_000), 0.15),
        ("time (s)\tsignal\n" + IN_DOUBT, 9),
    ],
)
def test_a_clear_call_is_quiet(text, end):
    (found,) = read(text)
    assert found.axes[0][-1] == pytest.approx(end)
    assert not checks_in(found)


DECAYING = np.linspace(0.05, 1.2, 12), np.exp(-np.linspace(0.05, 1.2, 12) / 0.4)


@pytest.mark.parametrize(
    ("folder", "name", "header", "kind"),
    [
        ("diffusion", "run", "", "diffusion"),
        ("diffusion", "cpmg", "", "t2"),
        ("cpmg", "cpmg", "b\tsignal\n", "diffusion"),
        ("dosy", "dosy", "Sequence: CPMG\n", "t2"),
    ],
)
def test_the_nearer_words_outweigh_the_farther(folder, name, header, kind, tmp_path):
    assert (
        load(put(tmp_path, f"{folder}/{name}.txt", header + rows_text(*DECAYING)))[0].kind == kind
    )


def test_the_numbers_outweigh_a_folder_s_name(tmp_path):
    (found,) = load(put(tmp_path, "T2/run.txt", rows_text(DELAYS, RECOVERY)))
    assert found.kind == "t1-ir"
    assert not checks_in(found)


def titled(folder):
    return put(folder, "a.csv", "echo time (s)\tsignal\n" + rows_text(ECHOES, np.exp(-ECHOES * 50)))


@pytest.mark.parametrize(
    ("write", "kind", "stated", "named"),
    [
        (samples.geospec, "t1-ir", "T2", "T1"),
        (samples.magritek_train, "t1-sr", "T2", "T1"),
        (samples.magritek_t1, "t2", "T1", "T2"),
        (samples.topspin, "t2", "T1", "T2"),
        (samples.varian, "t2", "T1", "T2"),
        (samples.maran, "t1-ir", "T2", "T1"),
        (titled, "t1-ir", "T2", "T1"),
    ],
)
def test_a_kind_against_the_file_is_obeyed_and_told(write, kind, stated, named, tmp_path):
    path = write(tmp_path)
    (own,), (forced,) = load(path), load(path, kind=kind)
    for found in (forced, own.with_kind(kind)):
        assert found.kind == kind
        message = checks_in(found)["kind-against-file"]
        assert f"states a {stated} experiment" in message
        assert f"read as {named}" in message
    assert "kind-against-file" not in codes(forced.with_kind(own.kind))


def test_a_kind_that_contradicts_nothing_stated_is_not_told(tmp_path):
    assert not checks_in(load(samples.topspin(tmp_path), kind="t1-sr")[0])
    assert not checks_in(load(put(tmp_path, "b/cpmg.txt", decay(0.5, 40)), kind="t1-sr")[0])
