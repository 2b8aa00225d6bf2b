"""Our inversion beside its peers, in one run and on the same data.

    pip install ".[benchmark]"
    python tests/benchmarks/inversion.py

Each contestant runs in a process of its own, so that the peak memory is its own. Ours starts with
no cached kernel. A peer that is not installed is left out.
"""

import contextlib
import io
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec

import numpy as np

from upen_desktop import Settings, invert
from upen_desktop.nmr.forward import clear_cache
from upen_desktop.nmr.grids import grid_values, regrid
from upen_desktop.nmr.result import bin_size
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.validation.problems import map_problem


def curve(echoes=10_000):
    peaks = [Component(0.4, (0.008,), (0.2,)), Component(0.6, (0.15,), (0.2,))]
    return simulate("t2", [np.linspace(3 / echoes, 3, echoes)], peaks, snr=300)


def ours(measurement, **settings):
    clear_cache()
    result = invert(measurement, Settings(**settings))
    return result.grid, result.amplitude


def flintpy(measurement):
    from flintpy.flintpy import Flint, FlintSignal

    signal = FlintSignal.load_from_data(np.array(measurement.signal), *measurement.axes)
    shape = tuple(axis.points for axis in measurement.grid)
    flint = Flint(signal, shape, "T1IRT2", 1e-5, *(axis[:2] for axis in measurement.grid))
    flint.solve_flint(np.full(shape, measurement.truth.amplitude.sum() / np.prod(shape)))
    return (np.ravel(flint.t1axis), np.ravel(flint.t2axis)), flint.ss


def iltpy(measurement):
    import iltpy as ilt

    noise = measurement.truth.noise_norm / np.sqrt(measurement.signal.size)
    grid = grid_values(measurement, Settings())
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        data = ilt.iltload(data=measurement.signal / noise, t=np.array(measurement.axes[0]))
        data.init(tau=grid[0], kernel=ilt.Exponential())
        data.invert()
    return grid, noise * np.ravel(data.g)


def peak_megabytes():
    if sys.platform == "win32":
        return float("nan")
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def measure(make, solve, repeats):
    measurement, seconds = make(), []
    for _ in range(repeats):
        began = time.perf_counter()
        grid, amplitude = solve(measurement)
        seconds.append(time.perf_counter() - began)
    truth = measurement.truth
    found = regrid(amplitude, grid, truth.grid)
    found *= bin_size(measurement.kernels, truth.grid) / bin_size(measurement.kernels, grid)
    error = np.linalg.norm(found - truth.amplitude) / np.linalg.norm(truth.amplitude)
    return np.median(seconds), error, peak_megabytes()


# Title, data, solver, repeats and the module needed. Ratios are to the first row of each table.
TABLES = {
    "1D, 10,000 echoes": [
        ("UPen Desktop", curve, ours, 25, None),
        ("ILTpy", curve, iltpy, 5, "iltpy"),
        ("UPen Desktop, FISTA", curve, partial(ours, solver="fista"), 1, None),
        ("UPen Desktop, 100,000 echoes", partial(curve, 100_000), ours, 9, None),
        ("UPen Desktop, 1,000,000 echoes", partial(curve, 1_000_000), ours, 3, None),
    ],
    "2D, 128 x 2048 data, 80 x 80 map": [
        ("UPen Desktop", map_problem, ours, 5, None),
        ("flintpy, one weight", map_problem, flintpy, 1, "flintpy"),
        ("Published profile", map_problem, partial(ours, profile="published"), 1, None),
        (
            "Published profile, FISTA",
            map_problem,
            partial(ours, profile="published", solver="fista"),
            1,
            None,
        ),
        ("UPen Desktop, 20,480 echoes", partial(map_problem, echoes=20_480), ours, 3, None),
        ("UPen Desktop, 160 x 160 map", partial(map_problem, points=160), ours, 1, None),
    ],
}


def main():
    for title, rows in TABLES.items():
        print(f"\n{title:<36}{'seconds':>9}{'ratio':>8}{'error':>8}{'peak MB':>9}")
        first = None
        for name, make, solve, repeats, module in rows:
            if module and not find_spec(module):
                print(f"  {name:<34}not installed")
                continue
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                seconds, error, memory = process.submit(measure, make, solve, repeats).result()
            first = first or seconds
            print(
                f"  {name:<34}{seconds:>9.3f}{seconds / first:>8.1f}{error:>8.3f}{memory:>9.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
