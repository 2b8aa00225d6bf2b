"""The settings of the selected measurements, laid out from their declarations."""

from collections.abc import Callable
from functools import partial
from typing import Any, get_args

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTextBrowser, QWidget

from upen_desktop.errors import UPenError
from upen_desktop.gui.panels.editors import SliderEditor, editor_for
from upen_desktop.gui.panels.markup import markup_label, pairs_html
from upen_desktop.gui.state import edits
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.widgets import (
    Choice,
    ElidedLabel,
    NumberField,
    Section,
    button,
    column,
    form,
    holder,
    label,
    row,
    scaled,
    set_message,
)
from upen_desktop.nmr.kinds import NMR_KINDS, kind_title
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.settings import DECLARATIONS, Group, Settings
from upen_desktop.nmr.units import units_for
from upen_desktop.readers.options import UNIT_TITLES
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.words import acquisition_texts

_DEFAULTS = Settings()
_LABEL_WIDTH = 100
_MOST_PARAMETERS = 400


class SettingsPanel(QWidget):
    fid_window_wanted = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: tuple | None = None
        self._key: int | None = None
        self._parameters_text = ""
        self._forms = {group: form() for group in get_args(Group)}
        self._add_reading_controls()
        self.editors = {n: editor_for(n)(n, partial(self._change, n)) for n in DECLARATIONS}
        for editor in self.editors.values():
            if isinstance(editor, SliderEditor):
                editor.slider.sliderReleased.connect(document.end_gesture)
            if editor.takes_whole_row:
                self._forms[editor.declared.group].addRow(editor)
            else:
                self._add_row(editor.declared.group, editor.declared.label, editor)
        self.fid_button = button("Set on the FID or spectrum…", self.fid_window_wanted.emit)
        self._forms["Data"].addRow(self.fid_button)
        self.sections = {
            group: Section(group, holder(layout))
            for group, layout in self._forms.items()
            if group != "Method"
        }
        self._parameters = QTextBrowser(openLinks=False)
        self._parameters.setFixedHeight(scaled(200))
        self.facts = markup_label()
        self.raw = Section("As the instrument wrote them", holder(column(self._parameters)))
        self.sections["Acquisition"] = Section("Acquisition", holder(column(self.facts, self.raw)))
        for section in self.sections.values():
            section.toggled.connect(self.refresh)
        self.scope = ElidedLabel(role="check")
        reset = partial(edits.reset_settings, document)
        self.reset = button("Reset", reset, "Back to automatic.", "small")
        self.problem = label(role="poor", wrap=True, visible=False)
        top = row(label("Settings", "heading"), self.scope, None, self.reset, spacing=10)
        self.heading = holder(column(top, self.problem, margins=(12, 6, 10, 0)))
        self._forms["Method"].setContentsMargins(4, 4, 0, 4)
        parts = self._forms["Method"], *self.sections.values(), None
        self.setLayout(column(*parts, spacing=0, margins=(10, 2, 10, 6)))

    def _add_row(self, group: str, title: str, widget: QWidget) -> None:
        name = label(title, minimumWidth=scaled(_LABEL_WIDTH), toolTip=widget.toolTip())
        self._forms[group].addRow(name, widget)

    def _add_reading_controls(self) -> None:
        self.kind = Choice(tip="The kind of experiment, which sets the kernel of the inversion.")
        self.kind.chosen.connect(lambda kind: self._attempt(edits.change_kind, kind))
        self._add_row("Data", "Kind", self.kind)
        tip = "The unit of the numbers in the file. Changing it reads the same numbers anew."
        self.units = [Choice(tip=tip), Choice(tip=tip)]
        for axis, choice in enumerate(self.units):
            choice.chosen.connect(partial(self._attempt, edits.change_unit, axis))
            self._add_row("Data", "Second unit" if axis else "Unit in file", choice)

    def _change(self, name: str, value: Any, gesture: bool = False) -> None:
        changes = {name: getattr(_DEFAULTS, name) if value is None else value}
        self._attempt(edits.change_settings, changes, gesture)

    def _attempt(self, edit: Callable[..., None], *arguments: Any) -> None:
        try:
            edit(self._document, *arguments)
        except UPenError as error:
            self._shown = None
            self.refresh()
            set_message(self.problem, str(error))

    def refresh(self) -> None:
        document, entry = self._document, self._document.entry
        self.setEnabled(entry is not None)
        count = len(document.selected)
        self.scope.setText(f"for {count} measurements" if count > 1 else "")
        self.reset.setVisible(any(each.settings != _DEFAULTS for each in document.selection))
        if entry is None:
            return
        if document.current != self._key:
            self._key = document.current
            for field in self.findChildren(NumberField):
                field.revert()
        opened = [section.is_open for section in self.sections.values()]
        shown = (entry.measurement, entry.settings, entry.result, opened, theme.colours())
        if shown != self._shown:
            if self._shown is None or shown[:2] != self._shown[:2]:
                self.problem.hide()
            self._shown = shown
            self._show_reading(entry.measurement)
            self._show_settings(entry)

    def _show_settings(self, entry: Entry) -> None:
        measurement, changed = entry.measurement, entry.settings.differences()
        departures: dict[str, list[str]] = {group: [] for group in self._forms}
        for name, editor in self.editors.items():
            declared, value = editor.declared, getattr(entry.settings, name)
            layout = self._forms[declared.group]
            # A recipe may have set what does not suit these data: that must be seen to be undone.
            visible = edits.applies(name, measurement, entry.settings) or (
                name in changed and declared.group in ("Data", "Grid", "Corrections")
            )
            if layout.isRowVisible(editor) != visible:
                layout.setRowVisible(editor, visible)
            if visible and (declared.group == "Method" or self.sections[declared.group].is_open):
                editor.present(value, entry)
            if visible and name in changed and name != "grid":
                speaks_for_itself = name in ("profile", "solver", "constraint", "shape")
                title = declared.choices[value] if speaks_for_itself else declared.label
                departures[declared.group].append(title)
        has_window = edits.applies("fid_window", measurement, entry.settings)
        self._forms["Data"].setRowVisible(self.fid_button, has_window)
        self.sections["Corrections"].setVisible(not measurement.kernels[0].is_test)
        self.sections["Grid"].setVisible(measurement.kernels[0].is_nmr)
        self.sections["Corrections"].summary.setText(_corrections_summary(entry))
        unset = "the file's" if measurement.grid else "automatic"
        departures["Grid"].insert(0, "set by hand" if entry.settings.grid else unset)
        departures["Data"].insert(0, kind_title(measurement.kind))
        for group in ("Data", "Grid", "Advanced"):
            self.sections[group].summary.setText(", ".join(departures[group]))

    def _show_reading(self, measurement: Measurement) -> None:
        is_nmr, dimensions = measurement.kind in NMR_KINDS, len(measurement.axes)
        kinds = [kind for kind, kernels in NMR_KINDS.items() if len(kernels) == dimensions]
        offered = [] if measurement.kernels[0].is_test else kinds
        self.kind.offer({kind: kind_title(kind) for kind in (*offered, measurement.kind)})
        self.kind.show_value(measurement.kind)
        for axis, choice in enumerate(self.units):
            self._forms["Data"].setRowVisible(choice, is_nmr and axis < dimensions)
            if is_nmr and axis < dimensions:
                units = units_for(measurement.kernels[axis].axis_unit)
                choice.offer({unit: UNIT_TITLES[unit] for unit in units})
                choice.show_value(measurement.unit_of(axis))
        points = " × ".join(f"{axis.size:,}" for axis in measurement.axes)
        self.sections["Acquisition"].summary.setText(f"{points} points")
        if self.sections["Acquisition"].is_open:
            muted = theme.colours().muted
            self.facts.setText(pairs_html(acquisition_texts(measurement), muted))
            self.raw.setVisible(bool(measurement.parameters))
            text = pairs_html(list(measurement.parameters.items())[:_MOST_PARAMETERS], muted)
            if text != self._parameters_text:  # or it would scroll back at every result
                self._parameters_text = text
                self._parameters.setHtml(text)


def _corrections_summary(entry: Entry) -> str:
    faults = entry.result.faults if entry.result and entry.is_current else ()
    made, left = (
        len({f.setting for f in faults if f.corrected is state} - {""}) for state in (True, False)
    )
    if not (made or entry.settings.corrects("corrections")):
        return "off"
    return ", ".join([f"{made} made"] * bool(made) + [f"{left} off"] * bool(left)) or "automatic"
