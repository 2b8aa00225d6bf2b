"""The Run menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu

from upen_desktop.gui.menus.commands import Commands
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.runner import Runner


def add_runs(
    commands: Commands,
    menu: QMenu,
    document: Document,
    runner: Runner,
    stop: Callable[[], object],
    can_stop: Callable[[], bool],
) -> None:
    add = partial(commands.add, menu)
    add("run", "&Run", lambda: runner.run(document.selected), "F5 Ctrl+R", lambda: document.entries)
    add(
        "run-all",
        "Run &all",
        lambda: runner.run(runner.unfinished()),
        "Shift+F5 Ctrl+Shift+R",
        runner.unfinished,
    )
    add("stop", "&Stop", stop, "Esc", can_stop)
    menu.addSeparator()
    add(
        "uncertainty",
        "Estimate the &uncertainty",
        runner.estimate_uncertainty,
        "Ctrl+U",
        lambda: any(entry.is_current for entry in document.selection),
    )
    add(
        "compare",
        "&Compare the methods",
        runner.compare_methods,
        "Ctrl+M",
        lambda: document.entries,
    )
