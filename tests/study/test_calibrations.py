import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from tests.study.samples import fatty, sample
from upen_desktop import Session, SettingsError, StorageError
from upen_desktop.analysis.porous import PorousMedia
from upen_desktop.samples.calibration import Calibration, Standard
from upen_desktop.samples.recipe import Recipe
from upen_desktop.storage.recipe import open_recipe, save_recipe
from upen_desktop.study.calibrating import calibrate, calibrated


def made_of(values, numbers, number="Total", **more):
    rows = np.reshape(numbers, (len(values), -1)).tolist()
    standards = tuple(Standard("", float(v), tuple(r)) for v, r in zip(values, rows, strict=True))
    return Calibration("k (mD)", number, "t2", standards, **more)


def test_the_line_and_its_errors_agree_with_scipy_and_with_refitting():
    x = np.array([1.0, 2, 4, 7, 8, 12])
    y = 3 + 2 * x + np.array([0.3, -0.4, 0.1, 0.5, -0.6, 0.2])
    made, line = made_of(x, y), stats.linregress(x, y)
    found = made.fit.slopes[0], made.fit.intercept, made.fit.slope_errors[0], made.r_squared
    assert found == pytest.approx((line.slope, line.intercept, line.stderr, line.rvalue**2))
    refits = (np.polyfit(np.delete(x, n), np.delete(y, n), 1) for n in range(6))
    misses = [(y[n] - b) / a - x[n] for n, (a, b) in enumerate(refits)]
    assert made.cross_validation == pytest.approx(np.sqrt(np.mean(np.square(misses))))

    def beyond_band(at):
        variance = np.sum((y - line.intercept - line.slope * x) ** 2) / 4
        leverage = 1 + 1 / 6 + (at - x.mean()) ** 2 / (6 * x.var())
        return abs(21 - line.intercept - line.slope * at) - 2.776445 * np.sqrt(variance * leverage)

    middle = (21 - line.intercept) / line.slope
    ends = optimize.brentq(beyond_band, 0, middle), optimize.brentq(beyond_band, middle, 20)
    assert made.predicted((21.0,)).interval == pytest.approx(ends)


@pytest.mark.parametrize("count", [3, 6, 20])
@pytest.mark.parametrize("model", ["line", "sdr", "sdr with exponents"])
def test_prediction_intervals_hold_95_per_cent_of_true_values(model, count):
    random, held = np.random.default_rng(count), []
    count += model.endswith("exponents")
    for _ in range(1500):
        noise = random.standard_normal(count + 1)
        if model == "line":
            values = np.append(np.linspace(0, 30, count), random.uniform(0, 30))
            numbers, more = (50 - 1.3 * values + 0.6 * noise)[:, None], {}
        else:
            numbers = random.uniform([0.05, 5], [0.3, 300], (count + 1, 2))
            values = 2 * numbers[:, 0] ** 4 * numbers[:, 1] ** 2 * np.exp(0.5 * noise)
            more = {"number": "sdr", "exponents": (4, 2) * (model == "sdr")}
        limits = made_of(values[:-1], numbers[:-1], **more).predicted(tuple(numbers[-1])).interval
        held += [limits[0] <= values[-1] <= limits[1]] if limits else []
    assert len(held) > 1400
    assert 0.93 < np.mean(held) < 0.97


@pytest.fixture(scope="module")
def meats():
    standards = [fatty(f"s{n}", fat, 1 + n / 4, n) for n, fat in enumerate((5, 10, 15, 20, 25))]
    return [*standards, fatty("x", 12, seed=7, is_known=False), fatty("y", 40, is_known=False)]


def predicted(entry):
    return next(each for each in entry.quantities if each.section == "calibration")


def codes(entry):
    return [each.code for each in entry.assessment.findings if each.severity == "check"]


@pytest.mark.parametrize("number", ["T22: Share", "Peak 2: amplitude per gram"])
def test_other_samples_get_their_value_and_a_finding_outside_the_standards(meats, number):
    made = calibrate(meats, "Fat (%)", number, False)
    *_, inside, outside = entries = [calibrated(entry, made) for entry in meats]
    assert predicted(inside).interval[0] < 12 < predicted(inside).interval[1] < 13
    assert predicted(outside).value == pytest.approx(40, abs=1)
    assert [codes(entry) for entry in entries] == [[]] * 6 + [["outside-calibration"]]


def test_a_rate_gives_the_relaxivity():
    doped = [sample(f"c{c}", {1 / (2 + 5 * c): 1}, c, **{"Gd (mM)": c}) for c in (1, 2, 4, 8)]
    made = calibrate(doped, "Gd (mM)", "T2 log-mean", True)
    assert (made.fit.slopes[0], made.fit.intercept) == pytest.approx((5, 2), rel=0.05)


def test_only_marked_samples_are_standards(meats):
    def names(*marks):
        marked = [e.with_columns({"Standard": m}) for e, m in zip(meats, marks, strict=False)]
        return [each.name for each in calibrate(marked, "Fat (%)", "T22: Share", False).standards]

    assert names("", "no", "", "", "") == ["s0", "s2", "s3", "s4"]
    assert names("x", "", "Yes", "", "1") == ["s0", "s2", "s4"]
    with pytest.raises(SettingsError, match="at least 3 standards"):
        names("x", "x", "", "", "")


