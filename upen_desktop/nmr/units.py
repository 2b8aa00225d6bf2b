"""Units of the data's axes, and numbers written with the digits they deserve."""

import math

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
B_UNITS = {"s/m2": 1.0, "s/mm2": 1e6, "ms/um2": 1e9}
AXIS_UNITS = TIME_UNITS | B_UNITS
"""The factor that turns a value in each unit into SI."""

_SHOWN = {"s": ("ms", 1e3), "s/m²": ("s/mm²", 1e-6), "m/s": ("µm/s", 1e6)}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def units_for(si_unit: str) -> dict[str, float]:
    """The units in which an axis with this SI unit may be written."""
    return {"s": TIME_UNITS, "s/m²": B_UNITS}.get(si_unit, {})


def shown_unit(si_unit: str) -> tuple[str, float]:
    """The unit in which the window shows a quantity, and the factor from SI to it."""
    return _SHOWN.get(si_unit, (si_unit, 1.0))


def titled(name: str, unit: str) -> str:
    """The title of a column: T2 (ms)."""
    return f"{name} ({unit})" if unit else name


def format_number(value: float, digits: int = 3) -> str:
    """`digits` significant digits, with a power of ten only for very large or small values."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = int(exponent)
    if -3 <= power < 6:
        return f"{float(f'{mantissa}e{power}'):.{max(digits - 1 - power, 0)}f}"
    return f"{mantissa}×10{str(power).translate(_SUPERSCRIPTS)}"


def digits_within(value: float, low: float, high: float, usual: int = 3) -> int:
    """Down to the decimal place at which the ends of the interval differ by 3 to 30."""
    if not (0 < abs(value) < math.inf and 0 < high - low < math.inf):
        return usual
    place = math.floor(math.log10((high - low) / 3))
    return min(max(math.floor(math.log10(abs(value))) - place + 1, 2), 6)


def format_quantity(value: float, si_unit: str, digits: int = 3) -> str:
    """An SI value as a technician writes it: 12.8 ms, 2.30×10⁻⁹ m²/s."""
    if not math.isfinite(value):
        return "–"
    if si_unit == "s" and 0 < (size := abs(float(f"{value:.{digits - 1}e}"))) < 1:
        value, si_unit = (value * 1e3, "ms") if size >= 1e-4 else (value * 1e6, "µs")
    return f"{format_number(value, digits)} {si_unit}".strip()


def as_shown(value: float) -> float:
    """A dragged value is exactly the one that its label shows."""
    return float(f"{value:.3g}")


def percent(fraction: float) -> str:
    digits = 0 if abs(fraction) >= 0.095 else 1 if abs(fraction) >= 0.00095 else 2
    return f"{100 * fraction:.{digits}f} %".replace("-", "−")


def counted(number: int, noun: str, plural: str = "") -> str:
    """1 echo, 4 echoes."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
