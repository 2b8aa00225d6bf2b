"""A measurement as read: raw, immutable and in SI units."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from upen_desktop.arrays import Array, frozen
from upen_desktop.errors import DataError, SettingsError
from upen_desktop.limits import MAX_DATA_POINTS, MIN_AXIS_POINTS
from upen_desktop.nmr.fids import Fids, Processing, Span
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.kernel_matrix import KernelMatrix
from upen_desktop.nmr.kinds import OWN, Kernel, kernels_of, kind_title
from upen_desktop.nmr.settings import GridAxis
from upen_desktop.nmr.units import AXIS_UNITS, units_for


@dataclass(frozen=True)
class SeriesPosition:
    """Where a measurement stands in a series, such as ("Field", 9.0, "MHz")."""

    title: str
    value: float
    unit: str


@dataclass(frozen=True)
class Line:
    """The part of a spectrum that a measurement is the integral of."""

    sample: str  # the name of the whole
    span: Span  # ppm
    processing: Processing


@dataclass(frozen=True, eq=False)
class Truth:
    """The distribution that a simulated measurement was made from."""

    grid: tuple[Array, ...]
    amplitude: Array  # per bin
    noise_norm: float


@dataclass(frozen=True, eq=False)
class Measurement:
    """A curve or a matrix of signal, real or complex, with one axis per kernel of its kind.

    Axes may be given in any order: they are sorted to ascend, and the signal with them.
    In 2D the first axis is the one stepped between echo trains, the second is echo time.
    """

    name: str
    kind: str
    axes: tuple[Array, ...]
    signal: Array
    source: str = ""  # the path as given
    checksum: str = ""  # SHA-256 of the files read
    parameters: Mapping[str, str] = field(default_factory=dict)  # of the acquisition
    notices: tuple[Finding, ...] = ()  # what the reader assumed or dropped
    units: tuple[str, ...] = ()  # keys of AXIS_UNITS: how the file's axes were read; () for SI
    series: SeriesPosition | None = None
    grid: tuple[GridAxis, ...] = ()  # the grid that the file asks for
    calibration: float | None = None  # mL per unit of signal
    modulus: bool = False  # the signal is a magnitude, with a noise floor
    fids: Fids | None = None  # the rows that `signal` was reduced from
    truth: Truth | None = None
    uncertainty: Array | None = None  # each point's standard deviation, from the file or spectra
    line: Line | None = None  # where `signal` is one line of `fids`, which all its lines share
    row_lengths: Array | None = None  # where trains differ: the echoes of each; zeros fill the rest
    stated_quantity: str | None = None  # T1, T2, D or "T1 or T2", where the file itself says so
    written: float | None = None  # a watched file's date, in seconds since 1970
    kernel: KernelMatrix | None = None  # of the kind "own"

    def __post_init__(self) -> None:
        axes = [np.asarray(axis, float) for axis in self.axes]
        signal = np.asarray(self.signal, complex if np.iscomplexobj(self.signal) else float)
        spread = None if self.uncertainty is None else np.asarray(self.uncertainty, float)
        lengths = None if self.row_lengths is None else np.asarray(self.row_lengths, int)
        try:
            self._check(axes, signal, spread, lengths)
        except DataError as error:
            raise DataError(f"{self.source or self.name}: {error}") from None
        for number, axis in enumerate(axes):
            if np.any(axis[1:] < axis[:-1]):
                order = np.argsort(axis, kind="stable")
                axes[number], signal = axis[order], signal.take(order, axis=number)
                spread = None if spread is None else spread.take(order, axis=number)
                lengths = None if lengths is None else lengths[order]
                if self.fids is not None and number == 0:
                    object.__setattr__(self, "fids", replace(self.fids, rows=self.fids.rows[order]))
        axes = axes if self.kernel is None else [self.kernel.axis]
        object.__setattr__(self, "axes", tuple(frozen(axis) for axis in axes))
        object.__setattr__(self, "signal", frozen(signal))
        object.__setattr__(self, "uncertainty", None if spread is None else frozen(spread))
        object.__setattr__(self, "row_lengths", None if lengths is None else frozen(lengths))

    def _check(
        self, axes: list[Array], signal: Array, spread: Array | None, lengths: Array | None
    ) -> None:
        if (self.kind == OWN.name) != (self.kernel is not None):
            raise DataError(
                f"a kernel matrix goes with the kind {OWN.name}. Give both, or neither."
            )
        if len(self.kernels) != len(axes):
            raise DataError(
                f"the data are {len(axes)}D, but the kind {self.kind} is {len(self.kernels)}D. "
                "Choose another kind."
            )
        if any(a.ndim != 1 for a in axes) or signal.shape != tuple(a.size for a in axes):
            raise DataError(
                f"the signal has the shape {signal.shape}, but its axes have "
                f"{[a.size for a in axes]} points. Give one value per point."
            )
        if signal.size > MAX_DATA_POINTS:
            raise DataError(
                f"{signal.size:,} points are more than the limit of {MAX_DATA_POINTS:,}. "
                "Export fewer points."
            )
        if not all(np.isfinite(values).all() for values in (*axes, signal)):
            raise DataError("some values are not finite numbers. Export the data again.")
        for axis, kernel in zip(axes, self.kernels, strict=True):
            title = kernel.axis_title.lower()
            if np.unique(axis).size < MIN_AXIS_POINTS:
                raise DataError(
                    f"the {title} axis has fewer than {MIN_AXIS_POINTS} different values, too "
                    "few for a distribution. Check that the file is complete."
                )
            if axis.min() < 0 and not self.kernel:
                raise DataError(f"the {title} axis has negative values. Check its column.")
        if spread is not None and not (
            spread.shape == signal.shape and np.all(np.isfinite(spread) & (spread > 0))
        ):
            raise DataError(
                "the uncertainties do not fit the signal. Give one positive number per point, or "
                "none at all."
            )
        if lengths is not None and not (
            signal.ndim == 2
            and lengths.shape == signal.shape[:1]
            and np.all((lengths > 0) & (lengths <= signal.shape[1]))
            and np.all(np.diff(axes[1]) >= 0)
        ):
            raise DataError(
                "the lengths of the rows do not fit the signal. Give one for each row of a map "
                "whose echo times ascend."
            )
        if self.kernel is not None:
            self.kernel.check_axis(np.sort(axes[0]))

    @property
    def kernels(self) -> tuple[Kernel, ...]:
        return (self.kernel.kernel,) if self.kernel else kernels_of(self.kind)

    @property
    def sought(self) -> tuple[tuple[str, str, bool], ...]:
        """Measurements that agree in this can share a plot, regions and a table."""
        return tuple((kernel.quantity, kernel.unit, kernel.logarithmic) for kernel in self.kernels)

    @property
    def is_dosy(self) -> bool:
        """Whether it is the diffusion of a spectrum's lines, or of one of them."""
        return self.kind == "diffusion" and bool(self.line or (self.fids and self.fids.bands))

    def unit_of(self, axis: int) -> str:
        """The unit in which this axis was read."""
        if self.units:
            return self.units[axis]
        return next(iter(units_for(self.kernels[axis].axis_unit)), "")

    def with_notices(self, notices: Iterable[Finding]) -> Self:
        """These, and a finding if the kind is not of the quantity that the file states."""
        kept = [notice for notice in notices if notice.code != "kind-against-file"]
        known = self.kernel is None and self.stated_quantity
        if known and self.kernels[0].quantity not in known:
            stated = "diffusion" if self.stated_quantity == "D" else self.stated_quantity
            message = (
                f"The file states a {stated} experiment, but is read as {kind_title(self.kind)}, "
                "as was asked. Check the kind, and the recipe if it comes from one."
            )
            kept.append(Finding("kind-against-file", message, "check"))
        return self if tuple(kept) == self.notices else replace(self, notices=tuple(kept))

    def with_unit(self, axis: int, unit: str) -> Self:
        """The same numbers of the file, read in another unit."""
        allowed = units_for(self.kernels[axis].axis_unit)
        if unit not in allowed:
            raise SettingsError(
                f"{self.name}: {unit!r} is no unit for its axis. Use {', '.join(allowed)}."
            )
        return self._reread(self.kind, {axis: unit}, answered="unit")

    def with_kind(self, kind: str) -> Self:
        """The same data as another kind. An axis that turns from time to b, or back, is in SI."""
        units = {
            number: next(iter(units_for(new.axis_unit)))
            for number, (old, new) in enumerate(zip(self.kernels, kernels_of(kind), strict=False))
            if new.axis_unit not in (old.axis_unit, "")
        }
        found = self._reread(kind, units, answered="kind")
        if not (self.kernel and units):
            return found
        message = f"The kernel's axis has no such unit, and is read in {units[0]}. Check the unit."
        return found.with_notices([*found.notices, Finding("assumed-unit", message, "check")])

    def with_kernel(self, kernel: KernelMatrix) -> Self:
        """The same curve, to be inverted with this matrix, whose axis it takes."""
        if len(self.axes) > 1:
            raise DataError(f"{self.name} is a map. An own kernel serves curves only.")
        settled = ("kind", "unit", "kind-against-file", "modulus-recovery")
        notices = tuple(each for each in self.notices if not each.code.endswith(settled))
        is_stated = not any(each.code == "assumed-unit" for each in self.notices)
        is_alike = is_stated and kernel.axis_unit and kernel.axis_unit == self.kernels[0].axis_unit
        axes = self.axes if is_alike else (kernel.in_its_unit(self.axes[0]),)
        changes: dict[str, Any] = {"notices": notices, "units": (), "grid": (), "truth": None}
        return replace(self, kind=OWN.name, axes=axes, kernel=kernel, **changes)

    def _reread(self, kind: str, new_units: dict[int, str], answered: str) -> Self:
        old = [self.unit_of(number) for number in range(len(self.axes))]
        new = [new_units.get(number, unit) for number, unit in enumerate(old)]
        factors = [
            AXIS_UNITS.get(after, 1.0) / AXIS_UNITS.get(before, 1.0)
            for before, after in zip(old, new, strict=True)
        ]
        codes = f"assumed-{answered}", f"doubtful-{answered}"
        return replace(
            self,
            kind=kind,
            kernel=None,
            axes=tuple(axis * factor for axis, factor in zip(self.axes, factors, strict=True)),
            units=tuple(new),
            grid=self.grid if old == new else (),
        ).with_notices(notice for notice in self.notices if notice.code not in codes)
