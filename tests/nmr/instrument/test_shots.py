"""Faults of separate shots, and of the noise: each is put into a known signal."""

from dataclasses import replace

import numpy as np
import pytest

from tests.nmr.samples import B_VALUES, DELAYS, ECHOES, curve, decay, noisy, t1_t2, two_peaks
from upen_desktop import Measurement, Settings, assess, invert

GRID = Settings(grid=((0.01, 5, 28), (0.002, 0.5, 28)))
MAP = t1_t2()
COMPLEX = noisy(MAP.signal * 0, 2e-3, seed=1) * 1j + MAP.signal


def miss(result, log_means=(0.3, 0.04)):
    """The largest relative error of the total and the log-means."""
    return np.abs(np.array([result.total, *result.log_mean]) / (1, *log_means) - 1).max()


def codes(measurement, result):
    return {found.code for found in assess(measurement, result).findings}


@pytest.mark.parametrize("degrees", [15, 30])
def test_each_row_of_a_map_is_turned_by_its_own_phase(degrees):
    angles = np.radians(degrees) * np.random.default_rng(2).standard_normal((DELAYS.size, 1))
    sample = replace(MAP, signal=COMPLEX * np.exp(1j * (angles + 2)))
    result, plain = invert(sample, GRID), invert(sample, GRID.changed(corrections=False))
    assert miss(result) < 0.03
    assert result.residual_rms < 2.2e-3 < plain.residual_rms / 2
    assert "phase-drift" in codes(sample, result)


@pytest.mark.parametrize("seed", range(6))
def test_shots_of_any_phase_give_the_decay_of_their_magnitudes(seed):
    random = np.random.default_rng(seed)
    signal = decay(B_VALUES, 1e9) + random.normal(0, 1e-3, (32, 2)) @ [1, 1j]
    sample = curve("diffusion", B_VALUES, signal * np.exp(2j * np.pi * random.random(32)))
    assert miss(invert(sample), (1e-9,)) < 0.03
    assert invert(sample, Settings(correct_phase_drift=False)).residual_rms > 0.1


def test_a_map_of_magnitudes_gets_its_signs_back():
    sample = replace(MAP, signal=np.abs(COMPLEX))
    result = invert(sample, GRID)
    assert miss(result) < 0.04
    assert result.data[0, 0] < -0.9
    assert assess(sample, result).findings


def test_the_echoes_that_a_shorter_row_lacks_do_not_count():
    lengths = np.where(np.arange(DELAYS.size) < 20, 60, 800)
    signal = MAP.signal * (np.arange(800) < lengths[:, None])
    sample = Measurement("map", "t1-t2", MAP.axes, signal, row_lengths=lengths)
    result = invert(sample, GRID)
    assert miss(result) < 0.03
    assert result.noise == pytest.approx(2e-3, rel=0.1)
    assert "unequal-rows" in codes(sample, result)
    assert miss(invert(replace(sample, row_lengths=None), GRID.changed(corrections=False))) > 0.1


def test_a_gain_that_changes_half_way_is_fitted():
    signal = (1 - 2 * decay(DELAYS, 0.1)) * np.where(np.arange(DELAYS.size) < 25, 1, 1.15)
    sample = curve("t1-ir", DELAYS, noisy(signal, 5e-4))
    result = invert(sample)
    assert miss(result, (0.1,)) < 0.03
    assert miss(invert(sample, Settings(correct_row_gains=False)), (0.1,)) > 0.05
    assert "row-gains" in codes(sample, result)


def test_echoes_of_fewer_scans_count_for_less():
    sigma = np.where(np.arange(ECHOES.size) < 500, 1e-3, 0.03)
    clean = two_peaks(sigma=0).signal
    samples = [curve("t2", ECHOES, noisy(clean, sigma, seed)) for seed in range(5)]
    results = [invert(each) for each in samples]
    spread = results[0].noise * results[0].whitening.spread()
    np.testing.assert_allclose(spread[[100, 3000]], (1e-3, 0.03), rtol=0.2)
    plain = [invert(each, Settings(weigh_points=False)) for each in samples]
    misses = [np.std([each.fit[:500] - clean[:500] for each in both]) for both in (results, plain)]
    assert misses[0] < misses[1] / 2
    assert assess(samples[0], results[0]).verdict == "good"
