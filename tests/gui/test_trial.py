import os
import sys

from installer.try_program import autosaves, write_decay


def test_a_working_window_passes_the_trial_and_one_that_merely_stays_up_does_not(tmp_path):
    variables = os.environ | {"UPEN_DESKTOP_HOME": str(tmp_path)}
    assert not autosaves([sys.executable, "-c", "import time; time.sleep(60)"], variables, 0.5)
    write_decay(tmp_path / "a.csv", 0)
    assert autosaves([sys.executable, "-m", "upen_desktop", tmp_path / "a.csv"], variables)
