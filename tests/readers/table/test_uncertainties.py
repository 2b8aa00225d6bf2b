"""A column of uncertainties goes with its signal, and weighs its points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.readers.checks import codes, read
from tests.readers.samples import noise, rows_text
from upen_desktop import Settings, invert, load
from upen_desktop.readers.options import NeedsInputError

MS = np.arange(1.0, 101)
SIGMA = np.linspace(0.2, 0.4, 100)
A, B = (100 * np.exp(-MS / t2) + SIGMA * noise(100, 1, seed=t2) for t2 in (10, 25))


def table(header, *columns):
    return header + "\n" + rows_text(*columns, separator=",")


@pytest.mark.parametrize(
    "header",
    [
        "t (ms),S,dS",
        "t (ms),Signal,Signal error",
        "t,y,σ",
        "Zeit,Signal,Fehler",
        "t,M (%),SD (%)",
        "",
    ],
)
def test_it_stays_with_its_points_when_they_are_sorted(header):
    (found,) = read(table(header, MS[::-1], A[::-1], SIGMA[::-1]))
    assert_allclose(found.uncertainty, SIGMA, rtol=1e-5)
    assert "unused-columns" not in codes(found)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table("t (ms),oil,SD,fat,SD", MS, A, SIGMA, B, 2 * SIGMA), [SIGMA, 2 * SIGMA]),
        (table("t (ms),oil,fat,oil err,fat err", MS, A, B, SIGMA, 2 * SIGMA), [SIGMA, 2 * SIGMA]),
        (table("t (ms),oil,fat,error", MS, A, B, SIGMA), [None, SIGMA]),
        (table("t (ms),mean,SD,SEM", MS, A, SIGMA, SIGMA / 2), [SIGMA]),
        (table("t (ms),dt,S,dS", MS, MS / 99, A, SIGMA), [SIGMA]),
        (table("t (ms),S,time error,error", MS, A, MS / 99, SIGMA), [SIGMA]),
        (table("t (ms),re,im,error", MS, A, noise(100), SIGMA), [SIGMA]),
    ],
    ids=range(7),
)
def test_each_signal_gets_its_own(text, expected):
    for found, spread in zip(read(text), expected, strict=True):
        assert found.uncertainty == (None if spread is None else pytest.approx(spread, rel=1e-5))


@pytest.mark.parametrize(
    ("title", "column"),
    [("error (%)", SIGMA), ("fit error", SIGMA), ("weight", SIGMA), ("error", SIGMA - 0.2)],
)
def test_what_cannot_weigh_the_points_is_passed_over_aloud(title, column):
    (found,) = read(table(f"t (ms),S,{title}", MS, A, column))
    assert found.uncertainty is None
    assert "unused-columns" in codes(found)


def test_the_user_s_roles_are_obeyed_or_refused():
    text = table("t (ms),S,u,error", MS, A, 2 * SIGMA, SIGMA)
    (found,) = read(text, columns="axis,signal,uncertainty")
    assert_allclose(found.uncertainty, 2 * SIGMA, rtol=1e-5)
    assert read(text, columns="axis,signal")[0].uncertainty is None
    with pytest.raises(NeedsInputError, match="no signal of its own"):
        read(text, columns="axis,signal,uncertainty,uncertainty")


def test_in_a_long_list_and_among_arrays(tmp_path):
    delays, echoes = np.meshgrid([1.0, 10, 100, 1000], MS, indexing="ij")
    signal, spread = (1 - 2 * np.exp(-delays / 50)) * A, np.outer([1, 2, 3, 4], SIGMA)
    columns = (values.ravel() for values in (delays, echoes, signal, spread))
    (found,) = read(table("TI (ms),echo time (ms),signal,error", *columns))
    assert_allclose(found.uncertainty, spread, rtol=1e-5)
    np.savez(tmp_path / "a.npz", err=SIGMA, signal=A, time_ms=MS)
    assert_allclose(load(tmp_path / "a.npz")[0].uncertainty, SIGMA)


def test_points_that_are_said_to_be_poor_hardly_count():
    poor = (MS > 30) & (MS < 50)
    (found,) = read(table("echo time (ms),S,dS", MS, B + 12 * poor, np.where(poor, 30, SIGMA)))
    misses = [
        np.abs(invert(found, Settings(weigh_points=weighs)).fit - 100 * np.exp(-MS / 25)).max()
        for weighs in (True, False)
    ]
    assert misses[0] < 1 < 3 < misses[1]
