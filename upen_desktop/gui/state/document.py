"""The open work: its entries, which of them are selected, and what can be undone."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from itertools import chain, count
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from upen_desktop.gui.toolkit.guard import guarded
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.pairs import followed

_UNDO_STEPS = 200
_COMPUTED = ("result", "fit_assessment", "uncertainty", "peak_tests", "exponentials")


def same_data(first: Entry, second: Entry) -> bool:
    """Whether two states of one entry read its numbers in the same way."""
    a, b = first.measurement, second.measurement
    telling = ("checksum", "kind", "kernel", "units", "notices", "line")
    return all(getattr(a, name) == getattr(b, name) for name in telling)


def same_inputs(first: Entry, second: Entry) -> bool:
    """Whether two states of one entry would give the same result."""
    return same_data(first, second) and first.settings == second.settings


class Document(QObject):
    """Each entry has a key that is never used again, so that a late result finds its owner."""

    changed = Signal()
    replaced = Signal()  # by other work, or by none

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.entries: dict[int, Entry] = {}
        self.selected: list[int] = []
        self.current: int | None = None  # the selected entry that the panels show
        self.path: Path | None = None
        self.revision = 0
        self._saved_revision = 0
        self.undo_stack = QUndoStack(self, undoLimit=_UNDO_STEPS)
        self._keys = count()
        self._gestures = 0

    @property
    def entry(self) -> Entry | None:
        return None if self.current is None else self.entries[self.current]

    @property
    def selection(self) -> list[Entry]:
        return [self.entries[key] for key in self.selected]

    @property
    def modified(self) -> bool:
        return self.revision != self._saved_revision and bool(self.entries or self.path)

    def has_any(self) -> bool:
        return bool(self.entries)

    def has_several(self) -> bool:
        return len(self.entries) > 1

    def partner(self, key: int) -> int | None:
        """The key of an entry's desaturated measurement, if that is in the list."""
        if (held := self.entries[key].desaturated) is None:
            return None
        return next((k for k, e in self.entries.items() if e.tag == held.tag), None)

    def mark_saved(self, path: Path, revision: int) -> None:
        """Note that the work, as it was at `revision`, is in a file."""
        if revision >= self._saved_revision:  # else other work has been opened since
            self.path, self._saved_revision = path, revision
            self.changed.emit()

    def reset(self, entries: Iterable[Entry] = (), path: Path | None = None) -> None:
        self.undo_stack.clear()
        self.entries = {next(self._keys): entry for entry in entries}
        self.revision += 1
        self.path, self._saved_revision = path, self.revision
        self.select(list(self.entries)[:1])
        self.replaced.emit()

    def select(self, keys: Iterable[int], current: int | None = None) -> None:
        wanted = set(keys)
        self.selected = [key for key in self.entries if key in wanted]
        self.current = current if current in self.selected else next(iter(self.selected), None)
        self.end_gesture()
        self.changed.emit()

    def add(self, entries: Iterable[Entry], text: str = "Open") -> None:
        if added := {next(self._keys): entry for entry in entries}:
            self.undo_stack.push(_Step(self, text, added, [*self.entries, *added], list(added)[:1]))

    def admit(self, entry: Entry) -> int:
        """Add what came by itself. That is no step to undo, and the entry shown stays."""
        is_all_selected = len(self.selected) == len(self.entries) != 1
        self.store(key := next(self._keys), entry)
        if is_all_selected:
            self.select(self.entries, self.current)
        return key

    def remove_selected(self) -> None:
        if gone := dict.fromkeys(self.selected):
            place = list(self.entries).index(self.selected[0])
            kept = [key for key in self.entries if key not in gone]
            self.undo_stack.push(
                _Step(self, "Remove", gone, kept, kept[place : place + 1] or kept[-1:])
            )

    def edit(
        self,
        text: str,
        change: Callable[[Entry], Entry],
        keys: Iterable[int] | None = None,
        *,
        gesture: bool = False,
    ) -> None:
        """Change the selected entries, all or none. The edits of one `gesture` undo as one."""
        wanted = self.selected if keys is None else keys
        self.put(text, {key: change(self.entries[key]) for key in wanted}, gesture)

    def put(self, text: str, after: Mapping[int, Entry], gesture: bool = False) -> None:
        """Replace these entries, as one step."""
        if after := {key: new for key, new in after.items() if _differ(new, self.entries[key])}:
            step = _Step(self, text, after, list(self.entries), self.selected, self.current)
            step.gesture = (text, self._gestures) if gesture else None
            self.undo_stack.push(step)

    def splice(
        self,
        text: str,
        parts: Iterable[tuple[list[int], list[Entry]]],
        chosen: Entry | None = None,
    ) -> None:
        """Put more or fewer entries in the place of each group of keys, as one step.

        An entry that stays keeps its key. The `chosen` one is selected.
        """
        changes: dict[int, Entry | None] = {}
        order = {key: [key] for key in self.entries}
        for keys, entries in parts:
            staying = {self.entries[key]: key for key in keys if self.entries[key] in entries}
            free = (key for key in keys if key not in staying.values())
            new = [staying[e] if e in staying else next(chain(free, self._keys)) for e in entries]
            order |= {key: new if key == keys[0] else [] for key in keys}
            changes |= dict.fromkeys(keys) | dict(zip(new, entries, strict=True))
        if any(entry is not self.entries.get(key) for key, entry in changes.items()):
            listed = list(chain(*order.values()))
            selected = [key for key, entry in changes.items() if chosen and entry is chosen]
            selected = selected or [key for key in listed if key in self.selected]
            selected = selected or [key for key, entry in changes.items() if entry][:1]
            current = self.current if self.current in selected else None
            self.undo_stack.push(_Step(self, text, changes, listed, selected, current))

    def end_gesture(self) -> None:
        self._gestures += 1

    def store(self, key: int, entry: Entry) -> None:
        """Keep something computed. That is no step to undo."""
        self.entries[key] = entry
        self.entries |= followed(self.entries)
        self.revision += 1
        self.changed.emit()


