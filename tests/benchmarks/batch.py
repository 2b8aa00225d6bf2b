"""500 CPMG files of 10,000 echoes, one of them broken, through `upen invert`; then their session.

python tests/benchmarks/batch.py [--files N] [--jobs N]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

from upen_desktop.batch.processes import core_count
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.readers.loading import load
from upen_desktop.storage.session import Session

ECHOES = 10_000


def write_files(folder, count):
    """Two components that move from file to file. Returns the paths and the broken one."""
    times, random = np.arange(1, ECHOES + 1) * 2e-4, np.random.default_rng(0)
    paths = [folder / f"core {number:03}.csv" for number in range(count)]
    for path in paths:
        fast, slow = 10 ** random.uniform(-2.5, -1.8), 10 ** random.uniform(-1.2, -0.5)
        signal = 0.4 * np.exp(-times / fast) + 0.6 * np.exp(-times / slow)
        rows = np.column_stack([times, signal + random.normal(0, 1 / 300, ECHOES)])
        path.write_text("Time (s),Signal\n" + "%.7g,%.7g\n" * ECHOES % tuple(rows.flat))
    paths[count // 2].write_bytes(random.bytes(4096))
    return paths, paths[count // 2]


def timed_upen(*arguments):
    began = time.perf_counter()
    command = [sys.executable, "-m", "upen_desktop.cli", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True), time.perf_counter() - began


def timed_in_thread(work):
    """Seconds for the work, and the longest that it kept another thread waiting."""
    thread, longest = threading.Thread(target=work), 0.0
    began = last = time.perf_counter()
    thread.start()
    while thread.is_alive():
        time.sleep(0.001)
        now = time.perf_counter()
        longest, last = max(longest, now - last), now
    return f"{last - began:5.1f} s, another thread waited at most {1e3 * longest:.0f} ms"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--files", type=int, default=500)
    parser.add_argument("--jobs", type=int, default=core_count())
    call = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, session = Path(name, "data"), Path(name, "day.upen")
        folder.mkdir()
        paths, broken = write_files(folder, call.files)
        print(f"{call.files} files of {ECHOES:,} echoes, {call.jobs} jobs")
        command = ("invert", folder, "--json", "--jobs", call.jobs)

        done, seconds = timed_upen(*command)
        rows, errors = list(map(json.loads, done.stdout.splitlines())), done.stderr.splitlines()
        print(f"invert                  {seconds:5.1f} s, {len(rows)} rows, {len(errors)} error")
        assert [row["source"] for row in rows] == [str(path) for path in paths if path != broken]
        assert done.returncode == 1 and len(errors) == 1 and broken.name in errors[0]
        for row in rows[::10]:
            assert row["amplitude"] == invert(load(row["source"])[0]).amplitude.tolist()
        print(f"every tenth row ({len(rows[::10])}) equals a single run, to the last bit")

        done, seconds = timed_upen(*command, "--out", Path(name, "out"), "--session", session)
        summary = Path(name, "out", "summary.csv").read_text(encoding="utf-8-sig").splitlines()
        print(f"with --out, --session   {seconds:5.1f} s, {session.stat().st_size / 1e6:.0f} MB")
        assert len(summary) == 1 + len(rows)

        opened = []
        print(
            "open the session       ", timed_in_thread(lambda: opened.extend(Session.open(session)))
        )
        print("save the session       ", timed_in_thread(lambda: Session(opened).save(session)))
        assert [entry.result.amplitude.tolist() for entry in opened] == [
            r["amplitude"] for r in rows
        ]


if __name__ == "__main__":
    main()
