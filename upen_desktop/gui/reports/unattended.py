"""A report straight from files, with no window."""

from collections.abc import Sequence
from pathlib import Path

from upen_desktop.batch.again import run_paths
from upen_desktop.batch.inverting import Batch
from upen_desktop.errors import StorageError
from upen_desktop.gui.reports.pdf import Report
from upen_desktop.readers.loading import expand
from upen_desktop.samples.recipe import Recipe
from upen_desktop.storage.files import check_writable, write_file
from upen_desktop.storage.recipe import SUFFIX, open_recipe
from upen_desktop.storage.session import is_session


def write_report(paths: Sequence[str], target: Path) -> list[str]:
    """Gives the messages of the inputs that failed; the others are still reported.

    A session's stored results are used as they are. A recipe applies to the other paths.
    """
    if target.exists():
        raise StorageError(f"{target} already exists. Choose another name, or remove it first.")
    check_writable(target)
    recipes = [path for path in paths if Path(path).suffix.lower() == SUFFIX]
    recipe = open_recipe(recipes[0]) if recipes else Recipe()
    sessions = [path for path in paths if is_session(path)]
    files = expand(path for path in paths if path not in (*recipes, *sessions))
    outcomes = list(run_paths(Batch(uncertainty=True), [*sessions, *files], recipe, changes=None))
    errors = [outcome.error for outcome in outcomes if outcome.error]
    entries = [outcome.entry for outcome in outcomes if outcome.entry]
    if entries or not errors:
        with Report() as report:
            list(report.add_all(entries))
            write_file(target, report.finish())
    return errors
