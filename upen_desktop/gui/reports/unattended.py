"""A report straight from files, with no window."""

from collections.abc import Sequence
from pathlib import Path

from upen_desktop.batch.inverting import Batch, Outcome
from upen_desktop.errors import StorageError
from upen_desktop.gui.reports.pdf import Report
from upen_desktop.readers.loading import expand
from upen_desktop.samples.pairs import followed
from upen_desktop.samples.recipe import Recipe
from upen_desktop.storage import recipe
from upen_desktop.storage.files import check_writable, write_file
from upen_desktop.storage.recipe import open_recipe
from upen_desktop.storage.session import Session, is_session


def _outcomes(paths: Sequence[str]) -> list[Outcome]:
    """A session's stored results are used as they are. A recipe applies to the other paths."""
    recipes = [path for path in paths if Path(path).suffix.lower() == recipe.SUFFIX]
    chosen = open_recipe(recipes[0]) if recipes else Recipe()
    outcomes, data = [], []
    for path in paths:
        if path in recipes:
            continue
        if not is_session(path):
            data.append(path)
            continue
        try:
            entries = Session.open(path).entries
        except StorageError as error:
            outcomes.append(Outcome(0, error=str(error)))
            continue
        solved = Batch(uncertainty=True).run([entry for entry in entries if not entry.is_current])
        outcomes += [Outcome(0, entry) if entry.is_current else next(solved) for entry in entries]
    return [*outcomes, *Batch(uncertainty=True).run_files(expand(data), chosen)]


def write_report(paths: Sequence[str], target: Path) -> list[str]:
    """Gives the messages of the inputs that failed; the others are still reported."""
    if target.exists():
        raise StorageError(f"{target} already exists. Choose another name, or remove it first.")
    check_writable(target)
    outcomes = _outcomes(paths)
    errors = [outcome.error for outcome in outcomes if outcome.error]
    solved = dict(enumerate(outcome.entry for outcome in outcomes if outcome.entry))
    entries = list((solved | followed(solved)).values())
    if entries or not errors:
        with Report() as report:
            list(report.add_all(entries))
            write_file(target, report.finish())
    return errors
