"""From gradients to b values."""

from upen_desktop.arrays import Array
from upen_desktop.readers.context import Axis, Reading
from upen_desktop.readers.options import GYROMAGNETIC_RATIOS


def b_axis(
    reading: Reading,
    gradients: Array,
    small_delta: float | None = None,
    big_delta: float | None = None,
    nucleus: str = "1H",
    gamma: float | None = None,
) -> Axis:
    """Stejskal and Tanner: b = (γgδ)²(Δ − δ/3), in SI. The user's values win over the file's."""
    small = reading.option("small_delta") or small_delta
    big = reading.option("big_delta") or big_delta
    if chosen := reading.option("nucleus"):
        gamma = GYROMAGNETIC_RATIOS[chosen]
    gamma = gamma or GYROMAGNETIC_RATIOS.get(nucleus)
    if gamma is None:
        raise reading.question(f"the nucleus {nucleus!r} is not known. Choose one", "nucleus")
    if not small or not big or not 0 < small <= big:
        cause = (
            "δ is longer than Δ" if small and big else "the file gives gradients without δ and Δ"
        )
        raise reading.question(
            f"{cause}, so b cannot be computed. Enter the pulse length δ and the diffusion time Δ",
            "small_delta",
            "big_delta",
        )
    return Axis((gradients * gamma * small) ** 2 * (big - small / 3), "s/m2")
