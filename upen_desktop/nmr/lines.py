"""A measurement whose rows are spectra, split into one measurement for each line."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import DataError, SettingsError
from upen_desktop.nmr.fids import Fids, Processing, Span, reduce_fids
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.measurement import Line, Measurement, SeriesPosition
from upen_desktop.nmr.preparation.phasing import is_upside_down
from upen_desktop.nmr.spectra.multiplets import curve_distance
from upen_desktop.nmr.spectra.phase import turned
from upen_desktop.nmr.spectra.processing import Spectra

SPLITTABLE = ("lines-differ", "several-lines")
"""The codes of the findings that splitting answers."""

_OF_A_LINE = ("shift-from-carrier", "echo-modulation")
_MODULATED = 0.15  # of the line's height
_IN_THE_INTEGRAL = 0.3  # of a change in shape: most of it cancels
_STEADIEST = 0.1  # of the largest signal: weaker rows are taken to be no surer
_NOTICEABLE = 0.02  # of the signal, for a line to be spoken of
_UNLIKE = 0.015  # the sine of the angle between two lines' curves: a few per cent in T or D


@dataclass(frozen=True)
class ShiftRegion:
    """A stretch of the spectrum in ppm. Its ends may be given in either order."""

    low: float
    high: float
    name: str = ""

    def __post_init__(self) -> None:
        low, high = sorted((float(self.low), float(self.high)))
        if not (low < high and math.isfinite(high - low)):
            raise SettingsError(
                f"A line cannot reach from {self.low:g} to {self.high:g} ppm. Give two different "
                "shifts."
            )
        object.__setattr__(self, "low", low)
        object.__setattr__(self, "high", high)


@dataclass(frozen=True)
class Splitting(Processing):
    """Without regions, the lines are found."""

    regions: tuple[ShiftRegion, ...] = ()

    @classmethod
    def of(cls, lines: Iterable[Measurement]) -> Self:
        """What gives these lines of one spectrum."""
        known = [(each.line, region_of(each)) for each in lines if each.line is not None]
        how = known[0][0].processing
        return cls(how.phase, how.baseline, how.drift, tuple(region for _, region in known))

    @property
    def processing(self) -> Processing:
        return Processing(self.phase, self.baseline, self.drift)


class Spectrum(NamedTuple):
    """As it is shown: real and upright, by ascending shift."""

    shifts: Array  # ppm
    fullest: Array  # the row with the most signal …
    dispersion: Array  # … and its imaginary part
    phase: tuple[float, float]  # degrees
    drift: float  # Hz between the rows that were farthest apart
    found: list[Span]  # the lines that stand out, in ppm

    def turned_to(self, phase: tuple[float, float]) -> "Spectrum":
        """As it would look at another phase, before its baseline is corrected anew."""
        change = phase[0] - self.phase[0], phase[1] - self.phase[1]
        values = turned(self.fullest + 1j * self.dispersion, change)
        return self._replace(fullest=values.real, dispersion=values.imag, phase=phase)


def has_spectrum(measurement: Measurement) -> bool:
    return measurement.fids is not None and measurement.fids.has_spectrum


def split_lines(
    measurement: Measurement,
    regions: Iterable[ShiftRegion | tuple] = (),
    *,
    phase: tuple[float, float] | None = None,
    baseline: bool = True,
    drift: bool = True,
) -> list[Measurement]:
    """One measurement for each line or multiplet, as a series over the shift, highest first.

    `regions` are (low, high) in ppm, with a name as a third item if wanted; they keep their order.
    `phase` is in degrees: of zero order at the carrier, and of first order across the spectrum.
    """
    processing = Processing(phase, baseline, drift)
    fids, spectra = _spectra(measurement, processing)
    wanted = [each if isinstance(each, ShiftRegion) else ShiftRegion(*each) for each in regions]
    wanted = wanted or [ShiftRegion(*_ppm(fids, span)) for span in reversed(spectra.lines)]
    if not wanted:
        raise DataError(
            f"{measurement.source or measurement.name}: no line stands out of its spectrum. Invert "
            "it whole, or give regions in ppm (on the command line, --line LOW HIGH)."
        )
    return [line_in(measurement, region, processing) for region in wanted]


def line_in(measurement: Measurement, region: ShiftRegion, processing: Processing) -> Measurement:
    """The integral of a region. `measurement` is the whole, or any other line of it."""
    fids, spectra = _spectra(measurement, processing)
    shifts = _ppm(fids, spectra.hertz)
    inside = (shifts >= region.low) & (shifts <= region.high)
    if not inside.any():
        raise SettingsError(
            f"{measurement.source or measurement.name}: its spectrum has no point from "
            f"{region.low:g} to {region.high:g} ppm. Widen or move the region, between "
            f"{shifts[0]:.4g} and {shifts[-1]:.4g} ppm."
        )
    sign, (amplitudes, noise) = _sign(measurement, spectra), spectra.integral(inside)
    amplitudes, rows = sign * amplitudes, sign * spectra.values[:, inside]
    power = (amplitudes / (np.abs(amplitudes).max() or 1)) @ rows
    power = (power / (np.abs(power).max() or 1)) ** 2 + 1e-30
    shift = round(float(np.average(shifts[inside], weights=power)), 4)
    sample = _sample(measurement)
    modulation = _modulation(measurement, rows, spectra.point_noise)
    return replace(
        measurement,
        name=f"{sample} {region.name or _shift_text(shift)}",
        signal=amplitudes,
        notices=(*_notices(measurement, fids), *modulation),
        series=SeriesPosition("Shift", shift, "ppm"),
        line=Line(sample, (region.low, region.high), processing),
        modulus=False,
        truth=None,
        uncertainty=_spread(measurement, amplitudes, noise, spectra.unsteadiness(inside)),
    )


def joined(line: Measurement) -> Measurement:
    """The whole that a line was split from."""
    fids, _ = _spectra(line, Processing())
    notices = [each for each in line.notices if each.code not in _OF_A_LINE]
    return replace(
        line,
        name=_sample(line),
        signal=reduce_fids(fids),
        notices=(*notices, *filter(None, [lines_finding(fids)])),
        series=None,
        line=None,
        uncertainty=None,
    )


def region_of(line: Measurement) -> ShiftRegion:
    """Its name is what the user has made of the measurement's, and empty if nothing."""
    assert line.line is not None and line.series is not None
    name = line.name.removeprefix(f"{line.line.sample} ")
    return ShiftRegion(*line.line.span, "" if name == _shift_text(line.series.value) else name)


