"""What a file costs in a large folder, and what it costs to refuse an oversize table.

python tests/benchmarks/sizes.py
"""

import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from upen_desktop.readers.loading import expand, load

MEMORY_CAP = 1_500_000_000
TIMES = np.arange(1, 257) * 0.2
DECAY = 100 * np.exp(-TIMES / 10) + np.random.default_rng(0).normal(0, 0.2, TIMES.size)


def write_dps(folder, number):
    acquired = datetime(2024, 3, 1) + timedelta(minutes=number)
    rows = (f"{n}\t{TIMES[n]:.10f}\t{DECAY[n]:.10f}\n" for n in range(TIMES.size))
    (folder / f"{acquired:%Y%m%d%H%M%S}.dps").write_text("".join(rows))


def write_csv(folder, number):
    table = np.column_stack([TIMES, DECAY])
    np.savetxt(folder / f"core {number}.csv", table, "%.6g", ",", header="time (ms),signal")


def write_hrd(folder, number):
    settings = np.zeros(TIMES.size)
    settings[:4] = 26, 2e-4, TIMES.size, 465_000
    np.savetxt(folder / f"core {number}.hrd", [settings, DECAY, 0 * DECAY], "%.6g", "\t")


def cost_of_a_file(folder):
    """Processor seconds, for a folder that is read as `upen invert` reads it."""
    start = time.process_time()
    paths = expand([folder])
    for path in paths:
        load(path)
    return (time.process_time() - start) / len(paths)


def folders(root):
    for write in (write_dps, write_csv, write_hrd):
        costs = []
        for count in (500, 5000):
            folder = root / f"{write.__name__} {count}"
            folder.mkdir()
            for number in range(count):
                write(folder, number)
            costs.append(min(cost_of_a_file(folder) for _ in range(2)))
        print(
            f".{write.__name__[-3:]}: {1e3 * costs[0]:.1f} ms a file among 500, "
            f"{1e3 * costs[1]:.1f} ms among 5000, ratio {costs[1] / costs[0]:.2f}"
        )


def cap_memory():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))


def oversize(root):
    path = root / "oversize.csv"
    for title, piece, count in (
        ("21 million rows", "0.0123456,98.76543\n", 21),
        ("one line of 62 million cells", "9.8765,", 62),
    ):
        with path.open("w") as file:
            file.writelines(piece * 1_000_000 for _ in range(count))
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "upen_desktop.cli", "invert", str(path)],
            capture_output=True,
            text=True,
            preexec_fn=cap_memory if sys.platform == "linux" else None,
        )
        assert done.returncode == 1 and "more than" in done.stderr, done.stderr
        print(
            f"{title}, {path.stat().st_size / 1e6:.0f} MB: refused in "
            f"{time.perf_counter() - start:.1f} s{done.stderr.rpartition(path.name)[2].rstrip()}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folders(Path(name))
        oversize(Path(name))
