from dataclasses import replace

import numpy as np
import pytest

from upen_desktop.errors import DataError
from upen_desktop.nmr.fids import Fids
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.combine import average, subtract

TIMES = np.arange(1, 1001) * 1e-3
SAMPLE, HOLDER = np.exp(-TIMES / 0.1), 0.2 * np.exp(-TIMES / 0.02)


def measured(signal, degrees=None, noise=0.0, seed=0, name="plug", **details):
    real, imaginary = noise * np.random.default_rng(seed).standard_normal((2, len(signal)))
    signal = signal + real
    if degrees is not None:
        signal = (signal + 1j * imaginary) * np.exp(1j * np.radians(degrees))
    return Measurement(f"{name}_{seed}", "t2", (TIMES[: len(signal)],), signal, **details)


def test_four_repeats_at_any_phases_halve_the_noise():
    mean = average([measured(SAMPLE, 100 * n, 0.01, n) for n in range(4)])
    assert np.std(mean.signal.real - SAMPLE) == pytest.approx(0.005, rel=0.1)
    assert (mean.name, mean.notices) == ("plug (mean of 4)", ())


def test_a_complex_and_a_real_repeat_give_a_real_mean():
    mean = average([measured(SAMPLE, 200), measured(SAMPLE)])
    assert np.isrealobj(mean.signal)
    assert mean.signal == pytest.approx(SAMPLE)


def test_shorter_and_weaker_repeats_are_reported():
    mean = average([measured(SAMPLE), measured(SAMPLE[:600] / 2, seed=1)])
    assert mean.signal == pytest.approx(0.75 * SAMPLE[:600])
    assert [notice.code for notice in mean.notices] == ["cut-to-common-points", "unlike-repeats"]


def test_fids_are_averaged_with_their_amplitudes():
    repeats = [measured(SAMPLE, degrees) for degrees in (0, 180)]
    mean = average([replace(m, fids=Fids(np.outer(m.signal, [1, 0.5]), 1e-6)) for m in repeats])
    assert mean.fids.rows[:, 1] == pytest.approx(SAMPLE / 2)


@pytest.mark.parametrize(
    ("ours", "theirs"), [(None, None), (40, 40), (40, 250), (None, 130), (130, None)]
)
def test_a_blank_is_subtracted_whatever_the_phases(ours, theirs):
    net = subtract(measured(SAMPLE + HOLDER, ours, calibration=2.0), measured(HOLDER, theirs))
    assert np.abs(net.signal) == pytest.approx(SAMPLE)
    assert net.calibration == 2


def test_a_blank_that_is_only_a_receiver_offset_is_not_turned():
    offset = np.full(TIMES.size, 0.05j)
    net = subtract(measured(SAMPLE + offset, 30), measured(offset, 30, noise=1e-3))
    assert np.abs(net.signal) == pytest.approx(SAMPLE, abs=0.005)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (replace(measured(SAMPLE), axes=(TIMES * 2,)), "Point 1 of plug_0 is at 1.000 ms"),
        (measured(SAMPLE).with_kind("t1-sr"), "one kind"),
        (measured(SAMPLE, modulus=True), "magnitude"),
    ],
)
def test_measurements_that_do_not_match_are_refused(other, cause):
    with pytest.raises(DataError, match=cause):
        average([measured(SAMPLE), other])
    with pytest.raises(DataError, match=cause):
        subtract(measured(SAMPLE), other)


def test_of_trains_that_differ_in_length_the_mean_has_what_all_have():
    def ragged(*lengths):
        signal = np.outer([1, 2, 3], SAMPLE[:9]) * (np.arange(9) < np.c_[list(lengths)])
        axes = TIMES[:3], TIMES[:9]
        return Measurement("plug", "t1sr-t2", axes, signal, row_lengths=np.array(lengths))

    mean = average([ragged(4, 7, 9), ragged(5, 6, 9)])
    assert list(mean.row_lengths) == [4, 6, 9]
    assert mean.signal == pytest.approx(ragged(4, 6, 9).signal)
