"""What the program has to tell about a file or a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Severity = Literal["note", "check", "poor"]

_TITLES = {"low-snr": "Low SNR", "odd-even-echoes": "Transient", "weighted": "Unequal noise"}


@dataclass(frozen=True)
class Finding:
    """A sentence with its remedy. `code` is stable, for scripts."""

    code: str
    message: str
    severity: Severity = "note"
    cure_label: str = ""  # the text of the button that applies `cure`
    cure: Mapping[str, Any] = field(default_factory=dict)  # for `Settings.changed`
    correction: str = ""  # the setting that switches off what this finding says was done

    @property
    def title(self) -> str:
        return _TITLES.get(self.code) or self.code.replace("-", " ").capitalize()


@dataclass(frozen=True)
class Fault:
    """Something that the instrument added to the signal, or did to it."""

    code: str  # of its finding
    setting: str  # the one that governs its correction; empty if it has no cure
    seen: str  # a sentence on what was found …
    done: str  # … and one on the correction, or else the advice
    size: float  # as a fraction of the signal
    corrected: bool = False
    moved: tuple[float, ...] = ()  # total and log-means, as fractions; zeros if within noise
