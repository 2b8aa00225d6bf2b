import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if os.name == "nt":  # where the offscreen platform knows no fonts; the second folder is Wine's
    for fonts in (Path(os.environ["WINDIR"], "Fonts"), Path("Z:/usr/share/fonts/truetype/dejavu")):
        if any(fonts.glob("*.ttf")):
            os.environ.setdefault("QT_QPA_FONTDIR", str(fonts))

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture
def real_data():
    """The folder of real measurements, which is not part of the project."""
    if not REAL_DATA.is_dir():
        pytest.skip("the real measurements are not here")
    return REAL_DATA
