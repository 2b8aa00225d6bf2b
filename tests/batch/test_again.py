from tests.storage import samples
from upen_desktop.batch.again import run_paths
from upen_desktop.batch.inverting import Batch
from upen_desktop.nmr.settings import Settings
from upen_desktop.samples.recipe import Recipe
from upen_desktop.storage.session import Session


def test_without_changes_a_session_keeps_current_results_and_a_recipe_is_for_files(tmp_path):
    current = samples.curve()
    stale = current.changed(settings=current.settings.changed(smoothing=3))
    Session([current, stale]).save(tmp_path / "day.upen")
    paths = [str(tmp_path / "day.upen"), str(samples.write_decay(tmp_path / "a.csv"))]
    outcomes = run_paths(Batch(), paths, Recipe(Settings(smoothing=5)), changes=None)
    kept, redone, read = (outcome.entry for outcome in outcomes)
    assert kept.result.seconds == current.result.seconds and kept.peak_tests
    assert redone.result.settings == stale.settings and redone.exponentials
    assert read.result.settings == Settings(smoothing=5)
