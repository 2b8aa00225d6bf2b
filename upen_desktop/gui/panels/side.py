"""The right-hand column: settings above, which leave the results the height that they need."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QScrollArea, QWidget

from upen_desktop.gui.panels.results.overview import ResultsPanel
from upen_desktop.gui.panels.settings import SettingsPanel
from upen_desktop.gui.toolkit.widgets import Section, column, frame, scaled, scrolling

_MOST_FOR_SETTINGS = 0.62  # of the height, while one of their sections is open
_LEAST_FOR_SETTINGS = 84  # pixels: the method, the slider, and a section to say that more follows


class SideColumn(QWidget):
    def __init__(self, settings: SettingsPanel, results: ResultsPanel) -> None:
        super().__init__()
        self._settings, self._upper, lower = settings, scrolling(settings), scrolling(results)
        self._results = results
        rule = frame("rule")
        rule.setFixedHeight(1)
        upper = (self._upper, 100)  # up to its maximum
        parts = settings.heading, upper, rule, results.heading, (lower, 1)
        self.setLayout(column(*parts, spacing=0))
        self.setMinimumWidth(scaled(316))
        for panel, area in ((settings, self._upper), (results, lower)):
            for section in panel.findChildren(Section):
                section.header.clicked.connect(partial(self._reveal, area, section))
        for heading in (settings.heading, results.heading):
            heading.setMinimumHeight(self.fontMetrics().height() + 14)
        settings.installEventFilter(self)
        results.installEventFilter(self)

    def _reveal(self, area: QScrollArea, section: Section) -> None:
        """Scroll to a section that has been opened, once the layout has made room for it."""

        def scroll() -> None:
            area.ensureWidgetVisible(section, 0, 0)
            area.ensureWidgetVisible(section.header, 0, 0)

        if section.is_open:
            QTimer.singleShot(50, self, scroll)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._share_height()
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._share_height()

    def _share_height(self) -> None:
        settings, results = (
            max(panel.heightForWidth(self.width()), panel.minimumSizeHint().height())
            for panel in (self._settings, self._results)
        )
        most = self.height() - results - 2
        most -= self._settings.heading.height() + self._results.heading.height()
        if any(section.is_open for section in self._settings.sections.values()):
            most = max(most, int(_MOST_FOR_SETTINGS * self.height()))
        self._upper.setMaximumHeight(min(settings, max(most, scaled(_LEAST_FOR_SETTINGS))))
