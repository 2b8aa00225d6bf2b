import errno
import json
import re
import shutil
import zipfile
from functools import partial

import numpy as np
import pandas as pd
import pytest

from tests.samples.cores import core_pair
from tests.storage import samples
from upen_desktop.batch import inverting as batch
from upen_desktop.bundled import bundled
from upen_desktop.cli.arguments import wildcard_matches
from upen_desktop.cli.main import main
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.settings import DECLARATIONS, Settings
from upen_desktop.quality.assessment import assess
from upen_desktop.readers.loading import load
from upen_desktop.readers.options import OPTIONS, flag_of
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.session import Session
from upen_desktop.validation import tables


@pytest.fixture
def upen(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder with a.csv (T2 = 50 ms) and b.csv (20 ms)."""
    monkeypatch.chdir(tmp_path)
    samples.write_decay(tmp_path / "a.csv")
    samples.write_decay(tmp_path / "b.csv", 0.02)

    def run(line, status=0):
        try:
            found = main(line.split())
        except SystemExit as ending:
            found = ending.code
        out, run.messages = capsys.readouterr()
        assert found == status, run.messages
        assert "unexpected" not in run.messages
        if "--json" not in line:
            return out
        return [json.loads(row, parse_constant=pytest.fail) for row in out.splitlines()]

    return run


def test_the_json_keeps_its_contract_and_equals_the_library(upen):
    (found,) = upen("invert ./a.csv --json")
    result = invert(load("a.csv")[0])
    assert (found["source"], found["name"], found["kind"]) == ("./a.csv", "a", "t2")
    assert found["axes"] == [{"points": 200, "first": 0.003, "last": 0.6}]
    assert found["grid"] == [result.grid[0].tolist()]
    assert found["amplitude"] == result.amplitude.tolist()
    assert found["total"] == pytest.approx(sum(found["amplitude"])) == pytest.approx(1, rel=0.03)
    assert found["log_mean"] == pytest.approx([0.05], rel=0.05)
    assert [found["noise"], found["residual_rms"]] == pytest.approx([0.002, 0.002], rel=0.3)
    assert found["converged"] is True and found["iterations"] == result.iterations
    assert found["seconds"] > 0 and found["verdict"] == "good" and "intervals" not in found
    assert all({"code", "message"} <= warning.keys() for warning in found["warnings"])
    assert found["peaks"][-1]["position"] == pytest.approx([0.05], rel=0.1)


RELEASED_KEYS = """source name kind axes series checksum verdict log_mean total snr misfit noise
    residual_rms iterations converged seconds warnings peaks regions settings chosen
    grid amplitude"""


def write_changed(path, change):
    times, signal = np.loadtxt("a.csv", delimiter=",", skiprows=1).T
    rows = np.c_[times, signal + change]
    np.savetxt(path, rows, "%.7g", ",", header="Time (s),Signal", comments="")


def test_the_json_has_the_released_keys_and_tells_of_stages_and_one_exponential(upen):
    (found,) = upen("invert a.csv --json")
    assert set(RELEASED_KEYS.split()) <= found.keys()
    assert {"name", "position", "width", "amplitude", "share", "log_mean"} <= {*found["peaks"][0]}
    assert (
        0 < abs(found["single_exponential"] - 0.05) < 3 * found["single_exponential_error"] < 1e-3
    )
    assert found["closeness"] == "fitted to within the noise"
    assert found["stages"] == []
    assert f"converged in {found['iterations']} iteration" in upen("invert a.csv")


def test_flags_switch_corrections_off_and_a_stated_baseline_holds(upen):
    def made(line):
        (found,) = upen(f"invert {line} --json")
        return sorted(found.get("corrections", [])), round(found.get("baseline", 0), 2)

    write_changed("faulty.csv", 0.2 * (np.arange(200) == 60) - 0.03)
    write_changed("raised.csv", 0.03)
    assert made("faulty.csv") == (["baseline", "correct_spikes"], -0.03)
    assert made("faulty.csv --no-correct-spikes") == (["baseline"], -0.03)
    assert made("faulty.csv --no-baseline") == (["correct_spikes"], 0)
    assert made("faulty.csv --no-corrections") == made("faulty.csv --profile published") == ([], 0)
    assert made("faulty.csv --no-corrections --baseline") == (["baseline"], -0.03)
    assert made("raised.csv") == ([], 0)  # it could be slow signal
    assert made("raised.csv --baseline") == ([], 0.03)


def test_the_text_says_a_thing_once_and_leaves_no_sentence_without_its_subject(upen):
    write_changed("low.csv", -0.03)
    write_changed("lower.csv", -0.05)
    shutil.copy("low.csv", "same.csv")
    text = " ".join(upen("invert low.csv lower.csv same.csv").split())
    assert text.count("A baseline was fitted") == text.count("One exponential fits") == 1
    assert text.count("The decay levels off") == text.count("That moved") == 2
    assert re.search(r"Note, as above: [^:]*\[baseline-offset\]", text.partition("same.csv")[2])


def test_a_bad_input_is_named_and_the_others_are_still_done(upen, tmp_path):
    (tmp_path / "empty.csv").touch()
    for command in ("invert", "info"):
        found = upen(f"{command} b.csv empty.csv --json missing.csv a.csv", status=1)
        assert [record["name"] for record in found] == ["b", "a"]
        assert "empty.csv" in upen.messages and "missing.csv" in upen.messages


@pytest.mark.parametrize(
    "line",
    ["", "turn", "invert", "invert a.csv --kind t3", "invert a.csv --grid 1 0.1 50",
     "invert a.csv --grid 0.001 1 1e9", "invert a.csv --grid 0.001 1 50.5", "invert a.csv --jobs 0",
     "invert a.csv --smoothing nan", "invert a.csv --smooth 2", "info a.csv --columns x",
     "export a b", "invert a.csv --decimal-comma", "validate a"],
)  # fmt: skip
def test_a_wrong_call_exits_with_2(upen, line):
    assert upen(line, status=2) == "" and "--help" in upen.messages


def test_every_setting_and_option_has_a_flag(upen):
    words = upen("invert --help").replace(",", " ").split()
    assert all(flag_of(name) in words for name in (*DECLARATIONS, *OPTIONS))


def test_flags_of_each_form_reach_the_inversion(upen):
    (found,) = upen(
        "invert a.csv --json --grid 1e-3 1 30 --method upenmm --baseline --smoothing 2 "
        "--excluded 0 0.1 0.2 --max-iterations 50 --constraint box --bounds -1e-9 0.1"
    )
    assert np.allclose(found["grid"], np.geomspace(1e-3, 1, 30)) and "baseline" in found
    assert max(found["amplitude"]) == pytest.approx(0.1)
    expected = Settings(
        grid=[(1e-3, 1, 30)], method="upenmm", baseline=True, smoothing=2, max_iterations=50,
        excluded=[(0, 0.1, 0.2)], constraint="box", bounds=(-1e-9, 0.1),
    )  # fmt: skip
    assert Settings(**found["settings"]) == expected


def test_a_recipe_gives_regions_and_porous_numbers_and_flags_override_it(upen, tmp_path):
    (tmp_path / "r.toml").write_text(
        "format_version = 1\ncutoffs = [0.005]\n[settings]\nsmoothing = 3\nbaseline = true\n"
        "[porous]\nbulk_volume = 10\nreference_signal = 2\nreference_volume = 4\n"
        "[[regions]]\nname = 'none'\nbounds = [[1e5, 1e6]]\n"
    )
    (found,) = upen("invert a.csv --json --recipe r.toml --no-baseline")
    assert found["settings"] == {"smoothing": 3, "baseline": False}  # as the recipe states it
    assert found["porous"]["porosity"] == pytest.approx(0.2, rel=0.03)
    assert [region["share"] for region in found["regions"]] == pytest.approx([0, 0, 1], abs=0.03)
    assert found["regions"][0]["log_mean"] == [None]
    assert "Porosity" in upen("invert a.csv --recipe r.toml")
    assert upen("invert a.csv --recipe b.csv", status=1) == "" and "recipe" in upen.messages


def test_uncertainty_gives_intervals(upen):
    (found,) = upen("invert a.csv --json --uncertainty --grid 0.005 0.5 20")
    (low, high), ((shortest, longest),) = (found["intervals"][k] for k in ("total", "log_mean"))
    assert low < found["total"] < high and shortest < found["log_mean"][0] < longest


def test_info_tells_what_was_assumed(upen, tmp_path):
    np.savetxt("bare.txt", np.loadtxt("a.csv", delimiter=",", skiprows=1))
    (found,) = upen("info bare.txt --json")
    assert "assumed-unit" in [warning["code"] for warning in found["warnings"]]
    (found,) = upen("info bare.txt --json --unit ms --kind t2")
    assert found["warnings"] == [] and found["axes"][0]["last"] == pytest.approx(6e-4)
    assert "200 points, 3.00 ms to 600 ms" in upen("info a.csv")


def test_export_repeats_a_run_without_its_files_and_without_computing(upen, tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    for name in ("a.csv", "b.csv"):
        shutil.move(name, "data")
    first = upen("invert data --json --session day.upen --out first")
    shutil.rmtree("data")
    monkeypatch.delattr(batch, "invert")
    assert upen("export day.upen --json --out second") == first
    for path in (tmp_path / "first").glob("*.csv"):
        assert path.read_bytes() == (tmp_path / "second" / path.name).read_bytes()
    assert list(pd.read_csv("second/summary.csv")["Sample"]) == ["a", "b"]
    upen("export day.upen --out second --decimal-comma")
    assert "(2)" in upen.messages
    assert len(pd.read_csv("second/a (2)_fit.csv", sep=";", decimal=",").columns) == 5
    assert [record["name"] for record in upen("info day.upen --json")] == ["a", "b"]


def test_export_shows_maps_and_all_stored_analyses(upen):
    Session([samples.curve(), samples.not_run(), samples.t1_t2_map()]).save("day.upen")
    curve, plug = upen("export day.upen --json")
    assert "FIDs (simulated) is left out" in upen.messages
    assert curve["peak_tests"][0]["real"] and len(curve["exponentials"]["terms"]) == 2
    assert curve["series"] == {"title": "Depth", "value": 12.5, "unit": "m"}
    assert np.shape(plug["amplitude"]) == (14, 10)
    assert plug["log_mean"] == pytest.approx([0.2, 0.02], rel=0.1)
    text = upen("export day.upen")
    assert all(part in text for part in ("Depth 12.5 m", "Peak 2", "T1/T2", "[assumed-unit]"))


def test_a_session_replaces_only_a_session_and_only_with_results(upen, tmp_path):
    before = (tmp_path / "b.csv").read_bytes()
    assert upen("invert a.csv --session b.csv", status=1) == ""
    assert (tmp_path / "b.csv").read_bytes() == before
    assert upen("invert a.csv --session nowhere/day.upen", status=1) == ""
    upen("invert a.csv --session day.upen")
    upen("invert missing.csv --session day.upen", status=1)
    assert Session.open("day.upen")[0].name == "a"
    upen("invert b.csv --session day.upen")
    assert "in place of" in upen.messages and Session.open("day.upen")[0].name == "b"


def test_a_damaged_session_is_a_message(upen, tmp_path):
    upen("invert a.csv --session day.upen")
    (tmp_path / "day.upen").write_bytes((tmp_path / "day.upen").read_bytes()[:-100])
    upen("export day.upen", status=1)
    assert "day.upen is damaged" in upen.messages


def test_validate_prints_our_figures_beside_the_paper_s(upen, monkeypatch):
    few = partial(tables.validate, draws=1, problems=("T1",), deltas=(0.1,))
    monkeypatch.setattr(tables, "validate", few)
    rows = upen("validate --json")
    assert all(0 < row["median_error"] < 1 for row in rows)
    assert any(row["paper_error"] for row in rows)
    assert rows[0]["method"] in upen("validate")


def test_wildcards_are_expanded_for_windows_and_brackets_are_not(upen, tmp_path):
    (tmp_path / "[a].csv").touch()
    assert wildcard_matches("?.csv") == ["a.csv", "b.csv"]
    assert wildcard_matches("[a]*") == ["[a].csv"] and wildcard_matches("no*") == ["no*"]


def manual_example(page, language):
    text = bundled("docs", page).read_text(encoding="utf-8")
    return re.search(f"```{language}\n(.*?)```", text, re.DOTALL)[1]


def test_the_manual_s_recipe_works_and_its_keys_are_all_documented(upen, tmp_path):
    (tmp_path / "r.toml").write_text(manual_example("scripting.md", "toml"), encoding="utf-8")
    (found,) = upen("invert a.csv --json --recipe r.toml")
    assert found["regions"][0]["name"] == "Oil" and found["settings"]["smoothing"] == 2
    manual = bundled("docs", "scripting.md").read_text(encoding="utf-8")
    assert [key for key in found if f"`{key}`" not in manual] == []


def test_the_manual_s_scripts_work(upen, tmp_path):
    samples.write_decay(tmp_path / "cores" / "c.csv")
    ours, plain_hdf5 = {}, {}
    exec(manual_example("scripting.md", "python"), ours)
    exec(manual_example("session-format.md", "python"), plain_hdf5)
    assert ours["result"].log_mean == pytest.approx([0.05], rel=0.05)
    assert np.array_equal(plain_hdf5["amplitude"], ours["result"].amplitude)


def write_pair(seed):
    *measurements, cutoff, _ = core_pair(seed)
    for each in measurements:
        table = np.column_stack([*each.axes, each.signal])
        np.savetxt(
            f"{each.name}{seed}.csv",
            table,
            delimiter=",",
            header="Echo time (s),Signal",
            comments="",
        )
    return cutoff


def write_cores(path, total, **cores):
    """An archive with a decay for each name, or an unreadable member where its T2 is None."""
    times = np.arange(1, 201) * 2e-3
    with zipfile.ZipFile(path, "w") as archive:
        for name, t2 in cores.items():
            rows = (f"{t:g},{total * np.exp(-t / t2):.4f}\n" for t in times) if t2 else ()
            archive.writestr(f"{name}.csv", "CPMG\nTime (s),Signal\n" + "".join(rows))


def test_cores_in_archives_pair_by_name_and_one_without_a_partner_is_told(upen):
    write_cores("wet.zip", 1, core1_wet=None, core2_wet=0.05, core3_wet=0.1)
    write_cores("dry.zip", 0.4, core01_dry=0.02, core02_dry=0.05, core03_dry=None)
    (found,) = upen("invert wet.zip --desaturated dry.zip --json", status=1)
    assert (found["name"], found["desaturated"]["name"]) == ("core2_wet", "core02_dry")
    assert "core3_wet" in upen.messages and "core01_dry" in upen.messages


def test_cores_with_unlike_names_pair_in_order_unless_both_sides_have_a_gap(upen):
    write_cores("wet.zip", 1, a=0.02, b=0.05)
    write_cores("dry.zip", 0.4, x=0.02, y=0.05)
    found = upen("invert wet.zip --desaturated dry.zip --json")
    assert [(each["name"], each["desaturated"]["name"]) for each in found] == [
        ("a", "x"),
        ("b", "y"),
    ]
    write_cores("wet.zip", 1, a=None, b=0.05, c=0.1)
    write_cores("dry.zip", 0.4, x=0.02, y=0.05, z=None)
    assert upen("invert wet.zip --desaturated dry.zip --json", status=1) == []
    assert "cannot be paired by order" in upen.messages


@pytest.mark.parametrize("name", ["taken.xlsx", "x" * 300 + ".xlsx"], ids=["a folder", "too long"])
def test_a_workbook_that_has_no_place_is_refused_before_any_work(upen, tmp_path, name):
    (tmp_path / "taken.xlsx").mkdir()
    assert upen(f"invert a.csv --desaturated b.csv --json --workbook {name}", status=1) == []
    assert "cannot be written" in upen.messages


def test_workbooks_that_fail_cost_neither_the_session_nor_the_exports(upen, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("openpyxl.Workbook.save", full)
    upen("invert a.csv --out out --workbook all.xlsx --session day.upen", status=1)
    assert "all.xlsx" in upen.messages and "No space left" in upen.messages
    assert Session.open("day.upen")["a"].result.log_mean[0] == pytest.approx(0.05, rel=0.03)
    assert (tmp_path / "out" / "a_fit.csv").exists()


def test_pairs_are_made_in_order_and_a_failed_one_shifts_nothing(upen):
    cutoff = write_pair(1)
    line = "invert a.csv saturated1.csv --desaturated lost.csv --desaturated desaturated1.csv"
    (found,) = upen(f"{line} --json --out out --session pair.upen", status=1)
    assert "lost.csv" in upen.messages
    assert found["porous"]["bound_cutoff"] == pytest.approx(cutoff, rel=0.15)
    assert pd.read_csv("out/summary.csv")["Swirr (fraction)"][0] == pytest.approx(
        found["desaturated"]["total"] / found["total"]
    )
    again, drained = upen("invert pair.upen --smoothing 3 --json")
    assert again["desaturated"]["total"] == drained["total"] != found["desaturated"]["total"]
    upen("invert a.csv b.csv --desaturated desaturated1.csv", status=1)
    assert "as many of each" in upen.messages


def test_a_session_is_run_again_with_changes_and_keeps_the_rest(upen, tmp_path):
    before = samples.curve()
    Session([before]).save("day.upen")
    first, second = upen("invert day.upen a.csv --smoothing 4 --json --session day.upen")
    expected = invert(before.measurement, before.settings.changed(smoothing=4))
    np.testing.assert_allclose(first["amplitude"], expected.amplitude, atol=1e-9)
    assert (first["notes"], second["name"]) == (before.notes, "a")
    assert "intervals" in first
    after = Session.open("day.upen")[0]
    assert (after.regions, len(after.exponentials.terms)) == (before.regions, 2)
    Session([Entry(before.measurement, before.settings)]).save("bare.upen")
    (tmp_path / "r.toml").write_text("format_version = 1\ncutoffs = [0.05]")
    (found,) = upen("invert bare.upen --recipe r.toml --json")
    assert (found["settings"], len(found["regions"])) == ({}, 2)
    upen("invert bare.upen --unit ms", status=1)
    assert "--unit cannot apply" in upen.messages


def test_a_workbook_is_written_and_replaces_nothing(upen):
    upen("invert a.csv b.csv --workbook all.xlsx --session day.upen")
    assert list(pd.read_excel("all.xlsx")["T2 log-mean (ms)"]) == pytest.approx([50, 20], rel=0.05)
    upen("export day.upen --workbook all.xlsx", status=1)
    assert "already exists" in upen.messages


def test_the_command_and_the_api_agree_on_a_doubt_of_the_reader(upen, tmp_path):
    times = np.arange(1, 301) * 0.5
    noise = np.random.default_rng(0).normal(0, 0.002, times.size)
    np.savetxt(tmp_path / "bare.txt", np.c_[times, np.exp(-times / 20) + noise])
    (found,), (sample,) = upen("invert bare.txt --json"), load("bare.txt")
    assessment = assess(sample, invert(sample))
    assert sample.notices
    assert found["verdict"] == assessment.verdict
    assert [each["code"] for each in found["warnings"]] == [f.code for f in assessment.findings]
