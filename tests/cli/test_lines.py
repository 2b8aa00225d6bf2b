"""From TopSpin's files to lines, by flags, recipes and sessions."""

import json

import h5py
import pytest

from tests.nmr.spectra.mixtures import topspin_mixture
from upen_desktop import Session, load
from upen_desktop.cli.main import main
from upen_desktop.nmr.lines import ShiftRegion, Splitting
from upen_desktop.samples.recipe import Recipe
from upen_desktop.storage.recipe import open_recipe, save_recipe


@pytest.fixture
def mixture(tmp_path):
    return topspin_mixture(tmp_path / "mixture")


@pytest.fixture
def invert(capsys):
    def run(*arguments, status=0):
        try:
            assert main(["invert", "--json", *map(str, arguments)]) == status
        except SystemExit as wrong_call:
            assert wrong_call.code == status
        printed = capsys.readouterr()
        return printed.err if status else [json.loads(line) for line in printed.out.splitlines()]

    return run


def values(records):
    return [number for each in records for number in (each["series"]["value"], *each["log_mean"])]


def test_the_whole_points_to_its_lines(mixture, invert):
    (whole,) = invert(mixture)
    assert [peak["share"] for peak in whole["peaks"]] == pytest.approx([0.75, 0.25], abs=0.02)
    assert "lines-differ" in [found["code"] for found in whole["warnings"]]
    lines = invert(mixture, "--lines")
    assert lines[0]["series"] == {
        "title": "Shift",
        "value": pytest.approx(7.3, abs=0.01),
        "unit": "ppm",
    }
    assert values(lines) == pytest.approx([7.3, 2.0, 1.2, 0.2], rel=0.02)


def test_regions_come_from_flags_or_a_recipe(mixture, invert, tmp_path):
    recipe = Recipe(lines=Splitting(baseline=False, regions=(ShiftRegion(7.2, 7.4, 'o-"H"'),)))
    save_recipe(recipe, path := tmp_path / "recipe.toml")
    assert open_recipe(path) == recipe
    (named,) = invert(mixture, "--recipe", path)
    assert named["name"] == 'mixture o-"H"'
    assert values([named]) == pytest.approx([7.3, 2.0], rel=0.05)
    by_flag = invert(mixture, "--recipe", path, "--line", 1.4, 1.0, "--spectrum-baseline")
    assert values(by_flag) == pytest.approx([1.2, 0.2], rel=0.02)


def test_a_session_holds_the_fids_once_and_is_split_anew(mixture, invert, tmp_path):
    regions = [word for n in range(6) for word in ("--line", 1.1 - n / 10, 1.3)]
    invert(mixture, *regions, "--session", path := tmp_path / "lines.upen")
    rows = load(mixture)[0].fids.rows
    assert rows.nbytes < path.stat().st_size < 4 * rows.nbytes
    entries = Session.open(path).entries
    assert len({id(entry.measurement.fids) for entry in entries}) == 1
    with h5py.File(path) as file:
        assert (file["entries/5/measurement/fids/rows"][:] == rows).all()
    assert len(invert(path, "--lines")) == 6
    assert values(invert(path, "--line", 7, 7.6)) == pytest.approx([7.3, 2.0], rel=0.02)


def test_wrong_calls_are_told(mixture, invert, tmp_path):
    assert "two different shifts" in invert(mixture, "--line", 1, 1, status=2)
    assert "--fid-window" in invert(mixture, "--lines", "--fid-window", 0, 1, status=2)
    assert "no point from 30 to 31 ppm" in invert(mixture, "--line", 30, 31, status=1)
    (recipe := tmp_path / "recipe.toml").write_text("format_version = 2\n[lines]\nphase = [1]\n")
    assert "Correct the recipe" in invert(mixture, "--recipe", recipe, status=1)


def test_a_curve_among_spectra_stays_whole_and_says_so(invert, tmp_path):
    rows = "".join(f"{n / 100},{0.9**n}\n" for n in range(1, 60))
    (path := tmp_path / "cpmg.csv").write_text(f"Echo time (s),Signal\n{rows}")
    (whole,) = invert(path, "--lines")
    assert "no-spectrum" in [found["code"] for found in whole["warnings"]]
