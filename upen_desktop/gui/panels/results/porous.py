"""Fluid volumes, porosity, permeability and pore size, and the constants behind them."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from upen_desktop.analysis.porous import CONSTANTS, PORE_SHAPES, PRESETS, PorousMedia
from upen_desktop.errors import SettingsError
from upen_desktop.gui.panels.markup import markup_label, quantities_html
from upen_desktop.gui.plots.canvas.scale import shown_unit
from upen_desktop.gui.state import edits
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.widgets import (
    Choice,
    NumberField,
    Section,
    column,
    form,
    holder,
    label,
    row,
    set_message,
    tooltip,
)
from upen_desktop.work.entry import Entry

_OFF, _OWN = "Off", "Own cutoffs"
_OF_THE_SAMPLE = (
    "clay_cutoff",
    "bound_cutoff",
    "bulk_volume",
    "reference_signal",
    "reference_volume",
)


class PorousPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.preset = Choice(
            {title: title for title in (_OFF, *PRESETS, _OWN)},
            "The cutoffs usual for a kind of rock. They can be typed, or dragged on the plot.",
        )
        self.preset.chosen.connect(
            lambda title: self._change(None if title == _OFF else PRESETS.get(title, {}))
        )
        self.shape = Choice({shape: shape.capitalize() for shape in PORE_SHAPES})
        self.shape.chosen.connect(lambda shape: self._change({"pore_shape": shape}))
        self.fields: dict[str, NumberField] = {}
        sample, models = form(), form()
        for name, constant in CONSTANTS.items():
            unit, factor = shown_unit(constant.unit)
            field = self.fields[name] = NumberField(constant.label, factor)
            field.entered.connect(partial(self._on_entered, name))
            title, unit_label = label(constant.label), label(unit, "muted")
            unit_label.setMinimumWidth(32)
            for widget in (title, field):
                widget.setToolTip(tooltip(constant.help))
            (sample if name in _OF_THE_SAMPLE else models).addRow(title, row(field, unit_label))
        models.addRow(label("Pore shape"), self.shape)
        self.problem, self.numbers = label(role="poor", wrap=True), markup_label()
        self.hint = label(role="muted", wrap=True)
        self.constants = Section("Constants", holder(models))
        self._body = holder(column(sample, self.problem, self.numbers, self.hint, self.constants))
        self.setLayout(column(self.preset, self._body))

    def present(self, entry: Entry) -> None:
        porous = entry.porous
        self._body.setVisible(porous is not None)
        self.problem.hide()
        if porous is None:
            self.preset.show_value(_OFF)
            return
        matching = (
            title
            for title, values in PRESETS.items()
            if all(getattr(porous, name) == value for name, value in values.items())
        )
        self.preset.show_value(next(matching, _OWN))
        self.shape.show_value(porous.pore_shape)
        for name, field in self.fields.items():
            field.show_value(getattr(porous, name), "none")
        numbers = [each for each in entry.quantities if each.section == "porous"]
        set_message(self.numbers, quantities_html(numbers, theme.colours().muted))
        calibrated = entry.measurement.calibration or (
            porous.reference_signal and porous.reference_volume
        )
        missing = ["the bulk volume"] * (not porous.bulk_volume)
        missing += ["a reference sample's signal and volume"] * (not calibrated)
        hint = f"For porosity and permeability, give {' and '.join(missing)}."
        set_message(self.hint, hint if missing else "")

    def _on_entered(self, name: str) -> None:
        value = self.fields[name].value
        default = None if name == "bulk_time" else getattr(PorousMedia(), name)
        self._change({name: default if value is None else value})

    def _change(self, changes: Mapping[str, Any] | None) -> None:
        problem = ""
        try:
            edits.change_porous(self._document, changes)
        except SettingsError as error:
            problem = str(error)
        if (entry := self._document.entry) is not None:
            self.present(entry)
        set_message(self.problem, problem)
