"""How often the findings, the intervals and the peak test are right, on random simulations.

    python -m tests.benchmarks.rates [findings] [intervals] [peaks] [--kinds KIND...] [--cases N]
    python -m tests.benchmarks.rates shares corrections

Every case has a new distribution and a new acquisition: one to three peaks, some skewed, or for
the shares and the corrections one of the families in shapes.py.
"""

import argparse
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from tests.benchmarks import shapes
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.kinds import DIFFUSION, kernels_of
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.result import log_means
from upen_desktop.nmr.settings import Settings
from upen_desktop.nmr.simulation import Component, simulate
from upen_desktop.quality.assessment import assess
from upen_desktop.quality.peak_test import check_peak
from upen_desktop.quality.quantities import quantities
from upen_desktop.quality.uncertainty import estimate_uncertainty, interval

FAULTS = {
    "offset": ("baseline-offset", ("t2", "diffusion", "t1-t2")),
    "alternation": ("odd-even-echoes", ("t2", "t1-t2")),
    "outlier": ("outlier", ("t2", "t1-ir", "diffusion", "t1-t2")),
    "first echo": ("odd-even-echoes", ("t2",)),
    "efficiency": ("imperfect-inversion", ("t1-ir", "t1-t2")),
    "cut short": ("incomplete-relaxation", ("t2", "t1-ir", "t1-t2")),
}
KINDS = ("t2", "t1-ir", "t1-sr", "diffusion", "t1-t2")
MAPS_FEWER = 10  # maps take longer, so they get this many times fewer cases


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def random_axes(random, kind):
    def axis(kernel):
        points = int(random.integers(16, 65))
        if kernel is DIFFUSION:
            return np.linspace(0.03, 1, points) ** 2 * 5e10
        if kernel.ideal_efficiency:
            return np.geomspace(log_uniform(random, 1e-4, 1e-3), 3, points)
        echoes = int(log_uniform(random, 500, 20_000 if kind == "t2" else 4000))
        return np.arange(1, echoes + 1) * 3 / echoes

    return [axis(kernel) for kernel in kernels_of(kind)]


def random_components(random, kind, axes):
    """Peaks that lie, to 2σ, between twice the first time and a third of the last."""
    components = []
    for _ in range(random.integers(1, 4)):
        share, centres, widths = random.uniform(0.2, 1), [], []
        for kernel, axis in zip(kernels_of(kind), axes, strict=True):
            low, high = np.log10([2 * axis[0], axis[-1] / 3])
            width = min(log_uniform(random, 0.04, 0.5), (high - low) / 4.5)
            centre = 10 ** random.uniform(low + 2 * width, high - 2 * width)
            centres.append(1 / centre if kernel is DIFFUSION else centre)
            widths.append(width)
        if kind == "t1-t2":  # no sample has T2 above T1
            centres[0] = max(centres[0], 1.2 * centres[1])
        components.append(Component(share, tuple(centres), tuple(widths)))
        if len(axes) == 1 and random.random() < 0.3:  # a sharp line on one flank skews it
            line = centres[0] * 10 ** (random.choice([-1, 1]) * widths[0])
            components.append(Component(share / 2, (line,), (widths[0] / 3,)))
    return components


def random_case(random, kind, snr=300.0, fault=None):
    """A measurement with at most one fault, of a size that matters."""
    axes = random_axes(random, kind)
    components = random_components(random, kind, axes)
    if fault == "cut short":  # the slowest peak is moved to twice the last time
        slowest = max(components, key=lambda part: part.centre[-1])
        components.remove(slowest)
        centre, width = (2 * axes[-1][-1],) * len(axes), min(slowest.width[-1], 0.25)
        components.append(slowest._replace(centre=centre, width=(*slowest.width[:-1], width)))
    efficiency = 1.8 if fault == "efficiency" else None
    seed = int(random.integers(2**31))
    measurement = simulate(kind, axes, components, snr=snr, seed=seed, efficiency=efficiency)
    signal, total = measurement.signal.copy(), measurement.truth.amplitude.sum()
    sign, noise, echo = random.choice([-1, 1]), total / snr, np.arange(signal.shape[-1])
    if fault == "offset":
        signal += sign * 0.02 * total
    elif fault == "alternation":
        length = log_uniform(random, 4, 50)
        envelope = np.exp(-echo / length) if random.random() < 0.5 else echo < length
        signal *= 1 + sign * 0.05 * (-1) ** echo * envelope
    elif fault == "outlier":
        signal.flat[random.integers(signal.size)] += sign * 10 * noise
    elif fault == "first echo":
        signal[0] -= 20 * noise  # a high one may be signal
    if kind.endswith("t2") and random.random() < 0.5:
        signal = signal + 1j * noise * random.standard_normal(signal.shape)
        signal *= np.exp(2j * np.pi * random.random())
    return replace(measurement, signal=signal)