def test_what_keeps_a_calibration_from_holding_is_told(meats):
    made = calibrate(meats, "Fat (%)", "T22: Amplitude per gram", False)
    assert codes(calibrated(meats[5].changed(columns={}), made)) == ["calibration-unused"]
    reweighed = meats[1].with_columns({"Mass (g)": "1.3"})
    assert codes(calibrated(reweighed, made)) == ["calibration-outdated"]
    with pytest.raises(SettingsError, match="is no number for s0"):
        calibrate(
            [meats[0].with_columns({"Fat (%)": "5 g"}), *meats[1:]], "Fat (%)", "Total", False
        )
    flat = calibrate(meats, "Fat (%)", "Total per gram", False)
    assert codes(calibrated(meats[5], flat)) == ["calibration-weak"]
    with pytest.raises(SettingsError, match=r"no number 'Fat'.*: Total; "):
        calibrate(meats, "Fat (%)", "Fat", False)


def test_recipe_and_session_carry_it_to_a_later_sample(meats, tmp_path):
    made = calibrate(meats, "Fat (%)", "T22: Share", False)
    save_recipe(Recipe.of(calibrated(meats[0], made)), tmp_path / "fat.toml")
    recipe = open_recipe(tmp_path / "fat.toml")
    assert recipe.calibrations == (made,)
    later = recipe.apply(sample("later", {0.025: 82, 0.2: 18}, Operator="=me"))
    Session([later]).save(tmp_path / "later.upen")
    (opened,) = Session.open(tmp_path / "later.upen")
    assert opened.columns == {"Operator": "=me"}
    assert predicted(opened).value == pytest.approx(18, abs=0.5)
    text = (tmp_path / "fat.toml").read_text()
    (tmp_path / "fat.toml").write_text(text.replace("5.0, [", "5.0, [1.0, "))
    with pytest.raises(StorageError, match=r"fat\.toml: The standards of Fat .* are damaged"):
        open_recipe(tmp_path / "fat.toml")


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        ("sdr", {"sdr_a": 1.5}),
        ("coates", {"coates_c": 14.0}),
        ("sdr-exponents", {"sdr_a": 0.7, "sdr_m": 3.0, "sdr_n": 1.6}),
        ("coates-exponents", {"coates_c": 8.0, "coates_m": 3.2, "coates_n": 1.5}),
    ],
)
def test_the_constants_of_a_law_come_from_measured_permeabilities(law, truth):
    porous = PorousMedia(bulk_volume=10, reference_signal=100, reference_volume=10)
    true, cores = replace(porous, **truth), []
    for n, (bound, free) in enumerate([(5, 3), (8, 10), (3, 20), (15, 6), (4, 9)]):
        core = sample(f"core {n}", {0.005: bound, 0.2: free}, n).changed(porous=porous)
        porosity, mean = (bound + free) / 100, 5 * 40 ** (free / (bound + free))
        k = true.sdr_a * porosity**true.sdr_m * mean**true.sdr_n
        if "coates" in law:
            k = (100 * porosity / true.coates_c) ** true.coates_m * (free / bound) ** true.coates_n
        cores.append(core.with_columns({"k (D)": f"{k / 1000:.6g}"}))
    core = calibrated(cores[0], calibrate(cores, "k (D)", law, False))
    assert {name: getattr(core.porous, name) for name in truth} == pytest.approx(truth, rel=0.03)
    by_constants = next(q for q in core.quantities if q.key == f"permeability_{law.split('-')[0]}")
    assert math.isclose(by_constants.value, 1000 * predicted(core).value)


def test_a_peak_that_the_standards_lack_is_not_counted_and_renumbers_nothing(meats):
    made = calibrate(meats, "Fat (%)", "T22: Share", False)
    strange = sample("strange", {0.002: 10, 0.02: 70, 0.2: 10, 0.9: 10})
    assert calibrate([*meats, strange], "Fat (%)", "T22: Share", False) == made
    assert predicted(calibrated(strange, made)).value == pytest.approx(10, abs=1.5)
    assert "calibration-unlike" in codes(calibrated(strange, made))


def test_a_band_with_other_limits_than_the_standards_is_told(meats, tmp_path):
    banded = [entry.changed(cutoffs=(0.06,), bands=("Water", "Fat")) for entry in meats]
    made = calibrate(banded, "Fat (%)", "Fat: Share", False)
    save_recipe(Recipe.of(calibrated(banded[0], made)), tmp_path / "fat.toml")
    later = open_recipe(tmp_path / "fat.toml").apply(meats[5])
    assert codes(later) == []
    assert codes(later.changed(cutoffs=(0.2,))) == ["calibration-unlike"]


def test_a_recipe_replaces_only_the_calibration_of_its_own_column(meats):
    fat = calibrate(meats, "Fat (%)", "T22: Share", False)
    newer, water = replace(fat, standards=fat.standards[1:]), replace(fat, column="Water (%)")
    entry = calibrated(calibrated(meats[5], fat), water)
    assert Recipe(calibrations=(newer,)).apply(entry).calibrations == (newer, water)


def test_a_standard_is_never_outside_even_under_another_name(meats):
    made = calibrate(meats, "Fat (%)", "T22: Share", False)
    assert [codes(calibrated(each.renamed("z"), made)) for each in meats[:5]] == [[]] * 5


@pytest.mark.parametrize(
    "fault", [{"kind": "T2"}, {"pools": (((0.01, 1), (0.01,)),)}, {"pools": (((0,), (1,)),)}]
)
def test_a_mistyped_calibration_is_refused(fault):
    with pytest.raises(SettingsError):
        Recipe(calibrations=(replace(made_of([1, 2, 3], [1, 2, 4]), **fault),))
