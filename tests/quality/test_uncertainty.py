import numpy as np
import pytest

from tests.analysis.samples import SMALL_MAP, decay, judged, plus, t1_t2_map
from tests.benchmarks.rates import coverage, share_coverage
from upen_desktop.analysis.porous import PorousMedia
from upen_desktop.analysis.regions import Region
from upen_desktop.nmr.grids import regrid
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.simulation import Component
from upen_desktop.quality.quantities import quantities
from upen_desktop.quality.uncertainty import estimate_uncertainty, interval


def test_the_interval_of_normal_draws_is_the_textbook_one():
    values = np.append(5, np.random.default_rng(0).normal(5, 1, 20_000))
    assert interval(values) == pytest.approx((5 - 1.96, 5 + 1.96), abs=0.03)


@pytest.mark.parametrize("kind", ["t2", "t1-ir"])
def test_intervals_hold_the_truth(kind):
    held, _ = coverage(kind, cases=10, draws=10)
    assert held.min() >= 0.8


def test_an_interval_is_as_wide_as_repeated_measurements_scatter():
    results = [invert(decay(seed=seed)) for seed in range(20)]
    error = np.sqrt(np.mean([(result.total - 1) ** 2 for result in results]))
    totals = estimate_uncertainty(results[0], draws=20).amplitudes.sum(axis=1)
    low, high = interval(np.append(results[0].total, totals))
    assert 1 < (high - low) / 2 / error < 4  # ideally 1.96


def test_every_number_gets_an_interval_within_its_bounds():
    measurement = decay()
    result, assessment = judged(measurement)
    found = quantities(
        measurement,
        result,
        assessment,
        regions=[Region("Drawn later", ((0.04, 2),))],
        porous=PorousMedia(bulk_volume=10, reference_signal=2, reference_volume=4),
        uncertainty=estimate_uncertainty(result, draws=15),
    )
    for number in (number for number in found if number.section != "fit"):
        assert 0 <= number.interval[0] <= number.value * (1 + 1e-12), number.title
        assert number.value <= number.interval[1] * (1 + 1e-12), number.title
    low, high = next(n.interval for n in found if n.title == "Drawn later: Share")
    assert 0.57 < low < 0.6 < high < 0.63


def test_the_band_holds_most_of_the_true_distribution():
    measurement = decay([Component(1, (0.04,), (0.35,))])
    result, truth = invert(measurement), measurement.truth
    low, high = estimate_uncertainty(result, draws=20).band(result)
    true = regrid(truth.amplitude, truth.grid, result.grid)
    true /= true.sum()
    assert low.min() == 0
    assert np.mean(((low <= true) & (true <= high))[true > 0.005]) > 0.7


def test_the_seed_fixes_the_draws():
    result = invert(decay())
    first, again, other = (estimate_uncertainty(result, draws=10, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.amplitudes, again.amplitudes)
    assert not np.array_equal(first.amplitudes, other.amplitudes)


def test_corrections_are_not_applied_twice():
    settings = Settings(average_pairs=True, baseline=True, excluded=((0, 0.1, 0.1),), fit_from=3e-3)
    result = invert(plus(decay(), 0.05), settings)
    totals = estimate_uncertainty(result, draws=10).amplitudes.sum(axis=1)
    assert totals == pytest.approx(np.full(10, result.total), rel=0.05)


def test_a_maps_draws_can_be_stopped():
    assert estimate_uncertainty(invert(t1_t2_map()), lambda: True) is None


def test_a_map_has_intervals_and_bands_on_its_projections():
    measurement = t1_t2_map()
    result, assessment = judged(measurement, SMALL_MAP)
    uncertainty = estimate_uncertainty(result, draws=10)
    low, high = quantities(measurement, result, assessment, uncertainty=uncertainty)[0].interval
    assert 0.95 < low < 1 < high < 1.05
    lower, upper = uncertainty.band(result, axis=1)
    assert np.all((lower <= result.amplitude.sum(axis=0)) & (result.amplitude.sum(axis=0) <= upper))


def test_what_the_data_fix_scatters_as_least_squares_has_it():
    """A mean over many echoes is known to σ/√n, whatever the weights."""
    result = invert(decay(snr=300))
    mean = np.exp(-result.axes[0][:, None] / result.grid[0])[:600].mean(axis=0)
    scatter = np.std(estimate_uncertainty(result, draws=300).amplitudes @ mean)
    assert scatter == pytest.approx(1 / 300 / np.sqrt(600), rel=0.35)


def test_the_share_below_a_cutoff_is_held_on_many_shapes():
    held, width = share_coverage(cases=30, seed=3, draws=25)
    assert held >= 0.82
    assert width < 7


@pytest.mark.parametrize(
    "settings",
    [Settings(shape="unimodal"), Settings(profile="published"), Settings(solver="fista")],
)
def test_other_settings_have_intervals_too(settings):
    result = invert(decay(), settings.changed(max_iterations=3, grid=((2e-3, 2, 40),)))
    uncertainty = estimate_uncertainty(result, draws=10)
    assert uncertainty.band(result)[0].min() >= 0
    assert uncertainty.amplitudes.sum(axis=1) == pytest.approx(np.ones(10), abs=0.06)
