"""Recipes that state each setting and reading option, on files for which it matters.

    python -m tests.storage.meanings VERSION CHECKOUT

records the total and log-mean that the release in CHECKOUT gives for them, as the `meanings.json`
of its format version, with what it exports from that version's session. Once a version is released
these are never recorded again.
"""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from tests.nmr.spectra.mixtures import topspin_mixture
from tests.readers import samples
from tests.readers.samples import DELAYS, GRADIENTS, RECOVERY, fids, noise, put, rows_text

TIMES = np.arange(1, 601) * 1e-3
CLEAN = 40 * np.exp(-TIMES / 0.02) + 60 * np.exp(-TIMES / 0.1)
NOISY = CLEAN + noise(600, 0.1)
FALLING = np.exp(-DELAYS / 0.1)
LEVELS = np.linspace(2000, 26000, 8)


def table(*columns, header="CPMG\nTime (s),Signal", axis=TIMES):
    text = f"{header}\n" + rows_text(axis, *columns, separator=",")
    return partial(put, name="decay.csv", content=text)


def struck(places, change):
    signal = NOISY.copy()
    signal[places] += change
    return table(signal)


def with_kernel(folder):
    grid = np.geomspace(1, 1000, 40)
    rows = rows_text(1e3 * TIMES, *np.exp(-1e3 * TIMES / grid[:, None]) ** 2, separator=",")
    put(folder, "kernel.csv", f"Time (ms) \\ T2 (ms),{','.join(map(str, grid))}\n{rows}")
    return table(NOISY)(folder)


def two_lines(folder):
    """At +1300 Hz as the file has it, and 0.4 of that at −2500 Hz."""
    other = 0.4 * fids(1 - 1.9 * np.exp(-DELAYS / 0.03)) * np.exp(-0.76j * np.pi * np.arange(64))
    put(folder, "data.2d", samples.prospa(fids(RECOVERY) + other))
    delays = {"minDelay": 1, "maxDelay": 1000, "delaySpacing": "log", "nrSteps": 8}
    return samples.acqu(folder, experiment="T1", dwellTime=100, nrPnts=64, b1Freq=43, **delays)


def unspaced(folder):
    put(folder, "data.2d", samples.prospa(fids(1 - 1.9 * np.exp(-np.linspace(0.002, 3, 16) / 0.4))))
    return samples.acqu(
        folder, experiment="T1", minDelay=2, maxDelay=3000, nrSteps=16, dwellTime=100
    )


def d_t2(folder):
    trains = np.outer(np.exp(-3 * np.linspace(0, 1, 8) ** 2), samples.TRAIN)
    timing = {"lDelta": 3, "gradRamp": 0.1, "bDelta": 50, "gradSpacing": "yes"}
    path = samples.magritek_2d(folder, "DT2", " ", nrSteps=8, gradMax=160, **timing)
    put(folder, "DT2.dat", rows_text(*samples.interleaved(trains).T, separator=" "))
    return path


def dosy(folder):
    b = samples.b_values(GRADIENTS, 0.002, 0.05)
    amplitudes = np.exp(-1e-9 * b) * np.r_[0.7, np.ones(7)]
    return table(amplitudes, header="Gradient,Signal", axis=GRADIENTS)(folder)


def loops(folder):
    counts = 2 ** np.arange(8)
    return samples.topspin(folder, np.exp(-counts / 30), {"vclist": rows_text(counts)})


def tract(folder):
    curves = np.r_[np.exp(-DELAYS / 0.02), 0.9 * np.exp(-DELAYS / 0.2)]
    return samples.topspin(folder, curves, {"vdlist": rows_text(DELAYS)}, PULPROG="<tract>")


def arrays(folder):
    matrix = np.outer(RECOVERY, NOISY)
    named = {"a": TIMES, "b": 3 * TIMES, "c": DELAYS, "x": NOISY, "y": 2 * NOISY, "m": matrix}
    return samples.npz(folder, named)


decay = table(NOISY)
complex_header = "CPMG\nTime (s),Real,Imaginary"
drifting = CLEAN * np.exp(1j * (1 - np.exp(-TIMES / 0.05))) + noise(600, 0.1)
varian = partial(
    samples.varian, rows=fids(np.exp(-((LEVELS / 15000) ** 2))), seqfil="Dbppste", array="gzlvl1",
    gzlvl1=list(LEVELS), d2=0, dosygamma=2.675e8, dosytimecubed=1.9e-7, gcal_=0.002, DAC_to_G=0.001,
)  # fmt: skip

