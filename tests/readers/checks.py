"""Reading pasted text, and comparing what was read with what was written."""

import numpy as np
from numpy.testing import assert_allclose

from upen_desktop.readers.loading import inspect
from upen_desktop.readers.options import ReadOptions


def check(found, kind, axes, signal, notices=()):
    """Where rows were FIDs, the signal is compared up to one complex factor."""
    assert found.kind == kind
    for ours, true in zip(found.axes, axes, strict=True):
        assert_allclose(ours, true, rtol=1e-5)
    factor = found.signal @ np.conj(signal) / np.vdot(signal, signal) if found.fids else 1
    assert_allclose(found.signal / factor, signal, rtol=1e-4, atol=1e-4)
    assert sorted(codes(found)) == sorted(notices)


def codes(measurement):
    return {notice.code for notice in measurement.notices}


def read(text, **options):
    inspection = inspect("pasted", ReadOptions(**options), text)
    if inspection.error:
        raise inspection.error
    return inspection.measurements
