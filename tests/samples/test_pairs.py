"""Cores whose cutoff is known: the desaturated one has lost the fluid of its larger pores."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.samples.cores import core_pair
from tests.storage.samples import solved
from upen_desktop.analysis.porous import PorousMedia
from upen_desktop.errors import DataError
from upen_desktop.quality.uncertainty import estimate_uncertainty
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.pairs import pair
from upen_desktop.storage.session import Session


@cache
def core(seed=0):
    saturated, desaturated, cutoff, swirr = core_pair(seed)
    return solved(Entry(saturated)), solved(Entry(desaturated)), cutoff, swirr


def numbers(entry):
    return {each.key: each for each in entry.quantities if each.section == "porous"}


def codes(entry):
    return {each.code for each in entry.assessment.findings}


def measured(entry, **changes):
    return entry.changed(measurement=replace(entry.measurement, **changes))


@pytest.mark.parametrize("seed", range(5))
def test_the_cutoff_and_swirr_are_the_true_ones(seed):
    saturated, desaturated, cutoff, swirr = core(seed)
    found = numbers(pair(saturated, desaturated)[0])
    assert found["bound_cutoff"].value == pytest.approx(cutoff, rel=0.15)
    assert found["swirr"].value == pytest.approx(swirr, abs=0.02)


def test_bvi_and_ffi_share_the_porosity_of_a_plug_and_set_its_permeability():
    saturated, desaturated, _, swirr = core()
    # A plug of 10π mL with 2π mL of water.
    plug = PorousMedia(
        plug_length=100, plug_diameter=20, reference_signal=50, reference_volume=np.pi
    )
    found = numbers(pair(saturated.changed(porous=plug), desaturated)[0])
    assert [found[key].value for key in ("porosity", "bvi", "ffi")] == pytest.approx(
        [0.2, 0.2 * swirr, 0.2 * (1 - swirr)], abs=0.004
    )
    assert found["permeability_coates"].value == pytest.approx(16 * (1 / swirr - 1) ** 2, rel=0.15)


def test_intervals_add_the_scatter_of_both_measurements():
    both = [e.changed(uncertainty=estimate_uncertainty(e.result, draws=20)) for e in core()[:2]]
    found = numbers(pair(*both)[0])
    own = [np.ptp(entry.quantities[0].interval) for entry in both]
    assert np.ptp(found["ffi_signal"].interval) == pytest.approx(np.hypot(*own), rel=0.35)
    assert found["bound_cutoff"].interval[0] < core()[2] < found["bound_cutoff"].interval[1]
    assert numbers(pair(both[0], core()[1])[0])["swirr"].interval is None


def test_calibrations_put_the_two_on_one_scale():
    saturated, desaturated, _, swirr = core()
    entry, _ = pair(measured(saturated, calibration=0.1), measured(desaturated, calibration=0.05))
    assert numbers(entry)["swirr"].value == pytest.approx(swirr / 2, abs=0.01)


def test_what_cannot_be_right_gets_a_finding():
    saturated, desaturated, *_ = core()
    assert not {code for code in codes(pair(saturated, desaturated)[0]) if "pair" in code}
    swapped, _ = pair(desaturated, saturated)
    assert "pair-no-cutoff" in codes(swapped)
    assert np.isnan(numbers(swapped)["bound_cutoff"].value)
    scans = [
        measured(e, parameters={"nrScans": n}) for e, n in ((saturated, "8"), (desaturated, "32"))
    ]
    assert "pair-unlike" in codes(pair(*scans)[0])
    flooded = measured(saturated, calibration=0.222).changed(porous=PorousMedia(bulk_volume=10))
    assert (flooded.assessment.verdict, saturated.assessment.verdict) == ("check", "good")
    assert "A porosity of 22" in flooded.assessment.findings[0].message
    with pytest.raises(DataError, match="same data"):
        pair(saturated, saturated)


def test_a_pair_is_whole_in_a_session_without_its_partner(tmp_path):
    entry, _ = pair(*core()[:2])
    Session([entry]).save(tmp_path / "core.upen")
    assert numbers(Session.open(tmp_path / "core.upen")[0]) == numbers(entry)
