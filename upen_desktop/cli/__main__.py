"""`python -m upen_desktop.cli`, the same as `upen`."""

import sys

from upen_desktop.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
