"""Kinds of experiment. A kind names one kernel per axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from upen_desktop.errors import SettingsError


@dataclass(frozen=True)
class Kernel:
    """How one axis of the data depends on the quantity whose distribution is sought."""

    name: str
    title: str
    quantity: str  # the distribution's axis, such as T2
    unit: str  # of the quantity, in SI
    axis_title: str  # the data's axis
    axis_unit: str
    ideal_efficiency: float | None = None  # β of 1 − β exp(−t/T1), for recoveries
    logarithmic: bool = True  # whether its grid is in equal ratios
    matrix: Any = None  # a user's own `KernelMatrix`

    @property
    def is_nmr(self) -> bool:
        """Whether the program knows its physics, and with that its faults and its range."""
        return self.logarithmic and self.matrix is None

    @property
    def is_test(self) -> bool:
        """One of the paper's test problems, whose grid is their axis."""
        return not self.logarithmic and self.matrix is None


DECAY = Kernel("decay", "T2", "T2", "s", "Time", "s")
INVERSION = Kernel("inversion", "T1 (inversion)", "T1", "s", "Recovery delay", "s", 2.0)
SATURATION = Kernel("saturation", "T1 (saturation)", "T1", "s", "Recovery delay", "s", 1.0)
DIFFUSION = Kernel("diffusion", "Diffusion", "D", "m²/s", "b", "s/m²")
GAUSSIAN = Kernel("gaussian", "T2 (Gaussian)", "T2", "s", "Time", "s")
SOLID_LIQUID = Kernel("solid-liquid", "T2 (FID and echoes)", "T2", "s", "Time", "s")
FIELD_CYCLING = Kernel("field-cycling", "T1 (field cycling)", "T1", "s", "Delay", "s")
HEAT = Kernel("heat", "Test problem (heat)", "Position", "", "Position", "", logarithmic=False)
BLUR = Kernel("blur", "Test problem (blur)", "Position", "", "Position", "", logarithmic=False)
OWN = Kernel("own", "Own kernel", "", "", "", "")  # stands for that of any matrix

SOLID_BELOW = 60e-6
"""Seconds. In an FID followed by echoes, faster signal is a solid's, and falls as a Gaussian."""

_PAIRABLE = {"t1": INVERSION, "t1sr": SATURATION, "t2": DECAY, "d": DIFFUSION, "gauss": GAUSSIAN}

NMR_KINDS: dict[str, tuple[Kernel, ...]] = {
    "t2": (DECAY,),
    "t1-ir": (INVERSION,),
    "t1-sr": (SATURATION,),
    "diffusion": (DIFFUSION,),
    "gauss": (GAUSSIAN,),
    "fid-cpmg": (SOLID_LIQUID,),
    "t1-ffc": (FIELD_CYCLING,),
    "t1-t2": (INVERSION, DECAY),
    "t1sr-t2": (SATURATION, DECAY),
    "t2-t2": (DECAY, DECAY),
    "d-t2": (DIFFUSION, DECAY),
} | {f"{a}-{b}": (_PAIRABLE[a], _PAIRABLE[b]) for a, b in product(_PAIRABLE, repeat=2)}
"""What a user can choose, the usual kinds first."""

KINDS = NMR_KINDS | {"heat": (HEAT,), "blur": (BLUR,), "own": (OWN,)}


def kernels_of(kind: str) -> tuple[Kernel, ...]:
    if kind not in KINDS:
        raise SettingsError(f"There is no kind {kind!r}. Choose one of: {', '.join(NMR_KINDS)}.")
    return KINDS[kind]


def kind_title(kind: str) -> str:
    return "–".join(kernel.title for kernel in kernels_of(kind))


def quantity_names(kernels: Sequence[Kernel]) -> tuple[str, ...]:
    """A distinct name for each axis of the distribution: T1 and T2, or T2 (1) and T2 (2)."""
    names = [kernel.quantity for kernel in kernels]
    if len(set(names)) == len(names):
        return tuple(names)
    return tuple(f"{name} ({number})" for number, name in enumerate(names, 1))
