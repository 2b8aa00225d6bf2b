"""Random spectra of many sorts, split and inverted, against the lines that they were made from.

    python -m tests.benchmarks.lines [SPECTRA_A_SORT]

These seeds played no part in choosing the constants.
"""

import sys

import numpy as np

from tests.nmr.spectra.mixtures import SORTS, curves, measured, mixture
from upen_desktop import invert, split_lines
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.line_table import line_rows

FIRST_SEED = 2000


def judge(sort, seed):
    """Per true line the error of its value (NaN if missed) and whether the interval holds it;
    then the number of regions with no true line, and the error of the whole curve.
    """
    kind, lines, fids = mixture(sort, seed)
    whole = measured(kind, fids)
    rows = line_rows(Entry(line).with_result(invert(line)) for line in split_lines(whole))
    errors, covered, used = [], [], set()
    for line in lines:
        around = [
            row for row in rows if row.value and row.region.low <= line.shift <= row.region.high
        ]
        errors.append(abs(around[0].value.value / line.value - 1) if around else np.nan)
        for row in around:
            used.add(row.shift)
            low, high = row.value.interval or (0, np.inf)
            covered.append(low <= line.value <= high)
    true = curves(kind, [line.value for line in lines]) @ [line.amplitude for line in lines]
    scaled = (whole.signal * (true @ true) / (whole.signal @ true)).real
    return errors, covered, len(rows) - len(used), np.abs(scaled - true).max() / np.abs(true).max()


def main(count):
    print("| sort | lines | missed | extra | median error | within 7 % | interval holds | whole |")
    for name, sort in SORTS.items():
        judged = [judge(sort, FIRST_SEED + n) for n in range(count)]
        errors, covered, extra, whole = zip(*judged, strict=True)
        errors, covered = np.concatenate(errors), np.concatenate(covered)
        shares = np.nanmedian(errors), np.mean(errors < 0.07), covered.mean(), max(whole)
        cells = [name, errors.size, np.isnan(errors).sum(), sum(extra)]
        cells += [f"{100 * x:.{digits}f} %" for x, digits in zip(shares, (1, 0, 0, 1), strict=True)]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 9)
