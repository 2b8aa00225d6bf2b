"""Files that are recognised, but hold nothing to invert. Each gets its own reason."""

import re
import zipfile
from contextlib import suppress

from upen_desktop.readers.files.probe import Probe

FINISHED = (
    "this is a finished distribution, not a decay or recovery. Open the measurement that it was "
    "computed from."
)
_ABOUT = "docProps/core.xml"  # of a workbook
_UNPACK = "it is compressed in another way than as a .zip. Unpack it, and open what is inside."
_SAVE_AS_TABLE = "Save the data as .xlsx or CSV, and open that."
PICK_ECHOES = "Make a table with one amplitude for each echo or delay, and open that."
_JEOL = f"JEOL's .jdf files cannot be read. Integrate the rows in Delta. {PICK_ECHOES}"
_BY_SIGNATURE = {
    b"JEOL.NMR": _JEOL,
    b"SORPD1LP": "it is a saved Prospa plot. Open the experiment's folder, with its acqu.par.",
    b"%PDF": f"it is a PDF document, not a measurement. {_SAVE_AS_TABLE}",
    **dict.fromkeys((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!"), _UNPACK),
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
_OSCILLOSCOPE = (  # Tektronix, Siglent and GW Instek; Rigol; Keysight; LeCroy; R&S; Pico; Digilent
    r'(?:^"?(?:record length|memory length|sample interval|trigger (?:point|level)|probe atten'
    r"|(?:horizontal|vertical) (?:units?|scale))\b(?s:.*?)){2}",
    r'\A"?x"?[,;]"?ch\d"?[,;].*(?:start|increment|\n"?second)',
    r"^second[,;](?:volt|value)",
    r"\Alecroy|^segments,\d+,segmentsize",
    r"\Ain s,c\d in v",
    r"\Atime[,;\t]channel [a-h].*\n\(.?s\)[,;\t]\(m?v\)",
    r"\A#digilent waveforms osc",
)
_BY_TEXT = {
    "|".join(_OSCILLOSCOPE): (
        f"it is an oscilloscope trace, which holds whole echoes or an FID. {PICK_ECHOES}"
    ),
    r"\A\w+ \d+ [12](?: \S+){3}(?: \d+){5} *\n\d+ ": (
        "it is Varian's procpar, which holds parameters only. Open the .fid folder, with its fid."
    ),
    r"^##\s*(?:jcamp|\$\w+=)": "it is JCAMP-DX, not a table. Open the file or folder it came from.",
    r"\A<(?:\?xml|html|!doctype|table)": f"it is XML or HTML, not a plain table. {_SAVE_AS_TABLE}",
    r"^~v(?:ersion)?\b(?s:.*)^~[wc]": (
        f"it is a well log (LAS), whose rows are depths and not times. {PICK_ECHOES}"
    ),
}
_SESSION = b"UPen Desktop session"
_RESULT_NAME = re.compile(r".*(_t[12]spec\.dat|\.inv)|2d_distribution\.txt")
_EXPORTED_NUMBERS = re.compile(r"Section.Name.Quantity|Code.Severity.Message|Sample.Kind")
_EXPORTED_CURVES = re.compile(r".*(Amplitude per bin|Residual) \(a\.u\.\)")


def is_result(probe: Probe) -> bool:
    """What a program computed and left beside the measurement. A folder is read without it."""
    if probe.is_folder:
        return probe.path.name.endswith("_upen2dtool")
    is_map = probe.name.endswith("_matrix.csv") and re.match(r"(T1|T2|D) \([^,;]* \\ ", probe.start)
    return bool(is_map or _EXPORTED_CURVES.match(probe.start) or _as_a_result(probe))


def _as_a_result(probe: Probe) -> str | None:
    """Why it is refused, if its name or its start shows what computed it."""
    if probe.suffix == ".sef":
        return "it holds finished relaxation rates, not decays. Open the .sdf file of that run."
    is_an_axis = probe.name in ("t1.txt", "t2.txt") and probe.beside("2d_distribution.txt")
    if is_an_axis or _RESULT_NAME.fullmatch(probe.name):
        return FINISHED
    if probe.suffix == ".upen" or (probe.head.startswith(b"\x89HDF") and _SESSION in probe.head):
        return "it is a session, not a measurement. Open it as a session."
    if _is_exported_numbers(probe):
        return (
            "it holds exported results. Open the measurement, or the session, that they are from."
        )
    return None


def _is_exported_numbers(probe: Probe) -> bool:
    if probe.suffix == ".xlsx" and _ABOUT in probe.members:
        with suppress(Exception), zipfile.ZipFile(probe.path) as book, book.open(_ABOUT) as about:
            if b">UPen Desktop</dc:creator>" in about.read(4096):
                return True
    if probe.suffix == ".xlsx" and (twin := probe.beside(f"{probe.path.stem}.csv")):
        probe = probe.at(twin)
    return bool(_EXPORTED_NUMBERS.match(probe.start))


def reason_in_text(text: str) -> str | None:
    """For text that no reader has claimed, and that is full of numbers all the same."""
    start = text[:3000].lstrip()
    start = start[: len(start.rstrip("0123456789.,;eE+- \t\n")) + 60]  # most of it is only numbers
    found = (cause for mark, cause in _BY_TEXT.items() if re.search(mark, start, re.I | re.M))
    return next(found, None)


def reason(probe: Probe) -> str | None:
    if probe.suffix == ".jdf":
        return _JEOL
    signed = (cause for mark, cause in _BY_SIGNATURE.items() if probe.head.startswith(mark))
    headed = (cause for start, cause in _BY_START.items() if probe.start.startswith(start))
    return _as_a_result(probe) or next(signed, None) or next(headed, None)
