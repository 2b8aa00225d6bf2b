"""What a file may leave unsaid, declared once. Flags, recipes and the preview derive from it.

`None` leaves the answer to the file, or else to a guess that is reported.
This module imports no NumPy, so that `upen --help` is quick.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from upen_desktop.declared import Declared, declarations, declare
from upen_desktop.errors import ReadError, SettingsError
from upen_desktop.nmr.kinds import NMR_KINDS, kind_title

UNIT_TITLES = {
    "s": "s", "ms": "ms", "us": "µs", "s/m2": "s/m²", "s/mm2": "s/mm²", "ms/um2": "ms/µm²",
}  # fmt: skip
GRADIENT_UNITS = {"T/m": 1.0, "mT/m": 1e-3, "G/cm": 1e-2}
GYROMAGNETIC_RATIOS = {  # magnitudes, rad/s/T
    "1H": 267.52218744e6, "2H": 41.0663e6, "3He": 203.7895e6, "6Li": 39.3717e6, "7Li": 103.9770e6,
    "11B": 85.8470e6, "13C": 67.2828e6, "15N": 27.1262e6, "17O": 36.2808e6, "19F": 251.8148e6,
    "23Na": 70.8085e6, "27Al": 69.7627e6, "29Si": 53.190e6, "31P": 108.394e6, "35Cl": 26.2420e6,
    "129Xe": 74.521e6, "133Cs": 35.3325e6,
}  # fmt: skip
COLUMN_ROLES = {
    "axis": "Time or b",
    "gradient": "Gradient",
    "signal": "Signal",
    "imaginary": "Imaginary",
    "modulus": "Modulus",
    "uncertainty": "Uncertainty",
    "skip": "Not used",
}
_ROLE_SYNONYMS = {"time": "axis", "b": "axis", "real": "signal", "imag": "imaginary"}


class NeedsInputError(ReadError):
    """The file can be read once the user has given the options named in `needed`."""

    def __init__(self, message: str, needed: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.needed = needed


def _declare(label: str, help: str, form: str, choices: Mapping[str, str] | None = None) -> Any:
    low, high = (1e-9, 1e4) if form == "time" else (1e-15, 1e15)
    return declare(None, label, help, form, choices or {}, low, high)


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Declared):
    """How to read. Each option is the flag of the same name: `time_per_loop`, `--time-per-loop`."""

    noun = "reading option"

    kind: str | None = _declare(
        "Kind", "The kind of experiment. It overrides what the file says.",
        "choice", {kind: kind_title(kind) for kind in NMR_KINDS},
    )  # fmt: skip
    kernel: str | None = _declare(
        "Kernel", "A file with an own kernel: the data's axis down, the grid across.", "text"
    )
    unit: str | None = _declare(
        "Unit", "The unit of an axis whose file states none.", "choice", UNIT_TITLES
    )
    second_unit: str | None = _declare(
        "Second unit", "The unit of the second axis of a 2D table, if it differs from the first.",
        "choice", UNIT_TITLES,
    )  # fmt: skip
    axis_factor: float | None = _declare(
        "Axis factor",
        "Multiplies the first axis: 2 where a spin echo waits each listed delay twice, or the "
        "power of ten in which b was saved.",
        "number",
    )  # fmt: skip
    columns: str | None = _declare(
        "Columns",
        "The role of each column of numbers in a table, such as skip,axis,signal,imaginary. "
        f"The roles are: {', '.join(COLUMN_ROLES)}.",
        "text",
    )  # fmt: skip
    orientation: str | None = _declare(
        "Curves run", "Which way the curves of a table run; in a 2D table, the echo trains.",
        "choice",
        {"columns": "Down columns", "rows": "Along rows", "row-pairs": "Along rows, complex"},
    )  # fmt: skip
    times: str | None = _declare(
        "Rounded times", "Whether times with too few digits stand for even steps.",
        "choice", {"even": "Even steps", "as-written": "As written"},
    )  # fmt: skip
    decimal_mark: str | None = _declare(
        "Decimal mark", "Settles whether 1,234 in a table is about one or about a thousand.",
        "choice", {"point": "Point", "comma": "Comma"},
    )  # fmt: skip
    time_per_loop: float | None = _declare(
        "Time per loop", "The time per loop or echo, where a file has counts instead of times.",
        "time",
    )  # fmt: skip
    small_delta: float | None = _declare(
        "Gradient pulse δ", "The length of the gradient pulse (both lobes, if bipolar).", "time"
    )
    big_delta: float | None = _declare(
        "Diffusion time Δ", "The time from the start of one gradient pulse to the next.", "time"
    )
    gradient_unit: str | None = _declare(
        "Gradient unit", "The unit of a gradient column whose title states none.",
        "choice", {unit: unit for unit in GRADIENT_UNITS},
    )  # fmt: skip
    gradient_spacing: str | None = _declare(
        "Gradient steps", "How the gradient was stepped, where no list of gradients was saved.",
        "choice", {"square-root": "Square root", "linear": "Linear"},
    )  # fmt: skip
    nucleus: str | None = _declare(
        "Nucleus", "The nucleus that the gradients encode, for computing b.",
        "choice", {nucleus: nucleus for nucleus in GYROMAGNETIC_RATIOS},
    )  # fmt: skip
    gradient_calibration: str | None = _declare(
        "Gradient calibration", "Varian: the parameter that turns levels into G/cm.", "text"
    )
    delay_table: str | None = _declare(
        "List of steps",
        "Where there are several: the TopSpin list, Tecmag table or Varian array that was stepped.",
        "text",
    )  # fmt: skip
    delay_spacing: str | None = _declare(
        "Delay steps", "How the delay was stepped, where only its ends were saved.",
        "choice", {"logarithmic": "Logarithmic", "linear": "Linear"},
    )  # fmt: skip
    row_order: str | None = _declare(
        "Row order",
        "TopSpin, with several rows a step: whether the curves take turns or follow one another.",
        "choice", {"interleaved": "Interleaved", "repeated": "One after another"},
    )  # fmt: skip
    signal_variable: str | None = _declare(
        "Signal variable",
        "MATLAB, NumPy, HDF5: the array that holds the signal, or several, with commas between.",
        "text",
    )  # fmt: skip
    axis_variable: str | None = _declare(
        "Axis variable", "The array that holds the times or b; in 2D, the first axis.", "text"
    )
    second_axis_variable: str | None = _declare(
        "Second axis variable", "The array that holds the echo times of a 2D set.", "text"
    )
    curves: str | None = _declare(
        "Curves of a matrix", "What becomes of an array of many curves on one axis.",
        "choice", {"separate": "Each on its own", "summed": "Summed"},
    )  # fmt: skip
    echo_variable: str | None = _declare(
        "Echo time variable", "Tecmag: the name of the variable that holds the echo time.", "text"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.columns is not None:
            object.__setattr__(self, "columns", _validated_roles(self.columns))


OPTIONS = declarations(ReadOptions)


def flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")


def _validated_roles(columns: str) -> str:
    words = (word.strip().lower() for word in columns.split(","))
    roles = [_ROLE_SYNONYMS.get(word, word) for word in words]
    if unknown := [role for role in roles if role not in COLUMN_ROLES]:
        raise SettingsError(
            f"A column cannot be {unknown[0]!r}. The roles are: {', '.join(COLUMN_ROLES)}."
        )
    return ",".join(roles)