def codes_found(measurement, code):
    """But for the note on true fast signal, and for other corrections that share a fault's work."""
    findings = assess(measurement, invert(measurement)).findings
    return {
        each.code
        for each in findings
        if (each.code, each.severity) != ("first-echoes", "note")
        and not (code and each.correction and each.code != code)
    }


def finding_rates(kind, fault, cases, seed=0, snr=300.0):
    """The share of cases in which the fault is named, and in which anything else is."""
    random, code = np.random.default_rng(seed), fault and FAULTS[fault][0]
    found = [codes_found(random_case(random, kind, snr, fault), code) for _ in range(cases)]
    return np.mean([code in each for each in found]), np.mean(
        [bool(each - {code}) for each in found]
    )


def coverage(kind, cases, seed=0, draws=None):
    """For the total and the log-means: how often the interval holds the truth, and the median
    of its half-width over the error's size, which is 2.9 for an ideal normal interval."""
    random, held, widths = np.random.default_rng(seed), [], []
    for _ in range(cases):
        measurement = random_case(random, kind, log_uniform(random, 50, 3000))
        result, truth = invert(measurement), measurement.truth
        uncertainty = estimate_uncertainty(result, draws=draws)
        numbers = quantities(
            measurement, result, assess(measurement, result), uncertainty=uncertainty
        )
        true = np.array([truth.amplitude.sum(), *log_means(truth.grid, truth.amplitude)])
        values, lows, highs = np.array([(n.value, *n.interval) for n in numbers[: true.size]]).T
        held.append((lows <= true) & (true <= highs))
        widths.append((highs - lows) / 2 / np.abs(values - true))
    return np.mean(held, axis=0), np.median(widths, axis=0)


def share_coverage(cases, seed=0, draws=None):
    """The same for the shares below 10, 33 and 100 ms, where they are between 2 and 98 %."""
    random, rows = np.random.default_rng(seed), []
    for number in range(cases):
        measurement = shapes.measured(random, shapes.FAMILIES[number % len(shapes.FAMILIES)])
        result = invert(measurement)
        stack = np.vstack([result.amplitude, estimate_uncertainty(result, draws=draws).amplitudes])
        logs = np.log10(result.grid[0])
        for cutoff in np.log10([0.01, 0.033, 0.1]):
            true = np.interp(
                cutoff - shapes.STEP / 2, shapes.LOGS, measurement.truth.amplitude.cumsum()
            )
            below = np.clip((cutoff - logs) / (logs[1] - logs[0]) + 0.5, 0, 1)
            shares = stack @ below / stack.sum(axis=1)
            if 0.02 < true < 0.98:
                rows.append((true, shares[0], *interval(shares)))
    true, value, low, high = np.array(rows).T
    width = np.median(high - low) / 2 / np.median(np.abs(value - true))
    return np.mean((low <= true) & (true <= high)), width


def faulty_trains(random, echoes, clean, noise):
    """One train under each fault, at the sizes that real instruments have."""
    number, sound, size = np.arange(echoes.size), clean + noise, random.uniform(0.6, 1.4)
    second = 1j * random.permutation(noise)
    first = np.pad(
        random.normal([-0.08, 0.06, 0, 0.01], [0.06, 0.02, 0.015, 0.005]), (0, echoes.size - 4)
    )
    struck = np.isin(number, [random.integers(5, 40), *random.integers(40, echoes.size, 3)])
    return {
        "none": sound,
        "transient": sound + clean * first,
        "alternation": sound + clean * 0.04 * size * (-random.uniform(0.8, 0.97)) ** number,
        "negative offset": sound - 0.03 * size,
        "spikes": sound + 0.25 * size * random.choice([-1, 1]) * struck,
        "hum": sound + 0.012 * size * np.sin(2 * np.pi * (50 * echoes + random.random())),
        "phase drift": (sound + second) * np.exp(0.6j * size * np.exp(-echoes / 0.15)),
        "magnitude": np.abs(sound + second),
        "zero tail": sound * (echoes < 1.8 * size),
        "correlated noise": clean + lfilter([np.sqrt(1 - 0.7**2)], [1, -0.7], noise),
    }


