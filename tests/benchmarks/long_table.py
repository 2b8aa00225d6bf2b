"""Time and memory for a table of 1,000,000 echoes, and the time to read 500 ordinary files.

python tests/benchmarks/long_table.py
"""

import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ECHOES = 1_000_000
T2 = (0.01, 0.3)


def write_train(path, count):
    times = np.arange(1, count + 1) * 3 / count
    noise = np.random.default_rng(0).normal(0, 0.01, (2, count))
    signal = sum(np.exp(-times / t2) for t2 in T2) * np.exp(0.7j) + noise[0] + 1j * noise[1]
    table = np.column_stack([times, signal.real, signal.imag])
    np.savetxt(path, table, "%.8g", ",", header="time (s),real,imaginary", comments="")


def peak_memory():
    if sys.platform == "win32":
        return "not measured on Windows"
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB"


def read_and_invert(path):
    start = time.perf_counter()
    from upen_desktop.nmr.inversion.run import invert
    from upen_desktop.readers.loading import load

    (measurement,) = load(path)
    read = time.perf_counter()
    result = invert(measurement)
    log_mean = np.exp(np.average(np.log(result.grid[0]), weights=result.amplitude))
    print(
        f"{path.stem}: imported and read in {read - start:.1f} s, inverted in "
        f"{time.perf_counter() - read:.1f} s, peak memory {peak_memory()}; "
        f"log-mean {log_mean:.4f} s (true {np.sqrt(np.prod(T2)):.4f} s)"
    )


def read_many(path):
    from upen_desktop.readers.loading import load

    start = time.perf_counter()
    for _ in range(500):
        load(path)
    print(f"500 files of 10,000 echoes: read in {time.perf_counter() - start:.1f} s")


def in_a_new_process(function, *arguments):
    """So that the peak memory is that of this step alone."""
    process = multiprocessing.get_context("spawn").Process(target=function, args=arguments)
    process.start()
    process.join()
    if process.exitcode:
        sys.exit(1)


def main():
    with tempfile.TemporaryDirectory() as folder:
        clean, european, short = (
            Path(folder, f"{name}.csv")
            for name in ("1,000,000 echoes", "the same with decimal commas and gaps", "short")
        )
        in_a_new_process(write_train, clean, ECHOES)
        with clean.open() as source, european.open("w") as target:
            for number, line in enumerate(source, 1):
                target.write(line.replace(",", ";").replace(".", ",") + "\n" * (number % 1000 == 0))
        write_train(short, 10_000)
        in_a_new_process(read_and_invert, clean)
        in_a_new_process(read_and_invert, european)
        in_a_new_process(read_many, short)


if __name__ == "__main__":
    main()
