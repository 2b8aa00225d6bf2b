"""An FID followed by echoes, from the file to the solid's share."""

import json

import numpy as np
import pytest

from tests.readers.checks import codes, read
from tests.readers.samples import noise, put, rows_text
from upen_desktop.cli.main import main

FID_AND_ECHOES = np.append(np.arange(11.0, 90), 250 * np.arange(1.0, 601)) * 1e-6


def table(times=FID_AND_ECHOES, share=0.5, solid=22e-6, power=2, header="Time (ms)\tSignal\n"):
    signal = share * np.exp(-((times / solid) ** power)) + (1 - share) * np.exp(-times / 0.03)
    return header + rows_text(times * 1e3, 100 * signal + noise(times.size, 0.1))


@pytest.mark.parametrize(("share", "solid"), [(0.25, 40e-6), (0.8, 20e-6), (0, None)])
def test_the_total_and_the_solid_s_share(share, solid, tmp_path, capsys):
    path = put(tmp_path, "fat.txt", table(share=share, solid=solid or 1))
    assert main(["invert", "--json", str(path)]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["kind"], record["verdict"]) == ("fid-cpmg", "good")
    assert record["total"] == pytest.approx(100, rel=0.02)
    assert record["solid_share"] == pytest.approx(share, abs=0.01)
    assert not solid or record["t2_of_solid"] == pytest.approx(solid, rel=0.04)
    assert record["t2_of_liquid"] == pytest.approx(0.03, rel=0.04)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (table(header=""), "fid-cpmg"),
        (table(header="Sequence: CPMG\nEcho time (ms)\tSignal\n"), "fid-cpmg"),
        (table(share=0), "fid-cpmg"),  # the melted sample of a series
        (table(np.geomspace(1e-5, 0.2, 150)), "fid-cpmg"),
        (table(np.geomspace(1e-5, 0.2, 150), power=1), "t2"),
        (table(np.arange(1, 3000) * 3e-5), "t2"),
    ],
    ids=range(6),
)
def test_the_kind_is_a_guess_from_the_start_of_the_decay(text, kind):
    (found,) = read(text)
    assert found.kind == kind
    assert "assumed-kind" in codes(found)
    assert read(text, kind="t2")[0].kind == "t2"
