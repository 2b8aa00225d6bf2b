"""The commands and their flags. Those of settings and reading derive from their declarations."""

import argparse
import glob
import math
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from upen_desktop.declared import declarations
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.settings import DECLARATIONS, OF_THE_WHOLE, Settings
from upen_desktop.readers.options import OPTIONS, ReadOptions, flag_of
from upen_desktop.version import __version__

_DESCRIPTION = "Distributions of T1, T2 and D from NMR measurements, in 1D and 2D."
_EPILOG = (
    "`upen COMMAND --help` lists a command's flags, and `upen-desktop` opens the window. Exit "
    "status: 0 when all went well, 1 when an input failed (the others are still done), 2 for a "
    "wrong call."
)
_FORMS: dict[str, dict[str, Any]] = {
    "switch": {"action": argparse.BooleanOptionalAction},
    "number": {"type": float, "metavar": "X"},
    "count": {"type": int, "metavar": "N"},
    "span": {"type": float, "nargs": 2, "metavar": ("LOW", "HIGH")},
    "grid": {"type": float, "nargs": 3, "action": "append", "metavar": ("MIN", "MAX", "POINTS")},
    "exclusions": {
        "type": float, "nargs": 3, "action": "append", "metavar": ("AXIS", "LOW", "HIGH")
    },
    "time": {"type": float, "metavar": "SECONDS"},
    "text": {"metavar": "TEXT"},
    "choice": {},
}  # fmt: skip
_USAGE_HINTS = {
    "grid": " In SI, once per axis.",
    "exclusions": " AXIS is 0 or 1, the ends are in SI. May be repeated.",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **details: Any) -> None:
        super().__init__(allow_abbrev=False, **details)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -1e3 is not a flag

    def error(self, message: str) -> Any:
        self.exit(2, f"{self.prog}: {message.rstrip('.')}.\nSee `{self.prog} --help`.\n")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """The call, with the given settings in `.settings` and reading options in `.reading`."""
    parser = _Parser(prog="upen", description=_DESCRIPTION, epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"UPen Desktop {__version__}")
    commands = _add_commands(parser)
    call, unknown = parser.parse_known_args(arguments)
    if call.command is None:
        parser.error(f"give a command: {', '.join(commands)}")
    command = commands[call.command]
    # Paths that follow a flag which follows a path are left over.
    if unknown and (not hasattr(call, "paths") or any(word[:1] == "-" for word in unknown)):
        command.error(f"unrecognized arguments: {' '.join(unknown)}")
    if unknown:
        call.paths += unknown
    for name in ("paths", "desaturated"):
        if sys.platform == "win32" and (patterns := getattr(call, name, None)):
            setattr(call, name, [path for each in patterns for path in wildcard_matches(each)])
    if getattr(call, "decimal_comma", False) and call.out is None:
        command.error("--decimal-comma concerns the files of --out, which is not given")
    call.settings, call.reading = _given(call, DECLARATIONS), _given(call, OPTIONS)
    call.splitting = _splitting(call, command)
    try:
        Settings(**call.settings)
        ReadOptions(**call.reading)
    except SettingsError as error:
        command.error(str(error))
    return call


def wildcard_matches(pattern: str) -> list[str]:
    """What `*` and `?` stand for, which the shells of Windows leave to the program."""
    return sorted(glob.glob(pattern.replace("[", "[[]"))) or [pattern]  # noqa: PTH207


def _splitting(call: argparse.Namespace, command: argparse.ArgumentParser) -> dict[str, Any] | None:
    """The fields of a `Splitting` that flags give. Any of them asks for lines."""
    given = _given(call, ("regions", "phase", "baseline", "drift"), prefix="spectrum_")
    if not (given or getattr(call, "lines", False)):
        return None
    if not all(0 < abs(high - low) < math.inf for low, high in given.get("regions", ())):
        command.error("--line takes two different shifts, in ppm")
    if not all(map(math.isfinite, given.get("phase", ()))):
        command.error("--spectrum-phase takes two angles, in degrees")
    if clash := [name for name in OF_THE_WHOLE if name in call.settings]:
        command.error(
            f"{flag_of(clash[0])} is for the whole signal, and cannot apply to lines. Use --line "
            "or --spectrum-phase"
        )
    return given


