"""One way of treating many samples."""

from dataclasses import dataclass, field
from typing import Self

from upen_desktop.analysis.porous import PorousMedia
from upen_desktop.analysis.regions import Region
from upen_desktop.errors import SettingsError
from upen_desktop.nmr.settings import Settings
from upen_desktop.readers.options import ReadOptions
from upen_desktop.work.entry import Entry


@dataclass(frozen=True)
class Recipe:
    """How to read, how to invert, and which numbers to derive."""

    settings: Settings = field(default_factory=Settings)
    reading: ReadOptions = field(default_factory=ReadOptions)
    regions: tuple[Region, ...] = ()
    cutoffs: tuple[float, ...] = ()
    porous: PorousMedia | None = None
    bands: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not all(0 < cutoff < float("inf") for cutoff in self.cutoffs):
            raise SettingsError("Each cutoff must be a positive number.")
        if self.bands and not (self.cutoffs and len(self.bands) <= len(self.cutoffs) + 1):
            raise SettingsError("There are more names of bands than the cutoffs make bands.")

    @classmethod
    def of(cls, entry: Entry, reading: ReadOptions | None = None) -> Self:
        """The choices made for one sample."""
        options = reading or ReadOptions()
        return cls(entry.settings, options, entry.regions, entry.cutoffs, entry.porous, entry.bands)

    def apply(self, entry: Entry) -> Entry:
        """The entry with these choices. Its data, notes, pair and last result stay."""
        return entry.changed(
            settings=self.settings,
            regions=self.regions,
            cutoffs=self.cutoffs,
            bands=self.bands,
            porous=self.porous or (entry.porous if entry.desaturated else None),
        )