CASES = {  # name: the first format version that can state it, the file, reading, settings
    "phase of a train": (1, samples.magritek_train, {}, {"phase": 100}),
    "phase of Magritek's FIDs": (1, samples.magritek_t1, {}, {"phase": 110}),
    "phase of Tecmag's FIDs": (1, samples.tecmag_t1, {}, {"phase": 110}),
    "phase of a spectrum": (1, topspin_mixture, {}, {"phase": 50}),
    "region": (1, two_lines, {}, {"spectral_region": [500, 2000]}),
    "window": (1, samples.magritek_t1, {}, {"fid_window": [0.003, 0.005]}),
    "range": (1, struck(np.r_[:5, 400:500], 10), {}, {"fit_from": 0.006, "fit_to": 0.4}),
    "excluded": (1, struck(np.r_[100:200], 30), {}, {"excluded": [[0, 0.1, 0.201]]}),
    "pairs": (1, table(NOISY * (1 + 0.02 * (-1) ** np.arange(600))), {}, {"average_pairs": True}),
    "baseline": (1, table(NOISY + 10), {}, {"baseline": True}),
    "floor": (
        1, table(np.hypot(CLEAN + noise(600, 2), noise(600, 2, 1))), {},
        {"noise_floor": True, "grid": [[0.005, 1, 60]]},
    ),
    "efficiency": (1, samples.magritek_t1, {}, {"efficiency": 2.0, "grid": [[0.03, 3, 40]]}),
    "grid": (1, decay, {}, {"grid": [[0.04, 1, 40]]}),
    "mask": (
        1, samples.table_2d, {"kind": "t1-t2"},
        {"mask_t2_above_t1": True, "grid": [[0.01, 1, 16], [0.005, 0.2, 16]]},
    ),
    "smoothing": (1, decay, {}, {"smoothing": 3, "method": "upenmm", "solver": "newton"}),
    "Tikhonov's weight": (
        1, decay, {},
        {"method": "tikhonov", "tikhonov_weight": 300, "grid": [[0.001, 2, 60]]},
    ),
    "Tikhonov's rule": (
        1, decay, {},
        {"method": "tikhonov", "tikhonov_penalty": "curvature", "tikhonov_rule": "discrepancy",
         "noise": 0.3, "ends": "reflect"},
    ),
    "published": (
        1, decay, {},
        {"profile": "published", "gamma": 50, "epsilon": 1e-6, "l1_penalty": "on",
         "tolerance": 0.02, "max_iterations": 30, "grid": [[0.002, 1, 60]]},
    ),
    "balance and floor": (1, decay, {}, {"gamma": 40, "epsilon": 1e-9}),
    "bounds": (1, decay, {}, {"constraint": "box", "bounds": [0, 2.5], "grid": [[0.005, 1, 50]]}),
    "shape": (1, decay, {}, {"shape": "unimodal"}),
    "kind and unit": (1, table(NOISY, header="x,y"), {"kind": "t2", "unit": "ms"}, {}),
    "second unit": (
        1, partial(put, name="map.csv", content="0," + rows_text(*TIMES[:80, None], separator=",")
                   + rows_text(DELAYS, *np.outer(NOISY[:80], RECOVERY), separator=",")),
        {"kind": "t1-t2", "unit": "s", "second_unit": "ms"}, {},
    ),
    "columns": (1, table(NOISY, NOISY**2), {"columns": "axis,skip,signal"}, {}),
    "decimal mark": (
        1, partial(put, name="decay.txt", content="Time (s)\tSignal\n" + rows_text(
            TIMES * 1e3, 10 * NOISY + 1e3 * np.exp(-TIMES), number="{:,.0f}")),
        {"decimal_mark": "point", "kind": "t2", "unit": "s"}, {"fit_to": 400, "baseline": False},
    ),
    "loops": (1, loops, {"time_per_loop": 0.002}, {}),
    "gradients": (
        1, dosy,
        {"columns": "gradient,signal", "gradient_unit": "G/cm", "small_delta": 0.02,
         "big_delta": 0.05, "nucleus": "19F"},
        {"excluded": [[0, 0, 1e5]]},
    ),
    "gradient steps": (1, d_t2, {"gradient_spacing": "linear"}, {}),
    "delay table": (
        1, partial(samples.tecmag, rows=fids(RECOVERY), window=64,
                   tables={"de1:2": DELAYS, "de2:2": 3 * DELAYS}),
        {"delay_table": "de2:2"}, {},
    ),
    "echo variable": (1, partial(samples.tecmag, echo="gap"), {"echo_variable": "gap"}, {}),
    "phase of FIDs": (2, samples.magritek_t1, {}, {"phase": -110}),
    "region of a spectrum": (2, two_lines, {}, {"spectral_region": [-2000, -500]}),
    "axis factor": (2, decay, {"axis_factor": 2}, {}),
    "calibration": (2, varian, {"gradient_calibration": "DAC_to_G"}, {}),
    "delay steps": (2, unspaced, {"delay_spacing": "linear"}, {}),
    "row order": (2, tract, {"row_order": "repeated", "axis_factor": 1}, {}),
    "variables": (2, arrays, {"signal_variable": "y", "axis_variable": "b", "unit": "s"}, {}),
    "second variable": (
        2, arrays,
        {"signal_variable": "m", "axis_variable": "c", "second_axis_variable": "b", "unit": "s"},
        {},
    ),
    "curves": (
        2, arrays, {"signal_variable": "m", "axis_variable": "c", "curves": "summed", "unit": "s"},
        {},
    ),
    "orientation": (3, samples.table_2d, {"orientation": "rows", "kind": "t2"}, {}),
    "times": (3, table(NOISY, axis=(0.3 * TIMES).round(3)), {"times": "as-written"}, {}),
    "kernel": (4, with_kernel, {"kernel": "data/kernel.csv"}, {}),
    "no corrections": (2, table(NOISY - 8), {}, {"corrections": False}),
    "transient": (
        2, struck([0, 1], [25, -8]), {},
        {"correct_transient": False, "correct_spikes": False, "grid": [[0.001, 1, 60]]},
    ),
    "zeros": (2, table(NOISY * (TIMES < 0.15)), {}, {"correct_zeros": False, "baseline": False}),
    "row gains": (3, table(NOISY), {}, {"correct_row_gains": False}),
    "drift": (
        2, table(drifting.real, drifting.imag, header=complex_header), {},
        {"correct_phase_drift": False},
    ),
    "other switches": (
        2, table(NOISY + np.sin(100 * np.pi * TIMES)), {},
        {"correct_hum": False, "correlated_noise": False, "weigh_points": False,
         "correct_gradients": False},
    ),
    "convention": (3, samples.magritek_t1, {}, {"phase": 110, "fid_convention": "1.0"}),
}  # fmt: skip
ONLY_OF_VERSION_1 = ("phase of Magritek's FIDs", "phase of Tecmag's FIDs", "region")


