"""The changes that a user can make to the selected measurements, as steps to undo."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

import numpy as np

from upen_desktop.analysis.porous import PorousMedia
from upen_desktop.analysis.regions import Region, kept_names
from upen_desktop.gui.state.document import Document
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.kernel_matrix import KernelMatrix
from upen_desktop.nmr.kinds import DECAY, FIELD_CYCLING, OWN, kernels_of
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.combine import average, subtract
from upen_desktop.nmr.settings import DECLARATIONS, Exclusion, Settings
from upen_desktop.readers.wait_files import join_trains
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.pairs import is_fuller, pair
from upen_desktop.samples.recipe import Recipe

Item = TypeVar("Item")

_TIED_TO_AXES = ("grid", "fit_from", "fit_to", "excluded")
_UNCONFIRMED = PorousMedia(with_permeability=False, with_pore_size=False)
_FID_SETTINGS = {"fid_window", "spectral_region"}  # one or the other


def applies(name: str, measurement: Measurement, settings: Settings) -> bool:
    """Whether a setting has any effect on this measurement, with this method."""
    kernels = measurement.kernels
    is_nmr, is_map = kernels[0].is_nmr, len(kernels) == 2
    recovers = any(kernel.ideal_efficiency for kernel in kernels)
    is_complex, has_fids = np.iscomplexobj(measurement.signal), measurement.fids is not None
    is_tikhonov = settings.method == "tikhonov"
    is_published = settings.profile == "published"
    allows = settings.corrections and not is_published
    corrects = is_nmr and allows
    is_train = kernels[-1].quantity == "T2" and not has_fids
    conditions = {
        "phase": is_complex,
        "baseline": not kernels[0].is_test
        and (is_map or not (recovers or kernels[0] is FIELD_CYCLING)),
        "average_pairs": is_nmr and kernels[-1].quantity == "T2",
        "efficiency": recovers,
        "noise_floor": is_nmr and not is_complex,
        "corrections": is_nmr and not is_published,
        "correct_transient": corrects and is_train and kernels[-1] is DECAY,
        "correct_spikes": corrects,
        "correct_row_gains": corrects and (is_map or not is_train),
        "correct_gradients": corrects and measurement.is_dosy,
        "correct_hum": corrects and is_train,
        "correct_phase_drift": corrects and is_complex and settings.phase is None,
        "correct_zeros": corrects and not measurement.signal.all(),
        "correlated_noise": corrects and is_train and settings.noise is None,
        "weigh_points": (corrects and is_train) or (allows and measurement.uncertainty is not None),
        "fid_window": has_fids and measurement.line is None,
        "spectral_region": has_fids and measurement.line is None,
        "fid_convention": False,  # shown only where an old recipe or session has set it
        "grid": is_nmr,
        "mask_t2_above_t1": sorted(kernel.quantity for kernel in kernels) == ["T1", "T2"],
        "tikhonov_penalty": is_tikhonov,
        "tikhonov_rule": is_tikhonov and settings.tikhonov_weight is None,
        "tikhonov_weight": is_tikhonov,
        "bounds": settings.constraint == "box",
        "shape": not is_map,
        "ends": not is_tikhonov or settings.tikhonov_penalty == "curvature",
    }
    for_local_weights = ("profile", "l1_penalty", "gamma", "epsilon", "tolerance", "max_iterations")
    return conditions.get(name, not (is_tikhonov and name in for_local_weights))


def _edit_alike(
    document: Document, text: str, change: Callable[[Entry], Entry], **how: Any
) -> None:
    if (shown := document.entry) is not None:
        entries = document.entries
        keys = [
            k
            for k in document.selected
            if entries[k].measurement.sought == shown.measurement.sought
        ]
        document.edit(text, change, keys, **how)


def change_settings(document: Document, changes: Mapping[str, Any], gesture: bool = False) -> None:
    """Raises SettingsError, with nothing changed, if a value does not suit."""
    shown = document.entry
    if shown is None:
        return
    text = DECLARATIONS[next(iter(changes))].label
    if changes.keys() & _FID_SETTINGS:
        changes = dict.fromkeys(_FID_SETTINGS) | dict(changes)

    def change(entry: Entry) -> Entry:
        after = entry.settings.changed(
            **{name: value for name, value in changes.items() if name not in _TIED_TO_AXES}
        )
        alike = entry.measurement.sought == shown.measurement.sought
        suited = {
            name: value
            for name, value in changes.items()
            if entry is shown
            or (applies(name, entry.measurement, after) and (alike or name not in _TIED_TO_AXES))
        }
        return entry.changed(settings=entry.settings.changed(**suited))

    document.edit(text, change, gesture=gesture)


def apply_cure(document: Document, finding: Finding) -> None:
    """Each selected entry that has this finding gets its own cure: their outliers differ."""

    def change(entry: Entry) -> Entry:
        own = entry.assessment.findings if entry.assessment else ()
        alike = (each for each in own if each.code == finding.code and each.cure)
        cured = finding if entry is document.entry else next(alike, None)
        return entry.changed(settings=entry.settings.changed(**cured.cure)) if cured else entry

    document.edit(finding.cure_label, change)


def reset_settings(document: Document) -> None:
    document.edit("Reset settings", lambda entry: entry.changed(settings=Settings()))


def exclude(document: Document, exclusion: Exclusion) -> None:
    def change(entry: Entry) -> Entry:
        excluded = _replaced(entry.settings.excluded, None, exclusion)
        return entry.changed(settings=entry.settings.changed(excluded=excluded))

    _edit_alike(document, "Exclude points", change)


def include(document: Document, axis: int, value: float) -> None:
    """Take back every excluded range that holds this point."""

    def change(entry: Entry) -> Entry:
        ranges = entry.settings.excluded
        kept = [each for each in ranges if each.axis != axis or not each.low <= value <= each.high]
        return entry.changed(settings=entry.settings.changed(excluded=kept))

    _edit_alike(document, "Include points", change)


def change_kind(document: Document, kind: str) -> None:
    def change(entry: Entry) -> Entry:
        fits = len(kernels_of(kind)) == len(entry.measurement.axes)
        if not fits or entry.measurement.kernels[0].is_test or kind == OWN.name:
            return entry
        return _reread(entry, entry.measurement.with_kind(kind))

    document.edit("Kind", change)


def change_kernel(document: Document, kernel: KernelMatrix) -> None:
    """Raises DataError unless it suits each selected measurement."""
    document.edit("Own kernel", lambda e: _reread(e, e.measurement.with_kernel(kernel)))


def change_unit(document: Document, axis: int, unit: str) -> None:
    _edit_alike(document, "Unit", lambda e: _reread(e, e.measurement.with_unit(axis, unit)))


def _reread(entry: Entry, measurement: Measurement) -> Entry:
    """Settings that lose their meaning with the new reading go back to automatic."""
    old = entry.measurement
    rescaled = any(old.unit_of(n) != measurement.unit_of(n) for n in range(len(old.axes)))
    if not rescaled and (old.kernels, old.notices) == (measurement.kernels, measurement.notices):
        return entry
    kept = {
        name: value
        for name, value in entry.settings.differences().items()
        if not (rescaled and name in _TIED_TO_AXES)
        and not (name == "efficiency" and old.kind != measurement.kind)
        and applies(name, measurement, entry.settings) >= applies(name, old, entry.settings)
    }
    return entry.with_measurement(measurement).changed(settings=Settings(**kept))


def rename(document: Document, key: int, name: str) -> None:
    if name.strip() and key in document.entries and name.strip() != document.entries[key].name:
        document.edit("Rename", lambda entry: entry.renamed(name.strip()), [key])


def _replaced(items: tuple[Item, ...], old: Item | None, new: Item | None) -> tuple[Item, ...]:
    """No `old` adds and no `new` removes. An entry that lacks `old` gains `new`."""
    arriving = () if new is None else (new,)
    if old is not None and old in items:
        place = items.index(old)
        return items[:place] + arriving + items[place + 1 :]
    return items if new in items else items + arriving


def change_region(
    document: Document, old: Region | None, new: Region | None, gesture: bool = False
) -> None:
    text = "Add region" if old is None else "Remove region" if new is None else "Change region"
    _edit_alike(
        document, text, lambda e: e.changed(regions=_replaced(e.regions, old, new)), gesture=gesture
    )


def change_cutoffs(document: Document, cutoffs: tuple[float, ...], gesture: bool = False) -> None:
    def change(entry: Entry) -> Entry:
        return entry.changed(cutoffs=cutoffs, bands=kept_names(entry.bands, entry.cutoffs, cutoffs))

    _edit_alike(document, "Cutoffs", change, gesture=gesture)


def change_bands(document: Document, cutoffs: tuple[float, ...], names: tuple[str, ...]) -> None:
    bands = names if any(names) else ()
    _edit_alike(document, "Bands", lambda entry: entry.changed(cutoffs=cutoffs, bands=bands))


def change_porous(
    document: Document, changes: Mapping[str, Any] | None, gesture: bool = False
) -> None:
    """None turns the porous-media numbers off. Raises SettingsError."""

    def change(entry: Entry) -> Entry:
        if changes is None:
            return entry.changed(porous=None, desaturated=None)
        porous = replace(entry.porous or _UNCONFIRMED, **changes)
        if changes.keys() & {"plug_length", "plug_diameter"}:  # what was typed last counts
            by_size = replace(porous, bulk_volume=None)
            porous = by_size if by_size.volume else porous
        return entry.changed(porous=porous)

    document.edit("Porous media", change, gesture=gesture)


def change_pair(document: Document, saturated: int, desaturated: int | None) -> None:
    """None parts the pair. Raises DataError unless the two suit each other."""
    entries = document.entries
    if desaturated is None:
        document.put("Part the pair", {saturated: entries[saturated].changed(desaturated=None)})
    else:
        core = entries[saturated].changed(porous=entries[saturated].porous or _UNCONFIRMED)
        both = pair(core, entries[desaturated])
        document.put("Pair", dict(zip((saturated, desaturated), both, strict=True)))


def pair_selected(document: Document) -> None:
    """Of two selected measurements, the one with more signal is the saturated one."""
    keys = document.selected[:: 1 if is_fuller(*document.selection) else -1]
    change_pair(document, *keys)
    document.select(keys[:1])


def forget(document: Document, **emptied: Any) -> None:
    """Drop something computed from the selected entries. It can be computed again."""
    for key in document.selected:
        document.store(key, document.entries[key].changed(**emptied))


def copy_choices_to_all(document: Document) -> None:
    """The settings, regions and constants of the entry shown, for all of its kind."""
    if (shown := document.entry) is not None:
        kind = shown.measurement.kind
        keys = [key for key, entry in document.entries.items() if entry.measurement.kind == kind]
        document.edit("Use for all", Recipe.of(shown).apply, keys)


def duplicate(document: Document) -> None:
    """Copies with their choices and results, to try other settings on."""
    taken = {entry.name for entry in document.entries.values()}
    copies = []
    for entry in document.selection:
        names = (f"{entry.name} (copy{f' {n}' * (n > 1)})" for n in count(1))
        copies.append(entry.renamed(next(n for n in names if n not in taken)).changed(tag=None))
        taken.add(copies[-1].name)
    document.add(copies, "Duplicate")


def add_average(document: Document) -> None:
    """Raises DataError unless the selected measurements match."""
    repeats = document.selection
    mean = average([entry.measurement for entry in repeats])
    document.add([Recipe.of(repeats[0]).apply(Entry(mean))], "Average")


def add_joined(document: Document, waits: Sequence[float]) -> None:
    """Raises ReadError unless the selected measurements are trains with the same echo times."""
    joined = join_trains([entry.measurement for entry in document.selection], waits)
    document.add([Entry(joined)], "Join the trains")


def add_differences(document: Document, blank: Entry) -> None:
    """Raises DataError unless the blank matches each selected measurement."""
    differences = [
        Recipe.of(entry).apply(Entry(subtract(entry.measurement, blank.measurement)))
        for entry in document.selection
        if entry.measurement is not blank.measurement
    ]
    document.add(differences, "Subtract blank")
