"""How SI values are laid along an axis, and how its ticks read."""

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QFont, QFontMetricsF

from upen_desktop.arrays import Array
from upen_desktop.gui.toolkit.guard import guarded
from upen_desktop.nmr.kinds import Kernel, quantity_names
from upen_desktop.nmr.units import format_number, format_quantity, shown_unit

Spacing = Literal["linear", "sqrt", "log"]

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_POWERS = {"m²/s": "m² s⁻¹", "s/mm²": "s mm⁻²", "(1/s)": "(s⁻¹)"}
_LEAST_GAP, _ROOMY_DECADE = 6, 48  # pixels: between ticks, and for ticks at 2 to 9
_SMALLEST_TITLE = 0.7  # of the font's size


@dataclass(frozen=True)
class Scale:
    title: str = ""
    si_unit: str = ""
    spacing: Spacing = "linear"
    whole_numbers: bool = False

    @property
    def label(self) -> str:
        unit = shown_unit(self.si_unit)[0]
        return f"{self.title} ({unit})" if unit and self.title else self.title

    def untitled(self) -> Self:
        return replace(self, title="")

    def position(self, values: Any) -> Array:
        """Where SI values lie in the plot. NaN for those that a log axis cannot show."""
        shown = np.asarray(values, float) * shown_unit(self.si_unit)[1]
        if self.spacing == "log":
            return np.log10(np.where(shown > 0, shown, np.nan))
        return np.sqrt(np.maximum(shown, 0)) if self.spacing == "sqrt" else shown

    def value(self, position: Any) -> Any:
        """The inverse of `position`, of one number or an array."""
        if self.spacing == "log":
            position = 10.0 ** np.minimum(np.maximum(position, -300), 300)
        elif self.spacing == "sqrt":
            position = position**2
        return position / shown_unit(self.si_unit)[1]

    def common_power(self, span: tuple[float, float]) -> int:
        """The power of ten that the title takes over, to keep the ticks short."""
        if self.si_unit == "m²/s":
            return -9
        largest = max(abs(self.value(end)) for end in span)
        if self.spacing == "log" or self.si_unit or not self.title or not 0 < largest < math.inf:
            return 0
        return 0 if 1e-2 <= largest < 1e4 else 3 * math.floor(math.log10(largest) / 3)

    def read_out(self, value: float) -> str:
        text = f"{value:.0f}" if self.whole_numbers else format_quantity(value, self.si_unit)
        return f"{self.title} {text}".strip()


def typeset(text: str) -> str:
    """As HTML, with symbols in italics and units as a journal sets them."""
    for unit, power in _POWERS.items():
        text = text.replace(unit, power)
    marked = re.sub(r"\b([TR])([12])\b", r"<i>\1</i><sub>\2</sub>", html.escape(text))
    return re.sub(r"^([Db])(?= )", r"<i>\1</i>", marked)


def grid_scales(kernels: Sequence[Kernel]) -> tuple[Scale, ...]:
    """One scale per axis of the distribution."""
    return tuple(
        Scale(name, kernel.unit, "log" if kernel.logarithmic else "linear")
        for name, kernel in zip(quantity_names(kernels), kernels, strict=True)
    )


def data_scale(kernel: Kernel, logarithmic: bool = False) -> Scale:
    return Scale(kernel.axis_title, kernel.axis_unit, "log" if logarithmic else "linear")


