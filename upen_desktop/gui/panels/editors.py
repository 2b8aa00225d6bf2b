"""One editor for each form of setting. An editor shows a value and tells of the user's edits."""

import math
from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QGridLayout, QLayout, QWidget

from upen_desktop.errors import UPenError
from upen_desktop.gui.plots.canvas.scale import grid_scales
from upen_desktop.gui.toolkit.widgets import (
    Choice,
    ElidedLabel,
    NumberField,
    Slider,
    button,
    column,
    label,
    row,
    set_message,
    switch,
    tooltip,
    typed_or,
)
from upen_desktop.nmr.grids import grid_axes
from upen_desktop.nmr.selection import chosen_fids
from upen_desktop.nmr.settings import DECLARATIONS, Settings
from upen_desktop.nmr.units import shown_unit
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.words import exclusion_texts

_STEPS_PER_DECADE = 20
_ENDS = ("from", "to")
_SWITCH_STATES = {None: "Automatic", True: "Always", False: "Never"}


def automatic_value(name: str, entry: Entry) -> Any:
    """What automatic stands for in the entry's result, where that is known."""
    measurement, result = entry.measurement, entry.result
    values: dict[str, Any] = {
        "fit_from": measurement.axes[-1][0],
        "fit_to": measurement.axes[-1][-1],
    }
    if fids := chosen_fids(measurement, entry.settings):
        values |= {"fid_window": fids.window, "spectral_region": fids.region}
    if result is not None and getattr(result.settings, name) is None:
        values |= {"phase": result.phase, "efficiency": result.efficiency, "noise": result.noise}
        values |= result.chosen
    return values.get(name)


class Editor(QWidget):
    takes_whole_row = False

    def __init__(self, name: str, change: Callable[..., object]) -> None:
        super().__init__()
        self.name, self.declared, self.change = name, DECLARATIONS[name], change
        self.setToolTip(tooltip(self.declared.help))
        self.setLayout(self.build())

    def build(self) -> QLayout:
        raise NotImplementedError

    def present(self, value: Any, entry: Entry) -> None:
        raise NotImplementedError

    def unit(self, entry: Entry) -> tuple[str, float]:
        unit = self.declared.unit
        return shown_unit(entry.measurement.kernels[-1].axis_unit if unit == "axis" else unit)


class SwitchEditor(Editor):
    takes_whole_row = True

    def build(self) -> QLayout:
        self.box = switch(self.declared.label, False, self.change)
        return row(self.box)

    def present(self, value: bool, entry: Entry) -> None:
        self.box.setChecked(value)


class ChoiceEditor(Editor):
    """Also of a switch that is on, off, or as the data demand."""

    def build(self) -> QLayout:
        choices = self.declared.choices or _SWITCH_STATES
        self.choice = Choice(choices, accessibleName=self.declared.label, chosen=self.change)
        return row(self.choice)

    def present(self, value: str | bool | None, entry: Entry) -> None:
        self.choice.show_value(value)


class NumberEditor(Editor):
    def build(self) -> QLayout:
        self.field = NumberField(self.declared.label, value_entered=self.change)
        self._unit = label(role="muted")
        return row(self.field, self._unit, spacing=4)

    def present(self, value: float | None, entry: Entry) -> None:
        unit, self.field.factor = self.unit(entry)
        set_message(self._unit, unit)
        automatic = automatic_value(self.name, entry)
        number = "" if automatic is None else f": {self.field.written(automatic, 4)}"
        self.field.show_value(value, f"automatic{number}")


