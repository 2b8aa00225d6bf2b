"""What a released recipe or session states keeps its meaning. The figures are those releases'."""

import json
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.readers import samples
from tests.storage.meanings import CASES, two_lines, write_case
from upen_desktop import Session, Settings, assess, invert, load
from upen_desktop.cli.records import json_line, result_record
from upen_desktop.nmr.settings import DECLARATIONS
from upen_desktop.readers.options import OPTIONS
from upen_desktop.storage.migration import Upgrade
from upen_desktop.storage.recipe import open_recipe, save_recipe

HOMES = {int(home.name[-1]): home for home in Path(__file__).parent.glob("version_?")}
RECORDED = [
    pytest.param(version, name, numbers, id=f"{name}, version {version}")
    for version, home in sorted(HOMES.items())
    for name, numbers in json.loads((home / "meanings.json").read_text()).items()
]


@pytest.mark.parametrize(("version", "name", "numbers"), RECORDED)
def test_a_recipe_gives_what_it_gave_also_once_saved_again(version, name, numbers, tmp_path):
    data, path = write_case(name, version, tmp_path)
    save_recipe(open_recipe(path), path)
    recipe = open_recipe(path)
    result = invert(load(data, recipe.reading)[0], recipe.settings)
    assert result.total == pytest.approx(numbers[0], rel=0.08)
    assert result.log_mean == pytest.approx(numbers[1:], rel=0.2)


def test_every_setting_and_option_is_stated_by_some_recipe():
    stated = {name for _, _, reading, settings in CASES.values() for name in reading | settings}
    assert stated == DECLARATIONS.keys() | OPTIONS.keys()


def assert_holds(found, stored, where=""):
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value, f"{where}/{key}")
    elif isinstance(stored, list):
        for each, value in zip(found, stored, strict=True):
            assert_holds(each, value, where)
    elif isinstance(stored, float):
        assert found == pytest.approx(stored, rel=1e-6, abs=1e-13), where
    else:
        assert found == stored, where


@pytest.mark.parametrize("version", HOMES)
def test_a_session_exports_what_it_exported_also_once_saved_again(version, tmp_path):
    Session.open(HOMES[version] / "session.upen").save(tmp_path / "again.upen")
    entries = [entry for entry in Session.open(tmp_path / "again.upen") if entry.result]
    stored = (HOMES[version] / "export.jsonl").read_text().splitlines()
    for entry, exported in zip(entries, map(json.loads, stored), strict=True):
        for peak in exported["peaks"]:
            del peak["position"]  # the releases computed it anew
        assert_holds(json.loads(json_line(result_record(entry))), exported, entry.name)


def test_a_peak_is_exported_where_it_was_stored():
    with h5py.File(HOMES[1] / "session.upen") as file:
        stored = json.loads(file["entries/1/assessment/peaks/0"].attrs["position"])
    (peak,) = result_record(Session.open(HOMES[1] / "session.upen")[1])["peaks"]
    assert peak["position"] == stored


def test_a_session_of_version_2_knows_whose_fids_version_1_read_mirrored(tmp_path):
    def upgraded(path):
        entry = Session().add(load(path)[0])
        unmarked = replace(entry.measurement, fids=replace(entry.measurement.fids, mirrored=False))
        return Upgrade(2).entry(entry.changed(measurement=unmarked)).measurement.fids.mirrored

    writers = two_lines, samples.tecmag_t1, samples.topspin, samples.varian
    found = [upgraded(write(tmp_path / str(number))) for number, write in enumerate(writers)]
    assert found == [True, True, False, False]


@pytest.mark.parametrize(
    ("settings", "severity"),
    [
        ({}, None),
        ({"spectral_region": (-2000, -500)}, None),
        ({"spectral_region": (1500, 3500)}, "note"),
        ({"spectral_region": (3500, 4500)}, "check"),
        ({"fid_window": (0.005, 0.006)}, "check"),
        ({"phase": -np.degrees(2.2) + 5}, None),
        ({"phase": -np.degrees(2.2) + 80}, "check"),
    ],
)
def test_a_stated_setting_that_leaves_little_of_the_signal_is_told(settings, severity, tmp_path):
    (measurement,) = load(two_lines(tmp_path))
    findings = assess(measurement, invert(measurement, Settings(**settings))).findings
    told = [each.severity for each in findings if each.code == "signal-left-out"]
    assert told == [severity] * bool(severity)
