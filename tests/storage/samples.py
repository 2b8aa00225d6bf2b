"""Small simulated entries that use every part of a session, and a way to compare them."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from functools import cache

import numpy as np

from upen_desktop.analysis.exponentials import fit_exponentials
from upen_desktop.analysis.porous import PorousMedia
from upen_desktop.analysis.regions import Region
from upen_desktop.nmr.fids import Fids, reduce_fids
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.measurement import Measurement, SeriesPosition
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.quality.peak_test import check_peak
from upen_desktop.quality.uncertainty import estimate_uncertainty
from upen_desktop.readers.options import ReadOptions
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.recipe import Recipe

RECIPE = Recipe(
    Settings(
        smoothing=1.5,
        baseline=False,
        noise_floor=False,
        grid=[(1e-3, 2.0, 40)],
        excluded=[(0, 0.0, 0.0025)],
    ),
    ReadOptions(kind="t2", unit="ms"),
    (Region("fast", ((0.0, 0.04),)), Region("slow", ((0.04, math.inf),))),
    (0.033,),
    PorousMedia(bulk_volume=10.0, bulk_time=None),
)


def solved(entry):
    return entry.with_result(invert(entry.measurement, entry.settings))


@cache
def curve():
    """A complex T2 decay with peaks at 10 and 150 ms, with every analysis done."""
    parts = [Component(0.4, (0.01,), (0.1,)), Component(0.6, (0.15,), (0.1,))]
    made = simulate("t2", [np.arange(1, 401) * 2e-3], parts, snr=500, name="Core µ-12 (simulated)")
    imaginary = np.random.default_rng(1).standard_normal(400) / 500
    measurement = replace(
        made,
        signal=(made.signal + 1j * imaginary) * np.exp(0.3j),
        source="cores/12.csv",
        checksum="5" * 64,
        notices=(Finding("assumed-unit", "Times were taken as s.", "note", "Go", {"fit_to": 1.0}),),
        units=("s",),
        series=SeriesPosition("Depth", 12.5, "m"),
        calibration=2.0,
    )
    entry = solved(RECIPE.apply(Entry(measurement, notes="Brine, 25 °C.\nSecond line.")))
    return entry.changed(
        uncertainty=estimate_uncertainty(entry.result, draws=12),
        peak_tests=(check_peak(entry.result, entry.assessment.peaks[0]),),
        exponentials=fit_exponentials(entry.result, 2),
    )


@cache
def t1_t2_map():
    """One peak at T1 = 200 ms and T2 = 20 ms, on a grid that is not square."""
    axes = [np.geomspace(5e-3, 3, 12), np.arange(1, 61) * 2e-3]
    grid = [(0.01, 3.0, 14), (2e-3, 0.3, 10)]
    part = Component(1.0, (0.2, 0.02), (0.15, 0.15))
    made = simulate("t1-t2", axes, [part], name="Plug (simulated)")
    triangle = Region("triangle", corners=((0.01, 0.002), (3.0, 0.002), (3.0, 0.3)))
    return solved(Entry(replace(made, truth=None), Settings(grid=grid), (triangle,)))


@cache
def not_run():
    delays = np.geomspace(0.01, 3, 8)
    fids = Fids(np.outer(1 - np.exp(-delays / 0.3), np.exp(-np.arange(16) / 8 + 0j)), 1e-5)
    name = "FIDs (simulated)"
    return Entry(Measurement(name, "t1-sr", (delays,), reduce_fids(fids), fids=fids))


def write_decay(path, t2=0.05, seed=0, echoes=200):
    times = np.arange(1, echoes + 1) * (0.6 / echoes)
    signal = np.exp(-times / t2) + np.random.default_rng(seed).normal(0, 0.002, echoes)
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.c_[times, signal], "%.7g", ",", header="Time (s),Signal", comments="")
    return path


def assert_same(first, second, where="entry"):
    """Equal to the last bit, in every field."""
    if is_dataclass(first):
        assert type(first) is type(second), where
        for field in fields(first):
            name = field.name
            assert_same(getattr(first, name), getattr(second, name), f"{where}.{name}")
    elif isinstance(first, Mapping):
        assert_same(list(first.items()), list(second.items()), where)
    elif isinstance(first, tuple | list):
        assert isinstance(second, type(first)) and len(first) == len(second), where
        for index, pair in enumerate(zip(first, second, strict=True)):
            assert_same(*pair, f"{where}[{index}]")
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second, where, strict=True)
    else:
        assert first == second or (first != first and second != second), (where, first, second)
