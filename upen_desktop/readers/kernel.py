"""A kernel matrix from a file, and the data that go with it."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import DataError, ReadError
from upen_desktop.nmr.kernel_matrix import KernelMatrix
from upen_desktop.nmr.kinds import OWN
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.units import TIME_UNITS
from upen_desktop.readers.context import Reading
from upen_desktop.readers.files.text import to_number
from upen_desktop.readers.plain import cells_of_file, name_and_unit, reading_of
from upen_desktop.readers.table.titles import scale_of

_LAYOUT = (
    "Put the grid in the first row, the data's axis in the first column, and their titles in the "
    "corner, as in Time (ms) \\ T2 (ms)."
)


def read_kernel(path: str) -> KernelMatrix:
    return _kernel_and_axis(path)[0]


def _kernel_and_axis(path: str) -> tuple[KernelMatrix, Array]:
    """With the axis in the file's order. It is read once for all the files of a batch."""
    status = Path(path).stat() if Path(path).is_file() else None
    return _read_kernel(path, status and (status.st_ino, status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=1)
def _read_kernel(path: str, _stamp: object) -> tuple[KernelMatrix, Array]:
    reading = reading_of(path)
    (corner, *grid), *rows = cells_of_file(reading) or [[""]]
    if not (grid and rows) or to_number(corner) is not None:
        raise reading.refusal(f"it is not laid out as a kernel. {_LAYOUT}")
    numbers = _numbers(reading, [["0", *grid], *rows], 1)
    down, _, across = re.sub(r"(?<=[)\]]) */", r"\\", corner).rpartition("\\")
    (axis_name, axis_unit, per_row), (name, unit, per_column) = map(_in_si, (down, across))
    axis, values = per_row * numbers[1:, 0], numbers[1:, 1:]
    titles = name or KernelMatrix.name, unit, axis_name or KernelMatrix.axis_name, axis_unit
    try:
        return KernelMatrix(
            axis, per_column * numbers[0, 1:], values, *titles, str(Path(path).absolute())
        ), axis
    except DataError as error:
        raise reading.refusal(str(error)) from None


def read_with_kernel(
    reading: Reading, read: Callable[[Reading], list[Measurement]]
) -> list[Measurement]:
    """`read` reads NMR data. Its guesses would be lost on a plain table of anything else."""
    kernel, written = _kernel_and_axis(reading.option("kernel"))
    if reading.path.resolve() == Path(kernel.source).resolve():
        raise reading.refusal("it is the kernel itself. Keep it apart from the data.")
    rows = []
    with suppress(ReadError):  # then it is no plain table, or `read` says why
        rows = cells_of_file(reading_of(reading.source))
    is_nmr = kernel.axis_unit in ("s", "s/m²") and any(len(row) > 2 for row in rows[:2])
    is_plain = rows[1:] and all(to_number(cell) is not None for cell in rows[1] if cell)
    try:
        if is_plain and not is_nmr and reading.options.differences().keys() == {"kernel"}:
            return _curves(reading, rows, kernel, written)
        return [each.with_kernel(kernel) for each in read(reading)]
    except DataError as error:
        raise reading.refusal(str(error).removeprefix(f"{reading.source}: ")) from None


def _curves(
    reading: Reading, rows: list[list[str]], kernel: KernelMatrix, written: Array
) -> list[Measurement]:
    """The axis, and a curve in each further column. A lone column is a curve on the kernel's."""
    has_titles = any(cell and to_number(cell) is None for cell in rows[0])
    columns = list(_numbers(reading, rows[has_titles:], 1 + has_titles).T)
    titles = [*rows[0] * has_titles, *[""] * len(columns)]
    axis = np.resize(written, columns[0].size)
    if columns[1:]:
        _, unit, factor = _in_si(titles.pop(0))
        axis = factor * columns.pop(0)
        if not (unit and kernel.axis_unit):
            axis = kernel.in_its_unit(axis)
        elif unit != kernel.axis_unit:
            raise reading.refusal(
                f"its axis is in {unit}, the kernel's in {kernel.axis_unit}. Use one."
            )
    names = (f" {titles[n] or n + 1}" * bool(columns[1:]) for n in range(len(columns)))
    return [
        Measurement(reading.path.stem + n, OWN.name, (axis,), signal, reading.source, kernel=kernel)
        for n, signal in zip(names, columns, strict=True)
    ]


def _numbers(reading: Reading, rows: list[list[str]], first_row: int) -> Array:
    width = max(place for row in rows[:2] for place, cell in enumerate(row, 1) if cell)
    numbers = np.zeros((len(rows), width))
    for number, row in enumerate(rows):
        values = [*map(to_number, row[:width]), *[None] * (width - len(row))]
        if None in values or any(row[width:]):
            place = [*values, None].index(None)
            cell = "".join(row[place : place + 1])[:30]
            raise reading.refusal(
                f"row {first_row + number}, column {place + 1} has {cell!r}. Give {width:,} "
                "numbers in each row: formulas are never evaluated."
            )
        numbers[number] = values
    return numbers


def _in_si(title: str) -> tuple[str, str, float]:
    """Name, unit and factor. Units that the program does not know stay as they are."""
    name, unit = name_and_unit(title)
    before, _, after = name.partition("/")  # as in T2/ms
    if scale := scale_of(unit or after):
        return name if unit else before, "s" if scale.unit in TIME_UNITS else "s/m²", scale.in_si
    return name, "m²/s" if unit in ("m2/s", "m^2/s") else unit, 1.0
