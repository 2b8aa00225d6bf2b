"""The right-hand column: settings above, taking only the height that they need, results below."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from upen_desktop.gui.panels.results import ResultsPanel
from upen_desktop.gui.panels.settings import SettingsPanel
from upen_desktop.gui.widgets import column, frame, scrolling

_MOST_FOR_SETTINGS = 0.62


class SideColumn(QWidget):
    def __init__(self, settings: SettingsPanel, results: ResultsPanel) -> None:
        super().__init__()
        self._settings, self._upper = settings, scrolling(settings)
        rule = frame("rule")
        rule.setFixedHeight(1)
        self.setLayout(
            column(
                settings.heading, self._upper, rule, results.heading, scrolling(results), spacing=0
            )
        )
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 42)
        for heading in (settings.heading, results.heading):
            heading.setMinimumHeight(self.fontMetrics().height() + 14)
        settings.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._share_height()
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._share_height()

    def _share_height(self) -> None:
        wanted = max(
            self._settings.heightForWidth(self.width()), self._settings.minimumSizeHint().height()
        )
        self._upper.setFixedHeight(min(wanted, int(_MOST_FOR_SETTINGS * self.height())))
