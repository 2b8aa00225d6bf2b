"""Files that are recognised, but hold nothing to invert. Each gets its own reason."""

import re

from upen_desktop.readers.files.probe import Probe

FINISHED = (
    "this is a finished distribution, not a decay or recovery. Open the measurement that it was "
    "computed from."
)
_SAVE_AS_TABLE = "Save the data as .xlsx or CSV, and open that."
_BY_SIGNATURE = {
    b"\xd0\xcf\x11\xe0": f"it is an old or password-protected Excel workbook. {_SAVE_AS_TABLE}",
    b"\x89HDF": "it is a session or another HDF5 file, not a measurement. Open it as a session.",
    b"MATLAB ": f"MATLAB files cannot be read. {_SAVE_AS_TABLE}",
    b"SORPD1LP": "it is a saved Prospa plot. Open the experiment's folder, with its acqu.par.",
    b"%PDF": f"it is a PDF document, not a measurement. {_SAVE_AS_TABLE}",
    b"\x1f\x8b": "it is compressed. Unpack it, and open the file inside.",
}
_BY_START = {
    "Bruker BioSpin GmbH: the minispec": (
        "it is a single minispec signal (an FID), not a relaxation curve. Open the .dps file that "
        "the T1 or T2 application saved."
    ),
    "Data Point Listing of File": (
        "it is Tecmag's text export, whose time column is not the relaxation axis. Open the .tnt "
        "file itself."
    ),
}
_RESULT_NAME = re.compile(r".*(_t[12]spec\.dat|\.inv)|2d_distribution\.txt")
_EXPORTED_NUMBERS = re.compile(r"Section.Name.Quantity|Code.Severity.Message|Sample.Kind")
_EXPORTED_CURVES = re.compile(r".*(Amplitude per bin|Residual) \(a\.u\.\)")


def is_result(probe: Probe) -> bool:
    """What a program computed and left beside the measurement. A folder is read without it."""
    if probe.is_folder:
        return probe.path.name.endswith("_upen2dtool")
    is_map = probe.name.endswith("_matrix.csv") and re.match(r"(T1|T2|D) \([^,;]* \\ ", probe.start)
    is_export = is_map or _EXPORTED_CURVES.match(probe.start) or _is_exported_numbers(probe)
    return bool(is_export) or probe.suffix == ".sef" or _is_distribution(probe)


def _is_exported_numbers(probe: Probe) -> bool:
    if probe.suffix == ".xlsx" and (twin := probe.beside(f"{probe.path.stem}.csv")):
        probe = probe.at(twin)
    return bool(_EXPORTED_NUMBERS.match(probe.start))


def _is_distribution(probe: Probe) -> bool:
    is_its_axis = probe.name in ("t1.txt", "t2.txt") and probe.beside("2d_distribution.txt")
    return bool(_RESULT_NAME.fullmatch(probe.name) or is_its_axis)


def reason(probe: Probe) -> str | None:
    if probe.suffix == ".sef":
        return "it holds finished relaxation rates, not decays. Open the .sdf file of that run."
    if _is_distribution(probe):
        return FINISHED
    if _is_exported_numbers(probe):
        return (
            "it holds exported results. Open the measurement, or the session, that they are from."
        )
    for signature, message in _BY_SIGNATURE.items():
        if probe.head.startswith(signature):
            return message
    return next((text for start, text in _BY_START.items() if probe.start.startswith(start)), None)