def spectrum_of(measurement: Measurement) -> Spectrum:
    line = measurement.line
    fids, spectra = _spectra(measurement, line.processing if line else Processing())
    sign, (zero, first) = _sign(measurement, spectra), spectra.phase
    totals = sign * _total(spectra)
    row = totals.argmax()
    if totals[row] < -0.5 * totals.min():  # a recovery that was ended soon after its null
        row, sign = totals.argmin(), -sign
    return Spectrum(
        _ppm(fids, spectra.hertz),
        sign * spectra.values[row],
        sign * spectra.dispersion[row],
        ((zero + 180 * (sign > 0)) % 360 - 180, first),
        float(np.ptp(spectra.drift)),
        [tuple(_ppm(fids, span)) for span in spectra.lines],
    )


def lines_finding(fids: Fids) -> Finding | None:
    """That the curve is made of several lines, and whether they relax alike."""
    if not fids.has_spectrum or len((spectra := fids.spectra()).groups) < 2:
        return None
    curves = [spectra.integral(spectra.inside(span)) for span in spectra.lines]
    sizes = np.array([np.abs(curve.amplitudes).max() for curve in curves])
    strongest = curves[sizes.argmax()]
    others = [curves[n] for n in np.argsort(-sizes)[1:] if sizes[n] > _NOTICEABLE * sizes.sum()]
    if not others:
        faint = "Beside its main line the spectrum has faint ones"
        return Finding(SPLITTABLE[1], f"{faint}. Split it (--lines) for a value of each.")
    start = f"The spectrum has {len(curves)} lines"
    remedy = "The default curve is their sum: split it (--lines) for a value of each."
    if any(curve_distance(strongest, other) > _UNLIKE for other in others):
        return Finding(SPLITTABLE[0], f"{start}, which do not relax or diffuse alike. {remedy}")
    return Finding(SPLITTABLE[1], f"{start}. {remedy}")


def _spectra(measurement: Measurement, processing: Processing) -> tuple[Fids, Spectra]:
    if measurement.fids is None or not has_spectrum(measurement):
        raise DataError(
            f"{measurement.source or measurement.name}: it holds no spectra to split into lines. "
            "That takes an FID for each step, and the spectrometer's frequency."
        )
    return measurement.fids, measurement.fids.spectra(processing)


def _ppm(fids: Fids, hertz: Array | Span) -> Array:
    return 1e6 * np.asarray(hertz) / (fids.frequency or 1) + (fids.carrier_shift or 0)


def _total(spectra: Spectra) -> Array:
    return spectra.values[:, spectra.inside(*spectra.bands) | (not spectra.bands)].sum(axis=1)


def _sign(measurement: Measurement, spectra: Spectra) -> int:
    return -1 if is_upside_down(_total(spectra), measurement.kernels) else 1


def _spread(whole: Measurement, amplitudes: Array, noise: float, unsteadiness: float) -> Array:
    """The noise of each point. What an unsteady spectrometer adds grows with the magnetization.

    In a decay that is the signal itself, so its first rows are the least sure. In a recovery all
    of it has been pulsed, however little shows.
    """
    sizes, top = np.maximum.accumulate(np.abs(amplitudes)[::-1])[::-1], np.abs(amplitudes).max()
    decays = whole.kernels[0].quantity != "T1"
    sizes = np.hypot(sizes, _STEADIEST * top) if decays else np.full(sizes.size, top)
    return np.hypot(noise, _IN_THE_INTEGRAL * unsteadiness * sizes)


def _sample(measurement: Measurement) -> str:
    return measurement.line.sample if measurement.line else measurement.name


def _shift_text(shift: float) -> str:
    return f"{shift:z.2f} ppm"


def _modulation(whole: Measurement, rows: Array, noise: float) -> Iterator[Finding]:
    """`rows` are the line's part of the upright spectra, and `noise` is that of one point."""
    if whole.kernels[0].quantity == "T2" and -rows.min() > _MODULATED * rows.max() + 6 * noise:
        message = (
            "Parts of the line turn upside down from row to row, as coupling makes a multiplet do "
            "in an echo. Its decay is then no T2. Use a shorter echo spacing or a perfect echo."
        )
        yield Finding("echo-modulation", message, "check")


def _notices(measurement: Measurement, fids: Fids) -> tuple[Finding, ...]:
    """Those of the whole that concern a line too."""
    answered = (*SPLITTABLE, "solvent-left-out", "modulus-recovery", *_OF_A_LINE)
    kept = [each for each in measurement.notices if each.code not in answered]
    if fids.carrier_shift is None:
        message = "The file gives no reference for the shift, so 0 ppm is the carrier."
        kept.append(Finding("shift-from-carrier", message))
    return tuple(kept)
