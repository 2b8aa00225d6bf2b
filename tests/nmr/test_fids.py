from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from upen_desktop.errors import SettingsError
from upen_desktop.nmr.fids import Fids, early_window, reduce_fids

TIMES = np.arange(1000) * 1e-4
FIRST, SECOND = np.array([1.0, 0.5, -0.25]), np.array([0.1, 0.7, 0.9])


def line(amplitudes, hertz, lifetime=np.inf):
    return np.outer(amplitudes, np.exp(2j * np.pi * hertz * TIMES - TIMES / lifetime))


def test_a_window_far_off_resonance_keeps_the_amplitude():
    assert_allclose(
        abs(reduce_fids(Fids(line(FIRST, 1234), 1e-4, (0, 0.005)))), abs(FIRST), rtol=0.01
    )


def test_a_region_gives_the_amplitude_of_its_own_line():
    fids = Fids(line(FIRST, 1000) + line(SECOND, -2000), 1e-4, region=(500, 1500))
    assert_allclose(reduce_fids(fids), FIRST)
    assert_allclose(reduce_fids(replace(fids, region=(-2500, -1500))), SECOND)


def test_the_early_window_starts_after_the_dead_time_and_ends_as_the_signal_falls():
    rows = line(FIRST, 300, lifetime=0.02) * (TIMES > 0.00095)
    start, end = early_window(rows, 1e-4)
    assert start == pytest.approx(0.00095)
    assert end == pytest.approx(0.001 - 0.02 * np.log(0.7), abs=4e-4)


def test_a_window_beyond_the_fid_is_refused():
    with pytest.raises(SettingsError, match=r"between 0 and 0\.0999 s"):
        reduce_fids(Fids(line(FIRST, 0), 1e-4, (1, 2)))
