import errno
import io
import os
import signal
import subprocess
import sys

import pytest

from tests.storage import samples
from upen_desktop.cli.console import Console
from upen_desktop.storage.session import Session

UPEN = [sys.executable, "-m", "upen_desktop.cli"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
posix_only = pytest.mark.skipif(os.name == "nt", reason="uses POSIX signals")


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_help_needs_no_numpy_and_no_unicode():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *UPEN[1:], "invert", "--help"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        **PIPES,
    )
    assert done.returncode == 0 and b"1 - beta exp" in done.stdout
    assert b"upen_desktop.nmr.settings" in done.stderr and b"numpy" not in done.stderr


def test_a_narrow_encoding_spells_signs_out_and_names_cannot_drive_the_terminal(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", newline="\n"))
    Console().show("2.30×10⁻¹⁰ m²/s, 5 µs, 測\x1b[2J")
    assert sys.stdout.buffer.getvalue() == b"2.30x10^-10 m2/s, 5 us, ??[2J\n"


@pytest.mark.parametrize(("stream", "has_bar"), [(Terminal, True), (io.StringIO, False)])
def test_the_bar_is_for_terminals_and_makes_way_for_messages(monkeypatch, stream, has_bar):
    monkeypatch.setattr(sys, "stderr", stream())
    console = Console()
    console.progress(0.5)
    console.tell("done")
    assert ("#" * 15 + "-" * 15 + "]  50 %" in sys.stderr.getvalue()) == has_bar
    assert sys.stderr.getvalue().split("\r")[-1] == "done\n"


def test_a_closed_pipe_is_no_fault_and_the_session_is_still_saved(tmp_path):
    paths = [samples.write_decay(tmp_path / name) for name in ("a.csv", "b.csv")]
    command = [*UPEN, "invert", *paths, "--json", "--session", tmp_path / "s.upen"]
    with subprocess.Popen(command, **PIPES) as process:
        process.stdout.close()
        (message,) = process.stderr.read().splitlines()
    assert process.returncode == 0 and message.startswith(b"Saved")
    assert len(Session.open(tmp_path / "s.upen")) == 2


@posix_only
def test_ctrl_c_ends_a_batch_and_its_processes_with_one_word(tmp_path):
    paths = [samples.write_decay(tmp_path / "a.csv")] * 900  # more output than a pipe holds
    with subprocess.Popen(
        [*UPEN, "invert", "--json", *paths],
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **PIPES,
    ) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        _, messages = process.communicate(timeout=60)  # ends once no process holds the pipes
    assert (process.returncode, messages) == (130, b"Interrupted.\n")


@pytest.mark.parametrize(("platform", "is_a_fault"), [("win32", False), ("linux", True)])
def test_on_windows_a_closed_pipe_is_an_invalid_argument(monkeypatch, platform, is_a_fault):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    console = Console()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Closed())
        patch.setattr(sys, "platform", platform)
        console.show("a result")
    assert (console.listening, console.failed) == (False, is_a_fault)
