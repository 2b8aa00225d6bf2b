"""Write the session and the recipe that stand for format version 4.

    python -m tests.storage.version_4.write

Users keep such files for ever, so once a version is released its files are never written again.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.storage import samples
from tests.storage.version_3 import write as earlier
from upen_desktop import KernelMatrix, Measurement, invert
from upen_desktop.samples.calibration import Calibration, Standard
from upen_desktop.storage import recipe, session

FAT = Calibration(
    "Fat (%)",
    "T21: Share",
    "t2",
    (Standard("a", 10.0, (0.11,)), Standard("b", 30.0, (0.29,)), Standard("c", 60.0, (0.6,))),
    "fraction",
    pools=(((0.005,), (0.02,)), ((0.08,), (0.2,))),
)
CORES = (Standard("x", 2.0, (0.1, 60.0)), Standard("y", 90.0, (0.2, 120.0)))
SDR = Calibration(
    "k (mD)", "sdr", "t2", (*CORES, Standard("z", 9.0, (0.15, 70.0))), exponents=(4, 2)
)
RECIPE = replace(earlier.RECIPE, calibrations=(FAT, SDR))
COLUMNS = {"Group": "=007", "Mass (mg)": "1250,5", "Fat (%)": ""}


def blurred():
    places = np.linspace(-1, 1, 24)
    blur = np.exp(-(((places[:, None] - places) / 0.15) ** 2))
    signal = blur @ np.exp(-((places / 0.3) ** 2)) + np.random.default_rng(0).normal(0, 0.01, 24)
    kernel = KernelMatrix(places, places, blur, "Depth", "mm", "x", "mm")
    measurement = Measurement("blurred (simulated)", "own", (places,), signal, kernel=kernel)
    return session.Session().add(measurement, invert(measurement))


if __name__ == "__main__":
    assert session.FORMAT_VERSION == recipe.FORMAT_VERSION == 4
    folder = Path(__file__).parent
    curve = samples.curve().changed(columns=COLUMNS, calibrations=RECIPE.calibrations)
    session.Session([curve, samples.t1_t2_map(), samples.not_run(), blurred()]).save(
        folder / "session.upen"
    )
    recipe.save_recipe(RECIPE, folder / "recipe.toml")
