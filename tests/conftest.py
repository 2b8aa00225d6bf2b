import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture
def real_data():
    """The folder of real measurements, which is not part of the project."""
    if not REAL_DATA.is_dir():
        pytest.skip("the real measurements are not here")
    return REAL_DATA
