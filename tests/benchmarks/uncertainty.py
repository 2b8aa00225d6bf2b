"""How long the analyses of one result take.

python -m tests.benchmarks.uncertainty
"""

import statistics
import time

import numpy as np

from upen_desktop.analysis.exponentials import fit_exponentials
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.quality.assessment import assess
from upen_desktop.quality.peak_test import check_peak
from upen_desktop.quality.uncertainty import estimate_uncertainty


def timed(title, repeats, work, *arguments):
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        outcome = work(*arguments)
        seconds.append(time.perf_counter() - began)
    print(f"  {title:18} {1e3 * statistics.median(seconds):9.1f} ms", flush=True)
    return outcome


def main():
    peaks = [Component(0.4, (0.01,), (0.2,)), Component(0.6, (0.15,), (0.2,))]
    spots = [Component(0.4, (0.04, 0.01), (0.2, 0.2)), Component(0.6, (0.4, 0.15), (0.2, 0.2))]
    delays = np.geomspace(2e-4, 5, 32)
    for measurement in (
        simulate("t1-ir", [delays], peaks),
        simulate("t2", [np.arange(1, 10_001) * 2e-4], peaks),
        simulate("t2", [np.arange(1, 100_001) * 2e-5], peaks),
        simulate("t1-t2", [delays, np.arange(1, 2001) * 1e-3], spots),
    ):
        print(measurement.kind, " × ".join(map(str, measurement.signal.shape)))
        result = invert(measurement)
        timed("uncertainty", 1, estimate_uncertainty, result)
        assessment = timed("verdict, with that", 1, assess, measurement, result)
        if len(measurement.axes) == 1:
            timed("peak test", 3, check_peak, result, assessment.peaks[0])
            timed("exponentials", 3, fit_exponentials, result)


if __name__ == "__main__":
    main()
