"""Make the automatic profile's constants, and the network that proposes a curve's weights.

    pip install ".[fitting]"
    python -m tests.benchmarks.fitting curve    # about two hours on one core
    python -m tests.benchmarks.fitting map      # about half an hour

Each writes its part of `resources/method`, and sets out from what is there if `--resume` is given.
The figures to report come from `tests.benchmarks.accuracy`, whose families are not fitted on.
"""

import argparse
import json
import pickle
from collections import defaultdict
from pathlib import Path

import numpy as np
import torch

from tests.benchmarks.fitting import mixture
from tests.benchmarks.fitting.cases import case_of
from tests.benchmarks.fitting.descent import POWERS, Descent, Network
from upen_desktop.bundled import bundled
from upen_desktop.errors import UPenError
from upen_desktop.solver.threads import one_blas_thread

FIRST_GUESS = {
    "noise_power": -0.2, "error_power": 0.3, "window": 0.05, "floor": 1.0, "start": 15.0,
    "level_floor": 0.03, "level_start": 0.4, "wider_window": 0.08, "across": 0.05, "slope": 3.0,
    "level": 20.0, "power": 1.0, "scale": 0.7,
}  # fmt: skip
SHARES = {
    "curve": {"share": 0.2, "level_share": 0.04},
    "map": {"share": 0.005, "level_share": 0.005},
}
# Cases, steps for the constants alone, steps with the network, cases in a step.
EFFORT = {"curve": (50_000, 400, 20_000, 16), "map": (400, 400, 0, 3)}


def simulated(what, count, cache):
    if cache and cache.exists():
        return pickle.loads(cache.read_bytes())
    random, cases = np.random.default_rng(20), []
    while len(cases) < count:
        try:
            cases.append(case_of(*(mixture.curve if what == "curve" else mixture.map_)(random)))
        except UPenError:
            continue
    if cache:
        cache.write_bytes(pickle.dumps(cases))
    return cases


def fit(what, cases, logs, proposer, steps, save):
    random, size, by_shape = np.random.default_rng(steps), EFFORT[what][3], defaultdict(list)
    for case in cases:
        by_shape[case.seen.shape].append(case)
    groups = [{"params": logs.values(), "lr": 0.004 if proposer else 0.04}]
    groups += [{"params": proposer.parameters(), "lr": 0.002}] if proposer else []
    optimizer = torch.optim.Adam(groups, betas=(0.9, 0.99))
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimizer, lambda n: min((n + 1) / 30, 1.02 - n / steps)
    )
    errors = defaultdict(list)
    for step in range(1, steps + 1):
        # The three methods share the constants, so each has its turn.
        method = random.choice(["gupenmm", "upen", "upenmm"], p=[0.7, 0.1, 0.2])
        method = "learned" if proposer and random.random() < 0.94 else method
        chosen = [cases[n] for n in random.integers(len(cases), size=size)]
        alike = by_shape[chosen[0].seen.shape]
        batches = (
            [[each] for each in chosen]
            if what == "map"
            else [[alike[n] for n in random.integers(len(alike), size=size)]]
        )
        for batch in batches:
            descent = Descent(batch, constants_of(logs), proposer)
            iterates = list(descent.iterates(method, random.choice([5, 6, 8], p=[0.6, 0.3, 0.1])))
            loss, error = descent.loss(iterates[-1])
            change = (iterates[-1] - iterates[-2]).flatten(1).norm(dim=1) / (
                iterates[-1].flatten(1).norm(dim=1) + 1e-9
            )
            loss = loss + 0.3 * descent.loss(iterates[-2])[0] + 0.1 * torch.log(change + 0.015)
            loss.mean().backward()
            errors[str(method)].append(float(error.detach().log().mean()))
        for group in optimizer.param_groups:
            for each in group["params"]:
                if each.grad is not None:
                    each.grad.nan_to_num_(0, 0, 0)
            torch.nn.utils.clip_grad_norm_(group["params"], 1.0)
        optimizer.step()
        optimizer.zero_grad()
        schedule.step()
        if step % (500 if proposer else 50) == 0 or step == steps:
            print(
                step,
                {name: f"{np.exp(np.mean(each)):.4f}" for name, each in errors.items()},
                flush=True,
            )
            errors.clear()
            save()


def constants_of(logs):
    return {name: value / 4 if name in POWERS else value.exp() for name, value in logs.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=EFFORT)
    parser.add_argument("--effort", type=float, default=1.0, help="a factor on the steps")
    parser.add_argument("--resume", action="store_true")
    parser.add_argument("--cache", type=Path, help="a file that keeps the simulated cases")
    parser.add_argument("--out", type=Path, default=bundled("resources", "method"))
    call = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(0)
    count, plain, learned, _ = EFFORT[call.what]
    path, proposer = call.out / f"{call.what}.json", Network() if learned else None
    start = json.loads(path.read_text()) if call.resume else FIRST_GUESS | SHARES[call.what]
    logs = {
        name: torch.tensor(
            4 * value if name in POWERS else np.log(value), dtype=torch.float64, requires_grad=True
        )
        for name, value in start.items()
    }

    if call.what == "map":
        # Simulated errors ask for less, but real maps then break into beads.
        logs["error_power"] = torch.tensor(4 * 0.5, dtype=torch.float64)

    def save():
        values = {name: float(f"{value.item():.4g}") for name, value in constants_of(logs).items()}
        path.write_text(json.dumps(values, indent=1) + "\n")
        if proposer:
            np.savez_compressed(call.out / "network.npz", **proposer.arrays())

    if proposer and call.resume:
        proposer.restore(np.load(call.out / "network.npz"))
    cases = simulated(call.what, count, call.cache)
    if not (proposer and call.resume):
        fit(call.what, cases, logs, None, round(plain * call.effort), save)
    if proposer:
        fit(call.what, cases, logs, proposer, round(learned * call.effort), save)


if __name__ == "__main__":
    with one_blas_thread():
        main()