class Axis(pg.AxisItem):
    """Ticks that read 0.1, 1, 10, 100 on a log scale and never crowd each other."""

    def __init__(self, orientation: str) -> None:
        super().__init__(orientation)
        self.laid_out = Scale()
        self.power = 0
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTextLevel=0, tickLength=4, tickAlpha=255, hideOverlappingLabels=False)

    @guarded
    def resizeEvent(self, event: object = None) -> None:
        """A title that is longer than its axis is set smaller."""
        if self.label is not None and self.label.isVisible():
            font = QFont(self.style["tickFont"] or QFont())
            is_level = self.orientation in ("top", "bottom")
            room = (self.width() if is_level else self.height()) + QFontMetricsF(font).height()
            need = QFontMetricsF(font).horizontalAdvance(self.label.toPlainText())
            if need > room:
                font.setPointSizeF(font.pointSizeF() * max(room / need, _SMALLEST_TITLE))
            if font != self.label.font():
                self.label.setFont(font)
        super().resizeEvent(event)

    def drawPicture(self, painter: Any, *specs: Any) -> None:
        """An SVG would otherwise keep the clip of the plot drawn before, and hide the axis."""
        painter.setClipRect(self.boundingRect().adjusted(-2, -2, 2, 2))
        super().drawPicture(painter, *specs)

    def generateDrawSpecs(self, painter: Any) -> Any:
        """Where labels would touch, only every second one is kept, or every third."""
        if (specs := super().generateDrawSpecs(painter)) is None:
            return None
        line, ticks, texts = specs
        stride = 1
        while any(
            one.adjusted(-3, 1, 3, -1).intersects(other)
            for (one, *_), (other, *_) in pairwise(texts[::stride])
        ):
            stride += 1
        return line, ticks, texts[::stride]

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        if not (math.isfinite(high - low) and high > low):
            return []
        room = max(pixels / (64 if self.orientation in ("top", "bottom") else 24), 2.0)
        if self.laid_out.spacing == "log":
            return _log_ticks(max(low, -300), min(high, 300), room, pixels)
        if self.laid_out.spacing == "sqrt":
            values = round_values(0, high**2, room / 2)
            return [(1, [math.sqrt(value) for value in values])]
        return [(1, round_values(low, high, room / 1.2, self.laid_out.whole_numbers))]

    def tickStrings(self, positions: list[float], *_: float) -> list[str]:
        bare = Scale(spacing=self.laid_out.spacing)
        values = [bare.value(each) / 10.0**self.power for each in positions]
        # Beside a title there is room for four digits, as in 1000 ms; below a plot for more.
        most = 1e6 if self.orientation == "bottom" else 2e4 if self.laid_out.si_unit else 1e4
        plain = all(value == 0 or 0.99e-3 <= abs(value) < most for value in values)
        return [(f"{v:.8g}" if plain else power_of_ten(v)).replace("-", "−") for v in values]


def power_of_ten(value: float) -> str:
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.4e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if float(mantissa) == 1 else f"{float(mantissa):g}×{power}"


def round_values(low: float, high: float, count: float, whole: bool = False) -> list[float]:
    """About `count` multiples of 1, 2 or 5 times a power of ten."""
    rough = (high - low) / max(count, 2.8)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.8)
    step = max(step, 1) if whole else step
    values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return values if len(values) > 1 or count > 5 else round_values(low, high, 6, whole)


def _log_ticks(
    low: float, high: float, room: float, pixels: float
) -> list[tuple[float, list[float]]]:
    if high - low < 0.7:
        values = round_values(10**low, 10**high, room / 1.5) if high > low else []
        return [(1, [math.log10(value) for value in values if value > 0])]
    decades = range(math.floor(low), math.ceil(high) + 1)

    def within(factors: Any) -> list[float]:
        ticks = (decade + math.log10(factor) for decade in decades for factor in factors)
        return [tick for tick in ticks if low <= tick <= high]

    stride = math.ceil((high - low) / room / 1.2)
    major = [tick for tick in within([1]) if tick % stride == 0]
    if len(major) < 2:  # one tick gives no scale
        major = within([1])[::stride]
    decade = pixels / (high - low)
    if high - low < 2 and stride == 1 and (decade >= _ROOMY_DECADE or len(major) < 2):
        major = within((1, 2, 5) if room >= 3 * (high - low) else (1, 3))
    minor = range(1, 10) if decade >= _ROOMY_DECADE else [1] if decade >= _LEAST_GAP else []
    return [(1, major), (1, within(minor))]


def format_share(share: float) -> str:
    return f"{100 * share:.1f} %" if math.isfinite(share) else format_number(share)
