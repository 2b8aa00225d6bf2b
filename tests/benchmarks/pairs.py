"""The cutoff of simulated cores at SNR 500: `python -m tests.benchmarks.pairs [COUNT]`."""

import sys

import numpy as np

from tests.samples.cores import core_pair
from upen_desktop.batch.inverting import Batch
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.pairs import pair


def main(count):
    errors, covered = [], []
    for seed in range(count):
        *measurements, cutoff, swirr = core_pair(seed)
        outcomes = Batch(1, uncertainty=True).run([Entry(each) for each in measurements])
        found = {n.key: n for n in pair(*(each.entry for each in outcomes))[0].quantities}
        errors.append(abs(found["bound_cutoff"].value / cutoff - 1))
        truths = (("bound_cutoff", cutoff), ("swirr", swirr))
        covered.append([found[k].interval[0] <= v <= found[k].interval[1] for k, v in truths])
    print(f"cutoff: median error {np.median(errors):.1%}, largest {max(errors):.1%}")
    print(f"within 15 %: {np.sum(np.less(errors, 0.15))} of {count}")
    print("intervals that hold the truth: cutoff {}, Swirr {}".format(*np.sum(covered, axis=0)))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)
