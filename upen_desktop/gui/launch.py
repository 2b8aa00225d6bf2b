"""`upen-desktop`: the window, or a report with no screen.

Qt and NumPy are imported late: each process of a batch imports this module again.
"""

import argparse
import gc
import multiprocessing
import os
import traceback
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from upen_desktop.errors import UPenError
from upen_desktop.failures import describe
from upen_desktop.gui.toolkit import display
from upen_desktop.version import __version__


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="upen-desktop",
        description="Open NMR measurements in the window. For scripts, see: upen --help",
    )
    parser.add_argument(
        "paths", nargs="*", metavar="PATH", help="measurements, folders, sessions or a recipe"
    )
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE.pdf",
        help="invert the paths and write their report to this new file; needs no screen",
    )
    parser.add_argument("--version", action="version", version=f"UPen Desktop {__version__}")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    multiprocessing.freeze_support()
    is_unheard = display.keep_errors()
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.report and not options.paths:
        parser.error("--report needs at least one PATH")
    # A box would hold up the script that asked for a report.
    say = partial(display.tell, in_a_box=is_unheard and not options.report)
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    gc.disable()  # from here on, the GUI thread collects
    try:
        display.choose_platform(needs_screen=not options.report)
        # Before PySide, which reads the source of every module that is imported after it.
        import upen_desktop.batch.inverting
        import upen_desktop.storage.session  # noqa: F401

        with display.explained(say):
            from upen_desktop.gui.toolkit.application import application, delete_windows

            application()
        try:
            return (
                _report(options.paths, options.report) if options.report else _show(options.paths)
            )
        finally:
            delete_windows()
    except Exception as error:
        if not isinstance(error, UPenError):
            display.tell(traceback.format_exc())
        say(describe(error))
        return 1


def _show(paths: Sequence[str]) -> int:
    from upen_desktop.gui.main_window import MainWindow
    from upen_desktop.gui.toolkit.application import application, catch_errors, on_file_opened

    window = MainWindow()
    catch_errors(window.notices.problem)
    on_file_opened(window.opener.open)
    window.show()
    gc.freeze()  # the modules' objects live for ever, and searching them would stall the window
    window.start(paths)
    try:
        return application().exec()
    finally:
        window.shut_down()


def _report(paths: Sequence[str], target: Path) -> int:
    from upen_desktop.gui.reports.unattended import write_report

    errors = write_report(paths, target)
    for error in errors:
        display.tell(error)
    return 1 if errors else 0
