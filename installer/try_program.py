"""Put a built or installed program to work, from another folder and with no Python on the PATH.

python installer/try_program.py FOLDER    where FOLDER holds `upen` and `upen-desktop`
"""

import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

T2 = 0.05
FILES = 48  # enough for the batch to start processes


def write_decay(path: Path, seed: int) -> None:
    noise = random.Random(seed)
    times = (0.0005 * echo for echo in range(1, 1001))
    rows = (f"{time:.4f},{math.exp(-time / T2) + noise.gauss(0, 0.002)}\n" for time in times)
    path.write_text("Echo time (s),Signal\n" + "".join(rows))


def require(condition: bool, what: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {what}")
    print(f"ok: {what}", flush=True)


def autosaves(command: list[Path], variables: dict[str, str], seconds: float = 120) -> bool:
    """Only a window at work does that. One that shows a crash dialog merely stays up."""
    recovery, deadline = (
        Path(variables["UPEN_DESKTOP_HOME"], "recovery"),
        time.monotonic() + seconds,
    )
    with subprocess.Popen(command, env=variables) as process:
        while process.poll() is None and time.monotonic() < deadline:
            if any(recovery.glob("*.upen")):
                break
            time.sleep(0.2)
        process.kill()
    return any(recovery.glob("*.upen"))


def try_program(programs: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        unset = ("PYTHON", "VIRTUAL_ENV", "QT_", "DISPLAY", "WAYLAND_DISPLAY")
        variables = {key: text for key, text in os.environ.items() if not key.startswith(unset)}
        variables |= {"PATH": name, "UPEN_DESKTOP_HOME": name}

        def run(program: str, *arguments: str) -> bytes:
            return subprocess.check_output(
                [programs.absolute() / program, *arguments],
                cwd=folder,
                env=variables,
                timeout=300,
            )

        (folder / "data").mkdir()
        for number in range(FILES):
            write_decay(folder / "data" / f"sample {number:02}.csv", number)
        inverted = run("upen", "invert", "data", "--json", "--session", "day.upen")
        means = [json.loads(line)["log_mean"][0] for line in inverted.splitlines()]
        require(len(means) == FILES, "a batch gives a result for each file")
        require(all(abs(mean / T2 - 1) < 0.1 for mean in means), "each has the simulated T2")
        exported = run("upen", "export", "day.upen", "--json", "--out", "tables")
        require(exported == inverted, "the session gives the same numbers back")
        require((folder / "tables" / "summary.xlsx").is_file(), "the summary is a workbook")
        resampled = run("upen", "invert", "data/sample 00.csv", "--json", "--uncertainty")
        require("intervals" in json.loads(resampled), "resampling gives intervals")
        run("upen-desktop", "data/sample 00.csv", "--report", "report.pdf")
        report = (folder / "report.pdf").read_bytes()
        require(report.startswith(b"%PDF") and b"/Font" in report, "the report is a PDF with text")
        if sys.platform == "linux":
            variables["QT_QPA_PLATFORM"] = "offscreen"
        window = [programs.absolute() / "upen-desktop", folder / "data" / "sample 00.csv"]
        require(autosaves(window, variables), "the window opens a file and autosaves it")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try_program(Path(sys.argv[1]))
