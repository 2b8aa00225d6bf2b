"""Fluid volumes, porosity, permeability and pore size, and the constants behind them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from upen_desktop.analysis.porous import CONSTANTS, PORE_SHAPES, PRESETS, PorousMedia
from upen_desktop.errors import UPenError
from upen_desktop.gui.panels.markup import breakable, markup_label, quantities_html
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
    switch,
    tooltip,
)
from upen_desktop.nmr.units import shown_unit
from upen_desktop.quality.quantities import headline
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.names import Names

_OFF, _OWN, _MEASURED = "Off", "Own cutoffs", "Cutoff from the pair"
_UNLISTED = -1  # stands for the key of a desaturated measurement that has left the list
_VOLUMES = ("plug_length", "plug_diameter", "bulk_volume", "reference_signal", "reference_volume")
_OF_THE_SAMPLE = (*_VOLUMES, "clay_cutoff", "bound_cutoff")
_ESTIMATES = {"with_permeability": "Permeability", "with_pore_size": "Pore size"}


class PorousPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        tip = "The same core after draining. Its total gives BVI and the cutoff."
        self.partner = Choice(tip=tip, accessibleName="Desaturated", chosen=self._on_partner)
        tip = "The cutoffs usual for a kind of rock. They can be typed, or dragged on the plot."
        self.preset = Choice(tip=tip, chosen=self._on_preset)
        shapes = {shape: shape.capitalize() for shape in PORE_SHAPES}
        self.shape = Choice(shapes, chosen=partial(self._change, "pore_shape"))
        self.fields: dict[str, NumberField] = {}
        self._sample, models = form({"Desaturated": self.partner}), form()
        self._titles: dict[str, QWidget] = {}
        for name in dict.fromkeys((*_OF_THE_SAMPLE, *CONSTANTS)):
            title, tip = CONSTANTS[name].label, CONSTANTS[name].help
            (unit, factor), change = shown_unit(CONSTANTS[name].unit), partial(self._change, name)
            self.fields[name] = NumberField(title, factor, tip=tip, value_entered=change)
            self._titles[name] = label(title, toolTip=tooltip(tip))
            field = row(self.fields[name], label(unit, "muted", minimumWidth=32))
            (self._sample if name in _OF_THE_SAMPLE else models).addRow(self._titles[name], field)
        models.addRow(label("Pore shape"), self.shape)
        self.problem, self.numbers = label(role="poor", wrap=True), markup_label()
        tip = "Tick it to accept the constants below. They hold only for the rock that set them."
        self.estimates = {
            name: switch(title, False, partial(self._change, name), tip)
            for name, title in _ESTIMATES.items()
        }
        self.hint = label(role="muted", wrap=True)
        self.constants = Section("Constants", holder(models))
        self.doubts = label(role="check", wrap=True)
        self.others = markup_label()
        self.more = Section("More numbers", holder(column(self.others)))
        folded = column(self.more, self.constants, spacing=0)
        texts = self.numbers, self.doubts, self.hint, self.problem
        self._body = holder(column(*texts, self._sample, row(*self.estimates.values()), folded))
        self.setLayout(column(self.preset, self._body))

    def partners(self, entry: Entry) -> dict[int, str]:
        """The measurements that could be this one's desaturated state."""
        entries = self._document.entries.items()
        return {k: e.name for k, e in entries if e is not entry and entry.can_pair_with(e)}

    def present(self, entry: Entry) -> None:
        porous, held = entry.porous, entry.desaturated
        self.preset.offer({t: t for t in ((_OFF, _MEASURED) if held else (_OFF, *PRESETS, _OWN))})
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
        self.preset.show_value(_MEASURED if held else next(matching, _OWN))
        self._show_partners(entry)
        self._sample.setRowVisible(self._titles["bound_cutoff"], held is None)
        self.shape.show_value(porous.pore_shape)
        for name, field in self.fields.items():
            derived = porous.volume if name == "bulk_volume" else None
            hint = field.written(derived, 4) if derived else "none"
            field.show_value(getattr(porous, name), hint)
        first, muted = headline(entry.quantities), theme.colours().muted
        rest = [each for each in entry.quantities if each.section == "porous" and each not in first]
        set_message(self.numbers, quantities_html(first, muted, strong=True))
        for name, box in self.estimates.items():
            box.setChecked(getattr(porous, name))
        set_message(self.others, quantities_html(rest, muted))
        # The list of findings is out of sight while these fields are typed in.
        doubts = (each.message for each in entry.core_findings() if each.severity != "note")
        set_message(self.doubts, breakable(next(doubts, "")))
        has_reference = porous.reference_signal and porous.reference_volume
        calibrated = entry.measurement.calibration or has_reference
        missing = ["the plug's size or bulk volume"] * (not porous.volume)
        missing += ["a reference sample's signal and volume"] * (not calibrated)
        customary = ", ".join(CONSTANTS[name].label for name in porous.customary)
        if missing:
            hint = f"For porosity and permeability, give {', and '.join(missing)}."
        else:
            hint = customary and f"Customary, not calibrated: {customary}."
        set_message(self.hint, hint)

    def _show_partners(self, entry: Entry) -> None:
        current, names = self._document.current, self.partners(entry)
        key = None if current is None else self._document.partner(current)
        if entry.desaturated is not None and key not in names:
            key, names[_UNLISTED] = _UNLISTED, entry.desaturated.name
        short = Names([entry.name, *names.values()]).short
        shown = {k: short(name, lambda text: len(text) <= 22) for k, name in names.items()}
        self.partner.offer({None: "none", **shown})
        self.partner.show_value(key)

    def _on_partner(self, partner: int | None) -> None:
        if partner != _UNLISTED:
            self._attempt(edits.change_pair, self._document.current, partner)

    def _on_preset(self, title: str) -> None:
        self._attempt(edits.change_porous, None if title == _OFF else PRESETS.get(title, {}))

    def _change(self, name: str, value: Any) -> None:
        default = None if name == "bulk_time" else getattr(PorousMedia(), name)
        self._attempt(edits.change_porous, {name: default if value is None else value})

    def _attempt(self, edit: Callable[..., None], *arguments: Any) -> None:
        problem = ""
        try:
            edit(self._document, *arguments)
        except UPenError as error:
            problem = str(error)
        if (entry := self._document.entry) is not None:
            self.present(entry)
        set_message(self.problem, problem)
