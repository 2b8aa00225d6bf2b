"""Set up UPen Desktop in an environment of its own, and run it. Needs only Python 3.11 or later.

python installer/run.py                  open the window
python installer/run.py FILE...          open the window with these files
python installer/run.py invert FILE      any `upen` command
python installer/run.py test [ARGS...]   run the tests; no screen is needed
python installer/run.py package          build this system's installer into dist/
"""

# An older Python must get as far as the message about its version.
from __future__ import annotations

import ctypes
import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

OLDEST_PYTHON = (3, 11)
PROJECT = Path(__file__).resolve().parent.parent
ENVIRONMENT = PROJECT / ".venv-upen"  # not .venv, which may be the user's own
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
UPEN_COMMANDS = ("invert", "info", "export", "validate")

OFFSCREEN_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
}
"""What Qt needs on Linux even with no screen, and the Debian package of each."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    """Run a step of the set-up. Standard output is left to the program, whose JSON goes there."""
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.call(command, stdout=output, stderr=output) == 0
    except OSError:
        return False


def fingerprint() -> str:
    """Changes when the requirements do, or when the project has been moved."""
    recipe = (PROJECT / "pyproject.toml").read_bytes()
    return hashlib.sha256(recipe + os.fsencode(PROJECT)).hexdigest()


def create_environment() -> None:
    say(f"Making an environment in {ENVIRONMENT}")
    try:
        venv.create(ENVIRONMENT, clear=True, symlinks=os.name != "nt", with_pip=True)
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit(
            "This Python cannot make an environment. On Debian or Ubuntu, run:\n"
            "    sudo apt-get install python3-venv"
        )
    except OSError as error:
        sys.exit(f"{error}\nCopy the project to a folder where you may write, and run it there.")


def install(extra: str) -> None:
    """Install the project, with an optional set of requirements, unless that is done already."""
    stamp = ENVIRONMENT / f"installed-{extra or 'program'}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == fingerprint():
        return
    if not succeeds(PYTHON, "-m", "pip", "--version", quiet=True):
        create_environment()
    say("Installing what UPen Desktop needs. The first time, this takes a few minutes.")
    target = f"{PROJECT}[{extra}]" if extra else str(PROJECT)
    pip = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    if not succeeds(PYTHON, *pip, "--editable", target):
        sys.exit(
            "The installation failed, for the reason above. Check the network connection and the "
            "free disk space, then run the same command again."
        )
    for done in (stamp, ENVIRONMENT / "installed-program"):
        done.write_text(fingerprint())


def missing_packages(libraries: dict[str, str]) -> list[str]:
    missing = []
    for library, package in libraries.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    return missing


def run(*command: str | Path, **variables: str) -> int:
    process = subprocess.Popen(command, env={**os.environ, **variables})
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the program to answer
    signal.signal(signal.SIGTERM, lambda *_: process.terminate())
    return process.wait()


def run_tests(arguments: list[str]) -> int:
    install("test")
    missing = missing_packages(OFFSCREEN_LIBRARIES) if sys.platform == "linux" else []
    if missing:
        say(
            "The tests of the window are left out, because Qt lacks system libraries. "
            "To run them too, on Debian or Ubuntu:\n"
            f"    sudo apt-get install {' '.join(missing)} fonts-dejavu-core"
        )
        arguments = ["-p", "no:pytest-qt", "--ignore", "tests/gui", *arguments]
    os.chdir(PROJECT)
    pytest = ("-m", "pytest", "--numprocesses", "auto", "--maxprocesses", "8")
    return run(PYTHON, *pytest, *arguments, QT_QPA_PLATFORM="offscreen", OPENBLAS_NUM_THREADS="1")


def opens_window(arguments: list[str]) -> bool:
    if not arguments or "--report" in arguments:
        return True
    return arguments[0] not in UPEN_COMMANDS and Path(arguments[0]).exists()


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"UPen Desktop needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        return run_tests(arguments[1:])
    if arguments == ["package"]:
        install("package")
        return run(PYTHON, PROJECT / "installer" / "package.py")
    install("")
    module = "upen_desktop" if opens_window(arguments) else "upen_desktop.cli"
    return run(PYTHON, "-P", "-m", module, *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command to go on.")
