"""Write the session and the recipe that stand for format version 1.

    python -m tests.storage.version_1.write

Users keep such files for ever, so once a version is released its files are never written again.
"""

from pathlib import Path

from tests.storage import samples
from upen_desktop.storage import recipe, session

if __name__ == "__main__":
    assert session.FORMAT_VERSION == recipe.FORMAT_VERSION == 1
    folder = Path(__file__).parent
    entries = [samples.curve(), samples.t1_t2_map(), samples.not_run()]
    session.Session(entries).save(folder / "session.upen")
    recipe.save_recipe(samples.RECIPE, folder / "recipe.toml")
