"""The numeric arrays in a file, by name. Sizes are checked first, and nothing is unpickled."""

import math
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.context import Reading
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.variables import matlab

_NUMPY, _HDF5 = b"\x93NUMPY", b"\x89HDF\r\n\x1a\n"
_NO_NUMBERS = ("char", "logical", "string", "datetime")  # of MATLAB's classes
_DAMAGED = "it is cut off or damaged. Save or copy it again."


class Variable(NamedTuple):
    name: str  # with its groups or structs, as in run1/time
    values: Array
    unit: str = ""

    @property
    def group(self) -> str:
        return re.sub(r"[^/.]*$", "", self.name)

    @property
    def title(self) -> str:
        """As a column would be headed."""
        own = self.name.removeprefix(self.group)
        return f"{own} ({self.unit})" if self.unit else own


def holds_arrays(probe: Probe) -> bool:
    is_npz = {name[-4:] for name in probe.members} == {".npy"} and probe.suffix != ".zip"
    is_hdf5 = _HDF5 in (probe.head[start : start + 8] for start in (0, 512, 1024, 2048))
    is_numpy = probe.head.startswith(_NUMPY) and 0 in probe.head
    return is_npz or is_hdf5 or is_numpy or matlab.is_one(probe.head)


def variables_in(reading: Reading) -> tuple[list[Variable], list[str]]:
    """Numbers, vectors and matrices; and the names of what else may hold data."""
    head = reading.probe.head
    with reading.stream() as file, reading.parsing(_DAMAGED):
        found: Iterator[Variable | str]
        if _HDF5 in head[:2056]:  # as MATLAB's version 7.3 is, too
            found = _of_hdf5(reading, file, is_matlab=matlab.is_one(head))
        elif matlab.is_one(head):
            arrays = matlab.arrays_in(reading, file)
            found = (name if values is None else Variable(name, values) for name, values in arrays)
        elif head.startswith(_NUMPY):
            found = _of_numpy(reading, file, "array")
        else:
            found = _of_npz(reading, file)
        tidied = [each if isinstance(each, str) else _tidied(each) for each in found]
    variables = [each for each in tidied if isinstance(each, Variable) and each.values.size]
    return variables, [each for each in tidied if isinstance(each, str)]


def _tidied(variable: Variable) -> Variable | str:
    values = np.squeeze(variable.values)
    if values.ndim > 2:
        return f"{variable.name} {values.shape}"
    is_complex = np.iscomplexobj(values) and values.imag.any()
    tidy = np.asarray(values, complex) if is_complex else np.asarray(values.real, float)
    return variable._replace(values=tidy)


def _of_npz(reading: Reading, file: IO[bytes]) -> Iterator[Variable | str]:
    with zipfile.ZipFile(file) as archive:
        reading.check_unpacked(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            with archive.open(name) as member:
                yield from _of_numpy(reading, member, name.removesuffix(".npy"))


def _of_numpy(reading: Reading, file: IO[bytes], name: str) -> Iterator[Variable | str]:
    npy = np.lib.format
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        yield f"{name} (pickled Python objects, which could run code when read)"
        return
    reading.check_array(shape)
    reading.check_unpacked(math.prod(shape) * max(dtype.itemsize, 8))
    file.seek(0)
    yield from _fields(name, npy.read_array(file, allow_pickle=False), "")


def _of_hdf5(reading: Reading, file: IO[bytes], is_matlab: bool) -> Iterator[Variable | str]:
    import h5py

    size, seen = 0, set()

    def within(name: str, item: Any) -> Iterator[Variable | str]:
        nonlocal size
        sort = _attribute(item, "MATLAB_class")
        if isinstance(item, h5py.Datatype) or item in seen or sort in _NO_NUMBERS:
            return
        if isinstance(item, h5py.Group):
            seen.add(item)  # a link may lead back up
            for key in (key for key in item if not key.startswith("#")):
                link, inner = item.get(key, getlink=True), f"{name}/{key}".lstrip("/")
                if isinstance(link, h5py.HardLink):
                    yield from within(inner, item[key])
                elif isinstance(link, h5py.ExternalLink):
                    yield f"{inner} (in another file)"
        elif item.is_virtual or item.external:
            yield f"{name} (in another file)"
        elif "MATLAB_object_decode" in item.attrs:
            yield f"{name} (a {sort})"
        elif sum(side > 1 for side in item.shape or ()) > 2:
            yield f"{name} {item.shape}"
        elif item.size and not (
            h5py.check_string_dtype(item.dtype) or "MATLAB_empty" in item.attrs
        ):
            reading.check_array(item.shape)
            size += item.size * max(item.dtype.itemsize, 8)
            reading.check_unpacked(size)
            if h5py.check_ref_dtype(item.dtype):  # MATLAB's cells, and its arrays of structs
                seen.add(item)
                for number, cell in enumerate(filter(None, np.ravel(item[()])), 1):
                    yield from within(f"{name}({number})", root[cell])
            elif item.dtype.hasobject:
                yield f"{name} (of uneven length)"
            else:
                values = np.asarray(item[()])
                unit = _attribute(item, "units") or _attribute(item, "unit")
                yield from _fields(name, values.T if is_matlab else values, unit)

    with h5py.File(file, "r") as root:
        yield from within("", root)


def _attribute(item: Any, name: str) -> str:
    value = next((item.attrs[key] for key in item.attrs if key.lower() == name.lower()), "")
    value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)[:40]


def _fields(name: str, values: Array, unit: str) -> Iterator[Variable]:
    """The array itself, or each field of an array of records."""
    fields = values.dtype.names or ()
    if fields == ("real", "imag"):
        yield Variable(name, values["real"] + 1j * values["imag"], unit)
    elif values.dtype.kind in "iufc":
        yield Variable(name, values, unit)
    else:
        for field in fields:
            yield from _fields(field if name == "array" else f"{name}/{field}", values[field], "")