class SliderEditor(Editor):
    """A factor on a logarithmic slider, which the result follows."""

    def build(self) -> QLayout:
        name, ends = self.declared.label, map(_step, (self.declared.low, self.declared.high))
        self.slider = Slider(*ends, accessibleName=name, pageStep=_STEPS_PER_DECADE // 4)
        self.slider.valueChanged.connect(self._on_slid)
        self.field = NumberField(name, value_entered=self.change)
        self.field.keep_narrow()
        return row(self.slider, self.field)

    def _on_slid(self, step: int) -> None:
        self.change(float(f"{10 ** (step / _STEPS_PER_DECADE):.2g}"), gesture=True)

    def present(self, value: float, entry: Entry) -> None:
        self.slider.show_value(_step(value))
        self.field.show_value(value)


def _step(value: float) -> int:
    return round(_STEPS_PER_DECADE * math.log10(value))


class SpanEditor(Editor):
    _automatic: Any = None
    _shown: tuple = ()

    def build(self) -> QLayout:
        name, self._unit = self.declared.label, label(role="muted")
        self.fields = [NumberField(f"{name} {end}", entered=self._on_entered) for end in _ENDS]
        return row(*self.fields, self._unit, spacing=4)

    def present(self, value: tuple[float, float] | None, entry: Entry) -> None:
        self._automatic = automatic_value(self.name, entry)
        # One end may be waiting for the other to be typed.
        if self._shown != (shown := (entry.measurement, value, self._automatic)):
            self._shown = shown
            unit, factor = self.unit(entry)
            self._unit.setText(unit)
            for end, field in enumerate(self.fields):
                field.factor = factor
                hint = field.written(self._automatic[end], 3) if self._automatic else _ENDS[end]
                field.show_value(value[end] if value else None, hint)

    def _on_entered(self) -> None:
        ends = typed_or(self.fields, self._automatic or (None, None))
        if ends is None or None not in ends:
            self.change(ends)


class GridEditor(Editor):
    takes_whole_row = True

    def build(self) -> QLayout:
        self.automatic = switch("Automatic", False, self._on_entered)
        self._axes: list[Any] = []
        table = QGridLayout()
        table.setSpacing(4)
        titles = ("From", "To", "Points")
        self.fields = [[NumberField(f"Grid {title}") for title in titles] for _ in range(2)]
        self._names = [label(), label()]
        for number, title in enumerate(titles, 1):
            table.addWidget(label(title, "muted"), 0, number)
            table.setColumnStretch(number, 2 if title == "Points" else 3)
        for line, (title_label, fields) in enumerate(zip(self._names, self.fields, strict=True), 1):
            table.addWidget(title_label, line, 0)
            for number, field in enumerate(fields, 1):
                table.addWidget(field, line, number)
                field.entered.connect(self._on_entered)
        return column(self.automatic, table, spacing=2)

    def present(self, value: tuple, entry: Entry) -> None:
        self.automatic.setChecked(not value)
        try:
            self._axes = list(grid_axes(entry.measurement, entry.settings.changed(grid=())))
            if entry.result and entry.is_current and not value:  # corrections can narrow it
                self._axes = [(axis[0], axis[-1], axis.size) for axis in entry.result.grid]
        except UPenError:  # the results panel says why
            self._axes = []
        scales = grid_scales(entry.measurement.kernels)
        for number, (name, fields) in enumerate(zip(self._names, self.fields, strict=True)):
            for widget in (name, *fields):
                widget.setVisible(number < len(self._axes))
            if number < len(self._axes):
                name.setText(scales[number].label)
                for part, field in enumerate(fields):
                    field.factor = shown_unit(scales[number].si_unit)[1] if part < 2 else 1
                    given = value[number][part] if number < len(value) else None
                    field.show_value(given, field.written(self._axes[number][part], 3))

    def _on_entered(self, is_automatic: bool = False) -> None:
        usual = ([float(f"{value:.4g}") for value in axis] for axis in self._axes)
        grid = [typed_or(self.fields[number], axis) or axis for number, axis in enumerate(usual)]
        self.change(() if is_automatic else grid)


class ExclusionsEditor(Editor):
    def build(self) -> QLayout:
        self._text = ElidedLabel(role="muted")
        self.clear = button("Clear", lambda: self.change(()), "Use all points again.", "small")
        return row(self._text, None, self.clear)

    def present(self, value: tuple, entry: Entry) -> None:
        parts = exclusion_texts(value, entry.measurement.kernels)
        self._text.setText(", ".join(parts) or "none")
        self._text.setToolTip(tooltip("\n".join(parts) or "Click a point in the plot of the data."))
        self.clear.setVisible(bool(value))


def editor_for(name: str) -> type[Editor]:
    return {
        "switch": ChoiceEditor if getattr(Settings, name) is None else SwitchEditor,
        "choice": ChoiceEditor,
        "number": SliderEditor if name == "smoothing" else NumberEditor,
        "count": NumberEditor,
        "span": SpanEditor,
        "grid": GridEditor,
        "exclusions": ExclusionsEditor,
    }[DECLARATIONS[name].form]
