"""Calibrations made from the standards among some samples, and put into words."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from upen_desktop.analysis.porous import CONSTANTS, PorousMedia
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.units import digits_within, format_number, format_quantity
from upen_desktop.quality.quantities import Quantity
from upen_desktop.readers.plain import name_and_unit
from upen_desktop.samples.calibration import LAWS, Calibration, Standard
from upen_desktop.samples.columns import STANDARD, number_in
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.pools import Spans, match_pools
from upen_desktop.storage.summary import Heading
from upen_desktop.storage.tables import Table

WITH_EXPONENTS = "-exponents"
LAW_CHOICES = {
    **{key: f"{title}: the factor" for key, title in LAWS.items()},
    **{key + WITH_EXPONENTS: f"{title}: factor and exponents" for key, title in LAWS.items()},
}

_NO_VALUE = ("", "-", "–", "?", "na", "n/a", "nan")
_NO = ("no", "n", "0", "false", "-", "sample", "unknown")


def mark_title(column: str) -> str:
    """Of the marks for one calibration alone, which overrule those in the column Standard."""
    return f"{STANDARD} for {name_and_unit(column)[0]}"


def standards_among(entries: Sequence[Entry], column: str) -> list[Entry]:
    """Of those with a value: the ones marked, or, if none is, all that are not marked out."""

    def is_marked(entry: Entry, title: str, otherwise: bool) -> bool:
        mark = entry.columns.get(title, "").casefold()
        return mark not in _NO if mark else otherwise

    unmarked = not any(is_marked(entry, STANDARD, False) for entry in entries)
    return [
        entry
        for entry in entries
        if is_marked(entry, mark_title(column), is_marked(entry, STANDARD, unmarked))
        and entry.columns.get(column, "").casefold() not in _NO_VALUE
    ]


def numbers_among(standards: Sequence[Entry]) -> tuple[Spans, dict[str, Quantity]]:
    """By title. The pools are the standards' own, so that later samples do not renumber them."""
    own = [e.measured for e in standards if e.measurement.sought == standards[0].measurement.sought]
    spans, pooled = match_pools(own)
    return spans, {
        each.title: each for numbers in own + pooled for each in numbers if each.value > 0
    }


def calibrate(entries: Sequence[Entry], column: str, number: str, rate: bool) -> Calibration:
    """`number` is a quantity's title, or a key of LAW_CHOICES. Raises SettingsError."""
    if not (standards := standards_among(entries, column)):
        titles = ", ".join(dict.fromkeys(title for e in entries for title in e.columns)) or "none"
        raise SettingsError(f"No standard has a number in {column!r}. The columns are: {titles}.")
    if waiting := [entry.name for entry in standards if not entry.is_current]:
        raise SettingsError(f"The standard {waiting[0]} has no up-to-date result. Run it first.")
    if unread := [e.name for e in standards if math.isnan(number_in(e.columns[column]))]:
        raise SettingsError(f"{column} is no number for {', '.join(unread)}. Correct or empty it.")
    first, law = standards[0], number.removesuffix(WITH_EXPONENTS)
    if any(entry.measurement.kind != first.measurement.kind for entry in standards):
        raise SettingsError(f"The standards of {column} are of several kinds. Give one kind only.")
    draft = Calibration(column, law, first.measurement.kind)
    if number in LAWS:
        held = (getattr(first.porous or PorousMedia(), f"{law}_{name}") for name in "mn")
        draft = replace(draft, exponents=tuple(held))
    elif law not in LAWS:
        spans, known = numbers_among(standards)
        found = next((each for t, each in known.items() if t.casefold() == number.casefold()), None)
        if found is None:
            titles = "; ".join([*known, *LAW_CHOICES])
            raise SettingsError(f"There is no number {number!r}. Choose one of: {titles}.")
        pools = spans if found.section == "pool" else ()
        draft = replace(draft, number=found.title, unit=found.unit, rate=rate, pools=pools)
        if len(limits := {entry.limits_of(found.title) for entry in standards}) == 1:
            draft = replace(draft, limits=limits.pop())
    points = [
        Standard(entry.name, number_in(entry.columns[column]), draft.numbers_of(entry.measured))
        for entry in standards
    ]
    if lacking := [each.name for each in points if not each.numbers]:
        raise SettingsError(
            f"These standards lack {draft.needs}: {', '.join(lacking)}. Give them what that takes, "
            "or take them out of the standards."
        )
    made = replace(draft, standards=tuple(points))
    made.check()
    return made


