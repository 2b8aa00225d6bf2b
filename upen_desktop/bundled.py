"""Where the files that ship with the program are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def bundled(folder: str, *parts: str) -> Path:
    """A path in `resources` or `docs`: inside the package when installed, else beside it."""
    installed = _PACKAGE / folder
    return (installed if installed.is_dir() else _PACKAGE.parent / folder).joinpath(*parts)
