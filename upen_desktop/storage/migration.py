"""Sessions and recipes of earlier format versions, made to mean today what they meant then."""

from dataclasses import dataclass, field, replace

from upen_desktop.nmr.fids import Fids
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import Settings
from upen_desktop.quality.uncertainty import Uncertainty
from upen_desktop.samples.entry import Entry

_ADDED_IN_VERSION: dict[int, set[tuple[type, str]]] = {
    2: {(Result, name) for name in ("faults", "whitening", "stages", "stage")} | {(Entry, "bands")},
    3: {(Fids, "mirrored"), (Uncertainty, "rule"), (Result, "doubts")},
    4: {(Entry, "columns"), (Entry, "calibrations")},
}
"""What older files lack takes its default. Optional values need no entry."""

_OF_MAGRITEK_AND_TECMAG = ("b1freq", "points per window")  # parameters that only they have


def fields_newer_than(version: int) -> set[tuple[type, str]]:
    return set().union(*(added for since, added in _ADDED_IN_VERSION.items() if since > version))


@dataclass(frozen=True)
class Upgrade:
    """For the records of one file."""

    version: int
    _mirrored: dict[Fids, Fids] = field(default_factory=dict)  # lines go on sharing their FIDs

    def settings(self, settings: Settings) -> Settings:
        if self.version == 1 and (settings.phase is not None or settings.spectral_region):
            return settings.changed(fid_convention="1.0")
        return settings

    def entry(self, entry: Entry) -> Entry:
        result = entry.result
        if entry.uncertainty is not None and self.version < 3:
            entry = entry.changed(uncertainty=replace(entry.uncertainty, rule=self.version))
        if entry.measurement.fids is not None:
            entry = entry.changed(
                measurement=self._measurement(entry.measurement, entry.measurement.fids),
                settings=self.settings(entry.settings),
                result=result and replace(result, settings=self.settings(result.settings)),
            )
        return entry.changed(desaturated=entry.desaturated and self.entry(entry.desaturated))

    def _measurement(self, measurement: Measurement, fids: Fids) -> Measurement:
        """Version 2 does not say whose FIDs it mirrored. Those from version 1 have no frequency."""
        names = (name.lower() for name in measurement.parameters)
        is_theirs = any(name.startswith(_OF_MAGRITEK_AND_TECMAG) for name in names)
        if self.version != 2 or fids.frequency is None or not is_theirs:
            return measurement
        mirrored = self._mirrored.setdefault(fids, replace(fids, mirrored=True))
        return replace(measurement, fids=mirrored)
