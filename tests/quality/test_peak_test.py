import numpy as np
import pytest

from tests.analysis.samples import SMALL_MAP, decay, judged, t1_t2_map
from tests.benchmarks.rates import second_peak_rate
from upen_desktop.analysis.peaks import find_peaks
from upen_desktop.errors import DataError
from upen_desktop.nmr.forward import predict
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.simulation import Component
from upen_desktop.quality.peak_test import check_peak

BROAD = [Component(1, (0.04,), (0.45,))]


@pytest.mark.parametrize("kind", ["t2", "t1-ir"])
def test_rates(kind):
    assert second_peak_rate(kind, peaks=1, cases=10) == 0
    assert second_peak_rate(kind, peaks=2, cases=4) == 1


def test_the_rival_has_one_peak_and_the_stated_misfit():
    result, assessment = judged(decay())
    test = check_peak(result, assessment.peaks[0])
    assert test.real
    assert "demand a peak at 1" in test.message
    assert len(find_peaks(result.grid, test.amplitude)) == 1
    squares = np.sum((result.data - predict(result, test.amplitude)) ** 2)
    assert test.rise == pytest.approx((squares - np.sum(result.residual**2)) * 300**2, rel=0.1)


def test_of_the_peaks_that_too_little_smoothing_makes_at_most_one_is_real():
    settings = Settings(method="tikhonov", tikhonov_weight=3e-3)
    result, assessment = judged(decay(BROAD), settings)
    assert len(assessment.peaks) > 2
    assert sum(check_peak(result, peak).real for peak in assessment.peaks) <= 1


def test_a_shoulder_is_no_separate_peak():
    parts = [Component(1, (0.1,), (0.2,)), Component(0.35, (0.022,), (0.25,))]
    result, assessment = judged(decay(parts, snr=10_000))
    test = check_peak(result, assessment.shoulders[0])
    assert not test.real
    assert "flank" in test.message


def test_it_can_be_stopped_and_refuses_a_map():
    result, assessment = judged(decay())
    assert check_peak(result, assessment.peaks[0], lambda _: True) is None
    result, assessment = judged(t1_t2_map(), SMALL_MAP)
    with pytest.raises(DataError, match="1D"):
        check_peak(result, assessment.peaks[0])
