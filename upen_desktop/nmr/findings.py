"""What the program has to tell about a file or a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Severity = Literal["note", "check", "poor"]


@dataclass(frozen=True)
class Finding:
    """A sentence with its remedy. `code` is stable, for scripts."""

    code: str
    message: str
    severity: Severity = "note"
    cure_label: str = ""  # the text of the button that applies `cure`
    cure: Mapping[str, Any] = field(default_factory=dict)  # for `Settings.changed`
