"""200 seeded actions, most of them in the middle of whatever the one before began."""

import os
import random

import numpy as np

from tests.gui.driver import write_decay
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.storage.session import Session


def test_random_actions_leave_no_exception_and_no_stale_plot(ui, tmp_path, small_map):
    dice = random.Random(int(os.environ.get("UPEN_TEST_SEED", 7)))
    files = [write_decay(tmp_path, f"core {n}", (0.005 * 2**n,), seed=n) for n in range(5)]
    editors, actions = ui.settings.editors, ui.window.commands.actions
    ui.drop(*files[:2])
    ui.unfold("Data")
    ui.unfold("Regions")
    ui.answer(tmp_path / "day.upen")
    ui.command("save")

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

    always = [
        lambda: ui.drop(dice.choice(files), settle=False),
        command("undo", "undo", "redo"),
        command("stop", "save"),
    ]
    with_entries = [
        *(select, select, edit, edit, add_region),
        lambda: ui.choose(ui.settings.units[0], dice.choice(["s", "ms"]), settle=False),
        lambda: dice.random() < 0.4 and ui.add(small_map(), settle=False),
        command("run", "next", "previous"),
        command("remove"),
        command("plots", "plots", "summary", "series"),
    ]
    for step in range(1, 201):
        ui.window.refresh()  # as it would have been by the time that a user acts
        dice.choice(always + with_entries * bool(ui.names))()
        ui.qtbot.wait(dice.choice([1, 1, 5, 20]))
        if step % 20 == 0:
            actions["plots"].trigger()
            ui.settle()
            ui.check_nothing_is_stale()
    for entry in ui.document.entries.values():
        if entry.result is not None and entry.result.status != "stopped":
            alone = invert(entry.measurement, entry.result.settings)
            np.testing.assert_allclose(entry.result.amplitude, alone.amplitude, atol=1e-7)
    ui.command("save")
    assert [entry.name for entry in Session.open(tmp_path / "day.upen")] == ui.names
    assert "problem" not in ui.notices
