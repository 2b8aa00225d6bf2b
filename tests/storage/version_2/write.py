"""Write the session and the recipe that stand for format version 2.

    python -m tests.storage.version_2.write

Users keep such files for ever, so once a version is released its files are never written again.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.nmr.spectra.mixtures import topspin_mixture
from tests.storage import samples
from upen_desktop import Measurement, Settings, load
from upen_desktop.analysis.porous import PorousMedia
from upen_desktop.nmr.lines import ShiftRegion, Splitting
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.pairs import pair
from upen_desktop.samples.splitting import split
from upen_desktop.storage import recipe, session

RECIPE = replace(
    samples.RECIPE,
    settings=Settings(correct_hum=False),
    porous=PorousMedia(plug_length=5.0, plug_diameter=2.5),
    bands=("bound", "free"),
    lines=Splitting(baseline=False, regions=(ShiftRegion(7.2, 7.4, "aromatic"),)),
)
GRID = Settings(grid=[(2e-3, 2.0, 40)])


def cores():
    """Saturated, with a transient, hum and uncertainties; desaturated, with 0.4 of the signal."""
    times, noise = np.arange(1, 401) * 2e-3, np.random.default_rng(0).normal(0, 0.002, (2, 400))
    left = 0.4 * np.exp(-times / 0.03)
    full = left + 0.6 * np.exp(-times / 0.2) + 0.01 * np.sin(2 * np.pi * 50 * times)
    full[:2] *= 0.88, 1.06
    spread = np.linspace(1.5, 0.75, 400)
    full = Measurement(
        "Saturated (simulated)", "t2", (times,), full + spread * noise[0], uncertainty=spread / 500
    )
    drained = Measurement("Desaturated (simulated)", "t2", (times,), left + noise[1])
    named = Entry(full, GRID, cutoffs=RECIPE.cutoffs, bands=RECIPE.bands, porous=RECIPE.porous)
    return pair(samples.solved(named), samples.solved(Entry(drained, GRID)))


def lines():
    with tempfile.TemporaryDirectory() as folder:
        (whole,) = load(topspin_mixture(Path(folder, "mixture")))
    whole = replace(whole, name="Mixture (simulated)", source="mixture")
    entry = Entry(whole, Settings(grid=[(0.02, 20, 40)]))
    return [samples.solved(line) for line in split([entry], Splitting())]


if __name__ == "__main__":
    assert session.FORMAT_VERSION == recipe.FORMAT_VERSION == 2
    folder = Path(__file__).parent
    entries = [samples.curve(), samples.t1_t2_map(), samples.not_run(), *cores(), *lines()]
    session.Session(entries).save(folder / "session.upen")
    recipe.save_recipe(RECIPE, folder / "recipe.toml")
