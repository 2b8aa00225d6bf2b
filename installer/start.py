"""The script of both frozen programs. The program's own name says which one it is."""

import multiprocessing
import sys
from pathlib import Path

if __name__ == "__main__":
    multiprocessing.freeze_support()  # a process of a batch goes no further
    if Path(sys.executable).stem.lower() == "upen":
        from upen_desktop.cli import main as command_line

        sys.exit(command_line.main())
    from upen_desktop.gui import launch

    sys.exit(launch.main())
