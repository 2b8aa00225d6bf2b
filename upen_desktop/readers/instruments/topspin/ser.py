"""The FIDs in `ser`, from time zero on."""

import math
from pathlib import Path

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import Fids
from upen_desktop.readers.fid_rows import fids_of
from upen_desktop.readers.instruments.topspin.experiment import Experiment
from upen_desktop.readers.parameters import Parameters

_ROW_BLOCK = 1024


def read_fids(experiment: Experiment, path: Path) -> Fids:
    acquisition = experiment.acquisition
    rows = _from_time_zero(_acquired_rows(experiment, path), _filter_delay(acquisition))
    dwell, solvent = (
        1 / acquisition.positive("SW_h"),
        0.0 if experiment.suppresses_solvent else None,
    )
    return fids_of(experiment.reading, rows, dwell, *experiment.carrier(), solvent)


def _acquired_rows(experiment: Experiment, path: Path) -> Array:
    reading, acquisition = experiment.reading, experiment.acquisition
    order = ">" if acquisition.number("BYTORDA") == 1 else "<"
    dtype = np.dtype(order + ("f8" if acquisition.optional("DTYPA") == 2 else "i4"))
    size, data = acquisition.count("TD") // 2 * 2, reading.packed_points(path)
    row_bytes = max(math.ceil(size * dtype.itemsize / _ROW_BLOCK), 1) * _ROW_BLOCK
    if len(data) % row_bytes and size and len(data) % (size * dtype.itemsize) == 0:
        row_bytes = size * dtype.itemsize  # written without padding
    if len(data) % row_bytes:
        raise reading.damage(
            f"ser has {len(data):,} bytes, which is no whole number of rows of {row_bytes:,}: "
            f"it is cut off, or acqus is not its own"
        )
    reading.check_size(len(data) / dtype.itemsize / 2)
    numbers = np.frombuffer(data, dtype).reshape(-1, row_bytes // dtype.itemsize)[:, :size]
    acquired = np.flatnonzero(numbers.any(axis=1))  # a run that was halted leaves zeros
    rows = numbers[: acquired[-1] + 1 if acquired.size else None].astype(float).view(complex)
    exponent = (acquisition.optional("NC") or 0) if dtype.kind == "i" else 0
    return rows * 2.0 ** np.clip(exponent, -64, 64)


def _filter_delay(acquisition: Parameters) -> float:
    stated = acquisition.optional("GRPDLY") or 0
    if stated > 0:
        return min(stated, 1e9)
    if acquisition.optional("DIGMOD") == 0:
        return 0
    # Before DSPFVS 20 the filter's delay is not saved.
    from nmrglue.fileio.bruker import bruker_dsp_table

    version, decimation = map(acquisition.optional, ("DSPFVS", "DECIM"))
    return bruker_dsp_table.get(version, {}).get(decimation, 0)


def _from_time_zero(rows: Array, delay: float) -> Array:
    """The fraction of a point is a phase that is linear across the spectrum."""
    whole = math.ceil(delay)
    if whole != delay and whole < rows.shape[1]:
        turns = np.fft.fftfreq(rows.shape[1]) * (delay - whole)
        rows = np.fft.ifft(np.fft.fft(rows) * np.exp(2j * np.pi * turns))
    return rows[:, whole:]
