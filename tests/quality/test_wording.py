"""What is said beside the numbers, and with how many digits."""

from dataclasses import replace

import numpy as np
import pytest

from upen_desktop import assess, invert
from upen_desktop.analysis.porous import FRACTION
from upen_desktop.nmr.findings import Fault, Finding
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.quality.faults import with_idle_joined
from upen_desktop.quality.quantities import Quantity
from upen_desktop.quality.uncertainty import estimate_uncertainty
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.words import acquisition_texts


def short_recovery():
    return simulate("t1-ir", [np.geomspace(2e-3, 0.2, 6)], [Component(100, (0.4,), (0.02,))])


@pytest.mark.parametrize(
    ("value", "unit", "interval", "text"),
    [
        (0.01234, "s", (0.0123, 0.0124), "12.34 ms"),
        (0.01234, "s", (0.012, 0.013), "12.3 ms"),
        (0.01234, "s", (0.009, 0.016), "12 ms"),
        (0.4123, FRACTION, (0.41, 0.42), "41.2 %"),
        (0.4123, FRACTION, (0.3, 0.5), "41 %"),
        (0.00412, FRACTION, (0.0035, 0.005), "0.41 %"),
    ],
)
def test_a_number_has_the_digits_that_its_interval_allows(value, unit, interval, text):
    assert Quantity("distribution", "", "any", "Any", value, unit, interval).text == text


def test_a_halted_run_is_not_told_to_plan_longer_delays():
    def advice(measurement):
        findings = assess(measurement, invert(measurement)).findings
        return " ".join(each.message for each in findings if each.severity != "note")

    planned = short_recovery()
    halted = replace(planned, notices=(Finding("count-mismatch", "6 of 12 rows."),))
    assert "longer delays" in advice(planned)
    assert "longer delays" not in advice(halted)
    assert "to its end" in advice(halted)


def test_only_corrections_that_changed_nothing_share_a_line():
    moves = {"hum": (0.0, 0.0), "outlier": (0.001, -0.002), "baseline-offset": (0.0, -0.1)}
    faults = [Fault(code, code, "", "", 0.01, True, moved) for code, moved in moves.items()]
    findings = [Finding(code, f"A {code}. That moved…", correction=code) for code in moves]
    kept, joined = with_idle_joined(findings, faults)
    assert kept.code == "baseline-offset"
    assert joined.message == "A hum. A outlier."


def test_parameters_get_readable_names():
    measurement = replace(short_recovery(), parameters={"$NS": "8", "rxGain": "31", "x": "1"})
    texts = dict(acquisition_texts(measurement))
    assert (texts["Scans"], texts["Receiver gain"]) == ("8", "31")
    assert "6 points, 2.00 ms to 200 ms" in texts.values()


def test_the_share_of_a_sharp_line_is_as_sure_as_that_of_its_side_of_the_gap():
    lines = [Component(40, (0.008,), (0.005,)), Component(60, (0.12,), (0.005,))]
    measurement = simulate("t2", [2e-4 * np.arange(1, 5001)], lines)
    entry = Entry(measurement).with_result(result := invert(measurement))
    numbers = entry.changed(uncertainty=estimate_uncertainty(result)).quantities
    for number, true in zip((n for n in numbers if n.key == "share"), (0.4, 0.6), strict=True):
        assert true - 0.03 < number.interval[0] < true < number.interval[1] < true + 0.03
