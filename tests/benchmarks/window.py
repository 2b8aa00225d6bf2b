"""The window's speed: its start, stalls and Stop during a large map, the slider, and 500 samples.

python tests/benchmarks/window.py [start] [map] [slider] [many]

It uses the display if there is one, and draws offscreen if not.
"""

import argparse
import gc
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STARTED = """
import os
from upen_desktop.gui import launch

def show_and_end_at_first_paint(paths, show=launch._show):
    from upen_desktop.gui.panels.pages.welcome import WelcomePage
    WelcomePage.paintEvent = lambda *_: os._exit(0)
    show(paths)

launch._show = show_and_end_at_first_paint
launch.main([])
"""


class Bench:
    """A window whose event loop is timed by a heartbeat."""

    def __init__(self):
        from PySide6.QtCore import Qt, QTimer

        from upen_desktop.gui.main_window import MainWindow
        from upen_desktop.gui.toolkit.application import application

        application()
        self.window = MainWindow()
        self.window.setWindowState(Qt.WindowState.WindowNoState)
        self.window.resize(1366, 705)
        self.window.show()
        gc.freeze()
        self.window.start([])
        self.document, self.actions = self.window.document, self.window.commands.actions
        self._heart = QTimer(interval=4, timerType=Qt.TimerType.PreciseTimer)
        self._heart.timeout.connect(self._beat)

    def _beat(self):
        now = time.perf_counter()
        self.stall, self._last = max(self.stall, now - self._last), now
        if self._finished():
            self._loop.quit()

    def time(self, act, until=None):
        """Seconds until the window rests, or `until()`. `stall` is the longest wait in them."""
        from PySide6.QtCore import QCoreApplication, QEventLoop

        self._finished, self._loop = until or (lambda: not self.window.busy), QEventLoop()
        self.stall, began = 0.0, time.perf_counter()
        self._last = began
        act()
        self._heart.start()
        self._loop.exec()
        self._heart.stop()
        QCoreApplication.processEvents()  # the last paint
        self._beat()
        return time.perf_counter() - began

    def pause(self, seconds):
        end = time.perf_counter() + seconds
        self.time(lambda: None, lambda: time.perf_counter() > end)

    def show(self, title, act, until=None):
        seconds = self.time(act, until)
        print(f"{title:<44}{seconds:7.2f} s, longest stall {1e3 * self.stall:4.0f} ms")

    def load(self, entry):
        self.time(lambda: self.document.reset([entry]))


def start():
    seconds = []
    for _ in range(6):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", STARTED], check=True)
        seconds.append(time.perf_counter() - began)
    print(f"Start to first paint, median of 5 warm runs {statistics.median(seconds[1:]):7.2f} s")


def large_map(bench):
    from upen_desktop.gui.state import edits
    from upen_desktop.samples.entry import Entry
    from upen_desktop.validation.problems import map_problem

    bench.load(Entry(map_problem()))
    run, stop = bench.actions["run"].trigger, bench.actions["stop"].trigger
    for solver in ("newton", "fista"):
        bench.time(lambda: edits.change_settings(bench.document, {"solver": solver}))  # noqa: B023
        end = time.perf_counter() + 15
        title = f"128 × 2048 map by {solver} (at most 15 s)"
        bench.show(title, run, lambda: not bench.window.busy or time.perf_counter() > end)  # noqa: B023
        bench.time(stop)
        delays = []
        for after in (0.05, 0.2, 0.4, 0.7, 1.0, 1.5):
            run()
            bench.pause(after)
            if bench.window.can_stop:
                delays.append(bench.time(stop, lambda: not bench.window.can_stop))
            bench.time(lambda: None)
        print(f"  Stop, longest of {len(delays)} at different moments {1e3 * max(delays):7.0f} ms")


def slider(bench):
    from upen_desktop.samples.entry import Entry
    from upen_desktop.validation.examples import EXAMPLES

    bench.load(Entry(EXAMPLES[0].make()))
    control = bench.window.settings.editors["smoothing"].slider
    steps = [bench.time(lambda n=n: control.setValue(n)) for n in range(-10, 11)]
    print(
        f"Slider to redrawn plots, 10,000 echoes, median {1e3 * statistics.median(steps):4.0f} ms"
    )
    seen, began = set(), time.perf_counter()

    def keep_moving():
        elapsed = time.perf_counter() - began
        control.setValue(round(40 * elapsed - 40))
        seen.add(bench.window.pages.plots.shown.solution.content.result.settings.smoothing)
        return elapsed > 2

    bench.time(lambda: None, keep_moving)
    print(f"  results drawn while it keeps moving          {len(seen) / 2:4.0f} a second")


def many(bench, folder):
    from batch import write_files
    from PySide6.QtWidgets import QApplication

    from upen_desktop.gui.state import edits

    (data := folder / "data").mkdir()
    write_files(data, 500)
    window, document, actions = bench.window, bench.document, bench.actions
    bench.time(document.reset)
    bench.show(
        "Open 500 files of 10,000 echoes",
        lambda: window.opener.open(sorted(map(str, data.iterdir()))),
    )
    if preview := QApplication.activeModalWidget():  # the files do not state their kind
        bench.time(lambda: None, preview.open_button.isEnabled)
        bench.show("  accept the guesses", preview.open_button.click)
    bench.show("Run all", actions["run-all"].trigger)
    for title, name in (
        ("Next measurement", "next"),
        ("Select all, overlaid", "select-all"),
        ("Summary", "summary"),
        ("Series", "series"),
        ("Back to the plots", "plots"),
    ):
        bench.show(title, actions[name].trigger)
    bench.show("A cutoff for all", lambda: edits.change_cutoffs(document, (0.033,)))
    document.path = folder / "all.upen"
    bench.show("Save the session", actions["save"].trigger)
    bench.show("Reopen it", lambda: window.opener.open([str(document.path)]))
    print(f"  {sum(entry.is_current for entry in document.entries.values())} results")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["start", "map", "slider", "many"])
    parts = parser.parse_args().parts
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as folder:
        os.environ["UPEN_DESKTOP_HOME"] = folder
        if "start" in parts:
            start()
        bench = Bench()
        try:
            if "slider" in parts:
                slider(bench)
            if "map" in parts:
                large_map(bench)
            if "many" in parts:
                many(bench, Path(folder))
        finally:
            from upen_desktop.gui.toolkit.application import delete_windows

            bench.window.shut_down()
            delete_windows()


if __name__ == "__main__":
    main()
