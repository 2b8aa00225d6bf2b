"""Any exception as one sentence, for work that goes on after a failure."""

import traceback
from pathlib import Path

from upen_desktop.errors import UPenError


def describe(error: Exception) -> str:
    if isinstance(error, UPenError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use a smaller grid or fewer jobs."
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"An unexpected error in the program ({type(error).__name__}: {error}, at "
        f"{Path(place.filename).name}:{place.lineno}). Please report it, with the file."
    )


def explain(error: Exception, label: str, name: str) -> str:
    """The sentence with the input's `label` in it, in place of a bare `name` at its start."""
    message = describe(error)
    return message if label in message else f"{label}: {message.removeprefix(f'{name}: ')}"
