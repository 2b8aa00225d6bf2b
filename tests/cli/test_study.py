import json

import numpy as np
import pytest
from scipy.stats import norm

from upen_desktop.cli.main import main
from upen_desktop.nmr.simulation import Component, simulate

ECHOES = 5e-4 * np.arange(1, 1601)


def write(path, *parts, seed=0):
    signal = simulate("t2", [ECHOES], parts, snr=1000, seed=seed).signal
    np.savetxt(path, np.c_[ECHOES, signal], delimiter=",", header="CPMG\nTime (s),Signal")


def meat(path, fat, seed=0):
    write(path, Component(100 - fat, (0.02,), (0.08,)), Component(fat, (0.2,), (0.08,)), seed=seed)


@pytest.fixture
def upen(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        assert main(list(words)) == status
        out, errors = capsys.readouterr()
        return [*map(json.loads, out.splitlines())] if "--json" in words else out, errors

    return run


def test_percentiles_are_those_of_the_true_log_normal(upen, tmp_path):
    write(tmp_path / "a.csv", Component(1, (0.03,), (0.3,)))
    ((found,), _) = upen("invert", "a.csv", "--uncertainty", "--json")
    assert list(found["percentiles"]) == ["10", "50", "90"]
    for rank, (value,) in found["percentiles"].items():
        truth = 0.03 * 10 ** (0.3 * norm.ppf(int(rank) / 100))
        ((low, high),) = found["intervals"]["percentiles"][rank]
        assert value == pytest.approx(truth, rel=0.04)
        assert truth / 1.5 < low < truth < high < 1.5 * truth


def test_groups_and_a_calibration_from_files_to_tomorrows_read_out(upen, tmp_path):
    (tmp_path / "day").mkdir()
    fats = {"lean 1": 5, "lean 2": 6, "lean 3": 7, "fat 1": 20, "fat 2": 22, "fat 3": 24}
    for seed, (name, fat) in enumerate(fats.items()):
        meat(tmp_path / "day" / f"{name}.csv", fat, seed)
    rows = "".join(f"{name};{fat},0\n" for name, fat in (fats | {"lost 1": 1}).items())
    (tmp_path / "day" / "own.csv").write_text(f"Sample;Fat (%)\n{rows}")
    study = "--own-columns", "day/own.csv", "--groups", "--calibrate", "Fat (%)", "T22: Share"
    outputs = "--save-recipe", "fat.toml", "--session", "day.upen", "--out", "out"
    (*samples, last), errors = upen("invert", "day", *study, *outputs, "--json")
    assert "match no one sample: lost 1." in errors
    assert samples[0]["columns"] == {"Fat (%)": "20,0"}
    (share,) = (each for each in last["comparisons"] if each["number"] == "T22: Share")
    assert [(g["name"], g["n"], g["letters"]) for g in share["groups"]] == [
        ("fat", 3, "a"),
        ("lean", 3, "b"),
    ]
    assert [g["mean"] for g in share["groups"]] == pytest.approx([0.22, 0.06], abs=0.005)
    assert last["calibrations"][0]["slope"] == pytest.approx(0.01, rel=0.03)
    assert "Fat, predicted" in (tmp_path / "out" / "fat 1_numbers.csv").read_text(encoding="utf-8")
    assert ",Group," in (tmp_path / "out" / "summary.csv").read_text(encoding="utf-8")
    assert "p < 0.001" in upen("export", "day.upen", "--groups")[0]
    meat(tmp_path / "new.csv", 13, seed=9)
    ((later,), _) = upen("invert", "new.csv", "--recipe", "fat.toml", "--json")
    assert later["predicted"]["Fat (%)"]["value"] == pytest.approx(13, abs=0.5)


def test_a_calibration_that_fails_costs_no_result(upen, tmp_path):
    meat(tmp_path / "a.csv", 10)
    out, errors = upen(
        "invert", "a.csv", "--calibrate", "Fat", "Total", "--save-recipe", "r.toml", status=1
    )
    assert not (tmp_path / "r.toml").exists()
    assert "Good fit" in out
    assert "No standard has a number in 'Fat'" in errors
