"""Choosing, on a plot, the part of each FID or spectrum that gives a row's amplitude."""

from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QWidget

from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.canvas.plot import Span
from upen_desktop.gui.plots.canvas.scale import Scale
from upen_desktop.gui.plots.data import draw_samples
from upen_desktop.gui.state import edits
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.toolkit.widgets import Choice, button, column, label, row
from upen_desktop.nmr.fids import Fids, early_window
from upen_desktop.nmr.selection import chosen_fids

_WINDOW, _REGION = "fid_window", "spectral_region"
_MODES = {_WINDOW: "A window of the FID", _REGION: "A region of the spectrum"}


class _Trace(NamedTuple):
    scale: Scale
    x: Array
    height: Array
    span: Span


def _trace(fids: Fids, setting: str, span: Span | None) -> _Trace:
    """The strongest row. A span that is not given is put around the top of the signal."""
    strongest = fids.rows[np.abs(fids.rows).sum(axis=1).argmax()]
    if setting == _WINDOW:
        times = np.arange(strongest.size) * fids.dwell
        span = span or early_window(fids.rows, fids.dwell)
        return _Trace(Scale("Time", "s"), times, np.abs(strongest), span)
    hertz = np.fft.fftshift(np.fft.fftfreq(strongest.size, fids.dwell))
    height = np.abs(np.fft.fftshift(np.fft.fft(strongest))) / strongest.size
    high, step = hertz[height >= 0.2 * height.max()], hertz[1] - hertz[0]
    span = span or (high[0] - step, high[-1] + step)
    return _Trace(Scale("Frequency", "Hz"), hertz, height, span)


class _TraceFigure(Figure[_Trace]):
    moved = Signal(float, float)

    def __init__(self) -> None:
        super().__init__("The strongest row")
        self.plot = self.add_plot()

    def zoom_around(self, trace: _Trace) -> None:
        """Close enough to tell the edges of the span apart."""
        low, high = trace.span
        reach = 8 * (high - low)
        start, end = max(low - reach, trace.x[0]), min(high + reach, trace.x[-1])
        left, right = trace.scale.position([start - 0.02 * (end - start), end])
        self.plot.zoom[0] = (left, right) if left < right else None

    def draw(self, trace: _Trace) -> None:
        plot, first, step = self.plot, trace.x[0], trace.x[1] - trace.x[0]
        margin = 0.02 * (trace.x[-1] - first)

        def move(span: Span) -> None:
            """An edge stops at the first point, and so does the whole."""
            start, is_whole = max(span[0], first), span[1] not in trace.span
            self.moved.emit(start, max(span[1] + (start - span[0]) * is_whole, start + step))

        with plot.frame(trace.scale, Scale("Magnitude"), (first - margin, trace.x[-1] + margin)):
            plot.shade(trace.span, self.colours.fit, 0.18)
            draw_samples(plot, trace.x, trace.height, self.colours.accent)
            plot.grip_span(trace.span, move)
            for end in trace.span:
                plot.line([end, end], [0, trace.height.max()], self.colours.fit, 1.4, guide=True)


class FidWindowDialog(QDialog):
    """Stays open beside the main window, whose result follows each drag."""

    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("FID window or spectral region")
        self._document = document
        self._shown: tuple = ()
        self.figure = _TraceFigure()
        self.mode = Choice(_MODES, minimumContentsLength=20, chosen=self._on_mode)
        self.figure.moved.connect(lambda *span: self._change(self.mode.value, span, gesture=True))
        self.figure.plot.view.released.connect(document.end_gesture)
        automatic = button("Automatic", partial(self._change, _WINDOW, None))
        close = button("Close", self.close)
        controls = row(label("Amplitude from"), self.mode, None, automatic, close)
        hint = "Drag the shaded range or its edges. The wheel zooms; a double click shows all."
        self.setLayout(column((self.figure, 1), label(hint, "muted"), controls, margins=(10,) * 4))
        self.resize(640, 380)

    def refresh(self) -> None:
        if not self.isVisible():
            return
        entry = self._document.entry
        if entry is None or (fids := chosen_fids(entry.measurement, entry.settings)) is None:
            self.close()
            return
        window, region = fids.window, fids.region
        setting = _REGION if region else _WINDOW
        self._fids, source = fids, (entry.measurement.fids, entry.settings.fid_convention)
        if (shown := (source, setting, region or window)) != self._shown:
            trace = _trace(fids, setting, region or window)
            if shown[:2] != self._shown[:2]:
                self.figure.zoom_around(trace)
            self._shown = shown
            self.mode.show_value(setting)
            unused = "" if window or region else ". Until you drag the window, all lines are summed"
            self.figure.title.setText(f"{entry.name}: the strongest row{unused}")
            self.figure.present(trace)

    def _on_mode(self, setting: str) -> None:
        if setting != self._shown[1]:
            self._change(setting, _trace(self._fids, setting, None).span)

    def _change(self, setting: str, span: tuple | None, gesture: bool = False) -> None:
        edits.change_settings(self._document, {setting: span}, gesture)
