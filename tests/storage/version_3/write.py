"""Write the session and the recipe that stand for format version 3.

    python -m tests.storage.version_3.write

Users keep such files for ever, so once a version is released its files are never written again.
"""

from dataclasses import replace
from pathlib import Path

from tests.storage import samples
from tests.storage.version_2 import write as earlier
from upen_desktop import Settings
from upen_desktop.analysis.porous import PorousMedia
from upen_desktop.storage import recipe, session

RECIPE = replace(
    earlier.RECIPE,
    settings=Settings(correct_row_gains=False),
    porous=PorousMedia(with_permeability=False),
)

if __name__ == "__main__":
    assert session.FORMAT_VERSION == recipe.FORMAT_VERSION == 3
    folder = Path(__file__).parent
    curve = samples.curve().changed(porous=RECIPE.porous)
    entries = [curve, samples.t1_t2_map(), samples.not_run(), *earlier.cores(), *earlier.lines()]
    session.Session(entries).save(folder / "session.upen")
    recipe.save_recipe(RECIPE, folder / "recipe.toml")
