import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from tests.storage import samples
from upen_desktop.readers.loading import load
from upen_desktop.samples.entry import Entry
from upen_desktop.study.workbook import save_workbook


def test_one_workbook_holds_all_samples_in_the_window_s_units_and_words(tmp_path):
    first, plug = samples.curve().changed(porous=None).renamed("=1+1"), samples.t1_t2_map()
    second, path = samples.curve().renamed("b"), tmp_path / "all.xlsx"
    save_workbook([first, second, plug, Entry(first.measurement).renamed("later")], path)
    sheets = pd.read_excel(path, sheet_name=None)
    summary, curves = sheets["Summary"], sheets["Distributions"]
    assert list(summary["Kind"]) == ["T2", "T2", "T1 (inversion)–T2", "T2"]
    assert summary["Verdict"][0] in ("Good fit", "Check")
    assert summary["Verdict"][3] == "Not run"
    assert summary["Peak 2: T2 (ms)"][0] == pytest.approx(150, rel=0.1)
    assert summary["Peak 2: Share (%)"][0] == pytest.approx(60, abs=3)
    assert list(curves)[:4] == [
        "T2 (ms)",
        "=1+1: Amplitude per decade",
        "b: Porosity per decade (p.u.)",
        "T1 (ms)",
    ]
    decades = np.log10(curves["T2 (ms)"][1] / curves["T2 (ms)"][0])
    assert list(curves.iloc[:, 1:3].sum() * decades) == pytest.approx([1, 20], rel=0.03)
    assert list(sheets["Cumulative"].iloc[-1, 1:3]) == pytest.approx([100, 20], rel=0.03)
    fits = sheets["Fits"]
    assert fits["Time (ms)"][0] == pytest.approx(2)
    assert (fits["b: Data"] - fits["b: Fit"]).std() == pytest.approx(1 / 500, rel=0.3)
    assert "Times were taken as s." in list(sheets["Findings"]["Finding"])
    assert sheets["Map 1"].shape == (14, 11)
    assert load_workbook(path)["Summary"]["A2"].data_type == "s"
    samples.write_decay(tmp_path / "next.csv")
    assert [each.name for each in load(tmp_path)] == ["next"]
