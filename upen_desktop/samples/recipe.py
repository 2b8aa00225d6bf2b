"""One way of treating many samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from upen_desktop.analysis.porous import PorousMedia
from upen_desktop.analysis.regions import Region
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.lines import Splitting
from upen_desktop.nmr.settings import OF_THE_WHOLE, Settings
from upen_desktop.readers.options import ReadOptions
from upen_desktop.samples.calibration import Calibration
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.splitting import family, split


@dataclass(frozen=True)
class Recipe:
    """How to read, how to invert, and which numbers to derive."""

    settings: Settings = field(default_factory=Settings)
    reading: ReadOptions = field(default_factory=ReadOptions)
    regions: tuple[Region, ...] = ()
    cutoffs: tuple[float, ...] = ()
    porous: PorousMedia | None = None
    bands: tuple[str, ...] = ()
    lines: Splitting | None = None
    calibrations: tuple[Calibration, ...] = ()

    def __post_init__(self) -> None:
        for calibration in self.calibrations:
            calibration.check()
        if not all(0 < cutoff < float("inf") for cutoff in self.cutoffs):
            raise SettingsError("Each cutoff must be a positive number.")
        if self.bands and not (self.cutoffs and len(self.bands) <= len(self.cutoffs) + 1):
            raise SettingsError("There are more names of bands than the cutoffs make bands.")
        if self.lines and (clash := [n for n in OF_THE_WHOLE if n in self.settings.differences()]):
            raise SettingsError(
                f"The setting {clash[0]} is for the whole signal, and cannot apply to lines. Leave "
                "it out, and give regions in ppm or the spectrum's phase instead."
            )

    @classmethod
    def of(cls, entry: Entry, reading: ReadOptions | None = None) -> Self:
        """The choices made for one sample."""
        kernel = entry.measurement.kernel
        options = (reading or ReadOptions()).changed(kernel=(kernel and kernel.source) or None)
        marks = entry.regions, entry.cutoffs, entry.porous, entry.bands
        return cls(entry.settings, options, *marks, calibrations=entry.calibrations)

    @classmethod
    def of_family(
        cls, entries: Mapping[int, Entry], key: int, reading: ReadOptions | None = None
    ) -> Self:
        """Of a line, also the regions and the processing of all lines of its spectrum."""
        own = cls.of(entries[key], reading)
        if entries[key].measurement.line is None:
            return own
        lines = Splitting.of(entries[each].measurement for each in family(entries, key))
        settings = own.settings.changed(**dict.fromkeys(OF_THE_WHOLE))
        return replace(own, settings=settings, lines=lines)

    def entries_from(self, members: Sequence[Entry]) -> list[Entry]:
        """An entry, or the lines of one spectrum, with these choices, and split if they say so."""
        return list(map(self.apply, split(members, self.lines) if self.lines else members))

    def apply(self, entry: Entry) -> Entry:
        """The entry with these choices. Its data, notes, columns, pair and last result stay."""
        both = (*entry.calibrations, *self.calibrations)
        return entry.changed(
            settings=self.settings,
            regions=self.regions,
            cutoffs=self.cutoffs,
            bands=self.bands,
            calibrations=tuple({(each.column, each.kind): each for each in both}.values()),
            porous=self.porous or (entry.porous if entry.desaturated else None),
        )