def correction_errors(cases, seed=0):
    """By fault: the 90th percentile of the log-mean's error without and with the corrections, and
    the share of cases in which one was made."""
    random, echoes, rows = np.random.default_rng(seed), 4e-4 * np.arange(1, 9001), {}
    kernel = np.exp(-echoes[:, None] / shapes.GRID)
    for number in range(cases):
        amplitude = shapes.FAMILIES[number % len(shapes.FAMILIES)](random)
        amplitude /= amplitude.sum()
        noise = random.standard_normal(echoes.size) / log_uniform(random, 60, 2000)
        for name, signal in faulty_trains(random, echoes, kernel @ amplitude, noise).items():
            train = Measurement(name, "t2", (echoes,), signal)
            results = [invert(train, Settings(corrections=on)) for on in (False, True)]
            errors = [
                abs(each.log_mean[0] / 10 ** (amplitude @ shapes.LOGS) - 1) for each in results
            ]
            rows.setdefault(name, []).append((*errors, any(f.corrected for f in results[1].faults)))
    return {
        name: (*np.quantile(np.array(values)[:, :2], 0.9, axis=0), np.mean(values, axis=0)[2])
        for name, values in rows.items()
    }


def second_peak_rate(kind, peaks, cases, seed=0):
    """How often two peaks are called real, from one broad peak or from two a decade apart."""
    random, called = np.random.default_rng(seed), 0
    for _ in range(cases):
        axes = random_axes(random, kind)
        middle = np.sqrt(axes[0][0] * axes[0][-1]) * log_uniform(random, 0.6, 1.4)
        if peaks == 1:
            components = [Component(1, (middle,), (random.uniform(0.25, 0.6),))]
        else:
            share = random.uniform(0.3, 0.7)
            components = [
                Component(part, (middle * 10**side,), (random.uniform(0.05, 0.2),))
                for part, side in ((share, -0.5), (1 - share, 0.5))
            ]
        measurement = simulate(kind, axes, components, snr=300, seed=int(random.integers(2**31)))
        result = invert(measurement)
        assessment = assess(measurement, result)
        candidates = (*assessment.peaks, *assessment.shoulders)
        called += len(candidates) > 1 and sum(check_peak(result, p).real for p in candidates) > 1
    return called / cases


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["findings", "intervals", "peaks"])
    parser.add_argument("--kinds", nargs="+", default=KINDS)
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument(
        "--draws", type=int, help="per interval; fewer than the default are quicker"
    )
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    parts, seed = arguments.parts, arguments.seed
    if "shares" in parts:
        held, width = share_coverage(arguments.cases, seed, arguments.draws)
        print(f"share below a cutoff: held {held:.1%}, half-width / error {width:.1f}", flush=True)
    if "corrections" in parts:
        for name, (before, after, rate) in correction_errors(arguments.cases, seed).items():
            print(f"{name:17} error {before:.1%}, corrected {after:.1%}, made in {rate:.0%}")
    for kind in arguments.kinds if {"findings", "intervals", "peaks"} & set(parts) else ():
        is_map = len(kernels_of(kind)) == 2
        cases = max(arguments.cases // (MAPS_FEWER if is_map else 1), 1)
        print(f"{kind}, {cases} cases a line", flush=True)
        if "findings" in parts:
            for snr in (50, 300, 3000):
                _, other = finding_rates(kind, None, cases, seed, snr)
                print(f"  sound, SNR {snr:<6} no finding {1 - other:.1%}", flush=True)
            for fault in (name for name, (_, kinds) in FAULTS.items() if kind in kinds):
                named, other = finding_rates(kind, fault, cases, seed)
                print(f"  {fault:17} named {named:.1%}, something else {other:.1%}", flush=True)
        if "intervals" in parts:
            figures = coverage(kind, cases, seed, arguments.draws)
            for name, held, width in zip(("total", "log-mean", "log-mean"), *figures, strict=False):
                print(f"  {name:17} held {held:.1%}, half-width / error {width:.1f}", flush=True)
        if "peaks" in parts and kind in ("t2", "t1-ir"):
            for peaks, title in ((1, "one broad peak"), (2, "two peaks")):
                rate = second_peak_rate(kind, peaks, cases, seed)
                print(f"  {title:17} second peak called real {rate:.1%}", flush=True)


if __name__ == "__main__":
    main()