def _differ(new: Entry, old: Entry) -> bool:
    choices = (each.name for each in fields(Entry) if each.name not in _COMPUTED)
    return any(getattr(new, name) != getattr(old, name) for name in choices)


class _Step(QUndoCommand):
    """Holds the other state of the entries that it touches. Undo and redo both swap the two."""

    def __init__(
        self,
        document: Document,
        text: str,
        entries: Mapping[int, Entry | None],
        order: list[int],
        selected: list[int],
        current: int | None = None,
    ) -> None:
        super().__init__(text.replace("&", "&&"))
        self._document = document
        self._entries = dict(entries)
        self._order = order
        self._selection = (selected, current)
        self._selection_before = (document.selected, document.current)
        self.gesture: tuple[str, int] | None = None

    def id(self) -> int:
        return 1

    def mergeWith(self, other: Any) -> bool:
        if self.gesture is None or self.gesture != other.gesture:
            return False
        self._entries = other._entries | self._entries
        return True

    def redo(self) -> None:
        self._swap(*self._selection)

    def undo(self) -> None:
        self._document.end_gesture()
        self._swap(*self._selection_before)

    @guarded
    def _swap(self, selected: list[int], current: int | None) -> None:
        document = self._document
        present = document.entries
        arriving = {
            key: _with_best_result(entry, present.get(key))
            for key, entry in self._entries.items()
            if entry is not None
        }
        admitted = (key for key in present if key not in self._entries)
        order = dict.fromkeys([*self._order, *admitted])
        document.entries = {key: arriving.get(key) or present[key] for key in order}
        document.entries |= followed(document.entries)
        self._entries = {key: present.get(key) for key in self._entries}
        self._order = list(present)
        document.revision += 1
        document.selected = selected = list(selected or list(order)[:1])
        document.current = current if current is not None else next(iter(selected), None)
        document.changed.emit()


def _with_best_result(arriving: Entry, leaving: Entry | None) -> Entry:
    """What was computed since a step was made stays, if it suits the state that comes back."""
    if leaving is not None and leaving.measurement.checksum != arriving.measurement.checksum:
        arriving = arriving.with_measurement(leaving.measurement)  # its watched file has grown
    if leaving is None or leaving.result is None or not same_data(arriving, leaving):
        return arriving
    if arriving.result is not None and leaving.result.settings != arriving.settings:
        return arriving
    return arriving.changed(**{name: getattr(leaving, name) for name in _COMPUTED})
