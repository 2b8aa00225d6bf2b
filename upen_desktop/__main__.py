"""`python -m upen_desktop` opens the window."""

import sys

from upen_desktop.gui.launch import main

if __name__ == "__main__":
    sys.exit(main())
