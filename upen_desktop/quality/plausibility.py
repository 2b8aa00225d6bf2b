"""The verdict's third question: can a sample have these numbers?

Gases, solids and hyperpolarized samples reach far, so each answer is a check and no refusal.
"""

from collections.abc import Iterator

from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.inversion.corrections import EFFICIENCY_LOSS
from upen_desktop.nmr.kinds import INVERSION
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.units import format_number, format_quantity

_RANGES = {"T1": (1e-6, 600.0), "T2": (1e-6, 60.0), "D": (1e-16, 1e-7)}  # SI, of liquids and solids
_MOST_T2_OVER_T1 = 1.5  # log-means are not exact, and T2 ≤ T1
_GRAVE_LOSS = 0.35


def implausible_findings(result: Result, snr: float) -> Iterator[Finding]:
    means = list(zip(result.kernels, result.log_mean, strict=True))
    for kernel, mean in means:
        low, high = _RANGES[kernel.quantity]
        if mean < low or mean > high:
            rare = " Only gases reach that." * (kernel.quantity == "D" and high < mean < 1e-3)
            value = format_quantity(mean, kernel.unit)
            message = (
                f"Hardly any sample has a {kernel.quantity} of {value}.{rare} "
                f"Check the unit of the {kernel.axis_title.lower()} axis, and the kind."
            )
            yield Finding("implausible-result", message, "check")
    by_name = {kernel.quantity: mean for kernel, mean in means}
    if (ratio := by_name.get("T2", 0) / by_name.get("T1", float("inf"))) > _MOST_T2_OVER_T1:
        message = (
            f"T2 comes out {format_number(ratio, 2)} times T1, but no sample has T2 above T1. "
            "Check the units of both axes, and which of them is which."
        )
        yield Finding("implausible-result", message, "check")
    yield from _efficiency(result, snr)


def _efficiency(result: Result, snr: float) -> Iterator[Finding]:
    kernel = next((each for each in result.kernels if each.ideal_efficiency), None)
    if kernel is None or kernel.ideal_efficiency is None or result.efficiency is None:
        return
    ideal, used = kernel.ideal_efficiency, result.efficiency
    if len(result.grid) == 1 and result.baseline and result.total + result.baseline > 0:
        used *= result.total / (result.total + result.baseline)  # a β too far off to be fitted
    if abs(used / ideal - 1) < EFFICIENCY_LOSS + 1.5 / snr:
        return
    word = "inversion" if kernel is INVERSION else "saturation"
    message = f"The {word} is imperfect: β is {used:.2f}, where {ideal:g} is ideal."
    if used > ideal and kernel is INVERSION:
        message = (
            f"β is {used:.2f}, but no inversion gives more than 2. Look for an offset, a recovery "
            "that is not finished at the last delay, or one that is read with small flips."
        )
        yield Finding("imperfect-inversion", message, "check")
    elif abs(used / ideal - 1) > _GRAVE_LOSS:
        advice = "Check the kind of experiment, the pulse length and the first delay."
        yield Finding("imperfect-inversion", f"{message} {advice}", "check")
    else:
        advice = "The fit allows for it. To improve it, check the pulse length."
        yield Finding("imperfect-inversion", f"{message} {advice}")
