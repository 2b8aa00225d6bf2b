"""The flags that need all samples at once: own columns, calibrations and groups."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace

from upen_desktop.batch.inverting import Outcome
from upen_desktop.cli.console import Console
from upen_desktop.cli.records import json_line, study_record
from upen_desktop.cli.text import study_text
from upen_desktop.errors import UPenError
from upen_desktop.samples.entry import Entry
from upen_desktop.study.calibrating import calibrate, calibrated, calibrations_of
from upen_desktop.study.groups import groups_among
from upen_desktop.study.own_columns import load_columns
from upen_desktop.study.rows import study_rows


def studied(outcomes: Iterable[Outcome], call: Namespace, console: Console) -> Iterable[Outcome]:
    """With their columns and calibrations. Where one of these fails, the results still come."""
    if not (call.own_columns or call.calibrate):
        return outcomes
    outcomes = list(outcomes)
    entries = [outcome.entry for outcome in outcomes if outcome.entry]
    try:
        if call.own_columns and entries:
            entries, unmatched = load_columns(entries, call.own_columns)
            if unmatched:
                console.tell(unmatched)
        for column, number in call.calibrate or ():
            made = calibrate(entries, column, number.removeprefix("1/"), number.startswith("1/"))
            entries = [calibrated(entry, made) for entry in entries]
    except UPenError as error:
        console.fail(str(error) + " No recipe is saved." * bool(call.save_recipe))
        call.save_recipe = None
    changed = iter(entries)
    return [replace(each, entry=each.entry and next(changed), files={}) for each in outcomes]


def show_study(entries: list[Entry], call: Namespace, console: Console) -> None:
    if entries and (call.groups or call.calibrate):
        groups = groups_among(entries, study_rows(entries), ()) if call.groups else []
        parts = groups, calibrations_of(entries)
        console.show(json_line(study_record(*parts)) if call.json else study_text(*parts))
