"""The same measurement by each method."""

from upen_desktop.nmr.inversion.run import Callback, invert
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import DECLARATIONS, Settings


def compare_methods(
    measurement: Measurement, settings: Settings, callback: Callback | None = None
) -> dict[str, Result]:
    """Results by the method's title, all other settings alike. A stop leaves out the rest."""
    results = {}
    for method, title in DECLARATIONS["method"].choices.items():
        if method == "tikhonov" and settings.tikhonov_weight is None:
            title += f" ({DECLARATIONS['tikhonov_rule'].choices[settings.tikhonov_rule]})"
        results[title] = invert(measurement, settings.changed(method=method), callback)
        if results[title].status == "stopped":
            break
    return results
