"""One editor for each form of setting. An editor shows a value and tells of the user's edits."""

import math
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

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
    tooltip,
)
from upen_desktop.nmr.grids import grid_axes
from upen_desktop.nmr.selection import chosen_fids
from upen_desktop.nmr.settings import DECLARATIONS, Settings
from upen_desktop.nmr.units import shown_unit
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.words import exclusion_texts

_STEPS_PER_DECADE = 20
_SWITCH_STATES = {"Automatic": None, "Always": True, "Never": False}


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
    edited = Signal(object)
    takes_whole_row = False

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name, self.declared = name, DECLARATIONS[name]
        self.setToolTip(tooltip(self.declared.help))

    def present(self, value: Any, entry: Entry) -> None:
        raise NotImplementedError

    def unit(self, entry: Entry) -> tuple[str, float]:
        unit = self.declared.unit
        return shown_unit(entry.measurement.kernels[-1].axis_unit if unit == "axis" else unit)


class SwitchEditor(Editor):
    takes_whole_row = True

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.box = QCheckBox(self.declared.label)
        self.box.clicked.connect(lambda checked: self.edited.emit(checked))
        self.setLayout(row(self.box))

    def present(self, value: bool, entry: Entry) -> None:
        self.box.setChecked(value)


class AutomaticSwitchEditor(Editor):
    """On, off, or as the data demand."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.choice = Choice({title: title for title in _SWITCH_STATES})
        self.choice.setAccessibleName(self.declared.label)
        self.choice.chosen.connect(lambda title: self.edited.emit(_SWITCH_STATES[title]))
        self.setLayout(row(self.choice))

    def present(self, value: bool | None, entry: Entry) -> None:
        self.choice.show_value(next(t for t, state in _SWITCH_STATES.items() if state is value))


class ChoiceEditor(Editor):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.choice = Choice(self.declared.choices)
        self.choice.setAccessibleName(self.declared.label)
        self.choice.chosen.connect(self.edited)
        self.setLayout(row(self.choice))

    def present(self, value: str, entry: Entry) -> None:
        self.choice.show_value(value)


class NumberEditor(Editor):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.field, self._unit = NumberField(self.declared.label), label(role="muted")
        self.field.entered.connect(lambda: self.edited.emit(self.field.value))
        self.setLayout(row(self.field, self._unit, spacing=4))

    def present(self, value: float | None, entry: Entry) -> None:
        unit, self.field.factor = self.unit(entry)
        self._unit.setText(unit)
        self._unit.setVisible(bool(unit))
        automatic = automatic_value(self.name, entry)
        hint = (
            "automatic" if automatic is None else f"automatic: {self.field.written(automatic, 4)}"
        )
        self.field.show_value(value, hint)


class SliderEditor(Editor):
    """A factor on a logarithmic slider, which the result follows."""

    slid = Signal(float)
    released = Signal()

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.slider = Slider(_step(self.declared.low), _step(self.declared.high))
        self.slider.setPageStep(_STEPS_PER_DECADE // 4)
        self.slider.setAccessibleName(self.declared.label)
        self.field = NumberField(self.declared.label)
        self.field.keep_narrow()
        self.slider.valueChanged.connect(self._on_slid)
        self.slider.sliderReleased.connect(self.released)
        self.field.entered.connect(lambda: self.edited.emit(self.field.value))
        self.setLayout(row(self.slider, self.field))

    def _on_slid(self, step: int) -> None:
        self.slid.emit(float(f"{10 ** (step / _STEPS_PER_DECADE):.2g}"))

    def present(self, value: float, entry: Entry) -> None:
        self.slider.show_value(_step(value))
        self.field.show_value(value)


def _step(value: float) -> int:
    return round(_STEPS_PER_DECADE * math.log10(value))


class SpanEditor(Editor):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.fields = [NumberField(f"{self.declared.label} {end}") for end in ("from", "to")]
        self._unit = label(role="muted")
        self._automatic: Any = None
        self._shown: object = None
        for field in self.fields:
            field.entered.connect(self._on_entered)
        self.setLayout(row(*self.fields, self._unit, spacing=4))

    def present(self, value: tuple[float, float] | None, entry: Entry) -> None:
        self._automatic = automatic_value(self.name, entry)
        # One end may be waiting for the other to be typed.
        if self._shown != (shown := (entry.measurement, value, self._automatic)):
            self._shown = shown
            unit, factor = self.unit(entry)
            self._unit.setText(unit)
            for end, (field, word) in enumerate(zip(self.fields, ("from", "to"), strict=True)):
                field.factor = factor
                hint = field.written(self._automatic[end], 3) if self._automatic else word
                field.show_value(value[end] if value else None, hint)

    def _on_entered(self) -> None:
        typed = [field.value for field in self.fields]
        fallback = self._automatic or (None, None)
        ends = [fallback[n] if end is None else end for n, end in enumerate(typed)]
        if typed == [None, None]:
            self.edited.emit(None)
        elif None not in ends:
            self.edited.emit(tuple(ends))


class GridEditor(Editor):
    takes_whole_row = True

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.automatic = QCheckBox("Automatic")
        self.automatic.clicked.connect(lambda on: self.edited.emit(() if on else self._typed()))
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
                field.entered.connect(lambda: self.edited.emit(self._typed()))
        self.setLayout(column(self.automatic, table, spacing=2))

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

    def _typed(self) -> list[list[float]]:
        return [
            [
                float(f"{automatic:.4g}") if field.value is None else field.value
                for field, automatic in zip(fields, axis, strict=True)
            ]
            for fields, axis in zip(self.fields, self._axes, strict=False)
        ]


class ExclusionsEditor(Editor):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._text = ElidedLabel(role="muted")
        self.clear = button("Clear", lambda: self.edited.emit(()), "Use all points again.", "small")
        self.setLayout(row(self._text, None, self.clear))

    def present(self, value: tuple, entry: Entry) -> None:
        parts = exclusion_texts(value, entry.measurement.kernels)
        self._text.setText(", ".join(parts) or "none")
        self._text.setToolTip(tooltip("\n".join(parts) or "Click a point in the plot of the data."))
        self.clear.setVisible(bool(value))


def editor_for(name: str) -> Editor:
    if name == "smoothing":
        return SliderEditor(name)
    return {
        "switch": AutomaticSwitchEditor if getattr(Settings, name) is None else SwitchEditor,
        "choice": ChoiceEditor,
        "number": NumberEditor,
        "count": NumberEditor,
        "span": SpanEditor,
        "grid": GridEditor,
        "exclusions": ExclusionsEditor,
    }[DECLARATIONS[name].form](name)