def write_case(name, version, folder):
    """The paths of the data and of the recipe."""
    _, write, reading, settings = CASES[name]
    (folder / "data").mkdir()
    lines = [f"format_version = {version}"]
    for title, values in (("reading", reading), ("settings", settings)):
        lines += [f"[{title}]", *(f"{key} = {json.dumps(value)}" for key, value in values.items())]
    return write(folder / "data"), put(folder, "recipe.toml", "\n".join(lines))


def record(version, checkout):
    def upen(*words):
        command = [sys.executable, "-m", "upen_desktop.cli", *map(str, words), "--json"]
        environment = os.environ | {"PYTHONPATH": checkout}
        done = subprocess.run(command, capture_output=True, cwd=checkout, env=environment)
        assert done.stdout, (words, done.stderr)
        return [json.loads(line) for line in done.stdout.splitlines()]

    home, recipes = Path(__file__).with_name(f"version_{version}").absolute(), {}
    for name in (name for name, case in CASES.items() if case[0] <= version):
        if version > 1 and name in ONLY_OF_VERSION_1:
            continue
        with tempfile.TemporaryDirectory() as folder:
            data, recipe = write_case(name, version, Path(folder))
            found = upen("invert", data, "--recipe", recipe)[0]
        assert all(found["log_mean"]), name
        recipes[name] = [float(f"{value:.4g}") for value in (found["total"], *found["log_mean"])]
    exports = [
        {key: value for key, value in each.items() if key not in ("grid", "amplitude")}
        for each in upen("export", home / "session.upen")
    ]
    (home / "meanings.json").write_text(json.dumps(recipes, indent=1) + "\n")
    (home / "export.jsonl").write_text("".join(json.dumps(each) + "\n" for each in exports))


if __name__ == "__main__":
    record(int(sys.argv[1]), sys.argv[2])
