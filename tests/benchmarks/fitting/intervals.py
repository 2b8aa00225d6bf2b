"""Make the constants of the intervals, by the likelihood of the true errors of simulated cases.

    python -m tests.benchmarks.fitting.intervals curve|map

Run it after the constants of the descent have been made. It needs no PyTorch.
"""

import json
import sys
from dataclasses import asdict, replace

import numpy as np
from scipy.optimize import minimize

from tests.benchmarks.fitting import mixture
from upen_desktop.analysis import moments
from upen_desktop.bundled import bundled
from upen_desktop.nmr.inversion.again import model_of
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.quality.assessment import assess
from upen_desktop.quality.posterior import Looseness, draws_around, looseness
from upen_desktop.quality.uncertainty import reach_of
from upen_desktop.solver.threads import one_blas_thread

EFFORT = {"curve": (1, 700, 300), "map": (2, 200, 120)}  # axes, cases, evaluations
# The share of the true values that the intervals are to hold. The mixture of curves is harsher than
# a lab's samples: what holds 90 % there holds 95 % or more of the families in shapes.py.
HELD = {"curve": 0.9, "map": 0.955}
FREEDOM = 5  # of Student's distribution, as the errors have heavier tails than the normal one


def numbers(grid, stack, cutoffs):
    """The logarithms of the total and the log-means, and the shares below some cutoffs."""
    total, last = moments.totals(stack), moments.profiles(stack, len(grid) - 1)
    means = [moments.profiles(stack, n) @ np.log(axis) / total for n, axis in enumerate(grid)]
    step = abs(np.log(grid[-1][1] / grid[-1][0]))
    below = np.clip((cutoffs[:, None] - np.log(grid[-1])) / step + 0.5, 0, 1)
    return np.vstack([np.log(np.abs(total)), *means, below @ last.T / total])


def with_transient(measurement, random):
    """On the first echoes, where it can hide true signal."""
    echoes = np.arange(measurement.signal.size)
    ringing = random.normal(0, 0.06) * random.uniform(-0.9, 0.1) ** echoes
    return replace(measurement, signal=measurement.signal * (1 + ringing))


def simulated(what, random):
    measurement, settings = (mixture.curve if what == "curve" else mixture.map_)(random)
    if measurement.kind == "t2" and measurement.signal.size > 100 and random.random() < 0.4:
        measurement = with_transient(measurement, random)
    result, truth = invert(measurement, settings), measurement.truth
    profile = moments.profiles(truth.amplitude[None], len(truth.grid) - 1)[0]
    logs = np.log(truth.grid[-1])
    # Cutoffs between the peaks, where users put them, and on their flanks.
    cutoffs = random.choice(logs, 2, p=profile / profile.sum()) + random.normal(0, 0.9, 2)
    true = numbers(truth.grid, truth.amplitude[None], cutoffs)[:, 0]
    counts = np.r_[np.ones(len(true) - 2), (true[-2:] > 0.02) & (true[-2:] < 0.98)].astype(bool)
    # Where the verdict names a cause, the intervals promise nothing: such a case would widen all.
    causes = {f.code for f in assess(measurement, result).findings if f.severity != "note"}
    if what == "curve" and causes - {"wide-intervals"}:
        return simulated(what, random)
    return result, *model_of(result, settings), cutoffs, true, counts & (result.total > 0)


def errors_and_reaches(cases, loose):
    found = []
    for result, model, unknowns, cutoffs, true, counts in cases:
        changes = model.data.scale * draws_around(model, unknowns, loose, 40, 0)
        stack = result.amplitude + np.r_[0 * changes[:1], changes].reshape(
            -1, *result.amplitude.shape
        )
        values = numbers(result.grid, stack, cutoffs).T
        sorts = np.r_[0, np.ones(len(true) - 3), 2, 2]
        found.append(
            np.c_[np.abs(values[0] - true), reach_of(values[0], values[1:]), sorts][counts]
        )
    return np.vstack(found).T


def main(what):
    dimensions, count, evaluations = EFFORT[what]
    random = np.random.default_rng(21)
    cases = [simulated(what, random) for _ in range(count)]
    start = {name: value for name, value in asdict(looseness(dimensions)).items() if value}

    def loose(logs):
        return Looseness(*(np.array(list(start.values())) * np.exp(logs)).tolist())

    def surprise(logs):
        errors, reaches, _ = errors_and_reaches(cases, loose(logs))
        scatter = reaches / 2.57 + 1e-4
        return np.mean(
            np.log(scatter) + (FREEDOM + 1) / 2 * np.log1p((errors / scatter) ** 2 / FREEDOM)
        )

    simplex = np.vstack([np.zeros(len(start)), np.eye(len(start))]) - 0.3
    options = {"maxfev": evaluations, "initial_simplex": simplex, "adaptive": True}
    best = asdict(loose(minimize(surprise, simplex[0], method="Nelder-Mead", options=options).x))
    errors, reaches, sorts = errors_and_reaches(cases, Looseness(**best))
    widening = np.quantile(errors / reaches, HELD[what])
    best |= {name: best[name] * widening for name in ("scale", "pull")}
    for sort, title in enumerate(("total", "log-mean", "share")):
        error, reach = errors[sorts == sort], widening * reaches[sorts == sort]
        width = np.median(reach) / np.median(error)
        print(f"{title}: {np.mean(error <= reach):.3f} held, at {width:.1f} times the error")
    path = bundled("resources", "method", "intervals.json")
    rounded = {name: float(f"{value:.3g}") for name, value in best.items()}
    path.write_text(json.dumps(json.loads(path.read_text()) | {what: rounded}, indent=1) + "\n")


if __name__ == "__main__":
    with one_blas_thread():
        main(sys.argv[1])
