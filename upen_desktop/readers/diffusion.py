"""From gradients to b values."""

from dataclasses import dataclass

from upen_desktop.arrays import Array
from upen_desktop.nmr.units import format_quantity
from upen_desktop.readers.assembly import Axis
from upen_desktop.readers.context import Reading
from upen_desktop.readers.options import GYROMAGNETIC_RATIOS


@dataclass(frozen=True, eq=False)
class Encoding:
    """What a file says of its gradient pulses, in SI."""

    small_delta: float | None = None  # both lobes, if bipolar
    big_delta: float | None = None  # both halves, in a double stimulated echo
    nucleus: str = "1H"
    gamma: float | None = None
    gap: float = 0.0  # τ between the lobes of a bipolar pair
    is_double: bool = False
    cubed_time: Array | float | None = None  # b / (γg)², where the sequence has worked it out
    doubt: str = ""  # how δ was arrived at, if the file does not state it


def b_axis(reading: Reading, gradients: Array, encoding: Encoding | None = None) -> Axis:
    """Stejskal and Tanner: b = (γgδ)²(Δ − δ/3 − τ/2). The user's values win over the file's."""
    encoding = encoding or Encoding()
    small, big = reading.option("small_delta"), reading.option("big_delta")
    gamma = GYROMAGNETIC_RATIOS.get(reading.option("nucleus")) or encoding.gamma
    gamma = gamma or GYROMAGNETIC_RATIOS.get(encoding.nucleus)
    if gamma is None:
        cause = f"the nucleus {encoding.nucleus!r} is not known. Choose one"
        raise reading.question(cause, "nucleus")
    if encoding.cubed_time is not None and not (small or big):
        return Axis((gamma * gradients) ** 2 * encoding.cubed_time, "s/m2")
    if not small and encoding.small_delta and encoding.doubt:
        told = f"δ was taken as {format_quantity(encoding.small_delta, 's')}: {encoding.doubt}."
        reading.guess("small_delta", encoding.small_delta, told)
    small, big = small or encoding.small_delta, big or encoding.big_delta
    echoes = 2 if encoding.is_double else 1
    if not small or not big or not 0 < small <= big:
        cause = (
            "δ is longer than Δ" if small and big else "the file gives gradients without δ and Δ"
        )
        raise reading.question(
            f"{cause}, so b cannot be computed. Enter the pulse length δ and the diffusion time Δ",
            "small_delta",
            "big_delta",
        )
    time = big - echoes * (small / 3 + encoding.gap / 2)
    return Axis((gradients * gamma * small) ** 2 * time, "s/m2")
