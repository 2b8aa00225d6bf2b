import gc
import sys

import numpy as np
import pytest

from tests.gui.driver import Driver
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.application import application, delete_windows
from upen_desktop.gui.toolkit.preferences import HOME_VARIABLE
from upen_desktop.nmr.settings import GridAxis, Settings
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.samples.entry import Entry


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Preferences and autosaves of the test's own. Garbage is collected on this thread only."""
    monkeypatch.setenv(HOME_VARIABLE, str(tmp_path / "home"))
    interval = sys.getswitchinterval()
    gc.disable()
    gc.freeze()  # so that collecting searches only what the test has made
    yield tmp_path / "home"
    gc.collect()
    gc.unfreeze()
    gc.enable()
    sys.setswitchinterval(interval)


@pytest.fixture
def open_window(qtbot):
    """pytest-qt fails the test on any exception in a slot."""
    application()
    drivers = []

    def make():
        drivers.append(Driver(qtbot))
        return drivers[-1]

    yield make
    for driver in drivers:
        driver.window.shut_down()
    delete_windows()
    if theme.colours() is not theme.LIGHT:
        theme.apply_theme("light")


@pytest.fixture
def ui(open_window):
    return open_window()


@pytest.fixture
def small_map():
    """Makes a T1–T2 entry with one peak, at T1 = 200 ms and T2 = 30 ms."""

    def make(name="map", kind="t1-t2", **settings):
        axes = [np.geomspace(2e-3, 3, 12), 1e-3 * np.arange(1, 201)]
        measurement = simulate(kind, axes, [Component(100, (0.2, 0.03), (0.2, 0.2))], name=name)
        grid = (GridAxis(5e-3, 5, 24), GridAxis(1e-3, 1, 24))
        return Entry(measurement, Settings(**{"grid": grid} | settings))

    return make


@pytest.fixture
def endless(small_map):
    """Makes an entry whose run goes on until it is stopped."""
    return lambda: small_map("endless", solver="fista", tolerance=1e-12, max_iterations=5000)
