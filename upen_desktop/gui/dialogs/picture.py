"""The preview of a plot as it will be printed. What is chosen here holds for reports too."""

from functools import partial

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
        self.sizes = {name: NumberField(name.capitalize()) for name in _SIZES}
        for name, field in self.sizes.items():
            field.entered.connect(lambda name=name: self._set_size(name, self.sizes[name].value))
            controls.addRow(f"{name.capitalize()} ({_SIZES[name]})", field)
        self.ranges = []
        for axis, scale in enumerate((figure.plot.x, figure.plot.y)):
            ends = [NumberField(end, shown_unit(scale.si_unit)[1]) for end in ("From", "To")]
            self.ranges.append(ends)
            for field in ends:
                field.setMinimumWidth(64)
                field.entered.connect(partial(self._set_range, axis))
            controls.addRow(label(scale.label or "Range"), row(ends[0], label("to"), ends[1]))
        self.colours = Choice({name: name for name in ON_PAPER})
        self.colours.show_value(look.colours)
        self.colours.chosen.connect(partial(self._remember, "colours"))
        if "colours" in figure.parts:
            controls.addRow("Colours", self.colours)
        self.switches = {
            part: switch(part.capitalize(), part not in look.hidden, partial(self._show_part, part))
            for part in figure.parts
            if part != "colours"
        }
        self.preview, self.problem = label(), label(role="poor", wrap=True)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        area = QScrollArea(widgetResizable=True)
        area.setWidget(self.preview)
        self.save = button("Save…", self.accept, "As PDF or SVG with real text, or as PNG or TIFF.")
        self.save.setFocus()
        side = column(
            controls,
            *self.switches.values(),
            self.problem,
            None,
            row(None, self.save, button("Close", self.reject)),
        )
        layout = row(area, side, spacing=12, margins=(12, 12, 12, 12))
        layout.setStretch(0, 1)
        self.setLayout(layout)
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
        plot, typed = self._figure.plot, [field.value for field in self.ranges[axis]]
        scale, shown = (plot.x, plot.y)[axis], plot.view.viewRange()[axis]
        low, high = (
            old if new is None else float(scale.position(new))
            for old, new in zip(shown, typed, strict=True)
        )
        for field in self.ranges[axis]:
            restyle(field, "invalid", not low < high)
        plot.zoom[axis] = (low, high) if low < high and typed != [None, None] else None
        plot.zoomed.emit()
        self._figure.redraw()
        self._draw()

    def _draw(self) -> None:
        look, plot, problem = preferences.paper_look(), self._figure.plot, ""
        for name, field in self.sizes.items():
            usual = str(pictures.DOTS_PER_INCH) if name == "resolution" else "automatic"
            field.show_value(getattr(look, name), usual)
        for fields, scale, span in zip(
            self.ranges, (plot.x, plot.y), plot.view.viewRange(), strict=True
        ):
            for field, end in zip(fields, span, strict=True):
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
