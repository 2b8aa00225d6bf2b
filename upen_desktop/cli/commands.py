"""What each command does. Each is the function of its name."""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from upen_desktop.batch.again import Changes, run_paths
from upen_desktop.batch.inverting import Batch, Outcome
from upen_desktop.batch.pairing import paired
from upen_desktop.cli.console import Console
from upen_desktop.cli.records import info_record, json_line, result_record
from upen_desktop.cli.study import show_study, studied
from upen_desktop.cli.text import info_text, result_text
from upen_desktop.errors import StorageError
from upen_desktop.failures import describe, explain
from upen_desktop.readers.loading import expand, load
from upen_desktop.readers.options import ReadOptions
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.recipe import Recipe
from upen_desktop.storage.exports import add_summary, export_files
from upen_desktop.storage.files import ExportFolder, PathLike, check_writable
from upen_desktop.storage.recipe import open_recipe, save_recipe
from upen_desktop.storage.session import SUFFIX, Session, is_session
from upen_desktop.storage.summary import summary_row
from upen_desktop.study.rows import Scope, study_rows
from upen_desktop.study.workbook import save_workbook


def invert(call: Namespace, console: Console) -> None:
    stated = call.recipe and open_recipe(call.recipe)
    changes = Changes(stated, call.settings, call.reading, call.splitting)
    recipe = changes.for_files()
    paths, drained = expand(call.paths), expand(call.desaturated or ())
    own = {Path(each).resolve() for each in (call.own_columns, recipe.reading.kernel) if each}
    paths = [path for path in paths if Path(path).resolve() not in own]
    _check_session_path(call.session)
    _check_new_paths(call.workbook, call.save_recipe)
    folder = None if call.out is None else ExportFolder(call.out)
    batch = Batch(call.jobs, call.uncertainty, bool(folder and not drained), call.decimal_comma)

    def tick() -> bool:
        console.progress()
        return False

    outcomes = run_paths(batch, paths, recipe, changes, tick)
    if drained:
        ours, theirs = list(outcomes), list(run_paths(batch, drained, recipe, changes, tick))
        is_in_order = (len(ours), len(theirs)) == (len(call.paths), len(call.desaturated))
        outcomes = paired(ours, theirs, is_in_order)
    entries = _deliver(outcomes, call, console, folder, keep=bool(call.session))
    if entries and call.session is not None:
        with _told(console, call.session):
            replaced = ", in place of the earlier one" if Path(call.session).exists() else ""
            # With the partners, so that the window can show and change them too.
            both = (each for entry in entries for each in (entry, entry.desaturated) if each)
            session = Session(both if drained else entries)
            session.save(call.session, lambda done, count: console.progress(done / count))
            console.tell(f"Saved the session {call.session}{replaced}.")
    _conclude(entries, recipe.reading, call, console)


def info(call: Namespace, console: Console) -> None:
    said: set[str] = set()
    for path in expand(call.paths):
        try:
            if is_session(path):
                measurements = [entry.measurement for entry in Session.open(path)]
            else:
                measurements = load(path, **call.reading)
        except Exception as error:
            console.fail(explain(error, path, Path(path).name))
            continue
        for found in measurements:
            console.show(json_line(info_record(found)) if call.json else info_text(found, said))
        if not console.listening:
            return


def export(call: Namespace, console: Console) -> None:
    _check_new_paths(call.workbook, call.save_recipe)
    session = Session.open(call.session)
    solved = [entry for entry in session if entry.result is not None]
    if not solved:
        raise StorageError(f"{call.session} holds no result. Open it in the window and run it.")
    for entry in session:
        if entry.result is None:
            console.tell(f"{entry.name} is left out: it has not been run.")
        elif not entry.is_current:
            console.tell(f"The settings of {entry.name} were changed after its result was made.")
    folder = None if call.out is None else ExportFolder(call.out)
    outcomes = (Outcome(n, entry, progress=(n + 1) / len(solved)) for n, entry in enumerate(solved))
    _conclude(_deliver(outcomes, call, console, folder, keep=False), None, call, console)


def validate(call: Namespace, console: Console) -> None:
    from upen_desktop.validation import tables

    console.progress(0)
    rows = tables.validate(progress=lambda done, count: console.progress(done / count))
    console.show("\n".join(map(json_line, rows)) if call.json else tables.format_tables(rows))


def _check_session_path(path: str | None) -> None:
    if path is None:
        return
    check_writable(path)
    if Path(path).exists() and Path(path).stat().st_size and not is_session(path):
        raise StorageError(
            f"{path} exists and is not a session, so it is not replaced. "
            f"Give --session a name that ends in {SUFFIX}."
        )


def _check_new_paths(*paths: str | None) -> None:
    for path in filter(None, paths):
        check_writable(path)
        if Path(path).exists():
            raise StorageError(f"{path} already exists. Choose another name, or remove it.")


@contextmanager
def _told(console: Console, path: PathLike) -> Iterator[None]:
    """However one output fails, the others are still written."""
    try:
        yield
    except Exception as error:
        console.fail(explain(error, str(path), ""))


def _conclude(
    entries: list[Entry], reading: ReadOptions | None, call: Namespace, console: Console
) -> None:
    """What is made of all results together."""
    show_study(entries, call, console)
    if entries and call.workbook:
        with _told(console, call.workbook):
            save_workbook(entries, call.workbook, Scope(numbers=() if call.groups else None))
            console.tell(f"Wrote {call.workbook}.")
    if entries and call.save_recipe:
        with _told(console, call.save_recipe):
            first = next((place for place, each in enumerate(entries) if each.calibrations), 0)
            save_recipe(
                Recipe.of_family(dict(enumerate(entries)), first, reading), call.save_recipe
            )
            console.tell(f"Wrote {call.save_recipe}.")


def _deliver(
    outcomes: Iterable[Outcome],
    call: Namespace,
    console: Console,
    folder: ExportFolder | None,
    keep: bool,
) -> list[Entry]:
    """Print and export each outcome as it comes. Returns the entries, if they are to be kept."""
    kept, rows, written = [], [], 0
    said: set[str] = set()
    keep = any((keep, call.workbook, call.save_recipe, call.groups, call.calibrate))
    for outcome in studied(outcomes, call, console):
        if outcome.error:
            console.fail(outcome.error)
        if (entry := outcome.entry) is None:
            continue
        console.show(json_line(result_record(entry)) if call.json else result_text(entry, said))
        if keep:
            kept.append(entry)
        if folder:
            try:
                files = outcome.files or export_files(entry, call.decimal_comma)
                written += len(folder.add(entry.name, files))
                rows.append(summary_row(entry))
            except Exception as error:  # the session may still find room
                console.fail(f"{describe(error)} The export ends here.")
                folder = None
        if not (console.listening or folder or kept):
            break
        console.progress(outcome.progress)
    if folder and rows:
        with _told(console, folder.path):
            rows = study_rows(kept) if call.groups else rows
            written += len(add_summary(folder, rows, call.decimal_comma))
        renamed = " Names that were taken got a number, as in (2)." if folder.renamed else ""
        console.tell(f"Wrote {written} files to {folder.path}.{renamed}")
    return kept
