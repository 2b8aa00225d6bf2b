"""UPen Desktop: distributions of T1, T2 and D from NMR measurements.

The names in `__all__` are the public API. Each is imported on first use, so that the commands
start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from upen_desktop.errors import DataError, ReadError, SettingsError, StorageError, UPenError
from upen_desktop.version import __version__

if TYPE_CHECKING:
    from upen_desktop.nmr.inversion.run import invert
    from upen_desktop.nmr.kernel_matrix import KernelMatrix
    from upen_desktop.nmr.lines import split_lines
    from upen_desktop.nmr.measurement import Measurement
    from upen_desktop.nmr.result import Result
    from upen_desktop.nmr.settings import Settings
    from upen_desktop.quality.assessment import assess
    from upen_desktop.readers.loading import load
    from upen_desktop.storage.session import Session

__all__ = [
    "DataError",
    "KernelMatrix",
    "Measurement",
    "ReadError",
    "Result",
    "Session",
    "Settings",
    "SettingsError",
    "StorageError",
    "UPenError",
    "__version__",
    "assess",
    "invert",
    "load",
    "split_lines",
]

_HOMES = {
    "assess": "quality.assessment",
    "invert": "nmr.inversion.run",
    "load": "readers.loading",
    "split_lines": "nmr.lines",
    "KernelMatrix": "nmr.kernel_matrix",
    "Measurement": "nmr.measurement",
    "Result": "nmr.result",
    "Session": "storage.session",
    "Settings": "nmr.settings",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
