"""One measurement with everything that has been chosen for it and found from it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from upen_desktop.analysis.exponentials import ExponentialFit
from upen_desktop.analysis.porous import PorousMedia, porosity_per_signal
from upen_desktop.analysis.regions import Region, cutoff_regions
from upen_desktop.arrays import Array
from upen_desktop.errors import DataError
from upen_desktop.nmr.findings import Finding, Severity
from upen_desktop.nmr.lines import has_spectrum
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import Settings
from upen_desktop.quality.assessment import Assessment, assess
from upen_desktop.quality.core_findings import pair_findings, porosity_findings, scaling_findings
from upen_desktop.quality.peak_test import PeakTest
from upen_desktop.quality.quantities import Quantity, quantities
from upen_desktop.quality.uncertainty import Uncertainty
from upen_desktop.samples.calibration import Calibration
from upen_desktop.samples.columns import Columns, grams_in, number_in


@dataclass(frozen=True, eq=False)
class Entry:
    """Change the measurement or the result with the methods, which drop what no longer holds."""

    measurement: Measurement
    settings: Settings = field(default_factory=Settings)  # for the next run
    regions: tuple[Region, ...] = ()
    cutoffs: tuple[float, ...] = ()  # SI, in 1D
    porous: PorousMedia | None = None
    notes: str = ""
    result: Result | None = None
    fit_assessment: Assessment | None = None  # present with the result, as the rest may be
    uncertainty: Uncertainty | None = None
    peak_tests: tuple[PeakTest, ...] = ()
    exponentials: ExponentialFit | None = None
    desaturated: "Entry | None" = None  # the same core after draining: see `pairs`
    bands: tuple[str, ...] = ()  # the names of the ranges that the cutoffs make, ascending
    tag: str | None = None  # shared by a desaturated entry and the copies that its pairs hold
    columns: Columns = field(default_factory=dict)  # the user's own, by their titles
    calibrations: tuple[Calibration, ...] = ()

    @property
    def name(self) -> str:
        return self.measurement.name

    @property
    def is_current(self) -> bool:
        """Whether there is a result, computed with the present settings."""
        return self.result is not None and self.result.settings == self.settings

    @cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        """Every number of the result, and what calibrations make of them; none without one."""
        found = (each.predicted(numbers) for each, numbers in self.predictions.items())
        return (*found, *self.measured)

    @cached_property
    def predictions(self) -> dict[Calibration, tuple[float, ...]]:
        """Each calibration of its kind, with the numbers that it rests on."""
        suited = (each for each in self.calibrations if each.kind == self.measurement.kind)
        return {each: each.numbers_of(self.measured) for each in suited if self.result}

    @cached_property
    def measured(self) -> tuple[Quantity, ...]:
        if self.result is None or self.fit_assessment is None:
            return ()
        grams = grams_in(self.columns)
        return quantities(
            self.measurement,
            self.result,
            self.fit_assessment,
            regions=self.regions,
            cutoffs=self.cutoffs,
            bands=self.bands,
            porous=self.porous,
            exponentials=self.exponentials,
            uncertainty=self.uncertainty,
            irreducible=self.irreducible,
            grams=grams if grams and grams > 0 else None,
        )

    @property
    def drained(self) -> "Entry | None":
        """The desaturated entry, once both have results that can be set against each other."""
        other = self.desaturated
        is_ready = other and other.result and self.result and self.porous
        return other if other and is_ready and self.can_pair_with(other) else None

    @property
    def drained_scale(self) -> float:
        """The factor from the desaturated signal to this one's, by their files' calibrations."""
        theirs = self.desaturated and self.desaturated.measurement.calibration
        ours = self.measurement.calibration
        return theirs / ours if theirs and ours else 1.0

    @property
    def irreducible(self) -> Array | None:
        """The desaturated total, followed by those of its draws."""
        if (other := self.drained) is None:
            return None
        draws = other.uncertainty.amplitudes.sum(axis=1) if other.uncertainty else []
        return self.drained_scale * np.r_[other.solved()[0].total, draws]

    def can_pair_with(self, other: "Entry") -> bool:
        ours, theirs = self.measurement.sought, other.measurement.sought
        return ours == theirs and ours in ((("T2", "s", True),), (("T1", "s", True),))

    @cached_property
    def assessment(self) -> Assessment | None:
        """That of the fit, with what the porous-media numbers and the user's columns add to it."""
        more = [*(self.core_findings() if self.porous else ()), *self._own_findings()]
        fit = self.fit_assessment
        return fit.with_findings(more) if fit and more else fit

    def _own_findings(self) -> Iterator[Finding]:
        if np.isnan(grams_in(self.columns) or 0):
            message = "Its mass cannot be used. Give a positive number, in a column in g, mg or kg."
            yield Finding("mass-unused", message, "check")
        for each in self.predictions:
            yield from self.doubts_about(each)

    def doubts_about(self, calibration: Calibration) -> Iterator[Finding]:
        given = number_in(self.columns.get(calibration.column, ""))
        limits = self.limits_of(calibration.number)
        return calibration.findings(self.measured, self.name, given, limits)

    def limits_of(self, number: str) -> tuple[float, ...]:
        """Of the band or region to which the number of this title belongs, if any."""
        bands = cutoff_regions(self.cutoffs, self.measurement.kernels[0], self.bands)
        own = (each for each in (*self.regions, *bands) if number.startswith(f"{each.name}: "))
        ends = (end for each in own for pair in (*each.bounds, *each.corners) for end in pair)
        return tuple(end for end in ends if 0 < end < np.inf)

    def core_findings(self) -> Iterator[Finding]:
        result, other = self.result, self.desaturated
        if result is None:
            return
        factor = porosity_per_signal(self.porous, self.measurement.calibration)
        yield from porosity_findings(result.total * (factor or 0))
        if other is None:
            return
        if (irreducible := self.irreducible) is None:
            message = f"The pair is not used: {other.name} has no result of the same kind."
            yield Finding("pair-unused", f"{message} Run it, or check its kind.", "check")
            return
        yield from pair_findings(result, irreducible[0])
        yield from scaling_findings(self.measurement, other.measurement)
        for finding in other.fit_assessment.findings if other.fit_assessment else ():
            if finding.severity != "note" or finding.correction:
                severity: Severity = "note" if finding.severity == "note" else "check"
                yield Finding("pair-desaturated", f"Desaturated: {finding.message}", severity)

    def marks(self, axis: int) -> list[float]:
        """Where the user's regions and cutoffs lie along one axis of the distribution."""
        dimensions = len(self.measurement.axes)
        found = list(self.cutoffs) if dimensions == 1 else []
        if self.porous and dimensions == 1 and self.measurement.kernels[0].unit == "s":
            found += [] if self.drained else [self.porous.clay_cutoff, self.porous.bound_cutoff]
        for region in self.regions:
            if region.dimensions == dimensions:
                found += region.bounds[axis] if region.bounds else [c[axis] for c in region.corners]
        return [value for value in found if 0 < value < np.inf]

    def changed(self, **changes: Any) -> Self:
        return replace(self, **changes)

    def with_columns(self, given: Columns) -> Self:
        return replace(self, columns={**self.columns, **given})

    def renamed(self, name: str) -> Self:
        return replace(self, measurement=replace(self.measurement, name=name))

    def with_measurement(self, measurement: Measurement) -> Self:
        """Other data, or another reading of them: the choices stay and the result goes."""
        return replace(self.with_result(None), measurement=measurement)

    def with_result(self, result: Result | None, assessment: Assessment | None = None) -> Self:
        """A new result, assessed here unless its assessment is given."""
        assessment = None if result is None else assessment or assess(self.measurement, result)
        outdated: dict[str, Any] = {"uncertainty": None, "peak_tests": (), "exponentials": None}
        return replace(self, result=result, fit_assessment=assessment, **outdated)

    def solved(self) -> tuple[Result, Assessment]:
        """The result with its assessment, for callers that cannot do without."""
        if self.result is None or self.assessment is None:
            raise DataError(f"{self.name} has no result yet. Run it first.")
        return self.result, self.assessment

    def check(self) -> None:
        """Raise DataError unless the parts fit together, as those of an edited file may not."""
        truth, fids = self.measurement.truth, self.measurement.fids
        fitting = [truth is None or _is_on(truth.amplitude, truth.grid)]
        if fids is not None:
            fitting += [fids.rows.shape[:-1] == self.measurement.signal.shape, fids.dwell > 0]
        if (line := self.measurement.line) is not None:
            fitting += [has_spectrum(self.measurement), self.measurement.series is not None]
            fitting += [-np.inf < line.span[0] < line.span[1] < np.inf]
        if self.result is not None:
            fitting += self._result_fits(self.result)
        for calibration in self.calibrations:
            calibration.check()
        if self.desaturated is not None:
            self.desaturated.check()
        if not all(fitting):
            raise DataError(f"The parts of {self.name} do not fit together.")

    def _result_fits(self, result: Result) -> list[bool]:
        if (assessment := self.fit_assessment) is None:
            return [False]
        on_grid = [array for _, step in result.frames for array in (step.amplitude, step.weights)]
        on_grid += [peak.mask for peak in (*assessment.peaks, *assessment.shoulders)]
        on_grid += list(() if result.direction_weights is None else result.direction_weights)
        on_grid += [test.amplitude for test in self.peak_tests]
        if self.uncertainty is not None:
            on_grid += list(self.uncertainty.amplitudes[:1])
        return [
            result.kind == self.measurement.kind,
            (result.kernel is None) == (self.measurement.kernel is None),
            len(result.grid) == len(result.axes) == len(result.kernels),
            all(len(p.position) == len(p.width) == len(result.grid) for p in assessment.peaks),
            all(_is_on(array, result.grid) for array in on_grid),
            all(_is_on(array, result.axes) for array in (result.data, result.fit)),
            result.measured is None or _is_on(result.measured, result.axes),
            [s.shape for s in result.whitening.spreads] in ([], [a.shape for a in result.axes]),
            all(np.all(spread > 0) for spread in result.whitening.spreads),
            result.row_lengths is None or result.row_lengths.shape == result.data.shape[:-1],
            0 <= result.whitening.correlation < 1,
            [used.shape for used in result.used] == [axis.shape for axis in result.axes],
            all(used.dtype == bool and used.any() for used in result.used),
            all(
                axis.size > 1
                and np.all(axis[1:] > axis[:-1])
                and np.all(np.isfinite(axis) & ((axis > 0) | (not kernel.logarithmic)))
                for axis, kernel in zip(result.grid, result.kernels, strict=False)
            ),
        ]


def _is_on(values: Array, axes: tuple[Array, ...]) -> bool:
    """Whether there is one real value for each point of these axes."""
    is_real = not any(map(np.iscomplexobj, (values, *axes)))
    return is_real and [(size,) for size in values.shape] == [axis.shape for axis in axes]
