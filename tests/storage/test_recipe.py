from pathlib import Path

import pytest

from tests.storage import samples
from tests.storage.version_2.write import RECIPE as VERSION_2
from tests.storage.version_3.write import RECIPE as VERSION_3
from tests.storage.version_4.write import RECIPE as VERSION_4
from upen_desktop.analysis.regions import Region
from upen_desktop.errors import StorageError
from upen_desktop.nmr.settings import Settings
from upen_desktop.samples.recipe import Recipe
from upen_desktop.storage.recipe import open_recipe, save_recipe

AWKWARD = Recipe(
    Settings(phase=-12.5, baseline=True, spectral_region=(-1e3, 1e3), tikhonov_weight=1e-20),
    regions=(Region('a "b"\\\n\x7f😀', corners=((1, 2), (3, 4), (5, 1e20))),),
)


@pytest.mark.parametrize("recipe", [Recipe(), samples.RECIPE, AWKWARD])
def test_a_recipe_comes_back_equal(tmp_path, recipe):
    save_recipe(recipe, tmp_path / "r.toml")
    assert open_recipe(tmp_path / "r.toml") == recipe


def test_a_file_of_version_1_opens():
    opened = open_recipe(Path(__file__).with_name("version_1") / "recipe.toml")
    assert opened == samples.RECIPE
    assert opened.settings.baseline is False  # stated there, so no correction may fit one


def test_a_file_of_version_2_opens():
    assert open_recipe(Path(__file__).with_name("version_2") / "recipe.toml") == VERSION_2


def test_a_short_recipe_typed_in_notepad(tmp_path):
    text = "format_version = 1\r\ncutoffs = [1]\r\n[settings]\r\nsmoothing = 2\r\n[porous]\r\n"
    (tmp_path / "r.toml").write_bytes(text.encode("utf-8-sig"))
    recipe = open_recipe(tmp_path / "r.toml")
    assert recipe.settings == Settings(smoothing=2) and recipe.cutoffs == (1.0,)
    assert recipe.porous.bound_cutoff == 0.033


def test_a_recipe_carries_one_sample_s_choices_to_another():
    entry = Recipe.of(samples.curve()).apply(samples.not_run().changed(notes="mine"))
    assert Recipe.of(entry, samples.RECIPE.reading) == samples.RECIPE and entry.notes == "mine"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[settings]\nsmothing = 2", "settings: there is no 'smothing'"),
        ("[settings]\nsmoothing = -2", "Smoothing"),
        ("[settings]\ngrid = [[1, 2]]", "grid: .* 3 values"),
        ("[setings]", "no 'setings'"),
        ("settings = 3", "not a valid value"),
        ("cutoffs = [-1]", "positive"),
        ("cutoffs = [nan]", "positive"),
        ("cutoffs = 'x'", "cutoffs"),
        ("[reading]\nkind = 'x'", "Kind"),
        ("[porous]\nbulk_volume = 0", "Bulk volume"),
        ("[[regions]]\nname = 'a'", "outline"),
        ("[[regions]]\nbounds = [[1, 2]]", "missing"),
        ("a = = 1", "line 2"),
        ("a = " + "[" * 5000, "cannot be read"),
        ("#" * 1_000_001, "larger than"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named_with_the_file(tmp_path, text, cause):
    (tmp_path / "r.toml").write_text(f"format_version = 1\n{text}")
    with pytest.raises(StorageError, match=f"r.toml.*{cause}"):
        open_recipe(tmp_path / "r.toml")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"format_version = 5", "version 5, from a newer"), (b"", "not a recipe"), (b"\xff", "UTF-8")],
)
def test_other_files_are_refused(tmp_path, content, cause):
    (tmp_path / "r.toml").write_bytes(content)
    with pytest.raises(StorageError, match=cause):
        open_recipe(tmp_path / "r.toml")


def test_a_file_of_version_3_opens():
    assert open_recipe(Path(__file__).with_name("version_3") / "recipe.toml") == VERSION_3


def test_a_file_of_version_4_opens():
    assert open_recipe(Path(__file__).with_name("version_4") / "recipe.toml") == VERSION_4
