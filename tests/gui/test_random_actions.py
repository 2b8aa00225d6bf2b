"""200 seeded actions, most of them in the middle of whatever the one before began."""

import os
import random
from itertools import count

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QDialog

from tests.gui.driver import write_decay
from upen_desktop.batch import watching
from upen_desktop.gui.files import watching as window_watching
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.quality.uncertainty import DRAWS, MIN_DRAWS
from upen_desktop.samples.identity import has_same_numbers
from upen_desktop.storage.session import Session


def test_random_actions_leave_no_exception_and_no_stale_plot(ui, tmp_path, small_map, monkeypatch):
    monkeypatch.setattr(watching, "QUIET_SECONDS", 0.05)
    monkeypatch.setattr(window_watching, "LOOK_EVERY_MS", 50)
    monkeypatch.setitem(DRAWS, 1, MIN_DRAWS)
    dice = random.Random(int(os.environ.get("UPEN_TEST_SEED", 7)))
    files = [write_decay(tmp_path, f"core {n}", (0.005 * 2**n,), seed=n) for n in range(5)]
    editors, actions = ui.settings.editors, ui.window.commands.actions
    ui.drop(*files[:2])
    ui.unfold("Data")
    ui.unfold("Regions")
    ui.answer(tmp_path / "day.upen")
    ui.command("save")
    (watched := tmp_path / "watched").mkdir()
    numbers = count()

    def command(*names):
        return lambda: actions[dice.choice(names)].trigger()

    def select():
        ui.select(dice.randrange(len(ui.names)), extend=dice.random() < 0.3, settle=False)

    def edit():
        if dice.random() < 0.6:
            editors["smoothing"].slider.setValue(dice.randint(-15, 15))
        else:
            ui.choose(editors["method"].choice, dice.choice(["GUPenMM", "UPenMM"]), settle=False)

    def add_region():
        adders = [each for each in ui.results.regions.adders.values() if each.isVisible()]
        dice.choice(adders).click()
        if (figure := ui.figures.solution).isVisible() and dice.random() < 0.7:
            start, end = (figure.plot.view.viewRect().center() + QPointF(d, d) for d in (0, 0.3))
            figure.plot.view.dragged.emit(start, end, True)

    def answered(name, answer):
        def act():
            if actions[name].isEnabled():
                if not actions[name].isChecked():
                    ui.answer(answer())
                actions[name].trigger()

        return act

    def export():
        ui.settle()
        if any(entry.result for entry in ui.document.selection):
            ui.export(tmp_path / f"book {next(numbers)}.xlsx", format="Excel")

    def pair():
        ui.document.select(dice.sample(list(ui.document.entries), min(len(ui.names), 2)))
        ui.window.refresh()
        first, *others = ui.document.selection
        if not any(has_same_numbers(first.measurement, other.measurement) for other in others):
            actions["pair"].trigger()

    def change_trend():
        actions["series"].trigger()
        page = ui.window.pages.series
        if page.number.isVisible() and page.number.count():
            ui.choose(page.number, page.number.itemText(dice.randrange(page.number.count())), False)
        dice.choice([page.log_x, page.log_y, page.rate]).click()

    def name_bands():
        if (preset := ui.results.regions.preset).isVisible():
            ui.choose(preset, "Cement waters (an example)", settle=False)

    def study():
        actions["summary"].trigger()
        title = dice.choice(["Fat (%)", "Fat (%)", "Mass", "Group"])
        values = {key: {title: dice.choice("1235-")} for key in ui.document.entries}
        ui.window.pages.summary.own.enter(values)
        actions[dice.choice(["groups", "calibration"])].trigger()
        ui.settle()
        if (page := ui.window.pages.calibration).number.isVisible() and page.number.count():
            ui.choose(page.number, page.number.itemText(dice.randrange(page.number.count())))
            page.use.click()

    always = [
        lambda: ui.drop(dice.choice(files), settle=False),
        command("undo", "undo", "redo"),
        command("stop", "save"),
        answered("watch", lambda: watched),
        lambda: write_decay(watched, f"run {dice.randrange(3)}", seed=next(numbers)),
    ]
    with_entries = [
        *(select, select, edit, edit, add_region),
        lambda: ui.choose(ui.settings.units[0], dice.choice(["s", "ms"]), settle=False),
        lambda: dice.random() < 0.4 and ui.add(small_map(), settle=False),
        command("run", "next", "previous"),
        *(pair, change_trend, name_bands, study),
        command("remove"),
        command("remove", "duplicate"),
        command("enlarge"),
        export,
        answered("save-plot", lambda: QDialog.reject),
        command("plots", "plots", "summary", "series", "groups"),
    ]
    for step in range(1, 201):
        ui.window.refresh()  # as it would have been by the time that a user acts
        dice.choice(always + with_entries * bool(ui.names))()
        ui.qtbot.wait(dice.choice([1, 1, 5, 20]))
        if step % 20 == 0:
            ui.window.watcher.stop()
            actions["plots"].trigger()
            ui.settle()
            ui.check_nothing_is_stale()
    for entry in ui.document.entries.values():
        if entry.result is not None and entry.result.status != "stopped":
            alone = invert(entry.measurement, entry.result.settings)
            # A map sets out from its last result, and so ends a little elsewhere.
            reach = 1e-5 if alone.amplitude.ndim == 1 else 0.1 * alone.amplitude.max()
            np.testing.assert_allclose(entry.result.amplitude, alone.amplitude, atol=reach)
    ui.command("save")
    assert [entry.name for entry in Session.open(tmp_path / "day.upen")] == ui.names
    assert "problem" not in ui.notices
