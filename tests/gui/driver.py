"""Working the real window as a user does: by its menus, keys, fields and the mouse."""

import numpy as np
import PySide6
from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QLineEdit, QMessageBox

from upen_desktop.gui.main_window import MainWindow
from upen_desktop.gui.plots.canvas import drawing

PATIENCE_MS = 90_000
LEFT = Qt.MouseButton.LeftButton
ECHOES = 5e-4 * np.arange(1, 1201)


def write_decay(folder, name="core", times=(0.01, 0.1), shares=None, seed=0, change=None):
    """A table that says everything, of exponentials with a total of 100 at SNR 500."""
    shares = shares or [1 / len(times)] * len(times)
    signal = 100 * np.exp(-ECHOES[:, None] / np.array(times)) @ shares
    signal += np.random.default_rng(seed).normal(0, 0.2, ECHOES.size)
    if change:
        change(signal)
    path = folder / f"{name}.csv"
    rows = "".join(f"{time:.6g},{value:.6g}\n" for time, value in zip(ECHOES, signal, strict=True))
    path.write_text(f"# CPMG\nEcho time (s),Signal\n{rows}", encoding="utf-8")
    return path


class Driver:
    def __init__(self, qtbot):
        self.qtbot = qtbot
        self.window = window = MainWindow()
        self.document, self.settings, self.results = (
            window.document,
            window.settings,
            window.results,
        )
        window.setWindowState(Qt.WindowState.WindowNoState)
        window.resize(1366, 705)
        window.show()
        window.activateWindow()
        watchdog = QTimer(window, interval=2 * PATIENCE_MS)
        watchdog.timeout.connect(self._fail_on_open_dialog)
        watchdog.start()

    def _fail_on_open_dialog(self):
        """A question that no one answers would hold the test for ever."""
        if dialog := QApplication.activeModalWidget():
            dialog.reject()
            raise AssertionError(f"unanswered: {dialog.windowTitle()}")

    @property
    def entry(self):
        return self.document.entry

    @property
    def figures(self):
        return self.window.pages.plots.shown

    @property
    def names(self):
        return [entry.name for entry in self.document.entries.values()]

    @property
    def notices(self):
        return self.window.notices.texts

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def settle(self):
        QApplication.processEvents()
        self.wait(lambda: not self.window.busy)
        for _ in range(8):  # a change of size climbs one layout in each turn
            QApplication.processEvents()

    def command(self, name, settle=True):
        action = self.window.commands.actions[name]
        assert action.isEnabled(), name
        action.trigger()
        if settle:
            self.settle()

    def drop(self, *paths, settle=True):
        content = QMimeData()
        content.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        at, keys = QPointF(self.window.rect().center()), Qt.KeyboardModifier.NoModifier
        entering = at if PySide6.__version_info__[:2] >= (6, 12) else at.toPoint()
        for kind, place in ((QDragEnterEvent, entering), (QDropEvent, at)):
            event = kind(place, Qt.DropAction.CopyAction, content, LEFT, keys)
            QApplication.sendEvent(self.window, event)
        if settle:
            self.settle()

    def add(self, *entries, settle=True):
        """For measurements that are simulated, not read."""
        self.document.add(entries)
        if settle:
            self.settle()

    def accept_preview(self):
        preview = QApplication.activeModalWidget()
        self.wait(lambda: not preview.is_reading)
        self.click(preview.open_button)

    def click(self, button, settle=True):
        assert button.isVisible()
        assert button.isEnabled()
        QTest.mouseClick(
            button,
            LEFT,
            pos=button.rect().center() if button.width() < 150 else QPointF(8, 8).toPoint(),
        )
        if settle:
            self.settle()

    def describe_sandstone(self, **values):
        panel = self.results.porous
        self.choose(panel.preset, "Sandstone")
        for name, value in values.items():
            self.type(panel.fields[name], str(value))

    def unfold(self, title):
        section = (self.settings.sections | self.results.sections)[title]
        if not section.is_open:
            self.click(section.header)

    def type(self, field, text, settle=True):
        assert field.isVisible()
        field.setFocus()
        field.selectAll()
        QTest.keyClick(field, Qt.Key.Key_Delete)
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)
        if settle:
            self.settle()

    def choose(self, choice, title, settle=True):
        assert choice.isVisible()
        wanted = choice.findText(title)
        assert wanted >= 0, title
        choice.setCurrentIndex(wanted)
        choice.activated.emit(wanted)
        if settle:
            self.settle()

    def select(self, row, extend=False, settle=True):
        view = self.window.measurements
        index = view.model().index(row, 0)
        view.scrollTo(index)
        keys = Qt.KeyboardModifier.ControlModifier if extend else Qt.KeyboardModifier.NoModifier
        QTest.mouseClick(view.viewport(), LEFT, keys, view.visualRect(index).center())
        if settle:
            self.settle()

    def mouse(self, figure, plot, *places):
        """A click on one place, or a drag between two. Places are (x, y) in SI."""
        points = [QPointF(float(plot.x.position(x)), float(plot.y.position(y))) for x, y in places]
        pixels = [QPointF(figure.canvas.mapFromScene(plot.view.mapViewToScene(p))) for p in points]
        viewport, kinds, none = figure.canvas.viewport(), QMouseEvent.Type, Qt.MouseButton.NoButton

        def send(kind, at, button, held):
            where = viewport.mapToGlobal(at)
            event = QMouseEvent(kind, at, where, button, held, Qt.KeyboardModifier.NoModifier)
            QApplication.sendEvent(viewport, event)
            self.qtbot.wait(20)  # pyqtgraph drops moves that follow each other more closely

        send(kinds.MouseMove, pixels[0], none, none)
        send(kinds.MouseButtonPress, pixels[0], LEFT, LEFT)
        if len(pixels) > 1:
            send(kinds.MouseMove, (pixels[0] + pixels[1]) / 2, none, LEFT)
            send(kinds.MouseMove, pixels[1], none, LEFT)
        send(kinds.MouseButtonRelease, pixels[-1], LEFT, none)
        self.settle()

    def answer(self, *answers):
        """Answer the next dialogs: with a path, a message box's button, or a function."""
        waiting, timer = list(answers), QTimer(self.window, interval=10)

        def respond():
            if (dialog := QApplication.activeModalWidget()) is None:
                return
            answer = waiting.pop(0)
            if not waiting:
                timer.stop()
            if isinstance(answer, QMessageBox.StandardButton):
                dialog.button(answer).click()
            elif callable(answer):
                answer(dialog)
            else:
                dialog.findChild(QLineEdit, "fileNameEdit").setText(str(answer))
                QTimer.singleShot(0, dialog, dialog.accept)  # it may ask a question of its own

        timer.timeout.connect(respond)
        timer.start()

    def export(self, *answers, **titles):
        """Through the Export dialog, with the beginnings of the titles chosen in its lists."""

        def choose(dialog):
            for name, title in titles.items():
                lists = dialog.findChildren(QComboBox)
                choice = next(each for each in lists if each.accessibleName().lower() == name)
                wanted = choice.findText(title, Qt.MatchFlag.MatchStartsWith)
                self.choose(choice, choice.itemText(wanted), settle=False)
            dialog.accept()

        self.answer(choose, *answers)
        self.command("export-any")

    def save_plot(self, *answers, set_up=lambda preview: None):
        self.answer(lambda preview: (set_up(preview), preview.save.click()), *answers)
        self.command("save-plot")

    def open_finding(self, row):
        if not row.is_open:
            self.click(row.header)
        return row

    def drawn_curves(self, plot):
        """What is really on a plot, as pairs of positions."""
        return [each.args[:2] for each in plot.drawing.strokes if each.func is drawing.curve]

    def drawn_image(self, plot):
        """Its place as positions, and each pixel's step on the ramp, from the lowest row up."""
        ((place, image),) = (
            each.args for each in plot.drawing.strokes if each.func is drawing.image
        )
        return place, np.array(image.constBits()).reshape(image.height(), -1)[:, : image.width()]

    def check_nothing_is_stale(self):
        """Every figure shows the selected entry, with a result that is its own."""
        entry = self.entry
        if entry is None:
            assert self.window.pages.welcome.isVisible()
            return
        assert self.figures.solution.title.text() == entry.name
        assert all(figure.content.entry is entry for figure in self.figures.all)
        assert all(figure.content.live is None for figure in self.figures.all)
        if entry.result is not None:
            assert entry.result.kind == entry.measurement.kind
        if entry.result is not None and not entry.is_current:
            assert "out of date" in self.figures.badge.text()
