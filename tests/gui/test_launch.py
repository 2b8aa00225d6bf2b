"""The program as a process: its exit status and what it says where it cannot start."""

import os
import subprocess
import sys

import pytest

from tests.gui.driver import write_decay

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is a screen")


def run(*arguments, before="", **variables):
    screen = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM") if sys.platform == "linux" else ()
    bare = {name: value for name, value in os.environ.items() if name not in screen}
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


NO_STREAMS = "sys.stdout = sys.stderr = None\n"
BOX_AS_A_FILE = """
import ctypes, os, pathlib, types
def box(owner, text, title, icon):
    pathlib.Path(os.environ["UPEN_DESKTOP_HOME"], "box").write_text(text, "utf-8")
from upen_desktop.gui import launch
ctypes.windll = types.SimpleNamespace(user32=types.SimpleNamespace(MessageBoxW=box))
sys.platform = "win32"
def fail(needs_screen):
    raise RuntimeError("no start")
launch.display.choose_platform = fail
"""


def test_with_no_standard_error_the_errors_of_a_report_are_kept_in_a_file(tmp_path, home):
    done = run(tmp_path / "missing.csv", "--report", tmp_path / "a.pdf", before=NO_STREAMS)
    assert done.returncode == 1
    assert "missing.csv" in (home / "errors.txt").read_text("utf-8")


@pytest.mark.parametrize("arguments", [(), ("a.csv", "--report", "a.pdf")])
def test_a_failed_start_is_shown_in_a_box_unless_a_script_waits(arguments, home):
    assert run(*arguments, before=NO_STREAMS + BOX_AS_A_FILE).returncode == 1
    assert "Traceback" in (home / "errors.txt").read_text("utf-8")
    boxes = ["no start" in path.read_text("utf-8") for path in home.glob("box")]
    assert boxes == ([] if arguments else [True])


def test_qt_knows_the_files_of_the_command_line_so_that_macos_opens_them_once():
    tell = """
from upen_desktop.gui import launch
launch._show = lambda _: print(sys.modules["PySide6.QtWidgets"].QApplication.arguments()[1:])
"""
    assert run("a.csv", before=tell, QT_QPA_PLATFORM="offscreen").stdout.strip() == "['a.csv']"
