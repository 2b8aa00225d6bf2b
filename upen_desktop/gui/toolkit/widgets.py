"""Small widgets used throughout. Text given to them always stays text, never markup.

`properties` go to Qt's constructor, which takes any property, and a slot for any signal.
"""

import html
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import (
    QFont,
    QFontInfo,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)


def scaled(pixels: int) -> int:
    """A length that suits a 9 point font, grown for a larger one."""
    return round(pixels * max(QFontInfo(QFont()).pixelSize() / 12, 1))


def tooltip(text: str) -> str:
    """Plain text in the form in which Qt wraps it and reads no markup in it."""
    return f"<p>{html.escape(text).replace(chr(10), '<br>')}</p>" if text else ""


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet selects by."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(text: str = "", role: str = "", wrap: bool = False, **properties: Any) -> QLabel:
    result = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap, **properties)
    result.setProperty("role", role)
    if wrap:
        result.setMinimumWidth(40)  # a long path must not widen the panel
        result.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return result


def set_message(target: QLabel, text: str) -> None:
    """Show a label only while it has something to say."""
    target.setText(text)
    target.setVisible(bool(text))


def button(
    text: str, on_click: Callable[[], object], tip: str = "", role: str = "", **properties: Any
) -> Any:
    properties |= {"text": text.replace("&", "&&"), "toolTip": tooltip(tip)}
    is_small = role == "small"
    result = QToolButton(**properties) if is_small else QPushButton(autoDefault=False, **properties)
    result.setProperty("role", role)
    result.clicked.connect(lambda: on_click())
    return result


def switch(text: str, is_on: bool, on_click: Callable[[bool], object], tip: str = "") -> QCheckBox:
    result = QCheckBox(text)
    result.setChecked(is_on)
    result.setToolTip(tooltip(tip))
    result.clicked.connect(lambda: on_click(result.isChecked()))
    return result


def frame(role: str) -> QFrame:
    result = QFrame()
    result.setProperty("role", role)
    return result


def _filled(
    layout: QBoxLayout, parts: tuple[Any, ...], spacing: int, margins: tuple[int, ...]
) -> Any:
    layout.setSpacing(spacing)
    layout.setContentsMargins(*margins)
    for each in parts:
        part, share = each if isinstance(each, tuple) else (each, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QWidget):
            layout.addWidget(part, share)
        else:
            layout.addLayout(part, share)
    return layout


def row(*parts: Any, spacing: int = 6, margins: tuple[int, ...] = (0, 0, 0, 0)) -> QHBoxLayout:
    """Widgets and layouts side by side. None is a stretch, and (part, share) stretches a part."""
    return _filled(QHBoxLayout(), parts, spacing, margins)


def column(*parts: Any, spacing: int = 6, margins: tuple[int, ...] = (0, 0, 0, 0)) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margins)


def form(rows: Mapping[str, Any] | None = None) -> QFormLayout:
    """Widgets and layouts, each beside its title."""
    layout = QFormLayout(horizontalSpacing=8, verticalSpacing=4)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for title, part in (rows or {}).items():
        layout.addRow(label(title), part)
    return layout


def holder(layout: Any) -> QWidget:
    result = QWidget()
    result.setLayout(layout)
    return result


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


class ElidedLabel(QLabel):
    """One line that gives way with an ellipsis rather than widen the window."""

    def __init__(self, text: str = "", role: str = "", **properties: Any) -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText, **properties)
        self.setProperty("role", role)

    def minimumSizeHint(self) -> QSize:
        return QSize(10, super().minimumSizeHint().height())

    def paintEvent(self, _: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment() | Qt.TextFlag.TextSingleLine, text)


