"""The preview of a plot as it will be printed. What is chosen here holds for reports too."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QDialog, QScrollArea

from upen_desktop.errors import SettingsError
from upen_desktop.gui.plots.canvas import pictures
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.toolkit import preferences
from upen_desktop.gui.toolkit.theme import ON_PAPER
from upen_desktop.gui.toolkit.widgets import (
    Choice,
    NumberField,
    button,
    column,
    form,
    label,
    restyle,
    row,
    set_message,
    switch,
    typed_or,
)
from upen_desktop.nmr.units import shown_unit

_COLUMNS = {"One column": 85, "Two columns": 175}  # mm
_SIZES = {"width": "mm", "height": "mm", "font": "pt", "resolution": "dpi"}


class PictureDialog(QDialog):
    def __init__(self, figure: Figure) -> None:
        super().__init__(figure.window())
        self.setWindowTitle("Save the plot")
        self._figure, look, controls = figure, preferences.paper_look(), form()
        self.columns = [
            button(title, partial(self._set_size, "width", mm)) for title, mm in _COLUMNS.items()
        ]
        controls.addRow(row(*self.columns))
        self.sizes = {}
        for name, unit in _SIZES.items():
            title, change = name.capitalize(), partial(self._set_size, name)
            self.sizes[name] = NumberField(title, value_entered=change)
            controls.addRow(f"{title} ({unit})", self.sizes[name])
        self.ranges = []
        for axis, scale in enumerate((figure.plot.x, figure.plot.y)):
            factor, change = shown_unit(scale.si_unit)[1], partial(self._set_range, axis)
            ends = [NumberField(e, factor, minimumWidth=64, entered=change) for e in ("From", "To")]
            self.ranges.append(ends)
            controls.addRow(label(scale.label or "Range"), row(ends[0], label("to"), ends[1]))
        self.colours = Choice({n: n for n in ON_PAPER}, chosen=partial(self._remember, "colours"))
        self.colours.show_value(look.colours)
        if "colours" in figure.parts:
            controls.addRow("Colours", self.colours)
        self.switches = {
            part: switch(part.capitalize(), part not in look.hidden, partial(self._show_part, part))
            for part in figure.parts
            if part != "colours"
        }
        self.preview = label(alignment=Qt.AlignmentFlag.AlignCenter)
        self.problem = label(role="poor", wrap=True)
        area = QScrollArea(widgetResizable=True)
        area.setWidget(self.preview)
        self.save = button("Save…", self.accept, "As PDF or SVG with real text, or as PNG or TIFF.")
        self.save.setFocus()
        buttons = row(None, self.save, button("Close", self.reject))
        side = column(controls, *self.switches.values(), self.problem, None, buttons)
        self.setLayout(row((area, 1), side, spacing=12, margins=(12, 12, 12, 12)))
        self.resize(figure.window().size().boundedTo(figure.paper_size * 1.6))
        self._draw()

    def _set_size(self, name: str, value: float | None) -> None:
        self._remember(name, str(value or ""))  # it is brought within its limits when read

    def _show_part(self, part: str, is_on: bool) -> None:
        others = set(preferences.paper_look().hidden) - {part}
        self._remember("hidden", " ".join(others if is_on else others | {part}))

    def _remember(self, name: str, text: str) -> None:
        preferences.remember(f"picture/{name}", text)
        self._draw()

    def _set_range(self, axis: int) -> None:
        """It is the plot's zoom, as one range seldom suits the next sample."""
        plot, fields = self._figure.plot, self.ranges[axis]
        scale, shown = (plot.x, plot.y)[axis], np.array(plot.view.viewRange()[axis])
        typed = typed_or(fields, scale.value(shown))
        low, high = scale.position(typed) if typed else shown
        for field in fields:
            restyle(field, "invalid", not low < high)
        plot.zoom[axis] = (low, high) if typed and low < high else None
        plot.zoomed.emit()
        self._figure.redraw()
        self._draw()

    def _draw(self) -> None:
        look, plot, problem = preferences.paper_look(), self._figure.plot, ""
        for name, field in self.sizes.items():
            usual = str(pictures.DOTS_PER_INCH) if name == "resolution" else "automatic"
            field.show_value(getattr(look, name), usual)
        for axis, scale in enumerate((plot.x, plot.y)):
            for field, end in zip(self.ranges[axis], plot.view.viewRange()[axis], strict=True):
                field.setPlaceholderText(field.written(scale.value(end), 3))
        try:
            ratio = self.devicePixelRatioF()
            image = pictures.as_image(self._figure, ratio * pictures.screen_resolution())
            image.setDevicePixelRatio(ratio)
            self.preview.setPixmap(QPixmap.fromImage(image))
        except SettingsError as error:
            problem = str(error)
        set_message(self.problem, problem)
        self.save.setEnabled(not problem)
