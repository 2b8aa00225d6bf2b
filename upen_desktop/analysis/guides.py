"""Guide lines for D–T2 maps."""

from upen_desktop.arrays import Array

ROOM_TEMPERATURE = 25.0  # °C
OIL_SLOPE = 5e-10  # m²/s²


def water_diffusion(celsius: float = ROOM_TEMPERATURE) -> float:
    """D of water in m²/s, by the Speedy–Angell power law; it holds from 0 to 100 °C."""
    return float(1.635e-8 * max((celsius + 273.15) / 215.05 - 1, 0) ** 2.063)


def oil_diffusion(t2: Array, slope: float = OIL_SLOPE) -> Array:
    """D = c·T2, along which the components of a dead oil lie."""
    return slope * t2
