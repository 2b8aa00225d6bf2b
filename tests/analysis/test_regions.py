import math

import numpy as np
import pytest

from upen_desktop.analysis.peaks import find_peaks, find_shoulders
from upen_desktop.analysis.regions import Region, cutoff_regions
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.kinds import DECAY
from upen_desktop.nmr.simulation import Component, mixture

AXIS = np.geomspace(1e-4, 10, 101)  # 20 bins a decade
FWHM = 2 * math.sqrt(2 * math.log(2))


def test_a_cutoff_splits_its_bin():
    weights = Region("fast", ((0, 0.01 * 10**0.0125),)).weights((AXIS,))
    assert weights[39:42] == pytest.approx([1, 0.75, 0])


def test_cutoffs_share_out_every_bin_and_are_named():
    regions = cutoff_regions([0.033, 0.003, 0.033], DECAY)
    assert [r.name for r in regions] == ["Below 3.00 ms", "3.00 ms to 33.0 ms", "Above 33.0 ms"]
    assert sum(region.weights((AXIS,)) for region in regions) == pytest.approx(np.ones(101))


def test_a_range_holds_the_normal_integral():
    amplitude = mixture([AXIS], [Component(1, (0.03,), (0.4,))])
    inside = amplitude @ Region("1σ", ((0.03 * 10**0.4, 0.03 / 10**0.4),)).weights((AXIS,))
    assert inside == pytest.approx(math.erf(2**-0.5), abs=1e-3)


@pytest.mark.parametrize(
    ("decades", "area"),
    [
        ([(-3, -3), (0, -3), (0, -1)], 3),
        ([(-3, -3), (0, -3), (-2, -2), (0, -1), (-3, -1)], 4),  # concave
        ([(-3, -3), (-1, -1), (-1, -3), (-3, -1)], 2),  # crosses itself
        ([(2, 2), (3, 2), (3, 3)], 0),  # off the grid
    ],
)
def test_a_polygon_covers_its_area(decades, area):
    weights = Region("p", corners=10.0 ** np.array(decades)).weights((AXIS, AXIS[::2]))
    assert weights.sum() * 0.05 * 0.1 == pytest.approx(area, abs=0.01)
    assert 0 <= weights.min() <= weights.max() <= 1 + 1e-12


def test_a_rectangle_equals_the_polygon_of_its_corners():
    box = Region("box", ((0.002, 0.3), (0.05, 2))).weights((AXIS, AXIS))
    corners = ((0.002, 0.05), (0.3, 0.05), (0.3, 2), (0.002, 2))
    assert Region("p", corners=corners).weights((AXIS, AXIS)) == pytest.approx(box, abs=0.07)


@pytest.mark.parametrize(
    "outline",
    [{}, {"bounds": ((-1, 2),)}, {"bounds": ((1, math.nan),)}, {"corners": ((1, 1), (2, 2))}],
)
def test_a_bad_outline_is_refused_by_name(outline):
    with pytest.raises(SettingsError, match="'oil'"):
        Region("oil", **outline)


def test_peaks_have_the_position_width_and_share_of_their_gaussians():
    parts = [Component(1, (0.0023,), (0.15,)), Component(3, (0.21,), (0.25,))]
    peaks = find_peaks((AXIS,), mixture([AXIS], parts))
    assert [p.position[0] for p in peaks] == pytest.approx([0.0023, 0.21], rel=0.005)
    assert [p.width[0] for p in peaks] == pytest.approx([0.15 * FWHM, 0.25 * FWHM], rel=0.02)
    assert [p.share for p in peaks] == pytest.approx([0.25, 0.75], abs=1e-3)


def test_a_low_broad_peak_beside_a_spike_is_found_and_a_speck_is_not():
    amplitude = mixture([AXIS], [Component(0.2, (0.003,), (0.4,))])
    amplitude[[80, 95]] = 0.8, 0.002
    assert [round(p.share, 2) for p in find_peaks((AXIS,), amplitude)] == [0.2, 0.8]


def test_ripples_on_a_plateau_are_one_peak():
    amplitude = np.zeros(101)
    amplitude[30:60] = 1 + 0.01 * (np.arange(30) % 3)
    assert len(find_peaks((AXIS,), amplitude)) == 1
    assert find_peaks((AXIS,), np.zeros(101)) == ()


def test_peaks_of_a_map():
    parts = [Component(0.3, (1, 0.002), (0.2, 0.1)), Component(0.7, (0.1, 0.05), (0.3, 0.3), 0.9)]
    first, second = find_peaks((AXIS, AXIS), mixture([AXIS, AXIS], parts))
    assert (*first.position, *second.position) == pytest.approx((1, 0.002, 0.1, 0.05), rel=0.01)
    assert first.width == pytest.approx((0.2 * FWHM, 0.1 * FWHM), rel=0.03)
    assert second.share == pytest.approx(0.7, abs=1e-3)


def test_a_shoulder_is_found_on_a_flank_and_not_on_a_gaussian():
    main = Component(1, (0.1,), (0.25,))
    for parts, count in (([main], 0), ([main, Component(0.3, (0.02,), (0.22,))], 1)):
        amplitude = mixture([AXIS], parts)
        peaks = find_peaks((AXIS,), amplitude)
        shoulders = find_shoulders((AXIS,), amplitude, peaks)
        assert (len(peaks), len(shoulders)) == (1, count)
    assert shoulders[0].position[0] == pytest.approx(0.02, rel=0.3)


def test_a_maps_peak_stands_on_its_summit_not_on_that_of_its_projections():
    grid = (np.geomspace(1e-3, 10, 81),) * 2
    x, y = np.meshgrid(*np.log10(grid), indexing="ij")
    top = np.exp(-((x + 0.5) ** 2 + (y + 0.5) ** 2) / 0.05)
    foot = 0.6 * np.exp(-((x + 0.8) ** 2) / 0.5 - (y + 0.8) ** 2 / 0.5)
    (peak,) = find_peaks(grid, top + foot)
    summit = np.unravel_index(np.argmax(top + foot), top.shape)
    np.testing.assert_allclose(peak.position, grid[0][list(summit)], rtol=0.06)
    assert np.argmax((top + foot).sum(axis=1)) != summit[0]


def test_a_summit_never_lies_in_a_dip_or_beside_a_curved_ridge():
    axis = np.geomspace(1e-4, 1, 161)
    at = np.log10(axis) + 2
    humps = np.exp(-(((at + 0.36) / 0.41) ** 2)) + 1.04 * np.exp(-(((at - 0.36) / 0.41) ** 2))
    (peak,) = find_peaks((axis,), humps, dip=0.3)
    assert np.interp(peak.position[0], axis, humps) > 0.99 * humps.max()
    x, y = np.meshgrid(at, at)
    arc = np.exp(-(((np.hypot(x, y) - 1) / 0.1) ** 2)) * (x > 0) * (y > 0) * (1 + 0.05 * x)
    (peak,) = find_peaks((axis, axis), arc, dip=0.3)
    assert np.hypot(*np.log10(peak.position) + 2) == pytest.approx(1, abs=0.05)
