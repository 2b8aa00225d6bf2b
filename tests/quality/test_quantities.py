from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.samples import SMALL_MAP, decay, judged, recovery, t1_t2_map
from tests.storage.samples import curve
from upen_desktop.analysis.guides import oil_diffusion, water_diffusion
from upen_desktop.analysis.porous import FRACTION, PRESETS, PorousMedia
from upen_desktop.analysis.regions import Region
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.settings import Settings
from upen_desktop.quality.quantities import Quantity, quantities
from upen_desktop.readers.loading import load

PLUG = PorousMedia(bulk_volume=10, reference_signal=2, reference_volume=4)  # 2 mL a unit


def numbers(measurement, settings=None, **analyses):
    found = quantities(measurement, *judged(measurement, settings), **analyses)
    assert len({number.title for number in found}) == len(found)
    return {(number.owner, number.key): number.value for number in found}


def porous_numbers(spikes, porous, measurement=None):
    """Of a distribution that is exactly these spikes, {time: amplitude}."""
    measurement = measurement or decay()
    result, assessment = judged(measurement, Settings(grid=((1e-4, 10, 51),)))
    amplitude = sum(size * np.isclose(result.grid[0], time) for time, size in spikes.items())
    result = replace(result, history=(replace(result.history[-1], amplitude=amplitude),))
    found = quantities(measurement, result, assessment, porous=porous)
    return {number.key: number.value for number in found if not number.owner}


def test_ranges_cutoffs_and_peaks_give_the_true_shares():
    found = numbers(decay(), regions=[Region("Slow", ((0.04, 2),))], cutoffs=[0.04])
    for owner in ("Peak 2", "Slow", "Above 40.0 ms"):
        assert found[owner, "share"] == pytest.approx(0.6, abs=0.015)
        assert found[owner, "log_mean_t2"] == pytest.approx(0.15, rel=0.03)


def test_a_region_of_a_map_has_both_log_means_and_their_ratio():
    triangle = Region("Fast", corners=((1e-3, 1e-3), (3, 1e-3), (0.02, 0.2)))
    found = numbers(t1_t2_map(), SMALL_MAP, regions=[triangle], cutoffs=[0.03])
    assert found["Fast", "share"] == pytest.approx(0.4, abs=0.03)
    assert found["Fast", "t1_t2_ratio"] == pytest.approx(4, rel=0.1)
    assert found["Peak 2", "t1_t2_ratio"] == pytest.approx(2, rel=0.1)


def test_regions_of_one_name_stay_apart_and_an_empty_one_has_no_mean():
    found = numbers(decay(), regions=[Region("A", ((0.04, 2),)), Region("A", ((1e3, 1e4),))])
    assert found["A (2)", "amplitude"] == 0
    assert np.isnan(found["A (2)", "log_mean_t2"])


def test_fluids_porosity_and_timur_coates():
    found = porous_numbers({1e-3: 0.1, 1e-2: 0.15, 0.1: 0.75}, PLUG)
    assert (found["volume"], found["porosity"]) == pytest.approx((2, 0.2))
    shares = [
        found[f"{fluid}_share"] for fluid in ("clay_bound", "capillary_bound", "bound", "free")
    ]
    assert shares == pytest.approx([0.1, 0.15, 0.25, 0.75])
    assert found["free_volume"] == pytest.approx(1.5)
    assert found["permeability_coates"] == pytest.approx(2**4 * 3**2)


def test_sdr_needs_t2_and_coates_needs_bound_fluid():
    found = porous_numbers({0.1: 1}, PLUG)
    assert found["permeability_sdr"] == pytest.approx(4 * 0.2**4 * 100**2)
    assert np.isnan(found["permeability_coates"])
    assert "permeability_sdr" not in porous_numbers({0.1: 1}, PLUG, recovery())


def test_the_carbonate_preset_and_the_hydrogen_index():
    porous = replace(PLUG, hydrogen_index=0.8, **PRESETS["Carbonate"])
    found = porous_numbers({10**-1.2: 1}, porous)
    assert (found["bound_share"], found["porosity"]) == pytest.approx((1, 0.25))


def test_without_a_calibration_there_are_shares_but_no_volumes():
    found = porous_numbers({0.1: 1}, PorousMedia(bulk_volume=10))
    assert found["free_share"] == 1
    assert not {"volume", "porosity", "permeability_sdr"} & found.keys()


def test_pore_radius_with_bulk_correction():
    porous = PorousMedia(relaxivity=1e-5, pore_shape="sphere", bulk_time=2)
    found = porous_numbers({1: 0.9, 10: 0.1}, porous)
    assert (found["pore_radius"], found["bulk_fluid_share"]) == pytest.approx((6e-5, 0.1))
    assert porous.relaxation_time(np.array([6e-5])) == pytest.approx([1])
    assert replace(porous, bulk_time=None).pore_radius(np.array([1])) == pytest.approx([3e-5])


@pytest.mark.parametrize(
    "constants",
    [
        {"bulk_volume": 0},
        {"relaxivity": None},
        {"sdr_a": "4"},
        {"clay_cutoff": 1},
        {"pore_shape": "egg"},
    ],
)
def test_bad_constants_are_refused(constants):
    with pytest.raises(SettingsError):
        PorousMedia(**constants)


def test_bunter_has_the_volume_that_the_instrument_gave(real_data):
    (measurement,) = load(real_data / "geospec/cpmg_bunter/CPMG_bunter.txt")
    assert numbers(measurement)["", "volume"] == pytest.approx(22.078, rel=0.01)


@pytest.mark.parametrize(
    ("value", "unit", "interval", "texts"),
    [
        (0.01283, "s", (0.0126, 0.0131), ("12.8 ms", "12.6 to 13.1 ms")),
        (0.01283, "s", (0.01281, 0.01285), ("12.83 ms", "12.81 to 12.85 ms")),
        (0.95, "s", (0.8, 1.2), ("950 ms", "800 ms to 1.2 s")),
        (0.412, FRACTION, (0.4, 0.43), ("41.2 %", "40.0 to 43.0 %")),
        (2.5e-6, "m", None, ("2.50 µm", "")),
        (float("nan"), "s", None, ("–", "")),
    ],
)
def test_numbers_are_written_with_the_digits_they_deserve(value, unit, interval, texts):
    number = Quantity("peak", "Peak 1", "key", "Label", value, unit, interval)
    assert (number.text, number.interval_text) == texts


def test_guide_lines():
    assert water_diffusion(25) == pytest.approx(2.30e-9, rel=0.005)
    assert oil_diffusion(np.array([0.1]), 4e-10) == pytest.approx([4e-11], rel=1e-9)


def test_an_exponential_that_the_data_leave_open_has_no_number():
    entry = curve()
    sound, loose = entry.exponentials.terms
    fit = replace(entry.exponentials, terms=(sound, replace(loose, value_error=2 * loose.value)))
    found = {each.title: each for each in entry.changed(exponentials=fit).quantities}
    assert np.ptp(found["Exponential 1: T2"].interval) == pytest.approx(
        2 * 1.966 * sound.value_error, rel=0.01
    )
    assert np.isnan(found["Exponential 2: T2"].value)