def _given(call: argparse.Namespace, names: Iterable[str], prefix: str = "") -> dict[str, Any]:
    values = {name: getattr(call, prefix + name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def _add_commands(parser: _Parser) -> dict[str, argparse.ArgumentParser]:
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def add(name: str, usage: str, purpose: str) -> argparse.ArgumentParser:
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            usage=f"upen {name} {usage}[flags]",
        )
        command.add_argument("--json", action="store_true", help="Print one JSON object a line.")
        if "PATH" in usage:
            command.add_argument(
                "paths",
                nargs="+",
                metavar="PATH",
                help="A file, any file of an experiment's folder, a folder, or a session.",
            )
            _add_declared(command, ReadOptions)
        return command

    invert = add("invert", "PATH... ", "compute the distribution of each measurement")
    invert.add_argument(
        "--recipe", metavar="FILE", help="Settings, regions and cutoffs. Flags override it."
    )
    invert.add_argument("--uncertainty", action="store_true", help="Add 95 %% intervals.")
    invert.add_argument(
        "--desaturated",
        action="append",
        metavar="PATH",
        help="The same cores after draining, in the same order: gives the T2 cutoff, BVI, FFI and "
        "Swirr. May be repeated.",
    )
    _add_exporting(invert)
    invert.add_argument("--session", metavar="FILE", help="Save everything as a .upen session.")
    invert.add_argument(
        "--jobs", type=_positive, metavar="N", help="Use at most N cores. Default: all."
    )
    _add_lines(invert)
    _add_declared(invert, Settings)
    add("info", "PATH... ", "show what was read, and what had to be assumed")
    export = add("export", "SESSION ", "give a session's stored results, without computing again")
    export.add_argument("session", metavar="SESSION", help="A .upen file.")
    _add_exporting(export)
    add("validate", "", "compute the paper's tables, beside its printed figures")
    return dict(commands.choices)


def _add_exporting(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--out", metavar="DIR", help="Write CSV files and a summary. Nothing there is overwritten."
    )
    command.add_argument(
        "--workbook", metavar="FILE", help="Write one new .xlsx file with all results side by side."
    )
    command.add_argument(
        "--decimal-comma", action="store_true", help="Write CSV with semicolons and decimal commas."
    )
    add = command.add_argument_group("study").add_argument
    add("--own-columns", metavar="FILE", help="A table of groups, masses or values, by name.")
    add("--groups", action="store_true", help="End with the groups' means, ANOVA and letters.")
    add(
        "--calibrate",
        action="append",
        nargs=2,
        metavar=("COLUMN", "NUMBER"),
        help="Fit a number of the summary against an own column, and predict that for all. Put 1/ "
        "before it for its rate. For permeability: coates, sdr, coates-exponents, sdr-exponents.",
    )
    add("--save-recipe", metavar="FILE", help="Write a new recipe, with the calibrations.")


def _add_lines(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group(
        "lines", "Where rows are FIDs. Each flag implies --lines."
    ).add_argument
    add("--lines", action="store_true", help="Invert each line or multiplet of the spectrum.")
    add(
        "--line",
        dest="spectrum_regions",
        action="append",
        help="A region in ppm, in place of those that are found. May be repeated.",
        **_FORMS["span"],
    )
    add(
        "--spectrum-phase",
        help="In degrees: at the carrier, and across the spectrum. Default: automatic.",
        type=float,
        nargs=2,
        metavar=("ZERO", "FIRST"),
    )
    add("--spectrum-baseline", help="Level each spectrum. Default: yes.", **_FORMS["switch"])
    add(
        "--spectrum-drift",
        help="Bring the rows to one frequency and phase. Default: yes.",
        **_FORMS["switch"],
    )


def _add_declared(command: argparse.ArgumentParser, record: type) -> None:
    """A flag for each setting or reading option, under the title of its group."""
    groups: dict[str, Any] = {}
    for name, declared in declarations(record).items():
        if declared.group not in groups:
            groups[declared.group] = command.add_argument_group(declared.group.lower() or "reading")
        details, text = _FORMS[declared.form], declared.help + _USAGE_HINTS.get(declared.form, "")
        if declared.unit:
            text += f" In {({'axis': 'SI', '°': 'degrees'}).get(declared.unit, declared.unit)}."
        if default := getattr(record, name):
            text += f" Default: {default}."
        if declared.choices:
            details = {"choices": list(declared.choices), "metavar": name.split("_")[-1].upper()}
            text += f" One of: {', '.join(declared.choices)}."
        groups[declared.group].add_argument(flag_of(name), help=text.replace("%", "%%"), **details)


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give a whole number, 1 or more")
    return int(text)
