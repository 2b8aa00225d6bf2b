"""The numeric arrays in a file, by name. Sizes are checked first, and nothing is unpickled."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.errors import ReadError
from upen_desktop.readers.context import Reading
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.variables import matlab

_NUMPY, _HDF5, _MATLAB = b"\x93NUMPY", b"\x89HDF\r\n\x1a\n", b"MATLAB "
_NUMERIC = "iufc"


class Variable(NamedTuple):
    name: str  # with its groups or structs, as in run1/time
    values: Array
    unit: str = ""

    @property
    def title(self) -> str:
        """As a column would be headed."""
        own = re.split("[/.]", self.name)[-1]
        return f"{own} ({self.unit})" if self.unit else own


def holds_arrays(probe: Probe) -> bool:
    is_npz = {name[-4:] for name in probe.members} == {".npy"} and probe.suffix != ".zip"
    is_hdf5 = _HDF5 in (probe.head[start : start + 8] for start in (0, 512, 1024, 2048))
    return is_npz or is_hdf5 or (probe.head.startswith((_NUMPY, _MATLAB)) and 0 in probe.head)


def variables_in(reading: Reading) -> list[Variable]:
    data = reading.bytes()
    if _HDF5 in data[:2056]:  # as MATLAB's version 7.3 is, too
        found = _of_hdf5(reading, data)
    elif data.startswith(_MATLAB):
        found = (Variable(name, values) for name, values in matlab.arrays_in(reading, data))
    elif data.startswith(_NUMPY):
        found = _of_numpy(reading, io.BytesIO(data), "array")
    else:
        found = _of_npz(reading, data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about names and classes that are not read
            return [_tidied(variable) for variable in found if variable.values.size]
    except ReadError:
        raise
    except Exception as error:  # each library passes on whatever its parser raises
        raise reading.refusal("it is cut off or damaged. Save or copy it again.") from error


def _tidied(variable: Variable) -> Variable:
    values = np.squeeze(variable.values)
    is_complex = np.iscomplexobj(values) and values.imag.any()
    return variable._replace(
        values=values.astype(complex) if is_complex else values.real.astype(float)
    )


def _of_npz(reading: Reading, data: bytes) -> Iterator[Variable]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        reading.check_unpacked(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            yield from _of_numpy(reading, io.BytesIO(archive.read(name)), name.removesuffix(".npy"))


def _of_numpy(reading: Reading, file: IO[bytes], name: str) -> Iterator[Variable]:
    npy = np.lib.format
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        if name == "array":
            raise reading.refusal(
                "it holds pickled Python objects, which could run code when read. Save plain "
                "arrays, with numpy.savez."
            )
        return
    reading.check_cells(math.prod(shape) * max(dtype.itemsize // 8, 1))
    file.seek(0)
    yield from _fields(name, np.load(file, allow_pickle=False), "")


def _of_hdf5(reading: Reading, data: bytes) -> Iterator[Variable]:
    import h5py

    with h5py.File(io.BytesIO(data), "r") as file:
        items: list[tuple[str, Any]] = []
        file.visititems(lambda *item: items.append(item))  # follows no link to another file
        size = 0
        for name, item in items:
            if not isinstance(item, h5py.Dataset) or name.startswith("#") or not item.size:
                continue
            is_text = _attribute(item, "MATLAB_class") in ("char", "logical")
            is_numeric = item.dtype.kind in _NUMERIC or item.dtype.names
            if (
                is_text
                or not is_numeric
                or item.dtype.hasobject
                or item.is_virtual
                or item.external
            ):
                continue
            size += item.size * max(item.dtype.itemsize, 8)
            reading.check_unpacked(size)
            values = np.asarray(item[()])
            values = values.T if data.startswith(_MATLAB) else values
            yield from _fields(name, values, _attribute(item, "units") or _attribute(item, "unit"))


def _attribute(item: Any, name: str) -> str:
    value = next((item.attrs[key] for key in item.attrs if key.lower() == name.lower()), "")
    value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)[:40]


def _fields(name: str, values: Array, unit: str) -> Iterator[Variable]:
    """The array itself, or each field of an array of records."""
    fields = values.dtype.names or ()
    if fields == ("real", "imag"):
        yield Variable(name, values["real"] + 1j * values["imag"], unit)
    elif values.dtype.kind in _NUMERIC:
        yield Variable(name, values, unit)
    else:
        for field in fields:
            yield from _fields(field if name == "array" else f"{name}/{field}", values[field], "")