def calibrated(entry: Entry, calibration: Calibration) -> Entry:
    """It replaces that of the same column. A law also sets the constants of a porous sample."""
    if entry.measurement.kind != calibration.kind:
        return entry
    porous = entry.porous
    if porous and calibration.is_law:
        porous = porous.changed(with_permeability=True, **calibration.constants)
    others = (each for each in entry.calibrations if each.column != calibration.column)
    return entry.changed(calibrations=(*others, calibration), porous=porous)


def uses(entry: Entry, calibration: Calibration) -> bool:
    own = {name: getattr(entry.porous, name, v) for name, v in calibration.constants.items()}
    return calibration in entry.calibrations and own == calibration.constants


def calibrations_of(entries: Sequence[Entry]) -> dict[Calibration, list[Entry]]:
    """Each with the samples that have a result and use it."""
    found: dict[Calibration, list[Entry]] = {}
    for entry in entries:
        for each in entry.predictions if entry.result else ():
            found.setdefault(each, []).append(entry)
    return found


def number_axis(calibration: Calibration) -> tuple[str, float]:
    """The title of what is set against the column, and the factor to the unit in it."""
    heading = Heading("", calibration.number, calibration.unit)
    if calibration.is_law:
        return f"{LAWS[calibration.number]} ({name_and_unit(calibration.column)[1] or 'mD'})", 1.0
    if calibration.rate:
        return Heading("", f"1 / {heading.title}", heading.unit and f"1/{heading.unit}").text, 1.0
    return heading.shown, heading.shown_unit[1]


def facts(calibration: Calibration) -> Iterator[tuple[str, str]]:
    (title, factor), fit = number_axis(calibration), calibration.fit
    yield "Fit", f"{title} against {calibration.column}, {calibration.values.size} standards"
    yield from ((CONSTANTS[n].label, format_number(v, 4)) for n, v in calibration.constants.items())
    if calibration.pools:
        kernel = kernels_of(calibration.kind)[-1]
        yield (
            "Pools from",
            ", ".join(format_quantity(low[-1], kernel.unit, 2) for low, _ in calibration.pools),
        )
    if not calibration.is_law:
        slope, error = factor * fit.slopes[0], factor * fit.slope_errors[0]
        written = format_number(slope, digits_within(slope, 0, 3 * error) + 1)
        yield "Slope", f"{written} ± {format_number(error, 2)} (standard error)"
        yield "Intercept", format_number(factor * fit.intercept, 4)
    yield "R²", f"{calibration.r_squared:.5f}"
    unit = "decades" if calibration.is_law else name_and_unit(calibration.column)[1]
    yield "Cross-validation", f"{format_quantity(calibration.cross_validation, unit)} (RMS error)"


def predictions(calibration: Calibration, entries: Sequence[Entry], as_text: bool = True) -> Table:
    """A row for each of these samples."""
    standards, rows = {each[:2] for each in calibration.standards}, []
    for entry in entries:
        given = entry.columns.get(calibration.column, "")
        numbers = calibration.numbers_of(entry.measured)
        found, value = calibration.predicted(numbers), number_in(given)
        doubts = [each.title for each in entry.doubts_about(calibration)]
        role = ", ".join([STANDARD] * ((entry.name, value) in standards) + doubts)
        cells = (given, found.text, found.interval_text)
        exact = (value, found.value, *(found.interval or (None, None)))
        rows.append([entry.name, *(cells if as_text else exact), role])
    interval = ["95 % interval"] if as_text else ["95 % low", "95 % high"]
    return Table(["Sample", calibration.column, "Predicted", *interval, "Remark"], rows)