class Choice(QComboBox):
    """A drop-down list that the wheel scrolls past. `chosen` tells only of the user's choices."""

    chosen = Signal(object)

    def __init__(self, choices: Mapping[Any, str] | None = None, tip: str = "", **properties: Any):
        properties.setdefault("minimumContentsLength", 6)
        super().__init__(**properties)
        self._choices: dict[Any, str] = {}
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setToolTip(tooltip(tip))
        self.offer(choices or {})
        self.activated.connect(lambda: self.chosen.emit(self.value))

    @property
    def value(self) -> Any:
        return list(self._choices)[self.currentIndex()] if self._choices else None

    def offer(self, choices: Mapping[Any, str]) -> None:
        """Replace the choices, keeping the present one if it is among them."""
        if list(choices.items()) != list(self._choices.items()):
            before, self._choices = self.value, dict(choices)
            self.clear()
            self.addItems(list(choices.values()))
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
            self.show_value(before)

    def show_value(self, value: Any) -> None:
        if value in self._choices:
            self.setCurrentIndex(list(self._choices).index(value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Slider(QSlider):
    """A slider that the wheel scrolls past."""

    def __init__(self, low: int, high: int, **properties: Any) -> None:
        super().__init__(Qt.Orientation.Horizontal, **properties)
        self.setRange(low, high)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def show_value(self, value: int, high: int | None = None) -> None:
        with QSignalBlocker(self):
            if high is not None:
                self.setMaximum(high)
            if not self.isSliderDown():
                self.setValue(value)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class _UndoFilter(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        keys = QKeySequence.StandardKey
        is_typing = isinstance(watched, QLineEdit) and watched.isModified()
        return not is_typing and (event.matches(keys.Undo) or event.matches(keys.Redo))


def share_undo(*fields: QWidget) -> None:
    """Let Ctrl+Z in these fields undo the document's last step, once their text is entered."""
    for field in fields:
        field.installEventFilter(_UndoFilter(field))


def parse_number(text: str) -> float:
    """A number with a decimal point or comma. Raises ValueError."""
    value = float(text.replace(",", ".").replace("−", "-").replace(" ", ""))
    if not math.isfinite(value):
        raise ValueError(text)
    return value


class Field(QLineEdit):
    """Text that counts once it is entered. Left empty it is None; unreadable, it is marked."""

    entered = Signal()
    value_entered = Signal(object)

    def __init__(self, name: str, tip: str = "", **properties: Any) -> None:
        properties |= {"accessibleName": name, "toolTip": tooltip(tip)}
        super().__init__(**properties)
        self.value: Any = None
        self.editingFinished.connect(self._on_finished)
        share_undo(self)

    def parsed(self, text: str) -> Any:
        """Raises ValueError."""
        return text

    def written(self, value: Any) -> str:
        return value

    def show_value(self, value: Any, placeholder: str = "") -> None:
        self.setPlaceholderText(placeholder)
        if not (self.hasFocus() and self.isModified()):  # never under the user's fingers
            self.value = value
            self.revert()

    def revert(self) -> None:
        text = "" if self.value is None else self.written(self.value)
        if text != self.text() or self.isModified():
            self.setText(text)
            self.setCursorPosition(0)
        restyle(self, "invalid", False)

    def _on_finished(self) -> None:
        if not self.isModified():
            return
        try:
            self.value = self.parsed(text) if (text := self.text().strip()) else None
        except ValueError:
            restyle(self, "invalid", True)
            return
        self.setModified(False)
        restyle(self, "invalid", False)
        self.entered.emit()
        self.value_entered.emit(self.value)


class NumberField(Field):
    """A number, shown multiplied by `factor`. None means automatic."""

    def __init__(self, name: str, factor: float = 1.0, **properties: Any) -> None:
        super().__init__(name, **properties)
        self.factor = factor

    def sizeHint(self) -> QSize:
        return QSize(scaled(46), super().sizeHint().height())

    def keep_narrow(self) -> None:
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)

    def parsed(self, text: str) -> Any:
        return parse_number(text) / self.factor

    def written(self, value: Any, digits: int = 6) -> str:
        return f"{float(f'{value * self.factor:.{digits}g}'):g}"


def typed_or(fields: Sequence[Field], automatic: Sequence[Any]) -> tuple | None:
    """The values, with the automatic one for each field that is empty. None if all are."""
    if all(field.value is None for field in fields):
        return None
    pairs = zip(fields, automatic, strict=True)
    return tuple(other if field.value is None else field.value for field, other in pairs)


class Section(QWidget):
    """A heading that folds its body away, and sums it up while folded."""

    def __init__(self, title: str, body: QWidget) -> None:
        super().__init__()
        self.title, self.body = title, body
        self.header = button("", lambda: None, role="section", checkable=True, accessibleName=title)
        self.caption = label()
        self.summary = ElidedLabel(role="muted")
        self.summary.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        heading = row(self.caption, (self.summary, 1), spacing=12, margins=(1, 0, 3, 0))
        self.header.setLayout(heading)
        body.setContentsMargins(4, 2, 0, 8)
        self.setLayout(column(self.header, body, spacing=0))
        self.toggled = self.header.toggled
        self.toggled.connect(self.show_state)
        self.caption.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Preferred)
        self.show_state(False)

    @property
    def is_open(self) -> bool:
        return self.header.isChecked()

    def show_state(self, is_open: bool) -> None:
        self.caption.setText(f"{'▾' if is_open else '▸'} {self.title}")
        self.body.setVisible(is_open)
        self.summary.setVisible(not is_open)
