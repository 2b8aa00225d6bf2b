"""An experiment's folder, with its parameters and its pulse program."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.words import Clue, kinds_in_words, sequence_clue
from upen_desktop.readers.files.text import natural_order, to_number
from upen_desktop.readers.instruments.topspin.program import Program
from upen_desktop.readers.parameters import Parameters, jcamp_records

_ARRAYS = {"D": 1.0, "P": 1e-6, "CNST": 1.0, "L": 1.0, "IN": 1.0, "INP": 1e-6}  # to SI
_SUPPRESSING_NAME = re.compile(
    r"esgp|gpes|wg|w5|wet|presat|pr(?![aeiou])|(?:(?<!\d)|(?<=[ds]\d))19(?!f)(?!\d(?!d))"
)
_SUPPRESSING_WORDS = re.compile(
    r"(?<!no )(?<!without )(?:(?:water|solvent) suppression|watergate|excitation sculpting)", re.I
)
_LARGEST_REFERENCING = 2e-3  # beyond it, the processing parameters are those of another nucleus


@dataclass(frozen=True, eq=False)
class Experiment:
    reading: Reading
    folder: Path | None  # None for a file of amplitudes that has left its folder
    acquisition: Parameters
    program: Program

    @classmethod
    def of(cls, reading: Reading, folder: Path | None) -> Self:
        if folder is None:
            return cls(reading, None, Parameters(reading, "acqus", {}), Program("", {}))
        acquisition, constants = read_parameters(reading, reading.companion("acqus", folder))
        bare = cls(reading, folder, acquisition, Program("", constants))
        saved = bare.file("pulseprogram") or bare.file("lists", "pp", acquisition.text("PULPROG"))
        if saved and reading.probe.at(saved).head:
            return replace(bare, program=Program(reading.text(saved), constants))
        return bare

    def file(self, *parts: str) -> Path | None:
        found = self.folder
        for part in parts:
            found = found and self.reading.probe.beside(part, found)
        return found

    def constant(self, name: str) -> float:
        """Such as d20 or p30, in seconds; zero if it is not saved."""
        return self.program.constants.get(name, 0.0)

    @property
    def sequence(self) -> str:
        """Without the ending by which people mark their own copies."""
        return self.acquisition.text("PULPROG").lower().partition(".")[0]

    @cached_property
    def clues(self) -> list[Clue]:
        described = Clue(
            kinds_in_words(self.program.description), "The pulse program's description"
        )
        said = sequence_clue(self.acquisition.text("PULPROG")), described
        return [clue for clue in said if clue.kinds]

    @property
    def suppresses_solvent(self) -> bool:
        return self.acquisition.text("NUC1") in ("1H", "") and bool(
            _SUPPRESSING_NAME.search(self.sequence)
            or _SUPPRESSING_WORDS.search(self.program.description)
        )

    def carrier(self) -> tuple[float | None, float | None]:
        """Its frequency in MHz, and its shift in ppm as the spectrum was referenced."""
        carrier, basic, offset = map(self.acquisition.optional, ("SFO1", "BF1", "O1"))
        if basic and offset is not None:
            carrier = basic + offset / 1e6
        elif carrier and offset is not None:
            basic = carrier - offset / 1e6
        if not carrier or not basic:
            return carrier, None
        zero = self._reference()
        if not zero or abs(zero / basic - 1) > _LARGEST_REFERENCING:
            zero = basic
        return carrier, (carrier / zero - 1) * 1e6

    def _reference(self) -> float | None:
        processed = self.file("pdata")
        numbers = self.reading.probe.listing(processed).names if processed else {}
        for number in sorted(numbers, key=natural_order):
            if (path := self.file("pdata", number, "procs")) and self.reading.probe.at(path).head:
                return read_parameters(self.reading, path)[0].optional("SF")
        return None


def read_parameters(reading: Reading, path: Path) -> tuple[Parameters, dict[str, float]]:
    """As they are shown, with the delays and pulses in use; and as a pulse program sees them."""
    values, constants = {}, {}
    for key, value in jcamp_records(reading.text(path)):
        name = key.removeprefix("$")
        if not value.startswith("(0.."):
            if key != name and (text := value.strip("<>")):
                values[name] = text
        elif name in _ARRAYS:
            for index, entry in enumerate(value.partition(")")[2].split()):
                number = to_number(entry) or 0.0
                constants[f"{name.lower()}{index}"] = number * _ARRAYS[name]
                if number and name in ("D", "P"):
                    values[f"{name}{index}"] = entry
    parameters = Parameters(reading, path.name, values)
    return parameters, constants | {"de": (parameters.optional("DE") or 0) * 1e-6}
