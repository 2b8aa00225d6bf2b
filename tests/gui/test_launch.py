"""The program as a process: its exit status and what it says where it cannot start."""

import os
import subprocess
import sys

import pytest

from tests.gui.driver import write_decay

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is a screen")


def run(*arguments, before="", **variables):
    bare = {
        k: v
        for k, v in os.environ.items()
        if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    script = f"import sys\n{before}\nfrom upen_desktop.gui.launch import main\nsys.exit(main())"
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(
        command, env=bare | variables, capture_output=True, text=True, timeout=120
    )


def test_a_report_needs_no_screen_names_a_bad_file_and_overwrites_nothing(tmp_path):
    report = tmp_path / "report.pdf"
    done = run(write_decay(tmp_path), tmp_path / "missing.csv", "--report", report)
    assert done.returncode == 1
    assert "missing.csv" in done.stderr
    written = report.read_bytes()
    assert written.startswith(b"%PDF")
    assert "already exists" in run(tmp_path / "core.csv", "--report", report).stderr
    assert report.read_bytes() == written


def test_the_program_ends_cleanly_with_plots_open(tmp_path):
    close_when_solved = """
from upen_desktop.gui.main_window import MainWindow
refresh = MainWindow.refresh
def refresh_and_close(window):
    refresh(window)
    if window.document.entry and window.document.entry.result:
        window._close_now()
MainWindow.refresh = refresh_and_close
"""
    done = run(write_decay(tmp_path), before=close_when_solved, QT_QPA_PLATFORM="offscreen")
    assert done.returncode == 0, done.stderr


@linux_only
@pytest.mark.parametrize("variables", [{}, {"QT_QPA_PLATFORM": "no-such-platform"}])
def test_a_missing_display_is_a_message_not_an_abort(variables):
    done = run(**variables)
    assert done.returncode == 1
    assert "upen invert" in done.stderr
    assert "Traceback" not in done.stderr


@linux_only
def test_a_missing_library_is_named_with_what_to_install():
    done = run(before="sys.modules['PySide6.QtWidgets'] = None", QT_QPA_PLATFORM="offscreen")
    assert done.returncode == 1
    assert "apt install libegl1" in done.stderr
